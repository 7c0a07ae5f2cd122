"""Evaluated cells, in the form in which the layers above this one read them."""

from __future__ import annotations

import numpy as np
from attrs import frozen

from pursuant.values import numbers
from pursuant.values.numbers import Array

UNSET = -1
"""In place of a provision's number, for a cell that no provision gives."""


@frozen(eq=False)
class CellValue:
    """One cell, in its definition's unit."""

    samples: Array
    """One entry, unless the value is uncertain."""
    is_none: Array | None
    provision: int
    """The position, among its definition's provisions, of the one that gave it; or UNSET."""
    error: float | None
    """The standard error, if the cell is a statistic taken straight from the samples."""


@frozen(eq=False)
class Table:
    """Every cell of one definition, with an axis for each index."""

    values: Array
    """In the definition's unit. An uncertain cell stands as its mean."""
    is_none: Array
    is_missing: Array
    """An input that is not given, or a cell that could not be evaluated."""
    provision: Array
    """As in CellValue."""

    def differs_from(self, other: Table) -> Array:
        """The cells that both tables have, and that differ in their first 15 digits."""
        sides = np.atleast_1d(self.values, other.values)
        unequal = numbers.compare("!=", *sides).reshape(self.values.shape)
        differing = (self.is_none != other.is_none) | (unequal & ~self.is_none)
        return np.asarray(differing & ~(self.is_missing | other.is_missing))
