"""Checks `require`, `correlate` and `fit`."""

from pursuant.check.coercion import as_number, is_faulty, require_type, unify
from pursuant.check.formulas import check_condition, check_formula, check_ranging
from pursuant.check.linearity import check_linear
from pursuant.check.scope import Context
from pursuant.program import tree
from pursuant.program.program import Correlation, Requirement
from pursuant.program.symbols import Definition, Fit, Origin, Provision
from pursuant.syntax import nodes
from pursuant.values.types import PLAIN, Quantity


def check_require(statement: nodes.Require, context: Context) -> None:
    over, inner = check_ranging(statement.over, context) if statement.over else (None, context)
    condition = check_condition(statement.condition, inner)
    context.scope.program.requirements.append(Requirement(statement, context.file, condition, over))


def check_correlate(statement: nodes.Correlate, context: Context) -> None:
    scope = context.scope
    first = _check_correlated_name(statement.first, context)
    second = _check_correlated_name(statement.second, context)
    value = require_type(scope, check_formula(statement.value, context), PLAIN, "a correlation")
    if not -1 <= (tree.constant(value) or 0) <= 1:
        scope.report("a correlation is from -1 to 1", value.span)
    if first is None or second is None:
        return
    definition = scope.program.definition
    indexes = [() if side.subscripts else definition(side.name).indexes for side in (first, second)]
    if indexes[0] != indexes[1]:
        help = 'name one cell of each, as in correlate a["x"], b = 0.6'
        scope.report("these two do not pair off cell by cell", first.span.to(second.span), help)
    scope.program.correlations.append(Correlation(statement, first, second, value))


def _check_correlated_name(name: nodes.Name, context: Context) -> tree.Reference | None:
    """One side of a `correlate`. Unlike in a formula, it may leave out all of its subscripts."""
    symbol = context.scope.program.symbols.get(name.name.text)
    if isinstance(symbol, Definition) and nodes.plain_name(name):
        return tree.Reference(name.span, symbol.type, symbol.name, ())
    if name.cases:
        context.scope.report("another case's draws cannot be correlated here", name.span)
        return None
    reference = check_formula(name, context)
    return reference if isinstance(reference, tree.Reference) else None


def check_fit(statement: nodes.Fit, context: Context) -> None:
    scope = context.scope
    heads = [h for h in statement.names if scope.program.symbols[h.name.text].span is h.name.span]
    if len(heads) < len(statement.names):
        return  # A name is defined twice, and that has been reported.
    fitted = [scope.program.definition(head.name.text) for head in heads]
    subscripts = (part for head in heads for part in head.subscripts)
    written = [part for part in subscripts if isinstance(part, nodes.Binding)]
    written += statement.over.bindings if statement.over else ()
    where = statement.over.where if statement.over else None
    ranging = nodes.Ranging(statement.span, tuple(dict.fromkeys(written)), where)
    # A fault in a head's subscripts was reported with the heads, so do not repeat it.
    known = set(scope.faults)
    with scope.capture_faults() as found:
        over, inner = check_ranging(ranging, context)
    scope.faults.extend(problem for problem in found if problem not in known)
    equation = statement.left, statement.right
    sides = [as_number(scope, check_formula(side, inner)) for side in equation]
    mismatch = "one side of this fit is {0}, and the other is {1}"
    _, (left, right) = unify(scope, sides, [mismatch] * 2)
    names = tuple(definition.name for definition in fitted)
    fit = Fit(statement, names, over, left, right)
    check_linear(scope, [over, left, right], names, "the names that it fits")
    parts = (node for side in equation for node in nodes.walk(side))
    mentioned = {node.name.text for node in parts if isinstance(node, nodes.Name)}
    for definition in fitted:
        definition.fit = fit
        provision = Provision(Origin.FIT, context.file, statement.span, definition.variables, None)
        provision.reading = definition.reading
        definition.provisions.append(provision)
        if definition.name not in mentioned:
            help = "name it in the equation itself, not through another definition"
            message = f"{definition.name} is not in the equation of its fit"
            scope.report(message, definition.span, help)
        if not isinstance(definition.type, Quantity) and not is_faulty(left):
            scope.report("only numbers can be fitted", definition.span)
