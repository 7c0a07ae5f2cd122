"""The checker's state: `Scope` for a whole case, and `Context` for one formula."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Generic, TypeVar

from attrs import define, evolve, field, frozen

from pursuant.diagnostics import Diagnostic, Mark, RuleError, Span, did_you_mean
from pursuant.program import tree
from pursuant.program.program import Program
from pursuant.program.symbols import Index, Provision, RuleFile
from pursuant.syntax import nodes
from pursuant.values.members import Labels
from pursuant.values.types import FAULTY
from pursuant.values.unit_registry import UnitTextError, builtin_units, parse_unit, unknown_unit
from pursuant.values.units import Unit

_Item = TypeVar("_Item")


@define
class Namespace(Generic[_Item]):
    """The declared functions, or the declared units, by name.

    A user's declaration hides the standard library's, and both hide a built-in of the same name. So
    a name that a later release adds never changes what a file means.
    """

    by_name: dict[str, list[tuple[RuleFile, nodes.Word, _Item]]] = field(factory=dict)

    def add(self, scope: Scope, file: RuleFile, name: nodes.Word, item: _Item) -> None:
        entries = self.by_name.setdefault(name.text, [])
        for other_file, other, _ in entries:
            if other_file.is_library == file.is_library:
                scope.report_duplicate(name, other.span)
                return
        entries.append((file, name, item))
        entries.sort(key=lambda entry: entry[0].is_library)

    def all(self) -> list[tuple[RuleFile, _Item]]:
        return [(file, item) for entries in self.by_name.values() for file, _, item in entries]

    def find(self, name: str, file: RuleFile, is_builtin: bool) -> _Item | None:
        """The declaration that `file` sees. Only a file that it uses can hide a built-in."""
        entries = self.by_name.get(name, [])
        seen = [entry for entry in entries if entry[0] in file.reach]
        if not seen and not is_builtin:
            seen = entries
        return seen[0][2] if seen else None


@define(eq=False)
class UserFunction:
    """A function that a rule file declares."""

    statement: nodes.Function
    file: RuleFile
    is_valid: bool | None = None
    """Whether its body is free of faults that any arguments would give. None until checked."""
    bodies: dict[object, tuple[tuple[tree.Variable, ...], tree.Formula, int]] = field(factory=dict)
    """A cache, by argument types, of the parameters, the checked body and its count of calls."""


class AlreadyReported(Exception):
    """Abandons a check because of a fault that has been reported already."""


@define
class Scope:
    """What is known while one case is checked: its names, and the faults found so far.

    There are three namespaces: symbols (definitions and indexes, in `program.symbols`), `units` and
    `functions`. All the files of a case share them. The passes fill in `program` as they go.
    """

    program: Program
    faults: list[Diagnostic]
    all_files_found: bool = True
    units: Namespace[Callable[[], Unit]] = field(factory=Namespace)
    functions: Namespace[UserFunction] = field(factory=Namespace)
    broken_names: set[str] = field(factory=set)
    """Names whose declarations have a fault that is already reported."""
    unreadable_keywords: set[str] = field(factory=set)
    """The first word of each statement that has a syntax error."""
    labels: Labels = field(factory=Labels)
    call_stack: list[UserFunction] = field(factory=list)
    """The user functions whose bodies are being checked, outermost first."""
    call_count: int = 0
    """How many calls of user functions the current formula makes, counting nested ones."""
    inferring_recurrence: bool = False
    """While set, a sum takes its type from its known terms, though others are still unknown."""
    original_twins: list[tuple[str, Provision]] = field(factory=list)
    """For each amendment that reads `original`: the name of the definition generated for it."""
    formulas_with_at: dict[Span, tree.Formula] = field(factory=dict)
    """What `at` follows, unless it is a reference. It is checked once the dated rules are known."""
    sticky_faults: list[Diagnostic] = field(factory=list)
    """Faults from cached checks. They are found only once, so `capture_faults` leaves them."""
    _written_units: dict[tuple[str, RuleFile], Unit] = field(factory=dict)

    def report(
        self, message: str, span: Span, help: str | None = None, *marks: Mark
    ) -> tree.Formula:
        """Record a fault, and return a placeholder formula that causes no further faults."""
        self.faults.append(Diagnostic(message, span, help, marks))
        return faulty(span)

    def report_duplicate(self, name: nodes.Word, first: Span, help: str | None = None) -> None:
        marks = Mark(name.span, "again here"), Mark(first, "first here")
        self.report(f"{name.text} is defined twice", name.span, help or "rename one", *marks)

    def missing_rulebook_help(self) -> str | None:
        """Help for a case that sets values, but uses no rulebook that has inputs."""
        if any(symbol.is_input for symbol in self.program.symbols.values()):
            return None
        return 'declare it with `input`, or name the rulebook that does: use "rulebook.rules"'

    def is_already_reported(self, name: str) -> bool:
        """Whether an earlier fault may be the reason why this name is unknown."""
        return name in self.broken_names or not self.all_files_found

    @contextmanager
    def capture_faults(self) -> Iterator[list[Diagnostic]]:
        """Collect the block's faults in a list of their own, and keep them out of `faults`."""
        kept, self.faults = self.faults, []
        try:
            yield self.faults
        finally:
            self.faults = kept

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        """Turn an error that the block raises into recorded faults, and carry on."""
        try:
            yield
        except RuleError as error:
            self.faults.extend(error.diagnostics)
        except AlreadyReported:
            pass

    def find_index(self, name: nodes.Word) -> Index | None:
        """The index of this name. If there is none, report it and return None."""
        symbol = self.program.symbols.get(name.text)
        if isinstance(symbol, Index):
            return symbol
        if symbol is not None:
            self.report(f"{name.text} is a figure, not an index", name.span)
        elif not self.is_already_reported(name.text):
            indexes = (s.name for s in self.program.symbols.values() if isinstance(s, Index))
            help = did_you_mean(name.text, indexes) or f'declare it: index {name.text} = "a", "b"'
            self.report(f"there is no index called {name.text}", name.span, help)
        return None

    def unit_named(self, name: str, file: RuleFile) -> Unit:
        """Look up one unit's name. Raises UnitTextError or AlreadyReported."""
        if name == "$":
            if file.currency is None:
                help = "write its code, such as SGD, or add a line such as: currency AUD"
                raise UnitTextError("this file does not say which currency $ is", help)
            name = file.currency
        builtin = builtin_units().get(name)
        if declared := self.units.find(name, file, builtin is not None):
            return declared()
        if builtin is not None:
            return builtin
        if self.is_already_reported(name):
            raise AlreadyReported
        raise unknown_unit(name, (*builtin_units(), *self.units.by_name))

    def parse_unit(self, written: nodes.Word, file: RuleFile) -> Unit | None:
        """Parse a unit such as AUD/MWh. If it is wrong, report it and return None."""
        if (known := self._written_units.get((written.text, file))) is not None:
            return known
        try:
            unit = parse_unit(written.text, lambda name: self.unit_named(name, file))
            return self._written_units.setdefault((written.text, file), unit)
        except UnitTextError as error:
            self.report(error.message, span_within(written, error.name), error.help)
        except AlreadyReported:
            pass
        return None


