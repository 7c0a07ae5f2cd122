"""The sheets of a workbook, and the choice of a place on them for each block."""

from __future__ import annotations

import math
import re
from fractions import Fraction

import numpy as np

from pursuant import limits
from pursuant.documents.workbook.blocks import (
    LIST_TOP,
    TABLE_TOP,
    VALUE_COLUMN,
    Block,
    Names,
    Sheet,
)
from pursuant.values.cell_names import cell_name
from pursuant.values.members import Members
from pursuant.values.units import Unit

MOST_CELLS = 20_000_000
_ROWS = 1_048_576 - TABLE_TOP
_COLUMNS = 16_384
_LISTED = 8
"""A definition with no more cells than this has a row for each, in a list."""
_LONG_INDEX = 400
"""An index this long has a sheet to itself, where any other indexes run across the columns."""
_WIDEST_BY_CHOICE = 100
_INSTEAD = (
    "a spreadsheet cannot hold this case: shorten it, or write figures with `run -o x.parquet`"
)


class Layout:
    def __init__(self) -> None:
        titles = "Inputs", "Figures", "Other cases", "Workings", "Checks"
        self.inputs, self.figures, self.others, self.workings, self.checks = map(Sheet, titles)
        self.tables: list[Sheet] = []
        self.names = Names()
        self.conversions: dict[tuple[str, Fraction], tuple[str, str]] = {}
        """The name of each factor and one use of it, by its unit and size."""
        self.indexes: dict[Members, str] = {}
        """The name of each list of members that a formula looks in."""
        self._titles = {t.casefold() for t in (*titles, "About", "Units", "Indexes", "History")}
        self._cells = 0

    def place(self, block: Block, listed_on: Sheet) -> None:
        size = block.cells.values.size
        self._cells += size
        if self._cells > MOST_CELLS:
            raise limits.exceeded("cells in a workbook", None, MOST_CELLS, block.span, _INSTEAD)
        listed_on.blocks.append(block)
        block.down = tuple(range(len(block.axes)))
        if size <= _LISTED:
            block.sheet, block.top, block.left = listed_on, LIST_TOP + listed_on.used, VALUE_COLUMN
        else:
            self._in_table(block)
        listed_on.used += size if size <= _LISTED else 1
        if size and listed_on is not self.checks:
            self._name(block)

    def _in_table(self, block: Block) -> None:
        size = block.cells.values.size
        longest = max(block.down, key=lambda axis: len(block.axes[axis]))
        length = len(block.axes[longest])
        if size > _ROWS or (length > _LONG_INDEX and size // length <= _WIDEST_BY_CHOICE):
            block.down = (longest,)
        if block.width >= _COLUMNS:
            # Many short indexes: as many as fit run down the rows.
            block.down = tuple(range(len(block.axes)))
            while block.height > _ROWS and len(block.down) > 1:
                block.down = block.down[:-1]
        keys = tuple(block.axes[axis] for axis in block.down)
        for what, count, most in (
            ("rows", block.height, _ROWS),
            ("columns", block.width, _COLUMNS - len(keys)),
        ):
            if count > most:
                raise limits.exceeded(f"{what} for {block.name}", count, most, block.span, _INSTEAD)
        fitting = (s for s in self.tables if s.keys == keys and s.used + block.width <= _COLUMNS)
        sheet = next(fitting, None) or self._table(keys)
        block.sheet, block.top, block.left = sheet, TABLE_TOP, sheet.used
        sheet.blocks.append(block)
        sheet.used += block.width

    def _table(self, keys: tuple[Members, ...]) -> Sheet:
        stem = re.sub(r"[^\w, ]", "", ", ".join(members.name for members in keys))
        title, number = stem[:31].rstrip(", "), 1
        while title.casefold() in self._titles:
            number += 1
            title = f"{stem[:26].rstrip(', ')} {number}"
        self._titles.add(title.casefold())
        self.tables.append(Sheet(title, keys, used=len(keys)))
        return self.tables[-1]

    def _name(self, block: Block) -> None:
        title, first = block.sheet.title, (block.top, block.left)
        if block.axes:
            last = block.top + block.height - 1, block.left + block.width - 1
            block.range_name = self.names.define(block.name, title, first, last)
        if not block.sheet.keys:
            for row, name in enumerate(cell_names(block), block.top):
                corner = row, block.left
                block.cell_names.append(self.names.define(name, title, corner, corner))

    def conversion(self, unit: Unit, factor: Fraction, example: str) -> str:
        """The name of the cell that holds a factor, such as MWh_per_GWh."""
        key = str(unit), factor
        if key not in self.conversions:
            corner = LIST_TOP + len(self.conversions), 1
            words = str(unit).replace("/", " per ") or "factor"
            self.conversions[key] = self.names.define(words, "Units", corner, corner), example
        return self.conversions[key][0]

    def members(self, members: Members) -> str:
        if members not in self.indexes:
            column, last = len(self.indexes), LIST_TOP + max(len(members), 1) - 1
            self.indexes[members] = self.names.define(
                members.name, "Indexes", (LIST_TOP, column), (last, column)
            )
        return self.indexes[members]


def cell_names(block: Block) -> list[str]:
    shape = [len(members) for members in block.axes]
    return [
        cell_name(
            block.name, [members.text(at) for members, at in zip(block.axes, cell, strict=True)]
        )
        for cell in (np.ndindex(*shape) if math.prod(shape) else ())
    ]
