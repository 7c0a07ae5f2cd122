"""Distributions, which stand to the right of `~`."""

from __future__ import annotations

from collections.abc import Callable

from pursuant.check import formulas
from pursuant.check.coercion import require_type, unified
from pursuant.check.operators import as_number
from pursuant.check.scope import Place, Unresolved, faulty
from pursuant.diagnostics import Span
from pursuant.functions import builtin
from pursuant.functions.distributions.families import FORMS, Form
from pursuant.program import tree
from pursuant.syntax import nodes
from pursuant.values.display import plain_number
from pursuant.values.types import PLAIN, Nothing, Quantity

# The unit of a distribution is known only once all its amounts have been seen. So checking gives
# a recipe, which is handed each amount again after they have been brought to one unit.
Converted = Callable[[tree.Formula], tree.Formula]
Recipe = Callable[[Converted], tree.Distribution]


def is_distribution(node: nodes.Expression, place: Place) -> bool:
    node = nodes.unbracketed(node)
    if not isinstance(node, nodes.Call | nodes.Aggregate):
        return False
    name = node.function.text
    if not builtin(name, "distribution") or place.scope.functions.find(name, place.file, True):
        return False
    if name == "clip":
        return isinstance(node, nodes.Call) and any(
            is_distribution(first.value, place) for first in node.arguments[:1]
        )
    return True


def check_draw(node: nodes.Call | nodes.Aggregate, place: Place) -> tree.Formula:
    if place.draws is None:
        message = f"{node.function.text} is a distribution, which stands only to the right of ~"
        help = f"give the uncertain value a name of its own: x ~ {node.function.text}(…)"
        return place.scope.report(message, node.function.span, help)
    ordinal = place.draws[0]
    place.draws[0] += 1
    amounts: list[tree.Formula] = []
    try:
        recipe = _recipe(node, place, amounts)
    except Unresolved:
        return faulty(node.span)
    complaints = ["a distribution cannot mix {0} with {1}"] * len(amounts)
    shared, fitted = unified(place.scope, amounts, complaints) if amounts else (PLAIN, [])
    if isinstance(shared, Quantity):
        if _has_plain_family(recipe(lambda amount: amount)) and shared.unit.factors:
            help = "beta, bernoulli, and lognormal with no scale: give plain numbers"
            return place.scope.report(
                "a distribution cannot mix a plain number with a unit", node.span, help
            )
        shared = Quantity(shared.unit)
    by_amount = dict(zip(amounts, fitted, strict=True))
    return tree.Draw(
        node.span, shared, recipe(lambda amount: by_amount.get(amount, amount)), ordinal
    )


def _has_plain_family(distribution: tree.Distribution) -> bool:
    match distribution:
        case tree.Family(form=form):
            return form.plain == form.parameters
        case tree.Limited(inner=inner):
            return _has_plain_family(inner)
        case tree.Mixture(parts=parts):
            return any(_has_plain_family(part) for part in parts)
    return False


def _refuse(place: Place, message: str, span: Span, help: str | None = None) -> Unresolved:
    place.scope.report(message, span, help)
    return Unresolved()


def _amount(node: nodes.Expression, place: Place, amounts: list[tree.Formula]) -> tree.Formula:
    amounts.append(as_number(place.scope, formulas.check_formula(node, place)))
    return amounts[-1]


def _recipe(node: nodes.Expression, place: Place, amounts: list[tree.Formula]) -> Recipe:
    node = nodes.unbracketed(node)
    if not isinstance(node, nodes.Call | nodes.Aggregate) or not is_distribution(node, place):
        value = _amount(node, place, amounts)
        return lambda convert: tree.Point(node.span, convert(value))
    name = node.function.text
    if isinstance(node, nodes.Aggregate) and name == "empirical" and node.body:
        over, inner = formulas.check_ranging(node.over, place)
        term = _amount(node.body, inner, amounts)
        return lambda convert: tree.Empirical(node.span, convert(term), over)
    if isinstance(node, nodes.Call) and node.arguments:
        keys = [argument.key for argument in node.arguments]
        if name == "mixture" and all(keys):
            return _mixture(node, place, amounts)
        if name in ("truncate", "clip") and keys == [None] * 3:
            return _limited(node, place, amounts)
        if form := _form_of(node):
            return _family(form, node, place, amounts)
    entry = builtin(name, "distribution")
    ways = " or ".join(str(form) for form in FORMS if form.family == name)
    help = f"write {ways or (entry.usage if entry else name)}"
    raise _refuse(place, f"this is not how {name} is written", node.span, help)


def _names(form: Form, node: nodes.Call) -> list[str | None]:
    return [
        nodes.plain_name(argument.key) if argument.key else (in_turn if form.by_position else None)
        for argument, in_turn in zip(node.arguments, form.parameters, strict=True)
    ]


def _form_of(node: nodes.Call) -> Form | None:
    for form in FORMS:
        is_alike = form.family == node.function.text and len(form.parameters) == len(node.arguments)
        if is_alike and set(_names(form, node)) == set(form.parameters):
            return form
    return None


def _family(form: Form, node: nodes.Call, place: Place, amounts: list[tree.Formula]) -> Recipe:
    written = dict(zip(_names(form, node), node.arguments, strict=True))
    parameters = []
    for name in form.parameters:
        value = written[name].value
        if name in form.plain:
            checked = formulas.check_formula(value, place)
            parameters.append(require_type(place.scope, checked, PLAIN, f"{name} in {form.family}"))
        else:
            parameters.append(_amount(value, place, amounts))
    return lambda convert: tree.Family(node.span, form, tuple(map(convert, parameters)))


def _mixture(node: nodes.Call, place: Place, amounts: list[tree.Formula]) -> Recipe:
    weights = tuple(
        require_type(place.scope, formulas.check_formula(argument.key, place), PLAIN, "a weight")
        for argument in node.arguments
        if argument.key
    )
    parts = [_recipe(argument.value, place, amounts) for argument in node.arguments]
    written = [share for weight in weights if (share := tree.constant(weight)) is not None]
    if len(written) == len(weights) and sum(written) != 1:
        message = (
            f"the weights of this mixture add up to {plain_number(sum(written) * 100)}%, not 100%"
        )
        raise _refuse(place, message, node.span)
    return lambda convert: tree.Mixture(node.span, weights, tuple(part(convert) for part in parts))


def _limited(node: nodes.Call, place: Place, amounts: list[tree.Formula]) -> Recipe:
    first, *ends = (argument.value for argument in node.arguments)
    if not is_distribution(first, place):
        help = "write the distribution here, as in truncate(normal(…), low, high)"
        raise _refuse(place, "only a distribution can be truncated", first.span, help)
    inner = _recipe(first, place, amounts)
    low, high = (formulas.check_formula(end, place) for end in ends)
    low, high = (
        tree.Literal(end.span, PLAIN, None)
        if isinstance(end.type, Nothing)
        else as_number(place.scope, end)
        for end in (low, high)
    )
    amounts.extend(e for e in (low, high) if not (isinstance(e, tree.Literal) and e.value is None))
    heaped = node.function.text == "clip"
    return lambda convert: tree.Limited(
        node.span, inner(convert), convert(low), convert(high), heaped
    )
