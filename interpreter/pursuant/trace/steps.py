"""A trace: the graph of steps by which a cell's value comes about.

A run records nothing while it evaluates. To trace a cell, a `CellStep` evaluates its formula again
under an `Observer`, and makes a step of each cell that was read. A long aggregate leads to a
`TermStep` for each leading term instead. Steps are lazy, so only those that are opened cost time.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np
from attrs import frozen

from pursuant.diagnostics import Citation, Span, counted, listing
from pursuant.evaluate import definitions, formulas
from pursuant.evaluate.frame import Frame, Value
from pursuant.functions.aggregates import LEVEL
from pursuant.program import tree
from pursuant.program.symbols import Origin, Provision
from pursuant.results.display_value import Shown, show_part
from pursuant.results.figure import Cell, Figure
from pursuant.syntax import nodes
from pursuant.syntax.one_line import one_line
from pursuant.trace import roots, solved
from pursuant.trace.batches import Batches
from pursuant.trace.observer import Observer, TermList
from pursuant.values.cell_names import join_members
from pursuant.values.display import plain_number
from pursuant.values.numbers import as_fraction

_MOST_TERMS = 12
"""An aggregate with more terms than this is long, and only its leading terms are listed."""
_LEADING_TERMS = 5
_MOST_CELLS = 48
"""How many of the cells that one reference reads are listed."""
_MOST_GIVEN = 200
"""How many of the cells behind the loop of a `solve` are listed."""
_HOW_GIVEN = {
    Origin.DEFAULT: "the default, at",
    Origin.SET: "set at",
    Origin.TABLE: "set in the table at",
    Origin.READ: "read from",
    Origin.AMEND: "amended at",
}


def _ordinal(number: int) -> str:
    digit = 0 if number % 100 in (11, 12, 13) else number % 10
    return f"{number:,}" + {1: "st", 2: "nd", 3: "rd"}.get(digit, "th")


class Tracer:
    """Makes the steps of one trace: one for each cell, so that it is observed only once."""

    def __init__(self, batches: Batches | None = None) -> None:
        self.batches = batches
        """Worth having for a trace of thousands of steps."""
        self._steps: dict[Cell, CellStep] = {}
        self._expressions: dict[int, list[nodes.Expression]] = {}

    def step(self, cell: Cell) -> CellStep:
        if (step := self._steps.get(cell)) is None:
            step = self._steps[cell] = CellStep(cell, self)
        return step

    def expressions_in(self, root: nodes.Expression) -> list[nodes.Expression]:
        """A formula and its parts, parents first. All the cells of the formula ask for them."""
        # Formulas that are written alike are equal, though their spans differ.
        if id(root) not in self._expressions:
            parts = [node for node in nodes.walk(root) if isinstance(node, nodes.Expression)]
            self._expressions[id(root)] = parts
        return self._expressions[id(root)]


@frozen(eq=False, slots=False)
class AggregateStep:
    """An aggregate in a step's formula. `number` counts those of one step, from 1."""

    step: Step
    number: int
    terms: TermList
    shown: Shown

    @property
    def description(self) -> str:
        """Such as "sum of 48 terms", "12th largest of 48 terms" or "90% percentile of 48 terms"."""
        formula, words = self.terms.formula, self.terms.formula.function.name
        if formula.parameter:
            value = formulas.evaluate_required(formula.parameter, self.terms.frame)
            if value.size == 1:
                number, is_level = as_fraction(value.item()), formula.function.parameter is LEVEL
                prefix = f"{plain_number(number * 100)}%" if is_level else _ordinal(int(number))
                words = f"{prefix} {words}"
        return f"{words} of {counted(len(self.terms), 'term')}"

    @cached_property
    def tied(self) -> list[str]:
        """The members that are as good as the one that `which_max` or `which_min` gives."""
        return [self.terms.members(row)[0] for row in self.terms.tied()[1:]]

    @property
    def tie_note(self) -> str | None:
        return f"a tie with {listing(self.tied)}, so the first is taken" if self.tied else None

    @property
    def leading_word(self) -> str:
        """What the listed terms of a long aggregate are called, such as "largest"."""
        return self.terms.formula.function.leading.word

    @property
    def is_long(self) -> bool:
        return len(self.terms) > _MOST_TERMS

    @cached_property
    def listed(self) -> list[TermStep]:
        """All the terms of a short aggregate, or the leading terms of a long one."""
        rows = self.terms.leading(_LEADING_TERMS) if self.is_long else range(len(self.terms))
        return [TermStep(self, row) for row in rows]


