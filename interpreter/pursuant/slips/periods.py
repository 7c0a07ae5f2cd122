"""A total for a day, month, quarter or year that its index covers only in part.

The sum's conditions are tried on the times that the index lacks, just beyond its ends. If one of
those would have been a term, the total is short. So any formula for a period is understood, such as
`day(t - 8 h)` or a financial year, and a sum that itself says where to stop is left alone.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from contextlib import suppress

import numpy as np
from attrs import frozen

from pursuant.diagnostics import Diagnostic, RuleError, listing, warning
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame, Value
from pursuant.evaluate.run import Run
from pursuant.functions import builtin
from pursuant.program import traverse, tree
from pursuant.program.conditions import Comparison, split_comparison
from pursuant.program.digest import Digest
from pursuant.program.program import Index, Origin, Program, parts_of
from pursuant.slips.probe import MOST_CELLS, Probe, Region
from pursuant.slips.question import Question
from pursuant.slips.timed import TimeWalk
from pursuant.slips.walk import dependants
from pursuant.values import numbers
from pursuant.values.members import Members, member_text
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain
from pursuant.values.types import Quantity, Time

_PERIODS = "day", "month", "quarter", "year"
_STEPS_BEYOND = {Grain.INSTANT: 400, Grain.DAY: 366, Grain.MONTH: 12, Grain.QUARTER: 4}
_MOST_NESTED_DEFINITIONS = 4


def partial_totals(run: Run, question: Question) -> list[Diagnostic]:
    program = run.program
    timed = {s.name for s in program.symbols.values() if isinstance(s.type, Time)}
    aggregates = [
        (symbol.name, node)
        for symbol in program.symbols.values()
        if not timed.isdisjoint(symbol.needs)
        for node in traverse.walk(*parts_of(symbol, with_problem=False))
        if isinstance(node, tree.Aggregate) and node.over.where
    ]
    walk = _PeriodWalk(Probe(run, uses_inputs=True), ())
    walk.counted = {_digest(node.over) for _, node in aggregates if node.body is None}
    holders = [name for name, node in aggregates if walk.may_be_partial(node)]
    if not holders:
        return []
    walk.followed = dependants(program, holders)
    return walk.search(question)


def _is_total(node: tree.Node) -> bool:
    return (
        isinstance(node, tree.Aggregate)
        and node.function.name in ("sum", "product")
        and node.over.where is not None
        and any(isinstance(variable.type, Time) for variable in node.over.variables)
    )


def _digest(over: tree.Ranging) -> str:
    """Equal for two aggregates that have the same terms, whatever their subscripts are called."""
    outer = sorted(traverse.free_variables(over), key=lambda v: v.index or v.name)
    return Digest([*outer, *over.variables]).of(over)


@frozen(eq=False)
class _Gaps:
    """The periods of a total that have both members of its index and times that the index lacks."""

    variable: tree.Variable
    members: Members
    time: tree.Variable
    """Stands for the subscript in `conditions`, and can take any time."""
    conditions: list[tree.Formula]
    wanted: tree.Formula
    """The period that a cell is the total for."""
    lacking: dict[int, Array]


class _PeriodWalk(TimeWalk):
    """Checks each total that it comes to, for the periods that are used."""

    counted: Collection[str] = ()
    """Where the rules count a total's terms, they show how much of its period is covered."""
    _averaged: frozenset[tree.Node] = frozenset()

    def is_sought(self, node: tree.Node) -> bool:
        return _is_total(node) or super().is_sought(node)

    def may_be_partial(self, total: tree.Aggregate) -> bool:
        """A first test, which spares most cases the walk. Parameters are known only at a call."""
        if not _is_total(total) or _digest(total.over) in self.counted:
            return False
        has_parameters = any(v.index is None for v in traverse.free_variables(total.over))
        return has_parameters or any(self._gaps_of(total))

    def visit(self, node: tree.Node, region: Region) -> None:
        if isinstance(node, tree.Arithmetic) and "/" in node.operators and self.matters(node):
            self._averaged |= _parts_of_an_average(node)
        elif isinstance(node, tree.Aggregate) and _is_total(node) and node not in self._averaged:
            for gaps in self._gaps_of(node) if _digest(node.over) not in self.counted else ():
                with suppress(RuleError):
                    self._check(node, gaps, region)
        super().visit(node, region)

    def _gaps_of(self, total: tree.Aggregate) -> Iterator[_Gaps]:
        for variable in total.over.variables:
            is_time = isinstance(variable.type, Time)
            if not is_time or not (members := self.probe.members(variable.index)):
                continue
            time = tree.Variable(variable.name, variable.type)
            conditions = list(self._calendar_conditions(total.over, variable, time))
            if (period := _period_of(conditions, time)) is None:
                continue
            key, wanted = period
            with suppress(RuleError):
                if lacking := self._lacking_by_period(key, time, members):
                    yield _Gaps(variable, members, time, conditions, wanted, lacking)

    def _lacking_by_period(
        self, key: tree.Formula, time: tree.Variable, members: Members
    ) -> dict[int, Array]:
        lacking = _lacking_times(self.program.index(members.name), members)
        if not len(lacking) or not isinstance(key.type, Time | Quantity):
            return {}
        after = np.searchsorted(members.keys, lacking)
        beside = members.keys[np.unique(np.clip([after - 1, after], 0, len(members) - 1))]
        keys, covered = (
            _comparable(self._at_times(key, time, times, Region())).ravel()
            for times in (lacking, beside)
        )
        # A key that comes round again, such as the day of the month, does not name a period.
        if (np.diff(keys) < 0).any():
            return {}
        return {int(period): lacking[keys == period] for period in np.intersect1d(keys, covered)}

    def _check(self, total: tree.Aggregate, gaps: _Gaps, region: Region) -> None:
        if self._is_explained(gaps.members.name):
            return
        wanted = self.probe.value(gaps.wanted, region)
        if wanted is None or traverse.free_variables(gaps.wanted) & region.unsure:
            return
        short: dict[str, Array] = {}
        for period, times in gaps.lacking.items():
            cells = region.masked(_comparable(wanted) == period)
            if len(missed := self._terms_among(times, gaps.conditions, gaps.time, cells)):
                short[member_text(gaps.wanted.type, period)] = missed
        if short:
            self.found.setdefault(total.span, _warning(total, gaps.variable, gaps.members, short))

    def _is_explained(self, index: str) -> bool:
        """Whether the figure has a `reading` that mentions the index, and so allows for it."""
        owner = self.owner
        readings = [owner.reading, *(p.reading for p in owner.provisions)] if owner else []
        return any(index.casefold() in re.findall(r"\w+", r.casefold()) for r in readings if r)

    def _calendar_conditions(
        self, over: tree.Ranging, variable: tree.Variable, time: tree.Variable
    ) -> Iterator[tree.Formula]:
        """The conditions that can be tried on any time, with `time` in place of the subscript."""
        assert over.where is not None
        others = set(over.variables) - {variable}
        for condition in tree.conjuncts(_opened(self.program, over.where, variable)):
            references = (n for n in traverse.walk(condition) if isinstance(n, tree.Reference))
            if (
                not traverse.free_variables(condition) & others
                and not any(variable in traverse.free_variables(each) for each in references)
                and self.probe.can_evaluate(condition)
            ):
                yield traverse.substitute(condition, {variable: time})

    def _at_times(
        self, formula: tree.Formula, time: tree.Variable, times: Array, region: Region
    ) -> Array:
        """A formula's values, with a new first axis for the times."""
        shape = (len(times), *region.shape_of(traverse.free_variables(formula)))
        values = {time: Value(times.reshape(-1, *[1] * (len(shape) - 1)))}
        frame = Frame(self.probe.run, shape[:-1], region.positions, parameters=values, inexact=True)
        return np.broadcast_to(formulas.evaluate_required(formula, frame), shape)

    def _terms_among(
        self, times: Array, conditions: list[tree.Formula], time: tree.Variable, region: Region
    ) -> Array:
        """Those of the times that meet every condition, in some cell of the region."""
        condition = tree.all_of(conditions)
        variables = traverse.free_variables(condition) - {time}
        shape = region.shape_of(variables)
        if not variables <= region.positions.keys() or math.prod(shape) > MOST_CELLS:
            return times[:0]
        active = region.active(shape)
        if not 0 < active.sum() * len(times) <= MOST_CELLS:
            return times[:0]
        flat = {v: np.broadcast_to(region.positions[v], shape)[active][:, None] for v in variables}
        holds = self._at_times(condition, time, times, Region(flat, depth=1))
        return np.asarray(times[holds.any(axis=(1, 2))])


