"""The things that can differ between two cases, and whether each does."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Literal

import numpy as np
from attrs import evolve, frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program import traverse, tree
from pursuant.program.digest import Digest
from pursuant.program.program import OBJECTIVE, Definition, Index, Origin, Program, Symbol, parts_of
from pursuant.program.traverse import names_in
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import Label, Quantity, Type

Kind = Literal["input", "data", "rule", "index", "case", "setting"]
SETTINGS = ("correlate", "samples", "seed")
"""Reserved words, so no definition has one of these names."""


class Side:
    """One of the two cases."""

    def __init__(self, run: Run) -> None:
        self.run, self.program = run, run.program
        self._cells: dict[str, Table | None] = {}
        self._uses: dict[str, list[str]] = {}

    @cached_property
    def names(self) -> list[str]:
        """In the order written. A case used under a name of its own counts as one thing."""
        symbols = (
            s.name for s in self.program.symbols.values() if not getattr(s, "original_of", None)
        )
        return [*symbols, *self.program.cases]

    def symbol(self, name: str) -> Symbol | None:
        return self.program.symbols.get(name)

    def has(self, name: str) -> bool:
        return name in self.program.symbols or name in self.program.cases

    def with_originals(self, name: str) -> list[Symbol]:
        twins = (
            s for s in self.program.symbols.values() if getattr(s, "original_of", None) == name
        )
        return [self.program.symbols[name], *twins]

    def stated(self, symbol: Symbol) -> list[tree.Node]:
        """The formulas that are its own, and not those of the whole problem that it is part of."""
        problem = self.program.problem
        if problem and symbol.name in problem.constraints:
            constraint = problem.constraints[symbol.name]
            return [*constraint.sides, *([constraint.where] if constraint.where else [])]
        if getattr(symbol, "role", None):
            return []
        options = problem.options.values() if problem and symbol.name == OBJECTIVE else ()
        return [*parts_of(symbol), *options]

    def uses(self, name: str) -> list[str]:
        if name not in self._uses:
            found = self._mentioned(name) if name in self.program.symbols else ()
            twins = {s.name for s in self.with_originals(name)} if found else ()
            self._uses[name] = [each for each in dict.fromkeys(found) if each not in twins]
        return self._uses[name]

    def _mentioned(self, name: str) -> list[str]:
        found: list[str] = []
        for symbol in self.with_originals(name):
            parts = self.stated(symbol)
            found += [*names_in(*parts), *(r.cases[0] for r in _of_other_cases(*parts))]
            if not isinstance(symbol, Definition):
                continue
            if symbol.problem:
                found += [*symbol.indexes, *symbol.problem.constraints, OBJECTIVE]
            else:
                found += [*symbol.needs, *(symbol.fit.names if symbol.fit else ())]
        return found

    def is_given(self, name: str) -> bool:
        """Whether it is only values: those of a file, a table or a `set`."""
        symbol = self.symbol(name)
        if not isinstance(symbol, Definition) or not symbol.provisions:
            return False
        fixed = tree.Literal | tree.Operation | tree.If | tree.Logic | tree.Call | tree.Statistic
        return all(provision.read or provision.body for provision in symbol.provisions) and all(
            isinstance(part, fixed) for part in traverse.walk(*parts_of(symbol))
        )

    def cells(self, name: str) -> Table | None:
        if name not in self._cells:
            self._cells[name] = self.run.table(name)
        return self._cells[name]

    def members(self, index: str) -> list[str] | None:
        try:
            return self.run.members(index).texts
        except RuleError:
            return None

    @cached_property
    def _read_on_other_days(self) -> set[str]:
        parts = traverse.walk(
            *(part for s in self.program.symbols.values() for part in parts_of(s))
        )
        names = (
            part.value.name for part in parts if isinstance(part, tree.At) and not part.value.cases
        )
        return {symbol.name for symbol in self.program.closure(names)}

    def in_force(self, dated: tree.Dated) -> tree.Formula | None:
        version = dated.version_on(self.program.date)
        return version.formula if version else None

    def digest(self, symbol: Symbol) -> str:
        """Of what it says: not of its place, label or clause, or of the units that it is in."""

        def special(part: tree.Node) -> object:
            if isinstance(part, tree.Dated):
                others = symbol.name in self._read_on_other_days
                return (
                    ("dated", self.in_force(part), part.versions) if others else self.in_force(part)
                )
            if isinstance(part, tree.Reference) and not part.cases:
                twin = self.program.definition(part.name)
                return (self.digest(twin), part.subscripts) if twin.original_of else None
            return None

        said: list[object] = []
        for provision in symbol.provisions:
            variables = [s for s in provision.subscripts if isinstance(s, tree.Variable)]
            fit = getattr(symbol, "fit", None) if provision.origin is Origin.FIT else None
            content = (
                [fit.over, fit.left, fit.right] if fit else provision.body or provision.members
            )
            digest = Digest([*variables, *(fit.over.variables if fit else ())], True, special)
            said.append(digest.of([provision.subscripts, content, provision.read is not None]))
        if problem := self.program.problem:
            constraint = problem.constraints.get(symbol.name)
            own = (
                [constraint.operator, *self.stated(symbol)]
                if constraint
                else problem.choices.get(symbol.name)
            )
            options = sorted(problem.options.items()) if symbol.name == OBJECTIVE else ()
            if own is not None or options:
                said.append(
                    Digest(getattr(symbol, "variables", ()), True, special).of([own, options])
                )
        return repr(said)

    def setting(self, name: str, among: set[str]) -> object:
        if name != "correlate":
            return getattr(self.program, name)
        digest = Digest([], True)
        links = (c for c in self.program.correlations if among & {c.first.name, c.second.name})
        return sorted(
            (sorted(map(digest.of, (c.first, c.second))), digest.of(c.value)) for c in links
        )

    def read_from(self, alias: str, among: set[str]) -> set[tuple[tuple[str, ...], str]]:
        symbols = (
            s for name in among if name in self.program.symbols for s in self.with_originals(name)
        )
        references = _of_other_cases(*(part for symbol in symbols for part in self.stated(symbol)))
        return {(each.cases, each.name) for each in references if each.cases[0] == alias}


def _of_other_cases(*parts: tree.Node) -> Iterator[tree.Reference]:
    return (
        part for part in traverse.walk(*parts) if isinstance(part, tree.Reference) and part.cases
    )


def are_alike(first: Type, second: Type) -> bool:
    if isinstance(first, Quantity) and isinstance(second, Quantity):
        return first.unit.fits(second.unit)
    return first == second or (isinstance(first, Label) and isinstance(second, Label))


def factor(given: Type, wanted: Type) -> Fraction:
    if isinstance(given, Quantity) and isinstance(wanted, Quantity):
        return given.unit.factor_to(wanted.unit)
    return Fraction(1)


def can_stand_in(old: Program, new: Program, name: str) -> bool:
    """Whether one case's formulas can read the other's symbol of this name."""
    first, second = old.symbols.get(name), new.symbols.get(name)
    if first is None or second is None or type(first) is not type(second):
        return False
    indexes = getattr(first, "indexes", ())
    return (
        are_alike(first.type, second.type)
        and indexes == getattr(second, "indexes", ())
        and all(can_stand_in(old, new, index) for index in indexes)
    )


def aligned(cells: Table, run: Run, onto: Run, indexes: tuple[str, ...]) -> Table:
    """A table over another run's members. Those that it does not have are lacking."""
    places = [run.members(index).positions(onto.members(index).keys) for index in indexes]
    shape = tuple(map(len, places))
    if not cells.values.size:
        nothing = np.zeros(shape, dtype=bool)
        return Table(np.zeros(shape, dtype=cells.values.dtype), nothing, ~nothing, nothing)
    grid, outside = np.ix_(*places), np.zeros(shape, dtype=bool)
    for axis in grid:
        outside |= axis < 0

    def taken(array: Array) -> Array:
        return np.asarray(array[grid] if grid else array)

    return Table(
        taken(cells.values),
        taken(cells.is_none),
        taken(cells.is_missing) | outside,
        taken(cells.provision),
    )


