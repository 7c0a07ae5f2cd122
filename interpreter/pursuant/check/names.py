"""Resolves a name in a formula: a subscript, a parameter, or a figure of this case or another."""

from attrs import evolve

from pursuant.check.coercion import as_member
from pursuant.check.scope import Context, faulty
from pursuant.diagnostics import counted, did_you_mean
from pursuant.functions import BUILTINS
from pursuant.program import tree
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Index, Origin
from pursuant.syntax import nodes
from pursuant.values.timeline import Grain
from pursuant.values.types import (
    Label,
    Time,
    is_instant,
)
from pursuant.values.unit_registry import builtin_units
from pursuant.values.zones import zone_name


def check_name(node: nodes.Name, subscripts: list[tree.Formula], context: Context) -> tree.Formula:
    scope, name = context.scope, node.name.text
    if not node.cases and (variable := context.variables.get(name)):
        if subscripts:
            return scope.report(f"{name} is a single value, and takes no subscript", node.span)
        return tree.Local(node.span, variable.type, variable)
    program = find_case(node, context)
    if program is None:
        return faulty(node.span)
    symbol = program.symbols.get(name)
    if not isinstance(symbol, Definition):
        return _report_unknown_name(node, context, program)
    if symbol.role is Origin.CONSTRAINT and node is not context.constraint_argument:
        help = f"for its price, write shadow_price({node.span.text})"
        return scope.report(f"{name} is a constraint, not a value", node.span, help)
    if node.cases and symbol.uncertain:
        help = "give its mean or a percentile a name in that case, and read that"
        return scope.report(f"{name} is uncertain, so another case cannot read it", node.span, help)
    if len(subscripts) != len(symbol.indexes):
        return report_wrong_subscripts(context, node, symbol, len(subscripts))
    members, crosses_zones = [], program.zone != scope.program.zone
    for subscript, index_name in zip(subscripts, symbol.indexes, strict=True):
        index = program.symbols.get(index_name)
        if isinstance(index, Index):
            if crosses_zones and is_instant(subscript.type) and is_instant(index.type):
                if not (scope.program.zone and program.zone):
                    return _report_zoneless_case(node, context, program)
                subscript = evolve(subscript, type=index.type)
            subscript = as_member(scope, subscript, index, f"this subscript of {name}")
        members.append(subscript)
    type = symbol.type
    if node.cases and isinstance(type, Label):
        type = Label()
    elif crosses_zones and is_instant(type):
        if not (scope.program.zone and program.zone):
            return _report_zoneless_case(node, context, program)
        # An instant is the same moment in both cases. Here it is read on this case's clock.
        type = Time(Grain.INSTANT, scope.program.zone)
    cases = tuple(alias.text for alias in node.cases)
    return tree.Reference(node.span, type, name, tuple(members), cases)


def _report_zoneless_case(node: nodes.Name, context: Context, other: Program) -> tree.Formula:
    """A time without a zone names no moment, so it cannot be matched with one that has a zone."""
    own, alias = context.scope.program, node.cases[-1].text
    message = (
        f"a time cannot pass between this case, with {zone_name(own.zone)}, "
        f"and {alias}, with {zone_name(other.zone)}"
    )
    lacking = other if own.zone else own
    help = f"add a `timezone` line to {lacking.root.source.name}, to say which clock it keeps"
    return context.scope.report(message, node.span, help)


def report_wrong_subscripts(
    context: Context, node: nodes.Node, symbol: Definition, given: int
) -> tree.Formula:
    """Report that a definition is given the wrong number of subscripts."""
    if not symbol.indexes:
        message = f"{symbol.name} is a single value, and takes no subscript"
        return context.scope.report(message, node.span)
    by_index = {variable.index: variable.name for variable in context.variables.values()}
    bindings = [f"{v.name} in {v.index}" for v in symbol.variables]
    if isinstance(node, nodes.Head):
        help = f"name one cell, or write {symbol.name}[{', '.join(bindings)}] for them all"
    else:
        letters = (by_index.get(v.index, v.name) for v in symbol.variables)
        help = f"write {symbol.name}[{', '.join(letters)}]"
        pairs = zip(bindings, symbol.indexes, strict=True)
        if unbound := [binding for binding, index in pairs if index not in by_index]:
            help += f", in a definition or a sum that has {', '.join(unbound)}; or name a member"
    needed = f"{counted(len(symbol.indexes), 'subscript')} ({', '.join(symbol.indexes)})"
    message = f"{symbol.name} needs {needed}, and has {given or 'none'} here"
    return context.scope.report(message, node.span, help)


def find_case(node: nodes.Name, context: Context) -> Program | None:
    """The program that a name such as last_year.x is looked up in. None after a fault."""
    program = context.scope.program
    for alias in node.cases:
        if alias.text not in program.cases:
            if not context.scope.is_already_reported(alias.text):
                help = did_you_mean(alias.text, program.cases)
                help = help or f'bring one in with: use "….rules" as {alias.text}'
                context.scope.report(f"there is no case called {alias.text}", alias.span, help)
            return None
        program = program.cases[alias.text]
    return program


def report_index_as_value(node: nodes.Name, context: Context) -> tree.Formula:
    name = node.name.text
    help = f"range over it, as in sum(… for i in {name}), or take first({name}) or last({name})"
    return context.scope.report(f"{name} is an index, not a value", node.name.span, help)


def _report_unknown_name(node: nodes.Name, context: Context, program: Program) -> tree.Formula:
    """Report a name that is not a definition, with a guess at what was meant."""
    scope, name, span = context.scope, node.name.text, node.name.span
    if name in program.symbols:
        return report_index_as_value(node, context)
    if name in program.cases:
        return scope.report(f"{name} is a case, not a value", span, f"name a figure: {name}.…")
    if scope.is_already_reported(name):
        return faulty(span)
    indexes = [s for s in program.symbols.values() if isinstance(s, Index)]
    has_label = (i for i in indexes if isinstance(i.type, Label) and i.members)
    help = did_you_mean(
        name, (*context.variables, *context.series, *(d.name for d in program.definitions))
    )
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
