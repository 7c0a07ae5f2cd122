"""Sums of floats in which terms cancel, as they do in the matrix of a fit or an optimisation."""

import numpy as np

from pursuant.values.numbers import Array

NOISE = 2e-15
"""A total that is this small a share of its terms' sizes is only their rounding error."""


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
