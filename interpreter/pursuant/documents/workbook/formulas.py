"""Compiling a lowered formula to the text of a spreadsheet formula.

Inlined functions can nest thousands deep. Recurse only by plain calls and list comprehensions:
a generator, `map` or `any` would use the C stack, which can overflow.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import assert_never

import numpy as np
from attrs import evolve

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook import (
    aggregates,
    domains,
    draws,
    formula_text,
    lookups,
    statistics,
    times,
)
from pursuant.documents.workbook.cell_values import NONE, literal, may_pass_for_none, unit_text
from pursuant.documents.workbook.formula_text import NoFormula, Precedence, Text, call, concat, fill
from pursuant.documents.workbook.rows import Rows
from pursuant.evaluate.lookup import orders_of
from pursuant.program import traverse, tree
from pursuant.values.types import BOOLEAN, Label, Quantity, Type, is_instant

_LONG, _DEEP = 1500, 24
"""A part beyond either gets a working of its own, so that the whole fits a spreadsheet's cell."""
_LONGEST, _DEEPEST, _MOST_ARGUMENTS = 8000, 64, 250
_MOST_PARTS = 100_000
_TOO_LONG = "its formula is too long for a cell"
_SAFE = tree.Compare | tree.Literal | tree.Local | tree.End | tree.Not | tree.Logic | tree.Known
_ROUNDINGS = "round", "round_even", "floor", "ceiling"
_SIGNS = {"==": "=", "!=": "<>"}


def compile_root(rows: Rows) -> Text:
    """The whole formula of these rows. Raises NoFormula if they cannot have one."""
    assert rows.root is not None
    if rows.info(rows.root).size <= _MOST_PARTS:
        text = compile_formula(rows.root, rows)
        if text.length <= _LONGEST and text.depth <= _DEEPEST:
            return text
    raise NoFormula(_TOO_LONG)


def compile_formula(formula: tree.Formula, rows: Rows) -> Text:
    """Compile part of a formula. One that is too large, or has no formula, becomes a working."""
    is_root = rows.root and tree.unwrapped(formula) is tree.unwrapped(rows.root)
    if is_root or rows.info(formula).has_draw:
        return _compile(formula, rows)
    if formula not in rows.model.oversized:
        try:
            text = _compile(formula, rows)
        except NoFormula as reason:
            return rows.model.workings.extract(formula, rows, str(reason))
        if text.depth <= _DEEP and text.length <= _LONG:
            return text
        rows.model.oversized.add(formula)
    return rows.model.workings.extract(formula, rows, None)


def _compile_all(parts: Iterable[tree.Formula], rows: Rows) -> list[Text]:
    return [compile_formula(part, rows) for part in parts]


def _compile_required(parts: Iterable[tree.Formula], rows: Rows) -> list[Text]:
    return _compile_all([rows.required(part) for part in parts], rows)


def _compile(formula: tree.Formula, rows: Rows) -> Text:
    """Each case compiles its operands with `compile_formula`, or else raises NoFormula."""
    match formula:
        case tree.Literal():
            return concat(literal(formula.type, formula.value))
        case tree.Local():
            return _local(formula, rows)
        case tree.End():
            return _end(formula, rows)
        case tree.Reference():
            return lookups.compile_reference(formula, rows, rows.run)
        case tree.At(day=tree.Literal(value=int(day))):
            return lookups.compile_reference(formula.value, rows, rows.run.on(day))
        case tree.Convert():
            return _convert(formula, rows)
        case tree.Member():
            return domains.require_member(formula, compile_formula(formula.operand, rows), rows)
        case tree.Negate():
            return _negate(formula, rows)
        case tree.Not():
            return call("NOT", compile_formula(formula.operand, rows))
        case tree.Arithmetic():
            return _arithmetic(formula, rows)
        case tree.Power():
            return _power(formula, rows)
        case tree.Shift():
            return _shift(formula, rows)
        case tree.Elapsed(later=later, earlier=earlier):
            return times.subtract(later.type, *_compile_all([later, earlier], rows))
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
            times.require_steady_clock(formula.type)
            return aggregates.compile_aggregate(formula, rows)
        case tree.Statistic():
            return statistics.compile_statistic(formula, rows)
        case tree.Draw():
            return draws.compile_draw(formula, rows)
        case tree.Dated():
            # One is left only if no version is in force, or to stand for an error.
            return formula_text.NO_VALUE
        case tree.Call() | tree.At() | tree.Root():
            raise NoFormula("a spreadsheet has no formula for it")
    assert_never(formula)


