"""Figures that are read from terms in sorted order: the median, a percentile, the k-th largest."""

from collections.abc import Callable

import numpy as np

from pursuant.values import numbers
from pursuant.values.numbers import Array

TermAt = Callable[[Array], Array]
"""Gives each cell's term at a rank, where the least is 0. A rank out of range is harmless."""
Summary = Callable[[TermAt, Array], Array]
"""Gives a figure for each cell, from its terms and their count."""


def median(term_at: TermAt, counts: Array) -> Array:
    return np.asarray(term_at((counts - 1) // 2) / 2 + term_at(counts // 2) / 2)


def smallest(k: Array, term_at: TermAt, _counts: Array) -> Array:
    return term_at(numbers.nearest_integers(k)[0] - 1)


def largest(k: Array, term_at: TermAt, counts: Array) -> Array:
    return term_at(counts - numbers.nearest_integers(k)[0])


def percentile(level: Array, term_at: TermAt, counts: Array) -> Array:
    """The least term is at 0% and the greatest at 100%, with straight lines between terms."""
    below, rest, whole = _split_rank(np.clip(level, 0, 1), counts - 1)
    low, high = term_at(below), term_at(below + 1)
    if numbers.is_exact(low) and numbers.is_exact(rest):
        return np.asarray(low + (high - low) * rest / whole)
    low, high = numbers.floats(low), numbers.floats(high)
    return np.asarray(low + (high - low) * numbers.floats(rest / whole))


def _split_rank(level: Array, last: Array) -> tuple[Array, Array, Array]:
    """`level * last` as an integer, and the top and bottom of the fraction that is left over.

    In plain floats, 7% of 100 would fall just past 7, and take in a trace of the next term.
    """
    if numbers.is_exact(level):
        # Python's integers are as exact as fractions, and many times quicker.
        ranks = numbers.elementwise(lambda share: share.numerator, level) * last
        whole = numbers.elementwise(lambda share: share.denominator, level)
        return (ranks // whole).astype(np.int64), ranks % whole, whole
    nearest, is_between = numbers.nearest_integers(level * last)
    below, rest = np.divmod(np.where(is_between, level * last, nearest), 1)
    return below.astype(np.int64), rest, np.ones(1)
