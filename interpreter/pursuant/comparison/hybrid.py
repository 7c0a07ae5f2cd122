"""Building a hybrid: a case with some items from the new case, and the rest from the old.

Each item that the figure rests on is copied from one of the two checked programs into a new one,
with unit conversions added wherever the cases disagree. The checker then orders its symbols again.
Data is not read again: `_MixedInputs` takes it from the two cases' own runs.
"""

import datetime
from functools import partial
from itertools import filterfalse
from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np
from attrs import evolve

from pursuant.check import correlations, dependencies, goals, optimisation, uncertainty
from pursuant.check.scope import Scope
from pursuant.check.shadow_prices import price_name
from pursuant.comparison.changes import Changes
from pursuant.comparison.items import Side, restate_table, unit_factor
from pursuant.diagnostics import RuleError, fault
from pursuant.evaluate.inputs.supply import Inputs
from pursuant.evaluate.reuse.memo import Memo
from pursuant.evaluate.reuse.runs import attach
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import (
    Constraint,
    Definition,
    Fit,
    Index,
    Origin,
    Problem,
    Provision,
    Symbol,
    item_of,
    role_of,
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
"""A hybrid's date. For this day, each dated rule gains the version in force in its own case."""


class Supplier:
    """Supplies copies of one case's symbols to a hybrid, converted to the new case's units."""

    def __init__(self, side: Side, changes: Changes) -> None:
        self.side, self._changes = side, changes
        self._symbols: dict[str, Symbol] = {}
        self._fits: dict[Fit | None, Fit] = {}

    def type_of(self, name: str) -> Type:
        """The type, and so the unit, that a symbol has in a hybrid."""
        changes, own = self._changes, self.side.program.symbols[name]
        if role_of(own) is Origin.PRICE:
            constraints = self.side.program.problem.constraints if self.side.program.problem else ()
            constraint = next(each for each in constraints if price_name(each) == name)
            cost, amount = self.type_of(self.side.program.objective), self.type_of(constraint)
            assert isinstance(cost, Quantity) and isinstance(amount, Quantity)
            return Quantity(cost.unit / amount.unit)
        is_own = name in changes.incompatible or item_of(own) != name
        return own.type if is_own else (changes.new.symbol(name) or own).type

    def convert(self, part: _Part) -> _Part:
        """Rewrite a formula so that it gives in a hybrid what it gives in its own case."""

        def change(inner: tree.Node) -> tree.Node:
            if isinstance(inner, tree.Reference) and not inner.cases:
                return _in_unit(evolve(inner, type=self.type_of(inner.name)), inner.type)
            read = cast(object, inner.value) if isinstance(inner, tree.At) else None
            if isinstance(inner, tree.At) and isinstance(read, tree.Convert):
                # `at` takes a bare reference, so the conversion just added must go outside it.
                assert isinstance(read.operand, tree.Reference)
                at = evolve(inner, value=read.operand, type=read.operand.type)
                return evolve(read, operand=at)
            if isinstance(inner, tree.Dated) and (due := self.side.in_force(inner)):
                own_day = tree.Version(_OWN_DAY, _OWN_DAY, due)
                return evolve(inner, versions=(own_day, *inner.versions))
            return inner

        return traverse.rewrite(part, change)

    def symbol(self, name: str) -> Symbol:
        """A copy, cleared of what the checker must infer again for each hybrid."""
        if name not in self._symbols:
            self._symbols[name] = self._convert_symbol(self.side.program.symbols[name])
        symbol = self._symbols[name]
        return evolve(symbol, uncertain=False, sampled=False, optimised=False, changes=frozenset())

    def _convert_symbol(self, symbol: Symbol) -> Symbol:
        type = self.type_of(symbol.name)
        provisions = [self._convert_provision(p, symbol.type, type) for p in symbol.provisions]
        if isinstance(symbol, Index):
            return evolve(symbol, provisions=provisions, members=None)
        assert isinstance(symbol, Definition)
        if (fit := symbol.fit) and fit not in self._fits:
            left, right = self.convert(fit.left), self.convert(fit.right)
            self._fits[fit] = evolve(fit, over=self.convert(fit.over), left=left, right=right)
        unit = str(type.unit) if isinstance(type, Quantity) and type != symbol.type else symbol.unit
        fit = self._fits.get(fit)
        return evolve(symbol, type=type, unit=unit, provisions=provisions, fit=fit, problem=None)

    def _convert_provision(self, provision: Provision, given: Type, wanted: Type) -> Provision:
        subscripts = tuple(
            self.convert(s) if isinstance(s, tree.Formula) else s for s in provision.subscripts
        )
        body = provision.body and self.convert(provision.body)
        if body and unit_factor(given, wanted) != 1:
            body = _in_unit(evolve(body, type=given), wanted)
        members = provision.members and self.convert(provision.members)
        return evolve(provision, subscripts=subscripts, body=body, members=members)

    def constraint(self, name: str) -> Constraint:
        problem = self.side.program.problem
        assert problem is not None
        own = problem.constraints[name]
        given, wanted = self.side.program.symbols[name].type, self.type_of(name)
        left, right = (_in_unit(evolve(self.convert(s), type=given), wanted) for s in own.sides)
        return Constraint(left, own.operator, right, own.where and self.convert(own.where))


def _in_unit(formula: tree.Formula, wanted: Type) -> tree.Formula:
    scale = unit_factor(formula.type, wanted)
    return formula if scale == 1 else tree.Convert(formula.span, wanted, formula, scale)


class HybridBuilder:
    """Builds the hybrids of two cases that are needed for one figure, `target`."""

    def __init__(self, changes: Changes, target: str, memo: Memo) -> None:
        self.changes, self._target, self._memo = changes, target, memo
        self.old, self.new = Supplier(changes.old, changes), Supplier(changes.new, changes)
        self._changing = {name for group in changes.groups for name in group}

    def build(self, switched: set[str]) -> Run:
        """The hybrid with these items from the new case. RuleError if it is not valid."""
        suppliers = self._choose_suppliers(switched)
        program = self._build_program(suppliers, switched)
        scope = Scope(program, [])
        if program.problem:
            optimisation.assemble_problem(scope)
        if not scope.faults:
            uncertainty.propagate(scope, dependencies.order_symbols(scope))
            goals.check_samples_are_apart(scope)
            correlations.check_correlated_draws(scope)
        if scope.faults:
            raise RuleError(*scope.faults)
        new, inputs = self.new.side.run, partial(_MixedInputs, builder=self, suppliers=suppliers)
        return attach(self._memo, Run(program, new.files, new.labels, new.scheduler, inputs))

    def other(self, supplier: Supplier) -> Supplier:
        return self.old if supplier is self.new else self.new

    def _supplier(self, name: str, switched: set[str]) -> Supplier:
        return self.old if name in self._changing and name not in switched else self.new

    def _choose_suppliers(self, switched: set[str]) -> dict[str, Supplier]:
        """Choose the case that supplies each item that the figure rests on in this hybrid."""
        suppliers: dict[str, Supplier] = {}
        pending = [self._target]
        correlating = self._supplier("correlate", switched)
        while pending:
            name = pending.pop()
            if name in suppliers:
                continue
            supplier = self._supplier(name, switched)
            if not supplier.side.has(name):
                supplier = self.other(supplier)
            suppliers[name] = supplier
            pending += filterfalse(self.changes.acts_unnamed, supplier.side.uses(name))
            if role_of(supplier.side.symbol(name)):
                # A constraint is in the hybrid if the case that supplies it has it.
                constraints = filter(self.changes.acts_unnamed, self.changes.names)
                pending += [c for c in constraints if self._supplier(c, switched).side.has(c)]
            for link in correlating.side.program.correlations:
                if name in (link.first.name, link.second.name):
                    pending += names_in(link.first, link.second, link.value)
        return suppliers

    def _build_program(self, suppliers: dict[str, Supplier], switched: set[str]) -> Program:
        new, problem = self.new.side.program, Problem()
        program = Program(new.root, new.files, new.overrides, date=_OWN_DAY, currency=new.currency)
        program.zone, program.almanac = new.zone, new.almanac
        program.samples = self._supplier("samples", switched).side.program.samples
        program.seed = self._supplier("seed", switched).side.program.seed
        for name in (name for name in self.changes.names if name in suppliers):
            supplier, own = suppliers[name], suppliers[name].side.program
            if name in own.cases:
                program.cases[name] = own.cases[name]
                continue
            for symbol in supplier.side.symbols_of(name):
                program.symbols[symbol.name] = supplier.symbol(symbol.name)
            if own.problem and name in own.problem.constraints:
                problem.constraints[name] = supplier.constraint(name)
            elif own.problem and name in own.problem.choices:
                problem.choices[name] = own.problem.choices[name]
            elif own.problem and name == own.objective:
                program.objective, problem.goal = name, own.problem.goal
                problem.options = {k: supplier.convert(f) for k, f in own.problem.options.items()}
        program.problem = problem if problem.choices else None
        for name in program.symbols:
            constraint = name.removeprefix("shadow_price(").removesuffix(")")
            if constraint != name and constraint not in problem.constraints:
                raise fault(f"{constraint} is gone, but its shadow price is still read", None)
        correlating = self._supplier("correlate", switched)
        program.correlations = [
            evolve(link, value=correlating.convert(link.value))
            for link in correlating.side.program.correlations
            if link.first.name in suppliers
        ]
        return program


class _MixedInputs(Inputs):
    """Takes each index, table, file and used case from whichever of the two cases supplies it."""

    def __init__(self, run: Run, builder: HybridBuilder, suppliers: dict[str, Supplier]) -> None:
        super().__init__(run)
        self._builder, self._suppliers = builder, suppliers

    def case(self, alias: str) -> Run:
        return self._suppliers[alias].side.run.case([alias])

    def members(self, name: str) -> Members:
        side = self._suppliers[name].side
        return super().members(name) if side.program.symbols[name].needs else side.run.members(name)

    def table(self, definition: Definition) -> Table | None:
        """Values given member by member. The other case fills in members that only it has."""
        name, builder = definition.name, self._builder
        is_by_member = any(
            provision.read or any(isinstance(s, tree.Formula) for s in provision.subscripts)
            for provision in definition.provisions
        )
        own = self._suppliers.get(name)
        if not (is_by_member and own and own.side.is_constant(name)):
            return None
        table = None
        for each in [own] if name in builder.changes.incompatible else [own, builder.other(own)]:
            side = each.side
            if (table and not table.is_missing.any()) or not side.is_constant(name):
                continue
            if found := side.table(name):
                found = restate_table(found, side, self.run, definition)
                table = _fill_gaps(table, found) if table else found
        if table is None:
            raise fault(f"{name} has no values", definition.span)
        return table

    def read_cells(self, definition: Definition, provision: Provision) -> "ReadCells":
        """The cells read from a file, for an input whose other cells come from formulas."""
        side = self._suppliers[definition.name].side
        if any(side.members(i) != self.members(i).texts for i in definition.indexes):
            raise fault(f"the file that gives {definition.name} has other members", provision.span)
        cells = side.run.inputs.read_cells(definition, provision)
        scale = unit_factor(side.program.symbols[definition.name].type, definition.type)
        return cells if scale == 1 else evolve(cells, data=numbers.scaled(cells.data, scale))

    def gap_error(self, definition: Definition, provision: Provision, cells: Array) -> RuleError:
        inputs = self._suppliers[definition.name].side.run.inputs
        return inputs.gap_error(definition, provision, cells)


def _fill_gaps(table: Table, other: Table) -> Table:
    gaps = table.is_missing
    values = np.where(gaps, *numbers.promote(other.values, table.values))
    is_none = np.where(gaps, other.is_none, table.is_none)
    return Table(values, is_none, np.asarray(gaps & other.is_missing), table.provision)
