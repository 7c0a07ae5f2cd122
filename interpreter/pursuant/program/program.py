"""A checked case: everything that the evaluator, the trace and the documents need to know."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Mapping
from enum import Enum
from fractions import Fraction
from functools import cached_property
from typing import Literal

from attrs import define, evolve, field, frozen

from pursuant.diagnostics import Citation, Diagnostic, Source, Span
from pursuant.files.almanac import Almanac
from pursuant.files.sealed.archive import Record
from pursuant.program import traverse, tree
from pursuant.program.particulars import Particulars
from pursuant.program.read_plan import ReadPlan
from pursuant.program.traverse import names_in, reachable
from pursuant.syntax import nodes
from pursuant.values.cell_names import normalise_target
from pursuant.values.members import Member, Members
from pursuant.values.timeline import Grain
from pursuant.values.types import FAULTY, Boolean, Quantity, Time, Type, describe, is_instant
from pursuant.values.zones import Zone


@frozen
class Overrides:
    """What the command line says about a case."""

    settings: tuple[str, ...] = ()
    """Each as `--set` takes it: name=formula."""
    reads: Mapping[str, object] = field(factory=dict)
    """For `read` statements by name: a path or pattern, or an Arrow table."""
    date: int | None = None
    samples: int | None = None
    seed: int | None = None

    def then(self, later: Overrides) -> Overrides:
        """These with `later` on top. A later setting replaces one of the same input."""
        targets = set(map(_target_of, later.settings))
        kept = (text for text in self.settings if _target_of(text) not in targets)
        return Overrides(
            (*kept, *later.settings),
            {**self.reads, **later.reads},
            self.date if later.date is None else later.date,
            self.samples if later.samples is None else later.samples,
            self.seed if later.seed is None else later.seed,
        )


def _target_of(setting: str) -> str:
    match = re.match(r"\s*[\w.]*\s*(?:\[.*?\])?", setting, re.S)
    return normalise_target(match[0] if match else setting)


@define(eq=False)
class RuleFile:
    """A file of a case. Its statements beat those of the files that it uses."""

    tree: nodes.File
    is_library: bool = False
    currency: str | None = None
    uses: list[RuleFile] = field(factory=list, repr=False)
    reach: set[RuleFile] = field(factory=set, repr=False)
    """Itself, and the files that it uses, directly or not."""

    @property
    def source(self) -> Source:
        return self.tree.source

    def beats(self, other: RuleFile) -> bool:
        return other in self.reach and self not in other.reach


class Origin(Enum):
    """How a provision gives its value."""

    FORMULA = "formula"
    DEFAULT = "default"
    SET = "set"
    TABLE = "table"
    READ = "read"
    AMEND = "amend"
    FIT = "fit"
    CHOICE = "choose"
    CONSTRAINT = "subject to"
    PRICE = "shadow price"


OBJECTIVE = "minimise"
"""The name of the definition that is minimised. It is reserved, so no user's name can clash."""


@define(eq=False)
class Provision:
    """One statement that gives values to a definition's cells. So is each cell of a `table`."""

    origin: Origin
    file: RuleFile = field(repr=False)
    span: Span
    subscripts: tuple[tree.Variable | tree.Formula, ...]
    """For each of the definition's indexes, a variable that ranges over it, or a single member."""
    body: tree.Formula | None
    """Held in the definition's unit. None for a value that is read or fitted."""
    syntax: nodes.Expression | None = None
    reading: str | None = None
    amends: list[Provision] = field(factory=list, repr=False)
    """The provisions that an amendment replaces, the latest first."""
    read: ReadPlan | None = field(default=None, repr=False)
    members: tree.MemberList | None = None
    """For an index, in place of `body`. None if the list is at fault."""

    @property
    def is_base(self) -> bool:
        return self.origin not in (Origin.SET, Origin.TABLE, Origin.READ, Origin.AMEND)

    def beats(self, other: Provision) -> bool:
        return not self.is_base and (other.is_base or self.file.beats(other.file))

    @property
    def formulas(self) -> list[tree.Formula]:
        parts = (*self.subscripts, self.body, *(self.members.items if self.members else ()))
        return [part for part in parts if part and not isinstance(part, tree.Variable)]


