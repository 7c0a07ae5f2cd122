"""Putting cells on a worksheet. Text is always written so that it stays text."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from pursuant.data.writing import write_text
from pursuant.documents.charts.canvas import COLOURS, INK
from pursuant.documents.workbook.cell_range import CellRange, Kind
from pursuant.documents.workbook.cell_values import NONE, number_format, sanitise, to_cell_values
from pursuant.values.numbers import Array

_ERROR = "#N/A"
_RED = "#b00020"
_BASE: dict[str, object] = {"valign": "top", "align": "left", "indent": 1, "font_color": INK}
_HEADING = {"bold": True, "font_color": "#ffffff", "bg_color": COLOURS[0], "text_wrap": True}
_GREY_TEXT = {"font_color": "#4b5563", "text_wrap": True}
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 14, "font_color": COLOURS[0]},
    "alarm": {"bold": True, "font_color": _RED},
    "heading": _HEADING,
    "note": {**_GREY_TEXT, "align": "right", "bg_color": "#f3f5f8", "font_size": 9},
    "column": {**_HEADING, "align": "right"},
    "text": {"text_wrap": True},
    "quiet": {"font_color": "#6b7280", "text_wrap": True},
    "key": {"align": "left"},
    "issued": {"font_color": "#6b7280", "align": "right"},
    "link": {"font_color": COLOURS[0], "underline": 1, "align": "right"},
    Kind.FORMULA.name: {"align": "right"},
    Kind.ENTERED.name: {"font_color": "#0000ff", "bg_color": "#fffbe0", "align": "right"},
    Kind.FIXED.name: {"italic": True, "bg_color": "#e3e6ea", "align": "right"},
    Kind.MISSING.name: {"bg_color": "#fffbe0", "align": "right"},
    Kind.UNUSED.name: {},
    Kind.DEFAULT.name: {"bg_color": "#fffbe0", "align": "right"},
    Kind.MEAN.name: {"align": "right"},
}

Entry = tuple[str | None, Any, Any]
"""A cell's formula if it has one, its value, and its format."""


class PlainWorksheet(Worksheet):  # type: ignore[misc]
    """A worksheet that can write whole rows of XML at once.

    It uses XlsxWriter's private methods, so pyproject.toml caps that library's version.
    """

    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        """Newer functions are written with their prefix. Searching for them would be slow."""
        return formula[2:-1] if formula[0] == "{" else formula[1:]

    def write_rows(self, top: int, columns: Mapping[int, Iterable[Entry]]) -> None:
        """Whole rows, after all those above. Cell by cell, millions would take minutes."""
        cells = [self._column(top, xl_col_to_name(n), each) for n, each in columns.items()]
        bottom = top + len(cells[0]) - 1
        self._check_dimensions(bottom, max(columns))
        self._write_single_row(bottom + 1)
        for number, row in enumerate(zip(*cells, strict=True), top + 1):
            self.fh.write(f'<row r="{number}">{"".join(row)}</row>')

    def _column(self, top: int, letters: str, entries: Iterable[Entry]) -> list[str]:
        cells, last_format, style = [], None, 0
        for number, (formula, value, format) in enumerate(entries, top + 1):
            if format is not last_format:
                last_format, style = format, format._get_xf_index()
            if type(value) is float:
                kind, content = "", f"<v>{value!r}</v>"
            else:
                kind, content = self._other_than_number(value, formula is not None)
            if formula is not None:
                array = f' t="array" ref="{letters}{number}"' if formula[0] == "{" else ""
                content = f"<f{array}>{escape(self._prepare_formula(formula))}</f>{content}"
            cells.append(f'<c r="{letters}{number}" s="{style}"{kind}>{content}</c>')
        return cells

    def _other_than_number(self, value: str | bool | None, is_result: bool) -> tuple[str, str]:
        if value is None or isinstance(value, bool):
            return ("", "") if value is None else (' t="b"', f"<v>{value:d}</v>")
        text = escape(self._escape_control_characters(value) if "_x" in value else value)
        if is_result:
            return ' t="e"' if value is _ERROR else ' t="str"', f"<v>{text}</v>"
        return ' t="inlineStr"', f'<is><t xml:space="preserve">{text}</t></is>'


class Styles:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._made: dict[tuple[str, str], Any] = {}
        self.failed = book.add_format({"bg_color": _RED, "font_color": "#ffffff"})
        """A conditional format, for the red line and for a check that fails."""

    def __call__(self, style: str, numbers: str = "General") -> Any:
        if (style, numbers) not in self._made:
            own = _BASE | _STYLES[style] | {"num_format": numbers}
            self._made[style, numbers] = self._book.add_format(own)
        return self._made[style, numbers]


def put(sheet: Any, row: int, column: int, formula: str | None, value: Any, format: Any) -> None:
    if formula is not None:
        sheet.write_formula(row, column, formula, format, value)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value, format)
    elif isinstance(value, float):
        sheet.write_number(row, column, value, format)
    elif not value:
        sheet.write_blank(row, column, None, format)
    else:
        write_text(sheet, row, column, sanitise(value), format)


class Columns:
    """A range's cells as entries, made a few rows at a time to save memory."""

    def __init__(self, cells: CellRange, styles: Styles) -> None:
        self._cells, results = cells, cells.results
        self._is_none = cells.as_grid(results.is_none)
        self._is_missing = cells.as_grid(results.is_missing)
        self._values = to_cell_values(cells.run, cells.type, cells.as_grid(results.values))
        present = self._values[~(self._is_none | self._is_missing)]
        self.numbers = number_format(cells.type, present, bool((cells.kinds == Kind.ENTERED).all()))
        self._formats = np.array([styles(kind.name, self.numbers) for kind in Kind], dtype=object)

    @cached_property
    def _is_linked(self) -> Array:
        """The cells that the hidden copy takes from the sheet itself, and so does not guard."""
        cells = self._cells
        return cells.changeable if cells.sheet.has_formulas_copied else ~cells.has(Kind.FIXED)

    def issued(self, row: int) -> tuple[str | None, Any]:
        """The interpreter's value of a listed cell, as a constant."""
        if self._is_missing[row, 0]:
            return "=NA()", _ERROR
        return None, NONE if self._is_none[row, 0] else self._values[row : row + 1, 0].tolist()[0]

    def entries(self, start: int, stop: int, in_copy: bool = False) -> Iterator[Iterator[Entry]]:
        """For each column, its cells in these rows."""
        cells, rows = self._cells, slice(start, stop)
        for column in range(cells.width):
            kinds, is_missing = cells.kinds[rows, column], self._is_missing[rows, column]
            values = self._values[rows, column].astype(object)
            values[self._is_none[rows, column]] = NONE
            values[is_missing] = _ERROR
            formulas = np.full(len(values), None, dtype=object)
            formulas[is_missing] = "=NA()"
            for numbers, text in cells.formulas.get(column, ()):
                first, last = np.searchsorted(numbers, [start, stop]).tolist()
                pattern = "{=%s}" if text.is_array else "=%s"
                rendered = text.render(first, last)
                formulas[numbers[first:last] - start] = [pattern % each for each in rendered]
            if in_copy:
                letters = f"='{cells.sheet.title}'!{xl_col_to_name(cells.left + column)}"
                linked = np.flatnonzero(self._is_linked[rows, column])
                formulas[linked] = [f"{letters}{row}" for row in linked + cells.top + start + 1]
            formulas[kinds == Kind.UNUSED] = values[kinds == Kind.UNUSED] = None
            formats = self._formats[kinds]
            yield zip(formulas.tolist(), values.tolist(), formats.tolist(), strict=True)
