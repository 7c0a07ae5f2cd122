"""Tables of figures, each with its unit and its clause."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import islice

from attrs import frozen

from pursuant.diagnostics import RuleError, fault
from pursuant.documents.draft import Markdown, joined
from pursuant.documents.helpers.figures import is_missing_input
from pursuant.documents.paper import Paper, figure_text
from pursuant.documents.selection import Grid, Only, Selection, require_axis
from pursuant.results.figure import Cell
from pursuant.values.types import Label

_MOST_ALIGNED_DECIMALS = 4
_FEW_MEMBERS = 4
_MOST_FIGURES_ACROSS = 5
_NOT_GIVEN = "–"


def caption(paper: Paper, text: str) -> Markdown:
    return paper.table_caption(text)


@frozen
class _Entry:
    """One of the figures that a table is asked for."""

    paper: Paper
    selection: Selection
    title: str
    decimals: int | None

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.selection.unit})" if self.selection.unit else self.title

    def cell(self, members: Mapping[str, str]) -> Cell | None:
        """None for a cell that an input does not give. That is allowed if no formula reads it."""
        try:
            return self.selection.cell(members)
        except RuleError as error:
            definition = self.selection.definition
            is_gap = definition.is_input and definition.provisions and self.selection.axes
            if is_gap and is_missing_input(self.paper, error):
                return None
            raise

    def texts(self, cells: Sequence[Cell | None], unit: bool = False) -> list[str]:
        """The cells' figures, aligned to the same decimal place unless that makes them long."""
        decimals = self.decimals
        shown = [cell.shown for cell in cells if cell]
        numbers = [s.text(None, False) for s in shown if isinstance(s.content, Fraction | float)]
        if decimals is None and numbers and not any("e" in number for number in numbers):
            most = max(len(number.partition(".")[2]) for number in numbers)
            decimals = most if 0 < most <= _MOST_ALIGNED_DECIMALS else None
        return [
            self.paper.figure(cell, figure_text(cell.shown, decimals, unit)) if cell else _NOT_GIVEN
            for cell in cells
        ]

    def clauses(self, cells: Sequence[Cell | None]) -> Markdown:
        return self.paper.cite(*(self.paper.source_of(cell) for cell in cells if cell))


def table(
    paper: Paper,
    *names: str,
    across: str | None = None,
    only: Only | None = None,
    decimals: int | Sequence[int | None] | None = None,
    headings: Sequence[str] = (),
    caption: str | None = None,
    most: int = 60,
) -> Markdown:
    if type(most) is not int or most < 1:
        raise fault("most takes a whole number of rows", None)
    grid = Grid.of(paper.run, names, only)
    places = decimals if isinstance(decimals, Sequence) else [decimals] * len(names)
    columns = grid.selections, grid.titles(headings), places
    grid.require_one_each(places, "decimals")
    entries = [_Entry(paper, *parts) for parts in zip(*columns, strict=True)]
    title = "" if caption is None else paper.table_caption(caption)
    notes = [paper.draft.text(f"{grid.axis_title(a)}: {m}.") for a, m in grid.picked.items()]
    if across is not None:
        body = _table_across(paper, grid, entries, require_axis(across, grid.axes), most, notes)
    elif grid.axes:
        body = _table_down(paper, grid, entries, most, notes)
    else:
        rows: list[list[str]] = [["Figure", "Value", "Clause"]]
        for entry in entries:
            cells = [entry.cell(grid.picked)]
            rows.append([entry.title, *entry.texts(cells, unit=True), entry.clauses(cells)])
        body = paper.draft.table(rows, [1])
    return joined([title, body, paper.note(" ".join(notes))])


def _cut_note(shown: int, count: int, what: str) -> list[Markdown]:
    return [Markdown(f"The first {shown:,} of {count:,} {what} are shown.")] * (shown < count)


