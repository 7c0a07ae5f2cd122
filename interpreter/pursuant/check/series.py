"""Checks the series that a function is given, such as `revenue` or `cash_flow[p, *]`.

No series is left in the checked tree. A function's body is checked for the definition that it is
given, so that `flow[y]` becomes a plain reference to `cash_flow[p, y]`. The subscripts that the
call fixes, such as p, are passed as further arguments.
"""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from pursuant.check import formulas
from pursuant.check.coercion import as_member, is_faulty, mark
from pursuant.check.names import find_case
from pursuant.check.scope import Context, Scope, Series, faulty
from pursuant.diagnostics import Diagnostic, Mark, Span
from pursuant.program import traverse, tree
from pursuant.program.symbols import Definition, Index
from pursuant.syntax import nodes
from pursuant.values.types import Label, Time, is_instant


def binding_of(parameter: nodes.Head) -> nodes.Binding | None:
    """The `y in Y` of a parameter that takes a series."""
    first = parameter.subscripts[0] if parameter.subscripts else None
    return first if isinstance(first, nodes.Binding) else None


def check_parameters(parameters: Sequence[nodes.Head], scope: Scope) -> None:
    """Report a series parameter that is not written as `flow[y in Y]`."""
    names = {head.name.text: head.name for head in parameters}
    for head in parameters:
        name, binding = head.name.text, binding_of(head)
        if head.subscripts[1:]:
            help = f"keep one, and fix the others in the call, as in {name}[p, *]"
            scope.report("a series has only one subscript", head.subscripts[1].span, help)
        elif head.subscripts and not binding:
            help = f"write {name}[{nodes.plain_name(head.subscripts[0]) or 'i'} in I]"
            scope.report("a subscript here must say what it ranges over", head.span, help)
        elif binding and binding.index.text in names:
            scope.report_duplicate(binding.index, names[binding.index.text].span)


def is_series(node: nodes.Expression, context: Context) -> bool:
    """Whether an argument is written as a series."""
    node = nodes.unbracketed(node)
    if not isinstance(node, nodes.Name) or node.subscripts:
        return any(isinstance(each, nodes.Free) for each in nodes.children(node))
    if not node.cases and node.name.text in (*context.variables, *context.series):
        return node.name.text in context.series
    program = context.scope.program
    for alias in node.cases:
        program = program.cases.get(alias.text, program)
    return bool(getattr(program.symbols.get(node.name.text), "indexes", ()))


def check_argument(node: nodes.Expression, role: str, context: Context) -> Series | None:
    """Check what is given for a series. `role` is as "flow in npv". None after a fault."""
    scope, node = context.scope, nodes.unbracketed(node)
    if not isinstance(node, nodes.Name):
        help = "give the formula a name, as in net[y in Year] = …, and write that name here"
        scope.report(f"{role} must be the name of a series, not a formula", node.span, help)
        return None
    name = node.name.text
    if not node.cases and name in context.series and name not in context.variables:
        if (
            all(isinstance(each, nodes.Free) for each in node.subscripts)
            and not node.subscripts[1:]
        ):
            return _moved(given, node.span) if (given := context.series[name]) else None
        message = f"{role} must be a series, but this is one value"
        scope.report(message, node.span, f"write {name}")
        return None
    program = find_case(node, context)
    if program is None:
        return None
    symbol = None if name in context.variables and not node.cases else program.symbols.get(name)
    if not isinstance(symbol, Definition) or not symbol.indexes:
        if not is_faulty(value := formulas.check_formula(node, context)):
            help = "a series is a definition with a subscript, such as flow[y in Year]"
            message = f"{role} must be a series, but this is one value"
            scope.report(message, node.span, help, mark(value))
        return None
    place = _free_place(node, symbol, role, context)
    index = None if place is None else program.symbols.get(symbol.indexes[place])
    if place is None or not isinstance(index, Index):
        return None
    index = _borrow(index, node, scope) if node.cases else index
    member = tree.Variable("*", index.type)
    subscripts = list(node.subscripts) or [node]
    subscripts[place] = nodes.Name(node.span, nodes.Word(node.span, member.name))
    cell = evolve(node, subscripts=tuple(subscripts))
    element = formulas.check_formula(cell, context.with_variables(member))
    return None if is_faulty(element) else Series(element, member, index)


