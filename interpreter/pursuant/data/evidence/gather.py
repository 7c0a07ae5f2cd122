"""Gathering what a file says about each column: in and around its heading."""

import re
from collections.abc import Iterator

from attrs import evolve, frozen

from pursuant.data.columns import RowGroup
from pursuant.data.evidence.companions import (
    add_unit_columns,
    bearings_on,
    find_companions,
    keep_companions,
    lists_units,
    with_companions,
)
from pursuant.data.layout.headings import header_top, headings_above, left_edge
from pursuant.data.tables import Header, Table, cell_at, filled
from pursuant.diagnostics import Diagnostic
from pursuant.program.column_units import ColumnUnit, split_heading
from pursuant.program.evidence.remarks import Bearing, Remark, heading_remark
from pursuant.program.read_plan import Fill, ReadPlan
from pursuant.values.parse_cells import YEAR, heading_key, quoted, tidy, written_number
from pursuant.values.types import Label

_MOST_TITLES = 60
_SAMPLED_ROWS = 20
_PIVOT_CAPTION = re.compile(r"(?i)(?:sum|average|max|min)(?: of | - ).+")
_NO_AMOUNT = re.compile(YEAR.pattern + r"|\D{0,4}000.*")
"""A year, or a scale such as $000."""


@frozen
class Surroundings:
    """The rows around a table's header."""

    table: Table
    position: int
    """That of the header's last row."""
    earlier: Table | None
    """The sheet's first table, if that is another."""

    def remarks(self, offset: int, heading: str, is_only_column: bool) -> tuple[Remark, ...]:
        """On one column, nearest first."""
        own = self._own_position(offset, heading)
        place = self.table.sheet.place(self.table.head[own][0], offset + 1)
        return (
            evolve(heading_remark(heading), place=place),
            *self.table.own_remarks(offset),
            *self._below(own, offset),
            *self.above(own, offset),
            *self._beside(own, offset),
            *self.titles(Bearing.SHARED if is_only_column else Bearing.NEARBY, own, offset),
        )

    def _own_position(self, offset: int, heading: str) -> int:
        """The row of the header that has this column's heading."""
        rows = range(self.position, header_top(self.table, self.position) - 1, -1)
        cells = ((at, cell_at(self.table.head[at][1], offset)) for at in rows)
        same = (at for at, cell in cells if heading_key(cell) == heading_key(heading))
        return next(same, self.position)

    def _below(self, own: int, offset: int) -> Iterator[Remark]:
        for row, cells in self.table.head[own + 1 : self.position + 1]:
            if text := tidy(cell_at(cells, offset)):
                place = self.table.sheet.place(row, offset + 1)
                yield Remark(text, Bearing.SHARED, f"{quoted(text)} under the heading", place)

    def above(self, own: int, offset: int) -> Iterator[Remark]:
        for above in headings_above(self.table, own, offset):
            bearing = Bearing.SHARED if above.is_sure else Bearing.NEARBY
            place = self.table.sheet.place(above.row, above.offset + 1)
            yield Remark(above.text, bearing, f"the heading {quoted(above.text)}", place)

    def _beside(self, own: int, offset: int) -> Iterator[Remark]:
        """A unit for the whole table may stand alone at the right of a row above it."""
        for row, cells in self.table.head[header_top(self.table, own) : own]:
            [at, *others] = filled(cells)
            if at > offset and not others and cells[at].strip()[0] not in "([":
                source, place = quoted(cells[at]), self.table.sheet.place(row, at + 1)
                yield Remark(tidy(cells[at]), Bearing.ELSEWHERE, source, place)

    def titles(self, bearing: Bearing, own: int, offset: int = 0) -> Iterator[Remark]:
        edge = left_edge(self.table, own, offset)
        # A pivot table names its numbers in its top corner, as "Sum of Output (GWh)".
        corners = self.above(own, edge)
        for corner in (each for each in corners if _PIVOT_CAPTION.fullmatch(each.text)):
            yield evolve(corner, bearing=bearing)
        for title in _titles(self.table, header_top(self.table, own), bearing):
            is_of_neighbour = title.place and (title.place.column or 0) <= edge
            yield evolve(title, bearing=Bearing.ELSEWHERE) if is_of_neighbour else title
        if self.earlier:
            rows = (at for at, (_, cells) in enumerate(self.earlier.head) if len(filled(cells)) > 1)
            yield from _titles(self.earlier, next(rows, 0), Bearing.ELSEWHERE)
        if tab := self.table.sheet.tab:
            source = f"the sheet's name {quoted(tab)}"
            yield Remark(tab, Bearing.ELSEWHERE, source, self.table.sheet.place(None))


