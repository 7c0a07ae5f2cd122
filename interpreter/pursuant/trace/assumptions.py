"""Which figures rest on an assumption, cell by cell."""

from collections.abc import Iterator, Sequence
from typing import Literal, TypeVar, cast

from pursuant.diagnostics import Citation
from pursuant.program import traverse, tree
from pursuant.program.program import Definition, Index, Program, citation_of, item_of, programs_of
from pursuant.program.traverse import names_in
from pursuant.results.figure import Cell
from pursuant.trace.clauses import citations_of, resting_on
from pursuant.trace.steps import CellStep, Step

_Step = TypeVar("_Step", bound=Step)

_MOST_CELLS_READ = 400
_MOST_STEPS = 20_000
"""Past either limit, a figure that might rest on an assumption is taken to, so none is missed."""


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


class AssumptionFinder:
    """Decides which cells a document marks as resting on an assumption.

    The program's text shows which definitions possibly do, and which certainly do. For a cell in
    between, the answer comes from a depth-first search of its trace.
    """

    def __init__(self, program: Program) -> None:
        programs = programs_of(program)
        # The standard library's functions are textbook formulas, and not the author's judgement.
        files = (file for each in programs for file in each.files if not file.is_library)
        self._assumptions = {c for f in files for _, c in f.source.citations if c.is_assumption}
        self._correlated = {
            (each, side.name)
            for each in programs
            for link in each.correlations
            for side in (link.first, link.second)
            if link.statement.span.citation in self._assumptions
        }
        declared = {each.symbols[name].span.citation for each, name in self._correlated}
        suspect = self._assumptions | {citation for citation in declared if citation}
        self._possible = {each: resting_on(each, suspect) for each in programs}
        self._known: dict[str, bool] = {}
        self._steps = 0
        self._interned: dict[str, Step] = {}
        self._certain: set[Definition] = set()
        for each in reversed(programs):
            for symbol in each.closure(each.symbols):
                if isinstance(symbol, Definition) and self._is_certain(each, symbol):
                    self._certain.add(symbol)

    def _is_certain(self, program: Program, definition: Definition) -> bool:
        """Whether the text alone shows that every cell rests on one, which saves tracing them."""
        return bool(definition.provisions) and all(
            self.is_assumption(citation_of(definition, provision))
            or any(
                program.case(read.cases).definition(read.name) in self._certain
                for read in _always_read(provision.body)
            )
            for provision in definition.provisions
        )

    def intern(self, step: _Step) -> _Step:
        """Return the first step seen for this cell, so that its formula is observed only once."""
        return cast(_Step, self._interned.setdefault(step.name, step))

    def is_assumption(self, citation: Citation | None) -> bool:
        return citation in self._assumptions

    def is_assumed(self, root: Step) -> bool:
        if root.name not in self._known:
            self._search(root)
        return self._known[root.name]

    def any_assumed(self, cells: Sequence[Cell]) -> bool:
        if len(cells) > _MOST_CELLS_READ:
            return any(self._may_rest(cell.run.program, cell.definition.name) for cell in cells)
        return any(self.is_assumed(CellStep(cell)) for cell in cells)

    def _search(self, root: Step) -> None:
        seen = {root.name}
        path = [(root, self._leads(root))]
        while path:
            lead = next(path[-1][1], None)
            if lead is None:
                self._known[path.pop()[0].name] = False
            elif lead is True or self._known.get(lead.name):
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
            if step.cell.definition in self._certain or step.cell.definition.role:
                yield True
            if (program, name) in self._correlated or self._ranges_over_assumption(step):
                yield True
        self._steps += 1
        if self._steps > _MOST_STEPS:
            yield True
        step = self.intern(step)
        if any(self.is_assumption(function.span.citation) for function in step.functions):
            yield True
        reads = [*step.observer.direct, *step.observer.in_aggregates]
        if any(each.run.program.definition(each.name) in self._certain for each in reads):
            yield True
        for read in sorted(reads, key=lambda read: len(read.positions)):
            if self._may_rest(read.run.program, read.name):
                if len(read.positions) > _MOST_CELLS_READ:
                    yield True
                yield from map(CellStep, read.cells())

    def _ranges_over_assumption(self, step: CellStep) -> bool:
        """Which members there are matters to a sum, though not to a subscript."""
        program, fit = step.cell.run.program, step.cell.definition.fit
        parts = traverse.walk(*step.cell.provision.formulas, *([fit.over] if fit else []))
        indexes = names_in(*(part for part in parts if isinstance(part, tree.Ranging | tree.End)))
        symbols = program.closure(n for n in indexes if isinstance(program.symbols[n], Index))
        return any(self._assumptions.intersection(citations_of(symbol)) for symbol in symbols)