@define
class DrawCounter:
    """Numbers the draws of one formula. Each number selects a stream of random numbers."""

    next: int


@frozen(eq=False)
class Series:
    """A definition with one subscript left free, as a function is given it."""

    element: tree.Formula
    """A reference to one of its cells, converted to the type that the parameter declares."""
    member: tree.Variable
    """Stands for the free subscript in `element`."""
    index: Index

    @property
    def reference(self) -> tree.Reference:
        reference = tree.unwrapped(self.element)
        assert isinstance(reference, tree.Reference)
        return reference

    @property
    def place(self) -> int:
        """Which of the reference's subscripts is the free one."""
        subscripts = map(tree.unwrapped, self.reference.subscripts)
        return [getattr(each, "variable", None) for each in subscripts].index(self.member)


@frozen
class Context:
    """Where a formula is written, which decides what it may contain."""

    scope: Scope
    file: RuleFile
    variables: dict[str, tree.Variable] = field(factory=dict)
    """The subscript variables and parameters that are bound here."""
    original: Callable[[Span], tree.Formula] | None = None
    """In an `amend`: makes the formula that `original` stands for."""
    constraint_argument: nodes.Name | None = None
    """The argument of `shadow_price`: the only name that may refer to a constraint."""
    draws: DrawCounter | None = None
    """None where a distribution is not allowed, which is everywhere but to the right of `~`."""
    first_stream: int = 0
    """The first draw's number. In an amendment, it comes after those that `original` uses."""
    series: Mapping[str, Series | None] = field(factory=dict)
    indexes: Mapping[str, Index | None] = field(factory=dict)
    """In a function: its series parameters, and what names such as the Y of `flow[y in Y]` stand
    for. Each is None while the body is checked without any arguments."""

    def find_index(self, name: nodes.Word) -> Index | None:
        return self.indexes[name.text] if name.text in self.indexes else self.scope.find_index(name)

    def with_variables(self, *variables: tree.Variable) -> Context:
        return evolve(self, variables=self.variables | {v.name: v for v in variables})


def faulty(span: Span) -> tree.Formula:
    """A placeholder for a formula whose fault has been reported."""
    return tree.Literal(span, FAULTY, None)


def span_within(word: nodes.Word, part: str | None) -> Span:
    """The span of the last `part` in a word, or else of the whole word."""
    span = word.span
    offset = span.text.rfind(part) if part else -1
    if not part or offset < 0:
        return span
    return Span(span.source, span.start + offset, span.start + offset + len(part))
