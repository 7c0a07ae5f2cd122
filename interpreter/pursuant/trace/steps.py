"""The derivation of a cell. Each step is built only when it is asked for."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np
from attrs import evolve, frozen

from pursuant.check.optimisation import price_name
from pursuant.diagnostics import Citation, Span
from pursuant.evaluate import definitions, formulas, least_squares
from pursuant.evaluate.frame import Frame, Value
from pursuant.functions.aggregates import Aggregate
from pursuant.program import tree
from pursuant.program.program import Origin, Provision
from pursuant.results.display_value import Shown, shown_part
from pursuant.results.figure import Cell, Figure
from pursuant.syntax import nodes
from pursuant.trace.observer import Reading, TermList, Watcher
from pursuant.values.cell_names import join_members

SHORT_SUM = 12
"""A sum with more terms than this is shown by its largest."""
LEADING_TERMS = 5
_COMMENT = re.compile(r'("[^"]*")|#.*')


def one_line(text: str) -> str:
    """A formula without its comments and line breaks."""
    return " ".join(_COMMENT.sub(lambda match: match[1] or "", text).split())


@frozen(eq=False)
class Total:
    """An aggregate within a step."""

    step: Step
    number: int
    terms: TermList
    shown: Shown

    @property
    def formula(self) -> str:
        return one_line(self.terms.formula.span.text)

    @property
    def function(self) -> Aggregate:
        return self.terms.formula.function

    @property
    def is_long(self) -> bool:
        return len(self.terms) > SHORT_SUM

    @property
    def listed(self) -> list[TermStep]:
        """All the terms of a short one, and the leading terms of a long one."""
        rows = self.terms.leading(LEADING_TERMS) if self.is_long else range(len(self.terms))
        return [TermStep(self, row) for row in rows]


class Step:
    """One node of a derivation: a cell, or a term of an aggregate."""

    name: str
    shown: Shown
    figure: Figure
    citation: Citation | None
    span: Span
    """Where its value is given."""
    label: str | None = None
    provision: Provision | None = None
    syntax: nodes.Expression | None = None
    """Its formula, for typesetting with `values`."""

    @property
    def at(self) -> str:
        return self.span.at

    @property
    def formula(self) -> str | None:
        return one_line(self.syntax.span.text) if self.syntax else None

    @property
    def reading(self) -> str | None:
        return None

    @property
    def watcher(self) -> Watcher:
        raise NotImplementedError

    @property
    def values(self) -> dict[Span, str]:
        """The text of the value of each name and aggregate in `syntax`, by its span."""
        return self.watcher.values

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
    def totals(self) -> list[Total]:
        found = []
        for number, (formula, frame, value) in enumerate(self.watcher.aggregates, 1):
            shown = shown_part(frame.run, formula, value.data.ravel())
            found.append(Total(self, number, TermList.of(formula, frame), shown))
        return found

    @cached_property
    def uses(self) -> list[Step]:
        return self._read()

    def _read(self) -> list[Step]:
        """The cells that it read, but for those within long aggregates, which `totals` lead to."""
        readings = list(self.watcher.direct)
        if not any(total.is_long for total in self.totals):
            readings += self.watcher.within
        steps = [step for reading in readings for step in _steps(reading)]
        for total in self.totals:
            if total.is_long:
                steps += total.listed
            elif any(other.is_long for other in self.totals):
                steps += [step for term in total.listed for step in term.uses]
        return list({step.name: step for step in steps}.values())

    @property
    def omitted(self) -> int:
        """How many cells a fit or an empirical distribution read beyond those in `uses`."""
        readings = [*self.watcher.direct, *([] if self.totals else self.watcher.within)]
        return sum(max(0, len(reading.positions) - _MOST_CELLS) for reading in readings)

    @property
    def functions(self) -> list[nodes.Function]:
        """The functions written in the language that it called."""
        return list(self.watcher.functions.values())


_MOST_CELLS = 48


def _steps(reading: Reading) -> Iterator[Step]:
    return (CellStep(reading.cell(row)) for row in range(min(len(reading.positions), _MOST_CELLS)))


class CellStep(Step):
    def __init__(self, cell: Cell) -> None:
        self.cell, self.name, self.label = cell, cell.name, cell.definition.label
        self.provision, self.citation = cell.provision, cell.citation
        self.span, self.syntax = cell.provision.span, cell.provision.syntax
        body = cell.provision.body and tree.unwrapped(cell.provision.body)
        if isinstance(body, tree.Dated) and isinstance(self.syntax, nodes.Dated):
            first = formulas.version_in_force(body, Frame(cell.run)).first
            self.version = next(v for v in self.syntax.versions if v.first.code == first)
            self.span, self.syntax = self.version.span, self.version.formula

    version: nodes.Version | None = None
    """The dated version in force."""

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
    def origin(self) -> Origin:
        return self.cell.provision.origin

    @property
    def reading(self) -> str | None:
        notes = dict.fromkeys((self.cell.provision.reading, self.cell.definition.reading))
        return " ".join(note for note in notes if note) or None

    @property
    def formula(self) -> str | None:
        fit = self.cell.definition.fit
        if fit and self.origin is Origin.FIT:
            last = fit.statement.over or fit.statement.right
            return "fit to " + one_line(fit.statement.left.span.to(last.span).text)
        return super().formula

    @property
    def amends(self) -> list[Provision]:
        """What an amendment replaced, the latest first."""
        return self.cell.provision.amends

    @cached_property
    def watcher(self) -> Watcher:
        cell, provision = self.cell, self.cell.provision
        watcher, fit = Watcher(cell.prefix, cell.suffix), cell.definition.fit
        if provision.body is not None:
            watcher.watch(provision.body, definitions.entered(provision, self._frame())[0])
        elif fit and provision.origin is Origin.FIT:
            self._watch_fit(watcher)
        elif provision.origin is Origin.CONSTRAINT and cell.shown.content is not None:
            assert cell.definition.problem is not None
            for side in cell.definition.problem.constraints[cell.definition.name].sides:
                watcher.watch(side, self._frame())
        return watcher

    def _frame(self) -> Frame:
        places = [np.array([position]) for position in self.cell.position]
        return definitions.frame_at(self.cell.run, self.cell.definition, range(len(places)), places)

    @cached_property
    def uses(self) -> list[Step]:
        if self.cell.definition.role:
            return self._solved_from()
        return self._read()

    def _solved_from(self) -> list[Step]:
        """A choice rests on the constraints that bind it, and those on their known amounts."""
        cell, program = self.cell, self.cell.run.program
        if self.origin is Origin.CHOICE:
            binding = cell.run.optimum().binding(cell.definition.name, cell.position)
            return [
                CellStep(evolve(cell, definition=program.definition(name), position=position))
                for name, position in islice(binding, _MOST_CELLS)
            ]
        assert cell.definition.problem is not None
        if self.origin is Origin.PRICE:
            names = cell.definition.problem.constraints
            own = next(name for name in names if price_name(name) == cell.definition.name)
            return [CellStep(evolve(cell, definition=program.definition(own)))]
        known: dict[str, Step] = {}
        pending = deque(self._read())
        for _ in range(10 * _MOST_CELLS):
            if not pending or len(known) == _MOST_CELLS:
                break
            step = pending.popleft()
            if not isinstance(step, CellStep):
                pending.extend(step.uses)
            elif (
                step.cell.run is not cell.run
                or step.cell.definition.name not in cell.definition.problem.varying
            ):
                known[step.name] = step
            elif not step.cell.definition.role:
                pending.extend(step.uses)
        return list(known.values())

    def _watch_fit(self, watcher: Watcher) -> None:
        cell, fit = self.cell, self.cell.definition.fit
        assert fit is not None
        frame = least_squares.observations(fit, Frame(cell.run))
        own = dict(zip((v.name for v in cell.definition.variables), cell.position, strict=True))
        # Where every fitted name has a subscript, each of its members is a fit of its own.
        fitted = [cell.run.program.definition(name).variables for name in fit.names]
        for variable in fit.over.variables:
            if all(any(v.name == variable.name for v in variables) for variables in fitted):
                frame = frame.masked(frame.positions[variable] == own[variable.name])
        watcher.depth = -1
        for side in (fit.left, fit.right):
            formulas.evaluate(side, evolve(frame, observer=watcher))
        watcher.within = [reading for reading in watcher.within if reading.name not in fit.names]


class TermStep(Step):
    def __init__(self, total: Total, row: int) -> None:
        self.total, self.row, parent = total, row, total.step
        self.members = total.terms.members(row)
        which = f" {total.number}" if len(parent.watcher.aggregates) > 1 else ""
        self.name = f"{parent.name} term{which} [{join_members(self.members)}]"
        aggregate = total.terms.formula
        self.span = (aggregate.body or aggregate).span
        self.citation = self.span.citation or parent.citation
        roots = [parent.syntax, *(function.body for function in parent.functions)]
        if isinstance(parent, TermStep):
            roots.append(parent.written)
        written = (
            n for root in roots if root for n in nodes.walk(root) if n.span == aggregate.span
        )
        self.written = next((n for n in written if isinstance(n, nodes.Aggregate)), None)
        self.syntax = self.written and (self.written.body or self.written.over.where)

    written: nodes.Aggregate | None

    @cached_property
    def _watched(self) -> tuple[Watcher, Value | None]:
        outer, aggregate = self.total.step.watcher, self.total.terms.formula
        watcher, frame = Watcher(outer.prefix, outer.suffix), self.total.terms.frame_of(self.row)
        value = watcher.watch(aggregate.body, frame) if aggregate.body else None
        if aggregate.over.where:
            watcher.watch(aggregate.over.where, frame)
        return watcher, value

    @property
    def watcher(self) -> Watcher:
        return self._watched[0]

    @cached_property
    def shown(self) -> Shown:  # type: ignore[override]
        body, value = self.total.terms.formula.body, self._watched[1]
        if body is None or value is None:
            return Shown(True)
        return shown_part(self.total.terms.frame.run, body, value.data.ravel())

    @cached_property
    def figure(self) -> Figure:  # type: ignore[override]
        return Figure(self.name, None, self.shown, self.citation, lambda: None)
