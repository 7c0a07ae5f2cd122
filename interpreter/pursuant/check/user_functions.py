"""Functions written in the language. Each call is checked with its own arguments' units."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from pursuant import limits
from pursuant.check import formulas
from pursuant.check.annotations import declared_type
from pursuant.check.coercion import as_member, is_faulty, mark, require_type
from pursuant.check.percentages import as_percentage
from pursuant.check.scope import Function, Place, Scope, faulty
from pursuant.diagnostics import Mark, counted
from pursuant.program import tree
from pursuant.syntax import nodes
from pursuant.values.types import FAULTY, Label


def is_sound(function: Function, scope: Scope) -> bool:
    """Reports, once, the faults that the body has whatever it is called with."""
    if function.sound is not None:
        return function.sound
    statement, place = function.statement, Place(scope, function.file)
    parameters: dict[str, nodes.Head] = {}
    with scope.apart() as found:
        for head in statement.parameters:
            if first := parameters.get(head.name.text):
                scope.defined_twice(head.name, first.name.span)
            parameters[head.name.text] = head
        variables = [
            tree.Variable(name, declared_type(head.type, place)[0] if head.type else FAULTY)
            for name, head in parameters.items()
        ]
        _body(function, variables, scope)
    function.sound = not found
    scope.lasting.extend(found)
    return function.sound


def check_call(function: Function, node: nodes.Call, place: Place) -> tree.Formula:
    scope, name = place.scope, node.function.text
    if function in scope.calling:
        loop = [f.statement.head.name.text for f in scope.calling[scope.calling.index(function) :]]
        message = f"a function cannot call itself: {' → '.join([*loop, name])}"
        return scope.report(
            message, node.span, "write a definition that refers to its earlier members"
        )
    if len(scope.calling) > limits.NESTING:
        help = "give some of the steps names of their own"
        error = limits.exceeded("functions within functions", None, limits.NESTING, node.span, help)
        scope.faults.extend(error.diagnostics)
        return faulty(node.span)
    arguments = _in_order(function.statement, node, place)
    if not is_sound(function, scope) or arguments is None:
        return faulty(node.span)
    heads = function.statement.parameters
    arguments = [
        _as_declared(argument, head, f"{head.name.text} in {name}", Place(scope, function.file))
        for argument, head in zip(arguments, heads, strict=True)
    ]
    key = tuple(
        (
            a.type,
            tree.constant(a),
            (a.type.written, a.type.closed) if isinstance(a.type, Label) else None,
        )
        for a in arguments
    )
    if key not in function.bodies:
        variables = tuple(
            tree.Variable(head.name.text, argument.type, constant=tree.constant(argument))
            for head, argument in zip(heads, arguments, strict=True)
        )
        before = scope.calls
        with scope.apart() as found:
            body = _body(function, variables, scope)
        for inner in found:
            outer = [mark(a) for a in arguments if not is_faulty(a)] or [Mark(node.span)]
            marks = (*outer, *(inner.marks or [Mark(inner.span or node.span)]))
            message = (
                inner.message if inner.message.startswith("in ") else f"in {name}, {inner.message}"
            )
            scope.faults.append(evolve(inner, message=message, span=node.span, marks=marks))
        if found:
            return faulty(node.span)
        function.bodies[key] = variables, body, scope.calls - before
        scope.calls = before
    variables, body, inner_calls = function.bodies[key]
    scope.calls += 1 + inner_calls
    if inner_calls > limits.FUNCTION_CALLS or len(function.bodies) > limits.FUNCTION_CALLS // 50:
        help = "give the repeated part a name of its own"
        error = limits.exceeded(
            "calls within one call", None, limits.FUNCTION_CALLS, node.span, help
        )
        scope.lasting.extend(error.diagnostics)
        function.sound = False
        return faulty(node.span)
    return tree.Call(node.span, body.type, tuple(arguments), variables, body, function.statement)


def _body(function: Function, variables: Sequence[tree.Variable], scope: Scope) -> tree.Formula:
    statement = function.statement
    place = Place(scope, function.file).with_variables(*variables)
    scope.calling.append(function)
    body = formulas.check_formula(statement.body, place)
    scope.calling.pop()
    return _as_declared(body, statement.head, f"the result of {statement.head.name.text}", place)


def _as_declared(value: tree.Formula, head: nodes.Head, role: str, place: Place) -> tree.Formula:
    if head.type is None:
        return value
    scope = place.scope
    type, unit, index = declared_type(head.type, place)
    if unit == "%":
        value = as_percentage(scope, value, role)
    if index is None:
        return require_type(scope, value, type, role, head.type.span)
    return tree.Member(
        value.span, type, as_member(scope, value, scope.program.index(index), role), index
    )


def _in_order(
    statement: nodes.Function, node: nodes.Call, place: Place
) -> list[tree.Formula] | None:
    """The arguments in the order of the parameters. They may be named, as rate: 5%."""
    names = [head.name.text for head in statement.parameters]
    values = [formulas.check_formula(argument.value, place) for argument in node.arguments]
    function = node.function.text
    usage = f"write {function}({', '.join(names)})"
    if len(values) != len(names):
        message = f"{function} takes {counted(len(names), 'value')}, and is given {len(values)}"
        place.scope.report(message, node.span, usage)
        return None
    by_name: dict[str, tree.Formula] = {}
    for in_turn, argument, value in zip(names, node.arguments, values, strict=True):
        name = nodes.plain_name(argument.key) if argument.key else in_turn
        if name is None or name not in names or name in by_name:
            message = f"this is not a value that {function} still needs"
            place.scope.report(message, (argument.key or argument).span, usage)
            return None
        by_name[name] = value
    return [by_name[name] for name in names]
