"""A case between two others: some things as the new one has them, and the rest as the old."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from attrs import evolve

from pursuant.check import dependencies, optimisation, uncertainty
from pursuant.check.scope import Scope
from pursuant.check.shadow_prices import price_name
from pursuant.comparison.changes import Changes
from pursuant.comparison.items import Side, aligned, factor, rescaled
from pursuant.diagnostics import RuleError, fault
from pursuant.evaluate.inputs.supply import Inputs
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program import traverse, tree
from pursuant.program.program import (
    OBJECTIVE,
    Constraint,
    Definition,
    Index,
    Origin,
    Problem,
    Program,
    Provision,
    Symbol,
)
from pursuant.program.traverse import names_in
from pursuant.values import numbers
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.timeline import day_code
from pursuant.values.types import Quantity, Type

if TYPE_CHECKING:
    from pursuant.evaluate.inputs.reads import ReadCells

_Part = TypeVar("_Part", bound=tree.Node)
_OWN_DAY = day_code(datetime.date.min)
"""The date of a hybrid. On it, each dated rule has the version that its own case has in force."""


class Restated:
    """One case's symbols, in the units that a hybrid holds them in. Those are the new case's."""

    def __init__(self, side: Side, changes: Changes) -> None:
        self.side, self._changes = side, changes
        self._symbols: dict[str, Symbol] = {}
        self._parts: dict[object, Any] = {}

    def held(self, name: str) -> Type:
        changes, own = self._changes, self.side.program.symbols[name]
        if isinstance(own, Definition) and own.role is Origin.PRICE:
            constraints = self.side.program.problem.constraints if self.side.program.problem else ()
            constraint = next(each for each in constraints if price_name(each) == name)
            cost, amount = self.held(OBJECTIVE), self.held(constraint)
            assert isinstance(cost, Quantity) and isinstance(amount, Quantity)
            return Quantity(cost.unit / amount.unit)
        is_own = name in changes.estranged or getattr(own, "original_of", None)
        return own.type if is_own else (changes.new.symbol(name) or own).type

    def part(self, part: _Part) -> _Part:
        def change(inner: tree.Node) -> tree.Node:
            if isinstance(inner, tree.Reference) and not inner.cases:
                return _converted(evolve(inner, type=self.held(inner.name)), inner.type)
            if isinstance(inner, tree.At) and isinstance(
                scaled := cast(object, inner.value), tree.Convert
            ):
                assert isinstance(scaled.operand, tree.Reference)
                return evolve(
                    scaled, operand=evolve(inner, value=scaled.operand, type=scaled.operand.type)
                )
            if isinstance(inner, tree.Dated) and (due := self.side.in_force(inner)):
                return evolve(
                    inner, versions=(tree.Version(_OWN_DAY, _OWN_DAY, due), *inner.versions)
                )
            return inner

        return traverse.rewrite(part, change)

    def symbol(self, name: str) -> Symbol:
        """A copy that the checker can work on afresh."""
        if name not in self._symbols:
            self._symbols[name] = self._restated(self.side.program.symbols[name])
        return evolve(
            self._symbols[name],
            uncertain=False,
            sampled=False,
            optimised=False,
            changes=frozenset(),
        )

    def _restated(self, symbol: Symbol) -> Symbol:
        type = self.held(symbol.name)
        provisions = [self._provision(each, symbol.type, type) for each in symbol.provisions]
        if isinstance(symbol, Index):
            return evolve(symbol, provisions=provisions, members=None)
        assert isinstance(symbol, Definition)
        if (fit := symbol.fit) and fit not in self._parts:
            self._parts[fit] = evolve(
                fit, over=self.part(fit.over), left=self.part(fit.left), right=self.part(fit.right)
            )
        unit = str(type.unit) if isinstance(type, Quantity) and type != symbol.type else symbol.unit
        return evolve(
            symbol,
            type=type,
            unit=unit,
            provisions=provisions,
            fit=self._parts.get(fit),
            problem=None,
        )

    def _provision(self, provision: Provision, given: Type, wanted: Type) -> Provision:
        subscripts = tuple(
            self.part(s) if isinstance(s, tree.Formula) else s for s in provision.subscripts
        )
        body = provision.body and self.part(provision.body)
        if body and factor(given, wanted) != 1:
            body = _converted(evolve(body, type=given), wanted)
        members = provision.members and self.part(provision.members)
        return evolve(provision, subscripts=subscripts, body=body, members=members)

    def constraint(self, name: str) -> Constraint:
        problem = self.side.program.problem
        assert problem is not None
        own = problem.constraints[name]
        given = self.side.program.symbols[name].type
        left, right = (
            _converted(evolve(self.part(s), type=given), self.held(name)) for s in own.sides
        )
        return Constraint(left, own.operator, right, own.where and self.part(own.where))


def _converted(formula: tree.Formula, wanted: Type) -> tree.Formula:
    scale = factor(formula.type, wanted)
    return formula if scale == 1 else tree.Convert(formula.span, wanted, formula, scale)


class Mixer:
    def __init__(self, changes: Changes, target: str) -> None:
        self.changes, self._target = changes, target
        self.old, self.new = Restated(changes.old, changes), Restated(changes.new, changes)
        self._changing = {name for group in changes.groups for name in group}

    def hybrid(self, switched: set[str], before: Hybrid | None) -> Hybrid:
        """Raises RuleError if the two do not fit together so."""
        sources = self._sources(switched)
        program = self._program(sources, switched)
        scope = Scope(program, [])
        if program.problem:
            optimisation.assemble_problem(scope)
        if not scope.faults:
            uncertainty.propagate(scope, dependencies.order_symbols(scope))
        if scope.faults:
            raise RuleError(*scope.faults)
        hybrid = Hybrid(program, self, sources, switched)
        if before is not None:
            hybrid.reuse(before)
        return hybrid

    def _source(self, name: str, switched: set[str]) -> Restated:
        return self.old if name in self._changing and name not in switched else self.new

    def _sources(self, switched: set[str]) -> dict[str, Restated]:
        """For each thing that the figure now rests on, the case that supplies it."""
        sources: dict[str, Restated] = {}
        pending = [self._target]
        correlating = self._source("correlate", switched)
        while pending:
            name = pending.pop()
            source = self._source(name, switched)
            if not source.side.has(name):
                source = self.old if source is self.new else self.new
            if name in sources:
                continue
            sources[name] = source
            pending += [
                each for each in source.side.uses(name) if not self.changes.is_constraint(each)
            ]
            if getattr(source.side.symbol(name), "role", None):
                constraints = filter(self.changes.is_constraint, self.changes.names)
                pending += [
                    each for each in constraints if self._source(each, switched).side.has(each)
                ]
            for link in correlating.side.program.correlations:
                if name in (link.first.name, link.second.name):
                    pending += names_in(link.first, link.second, link.value)
        return sources

    def _program(self, sources: dict[str, Restated], switched: set[str]) -> Program:
        new, problem = self.new.side.program, Problem()
        program = Program(new.root, new.files, new.overrides, date=_OWN_DAY, currency=new.currency)
        for setting in ("samples", "seed"):
            setattr(
                program, setting, getattr(self._source(setting, switched).side.program, setting)
            )
        for name in (name for name in self.changes.names if name in sources):
            source, own = sources[name], sources[name].side.program
            if name in own.cases:
                program.cases[name] = own.cases[name]
                continue
            program.symbols |= {
                s.name: source.symbol(s.name) for s in source.side.with_originals(name)
            }
            if own.problem and name in own.problem.constraints:
                problem.constraints[name] = source.constraint(name)
            elif own.problem and name in own.problem.choices:
                problem.choices[name] = own.problem.choices[name]
            elif own.problem and name == OBJECTIVE:
                problem.options = {key: source.part(f) for key, f in own.problem.options.items()}
        program.problem = problem if problem.choices else None
        for name in program.symbols:
            constraint = name.removeprefix("shadow_price(").removesuffix(")")
            if constraint != name and constraint not in problem.constraints:
                raise fault(f"{constraint} is gone, but its shadow price is still read", None)
        correlating = self._source("correlate", switched)
        program.correlations = [
            evolve(link, value=correlating.part(link.value))
            for link in correlating.side.program.correlations
            if link.first.name in sources
        ]
        return program


class Hybrid:
    """A run in which the things `switched` come from the new case, and the rest from the old."""

    def __init__(
        self, program: Program, mixer: Mixer, sources: dict[str, Restated], switched: set[str]
    ) -> None:
        new = mixer.new.side.run
        self.sources, self.switched = sources, switched
        self.run = Run(
            program,
            new.files,
            new.labels,
            new.scheduler,
            lambda run: _MixedInputs(run, mixer, sources),
        )

    def reuse(self, before: Hybrid) -> None:
        """Take over every definition that the latest switch cannot have touched."""
        program, changed = self.run.program, self.switched - before.switched
        resampled = not changed.isdisjoint(("correlate", "samples", "seed"))
        for symbol in program.closure(program.symbols):
            name = getattr(symbol, "original_of", None) or symbol.name
            loop = program.recurrences.get(symbol.name)
            group = loop.names if loop else [symbol.name]
            owners = [getattr(program.symbols[each], "original_of", None) or each for each in group]
            used = program.needs_of_group(symbol)
            used += [n for owner in owners for n in (owner, *self.sources[owner].side.uses(owner))]
            if (
                symbol.optimised
                or (resampled and symbol.sampled)
                or not changed.isdisjoint(used)
                or name not in before.sources
            ):
                changed.add(symbol.name)
            elif not loop:
                self.run.reuse(before.run, symbol.name)


class _MixedInputs(Inputs):
    """Takes each index, table, file and used case from whichever of the two cases supplies it."""

    def __init__(self, run: Run, mixer: Mixer, sources: dict[str, Restated]) -> None:
        super().__init__(run)
        self._mixer, self._sources = mixer, sources

    def case(self, alias: str) -> Run:
        return self._sources[alias].side.run.case([alias])

    def members(self, name: str) -> Members:
        side = self._sources[name].side
        return super().members(name) if side.program.symbols[name].needs else side.run.members(name)

    def table(self, definition: Definition) -> Table | None:
        """Values given member by member. A member that only one case has keeps that case's."""
        name, mixer = definition.name, self._mixer
        is_by_member = any(
            provision.read or any(isinstance(s, tree.Formula) for s in provision.subscripts)
            for provision in definition.provisions
        )
        if not (is_by_member and name in self._sources and self._sources[name].side.is_given(name)):
            return None
        own = self._sources[name]
        other = mixer.old if own is mixer.new else mixer.new
        table = None
        for each in [own] if name in mixer.changes.estranged else [own, other]:
            side = each.side
            if (table and not table.is_missing.any()) or not side.is_given(name):
                continue
            if found := side.cells(name):
                found = aligned(found, side.run, self.run, definition.indexes)
                found = rescaled(found, factor(side.program.symbols[name].type, definition.type))
                table = _filled_in(table, found) if table else found
        if table is None:
            raise fault(f"{name} has no values", definition.span)
        return table

    def read_cells(self, definition: Definition, provision: Provision) -> ReadCells:
        """For an input that a file gives in part, and formulas in part."""
        side = self._sources[definition.name].side
        if any(side.members(i) != self.members(i).texts for i in definition.indexes):
            raise fault(f"the file that gives {definition.name} has other members", provision.span)
        cells = side.run.inputs.read_cells(definition, provision)
        scale = factor(side.program.symbols[definition.name].type, definition.type)
        return cells if scale == 1 else evolve(cells, data=numbers.scaled(cells.data, scale))

    def gap_error(self, definition: Definition, provision: Provision, cells: Array) -> RuleError:
        inputs = self._sources[definition.name].side.run.inputs
        return inputs.gap_error(definition, provision, cells)


def _filled_in(table: Table, other: Table) -> Table:
    gaps = table.is_missing
    values = np.where(gaps, *numbers.promote(other.values, table.values))
    is_none = np.where(gaps, other.is_none, table.is_none)
    return Table(values, is_none, np.asarray(gaps & other.is_missing), table.provision)
