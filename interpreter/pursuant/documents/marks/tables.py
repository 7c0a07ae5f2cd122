"""Moving a table's marks from its figures to the caption, row or column that they all share."""

import operator
import re
from collections.abc import Sequence
from functools import reduce

from pursuant.documents.marks.marker import Mark
from pursuant.documents.paper import Paper

_DIVIDER = re.compile(r"(?<!\\)\|")
_OUTER = re.compile(r"([\s>]*\|?)(.*?)((?<!\\)\|?\s*)")
_FEW_REASONS = 3

Place = tuple[int, int]
"""A row and a column. The headings are row 0."""


def gather_marks(paper: Paper, lines: list[str], has_caption: bool) -> tuple[list[str], Mark]:
    """The lines of a Markdown table with fewer marks, and the mark that its caption takes."""
    table = _Table(paper, lines)
    whole = Mark()
    if has_caption:
        whole = table.take_shared(list(table.figures))
    if not whole:
        table.gather()
    return table.lines(), whole


class _Table:
    """A table's cells, as Markdown. A mark moves only if every figure that it covers has one."""

    def __init__(self, paper: Paper, lines: list[str]) -> None:
        self._paper, self._marker = paper, paper.marker
        heading, self._rule, *body = lines
        self._edges, self._rows = [], []
        for line in (heading, *body):
            outer = _OUTER.fullmatch(line)
            assert outer
            self._edges.append((outer[1], outer[3]))
            self._rows.append(_DIVIDER.split(outer[2]))
        self.figures = {
            (row, column): count
            for row, cells in enumerate(self._rows[1:], 1)
            for column, cell in enumerate(cells[: len(self._rows[0])])
            if (count := paper.count_figures(cell))
        }

    def _marks(self, places: Sequence[Place]) -> list[Mark]:
        cells = (self._rows[row][column] for row, column in places)
        return [mark for cell in cells for mark in self._marker.marks_in(cell)]

    def _is_shared(self, places: Sequence[Place]) -> bool:
        marks = self._marks(places)
        count = sum(self.figures[place] for place in places)
        return 1 < count == len(marks) and len({mark.signs for mark in marks}) == 1

    def take_shared(self, places: Sequence[Place]) -> Mark:
        """If these cells are all marked alike, remove their marks and return one for them all."""
        if not self._is_shared(places):
            return Mark()
        shared = reduce(operator.or_, self._marks(places))
        for row, column in places:
            self._rows[row][column] = self._marker.remove_from(self._rows[row][column])
        return shared

    def gather(self) -> None:
        """Mark the columns that can be, or the rows, whichever leaves fewer marks."""
        columns: dict[Place, list[Place]] = {}
        rows: dict[Place, list[Place]] = {}
        for row, column in self.figures:
            columns.setdefault((0, column), []).append((row, column))
            if (row, 0) not in self.figures:
                rows.setdefault((row, 0), []).append((row, column))

        def saving(groups: dict[Place, list[Place]]) -> int:
            return sum(len(group) - 1 for group in groups.values() if self._is_shared(group))

        for (row, column), group in max(columns, rows, key=saving).items():
            if self._rows[row][column].strip() and (mark := self.take_shared(group)):
                # A space lets a long mark wrap, and not widen its column.
                gap = " " * (row == 0 and len(mark.reasons) > _FEW_REASONS)
                words = self._rows[row][column].rstrip()
                self._rows[row][column] = f"{words}{gap}{self._marker.place(mark)} "
        if self._paper.draft.format != "md":
            self._put_marks_first()

    def _put_marks_first(self) -> None:
        """In a column of numbers, a mark goes before its figure, so that digits stay in line."""
        rules = self._rule.strip(" \t>|").split("|")
        right = {at for at, rule in enumerate(rules) if re.fullmatch(r"\s*-+:\s*", rule)}
        for (row, column), count in self.figures.items():
            if column in right and count == 1 and (marks := self._marks([(row, column)])):
                figure = self._marker.remove_from(self._rows[row][column]).lstrip()
                gap = self._paper.draft.text("\xa0")
                self._rows[row][column] = f" {self._marker.place(marks[0])}{gap}{figure}"

    def lines(self) -> list[str]:
        rows = zip(self._edges, self._rows, strict=True)
        heading, *body = (start + "|".join(cells) + end for (start, end), cells in rows)
        return [heading, self._rule, *body]
