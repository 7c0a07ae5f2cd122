"""Gathering what a file says about each column: around its heading, and in other columns."""

import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto

from attrs import evolve, frozen

from pursuant.data.columns import Column, RowGroup, data_warning
from pursuant.data.layout.headings import header_top, headings_above
from pursuant.data.tables import Found, Header, Table, cell_at, filled
from pursuant.diagnostics import Diagnostic
from pursuant.program.column_units import ColumnUnit, split_heading
from pursuant.program.evidence.remarks import Bearing, Remark, heading_remark
from pursuant.program.read_plan import Fill, ReadPlan, Wanted
from pursuant.values.parse_cells import heading_key, is_missing, quoted, tidy, written_number
from pursuant.values.types import Label
from pursuant.values.unit_phrases import find_units

_MOST_TITLES = 60
_SAMPLED_ROWS = 20


class Role(Enum):
    """What a column says about the other cells of its row."""

    UNIT = auto()
    SCALE = auto()
    CURRENCY = auto()
    ZONE = auto()
    FLAG = auto()


_ROLES = {
    Role.UNIT: re.compile(r"(.*?)(?:units?|uom|unitsofmeasure|unitofmeasure(?:ment)?)"),
    Role.SCALE: re.compile(r"()(?:scale|scalarfactor|magnitude|(?:unit)?multiplier)"),
    Role.CURRENCY: re.compile(r"(.*?)(?:currency|ccy)(?:code)?"),
    Role.ZONE: re.compile(r"()(?:timezone|tz|(?:utc|gmt)offset)"),
    Role.FLAG: re.compile(r"()(?:(?:is)?dst(?:flag)?|repeatedhour(?:flag)?)"),
}
_VALUE_HEADINGS = ("value", "values", "val", "amount", "quantity", "obsvalue", "reading")


@frozen
class Companion:
    """A column that the `read` does not ask for, but which describes one that it does."""

    role: Role
    offset: int
    wanted: Wanted
    subject: str
    """The start of a heading such as "Price unit", squeezed. Empty if it names no column."""


def _squeezed(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading_key(heading[:200]))


def find_companions(cells: Sequence[str], found: Found, plan: ReadPlan) -> list[Companion]:
    asked = [*plan.key_columns, *(fill.column for fill in plan.fills)]
    taken = {found[wanted][0] for wanted in asked if wanted in found}
    subjects = {"", *(_squeezed(split_heading(cell)[0]) for cell in cells)}
    companions = []
    for offset, cell in enumerate(cells):
        for role, pattern in _ROLES.items() if offset not in taken else ():
            if (match := pattern.fullmatch(_squeezed(cell))) and match[1] in subjects:
                companions.append(Companion(role, offset, Wanted((cell,), plan.span), match[1]))
    return companions


def with_companions(found: Found, companions: Sequence[Companion]) -> Found:
    return found | {each.wanted: (each.offset, each.wanted.headings[0]) for each in companions}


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
            *self.titles(Bearing.SHARED if is_only_column else Bearing.NEARBY, own),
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

    def titles(self, bearing: Bearing, own: int) -> Iterator[Remark]:
        yield from _titles(self.table, header_top(self.table, own), bearing)
        if self.earlier:
            rows = (at for at, (_, cells) in enumerate(self.earlier.head) if len(filled(cells)) > 1)
            yield from _titles(self.earlier, next(rows, 0), Bearing.ELSEWHERE)
        if tab := self.table.sheet.tab:
            source = f"the sheet's name {quoted(tab)}"
            yield Remark(tab, Bearing.ELSEWHERE, source, self.table.sheet.place(None))


def _titles(table: Table, end: int, bearing: Bearing) -> Iterator[Remark]:
    rows = [(row, cells) for row, cells in table.head[:end] if filled(cells)]
    for row, cells in rows[::-1][:_MOST_TITLES]:
        text = tidy(" ".join(cells[offset] for offset in filled(cells)))
        place = table.sheet.place(row, filled(cells)[0] + 1)
        yield Remark(text, bearing, f"the title {quoted(text)}", place)


def read_with_remarks(
    table: Table, header: Header, earlier: Table | None, plan: ReadPlan, notes: list[Diagnostic]
) -> RowGroup:
    """Read a table that has a column for each input, with all that it says about them."""
    cells, found = table.head[header.position][1], header.found
    companions = find_companions(cells, found, plan)
    group = table.read(evolve(header, found=with_companions(found, companions)), plan)
    keys = {found[wanted][0] for wanted in plan.key_columns}
    sample = table.head[header.position + 1 :][:_SAMPLED_ROWS]
    amounts = {at for _, row in sample for at in filled(row) if written_number(row[at])} - keys
    surroundings = Surroundings(table, header.position, earlier)
    for wanted, (offset, heading) in found.items():
        is_only_column = offset not in keys and amounts <= {offset}
        group.columns[wanted].remarks = surroundings.remarks(offset, heading, is_only_column)
    for fill in plan.fills:
        about = _bearings(companions, cells, found[fill.column][0], amounts)
        add_unit_columns(group, fill, about, notes)
        add_label_units(group, fill, plan)
    keep_companions(group, companions)
    return group


