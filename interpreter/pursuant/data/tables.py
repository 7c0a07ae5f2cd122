"""A table as a file holds it: rows of text, among which the header is still to be found."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice

import numpy as np
from attrs import frozen

from pursuant.data.columns import Column, NumericText, RowGroup, Sheet
from pursuant.program.evidence.remarks import Remark
from pursuant.program.read_plan import ReadPlan, Wanted
from pursuant.values.parse_cells import DecimalMark, written_number

HEADER_ROWS = 1000
"""How far down a table its header is looked for."""
UNIT_ROW_LABELS = frozenset(("unit", "units", "uom"))
"""What a row of units may be called, in its first cell."""
_SAMPLED_CELLS = 2000

Record = tuple[int, Sequence[str]]
"""A row's number, and its cells."""
Found = dict[Wanted, tuple[int, str]]
"""Each column's offset from 0, and its heading as the rule spells it."""
Merges = Mapping[tuple[int, int], int]
"""For each cell that is merged across, by row number and offset: the offset of its last column."""


@frozen
class Header:
    position: int
    """The position of the header's last row among the table's records."""
    found: Found


class Table:
    """The rows of a sheet from `first` up to `end`. A subclass knows how they are stored."""

    name: str | None = None
    """The name that the file's format gives it. Other tables go by their titles."""
    merges: Merges | None = None
    """None if the format cannot merge cells."""

    def __init__(self, sheet: Sheet, first: int, end: int) -> None:
        self.sheet, self.first, self.end = sheet, first, end

    def records(self, first: int, end: int) -> Iterator[Record]:
        """The rows with these numbers, as far as the table has them."""
        raise NotImplementedError

    def written_records(self, first: int, end: int) -> Iterator[Record]:
        """The same rows as the file has them, where `records` rearranges them for reading."""
        return self.records(first, end)

    def blank_rows(self) -> Sequence[int]:
        """The numbers of the blank rows, at which another table may start."""
        return ()

    def part(self, first: int, end: int) -> Table:
        """Some of the rows, as a table of their own. Needed only if there are blank rows."""
        raise NotImplementedError

    def own_remarks(self, offset: int) -> list[Remark]:
        """What the format itself says about a column."""
        return []

    @cached_property
    def head(self) -> list[Record]:
        return list(islice(self.records(self.first, self.end), HEADER_ROWS))

    def require_whole(self) -> None:
        """Raise if `all_records` would lose rows to a fault in the file."""

    @cached_property
    def all_records(self) -> list[Record]:
        return list(self.records(self.first, self.end))

    def read(self, header: Header, plan: ReadPlan) -> RowGroup:
        """The columns that have been found, from the rows under the header."""
        records = list(self.records(self.head[header.position][0] + 1, self.end))
        rows = np.array([row for row, _ in records], dtype=np.int64)
        columns = {}
        for wanted, (offset, heading) in header.found.items():
            texts = [cell_at(cells, offset) for _, cells in records]
            columns[wanted] = Column.of_texts(self.sheet, wanted, heading, texts, rows, offset + 1)
        return RowGroup(self.sheet, columns, rows)


def cell_at(cells: Sequence[str], offset: int) -> str:
    return cells[offset] if offset < len(cells) else ""


def filled(cells: Sequence[str]) -> list[int]:
    """The offsets of the cells that hold anything."""
    return [offset for offset, cell in enumerate(cells) if cell.strip()]


def infer_decimal_mark(records: Sequence[Record]) -> DecimalMark | None:
    """The decimal mark that the numbers in the first rows use, if they agree on one."""
    cells = [cell for _, row in records[:200] for cell in row[:50]][:_SAMPLED_CELLS]
    texts = (cell for cell in cells if not isinstance(cell, NumericText))
    numbers = (written_number(text) for text in texts if "." in text or "," in text)
    marks = {number.proves for number in numbers if number} - {None}
    return marks.pop() if len(marks) == 1 else None
