"""Sorts an aggregate's rows by their keys, and finds the range of them that each cell takes.

A predicate is evaluated here on more rows than its guards may allow. If that fails, it and those
after it are left to be tested pair by pair, where the guards apply.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np
from attrs import define, evolve, field, frozen

from pursuant import limits
from pursuant.diagnostics import RuleError
from pursuant.evaluate import formulas, lookup
from pursuant.evaluate.aggregates.plan import KEY, OUTER, Keyed, Plan, Predicate, plan_where
from pursuant.evaluate.cache import Cache
from pursuant.evaluate.frame import Frame, Value
from pursuant.program import traverse, tree
from pursuant.values import numbers
from pursuant.values.numbers import Array


@frozen(eq=False)
class Rows:
    """An aggregate's rows, sorted by group and then by key. A group is equal in every equality."""

    shape: tuple[int, ...]
    order: Array
    """Each row's flat position in `shape`."""
    groups: Array
    levels: dict[Keyed, Array]
    """The distinct values of each key, sorted."""
    combinations: dict[Keyed, Array]
    """For each equality, the pairs of an earlier group and a level that occur."""
    ranks: dict[Keyed, Array]
    """For each bound, each row's level."""
    sorted_by: dict[Keyed, tuple[Array, dict[Keyed, tuple[Array, bool]]]] = field(factory=dict)
    """A cache of `_sort`."""


@frozen(eq=False)
class Ranges:
    """For each cell of a flat frame, the rows from `start` up to `end`."""

    variables: tuple[tree.Variable, ...]
    shape: tuple[int, ...]
    order: Array | None
    """As in Rows. None if every row is there, in order."""
    start: Array
    end: Array
    remaining: list[tree.Formula]
    """The conditions that are still to be tested."""

    def take(self, cells: Array) -> Ranges:
        return evolve(self, start=self.start[cells], end=self.end[cells])

    def work(self, cells: Frame, body: tree.Formula | None = None) -> int:
        """Roughly how many rows must be evaluated. Cells with the same terms share them."""
        groups = len(cells.distinct(variables_in(cells, body, *self.remaining))[1])
        return min(int((self.end - self.start).sum(dtype=float)), groups * math.prod(self.shape))

    def stretches(self, group: Array) -> tuple[Array, Array, Ranges]:
        """Merge the ranges of each group's cells, wherever they overlap or touch.

        Returns each cell's stretch, each stretch's first cell, and the stretches' own ranges.
        """
        order = np.lexsort([self.start, group])
        offset = group[order] * (int(self.end.max()) + 1)
        reached = np.maximum.accumulate(self.end[order] + offset)
        is_first = np.append(True, (self.start[order] + offset)[1:] > reached[:-1])
        stretch = np.empty_like(order)
        stretch[order] = np.cumsum(is_first) - 1
        firsts, ends = order[is_first], (reached - offset)[np.append(is_first[1:], True)]
        return stretch, firsts, evolve(self, start=self.start[firsts], end=ends)

    def positions(self, rows: Array) -> dict[tree.Variable, Array]:
        # Flat, since NumPy 2.4 unravels a long array with a last axis of length 1 wrongly.
        flat = (rows if self.order is None else self.order[rows]).ravel()
        places = np.unravel_index(flat, self.shape) if self.shape[1:] else (flat,)
        return {
            v: place.reshape(rows.shape) for v, place in zip(self.variables, places, strict=True)
        }


@define
class SearchCache:
    """A run keeps these, since a recurrence or a trace evaluates one aggregate many times."""

    plans: dict[tree.Ranging, Plan] = field(factory=dict)
    free: dict[tree.Node, frozenset[tree.Variable]] = field(factory=dict)
    uncertain: dict[tree.Node, bool] = field(factory=dict)
    rows: Cache[Hashable, Rows] = field(factory=Cache)

    def for_variant(self) -> SearchCache:
        """The rows may differ in a variant. What follows from the text alone does not."""
        return SearchCache(self.plans, self.free, self.uncertain)


def plan_of(over: tree.Ranging, frame: Frame) -> Plan:
    plans, program = frame.run.searches.plans, frame.run.program
    if over not in plans:
        looped = {name for name in traverse.names_in(over) if name in program.recurrences}
        plans[over] = plan_where(over, {name for name in looped if _contains(frame, name, over)})
    return plans[over]


def _contains(frame: Frame, name: str, over: tree.Ranging) -> bool:
    """Whether the aggregate is itself a part of the recurrence that this definition is in."""
    program = frame.run.program
    symbols = (program.symbols[each] for each in program.recurrences[name].names)
    parts = (f for symbol in symbols for provision in symbol.provisions for f in provision.formulas)
    return any(isinstance(n, tree.Ranging) and n.span == over.span for n in traverse.walk(*parts))


def variables_in(frame: Frame, *nodes: tree.Node | None) -> set[tree.Variable]:
    """The free variables of these nodes."""
    cache = frame.run.searches.free
    for node in nodes:
        if node and node not in cache:
            cache[node] = frozenset(traverse.free_variables(node))
    return set().union(*(cache[node] for node in nodes if node))


