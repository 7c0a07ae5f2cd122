"""The checked tree: names resolved, every node typed, and units reduced to plain factors."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TypeVar

from attrs import evolve, fields, frozen

from pursuant.diagnostics import Span
from pursuant.functions.distributions.families import Form
from pursuant.functions.entry import Builtin
from pursuant.syntax import nodes
from pursuant.values.types import Type


@frozen(eq=False)
class Variable:
    """A subscript, which has an index, or a function's parameter."""

    name: str
    type: Type
    index: str | None = None
    constant: Fraction | None = None
    """The number written for a parameter, so that it can be the power of a unit."""


@frozen(eq=False)
class Part:
    """Anything that holds formulas."""


@frozen(eq=False)
class Formula(Part):
    span: Span
    """That of the syntax node that it comes from."""
    type: Type


@frozen(eq=False)
class Literal(Formula):
    value: Fraction | bool | str | int | None
    """A number in its type's unit, a truth, a label, a time's code, or none."""


@frozen(eq=False)
class Local(Formula):
    variable: Variable


@frozen(eq=False)
class Reference(Formula):
    name: str
    subscripts: tuple[Formula, ...]
    cases: tuple[str, ...] = ()


@frozen(eq=False)
class Convert(Formula):
    operand: Formula
    factor: Fraction


@frozen(eq=False)
class Member(Formula):
    """Its operand, which must be a member of the index."""

    operand: Formula
    index: str


@frozen(eq=False)
class Negate(Formula):
    operand: Formula


@frozen(eq=False)
class Not(Formula):
    operand: Formula


@frozen(eq=False)
class Arithmetic(Formula):
    """Numbers joined by `+ -`, or by `* /`. There is one operator fewer than operands."""

    operands: tuple[Formula, ...]
    operators: tuple[str, ...]


@frozen(eq=False)
class Power(Formula):
    base: Formula
    exponent: Formula


@frozen(eq=False)
class Shift(Formula):
    """A time moved by a count of its grain: seconds, days, months or quarters."""

    time: Formula
    count: Formula


@frozen(eq=False)
class Elapsed(Formula):
    """One time less another, as a count of their grain."""

    later: Formula
    earlier: Formula


@frozen(eq=False)
class Compare(Formula):
    operator: str
    left: Formula
    right: Formula
    order: str | None = None
    """The index whose order ranks two labels."""


@frozen(eq=False)
class Logic(Formula):
    operator: str
    operands: tuple[Formula, ...]


@frozen(eq=False)
class If(Formula):
    condition: Formula
    then: Formula
    otherwise: Formula


@frozen(eq=False)
class Known(Formula):
    operand: Formula


@frozen(eq=False)
class End(Formula):
    """`first(I)` or `last(I)`."""

    index: str
    last: bool


@frozen(eq=False)
class Apply(Formula):
    function: Builtin
    arguments: tuple[Formula, ...]


@frozen(eq=False)
class Call(Formula):
    """A function written in the language. Calls with the same types share one `body`."""

    arguments: tuple[Formula, ...]
    parameters: tuple[Variable, ...]
    body: Formula
    statement: nodes.Function


@frozen(eq=False)
class Ranging(Part):
    span: Span
    variables: tuple[Variable, ...]
    where: Formula | None


@frozen(eq=False)
class Aggregate(Formula):
    function: str
    body: Formula | None
    over: Ranging


@frozen(eq=False)
class Statistic(Formula):
    function: str
    operand: Formula
    level: Formula | None = None


@frozen(eq=False)
class Version(Part):
    first: int
    last: int | None
    """Day codes, both included. None runs on for ever."""
    formula: Formula


@frozen(eq=False)
class Dated(Formula):
    versions: tuple[Version, ...]


@frozen(eq=False)
class At(Formula):
    value: Reference
    day: Formula


@frozen(eq=False)
class Distribution(Part):
    span: Span


@frozen(eq=False)
class Family(Distribution):
    form: Form
    parameters: tuple[Formula, ...]


@frozen(eq=False)
class Point(Distribution):
    """A plain value among the parts of a mixture."""

    value: Formula


@frozen(eq=False)
class Mixture(Distribution):
    weights: tuple[Formula, ...]
    parts: tuple[Distribution, ...]