@define(eq=False)
class Symbol:
    """A definition or an index. They share one name space."""

    name: str
    span: Span
    """Of the name, where it is declared."""
    file: RuleFile = field(repr=False)
    is_input: bool = False
    label: str | None = None
    reading: str | None = None
    type: Type = FAULTY
    provisions: list[Provision] = field(factory=list, repr=False)
    """Those in force, the strongest first."""
    replaced: list[Provision] = field(factory=list, repr=False)
    """Those that stronger ones have replaced in every cell."""
    needs: list[str] = field(factory=list)
    """The symbols of this program that it depends on directly."""
    uncertain: bool = False
    """It has a value for each sample."""
    sampled: bool = False
    """It is uncertain, or depends on a statistic of something that is."""
    optimised: bool = False
    """It depends on what is chosen, in this case or another."""
    changes: frozenset[int] = frozenset()
    """The days on which a dated version that it depends on starts, or has just ended."""


@define(eq=False)
class Index(Symbol):
    step: Fraction | None = None
    """In seconds, for an input index of intervals."""
    members: Members | None = None
    """If they are known without running the case."""
    keyed_by: list[ReadPlan] = field(factory=list, repr=False)
    """For an input index that is not set: the reads that give its members."""
    tabled: list[Member] = field(factory=list, repr=False)
    """The members that tables add to those of the reads."""


@define(eq=False)
class Definition(Symbol):
    variables: tuple[tree.Variable, ...] = ()
    indexes: tuple[str, ...] = ()
    unit: str = ""
    """As it is shown: "AUD/MWh", "%", or "" for a plain number and what is not a number."""
    member_of: str | None = None
    """The index that is its declared type."""
    original_of: str | None = None
    """Set on the unlisted definition that stands for `original` in an amendment."""
    fit: Fit | None = field(default=None, repr=False)
    role: Origin | None = None
    """CHOICE, CONSTRAINT or PRICE, for what the solver gives."""
    problem: Problem | None = field(default=None, repr=False)
    """Set on those with a role."""
    scale: Fraction | None = None
    """What a tornado multiplies each of an input's values by, wherever they come from."""
    correlated_draws: frozenset[Span] = field(default=frozenset(), repr=False)
    """Where the draws are that a `correlate` of its name acts on."""

    @property
    def is_listed(self) -> bool:
        return not self.original_of and self.role in (None, Origin.CHOICE)


@frozen(eq=False)
class Constraint:
    left: tree.Formula
    operator: str
    right: tree.Formula
    where: tree.Formula | None

    @property
    def sides(self) -> tuple[tree.Formula, tree.Formula]:
        return self.left, self.right


@define(eq=False)
class Problem:
    """What a case chooses, and under which constraints."""

    choices: dict[str, bool] = field(factory=dict)
    """Whether each is binary."""
    constraints: dict[str, Constraint] = field(factory=dict)
    options: dict[str, tree.Formula] = field(factory=dict)
    through: tuple[str, ...] = ()
    """The objective, and the definitions by which it and the constraints reach the choices."""
    carried: tuple[str, ...] = ()
    """Those of `through` that are recurrences."""
    varying: frozenset[str] = frozenset()
    """Every symbol that depends on a choice."""
    parts: tuple[tree.Formula, ...] = ()
    """All the formulas that state it."""

    # Every choice, constraint and price rests on all the parts, so they are walked only once.
    @cached_property
    def names(self) -> list[str]:
        return names_in(*self.parts)

    @cached_property
    def origins(self) -> list[tree.Node]:
        """The nodes that bring in dated versions, draws and other cases' figures."""
        return [
            part
            for part in traverse.walk(*self.parts)
            if isinstance(part, tree.Version | tree.Draw)
            or (isinstance(part, tree.Reference) and part.cases)
        ]


@frozen(eq=False)
class Fit:
    statement: nodes.Fit
    names: tuple[str, ...]
    over: tree.Ranging
    """The subscripts of the fitted names, then those after `for`."""
    left: tree.Formula
    right: tree.Formula


@frozen(eq=False)
class Requirement:
    statement: nodes.Require
    file: RuleFile
    condition: tree.Formula
    over: tree.Ranging | None

    @property
    def parts(self) -> list[tree.Node]:
        return [self.condition, *([self.over] if self.over else [])]


