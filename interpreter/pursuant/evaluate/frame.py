"""The cells over which a formula is evaluated at once, and the values that it gives.

Arrays broadcast from the right. The last axis holds the samples, and has length 1 for a certain
value. An aggregate adds its own axes on the left, so what was computed outside it still fits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, field, frozen

from pursuant import limits
from pursuant.diagnostics import Mark, RuleError, Span, counted, fault
from pursuant.program import tree
from pursuant.program.symbols import Definition
from pursuant.values import numbers
from pursuant.values.cell_names import cell_name
from pursuant.values.numbers import Array
from pursuant.values.types import Boolean, Nothing, Quantity, Type

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

_EVERY_CELL = np.broadcast_to(True, (1,))


@frozen(eq=False)
class Value:
    data: Array
    """Finite everywhere. A cell that is none, or inactive, holds a harmless filler."""
    is_none: Array | None = None
    error: Array | None = None
    """The standard error, if the value is a statistic taken straight from the samples."""
    read_at: list[Array] | None = None
    """For an observer, if the value is a reference's: its position in each index."""

    def map(self, change: Callable[[Array], Array]) -> Value:
        return Value(change(self.data), None if self.is_none is None else change(self.is_none))


def filler(type: Type, shape: tuple[int, ...] = (1,)) -> Array:
    if isinstance(type, Quantity | Nothing):
        return np.full(shape, numbers.ZERO[0], dtype=object)
    return np.zeros(shape, dtype=bool if isinstance(type, Boolean) else np.int64)


@frozen(eq=False)
class _FirstCell:
    """Reads any array at the first of some marked cells."""

    cells: Array
    where: tuple[np.intp, ...]

    def __call__(self, array: Array) -> Array:
        padded = ((0,) * array.ndim + self.where)[-array.ndim :]
        spot = [min(int(i), size - 1) for i, size in zip(padded, array.shape, strict=True)]
        return array[(*spot, None)]


Observer = Callable[[tree.Formula, "Frame", Value], None]


