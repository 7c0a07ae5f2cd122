"""Finding the header among titles, notes and blank rows."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pursuant.data.columns import Sheet
from pursuant.data.messages import data_fault
from pursuant.data.tables import Found, Header, Record, Table, filled
from pursuant.diagnostics import RuleError, closest, listing
from pursuant.program.read_plan import ReadPlan, Wanted
from pursuant.values.parse_cells import heading_key, quoted, tidy

_TALLEST_HEADER = 12
_LABEL_OF_FACT = re.compile(r"(?i).*:|time ?zone|currency")
"""Starts a row such as `Units:,GWh`, which is a title in two cells."""

_Hits = dict[Wanted, list[tuple[int, str]]]


class Above(NamedTuple):
    """A heading that stands over a column."""

    text: str
    row: int
    offset: int
    is_sure: bool
    """False if it only stands to the left, and a text file cannot show how far it reaches."""


def find_header(table: Table, wanted: Sequence[Wanted]) -> Header | None:
    """Find the first row with every heading, or else adjacent rows that together have them."""
    records, hits = table.head, []
    for position, (_, cells) in enumerate(records):
        hits.append(match_headings(table, position, wanted))
        if len(hits[-1]) == len(wanted) and any(map(str.strip, cells)):
            return Header(position, _require_unique(hits[-1], table, position))
    for last in (position for position, found in enumerate(hits) if found):
        stacked: Found = {}
        for position in range(last, max(-1, last - _TALLEST_HEADER), -1):
            if not any(map(str.strip, records[position][1])):
                break
            fresh = {column: at for column, at in hits[position].items() if column not in stacked}
            if all(len(offsets) == 1 for offsets in fresh.values()):
                stacked |= _require_unique(fresh, table, position)
        offsets = {offset for offset, _ in stacked.values()}
        if len(offsets) == len(wanted) and _is_one_header(records, last, stacked, hits):
            return Header(last, stacked)
    return None


def header_top(table: Table, position: int) -> int:
    """The first row of the header that has this row. A title has only the table's first cell."""
    left, top = min(filled(table.head[position][1]), default=0), position
    while top > max(0, position - _TALLEST_HEADER):
        row, cells = table.head[top - 1]
        offsets = filled(cells)
        is_title = len(offsets) == 1 and offsets[0] <= left
        if is_title and table.merges and (row, offsets[0]) in table.merges:
            is_title = table.merges[row, offsets[0]] >= filled(table.head[position][1])[-1]
        if not offsets or is_title or _LABEL_OF_FACT.fullmatch(cells[offsets[0]].strip()):
            break
        top -= 1
    return top


def left_edge(table: Table, position: int, offset: int) -> int:
    """Where a column's own table starts, if an empty column parts it from one on its left."""
    rows = [cells for _, cells in table.head[position : position + 3]]
    used = {at for cells in rows for at in filled(cells)}
    gaps = (at + 1 for at in range(min(used, default=0), offset) if at not in used)
    return max(gaps, default=0) if len(rows) > 1 else 0


def headings_above(table: Table, position: int, offset: int) -> Iterator[Above]:
    """The headings over one cell of a header, nearest first."""
    merges, reach = table.merges or {}, left_edge(table, position, offset)
    above = []
    for row, cells in table.head[header_top(table, position) : position]:
        # A heading reaches right, but not past the start of a new heading in a row above it.
        start = max((at for at in filled(cells) if reach <= at <= offset), default=None)
        if start is None:
            continue
        is_merged_row = any(merged == row for merged, _ in merges)
        is_sure = start == offset or merges.get((row, start), -1) >= offset
        if is_sure or not is_merged_row:
            above.append(Above(tidy(cells[start]), row, start, is_sure))
            reach = start
    return reversed(above)


def _is_one_header(records: Sequence[Record], last: int, stacked: Found, hits: list[_Hits]) -> bool:
    """Whether the headings are in rows of one header, and none is a title that happens to fit."""
    rightmost = max(offset for offset, _ in stacked.values())
    for position in range(max(0, last - _TALLEST_HEADER + 1), last + 1):
        cells = records[position][1]
        if hits[position] and not any(map(str.strip, cells[rightmost:])) and position < last:
            # A heading merged down over two rows leaves the cell beneath it empty.
            beneath = records[last][1]
            offsets = (found[0][0] for found in hits[position].values())
            if any(offset < len(beneath) and beneath[offset].strip() for offset in offsets):
                return False
    return len(records[last][1]) > rightmost