Cause = Literal["source", "model"]
"""Why a published figure differs: a fault in its document, or a stand-in in the rules."""
CAUSES: dict[Cause | None, str] = {
    "source": "from a fault in the source",
    "model": "from a stand-in in the model",
    None: "with no cause given",
}


@frozen(eq=False)
class Expectation:
    """`actual`, `published`, `step` and `tolerance` are all held in one unit."""

    statement: nodes.Expect
    file: RuleFile
    actual: tree.Formula
    published: tree.Formula
    unit: str
    step: Fraction | None
    """The last digit written."""
    tolerance: tree.Formula | None
    relative: bool
    """The tolerance is a share of the published value."""
    pin: Expectation | None = None
    """The comparison of the same figure with what `computed:` says that it is."""
    cause: Cause | None = None

    @property
    def parts(self) -> list[tree.Node]:
        return [self.actual, self.published, *([self.tolerance] if self.tolerance else [])]


@frozen(eq=False)
class Correlation:
    """A `correlate` statement. Two tables named without subscripts are paired cell by cell."""

    statement: nodes.Correlate
    first: tree.Reference
    second: tree.Reference
    value: tree.Formula

    @property
    def names(self) -> tuple[str, str]:
        return self.first.name, self.second.name


@frozen(eq=False)
class Recurrence:
    """Definitions that read their own other cells. Each follows those whose same cell it reads."""

    names: tuple[str, ...]
    stepped: frozenset[str]
    """The indexes along which they read other cells."""


@define(eq=False)
class Program:
    """A checked case: its symbols, statements and settings, and the cases that it uses."""

    root: RuleFile
    files: list[RuleFile]
    """Each after those that it uses. The command line's settings come last."""
    overrides: Overrides = field(repr=False)
    symbols: dict[str, Symbol] = field(factory=dict)
    """In the order written."""
    cases: dict[str, Program] = field(factory=dict)
    documents: dict[str, str] = field(factory=dict)
    """The title of each `source`, by its key."""
    requirements: list[Requirement] = field(factory=list)
    expectations: list[Expectation] = field(factory=list)
    correlations: list[Correlation] = field(factory=list)
    problem: Problem | None = None
    reads: list[ReadPlan] = field(factory=list)
    rank: dict[str, int] = field(factory=dict)
    """An order of the symbols in which each follows those that it needs."""
    recurrences: dict[str, Recurrence] = field(factory=dict)
    settings: dict[str, nodes.Setting] = field(factory=dict)
    """The `title`, `report`, `date`, `timezone`, `samples` and `seed` statements in force."""
    title: str | None = None
    report: str | None = None
    particulars: Particulars = field(factory=Particulars)
    date: int | None = None
    zone: Zone | None = None
    """From `timezone`. The type of each instant in the case has it too."""
    almanac: Almanac = field(factory=Almanac, repr=False)
    """The source of its zones and holidays: that of the files from which it was checked."""
    samples: int = 100_000
    stated_samples: int = 100_000
    stated_seed: int = 0
    """The samples and seed before the command line changed them."""
    seed: int = 0
    currency: str | None = None
    """What `$` means when a figure is shown."""
    warnings: list[Diagnostic] = field(factory=list)
    slips: list[Diagnostic] = field(factory=list)
    """Warnings that nothing refuses a case for. The `slips` package finds more of them."""
    record: Record | None = None
    """The sealed record that its files are in."""
    is_as_sealed: bool = False
    """It is in a record and nothing is changed, so the record's results are its own."""

    def definition(self, name: str) -> Definition:
        symbol = self.symbols[name]
        assert isinstance(symbol, Definition)
        return symbol

    def index(self, name: str) -> Index:
        symbol = self.symbols[name]
        assert isinstance(symbol, Index)
        return symbol

    @property
    def definitions(self) -> list[Definition]:
        """Those that users named, in the order written."""
        return [s for s in self.symbols.values() if isinstance(s, Definition) and s.is_listed]

    @property
    def used_names(self) -> set[str]:
        """The symbols that another needs. Those of one recurrence do not count for each other."""
        loops = self.recurrences
        return {
            name
            for symbol in self.symbols.values()
            for name in symbol.needs
            if name not in loops or loops[name] is not loops.get(symbol.name)
        }

    @property
    def command_line_settings(self) -> list[str]:
        texts = (file.source.text for file in self.files if file.source.path is None)
        return [line.removeprefix("set ") for text in texts for line in text.split("\n")]

    def case(self, aliases: Iterable[str]) -> Program:
        program = self
        for alias in aliases:
            program = program.cases[alias]
        return program

    def needs_of_group(self, symbol: Symbol) -> list[str]:
        """A recurrence is worked out all at once, so it needs what any of its definitions needs."""
        recurrence = self.recurrences.get(symbol.name)
        names = recurrence.names if recurrence else (symbol.name,)
        return [needed for name in names for needed in self.symbols[name].needs]

    def correlations_of(self, names: Iterable[str]) -> list[Correlation]:
        """Those that join these names to others, directly or not. A draw depends on them all."""
        group, joined, waiting = set(names), list[Correlation](), list(self.correlations)
        while fresh := [c for c in waiting if not group.isdisjoint(c.names)]:
            group.update(name for correlation in fresh for name in correlation.names)
            joined, waiting = [*joined, *fresh], [c for c in waiting if c not in fresh]
        return joined

    def closure(self, names: Iterable[str], without: Container[str] = ()) -> list[Symbol]:
        """The symbols named and all that they depend on, each after those that it needs."""
        found = reachable(names, lambda name: self.symbols[name].needs, without)
        return [self.symbols[name] for name in sorted(found, key=self.rank.__getitem__)]


