"""Reading a wide table: an index's members run across the header, and each input has a row."""

from collections.abc import Sequence

import numpy as np

from pursuant.data.columns import Column, RowGroup, Sheet, data_fault, data_note
from pursuant.data.headings import HEADER_ROWS, Record, match_headings, no_header, several_sheets
from pursuant.data.keys import looks_like_member
from pursuant.diagnostics import DataLocation, RuleError, did_you_mean, listing
from pursuant.program.read_plan import Fill, Key, ReadPlan, Wanted
from pursuant.values.parse_cells import heading_key, is_total, quoted, tidy, written_number
from pursuant.values.types import Label

_UNIT_HEADINGS = ("unit", "units", "uom", "unitofmeasure", "unitofmeasurement")

_NamedRows = list[tuple[int, int, str]]
"""The rows with an input's name: the record's position, the name's offset in it, and the name."""


def read_wide_table(
    candidates: Sequence[tuple[Sheet, Sequence[Record]]], plan: ReadPlan
) -> list[RowGroup]:
    """Unpivot each input's rows. The candidates are the sheets, or the separators, to try."""
    if not any(any(cells) for _, records in candidates for _, cells in records):
        raise no_header(candidates, [fill.column for fill in plan.fills])
    found: list[list[RowGroup]] = []
    faults: list[tuple[int, RuleError]] = []
    for sheet, records in candidates:
        named = {fill: _rows_named(fill.column, records) for fill in plan.fills}
        try:
            groups = [_row_group(sheet, records, fill, named[fill], plan) for fill in plan.fills]
            found.append(groups)
        except RuleError as error:
            faults.append((sum(map(bool, named.values())), error))
    if not found:
        raise max(faults, key=lambda entry: entry[0])[1]
    if len(found) > 1 and found[0][0].sheet.tab is not None:
        raise several_sheets([groups[0].sheet for groups in found], plan)
    return found[0]


def _rows_named(wanted: Wanted, records: Sequence[Record]) -> _NamedRows:
    names = {heading_key(heading): heading for heading in wanted.headings}
    named = []
    for position, (_, cells) in enumerate(records):
        # Names stand in the first few columns, or else in the last.
        for offset, cell in (*enumerate(cells[:12]), *list(enumerate(cells))[12:][-1:]):
            # A title may repeat the name, but has nothing beside it.
            name = names.get(heading_key(cell[:1000])) if cell else None
            if name and any(map(str.strip, (*cells[:offset], *cells[offset + 1 :]))):
                named.append((position, offset, name))
                break
    return named


def _row_group(
    sheet: Sheet, records: Sequence[Record], fill: Fill, named: _NamedRows, plan: ReadPlan
) -> RowGroup:
    key = plan.across
    assert key is not None
    every_row = fill.column.headings == ("",)
    if not named and not every_row:
        raise _no_row_error(sheet, records, fill)
    last = len(records) if every_row else named[-1][0]
    name_at = named[-1][1] if named else -1
    position = _header_position(sheet, records[:last], name_at, key, plan)
    header_row, header = records[position]
    matches = match_headings(header, plan.headed)
    found = {column: hits[0] for column, hits in matches.items()}
    if every_row:
        named = [(below, -1, "") for below in range(position + 1, len(records))]
    named = [entry for entry in named if entry[0] > position]
    taken = {name_at, *(offset for offset, _ in found.values())}
    unit_columns = (at for at, cell in enumerate(header) if heading_key(cell) in _UNIT_HEADINGS)
    unit_at = next(unit_columns, -1)
    offsets = _member_offsets(header, name_at, taken | {unit_at}, key)
    body = [records[at] for at, _, _ in named if any(map(str.strip, records[at][1]))]
    _refuse_other_headers(sheet, records[position + 1 : last], header, offsets, key)
    for row, cells in body:
        if sheet.separator and any(map(str.strip, cells[len(header) :])):
            message = f"this row has {len(cells)} cells, and the header has {len(header)}"
            help = "put quotation marks round a cell that holds the separator"
            raise data_fault(message, fill.column.span, help, sheet.place(row, len(header) + 1))

    def cell(cells: Sequence[str], offset: int) -> str:
        return cells[offset] if offset < len(cells) else ""

    rows = np.repeat(np.array([row for row, _ in body], np.int64), len(offsets))
    numbers = np.tile(np.array(offsets, np.int64) + 1, len(body))
    members, values = key.columns[0], [cell(cells, at) for _, cells in body for at in offsets]
    across = [header[at] for at in offsets] * len(body)
    name = named[0][2] if named else ""
    header_rows = np.full(len(rows), header_row)
    columns = {
        members: Column.of_texts(sheet, members, key.index, across, header_rows, numbers),
        fill.column: Column.of_texts(sheet, fill.column, name, values, rows, numbers),
    }
    for wanted, (at, heading) in found.items():
        texts = [cell(cells, at) for _, cells in body for _ in offsets]
        columns[wanted] = Column.of_texts(sheet, wanted, heading, texts, rows, at + 1)
    group = RowGroup(sheet, columns, rows)
    if unit_at >= 0 and unit_at not in taken:
        units = {cell(cells, unit_at).strip(): sheet.place(row, unit_at + 1) for row, cells in body}
        _store_unit(group, fill, units)
    for at, text in enumerate(header):
        if text.strip() and at > min(offsets, default=0) and at not in (*taken, *offsets, unit_at):
            message = f"the column {quoted(text)} is skipped: it names no member"
            group.notes.append(data_note(message, sheet.place(header_row, at + 1)))
    return group


