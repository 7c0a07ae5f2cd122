"""Checks a `solve` statement: its range, its equation, and what its unknown may pass through."""

from collections.abc import Collection

from attrs import evolve

from pursuant.check.coercion import is_faulty, unify
from pursuant.check.formulas import check_numeric
from pursuant.check.provisions import fit_to_definition
from pursuant.check.scope import Context, Scope
from pursuant.diagnostics import Mark
from pursuant.program import traverse, tree
from pursuant.program.symbols import Definition, parts_of
from pursuant.syntax import nodes
from pursuant.values.types import Faulty, Quantity, Type
from pursuant.values.units import PERCENT


def type_of_range(node: nodes.Root, context: Context) -> Type:
    """The type of an unknown that declares none."""
    ends = [check_numeric(end, context) for end in (node.low, node.high)]
    type = unify(context.scope, ends, ["one end of this range is {0}, and the other is {1}"] * 2)[0]
    if not isinstance(type, Quantity):
        return type
    unit, amounts = type.unit.without_percent, [end for end in ends if tree.constant(end) != 0]
    is_percentage = amounts and all(map(_is_percentage, amounts))
    return evolve(type, unit=PERCENT * unit if is_percentage else unit)


def _is_percentage(end: tree.Formula) -> bool:
    """A written 5% has the type of a plain number, so only its text tells."""
    end = end.operand if isinstance(end, tree.Negate) else end
    if isinstance(end, tree.Literal):
        return "%" in end.span.text
    has_percent = isinstance(end.type, Quantity) and end.type.unit.display_factor > 1
    return has_percent and isinstance(end, tree.Reference)


def check_root(definition: Definition, statement: nodes.Define, context: Context) -> tree.Formula:
    scope, node, declared = context.scope, statement.body, statement.head.type
    assert isinstance(node, nodes.Root)
    if definition.member_of or not isinstance(definition.type, Quantity | Faulty):
        help = "give it a unit, or `number`; to pick a member, use min(… for … where …)"
        return scope.report("only an amount can be solved for", (declared or node).span, help)
    if not declared and isinstance(type_of_range(node, context), Faulty):
        return tree.Literal(node.span, Faulty(), None)
    low, high = (
        fit_to_definition(
            definition, check_numeric(end, context), scope, declared.span if declared else None
        )
        for end in (node.low, node.high)
    )
    equation = nodes.unbracketed(node.equation)
    if not isinstance(equation, nodes.Chain) or [s.text for s in equation.operators] != ["=="]:
        help = "for a limit such as a <= b, solve for the value at which a == b"
        return scope.report("`solve` needs two amounts joined by ==", equation.span, help)
    sides = [check_numeric(side, context) for side in equation.operands]
    mismatch = "one side of this equation is {0}, and the other is {1}"
    left, right = unify(scope, sides, [mismatch] * 2)[1]
    if is_faulty(low, high, left, right):
        return tree.Literal(node.span, Faulty(), None)
    return tree.Root(node.span, definition.type, low, high, left, right)


def check_samples_are_apart(scope: Scope) -> None:
    """Each sample of an uncertain unknown is sought by itself, so no statistic may join them."""
    program = scope.program
    for name, goal in program.goals.items():
        unknown = program.symbols[name]
        parts = (
            part for each in sorted(goal.moved | {name}) for part in parts_of(program.symbols[each])
        )
        found = (part for part in traverse.walk(*parts) if _takes_statistic(part, goal.moved))
        if unknown.uncertain and (part := next(found, None)):
            assert isinstance(part, tree.Formula)
            message = (
                f"{goal.name} has a root in each sample, so it cannot rest on its own statistic"
            )
            help = "for one definite value, put all that is uncertain inside mean(…) or the like"
            scope.report(message, part.span, help, Mark(part.span), Mark(unknown.span))


def _takes_statistic(part: tree.Node, names: Collection[str]) -> bool:
    """Whether it is a statistic of one of these names, or passes one to a function that has any."""
    if isinstance(part, tree.Call):
        inner = (each for each in traverse.walk(part.body) if isinstance(each, tree.Statistic))
        has_any = any(v.index is None for each in inner for v in traverse.free_variables(each))
        return has_any and any(name in names for name in traverse.names_in(*part.arguments))
    return isinstance(part, tree.Statistic) and any(n in names for n in traverse.names_in(part))
