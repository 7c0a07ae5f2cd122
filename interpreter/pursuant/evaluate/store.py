"""The cells of one definition that have been evaluated so far. Only `evaluate/` sees a Store."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import define, evolve, field

from pursuant.diagnostics import RuleError
from pursuant.evaluate.frame import Frame, Value, filler
from pursuant.evaluate.table import UNSET, CellValue, Table
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import Type


@define(eq=False)
class Store:
    """Arrays with an axis for each index, and then one for the samples.

    Most stores are filled at once. That of a recurrence, or of a definition that fails in some
    cells, is filled in steps: a step is one position on each of `step_axes`.
    """

    shape: tuple[int, ...]
    data: Array
    is_none: Array | None = None
    provision_of_cell: Array | None = None
    """Which of the definition's provisions gave each cell, or UNSET. None if the first gave all."""
    error: Array | None = None
    step_axes: tuple[int, ...] = ()
    done: Array | None = None
    """Which steps are filled, as a flat array. None once the store is complete."""
    failure: RuleError | None = None
    """Why it could not be evaluated as a whole. Other cells can still be asked for."""
    failed_requests: dict[bytes, RuleError] = field(factory=dict)
    has_gaps: bool = False
    """Some cell is UNSET."""
    _floats: Array | None = None

    @classmethod
    def empty(cls, type: Type, shape: tuple[int, ...], step_axes: tuple[int, ...]) -> Store:
        done = np.zeros([shape[axis] for axis in step_axes], dtype=bool).ravel()
        provision_of_cell = np.zeros((*shape, 1), dtype=np.int32)
        data = np.broadcast_to(filler(type), (*shape, 1))
        return cls(shape, data, None, provision_of_cell, None, step_axes, done)

    @classmethod
    def failed(cls, error: RuleError) -> Store:
        return cls((), np.zeros(0), failure=error.with_traceback(None))

    @classmethod
    def of(cls, table: Table) -> Store:
        is_none = (table.is_none & ~table.is_missing)[..., None]
        return cls(
            table.values.shape,
            table.values[..., None],
            is_none if is_none.any() else None,
            np.where(table.is_missing, UNSET, 0)[..., None],
            has_gaps=bool(table.is_missing.any()),
        )

    @property
    def is_complete(self) -> bool:
        return self.failure is None and self.done is None

    def cell(self, position: tuple[int, ...]) -> CellValue:
        return CellValue(
            np.asarray(self.data[position]),
            None if self.is_none is None else self.is_none[position],
            0 if self.provision_of_cell is None else int(self.provision_of_cell[position][0]),
            None if self.error is None else float(self.error[position][0]),
        )

    def _cells_done(self) -> Array:
        spread = [size if axis in self.step_axes else 1 for axis, size in enumerate(self.shape)]
        return np.broadcast_to(True if self.done is None else self.done.reshape(spread), self.shape)

    def by_cell(self) -> Store:
        """The same store, in which each cell is a step of its own."""
        axes = tuple(range(len(self.shape)))
        return evolve(self, step_axes=axes, done=self._cells_done().flatten())

    def fork(self, reused: Store | None = None) -> Store:
        """A copy to be filled further. It may take over the data of an earlier fork."""
        masks = (self.is_none, self.provision_of_cell, self.done)
        is_none, provisions, done = (None if mask is None else mask.copy() for mask in masks)
        data = reused.data if reused else self.data.copy()
        return Store(
            self.shape,
            data,
            is_none,
            provisions,
            None,
            self.step_axes,
            done,
            has_gaps=self.has_gaps,
        )

    def hold(self, places: Sequence[Array], values: Array) -> None:
        """Give trial values to some cells. `values` has a row for each, and `places` a column."""
        self.data = numbers.floats(self.data)
        if values.shape[-1] > self.data.shape[-1]:
            self.data = np.repeat(self.data, values.shape[-1], axis=-1)
        elif not self.data.flags.writeable:
            self.data = self.data.copy()
        self.data[tuple(places)] = values
        if self.done is not None:
            self.done.reshape(self.step_shape)[tuple(places[a] for a in self.step_axes)] = True

    def table(self) -> Table:
        shape, missing = self.shape, ~self._cells_done()
        provision_of_cell = (
            np.zeros(shape, dtype=int)
            if self.provision_of_cell is None
            else self.provision_of_cell[..., 0]
        )
        is_none = np.zeros((*shape, 1), dtype=bool) if self.is_none is None else self.is_none
        values = self.data[..., 0]
        if self.data.shape[-1] > 1:
            counted = np.broadcast_to(~is_none, self.data.shape)
            totals = numbers.floats(self.data).sum(axis=-1, where=counted)
            values = np.asarray(totals / np.maximum(counted.sum(axis=-1), 1))
        return Table(
            values,
            np.asarray(is_none.all(axis=-1)),
            np.asarray(missing | (provision_of_cell == UNSET)),
            provision_of_cell,
        )

    def value(self, as_floats: bool = False) -> Value:
        if not as_floats or self.done is not None or not numbers.is_exact(self.data):
            return Value(self.data, self.is_none)
        if self._floats is None:
            self._floats = numbers.floats(self.data)
        return Value(self._floats, self.is_none)

    @property
    def step_shape(self) -> tuple[int, ...]:
        return tuple(self.shape[axis] for axis in self.step_axes)

    def steps_needed(self, positions: Sequence[Array], frame: Frame) -> Array:
        """The steps that a reference reads in its active cells, and that are not yet filled."""
        assert self.done is not None
        flat = np.zeros((1,), dtype=np.int64)
        for axis in self.step_axes:
            flat = flat * self.shape[axis] + positions[axis]
        if self.done.size == 0 or not (wanted := ~self.done[flat]).any():
            return np.zeros(0, dtype=np.int64)
        wanted = frame.active_mask(wanted)
        return np.unique(np.broadcast_to(flat, wanted.shape)[wanted])

    def write(self, steps: Array, value: Value, provision_of_cell: Array | None) -> None:
        """`value` has an axis for the steps, then the other indexes, then the samples."""
        assert self.done is not None and self.provision_of_cell is not None
        self.data, data = numbers.promote(self.data, value.data)
        if not self.data.flags.writeable:
            self.data = self.data.copy()
        self.data = self._put(self.data, steps, data)
        if value.is_none is not None:
            if self.is_none is None:
                self.is_none = np.zeros((*self.shape, 1), dtype=bool)
            self.is_none = self._put(self.is_none, steps, value.is_none)
        if provision_of_cell is not None:
            self._put(self.provision_of_cell, steps, provision_of_cell)
            self.has_gaps |= bool((provision_of_cell == UNSET).any())
        self.done[steps] = True

    def _put(self, array: Array, steps: Array, part: Array) -> Array:
        if part.shape[-1] > array.shape[-1]:
            array = np.repeat(array, part.shape[-1], axis=-1)
        if self.step_axes:
            stepped = np.moveaxis(array, self.step_axes, range(len(self.step_axes)))
            stepped[np.unravel_index(steps, self.step_shape)] = part
        else:
            array[None][...] = part
        return array