@frozen(eq=False)
class Empirical(Distribution):
    term: Formula
    over: Ranging


@frozen(eq=False)
class Limited(Distribution):
    """`truncate`, or with `heaped`, `clip`."""

    inner: Distribution
    low: Formula
    high: Formula
    heaped: bool


@frozen(eq=False)
class Draw(Formula):
    distribution: Distribution
    ordinal: int
    """Which of its definition's streams it uses: 0 unless a formula holds several draws."""


@frozen(eq=False)
class Range(Formula):
    """An index's members. For times, `step` is a count of their grain."""

    first: Formula
    last: Formula
    step: Formula


@frozen(eq=False)
class Listed(Formula):
    items: tuple[Formula, ...]


_Part = TypeVar("_Part", bound=Part)


_FIELD_NAMES: dict[type, tuple[str, ...]] = {}


def _field_names(part: Part) -> tuple[str, ...]:
    kind = type(part)
    if kind not in _FIELD_NAMES:
        _FIELD_NAMES[kind] = tuple(f.name for f in fields(kind) if f.name not in ("span", "type"))
    return _FIELD_NAMES[kind]


def children(part: Part) -> list[Part]:
    found: list[Part] = []
    for name in _FIELD_NAMES.get(type(part)) or _field_names(part):
        value = getattr(part, name)
        if isinstance(value, Part):
            found.append(value)
        elif type(value) is tuple and value:
            found += [item for item in value if isinstance(item, Part)]
    return found


def walk(*roots: Part) -> Iterator[Part]:
    """Each part once, in the order written, function bodies included."""
    seen: set[Part] = set()
    pending = list(reversed(roots))
    while pending:
        part = pending.pop()
        if part not in seen:
            seen.add(part)
            yield part
            pending.extend(reversed(children(part)))


def free_variables(root: Part) -> set[Variable]:
    """The subscripts and parameters that a formula takes from around it."""
    used: set[Variable] = set()
    bound: set[Variable] = set()
    for part in walk(root):
        if isinstance(part, Local):
            used.add(part.variable)
        elif isinstance(part, Ranging):
            bound.update(part.variables)
        elif isinstance(part, Call):
            bound.update(part.parameters)
    return used - bound


def renamed(part: _Part, variables: Mapping[Variable, Variable]) -> _Part:
    """A copy in which some variables stand in for others."""
    if isinstance(part, Local):
        return evolve(part, variable=variables.get(part.variable, part.variable))
    changes: dict[str, object] = {}
    for name in _field_names(part):
        value = getattr(part, name)
        if isinstance(value, tuple):
            changes[name] = tuple(
                renamed(v, variables) if isinstance(v, Part) else v for v in value
            )
        elif isinstance(value, Part):
            changes[name] = renamed(value, variables)
    return evolve(part, **changes)


def conjuncts(condition: Formula | None) -> list[Formula]:
    """The conditions that `and` joins, in order."""
    if isinstance(condition, Logic) and condition.operator == "and":
        return [part for operand in condition.operands for part in conjuncts(operand)]
    return [] if condition is None else [condition]


def unwrapped(formula: Formula) -> Formula:
    """A formula without the conversions and checks that the checker put round it."""
    while isinstance(formula, Convert | Member):
        formula = formula.operand
    return formula


def constant(formula: Formula) -> Fraction | None:
    """The number, if it is plain from the text alone."""
    match formula:
        case Literal(value=Fraction() as number):
            return number
        case Local(variable=variable):
            return variable.constant
        case Convert(operand=operand) | Negate(operand=operand):
            inner = constant(operand)
            factor = formula.factor if isinstance(formula, Convert) else -1
            return None if inner is None else inner * factor
        case Arithmetic(operands=operands, operators=operators) if len(operands) < 20:
            total = constant(operands[0])
            for operator, operand in zip(operators, operands[1:], strict=True):
                term = constant(operand)
                if total is None or term is None or (operator == "/" and not term):
                    return None
                if operator in "+-":
                    total += term if operator == "+" else -term
                else:
                    total *= term if operator == "*" else 1 / term
                if total.numerator.bit_length() + total.denominator.bit_length() > 900:
                    return None
            return total
    return None
