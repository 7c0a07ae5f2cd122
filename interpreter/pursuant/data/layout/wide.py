"""Reading a wide table: an index's members run across the header, and each input has a row."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from pursuant.data.columns import Column, RowGroup, Sheet
from pursuant.data.evidence.companions import (
    add_unit_columns,
    find_companions,
    keep_companions,
    with_companions,
)
from pursuant.data.evidence.gather import Surroundings, add_label_units
from pursuant.data.layout.across import find_members_row, member_headings, refuse_other_headers
from pursuant.data.layout.headings import match_headings, no_header, stands_under
from pursuant.data.messages import NoSuchRow, data_fault, data_note
from pursuant.data.tables import (
    UNIT_ROW_LABELS,
    Found,
    Record,
    Table,
    cell_at,
    filled,
    infer_decimal_mark,
)
from pursuant.data.times.spellings import is_marked_repeat
from pursuant.diagnostics import Diagnostic, RuleError, did_you_mean, listing
from pursuant.program.column_units import split_heading
from pursuant.program.evidence.remarks import Bearing, Remark, heading_remark
from pursuant.program.read_plan import Fill, ReadPlan, Wanted
from pursuant.values.parse_cells import heading_key, is_missing, quoted, tidy, written_number

_NAME_COLUMNS = 12
_TALLEST_SECTION = 500


class _Named(NamedTuple):
    """A row that has an input's name."""

    position: int
    offset: int
    name: str


def read_wide_table(table: Table, earlier: Table | None, fill: Fill, plan: ReadPlan) -> RowGroup:
    """Unpivot one input's rows. `earlier` is the sheet's first table, if that is another."""
    key, records = plan.across, table.all_records
    assert key is not None
    if not any(filled(cells) for _, cells in records):
        raise NoSuchRow(*no_header([table], [fill.column]).diagnostics)
    every_row = fill.column.headings == ("",)
    named = rows_named(fill.column, records)
    if not named and not every_row:
        raise _no_row_error(table.sheet, records, fill)
    last, name_at = (named[-1].position, named[-1].offset) if named else (len(records), -1)
    position = find_members_row(table, last, name_at, key, plan)
    header = records[position][1]
    found = {
        wanted: hits[0] for wanted, hits in match_headings(table, position, plan.headed).items()
    }
    sample = [cells for _, cells in records[position + 1 :][:20]]
    companions = [
        each
        for each in find_companions(header, sample, found, plan)
        if each.offset != name_at and not (key.members and key.members.has(header[each.offset]))
    ]
    found = with_companions(found, companions)
    taken = {name_at, *(offset for offset, _ in found.values())}
    members = member_headings(table, position, name_at, taken, key)
    refuse_other_headers(table.sheet, records[position + 1 : last], header, list(members), key)
    if every_row:
        named = [_Named(below, -1, "") for below in range(position + 1, len(records))]
    named = [row for row in named if row.position > position and filled(records[row.position][1])]
    wide = _Wide(table, position, members, Surroundings(table, position, earlier))
    group = wide.unpivot(
        [row for row in named if row.position not in wide.unit_rows], fill, found, plan
    )
    about = {each: each.at_most or Bearing.UNIT for each in companions}
    add_unit_columns(group, fill, about, group.notes, is_sure=not plan.key_columns)
    add_label_units(group, fill, plan)
    keep_companions(group, companions)
    for at, text in enumerate(header):
        if text.strip() and at > min(members, default=0) and at not in (*taken, *members):
            message = f"the column {quoted(text)} is skipped: it names no member"
            group.notes.append(data_note(message, table.sheet.place(records[position][0], at + 1)))
    table.require_whole()
    # A column such as "Hour 3B" is for the day on which the clocks go back, and empty on others.
    spare = [
        at + 1 for at, text in members.items() if len(key.columns) > 1 and is_marked_repeat(text)
    ]
    values = group.columns[fill.column]
    return group.where(~(np.isin(values.number, spare) & values.empty())) if spare else group


