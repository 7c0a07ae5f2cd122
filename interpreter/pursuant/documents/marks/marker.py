"""Deciding each figure's marks, and numbering them from the paper's list of assumptions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import groupby

from attrs import frozen

from pursuant.documents.draft import Draft, Markdown, Piece
from pursuant.program.program import Program
from pursuant.results.figure import Cell
from pursuant.trace.assumptions import AssumptionFinder
from pursuant.trace.steps import Tracer

ASSUMED, UNPROVEN = "†", "‡"


@frozen
class Mark:
    """What a reader must be told of some figures. It is false if there is nothing."""

    reasons: frozenset[str] = frozenset()
    """The assumptions that they rest on."""
    is_unproven: bool = False

    def __bool__(self) -> bool:
        return bool(self.reasons) or self.is_unproven

    def __or__(self, other: Mark) -> Mark:
        return Mark(self.reasons | other.reasons, self.is_unproven or other.is_unproven)

    @property
    def signs(self) -> str:
        return ASSUMED * bool(self.reasons) + UNPROVEN * self.is_unproven


class Marker:
    """Makes a placeholder for each mark.

    A mark's numbers are known only once the template has listed the assumptions, which it
    usually does last. So each placeholder shows the bare signs until `write_numbers`.
    """

    def __init__(self, program: Program, tracer: Tracer, draft: Draft) -> None:
        self._program, self._tracer, self._draft = program, tracer, draft
        self.placed: dict[str, Mark] = {}
        """By their placeholders."""
        self.gap = 0.0
        """The widest optimality gap behind any figure."""
        self.numbers: dict[str, int] = {}
        """The place of each reason in the list of assumptions."""
        self._placeholders: dict[Mark, Markdown] = {}
        self._of_cell: dict[Cell, Mark] = {}
        self._is_numbered = False

    @cached_property
    def finder(self) -> AssumptionFinder:
        return AssumptionFinder(self._program, self._tracer)

    def of_cell(self, cell: Cell) -> Mark:
        if cell not in self._of_cell:
            self._of_cell[cell] = self.of_cells([cell])
        return self._of_cell[cell]

    def of_cells(self, cells: Sequence[Cell]) -> Mark:
        gap = max((cell.optimality_gap or 0 for cell in cells), default=0)
        self.gap = max(self.gap, gap)
        return Mark(frozenset(self.finder.reasons_behind(cells)), gap > 0)

    def place(self, mark: Mark) -> Markdown:
        if not mark:
            return Markdown()
        if mark not in self._placeholders:
            self._placeholders[mark] = self._draft.put(self._piece(mark))
            self.placed[self._placeholders[mark]] = mark
        return self._placeholders[mark]

    def marks_in(self, markdown: str) -> list[Mark]:
        found = self._draft.placeholders_in(markdown)
        return [self.placed[each] for each in found if each in self.placed]

    def remove_from(self, markdown: str) -> str:
        return self._draft.substitute(markdown, lambda each: "" if each in self.placed else each)

    def list_assumption(self, reason: str) -> Markdown:
        """The start of an assumption's item in the list: its number, and where marks lead."""
        number = self.numbers.setdefault(reason, len(self.numbers) + 1)
        return Markdown(f"{number}. {self._draft.anchor(_anchor_id(number))}")

    def write_numbers(self) -> None:
        self._is_numbered = True
        for placeholder, mark in self.placed.items():
            self._draft.replace(placeholder, self._piece(mark))

    def _piece(self, mark: Mark) -> Piece:
        known = self.numbers if self._is_numbered else {}
        runs = _runs(known[reason] for reason in mark.reasons if reason in known)
        texts = [ASSUMED * (at == 0) + text for at, (_, text) in enumerate(runs)]
        links = [
            f'<a href="#{_anchor_id(first)}">{text}</a>'
            for (first, _), text in zip(runs, texts, strict=True)
        ]
        gap = UNPROVEN * mark.is_unproven
        text, html = (",".join(parts) + gap if runs else mark.signs for parts in (texts, links))
        # pandoc would highlight a span of the class "mark".
        return Piece(f'<span class="marks"><sup>{html}</sup></span>', text, text)


def _anchor_id(number: int) -> str:
    return f"assumption-{number}"


def _runs(numbers: Iterable[int]) -> list[tuple[int, str]]:
    """Three or more numbers in a row are written as a range. Each text has its first number."""
    found = []
    for _, pairs in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        if len(run) > 2:
            found.append((run[0], f"{run[0]}–{run[-1]}"))
        else:
            found += [(number, str(number)) for number in run]
    return found