def is_uncertain(frame: Frame, node: tree.Node) -> bool:
    """Whether any part of a formula has a value for each sample."""
    cache, symbols = frame.run.searches.uncertain, frame.run.program.symbols
    if node not in cache:
        cache[node] = any(symbols[name].uncertain for name in traverse.names_in(node))
    arrays = frame.arrays_of(variables_in(frame, node))
    return cache[node] or any(array.shape[-1] > 1 for array in arrays)


def find_ranges(over: tree.Ranging, cells: Frame, every_variable: bool = False) -> Ranges:
    """`cells` is flat. Subscripts that no key mentions are left out, unless `every_variable`."""
    plan, inexact = plan_of(over, cells), cells.inexact or cells.has_intervals(over.variables)
    quiet = evolve(cells, observer=None, inexact=inexact)
    predicates = [
        p
        for p in (plan.for_trace if cells.observer else plan.predicates)
        if not is_uncertain(cells, p.source)
    ]
    while any(isinstance(p, Keyed) for p in predicates):
        try:
            ranges = _search(over, plan, predicates, quiet, every_variable)
        except RuleError:
            predicates = [p for p in predicates if p.source is not predicates[-1].source]
            continue
        if ranges:
            return evolve(ranges, remaining=plan.searchable_first) if cells.observer else ranges
        break
    shape = tuple(len(cells.run.members(v.index or "")) for v in over.variables)
    start, end = np.zeros(cells.shape, np.int64), np.full(cells.shape, min(math.prod(shape), 2**62))
    return Ranges(over.variables, shape, None, start, end, plan.searchable_first)


def _row_side(predicate: Predicate) -> tree.Formula | None:
    if isinstance(predicate, Keyed):
        return predicate.key
    return None if predicate.is_on_cell else predicate.formula


def _search(
    over: tree.Ranging, plan: Plan, predicates: list[Predicate], cells: Frame, every_variable: bool
) -> Ranges | None:
    predicates, shared, group, firsts = _affordable(over, predicates, cells)
    if not any(isinstance(p, Keyed) for p in predicates):
        return None
    used = variables_in(cells, *map(_row_side, predicates))
    variables = tuple(v for v in over.variables if every_variable or v in used)
    sides: dict[Keyed, Array] = {}
    for predicate in predicates:
        if isinstance(predicate, Keyed):
            sides[predicate] = _evaluate_side(predicate.outer, predicate, cells)
        elif predicate.is_on_cell:
            cells = cells.masked(formulas.evaluate_required(predicate.formula, cells))
    floats = tuple(p for p, side in sides.items() if side.dtype == np.float64)
    if shared:
        rows = _rows(over, variables, predicates, floats, evolve(cells.take(firsts), masks=()))
    else:
        key, whole = (variables, *predicates, floats), Frame(cells.run, (1,), owner=cells.owner)
        rows = cells.run.searches.rows.get(
            (key, cells.inexact), _rows, over, variables, predicates, floats,
            evolve(whole, inexact=cells.inexact),
        )  # fmt: skip
    is_found = np.broadcast_to(cells.active_mask().any(axis=-1), cells.shape)
    edges: dict[Keyed, Array] = {}
    for predicate, side in sides.items():
        if predicate.operator == "==":
            level, is_level = _find(*_comparable(rows.levels[predicate], side[..., 0]))
            pair = group * len(rows.levels[predicate]) + level
            group, is_pair = _find(rows.combinations[predicate], pair)
            is_found = is_found & is_level & is_pair
        else:
            edges[predicate] = _edge(predicate, rows.levels[predicate], side, cells)

    def ranges_by(first: Keyed | None) -> Ranges:
        order, ranked = _sort(rows, first) if first else (rows.order, {})
        start, end = (np.searchsorted(rows.groups, group + step) for step in (0, 1))
        for bound, (codes, is_reversed) in ranked.items():
            size = len(rows.levels[bound])
            edge = size - edges[bound] if is_reversed else edges[bound]
            place = np.searchsorted(codes, group * (size + 1) + edge)
            if (">" in bound.operator) != is_reversed:
                start = np.maximum(start, place)
            else:
                end = np.minimum(end, place)
        unmet = {p.source for p in plan.predicates if p not in predicates}
        unmet |= {bound.source for bound in edges if bound not in ranked}
        met = {p.source for p in predicates} - unmet - plan.partly_tested
        remaining = [condition for condition in plan.searchable_first if condition not in met]
        end = np.where(is_found, np.maximum(start, end), start)
        return Ranges(variables, rows.shape, order, start, end, remaining)

    best = ranges_by(next(iter(edges), None))
    if any(bound.source in best.remaining for bound in edges):
        return min(best, *map(ranges_by, edges), key=lambda ranges: ranges.work(cells))
    return best


