"""Reductions over ranges that overlap, such as `where s <= t`, with each row evaluated once.

A year of half-hours would otherwise make 150 million pairs of a cell and a row.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from attrs import frozen

from pursuant.evaluate import arithmetic
from pursuant.evaluate.aggregates.terms import BlockTerms, held_as, zero_where_empty
from pursuant.functions.aggregates import ADD, Fold
from pursuant.values import numbers
from pursuant.values.numbers import Array


class NeedsEachTerm(Exception):
    """The aggregate asks for a reduction that windows cannot share."""


@frozen(eq=False)
class WindowTerms:
    """Each cell takes the rows from `start` up to `end`, in one `column` of a block."""

    terms: BlockTerms
    column: Array
    start: Array
    end: Array

    def _table(self, array: Array) -> Array:
        """With axes for any other subscripts, the rows, the columns and the samples."""
        shape = self.terms.block.frame.shape
        table = np.broadcast_to(array, (*shape, array.shape[-1]))
        return table.reshape(math.prod(shape[:-2]), *table.shape[-3:])

    def _differences(self, table: Array, add: np.ufunc = np.add) -> Array:
        rows = add.reduce(table, axis=0, initial=held_as(0, table))
        zero = np.full((1, *rows.shape[1:]), held_as(0, rows), rows.dtype)
        totals = add.accumulate(np.concatenate([zero, rows]), axis=0, dtype=rows.dtype)
        return np.asarray(totals[self.end, self.column] - totals[self.start, self.column])

    def count(self) -> Array:
        return self._differences(self._table(self.terms.mask.astype(np.int64)))

    def fold(self, fold: Fold) -> Array:
        table = self._table(self.terms.padded(fold))
        if fold.is_idempotent:
            rows = fold.ufunc.reduce(table, axis=0, initial=held_as(fold.identity, table))
            return zero_where_empty(self._extremes(rows, fold), fold, self.count)
        if fold is not ADD:
            raise NeedsEachTerm
        if numbers.is_exact(table):
            outer, span = self.terms.outer, self.terms.formula.span
            return self._differences(table, arithmetic.exact_fold(np.add, outer, span))
        # `summed` passes parts whose running totals are exact, so a small window loses nothing.
        return numbers.summed(table, self._differences, table.shape[0] * table.shape[1])

    def _extremes(self, rows: Array, fold: Fold) -> Array:
        """A sparse table: any window is covered by two runs whose length is a power of two."""
        levels = np.frexp(self.end - self.start)[1] - 1
        result = np.full((len(levels), rows.shape[-1]), held_as(fold.identity, rows), rows.dtype)
        for level in range(levels.max() + 1):
            length, cells = 2**level, np.flatnonzero(levels == level)
            if level:
                rows = fold.ufunc(rows[: -length // 2], rows[length // 2 :])
            first, second = (
                rows[at, self.column[cells]] for at in (self.start[cells], self.end[cells] - length)
            )
            result[cells] = fold.ufunc(first, second)
        return result

    def summarise_sorted(self, summarise: Callable[[Array, Array], Array]) -> Array:
        raise NeedsEachTerm
