"""The syntax tree. Spans are ignored when nodes are compared, so equal trees mean the same rules.

The tree is closed: `Expression`, `Statement` and `Fragment` list every kind of node. Add a new kind
to its union, and mypy names each `match` that ends in `assert_never` and does not handle it yet.
Code that only needs to reach the nodes inside another uses `children` or `walk`.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Any

from attrs import field, fields, frozen

from pursuant.diagnostics import Diagnostic, Source, Span
from pursuant.values.timeline import Grain


@frozen
class _Located:
    span: Span = field(eq=False, repr=False)


@frozen
class Word(_Located):
    """A name, operator, unit or cell that is not itself a formula."""

    text: str


@frozen
class Number(_Located):
    value: Fraction
    """As written: 8.62 for 8.62%."""
    digits: str
    """As written, since an `expect` compares at the digits given."""
    unit: Word | None
    """With its `$` put first: `$32/MWh` has the unit `$/MWh`."""
    is_financial_year: bool = False
    """It is written as 2023-24. One that is also a month, as 2010-11 is, is a `TimeLiteral`."""


@frozen
class Text(_Located):
    text: str


@frozen
class TimeLiteral(_Located):
    grain: Grain
    code: int
    """For an instant, the clock time as written."""
    offset: int | None = None
    """Seconds ahead of UTC, if that is written."""


@frozen
class Constant(_Located):
    """`true`, `false` or `none`."""

    value: bool | None


@frozen
class Original(_Located):
    """`original`: in an `amend`, the value that is being amended."""


@frozen
class Name(_Located):
    """`x`, `x[i]` or `last_year.x[i]`."""

    name: Word
    subscripts: tuple[Expression, ...] = ()
    cases: tuple[Word, ...] = ()


@frozen
class Free(_Located):
    """The `*` in `cash_flow[p, *]`: the subscript along which a series runs."""


@frozen
class Brackets(_Located):
    inner: Expression


@frozen
class Unary(_Located):
    """`-`, `+` or `not`."""

    operator: str
    operand: Expression


@frozen
class Chain(_Located):
    """Operands joined by operators of one precedence: `+ -`, `* /`, `and`, `or`, or comparisons.

    A chain is flat, so that a sum of thousands of terms is no deeper than a sum of two.
    """

    operands: tuple[Expression, ...]
    operators: tuple[Word, ...]


@frozen
class Power(_Located):
    base: Expression
    exponent: Expression


@frozen
class At(_Located):
    """`value at when`."""

    value: Expression
    when: Expression


@frozen
class If(_Located):
    condition: Expression
    then: Expression
    otherwise: Expression


@frozen
class Binding(_Located):
    """`t in Interval`."""

    variable: Word
    index: Word


@frozen
class Ranging(_Located):
    """`c in Contract, t in Interval where …`."""

    bindings: tuple[Binding, ...]
    where: Expression | None


@frozen
class Argument(_Located):
    """`key` is the name in `mu: 2`, or the weight in `91%: …`."""

    key: Expression | None
    value: Expression


@frozen
class Call(_Located):
    function: Word
    arguments: tuple[Argument, ...]


@frozen
class Aggregate(_Located):
    """`sum(x[i] for i in I)`. `count(i in I)` has no body."""

    function: Word
    body: Expression | None
    over: Ranging
    parameter: Expression | None = None
    """The 12 in `largest(x[i] for i in I, 12)`."""


@frozen
class Range(_Located):
    """An index's members, as `first to last every step`."""

    first: Expression
    last: Expression
    step: Expression | None


@frozen
class Listed(_Located):
    """An index's members, written out with commas."""

    items: tuple[Expression, ...]


@frozen
class Version(_Located):
    """`from first to last = formula`."""

    first: TimeLiteral
    last: TimeLiteral | None
    formula: Expression


@frozen
class Dated(_Located):
    """A body that has a version for each period."""

    versions: tuple[Version, ...]


@frozen
class Sampled(_Located):
    """The right-hand side of `~`."""

    formula: Expression


@frozen
class Root(_Located):
    """The body of a `solve`, which is otherwise a `Define`: `from low to high where equation`."""

    low: Expression
    high: Expression
    equation: Expression


@frozen
class Head(_Located):
    """`name[subscripts] : type "Label"`."""

    name: Word
    subscripts: tuple[Binding | Expression, ...] = ()
    type: Word | None = None
    label: Text | None = None


@frozen
class Define(_Located):
    head: Head
    body: Expression
    reading: Text | None


@frozen
class Input(_Located):
    head: Head
    body: Expression | None
    reading: Text | None


@frozen
class Set(_Located):
    head: Head
    body: Expression
    reading: Text | None


@frozen
class Amend(_Located):
    head: Head
    body: Expression
    reading: Text | None


@frozen
class Function(_Located):
    head: Head
    parameters: tuple[Head, ...]
    body: Expression
    reading: Text | None

    @property
    def usage(self) -> str:
        """As `npv(rate, flow[y in Y])`."""
        parameters = (
            each.name.text + "".join(f"[{' '.join(s.span.text.split())}]" for s in each.subscripts)
            for each in self.parameters
        )
        return f"{self.head.name.text}({', '.join(parameters)})"


@frozen
class Index(_Located):
    name: Word
    of: Expression | None
    label: Text | None
    members: Expression
    reading: Text | None


@frozen
class InputIndex(_Located):
    name: Word
    of: Expression | None
    label: Text | None
    members: Expression | None
    reading: Text | None


@frozen
class SourceDocument(_Located):
    key: Word
    title: Text


@frozen
class Clause(_Located):
    key: Word
    reference: Word
    heading: Text | None


@frozen
class Assumption(_Located):
    reason: Text


@frozen
class Prose(_Located):
    """A line that starts with `>`."""

    text: str