def programs_of(program: Program) -> list[Program]:
    """A case, and every case that it brings in with `use … as`, directly or not."""
    inner = [each for case in program.cases.values() for each in programs_of(case)]
    return list(dict.fromkeys([program, *inner]))


def records_of(program: Program) -> list[Record]:
    """The records that a case is, or uses. Those inside another record are left out."""
    if program.record:
        return [program.record]
    return list(dict.fromkeys(each for case in program.cases.values() for each in records_of(case)))


def originals_of(program: Program, name: str) -> list[Definition]:
    """The unlisted definitions that `original` refers to in a definition's amendments."""
    symbols = program.symbols.values()
    return [s for s in symbols if isinstance(s, Definition) and s.original_of == name]


def role_of(symbol: Symbol | None) -> Origin | None:
    return symbol.role if isinstance(symbol, Definition) else None


def item_of(symbol: Symbol) -> str:
    """A symbol's own name, or for an `original`, that of the definition that is amended."""
    return (isinstance(symbol, Definition) and symbol.original_of) or symbol.name


def citation_of(symbol: Symbol, provision: Provision | None) -> Citation | None:
    """The clause above the statement that gave a value, or else the one above its declaration."""
    return (provision.span.citation if provision else None) or symbol.span.citation


def type_text(symbol: Symbol) -> str:
    """As it would be written after the colon."""
    if isinstance(symbol, Definition) and (written := symbol.unit or symbol.member_of):
        return written
    match symbol.type:
        case Quantity():
            return "number"
        case Boolean():
            return "boolean"
        case Time(grain=Grain.DAY):
            return "date"
    return describe(symbol.type)


def parts_of(symbol: Symbol, with_problem: bool = True) -> list[tree.Node]:
    """Every formula that goes into a symbol's value."""
    parts: list[tree.Node] = [f for provision in symbol.provisions for f in provision.formulas]
    if isinstance(symbol, Definition) and symbol.fit and is_fitted(symbol):
        parts += [symbol.fit.over, symbol.fit.left, symbol.fit.right]
    if with_problem and isinstance(symbol, Definition) and symbol.problem:
        parts += symbol.problem.parts
    return parts


def has_instants(symbol: Symbol) -> bool:
    """Whether the case's zone bears on a symbol itself, and not only on what it needs."""
    variables = symbol.variables if isinstance(symbol, Definition) else ()
    typed = symbol, *variables, *traverse.walk(*parts_of(symbol, with_problem=False))
    return any(is_instant(getattr(each, "type", FAULTY)) for each in typed)


def is_fitted(symbol: Symbol) -> bool:
    return any(provision.origin is Origin.FIT for provision in symbol.provisions)


def strict_faults(program: Program) -> list[Diagnostic]:
    """The warnings, as the errors that they are for `check --strict`, `render` and `seal`."""
    return [evolve(w, severity="error") for w in program.warnings if w.severity == "warning"]
