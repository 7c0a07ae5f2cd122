"""Writes a formula's named terms out in place, so that a clause prints as one formula."""

from collections.abc import Collection
from typing import Any

import attrs

from pursuant.program import tree
from pursuant.program.symbols import Definition, Origin
from pursuant.syntax import nodes

_LOOSE = nodes.Chain, nodes.If, nodes.Unary, nodes.At, nodes.Power
"""Formulas that may need brackets when they stand inside another."""


def expanded(formula: nodes.Expression, terms: Collection[Definition]) -> nodes.Expression:
    """A term keeps its name if it is amended or dated, or is read with other subscripts."""

    def rewrite(part: Any, parent: nodes.Node | None) -> Any:
        if isinstance(part, tuple):
            return tuple(rewrite(each, parent) for each in part)
        if not isinstance(part, nodes.Node) or isinstance(part, nodes.At):
            return part
        for term in terms:
            if own := _formula_of(term, part):
                inner = expanded(own, [other for other in terms if other is not term])
                return nodes.Brackets(part.span, inner) if _needs_brackets(inner, parent) else inner
        fields = (field.name for field in attrs.fields(type(part)))
        return attrs.evolve(part, **{name: rewrite(getattr(part, name), part) for name in fields})

    result: nodes.Expression = rewrite(formula, None)
    return result


def _formula_of(term: Definition, node: nodes.Node) -> nodes.Expression | None:
    """The term's formula, if the node names the term and the formula can stand there as written."""
    if not isinstance(node, nodes.Name) or node.cases or node.name.text != term.name:
        return None
    own, *others = term.provisions
    if others or own.origin is not Origin.FORMULA:
        return None
    variables = [part.name for part in own.subscripts if isinstance(part, tree.Variable)]
    if [nodes.plain_name(each) for each in node.subscripts] != variables:
        return None
    return None if isinstance(own.syntax, nodes.Dated | nodes.Sampled) else own.syntax


def _needs_brackets(inner: nodes.Expression, parent: nodes.Node | None) -> bool:
    if parent is None or isinstance(parent, nodes.Argument | nodes.Brackets):
        return False
    is_product_in_sum = _joined_by(inner, "*", "/") and _joined_by(parent, "+", "-")
    return isinstance(inner, _LOOSE) and not is_product_in_sum


def _joined_by(node: nodes.Node, *operators: str) -> bool:
    return isinstance(node, nodes.Chain) and node.operators[0].text in operators
