"""The cells over which a formula is evaluated at once, and the values that it gives.

Arrays broadcast from the right. The last axis holds the samples, and has length 1 for a certain
value. An aggregate adds its own axes on the left, so what was computed outside it still fits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, field, frozen

from pursuant import limits
from pursuant.diagnostics import Mark, RuleError, Span, counted, fault
from pursuant.program import tree
from pursuant.program.program import Definition
from pursuant.values import numbers
from pursuant.values.cell_names import cell_name
from pursuant.values.numbers import Array
from pursuant.values.types import Boolean, Nothing, Quantity, Type

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run


@frozen(eq=False)
class Value:
    data: Array
    """Finite everywhere. A cell that is none, or inactive, holds a harmless filler."""
    is_none: Array | None = None
    error: Array | None = None
    """The standard error, if the value is a statistic taken straight from the samples."""

    def map(self, change: Callable[[Array], Array]) -> Value:
        return Value(change(self.data), None if self.is_none is None else change(self.is_none))


def filler(type: Type, shape: tuple[int, ...] = (1,)) -> Array:
    if isinstance(type, Quantity | Nothing):
        return np.full(shape, numbers.ZERO[0], dtype=object)
    return np.zeros(shape, dtype=bool if isinstance(type, Boolean) else np.int64)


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

    def has_intervals(self, variables: Iterable[tree.Variable]) -> bool:
        return any(self.run.members(variable.index or "").are_intervals for variable in variables)

    def masked(self, condition: Array) -> Frame:
        return evolve(self, masks=(*self.masks, condition))

    def active_mask(self, cells: Array | None = None) -> Array:
        """The active cells, or those of `cells` that are active."""
        marked = np.ones((1,), dtype=bool) if cells is None else cells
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
        """If a marked cell is active: a function that picks the first such out of any array."""
        if not cells.any() or not (cells := self.active_mask(cells)).any():
            return None
        where = np.unravel_index(int(cells.argmax()), cells.shape)

        def pick(array: Array) -> Array:
            padded = (0,) * array.ndim + where
            spot = [
                min(i, size - 1) for i, size in zip(padded[-array.ndim :], array.shape, strict=True)
            ]
            return array[(*spot, None)]

        return pick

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
        if self.calls:
            return fault(message, self.calls[0], help, Mark(self.calls[0]), Mark(span))
        return fault(message, span, help)


def check_size(
    shape: tuple[int, ...], span: Span, owner: Definition | None, is_exact: bool = False
) -> None:
    size, limit = math.prod(shape), limits.EXACT_CELLS if is_exact else limits.CELLS
    if size > limit or len(shape) > 2 * limits.SUBSCRIPTS:
        what = "exact cells" if is_exact else "cells times samples"
        help = "use fewer samples or shorter indexes; write a running total as x[t - 1] + …"
        raise limits.exceeded(f"{what} in {owner.name}" if owner else what, size, limit, span, help)
