"""Comparing one item of the old case with the item of the same name in the new."""

from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from pursuant.diagnostics import RuleError
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program import traverse, tree
from pursuant.program.digest import Digest
from pursuant.program.program import Program, originals_of
from pursuant.program.symbols import (
    Definition,
    Index,
    Origin,
    Symbol,
    item_of,
    parts_of,
    role_of,
)
from pursuant.program.traverse import names_in
from pursuant.trace.clauses import other_case_references
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import Label, Quantity, Type

SETTINGS = ("correlate", "samples", "seed")
"""Reserved words, so no definition has one of these names."""
CaseFigures = set[tuple[tuple[str, ...], str]]
"""Figures of used cases: for each, the aliases that lead to its case, and its name."""


class Side:
    """One of the two cases, seen as items: what each says, what it uses and what it holds."""

    def __init__(self, run: Run) -> None:
        self.run, self.program = run, run.program
        self.table = cache(run.table)
        self.uses = cache(self._uses)

    @property
    def names(self) -> list[str]:
        """Its definitions, indexes and used cases, in the order written."""
        symbols = (name for name, s in self.program.symbols.items() if item_of(s) == name)
        return [*symbols, *self.program.cases]

    def symbol(self, name: str) -> Symbol | None:
        return self.program.symbols.get(name)

    def has(self, name: str) -> bool:
        return name in self.program.symbols or name in self.program.cases

    def symbols_of(self, name: str) -> list[Symbol]:
        """An item's symbol and any `original`s of it. A used case or a setting has none."""
        symbol = self.symbol(name)
        return [symbol, *originals_of(self.program, name)] if symbol else []

    def own_formulas(self, symbol: Symbol) -> list[tree.Node]:
        """A symbol's formulas, without the rest of any optimisation that it is part of."""
        problem = self.program.problem
        if problem and symbol.name in problem.constraints:
            constraint = problem.constraints[symbol.name]
            return [*constraint.sides, *([constraint.where] if constraint.where else [])]
        if role_of(symbol):
            return []
        options = (
            problem.options.values() if problem and symbol.name == self.program.objective else ()
        )
        return [*parts_of(symbol), *options]

    def _uses(self, name: str) -> list[str]:
        """The other items that an item refers to directly."""
        found, symbols = list[str](), self.symbols_of(name)
        for symbol in symbols:
            parts = self.own_formulas(symbol)
            found += [*names_in(*parts), *(r.cases[0] for r in other_case_references(*parts))]
            if isinstance(symbol, Definition) and symbol.problem:
                found += [*symbol.indexes, *symbol.problem.constraints, self.program.objective]
            elif isinstance(symbol, Definition):
                found += [*symbol.needs, *(symbol.fit.names if symbol.fit else ())]
        own = {symbol.name for symbol in symbols}
        return [each for each in dict.fromkeys(found) if each not in own]

    def is_constant(self, name: str) -> bool:
        """Whether a definition refers to nothing else, as when a file or a table gives it."""
        symbol = self.symbol(name)
        if not isinstance(symbol, Definition) or not symbol.provisions:
            return False
        fixed = tree.Literal | tree.Operation | tree.If | tree.Logic | tree.Call | tree.Statistic
        return all(provision.read or provision.body for provision in symbol.provisions) and all(
            isinstance(part, fixed) for part in traverse.walk(*parts_of(symbol))
        )

    def members(self, index: str) -> list[str] | None:
        try:
            return self.run.members(index).texts
        except RuleError:
            return None

    @cached_property
    def _read_on_other_days(self) -> set[str]:
        """The symbols that some `at` reads, directly or not."""
        roots = (part for symbol in self.program.symbols.values() for part in parts_of(symbol))
        reads = (part.value for part in traverse.walk(*roots) if isinstance(part, tree.At))
        names = (read.name for read in reads if not read.cases)
        return {symbol.name for symbol in self.program.closure(names)}

    def in_force(self, dated: tree.Dated) -> tree.Formula | None:
        version = dated.version_on(self.program.date)
        return version.formula if version else None

    def digest(self, symbol: Symbol) -> str:
        """A digest of what a symbol says. Its place, label, clause and units do not count."""

        def special(part: tree.Node) -> object:
            if isinstance(part, tree.Dated):
                # Only the version in force counts, unless `at` can reach the others.
                if symbol.name in self._read_on_other_days:
                    return "dated", self.in_force(part), part.versions
                return self.in_force(part)
            if isinstance(part, tree.Reference) and not part.cases:
                read = self.program.definition(part.name)
                return (self.digest(read), part.subscripts) if read.original_of else None
            return None

        said: list[object] = []
        definition = symbol if isinstance(symbol, Definition) else None
        for provision in symbol.provisions:
            variables = [s for s in provision.subscripts if isinstance(s, tree.Variable)]
            fit = definition.fit if definition and provision.origin is Origin.FIT else None
            formula = provision.body or provision.members
            content = [fit.over, fit.left, fit.right] if fit else formula
            digest = Digest([*variables, *(fit.over.variables if fit else ())], True, special)
            said.append(digest.of([provision.subscripts, content, provision.read is not None]))
        if definition and (problem := self.program.problem):
            own: object = problem.choices.get(symbol.name)
            if constraint := problem.constraints.get(symbol.name):
                own = [constraint.operator, *self.own_formulas(symbol)]
            options = (
                sorted(problem.options.items()) if symbol.name == self.program.objective else ()
            )
            if own is not None or options:
                said.append(Digest(definition.variables, True, special).of([own, options]))
        return repr(said)

    def setting(self, name: str, among: set[str]) -> object:
        """A setting's value. For `correlate`, only those that bear on these items count."""
        if name != "correlate":
            return getattr(self.program, name)
        digest = Digest([], True)
        links = self.program.correlations_of(among)
        said = [(sorted(map(digest.of, (c.first, c.second))), digest.of(c.value)) for c in links]
        return sorted(said)

    def read_from(self, alias: str, among: set[str]) -> CaseFigures:
        """The figures that these items read from one used case."""
        symbols = (symbol for name in among for symbol in self.symbols_of(name))
        reads = other_case_references(*(part for s in symbols for part in self.own_formulas(s)))
        return {(read.cases, read.name) for read in reads if read.cases[0] == alias}


