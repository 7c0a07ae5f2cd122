"""Sums over windows, such as `where s <= t`, as differences of one running total.

A year of half-hours would otherwise make 150 million pairs of a window and a row.
"""

from collections.abc import Callable

import numpy as np
from attrs import evolve, frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate import arithmetic, formulas
from pursuant.evaluate.aggregates import join
from pursuant.evaluate.frame import Frame, filler
from pursuant.functions.aggregates import ADD, Fold
from pursuant.program import traverse, tree
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import Quantity

LEAST_PAIRS = 200_000
"""With fewer, the pairs are as quick."""


class NeedsEachTerm(Exception):
    """The aggregate asks for more than sums and counts."""


@frozen(eq=False)
class RunningTotals:
    sums: Array
    counts: Array

    def count(self) -> Array:
        return self.counts

    def fold(self, fold: Fold) -> Array:
        if fold is not ADD:
            raise NeedsEachTerm
        return self.sums

    def summarise_sorted(self, summarise: Callable[[Array, Array], Array]) -> Array:
        raise NeedsEachTerm


def running_totals(formula: tree.Aggregate, frame: Frame) -> RunningTotals | None:
    """None if the terms must be taken pair by pair."""
    is_stepped = frame.owner is not None and frame.owner.name in frame.run.program.recurrences
    if not isinstance(formula.type, Quantity) or frame.observer or is_stepped:
        return None
    try:
        windows = join.windows_of(formula.over, frame)
        if windows is None or (windows.end - windows.start).sum() < LEAST_PAIRS:
            return None
        inner = _frame_of_rows(formula, windows, frame)
        return None if inner is None else _totals(formula, windows, inner)
    except RuleError:
        # The row at fault may be in no window that counts.
        return None


def _frame_of_rows(formula: tree.Aggregate, windows: join.Windows, frame: Frame) -> Frame | None:
    """Each row once, for all the windows. None if a term differs from one window to the next."""
    parts = (*windows.conditions, *([formula.body] if formula.body else []))
    used = set().union(*map(traverse.free_variables, parts))
    positions = {v: array for v, array in frame.positions.items() if v in used}
    parameters = {v: value for v, value in frame.parameters.items() if v in used}
    held = (
        a for value in parameters.values() for a in (value.data, value.is_none) if a is not None
    )
    along = [axis for axis in range(-windows.start.ndim, -1) if windows.start.shape[axis] > 1]
    for array in (*positions.values(), *held):
        if any(array.shape[axis] > 1 for axis in along if -axis <= array.ndim):
            return None
    sizes = enumerate(frame.shape, -len(frame.shape) - 1)
    shape = (len(windows.rows), *(1 if axis in along else size for axis, size in sizes))
    (variable,) = formula.over.variables
    return evolve(
        frame,
        shape=shape,
        positions={**positions, variable: windows.rows.reshape(-1, *[1] * len(shape))},
        axes={v: axis for v, axis in frame.axes.items() if v in positions},
        parameters=parameters,
        masks=(),
        inexact=frame.inexact or frame.has_intervals([variable]),
    )


def _totals(formula: tree.Aggregate, windows: join.Windows, frame: Frame) -> RunningTotals:
    found = join.filtered(frame, windows.conditions, 1, None)
    mask = np.ones((1,), dtype=bool) if found.mask is None else found.mask
    column = (len(windows.rows), *[1] * len(frame.shape))

    def add_up(rows: Array) -> Array:
        rows = np.broadcast_to(rows, np.broadcast_shapes(rows.shape, column))
        running = np.cumsum(np.concatenate([rows[:1] * 0, rows]), axis=0)
        before, after = (
            np.take_along_axis(running, edge[(None,) * (running.ndim - edge.ndim)], axis=0)[0]
            for edge in (windows.start, windows.end)
        )
        return np.asarray(after - before)

    frame.check_room(formula.span, mask, windows.start)
    counts = add_up(mask.astype(np.int64))
    if formula.body is None:
        data = numbers.ZERO + 1
    else:
        data = (
            formulas.evaluate_required(formula.body, found.frame)
            if mask.any()
            else filler(formula.type)
        )
    if frame.inexact or mask.shape[-1] > 1:
        data = numbers.floats(data)
    frame.check_room(formula.span, data, mask, np.empty(column, dtype=bool))
    data = np.where(mask, data, data.ravel()[:1] * 0)
    sums = arithmetic.finite(
        lambda: add_up(data) if numbers.is_exact(data) else numbers.summed(data, add_up, column[0]),
        evolve(frame, shape=(), positions={}),
        formula.span,
    )
    return RunningTotals(sums, counts)
