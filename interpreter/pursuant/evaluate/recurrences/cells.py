"""What a compiled formula is: a closure from a cell's number to its value."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pursuant.evaluate.frame import Frame, Value
from pursuant.values import numbers
from pursuant.values.scalars import NONE

Code = Callable[[int], Any]


class NotCompilable(Exception):
    """The formula has no scalar form, or it would be too large."""


class CellNeeded(Exception):
    """Raised with a definition's name and a cell's number, when that cell is not yet filled."""


def cell_values(value: Value, frame: Frame) -> Code:
    """An evaluated array, to be read one cell at a time."""
    data = (
        numbers.floats(value.data) if frame.inexact and numbers.is_exact(value.data) else value.data
    )
    if data.shape[-1] > 1:
        raise NotCompilable
    cells = np.broadcast_to(data[..., 0], frame.shape)
    if value.is_none is not None:
        cells = np.where(value.is_none[..., 0], np.array(NONE), cells.astype(object))
    elif data.size == 1:
        constant = data.item()
        return lambda _: constant
    held: Sequence[Any] = (
        cells.tolist() if cells.dtype == object else np.ascontiguousarray(cells).data
    )
    return held.__getitem__
