"""Builds a syntax node for each rule of the grammar, as the parser reduces it."""

from collections.abc import Callable
from typing import Any

import lark

from pursuant import limits
from pursuant.diagnostics import Span, fault
from pursuant.syntax import nodes


def to_lark_token(kind: str, node: nodes.Node) -> lark.Token:
    token = lark.Token(kind, "")
    token.value = node
    return token


class NodeBuilder(lark.Transformer[lark.Token, Any]):
    """Lark calls this for each rule that it reduces, so no parse tree is made in between.

    A child is None for an absent optional part, a token from `to_lark_token`, or the result of an
    earlier call: what was built, its span, and how many levels of nesting it has.
    """

    def __default__(self, rule: str, children: list[Any], meta: object) -> Any:
        if rule.startswith("_"):
            # A repetition. Lark splices its children into the enclosing rule.
            return lark.Tree(rule, children)
        parts: list[Any] = []
        spans: list[Span] = []
        depth = 0
        for child in children:
            if child is None:
                parts.append(None)
            elif isinstance(child, lark.Token):
                spans.append(child.value.span)
                if not child.type.startswith("_"):
                    parts.append(child.value)
            else:
                parts.append(child[0])
                spans.append(child[1])
                depth = max(depth, child[2])
        span = spans[0].to(spans[-1])
        if rule == "optional":
            return parts[0], span, depth
        if depth > limits.NESTING:
            help = "give parts of the formula names of their own"
            raise limits.exceeded("levels of nesting", None, limits.NESTING, span, help)
        build = BUILDERS.get(rule) or getattr(nodes, rule.title().replace("_", ""))
        return build(span, *parts), span, depth + 1


def _name(span: Span, *parts: Any) -> nodes.Name:
    *cases, name, subscripts = parts
    return nodes.Name(span, name, subscripts or (), tuple(cases))


def _head(
    span: Span, name: Any, subscripts: Any, type: Any = None, label: Any = None
) -> nodes.Head:
    return nodes.Head(span, name, subscripts or (), type, label)


def _function(span: Span, name: nodes.Word, parameters: Any, *rest: Any) -> nodes.Function:
    type, label, body, reading = rest
    head = nodes.Head(name.span, name, (), type, label)
    return nodes.Function(span, head, parameters or (), body, reading)


def _argument(span: Span, first: Any, second: Any) -> nodes.Argument:
    return nodes.Argument(span, first, second) if second else nodes.Argument(span, None, first)


def _aggregate_with_parameter(span: Span, *parts: Any) -> nodes.Aggregate:
    function, body, bindings, where, parameter = parts
    over = nodes.Ranging(bindings[0].span.to((where or bindings[-1]).span), bindings, where)
    return nodes.Aggregate(span, function, body, over, parameter)


def _free(span: Span, sign: nodes.Word) -> nodes.Free:
    if sign.text != "*":
        raise fault("a subscript is missing before this /", span)
    return nodes.Free(span)


def _heading(span: Span, *parts: Any) -> nodes.Heading:
    for sign in parts[1::2]:
        if sign.text != ">":
            help = 'for a heading under another, write "VIC" > "Price"'
            raise fault(f"{sign.text} cannot stand between headings", sign.span, help)
    return nodes.Heading(span, parts[::2])


def _read_column(span: Span, name: nodes.Word, columns: Any, unit: Any) -> nodes.ReadColumn:
    written, heading = unit or (None, None)
    if heading is None:
        return nodes.ReadColumn(span, name, columns, written, None)
    if written and written.text != "column":
        help = 'for a column that gives each row\'s unit, write: in column "Unit"'
        raise fault("a heading cannot follow a unit", heading.span, help)
    return nodes.ReadColumn(span, name, columns, None, heading)


def _table_option(span: Span, value: Any) -> nodes.ReadOption:
    word = nodes.Word(Span(span.source, span.start, span.start + len("table")), "table")
    return nodes.ReadOption(span, word, value, None)


# For each rule that does not just give its parts to the class of node that has its name. A builder
# takes the span that the rule covers, and then the rule's parts.
BUILDERS: dict[str, Callable[..., Any]] = {
    "function": _function,
    "setting": lambda span, word, value: nodes.Setting(span, word.text, value),
    "particular": lambda span, _, word, value: nodes.Setting(span, f"report {word.text}", value),
    "unit": nodes.UnitDeclaration,
    "minimise": lambda span, objective, options, reading: nodes.Minimise(
        span, objective, options or (), reading
    ),
    "differs": lambda span, reason, options: nodes.Differs(span, reason, options or ()),
    "head": _head,
    "target": _head,
    "constraint_head": lambda span, name, over, label: _head(span, name, over, None, label),
    "free": _free,
    "heading": _heading,
    "read_column": _read_column,
    "table_option": _table_option,
    "several": lambda _, *parts: parts,
    "appended": lambda _, parts, last: (*parts, last),
    "alternatives": lambda _, *parts: parts[::2],
    "only": lambda _, part: part,
    "dated": lambda span, *versions: nodes.Dated(span, versions),
    "listed": lambda span, *items: nodes.Listed(span, items),
    "bare_name": nodes.Name,
    "conditional": nodes.If,
    "chain": lambda span, *parts: nodes.Chain(span, parts[::2], parts[1::2]),
    "unary": lambda span, operator, operand: nodes.Unary(span, operator.text, operand),
    "raised": nodes.Power,
    "call": lambda span, function, arguments: nodes.Call(span, function, arguments or ()),
    "aggregate_with_parameter": _aggregate_with_parameter,
    "counted": lambda span, function, over: nodes.Aggregate(span, function, None, over),
    "name": _name,
    "two_words": lambda span, a, b: _name(span, nodes.Word(span, f"{a.text} {b.text}"), None),
    "argument": _argument,
}
