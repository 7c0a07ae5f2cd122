"""Units as products of named units, each with an exact size and a dimension."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import TypeVar

from attrs import frozen

_Key = TypeVar("_Key")
_ONE = Fraction(1)

Dimension = tuple[tuple[str, int], ...]
"""Base dimensions ("kinds") with their exponents, sorted. MWh has power and clock time."""


@frozen(cache_hash=True)
class NamedUnit:
    name: str
    size: Fraction
    """In the base units of its kinds."""
    dimension: Dimension


# Percent is the number 1 under another name: 8.62% is held as 0.0862, and only shown times 100.
_PERCENT = NamedUnit("%", Fraction(1), ())


@frozen(slots=False)
class Unit:
    """A product of named units raised to powers, kept as written: AUD/MWh is AUD * MWh^-1."""

    factors: tuple[tuple[NamedUnit, int], ...] = ()

    @cached_property
    def size(self) -> Fraction:
        return prod((named.size**power for named, power in self.factors), start=_ONE)

    @cached_property
    def dimension(self) -> Dimension:
        kinds = _merged(
            (kind, inner * power)
            for named, power in self.factors
            for kind, inner in named.dimension
        )
        return tuple(sorted(kinds))

    @cached_property
    def display_factor(self) -> Fraction:
        """The factor from a stored number to a displayed one: 100 for a percentage."""
        return Fraction(100) ** dict(self.factors).get(_PERCENT, 0)

    @property
    def without_percent(self) -> Unit:
        if all(named is not _PERCENT for named, _ in self.factors):
            return self
        return Unit(tuple(factor for factor in self.factors if factor[0] is not _PERCENT))

    def fits(self, other: Unit) -> bool:
        return self is other or self.dimension == other.dimension

    def factor_to(self, other: Unit) -> Fraction:
        """The factor that converts a number in this unit to the other unit."""
        return _ONE if self is other else self.size / other.size

    def __mul__(self, other: Unit) -> Unit:
        if not other.factors:
            return self
        return Unit(_merged((*self.factors, *other.factors))) if self.factors else other

    def __truediv__(self, other: Unit) -> Unit:
        return self * other**-1

    def __pow__(self, exponent: int) -> Unit:
        return Unit(_merged((named, power * exponent) for named, power in self.factors))

    def root(self, degree: int) -> Unit | None:
        """The unit whose power this is, if there is one."""
        if any(power % degree for _, power in self.factors):
            return None
        return Unit(tuple((named, power // degree) for named, power in self.factors))

    def __str__(self) -> str:
        above = [_raised(named, power) for named, power in self.factors if power > 0]
        below = [_raised(named, -power) for named, power in self.factors if power < 0]
        return "/".join(["*".join(above) or "1", *below]) if self.factors else ""


NUMBER = Unit()
PERCENT = Unit(((_PERCENT, 1),))


def unit_of(named: NamedUnit) -> Unit:
    return Unit(((named, 1),))


def _merged(factors: Iterable[tuple[_Key, int]]) -> tuple[tuple[_Key, int], ...]:
    powers: dict[_Key, int] = {}
    for key, power in factors:
        powers[key] = powers.get(key, 0) + power
    return tuple((key, power) for key, power in powers.items() if power)


def _raised(named: NamedUnit, power: int) -> str:
    return named.name if power == 1 else f"{named.name}^{power}"
