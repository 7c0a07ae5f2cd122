"""Type and unit rules for sums, products, powers and comparisons of checked operands."""

from collections.abc import Sequence
from fractions import Fraction

from pursuant import limits
from pursuant.check.coercion import (
    as_member,
    as_number,
    convert,
    is_faulty,
    mark,
    require_type,
    unify,
)
from pursuant.check.scope import Scope, faulty
from pursuant.diagnostics import Span, did_you_mean, warning
from pursuant.functions import builtin
from pursuant.functions.calendar import ADD_MONTHS
from pursuant.program import tree
from pursuant.program.conditions import MIRRORED
from pursuant.program.member_lists import ranking_indexes
from pursuant.program.symbols import Index
from pursuant.values.timeline import Grain
from pursuant.values.types import (
    BOOLEAN,
    FAULTY,
    FINANCIAL_YEAR,
    PLAIN,
    Label,
    Nothing,
    Quantity,
    Time,
    describe,
)
from pursuant.values.unit_registry import builtin_units, simplified
from pursuant.values.units import NUMBER


def check_sum(
    scope: Scope, span: Span, operands: Sequence[tree.Formula], operators: Sequence[str]
) -> tree.Formula:
    if any(isinstance(operand.type, Time) for operand in operands):
        result = operands[0]
        for operator, operand in zip(operators, operands[1:], strict=True):
            so_far = span if operand is operands[-1] else span.to(operand.span)
            result = _check_time_arithmetic(scope, so_far, result, operator, operand)
        return result
    could_move_a_day = (step_count(o, Grain.DAY) or step_count(o, Grain.MONTH) for o in operands)
    if is_faulty(*operands) and not scope.inferring_recurrence and all(could_move_a_day):
        # The term of unknown type may be a day, as in d + 2 month + 14.
        return tree.Arithmetic(span, FAULTY, tuple(operands), tuple(operators))
    wording = {"+": "cannot add {0} to {1}", "-": "cannot subtract {1} from {0}"}
    mismatches = [wording[operator] for operator in ("+", *operators)]
    shared, terms = unify(scope, [as_number(scope, term) for term in operands], mismatches)
    # A term of unknown type might be a time, and the sum would then be a time too.
    if is_faulty(*terms) and not scope.inferring_recurrence:
        shared = FAULTY
    return tree.Arithmetic(span, shared, tuple(terms), tuple(operators))


def _check_time_arithmetic(
    scope: Scope, span: Span, left: tree.Formula, operator: str, right: tree.Formula
) -> tree.Formula:
    """Check `time + amount`, `time - amount` or `time - time`."""
    if is_faulty(left, right):
        return faulty(span)
    if isinstance(right.type, Time) and not isinstance(left.type, Time) and operator == "+":
        left, right = right, left
    if not isinstance(left.type, Time):
        if isinstance(right.type, Time):
            return scope.report(f"cannot subtract {describe(right.type)} from a number", span)
        return check_sum(scope, span, (left, right), (operator,))
    grain, units = left.type.grain, builtin_units()
    if right.type == left.type and operator == "-":
        if grain is not Grain.INSTANT:
            return tree.Elapsed(span, PLAIN, left, right)
        seconds = tree.Elapsed(span, Quantity(units["s"]), left, right)
        return require_type(scope, seconds, Quantity(units["h"]), "a duration")
    steps, months = step_count(right, grain), step_count(right, Grain.MONTH)
    count = steps or (months if grain is Grain.DAY else None)
    if count is None:
        how = "a duration, as t - 8 h" if grain is Grain.INSTANT else "a whole number, as x + 1"
        message = f"cannot move {describe(left.type)} by {describe(right.type)}"
        help = f"{describe(left.type)} moves by {how}"
        if grain is not Grain.INSTANT:
            help += ", or by months or years, as x + 1 year"
        elif months and not convert(right, PLAIN):
            help += "\nto move by months or years, take its day first: day(t) + 1 year"
        return scope.report(message, span, help, mark(left), mark(right))
    if operator == "-":
        count = tree.Negate(count.span, count.type, count)
    if steps is None:
        return tree.Apply(span, left.type, ADD_MONTHS, (left, count))
    return tree.Shift(span, left.type, left, count)


def step_count(amount: tree.Formula, grain: Grain) -> tree.Formula | None:
    """Convert an amount to a count of steps: seconds for instants, or days, months or quarters."""
    if isinstance(amount.type, Nothing):
        return None
    if grain is Grain.INSTANT:
        return convert(amount, Quantity(builtin_units()["s"]))
    return convert(amount, PLAIN) or convert(amount, Quantity(builtin_units()[grain.value]))


def check_product(
    scope: Scope, span: Span, operands: Sequence[tree.Formula], operators: Sequence[str]
) -> tree.Formula:
    factors = [as_number(scope, operand) for operand in operands]
    unit = NUMBER
    for operator, factor in zip(("*", *operators), factors, strict=True):
        if not isinstance(factor.type, Quantity):
            return faulty(span)
        unit = unit * factor.type.unit if operator == "*" else unit / factor.type.unit
    if any(abs(power) > limits.UNIT_POWER for _, power in unit.factors):
        return _report_high_power(scope, span)
    return tree.Arithmetic(span, Quantity(unit), tuple(factors), tuple(operators))


