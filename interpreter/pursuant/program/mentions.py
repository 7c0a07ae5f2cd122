"""Finds every name in a statement, and the namespace that it belongs to."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, assert_never

from attrs import frozen

from pursuant.diagnostics import Span
from pursuant.program.column_units import split_heading
from pursuant.syntax import nodes

Space = Literal["symbol", "function", "unit", "type", "source", "case", "local"]
"""A `type` is a name after a colon, which may be an index or a unit."""

_UNIT_NAME = re.compile(r"[^\W\d]\w*")
_Locals = Mapping[str, Span]
"""Where each local name is bound. The index of a series parameter is under a key such as `in Y`."""


@frozen
class Mention:
    """One occurrence of a name in a file."""

    space: Space
    name: str
    span: Span
    declares: bool = False
    cases: tuple[str, ...] = ()
    """The aliases before it, as in last_year.limit."""
    bound_at: Span | None = None
    """Where it is bound, if it is a subscript variable or a parameter."""
    subscripts: tuple[nodes.Node, ...] = ()
    is_doubtful: bool = False
    """It starts a table's row, and only the checker can tell whether it is a name or a label."""


def statement_at(tree: nodes.File, offset: int) -> nodes.Statement | None:
    """The last statement that starts at or before an offset."""
    return next((each for each in reversed(tree.statements) if each.span.start <= offset), None)


def mention_at(tree: nodes.File, offset: int) -> Mention | None:
    statement = statement_at(tree, offset)
    found = mentions_in(statement) if statement else ()
    return next((each for each in found if each.span.start <= offset <= each.span.end), None)


def declared_by(statement: nodes.Statement) -> list[tuple[Space, nodes.Word]]:
    match statement:
        case nodes.Define() | nodes.Input() | nodes.Choose() | nodes.Constraint():
            return [("symbol", statement.head.name)]
        case nodes.Fit(names=heads):
            return [("symbol", head.name) for head in heads]
        case nodes.Index(name=name) | nodes.InputIndex(name=name):
            return [("symbol", name)]
        case nodes.Function(head=head):
            return [("function", head.name)]
        case nodes.UnitDeclaration(name=name):
            return [("unit", name)]
        case nodes.SourceDocument(key=key):
            return [("source", key)]
        case nodes.Use(alias=alias):
            return [("case", alias)] if alias else []
        case (
            nodes.Set() | nodes.Amend() | nodes.Clause() | nodes.Assumption() | nodes.Prose()
            | nodes.Setting() | nodes.Currency() | nodes.Require() | nodes.Expect() | nodes.Table()
            | nodes.Correlate() | nodes.Read() | nodes.Minimise() | nodes.Guard()
            | nodes.Unreadable()
        ):  # fmt: skip
            return []
        case _:
            assert_never(statement)


def mentions_in(statement: nodes.Statement) -> Iterator[Mention]:
    """Every name that a statement declares or uses."""
    for space, word in declared_by(statement):
        yield Mention(space, word.text, word.span, declares=True)
    bound: dict[str, Span] = {}
    parts = nodes.children(statement)
    match statement:
        case nodes.Set(head=head) | nodes.Amend(head=head):
            yield Mention("symbol", head.name.text, head.name.span, subscripts=head.subscripts)
        case nodes.Guard(heads=heads):
            yield from (Mention("symbol", head.name.text, head.name.span) for head in heads)
        case nodes.Clause(key=key):
            yield Mention("source", key.text, key.span)
        case nodes.Currency(code=code):
            yield Mention("unit", code.text, code.span)
        case nodes.Function(head=head, parameters=parameters, body=body):
            bound = {each.name.text: each.name.span for each in parameters}
            yield from (Mention("local", name, at, True, bound_at=at) for name, at in bound.items())
            for part in (subscript for each in parameters for subscript in each.subscripts):
                if isinstance(part, nodes.Binding):
                    bound.setdefault(f"in {part.index.text}", part.index.span)
            # The y of `flow[y in Y]` is not bound in the body.
            for each in parameters:
                yield from _mentions_among([each], bound)
            parts = [head, body]
        case nodes.Table(rows=rows):
            yield from _table_mentions(rows)
        case nodes.Minimise(_, objective, options):
            parts = [objective, *(option.value for option in options)]
    yield from _mentions_among(parts, bound)