class Step:
    """One node of a derivation: a cell, or a term of an aggregate."""

    name: str
    shown: Shown
    figure: Figure
    citation: Citation | None
    span: Span
    """Where its value is given."""
    cell: Cell
    """For a term, the cell whose formula it is part of."""
    tracer: Tracer
    observer: Observer
    label: str | None = None
    origin: Origin | None = None
    reading: str | None = None
    """The author's note on how the clause is read."""
    amends: Sequence[Provision] = ()
    """The provisions that an amendment replaced, the latest first."""
    version: nodes.Version | None = None
    """The dated version in force."""
    syntax: nodes.Expression | None = None
    """Its formula, for typesetting with `values`."""

    @property
    def how_given(self) -> str | None:
        """The words that go before `at`, unless an ordinary formula gives the value."""
        return self.origin and _HOW_GIVEN.get(self.origin)

    @property
    def at(self) -> str:
        return self.span.at

    @property
    def formula(self) -> str | None:
        return one_line(self.syntax.span.text) if self.syntax else None

    @cached_property
    def values(self) -> dict[Span, str]:
        """The text of the value of each name and aggregate in `syntax`, by its span."""
        return {span: text() for span, text in self.observer.values.items()}

    @property
    def substituted(self) -> str | None:
        """The formula with its values put in; None if that would change nothing."""
        if self.syntax is None or not self.values:
            return None
        whole = self.syntax.span
        source, pieces, values, position = whole.source.text, [], [], whole.start
        for span in sorted(self.values, key=lambda span: (span.start, -span.end)):
            if span.source is whole.source and position <= span.start and span.end <= whole.end:
                value, is_raised = self.values[span], source.startswith("^", span.end)
                is_unclear = value.startswith("-") or (is_raised and not value[-1:].isdigit())
                pieces.append(source[position : span.start])
                values.append(f"({value})" if is_unclear and span != whole else value)
                position = span.end
        # Values go in last, since a label may hold what looks like a comment.
        pieces = one_line("\0".join([*pieces, source[position : whole.end]])).split("\0")
        return "".join(piece + value for piece, value in zip(pieces, [*values, ""], strict=True))

    @cached_property
    def aggregates(self) -> list[AggregateStep]:
        found = []
        for number, (formula, frame, value, block) in enumerate(self.observer.aggregates, 1):
            shown = show_part(frame.run, formula, value.data.ravel())
            terms = TermList.of(formula, frame, value.data, block if self.tracer.batches else None)
            found.append(AggregateStep(self, number, terms, shown))
        return found

    @cached_property
    def uses(self) -> list[Step]:
        """The steps that it rests on directly."""
        return self.operands

    @cached_property
    def operands(self) -> list[Step]:
        """The cells that the formula read. A long aggregate gives its leading terms instead."""
        reads = list(self.observer.direct)
        if not any(aggregate.is_long for aggregate in self.aggregates):
            reads += self.observer.in_aggregates
        cells = (cell for read in reads for cell in islice(read.cells(), _MOST_CELLS))
        steps: list[Step] = list(map(self.tracer.step, cells))
        for aggregate in self.aggregates:
            if aggregate.is_long:
                steps += aggregate.listed
            elif any(other.is_long for other in self.aggregates):
                steps += [step for term in aggregate.listed for step in term.uses]
        return list({step.name: step for step in steps}.values())

    @property
    def omitted(self) -> int:
        """How many cells a fit or an empirical distribution read beyond those in `uses`."""
        reads = [*self.observer.direct, *([] if self.aggregates else self.observer.in_aggregates)]
        return sum(max(0, read.count - _MOST_CELLS) for read in reads)

    @property
    def functions(self) -> list[nodes.Function]:
        """The functions written in the language that it called."""
        return list(self.observer.functions.values())


