"""What `figure` and `value` give a template: things to print or compare, not to compute with."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import NoReturn

from attrs import frozen

from pursuant.diagnostics import fault


class _Uncomputable:
    def _refuse(self, *_: object) -> NoReturn:
        help = "define the result in the rules, where it has a clause and its units are checked"
        raise fault("a template cannot calculate with a figure", None, help)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _refuse
    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refuse
    __pow__ = __rpow__ = __neg__ = __abs__ = __round__ = __float__ = __int__ = _refuse


@frozen(eq=False, repr=False)
class Printed(_Uncomputable):
    """What `figure` returns. A plain string would be true in any test, even if it read "no"."""

    _placeholder: str

    def __repr__(self) -> str:
        return self._placeholder

    def _untestable(self, *_: object) -> NoReturn:
        raise fault("figure() is for printing", None, "to test a figure, use value()")

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _untestable


def _comparison(test: Callable[[float, float], bool]) -> Callable[[Amount, object], bool]:
    def compare(self: Amount, other: object) -> bool:
        if isinstance(other, Amount):
            if other._unit != self._unit:
                units = " with ".join(each._unit or "a plain number" for each in (self, other))
                help = "compare them in the rules, as a true or false figure"
                raise fault(f"a template cannot compare {units}", None, help)
            return test(self._number, other._number)
        if isinstance(other, int | float):
            return test(self._number, other)
        if other is None and test in (operator.eq, operator.ne):
            return test is operator.ne
        raise fault(f"{self._name} is a number, and is compared with what is not one", None)

    return compare


@frozen(eq=False, repr=False)
class Amount(_Uncomputable):
    """The number that `value` returns. It can be compared, but not printed."""

    _name: str
    _number: float
    _unit: str

    def __repr__(self) -> str:
        help = f'to show it with its unit and derivation, write figure("{self._name}")'
        raise fault("value() gives a number to compare, not to print", None, help)

    def __bool__(self) -> bool:
        return bool(self._number)

    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)


def as_member(member: object) -> object:
    """A number from `value` may pick a member of an index of numbers."""
    return member._number if isinstance(member, Amount) else member