def match_headings(table: Table, position: int, wanted: Sequence[Wanted]) -> _Hits:
    """For each wanted column that this row names: the offset and heading of every match."""
    cells = table.head[position][1]
    offsets: dict[str, list[int]] = {}
    for offset, cell in enumerate(cells):
        offsets.setdefault(heading_key(cell[:1000]), []).append(offset)
    if "" in offsets:
        del offsets[""][1:]
    if cells and cells[0].startswith("#"):
        offsets.setdefault(heading_key(cells[0][1:]), [0])
    found = {}
    for column in wanted:
        spellings = {tuple(map(heading_key, path)): path[-1] for path in reversed(column.paths)}
        hits = [
            (at, heading)
            for (*parents, key), heading in spellings.items()
            for at in offsets.get(key, ())
            if not parents
            or stands_under(parents, [a.text for a in headings_above(table, position, at)])
        ]
        # Of "x" and "X", the one spelt as in the rule is meant.
        exact = [(at, heading) for at, heading in hits if cells[at].strip() == heading]
        if len(exact) == 1 and len({heading for _, heading in hits}) == 1:
            hits = exact
        if hits:
            found[column] = sorted(hits)
    return found


def stands_under(parents: Sequence[str], above: Sequence[str]) -> bool:
    """Whether the headings above, nearest first, include these parents, outermost first."""
    remaining = map(heading_key, reversed(above))
    return all(heading_key(parent) in remaining for parent in parents)


def _require_unique(hits: _Hits, table: Table, position: int) -> Found:
    sheet = table.sheet
    for column, offsets in hits.items():
        if len(offsets) > 1:
            names = listing(dict.fromkeys(quoted(heading) for _, heading in offsets))
            message = f"{sheet.file} has more than one column headed {names}"
            where = (sheet.place(table.head[position][0], at + 1) for at, _ in offsets[:4])
            help = "name just one of them, or give them different headings in the file"
            if above := next(headings_above(table, position, offsets[0][0]), None):
                path = f"{quoted(above.text)} > {quoted(offsets[0][1])}"
                help = f"say which, by the heading above it: {path}"
            raise data_fault(message, column.span, help, *where)
        if column.parents:
            _require_groups_aligned(table, position, offsets[0][0], column)
    return {column: offsets[0] for column, offsets in hits.items()}


def _require_groups_aligned(table: Table, position: int, offset: int, column: Wanted) -> None:
    """A heading is taken to reach rightwards. That is wrong if it is centred over its columns."""
    row, cells = table.head[position]
    if all(above.is_sure for above in headings_above(table, position, offset)):
        return
    for at in range(offset):
        is_same = heading_key(cells[at]) == heading_key(cells[offset])
        if is_same and not any(headings_above(table, position, at)):
            message = f"it is unclear which columns stand under which heading, for {column}"
            help = "put each heading over the first of its columns, or over all of them"
            raise data_fault(message, column.span, help, table.sheet.place(row, at + 1))


def no_header(tables: Sequence[Table], wanted: Sequence[Wanted]) -> RuleError:
    """The error for a missing header: it says what the most similar row lacks."""
    rows = [(t, at) for t in tables for at, (_, cells) in enumerate(t.head[:100]) if filled(cells)]
    if not rows:
        sheet = tables[0].sheet
        span = wanted[0].span if wanted else None
        help = "save or export it again"
        return data_fault(f"{sheet.file} is empty", span, help, sheet.place(None))
    table, position = max(rows, key=lambda entry: _header_score(entry[0], entry[1], wanted))
    sheet, (row, cells) = table.sheet, table.head[position]
    found = match_headings(table, position, wanted)
    absent = [column for column in wanted if column not in found] or wanted
    names = listing(map(str, absent), "or")
    taken = {offset for hits in found.values() for offset, _ in hits}
    others = [cell.strip() for at, cell in enumerate(cells) if at not in taken and cell.strip()]
    heading = absent[0].headings[0]
    longer = [cell for cell in others if heading_key(cell).startswith(heading_key(heading) + "(")]
    near = longer[0] if longer else closest(heading, (cell[:200] for cell in others[:2000]))
    headings = listing((quoted(cell) for cell in cells if cell.strip()), most=12)
    help = f"did you mean {quoted(near)}?" if near else f"its headings seem to be {headings}"
    same = [at for at, cell in enumerate(cells) if heading_key(cell) == heading_key(heading)]
    parents = [above.text for at in same for above in headings_above(table, position, at)]
    if absent[0].parents and parents:
        help = f"{quoted(heading)} stands under {listing(map(quoted, dict.fromkeys(parents)))}"
    message = f"{sheet.file} has no column headed {names}"
    return data_fault(message, absent[0].span, help, sheet.place(row))


def _header_score(table: Table, position: int, wanted: Sequence[Wanted]) -> tuple[int, int]:
    """How many wanted headings a row has, and how many cells with words."""
    words = sum(any(map(str.isalpha, cell[:20])) for cell in table.head[position][1])
    return len(match_headings(table, position, wanted)), words


def several_sheets(sheets: Sequence[Sheet], plan: ReadPlan) -> RuleError:
    tabs = [quoted(sheet.tab or "") for sheet in sheets]
    message = f"in {sheets[0].file}, the sheets {listing(tabs)} each have these headings"
    help = f"say which to read, with a line such as: sheet: {tabs[0]}"
    return data_fault(message, plan.span, help, sheets[0].place(None))
