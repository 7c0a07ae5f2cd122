"""A formula's syntax tree as one unbroken box."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import assert_never

from pursuant.diagnostics import Span
from pursuant.documents.maths import boxes
from pursuant.documents.maths.boxes import Box, row
from pursuant.functions import builtin
from pursuant.functions.aggregates import SUM
from pursuant.syntax import nodes
from pursuant.values.financial_years import written_year
from pursuant.values.timeline import Grain, format_clock, format_time

_TIMES = boxes.operator("*")
_WIDEST_CONDITION = 20
"""A `where` wider than this, in ems, stands after its sum and not beneath it."""

Printable = nodes.Expression | nodes.Binding | nodes.Argument
"""The nodes that have a box of their own."""
Branch = tuple[nodes.Expression | None, nodes.Expression]
"""A condition, or None for "otherwise", and the value."""


class Typesetter:
    """`values` stand in for stretches of the formula. `own` are the rules' own functions.

    `truths` are the values of names within conditions. A branch that they rule out is left out.
    """

    def __init__(
        self,
        values: Mapping[Span, Box] | None = None,
        own: frozenset[str] = frozenset(),
        truths: Mapping[Span, bool] | None = None,
    ) -> None:
        self.values, self._own = values or {}, own
        self.truths = truths or {}
        self._done: dict[tuple[int, bool], Box] = {}

    def box(self, node: Printable, small: bool = False) -> Box:
        """`small` is for subscripts and powers, where a fraction would be too small to read."""
        if self.is_replaced(node):
            return self.values[node.span]
        key = id(node), small
        if key not in self._done:
            self._done[key] = self._typeset(node, small)
        return self._done[key]

    def is_replaced(self, node: Printable) -> bool:
        return isinstance(node, nodes.Expression) and node.span in self.values

    def _typeset(self, node: Printable, small: bool) -> Box:
        def box(part: Printable) -> Box:
            return self.box(part, small)

        match node:
            case nodes.Number():
                return boxes.text(written_number(node))
            case nodes.Text(text=label):
                return boxes.text(f"“{label}”")
            case nodes.TimeLiteral():
                return boxes.text(_written_time(node))
            case nodes.Original():
                return boxes.symbol("original")
            case nodes.Free():
                return boxes.text("∗")
            case nodes.Name(subscripts=subscripts):
                return self.named(full_name(node), subscripts)
            case nodes.Binding(variable=variable, index=index):
                sides = boxes.symbol(variable.text), boxes.text(index.text)
                return row(sides[0], boxes.operator("in"), sides[1])
            case nodes.Brackets(inner=inner):
                return boxes.bracketed(box(inner))
            case nodes.Unary(operator=operator, operand=operand):
                return row(prefix(operator), box(operand))
            case nodes.Chain() if " " not in node.span.text and written_year(node.span.text):
                return boxes.text(node.span.text)
            case nodes.Chain(operators=operators) if operators[0].text in "*/" and not small:
                return self._product(node)
            case nodes.Chain() | nodes.At() | nodes.Range() | nodes.Argument() | nodes.Root():
                return row(*[row(joint, box(part)) for joint, part in sequence(node)])
            case nodes.Power(base=base, exponent=exponent):
                lower = boxes.bracketed(box(base)) if self._is_compound(base) else box(base)
                return boxes.raised(lower, self.box(nodes.unbracketed(exponent), True))
            case nodes.If():
                return self._cases(node, box)
            case nodes.Call():
                return self._call(node.function.text, [box(part) for part in node.arguments])
            case nodes.Aggregate():
                return self._aggregate(node, small)
            case nodes.Listed(items=items):
                return boxes.listed(map(box, items))
            case nodes.Dated(versions=versions):
                return boxes.cases([(box(each.formula), in_force(each)) for each in versions])
            case nodes.Sampled(formula=formula):
                return box(formula)
            case nodes.Constant(value=None):
                return boxes.text("N/A")
            case nodes.Constant():
                return boxes.text(node.span.text)
            case _:
                assert_never(node)

    def named(self, name: str, subscripts: Sequence[Printable]) -> Box:
        if not subscripts:
            return boxes.symbol(name)
        parts = [
            boxes.text(part.text) if isinstance(part, nodes.Text) else self.box(part, True)
            for part in subscripts
        ]
        return boxes.subscripted(boxes.symbol(name), boxes.listed(parts))

    def _is_compound(self, base: nodes.Expression) -> bool:
        """Whether a power of it could be taken for a power of its last part alone."""
        if self.is_replaced(base):
            return True
        has_unit = isinstance(base, nodes.Number) and base.unit is not None
        return has_unit or isinstance(base, nodes.Aggregate | nodes.At)

    def _product(self, chain: nodes.Chain) -> Box:
        """`a * b / c / d * e` is the fraction of a × b over c × d, and then × e."""
        groups: list[tuple[list[nodes.Expression], list[nodes.Expression]]] = []
        signs = ["*", *(operator.text for operator in chain.operators)]
        for sign, operand in zip(signs, chain.operands, strict=True):
            if not groups or (sign == "*" and groups[-1][1]):
                groups.append(([], []))
            groups[-1][sign == "/"].append(operand)
        factors = []
        for above, below in groups:
            if below:
                factors.append(boxes.fraction(self._level(above), self._level(below)))
            else:
                factors.append(boxes.listed([self.box(factor) for factor in above], _TIMES))
        return boxes.listed(factors, _TIMES)

    def _level(self, factors: list[nodes.Expression]) -> Box:
        """One side of a fraction, whose bar does the work of brackets."""
        if len(factors) == 1 and not self.is_replaced(factors[0]):
            return self.box(nodes.unbracketed(factors[0]))
        return boxes.listed([self.box(factor) for factor in factors], _TIMES)

    def _cases(self, choice: nodes.If, box: Callable[[Printable], Box]) -> Box:
        rows, possible = [], branches(choice, self.truths)
        if len(possible) == 1:
            return box(possible[0][1])
        for condition, value in possible:
            when = row(prefix("if"), box(condition)) if condition else boxes.text("otherwise")
            rows.append((box(value), when))
        return boxes.cases(rows)

    def _call(self, name: str, arguments: list[Box]) -> Box:
        entry = None if name in self._own else builtin(name, "arithmetic", "calendar")
        if entry and entry.typeset and arguments:
            return boxes.patterned(entry.typeset, arguments)
        return row(boxes.text(name), boxes.bracketed(boxes.listed(arguments)))

    def _aggregate(self, node: nodes.Aggregate, small: bool) -> Box:
        body = boxes.EMPTY if node.body is None else self.box(node.body, small)
        where = node.over.where
        if where is not None and not self.condition_fits(node):
            body = row(body, boxes.keyword("where"), self.box(where, small))
        elif node.function.text == SUM.name and isinstance(node.body, nodes.Name) and not small:
            return self.aggregate_sign(node, body)
        if node.parameter is not None:
            body = boxes.listed([body, self.box(node.parameter, small)])
        return self.aggregate_sign(node, boxes.bracketed(body) if body.mathml else body)

    def condition_fits(self, node: nodes.Aggregate) -> bool:
        where = node.over.where
        return where is not None and self.box(where, True).width <= _WIDEST_CONDITION

    def aggregate_sign(self, node: nodes.Aggregate, body: Box) -> Box:
        limits = [self.box(binding, True) for binding in node.over.bindings]
        if node.over.where is not None and self.condition_fits(node):
            limits.append(self.box(node.over.where, True))
        entry = builtin(node.function.text, "aggregate")
        return boxes.ranging(node.function.text, entry.typeset if entry else None, limits, body)


def prefix(operator: str) -> Box:
    if operator in ("+", "-"):
        return boxes.sign(operator)
    return row(boxes.text(operator), boxes.space(0.4))


def full_name(name: nodes.Name) -> str:
    return ".".join(word.text for word in (*name.cases, name.name))


def written_number(number: nodes.Number) -> str:
    """At the digits written. Four digits take no comma, since they may be a year."""
    digits = re.sub(r"^[1-9][0-9]{4,}", lambda whole: f"{int(whole[0]):,}", number.digits)
    unit = number.unit.text if number.unit else ""
    if unit.startswith(("$", "£", "€")):
        return f"{unit[0]}{digits}{unit[1:]}"
    return f"{digits} {unit}" if unit and unit[0] != "%" else digits + unit


def sequence(
    node: nodes.Chain | nodes.At | nodes.Range | nodes.Argument | nodes.Root,
) -> list[tuple[Box, nodes.Expression]]:
    """The parts of what is written in a line, each with the sign or word before it."""
    match node:
        case nodes.Chain(operands=operands, operators=operators):
            signs = [boxes.operator(operator.text) for operator in operators]
            return list(zip([boxes.EMPTY, *signs], operands, strict=True))
        case nodes.At(value=value, when=when):
            return [(boxes.EMPTY, value), (boxes.keyword("at"), when)]
        case nodes.Range(first=first, last=last, step=step):
            every = [(boxes.keyword("every"), step)] if step else []
            return [(boxes.EMPTY, first), (boxes.keyword("to"), last), *every]
        case nodes.Root(low=low, high=high, equation=equation):
            ends = (boxes.keyword("sought from"), low), (boxes.keyword("to"), high)
            return [(boxes.EMPTY, equation), *ends]
    if node.key is None:
        return [(boxes.EMPTY, node.value)]
    return [(boxes.EMPTY, node.key), (prefix(":"), node.value)]


def branches(choice: nodes.If, truths: Mapping[Span, bool]) -> list[Branch]:
    """Those that may be taken, given the values of some of the names in their conditions."""
    found: list[Branch] = []
    rest: nodes.Expression = choice
    while isinstance(rest, nodes.If):
        holds = _truth_of(rest.condition, truths)
        if holds is None:
            found.append((rest.condition, rest.then))
        rest = rest.then if holds else rest.otherwise
    return [*found, (None, rest)]


def _truth_of(condition: nodes.Expression, truths: Mapping[Span, bool]) -> bool | None:
    """None if the values given do not settle it."""
    match nodes.unbracketed(condition):
        case nodes.Constant(value=value):
            return value
        case nodes.Unary(operator="not", operand=operand):
            return None if (holds := _truth_of(operand, truths)) is None else not holds
        case nodes.Chain(operands=operands, operators=[first, *_]) if first.text in ("and", "or"):
            parts, decisive = [_truth_of(each, truths) for each in operands], first.text == "or"
            return decisive if decisive in parts else None if None in parts else not decisive
        case other:
            return truths.get(other.span)


def in_force(version: nodes.Version) -> Box:
    ends = [_written_time(end) for end in (version.first, version.last) if end]
    return boxes.text("from " + " to ".join(ends))


def _written_time(time: nodes.TimeLiteral) -> str:
    if time.grain is Grain.INSTANT:
        return format_clock(time.code, time.offset)
    return format_time(time.grain, time.code)
