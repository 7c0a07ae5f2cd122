"""Writing each kind of sheet, with its headings, widths and styles."""

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from pursuant.documents.workbook import alarm
from pursuant.documents.workbook.cell_range import Block, CellRange, Sheet
from pursuant.documents.workbook.cell_values import number_format, to_cell_values, unit_text
from pursuant.documents.workbook.checks import Checks
from pursuant.documents.workbook.layout import ISSUED_COLUMN, LIST_TOP, TABLE_TOP, VALUE_COLUMN
from pursuant.documents.workbook.model import Model
from pursuant.documents.workbook.notes import Note, Notes
from pursuant.documents.workbook.validation import add_validation, warn_of_typing
from pursuant.documents.workbook.writing import Columns, Entry, PlainWorksheet, Styles, put
from pursuant.values.cell_names import join_members
from pursuant.values.members import Members
from pursuant.values.timeline import SECONDS_A_DAY, Grain
from pursuant.values.types import FINANCIAL_YEAR, Time, zone_of
from pursuant.values.zones import format_offset

_LIST_COLUMNS = {
    "Name": 34, "Label": 42, "Value": 17, "Unit": 15, "Clause": 20, "As issued": 17, "Kind": 38,
    "Rule": 72, "Where": 30,
}  # fmt: skip
_UNIT_COLUMNS = {"Name": 44, "Factor": 20, "Unit": 30, "For example": 50}
_ABOUT_WIDTHS = 26, 110
_TABLE_WIDTH = 21
_PRINTED_WIDTH = 300
_LINE = 14.5
_MOST_LINES = 27
_ROWS_AT_ONCE = 2000
_RED_LINE_OVERHANG = 20
"""Columns beyond the last, into which the words of the red line may run."""


def _row_height(texts: Sequence[str], widths: Sequence[float]) -> float:
    """Spreadsheets do not all fit a row to its text when they open a file."""
    lines = (
        sum(max(1, math.ceil(len(line) * 1.08 / width)) for line in text.split("\n"))
        for text, width in zip(texts, widths, strict=True)
    )
    return _LINE * min(max(lines, default=1), _MOST_LINES)


