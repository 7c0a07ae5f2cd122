"""Finds and shrinks each big M: a binary's coefficient that dwarfs the other amounts in its row.

The solver takes 0.000001 for a binary's 0, so `x <= 1e9 * on` would let x be 1,000 with `on` off.
Any other integer's big M cannot be shrunk, and is left to the search.
"""

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array

from pursuant.evaluate.cancellation import net_entries, net_sums
from pursuant.evaluate.optimise.scaling import strictest
from pursuant.evaluate.optimise.subproblem import Subproblem
from pursuant.values.numbers import Array

BIG = 1e4
"""A coefficient this many times its row's typical amount is worth shrinking."""
TOO_BIG = 1e7
"""The solver is never shown one that is this many times it."""
_ROUNDS = 20
_LONGEST_CHAIN = 200


def larger_than(part: Subproblem, typical: Array, times: float) -> Array:
    """A mask of the integers' entries that are over so many times their rows' typical amounts."""
    return np.asarray(part.is_switch & (np.abs(part.values) > times * typical[part.rows]))


def exposed(part: Subproblem) -> Subproblem:
    """Write out each amount that only adds up integers, wherever another row uses it.

    With `built = first + second`, this shows that `x <= 1e9 * built` has a big M.
    """
    shape = len(part.limits), len(part.cost)
    for _ in range(_LONGEST_CHAIN):
        is_definition = part.at_least & part.at_most & part.rows_with(part.is_switch)
        is_definition &= part.row_sums(~part.is_switch) == 1
        is_shared = np.bincount(part.columns, minlength=shape[1]) > 1
        pivots = np.flatnonzero(
            is_definition[part.rows] & ~part.is_switch & is_shared[part.columns]
        )
        if not len(pivots):
            break
        pivot_of = np.full(shape[1], -1)
        pivot_of[part.columns[pivots]] = pivots
        pivot = pivot_of[part.columns]
        uses = np.flatnonzero((pivot >= 0) & (pivot != np.arange(len(pivot))))
        factors = -part.values[uses] / part.values[pivot[uses]]
        places = part.rows[uses], part.rows[pivot[uses]]
        mixing = csr_array((factors, places), shape=(shape[0], shape[0]))
        matrix = csr_array((part.values, (part.rows, part.columns)), shape=shape)
        added = (mixing @ matrix).tocoo()
        rows, columns, values, remainders = net_entries(
            np.concatenate([part.rows, part.rows, added.row]),
            np.concatenate([part.columns, part.columns, added.col]),
            np.concatenate([part.values, part.value_remainders, added.data]),
        )
        every = np.arange(shape[0])
        limits, limit_remainders = net_sums(
            np.concatenate([every, every, places[0]]),
            np.concatenate([part.limits, part.limit_remainders, factors * part.limits[places[1]]]),
            shape[0],
        )
        part = evolve(
            part, rows=rows, columns=columns, values=values, value_remainders=remainders,
            limits=limits, limit_remainders=limit_remainders,
        )  # fmt: skip
    return part


def tightened(part: Subproblem, typical: Array, ceiling: float) -> Subproblem:
    """With smaller Ms that allow the same solutions, among those that cost at most `ceiling`."""
    big = larger_than(part, typical, BIG) & part.binary[part.columns]
    if not big.any():
        return part
    rest = strictest(part, big)
    low, high = implied_bounds(part, ceiling)
    weights = rest.values * np.where(rest.at_most, 1, -1)[rest.rows]
    most = rest.row_sums(weights * np.where(weights > 0, high[rest.columns], low[rest.columns]))
    needed = most - np.where(rest.at_most, rest.limits, -rest.limits)
    # The margin covers rounding, and keeps the new M from being tiny.
    return shrunk(part, big, np.maximum(needed + 1e-6 * np.abs(most), 0) * 1.01 + typical)


def shrunk(part: Subproblem, big: Array, most: Array) -> Subproblem:
    """Cut these entries down to `most` for their rows, leaving each row's strictest limit alone."""
    big = big & part.binary[part.columns] & (part.at_least != part.at_most)[part.rows]
    big &= np.abs(part.values) > most[part.rows]
    values = np.where(big, np.copysign(most[part.rows], part.values), part.values)
    is_on = big & ((part.values > 0) == part.at_most[part.rows])
    strict = strictest(part, big)
    return evolve(
        part,
        values=values,
        value_remainders=np.where(big, 0.0, part.value_remainders),
        limits=strict.limits + part.row_sums(np.where(is_on, values, 0.0)),
        limit_remainders=strict.limit_remainders,
    )


@np.errstate(invalid="ignore", over="ignore")
def implied_bounds(part: Subproblem, ceiling: float) -> tuple[Array, Array]:
    """The least and the most that each column can be, as far as one row at a time shows it."""
    # Each side of a row, and the cost, is written as: the sum of its terms is at most its limit.
    height, costed = len(part.limits), np.flatnonzero(part.cost)
    upper, lower = (part.with_entries(side[part.rows]) for side in (part.at_most, part.at_least))
    rows = np.concatenate([upper.rows, lower.rows + height, np.full(len(costed), 2 * height)])
    columns = np.concatenate([upper.columns, lower.columns, costed])
    weights = np.concatenate([upper.values, -lower.values, part.cost[costed]])
    limits = np.concatenate([part.limits, -part.limits, [ceiling]])[rows]
    low, high = part.bounds
    rising = weights > 0
    for _ in range(_ROUNDS):
        least = weights * np.where(rising, low[columns], high[columns])
        endless = np.isinf(least)
        least[endless] = 0
        others = np.bincount(rows, least)[rows] - least
        rounding = 1e-12 * (np.bincount(rows, np.abs(least))[rows] + np.abs(limits))
        room = np.where(
            np.bincount(rows, endless)[rows] > endless, np.inf, limits - others + rounding
        )
        before = low.copy(), high.copy()
        np.minimum.at(high, columns[rising], (room / weights)[rising])
        np.maximum.at(low, columns[~rising], (room / weights)[~rising])
        if np.allclose(before, (low, high), rtol=0.01, atol=0):
            break
    return low, high
