"""The families of distributions: the ways each is written, its inverse CDF and its CDF."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from attrs import frozen

from pursuant.values.numbers import Array

Z90 = 1.2815515655446004
"""The 90th percentile of the standard normal distribution."""


def _special() -> Any:
    from scipy import special

    return special


def _ratio(top: Array, bottom: Array) -> Array:
    """top / bottom; with no spread, all the probability stands at one point."""
    point = np.where(top >= 0, np.inf, -np.inf)
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), point)


class Distribution:
    """A distribution with its parameters, which are arrays that broadcast with the draws."""

    def quantile(self, u: Array) -> Array:
        raise NotImplementedError

    def cdf(self, x: Array) -> Array:
        raise NotImplementedError

    def points(self) -> Iterator[Array]:
        """The values that have a probability of their own. NaN in a cell that has no such value."""
        return iter(())

    def mass(self, low: Array, high: Array) -> Array:
        """The probability from `low` to `high`, both included."""
        return self.cdf(high) - self.cdf(np.nextafter(low, -np.inf))

    def within(self, u: Array, low: Array, high: Array) -> Array:
        """The quantile function of this distribution, truncated to the limits."""
        start = self.cdf(np.nextafter(low, -np.inf))
        return np.clip(self.quantile(start + u * (self.cdf(high) - start)), low, high)


@frozen
class Normal(Distribution):
    mean: Array
    sd: Array

    def points(self) -> Iterator[Array]:
        yield np.where(self.sd == 0, self.mean, np.nan)

    def quantile(self, u: Array) -> Array:
        return np.asarray(self.mean + self.sd * _special().ndtri(u))

    def _tail(self, low: Array, high: Array) -> tuple[Array, Array, Array]:
        # Far above the mean the CDF rounds to 1, so work in the mirror image.
        below = _ratio(np.nextafter(low, -np.inf) - self.mean, self.sd)
        side = np.where(below > 0, -1.0, 1.0)
        ndtr = _special().ndtr
        return side, ndtr(side * below), ndtr(side * _ratio(high - self.mean, self.sd))

    def mass(self, low: Array, high: Array) -> Array:
        _, start, end = self._tail(low, high)
        return np.asarray(np.abs(end - start))

    def within(self, u: Array, low: Array, high: Array) -> Array:
        side, start, end = self._tail(low, high)
        score = side * _special().ndtri(start + u * (end - start))
        return np.asarray(np.clip(self.mean + self.sd * score, low, high))


@frozen
class Lognormal(Distribution):
    logarithm: Normal

    def points(self) -> Iterator[Array]:
        for point in map(np.exp, self.logarithm.points()):
            # The logarithm of the point itself may round to either side of where it came from.
            yield from (np.nextafter(point, 0), point, np.nextafter(point, np.inf))

    def quantile(self, u: Array) -> Array:
        return np.exp(self.logarithm.quantile(u))

    def mass(self, low: Array, high: Array) -> Array:
        return self.logarithm.mass(np.log(np.maximum(low, 0)), np.log(np.maximum(high, 0)))

    def within(self, u: Array, low: Array, high: Array) -> Array:
        ends = np.log(np.maximum(low, 0)), np.log(np.maximum(high, 0))
        return np.clip(np.exp(self.logarithm.within(u, *ends)), low, high)


@frozen
class Uniform(Distribution):
    low: Array
    high: Array

    def points(self) -> Iterator[Array]:
        yield np.where(self.low == self.high, self.low, np.nan)

    def quantile(self, u: Array) -> Array:
        return np.asarray(self.low + (self.high - self.low) * u)

    def cdf(self, x: Array) -> Array:
        return np.asarray(np.clip(_ratio(x - self.low, self.high - self.low), 0, 1))


@frozen
class Triangular(Distribution):
    low: Array
    mode: Array
    high: Array

    def points(self) -> Iterator[Array]:
        yield np.where(self.low == self.high, self.low, np.nan)

    def quantile(self, u: Array) -> Array:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        rising = self.low + np.sqrt(u * width * rise)
        falling = self.high - np.sqrt((1 - u) * width * fall)
        return np.asarray(np.where(u * width < rise, rising, falling))

    def cdf(self, x: Array) -> Array:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        inside = np.where(
            x < self.mode,
            _ratio((x - self.low) ** 2, width * rise),
            1 - _ratio((self.high - x) ** 2, width * fall),
        )
        return np.where(x >= self.high, 1.0, np.where(x <= self.low, 0.0, inside))


@frozen
class Beta(Distribution):
    a: Array
    b: Array

    def quantile(self, u: Array) -> Array:
        return np.asarray(_special().betaincinv(self.a, self.b, u))

    def cdf(self, x: Array) -> Array:
        return np.asarray(_special().betainc(self.a, self.b, np.clip(x, 0, 1)))


@frozen
class Bernoulli(Distribution):
    p: Array

    def points(self) -> Iterator[Array]:
        yield from (np.zeros(1), np.ones(1))

    def quantile(self, u: Array) -> Array:
        return (u > 1 - self.p).astype(np.float64)

    def cdf(self, x: Array) -> Array:
        return np.where(x >= 1, 1.0, np.where(x >= 0, 1 - self.p, 0.0))


@frozen(eq=False, kw_only=True)
class Form:
    """One way of giving a family's parameters, such as normal(p10:, p90:)."""

    family: str
    parameters: tuple[str, ...]
    build: Callable[..., Distribution]
    valid: Callable[..., Array]
    condition: str
    """What `valid` asks for, in words."""
    plain: tuple[str, ...] = ()
    """The parameters that are plain numbers. The others are in the unit of the value."""
    by_position: bool = False

    def __str__(self) -> str:
        mark = "" if self.by_position else ":"
        return f"{self.family}({', '.join(name + mark for name in self.parameters)})"


