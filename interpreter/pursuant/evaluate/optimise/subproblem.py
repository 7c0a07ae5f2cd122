"""What the solver is given and what it gives back. Both are plain arrays, for any worker."""

from __future__ import annotations

import hashlib
from functools import cached_property
from typing import Literal

import numpy as np
from attrs import astuple, define, evolve, field, frozen
from scipy.sparse import coo_array, csgraph

from pursuant.evaluate.cancellation import NOISE, precise_sums
from pursuant.values.numbers import Array


@frozen(eq=False, slots=False)
class Subproblem:
    """Minimise cost @ x, where each row of A @ x is at most, at least or equal to its limit.

    A is held as its non-zero entries, row by row.
    """

    rows: Array
    columns: Array
    values: Array
    limits: Array
    at_least: Array
    at_most: Array
    """An equality is both `at_least` and `at_most`. A row that is neither is ignored."""
    cost: Array
    binary: Array
    integer: Array
    """The columns that must be whole. Binaries are among them."""
    priced: Array
    value_remainders: Array
    limit_remainders: Array
    """What one float could not hold, such as the 0.3 in `x <= 0.3 + 1e15 * (1 - on)`."""

    def digest(self) -> bytes:
        arrays = astuple(self, recurse=False)
        return hashlib.sha256(b"".join(b"%d:" % len(a) + a.tobytes() for a in arrays)).digest()

    @cached_property
    def is_switch(self) -> Array:
        """Which entries are those of integers."""
        return np.asarray(self.integer[self.columns])

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The least and the most that each column can be, whatever the rows say."""
        return np.where(self.binary, 0.0, -np.inf), np.where(self.binary, 1.0, np.inf)

    def row_sums(self, terms: Array) -> Array:
        return np.bincount(self.rows, terms, len(self.limits)).astype(np.float64)

    def rows_with(self, entries: Array) -> Array:
        """A mask of the rows that have any of these entries."""
        return np.bincount(self.rows[entries], minlength=len(self.limits)) > 0

    def room(self, chosen: Array) -> tuple[Array, Array]:
        """Each row's limit less its left side, and the size of the terms on that side."""
        terms = self.values * chosen[self.columns]
        return self.limits - self.row_sums(terms), self.row_sums(np.abs(terms))

    def slack(self, room: Array) -> Array:
        """How far each row is from being broken. It is negative if the row is broken."""
        return np.minimum(
            np.where(self.at_most, room, np.inf), np.where(self.at_least, -room, np.inf)
        )

    def with_entries(self, kept: Array) -> Subproblem:
        names = ("rows", "columns", "values", "value_remainders")
        return evolve(self, **{name: getattr(self, name)[kept] for name in names})

    def without_rows(self, dropped: Array) -> Subproblem:
        """A relaxation that ignores these rows. The others keep their numbers."""
        return evolve(
            self.with_entries(~dropped[self.rows]),
            limits=np.where(dropped, 0.0, self.limits),
            limit_remainders=np.where(dropped, 0.0, self.limit_remainders),
            at_least=self.at_least & ~dropped,
            at_most=self.at_most & ~dropped,
        )

    def moving_to_limits(self, moved: Array, factors: Array) -> Subproblem:
        """Remove these entries, and take each one times its factor off its row's limit."""
        height, rows = len(self.limits), self.rows[moved]
        terms = (-part[moved] * factors[moved] for part in (self.values, self.value_remainders))
        limits, remainders = precise_sums(
            np.concatenate([np.arange(height), np.arange(height), rows, rows]),
            np.concatenate([self.limits, self.limit_remainders, *terms]),
            height,
        )
        # As when 0.1 + 0.2 is moved to a limit of 0.3. A big M that is moved leaves no such error.
        sizes = np.abs(self.limits)
        is_noise = (np.abs(limits) <= NOISE * sizes) & (np.abs(limits) < 1e-9)
        limits[is_noise] = 0
        return evolve(self.with_entries(~moved), limits=limits, limit_remainders=remainders)

    def holding(self, held: Array) -> Subproblem:
        """Substitute values for some integers. `held` is NaN for the columns that stay free."""
        is_held = ~np.isnan(held)
        if not is_held.any():
            return self
        return self.moving_to_limits(is_held[self.columns], held[self.columns])

    def scaled(self, by_row: Array, by_column: Array) -> Subproblem:
        by_entry = by_row[self.rows] * by_column[self.columns]
        return evolve(
            self,
            values=self.values * by_entry,
            value_remainders=self.value_remainders * by_entry,
            limits=self.limits * by_row,
            limit_remainders=self.limit_remainders * by_row,
            cost=self.cost * by_column,
        )


def components(rows: Array, columns: Array, height: int, width: int) -> tuple[Array, Array]:
    """The connected component of each row and of each column, given a matrix's entries."""
    links = np.ones(len(rows), dtype=bool), (rows, columns + height)
    graph = coo_array(links, shape=(height + width, height + width))
    labels = csgraph.connected_components(graph, directed=False)[1]
    return labels[:height], labels[height:]


@frozen
class StopAt:
    gap: float
    seconds: float


def _nothing() -> Array:
    return np.zeros(0, dtype=np.int64)


@frozen(eq=False)
class Answer:
    outcome: Literal["solved", "infeasible", "unbounded", "out of time", "unreliable"]
    chosen: Array = field(factory=_nothing)
    slack: Array = field(factory=_nothing)
    prices: Array = field(factory=_nothing)
    gap: float = 0.0
    culprits: Array = field(factory=_nothing)
    """The rows at fault, the columns that run away, or the rows priced from below."""
    any_price: Array = field(factory=_nothing)
    """The rows whose limits can move neither way, so that one price is as right as another."""


@define(eq=False)
class Solution:
    """The answers to all of a model's subproblems, numbered by sample and then by column or row."""

    chosen: Array
    slack: Array
    prices: Array
    from_below: Array
    any_price: Array
    """Masks of the rows that an `Answer` lists."""
    gap: float = 0.0

    @classmethod
    def blank(cls, height: int, width: int) -> Solution:
        slack, prices = np.zeros((2, height))
        from_below, any_price = np.zeros((2, height), dtype=bool)
        return cls(np.zeros(width), slack, prices, from_below, any_price)

    def place(self, rows: Array, columns: Array, answer: Answer) -> None:
        self.chosen[columns], self.gap = answer.chosen, max(self.gap, answer.gap)
        self.slack[rows], self.prices[rows] = answer.slack, answer.prices
        self.from_below[rows] = self.any_price[rows] = False
        self.from_below[rows[answer.culprits.astype(np.int64)]] = True
        self.any_price[rows[answer.any_price]] = True
