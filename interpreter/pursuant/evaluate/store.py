"""The cells of one definition that have been worked out so far."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import define, field

from pursuant.diagnostics import RuleError
from pursuant.evaluate.frame import Frame, Value, filler
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import Type

UNSET = -1


@define(eq=False)
class Store:
    """Arrays have an axis for each index, then one for the samples."""

    shape: tuple[int, ...]
    data: Array
    absent: Array | None = None
    givers: Array | None = None
    """Which of the definition's provisions gave each cell, or UNSET. None if the first gave all."""
    error: Array | None = None
    steps: tuple[int, ...] = ()
    """The axes along which it is filled in piecemeal."""
    done: Array | None = None
    """Flat, over those axes. None once the store is whole."""
    failure: RuleError | None = None
    """Why it could not be worked out whole. Cells that are not at fault can still be asked for."""
    refused: dict[bytes, RuleError] = field(factory=dict)
    """The requests for some of its cells that have failed too."""
    has_gaps: bool = False
    _floats: Array | None = None

    @classmethod
    def empty(cls, type: Type, shape: tuple[int, ...], steps: tuple[int, ...]) -> Store:
        done = np.zeros([shape[axis] for axis in steps], dtype=bool).ravel()
        givers = np.zeros((*shape, 1), dtype=np.int32)
        return cls(shape, filler(type, (*shape, 1)), None, givers, None, steps, done)

    def value(self, as_floats: bool = False) -> Value:
        if not as_floats or self.done is not None or not numbers.is_exact(self.data):
            return Value(self.data, self.absent)
        if self._floats is None:
            self._floats = numbers.floats(self.data)
        return Value(self._floats, self.absent)

    @property
    def step_shape(self) -> tuple[int, ...]:
        return tuple(self.shape[axis] for axis in self.steps)

    def lacking(self, positions: Sequence[Array], frame: Frame) -> Array:
        """The steps that a reference needs, and that are not yet done."""
        assert self.done is not None
        flat = np.zeros((1,), dtype=np.int64)
        for axis in self.steps:
            flat = flat * self.shape[axis] + positions[axis]
        if self.done.size == 0 or not (wanted := ~self.done[flat]).any():
            return np.zeros(0, dtype=np.int64)
        wanted = frame.counting(wanted)
        return np.unique(np.broadcast_to(flat, wanted.shape)[wanted])

    def write(self, steps: Array, value: Value, givers: Array | None) -> None:
        """`value` has an axis for the steps, then the other indexes, then the samples."""
        assert self.done is not None and self.givers is not None
        self.data, data = numbers.alike(self.data, value.data)
        if not self.data.flags.writeable:
            self.data = self.data.copy()
        self.data = self._put(self.data, steps, data)
        if value.absent is not None:
            if self.absent is None:
                self.absent = np.zeros((*self.shape, 1), dtype=bool)
            self.absent = self._put(self.absent, steps, value.absent)
        if givers is not None:
            self._put(self.givers, steps, givers)
            self.has_gaps |= bool((givers == UNSET).any())
        self.done[steps] = True

    def _put(self, array: Array, steps: Array, part: Array) -> Array:
        if part.shape[-1] > array.shape[-1]:
            array = np.repeat(array, part.shape[-1], axis=-1)
        if self.steps:
            stepped = np.moveaxis(array, self.steps, range(len(self.steps)))
            stepped[np.unravel_index(steps, self.step_shape)] = part
        else:
            array[None][...] = part
        return array
