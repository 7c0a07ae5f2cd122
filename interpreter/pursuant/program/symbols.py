"""A case's named things, indexes and definitions, and the statements that give their values."""

from __future__ import annotations

from enum import Enum
from fractions import Fraction
from functools import cached_property
from typing import Literal

from attrs import define, field, frozen

from pursuant.diagnostics import Citation, Source, Span
from pursuant.program import traverse, tree
from pursuant.program.read_plan import ReadPlan
from pursuant.program.traverse import names_in
from pursuant.syntax import nodes
from pursuant.values.members import Member, Members
from pursuant.values.timeline import Grain
from pursuant.values.types import FAULTY, Boolean, Quantity, Time, Type, describe, is_instant


@define(eq=False)
class RuleFile:
    """A file of a case. Its statements beat those of the files that it uses."""

    tree: nodes.File
    is_library: bool = False
    is_bundled: bool = False
    """It comes with Pursuant, as a library or a rulebook."""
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


ChoiceKind = Literal["amount", "binary", "integer"]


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

    @property
    def has_reading(self) -> bool:
        return bool(self.reading or any(provision.reading for provision in self.provisions))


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
    borrowed: tuple[tuple[str, ...], str] | None = None
    """For the index of another case's series: that case's aliases, and its own name there."""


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

    choices: dict[str, ChoiceKind] = field(factory=dict)
    goal: str = "minimise"
    """Or "maximise"."""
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
