"""Finding a table's header and its first row of data, with no `read` to say what to look for."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from itertools import islice

from attrs import frozen

from pursuant.data.layout.across import without_note_mark
from pursuant.data.layout.headings import header_top, headings_above, match_headings
from pursuant.data.layout.stacked import are_years
from pursuant.data.tables import UNIT_ROW_LABELS, Record, Table, cell_at, filled
from pursuant.data.times.spellings import written_part
from pursuant.diagnostics import Source, Span
from pursuant.inspection.kinds import TIME_KINDS, WORD_KINDS, Kind, are_financial_years, cell_kind
from pursuant.program.read_plan import Wanted
from pursuant.values.parse_cells import heading_key, tidy
from pursuant.values.unit_phrases import as_unit
from pursuant.values.unit_registry import builtin_units

NOWHERE = Span(Source("inspect", ""), 0, 0)
"""The reader wants a place in a rule file for each column, and there is no such file yet."""
Heading = tuple[str, ...]
"""A heading, after those that it stands under."""

_SAMPLED_ROWS = 80
_SAMPLED_COLUMNS = 60
_CODE = re.compile(r"[A-Za-z]{0,3}[0-9]{5,}[A-Za-z]{0,3}")
_NO_NUMBER = re.compile(r"(?i)#[A-Z/0]+[!?]|tb[acd]|nil|unknown|confidential|n[./]?p\.?|[?*]+")
"""What stands in place of a number. A row that has one is still data, and no header."""


class Across(Enum):
    """What runs across the top of a wide table."""

    TIMES = auto()
    YEARS = auto()
    FINANCIAL_YEARS = auto()
    PARTS_OF_DAY = auto()
    PARTS_OF_YEAR = auto()


@frozen
class Outline:
    table: Table
    position: int
    """That of the row of headings, among the table's records."""
    first_row: int
    """The number of the first row of data."""
    headings: dict[int, Heading | None]
    """By offset. None for a column that a `read` has no way to name."""
    members: dict[int, str]
    """For a wide table, the headings that are times, by offset."""
    across: Across | None = None

    @property
    def header(self) -> Sequence[str]:
        return self.table.head[self.position][1]


def find_outline(table: Table) -> Outline | None:
    """None if the rows hold only notes."""
    if table.name or table.first == 0:
        # AEMO's layout, NEM12 and Parquet each fix the header's place.
        below = list(islice(table.records(table.first, table.first + _SAMPLED_ROWS), 1, 200))
        return _long(table, 0, 0, below) if below else None
    rows = [at for at, (_, cells) in enumerate(table.head) if len(filled(cells)) > 1]
    rows = rows[:_SAMPLED_ROWS]
    start = _first_data_row(table, rows)
    for at in rows:
        if start is not None and at > start:
            break
        if outline := _wide(table, at):
            return outline
    if start is None or not (header := _header_rows(table, rows, start)):
        return None
    body = [table.head[at] for at in rows if at >= start]
    position = max(header, key=lambda at: (*_merit(table.head[at][1], body), at))
    return _long(table, position, header[-1], body)


def _kinds(cells: Sequence[str]) -> dict[int, Kind]:
    kinds = {offset: cell_kind(cells[offset]) for offset in filled(cells)[:_SAMPLED_COLUMNS]}
    return {
        offset: kind
        for offset, kind in kinds.items()
        if kind is not Kind.EMPTY and not _NO_NUMBER.fullmatch(cells[offset].strip())
    }