def _free_place(node: nodes.Name, symbol: Definition, role: str, context: Context) -> int | None:
    """Which subscript the series runs along. Unless there is just one, report it."""
    free = [n for n, each in enumerate(node.subscripts) if isinstance(each, nodes.Free)]
    if not node.subscripts and len(symbol.indexes) == 1:
        return 0
    if len(free) == 1 and len(node.subscripts) == len(symbol.indexes):
        return free[0]
    bound = {variable.index: variable.name for variable in context.variables.values()}
    unbound = [n for n, index in enumerate(symbol.indexes) if index not in bound]
    place = unbound[-1] if unbound else len(symbol.indexes) - 1
    letters = [bound.get(index, "…") for index in symbol.indexes]
    letters[place], name = "*", node.span.text.partition("[")[0]
    help = f"write {name}[{', '.join(letters)}]" if letters[1:] else f"write {name}"
    if node.subscripts and len(node.subscripts) != len(symbol.indexes):
        problem = f"{symbol.name} has the subscripts ({', '.join(symbol.indexes)})"
    elif node.subscripts and not free:
        problem = "this is one value"
    else:
        problem = f"this leaves {len(free) or len(symbol.indexes)} free"
    message = f"{role} must be a series with one subscript left free, but {problem}"
    context.scope.report(message, node.span, f"{help} for the series over {symbol.indexes[place]}")
    return None


def _borrow(theirs: Index, node: nodes.Name, scope: Scope) -> Index:
    """An index of this case that has the members of another case's index.

    This case's own index of that name serves only if its members are known to be the same.
    """
    symbols, type = scope.program.symbols, theirs.type
    own = symbols.get(theirs.name)
    if isinstance(own, Index) and own.type == type and _have_same_members(own, theirs):
        return own
    cases = tuple(alias.text for alias in node.cases)
    name = ".".join([*cases, theirs.name])
    if isinstance(type, Label):
        type = Label(name)
    elif isinstance(type, Time) and is_instant(type):
        type = evolve(type, zone=scope.program.zone)
    span, file = node.cases[0].span, scope.program.root
    symbols.setdefault(name, Index(name, span, file, type=type, borrowed=(cases, theirs.name)))
    return scope.program.index(name)


def _have_same_members(first: Index, second: Index) -> bool:
    one, other = first.members, second.members
    if one is None or other is None or first.is_input or second.is_input:
        return False
    is_label = isinstance(first.type, Label)
    return one.texts == other.texts if is_label else np.array_equal(one.keys, other.keys)


def name_indexes(
    given: Sequence[tuple[nodes.Head, Series]], function: str, scope: Scope
) -> dict[str, Index | None] | None:
    """The index that each name such as Y stands for. None if one would stand for two."""
    firsts: dict[str, tuple[nodes.Head, Series]] = {}
    for head, series in given:
        binding = binding_of(head)
        assert binding is not None
        first_head, first = firsts.setdefault(binding.index.text, (head, series))
        if first.index is not series.index:
            one, other = first.index.name, series.index.name
            message = (
                f"{first_head.name.text} and {head.name.text} in {function} must run over the "
                f"same index, but these run over {one} and {other}"
            )
            help = f"define the second over {one}, and give that name here"
            marks = Mark(first.element.span, one), Mark(series.element.span, other)
            scope.report(message, series.element.span, help, *marks)
            return None
    return {name: series.index for name, (_, series) in firsts.items()}


def with_help_on_labels(fault: Diagnostic, inside: Context) -> Diagnostic:
    """Add help to a fault in a body that counts along its index, as `npv` does, but has labels."""
    for index in inside.indexes.values():
        if index and fault.message.endswith(f"arithmetic on a member of {index.name}"):
            help = (
                f"{index.name} holds labels, which are no distance apart\n"
                "give a series over numbers or times, such as index Year = 2024 to 2028"
            )
            return evolve(fault, help=help)
    return fault


def pass_subscripts(series: Series) -> tuple[Series, dict[tree.Variable, tree.Formula]]:
    """The series with a new parameter for each fixed subscript, and the argument for each."""
    reference, passed = series.reference, {}
    subscripts = list(reference.subscripts)
    for place, subscript in enumerate(subscripts):
        if place != series.place:
            parameter = tree.Variable(f"{reference.name}#{place}", subscript.type)
            passed[parameter] = subscript
            subscripts[place] = tree.Local(subscript.span, subscript.type, parameter)
    inner = evolve(reference, subscripts=tuple(subscripts))
    element = traverse.rewrite(series.element, lambda node: inner if node is reference else node)
    return evolve(series, element=element), passed


def check_element(node: nodes.Name, context: Context) -> tree.Formula:
    """Check `flow[y]`, where flow is a series parameter."""
    scope, name = context.scope, node.name.text
    if len(node.subscripts) != 1:
        help = f"write {name}[…] for one of its values, or give it to a function of a series"
        return scope.report(f"{name} is a series, and needs one subscript", node.span, help)
    subscript, series = formulas.check_formula(node.subscripts[0], context), context.series[name]
    if series is None:
        return faulty(node.span)
    member = as_member(scope, subscript, series.index, f"this subscript of {name}")
    return traverse.substitute(_moved(series, node.span).element, {series.member: member})


def _moved(series: Series, span: Span) -> Series:
    """The series as if it were written at this place. A cached body must point at no one call."""

    def move(node: tree.Node) -> tree.Node:
        return evolve(node, span=span) if isinstance(node, tree.Formula) else node

    return evolve(series, element=traverse.rewrite(series.element, move))
