"""Reading xlsx, xls and other workbooks, with the calamine library."""

import datetime
import io

from attrs import evolve
from python_calamine import CalamineWorkbook, SheetTypeEnum

from pursuant import limits
from pursuant.data.columns import NumericText, RowGroup, Sheet, data_fault
from pursuant.data.grids import infer_decimal_mark, to_row_group
from pursuant.data.headings import SheetRows, find_header, no_header, several_sheets
from pursuant.data.wide import read_wide_table
from pursuant.data.xlsx_cells import XlsxCells
from pursuant.diagnostics import RuleError, did_you_mean, listing
from pursuant.program.read_plan import ReadPlan
from pursuant.values.parse_cells import heading_key, quoted, written_number

_LAST_CLOCK_DAY = datetime.date(1900, 1, 1)


def sheets_of(content: bytes, name: str, plan: ReadPlan) -> list[SheetRows]:
    try:
        details = XlsxCells.open(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tabs = [tab.name for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        chosen = _choose_tabs(tabs, name, plan)
        return [_load_sheet(book, details, name, tab, plan) for tab in chosen]
    except (RuleError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # A damaged file makes calamine panic, which is not an Exception.
    except BaseException as error:
        message = f"{name} cannot be opened as a workbook: {str(error)[:100] or 'it is damaged'}"
        help = "open it in a spreadsheet, and save it again as xlsx without a password"
        if name.lower().endswith(".zip"):
            help = "unpack the archive, and name the file inside"
        raise data_fault(message, plan.span, help, Sheet(name).place(None)) from None


def read_workbook(content: bytes, name: str, plan: ReadPlan) -> list[RowGroup]:
    sheets = sheets_of(content, name, plan)
    if plan.across:
        return read_wide_table(sheets or [(Sheet(name), [])], plan)
    wanted = plan.headed
    headed = []
    for sheet, records in sheets:
        if header := find_header(records, wanted, sheet):
            headed.append(to_row_group(sheet, header.found, records[header.position + 1 :]))
    if not headed:
        raise no_header(sheets or [(Sheet(name), [])], wanted)
    if len(headed) > 1:
        raise several_sheets([group.sheet for group in headed], plan)
    return headed


def _choose_tabs(tabs: list[str], name: str, plan: ReadPlan) -> list[str]:
    if plan.sheet is None:
        return tabs
    chosen = [tab for tab in tabs if heading_key(tab) == heading_key(plan.sheet)]
    if not chosen:
        help = did_you_mean(plan.sheet, tabs, '"') or f"it has {listing(map(quoted, tabs))}"
        message = f"{name} has no sheet called {quoted(plan.sheet)}"
        raise data_fault(message, plan.span, help, Sheet(name).place(None))
    return [plan.sheet] if plan.sheet in chosen else chosen


def _load_sheet(
    book: CalamineWorkbook, details: XlsxCells | None, name: str, tab: str, plan: ReadPlan
) -> SheetRows:
    marked = details.scan(tab) if details else None
    if marked and (area := marked.height * marked.width) > limits.SHEET_CELLS:
        help = "delete the stray cells far from the table, or save the table as CSV"
        what = f"cells in sheet {tab} of {name}"
        raise limits.exceeded(what, area, limits.SHEET_CELLS, plan.span, help)
    source = book.get_sheet_by_name(tab)
    values = source.to_python(skip_empty_area=False)
    rows = [[cell if type(cell) is str else _cell_text(cell) for cell in row] for row in values]
    for (row, column), mark in marked.cells.items() if marked else ():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        cells = rows[row]
        cells.extend([""] * (column + 1 - len(cells)))
        if mark != "%":
            cells[column] = mark
        elif isinstance(cells[column], NumericText):
            cells[column] = NumericText(f"{float(cells[column]) * 100:.15g}%")
    for (top, left), (bottom, right) in source.merged_cell_ranges or ():
        # Repeat a merged label or date in each row. Not an amount, which may be the rows' total.
        if left == right and top < len(rows) and left < len(rows[top]):
            text = rows[top][left]
            for cells in rows[top + 1 : bottom + 1] if written_number(text) is None else ():
                cells[left : left + 1] = [text] * (left < len(cells))
    records = list(enumerate(rows, 1))
    sheet = Sheet(name, tab, formats_hidden=marked is None)
    return evolve(sheet, decimals=infer_decimal_mark(records)), records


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