def _local(formula: tree.Local, rows: Rows) -> Text:
    if formula.variable in rows.key_cells:
        return rows.key_cells[formula.variable]
    members = rows.members(formula.variable)
    distinct, where = np.unique(rows.positions[formula.variable], return_inverse=True)
    texts = [literal(members.type, members.member(int(at))) for at in distinct]
    return formula_text.pick(texts, where)


def _end(formula: tree.End, rows: Rows) -> Text:
    members = rows.model.members(rows.run, formula.index)
    if not len(members):
        return formula_text.NO_VALUE
    return concat(literal(members.type, members.member(-1 if formula.last else 0)))


def _convert(formula: tree.Convert, rows: Rows) -> Text:
    operand, factor = compile_formula(formula.operand, rows), formula.factor
    assert isinstance(formula.type, Quantity) and isinstance(formula.operand.type, Quantity)
    unit = (formula.type.unit / formula.operand.type.unit).without_percent
    sign, unit, factor = ("*", unit, factor) if factor > 1 else ("/", unit**-1, 1 / factor)
    verb = "multiplies" if sign == "*" else "divides"
    given, wanted = (unit_text(each.type) or "a number" for each in (formula.operand, formula))
    name = rows.model.layout.name_factor(unit, factor, f"{verb} {given} to give {wanted}")
    operands = operand, concat(name)
    result = formula_text.infix(sign, operands, Precedence.PRODUCT, Precedence.PRODUCT)
    if rows.may_be_none(formula.operand):
        return fill(f'IF((#1)="{NONE}","{NONE}",#2)', operand, result)
    return result


def _arithmetic(formula: tree.Arithmetic, rows: Rows) -> Text:
    precedence = Precedence.SUM if formula.operators[0] in "+-" else Precedence.PRODUCT
    first, *rest = _compile_all(formula.operands, rows)
    pieces: list[Text | str] = [first.as_operand(precedence)]
    for operator, operand in zip(formula.operators, rest, strict=True):
        pieces += [operator, operand.as_operand(Precedence(precedence + 1))]
    return concat(*pieces, precedence=precedence)


def _negate(formula: tree.Negate, rows: Rows) -> Text:
    # A spreadsheet reads -2^2 as 4, so here and in a power every operand is made an atom.
    operand = compile_formula(formula.operand, rows).as_operand(Precedence.ATOM)
    return concat("-", operand, precedence=Precedence.PRODUCT)


def _power(formula: tree.Power, rows: Rows) -> Text:
    operands = _compile_all([formula.base, formula.exponent], rows)
    power = formula_text.infix("^", operands, Precedence.POWER, Precedence.ATOM)
    return domains.require_base(formula, power, *operands, rows=rows)


def _shift(formula: tree.Shift, rows: Rows) -> Text:
    time, count = _compile_all([formula.time, formula.count], rows)
    is_whole = rows.info(formula.count).is_static or isinstance(formula.count, tree.Elapsed)
    if not is_whole and not is_instant(formula.type):
        # An input could make it part of a day or a month, which EDATE would quietly drop.
        count = fill("IF(MOD(ROUND(#1,9),1)=0,#1,NA())", count)
    return times.shift(formula.type, time, count)


def compare(operator: str, left: Text, right: Text, type: Type, rows: Rows) -> Text:
    if isinstance(type, Label) and rows.model.needs_exact_match:
        return fill("EXACT(#1,#2)" if operator == "==" else "NOT(EXACT(#1,#2))", left, right)
    if is_instant(type):
        times.require_steady_clock(type)
        left, right = times.to_seconds(left), times.to_seconds(right)
    sign = _SIGNS.get(operator, operator)
    return formula_text.infix(sign, [left, right], Precedence.COMPARISON, Precedence.SUM)


def _compare(formula: tree.Compare, rows: Rows) -> Text:
    left, right = _compile_required([formula.left, formula.right], rows)
    if formula.order:
        members = rows.model.members(rows.run, formula.order)
        if formula.other_order:
            rows.model.members(rows.run, formula.other_order)
            try:
                [members] = orders_of(formula, rows.run)
            except (RuleError, ValueError):
                raise NoFormula("no one index ranks its labels") from None
        left, right = (lookups.match_member(side, members, rows.model) for side in (left, right))
    type = Quantity() if formula.order else formula.left.type
    return compare(formula.operator, left, right, type, rows)


def _logic(formula: tree.Logic, rows: Rows) -> Text:
    first, *rest = formula.operands
    if len(rest) < _MOST_ARGUMENTS and all(_cannot_fail(operand, rows) for operand in rest):
        return call(formula.operator.upper(), *_compile_required(formula.operands, rows))
    # AND and OR evaluate all their arguments. IF skips an operand that might be an error.
    others = evolve(formula, operands=tuple(rest)) if rest[1:] else rest[0]
    decided = tree.Literal(formula.span, BOOLEAN, formula.operator == "or")
    branches = (others, decided) if formula.operator == "and" else (decided, others)
    return _if(tree.If(formula.span, BOOLEAN, first, *branches), rows)


