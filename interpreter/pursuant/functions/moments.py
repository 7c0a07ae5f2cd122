"""The spread of a set of terms, in a form that can be merged with that of another set."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np


class Moments(NamedTuple):
    """Each field is an array with an entry for each cell, or else a single number.

    The mean is held as a distance from one of the terms. So a large mean costs the spread no
    digits, and equal terms have a spread of exactly 0.
    """

    size: Any = 0
    anchor: Any = 0
    """One of the terms, exact if they are. 0 if there are none."""
    offset: Any = 0.0
    """The mean, less the anchor."""
    squares: Any = 0.0
    """The sum of the squared distances from the mean."""

    def merge(self, other: Moments) -> Moments:
        """The moments of both sets together, by the pairwise formula of Chan, Golub and LeVeque."""
        size = self.size + other.size
        anchor = self.anchor + other.anchor * (self.size == 0)
        gap = (_as_float(other.anchor - anchor) + other.offset - self.offset) * (other.size > 0)
        shift = gap * other.size / (size + (size == 0))
        squares = self.squares + other.squares + gap * shift * self.size
        return Moments(size, anchor, self.offset + shift, squares)

    def sd(self) -> Any:
        return (self.squares / (self.size - 1 + 2 * (self.size < 2))) ** 0.5


def _as_float(number: Any) -> Any:
    return (
        number.astype(np.float64, copy=False) if isinstance(number, np.ndarray) else float(number)
    )