def _store_unit(group: RowGroup, fill: Fill, units: dict[str, DataLocation]) -> None:
    if len(units) > 1:
        message = f"the rows for {fill.name} are in different units"
        raise data_fault(message, fill.column.span, "write them in one", *list(units.values())[:2])
    for text, place in units.items():
        if text:
            group.unit_cells[fill.column] = text, place


def _header_position(
    sheet: Sheet, records: Sequence[Record], name_at: int, key: Key, plan: ReadPlan
) -> int:
    """The first row with about as many members as any. Later rows of values can look alike."""
    wanted = plan.headed
    counts = {
        position: sum(_may_be_heading(key, cell) for at, cell in enumerate(cells) if at != name_at)
        for position, (_, cells) in enumerate(records[:HEADER_ROWS])
        if not wanted or len(match_headings(cells, wanted)) == len(wanted)
    }
    if wanted and not counts:
        raise no_header([(sheet, records)], wanted)
    most = max(counts.values(), default=0)
    for position, count in counts.items():
        members = [cell for cell in records[position][1] if looks_like_member(key, cell)]
        if count * 2 > most and members and _are_in_order(key, members):
            return position
        if count * 2 > most > 2:
            break
    message = f"no row of {sheet.file} has members of {key.index} across it"
    help = "they should head the columns, above the rows that are named; or take out `across`"
    raise data_fault(message, key.span, help, sheet.place(None))


def _may_be_heading(key: Key, cell: str) -> bool:
    if isinstance(key.type, Label):
        return looks_like_member(key, cell)
    return len(cell) < 40 and any(map(str.isdigit, cell))


def _are_in_order(key: Key, members: Sequence[str]) -> bool:
    """Only their order distinguishes a header of numbers from a row of values."""
    numbers = [float(n.with_point or 0) for n in map(written_number, members) if n]
    is_sorted = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    return is_sorted or not key.from_data or isinstance(key.type, Label)


def _member_offsets(header: Sequence[str], name_at: int, taken: set[int], key: Key) -> list[int]:
    """The columns headed by members. Any heading with a digit counts, so a typo is an error."""
    offsets = [at for at, cell in enumerate(header) if at not in taken and cell.strip()]
    # Columns left of the names hold codes and descriptions, unless the names come last.
    start = name_at if any(at > name_at for at in offsets) else -1
    return [at for at in offsets if _heads_a_member(key, header[at], at > start)]


def _heads_a_member(key: Key, text: str, is_among_values: bool) -> bool:
    if isinstance(key.type, Label):
        return _is_listed(key, text) or (is_among_values and not is_total(text))
    return looks_like_member(key, text) or (is_among_values and any(map(str.isdigit, text)))


def _is_listed(key: Key, text: str) -> bool:
    return key.members is not None and key.members.find(text) is not None


def _refuse_other_headers(
    sheet: Sheet, between: Sequence[Record], header: Sequence[str], offsets: list[int], key: Key
) -> None:
    """Refuse a second table on the sheet, whose rows would be read under the first's header."""
    for row, cells in between:
        others = [(at, cells[at]) for at in offsets[:3] if at < len(cells)]
        members = [(at, text) for at, text in others if _is_surely_member(key, text)]
        differs = any(heading_key(text) != heading_key(header[at]) for at, text in members)
        if differs and len(members) == len(offsets[:3]):
            message = f"{sheet.file} has more than one header with members of {key.index}"
            help = "keep each table on a sheet or in a file of its own"
            raise data_fault(message, key.span, help, sheet.place(row))


def _is_surely_member(key: Key, text: str) -> bool:
    if isinstance(key.type, Label):
        return _is_listed(key, text)
    return looks_like_member(key, text) and written_number(text) is None


def _no_row_error(sheet: Sheet, records: Sequence[Record], fill: Fill) -> RuleError:
    firsts = (tidy(cells[0][:200]) for _, cells in records[:2000] if any(cells[1:]))
    names = list(dict.fromkeys(filter(None, firsts)))
    help = did_you_mean(fill.column.headings[0], names, '"') or (
        f"its rows start with {listing(map(quoted, names)) or 'nothing'}\n"
        f'to read every row, by the other keys alone, write {fill.name} = ""'
    )
    message = f"{sheet.file} has no row named {' or '.join(map(quoted, fill.column.headings))}"
    return data_fault(message, fill.column.span, help, sheet.place(None))
