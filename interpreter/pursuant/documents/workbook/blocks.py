"""Where cells stand in the workbook, and how a formula refers to them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property

import numpy as np
from attrs import define, field
from xlsxwriter.utility import xl_col_to_name

from pursuant.diagnostics import Span
from pursuant.documents.workbook.formula_text import NO_VALUE, Text, either, joined, picked
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program.program import Definition
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.types import Type

LIST_TOP = 3
"""Rows and columns count from 0. A list's rows start here, under its headings."""
VALUE_COLUMN = 2
ISSUED_COLUMN = 5
TABLE_TOP = 8

Stretch = tuple[Array, Array]
"""The first and last positions on one axis, for each cell that refers to it."""


class Kind(IntEnum):
    FORMULA = 0
    TYPED = 1
    FIXED = 2
    """A value that the spreadsheet cannot work out."""
    LACKING = 3
    UNUSED = 4


@define(eq=False)
class Sheet:
    """A list with a row for each cell; or, with `keys`, a table with a row for each member."""

    title: str
    keys: tuple[Members, ...] = ()
    blocks: list[Block] = field(factory=list)
    """In a list, one that stands in a table has a row that points to it."""
    used: int = 0
    """Rows of a list, or columns of a table."""

    def seen_from(self, home: Sheet) -> str:
        return "" if home is self else f"'{self.title}'!"


@define(eq=False, slots=False)
class Block:
    """The cells of a definition, or of a working towards one, in one rectangle."""

    run: Run
    name: str
    label: str
    type: Type
    axes: tuple[Members, ...]
    cells: Table
    span: Span
    definition: Definition | None = None
    sheet: Sheet = field(init=False)
    top: int = 0
    left: int = 0
    down: tuple[int, ...] = ()
    """The axes that run down the rows. The others run across the columns."""
    range_name: str | None = None
    cell_names: list[str] = field(factory=list)
    formulas: dict[int, list[tuple[Array, Text]]] = field(factory=dict)
    """For each of its columns: some rows, in order, with their formula."""
    reasons: dict[str, None] = field(factory=dict)
    """Why cells are fixed."""
    may_be_none: bool = False

    @property
    def across(self) -> tuple[int, ...]:
        return tuple(axis for axis in range(len(self.axes)) if axis not in self.down)

    def sizes(self, axes: Sequence[int]) -> list[int]:
        return [len(self.axes[axis]) for axis in axes]

    @property
    def height(self) -> int:
        return math.prod(self.sizes(self.down))

    @property
    def width(self) -> int:
        return math.prod(self.sizes(self.across))

    def laid_out(self, array: Array) -> Array:
        """An array with an axis for each index, as rows and columns."""
        return array.transpose((*self.down, *self.across)).reshape(self.height, self.width)

    @cached_property
    def kinds(self) -> Array:
        return np.full((self.height, self.width), Kind.FIXED, dtype=np.int8)

    def positions(self, rows: Array, column: int) -> list[Array]:
        """On each axis, for some cells of one column."""
        found: dict[int, Array] = {}
        for axes, flat in ((self.down, rows), (self.across, np.array([column]))):
            if axes:
                found |= zip(axes, np.unravel_index(flat, self.sizes(axes)), strict=True)
        return [found[axis] for axis in range(len(self.axes))]

    def offset(self, axes: Sequence[int], positions: Sequence[Array]) -> Array:
        flat = np.zeros(1, dtype=np.int64)
        for axis in axes:
            flat = flat * len(self.axes[axis]) + positions[axis]
        return flat

    def _address(self, positions: Sequence[Array], column: int | None = None) -> Text:
        rows, columns = self.offset(self.down, positions), self.offset(self.across, positions)
        left = self.left if column is None else column
        distinct, where = np.unique(columns, return_inverse=True)
        letters = picked([xl_col_to_name(left + int(each)) for each in distinct], where)
        return joined(letters, rows + self.top + 1)

    def cell(self, positions: Sequence[Array], home: Sheet) -> Text:
        """A position of -1 is outside the index: a branch that the case does not take."""
        inside = np.ones(1, dtype=bool)
        for position in positions:
            inside = inside & (position >= 0)
        if not inside.any() or not self.cells.values.size:
            return NO_VALUE
        positions = [np.maximum(position, 0) for position in positions]
        if self.cell_names:
            found = picked(self.cell_names, self.offset(self.down, positions))
        else:
            found = joined(self.sheet.seen_from(home), self._address(positions))
        return either(inside, found, NO_VALUE)

    def whole(self, home: Sheet, column: int | None = None) -> Text:
        if self.range_name and column is None:
            return joined(self.range_name)
        ends = [np.zeros(1, int) for _ in self.axes], [np.array([len(a) - 1]) for a in self.axes]
        first, last = (self._address(end, column) for end in ends)
        return joined(self.sheet.seen_from(home), first, ":", last)

    def stretch(self, stretches: Sequence[Stretch], home: Sheet) -> Text | None:
        """The range of all the cells between these ends. None if they are not a rectangle."""
        whole = [
            bool((first == 0).all() and (last == len(members) - 1).all())
            for (first, last), members in zip(stretches, self.axes, strict=True)
        ]
        if all(whole):
            return self.whole(home)
        for axes in (self.down, self.across):
            several = [n for n, a in enumerate(axes) if (stretches[a][0] != stretches[a][1]).any()]
            if several and not all(whole[axis] for axis in axes[several[0] + 1 :]):
                return None
        first, last = (self._address(ends) for ends in zip(*stretches, strict=True))
        return joined(self.sheet.seen_from(home), first, ":", last)


class Names:
    """A spreadsheet's names ignore case, and must not look like the address of a cell."""

    def __init__(self) -> None:
        self._taken = {"true", "false"}
        self.ranges: dict[str, str] = {}

    def define(self, wanted: str, sheet: str, first: tuple[int, int], last: tuple[int, int]) -> str:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", wanted).strip("_")[:200] or "figure"
        if re.match(r"(?i)[0-9]|[a-z]{1,3}[0-9]+$|(r|c|rc)([0-9]|$)", stem):
            stem = f"_{stem}"
        name, number = stem, 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name.casefold())
        corners = dict.fromkeys(f"${xl_col_to_name(c)}${r + 1}" for r, c in (first, last))
        self.ranges[name] = f"='{sheet}'!{':'.join(corners)}"
        return name