def _table_mentions(rows: Sequence[nodes.Row]) -> Iterator[Mention]:
    """Those of the first row, and of the first column in case the table runs across."""
    headings = rows[0].cells
    may_run_down = all(split_heading(cell.text)[0].isidentifier() for cell in headings)
    for cell in (*headings, *(cell for row in rows[1:] for cell in row.cells[:1])):
        if (name := split_heading(cell.text)[0]).isidentifier():
            span, doubtful = cell.span, may_run_down and cell.span.start >= rows[0].span.end
            end = min(span.start + len(name), span.end)
            yield Mention("symbol", name, Span(span.source, span.start, end), is_doubtful=doubtful)
            yield from _units("unit", Span(span.source, end, span.end))


def _mentions_among(siblings: Sequence[nodes.Node], bound: _Locals) -> Iterator[Mention]:
    """The mentions in the children of one node. A variable that one binds is visible in all."""
    binders = [part for part in siblings if isinstance(part, nodes.Head | nodes.Ranging)]
    bindings = [b for part in binders for b in nodes.children(part) if isinstance(b, nodes.Binding)]
    if bindings:
        bound = {**bound, **{each.variable.text: each.variable.span for each in reversed(bindings)}}
    for node in siblings:
        assert not isinstance(node, nodes.Statement)
        yield from _mentions_of(node, bound)


def _mentions_of(node: nodes.Expression | nodes.Fragment, bound: _Locals) -> Iterator[Mention]:
    parts = nodes.children(node)
    match node:
        case nodes.Name():
            yield from _name_mentions(node, bound)
        case nodes.Binding(_, variable, index):
            yield Mention("local", variable.text, variable.span, True, (), bound[variable.text])
            yield _series_index(index, bound) or Mention("symbol", index.text, index.span)
        case nodes.Call(_, function, arguments):
            yield Mention("function", function.text, function.span)
            # The `mu` of `mu: 2` names nothing, but a weight in a mixture may.
            if function.text != "mixture":
                parts = [argument.value for argument in arguments]
        case nodes.Aggregate(_, function):
            yield Mention("function", function.text, function.span)
        case nodes.Head(type=nodes.Word() as written) if local := _series_index(written, bound):
            yield local
        case nodes.Head(type=written):
            yield from _units("type", written.span) if written else ()
        case nodes.Number(unit=unit):
            yield from _units("unit", unit.span) if unit else ()
        case nodes.ReadColumn(_, name, _, unit):
            yield Mention("symbol", name.text, name.span)
            yield from _units("unit", unit.span) if unit else ()
        case (
            nodes.Text() | nodes.TimeLiteral() | nodes.Constant() | nodes.Original() | nodes.Free()
            | nodes.Brackets() | nodes.Unary() | nodes.Chain() | nodes.Power() | nodes.At()
            | nodes.If() | nodes.Range() | nodes.Listed() | nodes.Dated() | nodes.Sampled()
            | nodes.Word() | nodes.Ranging() | nodes.Argument() | nodes.Version() | nodes.Row()
            | nodes.ReadOption() | nodes.Differs() | nodes.Heading() | nodes.GuardLine()
            | nodes.Root()
        ):  # fmt: skip
            pass  # Any names are in its children.
        case _:
            assert_never(node)
    yield from _mentions_among(parts, bound)


def _name_mentions(node: nodes.Name, bound: _Locals) -> Iterator[Mention]:
    name, cases = node.name, tuple(case.text for case in node.cases)
    for count, case in enumerate(node.cases):
        yield Mention("case", case.text, case.span, cases=cases[:count])
    if name.text in bound and not cases:
        yield Mention("local", name.text, name.span, bound_at=bound[name.text])
    elif not cases and (local := _series_index(name, bound)):
        yield local
    else:
        yield Mention("symbol", name.text, name.span, cases=cases, subscripts=node.subscripts)


def _series_index(name: nodes.Word, bound: _Locals) -> Mention | None:
    """The mention, if this is the Y of a parameter such as `flow[y in Y]`."""
    at = bound.get(f"in {name.text}")
    return Mention("local", name.text, name.span, name.span == at, bound_at=at) if at else None


def _units(space: Space, span: Span) -> Iterator[Mention]:
    for match in _UNIT_NAME.finditer(span.source.text, span.start, span.end):
        yield Mention(space, match[0], Span(span.source, *match.span()))