def _first_data_row(table: Table, rows: Sequence[int]) -> int | None:
    """The first row under a header that has values, and not words, where the later rows do."""
    kinds = [_kinds(table.head[at][1]) for at in rows]
    votes: dict[int, Counter[Kind]] = {}
    for row in kinds[len(kinds) // 3 :]:
        for offset, kind in row.items():
            votes.setdefault(offset, Counter())[kind] += 1
    usual = {
        offset: max(counts, key=lambda kind: (counts[kind], kind not in WORD_KINDS))
        for offset, counts in votes.items()
    }
    values = {offset for offset, kind in usual.items() if kind not in WORD_KINDS}
    if not values:
        return _first_row_of_words(table, rows)
    width = sorted(map(len, kinds[len(kinds) // 3 :]))[len(kinds) // 4]
    first = min(usual)
    for before, at, row in zip(rows, rows[1:], kinds[1:], strict=False):
        words = {offset for offset in values if row.get(offset) in WORD_KINDS}
        cells = table.head[at][1]
        has_values = 2 * len(words) < len(values & row.keys()) and first not in words
        is_blank = not values & row.keys() and values <= set(filled(cells))
        is_headed = 2 * len(filled(table.head[before][1])) >= width
        if (has_values or is_blank) and is_headed and not _is_caption(cells, width):
            return at
    return None


def _is_caption(cells: Sequence[str], width: int) -> bool:
    """As in "Published:", with a date beside it."""
    offsets = filled(cells)
    return cells[offsets[0]].rstrip().endswith(":") and len(offsets) != width


def _first_row_of_words(table: Table, rows: Sequence[int]) -> int | None:
    """With no numbers, only a block of short cells in the same columns is a table."""
    block = [table.head[at][1] for at in rows]
    is_even = all(filled(cells) == filled(block[0]) for cells in block[:10])
    is_short = all(len(cell) < 60 and not cell.endswith(":") for c in block[:10] for cell in c)
    return rows[1] if len(rows) > 2 and rows[2] - rows[0] == 2 and is_even and is_short else None


def _header_rows(table: Table, rows: Sequence[int], start: int) -> list[int]:
    last = max(at for at in rows if at < start)
    header = [at for at in rows if header_top(table, last) <= at <= last]
    # A row with more values than words is data, so the table has no header.
    counts = Counter(
        kind in WORD_KINDS for at in header for kind in _kinds(table.head[at][1]).values()
    )
    return header if counts[True] >= counts[False] or len(header) > 1 else []


def _merit(cells: Sequence[str], body: Sequence[Record]) -> tuple[bool, bool, int]:
    """Of a header's rows, the best names every column of numbers, each in words of its own."""
    numbers = {at for at, kind in _kinds(body[0][1]).items() if kind is Kind.NUMBER}
    texts = [tidy(cell_at(cells, at)) for at in numbers]
    words = {text for text in texts if cell_kind(text) in WORD_KINDS and not _CODE.fullmatch(text)}
    is_units = heading_key(cells[0]) in UNIT_ROW_LABELS or all(map(_is_unit, words))
    return not is_units, all(texts), len(words)


def _is_unit(text: str) -> bool:
    known = builtin_units()
    is_short = " " not in text and "_" not in text
    return text[0] in "([" or (is_short and as_unit(text, {**known, "$": known["USD"]}) is not None)


def _long(table: Table, position: int, last: int, body: Sequence[Record]) -> Outline:
    header = table.head[position][1]
    offsets = sorted({*filled(header), *(at for _, cells in body for at in filled(cells))})
    offsets = [at for at in offsets if at < len(header)]
    return Outline(table, position, body[0][0], _headings(table, position, last, offsets), {})


def _headings(
    table: Table, position: int, last: int, offsets: Sequence[int]
) -> dict[int, Heading | None]:
    header = table.head[position][1]
    keys = [heading_key(cell[:1000]) for cell in header]
    counts = Counter(keys)
    headings: dict[int, Heading | None] = {}
    for offset in offsets:
        path: Heading | None = (tidy(header[offset]),)
        if not keys[offset]:
            path = _blank_heading(table, position, last, offset, keys.index("") == offset)
        elif counts[keys[offset]] > 1:
            path = _qualified(table, position, offset)
        is_writable = path and all(text.isprintable() and len(text) < 1000 for text in path)
        headings[offset] = path if is_writable else None
    return headings


def _blank_heading(
    table: Table, position: int, last: int, offset: int, is_first: bool
) -> Heading | None:
    """A column's heading may stand in another of the header's rows."""
    if is_first:
        below = tidy(cell_at(table.head[last][1], offset))
        return (
            (below,)
            if last == position + 1 and heading_key(below) not in UNIT_ROW_LABELS
            else ("",)
        )
    above = (a.text for a in headings_above(table, position, offset) if a.offset == offset)
    return next(((text,) for text in above), None)


def _qualified(table: Table, position: int, offset: int) -> Heading | None:
    """The shortest path of headings that picks out one of several columns headed alike."""
    path: Heading = (tidy(table.head[position][1][offset]),)
    for parent in (None, *headings_above(table, position, offset)):
        path = (parent.text, *path) if parent else path
        wanted = wanted_by(path)
        if [at for at, _ in match_headings(table, position, [wanted]).get(wanted, ())] == [offset]:
            return path
    return None


def wanted_by(path: Heading) -> Wanted:
    return Wanted(path[-1:], NOWHERE, (path[:-1],))


def _wide(table: Table, position: int) -> Outline | None:
    """The outline, if this row has times across it, and numbers beneath them."""
    header = table.head[position][1]
    below = [record for record in table.head[position + 1 :][:30] if len(filled(record[1])) > 1]
    for across in Across if below else ():
        members = _members(table, position, across)
        kinds = Counter(cell_kind(cell_at(cells, at)) for _, cells in below[:5] for at in members)
        del kinds[Kind.EMPTY]
        if 2 * kinds[Kind.NUMBER] > kinds.total() and not _is_headed(table, position, members):
            others = {at for _, cells in below for at in filled(cells) if at < min(members)}
            offsets = sorted({*filled(header), *others} - members.keys())
            headings = _headings(table, position, position, offsets)
            return Outline(table, position, below[0][0], headings, members, across)
    return None


def _members(table: Table, position: int, across: Across) -> dict[int, str]:
    """A run of headings that are all different times of one sort. Empty if there is none."""
    header = table.head[position][1]
    texts = {at: _as_member(table, position, at, across) for at in filled(header)}
    members = {at: text for at, text in texts.items() if text}
    found = list(members.values())
    if len(set(found)) < max(2, len(found)):
        return {}
    between = [at for at in texts if min(members) < at < max(members)]
    is_run = 4 * sum(at not in members for at in between) <= len(members)
    is_run &= sum(at > max(members) for at in texts) <= 3
    if across is Across.YEARS:
        is_run &= are_years(found) or (len(found) > 2 and sorted(found) in (found, found[::-1]))
    elif across is Across.TIMES:
        is_run &= not are_financial_years(found)
    elif across is Across.FINANCIAL_YEARS:
        is_run &= are_financial_years(found)
    elif across is Across.PARTS_OF_DAY:
        numbers = [part.number for part in map(written_part, found) if part]
        first = numbers[0]
        in_turn = [None] * len(found) if first is None else [*range(first, first + len(found))]
        is_run &= numbers == in_turn and (first or 0) < 2
        is_run &= not found[0].isdecimal() or len(found) > 22
    return members if is_run else {}


def _as_member(table: Table, position: int, offset: int, across: Across) -> str | None:
    text = tidy(table.head[position][1][offset])
    if across in (Across.YEARS, Across.TIMES):
        text = without_note_mark(text)
    if len(text) > 40:
        return None
    if across is Across.YEARS:
        return text if re.fullmatch(r"(?:19|20|21)[0-9]{2}", text) else None
    if across is Across.FINANCIAL_YEARS:
        return text if re.search(r"[0-9]{4}[-/][0-9]{2}$", text) else None
    if across is Across.PARTS_OF_DAY:
        return text if written_part(text) else None
    is_part = not text.isdecimal() and cell_kind(f"2001 {text}") in (Kind.MONTH, Kind.QUARTER)
    if across is Across.PARTS_OF_YEAR:
        return text if is_part else None
    above = headings_above(table, position, offset) if is_part else ()
    spellings = (text, *(f"{each.text} {text}" for each in above))
    return next((each for each in spellings if cell_kind(each) in TIME_KINDS.values()), None)


def _is_headed(table: Table, position: int, members: dict[int, str]) -> bool:
    """Whether words stand over each supposed member, as Built and Closed do over 2020 and 2021."""
    above = table.head[position - 1][1] if position else ()
    texts = {cell_at(above, at) for at in members}
    return len(texts) == len(members) and all(cell_kind(text) is Kind.TEXT for text in texts)
