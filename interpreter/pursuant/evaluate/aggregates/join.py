"""The terms of an aggregate: every member, or just the rows that belong to each outer cell."""

import math
from collections.abc import Sequence

import numpy as np
from attrs import define, evolve, field, frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame, check_size
from pursuant.program import traverse, tree
from pursuant.program.conditions import Comparison, split_comparison
from pursuant.values import numbers
from pursuant.values.numbers import Array


@frozen(eq=False)
class Groups:
    """Pairs of an outer cell and a row, sorted by cell, along one axis."""

    counts: Array
    """How many pairs each outer cell has."""
    axes: tuple[int, ...]
    """The outer axes, counted from the right, that the pairs stand in for."""
    sizes: tuple[int, ...]

    def spread(self, totals: Array) -> Array:
        """Totals by group, put back on the outer axes."""
        rest = [
            size
            for axis, size in enumerate(totals.shape[1:], 1 - totals.ndim)
            if axis not in self.axes
        ]
        return np.moveaxis(totals.reshape(*self.sizes, *rest), range(len(self.axes)), self.axes)


@frozen(eq=False)
class Joined:
    frame: Frame
    """That of the terms, guarded by `where`."""
    mask: Array | None
    lead: int
    """How many axes on the left run through whole indexes."""
    groups: Groups | None = None
    """If set, the axis after those is that of its pairs."""

    @property
    def reduced_axes(self) -> Array:
        """A dummy array with the shape of the axes that the aggregate reduces."""
        depth, shape = self.lead + (self.groups is not None), self.frame.shape
        return np.broadcast_to(np.True_, (*shape[:depth], *[1] * (len(shape) - depth + 1)))


@frozen(eq=False)
class Plan:
    matches: tuple[Comparison, ...]
    keyed: tuple[tree.Variable, ...]
    """The inner subscripts that the matches speak of."""
    filters: tuple[tree.Formula, ...]
    """Conditions on those alone that come before a match, and so may guard it."""


@frozen(eq=False)
class Rows:
    """The inner cells that pass the filters, sorted by their keys."""

    cells: Array
    keys: Array
    levels: tuple[Array, ...]
    """The distinct values of each equated side, which `keys` numbers."""
    shape: tuple[int, ...]


@frozen(eq=False)
class Windows:
    """For each outer cell, a stretch of one index."""

    rows: Array
    """The places in that index that pass the filters."""
    start: Array
    end: Array
    conditions: tuple[tree.Formula, ...]
    """The rest of the `where`."""


@define
class JoinCache:
    """A run keeps these, since a recurrence evaluates the same aggregate at every step."""

    plans: dict[tree.Ranging, Plan | None] = field(factory=dict)
    rows: dict[tree.Ranging, Rows] = field(factory=dict)


def _plan_in(frame: Frame, over: tree.Ranging) -> Plan | None:
    plans = frame.run.joins.plans
    if over not in plans:
        plans[over] = _plan(over)
    return plans[over]


def windows_of(over: tree.Ranging, frame: Frame) -> Windows | None:
    plan = _plan_in(frame, over)
    if not plan or plan.matches[0].operator == "==" or len(over.variables) > 1 or 0 in frame.shape:
        return None
    rows, sides = _rows(over, plan, frame), [_key(match.outer, frame) for match in plan.matches]
    if rows is None or any(side is None for side in sides):
        return None
    outer = np.broadcast_arrays(*(side for side in sides if side is not None))
    start, end = _stretches(plan, rows, [side.ravel() for side in outer])
    met, shape = [*plan.filters, *(match.condition for match in plan.matches)], outer[0].shape
    rest = tuple(c for c in tree.conjuncts(over.where) if c not in met)
    return Windows(rows.cells, start.reshape(shape), end.reshape(shape), rest)


def expand(over: tree.Ranging, frame: Frame) -> Joined:
    plan = _plan_in(frame, over)
    if plan and 0 not in frame.shape:
        try:
            joined = _join(over, plan, frame)
        except RuleError:
            # A side may be at fault only where another condition rules it out.
            joined = None
        if joined:
            inner, groups = joined
            rest = tuple(variable for variable in over.variables if variable not in plan.keyed)
            met = [] if frame.observer else [*plan.filters, *(m.condition for m in plan.matches)]
            conditions = [c for c in tree.conjuncts(over.where) if c not in met]
            return filtered(inner.over(rest, over.span), conditions, len(rest), groups)
    inner = frame.over(over.variables, over.span)
    return filtered(inner, tree.conjuncts(over.where), len(over.variables), None)


def filtered(
    frame: Frame, conditions: Sequence[tree.Formula], lead: int, groups: Groups | None
) -> Joined:
    mask, inner = None, frame
    for condition in conditions:
        holds = formulas.evaluate_required(condition, inner)
        mask = holds if mask is None else mask & holds
        inner = frame.masked(mask)
        if not mask.any():
            break
    return Joined(inner, mask, lead, groups)


def _plan(over: tree.Ranging) -> Plan | None:
    own, conditions = set(over.variables), tree.conjuncts(over.where)
    split = (
        split_comparison(c, lambda side: bool(traverse.free_variables(side) & own))
        for c in conditions
    )
    found = [
        match
        for match in split
        if match
        and match.operator != "!="
        and traverse.free_variables(match.inner) <= own
        and traverse.free_variables(match.outer)
    ]
    matches = [match for match in found if match.operator == "=="]
    if not matches:
        # A window such as `s > t - 24 h and s <= t` is a stretch of the sorted index.
        windows = [match for match in found if isinstance(match.inner, tree.Local)]
        matches = [
            m
            for m in windows
            if traverse.free_variables(m.inner) == traverse.free_variables(windows[0].inner)
        ]
    if not matches:
        return None
    keyed = set().union(*(traverse.free_variables(match.inner) for match in matches))
    before = conditions[: conditions.index(matches[-1].condition)]
    filters = tuple(c for c in before if traverse.free_variables(c) <= keyed)
    return Plan(tuple(matches), tuple(v for v in over.variables if v in keyed), filters)