def _by_percentiles(p10: Array, p90: Array) -> Normal:
    return Normal((p10 + p90) / 2, (p90 - p10) / (2 * Z90))


def _by_log_variance(mean: Array, variance: Array) -> Lognormal:
    return Lognormal(Normal(np.log(mean) - variance / 2, np.sqrt(variance)))


FORMS = (
    Form(
        family="normal", parameters=("mean", "sd"), build=Normal, valid=lambda _, sd: sd >= 0,
        condition="an sd of 0 or more", by_position=True,
    ),
    Form(
        family="normal", parameters=("p10", "p90"), build=_by_percentiles,
        valid=lambda a, b: a <= b, condition="p10 at or below p90",
    ),
    Form(
        family="uniform", parameters=("low", "high"), build=Uniform,
        valid=lambda low, high: low <= high, condition="low at or below high", by_position=True,
    ),
    Form(
        family="triangular", parameters=("low", "mode", "high"), build=Triangular,
        valid=lambda low, mode, high: (low <= mode) & (mode <= high),
        condition="low, mode and high in rising order", by_position=True,
    ),
    Form(
        family="beta", parameters=("a", "b"), build=Beta, valid=lambda a, b: (a > 0) & (b > 0),
        condition="a and b above 0", plain=("a", "b"), by_position=True,
    ),
    Form(
        family="bernoulli", parameters=("p",), build=Bernoulli, valid=lambda p: (p >= 0) & (p <= 1),
        condition="p from 0 to 100%", plain=("p",), by_position=True,
    ),
    Form(
        family="lognormal", parameters=("mu", "sigma"),
        build=lambda mu, sigma: Lognormal(Normal(mu, sigma)), valid=lambda _, sigma: sigma >= 0,
        condition="a sigma of 0 or more", plain=("mu", "sigma"),
    ),
    Form(
        family="lognormal", parameters=("mu", "sigma", "scale"),
        build=lambda mu, sigma, scale: Lognormal(Normal(mu + np.log(scale), sigma)),
        valid=lambda _, sigma, scale: (sigma >= 0) & (scale > 0),
        condition="a sigma of 0 or more, and a scale above 0", plain=("mu", "sigma"),
    ),
    Form(
        family="lognormal", parameters=("p10", "p90"),
        build=lambda p10, p90: Lognormal(_by_percentiles(np.log(p10), np.log(p90))),
        valid=lambda p10, p90: (p10 > 0) & (p10 <= p90),
        condition="p10 above 0, and at or below p90",
    ),
    Form(
        family="lognormal", parameters=("mean", "sd"),
        build=lambda mean, sd: _by_log_variance(mean, np.log1p((sd / mean) ** 2)),
        valid=lambda mean, sd: (mean > 0) & (sd >= 0),
        condition="a mean above 0, and an sd of 0 or more",
    ),
    Form(
        family="lognormal", parameters=("mode", "mean"),
        build=lambda mode, mean: _by_log_variance(mean, np.log(mean / mode) / 1.5),
        valid=lambda mode, mean: (mode > 0) & (mode <= mean),
        condition="a mode above 0, and at or below the mean",
    ),
)  # fmt: skip
