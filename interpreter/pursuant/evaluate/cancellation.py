"""Sums of floats in which terms cancel, as they do in the matrix of a fit or an optimisation."""

from collections.abc import Iterator

import numpy as np

from pursuant.values.numbers import Array

NOISE = 2e-15
"""A total that is this small a share of its terms' sizes is only their rounding error."""
_MILD_CANCELLATION = 100
"""A sum cancels mildly if its terms come to at most this many times the result."""
_SAFE_RATIO = 1e4
"""A gross size that is no more than this many times its value leaves it far from noise."""


def precise_sums(groups: Array, terms: Array, count: int) -> tuple[Array, Array]:
    """The total of each group as two floats: the nearest one, and the remainder that it omits.

    Unlike `numbers.summed`, it takes one pass however much the groups differ in size.
    """
    sizes = np.bincount(groups, np.abs(terms), count)
    # Adding and removing a large power of two leaves leading parts that add up without rounding.
    pivot = np.ldexp(1.0, np.minimum(np.frexp(sizes)[1] + 1, 1000))[groups]
    leading = (terms + pivot) - pivot
    high, low = (np.bincount(groups, part, count) for part in (leading, terms - leading))
    totals = high + low
    return totals.astype(np.float64), (high - totals) + low


def net_sums(groups: Array, terms: Array, count: int) -> tuple[Array, Array]:
    """Like `precise_sums`, but a total that is only rounding error is zero."""
    totals, remainders = precise_sums(groups, terms, count)
    sizes = np.bincount(groups, np.abs(terms), count)
    is_noise = (totals != 0) & (np.abs(totals) <= NOISE * sizes)
    if is_noise.any():
        # The 3 in 3 + M - M is not noise, because large terms that cancel exactly leave none.
        is_large = np.abs(terms) > 1e-9 * sizes[groups]
        is_noise &= precise_sums(groups[is_large], terms[is_large], count)[0] != 0
        totals[is_noise] = remainders[is_noise] = 0
    return totals, remainders


def net_entries(rows: Array, columns: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
    """The rows, columns, totals and remainders of a matrix's non-zero entries, row by row."""
    width = int(columns.max(initial=0)) + 1
    places, groups = np.unique(rows * width + columns, return_inverse=True)
    totals, remainders = net_sums(groups, weights, len(places))
    kept = totals != 0
    rows, columns = np.divmod(places[kept], width)
    return rows, columns, totals[kept], remainders[kept]


def size_of_sum(
    result: Array, left: Array, left_size: Array, right: Array, right_size: Array
) -> Array:
    """The gross size of a sum or a difference.

    Mild cancellation does not compound. In a chain of steps such as `(x - 0.6 * x) / 0.4`, errors
    offset each other as the terms do, but the sizes would grow until any value looked like noise.
    """
    size = np.where(result == 0, 0.0, left_size + right_size)
    if not (size > _SAFE_RATIO * np.abs(result)).any():
        return size
    ratio = np.fmax(np.fmax(left_size / np.abs(left), right_size / np.abs(right)), _SAFE_RATIO)
    is_mild = np.abs(left) + np.abs(right) <= _MILD_CANCELLATION * np.abs(result)
    return np.where(is_mild, np.fmin(size, ratio * np.abs(result)), size)


def without_exact_offsets(
    totals: Array, sizes: Array, terms: Iterator[tuple[Array, Array, Array]]
) -> Array:
    """The gross sizes of sums, less any large terms that cancel exactly and so leave no error."""
    large, small_sizes = np.zeros(sizes.shape), np.zeros(sizes.shape)
    for cells, term, size in terms:
        is_large = size > 1e-9 * sizes[cells]
        np.add.at(large, cells, np.where(is_large, term, 0.0))
        np.add.at(small_sizes, cells, np.where(is_large, 0.0, size))
    return np.where((large == 0) & (2 * small_sizes >= np.abs(totals)), small_sizes, sizes)