def _affordable(
    over: tree.Ranging, predicates: list[Predicate], cells: Frame
) -> tuple[list[Predicate], set[tree.Variable], Array, Array]:
    """The predicates worth searching by, and the outer variables that their rows depend on.

    With `x[p, s] > x[p, t]`, each p has rows of its own. So the cells are numbered by those
    variables, and the first cell of each number is given too.
    """
    own, kept, shared = set(over.variables), [], set[tree.Variable]()
    group, firsts = cells.distinct(shared)
    keyed = variables_in(cells, *(p.key for p in predicates if isinstance(p, Keyed)))
    for predicate in predicates:
        inner = variables_in(cells, _row_side(predicate))
        if inner & own - keyed:
            continue
        if more := inner - own - shared:
            wider = cells.distinct(shared | more)
            count = math.prod(len(cells.run.members(v.index or "")) for v in inner & own)
            if len(wider[1]) * count > limits.EXACT_CELLS or len(wider[1]) == cells.shape[0]:
                continue
            shared, (group, firsts) = shared | more, wider
        kept.append(predicate)
    return kept, shared, group, firsts


def _evaluate_side(formula: tree.Formula, predicate: Keyed, frame: Frame) -> Array:
    values = formulas.evaluate_required(formula, frame)
    if predicate.order:
        return lookup.positions_of(values, frame.run.members(predicate.order), frame, formula.span)
    return values


def _rows(
    over: tree.Ranging,
    variables: tuple[tree.Variable, ...],
    predicates: Sequence[Predicate],
    as_floats: Sequence[Keyed],
    outer: Frame,
) -> Rows:
    """`outer` is flat, and each of its cells has rows of its own."""
    frame, keys = outer.over(variables, over.span), {}
    for predicate in predicates:
        if isinstance(predicate, Keyed):
            keys[predicate] = _evaluate_side(predicate.key, predicate, frame)
        elif not predicate.is_on_cell:
            frame = frame.masked(formulas.evaluate_required(predicate.formula, frame))
    shape = (*frame.shape, 1)
    kept = np.flatnonzero(np.broadcast_to(frame.active_mask(), shape))
    order, groups = np.divmod(kept, outer.shape[0])
    levels, combinations, ranks = {}, {}, {}
    for predicate, key in keys.items():
        key = np.broadcast_to(key, shape).ravel()[kept]
        if not predicate.test and (predicate in as_floats or key.dtype == np.float64):
            key = numbers.snapped(key)
        levels[predicate], rank = numbers.factorise(key)
        if predicate.operator == "==":
            pairs = groups * len(levels[predicate]) + rank
            combinations[predicate], groups = numbers.factorise(pairs)
        else:
            ranks[predicate] = rank
    by_group = np.argsort(groups, kind="stable")
    ranks = {bound: rank[by_group] for bound, rank in ranks.items()}
    return Rows(frame.shape[:-1], order[by_group], groups[by_group], levels, combinations, ranks)


def _sort(rows: Rows, first: Keyed) -> tuple[Array, dict[Keyed, tuple[Array, bool]]]:
    """The rows in the order of one bound's key, with each bound whose key is then in order too.

    For each, a rising code for every row, and whether its levels had to be reversed for that.
    """
    if first not in rows.sorted_by:
        others = (rank for bound, rank in rows.ranks.items() if bound is not first)
        order = np.lexsort([*others, rows.ranks[first], rows.groups])
        rows.sorted_by[first] = rows.order[order], dict(_in_order(rows, order))
    return rows.sorted_by[first]


def _in_order(rows: Rows, order: Array) -> Iterator[tuple[Keyed, tuple[Array, bool]]]:
    for bound, rank in rows.ranks.items():
        size = len(rows.levels[bound])
        for is_reversed in (False, True):
            codes = rows.groups * (size + 1) + (size - 1 - rank if is_reversed else rank)[order]
            if (codes[1:] >= codes[:-1]).all():
                yield bound, (codes, is_reversed)
                break


def _comparable(levels: Array, side: Array) -> tuple[Array, Array]:
    """Floats are compared at 15 digits, and exact numbers exactly."""
    return levels, numbers.snapped(side) if levels.dtype == np.float64 else side


def _find(levels: Array, values: Array) -> tuple[Array, Array]:
    """Each value's place among sorted levels, and whether it is there."""
    if len(levels) == 0:
        return np.zeros(values.shape, np.int64), np.zeros(values.shape, bool)
    place = np.minimum(np.searchsorted(levels, values), len(levels) - 1)
    return place, levels[place] == values


def _edge(bound: Keyed, levels: Array, side: Array, cells: Frame) -> Array:
    """For each cell, the first level at which a bound starts to hold, or stops holding."""
    if bound.test is None:
        is_after = bound.operator in (">", "<=")
        return np.searchsorted(*_comparable(levels, side[..., 0]), "right" if is_after else "left")
    # Bisection on the comparison itself, since rearranging it could change how it rounds.
    edge = np.zeros(cells.shape, np.int64)
    for bit in reversed(range(len(levels).bit_length())):
        probe = np.minimum(edge + 2**bit, len(levels))
        given = {KEY: Value(levels[probe - 1, None]), OUTER: Value(side)}
        frame = evolve(cells, parameters={**cells.parameters, **given})
        holds = formulas.evaluate_required(bound.test, frame)[..., 0]
        edge = np.where(holds != (">" in bound.operator), probe, edge)
    return edge
