"""Evaluates a checked formula over all the cells of a frame at once."""

from fractions import Fraction
from typing import assert_never

import numpy as np
from attrs import evolve

from pursuant.diagnostics import Span, fault, listing, warning
from pursuant.evaluate import arithmetic, lookup
from pursuant.evaluate.aggregates import fold
from pursuant.evaluate.frame import Frame, Value, filler
from pursuant.evaluate.sampling import draw, statistics
from pursuant.functions.entry import Arguments
from pursuant.program import tree
from pursuant.values import numbers, timeline
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import Time

_ALWAYS = np.ones((1,), dtype=bool)


def evaluate(formula: tree.Formula, frame: Frame) -> Value:
    match formula:
        case tree.Reference():
            value = lookup.reference(formula, frame)
        case tree.Literal():
            value = _literal(formula, frame)
        case tree.Local():
            value = _local(formula, frame)
        case tree.Arithmetic():
            value = _arithmetic(formula, frame)
        case tree.Compare():
            value = _compare(formula, frame)
        case tree.If():
            value = _if(formula, frame)
        case tree.Convert():
            value = _convert(formula, frame)
        case tree.Apply():
            value = _apply(formula, frame)
        case tree.Logic():
            value = _logic(formula, frame)
        case tree.Aggregate():
            value = fold.aggregate(formula, frame)
        case tree.Call():
            value = _call(formula, frame)
        case tree.Member():
            value = _member(formula, frame)
        case tree.Negate():
            value = Value(0 - evaluate_required(formula.operand, frame))
        case tree.Not():
            value = Value(~evaluate_required(formula.operand, frame))
        case tree.Power():
            value = _power(formula, frame)
        case tree.Shift():
            value = _shift(formula, frame)
        case tree.Elapsed():
            value = _elapsed(formula, frame)
        case tree.Known():
            value = _known(formula, frame)
        case tree.End():
            value = _end(formula, frame)
        case tree.Dated():
            value = evaluate(version_in_force(formula, frame).formula, frame)
        case tree.At():
            value = lookup.at(formula, frame)
        case tree.Statistic():
            value = statistics.statistic(formula, frame)
            frame.run.record_statistic(formula, frame, value)
        case tree.Root():
            from pursuant.evaluate.solve import roots  # It loads SciPy.

            value = roots.evaluate(formula, frame)
        case tree.Draw():
            value = draw.draw(formula, frame)
        case _:
            assert_never(formula)
    if frame.observer:
        frame.observer(formula, frame, value)
    return value


def evaluate_required(formula: tree.Formula, frame: Frame) -> Array:
    """A formula's value, which must not be none in any active cell."""
    return refuse_none(evaluate(formula, frame), formula.span, frame)


def refuse_none(value: Value, span: Span, frame: Frame) -> Array:
    if value.is_none is not None:
        help = "none means 'does not apply': guard it with known(…)"
        subject = span.text if len(span.text) < 40 and "\n" not in span.text else "this"
        frame.refuse(value.is_none, f"a value is needed, but {subject} is none", span, help)
    return value.data


def _literal(formula: tree.Literal, frame: Frame) -> Value:
    value = formula.value
    if value is None:
        return Value(filler(formula.type), _ALWAYS)
    if isinstance(value, str):
        return Value(frame.run.labels.codes([value]))
    if isinstance(value, Fraction):
        return Value(np.array([value], dtype=object))
    return Value(np.array([value], dtype=bool if isinstance(value, bool) else np.int64))


def _local(formula: tree.Local, frame: Frame) -> Value:
    variable = formula.variable
    if variable.index is None:
        return frame.parameters[variable]
    members = frame.run.members(variable.index)
    return Value((members.keys if frame.inexact else members.values)[frame.positions[variable]])


def _convert(formula: tree.Convert, frame: Frame) -> Value:
    value, factor = evaluate(formula.operand, frame), formula.factor
    data = arithmetic.finite(lambda: numbers.scaled(value.data, factor), frame, formula.span)
    return Value(data, value.is_none, None if value.error is None else value.error * float(factor))


def _member(formula: tree.Member, frame: Frame) -> Value:
    value = evaluate(formula.operand, frame)
    inner = frame if value.is_none is None else frame.masked(~value.is_none)
    lookup.positions_of(value.data, frame.run.members(formula.index), inner, formula.span)
    return value


def _arithmetic(formula: tree.Arithmetic, frame: Frame) -> Value:
    total = evaluate_required(formula.operands[0], frame)
    for operator, operand in zip(formula.operators, formula.operands[1:], strict=True):
        term = evaluate_required(operand, frame)
        total = arithmetic.combine(operator, total, term, frame, operand.span)
        if operator in "+-" and total.dtype == np.float64 and total.shape[-1] == 1:
            total = arithmetic.snap_to_second(total, term, formula.type)
    return Value(frame.floats_if_many(total))


def _power(formula: tree.Power, frame: Frame) -> Value:
    base = evaluate_required(formula.base, frame)
    exponent = evaluate_required(formula.exponent, frame)
    return Value(arithmetic.power(base, exponent, frame, formula.span))


def _shift(formula: tree.Shift, frame: Frame) -> Value:
    assert isinstance(formula.type, Time)
    grain = formula.type.grain
    time = evaluate_required(formula.time, frame)
    count, broken = numbers.nearest_integers(evaluate_required(formula.count, frame))
    steps = "seconds" if grain is Grain.INSTANT else f"{grain.value}s"
    frame.refuse(broken, f"this is not a whole number of {steps}", formula.count.span)
    frame.check_room(formula.span, time, count)
    first, last = timeline.code_range(grain, formula.type.zone)
    moved = time + count
    outside = (moved < first) | (moved > last)
    frame.refuse(outside, "this falls outside the years 1 to 9999", formula.span)
    return Value(np.where(outside, 0, moved) if outside.any() else moved)


