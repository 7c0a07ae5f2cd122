"""Columns held as their distinct values, so that each of those is worked on only once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from pursuant.values.numbers import Array


@frozen(eq=False)
class Coded:
    """A dictionary-encoded column: the distinct values, and each cell's position among them."""

    values: Array
    codes: Array

    def each(self) -> Array:
        return np.asarray(self.values[self.codes])

    def first_where(self, chosen: Array) -> int:
        """The first cell whose value is selected by `chosen`, a mask over the distinct values."""
        return int(np.argmax(chosen[self.codes]))

    def take(self, positions: Array | slice) -> Coded:
        """Some of the cells, with only the values that they have."""
        codes, used = self.codes[positions], np.zeros(len(self.values), bool)
        used[codes] = True
        return Coded(self.values[used], (np.cumsum(used) - 1).astype(np.int32)[codes])


def distinct_pairs(first: Array, second: Array) -> tuple[Array, Array, Array]:
    """For two columns of codes: the parts of each pair that occurs, and each row's pair."""
    height, width = (int(codes.max(initial=0)) + 1 for codes in (first, second))
    pairs: Array = first.astype(np.int64) * width + second
    if height * width <= max(len(pairs) * 4, 100_000):
        used = np.zeros(height * width, bool)
        used[pairs] = True
        distinct, pairs = np.flatnonzero(used), (np.cumsum(used) - 1).astype(np.int32)[pairs]
    else:
        distinct, pairs = np.unique(pairs, return_inverse=True)
    return distinct // width, distinct % width, pairs


def object_array(items: Sequence[object]) -> Array:
    """An array of these items, even if they are tuples."""
    return np.fromiter(items, object, len(items))
