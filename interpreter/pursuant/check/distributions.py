"""Checks the distributions that are written to the right of `~`."""

from pursuant.check import formulas
from pursuant.check.coercion import as_number, unify
from pursuant.check.scope import Context, faulty
from pursuant.diagnostics import RuleError, fault
from pursuant.functions import builtin
from pursuant.functions.distributions.families import FORMS, Form
from pursuant.program import traverse, tree
from pursuant.syntax import nodes
from pursuant.values.display import plain_number
from pursuant.values.types import PLAIN, Nothing, Quantity

# A distribution's unit is known only when all of its amounts have been checked. (An amount is a
# parameter in that unit, such as a mean or a limit.) So each _check function here appends to
# `amounts`, and `check_draw` converts them all at the end.


def is_distribution(node: nodes.Expression, context: Context) -> bool:
    """Whether this is a call of a distribution. `clip` is one only if its first argument is."""
    node = nodes.unbracketed(node)
    if not isinstance(node, nodes.Call | nodes.Aggregate):
        return False
    name = node.function.text
    if not builtin(name, "distribution") or context.scope.functions.find(name, context.file, True):
        return False
    if name != "clip":
        return True
    arguments = node.arguments if isinstance(node, nodes.Call) else ()
    return bool(arguments) and is_distribution(arguments[0].value, context)


def check_draw(node: nodes.Call | nodes.Aggregate, context: Context) -> tree.Formula:
    if context.draws is None:
        message = f"{node.function.text} is a distribution, which stands only to the right of ~"
        help = f"give the uncertain value a name of its own: x ~ {node.function.text}(…)"
        return context.scope.report(message, node.function.span, help)
    ordinal = context.draws.next
    context.draws.next += 1
    amounts: list[tree.Formula] = []
    try:
        distribution = _check_distribution(node, context, amounts)
    except RuleError as error:
        context.scope.faults.extend(error.diagnostics)
        return faulty(node.span)
    mismatches = ["a distribution cannot mix {0} with {1}"] * len(amounts)
    shared, fitted = unify(context.scope, amounts, mismatches) if amounts else (PLAIN, [])
    if isinstance(shared, Quantity):
        if _has_plain_family(distribution) and shared.unit.factors:
            help = "beta, bernoulli, and lognormal with no scale: give plain numbers"
            message = "a distribution cannot mix a plain number with a unit"
            return context.scope.report(message, node.span, help)
        shared = Quantity(shared.unit)
    converted: dict[tree.Node, tree.Node] = dict(zip(amounts, fitted, strict=True))
    distribution = traverse.rewrite(distribution, lambda part: converted.get(part, part))
    return tree.Draw(node.span, shared, distribution, ordinal)


def _has_plain_family(distribution: tree.Distribution) -> bool:
    """Whether any part is a family that gives only plain numbers, such as beta."""
    match distribution:
        case tree.Family(form=form):
            return form.plain == form.parameters
        case tree.Limited(inner=inner):
            return _has_plain_family(inner)
        case tree.Mixture(parts=parts):
            return any(_has_plain_family(part) for part in parts)
    return False


def _check_amount(
    node: nodes.Expression, context: Context, amounts: list[tree.Formula]
) -> tree.Formula:
    amounts.append(formulas.check_numeric(node, context))
    return amounts[-1]


def _check_distribution(
    node: nodes.Expression, context: Context, amounts: list[tree.Formula]
) -> tree.Distribution:
    node = nodes.unbracketed(node)
    if not isinstance(node, nodes.Call | nodes.Aggregate) or not is_distribution(node, context):
        return tree.Point(node.span, _check_amount(node, context, amounts))
    name = node.function.text
    if (
        isinstance(node, nodes.Aggregate)
        and name == "empirical"
        and node.body
        and not node.parameter
    ):
        over, inner = formulas.check_ranging(node.over, context)
        return tree.Empirical(node.span, _check_amount(node.body, inner, amounts), over)
    if isinstance(node, nodes.Call) and node.arguments:
        keys = [argument.key for argument in node.arguments]
        if name == "mixture" and all(keys):
            return _check_mixture(node, context, amounts)
        if name in ("truncate", "clip") and keys == [None] * 3:
            return _check_limited(node, context, amounts)
        if form := _matching_form(node):
            return _check_family(form, node, context, amounts)
    entry = builtin(name, "distribution")
    ways = " or ".join(str(form) for form in FORMS if form.family == name)
    help = f"write {ways or (entry.usage if entry else name)}"
    raise fault(f"this is not how {name} is written", node.span, help)


def _argument_names(form: Form, node: nodes.Call) -> list[str | None]:
    unnamed = form.parameters if form.by_position else [None] * len(form.parameters)
    pairs = zip(node.arguments, unnamed, strict=True)
    return [nodes.plain_name(argument.key) if argument.key else name for argument, name in pairs]


def _matching_form(node: nodes.Call) -> Form | None:
    """The way of writing a family, such as normal(mean:, sd:), that the arguments match."""
    for form in FORMS:
        has_arity = len(form.parameters) == len(node.arguments)
        is_candidate = has_arity and form.family == node.function.text
        if is_candidate and set(_argument_names(form, node)) == set(form.parameters):
            return form
    return None


def _check_family(
    form: Form, node: nodes.Call, context: Context, amounts: list[tree.Formula]
) -> tree.Family:
    written = dict(zip(_argument_names(form, node), node.arguments, strict=True))
    parameters = []
    for name in form.parameters:
        value = written[name].value
        if name in form.plain:
            parameters.append(formulas.check_as(value, PLAIN, f"{name} in {form.family}", context))
        else:
            parameters.append(_check_amount(value, context, amounts))
    return tree.Family(node.span, form, tuple(parameters))


def _check_mixture(node: nodes.Call, context: Context, amounts: list[tree.Formula]) -> tree.Mixture:
    keys = (argument.key for argument in node.arguments if argument.key)
    weights = tuple(formulas.check_as(key, PLAIN, "a weight", context) for key in keys)
    parts = [_check_distribution(argument.value, context, amounts) for argument in node.arguments]
    written = [share for weight in weights if (share := tree.constant(weight)) is not None]
    if len(written) == len(weights) and sum(written) != 1:
        total = plain_number(sum(written) * 100)
        message = f"the weights of this mixture add up to {total}%, not 100%"
        raise fault(message, node.span)
    return tree.Mixture(node.span, weights, tuple(parts))


def _check_limited(node: nodes.Call, context: Context, amounts: list[tree.Formula]) -> tree.Limited:
    """Check `truncate` or `clip` of a distribution."""
    first, *ends = (argument.value for argument in node.arguments)
    if not is_distribution(first, context):
        help = "write the distribution here, as in truncate(normal(…), low, high)"
        raise fault("only a distribution can be truncated", first.span, help)
    inner = _check_distribution(first, context, amounts)
    low, high = (formulas.check_formula(end, context) for end in ends)
    low, high = (
        tree.Literal(end.span, PLAIN, None)
        if isinstance(end.type, Nothing)
        else as_number(context.scope, end)
        for end in (low, high)
    )
    amounts.extend(e for e in (low, high) if not (isinstance(e, tree.Literal) and e.value is None))
    return tree.Limited(node.span, inner, low, high, is_clip=node.function.text == "clip")
