"""Checks `guard`, which says what values of a figure are possible, and which are usual."""

from pursuant.check.coercion import as_member, is_faulty
from pursuant.check.formulas import check_binding, check_condition, check_formula
from pursuant.check.names import report_wrong_subscripts
from pursuant.check.operators import check_comparison
from pursuant.check.percentages import as_percentage
from pursuant.check.scope import Context
from pursuant.diagnostics import did_you_mean
from pursuant.program import tree
from pursuant.program.program import Guard
from pursuant.program.symbols import Definition
from pursuant.syntax import nodes

_KINDS = ("possible", "usual")


def check_guard(statement: nodes.Guard, context: Context) -> None:
    scope = context.scope
    for line in statement.lines:
        if line.name.text not in _KINDS:
            help = did_you_mean(line.name.text, _KINDS) or "write `possible:` or `usual:`"
            scope.report(f"a guard has no line called {line.name.text}", line.name.span, help)
    for head in statement.heads:
        if (definition := _find_figure(head.name, context)) is None:
            continue
        if head.subscripts and len(head.subscripts) != len(definition.indexes):
            report_wrong_subscripts(context, head, definition, len(head.subscripts))
            continue
        variables, only, inner = _check_cells(head, definition, context)
        subscripts = tuple(tree.Local(head.span, each.type, each) for each in variables)
        value = tree.Reference(head.span, definition.type, definition.name, subscripts)
        for line in statement.lines:
            tests = _check_tests(line, value, definition, inner)
            guard = Guard(statement, line, value, variables, only, tests)
            scope.program.guards.setdefault(definition.name, []).append(guard)


def _find_figure(name: nodes.Word, context: Context) -> Definition | None:
    scope = context.scope
    symbol = scope.program.symbols.get(name.text)
    if name.text in scope.broken_names or (symbol is None and not scope.all_files_found):
        return None
    if symbol is None:
        help = did_you_mean(name.text, (each.name for each in scope.program.definitions))
        scope.report(f"there is no figure called {name.text}", name.span, help)
    elif not isinstance(symbol, Definition) or not symbol.is_listed:
        scope.report(f"{name.text} is not a figure, so it cannot be guarded", name.span)
    else:
        return symbol
    return None


def _check_cells(
    head: nodes.Head, definition: Definition, context: Context
) -> tuple[tuple[tree.Variable, ...], tuple[tree.Formula, ...], Context]:
    """A variable for each index, the conditions that pick single members, and their context."""
    scope, inner = context.scope, context
    variables = [tree.Variable(v.name, v.type, v.index) for v in definition.variables]
    only = []
    for at, node in enumerate(head.subscripts):
        index, own = definition.indexes[at], variables[at]
        if isinstance(node, nodes.Binding):
            variables[at] = check_binding(node, inner)
            inner = inner.with_variables(variables[at])
            if variables[at].index not in (index, None):
                message = f"this subscript of {definition.name} runs over {index}"
                scope.report(message, node.span, f"write {node.variable.text} in {index}")
        elif not is_faulty(subscript := tree.Local(node.span, own.type, own)):
            role = f"this subscript of {definition.name}"
            member = as_member(
                scope, check_formula(node, context), scope.program.index(index), role
            )
            only.append(check_comparison(scope, node.span, subscript, "==", member))
    return tuple(variables), tuple(only), inner


def _check_tests(
    line: nodes.GuardLine, value: tree.Reference, definition: Definition, context: Context
) -> tuple[tree.Formula, ...]:
    """A line's condition, or a comparison of the figure with each of its bounds."""
    if not line.bounds:
        return (check_condition(line.first, context),)
    scope, tests = context.scope, []
    for operator, node in line.bounds:
        bound = check_formula(node, context)
        if definition.unit == "%" and tree.constant(bound) != 1:
            bound = as_percentage(scope, bound, definition.name)
        tests.append(check_comparison(scope, node.span, value, operator, bound))
    return tuple(tests)