class CellStep(Step):
    """A step for one cell of a definition, however its value is given."""

    def __init__(self, cell: Cell, tracer: Tracer | None = None) -> None:
        self.tracer = tracer or Tracer()
        provision, self.citation = cell.provision, cell.citation
        self.cell, self.name, self.label = cell, cell.name, cell.definition.label
        self.span, self.syntax = provision.span, provision.syntax
        self.origin, self.amends = provision.origin, provision.amends
        notes = dict.fromkeys((provision.reading, cell.definition.reading))
        self.reading = " ".join(filter(None, notes)) or None
        body = provision.body and tree.unwrapped(provision.body)
        self.root = body if isinstance(body, tree.Root) else None
        if isinstance(body, tree.Dated) and isinstance(self.syntax, nodes.Dated):
            first = formulas.version_in_force(body, Frame(cell.run)).first
            self.version = next(v for v in self.syntax.versions if v.first.code == first)
            self.span, self.syntax = self.version.span, self.version.formula

    @cached_property
    def shown(self) -> Shown:  # type: ignore[override]
        return self.cell.shown

    @cached_property
    def figure(self) -> Figure:  # type: ignore[override]
        return self.cell.figure

    @property
    def at(self) -> str:
        place = self.cell.place
        return f"{place.file}:{place.line}" if place else self.span.at

    @property
    def formula(self) -> str | None:
        fit = self.cell.definition.fit
        if fit and self.origin is Origin.FIT:
            last = fit.statement.over or fit.statement.right
            return "fit to " + one_line(fit.statement.left.span.to(last.span).text)
        return super().formula

    @cached_property
    def observer(self) -> Observer:  # type: ignore[override]
        cell, provision = self.cell, self.cell.provision
        observer, fit = Observer(cell.prefix, cell.suffix), cell.definition.fit
        if self.root:
            observer.sides = roots.observe(self.root, cell, self._frame(), observer)
        elif provision.body is not None:
            if isinstance(tree.unwrapped(provision.body), tree.Literal):
                return observer
            if not ((batches := self.tracer.batches) and batches.observe_cell(cell, observer)):
                frame = definitions.enter_provision(provision, self._frame())[0]
                observer.evaluate(provision.body, frame)
        elif fit and provision.origin is Origin.FIT:
            solved.observe_fit(cell, observer)
        elif provision.origin is Origin.CONSTRAINT and cell.shown.content is not None:
            assert cell.definition.problem is not None
            for side in cell.definition.problem.constraints[cell.definition.name].sides:
                observer.evaluate(side, self._frame())
        return observer

    def _frame(self) -> Frame:
        places = [np.array([position]) for position in self.cell.position]
        return definitions.frame_at(self.cell.run, self.cell.definition, range(len(places)), places)

    @cached_property
    def uses(self) -> list[Step]:
        if self.root:
            return self.loop.given[:_MOST_GIVEN]
        return solved.solved_from(self, _MOST_CELLS) if self.cell.definition.role else self.operands

    @cached_property
    def loop(self) -> roots.Loop:
        return roots.loop_behind(self)

    @property
    def omitted(self) -> int:
        return max(0, len(self.loop.given) - _MOST_GIVEN) if self.root else super().omitted


class TermStep(Step):
    """A step for one term of an aggregate."""

    def __init__(self, aggregate: AggregateStep, row: int) -> None:
        self.aggregate, self.row, parent = aggregate, row, aggregate.step
        self.cell, self.members = parent.cell, aggregate.terms.members(row)
        self.tracer = parent.tracer
        which = f" {aggregate.number}" if len(parent.observer.aggregates) > 1 else ""
        self.name = f"{parent.name} term{which} [{join_members(self.members)}]"
        formula = aggregate.terms.formula
        self.span = (formula.body or formula).span
        self.citation = self.span.citation or parent.citation

    @cached_property
    def written(self) -> nodes.Aggregate | None:
        """The checked tree has no syntax, so the aggregate as written is found by its span."""
        parent, span = self.aggregate.step, self.aggregate.terms.formula.span
        roots = [parent.syntax, *(function.body for function in parent.functions)]
        if isinstance(parent, TermStep):
            roots.append(parent.written)
        parts = (part for root in roots if root for part in self.tracer.expressions_in(root))
        return next((p for p in parts if isinstance(p, nodes.Aggregate) and p.span == span), None)

    @cached_property
    def syntax(self) -> nodes.Expression | None:  # type: ignore[override]
        return self.written and (self.written.body or self.written.over.where)

    @cached_property
    def _observed(self) -> tuple[Observer, Value | None]:
        outer, formula = self.aggregate.step.observer, self.aggregate.terms.formula
        observer = Observer(outer.prefix, outer.suffix)
        terms, batches = self.aggregate.terms, self.tracer.batches
        if batches and (value := batches.observe_term(terms, self.row, observer)):
            return observer, value
        frame = terms.frame_of(self.row)
        value = observer.evaluate(formula.body, frame) if formula.body else None
        if formula.over.where:
            observer.evaluate(formula.over.where, frame)
        return observer, value

    @property
    def observer(self) -> Observer:  # type: ignore[override]
        return self._observed[0]

    @cached_property
    def shown(self) -> Shown:  # type: ignore[override]
        terms = self.aggregate.terms
        if terms.formula.body is None:
            return Shown(True)
        if self.tracer.batches and terms.values is not None:
            return show_part(terms.frame.run, terms.formula.body, terms.values[self.row, None])
        value = self._observed[1]
        assert value is not None
        return show_part(terms.frame.run, terms.formula.body, value.data.ravel())

    @cached_property
    def figure(self) -> Figure:  # type: ignore[override]
        return Figure(self.name, None, self.shown, self.citation)
