"""Checks functions that rule files declare. A body is checked for each set of argument types."""

from collections.abc import Sequence

from attrs import evolve

from pursuant import limits
from pursuant.check import formulas, series
from pursuant.check.annotations import declared_type
from pursuant.check.coercion import as_member, require_type
from pursuant.check.percentages import as_percentage
from pursuant.check.scope import Context, Scope, Series, UserFunction, faulty
from pursuant.diagnostics import Mark, counted
from pursuant.program import tree
from pursuant.syntax import nodes
from pursuant.values.types import FAULTY, Label, short_name


def check_function(function: UserFunction, scope: Scope) -> bool:
    """Report, once, the faults that a body has with any arguments. Return True if it has none."""
    if function.is_valid is not None:
        return function.is_valid
    statement = function.statement
    bindings = filter(None, map(series.binding_of, statement.parameters))
    context = Context(
        scope,
        function.file,
        series={head.name.text: None for head in statement.parameters if head.subscripts},
        indexes={binding.index.text: None for binding in bindings},
    )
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
        series.check_parameters(statement.parameters, scope)
        single = (variable for variable in variables if variable.name not in context.series)
        _check_body(function, context.with_variables(*single))
    function.is_valid = not found
    scope.sticky_faults.extend(found)
    return function.is_valid


def check_call(function: UserFunction, node: nodes.Call, context: Context) -> tree.Formula:
    """Check a call. A fault that its arguments cause inside the body is reported at the call."""
    scope, name = context.scope, node.function.text
    takes_series = any(head.subscripts for head in function.statement.parameters)
    if takes_series and not any(series.is_series(each.value, context) for each in node.arguments):
        # A user's own npv, in a file beside this one, may be older than the library's.
        function = scope.functions.by_name[name][0][2]
    scope.program.callees[node.span] = function.statement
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
    given = _check_arguments(function.statement, node, context)
    if not check_function(function, scope) or given is None:
        return faulty(node.span)
    bound = _bind(function, given, scope)
    if bound is None:
        return faulty(node.span)
    inside, passed = bound
    key = (*map(_cache_key, passed.values()), *map(_series_key, inside.series.values()))
    if key not in function.bodies:
        before = scope.call_count
        with scope.capture_faults() as found:
            body = _check_body(function, inside)
        # A series is read in many places, and each would repeat the fault.
        for inner in found[:1] if inside.series else found:
            outer = _marks(given, inside) or [Mark(node.span)]
            marks = (*outer, *(inner.marks or [Mark(inner.span or node.span)]))
            prefix = "" if inner.message.startswith("in ") else f"in {name}, "
            fault = evolve(inner, message=prefix + inner.message, span=node.span, marks=marks)
            scope.faults.append(series.with_help_on_labels(fault, inside))
        if found:
            return faulty(node.span)
        function.bodies[key] = tuple(passed), body, scope.call_count - before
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
    arguments = tuple(passed.values())
    return tree.Call(node.span, body.type, arguments, variables, body, function.statement)


def _bind(
    function: UserFunction, given: Sequence[tree.Formula | Series], scope: Scope
) -> tuple[Context, dict[tree.Variable, tree.Formula]] | None:
    """The context of a function's body, and the argument for each parameter of the checked call."""
    name = function.statement.head.name.text
    pairs = list(zip(function.statement.parameters, given, strict=True))
    indexes = series.name_indexes([(h, s) for h, s in pairs if isinstance(s, Series)], name, scope)
    if indexes is None:
        return None
    context = Context(scope, function.file, indexes=indexes)
    passed: dict[tree.Variable, tree.Formula] = {}
    for head, argument in pairs:
        own, role = head.name.text, f"{head.name.text} in {name}"
        if isinstance(argument, Series):
            element = _fit_to_declared_type(argument.element, head, role, context)
            if not isinstance(tree.unwrapped(element), tree.Reference):
                return None
            inner, subscripts = series.pass_subscripts(evolve(argument, element=element))
            context = evolve(context, series={**context.series, own: inner})
            passed |= subscripts
        else:
            value = _fit_to_declared_type(argument, head, role, context)
            variable = tree.Variable(own, value.type, constant=tree.constant(value))
            context, passed[variable] = context.with_variables(variable), value
    return context, passed


def _marks(given: Sequence[tree.Formula | Series], inside: Context) -> list[Mark]:
    """Underline each argument, with the type that the body sees it as."""
    variables, marks = iter(inside.variables.values()), []
    for argument in given:
        if isinstance(argument, Series):
            label = f"{short_name(argument.element.type)}, over {argument.index.name}"
            marks.append(Mark(argument.element.span, label))
        elif (type := next(variables).type) != FAULTY:
            marks.append(Mark(argument.span, short_name(type)))
    return marks


def _series_key(given: Series | None) -> object:
    assert given is not None
    reference = given.reference
    return reference.cases, reference.name, given.place, _cache_key(given.element)


def _cache_key(argument: tree.Formula) -> object:
    type = argument.type
    labels = (type.written, type.closed) if isinstance(type, Label) else None
    # A constant is part of the key because it can decide a unit, as the n of x ^ n does.
    return type, tree.constant(argument), labels


def _check_body(function: UserFunction, context: Context) -> tree.Formula:
    statement, scope = function.statement, context.scope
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
) -> list[tree.Formula | Series] | None:
    """Check the arguments, which may be named, and return them in the parameters' order."""
    heads, function = {head.name.text: head for head in statement.parameters}, node.function.text
    written = _match_arguments(statement, node, context.scope)
    if written is None:
        # Their own faults are reported too, unless they may be series.
        for argument in () if any(h.subscripts for h in heads.values()) else node.arguments:
            formulas.check_formula(argument.value, context)
        return None
    values = {
        name: series.check_argument(value, f"{name} in {function}", context)
        if heads[name].subscripts
        else formulas.check_formula(value, context)
        for name, value in written.items()
    }
    checked = [value for name in heads if (value := values[name]) is not None]
    return checked if len(checked) == len(heads) else None


def _match_arguments(
    statement: nodes.Function, node: nodes.Call, scope: Scope
) -> dict[str, nodes.Expression] | None:
    """The argument for each parameter, in the order written."""
    names, function = [head.name.text for head in statement.parameters], node.function.text
    usage, count = f"write {statement.usage}", len(node.arguments)
    if count != len(names):
        message = f"{function} takes {counted(len(names), 'value')}, and is given {count}"
        scope.report(message, node.span, usage)
        return None
    by_name: dict[str, nodes.Expression] = {}
    for positional, argument in zip(names, node.arguments, strict=True):
        name = nodes.plain_name(argument.key) if argument.key else positional
        if name is None or name not in names or name in by_name:
            message = f"this is not a value that {function} still needs"
            scope.report(message, (argument.key or argument).span, usage)
            return None
        by_name[name] = argument.value
    return by_name
