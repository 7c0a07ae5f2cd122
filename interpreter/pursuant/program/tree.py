"""The checked tree: names resolved, every node typed, and units reduced to plain factors.

`Formula` and `Distribution` are closed unions. A walker that must treat each kind in its own way
ends its `match` with `assert_never`, so that mypy names it when a kind is added.
"""

from __future__ import annotations

from fractions import Fraction

from attrs import frozen

from pursuant.diagnostics import Span
from pursuant.functions import aggregates
from pursuant.functions.distributions.families import Form
from pursuant.functions.entry import Builtin
from pursuant.syntax import nodes
from pursuant.values.types import BOOLEAN, Type


@frozen(eq=False)
class Variable:
    """A subscript, which has an index, or a function's parameter."""

    name: str
    type: Type
    index: str | None = None
    constant: Fraction | None = None
    """The number passed for a parameter, if it is written out. It can then be a unit's power."""


@frozen(eq=False)
class BaseNode:
    """Anything that holds formulas. Nodes are equal only if they are the same object."""


@frozen(eq=False)
class _Typed(BaseNode):
    span: Span
    """The place of the syntax node that it comes from."""
    type: Type


@frozen(eq=False)
class Operation(_Typed):
    """A formula that always evaluates all its operands, and combines them cell by cell."""


@frozen(eq=False)
class Literal(_Typed):
    value: Fraction | bool | str | int | None
    """A number in its type's unit, a boolean, a label, the code of a time, or none."""


@frozen(eq=False)
class Local(_Typed):
    """A use of a subscript or a parameter."""

    variable: Variable


@frozen(eq=False)
class Reference(_Typed):
    name: str
    subscripts: tuple[Formula, ...]
    cases: tuple[str, ...] = ()


@frozen(eq=False)
class Convert(Operation):
    operand: Formula
    factor: Fraction


@frozen(eq=False)
class Member(Operation):
    """A check that its operand is a member of the index."""

    operand: Formula
    index: str


@frozen(eq=False)
class Negate(Operation):
    operand: Formula


@frozen(eq=False)
class Not(Operation):
    operand: Formula


@frozen(eq=False)
class Arithmetic(Operation):
    """Numbers joined by `+ -`, or by `* /`. There is one operator fewer than operands."""

    operands: tuple[Formula, ...]
    operators: tuple[str, ...]


@frozen(eq=False)
class Power(Operation):
    base: Formula
    exponent: Formula


@frozen(eq=False)
class Shift(Operation):
    """A time moved by a count of its grain: seconds, days, months or quarters."""

    time: Formula
    count: Formula


@frozen(eq=False)
class Elapsed(Operation):
    """One time less another, as a count of their grain."""

    later: Formula
    earlier: Formula


@frozen(eq=False)
class Compare(Operation):
    operator: str
    left: Formula
    right: Formula
    order: str | None = None
    """The index whose order ranks two labels."""
    other_order: str | None = None
    """The right label's index, if only the run can tell which of the two holds both labels."""


@frozen(eq=False)
class Logic(_Typed):
    operator: str
    operands: tuple[Formula, ...]


@frozen(eq=False)
class If(_Typed):
    condition: Formula
    then: Formula
    otherwise: Formula


@frozen(eq=False)
class Known(Operation):
    operand: Formula


@frozen(eq=False)
class End(_Typed):
    """`first(I)` or `last(I)`."""

    index: str
    last: bool


@frozen(eq=False)
class Apply(Operation):
    function: Builtin
    arguments: tuple[Formula, ...]


@frozen(eq=False)
class Call(_Typed):
    """A function written in the language. Calls with the same types share one `body`."""

    arguments: tuple[Formula, ...]
    parameters: tuple[Variable, ...]
    body: Formula
    statement: nodes.Function


@frozen(eq=False)
class Ranging(BaseNode):
    """The `for i in I, j in J where …` of an aggregate, a fit or a requirement."""

    span: Span
    variables: tuple[Variable, ...]
    where: Formula | None


@frozen(eq=False)
class Aggregate(_Typed):
    function: aggregates.Aggregate
    body: Formula | None
    """None for `count`."""
    over: Ranging
    parameter: Formula | None = None
    """A percentile's level, or a rank. It stands outside the subscripts of `over`."""


