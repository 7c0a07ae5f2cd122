"""Evaluating an aggregate. Its entry says how to reduce the terms, and this supplies them."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import frozen

from pursuant.evaluate import arithmetic, formulas
from pursuant.evaluate.aggregates import join, windows
from pursuant.evaluate.frame import Frame, Value, filler
from pursuant.functions.aggregates import ADD, LEAST, MULTIPLY, Fold, Terms
from pursuant.program import tree
from pursuant.values import numbers
from pursuant.values.numbers import Array


def aggregate(formula: tree.Aggregate, frame: Frame) -> Value:
    inexact = frame.inexact or frame.has_intervals(formula.over.variables)
    if totals := windows.running_totals(formula, frame):
        try:
            return _reduce(formula, totals, frame, inexact)
        except windows.NeedsEachTerm:
            pass
    return _reduce(formula, _JoinedTerms.of(formula, frame), frame, inexact)


def _reduce(formula: tree.Aggregate, terms: Terms, frame: Frame, inexact: bool) -> Value:
    entry = formula.function
    if entry.of_no_terms is None:
        message = f"there are no terms to take the {entry.name} of"
        help = f"guard it: if count(…) > 0 then {entry.name}(…) else none"
        frame.refuse(terms.count() == 0, message, formula.span, help)
    result = arithmetic.without_overflow(lambda: entry.reduce(terms), frame, formula.span)
    if formula.body is None:
        is_float = inexact or result.shape[-1] > 1
        result = numbers.floats(result) if is_float else numbers.exact(result)
    return Value(result)


@frozen(eq=False)
class _JoinedTerms:
    """Every term of every cell, held in one array."""

    formula: tree.Aggregate
    outer: Frame
    joined: join.Joined
    mask: Array
    data: Array

    @classmethod
    def of(cls, formula: tree.Aggregate, frame: Frame) -> _JoinedTerms:
        joined = join.expand(formula.over, frame)
        inner, data = joined.frame, filler(formula.type)
        mask = np.ones((1,), dtype=bool) if joined.mask is None else joined.mask
        if formula.body is not None:
            if inner.active_mask().any():
                data = formulas.evaluate_required(formula.body, inner)
            if numbers.is_exact(data) and (inner.inexact or mask.shape[-1] > 1):
                data = numbers.floats(data)
            inner.check_room(formula.span, data, mask, joined.reduced_axes)
        return cls(formula, frame, joined, mask, data)

    def _full(self, array: Array) -> Array:
        shape = np.broadcast_shapes(array.shape, self.joined.reduced_axes.shape)
        return np.broadcast_to(array, shape)

    def _by_group(self, ufunc: np.ufunc, rows: Array, identity: Any) -> Array:
        if (groups := self.joined.groups) is None:
            return rows
        counts = groups.counts
        totals = np.full((len(counts), *rows.shape[1:]), identity, dtype=rows.dtype)
        if len(rows):
            starts = (np.cumsum(counts) - counts)[counts > 0]
            totals[counts > 0] = ufunc.reduceat(rows, starts, axis=0)
        return groups.spread(totals)

    def count(self) -> Array:
        axes = tuple(range(self.joined.lead))
        return self._by_group(np.add, np.add.reduce(self._full(self.mask), axes, np.int64), 0)

    def _zero_where_empty(self, result: Array) -> Array:
        empty = self.count() == 0
        return np.where(empty, _held_as(0, result), result) if empty.any() else result

    def fold(self, fold: Fold) -> Array:
        ufunc, identity, lead = fold.ufunc, _held_as(fold.identity, self.data), self.joined.lead
        data = self.data if self.joined.mask is None else np.where(self.mask, self.data, identity)
        if numbers.is_exact(data) and fold in (ADD, MULTIPLY):
            ufunc = arithmetic.exact_fold(fold.ufunc, self.outer, self.formula.span)

        def reduce(data: Array) -> Array:
            rows = data = self._full(data)
            if lead and numbers.is_exact(data):
                rows = data.reshape(math.prod(data.shape[:lead]), *data.shape[lead:])
                rows = ufunc.reduce(rows, axis=0, initial=identity)
            elif lead:
                rows = ufunc.reduce(data, axis=tuple(range(lead)), initial=identity)
            return self._by_group(ufunc, rows, identity)

        # Among samples, rounding is lost in the sampling error, and is not worth the extra passes.
        if fold is ADD and data.dtype == np.float64 and data.shape[-1] == 1:
            return numbers.summed(data, reduce, self.joined.reduced_axes.size)
        return self._zero_where_empty(reduce(data)) if math.isinf(fold.identity) else reduce(data)

    def summarise_sorted(self, summarise: Callable[[Array, Array], Array]) -> Array:
        def summary(data: Array, mask: Array, axes: int) -> Array:
            shape = (math.prod(data.shape[:axes]), *data.shape[axes:])
            if shape[0] == 0:
                return np.full(shape[1:], _held_as(0, data), dtype=data.dtype)
            padded = np.where(mask, data, _held_as(LEAST.identity, data)).reshape(shape)
            counts = np.maximum(mask.reshape(shape).sum(axis=0), 1)
            return summarise(np.sort(padded, axis=0), counts)

        data, mask = np.broadcast_arrays(self._full(self.data), self.mask)
        groups, lead = self.joined.groups, self.joined.lead
        if groups is None:
            return self._zero_where_empty(summary(data, mask, lead))
        edges = np.cumsum(groups.counts)[:-1]
        parts = zip(np.split(data, edges, lead), np.split(mask, edges, lead), strict=True)
        summaries = np.stack([summary(d, m, lead + 1) for d, m in parts])
        return self._zero_where_empty(groups.spread(summaries))


def _held_as(number: float, like: Array) -> Any:
    """A number of the array's own kind. Where that has no infinity, one beyond all its values."""
    if math.isinf(number) and like.dtype != np.float64:
        number = int(math.copysign(1, number)) * 2 ** (1024 if numbers.is_exact(like) else 62)
    return Fraction(number) if numbers.is_exact(like) else number
