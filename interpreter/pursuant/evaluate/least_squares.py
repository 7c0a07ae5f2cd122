"""`fit`: least squares."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from pursuant.check.linearity import without_ignored_arguments
from pursuant.diagnostics import fault, listing
from pursuant.evaluate import linear
from pursuant.evaluate.aggregates import blocks
from pursuant.evaluate.cancellation import net_entries, net_sums
from pursuant.evaluate.frame import Frame, check_size
from pursuant.evaluate.linear import CONSTANT, Entries
from pursuant.program import tree
from pursuant.program.symbols import Fit
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

_SOLVED_WHOLE = 50
"""With more unknowns than this, it pays to look for independent subproblems."""


@frozen(eq=False)
class Solution:
    values: dict[str, Array]
    observations: int


def observations(fit: Fit, frame: Frame) -> Frame:
    where = fit.over.where and without_ignored_arguments(fit.over.where)
    inner = frame.over(fit.over.variables, fit.over.span)
    return blocks.filter_terms(inner, tree.conjuncts(where)).frame


def solve(fit: Fit, run: Run) -> Solution:
    columns_of, count = linear.number_cells({name: run.shape_of(name) for name in fit.names})
    frame = observations(fit, Frame(run))
    rows_of_cells = np.arange(math.prod(frame.shape)).reshape(*frame.shape, 1)
    entries = Entries(columns_of)
    entries.add(fit.right, frame, rows_of_cells, 1.0)
    entries.add(fit.left, frame, rows_of_cells, -1.0)
    rows, columns, weights = entries.certain()
    known = columns == CONSTANT
    targets = net_sums(rows[known], -weights[known], rows_of_cells.size)[0]
    rows, columns, weights, _ = net_entries(rows[~known], columns[~known], weights[~known])
    solution, unsettled = np.zeros(count), np.ones(count, dtype=bool)
    for part in _components(rows, columns, count):
        used_rows, row = np.unique(rows[part], return_inverse=True)
        used_columns, column = np.unique(columns[part], return_inverse=True)
        check_size((len(used_rows), len(used_columns)), fit.statement.span, None)
        matrix = np.zeros((len(used_rows), len(used_columns)))
        matrix[row, column] = weights[part]
        solution[used_columns], unsettled[used_columns] = _least_squares(matrix, targets[used_rows])
    seen = int(np.broadcast_to(frame.active_mask(), rows_of_cells.shape).sum())
    if unsettled.any():
        cells = (
            run.cell_name(name, tuple(cell))
            for name, numbers in columns_of.items()
            for cell in np.argwhere(unsettled[numbers])
        )
        message = f"the data do not settle {listing(cells)}"
        help = f"there are {seen:,} observations: too few, or some terms always move together"
        raise fault(message, fit.statement.span, help)
    if not np.isfinite(solution).all():
        raise fault("the result of this fit is too large to hold", fit.statement.span)
    return Solution({name: np.asarray(solution[at]) for name, at in columns_of.items()}, seen)


def _components(rows: Array, columns: Array, count: int) -> Iterator[Array]:
    """The entries of each connected component: a subproblem that shares no unknown with another."""
    if len(rows) and count <= _SOLVED_WHOLE:
        yield np.arange(len(rows))
    elif len(rows):
        from scipy.sparse import coo_array, csgraph

        size = count + int(rows.max()) + 1
        joined = coo_array((np.ones(len(rows)), (columns, rows + count)), shape=(size, size))
        part = csgraph.connected_components(joined, directed=False)[1][columns]
        order = np.argsort(part, kind="stable")
        yield from np.split(order, np.flatnonzero(np.diff(part[order])) + 1)


@np.errstate(all="ignore")
def _least_squares(matrix: Array, target: Array) -> tuple[Array, Array]:
    """The solution, and which unknowns the data leave open."""
    # Columns are scaled so that the answer, and the test of rank, do not depend on units.
    scale = np.abs(matrix).max(axis=0)
    scale = 2.0 ** np.frexp(scale)[1]
    scaled = matrix / scale
    left, singular, right = np.linalg.svd(scaled, full_matrices=False)
    kept = singular > singular[0] * max(scaled.shape) * np.finfo(float).eps
    left, singular, right = left[:, kept], singular[kept], right[kept]
    solution = right.T @ (left.T @ target / singular)
    # One step of iterative refinement recovers the digits lost to rounding.
    residual = (target - scaled.astype(np.longdouble) @ solution).astype(np.float64)
    solution += right.T @ (left.T @ residual / singular)
    return solution / scale, np.square(right).sum(axis=0) < 1 - 1e-9
