"""The look of each kind of sheet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from pursuant.documents.workbook.blocks import (
    ISSUED_COLUMN,
    LIST_TOP,
    TABLE_TOP,
    VALUE_COLUMN,
    Block,
    Sheet,
)
from pursuant.documents.workbook.cell_values import in_cells, number_format, unit_text
from pursuant.documents.workbook.layout import cell_names
from pursuant.documents.workbook.model import Model
from pursuant.documents.workbook.notes import Note, Notes
from pursuant.documents.workbook.writing import Columns, PlainWorksheet, Styles, put
from pursuant.values.cell_names import join_members
from pursuant.values.members import Members
from pursuant.values.timeline import SECONDS_A_DAY, Grain
from pursuant.values.types import Time

_LIST_COLUMNS = {
    "Name": 34, "Label": 42, "Value": 17, "Unit": 15, "Clause": 20, "As issued": 17, "Kind": 38,
    "Rule": 72, "Where": 30,
}  # fmt: skip
_TABLE_WIDTH = 21
_PRINTED_WIDTH = 300
_LINE = 14.5
_MOST_LINES = 27
_ROWS_AT_ONCE = 2000
_ALARM = (
    "A check has failed, so some figures no longer follow from the inputs. See the sheet Checks."
)


def height(texts: Sequence[str], widths: Sequence[float]) -> float:
    """Spreadsheets do not all fit a row to its text when they open a file."""
    lines = (
        sum(max(1, math.ceil(len(line) * 1.08 / width)) for line in text.split("\n"))
        for text, width in zip(texts, widths, strict=True)
    )
    return _LINE * min(max(lines, default=1), _MOST_LINES)


class Sheets:
    def __init__(self, book: Any, model: Model) -> None:
        self._book, self._model, self._notes = book, model, Notes(model)
        self.styles = Styles(book)

    def opened(self, name: str, title: str, widths: Sequence[float]) -> Any:
        """A sheet with its title, and under it the line that tells of a failed check."""
        sheet = self._book.add_worksheet(name, PlainWorksheet)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(math.ceil(sum(widths) / _PRINTED_WIDTH), 0)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_row(0, 22)
        put(sheet, 0, 0, None, title, self.styles("title"))
        if count := self._model.layout.checks.used:
            first, last = (xl_rowcol_to_cell(LIST_TOP + n, VALUE_COLUMN) for n in (0, count - 1))
            alarm = f'=IF(IFERROR(AND(Checks!{first}:{last}),FALSE),"","{_ALARM}")'
            put(sheet, 1, 0, alarm, "", self.styles("alarm"))
        return sheet

    def _headed(self, name: str, title: str, columns: dict[str, int]) -> Any:
        sheet = self.opened(name, title, list(columns.values()))
        for column, heading in enumerate(columns):
            style = "column" if heading in ("Value", "As issued", "Factor") else "heading"
            put(sheet, LIST_TOP - 1, column, None, heading, self.styles(style))
        sheet.freeze_panes(LIST_TOP, 1)
        sheet.repeat_rows(LIST_TOP - 1)
        return sheet

    def listing(self, listed: Sheet) -> None:
        sheet, row = self._headed(listed.title, listed.title, _LIST_COLUMNS), LIST_TOP
        for block in listed.blocks:
            if block.sheet is not listed:
                name = f"{block.name}[{', '.join(members.name for members in block.axes)}]"
                self._describe(sheet, row, name, block, self._notes.of(block), True)
                corner = xl_rowcol_to_cell(block.top, block.left)
                link, words = (
                    f"internal:'{block.sheet.title}'!{corner}",
                    f"{block.cells.values.size:,} cells",
                )
                sheet.write_url(row, VALUE_COLUMN, link, self.styles("link"), words)
                row += 1
                continue
            columns, before = Columns(block, self.styles), None
            cells = zip(cell_names(block), *columns.entries(0, block.height), strict=True)
            for number, (name, entry) in enumerate(cells):
                note = self._notes.of(block, number)
                self._describe(sheet, row, name, block, note, note.rule != before)
                put(sheet, row, VALUE_COLUMN, *entry)
                put(
                    sheet,
                    row,
                    ISSUED_COLUMN,
                    *columns.issued(number),
                    self.styles("issued", columns.numbers),
                )
                row, before = row + 1, note.rule

    def _describe(
        self, sheet: Any, row: int, name: str, block: Block, note: Note, with_rule: bool
    ) -> None:
        rule = note.rule if with_rule or not note.rule else "as above"
        texts = [
            name,
            block.label,
            "",
            unit_text(block.type),
            note.clause,
            "",
            note.kind,
            rule,
            note.at,
        ]
        sheet.set_row(row, height(texts, list(_LIST_COLUMNS.values())))
        for column, text in enumerate(texts):
            if text:
                put(
                    sheet,
                    row,
                    column,
                    None,
                    text,
                    self.styles("quiet" if column > ISSUED_COLUMN else "text"),
                )

    def table(self, table: Sheet) -> None:
        names = [members.name for members in table.keys]
        headings = [*names, *(block.name for block in table.blocks for _ in range(block.width))]
        widths = [min(max(_TABLE_WIDTH, len(name) + 5), 2 * _TABLE_WIDTH) for name in headings]
        sheet = self.opened(table.title, f"By {', '.join(names)}", widths)
        sheet.freeze_panes(TABLE_TOP, len(names))
        self._table_headings(sheet, table, widths)
        shape = [len(members) for members in table.keys]
        keys = [self._keys(members) for members in table.keys]
        blocks = [Columns(block, self.styles) for block in table.blocks]
        for start in range(0, math.prod(shape), _ROWS_AT_ONCE):
            stop = min(start + _ROWS_AT_ONCE, math.prod(shape))
            places = np.unravel_index(np.arange(start, stop), shape)
            columns = [
                iter([own[at] for at in place]) for own, place in zip(keys, places, strict=True)
            ]
            columns += [column for block in blocks for column in block.entries(start, stop)]
            sheet.write_rows(TABLE_TOP + start, columns)

    def _table_headings(self, sheet: Any, table: Sheet, widths: list[int]) -> None:
        blank = [""] * 5
        columns = [[*blank, members.name] for members in table.keys]
        columns[0][:5] = "Name", "Label", "Unit", "Clause", "Kind"
        for block in table.blocks:
            note, across = self._notes.of(block), [block.axes[axis] for axis in block.across]
            label = (
                block.label if len(block.label) < 80 or block.definition else block.label[:76] + "…"
            )
            for cell in np.ndindex(*map(len, across)):
                members = join_members([m.text(at) for m, at in zip(across, cell, strict=True)])
                columns.append(
                    [block.name, label, unit_text(block.type), note.clause, note.kind, members]
                )
        for row, texts in enumerate(zip(*columns, strict=True), LIST_TOP - 1):
            is_heading = row in (LIST_TOP - 1, TABLE_TOP - 1)
            sheet.set_row(row, min(height(texts, widths), 4 * _LINE))
            for column, text in enumerate(texts):
                style = (
                    "heading" if column < len(table.keys) else "column" if is_heading else "note"
                )
                put(sheet, row, column, None, text, self.styles(style))

    def _keys(self, members: Members) -> list[tuple[None, Any, Any]]:
        values = in_cells(self._model.run, members.type, members.keys)
        formats = [number_format(members.type, values, True)] * len(members)
        if members.type == Time(Grain.QUARTER):
            formats = [f'yyyy"-Q{code % 4 + 1}"' for code in members.keys.tolist()]
        return [
            (None, v, self.styles("key", f)) for v, f in zip(values.tolist(), formats, strict=True)
        ]

    def units(self) -> None:
        sheet = self._headed(
            "Units",
            "Conversions between units",
            {"Name": 44, "Factor": 20, "Unit": 30, "For example": 50},
        )
        for row, ((unit, factor), (name, example)) in enumerate(
            self._model.layout.conversions.items(), LIST_TOP
        ):
            put(sheet, row, 0, None, name, self.styles("text"))
            put(sheet, row, 1, None, float(factor), self.styles("FORMULA"))
            put(sheet, row, 2, None, unit, self.styles("text"))
            put(sheet, row, 3, None, example, self.styles("quiet"))

    def indexes(self) -> None:
        indexes = self._model.layout.indexes
        headings = {n + " (in seconds)" * m.are_intervals: 24 for m, n in indexes.items()}
        sheet = self._headed("Indexes", "The members that formulas look up", headings)
        columns = [self._keys(members) for members in indexes]
        for row in range(max(map(len, columns))):
            for column, (members, keys) in enumerate(zip(indexes, columns, strict=True)):
                if row < len(keys):
                    _, value, format = keys[row]
                    if members.are_intervals:
                        value, format = float(round(value * SECONDS_A_DAY)), self.styles("key", "0")
                    put(sheet, LIST_TOP + row, column, None, value, format)
