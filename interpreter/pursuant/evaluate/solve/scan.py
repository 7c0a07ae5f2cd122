"""A first look along the range of each element, for the places where there may be a root."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from attrs import frozen

from pursuant.evaluate.solve.equation import Equation
from pursuant.values.numbers import Array

_STEPS = 32
_INSET = 1e-6
"""A point this share of the range inside each end shows which way the gap is heading there."""
_VALUES_AT_ONCE = 2**16


@frozen(eq=False)
class Scan:
    """Each list of places is an array of their elements, and then arrays of points."""

    equal: list[Array]
    """Points at which the sides are equal, or nearly so at an end: before, at and after."""
    crossings: list[Array]
    """Two points between which the gap changes sign."""
    dips: list[Array]
    """Three points, of which the middle one has the smallest gap. All have the same sign."""
    edges: list[Array]
    """A point at which the equation can be evaluated, and a neighbour at which it cannot."""
    evaluated: Array
    """Whether each element could be evaluated anywhere."""


def small_size(low: Array, high: Array) -> Array:
    """What counts as close to zero in a range. Tolerances do not shrink any further below it."""
    return np.asarray(np.clip(np.maximum(np.abs(low), np.abs(high)) / 1000, 1e-290, 0.01))


def _points(low: Array, high: Array) -> Iterator[Array]:
    """In rising order: even steps, merged with steps that grow with the distance from zero."""
    if (low == low[0]).all() and (high == high[0]).all():
        low, high = low[:1], high[:1]
    small = small_size(low, high)
    first, last = np.arcsinh(low / small), np.arcsinh(high / small)
    shares = np.array([0, _INSET, *np.arange(1, _STEPS) / _STEPS, 1 - _INSET, 1])
    evens = np.zeros(low.shape, dtype=int)
    for count in range(len(shares) - 1 + _STEPS):
        even = low * (1 - shares[evens]) + high * shares[evens]
        share = (count - evens + 0.5) / _STEPS
        growing = small * np.sinh(first + (last - first) * share)
        is_even = (share > 1) | (even <= growing) & (evens < len(shares) - 1)
        evens += is_even
        yield np.clip(np.where(is_even, even, growing), low, high)
    yield high


def _windows(equation: Equation, elements: Array) -> Iterator[tuple[Array, Array]]:
    """Points and gaps, with a row for each point. Each window repeats two rows of the last.

    A row of NaN stands beyond each end.
    """
    beyond = np.full((1, len(elements)), np.nan)
    points, gaps = beyond, beyond
    pending = _points(equation.low[elements], equation.high[elements])
    while rows := list(islice(pending, max(1, _VALUES_AT_ONCE // len(elements)))):
        block = np.broadcast_to(np.stack(rows), (len(rows), len(elements)))
        found = equation.gap(block.ravel(), np.tile(elements, len(rows))).reshape(block.shape)
        points, gaps = np.vstack([points[-2:], block]), np.vstack([gaps[-2:], found])
        yield points, gaps
    yield np.vstack([points[-2:], beyond]), np.vstack([gaps[-2:], beyond])


def scan(equation: Equation, elements: Array) -> Scan:
    equal: list[list[Array]] = []
    crossings, dips, edges = equal.copy(), equal.copy(), equal.copy()
    evaluated = np.zeros(len(equation.low), dtype=bool)

    def places(mask: Array, *points: Array) -> list[Array]:
        rows, columns = np.nonzero(mask)
        return [elements[columns], *(each[rows, columns] for each in points)]

    for points, gaps in _windows(equation, elements):
        before, at, after = points[:-2], points[1:-1], points[2:]
        previous, gap, following = gaps[:-2], gaps[1:-1], gaps[2:]
        size, sign, is_known = np.abs(gap), np.sign(gap), ~np.isnan(gap)
        evaluated[elements] |= is_known.any(axis=0)
        is_equal = (gap == 0) & ((previous != 0) | (following != 0))
        for point, its_gap, other in ((before, previous, following), (after, following, previous)):
            is_end = np.isnan(point)
            is_equal |= is_end & (size < np.abs(other - gap) / 1000)
            edges.append(places(is_known & ~is_end & np.isnan(its_gap), at, point))
        equal.append(places(is_equal, before, at, after))
        crossings.append(places(sign * following < 0, at, after))
        is_dip = size * (1 + 1e-9) < np.minimum(sign * previous, sign * following)
        dips.append(places(is_dip, before, at, after))
    return Scan(joined(*equal), joined(*crossings), joined(*dips), joined(*edges), evaluated)


def joined(*lists: list[Array]) -> list[Array]:
    """Several lists of places as one."""
    return [np.concatenate(arrays) for arrays in zip(*lists, strict=True)]