@frozen
class Setting(_Located):
    """`title`, `report`, `date`, `timezone`, `samples`, `seed`, or such as `report issuer`."""

    name: str
    value: Expression


@frozen
class Currency(_Located):
    code: Word


@frozen
class UnitDeclaration(_Located):
    name: Word
    size: Expression | None


@frozen
class Use(_Located):
    target: Text | Word
    alias: Word | None


@frozen
class Require(_Located):
    condition: Expression
    over: Ranging | None
    message: Text
    reading: Text | None


@frozen
class GuardLine(_Located):
    """`possible: 0 to 10`, `possible: > 0`, or `usual:` and a condition."""

    name: Word
    operator: Word | None
    first: Expression
    last: Expression | None

    @property
    def bounds(self) -> list[tuple[str, Expression]]:
        """How the figure must compare with each formula. Empty if the line is a condition."""
        if self.last is not None:
            return [(self.operator.text if self.operator else ">=", self.first), ("<=", self.last)]
        return [(self.operator.text, self.first)] if self.operator else []


@frozen
class Guard(_Located):
    heads: tuple[Head, ...]
    message: Text | None
    lines: tuple[GuardLine, ...]


@frozen
class Differs(_Located):
    """`differs "reason"`, with the `computed:` and `cause:` lines under it."""

    reason: Text
    options: tuple[Argument, ...]


@frozen
class Expect(_Located):
    """`expect actual = published`."""

    actual: Expression
    published: Expression
    within: Expression | None
    differs: Differs | None
    reading: Text | None


@frozen
class Row(_Located):
    cells: tuple[Word, ...]


@frozen
class Table(_Located):
    rows: tuple[Row, ...]
    reading: Text | None


@frozen
class Fit(_Located):
    names: tuple[Head, ...]
    left: Expression
    right: Expression
    over: Ranging | None
    reading: Text | None


@frozen
class Correlate(_Located):
    first: Name
    second: Name
    value: Expression
    reading: Text | None


@frozen
class Heading(_Located):
    """`"VIC" > "Price"`: a heading, after any that it stands under."""

    path: tuple[Text, ...]


@frozen
class ReadColumn(_Located):
    """`name = "A" or "B", "C" in MW`: one tuple of alternative headings for each column."""

    name: Word
    columns: tuple[tuple[Heading, ...], ...]
    unit: Word | None
    unit_column: Text | None
    """`in column "unit"`."""


@frozen
class ReadOption(_Located):
    """`name: value`, or `only: "heading" = "equals"`."""

    name: Word
    value: Expression
    equals: Expression | None


@frozen
class Read(_Located):
    name: Word
    path: Text
    lines: tuple[ReadColumn | ReadOption, ...]
    reading: Text | None


@frozen
class Choose(_Located):
    head: Head
    reading: Text | None


@frozen
class Constraint(_Located):
    """`subject to name : condition`."""

    head: Head
    condition: Expression
    where: Expression | None
    reading: Text | None


@frozen
class Minimise(_Located):
    """`minimise` or `maximise`."""

    objective: Expression
    options: tuple[Argument, ...]
    """Lines such as `gap: 1%`."""
    reading: Text | None

    @property
    def keyword(self) -> str:
        return self.span.text[: len("minimise")]


@frozen
class Unreadable(_Located):
    """A statement with a syntax error. `names` are those that it appears to declare."""

    keyword: str
    names: tuple[str, ...]


Expression = (
    Number | Text | TimeLiteral | Constant | Original | Name | Brackets | Unary | Chain | Power | At
    | If | Call | Aggregate | Range | Listed | Dated | Sampled | Free | Root
)  # fmt: skip
Statement = (
    Define | Input | Set | Amend | Function | Index | InputIndex | SourceDocument | Clause
    | Assumption | Prose | Setting | Currency | UnitDeclaration | Use | Require | Expect | Table
    | Fit | Correlate | Read | Choose | Constraint | Minimise | Guard | Unreadable
)  # fmt: skip
Fragment = (
    Word | Binding | Ranging | Argument | Differs | Version | Head | Row | Heading | ReadColumn
    | ReadOption | GuardLine
)  # fmt: skip
"""A piece of an expression or a statement that cannot stand alone."""
Node = Expression | Statement | Fragment


@frozen
class File:
    source: Source = field(eq=False)
    statements: tuple[Statement, ...]
    faults: tuple[Diagnostic, ...] = field(eq=False)


@cache
def _fields_backwards(kind: type) -> list[str]:
    return [attribute.name for attribute in reversed(fields(kind))]


def children(node: Node) -> list[Node]:
    """The nodes directly inside a node, in the order of its fields."""
    found: list[Any] = []
    kind: type = type(node)
    pending = [getattr(node, name) for name in _fields_backwards(kind)]
    while pending:
        item = pending.pop()
        if isinstance(item, _Located):
            found.append(item)
        elif isinstance(item, tuple):
            pending.extend(reversed(item))
    return found


def walk(root: Node) -> Iterator[Node]:
    """Yield a node and everything inside it, parents first, in the order written."""
    pending = [root]
    while pending:
        yield (node := pending.pop())
        pending.extend(reversed(children(node)))


def unbracketed(expression: Expression) -> Expression:
    while isinstance(expression, Brackets):
        expression = expression.inner
    return expression


def plain_name(expression: Node | None) -> str | None:
    """The name, if the formula is nothing but a name."""
    if isinstance(expression, Name) and not expression.subscripts and not expression.cases:
        return expression.name.text
    return None


def is_written_value(formula: Expression | None) -> bool:
    if isinstance(formula, Unary) and formula.operator == "-":
        formula = formula.operand
    return isinstance(formula, Number | Text | Constant | TimeLiteral)
