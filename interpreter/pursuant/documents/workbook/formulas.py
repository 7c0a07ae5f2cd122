"""A checked formula as a spreadsheet formula."""

from __future__ import annotations

from fractions import Fraction
from typing import assert_never

import numpy as np
from attrs import evolve

from pursuant.documents.workbook import aggregates, lookups, times
from pursuant.documents.workbook.cell_values import NONE, literal, unit_text
from pursuant.documents.workbook.formula_text import (
    NO_VALUE,
    NotLive,
    Rank,
    Text,
    call,
    either,
    filled,
    joined,
    picked,
)
from pursuant.documents.workbook.rows import Rows
from pursuant.program import traverse, tree
from pursuant.values.timeline import Grain
from pursuant.values.types import BOOLEAN, Label, Quantity, Time, Type

FROM_SAMPLES = "it comes from the samples"

_LONG, _DEEP = 1500, 24
"""A part beyond either gets a working of its own, so that the whole fits a spreadsheet's cell."""
_LONGEST, _DEEPEST, _MOST_ARGUMENTS = 8000, 64, 250
_MOST_PARTS = 100_000
_SIGNS = {"==": "=", "!=": "<>"}


def whole_formula(rows: Rows) -> Text:
    """Raises NotLive if it cannot be written."""
    too_long = NotLive("its formula is too long for a cell")
    if rows.facts(rows.root).size > _MOST_PARTS:
        raise too_long
    text = written(rows.root, rows)
    if text.length > _LONGEST or text.depth > _DEEPEST:
        raise too_long
    return text


def written(formula: tree.Formula, rows: Rows) -> Text:
    model, is_root = rows.model, tree.unwrapped(formula) is tree.unwrapped(rows.root)
    if formula in model.set_apart and not is_root:
        return model.apart(formula, rows, None)
    try:
        text = _compile(formula, rows)
    except NotLive as reason:
        if is_root:
            raise
        return model.apart(formula, rows, str(reason))
    if not is_root and (text.depth > _DEEP or text.length > _LONG):
        model.set_apart.add(formula)
        return model.apart(formula, rows, None)
    return text


def _compile(formula: tree.Formula, rows: Rows) -> Text:
    match formula:
        case tree.Literal():
            return joined(literal(formula.type, formula.value))
        case tree.Local():
            return _local(formula, rows)
        case tree.End():
            return _end(formula, rows)
        case tree.Reference():
            return lookups.reference(formula, rows, rows.run)
        case tree.At(day=tree.Literal(value=int(day))):
            return lookups.reference(formula.value, rows, rows.run.on(day))
        case tree.Convert():
            return _convert(formula, rows)
        case tree.Member():
            return written(formula.operand, rows)
        case tree.Negate():
            return _negate(formula, rows)
        case tree.Not():
            return call("NOT", written(formula.operand, rows))
        case tree.Arithmetic():
            return _arithmetic(formula, rows)
        case tree.Power():
            return _power(formula, rows)
        case tree.Shift(time=time, count=count):
            return times.shifted(formula.type, written(time, rows), written(count, rows))
        case tree.Elapsed(later=later, earlier=earlier):
            return times.elapsed(later.type, written(later, rows), written(earlier, rows))
        case tree.Compare():
            return _compare(formula, rows)
        case tree.Logic():
            return _logic(formula, rows)
        case tree.If():
            return _if(formula, rows)
        case tree.Known():
            return _known(formula, rows)
        case tree.Apply():
            return _apply(formula, rows)
        case tree.Aggregate():
            return aggregates.aggregate(formula, rows)
        case tree.Statistic():
            return _statistic(formula, rows)
        case tree.Dated():
            # Lowering leaves one only if no version is in force.
            return NO_VALUE
        case tree.Draw() | tree.Call() | tree.At():
            raise NotLive("a spreadsheet has no formula for it")
    assert_never(formula)


