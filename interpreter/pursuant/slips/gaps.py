"""Which times of a total's period its index lacks.

The sum's conditions are tried on the times that the index lacks, just beyond its ends. If one of
those would have been a term, the total is short. So any formula for a period is understood, such as
`day(t - 8 h)` or a financial year, and a sum that itself says where to stop is left alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from attrs import frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame, Value
from pursuant.functions import builtin
from pursuant.program import traverse, tree
from pursuant.program.conditions import Comparison, split_comparison
from pursuant.program.program import Program
from pursuant.program.symbols import Index, Origin
from pursuant.slips.probe import MOST_CELLS, Probe, Region, comparable
from pursuant.values.members import Members, member_text
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain
from pursuant.values.types import Quantity, Time

PERIODS = "day", "month", "quarter", "year", "financial_year"
_STEPS_BEYOND = {Grain.INSTANT: 400, Grain.DAY: 366, Grain.MONTH: 12, Grain.QUARTER: 4}
_MOST_NESTED_DEFINITIONS = 4


@frozen(eq=False)
class Gaps:
    """The periods of a total that have both members of its index and times that the index lacks."""

    variable: tree.Variable
    members: Members
    time: tree.Variable
    """Stands for the subscript in `conditions`, and can take any time."""
    conditions: list[tree.Formula]
    wanted: tree.Formula
    """The period that a cell is the total for."""
    lacking: dict[int, Array]

    def missed_terms(self, probe: Probe, region: Region) -> dict[str, Array]:
        """For each period that is wanted in the region, the lacking times that would be terms."""
        wanted = probe.value(self.wanted, region)
        if wanted is None or traverse.free_variables(self.wanted) & region.unsure:
            return {}
        short: dict[str, Array] = {}
        for period, times in self.lacking.items():
            cells = region.masked(comparable(wanted) == period)
            if len(missed := self._terms_among(probe, times, cells)):
                short[member_text(self.wanted.type, period)] = missed
        return short

    def _terms_among(self, probe: Probe, times: Array, region: Region) -> Array:
        """Those of the times that meet every condition, in some cell of the region."""
        condition = tree.all_of(self.conditions)
        variables = traverse.free_variables(condition) - {self.time}
        shape = region.shape_of(variables)
        if not variables <= region.positions.keys() or math.prod(shape) > MOST_CELLS:
            return times[:0]
        active = region.active(shape)
        if not 0 < active.sum() * len(times) <= MOST_CELLS:
            return times[:0]
        flat = {v: np.broadcast_to(region.positions[v], shape)[active][:, None] for v in variables}
        holds = _at_times(probe, condition, self.time, times, Region(flat, depth=1))
        return np.asarray(times[holds.any(axis=(1, 2))])


def gaps_of(probe: Probe, total: tree.Aggregate) -> Iterator[Gaps]:
    for variable in total.over.variables:
        is_time = isinstance(variable.type, Time)
        if not is_time or not (members := probe.members(variable.index)):
            continue
        time = tree.Variable(variable.name, variable.type)
        conditions = list(_calendar_conditions(probe, total.over, variable, time))
        if (period := _period_of(conditions, time)) is None:
            continue
        key, wanted = period
        with suppress(RuleError):
            if lacking := _lacking_by_period(probe, key, time, members):
                yield Gaps(variable, members, time, conditions, wanted, lacking)


def _lacking_by_period(
    probe: Probe, key: tree.Formula, time: tree.Variable, members: Members
) -> dict[int, Array]:
    lacking = _lacking_times(probe.program.index(members.name), members)
    if not len(lacking) or not isinstance(key.type, Time | Quantity):
        return {}
    after = np.searchsorted(members.keys, lacking)
    beside = members.keys[np.unique(np.clip([after - 1, after], 0, len(members) - 1))]
    keys, covered = (
        comparable(_at_times(probe, key, time, times, Region())).ravel()
        for times in (lacking, beside)
    )
    # A key that comes round again, such as the day of the month, does not name a period.
    if (np.diff(keys) < 0).any():
        return {}
    return {int(period): lacking[keys == period] for period in np.intersect1d(keys, covered)}


def _calendar_conditions(
    probe: Probe, over: tree.Ranging, variable: tree.Variable, time: tree.Variable
) -> Iterator[tree.Formula]:
    """The conditions that can be tried on any time, with `time` in place of the subscript."""
    assert over.where is not None
    others = set(over.variables) - {variable}
    for condition in tree.conjuncts(_opened(probe.program, over.where, variable)):
        references = (n for n in traverse.walk(condition) if isinstance(n, tree.Reference))
        if (
            not traverse.free_variables(condition) & others
            and not any(variable in traverse.free_variables(each) for each in references)
            and probe.can_evaluate(condition)
        ):
            yield traverse.substitute(condition, {variable: time})


def _at_times(
    probe: Probe, formula: tree.Formula, time: tree.Variable, times: Array, region: Region
) -> Array:
    """A formula's values, with a new first axis for the times."""
    shape = (len(times), *region.shape_of(traverse.free_variables(formula)))
    values = {time: Value(times.reshape(-1, *[1] * (len(shape) - 1)))}
    frame = Frame(probe.run, shape[:-1], region.positions, parameters=values, inexact=True)
    return np.broadcast_to(formulas.evaluate_required(formula, frame), shape)