@frozen(eq=False)
class Statistic(_Typed):
    function: str
    operand: Formula
    level: Formula | None = None


@frozen(eq=False)
class Version(BaseNode):
    first: int
    last: int | None
    """Day codes, both included. None runs on for ever."""
    formula: Formula


@frozen(eq=False)
class Dated(_Typed):
    versions: tuple[Version, ...]

    def version_on(self, day: int | None) -> Version | None:
        if day is None:
            return None
        started = (version for version in self.versions if version.first <= day)
        return next((each for each in started if each.last is None or day <= each.last), None)


@frozen(eq=False)
class At(_Typed):
    value: Reference
    day: Formula


@frozen(eq=False)
class Root(_Typed):
    """The whole formula of a `solve`: the value of its definition at which the sides are equal."""

    low: Formula
    high: Formula
    left: Formula
    right: Formula


@frozen(eq=False)
class Family(BaseNode):
    span: Span
    form: Form
    parameters: tuple[Formula, ...]


@frozen(eq=False)
class Point(BaseNode):
    """A plain value among the parts of a mixture."""

    span: Span
    value: Formula


@frozen(eq=False)
class Mixture(BaseNode):
    span: Span
    weights: tuple[Formula, ...]
    parts: tuple[Distribution, ...]


@frozen(eq=False)
class Empirical(BaseNode):
    span: Span
    term: Formula
    over: Ranging


@frozen(eq=False)
class Limited(BaseNode):
    """`truncate` or `clip`."""

    span: Span
    inner: Distribution
    low: Formula
    high: Formula
    is_clip: bool


@frozen(eq=False)
class Draw(_Typed):
    distribution: Distribution
    ordinal: int
    """Which of its definition's random streams it uses: 0 unless there are several draws."""


@frozen(eq=False)
class Range(_Typed):
    """An index's members. For times, `step` is a count of their grain."""

    first: Formula
    last: Formula
    step: Formula

    @property
    def items(self) -> tuple[Formula, ...]:
        return self.first, self.last, self.step


@frozen(eq=False)
class Listed(_Typed):
    """An index's members, one by one."""

    items: tuple[Formula, ...]


Formula = (
    Literal | Local | Reference | End | At | Call | Dated | If | Logic | Aggregate | Statistic
    | Draw | Convert | Member | Negate | Not | Arithmetic | Power | Shift | Elapsed | Compare
    | Known | Apply | Root
)  # fmt: skip
Distribution = Family | Point | Mixture | Empirical | Limited
MemberList = Range | Listed
Node = Formula | Distribution | MemberList | Ranging | Version


def conjuncts(condition: Formula | None) -> list[Formula]:
    """The conditions that `and` joins, in order."""
    if isinstance(condition, Logic) and condition.operator == "and":
        return [part for operand in condition.operands for part in conjuncts(operand)]
    return [] if condition is None else [condition]


def all_of(conditions: list[Formula]) -> Formula:
    """The conditions joined by `and`."""
    first = conditions[0]
    return Logic(first.span, BOOLEAN, "and", tuple(conditions)) if conditions[1:] else first


def unwrapped(formula: Formula) -> Formula:
    """A formula without the unit conversions and member checks that the checker added."""
    while isinstance(formula, Convert | Member):
        formula = formula.operand
    return formula


def constant(formula: Formula) -> Fraction | None:
    """The formula's value, if it is a number that can be worked out without running the case."""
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


def is_holiday_test(node: Node) -> bool:
    return isinstance(node, Apply) and node.function.name == "is_holiday"


def keeps_percent(formula: Formula) -> bool:
    """Whether it is shown in % when its values are. `mean` and `max` were released without that."""
    match formula:
        case Aggregate():
            return formula.function.keeps_percent
        case Apply():
            return formula.function.name == "mod"
        case Call():
            takes_series = any(parameter.subscripts for parameter in formula.statement.parameters)
            return takes_series and not _gives_product(formula)
    return False


def _gives_product(formula: Formula) -> bool:
    """A percentage of a plain number has the unit % too, but is not a percentage."""
    match formula := unwrapped(formula):
        case If():
            return _gives_product(formula.then) or _gives_product(formula.otherwise)
        case Call(body=body) | Aggregate(body=body) if body:
            return _gives_product(body)
    return isinstance(formula, Arithmetic) and "*" in formula.operators