def _local(formula: tree.Local, rows: Rows) -> Text:
    if formula.variable in rows.keys:
        return rows.keys[formula.variable]
    members = rows.members(formula.variable)
    distinct, where = np.unique(rows.positions[formula.variable], return_inverse=True)
    return picked([literal(members.type, members.member(int(at))) for at in distinct], where)


def _end(formula: tree.End, rows: Rows) -> Text:
    members = rows.model.members(rows.run, formula.index)
    if not len(members):
        return NO_VALUE
    return joined(literal(members.type, members.member(-1 if formula.last else 0)))


def _convert(formula: tree.Convert, rows: Rows) -> Text:
    operand, factor = written(formula.operand, rows), formula.factor
    assert isinstance(formula.type, Quantity) and isinstance(formula.operand.type, Quantity)
    unit = (formula.type.unit / formula.operand.type.unit).without_percent
    sign, unit, factor = ("*", unit, factor) if factor > 1 else ("/", unit**-1, 1 / factor)
    verb = "multiplies" if sign == "*" else "divides"
    given, wanted = (unit_text(each.type) or "a number" for each in (formula.operand, formula))
    name = rows.model.layout.conversion(unit, factor, f"{verb} {given} to give {wanted}")
    result = joined(operand.at_least(Rank.PRODUCT), sign, name, rank=Rank.PRODUCT)
    if rows.model.may_be_none(formula.operand, rows.run):
        return filled(f'IF((#1)="{NONE}","{NONE}",#2)', operand, result)
    return result


def _arithmetic(formula: tree.Arithmetic, rows: Rows) -> Text:
    rank = Rank.SUM if formula.operators[0] in "+-" else Rank.PRODUCT
    first, *rest = (written(operand, rows) for operand in formula.operands)
    pieces: list[Text | str] = [first.at_least(rank)]
    for operator, operand in zip(formula.operators, rest, strict=True):
        pieces += [operator, operand.at_least(Rank(rank + 1))]
    return joined(*pieces, rank=rank)


def _negate(formula: tree.Negate, rows: Rows) -> Text:
    # A spreadsheet takes -2^2 for 4, so nothing is left to its order of operations.
    return joined("-", written(formula.operand, rows).at_least(Rank.WHOLE), rank=Rank.PRODUCT)


def _power(formula: tree.Power, rows: Rows) -> Text:
    base, exponent = (
        written(s, rows).at_least(Rank.WHOLE) for s in (formula.base, formula.exponent)
    )
    return joined(base, "^", exponent, rank=Rank.POWER)


def compared(operator: str, left: Text, right: Text, type: Type, rows: Rows) -> Text:
    if isinstance(type, Label) and rows.model.needs_exact_match:
        return filled("EXACT(#1,#2)" if operator == "==" else "NOT(EXACT(#1,#2))", left, right)
    if type == Time(Grain.INSTANT):
        left, right = times.in_seconds(left), times.in_seconds(right)
    sign = _SIGNS.get(operator, operator)
    return joined(left.at_least(Rank.SUM), sign, right.at_least(Rank.SUM), rank=Rank.COMPARISON)


def _compare(formula: tree.Compare, rows: Rows) -> Text:
    left, right, type = written(formula.left, rows), written(formula.right, rows), formula.left.type
    if formula.order:
        members = rows.model.members(rows.run, formula.order)
        left, right = (lookups.matched(side, members, rows) for side in (left, right))
        type = Quantity()
    return compared(formula.operator, left, right, type, rows)


def _logic(formula: tree.Logic, rows: Rows) -> Text:
    first, *rest = formula.operands
    if len(rest) < _MOST_ARGUMENTS and all(_cannot_fail(operand, rows) for operand in rest):
        return call(formula.operator.upper(), *(written(each, rows) for each in formula.operands))
    # AND and OR work out all of their arguments, so here one would not guard the next.
    others = evolve(formula, operands=tuple(rest)) if rest[1:] else rest[0]
    decided = tree.Literal(formula.span, BOOLEAN, formula.operator == "or")
    branches = (others, decided) if formula.operator == "and" else (decided, others)
    return _if(tree.If(formula.span, BOOLEAN, first, *branches), rows)


