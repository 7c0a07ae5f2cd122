"""Rectangles of cells on a sheet, and how a formula refers to them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import IntEnum
from functools import cached_property
from itertools import product

import numpy as np
from attrs import define, field, frozen
from xlsxwriter.utility import xl_col_to_name, xl_range, xl_rowcol_to_cell

from pursuant.diagnostics import Span
from pursuant.documents.workbook.formula_text import NO_VALUE, Text, concat, pick, select
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program.symbols import Definition
from pursuant.values.cell_names import cell_name
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.types import Type

Bounds = tuple[Array, Array]
"""The first and last positions on one axis, for each row that refers to a range."""

MOST_CELLS_COPIED = 20_000
"""A table that is larger is not worked out a second time, in its hidden copy."""


class Kind(IntEnum):
    FORMULA = 0
    ENTERED = 1
    """An input or a constant, which the reader may change."""
    FIXED = 2
    """A value that the spreadsheet cannot work out."""
    MISSING = 3
    UNUSED = 4
    DEFAULT = 5
    """An input that a formula gives. The reader may type over it, as --set would override it."""
    MEAN = 6
    """The mean of an uncertain figure's samples."""


@frozen
class Block:
    """A rectangle on a sheet. Rows and columns count from 0."""

    title: str
    top: int
    left: int
    height: int
    width: int

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.top + self.height - 1, self.left + self.width - 1

    @property
    def corner(self) -> str:
        return str(xl_rowcol_to_cell(self.top, self.left))

    @property
    def first_cell(self) -> str:
        return f"'{self.title}'!{self.corner}"

    @property
    def reference(self) -> Text:
        return concat(f"'{self.title}'!{xl_range(*self.corners)}")


@define(eq=False)
class Sheet:
    """A list with a row for each cell; or, with `keys`, a table with a row for each member."""

    title: str
    keys: tuple[Members, ...] = ()
    ranges: list[CellRange] = field(factory=list)
    """A list also includes its ranges that are in tables, and has a link to each."""
    used: int = 0
    """Rows of a list, or columns of a table."""
    topic: str | None = None
    """Samples or Draws, for a table with a row for each sample."""

    @property
    def height(self) -> int:
        """The rows of a table."""
        return math.prod(map(len, self.keys))

    @property
    def has_formulas_copied(self) -> bool:
        return not self.keys or self.height * self.used <= MOST_CELLS_COPIED

    def prefix_from(self, home: Sheet) -> str:
        return "" if home is self else f"'{self.title}'!"


@define(eq=False, slots=False)
class CellRange:
    """The rectangle of cells that holds one definition, working or check."""

    run: Run
    name: str
    label: str
    type: Type
    axes: tuple[Members, ...]
    results: Table
    """The interpreter's values."""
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
    """For each column: groups of row numbers, in order, each with its formula."""
    reasons: dict[str, None] = field(factory=dict)
    """Why cells are fixed."""
    samples: CellRange | None = None
    """For an uncertain figure that is live, the range of its samples."""
    sample_axis: int | None = None
    is_copy: bool = False
    """It holds another range's values as issued, for a check."""

    @property
    def is_per_sample(self) -> bool:
        return self.sample_axis is not None

    def has(self, *kinds: Kind) -> Array:
        """A mask of the cells of these kinds."""
        return np.isin(self.kinds, kinds)

    @property
    def changeable(self) -> Array:
        """A mask of the cells that a reader may type in."""
        is_certain = self.definition is not None and not self.definition.uncertain
        return self.has(Kind.ENTERED, Kind.DEFAULT, *[Kind.MISSING] * is_certain)

    @property
    def is_in_copy(self) -> bool:
        """Whether the hidden copy of its sheet has it."""
        is_wanted = self.sheet.has_formulas_copied or bool(self.has(Kind.FIXED).any())
        return is_wanted and not self.is_copy

    @property
    def block(self) -> Block:
        return Block(self.sheet.title, self.top, self.left, self.height, self.width)

    def close(self, reason: str) -> None:
        """Guard the cells that a reader could otherwise type in."""
        self.fix(self.has(Kind.ENTERED), reason)
        self.kinds[self.has(Kind.DEFAULT, Kind.MISSING)] = Kind.FORMULA

    def fix(self, mask: Array, reason: str) -> None:
        """Make some cells fixed values."""
        if mask.any():
            self.kinds[mask], self.reasons[reason] = Kind.FIXED, None

    @property
    def across(self) -> tuple[int, ...]:
        return tuple(axis for axis in range(len(self.axes)) if axis not in self.down)

    @property
    def size(self) -> int:
        return self.results.values.size

    def display_names(self) -> list[str]:
        """Each cell's name as the command line writes it: limit[gas]."""
        return [cell_name(self.name, each) for each in product(*(a.texts for a in self.axes))]

    def sizes(self, axes: Sequence[int]) -> list[int]:
        return [len(self.axes[axis]) for axis in axes]

    @property
    def height(self) -> int:
        return math.prod(self.sizes(self.down))

    @property
    def width(self) -> int:
        return math.prod(self.sizes(self.across))

    def as_grid(self, array: Array) -> Array:
        """Rearrange an array that has an axis for each index into rows and columns."""
        return array.transpose((*self.down, *self.across)).reshape(self.height, self.width)

    @cached_property
    def kinds(self) -> Array:
        return np.full((self.height, self.width), Kind.FIXED, dtype=np.int8)

    def positions(self, rows: Array, column: int) -> list[Array]:
        """The position on each axis of some cells of one column."""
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

    def _address(self, positions: Sequence[Array]) -> Text:
        rows, columns = self.offset(self.down, positions), self.offset(self.across, positions)
        distinct, where = np.unique(columns, return_inverse=True)
        letters = pick([xl_col_to_name(self.left + int(each)) for each in distinct], where)
        return concat(letters, rows + self.top + 1)

    def refer_to(self, positions: Sequence[Array], home: Sheet) -> Text:
        """A reference from the sheet `home`. A position of -1 is outside the index, so #N/A."""
        inside = np.ones(1, dtype=bool)
        for position in positions:
            inside = inside & (position >= 0)
        if not inside.any() or not self.size:
            return NO_VALUE
        positions = [np.maximum(position, 0) for position in positions]
        if self.cell_names:
            found = pick(self.cell_names, self.offset(self.down, positions))
        else:
            found = concat(self.sheet.prefix_from(home), self._address(positions))
        return select(inside, found, NO_VALUE)

    @property
    def whole_range(self) -> Text:
        return concat(self.range_name) if self.range_name else self.block.reference

    def subrange(self, bounds: Sequence[Bounds], home: Sheet) -> Text | None:
        """A reference to the cells within these bounds. None if they are not a rectangle."""
        whole = [
            bool((first == 0).all() and (last == len(members) - 1).all())
            for (first, last), members in zip(bounds, self.axes, strict=True)
        ]
        if all(whole):
            return self.whole_range
        for axes in (self.down, self.across):
            several = [n for n, a in enumerate(axes) if (bounds[a][0] != bounds[a][1]).any()]
            if several and not all(whole[axis] for axis in axes[several[0] + 1 :]):
                return None
        first, last = (self._address(ends) for ends in zip(*bounds, strict=True))
        return concat(self.sheet.prefix_from(home), first, ":", last)
