"""Checks the type and the members of an index."""

import re
from collections.abc import Sequence
from fractions import Fraction

from pursuant.check.coercion import is_faulty, require_type, spelt_year, written_member
from pursuant.check.formulas import check_formula
from pursuant.check.operators import step_count
from pursuant.check.scope import Context, Scope
from pursuant.diagnostics import warning
from pursuant.program import tree
from pursuant.program.member_lists import build_members
from pursuant.program.symbols import Index
from pursuant.syntax import nodes
from pursuant.values.members import Labels, Members
from pursuant.values.timeline import Grain
from pursuant.values.types import (
    FAULTY,
    FINANCIAL_YEAR,
    PLAIN,
    Label,
    Quantity,
    Time,
    Type,
    describe,
    is_instant,
)

KINDS: dict[str | None, Type] = {
    "days": Time(Grain.DAY),
    "months": Time(Grain.MONTH),
    "quarters": Time(Grain.QUARTER),
    "numbers": PLAIN,
    "financial years": FINANCIAL_YEAR,
}


def declare_kind(index: Index, of: nodes.Expression | None, context: Context) -> None:
    """Give an index the type that its `of` names. Without one, an `input index` holds labels."""
    if of is None:
        index.type = Label(index.name)
    elif nodes.plain_name(of) in KINDS:
        index.type = KINDS[nodes.plain_name(of)]
    else:
        amount = check_formula(of, context) if isinstance(of, nodes.Number) else None
        seconds = step_count(amount, Grain.INSTANT) if amount else None
        step = tree.constant(seconds) if seconds else None
        if step and step.denominator == 1:
            index.type, index.step = Time(Grain.INSTANT, context.scope.program.zone), step
        elif amount is None or not is_faulty(amount):
            help = "write a duration such as 30 min, or days, months, quarters, financial years"
            help += " or numbers"
            context.scope.report("an index cannot be of this", of.span, help)


def check_members(
    index: Index, node: nodes.Expression, context: Context, has_type: bool = True
) -> tree.MemberList | None:
    """Check a list or range of members, and return None after a fault.

    An index that does not yet have a type takes that of its first member.
    """
    scope = context.scope
    if isinstance(node, nodes.Range):
        written: Sequence[nodes.Expression] = (node.first, node.last)
    else:
        written = node.items if isinstance(node, nodes.Listed) else (node,)
    items = [check_formula(item, context) for item in written]
    if not has_type:
        index.type = _index_type(items[0], index, scope)
        _notice_financial_years(index, node, items, scope)
    if index.type is FAULTY:
        return None
    wanted = Label() if isinstance(index.type, Label) else index.type
    for position, item in enumerate(items):
        items[position] = require_type(scope, item, wanted, f"each member of {index.name}")
        if is_faulty(items[position]):
            return None
    if not isinstance(node, nodes.Range):
        return tree.Listed(node.span, index.type, tuple(items))
    if isinstance(index.type, Label):
        help = "list them with commas"
        if index.is_input:
            help += f"; or declare it `input index {index.name} of numbers`"
        scope.report("labels do not make a range", node.span, help)
        return None
    step = _check_step(index, node, context)
    return None if is_faulty(step) else tree.Range(node.span, index.type, items[0], items[1], step)


def _index_type(first: tree.Formula, index: Index, scope: Scope) -> Type:
    match first.type:
        case Label():
            return Label(index.name)
        case Time():
            return first.type
        case Quantity(is_financial_year=True):
            return FINANCIAL_YEAR
        case Quantity(unit) if not unit.dimension:
            return PLAIN
    if not is_faulty(first):
        help = "give the unit where a member is used, as in s * 1 AUD/GJ"
        message = f"an index holds labels, plain numbers or times, not {describe(first.type)}"
        scope.report(message, first.span, help if isinstance(first.type, Quantity) else None)
    return FAULTY


def _notice_financial_years(
    index: Index, node: nodes.Expression, items: Sequence[tree.Formula], scope: Scope
) -> None:
    """Members such as 2010-11 and 2023/24 are months and divisions, unless the index says not."""
    years = [spelt_year(item.span) for item in items]
    if not all(years) or isinstance(index.type, Label):
        return
    help = f"write: index {index.name} of financial years = {' '.join(node.span.text.split())}"
    if any(item.type == FINANCIAL_YEAR for item in items):
        index.type = scope.report("the index must say that these are years", node.span, help).type
    elif re.search("(?i)year|fy", index.name) or isinstance(node, nodes.Listed):
        kind = "months" if isinstance(index.type, Time) else "numbers"
        help += f"\nif {kind} are meant, write: index {index.name} of {kind} = …"
        message = f"these look like financial years, but are read as {kind}"
        scope.program.slips.append(warning(message, node.span, help))


def _check_step(index: Index, node: nodes.Range, context: Context) -> tree.Formula:
    scope = context.scope
    if node.step is None:
        if is_instant(index.type) and index.step is None:
            return scope.report("a range of times needs a step", node.span, "add: every 30 min")
        return tree.Literal(node.span, PLAIN, index.step or Fraction(1))
    written = check_formula(node.step, context)
    if not isinstance(index.type, Time):
        return require_type(scope, written, PLAIN, "the step")
    step = step_count(written, index.type.grain)
    if step is None:
        how = "a duration, as 30 min" if index.type.grain is Grain.INSTANT else "a whole number"
        return scope.report(f"the step of {index.name} is {how}", written.span)
    if index.step and not is_faulty(step) and tree.constant(step) != index.step:
        message = f"{index.name} is declared with another step"
        return scope.report(message, written.span, "leave out `every`")
    return step


def written_members(index: Index, formula: tree.MemberList, labels: Labels) -> Members | None:
    """The members, if they are known without evaluating anything."""
    values = [value for item in formula.items if (value := written_member(item)) is not None]
    if len(values) < len(formula.items):
        return None
    return build_members(index, formula, values, labels)