def _cannot_fail(formula: tree.Formula, rows: Rows) -> bool:
    for part in traverse.walk(formula):
        if isinstance(part, tree.Reference):
            block = rows.model.block(rows.run.case(part.cases), part.name)
            if block is None or block.may_be_none or block.cells.is_missing.any():
                return False
            for subscript, members in zip(part.subscripts, block.axes, strict=True):
                place = rows.place_in(subscript, members)
                if place is None or (place < 0).any():
                    return False
        elif not isinstance(part, _HARMLESS):
            return False
    return not rows.reads_loop(formula)


_HARMLESS = tree.Compare | tree.Literal | tree.Local | tree.End | tree.Not | tree.Logic | tree.Known


def _if(formula: tree.If, rows: Rows) -> Text:
    condition = formula.condition
    taken, passed = (
        rows.guarded(condition),
        rows.guarded(tree.Not(condition.span, BOOLEAN, condition)),
    )
    # Where the row itself settles it, only its own branch is written. In a recurrence the other
    # could be circular.
    is_settled = rows.facts(condition).is_plain or rows.reads_loop(formula)
    if is_settled and (holds := rows.settled(condition)) is not None:
        then = written(formula.then, taken) if holds.any() else NO_VALUE
        return either(holds, then, NO_VALUE if holds.all() else written(formula.otherwise, passed))
    conditions = tree.conjuncts(condition)
    if rows.reads_loop(formula) and conditions[1:] and rows.facts(conditions[0]).is_structural:
        inner = evolve(formula, condition=tree.all_of(conditions[1:]))
        return _if(evolve(formula, condition=conditions[0], then=inner), rows)
    branches = written(formula.then, taken), written(formula.otherwise, passed)
    return call("IF", written(condition, rows), *branches)


def _known(formula: tree.Known, rows: Rows) -> Text:
    operand = written(formula.operand, rows).at_least(Rank.SUM)
    return joined(operand, f'<>"{NONE}"', rank=Rank.COMPARISON)


def _apply(formula: tree.Apply, rows: Rows) -> Text:
    function, given = formula.function, formula.arguments
    form = function.spreadsheet or times.period_form(function.name, given[0].type)
    if form is None:
        raise NotLive(f"a spreadsheet has no {function.name}()")
    if len(given) > _MOST_ARGUMENTS:
        raise NotLive("its formula is too long for a cell")
    if function.name == "round" and (digits := _digits(given[1:])) is not None:
        return call("ROUND", written(given[0], rows), str(digits))
    arguments = [written(argument, rows) for argument in given]
    if function.name == "clip" and any(rows.model.may_be_none(g, rows.run) for g in given[1:]):
        raised = f'IF((#2)="{NONE}",#1,MAX(#1,#2))'
        form = f'IF((#3)="{NONE}",{raised},MIN({raised},#3))'
    # A step that is left out is 1.
    return filled(form, *arguments, *[joined("1")] * ("#2" in form and len(given) == 1))


def _digits(step: tuple[tree.Formula, ...]) -> int | None:
    """How many decimals a step keeps, if it is a power of ten."""
    size = tree.constant(step[0]) if step else Fraction(1)
    return next((n for n in range(-12, 13) if size == Fraction(10) ** -n), None)


def _statistic(formula: tree.Statistic, rows: Rows) -> Text:
    """A case may pin every input to one value, and the statistic then has nothing to sum up."""
    if rows.facts(formula.operand).is_uncertain:
        raise NotLive(FROM_SAMPLES)
    forms = {"sd": "(0*(#1))", "probability": "IF(#1,1,0)"}
    operand = written(formula.operand, rows)
    return filled(forms[formula.function], operand) if formula.function in forms else operand
