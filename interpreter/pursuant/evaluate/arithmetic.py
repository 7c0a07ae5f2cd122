"""Arithmetic on whole arrays, where an error is raised only for an active cell."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import cast

import numpy as np

from pursuant import limits
from pursuant.diagnostics import Span
from pursuant.evaluate.frame import Frame
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import Quantity, Type
from pursuant.values.unit_registry import builtin_units

_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.true_divide}
_MOST_BITS = int(limits.EXACT_DIGITS * math.log2(10))
_FLOAT_BITS = 1000
_OVERFLOW = "the result is too large to hold"
_TOO_LONG = f"an exact number is over the limit of {limits.EXACT_DIGITS:,} digits"
_USE_FLOATS = "write a high power as exp(n * ln(x)), or round along the way"


def finite(compute: Callable[[], Array], frame: Frame, span: Span) -> Array:
    """The result of `compute`. It is an error if an active cell is too large or too long."""
    result = without_overflow(compute, frame, span)
    return _refuse_too_long(result, frame, span) if numbers.is_exact(result) else result


def without_overflow(compute: Callable[[], Array], frame: Frame, span: Span) -> Array:
    """Overflow is detected by the processor's flags, so the usual case costs nothing extra."""
    try:
        with np.errstate(all="raise", under="ignore"):
            result = compute()
    except FloatingPointError:
        with np.errstate(all="ignore"):
            result = compute()
        if result.dtype == np.float64:
            unbounded = ~np.isfinite(result)
            frame.refuse(unbounded, _OVERFLOW, span)
            return np.where(unbounded, 0.0, result)
    except OverflowError:
        raise frame.fault(_OVERFLOW, span, None, _first) from None
    return result


def excess_of(number: Fraction) -> int:
    """1 if it is too large to hold, 2 if it has too many digits, and otherwise 0."""
    top, bottom = number.numerator.bit_length(), number.denominator.bit_length()
    return 1 if top - bottom > _FLOAT_BITS else 2 if bottom > _MOST_BITS else 0


def _refuse_too_long(result: Array, frame: Frame, span: Span) -> Array:
    if not any(map(excess_of, result.flat)):
        return result
    excess = numbers.elementwise(excess_of, result)
    frame.refuse(excess == 1, _OVERFLOW, span)
    frame.refuse(excess == 2, _TOO_LONG, span, _USE_FLOATS)
    return np.where(excess == 0, result, numbers.ZERO)


def exact_fold(ufunc: np.ufunc, frame: Frame, span: Span) -> np.ufunc:
    """Addition or multiplication of fractions, which raises as soon as a result is too long."""

    def step(so_far: Fraction, term: Fraction) -> Fraction:
        result = so_far + term if ufunc is np.add else so_far * term
        if excess := excess_of(result):
            message, help = (_OVERFLOW, None) if excess == 1 else (_TOO_LONG, _USE_FLOATS)
            raise frame.fault(message, span, help, _first)
        return result

    return cast(np.ufunc, np.frompyfunc(step, 2, 1))


def _first(array: Array) -> Array:
    return array.ravel()[:1]


def combine(operator: str, left: Array, right: Array, frame: Frame, span: Span) -> Array:
    """`span` is that of the right operand."""
    frame.check_room(span, left, right)
    left, right = numbers.promote(left, right)
    if operator == "/" and not right.all():
        zero = right == 0
        frame.refuse(zero, "division by zero", span, "guard it: if … > 0 then … else none")
        right = np.where(zero, right + 1, right)
    return finite(lambda: _OPERATIONS[operator](left, right), frame, span)


def is_duration(type: Type) -> bool:
    return isinstance(type, Quantity) and type.unit.fits(builtin_units()["s"])


def snap_to_second(total: Array, term: Array, type: Type) -> Array:
    """Round a sum of durations to the second, if it is off only by floating-point error.

    08:05 in hours has no exact float, and subtracting 8 h would make the error show in 15 digits.
    """
    if not (isinstance(type, Quantity) and is_duration(type)):
        return total
    factor = type.unit.factor_to(builtin_units()["s"])
    with np.errstate(all="ignore"):
        nearest = numbers.scaled(np.rint(numbers.scaled(total, factor)), 1 / factor)
        return np.where(
            np.abs(total - nearest) <= np.abs(numbers.floats(term)) * 1e-15, nearest, total
        )


def power(base: Array, exponent: Array, frame: Frame, span: Span) -> Array:
    frame.check_room(span, base, exponent)
    is_exact = numbers.is_exact(base) and numbers.is_exact(exponent)
    whole, broken = numbers.nearest_integers(exponent)
    undefined = np.zeros((1,), dtype=bool)
    for cells, message in (
        ((exponent < 0, base == 0), "division by zero"),
        ((broken, base < 0), "a negative number is raised to a power that is not whole"),
    ):
        if cells[0].any() and cells[1].any():
            frame.refuse(cells[0] & cells[1], message, span)
            undefined = undefined | (cells[0] & cells[1])
    if undefined.any():
        base = np.where(undefined, base * 0 + 1, base)
    if not is_exact or broken.any():
        powers = np.where(broken, numbers.floats(exponent), np.rint(numbers.floats(exponent)))
        return finite(lambda: np.power(numbers.floats(base), powers), frame, span)
    bits = numbers.elementwise(lambda x: math.log2(max(abs(x.numerator), x.denominator)), base)
    too_long = numbers.floats(bits) * np.abs(whole) > _MOST_BITS
    frame.refuse(too_long, _TOO_LONG, span, _USE_FLOATS)
    counts = np.where(too_long, 0, whole).astype(object)
    return finite(lambda: np.power(base, counts), frame, span)
