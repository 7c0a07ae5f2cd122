"""Checks `value at day`.

In the checked tree, `at` applies only to a reference. After any other formula it is moved to each
reference inside, so `(2 * fee) at d` is `2 * (fee at d)`.
"""

from typing import cast

from attrs import evolve

from pursuant.check import operators
from pursuant.check.coercion import is_faulty, require_type
from pursuant.check.scope import Context, Scope, faulty
from pursuant.diagnostics import Span
from pursuant.program import traverse, tree
from pursuant.program.symbols import Index, Symbol
from pursuant.values.timeline import Grain
from pursuant.values.types import Time, is_instant

_DAY = Time(Grain.DAY)


def check_at(span: Span, value: tree.Formula, when: tree.Formula, context: Context) -> tree.Formula:
    scope = context.scope
    if is_faulty(value, when):
        return faulty(span)
    if is_instant(when.type):
        when = operators.to_coarser_grain(when, Grain.DAY)
    elif isinstance(when.type, Time) and when.type.grain is not Grain.DAY:
        message = f"a version may change within a {when.type.grain.value}"
        return scope.report(message, when.span, "say which day: at first_day(…)")
    day = require_type(scope, when, _DAY, "what follows `at`")
    if isinstance(value, tree.Reference) and not value.cases:
        return tree.At(span, value.type, value, day)
    for part in (p for p in traverse.walk(value) if isinstance(p, tree.Reference) and p.cases):
        if part is value or scope.program.case(part.cases).symbols[part.name].changes:
            message = f"`at` cannot reach into {part.cases[-1]}, which keeps its own date"
            help = "give the figure for that day a name in that case, and read that"
            return scope.report(message, part.span, help)
    scope.formulas_with_at[span] = value
    return _at_each_reference(value, day)


def _at_each_reference(formula: tree.Formula, day: tree.Formula) -> tree.Formula:
    """A function's body cannot see the caller's subscripts, so the day is passed to it."""
    placeholder = tree.Variable("day", _DAY)
    local = tree.Local(day.span, _DAY, placeholder)
    bodies: dict[tree.Formula, tuple[tree.Variable, tree.Formula]] = {}

    def change(node: tree.Node) -> tree.Node:
        if isinstance(node, tree.Reference) and not node.cases:
            return tree.At(node.span, node.type, node, local)
        if isinstance(node, tree.At) and isinstance(inner := cast(object, node.value), tree.At):
            # The nearer `at` decides.
            return evolve(node, value=inner.value)
        if isinstance(node, tree.Call) and placeholder in traverse.free_variables(node.body):
            if node.body not in bodies:
                own = evolve(placeholder)
                bodies[node.body] = own, traverse.substitute(node.body, {placeholder: own})
            own, body = bodies[node.body]
            parameters, arguments = (*node.parameters, own), (*node.arguments, local)
            return evolve(node, parameters=parameters, arguments=arguments, body=body)
        return node

    return traverse.substitute(traverse.rewrite(formula, change), {placeholder: day})


def check_reference(scope: Scope, at: tree.At, reader: Symbol) -> None:
    """Report an `at` that cannot be meant. This needs each symbol's `changes`."""
    program, name = scope.program, at.value.name
    is_moved = at.span == at.value.span
    if not is_moved and not _may_change(scope, [name]):
        help = "leave out `at`, or give it versions: from 2013-07-01 = …"
        scope.report(f"{name} has no dated versions", at.value.span, help)
    elif name in program.loop_of(reader.name):
        is_solved = name in program.loops.get(reader.name, ())
        loop = "the `solve` that moves it" if is_solved else "its own recurrence"
        message = f"{name} cannot be taken `at` a date within {loop}"
        help = "`at` covers all that is before it: write it after just the dated value"
        scope.report(message, at.span, help if is_moved else None)


def check_formulas(scope: Scope) -> None:
    """The same, for each formula other than a reference that `at` follows."""
    for value in scope.formulas_with_at.values():
        names = [name for name in traverse.names_in(value) if name in scope.program.symbols]
        symbols = (scope.program.symbols[name] for name in names)
        if dated := next((s for s in symbols if isinstance(s, Index) and s.changes), None):
            message = f"`at` cannot follow this, since the members of {dated.name} are dated"
            scope.report(message, value.span, "give the formula a name, and write `at` after that")
        elif not _may_change(scope, names):
            help = (
                "`at` covers only the value just before it: to cover more, put it all in brackets\n"
                "if none of it is dated, leave out `at`"
            )
            scope.report("this rests on no dated versions", value.span, help)


def _may_change(scope: Scope, names: list[str]) -> bool:
    # A case may replace an input's dated default by one value for all days.
    return any(symbol.changes or symbol.is_input for symbol in scope.program.closure(names))