def _bearings(
    companions: Sequence[Companion], cells: Sequence[str], offset: int, amounts: set[int]
) -> dict[Companion, Bearing]:
    """Which companions are about a column of numbers, and how surely."""
    name = _squeezed(split_heading(cell_at(cells, offset))[0])
    about = {each: Bearing.UNIT for each in companions if each.subject and each.subject == name}
    values = {at for at, cell in enumerate(cells) if _squeezed(cell) in _VALUE_HEADINGS}
    for role in {Role.UNIT, Role.SCALE, Role.CURRENCY} - {each.role for each in about}:
        general = [each for each in companions if each.role is role and not each.subject]
        for each in general:
            if len(general) > 1:
                # As in Capacity, Unit, Cost, Unit: each is for the column on its left.
                about |= {each: Bearing.UNIT} if each.offset == offset + 1 else {}
            else:
                is_its_own = offset in values or amounts - {each.offset} <= {offset}
                about[each] = Bearing.UNIT if is_its_own else Bearing.NEARBY
    return about


def add_unit_columns(
    group: RowGroup, fill: Fill, about: dict[Companion, Bearing], notes: list[Diagnostic],
    is_sure: bool = False,
) -> None:  # fmt: skip
    """Note, on each of an input's cells, what its row says of its unit, scale and currency."""
    if fill.unit is None:
        return
    values = group.columns[fill.column]
    roles = {each.role: (group.columns[each.wanted], bearing) for each, bearing in about.items()}
    if fill.unit_column:
        roles[Role.UNIT] = group.columns[fill.unit_column], Bearing.UNIT
    elif Role.UNIT in roles and not is_sure and not _holds_units(roles[Role.UNIT][0], fill.unit):
        notes.extend(_doubt_of_unit_column(*roles.pop(Role.UNIT), fill.unit))
    for role in (Role.UNIT, Role.SCALE, Role.CURRENCY):
        if role not in roles:
            continue
        column, bearing = roles[role]
        texts, codes = column.distinct
        if role is Role.SCALE:
            bearing = Bearing.UNIT if bearing is Bearing.UNIT else Bearing.ELSEWHERE
            texts = [text if _is_scale(text, fill.unit) else "" for text in texts]
        elif role is Role.CURRENCY:
            bearing = Bearing.CURRENCY if bearing is Bearing.UNIT else Bearing.ELSEWHERE
        number = column.number if isinstance(column.number, int) else None
        source, place = f"the column {quoted(column.heading)}", column.sheet.place(None, number)
        remarks = [
            () if is_missing(t) else (Remark(tidy(t), bearing, source, place),) for t in texts
        ]
        values.add_row_remarks(remarks, codes)


def _is_scale(text: str, unit: ColumnUnit) -> bool:
    return any(mention.is_scale for mention in find_units(f"({text})", unit.known))


def _holds_units(column: Column, unit: ColumnUnit) -> bool:
    """A column headed Unit may instead name generating units, and one of those may be called W."""
    texts = [tidy(text) for text in column.distinct[0][:500] if not is_missing(text)]
    if not _squeezed(column.heading).endswith(("unit", "units")):
        return True
    found = [[m for m in find_units(text, unit.known) if not m.is_amount] for text in texts]
    if all(mentions and mentions[0].unit.fits(unit.held) for mentions in found):
        return not any(re.search(r"[0-9]$", text) and "/" not in text for text in texts)
    clear = [any(len(m.text) > 1 or not m.text.isalpha() for m in mentions) for mentions in found]
    return 2 * sum(clear) >= len(texts)


def _doubt_of_unit_column(column: Column, bearing: Bearing, unit: ColumnUnit) -> list[Diagnostic]:
    """One word all the way down names no generating units, so it may be a unit that we lack."""
    texts = column.distinct[0]
    if unit.written or bearing is not Bearing.UNIT or len(texts) != 1 or len(column) < 2:
        return []
    if not unit.held.dimension or not re.fullmatch(r"[^0-9]*[a-z][^0-9]*", texts[0]):
        return []
    message = f"the column {quoted(column.heading)} says {quoted(texts[0])}, and {unit.holding}"
    return [data_warning(message, unit.say_with_in, column.place(0))]


def keep_companions(group: RowGroup, companions: Sequence[Companion]) -> None:
    """Take the companions out of the group's columns. Those about times are still needed."""
    for each in companions:
        column = group.columns.pop(each.wanted)
        if each.role is Role.ZONE:
            group.zones = column
        elif each.role is Role.FLAG:
            group.flags = column


def add_label_units(group: RowGroup, fill: Fill, plan: ReadPlan) -> None:
    """Labels such as "Coal (GWh)" give their rows' units, if most do. "Taiwan (TW)" does not."""
    for key in (key for key in plan.keys if isinstance(key.type, Label) and key is not plan.across):
        texts, codes = group.columns[key.columns[0]].distinct
        has_unit = [bool(fill.unit and ends_in_unit(text, fill.unit)) for text in texts]
        bearing = Bearing.NEARBY if 2 * sum(has_unit) > len(texts) else Bearing.ELSEWHERE
        remarks = [
            (Remark(tidy(text), bearing, f"the label {quoted(text)}"),) if is_unit else ()
            for text, is_unit in zip(texts, has_unit, strict=True)
        ]
        group.columns[fill.column].add_row_remarks(remarks, codes)


def ends_in_unit(text: str, unit: ColumnUnit) -> bool:
    bracket = split_heading(text)[1] if text.rstrip().endswith((")", "]")) else None
    return bracket is not None and len(bracket) > 1 and unit.read(bracket) is not None
