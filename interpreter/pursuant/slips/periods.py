"""A total for a day, month, quarter or year that its index covers only in part."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from pursuant.diagnostics import Diagnostic, RuleError, listing, warning
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.digest import Digest
from pursuant.program.symbols import parts_of
from pursuant.slips.averages import Averages
from pursuant.slips.gaps import Gaps, gaps_of
from pursuant.slips.probe import Probe, Region
from pursuant.slips.question import Question
from pursuant.slips.timed import TimeWalk
from pursuant.slips.walk import dependants
from pursuant.values.members import member_text
from pursuant.values.numbers import Array
from pursuant.values.types import Time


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
    # Where the rules count a total's terms, they show how much of its period is covered.
    counted = {_digest(node.over) for _, node in aggregates if node.body is None}
    probe = Probe(run, uses_inputs=True)
    holders = [name for name, node in aggregates if _may_be_partial(probe, node, counted)]
    if not holders:
        return []
    asked = {name for name, _ in question.cells(run)}
    return _PeriodWalk(probe, dependants(program, holders), counted, asked).search(question)


def _may_be_partial(probe: Probe, total: tree.Aggregate, counted: set[str]) -> bool:
    """A first test, which spares most cases the walk. Parameters are known only at a call."""
    if not _is_total(total) or _digest(total.over) in counted:
        return False
    has_parameters = any(v.index is None for v in traverse.free_variables(total.over))
    return has_parameters or any(gaps_of(probe, total))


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


class _PeriodWalk(TimeWalk):
    """Checks each total that it comes to, for the periods that are used."""

    def __init__(
        self, probe: Probe, followed: set[str], counted: set[str], asked: set[str]
    ) -> None:
        super().__init__(probe, followed)
        self._counted = counted
        self._averages = Averages(probe.program, followed, asked)

    def is_sought(self, node: tree.Node) -> bool:
        return _is_total(node) or super().is_sought(node)

    def visit(self, node: tree.Node, region: Region) -> None:
        owner = self.owner.name if self.owner else None
        if isinstance(node, tree.Arithmetic) and "/" in node.operators and self.matters(node):
            self._averages.note_quotient(node, owner)
        elif isinstance(node, tree.Reference) and owner and not node.cases and not region.is_empty:
            self._averages.note_read(node, owner)
        elif isinstance(node, tree.Compare):
            self._averages.note_comparison(node)
        elif (
            isinstance(node, tree.Aggregate)
            and _is_total(node)
            and not self._averages.is_only_averaged(node, owner)
        ):
            self._check(node, region)
        super().visit(node, region)

    def _check(self, total: tree.Aggregate, region: Region) -> None:
        if _digest(total.over) in self._counted:
            return
        for gaps in gaps_of(self.probe, total):
            if not self._is_explained(gaps.members.name):
                with suppress(RuleError):
                    if short := gaps.missed_terms(self.probe, region):
                        self.found.setdefault(total.span, _warning(total, gaps, short))

    def _is_explained(self, index: str) -> bool:
        """Whether the figure has a `reading` that mentions the index, and so allows for it."""
        owner = self.owner
        readings = [owner.reading, *(p.reading for p in owner.provisions)] if owner else []
        return any(index.casefold() in re.findall(r"\w+", r.casefold()) for r in readings if r)


def _warning(total: tree.Aggregate, gaps: Gaps, short: dict[str, Array]) -> Diagnostic:
    members, name, index = gaps.members, gaps.variable.name, gaps.members.name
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
