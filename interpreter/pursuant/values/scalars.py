"""What `numbers.py` does to arrays, for single floats and fractions in a compiled recurrence."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

from pursuant.values.numbers import NEAR, Rounding, as_fraction

Number = float | Fraction


class _NoValue:
    """The value none. Any use of it raises TypeError, as its arithmetic does by default."""

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError

    __bool__ = __eq__ = __ne__ = __hash__ = _refuse


NONE = _NoValue()


def compare(test: Callable[[Any, Any], bool], left: Any, right: Any) -> bool:
    if abs(left - right) <= abs(left) * NEAR and float in (type(left), type(right)):
        return test(as_fraction(float(left)), as_fraction(float(right)))
    return test(left, right)


def promoting(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, made to return a float if any argument is one, as `min` alone would not."""

    def promoted(*values: Any) -> Any:
        value = function(*values)
        return float(value) if type(value) is Fraction and float in map(type, values) else value

    return promoted


def to_step(number: Number, step: Number, rule: Rounding, float_rule: Callable[[Any], Any]) -> Any:
    if step <= 0:
        raise ValueError(step)
    if isinstance(number, Fraction) and isinstance(step, Fraction):
        return rule(number / step) * step
    number, step = float(number), float(step)
    count, doubled = float(float_rule(number / step)), 2 * (number / step)
    if abs(doubled - round(doubled)) <= abs(doubled) * NEAR and doubled != 2 * count:
        return float(rule(as_fraction(number) / as_fraction(step)) * as_fraction(step))
    per_unit = round(1 / step)
    return (count / per_unit if per_unit * step == 1 else count * step) + 0.0