def _opened(program: Program, condition: tree.Formula, variable: tree.Variable) -> tree.Formula:
    """With the formulas of its functions, and of the figures that it reads at `variable`."""

    def open_up(node: tree.Node) -> tree.Node:
        match node:
            case tree.Call():
                return traverse.inline(node)
            case tree.Member():
                return node.operand
            case tree.Reference(cases=()) if variable in traverse.free_variables(node):
                return _formula_of(program, node) or node
        return node

    for _ in range(_MOST_NESTED_DEFINITIONS):
        before, condition = condition, traverse.rewrite(condition, open_up)
        if condition is before:
            break
    return condition


def _formula_of(program: Program, reference: tree.Reference) -> tree.Formula | None:
    """What a reference stands for, if one formula gives every cell of its definition."""
    provisions = program.definition(reference.name).provisions
    if len(provisions) != 1 or program.loop_of(reference.name):
        return None
    [only] = provisions
    own = [each for each in only.subscripts if isinstance(each, tree.Variable)]
    if only.body is None or only.origin is Origin.TABLE or len(own) != len(reference.subscripts):
        return None
    return traverse.substitute(only.body, dict(zip(own, reference.subscripts, strict=True)))


def _period_of(
    conditions: list[tree.Formula], time: tree.Variable
) -> tuple[tree.Formula, tree.Formula] | None:
    """A formula for the period in which a time falls, and the one for the period that is wanted."""
    split = (split_comparison(c, lambda f: time in traverse.free_variables(f)) for c in conditions)
    tests = [each for each in split if each and traverse.free_variables(each.inner) == {time}]
    for test in tests:
        calls = (n.function.name for n in traverse.walk(test.inner) if isinstance(n, tree.Apply))
        if test.operator == "==" and any(name in PERIODS for name in calls):
            return test.inner, test.outer
    starts, ends = _bounds(tests, ">=", "first_day"), _bounds(tests, "<=", "last_day")
    for day, period in starts if ends else ():
        name = period.type.grain.value if isinstance(period.type, Time) else "year"
        if function := builtin(name, "calendar"):
            return tree.Apply(day.span, period.type, function, (day,)), period
    return None


def _bounds(
    tests: list[Comparison], operator: str, function: str
) -> list[tuple[tree.Formula, tree.Formula]]:
    """The day and the period of each test such as `d >= first_day(m)`."""
    return [
        (test.inner, test.outer.arguments[0])
        for test in tests
        if test.operator == operator
        and isinstance(test.outer, tree.Apply)
        and test.outer.function.name == function
    ]


def _lacking_times(index: Index, members: Members) -> Array:
    """The times that would continue an index, or fill its holes. A list of events has none."""
    assert isinstance(members.type, Time)
    keys, grain = members.keys, members.type.grain
    gaps = np.diff(keys)
    step = int(gaps.min()) if len(gaps) else int(index.step or grain is not Grain.INSTANT)
    is_listed = any(isinstance(provision.members, tree.Listed) for provision in index.provisions)
    if is_listed and grain in (Grain.MONTH, Grain.QUARTER):
        is_series = step == 1 and keys[-1] - keys[0] < 2 * len(keys)
    else:
        is_series = bool(step and (gaps == step).all()) and (len(keys) > 2 or not is_listed)
    if not is_series:
        return keys[:0]
    beyond = step * np.arange(1, _STEPS_BEYOND[grain] + 1)
    holes = np.setdiff1d(np.arange(keys[0], keys[-1]), keys) if (gaps != step).any() else keys[:0]
    return np.concatenate([keys[0] - beyond[::-1], holes, keys[-1] + beyond])
