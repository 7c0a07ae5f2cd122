"""The reductions that an aggregate's entry may ask for, over terms that are held in arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from attrs import define, frozen

from pursuant import limits
from pursuant.evaluate import arithmetic, formulas
from pursuant.evaluate.aggregates.blocks import Block
from pursuant.evaluate.frame import Frame, filler
from pursuant.functions.aggregates import ADD, LEAST, MULTIPLY, Fold
from pursuant.functions.moments import Moments
from pursuant.functions.order_statistics import Summary
from pursuant.program import tree
from pursuant.values import numbers
from pursuant.values.numbers import Array


@frozen(eq=False)
class BlockTerms:
    """The terms of one block, which are reduced along its first axes."""

    formula: tree.Aggregate
    outer: Frame
    block: Block
    data: Array

    @classmethod
    def evaluate(cls, formula: tree.Aggregate, outer: Frame, block: Block) -> BlockTerms:
        inner, data = block.frame, filler(formula.type)
        if formula.body is not None and inner.active_mask().any():
            data = formulas.evaluate_required(formula.body, inner)
        is_uncertain = block.mask is not None and block.mask.shape[-1] > 1
        if numbers.is_exact(data) and (inner.inexact or is_uncertain):
            data = numbers.floats(data)
        return cls(formula, outer, block, data)

    def rows(self, array: Array) -> Array:
        """An array in the block's frame, with all the terms of a cell along its first axis."""
        shape, depth = self.block.frame.shape, self.block.depth
        array = array[(None,) * (len(shape) + 1 - array.ndim)]
        rest = array.shape[depth:]
        full = np.broadcast_to(array, (*shape[:depth], *rest))
        return full.reshape(math.prod(shape[:depth]), *rest)

    @property
    def mask(self) -> Array:
        return np.ones((1,), dtype=bool) if self.block.mask is None else self.block.mask

    def padded(self, fold: Fold) -> Array:
        """The terms, with the fold's identity where a row is not one."""
        mask = self.block.mask
        return (
            self.data
            if mask is None
            else np.where(mask, self.data, held_as(fold.identity, self.data))
        )

    def count(self) -> Array:
        return np.asarray(self.rows(self.mask).sum(axis=0))

    def fold(self, fold: Fold) -> Array:
        return zero_where_empty(self.partial_fold(fold), fold, self.count)

    def partial_fold(self, fold: Fold) -> Array:
        return _fold_rows(self.rows(self.padded(fold)), fold, self.outer, self.formula)

    def summarise_sorted(self, summarise: Summary) -> Array:
        ranked, counts = np.sort(self.rows(self.padded(LEAST)), axis=0), self.count()
        if len(ranked) == 0:
            return np.full(ranked.shape[1:], held_as(0, ranked), dtype=ranked.dtype)

        def term_at(rank: Array) -> Array:
            rank = np.clip(rank, 0, np.maximum(counts - 1, 0))
            # With a rank for each cell, cells that have the same terms still share one sort.
            shape = np.broadcast_shapes(ranked.shape[1:], rank.shape)
            rows, at = np.broadcast_to(ranked, (len(ranked), *shape)), np.broadcast_to(rank, shape)
            return zero_where_empty(np.take_along_axis(rows, at[None], 0)[0], LEAST, lambda: counts)

        return summarise(term_at, counts)

    def moments(self) -> Moments:
        def total(values: Array) -> Array:
            # `numbers.summed` takes only finite terms. An overflow must still show in the result.
            are_finite = np.isfinite(values)
            rows = self.rows(np.where(are_finite, values, 0))
            result = _fold_rows(rows, ADD, self.outer, self.formula)
            return np.where(self.rows(are_finite).all(axis=0), result, np.inf)

        size, anchor = self.count(), self.fold(LEAST)
        distances = numbers.floats(np.where(self.mask, self.data, anchor) - anchor)
        offset = total(distances) / np.maximum(size, 1)
        return Moments(size, anchor, offset, total(((distances - offset) * self.mask) ** 2))

    @property
    def positions(self) -> Array:
        """Each row's position in the index, for an aggregate that has only one."""
        return self.block.frame.positions[self.formula.over.variables[0]]

    def locate(self, extreme: Fold) -> Array:
        return self.first_equal_to(self.fold(extreme))

    def first_equal_to(self, value: Array) -> Array:
        """The least position of a term that has this value. If none has, one past any index."""
        is_equal = self.mask & numbers.compare("==", self.data, value)
        positions = self.rows(np.where(is_equal, self.positions, limits.INDEX_MEMBERS))
        return np.asarray(positions.min(axis=0, initial=limits.INDEX_MEMBERS))


@define(eq=False)
class PiecedTerms:
    """The terms of a cell that has too many to hold. Each reduction evaluates them afresh."""

    pieces: Callable[[], Iterator[BlockTerms]]
    whole: Callable[[], BlockTerms]
    _count: Array | None = None

    def count(self) -> Array:
        if self._count is None:
            self._count = np.asarray(sum([piece.count() for piece in self.pieces()]))
        return self._count

    def fold(self, fold: Fold) -> Array:
        results, count = list[Array](), np.zeros(1, dtype=np.int64)
        for piece in self.pieces():
            if (own := piece.count()).any():
                count, results = count + own, [*results, piece.partial_fold(fold)]
            # With samples, the results are large, so they are combined as they come.
            if results[1:] and results[-1].size > 1:
                results = [_combine(results, fold, piece)]
        if not results:
            return piece.fold(fold)
        return zero_where_empty(_combine(results, fold, piece), fold, lambda: count)

    def summarise_sorted(self, summarise: Summary) -> Array:
        return self.whole().summarise_sorted(summarise)

    def moments(self) -> Moments:
        total = Moments()
        for piece in self.pieces():
            total = total.merge(piece.moments())
        return total

    def locate(self, extreme: Fold) -> Array:
        value = self.fold(extreme)
        return reduce(np.minimum, (piece.first_equal_to(value) for piece in self.pieces()))


def _combine(results: list[Array], fold: Fold, piece: BlockTerms) -> Array:
    rows = np.stack(np.broadcast_arrays(*numbers.promote(*results)))
    return _fold_rows(rows, fold, piece.outer, piece.formula)


def _fold_rows(rows: Array, fold: Fold, frame: Frame, formula: tree.Aggregate) -> Array:
    """Along the first axis."""
    identity, ufunc = held_as(fold.identity, rows), fold.ufunc
    if numbers.is_exact(rows) and fold in (ADD, MULTIPLY):
        ufunc = arithmetic.exact_fold(ufunc, frame, formula.span)
    # Among samples, rounding is lost in the sampling error, and is not worth the extra passes.
    if fold is ADD and rows.dtype == np.float64 and rows.shape[-1] == 1:
        return numbers.summed(rows, lambda part: part.sum(axis=0), len(rows))
    return np.asarray(ufunc.reduce(rows, axis=0, initial=identity))


def zero_where_empty(result: Array, fold: Fold, count: Callable[[], Array]) -> Array:
    """An infinite identity must not reach other formulas, even in a cell that is inactive."""
    if math.isinf(fold.identity) and (empty := count() == 0).any():
        return np.where(empty, held_as(0, result), result)
    return result


def held_as(number: float, like: Array) -> Any:
    """A number of the array's own kind. Where that has no infinity, one beyond all its values."""
    if math.isinf(number) and like.dtype != np.float64:
        number = int(math.copysign(1, number)) * 2 ** (1024 if numbers.is_exact(like) else 62)
    return Fraction(number) if numbers.is_exact(like) else number
