"""Arithmetic on arrays of exact fractions (dtype object) and of floats.

As in a spreadsheet, a float is compared and rounded as if it had 15 significant digits.
"""

import math
import operator
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Rounding = Callable[[Fraction], int]

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt,
    "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip

ZERO = np.array([Fraction(0)], dtype=object)

# Floats further apart than this, relatively, cannot agree in 15 significant digits.
NEAR = 2e-14


def is_exact(array: Array) -> bool:
    return bool(array.dtype == object)


def elementwise(function: Callable[..., Any], *arrays: Array) -> Array:
    """Apply a function of single values elementwise, giving an object array."""
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=object)


def exact(integers: Array) -> Array:
    return elementwise(Fraction, integers.astype(object))


def unbroadcast(array: Array) -> Array:
    """A view with one entry on each axis along which the array only repeats itself."""
    return array[(..., *(slice(None) if stride else slice(1) for stride in array.strides))]


def floats(array: Array) -> Array:
    if not is_exact(array) or 0 not in array.strides or array.size == 0:
        return array.astype(np.float64, copy=False)
    # A broadcast fraction is converted once, not once for each cell that shows it.
    return np.broadcast_to(unbroadcast(array).astype(np.float64), array.shape)


def promote(*arrays: Array) -> tuple[Array, ...]:
    """Convert all the arrays to floats if any of them is of floats."""
    if any(array.dtype == np.float64 for array in arrays):
        return tuple(floats(array) for array in arrays)
    return arrays


def scaled(array: Array, factor: Fraction) -> Array:
    if is_exact(array):
        return np.asarray(array * factor, dtype=object)
    # Dividing by 1000 is exact where multiplying by 0.001 is not.
    if factor.numerator == 1:
        return array / float(factor.denominator)
    return array * float(factor)


def summed(terms: Array, add_up: Callable[[Array], Array], most_terms: int) -> Array:
    """Floats added up as if exactly, so that 1,488 tenths read as 148.8 at 15 digits.

    The terms are cut into slices of their binary digits, from the highest down. Each slice is
    narrow enough for `add_up` to be exact on it, in any order, and even to subtract totals.
    """
    total, error = None, np.zeros(1)
    while largest := max(terms.max(initial=0), -terms.min(initial=0)):
        place = math.frexp(largest)[1] + most_terms.bit_length() + 1
        if place >= sys.float_info.max_exp - 1:
            return summed(terms * 2.0**-64, add_up, most_terms) * 2.0**64
        leading = terms + 2.0**place
        leading -= 2.0**place
        part, terms = add_up(leading), terms - leading
        if total is not None:
            # Knuth's two-sum keeps what this addition rounds away.
            rounded = total + part
            error = error + ((total - (rounded - (rounded - total))) + (part - (rounded - total)))
            part = rounded
        total = part
    return add_up(terms) + 0.0 if total is None else np.asarray(total + error)


def factorise(values: Array) -> tuple[Array, Array]:
    """The distinct values of a flat array, sorted, and each entry's place among them."""
    if is_exact(values):
        # Python's sort is linear on what is in order already, and fractions are slow to compare.
        places = {value: n for n, value in enumerate(sorted(dict.fromkeys(values)))}
        return np.array([*places], dtype=object), np.array([places[v] for v in values], np.int64)
    if (
        values.dtype == np.int64
        and len(values)
        and 0 <= values.min() <= values.max() < 4 * len(values)
    ):
        is_present = np.bincount(values) > 0
        return np.flatnonzero(is_present), (np.cumsum(is_present) - 1)[values]
    return np.unique(values, return_inverse=True)


def distinct_rows(columns: Sequence[Array]) -> tuple[Array, Array]:
    """A number for each row, equal for equal rows; and the first row that has each number."""
    group = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        levels, places = factorise(column)
        if len(levels) > 1:
            group = factorise(group * len(levels) + places)[1]
    firsts = np.full(int(group.max(initial=-1)) + 1, len(group))
    np.minimum.at(firsts, group, np.arange(len(group)))
    return group, firsts