def _comparable(values: Array) -> Array:
    return numbers.floats(values) if numbers.is_exact(values) else values


def _parts_of_an_average(quotient: tree.Arithmetic) -> set[tree.Node]:
    """A sum divided by a sum or a count over the same index does not grow with its period."""
    sides: dict[bool, list[tree.Aggregate]] = {True: [], False: []}
    for operator, operand in zip(("*", *quotient.operators), quotient.operands, strict=True):
        sides[operator == "/"] += (
            node for node in traverse.walk(operand) if isinstance(node, tree.Aggregate)
        )
    return {
        part
        for above in sides[False]
        for below in sides[True]
        if {v.index for v in above.over.variables} & {v.index for v in below.over.variables}
        for part in (above, below)
    }


def _opened(program: Program, condition: tree.Formula, variable: tree.Variable) -> tree.Formula:
    """With the formulas of its functions, and of the figures that it reads at `variable`."""

    def open_up(node: tree.Node) -> tree.Node:
        match node:
            case tree.Call():
                return traverse.inline(node)
            case tree.Member():
                return node.operand
            case tree.Reference(cases=()) if variable in traverse.free_variables(node):
                provisions = program.definition(node.name).provisions
                if len(provisions) == 1 and node.name not in program.recurrences:
                    [only] = provisions
                    own = [s for s in only.subscripts if isinstance(s, tree.Variable)]
                    is_formula = only.origin is not Origin.TABLE and len(own) == len(
                        node.subscripts
                    )
                    if only.body is not None and is_formula:
                        values = dict(zip(own, node.subscripts, strict=True))
                        return traverse.substitute(only.body, values)
        return node

    for _ in range(_MOST_NESTED_DEFINITIONS):
        before, condition = condition, traverse.rewrite(condition, open_up)
        if condition is before:
            break
    return condition


