"""Turns an expression's syntax into a typed node of the checked tree."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import assert_never

from attrs import evolve

from pursuant.check import at, calls, names, operators, series
from pursuant.check.coercion import as_number, require_type, spelt_year, unify
from pursuant.check.scope import Context, DrawCounter, faulty, span_within
from pursuant.check.timezone import check_time
from pursuant.diagnostics import Mark
from pursuant.program import tree
from pursuant.program.symbols import Definition, Index
from pursuant.syntax import nodes
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import (
    BOOLEAN,
    FAULTY,
    FINANCIAL_YEAR,
    Label,
    Nothing,
    Quantity,
    Type,
)
from pursuant.values.unit_registry import builtin_units, without_hyphen


def check_formula(node: nodes.Expression, context: Context) -> tree.Formula:
    """Resolve an expression's names and units. Faults go to the scope, and are not raised."""
    scope, span = context.scope, node.span
    match node:
        case nodes.Number():
            return _check_number(node, context)
        case nodes.Name():
            return _check_name(node, context)
        case nodes.Chain():
            return _check_chain(node, context)
        case nodes.Brackets(_, inner):
            return check_formula(inner, context)
        case nodes.Text(_, text):
            return tree.Literal(span, Label(None, ((text, span),), closed=True), text)
        case nodes.TimeLiteral():
            return check_time(scope, node)
        case nodes.Constant(_, value):
            return tree.Literal(span, Nothing() if value is None else BOOLEAN, value)
        case nodes.Unary(_, "not", operand):
            return tree.Not(span, BOOLEAN, check_condition(operand, context))
        case nodes.Unary(_, sign, operand):
            number = check_numeric(operand, context)
            return tree.Negate(span, number.type, number) if sign == "-" else number
        case nodes.Power(_, base, exponent):
            parts = check_formula(base, context), check_formula(exponent, context)
            return operators.check_power(scope, span, *parts)
        case nodes.If():
            return _check_if(node, context)
        case nodes.Call() | nodes.Aggregate():
            return calls.check_call(node, context)
        case nodes.Sampled(_, formula):
            return check_formula(formula, evolve(context, draws=DrawCounter(context.first_stream)))
        case nodes.Dated():
            return _check_dated(node, context)
        case nodes.At(_, dated, when):
            parts = check_formula(dated, context), check_formula(when, context)
            return at.check_at(span, *parts, context)
        case nodes.Original() if context.original:
            return context.original(span)
        case nodes.Original():
            return scope.report("`original` has a meaning only in an `amend`", span)
        case nodes.Free():
            help = (
                "it marks the free subscript of a series that a function takes: npv(r, x[p, *])\n"
                "to add the values up, write sum(x[p, y] for y in Year)"
            )
            return scope.report("one member is needed here, and * stands for them all", span, help)
        case nodes.Range() | nodes.Listed():
            help = "give each cell its value with a `table`, or with set x[…] ="
            return scope.report("only an index takes a list or range of members", span, help)
        case nodes.Root():
            raise AssertionError("a `solve` is checked with its definition, in goals.py")
        case _:
            assert_never(node)


def check_as(node: nodes.Expression, wanted: Type, role: str, context: Context) -> tree.Formula:
    return require_type(context.scope, check_formula(node, context), wanted, role)


def check_condition(node: nodes.Expression, context: Context) -> tree.Formula:
    return check_as(node, BOOLEAN, "a condition", context)


def check_numeric(node: nodes.Expression, context: Context) -> tree.Formula:
    return as_number(context.scope, check_formula(node, context))


def check_binding(binding: nodes.Binding, context: Context) -> tree.Variable:
    """Check `t in Index`, and return the variable that it binds."""
    name = binding.variable
    if name.text in context.variables or name.text in context.series:
        message = f"the name {name.text} is already in use here"
        context.scope.report(message, name.span, "give this subscript another letter")
    index = context.find_index(binding.index)
    if index is None:
        return tree.Variable(name.text, FAULTY)
    return tree.Variable(name.text, index.type, index.name)


def check_bindings(
    parts: Iterable[nodes.Binding | nodes.Expression], context: Context
) -> tuple[tuple[tree.Variable, ...], Context]:
    """Check the bindings among `parts`. Return their variables, and a context that binds them."""
    variables = []
    for part in parts:
        if isinstance(part, nodes.Binding):
            variables.append(check_binding(part, context))
            context = context.with_variables(variables[-1])
    return tuple(variables), context


def check_ranging(node: nodes.Ranging, context: Context) -> tuple[tree.Ranging, Context]:
    """Check `i in I, j in J where …`. Also return a context in which its variables are bound."""
    variables, context = check_bindings(node.bindings, evolve(context, draws=None))
    where = check_condition(node.where, context) if node.where else None
    return tree.Ranging(node.span, variables, where), context


def _names_a_number(name: str, context: Context) -> bool:
    holder = context.variables.get(name) or context.scope.program.symbols.get(name)
    if isinstance(holder, Definition) and holder.indexes:
        return False
    return not (holder is None or isinstance(holder, Index)) and isinstance(holder.type, Quantity)


