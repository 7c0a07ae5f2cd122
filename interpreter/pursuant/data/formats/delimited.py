"""Reading CSV and other delimited text.

Arrow reads a regular file, in which each line is one full row. Python's slower `csv` reader takes
the header, the footer, and any file that is not regular.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv
from attrs import evolve, frozen

from pursuant.data.columns import Column, RowGroup, Sheet, arrow_stream
from pursuant.data.formats.text import Text
from pursuant.data.messages import data_fault
from pursuant.data.tables import Found, Header, Record, Table, cell_at, infer_decimal_mark
from pursuant.diagnostics import RuleError, counted
from pursuant.program.read_plan import ReadPlan
from pursuant.values.parse_cells import is_total

_SEPARATORS = (",", ";", "\t", "|")
_FOOTER_LINES = 60
_BATCH_ROWS = 50_000
_PIECE_BYTES = 8_000_000
_SAMPLE_ROWS = 2000
_REMARK = re.compile(r"(?i)\s*(?:# |(?:notes?|sources?)\s*:)")
_SPLIT_NUMBER = re.compile(r"(?:^|\0)[-$(]*[0-9]{1,3}\0[0-9]{3}(?:\.[0-9]+)?\)?\0")


def open_delimited(text: Text) -> Iterator[Table]:
    """The text as each separator would split it, the most likely first."""
    counts = {mark: text.content.count(mark.encode(), 0, 20_000) for mark in _SEPARATORS}
    for mark in sorted(_SEPARATORS, key=lambda mark: -counts[mark]):
        if mark == "," or counts[mark] or mark.encode() in text.content:
            yield TextTable(text, Sheet(text.name, separator=mark), 1, text.end)


class TextTable(Table):
    comment: str | None = None
    """The first cell of a row that is a comment, and may have any width."""

    def __init__(self, text: Text, sheet: Sheet, first: int, end: int) -> None:
        super().__init__(sheet, first, end)
        self.text = text

    def records(self, first: int, end: int) -> Iterator[Record]:
        return self.text.records(self.sheet, max(first, self.first), min(end, self.end))

    def require_whole(self) -> None:
        for _ in self.text.records(self.sheet, self.first, self.end, checked=True):
            pass

    def blank_rows(self) -> list[int]:
        return [row for row in self.text.blank_lines if self.first <= row < self.end]

    def part(self, first: int, end: int) -> Table:
        return TextTable(self.text, self.sheet, first, end)

    def read(self, header: Header, plan: ReadPlan) -> RowGroup:
        sheet, below = self.sheet, self.head[header.position + 1 :]
        if sheet.separator != ",":
            sheet = evolve(sheet, decimals=infer_decimal_mark(below))
        first, width = below[0][0] if below else self.end, len(self.head[header.position][1])
        return _Body(self.text, sheet, first, self.end, width, self.comment).read(
            header.found, plan
        )


@frozen
class _Body:
    """Reads the lines under a header, from `first` up to `end`."""

    text: Text
    sheet: Sheet
    first: int
    end: int
    width: int
    comment: str | None

    @property
    def separator(self) -> bytes:
        return (self.sheet.separator or ",").encode()

    def read(self, found: Found, plan: ReadPlan) -> RowGroup:
        values = {found[fill.column][0] for fill in plan.fills}
        coded = pa.dictionary(pa.int32(), pa.string())
        types = {offset: pa.string() if offset in values else coded for offset, _ in found.values()}
        footer = self._footer_start()
        cells = self._read_regular(footer, types)
        if cells is None:
            cells, footer = {offset: [] for offset in types}, self.first
        rest = self.text.records(self.sheet, footer, self.end, checked=True)
        numbers: list[int] = []
        while batch := list(islice(rest, _BATCH_ROWS)):
            self._refuse_long_rows(batch)
            self._refuse_short_rows(batch, max(found[wanted][0] for wanted in plan.headed))
            numbers.extend(row for row, _ in batch)
            for offset, type in types.items():
                cells[offset].append(pa.array([cell_at(row, offset) for _, row in batch], type))
        rows: range | np.ndarray = range(self.first, footer + len(numbers))
        if numbers and numbers[-1] != rows[-1]:
            rows = np.concatenate([np.arange(self.first, footer), numbers])
        columns = {}
        for wanted, (at, heading) in found.items():
            chunks = pa.chunked_array(cells[at], types[at])
            columns[wanted] = Column(self.sheet, wanted, heading, chunks, rows, at + 1)
        return RowGroup(self.sheet, columns, rows)

    def _footer_start(self) -> int:
        """Where the footer starts: the first of the last few lines that has the wrong width."""
        lines = range(max(self.first, self.end - _FOOTER_LINES), self.end)
        odd = (n for n in lines if self.text.line(n).count(self.separator) != self.width - 1)
        return next(odd, self.end)

    def _read_regular(self, end: int, types: dict[int, object]) -> dict[int, list[pa.Array]] | None:
        """Each column's chunks, or None unless each line up to `end` is one full row."""
        cells: dict[int, list[pa.Array]] = {offset: [] for offset in types}
        text, first = self.text, self.first
        # Arrow needs a copy of its input. A piece at a time keeps that copy small.
        while first < end:
            stop = min(end, max(first + 1, text.line_at(text.offset(first) + _PIECE_BYTES)))
            table = self._parse_with_arrow(text.offset(first), text.offset(stop), types)
            if table is None or len(table) != stop - first:
                return None
            for offset, chunks in cells.items():
                chunks.extend(table[str(offset)].chunks)
            first = stop
        return cells

    def _parse_with_arrow(self, start: int, end: int, types: dict[int, object]) -> pa.Table | None:
        content, mark = self.text.content, self.separator.decode()
        if content.find(b'"', start, end) >= 0:
            is_padded = content.find(self.separator + b' "', start, end) >= 0
            if is_padded or content.count(b'"', start, end) % 2:
                return None
        try:
            return pyarrow.csv.read_csv(
                arrow_stream(memoryview(content)[start:end]),
                pyarrow.csv.ReadOptions(column_names=list(map(str, range(self.width)))),
                pyarrow.csv.ParseOptions(delimiter=mark, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types={str(offset): type for offset, type in types.items()},
                    include_columns=list(map(str, types)),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None

    def _refuse_long_rows(self, records: Sequence[Record]) -> None:
        """A row may be longer than the header only by a trailing separator, or as a remark."""
        longer = [record for record in records if len(record[1]) > self.width]
        full = sum(len(cells) >= self.width for _, cells in records)
        for row, cells in longer:
            if _REMARK.match(cells[0]) or cells[0] == self.comment:
                continue
            is_split = len(longer) < full and _SPLIT_NUMBER.search("\0".join(cells))
            if is_split or any(map(str.strip, cells[self.width :])):
                example = f'"1{self.separator.decode()}234"'
                help = f"put quotation marks round a cell that holds the separator, as in {example}"
                raise self._wrong_width_error(row, cells, help)

    def _refuse_short_rows(self, records: Sequence[Record], last_wanted: int) -> None:
        """Refuse a row that has lost a cell or was cut off, since its values may be wrong.

        Some programs leave out empty cells at the end, so a short row is refused only in a file
        whose other rows all fill the last column.
        """
        short = [
            (row, cells)
            for row, cells in records
            if max(1, last_wanted) < len(cells) < self.width
            and cells[last_wanted].strip()
            and not (_REMARK.match(cells[0]) or is_total(cells[0]) or cells[0] == self.comment)
        ]
        if not short:
            return
        head = islice(self.text.records(self.sheet, self.first, self.end), _SAMPLE_ROWS)
        rows = [cells for _, cells in head]
        full = [cells for cells in rows if len(cells) >= self.width]
        if 2 * len(full) > len(rows) and all(cells[self.width - 1].strip() for cells in full):
            help = "is a cell lost, or the file cut off? An empty cell needs its separator"
            raise self._wrong_width_error(*short[0], help)

    def _wrong_width_error(self, row: int, cells: Sequence[str], help: str) -> RuleError:
        message = f"this row has {counted(len(cells), 'cell')}, and the header has {self.width}"
        column = min(len(cells), self.width) + 1
        place = self.sheet.place(row, column, self.separator.decode().join(cells))
        return data_fault(message, self.text.span, help, place)