def rows_named(wanted: Wanted, records: Sequence[Record]) -> list[_Named]:
    paths: dict[str, list[tuple[str, ...]]] = {}
    for path in wanted.paths:
        paths.setdefault(heading_key(path[-1]), []).append(path)
    named = []
    for position, (_, cells) in enumerate(records):
        # Names stand in the first few columns, or else in the last.
        offsets = filled(cells)
        places = [at for at in offsets if at < _NAME_COLUMNS or at == len(cells) - 1]
        # A title may repeat the name, but has nothing beside it.
        for offset in places if len(offsets) > 1 else ():
            fitting = [
                path[-1]
                for path in paths.get(heading_key(cells[offset][:1000]), ())
                if len(path) == 1 or stands_under(path[:-1], row_parents(records, position, offset))
            ]
            if fitting:
                named.append(_Named(position, offset, fitting[0]))
                break
    return named


def row_parents(records: Sequence[Record], position: int, offset: int) -> list[str]:
    """What a row stands under, nearest first: rows less indented, cells to its left, a banner."""
    text, parents = records[position][1][offset], []
    depth = offset, len(text) - len(text.lstrip())
    for _, cells in records[max(0, position - _TALLEST_SECTION) : position + 1][::-1]:
        offsets = filled(cells)
        for at in reversed([at for at in offsets if at <= offset]):
            own = at, len(cells[at]) - len(cells[at].lstrip())
            if own < depth or (own == depth and len(offsets) == 1):
                parents.append(tidy(cells[at]))
                depth = own if own < depth else (at, -1)
    return parents