def _cannot_fail(formula: tree.Formula, rows: Rows) -> bool:
    parts = list(traverse.walk(formula))
    tested = {part.operand for part in parts if isinstance(part, tree.Known)}
    for part in parts:
        if part not in tested and isinstance(part, tree.Reference) and rows.may_be_none(part):
            return False
        if isinstance(part, tree.Reference):
            cells = rows.model.range_read_by(part, rows.run)
            if cells is None or cells.results.is_missing.any():
                return False
            for subscript, members in zip(part.subscripts, cells.axes, strict=False):
                place = rows.static_position(subscript, members)
                if place is None or (place < 0).any():
                    return False
        elif not isinstance(part, _SAFE):
            return False
    return not rows.reads_recurrence(formula)


def _if(formula: tree.If, rows: Rows) -> Text:
    condition, in_recurrence = formula.condition, rows.reads_recurrence(formula)
    if_true = rows.guarded(condition)
    if_false = rows.guarded(tree.Not(condition.span, BOOLEAN, condition))
    # A static condition picks one branch for each row. In a recurrence the other may be circular.
    should_pick = rows.info(condition).only_compares or in_recurrence
    if should_pick and (holds := rows.static_value(condition)) is not None:
        no_value = formula_text.NO_VALUE
        then = compile_formula(formula.then, if_true) if holds.any() else no_value
        otherwise = no_value if holds.all() else compile_formula(formula.otherwise, if_false)
        return formula_text.select(holds, then, otherwise)
    first, *rest = tree.conjuncts(condition)
    if in_recurrence and rest and rows.info(first).is_static:
        inner = evolve(formula, condition=tree.all_of(rest))
        return _if(evolve(formula, condition=first, then=inner), rows)
    branches = compile_formula(formula.then, if_true), compile_formula(formula.otherwise, if_false)
    return call("IF", compile_formula(condition, rows), *branches)


def _known(formula: tree.Known, rows: Rows) -> Text:
    if may_pass_for_none(rows.run, formula.operand.type):
        raise NoFormula(f"a spreadsheet cannot tell the label {NONE} from none")
    operand = compile_formula(formula.operand, rows).as_operand(Precedence.SUM)
    return concat(operand, f'<>"{NONE}"', precedence=Precedence.COMPARISON)


def _apply(formula: tree.Apply, rows: Rows) -> Text:
    function, given = formula.function, formula.arguments
    times.require_steady_clock(formula.type)
    form = function.spreadsheet or times.period_form(function.name, given[0].type)
    if form is None:
        raise NoFormula(f"a spreadsheet has no {function.name}()")
    if not function.spreadsheet and isinstance(given[0].type, Quantity):
        form = domains.require_year(given[0], form, rows)
    if len(given) > _MOST_ARGUMENTS:
        raise NoFormula(_TOO_LONG)
    if function.name == "round" and (digits := _digits(given[1:])) is not None:
        return call("ROUND", compile_formula(given[0], rows), str(digits))
    if function.name == "clip":
        return _clip(form, given, rows)
    arguments = _compile_required(given, rows)
    if function.name in _ROUNDINGS and given[1:] and not rows.info(given[1]).is_static:
        form = f"IF(#2>0,{form},NA())"
    # A step that is left out is 1.
    return fill(form, *arguments, *[concat("1")] * ("#2" in form and len(given) == 1))


def _clip(form: str, given: tuple[tree.Formula, ...], rows: Rows) -> Text:
    value, *limits = given
    in_order = "#2<=#3"
    for function, (limit, other) in ("MAX", limits), ("MIN", limits[::-1]):
        if isinstance(other, tree.Literal) and other.value is None and not rows.may_be_none(limit):
            return call(function, *_compile_required([value, limit], rows))
    if any(rows.may_be_none(limit) for limit in limits):
        raised = f'IF((#2)="{NONE}",#1,MAX(#1,#2))'
        form = f'IF((#3)="{NONE}",{raised},MIN({raised},#3))'
        in_order = f'OR((#2)="{NONE}",(#3)="{NONE}",#2<=#3)'
    if not all(rows.info(limit).is_static for limit in limits):
        form = f"IF({in_order},{form},NA())"
    return fill(form, *_compile_all([rows.required(value), *limits], rows))


def _digits(step: tuple[tree.Formula, ...]) -> int | None:
    """How many decimals a step keeps, if it is a power of ten."""
    size = tree.constant(step[0]) if step else Fraction(1)
    return next((n for n in range(-12, 13) if size == Fraction(10) ** -n), None)
