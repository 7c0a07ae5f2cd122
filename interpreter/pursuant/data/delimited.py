"""Reading CSV and other delimited text.

Arrow reads a regular file, in which each line is one full row. Python's slower `csv` reader takes
the header, the footer, and any file that is not regular.
"""

import importlib.util
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from types import ModuleType

import numpy as np
import pyarrow as pa
import pyarrow.csv
from attrs import evolve, field, frozen

from pursuant import limits
from pursuant.data.columns import Column, RowGroup, Sheet, arrow_stream, data_fault
from pursuant.data.grids import infer_decimal_mark, to_row_group
from pursuant.data.headings import HEADER_ROWS, Record, find_header, match_headings, no_header
from pursuant.data.wide import read_wide_table
from pursuant.diagnostics import RuleError, counted
from pursuant.files.disk import decode
from pursuant.program.read_plan import ReadPlan, Wanted
from pursuant.values.parse_cells import is_total

_SEPARATORS = (",", ";", "\t", "|")
_FOOTER_LINES = 60
_BATCH_ROWS = 50_000
_PIECE_BYTES = 8_000_000
_SAMPLE_BYTES = 100_000
_NOT_A_TABLE = re.compile(rb"(?i)[\x01-\x08]|\A\s*(?:%PDF-|<!doctype|<html|<\?xml|<table)")
_REMARK = re.compile(r"(?i)\s*(?:# |(?:notes?|sources?)\s*:)")
_SPLIT_NUMBER = re.compile(r"(?:^|\0)[-$(]*[0-9]{1,3}\0[0-9]{3}(?:\.[0-9]+)?\)?\0")
_AEMO_START = re.compile(rb'\s*"?C"?,[^\n]*\n(?:"?C"?,[^\n]*\n)*"?I"?,[^,]*,[^,]*,"?[0-9]+"?,')
_AEMO_BREAK = re.compile(rb'\n(?="?I"?,)')


def _private_csv() -> ModuleType:
    """Our own instance of the C module behind `csv`, with no limit on the size of a cell.

    The limit belongs to the instance, so raising it here leaves the host program's unchanged.
    """
    spec = importlib.util.find_spec("_csv")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(limits.DATA_FILE_BYTES)
    return module


_csv = _private_csv()


def read_delimited(content: bytes, name: str, plan: ReadPlan) -> list[RowGroup]:
    content = _as_utf8(content)
    if _NOT_A_TABLE.search(content[:2000]):
        message = f"{name} is not a table of text, a workbook or a Parquet file"
        help = "unpack it if it is compressed; or open it, and save it as CSV or xlsx"
        raise data_fault(message, plan.span, help, Sheet(name).place(None))
    separators = sorted(_SEPARATORS, key=lambda mark: -content.count(mark.encode(), 0, 20_000))
    if plan.across:
        return _read_wide(content, name, separators, plan)
    if _AEMO_START.match(content[:20_000]) and (groups := _read_aemo_sections(content, name, plan)):
        return groups
    wanted, tried = plan.headed, []
    # With one heading, only a separator in the header itself shows that there are other columns.
    for separator in separators if len(wanted) > 1 else (*separators, ","):
        sheet = Sheet(name, separator=separator)
        head = list(islice(_records(content, sheet, plan), HEADER_ROWS))
        tried.append((sheet, head))
        header = find_header(head, wanted, sheet)
        if header is None or (len(head[header.position][1]) == 1 and len(tried) <= len(separators)):
            continue
        below = head[header.position + 1 :]
        if separator != ",":
            sheet = evolve(sheet, decimals=infer_decimal_mark(below))
        if not below:
            return [to_row_group(sheet, header.found, [])]
        width = len(head[header.position][1])
        start = _line_start(content, below[0][0])
        body = _Body(content, start, len(content), below[0][0], width, sheet, plan)
        return [body.read(header.found)]
    raise no_header(tried, wanted)


def first_rows(content: bytes, name: str, plan: ReadPlan) -> list[tuple[Sheet, Sequence[Record]]]:
    """The file's first rows, split in turn by each possible separator."""
    content, sheets = _as_utf8(content), [Sheet(name, separator=mark) for mark in _SEPARATORS]
    return [(sheet, list(islice(_records(content, sheet, plan), HEADER_ROWS))) for sheet in sheets]