def _check_number(node: nodes.Number, context: Context) -> tree.Formula:
    scope, written = context.scope, node.unit
    if node.is_financial_year:
        return tree.Literal(node.span, FINANCIAL_YEAR, node.value)
    if written is None:
        return tree.Literal(node.span, Quantity(any_unit=not node.value), node.value)
    # In `2 MW*x`, the lexer takes x as part of the unit. Refuse that if x also names a value.
    for match in re.finditer(r"([*/]?)\(*([^\W\d]\w*)", written.text):
        sign, name = match.groups()
        is_unit = name in builtin_units() or name in scope.units.by_name
        is_value = name in context.variables or name in scope.program.symbols
        if sign and is_unit and _names_a_number(name, context):
            help = f"use spaces: … {sign} {name} for the number, or … {sign} 1 {name} for the unit"
            message = f"{name} could be the unit or the number of that name"
            return scope.report(message, span_within(written, name), help)
        if is_value and not is_unit:
            help = f"put spaces around the {sign}" if sign else f"to multiply, write … * {name}"
            message = f"{name} is read as a unit here, since it follows a number"
            return scope.report(message, span_within(written, name), help)
    unit = scope.parse_unit(written, context.file)
    if unit is None:
        return faulty(node.span)
    return tree.Literal(node.span, Quantity(unit.without_percent), node.value / unit.display_factor)


def _check_name(node: nodes.Name, context: Context) -> tree.Formula:
    name = node.name.text
    if not node.cases and name in context.series:
        return series.check_element(node, context)
    if not node.cases and name in context.indexes and name not in context.variables:
        return names.report_index_as_value(node, context)
    subscripts = [check_formula(subscript, context) for subscript in node.subscripts]
    return names.check_name(node, subscripts, context)


def _check_chain(node: nodes.Chain, context: Context) -> tree.Formula:
    scope, signs = context.scope, [operator.text for operator in node.operators]
    if signs[0] in ("and", "or"):
        conditions = tuple(check_condition(operand, context) for operand in node.operands)
        return tree.Logic(node.span, BOOLEAN, signs[0], conditions)
    # FY2023-24 is a year, unless something is called FY2023.
    name = nodes.plain_name(node.operands[0])
    is_free = name and name not in context.variables and name not in scope.program.symbols
    if is_free and (year := spelt_year(node.span)):
        return year
    if signs[0] in ("+", "-"):
        return _check_sum(node, context)
    operands = [check_formula(operand, context) for operand in node.operands]
    if signs[0] in ("*", "/"):
        return operators.check_product(scope, node.span, operands, signs)
    if len(signs) > 1:
        help = "join two comparisons with `and`: a < b and b < c"
        return scope.report("a comparison has only two sides", node.span, help)
    return operators.check_comparison(scope, node.span, operands[0], signs[0], operands[1])


def _check_sum(node: nodes.Chain, context: Context) -> tree.Formula:
    """If it is at fault, and has a unit such as $5/kW-year, the hyphen is the fault to report."""
    scope, faults_before = context.scope, len(context.scope.faults)
    operands = [check_formula(operand, context) for operand in node.operands]
    result = operators.check_sum(scope, node.span, operands, [sign.text for sign in node.operators])
    if len(scope.faults) == faults_before:
        return result
    for left, sign, right in zip(node.operands, node.operators, node.operands[1:], strict=False):
        *_, last = (part for part in nodes.walk(left) if isinstance(part, nodes.Expression))
        is_hyphen = sign.text == "-" and last.span.end + 1 == right.span.start
        if not (is_hyphen and isinstance(last, nodes.Number) and last.unit):
            continue
        if amount := without_hyphen(last.span.text, right.span.text):
            del scope.faults[faults_before:]
            return scope.report("a unit cannot hold a hyphen", sign.span, f"write {amount}")
    return result


def _check_if(node: nodes.If, context: Context) -> tree.Formula:
    condition = check_condition(node.condition, context)
    if calls.is_error(node.then, context):
        value = check_formula(node.otherwise, context)
        error = calls.check_error(node.then, value, context)
        return tree.If(node.span, error.type, condition, error, value)
    if calls.is_error(node.otherwise, context):
        value = check_formula(node.then, context)
        error = calls.check_error(node.otherwise, value, context)
        return tree.If(node.span, error.type, condition, value, error)
    # A cell takes only one branch, so both branches number their draws from the same start.
    then_context = evolve(context, draws=context.draws and DrawCounter(context.draws.next))
    branches = check_formula(node.then, then_context), check_formula(node.otherwise, context)
    if context.draws and then_context.draws:
        context.draws.next = max(context.draws.next, then_context.draws.next)
    mismatch = "one branch of this `if` is {0}, and the other is {1}"
    shared, (then, otherwise) = unify(context.scope, branches, [mismatch] * 2)
    return tree.If(node.span, shared, condition, then, otherwise)


def _check_dated(node: nodes.Dated, context: Context) -> tree.Formula:
    """Check dated versions. One with no end lasts until the next one starts."""
    scope = context.scope
    versions = sorted(node.versions, key=lambda version: version.first.code)
    formulas = [check_formula(version.formula, context) for version in versions]
    ends = [end for version in versions for end in (version.first, version.last) if end]
    if not_days := [end for end in ends if end.grain is not Grain.DAY]:
        message = "a version starts and ends on a day"
        return scope.report(message, not_days[0].span, "write 2013-07-01")
    for version in versions:
        if version.last and version.last.code < version.first.code:
            span = version.first.span.to(version.last.span)
            return scope.report("this version ends before it starts", span)
    for earlier, later in pairwise(versions):
        if (earlier.last or earlier.first).code >= later.first.code:
            message = f"two versions are in force on {format_time(Grain.DAY, later.first.code)}"
            marks = Mark((earlier.last or earlier.first).span), Mark(later.first.span)
            return scope.report(message, later.first.span, "`to` includes its own day", *marks)
    mismatches = ["one version is {0}, and another is {1}"] * len(formulas)
    shared, formulas = unify(scope, formulas, mismatches)
    before_next = [*(version.first.code - 1 for version in versions[1:]), None]
    checked = (
        tree.Version(version.first.code, version.last.code if version.last else last, formula)
        for version, last, formula in zip(versions, before_next, formulas, strict=True)
    )
    return tree.Dated(node.span, shared, tuple(checked))
