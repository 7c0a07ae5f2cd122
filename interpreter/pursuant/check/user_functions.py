"""Checks functions that rule files declare. A body is checked for each set of argument types."""

from collections.abc import Sequence

from attrs import evolve

from pursuant import limits
from pursuant.check import formulas
from pursuant.check.annotations import declared_type
from pursuant.check.coercion import as_member, is_faulty, mark, require_type
from pursuant.check.percentages import as_percentage
from pursuant.check.scope import Context, Scope, UserFunction, faulty
from pursuant.diagnostics import Mark, counted
from pursuant.program import tree
from pursuant.syntax import nodes
from pursuant.values.types import FAULTY, Label


def check_function(function: UserFunction, scope: Scope) -> bool:
    """Report, once, the faults that a body has with any arguments. Return True if it has none."""
    if function.is_valid is not None:
        return function.is_valid
    statement, context = function.statement, Context(scope, function.file)
    parameters: dict[str, nodes.Head] = {}
    with scope.capture_faults() as found:
        for head in statement.parameters:
            if first := parameters.get(head.name.text):
                scope.report_duplicate(head.name, first.name.span)
            parameters[head.name.text] = head
        variables = [
            tree.Variable(name, declared_type(head.type, context)[0] if head.type else FAULTY)
            for name, head in parameters.items()
        ]
        _check_body(function, variables, scope)
    function.is_valid = not found
    scope.sticky_faults.extend(found)
    return function.is_valid


def check_call(function: UserFunction, node: nodes.Call, context: Context) -> tree.Formula:
    """Check a call. A fault that its arguments cause inside the body is reported at the call."""
    scope, name = context.scope, node.function.text
    if function in scope.call_stack:
        loop = scope.call_stack[scope.call_stack.index(function) :]
        path = " → ".join([*(each.statement.head.name.text for each in loop), name])
        help = "write a definition that refers to its earlier members"
        return scope.report(f"a function cannot call itself: {path}", node.span, help)
    if len(scope.call_stack) > limits.NESTING:
        help = "give some of the steps names of their own"
        error = limits.exceeded("functions within functions", None, limits.NESTING, node.span, help)
        scope.faults.extend(error.diagnostics)
        return faulty(node.span)
    arguments = _check_arguments(function.statement, node, context)
    if not check_function(function, scope) or arguments is None:
        return faulty(node.span)
    heads, declared_in = function.statement.parameters, Context(scope, function.file)
    arguments = [
        _fit_to_declared_type(argument, head, f"{head.name.text} in {name}", declared_in)
        for argument, head in zip(arguments, heads, strict=True)
    ]
    key = tuple(map(_cache_key, arguments))
    if key not in function.bodies:
        variables = tuple(
            tree.Variable(head.name.text, argument.type, constant=tree.constant(argument))
            for head, argument in zip(heads, arguments, strict=True)
        )
        before = scope.call_count
        with scope.capture_faults() as found:
            body = _check_body(function, variables, scope)
        for inner in found:
            outer = [mark(a) for a in arguments if not is_faulty(a)] or [Mark(node.span)]
            marks = (*outer, *(inner.marks or [Mark(inner.span or node.span)]))
            prefix = "" if inner.message.startswith("in ") else f"in {name}, "
            message = prefix + inner.message
            scope.faults.append(evolve(inner, message=message, span=node.span, marks=marks))
        if found:
            return faulty(node.span)
        function.bodies[key] = variables, body, scope.call_count - before
        scope.call_count = before
    variables, body, inner_calls = function.bodies[key]
    scope.call_count += 1 + inner_calls
    most = limits.FUNCTION_CALLS
    if inner_calls > most or len(function.bodies) > most // 50:
        help = "give the repeated part a name of its own"
        error = limits.exceeded("calls within one call", None, most, node.span, help)
        scope.sticky_faults.extend(error.diagnostics)
        function.is_valid = False
        return faulty(node.span)
    return tree.Call(node.span, body.type, tuple(arguments), variables, body, function.statement)


def _cache_key(argument: tree.Formula) -> object:
    type = argument.type
    labels = (type.written, type.closed) if isinstance(type, Label) else None
    # A constant is part of the key because it can decide a unit, as the n of x ^ n does.
    return type, tree.constant(argument), labels


def _check_body(
    function: UserFunction, variables: Sequence[tree.Variable], scope: Scope
) -> tree.Formula:
    statement = function.statement
    context = Context(scope, function.file).with_variables(*variables)
    scope.call_stack.append(function)
    body = formulas.check_formula(statement.body, context)
    scope.call_stack.pop()
    role = f"the result of {statement.head.name.text}"
    return _fit_to_declared_type(body, statement.head, role, context)


def _fit_to_declared_type(
    value: tree.Formula, head: nodes.Head, role: str, context: Context
) -> tree.Formula:
    if head.type is None:
        return value
    scope = context.scope
    type, unit, index = declared_type(head.type, context)
    if unit == "%":
        value = as_percentage(scope, value, role)
    if index is None:
        return require_type(scope, value, type, role, head.type.span)
    member = as_member(scope, value, scope.program.index(index), role)
    return tree.Member(value.span, type, member, index)


def _check_arguments(
    statement: nodes.Function, node: nodes.Call, context: Context
) -> list[tree.Formula] | None:
    """Check the arguments, which may be named, and return them in the parameters' order."""
    names = [head.name.text for head in statement.parameters]
    values = [formulas.check_formula(argument.value, context) for argument in node.arguments]
    function = node.function.text
    usage = f"write {function}({', '.join(names)})"
    if len(values) != len(names):
        message = f"{function} takes {counted(len(names), 'value')}, and is given {len(values)}"
        context.scope.report(message, node.span, usage)
        return None
    by_name: dict[str, tree.Formula] = {}
    for positional, argument, value in zip(names, node.arguments, values, strict=True):
        name = nodes.plain_name(argument.key) if argument.key else positional
        if name is None or name not in names or name in by_name:
            message = f"this is not a value that {function} still needs"
            context.scope.report(message, (argument.key or argument).span, usage)
            return None
        by_name[name] = value
    return [by_name[name] for name in names]
