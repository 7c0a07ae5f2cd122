"""The three name spaces of a case being checked, and the faults found so far."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from attrs import define, evolve, field, frozen

from pursuant.diagnostics import Diagnostic, Mark, RuleError, Span, did_you_mean
from pursuant.program import tree
from pursuant.program.program import Index, Program, Provision, RuleFile
from pursuant.syntax import nodes
from pursuant.values.members import Labels
from pursuant.values.types import FAULTY
from pursuant.values.unit_registry import UnitTextError, builtin_units, parse_unit, unknown_unit
from pursuant.values.units import Unit

_Thing = TypeVar("_Thing")


@define
class Declared(Generic[_Thing]):
    """Functions, or units. One that a file can see beats a built-in one, so that a built-in or
    library function added in a later release never changes what a file means."""

    by_name: dict[str, list[tuple[RuleFile, nodes.Word, _Thing]]] = field(factory=dict)

    def add(self, scope: Scope, file: RuleFile, name: nodes.Word, thing: _Thing) -> None:
        entries = self.by_name.setdefault(name.text, [])
        for other_file, other, _ in entries:
            if other_file.is_library == file.is_library:
                scope.defined_twice(name, other.span)
                return
        entries.append((file, name, thing))
        entries.sort(key=lambda entry: entry[0].is_library)

    def find(self, name: str, file: RuleFile, is_builtin: bool) -> _Thing | None:
        entries = self.by_name.get(name, [])
        seen = [entry for entry in entries if entry[0] in file.reach]
        if not seen and not is_builtin:
            seen = entries
        return seen[0][2] if seen else None


@define(eq=False)
class Function:
    statement: nodes.Function
    file: RuleFile
    sound: bool | None = None
    """Whether its body makes sense whatever the arguments. None until that is looked at."""
    bodies: dict[object, tuple[tuple[tree.Variable, ...], tree.Formula, int]] = field(factory=dict)
    """For each set of argument types: the parameters, the body, and the calls that it makes."""


class Unresolved(Exception):
    """A name whose own statement is at fault. That has been reported, so this is not."""


@define
class Scope:
    program: Program
    faults: list[Diagnostic]
    complete: bool = True
    units: Declared[Callable[[], Unit]] = field(factory=Declared)
    functions: Declared[Function] = field(factory=Declared)
    broken: set[str] = field(factory=set)
    """Names whose statements could not be read."""
    unreadable: set[str] = field(factory=set)
    """The words that open those statements."""
    labels: Labels = field(factory=Labels)
    calling: list[Function] = field(factory=list)
    calls: int = 0
    guessing: bool = False
    """Set while the type of a recurrence is sought from the terms that do not loop."""
    originals: list[tuple[str, Provision]] = field(factory=list)
    """The twin that stands for `original` in each amendment."""
    lasting: list[Diagnostic] = field(factory=list)
    """Faults that are found only once, so are kept even while others are set `apart`."""
    _written_units: dict[tuple[str, RuleFile], Unit] = field(factory=dict)

    def report(
        self, message: str, span: Span, help: str | None = None, *marks: Mark
    ) -> tree.Formula:
        """Record a fault, and give a formula that causes no further ones."""
        self.faults.append(Diagnostic(message, span, help, marks))
        return faulty(span)

    def defined_twice(self, name: nodes.Word, first: Span, help: str | None = None) -> None:
        marks = Mark(name.span, "again here"), Mark(first, "first here")
        self.report(f"{name.text} is defined twice", name.span, help or "rename one", *marks)

    def use_advice(self) -> str | None:
        """Help for a case that gives values, and has no rulebook to give them to."""
        if any(symbol.is_input for symbol in self.program.symbols.values()):
            return None
        return 'declare it with `input`, or name the rulebook that does: use "rulebook.rules"'

    def is_excused(self, name: str) -> bool:
        """Whether an unknown name may be the result of a fault already reported."""
        return name in self.broken or not self.complete

    @contextmanager
    def apart(self) -> Iterator[list[Diagnostic]]:
        """Gather faults without reporting them."""
        kept, self.faults = self.faults, []
        try:
            yield self.faults
        finally:
            self.faults = kept

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except RuleError as error:
            self.faults.extend(error.diagnostics)
        except Unresolved:
            pass

    def index(self, name: nodes.Word) -> Index | None:
        symbol = self.program.symbols.get(name.text)
        if isinstance(symbol, Index):
            return symbol
        if symbol is not None:
            self.report(f"{name.text} is a figure, not an index", name.span)
        elif not self.is_excused(name.text):
            indexes = (s.name for s in self.program.symbols.values() if isinstance(s, Index))
            help = did_you_mean(name.text, indexes) or f'declare it: index {name.text} = "a", "b"'
            self.report(f"there is no index called {name.text}", name.span, help)
        return None

    def named_unit(self, name: str, file: RuleFile) -> Unit:
        """Raises UnitTextError, or Unresolved."""
        if name == "$":
            if file.currency is None:
                help = "add a line such as: currency AUD"
                raise UnitTextError("this file does not say which currency $ is", help)
            name = file.currency
        builtin = builtin_units().get(name)
        if declared := self.units.find(name, file, builtin is not None):
            return declared()
        if builtin is not None:
            return builtin
        if self.is_excused(name):
            raise Unresolved
        raise unknown_unit(name, (*builtin_units(), *self.units.by_name))

    def unit(self, written: nodes.Word, file: RuleFile) -> Unit | None:
        if (known := self._written_units.get((written.text, file))) is not None:
            return known
        try:
            unit = parse_unit(written.text, lambda name: self.named_unit(name, file))
            return self._written_units.setdefault((written.text, file), unit)
        except UnitTextError as error:
            self.report(error.message, part_of(written, error.name), error.help)
        except Unresolved:
            pass
        return None


@frozen
class Place:
    """Where a formula stands, which decides what it may say."""

    scope: Scope
    file: RuleFile
    variables: dict[str, tree.Variable] = field(factory=dict)
    original: Callable[[Span], tree.Formula] | None = None
    names_constraint: nodes.Name | None = None
    """The argument of `shadow_price`, which alone may name a constraint."""
    draws: list[int] | None = None
    """To the right of `~`: holds the count of streams used so far."""
    first_stream: int = 0
    """In an amendment that reads `original`: the streams before this one are the original's."""

    def with_variables(self, *variables: tree.Variable) -> Place:
        return evolve(self, variables=self.variables | {v.name: v for v in variables})


def faulty(span: Span) -> tree.Formula:
    return tree.Literal(span, FAULTY, None)


def part_of(word: nodes.Word, part: str | None) -> Span:
    span = word.span
    offset = span.text.rfind(part) if part else -1
    if not part or offset < 0:
        return span
    return Span(span.source, span.start + offset, span.start + offset + len(part))
