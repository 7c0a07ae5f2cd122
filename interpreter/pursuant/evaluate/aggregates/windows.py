"""Reductions over ranges that overlap, such as `where s <= t`, with each row evaluated once.

A year of half-hours would otherwise make 150 million pairs of a cell and a row.
"""

from __future__ import annotations

import math

import numpy as np
from attrs import evolve, frozen

from pursuant import limits
from pursuant.evaluate import arithmetic
from pursuant.evaluate.aggregates.selection import select_in_ranges
from pursuant.evaluate.aggregates.terms import BlockTerms, held_as, zero_where_empty
from pursuant.functions.aggregates import ADD, LEAST, Fold
from pursuant.functions.moments import Moments
from pursuant.functions.order_statistics import Summary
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

    def _in_order(self, array: Array) -> tuple[Array, Array, Array]:
        """A table with each row's other subscripts laid end to end, and the windows in that."""
        table = self._table(array)
        rows = np.moveaxis(table, 0, 1).reshape(-1, *table.shape[2:])
        return rows, self.start * len(table), self.end * len(table)

    def summarise_sorted(self, summarise: Summary) -> Array:
        """Each column is sorted once. A window's term is then found among its rows' places."""
        rows, start, end = self._in_order(self.terms.padded(LEAST))
        order, counts = np.argsort(rows, axis=0), self.count()
        places = np.empty(order.shape, np.int32)
        np.put_along_axis(places, order, np.arange(len(rows))[:, None, None], axis=0)
        # Each sample of each column is a series, and they are laid end to end.
        series = np.moveaxis(places, 0, -1).ravel()
        ranked = np.moveaxis(np.take_along_axis(rows, order, axis=0), 0, -1).ravel()
        origin = (self.column[:, None] * rows.shape[2] + np.arange(rows.shape[2])) * len(rows)

        def term_at(rank: Array) -> Array:
            rank = np.clip(rank, 0, np.maximum(counts - 1, 0))
            queries = np.broadcast_arrays(origin + start[:, None], origin + end[:, None], rank)
            found = np.minimum(select_in_ranges(series, *queries), len(rows) - 1)
            return zero_where_empty(ranked[origin + found], LEAST, lambda: counts)

        return summarise(term_at, counts)

    def moments(self) -> Moments:
        """A window is cut into runs, one for each binary digit of its length, which are merged."""
        anchors, start, end = self._in_order(self.terms.padded(ADD))
        sizes = self._in_order(self.terms.mask.astype(np.int64))[0]
        runs = Moments(sizes, anchors, *np.zeros((2, *anchors.shape)))
        total, lengths = Moments(), end - start
        for level in range(int(lengths.max()).bit_length()):
            if half := 2**level // 2:
                earlier = Moments(*(field[:-half] for field in runs))
                runs = earlier.merge(Moments(*(field[half:] for field in runs)))
            step = lengths & 2**level
            if step.any():
                at = np.where(step, start, 0), self.column
                total = total.merge(Moments(*(field[at] * (step > 0)[:, None] for field in runs)))
                start = start + step
        return total

    def locate(self, extreme: Fold) -> Array:
        """Each term gets a code, which is least for the best terms, and then for the first."""
        terms, size = self.terms, limits.INDEX_MEMBERS
        levels, places = numbers.factorise(terms.data.ravel())
        grades = np.cumsum(np.append(0, numbers.compare("!=", levels[1:], levels[:-1])))
        grades = (grades if extreme is LEAST else -grades)[places].reshape(terms.data.shape)
        codes = evolve(terms, data=grades * size + terms.positions)
        return evolve(self, terms=codes).fold(LEAST) % size