@frozen(eq=False)
class Unlike:
    """Among the cells that both cases give, on the new case's members."""

    cells: Array
    shared: int


def unlike_cells(old: Side, new: Side, name: str) -> Unlike | None:
    """None if a case cannot give its table at all."""
    was, now = old.cells(name), new.cells(name)
    if (
        was is None
        or now is None
        or any(c.is_missing.size and c.is_missing.all() for c in (was, now))
    ):
        return None
    first, second = old.program.definition(name), new.program.definition(name)
    was = aligned(was, old.run, new.run, second.indexes)
    was = rescaled(was, factor(first.type, second.type))
    return Unlike(now.differs_from(was), int((~(was.is_missing | now.is_missing)).sum()))


def rescaled(table: Table, scale: Fraction) -> Table:
    return (
        table
        if scale == 1
        else evolve(table, values=np.asarray(numbers.scaled(table.values, scale)))
    )


def differs(old: Side, new: Side, name: str) -> bool:
    """For a symbol that both cases have, and for which either can stand in."""
    first, second = old.program.symbols[name], new.program.symbols[name]
    if isinstance(first, Index):
        is_worked_out = first.needs or second.needs
        if is_worked_out and old.digest(first) == new.digest(second):
            return False
        return bool(is_worked_out) or old.members(name) != new.members(name)
    is_read = any(provision.read for provision in (*first.provisions, *second.provisions))
    says_the_same = old.digest(first) == new.digest(second)
    if old.is_given(name) and new.is_given(name) and (is_read or not says_the_same):
        unlike = unlike_cells(old, new, name)
        return unlike is None or bool(unlike.cells.any())
    return not says_the_same or (is_read and _files_differ(old, new, name))


def _files_differ(old: Side, new: Side, name: str) -> bool:
    """For an input that a file gives in part, and formulas in part."""
    first, second = old.program.definition(name), new.program.definition(name)
    if any(old.members(index) != new.members(index) for index in first.indexes):
        return True
    try:
        was, now = (
            [side.run.inputs.read_cells(definition, p) for p in definition.provisions if p.read]
            for side, definition in ((old, first), (new, second))
        )
    except RuleError:
        return True
    return first.type != second.type or not all(
        np.array_equal(getattr(a, part), getattr(b, part))
        for a, b in zip(was, now, strict=True)
        for part in ("data", "is_none", "is_missing")
    )


def case_differs(old: Side, new: Side, read: set[tuple[tuple[str, ...], str]]) -> bool:
    """Whether any figure that is read from a case used under a name of its own differs."""
    for aliases, name in read:
        was, now = Side(old.run.case(aliases)), Side(new.run.case(aliases))
        indexes = now.program.definition(name).indexes
        unlike = unlike_cells(was, now, name)
        if (
            unlike is None
            or unlike.cells.any()
            or any(was.members(i) != now.members(i) for i in indexes)
        ):
            return True
    return False


def case_can_stand_in(old: Side, new: Side, read: set[tuple[tuple[str, ...], str]]) -> bool:
    try:
        pairs = [(old.program.case(a), new.program.case(a), name) for a, name in read]
    except KeyError:
        return False
    return all(
        can_stand_in(was, now, name) and factor(was.symbols[name].type, now.symbols[name].type) == 1
        for was, now, name in pairs
    )
