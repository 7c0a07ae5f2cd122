"""Rounding, limits and the usual functions of a number."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np

from pursuant.functions.entry import Arguments, Builtin, Signature, Unsuitable
from pursuant.values import numbers, scalars
from pursuant.values.numbers import Array
from pursuant.values.types import PLAIN, Nothing, Quantity, Time, Type, describe, short_name
from pursuant.values.unit_registry import builtin_units, simplified


def _shared(types: Sequence[Type]) -> Type:
    """The first type that says which unit is meant."""
    telling = [t for t in types if t != Quantity(any_unit=True) and not isinstance(t, Nothing)]
    return (telling or types)[0]


def _quantity(types: Sequence[Type]) -> Quantity:
    shared = _shared(types)
    if not isinstance(shared, Quantity):
        raise Unsuitable(f"needs a number, and this is {describe(shared)}", types.index(shared))
    return shared


def _ordered(types: Sequence[Type]) -> Signature:
    shared = _shared(types)
    result = shared if isinstance(shared, Time) else _quantity(types)
    return Signature((result,) * len(types), result)


def _same_unit(types: Sequence[Type]) -> Signature:
    shared = _quantity(types)
    return Signature((shared,) * len(types), shared)


def _plain(types: Sequence[Type]) -> Signature:
    given = _quantity(types)
    if given.unit.dimension:
        help = f"divide it by 1 {short_name(given)}, or by another amount of the same kind"
        raise Unsuitable(f"needs a plain number, and this is {describe(given)}", 0, help)
    return Signature((PLAIN,), PLAIN)


def _stepped(types: Sequence[Type]) -> Signature:
    given = _quantity(types)
    if len(types) == 1:
        if given.unit.dimension:
            help = f"say what to round to, as in round(…, 1 {short_name(given)})"
            raise Unsuitable(f"needs a step, since this is {describe(given)}", 0, help)
        return Signature((PLAIN,), PLAIN)
    step = types[1]
    if given.unit.dimension and isinstance(step, Quantity) and not step.unit.dimension:
        help = f"give a step, not a count of decimals: 0.01 {short_name(given)} keeps two"
        raise Unsuitable(f"needs a step in the unit of the value, {short_name(given)}", 1, help)
    # Rounding is done in the step's unit, where the step is a round number.
    shared = step if isinstance(step, Quantity) and step.unit.fits(given.unit) else given
    return Signature((shared, shared), shared)


def _remainder_unit(types: Sequence[Type]) -> Signature:
    given, seconds = _quantity(types), builtin_units()["s"]
    # 08:10 has no exact float in hours, so durations are divided in seconds.
    shared = Quantity(seconds if given.unit.fits(seconds) else given.unit)
    return Signature((shared, shared), shared)


def _square_root_unit(types: Sequence[Type]) -> Signature:
    given = _quantity(types)
    for unit in (given.unit, simplified(given.unit)):
        if (root := unit.root(2)) is not None:
            return Signature((Quantity(unit),), Quantity(root))
    help = "only a plain number or a squared unit, such as MW^2, has a square root"
    raise Unsuitable(f"cannot be taken of {describe(given)}", 0, help)


def _rounding(rule: numbers.Rounding, float_rule: Callable[[Array], Array]) -> dict[str, Any]:
    def scalar(value: Any, step: Any = Fraction(1)) -> Any:
        return scalars.to_step(value, step, rule, float_rule)

    def compute(call: Arguments) -> Array:
        one = np.array([Fraction(1)], dtype=object)
        value, step = (*call.arrays, one)[:2]
        call.refuse(step <= 0, "the rounding step is not above zero")
        return numbers.to_step(value, np.where(step <= 0, step * 0 + 1, step), rule, float_rule)

    return {"compute": compute, "scalar": scalar}


def _clip(call: Arguments) -> Array:
    value, low, high = numbers.promote(*call.arrays)
    no_low, no_high = (np.False_ if cells is None else cells for cells in call.absent[1:])
    if no_low.any() or no_high.any():
        low = np.where(no_low, np.where(no_high, value, np.minimum(value, high)), low)
        high = np.where(no_high, np.maximum(value, low), high)
    call.refuse(numbers.compare(">", low, high), "the lower limit of clip is above the upper")
    return np.minimum(np.maximum(value, low), high)


def _clip_scalar(value: Any, low: Any, high: Any) -> Any:
    if low is scalars.NONE:
        return min(value, value if high is scalars.NONE else high)
    if high is scalars.NONE:
        return max(value, low)
    if low > high:
        raise ValueError(low)
    return low if value < low else high if value > high else value


def _ln(call: Arguments) -> Array:
    value = numbers.floats(call.arrays[0])
    call.refuse(value <= 0, "ln is taken of zero or a negative number")
    return np.log(np.where(value <= 0, 1.0, value))


def _sqrt(call: Arguments) -> Array:
    value = numbers.floats(call.arrays[0])
    call.refuse(value < 0, "sqrt is taken of a negative number")
    return np.sqrt(np.abs(value))


def _mod(call: Arguments) -> Array:
    value, divisor = numbers.promote(*call.arrays)
    call.refuse(divisor == 0, "division by zero", "the second value of mod cannot be 0")
    return numbers.remainder(value, np.where(divisor == 0, divisor + 1, divisor))


def _mod_scalar(value: Any, divisor: Any) -> Any:
    if divisor == 0:
        raise ValueError(divisor)
    return numbers.remainder(*numbers.promote(np.array([value]), np.array([divisor]))).item()


def _normal_cdf(call: Arguments) -> Array:
    from scipy.special import ndtr

    return np.asarray(ndtr(numbers.floats(call.arrays[0])))


def _normal_quantile(call: Arguments) -> Array:
    from scipy.special import ndtri

    level = call.arrays[0]
    outside = (level <= 0) | (level >= 1)
    call.refuse(outside, "normal_quantile needs a probability above 0% and below 100%")
    # An exact level such as 1 - 1e-20 would be 1 as a float, so the nearer tail is measured first.
    tail = np.where(outside, 0.5, numbers.floats(np.minimum(level, 1 - level)))
    return np.asarray(np.where(level > 0.5, -1, 1) * ndtri(tail))


_arithmetic = partial(Builtin, group="arithmetic")

ARITHMETIC = (
    _arithmetic(
        usage="round(x, step)",
        help="The nearest whole number of steps, halves away from zero. "
        "A plain number needs no step.",
        example="expect round(8.165 AUD, 0.01 AUD) = 8.170 AUD", arity=(1, 2), rule=_stepped,
        **_rounding(numbers.half_away, np.rint),
        spreadsheet="(ROUND(ROUND((#1)/(#2),9),0)*(#2))",
    ),
    _arithmetic(
        usage="round_even(x, step)", help="As round, but halves go to an even number of steps.",
        example="expect round_even(2.5) = 2.0", arity=(1, 2), rule=_stepped,
        **_rounding(round, np.rint),
        spreadsheet="(IF(MOD(ROUND(ABS((#1)/(#2)),9),2)=0.5,TRUNC((#1)/(#2)),"
        "ROUND(ROUND((#1)/(#2),9),0))*(#2))",
    ),
    _arithmetic(
        usage="floor(x, step)", help="The whole number of steps at or below x.",
        example="expect floor(-2.5) = -3.0", arity=(1, 2), rule=_stepped,
        **_rounding(math.floor, np.floor), spreadsheet="(INT(ROUND((#1)/(#2),9))*(#2))",
    ),
    _arithmetic(
        usage="ceiling(x, step)", help="The whole number of steps at or above x.",
        example="expect ceiling(41 MW, 5 MW) = 45 MW", arity=(1, 2), rule=_stepped,
        **_rounding(math.ceil, np.ceil), spreadsheet="(-INT(-ROUND((#1)/(#2),9))*(#2))",
    ),
    _arithmetic(
        usage="min(a, b, …)", help="The least of several amounts, or the earliest time.",
        example="expect min(2 MW, 1500 kW) = 1.5 MW", arity=(2, None), rule=_ordered,
        compute=lambda call: reduce(np.minimum, numbers.promote(*call.arrays)),
        typeset=r"\min\left(#*\right)", spreadsheet="MIN(#*)", scalar=min,
    ),
    _arithmetic(
        usage="max(a, b, …)", help="The greatest of several amounts, or the latest time.",
        example="expect max(0, -12 AUD/MWh) = 0 AUD/MWh", arity=(2, None), rule=_ordered,
        compute=lambda call: reduce(np.maximum, numbers.promote(*call.arrays)),
        typeset=r"\max\left(#*\right)", spreadsheet="MAX(#*)", scalar=max,
    ),
    _arithmetic(
        usage="abs(x)", help="The size of x, without its sign.",
        example="expect abs(-3 MW) = 3 MW", rule=_same_unit,
        compute=lambda call: np.abs(call.arrays[0]), typeset=r"\left|#1\right|",
        spreadsheet="ABS(#1)", scalar=abs,
    ),
    _arithmetic(
        usage="clip(x, low, high)", help="x, held between two limits. Either limit may be none.",
        example="expect clip(30 AUD/GJ, 2 AUD/GJ, 24 AUD/GJ) = 24 AUD/GJ", arity=(3, 3),
        rule=_ordered, compute=_clip, spreadsheet="MIN(MAX(#1,#2),#3)", may_be_none=(1, 2),
        scalar=_clip_scalar,
    ),
    _arithmetic(
        usage="mod(a, b)", help="What is left of a after whole multiples of b. It has b's sign.",
        example="expect mod(-7 MW, 3 MW) = 2 MW", arity=(2, 2), rule=_remainder_unit,
        compute=_mod, scalar=_mod_scalar,
        spreadsheet="IF(ROUND((#1)/(#2),0)*(#2)=(#1),0,ROUND(MOD(#1,#2),14-INT(LOG10(ABS(#1)))))",
    ),
    _arithmetic(
        usage="ln(x)", help="The natural logarithm of a plain number.",
        example="expect ln(2) = 0.693147", rule=_plain, compute=_ln, typeset=r"\ln\left(#1\right)",
        spreadsheet="LN(#1)", scalar=math.log,
    ),
    _arithmetic(
        usage="exp(x)", help="e to the power of a plain number.",
        example="expect exp(1) = 2.718282", rule=_plain,
        compute=lambda call: np.exp(numbers.floats(call.arrays[0])), typeset=r"\exp\left(#1\right)",
        spreadsheet="EXP(#1)", scalar=math.exp,
    ),
    _arithmetic(
        usage="sqrt(x)", help="The square root, of the unit too.",
        example="expect sqrt((3 MW)^2 + (4 MW)^2) = 5.000 MW", rule=_square_root_unit,
        compute=_sqrt, typeset=r"\sqrt{#1}", spreadsheet="SQRT(#1)", scalar=math.sqrt,
    ),
    _arithmetic(
        usage="normal_cdf(z)", help="The probability that a standard normal value is at most z.",
        example="expect normal_cdf(1.96) = 97.50%", rule=_plain, compute=_normal_cdf,
        typeset=r"\Phi\left(#1\right)", spreadsheet="NORMSDIST(#1)",
    ),
    _arithmetic(
        usage="normal_quantile(p)", help="The z for which normal_cdf(z) is p.",
        example="expect normal_quantile(90%) = 1.281552", rule=_plain, compute=_normal_quantile,
        typeset=r"\Phi^{-1}\left(#1\right)", spreadsheet="NORMSINV(#1)",
    ),
)  # fmt: skip