@frozen(slots=False)
class _Wide:
    """A table whose header has been found."""

    table: Table
    position: int
    members: dict[int, str]
    """By their offsets."""
    surroundings: Surroundings

    @cached_property
    def unit_rows(self) -> list[int]:
        """The row under the header, if it gives each column's unit."""
        for _, cells in self.table.all_records[self.position + 1 :][:1]:
            texts = [cell_at(cells, at) for at in self.members]
            labels = {heading_key(cells[at]) for at in filled(cells) if at not in self.members}
            is_words = not all(map(is_missing, texts)) and not any(map(written_number, texts))
            if is_words and labels <= UNIT_ROW_LABELS:
                return [self.position + 1]
        return []

    def unpivot(self, named: list[_Named], fill: Fill, found: Found, plan: ReadPlan) -> RowGroup:
        key, records, offsets = plan.across, self.table.all_records, list(self.members)
        assert key is not None
        sheet = evolve(self.table.sheet, decimals=infer_decimal_mark(records))
        (header_row, header), body = (
            records[self.position],
            [records[row.position] for row in named],
        )
        for row, cells in body:
            if sheet.separator and filled(cells[len(header) :]):
                message = f"this row has {len(cells)} cells, and the header has {len(header)}"
                help = "put quotation marks round a cell that holds the separator"
                raise data_fault(message, fill.column.span, help, sheet.place(row, len(header) + 1))
        rows = np.repeat(np.array([row for row, _ in body], np.int64), len(offsets))
        numbers = np.tile(np.array(offsets, np.int64) + 1, len(body))
        across, texts = key.columns[-1], [cell_at(cells, at) for _, cells in body for at in offsets]
        headings, header_rows = (
            list(self.members.values()) * len(body),
            np.full(len(rows), header_row),
        )
        name = named[0].name if named else ""
        columns = {
            across: Column.of_texts(sheet, across, key.index, headings, header_rows, numbers),
            fill.column: Column.of_texts(sheet, fill.column, name, texts, rows, numbers),
        }
        for wanted, (at, heading) in found.items():
            texts = [cell_at(cells, at) for _, cells in body for _ in offsets]
            columns[wanted] = Column.of_texts(sheet, wanted, heading, texts, rows, at + 1)
            columns[wanted].remarks = self.surroundings.remarks(at, heading, False)
        columns[across].remarks = (
            *(
                remark
                for at in offsets[:1]
                for remark in self.surroundings.above(self.position, at)
            ),
            *self.surroundings.titles(Bearing.NEARBY, self.position),
        )
        if fill.unit and named:
            self._add_remarks(columns[fill.column], named, found, plan)
        return RowGroup(sheet, columns, rows)

    def _add_remarks(
        self, values: Column, named: list[_Named], found: Found, plan: ReadPlan
    ) -> None:
        """A cell's unit may stand by its row's name, by its column's heading, or in the corner."""
        records, sheet = self.table.all_records, self.table.sheet
        labels = [found[wanted][0] for wanted in plan.key_columns]
        by_row = [self._on_row(row) for row in named]
        by_column = [self._on_column(at) for at in self.members]
        row_codes, column_codes = np.divmod(np.arange(len(values)), max(1, len(self.members)))
        for remarks, codes in ((by_row, row_codes), (by_column, column_codes)):
            distinct = {each: code for code, each in enumerate(dict.fromkeys(remarks))}
            values.add_row_remarks(
                list(distinct), np.array([distinct[r] for r in remarks], int)[codes]
            )
        rows = sum(len(filled(cells)) > 1 for _, cells in records[self.position + 1 :])
        bearing = Bearing.SHARED if rows <= len(named) else Bearing.NEARBY
        row, header = records[self.position]
        corner = [at for at in filled(header) if at < min(self.members, default=0)]
        values.remarks = (
            *(
                Remark(
                    header[at],
                    bearing,
                    f"the heading {quoted(header[at])}",
                    sheet.place(row, at + 1),
                )
                for at in corner
                if at not in labels or split_heading(header[at])[1]
            ),
            *(
                evolve(remark, bearing=bearing)
                for at in corner[:1]
                for remark in self.surroundings.above(self.position, at)
            ),
            *self.surroundings.titles(bearing, self.position),
        )

    def _on_row(self, named: _Named) -> tuple[Remark, ...]:
        records, sheet = self.table.all_records, self.table.sheet
        row = records[named.position][0]
        if named.offset < 0:
            return ()
        place = sheet.place(row, named.offset + 1)
        parents = row_parents(
            records[self.position + 1 :], named.position - self.position - 1, named.offset
        )
        return (
            evolve(heading_remark(named.name), place=place),
            *(
                Remark(text, Bearing.NEARBY, f"the heading {quoted(text)}", place)
                for text in parents
            ),
        )

    def _on_column(self, offset: int) -> tuple[Remark, ...]:
        records, sheet = self.table.all_records, self.table.sheet
        row, header = records[self.position]
        remarks = []
        for below, cells in (records[position] for position in self.unit_rows):
            if not is_missing(text := tidy(cell_at(cells, offset))):
                source, place = (
                    f"the unit given for {quoted(header[offset])}",
                    sheet.place(below, offset + 1),
                )
                remarks.append(Remark(text, Bearing.UNIT, source, place))
        if re.search(r"[(\[/$€£]|[ _][kMG]Wh?$", header[offset]):
            source, place = f"the heading {quoted(header[offset])}", sheet.place(row, offset + 1)
            remarks.append(Remark(header[offset], Bearing.SHARED, source, place))
        return (*remarks, *self.surroundings.above(self.position, offset))


def _no_row_error(sheet: Sheet, records: Sequence[Record], fill: Fill) -> RuleError:
    firsts = (tidy(cells[0][:200]) for _, cells in records[:2000] if any(cells[1:]))
    names = list(dict.fromkeys(filter(None, firsts)))
    help = did_you_mean(fill.column.headings[0], names, '"') or (
        f"its rows start with {listing(map(quoted, names)) or 'nothing'}\n"
        f'to read every row, by the other keys alone, write {fill.name} = ""'
    )
    message = f"{sheet.file} has no row named {fill.column}"
    return NoSuchRow(Diagnostic(message, fill.column.span, help, places=(sheet.place(None),)))