def are_convertible(first: Type, second: Type) -> bool:
    if isinstance(first, Quantity) and isinstance(second, Quantity):
        return first.unit.fits(second.unit)
    return first == second or (isinstance(first, Label) and isinstance(second, Label))


def unit_factor(given: Type, wanted: Type) -> Fraction:
    if isinstance(given, Quantity) and isinstance(wanted, Quantity):
        return given.unit.factor_to(wanted.unit)
    return Fraction(1)


def is_compatible(old: Program, new: Program, name: str) -> bool:
    """Whether one case's formulas can read the other's symbol of this name."""
    first, second = old.symbols.get(name), new.symbols.get(name)
    if isinstance(first, Definition) and isinstance(second, Definition):
        return (
            are_convertible(first.type, second.type)
            and first.indexes == second.indexes
            and all(is_compatible(old, new, index) for index in first.indexes)
        )
    both_indexes = isinstance(first, Index) and isinstance(second, Index)
    return both_indexes and are_convertible(old.symbols[name].type, new.symbols[name].type)


def restate_table(table: Table, side: Side, onto: Run, definition: Definition) -> Table:
    """Put one case's table on another run's members, in the unit that `definition` has there.

    Cells for members that the case does not have are missing.
    """
    places = [side.run.members(i).positions(onto.members(i).keys) for i in definition.indexes]
    shape = tuple(map(len, places))
    if not table.values.size:
        nothing = np.zeros(shape, dtype=bool)
        return Table(np.zeros(shape, dtype=table.values.dtype), nothing, ~nothing, nothing)
    grid, outside = np.ix_(*places), np.zeros(shape, dtype=bool)
    for axis in grid:
        outside |= axis < 0
    values, is_none, is_missing, provision = (
        np.asarray(array[grid] if grid else array)
        for array in (table.values, table.is_none, table.is_missing, table.provision)
    )
    if (scale := unit_factor(side.program.symbols[definition.name].type, definition.type)) != 1:
        values = np.asarray(numbers.scaled(values, scale))
    return Table(values, is_none, is_missing | outside, provision)


def compare_cells(old: Side, new: Side, name: str) -> tuple[Array, int] | None:
    """A mask of the new case's cells that differ, and the count of cells that both cases give.

    None if either case has no values at all.
    """
    was, now = old.table(name), new.table(name)
    if not (was and now) or any(t.is_missing.size and t.is_missing.all() for t in (was, now)):
        return None
    was = restate_table(was, old, new.run, new.program.definition(name))
    return now.differs_from(was), int((~(was.is_missing | now.is_missing)).sum())


def _values_differ(old: Side, new: Side, name: str) -> bool:
    compared = compare_cells(old, new, name)
    return compared is None or bool(compared[0].any())


def _members_differ(old: Side, new: Side, name: str) -> bool:
    return any(old.members(i) != new.members(i) for i in new.program.definition(name).indexes)


def differs(old: Side, new: Side, name: str) -> bool:
    """Whether a compatible symbol itself differs. Differences in what it uses do not count."""
    first, second = old.program.symbols[name], new.program.symbols[name]
    if isinstance(first, Index):
        if first.needs or second.needs:
            return old.digest(first) != new.digest(second)
        return old.members(name) != new.members(name)
    is_read = any(provision.read for provision in (*first.provisions, *second.provisions))
    says_the_same = old.digest(first) == new.digest(second)
    if old.is_constant(name) and new.is_constant(name) and (is_read or not says_the_same):
        return _values_differ(old, new, name)
    return not says_the_same or (is_read and _files_differ(old, new, name))


def _files_differ(old: Side, new: Side, name: str) -> bool:
    """Compare the cells read from files, for an input whose other cells come from formulas."""
    first, second = old.program.definition(name), new.program.definition(name)
    if _members_differ(old, new, name):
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


def case_differs(old: Side, new: Side, read: CaseFigures) -> bool:
    """Whether any figure that is read from a used case differs."""
    for aliases, name in read:
        was, now = Side(old.run.case(aliases)), Side(new.run.case(aliases))
        if _values_differ(was, now, name) or _members_differ(was, now, name):
            return True
    return False


def is_case_compatible(old: Side, new: Side, read: CaseFigures) -> bool:
    try:
        pairs = [(old.program.case(a), new.program.case(a), name) for a, name in read]
    except KeyError:
        return False
    return all(
        is_compatible(was, now, name)
        and unit_factor(was.symbols[name].type, now.symbols[name].type) == 1
        for was, now, name in pairs
    )
