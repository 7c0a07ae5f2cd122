"""The solver's tolerances are absolute, so a problem written in TW, or in W and GW, is rescaled."""

import numpy as np

from pursuant.values.numbers import Array

_ORDINARY = 2.0**-10, 2.0**24
"""Amounts between these, such as MW and dollars, suit the solver as they are."""
_TYPICAL_LIMIT_BITS = 7
_ROUNDS = 30


def scales(
    rows: Array, columns: Array, values: Array, limits: Array, binary: Array
) -> tuple[Array, Array]:
    """Powers of two for the rows and the columns that bring entries near 1, and limits near 100."""
    limited = np.flatnonzero(limits)
    sizes = np.abs(np.concatenate([values, limits[limited]]))
    if ((sizes >= _ORDINARY[0]) & (sizes <= _ORDINARY[1])).all():
        return np.ones(len(limits)), np.ones(len(binary))
    # The limits are one more column. Like a binary's, it cannot be scaled.
    rows = np.concatenate([rows, limited])
    columns = np.concatenate([columns, np.full(len(limited), len(binary))])
    is_fixed = np.append(binary, True)
    bits = np.log2(sizes) - _TYPICAL_LIMIT_BITS * is_fixed[columns]
    by_row, by_column = np.zeros(len(limits)), np.zeros(len(is_fixed))
    for _ in range(_ROUNDS):
        by_row = -_means(rows, bits + by_column[columns], len(by_row))
        by_column = np.where(is_fixed, 0, -_means(columns, bits + by_row[rows], len(by_column)))
    # Rows such as x >= 0 carry no scale and slow convergence, so the overall level is set apart.
    anchors = is_fixed[columns]
    if anchors.any():
        level = np.median((bits + by_row[rows])[anchors])
        by_row, by_column = by_row - level, by_column + level
    return 2.0 ** np.rint(by_row), np.where(binary, 1, 2.0 ** np.rint(by_column[:-1]))


def _means(groups: Array, values: Array, count: int) -> Array:
    sizes = np.maximum(1, np.bincount(groups, minlength=count))
    return np.asarray(np.bincount(groups, values, count) / sizes)