def _as_utf8(content: bytes) -> bytes:
    """Convert to UTF-8 in which every line ends in "\\n" or "\\r\\n"."""
    if not content.isascii() or b"\0" in content[:400]:
        return decode(content).encode("utf-8", "replace")
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _line_start(content: bytes, line: int) -> int:
    start = 0
    for _ in range(line - 1):
        start = content.index(b"\n", start) + 1
    return start


def _records(
    content: bytes, sheet: Sheet, plan: ReadPlan, first_line: int = 1, checked: bool = False
) -> Iterator[Record]:
    lines = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n")
    taken: list[str] = []
    separator = sheet.separator or ","

    def recorded_lines() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    for cells in _csv.reader(recorded_lines(), delimiter=separator, skipinitialspace=True):
        if checked and len(taken) > 1 and not _is_well_quoted(taken, separator):
            message = "a quotation mark in this row is never closed, so it swallows the rows below"
            help = 'close it, or take it out; a quotation mark inside a cell is written ""'
            raise data_fault(message, plan.span, help, sheet.place(first_line, None, taken[0]))
        yield first_line, cells
        first_line += len(taken)
        taken.clear()


def _is_well_quoted(lines: Sequence[str], separator: str) -> bool:
    try:
        list(_csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except _csv.Error:
        return False
    return True


def _read_wide(content: bytes, name: str, separators: list[str], plan: ReadPlan) -> list[RowGroup]:
    candidates = []
    for separator in (mark for mark in separators if mark == "," or mark.encode() in content):
        sheet = Sheet(name, separator=separator)
        records = list(_records(content, sheet, plan))
        candidates.append((evolve(sheet, decimals=infer_decimal_mark(records)), records))
    groups = read_wide_table(candidates, plan)
    for _ in _records(content, groups[0].sheet, plan, checked=True):
        pass
    return groups


def _read_aemo_sections(content: bytes, name: str, plan: ReadPlan) -> list[RowGroup]:
    """AEMO's layout: each I row heads a table of D rows, and C rows are comments."""
    sheet, wanted = Sheet(name, separator=","), plan.headed
    starts = [match.end() for match in _AEMO_BREAK.finditer(content)]
    groups: list[RowGroup] = []
    headers: list[Record] = []
    line, counted_to = 1, 0
    for start, end in zip(starts, [*starts[1:], len(content)], strict=True):
        line += content.count(b"\n", counted_to, start)
        counted_to, below = start, content.find(b"\n", start, end) + 1 or end
        # The first cells name the table, and head no column.
        _, cells = next(_records(content[start:below], sheet, plan, line))
        headers.append((line, ["", "", "", "", *cells[4:]][: len(cells)]))
        if len(match_headings(headers[-1][1], wanted)) < len(wanted):
            continue
        header = find_header(headers[-1:], wanted, sheet)
        assert header is not None
        kind = Wanted(("I",), plan.span)
        body = _Body(content, below, end, line + 1, len(headers[-1][1]), sheet, plan, True)
        group = body.read({**header.found, kind: (0, "I")})
        texts, codes = group.columns.pop(kind).distinct
        groups.append(group.where(np.array([text != "C" for text in texts], bool)[codes]))
    if not groups:
        raise no_header([(sheet, headers)], wanted)
    return groups


@frozen
class _Body:
    """Reads the lines under a header, content[start:end], the first of which is `line`."""

    content: bytes = field(repr=False)
    start: int
    end: int
    line: int
    width: int
    sheet: Sheet
    plan: ReadPlan
    is_aemo: bool = False

    @property
    def separator(self) -> bytes:
        return (self.sheet.separator or ",").encode()

    def read(self, found: dict[Wanted, tuple[int, str]]) -> RowGroup:
        values = {found[fill.column][0] for fill in self.plan.fills}
        coded = pa.dictionary(pa.int32(), pa.string())
        types = {offset: pa.string() if offset in values else coded for offset, _ in found.values()}
        footer = self._footer_start()
        cells = self._read_regular(footer, types)
        if cells is None:
            cells, footer = {offset: [] for offset in types}, self.start
        count = sum(map(len, next(iter(cells.values()))))
        tail = self.content[footer : self.end]
        rest = _records(tail, self.sheet, self.plan, self.line + count, checked=True)
        numbers: list[int] = []
        while batch := list(islice(rest, _BATCH_ROWS)):
            self._refuse_long_rows(batch)
            self._refuse_short_rows(batch, max(types))
            numbers.extend(row for row, _ in batch)
            for offset, type in types.items():
                texts = [row[offset] if offset < len(row) else "" for _, row in batch]
                cells[offset].append(pa.array(texts, type))
        rows: range | np.ndarray = range(self.line, self.line + count + len(numbers))
        if numbers and numbers[-1] != rows[-1]:
            rows = np.concatenate([np.arange(self.line, self.line + count), numbers])
        columns = {}
        for wanted, (at, heading) in found.items():
            chunks = pa.chunked_array(cells[at], types[at])
            columns[wanted] = Column(self.sheet, wanted, heading, chunks, rows, at + 1)
        return RowGroup(self.sheet, columns, rows)

    def _footer_start(self) -> int:
        """Where the footer starts: the first of the last few lines that has the wrong width."""
        footer = end = self.end
        for _ in range(_FOOTER_LINES):
            if end <= self.start:
                break
            start = max(self.start, self.content.rfind(b"\n", self.start, end - 1) + 1)
            if self.content.count(self.separator, start, end) != self.width - 1:
                footer = start
            end = start
        return footer

    def _read_regular(self, end: int, types: dict[int, object]) -> dict[int, list[pa.Array]] | None:
        """Each column's chunks, or None unless each line up to `end` is one full row."""
        cells: dict[int, list[pa.Array]] = {offset: [] for offset in types}
        start = self.start
        # Arrow needs a copy of its input. A piece at a time keeps that copy small.
        while start < end:
            stop = self.content.find(b"\n", start + _PIECE_BYTES, end) + 1 or end
            table = self._parse_with_arrow(start, stop, types)
            if table is None:
                return None
            for offset, chunks in cells.items():
                chunks.extend(table[str(offset)].chunks)
            start = stop
        return cells

    def _parse_with_arrow(self, start: int, end: int, types: dict[int, object]) -> pa.Table | None:
        content, mark = self.content, self.separator.decode()
        if content.find(b'"', start, end) >= 0:
            is_padded = content.find(self.separator + b' "', start, end) >= 0
            if is_padded or content.count(b'"', start, end) % 2:
                return None
        try:
            table = pyarrow.csv.read_csv(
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
        return table if len(table) == _count_lines(content, start, end) else None

    def _refuse_long_rows(self, records: Sequence[Record]) -> None:
        """A row may be longer than the header only by a trailing separator, or as a remark."""
        longer = [record for record in records if len(record[1]) > self.width]
        full = sum(len(cells) >= self.width for _, cells in records)
        for row, cells in longer:
            if _REMARK.match(cells[0]) or (self.is_aemo and cells[0] == "C"):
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
            and not (_REMARK.match(cells[0]) or is_total(cells[0]) or cells[0] == "C")
        ]
        if not short:
            return
        head = self.content[self.start : min(self.end, self.start + _SAMPLE_BYTES)]
        rows = [cells for _, cells in _records(head.rpartition(b"\n")[0], self.sheet, self.plan)]
        full = [cells for cells in rows if len(cells) >= self.width]
        if 2 * len(full) > len(rows) and all(cells[self.width - 1].strip() for cells in full):
            help = "is a cell lost, or the file cut off? An empty cell needs its separator"
            raise self._wrong_width_error(*short[0], help)

    def _wrong_width_error(self, row: int, cells: Sequence[str], help: str) -> RuleError:
        message = f"this row has {counted(len(cells), 'cell')}, and the header has {self.width}"
        column = min(len(cells), self.width) + 1
        place = self.sheet.place(row, column, self.separator.decode().join(cells))
        return data_fault(message, self.plan.span, help, place)


def _count_lines(content: bytes, start: int, end: int) -> int:
    # NumPy compares many bytes at a time, where bytes.count takes them one by one.
    data, size = np.frombuffer(content, np.uint8)[start:end], 1 << 18
    pieces = (data[at : at + size] for at in range(0, len(data), size))
    return sum(int(np.count_nonzero(piece == 10)) for piece in pieces) + int(data[-1] != 10)