def _key(formula: tree.Formula, frame: Frame) -> Array | None:
    """A side's values in a form that sorts; None if they differ from sample to sample."""
    values = formulas.evaluate_required(formula, frame)
    if values.shape[-1] > 1:
        return None
    return numbers.snapped(values) if values.dtype in (object, np.float64) else values


def _rows(over: tree.Ranging, plan: Plan, outer: Frame) -> Rows | None:
    kept = outer.run.joins.rows
    if over in kept:
        return kept[over]
    whole = Frame(outer.run, owner=outer.owner).over(plan.keyed, over.span)
    terms = filtered(whole, plan.filters, 0, None)
    sides = [_key(match.inner, terms.frame) for match in plan.matches]
    if any(side is None for side in sides) or (terms.mask is not None and terms.mask.shape[-1] > 1):
        return None
    shape = (*whole.shape, 1)
    cells = np.flatnonzero(np.broadcast_to(terms.frame.active_mask(), shape))
    columns = [np.broadcast_to(side, shape).ravel()[cells] for side in sides if side is not None]
    keys, levels = columns[0], []
    if plan.matches[0].operator == "==":
        keys = np.zeros(len(cells), dtype=np.int64)
        for column in columns:
            levels.append(np.unique(column))
            keys = keys * len(levels[-1]) + np.searchsorted(levels[-1], column)
        if math.prod(map(len, levels)) >= 2**62:
            return None
    order = np.argsort(keys, kind="stable")
    kept[over] = Rows(cells[order], keys[order], tuple(levels), whole.shape)
    return kept[over]


def _stretches(plan: Plan, rows: Rows, sides: Sequence[Array]) -> tuple[Array, Array]:
    """For each outer cell, where its rows start and end among the sorted ones."""
    if len(rows.keys) == 0:
        return np.zeros_like(sides[0], dtype=np.int64), np.zeros_like(sides[0], dtype=np.int64)
    if rows.levels:
        keys, found = np.zeros(len(sides[0]), dtype=np.int64), np.ones(len(sides[0]), dtype=bool)
        for level, side in zip(rows.levels, sides, strict=True):
            place = np.minimum(np.searchsorted(level, side), len(level) - 1)
            keys, found = keys * len(level) + place, found & (level[place] == side)
        keys[~found] = -1
        return np.searchsorted(rows.keys, keys), np.searchsorted(rows.keys, keys, side="right")
    start, end = np.zeros(len(sides[0]), dtype=np.int64), np.full(len(sides[0]), len(rows.keys))
    for match, side in zip(plan.matches, sides, strict=True):
        edge = np.searchsorted(
            rows.keys, side, "right" if match.operator in (">", "<=") else "left"
        )
        if match.operator in (">", ">="):
            start = np.maximum(start, edge)
        else:
            end = np.minimum(end, edge)
    return start, np.maximum(start, end)


def _join(over: tree.Ranging, plan: Plan, frame: Frame) -> tuple[Frame, Groups] | None:
    rows = _rows(over, plan, frame)
    sides = [_key(match.outer, evolve(frame, observer=None)) for match in plan.matches]
    if rows is None or any(side is None for side in sides):
        return None
    outer = np.broadcast_arrays(*(side for side in sides if side is not None))
    axes = tuple(axis for axis in range(-outer[0].ndim, -1) if outer[0].shape[axis] > 1)
    sizes = tuple(outer[0].shape[axis] for axis in axes)
    start, end = _stretches(plan, rows, [side.ravel() for side in outer])
    counts = end - start
    others = tuple(
        1 if axis in axes else size for axis, size in enumerate(frame.shape, -len(frame.shape) - 1)
    )
    shape = (int(counts.sum()), *others)
    check_size(shape, over.span, frame.owner)
    group = np.repeat(np.arange(len(counts)), counts)
    row = rows.cells[np.arange(shape[0]) + (start - (np.cumsum(counts) - counts))[group]]
    cell = np.unravel_index(group, sizes) if axes else ()

    def paired(array: Array) -> Array:
        array = array.reshape((1,) * (len(shape) - array.ndim) + array.shape)
        varying = [(axis, at) for axis, at in zip(axes, cell, strict=True) if array.shape[axis] > 1]
        if not varying:
            return array
        rest = [1 if axis in axes else size for axis, size in enumerate(array.shape, -array.ndim)]
        moved = np.moveaxis(array, [axis for axis, _ in varying], range(len(varying)))
        return moved[tuple(at for _, at in varying)].reshape(shape[0], *rest)

    positions = {variable: paired(array) for variable, array in frame.positions.items()}
    for variable, place in zip(plan.keyed, np.unravel_index(row, rows.shape), strict=True):
        positions[variable] = place.reshape(-1, *[1] * len(shape))
    inner = evolve(
        frame,
        shape=shape,
        positions=positions,
        axes={v: a for v, a in frame.axes.items() if a not in axes and v not in plan.keyed},
        parameters={variable: value.map(paired) for variable, value in frame.parameters.items()},
        masks=tuple(map(paired, frame.masks)),
        inexact=frame.inexact or frame.has_intervals(plan.keyed),
    )
    return inner, Groups(counts, axes, sizes)