def _table_down(
    paper: Paper, grid: Grid, entries: list[_Entry], most: int, notes: list[Markdown]
) -> Markdown:
    keys = list(islice(grid.combinations(list(grid.axes)), most))
    cells = [[entry.cell(grid.picked | key) for key in keys] for entry in entries]
    columns = [entry.texts(own) for entry, own in zip(entries, cells, strict=True)]
    rows = [[*key.values(), *texts] for key, *texts in zip(keys, *columns, strict=True)]
    by_clauses: dict[str, tuple[Markdown, list[str]]] = {}
    for entry, own in zip(entries, cells, strict=True):
        clauses = entry.clauses(own)
        text = paper.draft.fill(clauses, "text")
        by_clauses.setdefault(text, (clauses, []))[1].append(entry.title)
    for clauses, titles in by_clauses.values():
        subject = paper.draft.text(", ".join(titles)) if len(by_clauses) > 1 else "Basis"
        notes += [Markdown(f"{subject}: {clauses}.")] if clauses else []
    notes += _cut_note(len(keys), math.prod(map(len, grid.axes.values())), "rows")
    heading = [*map(grid.axis_title, grid.axes), *(entry.heading for entry in entries)]
    types = enumerate((entry.selection.definition.type for entry in entries), len(grid.axes))
    right = [column for column, type in types if not isinstance(type, Label)]
    return paper.draft.table([heading, *rows], right)


def _table_across(
    paper: Paper, grid: Grid, entries: list[_Entry], across: str, most: int, notes: list[Markdown]
) -> Markdown:
    members = grid.axes[across][:most]
    others = [axis for axis in grid.axes if axis != across]
    rows: list[list[str]] = []
    count, cited = 0, []
    for entry in entries:
        axes = grid.axes_of(entry.selection, other_than=across)
        count += math.prod(len(grid.axes[axis]) for axis in axes)
        keys = list(islice(grid.combinations(axes), most - len(rows)))
        cells = [entry.cell(grid.picked | key | {across: m}) for key in keys for m in members]
        texts = entry.texts(cells)
        cited += cells
        for number, key in enumerate(keys):
            own = slice(number * len(members), (number + 1) * len(members))
            subscripts = [key.get(axis, "") for axis in others]
            clauses = entry.clauses(cells[own])
            rows.append([entry.title, *subscripts, entry.selection.unit, *texts[own], clauses])
    rows.insert(0, ["Figure", *map(grid.axis_title, others), "Unit", *members, "Clause"])
    first = len(others) + 2
    # One figure's label, unit and clause are said once, not on every row.
    if len(entries) == 1 and others:
        rows = [[*row[1 : first - 1], *row[first:-1]] for row in rows]
        first -= 2
        heading = paper.draft.text(f"{entries[0].heading}, by {grid.axis_title(across)}")
        notes.append(Markdown(f"{heading}. Basis: {entries[0].clauses(cited)}."))
    elif not any(entry.selection.unit for entry in entries):
        first -= 1
        rows = [[*row[:first], *row[first + 1 :]] for row in rows]
    notes += _cut_note(len(rows) - 1, count, "rows")
    notes += _cut_note(len(members), len(grid.axes[across]), "columns")
    return paper.draft.table(rows, range(first, first + len(members)))


def tables(paper: Paper, *names: str, most: int = 24) -> Markdown:
    """One table for each group of figures with the same subscripts, in a shape that suits it."""
    groups: dict[tuple[tuple[str, int], ...], list[str]] = {}
    for name in names:
        axes = Selection.of(paper.run, name).axes
        groups.setdefault(tuple((key, len(each)) for key, each in axes.items()), []).append(name)
    parts = []
    for shape, group in sorted(groups.items(), key=lambda entry: bool(entry[0])):
        axis, size = min(reversed(shape), key=lambda each: each[1], default=(None, 0))
        if axis and 0 < size <= _FEW_MEMBERS and len(shape) == 1:
            parts.append(table(paper, *group, across=axis, most=max(most, len(group))))
        elif axis and 0 < size <= _FEW_MEMBERS and len(group) == 1:
            parts.append(table(paper, *group, across=axis, most=most))
        else:
            width = _MOST_FIGURES_ACROSS if shape else len(group)
            batches = (group[start : start + width] for start in range(0, len(group), width))
            parts += [table(paper, *batch, most=most) for batch in batches]
    return joined(parts)
