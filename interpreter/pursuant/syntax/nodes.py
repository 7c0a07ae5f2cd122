"""The syntax tree. Positions take no part in equality, so equal trees mean the same rules."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from attrs import field, fields, frozen

from pursuant.diagnostics import Diagnostic, Source, Span
from pursuant.values.timeline import Grain


@frozen
class Node:
    span: Span = field(eq=False, repr=False)


@frozen
class Word(Node):
    """A name, operator, unit or cell that is not itself a formula."""

    text: str


@frozen
class Expression(Node):
    pass


@frozen
class Number(Expression):
    value: Fraction
    """As written: 8.62 for 8.62%."""
    digits: str
    """As written, since an `expect` compares at the digits given."""
    unit: Word | None
    """With its `$` put first: `$32/MWh` has the unit `$/MWh`."""


@frozen
class Text(Expression):
    text: str


@frozen
class TimeLiteral(Expression):
    grain: Grain
    code: int


@frozen
class Constant(Expression):
    """`true`, `false` or `none`."""

    value: bool | None


@frozen
class Original(Expression):
    pass


@frozen
class Name(Expression):
    """`x`, `x[i]` or `last_year.x[i]`."""

    name: Word
    subscripts: tuple[Expression, ...] = ()
    cases: tuple[Word, ...] = ()


@frozen
class Brackets(Expression):
    inner: Expression


@frozen
class Unary(Expression):
    """`-`, `+` or `not`."""

    operator: str
    operand: Expression


@frozen
class Chain(Expression):
    """Operands joined by operators of one strength: `+ -`, `* /`, `and`, `or`, or comparisons.

    A chain is flat, so that a sum of thousands of terms is no deeper than a sum of two.
    """

    operands: tuple[Expression, ...]
    operators: tuple[Word, ...]


@frozen
class Power(Expression):
    base: Expression
    exponent: Expression


@frozen
class At(Expression):
    value: Expression
    when: Expression


@frozen
class If(Expression):
    condition: Expression
    then: Expression
    otherwise: Expression


@frozen
class Binding(Node):
    """`t in Interval`."""

    variable: Word
    index: Word


@frozen
class Ranging(Node):
    """`c in Contract, t in Interval where …`."""

    bindings: tuple[Binding, ...]
    where: Expression | None


@frozen
class Argument(Node):
    """`key` is the name in `mu: 2`, or the weight in `91%: …`."""

    key: Expression | None
    value: Expression


@frozen
class Call(Expression):
    function: Word
    arguments: tuple[Argument, ...]


@frozen
class Aggregate(Expression):
    """`sum(x[i] for i in I)`. `count(i in I)` has no body."""

    function: Word
    body: Expression | None
    over: Ranging


@frozen
class Range(Expression):
    first: Expression
    last: Expression
    step: Expression | None


@frozen
class Listed(Expression):
    """An index's members, written out with commas."""

    items: tuple[Expression, ...]


@frozen
class Version(Node):
    first: TimeLiteral
    last: TimeLiteral | None
    formula: Expression


@frozen
class Dated(Expression):
    versions: tuple[Version, ...]


@frozen
class Sampled(Expression):
    """What stands to the right of `~`."""

    formula: Expression


@frozen
class Head(Node):
    """`name[subscripts] : type "Label"`."""

    name: Word
    subscripts: tuple[Binding | Expression, ...] = ()
    type: Word | None = None
    label: Text | None = None


@frozen
class Statement(Node):
    pass


@frozen
class Define(Statement):
    head: Head
    body: Expression
    reading: Text | None


@frozen
class Input(Statement):
    head: Head
    body: Expression | None
    reading: Text | None


@frozen
class Set(Statement):
    head: Head
    body: Expression
    reading: Text | None


@frozen
class Amend(Statement):
    head: Head
    body: Expression
    reading: Text | None


@frozen
class Function(Statement):
    head: Head
    parameters: tuple[Head, ...]
    body: Expression
    reading: Text | None


@frozen
class Index(Statement):
    name: Word
    label: Text | None
    members: Expression
    reading: Text | None


@frozen
class InputIndex(Statement):
    name: Word
    of: Expression | None
    label: Text | None
    members: Expression | None
    reading: Text | None


@frozen
class SourceDocument(Statement):
    key: Word
    title: Text


@frozen
class Clause(Statement):
    key: Word
    reference: Word
    heading: Text | None


@frozen
class Assumption(Statement):
    reason: Text


@frozen
class Prose(Statement):
    text: str


@frozen
class Setting(Statement):
    """`title`, `report`, `date`, `samples` or `seed`."""

    name: str
    value: Expression


@frozen
class Currency(Statement):
    code: Word


@frozen
class UnitDeclaration(Statement):
    name: Word
    size: Expression | None


@frozen
class Use(Statement):
    target: Text | Word
    alias: Word | None


@frozen
class Require(Statement):
    condition: Expression
    over: Ranging | None
    message: Text
    reading: Text | None


@frozen
class Expect(Statement):
    actual: Expression
    published: Expression
    within: Expression | None
    differs: Text | None
    reading: Text | None


@frozen
class Row(Node):
    cells: tuple[Word, ...]


@frozen
class Table(Statement):
    rows: tuple[Row, ...]
    reading: Text | None


@frozen
class Fit(Statement):
    names: tuple[Head, ...]
    left: Expression
    right: Expression
    over: Ranging | None
    reading: Text | None


@frozen
class Correlate(Statement):
    first: Name
    second: Name
    value: Expression
    reading: Text | None


@frozen
class ReadColumn(Node):
    """`name = "A" or "B", "C" in MW`: one tuple of alternative headings for each column."""

    name: Word
    columns: tuple[tuple[Text, ...], ...]
    unit: Word | None


@frozen
class ReadOption(Node):
    """`name: value`, or `only: "heading" = "equals"`."""

    name: Word
    value: Expression
    equals: Expression | None


@frozen
class Read(Statement):
    name: Word
    path: Text
    lines: tuple[ReadColumn | ReadOption, ...]
    reading: Text | None


@frozen
class Choose(Statement):
    head: Head
    reading: Text | None


@frozen
class Constraint(Statement):
    head: Head
    condition: Expression
    where: Expression | None
    reading: Text | None


@frozen
class Minimise(Statement):
    objective: Expression
    options: tuple[Argument, ...]
    """Lines such as `gap: 1%`."""
    reading: Text | None


@frozen
class Unreadable(Statement):
    """A statement with a syntax error. `names` are those that it seems to be about."""

    keyword: str
    names: tuple[str, ...]


@frozen
class File:
    source: Source = field(eq=False)
    statements: tuple[Statement, ...]
    faults: tuple[Diagnostic, ...] = field(eq=False)


def walk(root: Node) -> Iterator[Node]:
    """A node and all those inside it, in the order written."""
    pending: list[object] = [root]
    while pending:
        item = pending.pop()
        if isinstance(item, Node):
            yield item
            pending.extend(getattr(item, part.name) for part in fields(type(item))[:0:-1])
        elif isinstance(item, tuple):
            pending.extend(reversed(item))


def unbracketed(expression: Expression) -> Expression:
    while isinstance(expression, Brackets):
        expression = expression.inner
    return expression


def plain_name(expression: Node | None) -> str | None:
    """The name, if the formula is nothing but a name."""
    if isinstance(expression, Name) and not expression.subscripts and not expression.cases:
        return expression.name.text
    return None