def _elapsed(formula: tree.Elapsed, frame: Frame) -> Value:
    later = evaluate_required(formula.later, frame)
    earlier = evaluate_required(formula.earlier, frame)
    frame.check_room(formula.span, later, earlier)
    count = later - earlier
    return Value(numbers.floats(count) if frame.inexact else numbers.exact(count))


def _compare(formula: tree.Compare, frame: Frame) -> Value:
    sides = [evaluate_required(side, frame) for side in (formula.left, formula.right)]
    if formula.order:
        sides = lookup.label_ranks(formula, sides, frame)
    frame.check_room(formula.span, *sides)
    return Value(numbers.compare(formula.operator, *sides))


def _is_reached(formula: tree.Formula, frame: Frame) -> bool:
    return frame.run.holds_anywhere(frame.active_mask(), (formula, frame.owner, frame.calls))


def _logic(formula: tree.Logic, frame: Frame) -> Value:
    """Short-circuits: an operand is active only where those before it left the result open."""
    is_and = formula.operator == "and"
    result = evaluate_required(formula.operands[0], frame)
    for operand in formula.operands[1:]:
        undecided = frame.masked(result if is_and else ~result)
        if not _is_reached(operand, undecided):
            break
        following = evaluate_required(operand, undecided)
        frame.check_room(formula.span, result, following)
        result = result & following if is_and else result | following
    return Value(result)


def _if(formula: tree.If, frame: Frame) -> Value:
    condition = evaluate_required(formula.condition, frame)
    taken, passed = frame.masked(condition), frame.masked(~condition)
    if not _is_reached(formula.otherwise, passed):
        return evaluate(formula.then, taken)
    if not _is_reached(formula.then, taken):
        return evaluate(formula.otherwise, passed)
    then, otherwise = evaluate(formula.then, taken), evaluate(formula.otherwise, passed)
    return select(condition, then, otherwise, frame, formula.span)


def select(condition: Array, then: Value, otherwise: Value, frame: Frame, span: Span) -> Value:
    sides = numbers.promote(then.data, otherwise.data)
    if numbers.is_exact(sides[0]) and (frame.inexact or condition.shape[-1] > 1):
        sides = tuple(map(numbers.floats, sides))
    frame.check_room(span, condition, *sides)
    is_none = None
    if then.is_none is not None or otherwise.is_none is not None:
        masks = (~_ALWAYS if side.is_none is None else side.is_none for side in (then, otherwise))
        is_none = np.where(condition, *masks)
    return Value(np.where(condition, *sides), is_none)


def _known(formula: tree.Known, frame: Frame) -> Value:
    is_none = evaluate(formula.operand, frame).is_none
    return Value(_ALWAYS if is_none is None else ~is_none)


def _end(formula: tree.End, frame: Frame) -> Value:
    members = frame.run.members(formula.index)
    if len(members) == 0:
        frame.refuse(_ALWAYS, f"{formula.index} has no members", formula.span)
        return Value(filler(formula.type))
    return Value(members.values[-1:] if formula.last else members.values[:1])


def _apply(formula: tree.Apply, frame: Frame) -> Value:
    compute = formula.function.compute
    assert compute is not None
    values = [evaluate(argument, frame) for argument in formula.arguments]
    arrays = tuple(
        value.data if place in formula.function.may_be_none else refuse_none(value, a.span, frame)
        for place, (value, a) in enumerate(zip(values, formula.arguments, strict=True))
    )
    frame.check_room(formula.span, *arrays)
    call = Arguments(
        arrays,
        tuple(argument.type for argument in formula.arguments),
        formula.type,
        lambda cells, message, help=None: frame.refuse(cells, message, formula.span, help),
        lambda message, help: frame.run.note(warning(message, formula.span, help)),
        frame.active_mask,
        frame.run.program.almanac,
        frame.run.labels.texts,
        tuple(value.is_none for value in values),
    )
    result = arithmetic.finite(lambda: compute(call), frame, formula.span)
    return Value(frame.floats_if_many(result))


def enter_call(formula: tree.Call, frame: Frame, values: dict[tree.Variable, Value]) -> Frame:
    parameters = {**frame.parameters, **values}
    return evolve(frame, parameters=parameters, calls=(*frame.calls, formula.span))


def _call(formula: tree.Call, frame: Frame) -> Value:
    pairs = zip(formula.parameters, formula.arguments, strict=True)
    values = {parameter: evaluate(argument, frame) for parameter, argument in pairs}
    return evaluate(formula.body, enter_call(formula, frame, values))


def version_in_force(formula: tree.Dated, frame: Frame) -> tree.Version:
    date, owner = frame.run.date, frame.owner
    name = owner.original_of or owner.name if owner else "this"
    if date is None:
        help = "add a line such as `date 2013-07-01`, or give --date"
        raise fault(f"{name} has dated versions, and the case has no date", formula.span, help)
    if version := formula.version_on(date):
        return version
    periods = (
        f"from {format_time(Grain.DAY, version.first)}"
        + ("" if version.last is None else f" to {format_time(Grain.DAY, version.last)}")
        for version in formula.versions
    )
    message = f"no version of {name} is in force on {format_time(Grain.DAY, date)}"
    raise fault(message, formula.span, f"its versions run {listing(periods)}")
