"""Which figures rest on an assumption, cell by cell."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

from pursuant.diagnostics import Citation
from pursuant.program import traverse, tree
from pursuant.program.program import Program, programs_of
from pursuant.program.symbols import Definition, Index, Provision, citation_of, item_of
from pursuant.program.traverse import names_in
from pursuant.results.figure import Cell
from pursuant.syntax import nodes
from pursuant.trace.clauses import ClauseGraph, citations_of
from pursuant.trace.steps import CellStep, Step, TermStep, Tracer

_MOST_CELLS_READ = 400
_MOST_STEPS = 20_000
_MOST_STEPS_TO_TELL_WHICH = 150
"""Past any limit, a figure that might rest on an assumption is taken to, so none is missed."""


def _always_read(root: tree.Formula | None) -> Iterator[tree.Reference]:
    """The references that every cell reads: not those that a branch or a `where` may skip."""
    pending: list[tree.Node] = [root] if root else []
    while pending:
        node = pending.pop()
        if isinstance(node, tree.Reference):
            yield node
        if isinstance(node, tree.If):
            pending.append(node.condition)
        elif isinstance(node, tree.Operation | tree.Reference | tree.At | tree.Statistic):
            pending += traverse.children(node)
        elif isinstance(node, tree.Call):
            pending += node.arguments


class AssumptionFinder:
    """Decides which cells a document marks as resting on an assumption.

    The program's text shows which definitions possibly do, and which certainly do. For a cell in
    between, the answer comes from a depth-first search of its trace.
    """

    def __init__(
        self,
        program: Program,
        tracer: Tracer,
        whole: AssumptionFinder | None = None,
        reason: str = "",
    ) -> None:
        """Given the finder for the `whole` case, it looks only for the assumption `reason`."""
        self._program, self._tracer = program, tracer
        programs = programs_of(program)
        # The standard library's functions are textbook formulas, and not the author's judgement.
        files = (file for each in programs for file in each.files if not file.is_library)
        stated = [c for f in files for _, c in f.source.citations if c.is_assumption]
        self._assumptions = {each for each in stated if not whole or each.heading == reason}
        self.reasons = list(dict.fromkeys(each.heading for each in stated))
        """The reason for each assumption, in the order written."""
        self._narrowed: dict[str, AssumptionFinder] = {}
        self._most_steps = _MOST_STEPS_TO_TELL_WHICH if whole else _MOST_STEPS
        self._graphs: dict[Program, ClauseGraph] = (
            whole._graphs if whole else {each: ClauseGraph(each) for each in programs}
        )
        self._correlated = {
            (each, side.name)
            for each in programs
            for link in each.correlations
            for side in (link.first, link.second)
            if link.statement.span.citation in self._assumptions
        }
        declared = {each.symbols[name].span.citation for each, name in self._correlated}
        suspect = self._assumptions | {citation for citation in declared if citation}
        self._possible = {each: self._graphs[each].resting_on(suspect) for each in programs}
        self._known: dict[str, bool] = {}
        self._traced: set[str] = set()
        self._assumed_terms: dict[tree.Aggregate, bool] = {}
        self._ranging: dict[Provision, bool] = {}
        self._always_assumed: set[Definition] = set()
        for each in reversed(programs):
            for symbol in each.closure(each.symbols):
                if isinstance(symbol, Definition) and self._is_always_assumed(each, symbol):
                    self._always_assumed.add(symbol)

    def _is_always_assumed(self, program: Program, definition: Definition) -> bool:
        """Whether the rules alone show that every cell depends on an assumption."""
        if not self._may_rest(program, definition.name):
            return False
        return bool(definition.provisions) and all(
            self.is_assumption(citation_of(definition, provision))
            or self._reads_assumed(program, provision.body)
            for provision in definition.provisions
        )

    def _reads_assumed(self, program: Program, *formulas: tree.Formula | None) -> bool:
        reads = (read for formula in formulas for read in _always_read(formula))
        return any(program.case(r.cases).definition(r.name) in self._always_assumed for r in reads)

    def _has_assumed_term(self, step: Step) -> bool:
        """Whether it is a term, or a sum with a term, whose text shows that it rests on one."""
        if isinstance(step, TermStep):
            formula: tree.Formula | None = step.aggregate.terms.formula
        else:
            formula = step.cell.provision.body and tree.unwrapped(step.cell.provision.body)
        if not isinstance(formula, tree.Aggregate):
            return False
        if isinstance(step, CellStep) and not (
            formula.function.name == "sum" and step.shown.number
        ):
            return False
        if formula not in self._assumed_terms:
            parts = formula.body, *tree.conjuncts(formula.over.where)
            self._assumed_terms[formula] = self._reads_assumed(step.cell.run.program, *parts)
        return self._assumed_terms[formula]

    def is_assumption(self, citation: Citation | None) -> bool:
        return citation in self._assumptions

    def is_assumed(self, root: Step) -> bool:
        if root.name not in self._known:
            self._search(root)
        return self._known[root.name]

    def any_assumed(self, cells: Sequence[Cell]) -> bool:
        if len(cells) > _MOST_CELLS_READ:
            return any(self._may_rest(cell.run.program, cell.definition.name) for cell in cells)
        return any(self.is_assumed(self._tracer.step(cell)) for cell in cells)

    def reasons_behind(self, cells: Sequence[Cell]) -> list[str]:
        """The reason for each assumption that any of these cells rests on."""
        if not self.any_assumed(cells):
            return []
        if not self._narrowed:
            arguments = self._program, self._tracer, self
            self._narrowed = {each: AssumptionFinder(*arguments, each) for each in self.reasons}
            # They share one limit, since a step that one has traced costs the others nothing.
            traced: set[str] = set()
            for finder in self._narrowed.values():
                finder._traced = traced
        names = {(cell.run.program, cell.definition.name) for cell in cells}
        possible = [
            reason
            for reason, finder in self._narrowed.items()
            if any(finder._may_rest(*name) for name in names)
        ]
        if len(possible) == 1:
            return possible
        found = [reason for reason in possible if self._narrowed[reason].any_assumed(cells)]
        return found or possible or self.reasons

    def _search(self, root: Step) -> None:
        seen = {root.name}
        path = [(root, self._leads(root))]
        # A step in the loop of a `solve` may lead back to one that is still being searched.
        in_loops: list[str] = []
        while path:
            lead = next(path[-1][1], None)
            if lead is None:
                step = path.pop()[0]
                self._known[step.name] = False
                if step.cell.definition.name in step.cell.run.program.loops:
                    in_loops.append(step.name)
            elif lead is True or self._known.get(lead.name):
                for name in in_loops:
                    del self._known[name]
                self._known.update((step.name, True) for step, _ in path)
                return
            elif lead.name not in self._known and lead.name not in seen:
                seen.add(lead.name)
                path.append((lead, self._leads(lead)))

    def _may_rest(self, program: Program, name: str) -> bool:
        definition = program.definition(name)
        if definition.problem:
            return any(choice in self._possible[program] for choice in definition.problem.choices)
        return item_of(definition) in self._possible[program]

    def _leads(self, step: Step) -> Iterator[Step | Literal[True]]:
        """Yield True on meeting an assumption, and otherwise each cell that may lead to one."""
        if self.is_assumption(step.citation):
            yield True
        if isinstance(step, CellStep):
            program, name = step.cell.run.program, step.cell.definition.name
            if not self._may_rest(program, name):
                return
            # What a solver gives rests on the whole problem, and not just on what binds.
            if step.cell.definition in self._always_assumed or step.cell.definition.role:
                yield True
            if (program, name) in self._correlated or self._ranges_over_assumption(step):
                yield True
            # A value that is written out or read from a file leads no further.
            if step.cell.provision.body is None and not step.cell.definition.fit:
                return
            if nodes.is_written_value(step.syntax):
                return
        if self._has_assumed_term(step) or not self._may_trace(step):
            yield True
        if any(self.is_assumption(function.span.citation) for function in step.functions):
            yield True
        reads = [*step.observer.direct, *step.observer.in_aggregates]
        if any(each.run.program.definition(each.name) in self._always_assumed for each in reads):
            yield True
        for group in (step.observer.direct, step.observer.in_aggregates):
            suspects = (read for read in group if self._may_rest(read.run.program, read.name))
            for read in sorted(suspects, key=lambda read: read.count):
                if read.count > _MOST_CELLS_READ:
                    yield True
                yield from map(self._tracer.step, read.cells())

    def _may_trace(self, step: Step) -> bool:
        if len(self._traced) < self._most_steps:
            self._traced.add(step.name)
        return step.name in self._traced

    def _ranges_over_assumption(self, step: CellStep) -> bool:
        """Which members there are matters to a sum, though not to a subscript."""
        cell, program = step.cell, step.cell.run.program
        if cell.provision not in self._ranging:
            fit = cell.definition.fit
            parts = traverse.walk(*cell.provision.formulas, *([fit.over] if fit else []))
            names = names_in(*(p for p in parts if isinstance(p, tree.Ranging | tree.End)))
            symbols = program.closure(n for n in names if isinstance(program.symbols[n], Index))
            cited = (citation for symbol in symbols for citation in citations_of(symbol))
            self._ranging[cell.provision] = not self._assumptions.isdisjoint(cited)
        return self._ranging[cell.provision]