def check_power(
    scope: Scope, span: Span, base: tree.Formula, exponent: tree.Formula
) -> tree.Formula:
    base = as_number(scope, base)
    exponent = require_type(scope, as_number(scope, exponent), PLAIN, "a power")
    if not isinstance(base.type, Quantity) or is_faulty(exponent):
        return faulty(span)
    if not base.type.unit.dimension:
        return tree.Power(span, PLAIN, require_type(scope, base, PLAIN, "a base"), exponent)
    power = tree.constant(exponent)
    if power is None:
        message = f"{describe(base.type)} can be raised only to a written number"
        help = "the unit of the result would depend on the power; raise a plain ratio instead"
        return scope.report(message, span, help, mark(base))
    for unit in (base.type.unit, simplified(base.type.unit)):
        if (root := unit.root(power.denominator)) is not None:
            if any(abs(own * power.numerator) > limits.UNIT_POWER for _, own in root.factors):
                return _report_high_power(scope, span)
            base = require_type(scope, base, Quantity(unit), "a base")
            return tree.Power(span, Quantity(root**power.numerator), base, exponent)
    message = f"{describe(base.type)} to the power {Fraction(power)} has no unit"
    return scope.report(message, span, "divide it by an amount of the same kind first", mark(base))


def _report_high_power(scope: Scope, span: Span) -> tree.Formula:
    return scope.report(f"a unit's power here is over the limit of {limits.UNIT_POWER}", span)


def check_comparison(
    scope: Scope, span: Span, left: tree.Formula, operator: str, right: tree.Formula
) -> tree.Formula:
    if isinstance(left.type, Nothing) or isinstance(right.type, Nothing):
        help = "write known(x), or not known(x)"
        return scope.report("nothing can be compared with none", span, help)
    left, right = _match_year(scope, left, right), _match_year(scope, right, left)
    sides = _match_grain(left, operator, right), _match_grain(right, MIRRORED[operator], left)
    shared, (left, right) = unify(scope, sides, ["cannot compare {0} with {1}"] * 2)
    needs_order = operator not in ("==", "!=")
    if shared == BOOLEAN and needs_order:
        return scope.report("true and false have no order", span, "use == or !=")
    orders: Sequence[str] = ()
    if isinstance(left.type, Label) and isinstance(right.type, Label):
        if needs_order and not (orders := _label_orders(scope, span, left.type, right.type)):
            help = "declare the index as its type, since labels are ordered by their index"
            return scope.report("neither label has an index to give it an order", span, help)
        sides = _check_compared_label(scope, left, right), _check_compared_label(scope, right, left)
        left, right = sides
    return tree.Compare(span, BOOLEAN, operator, left, right, *orders)


def _label_orders(scope: Scope, span: Span, left: Label, right: Label) -> list[str]:
    """The index that ranks two labels. Both of theirs, unless one is known to hold the other."""
    names = [name for name in dict.fromkeys([left.index, right.index]) if name]
    indexes = [s for name in names if isinstance(s := scope.program.symbols.get(name), Index)]
    if len(indexes) < 2:
        return names[:1]
    first, second = (index.members for index in indexes)
    if first is not None and second is not None:
        with scope.reporting_errors():
            return [members.name for members in ranking_indexes(first, second, span)]
    return names


def _match_year(scope: Scope, side: tree.Formula, other: tree.Formula) -> tree.Formula:
    """Beside a financial year, 2010-11 and 2023/24 are years too, and `year(t)` is a slip."""
    called, other_called = (
        part.function.name if isinstance(part, tree.Apply) else None for part in (side, other)
    )
    if other.type != FINANCIAL_YEAR and other_called != "financial_year":
        return side
    if called == "year" and other.type == FINANCIAL_YEAR:
        help = "write financial_year(…, starts: 7), with the month in which the year starts"
        help += f"\nif the calendar year in which it starts is meant, write {other.span.text} + 0"
        message = "this compares a calendar year with a financial year"
        scope.program.slips.append(warning(message, side.span, help))
    return convert(side, FINANCIAL_YEAR) or side


def _match_grain(time: tree.Formula, operator: str, period: tree.Formula) -> tree.Formula:
    """Coarsen a time to the grain of the period that it is compared with, if that is unambiguous.

    `t >= 2019-01-01` has one meaning. `t <= 2019-01-01` could mean the start of that day or its
    end, so it is left as it is, and then refused.
    """
    if not (isinstance(time.type, Time) and isinstance(period.type, Time)):
        return time
    if operator not in (">=", "<") or not time.type.grain.finer_than(period.type.grain):
        return time
    return to_coarser_grain(time, period.type.grain)


def to_coarser_grain(time: tree.Formula, grain: Grain) -> tree.Formula:
    function = builtin(grain.value, "calendar")
    assert function is not None
    return tree.Apply(time.span, Time(grain, None), function, (time,))


def _check_compared_label(scope: Scope, label: tree.Formula, other: tree.Formula) -> tree.Formula:
    """Check that a label can equal the other side. If misspelt, it would silently never match."""
    if not (isinstance(label.type, Label) and isinstance(other.type, Label)):
        return label
    index = scope.program.symbols.get(other.type.index or "")
    if isinstance(index, Index):
        if label.type.index is not None and label.span.start < other.span.start:
            return label
        label = as_member(scope, label, index, "what is compared")
        type = label.type
        is_written = isinstance(type, Label) and type.index is None and type.written
        if is_written and index.members is None:
            return tree.Member(label.span, label.type, label, index.name)
    elif isinstance(label, tree.Literal) and isinstance(other, tree.Reference):
        possible = dict(other.type.written)
        if other.type.index is None and other.type.closed and label.value not in possible:
            help = did_you_mean(str(label.value), possible, '"')
            return scope.report(f'{other.name} is never "{label.value}"', label.span, help)
    return label