def _period_of(
    conditions: list[tree.Formula], time: tree.Variable
) -> tuple[tree.Formula, tree.Formula] | None:
    """A formula for the period in which a time falls, and the one for the period that is wanted."""
    split = (split_comparison(c, lambda f: time in traverse.free_variables(f)) for c in conditions)
    tests = [each for each in split if each and traverse.free_variables(each.inner) == {time}]
    for test in tests:
        calls = (n.function.name for n in traverse.walk(test.inner) if isinstance(n, tree.Apply))
        if test.operator == "==" and any(name in _PERIODS for name in calls):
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


def _warning(
    total: tree.Aggregate, variable: tree.Variable, members: Members, short: dict[str, Array]
) -> Diagnostic:
    name, index = variable.name, members.name
    period, missed = listing(short), np.concatenate(list(short.values()))
    message = (
        f"this {total.function.name} is for the whole of {period}, which {index} only partly covers"
    )
    texts = [member_text(members.type, int(time)) for time in missed[:2]]
    lacks = listing(texts) if len(missed) <= 2 else f"{texts[0]}, among others"
    bounds = [f"{name} >= first({index})"] * bool(missed[0] < members.keys[0])
    bounds += [f"{name} <= last({index})"] * bool(missed[-1] > members.keys[-1])
    bounds = bounds or [f"{name} != {text}" for text in texts]
    help = (
        f"{index} lacks {lacks}: extend it, or leave out {period}\n"
        f"if a part is meant, say so by adding `and {' and '.join(bounds)}` to the `where`"
    )
    return warning(message, total.span, help)
