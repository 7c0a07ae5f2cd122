"""Checks an aggregate, such as `sum(x[i] for i in I)`, against its entry in the table."""

import numpy as np
from attrs import evolve

from pursuant.check import formulas
from pursuant.check.coercion import as_number, require_type
from pursuant.check.scope import Context, Scope
from pursuant.functions import builtin
from pursuant.functions.aggregates import AGGREGATES, Aggregate, Matched, Parameter
from pursuant.program import tree
from pursuant.syntax import nodes
from pursuant.values.types import BOOLEAN, FINANCIAL_YEAR, PLAIN, Label, Quantity, Time


def check_aggregate(node: nodes.Aggregate, context: Context) -> tree.Formula:
    scope, name = context.scope, node.function.text
    entry = builtin(name, "aggregate")
    if not isinstance(entry, Aggregate):
        return report_not_an_aggregate(node, context)
    over, inner = formulas.check_ranging(node.over, context)
    written = node.body is not None, node.parameter is not None
    if written != (entry.terms != "none", entry.parameter is not None):
        return scope.report(f"this is not how {name} is written", node.span, f"write {entry.usage}")
    if node.body is None:
        return tree.Aggregate(node.span, PLAIN, entry, None, over)
    body, parameter = _check_term(scope, entry, formulas.check_formula(node.body, inner)), None
    if entry.parameter and node.parameter:
        value = formulas.check_formula(node.parameter, context)
        parameter = check_parameter(scope, entry.parameter, value)
    type = evolve(body.type, any_unit=False) if isinstance(body.type, Quantity) else body.type
    if entry.gives_member:
        if over.variables[1:]:
            return _report_several_indexes(scope, entry, node)
        type = over.variables[0].type
    return tree.Aggregate(node.span, type, entry, body, over, parameter)


def _check_term(scope: Scope, entry: Aggregate, body: tree.Formula) -> tree.Formula:
    if entry.terms == "conditions":
        return require_type(scope, body, BOOLEAN, f"each term of {entry.name}")
    if entry.terms == "plain numbers":
        return require_type(scope, body, PLAIN, f"each term of a {entry.name}")
    if entry.terms == "numbers or times" and isinstance(body.type, Label):
        return scope.report(f"{entry.name} needs numbers or times, not labels", body.span)
    if entry.terms == "numbers or times" and (
        isinstance(body.type, Time) or body.type == FINANCIAL_YEAR
    ):
        return body
    return as_number(scope, body)


def check_parameter(scope: Scope, parameter: Parameter, value: tree.Formula) -> tree.Formula:
    """A level or a rank. One that is written out is judged now, and any other when it is run."""
    value = require_type(scope, value, PLAIN, parameter.name)
    written = tree.constant(value)
    if written is not None and parameter.is_invalid(np.array([written], dtype=object))[0]:
        scope.report(f"{parameter.name} is {parameter.allowed}", value.span, parameter.help)
    return value


def _report_several_indexes(scope: Scope, entry: Aggregate, node: nodes.Aggregate) -> tree.Formula:
    assert isinstance(entry.workbook, Matched)
    first, *others = (binding.span.text for binding in node.over.bindings)
    inner = f"{entry.workbook.extreme}(… for {', '.join(others)})"
    message = f"{entry.name} gives one member, so it ranges over one index"
    help = f"find one member at a time: {entry.name}({inner} for {first})"
    return scope.report(message, node.over.bindings[1].span, help)


def report_not_an_aggregate(node: nodes.Aggregate, context: Context) -> tree.Formula:
    names = ", ".join(entry.name for entry in AGGREGATES)
    message = f"{node.function.text} does not range over an index"
    return context.scope.report(message, node.function.span, f"those that do are {names}")
