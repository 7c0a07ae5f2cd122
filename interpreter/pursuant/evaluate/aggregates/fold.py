"""sum, mean, min, max, median, product, any, all and count."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from pursuant.evaluate import arithmetic, formulas
from pursuant.evaluate.aggregates import join, windows
from pursuant.evaluate.frame import Frame, Value, filler
from pursuant.program import tree
from pursuant.values import numbers
from pursuant.values.numbers import Array

_FOLDS: dict[str, np.ufunc] = {
    "sum": np.add, "mean": np.add, "product": np.multiply, "min": np.minimum, "max": np.maximum,
    "any": np.logical_or, "all": np.logical_and,
}  # fmt: skip


def aggregate(formula: tree.Aggregate, frame: Frame) -> Value:
    if totals := windows.over_windows(formula, frame):
        sums, counts = totals
        if formula.function != "mean":
            return Value(sums)
        _refuse_empty(formula, counts, frame)
        return Value(_divided(sums, counts))
    found, name, span = join.expand(formula.over, frame), formula.function, formula.span
    inner = found.frame
    mask = np.ones((1,), dtype=bool) if found.mask is None else found.mask
    if formula.body is None:
        counts = _count(found, mask)
        is_float = inner.inexact or counts.shape[-1] > 1
        return Value(numbers.floats(counts) if is_float else numbers.exact(counts))
    data = formulas.present(formula.body, inner) if inner.counting().any() else filler(formula.type)
    if numbers.is_exact(data) and (inner.inexact or mask.shape[-1] > 1):
        data = numbers.floats(data)
    inner.check_room(span, data, mask, _spanning(found))
    if name in ("sum", "product", "any", "all"):
        return Value(_fold(name, found, data, frame, formula))
    counts = _count(found, mask)
    empty = counts == 0
    _refuse_empty(formula, counts, frame)
    result = (
        _median(found, data, mask) if name == "median" else _fold(name, found, data, frame, formula)
    )
    if name == "mean":
        result = _divided(result, counts)
    return Value(np.where(empty, data.ravel()[:1] * 0, result) if empty.any() else result)


def _refuse_empty(formula: tree.Aggregate, counts: Array, frame: Frame) -> None:
    name = formula.function
    help = f"guard it: if count(…) > 0 then {name}(…) else none"
    frame.refuse(counts == 0, f"there are no terms to take the {name} of", formula.span, help)


def _divided(sums: Array, counts: Array) -> Array:
    counts = np.maximum(counts, 1)
    return np.asarray(sums / (numbers.exact(counts) if numbers.is_exact(sums) else counts))


def _spanning(found: join.Terms) -> Array:
    """A stand-in with the shape of the axes that are folded away."""
    depth = found.lead + (found.groups is not None)
    shape = found.frame.shape
    return np.broadcast_to(np.True_, (*shape[:depth], *[1] * (len(shape) - depth + 1)))


def _full(found: join.Terms, array: Array) -> Array:
    return np.broadcast_to(array, np.broadcast_shapes(array.shape, _spanning(found).shape))


def _by_group(found: join.Terms, fold: np.ufunc, rows: Array, neutral: Any) -> Array:
    if found.groups is None:
        return rows
    counts = found.groups.counts
    totals = np.full((len(counts), *rows.shape[1:]), neutral, dtype=rows.dtype)
    if len(rows):
        totals[counts > 0] = fold.reduceat(rows, (np.cumsum(counts) - counts)[counts > 0], axis=0)
    return found.groups.spread(totals)


def _count(found: join.Terms, mask: Array) -> Array:
    rows = np.add.reduce(_full(found, mask), axis=tuple(range(found.lead)), dtype=np.int64)
    return _by_group(found, np.add, rows, 0)


def _neutral(name: str, data: Array) -> Any:
    if name in ("any", "all"):
        return name == "all"
    if name in ("min", "max"):
        sign = 1 if name == "min" else -1
        if numbers.is_exact(data):
            return Fraction(sign * 2**1024)
        return sign * (np.inf if data.dtype == np.float64 else 2**62)
    number = 1 if name == "product" else 0
    return Fraction(number) if numbers.is_exact(data) else number


def _fold(
    name: str, found: join.Terms, data: Array, frame: Frame, formula: tree.Aggregate
) -> Array:
    fold, neutral = _FOLDS[name], _neutral(name, data)
    data = data if found.mask is None else np.where(found.mask, data, neutral)

    if numbers.is_exact(data) and name in ("sum", "mean", "product"):
        fold = arithmetic.exact_fold("*" if name == "product" else "+", frame, formula.span)

    def folded(data: Array) -> Array:
        rows = data = _full(found, data)
        if found.lead and numbers.is_exact(data):
            rows = data.reshape(math.prod(data.shape[: found.lead]), *data.shape[found.lead :])
            rows = fold.reduce(rows, axis=0, initial=neutral)
        elif found.lead:
            rows = fold.reduce(data, axis=tuple(range(found.lead)), initial=neutral)
        return _by_group(found, fold, rows, neutral)

    if name in ("min", "max"):
        return folded(data)
    # Among samples, drift is lost in the sampling error, and is not worth the extra passes.
    if name in ("sum", "mean") and data.dtype == np.float64 and data.shape[-1] == 1:
        most = _spanning(found).size
        return arithmetic.finite(lambda: numbers.summed(data, folded, most), frame, formula.span)
    return arithmetic.finite(lambda: folded(data), frame, formula.span)


def _median(found: join.Terms, data: Array, mask: Array) -> Array:
    data, mask = np.broadcast_arrays(_full(found, data), mask)
    if found.groups is None:
        return _middle(data, mask, found.lead)
    edges = np.cumsum(found.groups.counts)[:-1]
    parts = zip(np.split(data, edges, found.lead), np.split(mask, edges, found.lead), strict=True)
    return found.groups.spread(np.stack([_middle(d, m, found.lead + 1) for d, m in parts]))


def _middle(data: Array, mask: Array, lead: int) -> Array:
    shape = (math.prod(data.shape[:lead]), *data.shape[lead:])
    if shape[0] == 0:
        return np.full(shape[1:], _neutral("sum", data), dtype=data.dtype)
    ranked = np.sort(np.where(mask, data, _neutral("min", data)).reshape(shape), axis=0)
    counts = np.maximum(mask.reshape(shape).sum(axis=0), 1)[None]
    low, high = (
        np.take_along_axis(ranked, at, axis=0)[0] for at in ((counts - 1) // 2, counts // 2)
    )
    return np.asarray(low / 2 + high / 2)