@frozen(eq=False)
class Frame:
    """The context in which a formula is evaluated: a grid of cells, and each variable's value.

    Both branches of an `if` are computed for every cell. So a cell is *active* only where all the
    masks hold, and an error in an inactive cell is ignored.
    """

    run: Run
    shape: tuple[int, ...] = ()
    """Without the axis of the samples."""
    positions: Mapping[tree.Variable, Array] = field(factory=dict)
    """For each subscript, its position in its index at each cell."""
    axes: Mapping[tree.Variable, int] = field(factory=dict)
    """The subscripts that run through their whole index along one axis, counted from the right."""
    parameters: Mapping[tree.Variable, Value] = field(factory=dict)
    masks: tuple[Array, ...] = ()
    """One for each branch taken, and for each `where`."""
    inexact: bool = False
    """Set under an index of intervals, where arrays hold floats and not fractions."""
    owner: Definition | None = None
    calls: tuple[Span, ...] = ()
    observer: Observer | None = None
    """Called with the value of every node, to build a trace."""

    def over(self, variables: tuple[tree.Variable, ...], span: Span) -> Frame:
        """With new subscripts, each running through its index on an axis of its own."""
        indexes = [self.run.members(variable.index or "") for variable in variables]
        shape = (*map(len, indexes), *self.shape)
        check_size(shape, span, self.owner)
        positions, axes = dict(self.positions), dict(self.axes)
        for number, variable in enumerate(variables):
            axes[variable] = number - len(shape) - 1
            positions[variable] = np.arange(shape[number]).reshape(-1, *[1] * (len(shape) - number))
        inexact = self.inexact or any(members.are_intervals for members in indexes)
        return evolve(self, shape=shape, positions=positions, axes=axes, inexact=inexact)

    def arrays_of(self, variables: Collection[tree.Variable]) -> list[Array]:
        values = (value for variable, value in self.parameters.items() if variable in variables)
        arrays = [array for variable, array in self.positions.items() if variable in variables]
        return arrays + [a for v in values for a in (v.data, v.is_none) if a is not None]

    def _mapped(self, shape: tuple[int, ...], change: Callable[[Array], Array]) -> Frame:
        def padded(array: Array) -> Array:
            is_constant = array.ndim == 1
            return (
                array
                if is_constant
                else change(array[(None,) * (len(self.shape) + 1 - array.ndim)])
            )

        return evolve(
            self,
            shape=shape,
            positions={variable: padded(array) for variable, array in self.positions.items()},
            axes={},
            parameters={variable: value.map(padded) for variable, value in self.parameters.items()},
            masks=tuple(map(padded, self.masks)),
        )

    @property
    def long_axes(self) -> list[int]:
        return [axis for axis, size in enumerate(self.shape, -len(self.shape) - 1) if size > 1]

    def restricted(self, variables: Collection[tree.Variable]) -> Frame:
        """With one cell on each axis along which these variables do not change."""
        ones = (1,) * len(self.shape)
        shape = np.broadcast_shapes(
            ones, *(array.shape[:-1] for array in self.arrays_of(variables))
        )
        if shape == self.shape or not (active := self.active_mask()).any():
            return self
        active = active[(None,) * (len(shape) + 1 - active.ndim)]
        dropped = tuple(axis for axis, size in enumerate(shape) if size != self.shape[axis])
        # The other variables keep the values of an active cell, for naming it in an error.
        first = np.unravel_index(int(active.argmax()), active.shape)

        def cut(array: Array) -> Array:
            for axis in (axis for axis in dropped if array.shape[axis] > 1):
                array = array.take([first[axis]], axis)
            return array

        axes = {v: axis for v, axis in self.axes.items() if axis + len(shape) + 1 not in dropped}
        masks = (np.asarray(active.any(axis=dropped, keepdims=True)),) if self.masks else ()
        return evolve(evolve(self, masks=())._mapped(shape, cut), axes=axes, masks=masks)

    def active_cells(self) -> Array:
        """The flat positions of the cells that are active in any sample."""
        return np.flatnonzero(np.broadcast_to(self.active_mask().any(axis=-1), self.shape))

    def take(self, cells: Array) -> Frame:
        """A flat frame: one with a single axis, holding the cells at these flat positions."""
        places = np.unravel_index(cells, self.shape) if self.shape[1:] else (cells,)

        def gather(array: Array) -> Array:
            sizes = zip(places, array.shape, strict=False)
            return np.asarray(array[tuple(place if size > 1 else 0 for place, size in sizes)])

        return self._mapped((len(cells),), gather)

    def distinct(self, variables: Collection[tree.Variable]) -> tuple[Array, Array]:
        """For a flat frame, `numbers.distinct_rows` of the values of these variables."""
        varying = [
            array for array in self.arrays_of(variables) if array.ndim > 1 and len(array) > 1
        ]
        if any(array.shape[-1] > 1 for array in varying):
            return np.arange(self.shape[0]), np.arange(self.shape[0])
        return numbers.distinct_rows([np.zeros(self.shape, np.int64), *(a[:, 0] for a in varying)])

    def merged(self, group: Array, firsts: Array) -> Frame:
        """For a flat frame: the first cell of each group, active wherever any of its cells is."""
        active = self.active_mask()
        if active.shape[-1] == 1 or active.ndim == 1:
            return self.take(firsts)
        merged = np.zeros((len(firsts), active.shape[-1]), dtype=bool)
        np.logical_or.at(merged, group, active)
        return evolve(evolve(self, masks=()).take(firsts), masks=(merged,))

    def has_intervals(self, variables: Iterable[tree.Variable]) -> bool:
        return any(self.run.members(variable.index or "").are_intervals for variable in variables)

    def masked(self, condition: Array) -> Frame:
        return evolve(self, masks=(*self.masks, condition))

    def active_mask(self, cells: Array | None = None) -> Array:
        """The active cells, or those of `cells` that are active."""
        marked = _EVERY_CELL if cells is None else cells
        if 0 in self.shape:
            return np.zeros((*self.shape, 1), dtype=bool)
        for guard in self.masks:
            marked = marked & guard
        return marked

    def floats_if_many(self, data: Array) -> Array:
        """Convert to floats, if this many fractions would be slow and the language allows it."""
        is_many = data.size > 1 and (self.inexact or data.shape[-1] > 1)
        return numbers.floats(data) if is_many and numbers.is_exact(data) else data

    def check_room(self, span: Span, *arrays: Array) -> None:
        """Refuse, before the memory is taken, an operation whose result would be too large."""
        if math.prod(array.size for array in arrays) > limits.EXACT_CELLS:
            shape = np.broadcast_shapes(*(array.shape for array in arrays))
            is_exact = any(map(numbers.is_exact, arrays)) and all(a.dtype != float for a in arrays)
            check_size(shape, span, self.owner, is_exact and not self.inexact)

    def first_cell(self, cells: Array) -> Callable[[Array], Array] | None:
        """A function that reads any array at the first marked, active cell, if there is one."""
        if not cells.any() or not (cells := self.active_mask(cells)).any():
            return None
        return _FirstCell(cells, np.unravel_index(int(cells.argmax()), cells.shape))

    def refuse(self, cells: Array, message: str, span: Span, help: str | None = None) -> None:
        """Raise an error if a marked cell is active."""
        if pick := self.first_cell(cells):
            raise self.fault(message, span, help, pick, self.active_mask(cells))

    def fault(
        self,
        message: str,
        span: Span,
        help: str | None,
        pick: Callable[[Array], Array],
        cells: Array | None = None,
    ) -> RuleError:
        """An error that names the definition and the cell."""
        members = {
            variable: self.run.members(variable.index or "").text(int(pick(positions)[0]))
            for variable, positions in self.positions.items()
        }
        own = self.owner.variables if self.owner else ()
        if self.owner:
            texts = [members[variable] for variable in own if variable in members]
            message += f", in {cell_name(self.owner.original_of or self.owner.name, texts)}"
        stated = {(variable.index, members.get(variable)) for variable in own}
        others = [
            f"{v.name} is {text}" for v, text in members.items() if (v.index, text) not in stated
        ]
        if others:
            message += f", where {' and '.join(others)}"
        if cells is not None and cells.shape[-1] > 1:
            samples = int(cells.reshape(-1, cells.shape[-1]).any(axis=0).sum())
            message += f", in {samples:,} of {counted(cells.shape[-1], 'sample')}"
        marks = (Mark(self.calls[0]), Mark(span)) if self.calls else ()
        error = fault(message, self.calls[0] if self.calls else span, help, *marks)
        self.run.record_failure(error, self, pick.cells if isinstance(pick, _FirstCell) else None)
        return error


def check_size(
    shape: tuple[int, ...], span: Span, owner: Definition | None, is_exact: bool = False
) -> None:
    size, limit = math.prod(shape), limits.EXACT_CELLS if is_exact else limits.CELLS
    if size > limit or len(shape) > 2 * limits.SUBSCRIPTS:
        what = "exact cells" if is_exact else "cells times samples"
        help = "use fewer samples or shorter indexes"
        raise limits.exceeded(f"{what} in {owner.name}" if owner else what, size, limit, span, help)
