"""The families of distributions: the ways each is written, its inverse CDF and its CDF."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import frozen

from pursuant.values.numbers import Array

Z90 = 1.2815515655446004
"""The 90th percentile of the standard normal distribution."""


def _special() -> Any:
    from scipy import special

    return special


def _over(top: Array, bottom: Array) -> Array:
    """top / bottom; with no spread, all the probability stands at one point."""
    point = np.where(top >= 0, np.inf, -np.inf)
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), point)


class Law:
    """A distribution with its parameters, which are arrays that broadcast with the draws."""

    def quantile(self, u: Array) -> Array:
        raise NotImplementedError

    def cdf(self, x: Array) -> Array:
        raise NotImplementedError

    def mass(self, low: Array, high: Array) -> Array:
        """The probability from `low` to `high`, both included."""
        return self.cdf(high) - self.cdf(np.nextafter(low, -np.inf))

    def within(self, u: Array, low: Array, high: Array) -> Array:
        """The quantile of what is left when all outside the limits is cut off."""
        start = self.cdf(np.nextafter(low, -np.inf))
        return np.clip(self.quantile(start + u * (self.cdf(high) - start)), low, high)


@frozen
class Normal(Law):
    mean: Array
    sd: Array

    def quantile(self, u: Array) -> Array:
        return np.asarray(self.mean + self.sd * _special().ndtri(u))

    def _tail(self, low: Array, high: Array) -> tuple[Array, Array, Array]:
        # Far above the mean the CDF rounds to 1, so work in the mirror image.
        below = _over(np.nextafter(low, -np.inf) - self.mean, self.sd)
        side = np.where(below > 0, -1.0, 1.0)
        ndtr = _special().ndtr
        return side, ndtr(side * below), ndtr(side * _over(high - self.mean, self.sd))

    def mass(self, low: Array, high: Array) -> Array:
        _, start, end = self._tail(low, high)
        return np.asarray(np.abs(end - start))

    def within(self, u: Array, low: Array, high: Array) -> Array:
        side, start, end = self._tail(low, high)
        score = side * _special().ndtri(start + u * (end - start))
        return np.asarray(np.clip(self.mean + self.sd * score, low, high))


@frozen
class Lognormal(Law):
    logarithm: Normal

    def quantile(self, u: Array) -> Array:
        return np.exp(self.logarithm.quantile(u))

    def mass(self, low: Array, high: Array) -> Array:
        return self.logarithm.mass(np.log(np.maximum(low, 0)), np.log(np.maximum(high, 0)))

    def within(self, u: Array, low: Array, high: Array) -> Array:
        ends = np.log(np.maximum(low, 0)), np.log(np.maximum(high, 0))
        return np.clip(np.exp(self.logarithm.within(u, *ends)), low, high)


@frozen
class Uniform(Law):
    low: Array
    high: Array

    def quantile(self, u: Array) -> Array:
        return np.asarray(self.low + (self.high - self.low) * u)

    def cdf(self, x: Array) -> Array:
        return np.asarray(np.clip(_over(x - self.low, self.high - self.low), 0, 1))


@frozen
class Triangular(Law):
    low: Array
    mode: Array
    high: Array

    def quantile(self, u: Array) -> Array:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        rising = self.low + np.sqrt(u * width * rise)
        return np.asarray(
            np.where(u * width < rise, rising, self.high - np.sqrt((1 - u) * width * fall))
        )

    def cdf(self, x: Array) -> Array:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        inside = np.where(
            x < self.mode,
            _over((x - self.low) ** 2, width * rise),
            1 - _over((self.high - x) ** 2, width * fall),
        )
        return np.where(x >= self.high, 1.0, np.where(x <= self.low, 0.0, inside))


@frozen
class Beta(Law):
    a: Array
    b: Array

    def quantile(self, u: Array) -> Array:
        return np.asarray(_special().betaincinv(self.a, self.b, u))

    def cdf(self, x: Array) -> Array:
        return np.asarray(_special().betainc(self.a, self.b, np.clip(x, 0, 1)))


@frozen
class Bernoulli(Law):
    p: Array

    def quantile(self, u: Array) -> Array:
        return (u > 1 - self.p).astype(np.float64)

    def cdf(self, x: Array) -> Array:
        return np.where(x >= 1, 1.0, np.where(x >= 0, 1 - self.p, 0.0))


@frozen(eq=False)
class Form:
    """One way of writing a family."""

    family: str
    parameters: tuple[str, ...]
    law: Callable[..., Law]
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
    Form("normal", ("mean", "sd"), Normal, lambda _, sd: sd >= 0, "an sd of 0 or more", (), True),
    Form("normal", ("p10", "p90"), _by_percentiles, lambda a, b: a <= b, "p10 at or below p90"),
    Form(
        "uniform", ("low", "high"), Uniform, lambda low, high: low <= high,
        "low at or below high", (), True,
    ),
    Form(
        "triangular", ("low", "mode", "high"), Triangular,
        lambda low, mode, high: (low <= mode) & (mode <= high),
        "low, mode and high in rising order", (), True,
    ),
    Form(
        "beta", ("a", "b"), Beta, lambda a, b: (a > 0) & (b > 0), "a and b above 0",
        ("a", "b"), True,
    ),
    Form(
        "bernoulli", ("p",), Bernoulli, lambda p: (p >= 0) & (p <= 1), "p from 0 to 100%",
        ("p",), True,
    ),
    Form(
        "lognormal", ("mu", "sigma"), lambda mu, sigma: Lognormal(Normal(mu, sigma)),
        lambda _, sigma: sigma >= 0, "a sigma of 0 or more", ("mu", "sigma"),
    ),
    Form(
        "lognormal", ("mu", "sigma", "scale"),
        lambda mu, sigma, scale: Lognormal(Normal(mu + np.log(scale), sigma)),
        lambda _, sigma, scale: (sigma >= 0) & (scale > 0),
        "a sigma of 0 or more, and a scale above 0", ("mu", "sigma"),
    ),
    Form(
        "lognormal", ("p10", "p90"),
        lambda p10, p90: Lognormal(_by_percentiles(np.log(p10), np.log(p90))),
        lambda p10, p90: (p10 > 0) & (p10 <= p90), "p10 above 0, and at or below p90",
    ),
    Form(
        "lognormal", ("mean", "sd"),
        lambda mean, sd: _by_log_variance(mean, np.log1p((sd / mean) ** 2)),
        lambda mean, sd: (mean > 0) & (sd >= 0), "a mean above 0, and an sd of 0 or more",
    ),
    Form(
        "lognormal", ("mode", "mean"),
        lambda mode, mean: _by_log_variance(mean, np.log(mean / mode) / 1.5),
        lambda mode, mean: (mode > 0) & (mode <= mean), "a mode above 0, and at or below the mean",
    ),
)  # fmt: skip
