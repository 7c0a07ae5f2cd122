"""A workbook's sheets as tables of text."""

from __future__ import annotations

import datetime
import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from attrs import evolve
from python_calamine import CalamineWorkbook, SheetTypeEnum

from pursuant import limits
from pursuant.data.columns import NumericText, RemarkedNumber, Sheet
from pursuant.data.formats.workbooks.styles import CellStyle, SheetMarks
from pursuant.data.messages import data_fault
from pursuant.data.tables import Merges, Record, Table, infer_decimal_mark
from pursuant.diagnostics import RuleError, Span, did_you_mean, listing
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.values.parse_cells import heading_key, quoted, written_number

_LAST_CLOCK_DAY = datetime.date(1900, 1, 1)
_MERGED = Remark("", Bearing.MERGED, "its cell")

_Scan = Callable[[str], SheetMarks]


class _SheetTable(Table):
    def __init__(
        self, sheet: Sheet, rows: Sequence[Sequence[str]], merges: Merges, first: int, end: int
    ) -> None:
        super().__init__(sheet, first, end)
        self._rows, self.merges = rows, merges

    def records(self, first: int, end: int) -> Iterator[Record]:
        return ((n, self._rows[n - 1]) for n in range(max(first, self.first), min(end, self.end)))

    def blank_rows(self) -> list[int]:
        rows = self.records(self.first, self.end)
        return [row for row, cells in rows if not any(map(str.strip, cells))]

    def part(self, first: int, end: int) -> Table:
        return _SheetTable(self.sheet, self._rows, self.merges or {}, first, end)


def open_workbook(content: bytes, name: str, span: Span | None, tab: str | None) -> list[Table]:
    """Every sheet, or the one called `tab`."""
    try:
        scan = _open_for_scanning(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tabs = [tab.name for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        chosen = tabs if tab is None else _choose_tabs(tabs, tab, name, span)
        return [_load_sheet(book, scan, Sheet(name, each), span) for each in chosen]
    except (RuleError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # A damaged file makes calamine panic, which is not an Exception.
    except BaseException as error:
        message = f"{name} cannot be opened as a workbook: {str(error)[:100] or 'it is damaged'}"
        help = "open it in a spreadsheet, and save it again as xlsx without a password"
        raise data_fault(message, span, help, Sheet(name).place(None)) from None


def _open_for_scanning(content: bytes) -> _Scan | None:
    """None for a workbook whose formats we cannot read, such as xlsb."""
    if not content.startswith(b"PK"):
        from pursuant.data.formats.workbooks.xls import XlsCells

        # Calamine may still be able to read the values.
        with suppress(Exception):
            return XlsCells(content).scan
        return None
    from pursuant.data.formats.workbooks.ods import OdsCells
    from pursuant.data.formats.workbooks.xlsx import XlsxCells

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > limits.DATA_FILE_BYTES:
        raise ValueError(f"unpacked, it is over the limit of {limits.DATA_FILE_BYTES:,} bytes")
    if "xl/workbook.xml" in archive.namelist():
        return XlsxCells(archive).scan
    return OdsCells(archive).scan if "content.xml" in archive.namelist() else None


def _choose_tabs(tabs: list[str], wanted: str, name: str, span: Span | None) -> list[str]:
    chosen = [tab for tab in tabs if heading_key(tab) == heading_key(wanted)]
    if not chosen:
        help = did_you_mean(wanted, tabs, '"') or f"it has {listing(map(quoted, tabs))}"
        message = f"{name} has no sheet called {quoted(wanted)}"
        raise data_fault(message, span, help, Sheet(name).place(None))
    return [wanted] if wanted in chosen else chosen


def _load_sheet(
    book: CalamineWorkbook, scan: _Scan | None, sheet: Sheet, span: Span | None
) -> Table:
    assert sheet.tab is not None
    marks = scan(sheet.tab) if scan else SheetMarks()
    if marks.area > limits.SHEET_CELLS:
        help = "delete the stray cells far from the table, or save the table as CSV"
        what = f"cells in sheet {sheet.tab} of {sheet.file}"
        raise limits.exceeded(what, marks.area, limits.SHEET_CELLS, span, help)
    source = book.get_sheet_by_name(sheet.tab)
    values = source.to_python(skip_empty_area=False)
    rows = [[cell if type(cell) is str else _cell_text(cell) for cell in row] for row in values]
    for (row, column), style in marks.styles.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = _styled(rows[row][column], style)
    for (row, column), error in marks.errors.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = error
    merges = {}
    for first, last in source.merged_cell_ranges or marks.merges:
        _spread(rows, first, last)
        merges.update({(row + 1, first[1]): last[1] for row in range(first[0], last[0] + 1)[:12]})
    decimals = infer_decimal_mark(list(enumerate(rows[:200], 1)))
    sheet = evolve(sheet, formats_hidden=scan is None, decimals=decimals)
    return _SheetTable(sheet, rows, merges, 1, len(rows) + 1)


def _styled(text: str, style: CellStyle) -> str:
    if not isinstance(text, NumericText):
        return " " * style.indent + text if text else text
    if style.is_percent:
        return NumericText(f"{float(text) * 100:.15g}%")
    if not style.words and style.shown_in == 1:
        return text
    source = f"the format {quoted(style.words)}" if style.words else "the format"
    return RemarkedNumber(
        text, (Remark(style.words, Bearing.FORMAT, source, None, style.shown_in),)
    )


def _spread(rows: list[list[str]], first: tuple[int, int], last: tuple[int, int]) -> None:
    """Repeat a merged cell in each row that it covers, and a number in each column too.

    A repeated number is marked, since it may be the total of those cells. Text that is merged
    across is a title or a heading over others, and stays in its first cell.
    """
    (top, left), (bottom, right) = first, last
    text = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
    if isinstance(text, NumericText):
        text = RemarkedNumber(text, (*getattr(text, "remarks", ()), _MERGED))
    elif left != right or written_number(text):
        return
    for cells in rows[top : bottom + 1]:
        cells[left : right + 1] = [text] * len(cells[left : right + 1])


def _cell_text(value: object) -> str:
    match value:
        case bool():
            return "true" if value else "false"
        case int() | float():
            return NumericText(repr(value).removesuffix(".0"))
        case datetime.datetime() if value.date() <= _LAST_CLOCK_DAY:
            # A time of 24:00 is stored as the first day of the spreadsheet's calendar.
            return _cell_text(value - datetime.datetime(1899, 12, 31))
        case datetime.date() if value == _LAST_CLOCK_DAY:
            return "24:00:00"
        case datetime.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
