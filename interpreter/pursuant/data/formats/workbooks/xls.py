"""Scanning an xls workbook for its formats and error cells, with the xlrd library."""

import io

import xlrd

from pursuant.data.formats.workbooks.styles import PLAIN_STYLE, SheetMarks, parse_format


class XlsCells:
    def __init__(self, content: bytes) -> None:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True,
            logfile=io.StringIO(), ignore_workbook_corruption=True,
        )  # fmt: skip
        codes = {key: format.format_str or "" for key, format in book.format_map.items()}
        self._book = book
        self._styles = [
            parse_format(codes.get(style.format_key, ""), style.alignment.indent_level)
            for style in book.xf_list
        ]

    def scan(self, tab: str) -> SheetMarks:
        sheet, marks = self._book.sheet_by_name(tab), SheetMarks()
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.errors[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
                elif cell.value != "" and self._styles[cell.xf_index] != PLAIN_STYLE:
                    marks.styles[row, column] = self._styles[cell.xf_index]
        return marks
