"""A dated rule that is applied, in one version, to times on both sides of a change."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from pursuant.diagnostics import Diagnostic, listing, warning
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.goals import is_unknown
from pursuant.program.program import Program
from pursuant.program.symbols import Index, item_of, parts_of
from pursuant.slips.advice_on_at import Advice, Entered
from pursuant.slips.probe import Probe, Region
from pursuant.slips.question import Question
from pursuant.slips.timed import TimeWalk
from pursuant.slips.walk import parts_of_checks
from pursuant.values import timeline
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import Label, Quantity, Time, zone_of

Changes = dict[int, str]
"""The days on which a version starts or has just ended, each with the name of its rule."""


def dated_rules_across_changes(run: Run, question: Question) -> list[Diagnostic]:
    program = run.program
    dated = [name for name in program.rank if program.symbols[name].changes]
    changes = {day for name in dated for day in program.symbols[name].changes}
    probe = Probe(run, uses_inputs=True)
    ordered = (symbol for symbol in program.symbols.values() if not isinstance(symbol.type, Label))
    indexes = (symbol.name for symbol in ordered if isinstance(symbol, Index))
    timelines = (m for m in map(probe.members, indexes if dated else ()) if m and _is_timeline(m))
    spans = (_days_of(members, np.array([0, -1])) for members in timelines)
    if not any(first < day <= last for first, last in spans for day in changes):
        return []
    walk = _DatedWalk(probe, dated)
    # A figure that is read with `at` is written for one date on purpose.
    checks = parts_of_checks(program)
    parts = traverse.walk(*checks, *(p for n in dated for p in parts_of(program.symbols[n], False)))
    read_with_at = {p.value.name for p in parts if isinstance(p, tree.At) and not p.value.cases}
    return walk.search(question, {symbol.name for symbol in program.closure(read_with_at)})


class _DatedWalk(TimeWalk):
    """Reports where a formula that ranges over time takes in a dated value that does not."""

    def __init__(self, probe: Probe, dated: list[str]) -> None:
        super().__init__(probe, set(dated))
        self._calls: list[Entered] = []
        self._changes: dict[str, Changes] = {}
        self._within_loop: dict[str, Changes] = {}
        """For a definition in a loop, the changes that do not come by way of an unknown."""
        for name in dated:
            if name not in self._changes:
                self._find_changes(self.program.loop_of(name) or (name,))

    def is_sought(self, node: tree.Node) -> bool:
        return isinstance(node, tree.Dated) or super().is_sought(node)

    def visit(self, node: tree.Node, region: Region) -> None:
        match node:
            case tree.At():
                return
            case tree.Call():
                self._calls.append((node, region.positions))
                super().visit(node, region)
                self._calls.pop()
                return
            case tree.Dated() if self.owner:
                self._check(node, _own_changes(self.program, self.owner.name, node), region)
                node = node.version_on(self.probe.run.date) or node
            case tree.Reference(cases=()) if node.name in self._changes:
                is_inside = self.owner and node.name in self.program.loop_of(self.owner.name)
                changes = (self._within_loop if is_inside else self._changes)[node.name]
                indexes = self.program.definition(node.name).indexes
                if not any(_is_timeline(self.probe.members(index)) for index in indexes):
                    self._check(node, changes, region)
        super().visit(node, region)

    def _find_changes(self, group: Collection[str]) -> None:
        """For one definition, or for all those of a loop."""
        direct = {name: self._changes_without_at(name) for name in group}

        def gather(name: str, without: Collection[str]) -> Changes:
            behind = traverse.reachable([name], lambda n: direct[n][1] & direct.keys(), without)
            return {day: rule for n in sorted(behind) for day, rule in direct[n][0].items()}

        unknowns = {name for name in group if is_unknown(self.program.symbols[name])}
        unknowns |= {item_of(self.program.symbols[name]) for name in unknowns}
        for name in group:
            self._changes[name] = gather(name, ())
            self._within_loop[name] = {} if name in unknowns else gather(name, unknowns)

    def _changes_without_at(self, name: str) -> tuple[Changes, set[str]]:
        """The changes that would move a figure if the case's date crossed them.

        Those of its own loop are not known yet, so the names that it reads are given too.
        """
        changes: Changes = {}
        read: set[str] = set()
        pending, seen = parts_of(self.program.symbols[name], with_problem=False), set[tree.Node]()
        while pending:
            if (node := pending.pop()) in seen or isinstance(node, tree.At):
                continue
            seen.add(node)
            if isinstance(node, tree.Dated):
                changes |= _own_changes(self.program, name, node)
            elif isinstance(node, tree.Reference) and not node.cases:
                # One that ranges over time is checked in its own formula.
                indexes = self.program.definition(node.name).indexes
                if not any(isinstance(self.program.symbols[i].type, Time) for i in indexes):
                    changes |= self._changes.get(node.name, {})
                    read.add(node.name)
            pending += traverse.children(node)
        return changes, read

    def _check(self, node: tree.Dated | tree.Reference, changes: Changes, region: Region) -> None:
        for variable in reversed(list(region.positions)):
            members = self.probe.members(variable.index)
            if members is None or variable in region.unsure or not _is_timeline(members):
                continue
            if len(reached := region.reached(variable)) == 0:
                return
            first, last = _days_of(members, np.array([reached.min(), reached.max()]))
            if crossed := sorted(day for day in changes if first < day <= last):
                rule = changes[crossed[0]]
                days = [format_time(Grain.DAY, day) for day in crossed if changes[day] == rule]
                message = (
                    f"{rule} changes on {listing(days, most=3)}, within {variable.index}, "
                    "but one version of it is used throughout"
                )
                advice = Advice(self.program, self.owner, rule, variable, self.probe.run.date)
                span, help = advice.of(node, self._calls)
                self.found.setdefault(span, warning(message, span, help))
                return


def _own_changes(program: Program, name: str, dated: tree.Dated) -> Changes:
    rule = item_of(program.symbols[name])
    ends = (version.last + 1 for version in dated.versions if version.last is not None)
    return dict.fromkeys([*(version.first for version in dated.versions), *ends], rule)


def _is_timeline(members: Members | None) -> bool:
    """Whether an index holds times, or consecutive numbers that can only be calendar years."""
    if members is None or not isinstance(members.type, Quantity):
        return members is not None and isinstance(members.type, Time)
    keys = members.keys
    return len(keys) > 1 and keys[0] in range(1950, 2100) and bool((np.diff(keys) == 1).all())


def _days_of(members: Members, ends: Array) -> tuple[int, int]:
    """The first day of one member, and the last day of another."""
    codes = members.keys[ends].astype(np.int64) + np.array([0, 1])
    if isinstance(members.type, Time):
        grain = members.type.grain
    else:
        codes, grain = (codes - 1970) * 12, Grain.MONTH
    if grain is Grain.INSTANT:
        first, last = timeline.first_day(members.keys[ends], grain, zone_of(members.type))
        return int(first), int(last)
    first, after = timeline.first_day(codes, grain)
    return int(first), int(after) - 1
