"""A formula's syntax to its checked tree."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import assert_never

from attrs import evolve

from pursuant.check import calls, operators
from pursuant.check.coercion import as_member, is_faulty, require_type, unified
from pursuant.check.scope import Place, faulty, part_of
from pursuant.diagnostics import Mark, counted, did_you_mean
from pursuant.functions import BUILTINS
from pursuant.program import tree
from pursuant.program.program import Definition, Index, Origin, Program
from pursuant.syntax import nodes
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import BOOLEAN, FAULTY, Label, Nothing, Quantity, Time
from pursuant.values.unit_registry import builtin_units


def check_formula(node: nodes.Expression, place: Place) -> tree.Formula:
    scope, span = place.scope, node.span
    match node:
        case nodes.Number():
            return _number(node, place)
        case nodes.Name():
            return _name(node, place)
        case nodes.Chain():
            return _chain(node, place)
        case nodes.Brackets(_, inner):
            return check_formula(inner, place)
        case nodes.Text(_, text):
            return tree.Literal(span, Label(None, ((text, span),), closed=True), text)
        case nodes.TimeLiteral(_, grain, code):
            return tree.Literal(span, Time(grain), code)
        case nodes.Constant(_, value):
            return tree.Literal(span, Nothing() if value is None else BOOLEAN, value)
        case nodes.Unary(_, "not", operand):
            return tree.Not(span, BOOLEAN, check_condition(operand, place))
        case nodes.Unary(_, sign, operand):
            number = operators.as_number(scope, check_formula(operand, place))
            return tree.Negate(span, number.type, number) if sign == "-" else number
        case nodes.Power(_, base, exponent):
            parts = check_formula(base, place), check_formula(exponent, place)
            return operators.raised(scope, span, *parts)
        case nodes.If():
            return _conditional(node, place)
        case nodes.Call() | nodes.Aggregate():
            return calls.check_call(node, place)
        case nodes.Sampled(_, formula):
            return check_formula(formula, evolve(place, draws=[place.first_stream]))
        case nodes.Dated():
            return _dated(node, place)
        case nodes.At():
            return _at(node, place)
        case nodes.Original() if place.original:
            return place.original(span)
        case nodes.Original():
            return scope.report("`original` has a meaning only in an `amend`", span)
        case nodes.Range() | nodes.Listed():
            help = "give each cell its value with a `table`, or with set x[…] ="
            return scope.report("only an index takes a list or range of members", span, help)
        case _:
            assert_never(node)


def check_condition(node: nodes.Expression, place: Place) -> tree.Formula:
    return require_type(place.scope, check_formula(node, place), BOOLEAN, "a condition")


def bind(binding: nodes.Binding, place: Place) -> tree.Variable:
    name = binding.variable
    outer = place.variables.get(name.text)
    if outer is not None:
        message = f"the name {name.text} is already in use here"
        place.scope.report(message, name.span, "give this subscript another letter")
    index = place.scope.index(binding.index)
    if index is None:
        return tree.Variable(name.text, FAULTY)
    return tree.Variable(name.text, index.type, index.name)


def check_ranging(node: nodes.Ranging, place: Place) -> tuple[tree.Ranging, Place]:
    """The subscripts that range, and the place in which they can be used."""
    place, variables = evolve(place, draws=None), []
    for binding in node.bindings:
        variables.append(bind(binding, place))
        place = place.with_variables(variables[-1])
    where = check_condition(node.where, place) if node.where else None
    return tree.Ranging(node.span, tuple(variables), where), place


def _is_number(name: str, place: Place) -> bool:
    holder = place.variables.get(name) or place.scope.program.symbols.get(name)
    if isinstance(holder, Definition) and holder.indexes:
        return False
    return not (holder is None or isinstance(holder, Index)) and isinstance(holder.type, Quantity)


def _number(node: nodes.Number, place: Place) -> tree.Formula:
    scope, written = place.scope, node.unit
    if written is None:
        return tree.Literal(node.span, Quantity(any_unit=not node.value), node.value)
    for match in re.finditer(r"([*/]?)\(*([^\W\d]\w*)", written.text):
        sign, name = match.groups()
        is_unit = name in builtin_units() or name in scope.units.by_name
        is_value = name in place.variables or name in scope.program.symbols
        if sign and is_unit and _is_number(name, place):
            help = f"use spaces: … {sign} {name} for the number, or … {sign} 1 {name} for the unit"
            message = f"{name} could be the unit or the number of that name"
            return scope.report(message, part_of(written, name), help)
        if is_value and not is_unit:
            help = f"put spaces around the {sign}" if sign else f"to multiply, write … * {name}"
            message = f"{name} is read as a unit here, since it follows a number"
            return scope.report(message, part_of(written, name), help)
    unit = scope.unit(written, place.file)
    if unit is None:
        return faulty(node.span)
    return tree.Literal(node.span, Quantity(unit.without_percent), node.value / unit.display_factor)


def _name(node: nodes.Name, place: Place) -> tree.Formula:
    scope, name = place.scope, node.name.text
    subscripts = [check_formula(subscript, place) for subscript in node.subscripts]
    if not node.cases and (variable := place.variables.get(name)):
        if subscripts:
            return scope.report(f"{name} is a single value, and takes no subscript", node.span)
        return tree.Local(node.span, variable.type, variable)
    program = _case_of(node, place)
    if program is None:
        return faulty(node.span)
    symbol = program.symbols.get(name)
    if not isinstance(symbol, Definition):
        return _no_such_figure(node, place, program)
    if symbol.role is Origin.CONSTRAINT and node is not place.names_constraint:
        help = f"for its price, write shadow_price({node.span.text})"
        return scope.report(f"{name} is a constraint, not a value", node.span, help)
    if node.cases and symbol.uncertain:
        help = "give its mean or a percentile a name in that case, and read that"
        return scope.report(f"{name} is uncertain, so another case cannot read it", node.span, help)
    if len(subscripts) != len(symbol.indexes):
        return wrong_subscripts(place, node, symbol, len(subscripts))
    members = []
    for subscript, index_name in zip(subscripts, symbol.indexes, strict=True):
        index = program.symbols.get(index_name)
        if isinstance(index, Index):
            subscript = as_member(scope, subscript, index, f"this subscript of {name}")
        members.append(subscript)
    type = symbol.type
    if node.cases and isinstance(type, Label):
        type = Label()
    cases = tuple(alias.text for alias in node.cases)
    return tree.Reference(node.span, type, name, tuple(members), cases)


def wrong_subscripts(
    place: Place, node: nodes.Node, symbol: Definition, given: int
) -> tree.Formula:
    if not symbol.indexes:
        return place.scope.report(
            f"{symbol.name} is a single value, and takes no subscript", node.span
        )
    by_index = {variable.index: variable.name for variable in place.variables.values()}
    bindings = [f"{v.name} in {v.index}" for v in symbol.variables]
    if isinstance(node, nodes.Head):
        help = f"name one cell, or write {symbol.name}[{', '.join(bindings)}] for them all"
    else:
        letters = (by_index.get(v.index, v.name) for v in symbol.variables)
        help = f"write {symbol.name}[{', '.join(letters)}]"
        if unbound := [
            b for b, i in zip(bindings, symbol.indexes, strict=True) if i not in by_index
        ]:
            help += f", in a definition or a sum that has {', '.join(unbound)}; or name a member"
    message = (
        f"{symbol.name} needs {counted(len(symbol.indexes), 'subscript')} "
        f"({', '.join(symbol.indexes)}), and has {given or 'none'} here"
    )
    return place.scope.report(message, node.span, help)


def _case_of(node: nodes.Name, place: Place) -> Program | None:
    program = place.scope.program
    for alias in node.cases:
        if alias.text not in program.cases:
            if not place.scope.is_excused(alias.text):
                help = did_you_mean(alias.text, program.cases)
                help = help or f'bring one in with: use "….rules" as {alias.text}'
                place.scope.report(f"there is no case called {alias.text}", alias.span, help)
            return None
        program = program.cases[alias.text]
    return program


def _no_such_figure(node: nodes.Name, place: Place, program: Program) -> tree.Formula:
    scope, name, span = place.scope, node.name.text, node.name.span
    if name in program.symbols:
        help: str | None = (
            f"range over it, as in sum(… for i in {name}), or take first({name}) or last({name})"
        )
        return scope.report(f"{name} is an index, not a value", span, help)
    if name in program.cases:
        return scope.report(f"{name} is a case, not a value", span, f"name a figure: {name}.…")
    if scope.is_excused(name):
        return faulty(span)
    indexes = [s for s in program.symbols.values() if isinstance(s, Index)]
    has_label = (i for i in indexes if isinstance(i.type, Label) and i.members)
    help = did_you_mean(name, (*place.variables, *(d.name for d in program.definitions)))
    if any(i.members and i.members.find(name) is not None for i in has_label):
        help = f'a label goes in double quotes: "{name}"'
    elif name in builtin_units() and span.source.text[: span.start].rstrip().endswith(("/", "*")):
        help = f"a unit follows a number: write 1 {name}"
    elif name in scope.functions.by_name or any(entry.name == name for entry in BUILTINS):
        help = help or f"{name} is a function: write {name}(…)"
    elif len(name) <= 2 and not help:
        help = f"if it is a subscript, say what it ranges over, as in x[{name} in Index] = …"
    elif name in builtin_units():
        help = f"a unit follows a number: write 1 {name}"
    elif name.lower() in ("true", "false", "none"):
        help = f"write {name.lower()} in small letters"
    elif not help and any(isinstance(i.type, Label) and not i.members for i in indexes):
        # The labels of an input index are not known yet.
        is_subscript = span.source.text[: span.start].rstrip().endswith(("[", ",", "==", "!="))
        help = f'if it is a label, put it in double quotes: "{name}"' if is_subscript else None
    where = f" in {node.cases[-1].text}" if node.cases else ""
    return scope.report(f"nothing{where} is called {name}", span, help)


def _chain(node: nodes.Chain, place: Place) -> tree.Formula:
    scope, signs = place.scope, [operator.text for operator in node.operators]
    if signs[0] in ("and", "or"):
        conditions = tuple(check_condition(operand, place) for operand in node.operands)
        return tree.Logic(node.span, BOOLEAN, signs[0], conditions)
    operands = [check_formula(operand, place) for operand in node.operands]
    if signs[0] in ("+", "-"):
        return operators.added(scope, node.span, operands, signs)
    if signs[0] in ("*", "/"):
        return operators.multiplied(scope, node.span, operands, signs)
    if len(signs) > 1:
        help = "join two comparisons with `and`: a < b and b < c"
        return scope.report("a comparison has only two sides", node.span, help)
    return operators.compared(scope, node.span, operands[0], signs[0], operands[1])


def _conditional(node: nodes.If, place: Place) -> tree.Formula:
    condition = check_condition(node.condition, place)
    # A cell takes one branch only, so the branches share their streams of draws.
    apart = evolve(place, draws=place.draws and list(place.draws))
    branches = check_formula(node.then, apart), check_formula(node.otherwise, place)
    if place.draws and apart.draws:
        place.draws[0] = max(place.draws[0], apart.draws[0])
    complaint = "one branch of this `if` is {0}, and the other is {1}"
    shared, (then, otherwise) = unified(place.scope, branches, [complaint] * 2)
    return tree.If(node.span, shared, condition, then, otherwise)


def _dated(node: nodes.Dated, place: Place) -> tree.Formula:
    scope = place.scope
    versions = sorted(node.versions, key=lambda version: version.first.code)
    formulas = [check_formula(version.formula, place) for version in versions]
    ends = [end for version in versions for end in (version.first, version.last) if end]
    if strays := [end for end in ends if end.grain is not Grain.DAY]:
        return scope.report(
            "a version starts and ends on a day", strays[0].span, "write 2013-07-01"
        )
    for version in versions:
        if version.last and version.last.code < version.first.code:
            return scope.report(
                "this version ends before it starts", version.first.span.to(version.last.span)
            )
    for earlier, later in pairwise(versions):
        if (earlier.last or earlier.first).code >= later.first.code:
            message = f"two versions are in force on {format_time(Grain.DAY, later.first.code)}"
            marks = Mark((earlier.last or earlier.first).span), Mark(later.first.span)
            return scope.report(message, later.first.span, "`to` includes its own day", *marks)
    complaints = ["one version is {0}, and another is {1}"] * len(formulas)
    shared, formulas = unified(scope, formulas, complaints)
    before_next = [*(version.first.code - 1 for version in versions[1:]), None]
    checked = (
        tree.Version(version.first.code, version.last.code if version.last else last, formula)
        for version, last, formula in zip(versions, before_next, formulas, strict=True)
    )
    return tree.Dated(node.span, shared, tuple(checked))


def _at(node: nodes.At, place: Place) -> tree.Formula:
    value, when = check_formula(node.value, place), check_formula(node.when, place)
    if is_faulty(value, when):
        return faulty(node.span)
    if not isinstance(value, tree.Reference) or value.cases:
        help = "write `at` straight after the name of a dated value of this case"
        return place.scope.report("this has no dated versions to choose from", value.span, help)
    if when.type == Time(Grain.INSTANT):
        when = operators.coarser(when, Grain.DAY)
    elif isinstance(when.type, Time) and when.type.grain is not Grain.DAY:
        message = f"a version may change within a {when.type.grain.value}"
        return place.scope.report(message, when.span, "say which day: at first_day(…)")
    day = require_type(place.scope, when, Time(Grain.DAY), "what follows `at`")
    return tree.At(node.span, value.type, value, day)