def _titles(table: Table, end: int, bearing: Bearing) -> Iterator[Remark]:
    """The rows above a header, nearest first. A row such as `Budget ($m),5` has its own number."""
    rows = [(row, cells) for row, cells in table.head[:end] if filled(cells)]
    rows = [(row, cells) for row, cells in rows if not any(map(_is_amount, cells[1:]))]
    for row, cells in rows[::-1][:_MOST_TITLES]:
        text = tidy(" ".join(cells[offset] for offset in filled(cells)))
        place = table.sheet.place(row, filled(cells)[0] + 1)
        yield Remark(text, bearing, f"the title {quoted(text)}", place)


def _is_amount(text: str) -> bool:
    return written_number(text) is not None and not _NO_AMOUNT.fullmatch(tidy(text))


def read_with_remarks(
    table: Table, header: Header, earlier: Table | None, plan: ReadPlan, notes: list[Diagnostic]
) -> RowGroup:
    """Read a table that has a column for each input, with all that it says about them."""
    cells, found = table.head[header.position][1], header.found
    sample = [row for _, row in table.head[header.position + 1 :][:_SAMPLED_ROWS]]
    companions = find_companions(cells, sample, found, plan)
    group = table.read(evolve(header, found=with_companions(found, companions)), plan)
    keys = {found[wanted][0] for wanted in plan.key_columns}
    amounts = {at for row in sample for at in filled(row) if written_number(row[at])} - keys
    amounts -= {each.offset for each in companions}
    surroundings = Surroundings(table, header.position, earlier)
    for wanted, (offset, heading) in found.items():
        is_only_column = offset not in keys and amounts <= {offset}
        group.columns[wanted].remarks = surroundings.remarks(offset, heading, is_only_column)
    for fill in plan.fills:
        about = bearings_on(companions, cells, found[fill.column][0], amounts)
        add_unit_columns(group, fill, about, notes)
        add_label_units(group, fill, plan)
    keep_companions(group, companions)
    return group


def add_label_units(group: RowGroup, fill: Fill, plan: ReadPlan) -> None:
    """Note the units in what picks out a row: an `only` line, its labels, or their heading."""
    values, unit = group.columns[fill.column], fill.unit
    if unit is None:
        return
    for text in (only.value.span.text.strip('"') for only in plan.filters):
        if ends_in_unit(text, unit):
            values.remarks += (Remark(text, Bearing.SHARED, f"the label {quoted(text)}"),)
    for key in (key for key in plan.keys if isinstance(key.type, Label) and key is not plan.across):
        labels = group.columns[key.columns[0]]
        if ends_in_unit(labels.heading, unit) and not plan.across:
            is_corner = split_heading(labels.heading)[1] is None
            bearing = Bearing.NEARBY if is_corner else Bearing.ELSEWHERE
            values.remarks += (evolve(labels.remarks[0], bearing=bearing),)
        # "Coal (GWh)" gives its row's unit if most labels do so. "Taiwan (TW)" does not.
        texts, codes = labels.distinct
        has_unit = [text.endswith((")", "]")) and ends_in_unit(text, unit) for text in texts]
        bearing = Bearing.NEARBY if 2 * sum(has_unit) > len(texts) else Bearing.ELSEWHERE
        if lists_units(labels, unit):
            # As a key it cannot convert its rows: the table may be one of conversion factors.
            has_unit, bearing = [True] * len(texts), Bearing.ELSEWHERE
        remarks = [
            (Remark(tidy(text), bearing, f"the label {quoted(text)}"),) if is_unit else ()
            for text, is_unit in zip(texts, has_unit, strict=True)
        ]
        values.add_row_remarks(remarks, codes)


def ends_in_unit(text: str, unit: ColumnUnit) -> bool:
    """Whether a text has a unit in brackets at its end, or is money with a scale: "$ million"."""
    bracket = split_heading(text)[1]
    if bracket is None:
        return bool(re.search(r"[$€£]", text)) and len(text) > 1 and unit.read(text) is not None
    return len(bracket) > 1 and unit.read(bracket) is not None
