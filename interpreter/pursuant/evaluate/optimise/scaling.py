"""The solver's tolerances are absolute, so a problem written in TW, or in W and GW, is rescaled."""

import numpy as np

from pursuant.evaluate.optimise.subproblem import Subproblem, components
from pursuant.values.numbers import Array

_ORDINARY = 2.0**-10, 2.0**24
"""Amounts between these, such as MW and dollars, suit the solver as they are."""
_WIDEST_SPREAD = 2.0**22
_TYPICAL_LIMIT_BITS = 7
_ROUNDS = 30
_WIDE_GAP_BITS = 13
_FAR = 1e6
"""A limit this many times a row's typical amount stands for no limit, and sets no scale."""


def scales(part: Subproblem, typical: Array) -> tuple[Array, Array]:
    """Powers of two for the rows and the columns that bring entries near 1, and limits near 100."""
    height, width = len(part.limits), len(part.integer)
    limited = np.flatnonzero((part.limits != 0) & (np.abs(part.limits) <= _FAR * typical))
    sizes = np.abs(np.concatenate([part.values, part.limits[limited]]))
    is_ordinary = ((sizes >= _ORDINARY[0]) & (sizes <= _ORDINARY[1])).all()
    if is_ordinary and spread(part.values[~part.is_switch]) <= _WIDEST_SPREAD:
        return np.ones(height), np.ones(width)
    # The limits are one more column. Like an integer's, it cannot be scaled.
    rows = np.concatenate([part.rows, limited])
    columns = np.concatenate([part.columns, np.full(len(limited), width)])
    is_fixed = np.append(part.integer, True)
    bits = np.log2(sizes) - _TYPICAL_LIMIT_BITS * is_fixed[columns]
    by_row, by_column = _balance(rows, columns, bits, height, is_fixed)
    # Rows such as x >= 0 carry no scale and slow convergence, so the overall level is set apart.
    anchors = is_fixed[columns]
    if anchors.any():
        level = np.median((bits + by_row[rows])[anchors])
        by_row, by_column = by_row - level, by_column + level
    return 2.0 ** np.rint(by_row), np.where(part.integer, 1, 2.0 ** np.rint(by_column[:-1]))


def cost_scale(cost: Array) -> float:
    """A power of two that brings the largest cost near 1,000, unless that would lose the least."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    largest, least = (int(np.frexp(size)[1]) for size in (sizes.max(), sizes.min()))
    return 2.0 ** (11 - largest if largest - least <= 24 else min(-6 - least, 50 - largest))


def spread(amounts: Array) -> float:
    """The ratio of the largest of these amounts to the least that is not zero."""
    sizes = np.abs(amounts[amounts != 0])
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0


def typical_amounts(part: Subproblem) -> Array:
    """The size that each row's left side is likely to have, in that row's own unit.

    Rows that are linked by amounts are put in one unit, and share one estimate. A limit that forces
    a value away from zero, such as a demand, is the best guide. A cap may be any large number.
    """
    height, amounts = len(part.limits), part.with_entries(~part.is_switch)
    bits = np.log2(np.abs(amounts.values))
    by_row = 2.0 ** _balance(amounts.rows, amounts.columns, bits, height, part.integer)[0]
    group = components(amounts.rows, amounts.columns, height, len(part.integer))[0]
    limits, switches = strictest(part).limits, part.with_entries(part.is_switch)
    # A limit such as 1e-14, beside others of ordinary size, is the rounding error of a zero.
    noise = 1e-12 * min(1, np.abs(np.append(limits, switches.values)).max(initial=0))
    capped = np.flatnonzero(np.abs(limits) > noise)
    has_switches = part.rows_with(part.is_switch)
    forced = capped[(np.where(limits > 0, part.at_least, part.at_most) & ~has_switches)[capped]]
    switches = switches.with_entries(np.abs(switches.values) > noise)

    def summary(rows: Array, values: Array, gap: float) -> tuple[Array, Array]:
        return _least_and_middle(group[rows], values * by_row[rows], gap, group.max(initial=0) + 1)

    least, middle = np.minimum(
        summary(capped, limits[capped], _WIDE_GAP_BITS),
        summary(switches.rows, switches.values, _WIDE_GAP_BITS),
    )
    demand = summary(forced, limits[forced], np.inf)[1]
    middle = np.where(np.isfinite(demand), demand, np.where(np.isfinite(middle), middle, 0))
    # Lean towards a much smaller amount, which is the first that a big M would swamp.
    level = 2.0 ** np.clip(least + 7, middle - 10, middle)
    typical = np.where(switches.rows_with(switches.values != 0), np.inf, 1.0)
    np.minimum.at(typical, switches.rows, np.abs(switches.values))
    return np.where(part.rows_with(~part.is_switch), level[group] / by_row, typical)


def _least_and_middle(groups: Array, amounts: Array, gap: float, count: int) -> tuple[Array, Array]:
    """Each group's least and median exponents, of the distinct ones below its first wide gap."""
    exponents = np.frexp(amounts)[1] + 2048
    groups, bits = np.divmod(np.unique(groups.astype(np.int64) * 4096 + exponents), 4096)
    gaps = np.cumsum(np.diff(bits, prepend=0) > gap)
    kept = gaps == gaps[np.searchsorted(groups, groups)]
    found, starts, sizes = np.unique(groups[kept], return_index=True, return_counts=True)
    least, middle = np.full((2, count), np.inf)
    least[found], middle[found] = bits[kept][[starts, starts + (sizes - 1) // 2]] - 2048
    return least, middle


def strictest(part: Subproblem, switches: Array | None = None) -> Subproblem:
    """Each row with these of its integers, or all, at whichever of 0 and 1 leaves less room."""
    switches = part.is_switch if switches is None else switches
    if not switches.any():
        return part
    return part.moving_to_limits(switches, (part.values > 0) == part.at_most[part.rows])


def _balance(
    rows: Array, columns: Array, bits: Array, height: int, is_fixed: Array
) -> tuple[Array, Array]:
    """Exponents for the rows and the columns that bring these exponents of entries near zero."""
    by_row, by_column = np.zeros(height), np.zeros(len(is_fixed))
    row_sizes = np.maximum(1, np.bincount(rows, minlength=height))
    column_sizes = np.maximum(1, np.bincount(columns, minlength=len(is_fixed)))
    for _ in range(_ROUNDS if bits.any() else 0):
        by_row = -np.bincount(rows, bits + by_column[columns], height) / row_sizes
        totals = np.bincount(columns, bits + by_row[rows], len(is_fixed))
        by_column = np.where(is_fixed, 0, -totals / column_sizes)
    return by_row, by_column