class Sheets:
    """Writes a model's sheets to an XlsxWriter workbook. Rows must be written from the top down.

    With `is_copy`, it writes the hidden copies that the checks read. A copy has each cell in the
    same place, so the same text of a formula serves in both.
    """

    def __init__(self, book: Any, model: Model, checks: Checks, is_copy: bool = False) -> None:
        self._book, self._model, self._checks, self._is_copy = book, model, checks, is_copy
        self._notes, self._styles = Notes(model), Styles(book)

    def _open(self, name: str, title: str, widths: Sequence[float], *beside: Entry) -> Any:
        """Add a sheet with its title, and under it the line that warns of a failed check."""
        if self._is_copy:
            name, title = self._model.layout.copies[name], f"A copy of {name}, for the checks"
        sheet = self._book.add_worksheet(name, PlainWorksheet)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_row(0, 22)
        for column, entry in enumerate([(None, title, self._styles("title")), *beside]):
            put(sheet, 0, column, *entry)
        if self._is_copy:
            sheet.hide()
            return sheet
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(math.ceil(sum(widths) / _PRINTED_WIDTH), 0)
        sheet.repeat_rows(1, LIST_TOP - 1)
        if sum(widths) > _PRINTED_WIDTH:
            sheet.repeat_columns(0)
        if count := len(self._checks.rows):
            alarm.write_red_line(sheet, self._styles, count, len(widths) + _RED_LINE_OVERHANG)
        return sheet

    def _open_with_headings(
        self, name: str, title: str, columns: dict[str, int], *beside: Entry
    ) -> Any:
        sheet = self._open(name, title, list(columns.values()), *beside)
        styles = ["column" if c in ("Value", "As issued", "Factor") else "heading" for c in columns]
        self._write_row(sheet, LIST_TOP - 1, columns, styles)
        sheet.freeze_panes(LIST_TOP, 1)
        return sheet

    def _validate(self, sheet: Any, ranges: Iterable[CellRange]) -> None:
        for cells in () if self._is_copy else ranges:
            if cells.size:
                add_validation(sheet, cells, self._checks.rules.get(cells))

    def _write_row(self, sheet: Any, row: int, values: Iterable[Any], styles: list[str]) -> None:
        for column, (value, style) in enumerate(zip(values, styles, strict=True)):
            put(sheet, row, column, None, value, self._styles(style))

    def write_about(self, title: str, sections: dict[str, list[tuple[str, str, str]]]) -> None:
        """Each line of a section has a subject, some text, and the style of its subject."""
        sheet, row = self._open("About", title, _ABOUT_WIDTHS), LIST_TOP - 1
        sheet.hide_gridlines(2)
        sheet.freeze_panes(LIST_TOP - 1, 0)
        for heading, lines in sections.items():
            self._write_row(sheet, row, [heading, ""], ["heading", "heading"])
            for *texts, style in lines:
                row += 1
                sheet.set_row(row, _row_height(texts, _ABOUT_WIDTHS))
                self._write_row(sheet, row, texts, [style, "text"])
            row += 2

    def write_list(self, listed: Sheet) -> None:
        sheet, row = self._open_with_headings(listed.title, listed.title, _LIST_COLUMNS), LIST_TOP
        self._validate(sheet, [cells for cells in listed.ranges if cells.sheet is listed])
        for cells in listed.ranges:
            if cells.sheet is not listed:
                name = f"{cells.name}[{', '.join(members.name for members in cells.axes)}]"
                self._describe(sheet, row, name, cells, self._notes.of(cells))
                link = f"internal:'{cells.sheet.title}'!{xl_rowcol_to_cell(cells.top, cells.left)}"
                words = f"{cells.size:,} cells"
                sheet.write_url(row, VALUE_COLUMN, link, self._styles("link"), words)
                row += 1
                continue
            columns, rule_above = Columns(cells, self._styles), ""
            issued_style = self._styles("issued", columns.numbers)
            [entries] = columns.entries(0, cells.height, self._is_copy)
            for number, (name, entry) in enumerate(
                zip(cells.display_names(), entries, strict=True)
            ):
                note = self._notes.of(cells, number)
                self._describe(sheet, row, name, cells, note, rule_above)
                put(sheet, row, VALUE_COLUMN, *entry)
                put(sheet, row, ISSUED_COLUMN, *columns.issued(number), issued_style)
                row, rule_above = row + 1, note.rule

    def _describe(
        self, sheet: Any, row: int, name: str, cells: CellRange, note: Note, above: str = ""
    ) -> None:
        """Write the words in one row of a list. `above` is the rule of the row before."""
        rule = "as above" if note.rule and note.rule == above else note.rule
        unit = unit_text(cells.type)
        texts = [name, cells.label, "", unit, note.clause, "", note.kind, rule, note.at]
        sheet.set_row(row, _row_height(texts, list(_LIST_COLUMNS.values())))
        for column, text in enumerate(texts):
            if text and not (self._is_copy and column > ISSUED_COLUMN):
                style = "quiet" if column > ISSUED_COLUMN else "text"
                put(sheet, row, column, None, text, self._styles(style))

    def write_table(self, table: Sheet) -> None:
        names = [members.name for members in table.keys]
        headings = [*names, *(cells.name for cells in table.ranges for _ in range(cells.width))]
        widths = [min(max(_TABLE_WIDTH, len(name) + 5), 2 * _TABLE_WIDTH) for name in headings]
        sheet = self._open(table.title, table.topic or f"By {', '.join(names)}", widths)
        sheet.freeze_panes(TABLE_TOP, len(names))
        self._write_table_headings(sheet, table, widths)
        shape = [len(members) for members in table.keys]
        keys = [self._key_entries(members) for members in table.keys]
        written = [cells for cells in table.ranges if not self._is_copy or cells.is_in_copy]
        ranges = {cells.left: Columns(cells, self._styles) for cells in written}
        self._validate(sheet, table.ranges)
        warn_of_typing(sheet, Block(table.title, TABLE_TOP, 0, table.height, len(names)))
        for start in range(0, table.height, _ROWS_AT_ONCE):
            stop = min(start + _ROWS_AT_ONCE, table.height)
            positions = np.unravel_index(np.arange(start, stop), shape)
            members = [[own[at] for at in axis] for own, axis in zip(keys, positions, strict=True)]
            columns: dict[int, Iterable[Entry]] = dict(enumerate(members))
            for left, each in ranges.items():
                columns.update(enumerate(each.entries(start, stop, self._is_copy), left))
            sheet.write_rows(TABLE_TOP + start, columns)

    def _write_table_headings(self, sheet: Any, table: Sheet, widths: list[int]) -> None:
        columns = [[""] * 5 + [members.name] for members in table.keys]
        columns[0][:5] = "Name", "Label", "Unit", "Clause", "Kind"
        for cells in table.ranges:
            note, label = self._notes.of(cells), cells.label
            if len(label) >= 80 and not cells.definition:
                label = label[:76] + "…"
            texts = [cells.name, label, unit_text(cells.type), note.clause, note.kind]
            across = product(*(cells.axes[axis].texts for axis in cells.across))
            columns += [[*texts, join_members(members)] for members in across]
        for row, line in enumerate(zip(*columns, strict=True), LIST_TOP - 1):
            style = "column" if row in (LIST_TOP - 1, TABLE_TOP - 1) else "note"
            styles = ["heading" if n < len(table.keys) else style for n in range(len(line))]
            sheet.set_row(row, min(_row_height(line, widths), 4 * _LINE))
            self._write_row(sheet, row, line, styles)

    def _key_entries(self, members: Members) -> list[Entry]:
        values = to_cell_values(self._model.run, members.type, members.keys)
        formats = [number_format(members.type, values, True)] * len(members)
        if members.type == Time(Grain.QUARTER):
            formats = [f'yyyy"-Q{code % 4 + 1}"' for code in members.keys.tolist()]
        elif members.type == FINANCIAL_YEAR:
            formats = [f'0"{text[4:]}"' for text in members.texts]
        elif zone := zone_of(members.type):
            earlier, later, _ = zone.from_clock(zone.to_clock(members.keys))
            for at in (earlier != later).nonzero()[0].tolist():
                formats[at] += f'"{format_offset(zone.offset_at(int(members.keys[at]))[0])}"'
        pairs = zip(values.tolist(), formats, strict=True)
        return [(None, value, self._styles("key", format)) for value, format in pairs]

    def write_checks(self) -> None:
        checks, columns, styles = self._checks.rows, alarm.CHECK_COLUMNS, self._styles
        beside = alarm.first_failure(len(checks), styles)
        sheet = self._open_with_headings("Checks", "Checks", columns, *beside)
        alarm.mark_failed_checks(sheet, styles, len(checks))
        for row, entries in enumerate(alarm.check_rows(checks, self._notes, styles), LIST_TOP):
            texts = ["" if formula else value for formula, value, _ in entries]
            sheet.set_row(row, _row_height(texts, list(columns.values())))
            for column, entry in enumerate(entries):
                put(sheet, row, column, *entry)

    def write_units(self) -> None:
        sheet = self._open_with_headings("Units", "Conversions between units", _UNIT_COLUMNS)
        conversions, styles = self._model.layout.conversions, ["text", "FORMULA", "text", "quiet"]
        for row, ((unit, factor), (name, example)) in enumerate(conversions.items(), LIST_TOP):
            self._write_row(sheet, row, [name, float(factor), unit, example], styles)

    def write_indexes(self) -> None:
        indexes = self._model.layout.indexes
        headings = {n + " (in seconds)" * m.are_intervals: 24 for m, n in indexes.items()}
        sheet = self._open_with_headings("Indexes", "The members that formulas look up", headings)
        columns = [self._key_entries(members) for members in indexes]
        for row in range(max(map(len, columns))):
            for column, (members, keys) in enumerate(zip(indexes, columns, strict=True)):
                if row < len(keys):
                    _, value, style = keys[row]
                    if members.are_intervals:
                        value, style = float(round(value * SECONDS_A_DAY)), self._styles("key", "0")
                    put(sheet, LIST_TOP + row, column, None, value, style)
