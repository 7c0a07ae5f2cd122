"""Finding the header among titles, notes and blank rows."""

from collections.abc import Sequence

from attrs import frozen

from pursuant.data.columns import Sheet, data_fault
from pursuant.diagnostics import RuleError, closest, listing
from pursuant.program.read_plan import ReadPlan, Wanted
from pursuant.values.parse_cells import heading_key, quoted

HEADER_ROWS = 1000
"""How far down a header is looked for."""
_TALLEST_HEADER = 12

Record = tuple[int, Sequence[str]]
"""A row's number, and its cells."""
SheetRows = tuple[Sheet, Sequence[Record]]
Found = dict[Wanted, tuple[int, str]]
"""Each column's offset from 0, and its heading as the rule spells it."""
_Hits = dict[Wanted, list[tuple[int, str]]]


@frozen
class Header:
    position: int
    """The position of the header's last row among the records."""
    found: Found


def find_header(records: Sequence[Record], wanted: Sequence[Wanted], sheet: Sheet) -> Header | None:
    """Find the first row with every heading, or else adjacent rows that together have them."""
    hits = []
    for position, (_, cells) in enumerate(records[:HEADER_ROWS]):
        hits.append(match_headings(cells, wanted))
        if len(hits[-1]) == len(wanted) and any(map(str.strip, cells)):
            return Header(position, _require_unique(hits[-1], records[position], sheet))
    for last in (position for position, found in enumerate(hits) if found):
        stacked: Found = {}
        for position in range(last, max(-1, last - _TALLEST_HEADER), -1):
            if not any(map(str.strip, records[position][1])):
                break
            fresh = {column: at for column, at in hits[position].items() if column not in stacked}
            if all(len(offsets) == 1 for offsets in fresh.values()):
                stacked |= _require_unique(fresh, records[position], sheet)
        offsets = {offset for offset, _ in stacked.values()}
        if len(offsets) == len(wanted) and _is_one_header(records, last, stacked, hits):
            return Header(last, stacked)
    return None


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


def match_headings(cells: Sequence[str], wanted: Sequence[Wanted]) -> _Hits:
    """For each wanted column that this row names: the offset and heading of every match."""
    offsets: dict[str, list[int]] = {}
    for offset, cell in enumerate(cells):
        offsets.setdefault(heading_key(cell[:1000]), []).append(offset)
    if "" in offsets:
        del offsets[""][1:]
    if cells and cells[0].startswith("#"):
        offsets.setdefault(heading_key(cells[0][1:]), [0])
    found = {}
    for column in wanted:
        spellings = {heading_key(heading): heading for heading in reversed(column.headings)}
        hits = [(at, heading) for key, heading in spellings.items() for at in offsets.get(key, ())]
        # Of "x" and "X", the one spelt as in the rule is meant.
        exact = [(at, heading) for at, heading in hits if cells[at].strip() == heading]
        if len(exact) == 1 and len({heading for _, heading in hits}) == 1:
            hits = exact
        if hits:
            found[column] = sorted(hits)
    return found


def _require_unique(hits: _Hits, record: Record, sheet: Sheet) -> Found:
    for column, offsets in hits.items():
        if len(offsets) > 1:
            names = listing(dict.fromkeys(quoted(heading) for _, heading in offsets))
            message = f"{sheet.file} has more than one column headed {names}"
            where = (sheet.place(record[0], offset + 1) for offset, _ in offsets[:4])
            help = "name just one of them, or give them different headings in the file"
            raise data_fault(message, column.span, help, *where)
    return {column: offsets[0] for column, offsets in hits.items()}


def no_header(candidates: Sequence[SheetRows], wanted: Sequence[Wanted]) -> RuleError:
    """The error for a missing header: it says what the most similar row lacks."""
    first_rows = ((sheet, record) for sheet, records in candidates for record in records[:100])
    filled = [(sheet, record) for sheet, record in first_rows if any(map(str.strip, record[1]))]
    if not filled:
        sheet = candidates[0][0]
        span = wanted[0].span if wanted else None
        help = "save or export it again"
        return data_fault(f"{sheet.file} is empty", span, help, sheet.place(None))
    sheet, (row, cells) = max(filled, key=lambda entry: _header_score(entry[1], wanted))
    found = match_headings(cells, wanted)
    absent = [column for column in wanted if column not in found] or wanted
    names = listing((" or ".join(map(quoted, column.headings)) for column in absent), "or")
    taken = {offset for hits in found.values() for offset, _ in hits}
    others = [cell.strip() for at, cell in enumerate(cells) if at not in taken and cell.strip()]
    heading = absent[0].headings[0]
    longer = [cell for cell in others if heading_key(cell).startswith(heading_key(heading) + "(")]
    near = longer[0] if longer else closest(heading, (cell[:200] for cell in others[:2000]))
    headings = listing((quoted(cell) for cell in cells if cell.strip()), most=12)
    help = f"did you mean {quoted(near)}?" if near else f"its headings seem to be {headings}"
    message = f"{sheet.file} has no column headed {names}"
    return data_fault(message, absent[0].span, help, sheet.place(row))


def _header_score(record: Record, wanted: Sequence[Wanted]) -> tuple[int, int]:
    """How many wanted headings a row has, and how many cells with words."""
    words = sum(any(map(str.isalpha, cell[:20])) for cell in record[1])
    return len(match_headings(record[1], wanted)), words


def several_sheets(sheets: Sequence[Sheet], plan: ReadPlan) -> RuleError:
    tabs = [quoted(sheet.tab or "") for sheet in sheets]
    message = f"in {sheets[0].file}, the sheets {listing(tabs)} each have these headings"
    help = f"say which to read, with a line such as: sheet: {tabs[0]}"
    return data_fault(message, plan.span, help, sheets[0].place(None))