def as_fraction(number: float | Fraction) -> Fraction:
    """A float rounded to 15 significant digits, as an exact fraction."""
    return number if isinstance(number, Fraction) else Fraction(f"{number:.15g}")


def snapped(array: Array) -> Array:
    """Round to 15 significant digits, so that floats that print alike are equal."""
    array = floats(array)
    if (np.abs(array) < 1e15).all() and (array == np.rint(array)).all():
        return array
    distinct, where = np.unique(array, return_inverse=True)
    return np.array([float(f"{number:.15g}") for number in distinct])[where].reshape(array.shape)


def compare(symbol: str, left: Array, right: Array) -> Array:
    left, right = promote(left, right)
    test = COMPARISONS[symbol]
    result: Array = test(left, right)
    if left.dtype != np.float64:
        return result
    small, large = (left, right) if left.size < right.size else (right, left)
    with np.errstate(over="ignore"):
        margin = np.abs(small) * NEAR
        near = (large > small - margin) & (large < small + margin)
    if near.any():
        near &= left != right
        pair = (np.broadcast_to(side, near.shape)[near] for side in (left, right))
        result[near] = test(*map(snapped, pair))
    return result


def nearest_integers(array: Array) -> tuple[Array, Array]:
    """The nearest int64s, and a mask of the numbers that are not whole."""
    numbers = floats(array)
    nearest = np.rint(np.clip(numbers, -(2.0**60), 2.0**60))
    return nearest.astype(np.int64), compare("!=", numbers, nearest)


def remainder(values: Array, divisors: Array) -> Array:
    """What is left after whole multiples of the divisor, with the divisor's sign.

    A float has only 15 digits to leave, so 0.3 is a multiple of 0.1, and 1005.3 leaves 0.3 of 1.
    """
    if is_exact(values):
        return elementwise(operator.mod, values, divisors)
    rest = np.mod(values, divisors)
    decimals = 14 - np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    scale = 10.0 ** np.clip(decimals, 0, 22)  # Only these powers of ten are exact.
    rest = np.where((decimals >= 0) & (decimals <= 22), np.rint(rest * scale) / scale, rest)
    is_multiple = compare("==", values, np.rint(values / divisors) * divisors)
    return np.where(is_multiple | compare("==", rest, divisors), 0.0, rest + 0.0)


def half_away(ratio: Fraction) -> int:
    """Round to the nearest integer, with halves away from zero."""
    size = math.floor(abs(ratio) + Fraction(1, 2))
    return size if ratio >= 0 else -size


def to_step(
    numbers: Array, steps: Array, rule: Rounding, float_rule: Callable[[Array], Array]
) -> Array:
    """Round to a multiple of the step.

    `float_rule` is the fast form of `rule`. A ratio near a half or a whole is redone with `rule`.
    """
    if is_exact(numbers) and is_exact(steps):
        return elementwise(lambda number, step: rule(number / step) * step, numbers, steps)
    numbers, steps = floats(numbers), floats(steps)
    ratio = numbers / steps
    counts = float_rule(ratio)
    # Dividing by 100 lands on the float nearest to the cent; multiplying by 0.01 may not.
    per_unit = np.rint(1 / steps)
    divides = per_unit * steps == 1
    result: Array = np.where(divides, counts / np.where(divides, per_unit, 1), counts * steps) + 0.0
    doubled = ratio * 2
    doubtful = (np.abs(doubled - np.rint(doubled)) <= np.abs(doubled) * NEAR) & (ratio != counts)
    if doubtful.any():
        pairs = np.broadcast_to(numbers + 1j * steps, ratio.shape)[doubtful]
        distinct, where = np.unique(pairs, return_inverse=True)
        read = [(as_fraction(pair.real), as_fraction(pair.imag)) for pair in distinct]
        result[doubtful] = np.array([float(rule(x / step) * step) for x, step in read])[where]
    return result
