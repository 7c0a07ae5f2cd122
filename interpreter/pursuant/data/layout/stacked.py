"""Splitting a sheet that has several tables, one below another."""

import re
from collections.abc import Sequence
from itertools import pairwise

from pursuant.data.tables import Record, Table, cell_at, filled
from pursuant.data.times.spellings import written_stamp
from pursuant.values.parse_cells import (
    YEAR,
    heading_key,
    is_missing,
    is_total,
    tidy,
    written_number,
)

_MOST_GAPS = 5000
_ROWS_NEAR_A_GAP = 14
_WORD = re.compile(r"[^\W\d_]|[(\[$€£%]")
_PLACEHOLDER = re.compile(r"(?i)tb[acd]|nil|n\.?[dp]\.?|[xc?]+|closed|retired|pending|unknown")
_NOTE = re.compile(r"(?i)\s*(?:[*†]|(?:foot)?notes?\b|sources?\b)")


def split_tables(sheet: Table) -> list[Table]:
    """A new table starts after a blank row, with any titles and then a different header."""
    blanks = set(sheet.blank_rows())
    gaps = sorted(row for row in blanks if row - 1 not in blanks)
    starts, top = [sheet.first], sheet.head[:100]
    for gap in gaps if len(gaps) <= _MOST_GAPS else ():
        start = _next_table(sheet, gap, starts[-1], top) if gap > starts[-1] else None
        if start is not None:
            starts.append(start)
            top = list(sheet.records(start, start + 100))
    if len(starts) == 1:
        return [sheet]
    return [sheet.part(*ends) for ends in zip(starts, [*starts[1:], sheet.end], strict=True)]


def titles_of(table: Table) -> list[str]:
    """What a `table:` line may call it: its name, its titles, or else its first heading."""
    if table.name:
        return [table.name, *table.name.split()[1:], *table.name.split()[:1]]
    titles = []
    for _, cells in table.head[:50]:
        titles += [tidy(cells[offset]) for offset in filled(cells)[:1]]
        if len(filled(cells)) > 1:
            break
    return titles


def _next_table(sheet: Table, gap: int, start: int, top: Sequence[Record]) -> int | None:
    """The first row of the table that follows a blank row, if one does."""
    below = [record for record in sheet.records(gap, gap + _ROWS_NEAR_A_GAP) if filled(record[1])]
    wide = [(row, cells) for row, cells in below if len(filled(cells)) > 1]
    above = [cells for _, cells in sheet.records(max(start, gap - _ROWS_NEAR_A_GAP), gap)]
    above = [cells for cells in above if len(filled(cells)) > 1]
    if len(wide) < 2 or len(above) < 2:
        return None
    if not (_is_header(wide[0][1], above[-1]) or _is_like_header(wide[0][1], top)):
        return None
    titles = [
        (row, cells) for row, cells in below if row < wide[0][0] and not _NOTE.match(cells[0])
    ]
    # A header that comes again, after a page's title or a day's, continues the same table.
    known = {_row_key(cells) for row, cells in top if row < gap}
    is_new = [_row_key(cells) not in known and not _is_date(cells) for _, cells in titles]
    if _row_key(wide[0][1]) in known and not any(is_new):
        return None
    return (titles or wide)[0][0]


def _row_key(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple(heading_key(cells[offset][:200]) for offset in filled(cells))


def _is_date(cells: Sequence[str]) -> bool:
    return written_stamp(cells[filled(cells)[0]]) is not None


def _is_header(cells: Sequence[str], data: Sequence[str]) -> bool:
    """Whether a row has words, or years, where the row of data above has numbers."""
    amounts = [offset for offset in filled(data) if written_number(data[offset])]
    numbers = [tidy(cells[offset]) for offset in filled(cells) if written_number(cells[offset])]
    if not amounts or is_total(cells[0]):
        return False
    if numbers:
        return are_years(numbers) and not are_years([tidy(data[offset]) for offset in amounts])
    under = (tidy(cell_at(cells, offset)) for offset in amounts)
    is_elsewhere = amounts[0] >= len(cells) or amounts[0] > filled(cells)[-1]
    is_words = all(_is_heading(cells[offset]) for offset in filled(cells))
    return any(map(_is_heading, under)) or (is_elsewhere and is_words and not _is_date(cells))


def _is_like_header(cells: Sequence[str], top: Sequence[Record]) -> bool:
    """`Retired plant,2024` could be data, but for a word that it shares with the header above."""
    header = next((row for _, row in top if len(filled(row)) > 1), ("",))
    are_years = all(YEAR.fullmatch(tidy(cells[offset])) for offset in filled(cells)[1:])
    return are_years and header[0].strip().casefold() in cells[0].casefold().split()[-1:]


def _is_heading(text: str) -> bool:
    if is_missing(text) or _PLACEHOLDER.fullmatch(text.strip()):
        return False
    return bool(_WORD.match(text.strip()) or written_stamp(text))


def are_years(texts: Sequence[str]) -> bool:
    if len(texts) < 2 or not all(YEAR.fullmatch(text) for text in texts):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(texts)}
    return len(steps) == 1 and steps <= {1, -1, 5, 10}
