"""Distributions built from others or from values: mixtures, limits, points and data."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from pursuant.functions.distributions.families import Distribution
from pursuant.values import numbers
from pursuant.values.numbers import Array

_INSIDE = (2.0**-60, 1 - 2.0**-53)
_LOWEST, _HIGHEST = np.array([-np.inf]), np.array([np.inf])


def widen_to_points(inner: Distribution, low: Array, high: Array) -> tuple[Array, Array]:
    """Move the limits out to take in any point mass that equals one of them at 15 digits."""
    for point in inner.points():
        if (point < low).any() and (is_on := numbers.compare("==", point, low)).any():
            low = np.where(is_on, np.minimum(point, low), low)
        if (point > high).any() and (is_on := numbers.compare("==", point, high)).any():
            high = np.where(is_on, np.maximum(point, high), high)
    return low, high


@frozen
class Point(Distribution):
    value: Array

    def points(self) -> Iterator[Array]:
        yield self.value

    def quantile(self, u: Array) -> Array:
        return self.value + np.zeros_like(u)

    def cdf(self, x: Array) -> Array:
        return (x >= self.value).astype(np.float64)


@frozen
class Empirical(Distribution):
    ranked: Array
    """The terms, sorted along the first axis and padded with infinities."""
    counts: Array

    def points(self) -> Iterator[Array]:
        yield from self.ranked

    def quantile(self, u: Array) -> Array:
        rank = np.minimum((u * self.counts).astype(np.int64), self.counts - 1)
        extra = (1,) * (rank.ndim + 1 - self.ranked.ndim)
        ranked = self.ranked.reshape(len(self.ranked), *extra, *self.ranked.shape[1:])
        rank = rank.reshape((1,) * (ranked.ndim - rank.ndim) + rank.shape)
        return np.asarray(np.take_along_axis(ranked, rank, axis=0)[0])

    def cdf(self, x: Array) -> Array:
        below = sum((term <= x) & np.isfinite(term) for term in self.ranked)
        return np.asarray(below / self.counts)


@frozen
class Mixture(Distribution):
    """One uniform draw picks a component, and is then rescaled to draw from that component."""

    weights: tuple[Array, ...]
    parts: tuple[Distribution, ...]

    def points(self) -> Iterator[Array]:
        for part in self.parts:
            yield from part.points()

    def quantile(self, u: Array) -> Array:
        return self._pick(u, self.weights, None)

    def _shares(self, low: Array, high: Array) -> list[Array]:
        return [w * part.mass(low, high) for w, part in zip(self.weights, self.parts, strict=True)]

    def mass(self, low: Array, high: Array) -> Array:
        return np.asarray(sum(self._shares(low, high)))

    def within(self, u: Array, low: Array, high: Array) -> Array:
        total = self.mass(low, high)
        return self._pick(u, tuple(share / total for share in self._shares(low, high)), (low, high))

    def _pick(
        self, u: Array, weights: tuple[Array, ...], ends: tuple[Array, Array] | None
    ) -> Array:
        result, start = np.zeros(1), np.zeros(1)
        for weight, part in zip(weights, self.parts, strict=True):
            stretched = np.clip((u - start) / np.where(weight > 0, weight, 1), *_INSIDE)
            value = part.within(stretched, *ends) if ends else part.quantile(stretched)
            result = np.where((u >= start) & (weight > 0), value, result)
            start = start + weight
        return result


@frozen
class Truncated(Distribution):
    inner: Distribution
    low: Array
    high: Array

    def points(self) -> Iterator[Array]:
        return self.inner.points()

    def quantile(self, u: Array) -> Array:
        return self.inner.within(u, self.low, self.high)

    def mass(self, low: Array, high: Array) -> Array:
        low, high = np.maximum(low, self.low), np.minimum(high, self.high)
        share = self.inner.mass(low, high) / self.inner.mass(self.low, self.high)
        return np.where(low <= high, share, 0.0)

    def within(self, u: Array, low: Array, high: Array) -> Array:
        return self.inner.within(u, np.maximum(low, self.low), np.minimum(high, self.high))


@frozen
class Clipped(Distribution):
    inner: Distribution
    low: Array
    high: Array

    def points(self) -> Iterator[Array]:
        yield from (self.low, self.high, *self.inner.points())

    def quantile(self, u: Array) -> Array:
        return np.clip(self.inner.quantile(u), self.low, self.high)

    def _widened(self, low: Array, high: Array) -> tuple[Array, Array]:
        """A range that includes a clipping limit includes everything that was clipped to it."""
        return np.where(low <= self.low, _LOWEST, low), np.where(high >= self.high, _HIGHEST, high)

    def mass(self, low: Array, high: Array) -> Array:
        share = self.inner.mass(*self._widened(low, high))
        return np.where((low <= self.high) & (high >= self.low), share, 0.0)

    def within(self, u: Array, low: Array, high: Array) -> Array:
        values = self.inner.within(u, *self._widened(low, high))
        return np.clip(values, self.low, self.high)
