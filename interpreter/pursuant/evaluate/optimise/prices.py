"""Shadow prices where the solution is degenerate.

Where demand exactly fills a unit, a dual may be anything from that unit's cost to the next one's.
The price of one more unit is the greatest that a row's dual can be among all the optimal duals,
which are called the dual face. If there is no greatest, one more unit cannot be had, and the least
is the price of the last unit. No right side is moved, so no step size is involved.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from attrs import evolve, frozen
from scipy.sparse import coo_array, csgraph, csr_matrix

from pursuant.evaluate.optimise.highs import STATUS, Bounds, new_highs
from pursuant.evaluate.optimise.subproblem import Subproblem, components
from pursuant.values.numbers import Array

_ELIMINATIONS = 3


@frozen(eq=False)
class _Face:
    """The changes to the duals that keep them optimal.

    Each row's change lies within `changes`. For each column, the sum of its entries times their
    rows' changes lies within `totals`.
    """

    rows: Array
    columns: Array
    values: Array
    changes: Bounds
    totals: Bounds

    def with_entries(self, kept: Array) -> _Face:
        rows, columns, values = self.rows[kept], self.columns[kept], self.values[kept]
        return evolve(self, rows=rows, columns=columns, values=values)

    def row_counts(self) -> Array:
        return np.bincount(self.rows, minlength=len(self.changes[0]))

    def column_counts(self) -> Array:
        return np.bincount(self.columns, minlength=len(self.totals[0]))


def one_sided_prices(
    part: Subproblem, duals: Array, active: Array, basic: Array
) -> tuple[Array, Array, Array] | None:
    """The prices, the rows priced from below, and those for which any price would do.

    `active` marks the rows at their limits, and `basic` the basic columns. The result is None if
    the solver fails.
    """
    low, high = np.where(part.at_most, -np.inf, 0.0), np.where(part.at_least, np.inf, 0.0)
    duals = np.clip(duals, low, high)
    unsettled = _unsettled(part.with_entries(active[part.rows] & basic[part.columns]), active)
    zeros = np.zeros(len(part.cost))
    face = _Face(part.rows, part.columns, part.values, (low - duals, high - duals), (zeros, zeros))
    face = _eliminate(face.with_entries(unsettled[part.rows]), part.priced)
    wanted = part.priced & unsettled
    if (changes := _extremes(face, wanted, 1)) is None:
        return None
    from_below = np.isinf(changes)
    if (falls := _extremes(face, from_below, -1)) is None:
        return None
    changes[from_below] = np.where(np.isinf(falls), 0.0, falls)[from_below]
    prices = duals + changes
    prices[np.abs(prices) <= 1e-13 * np.abs(duals)] = 0
    return prices, np.flatnonzero(from_below), np.flatnonzero(np.isinf(falls))


def _unsettled(basis: Subproblem, active: Array) -> Array:
    """The active rows whose duals may not be unique, given their entries in the basic columns.

    Each basic column is an equation that settles the dual of one row, to which it is matched. A row
    that is left over is free, and so is any row whose equation holds a free row.
    """
    height, width = len(active), len(basis.cost)
    pattern = csr_matrix((np.ones(len(basis.rows)), (basis.rows, basis.columns)), (height, width))
    row_of = csgraph.maximum_bipartite_matching(pattern, perm_type="row")
    if (row_of[basis.columns] < 0).any():
        return active
    left_over = np.setdiff1d(np.flatnonzero(active), row_of)
    sources = np.concatenate([basis.rows, np.full(len(left_over), height)])
    targets = np.concatenate([row_of[basis.columns], left_over])
    graph = csr_matrix((np.ones(len(sources)), (sources, targets)), (height + 1, height + 1))
    unsettled = np.zeros(height + 1, dtype=bool)
    unsettled[csgraph.breadth_first_order(graph, height, return_predecessors=False)] = True
    return unsettled[:-1]


def _eliminate(face: _Face, priced: Array) -> _Face:
    """Fold rows with one entry into their columns' totals, and drop columns that limit nothing."""
    for _ in range(_ELIMINATIONS):
        face = _fold(face, (face.row_counts() == 1) & ~priced)
    return face


def _fold(face: _Face, folded: Array) -> _Face:
    own, width = face.with_entries(folded[face.rows]), len(face.totals[0])
    ends = [own.values * bound[own.rows] for bound in face.changes]
    low = face.totals[0] - np.bincount(own.columns, np.maximum(*ends), width)
    high = face.totals[1] - np.bincount(own.columns, np.minimum(*ends), width)
    kept = ~folded[face.rows] & (np.isfinite(low) | np.isfinite(high))[face.columns]
    return evolve(face.with_entries(kept), totals=(low, high))


def _teams(face: _Face, component: Array) -> Array:
    """A label for each row. Rows of one component with the same label peak at the same point.

    Suppose that no column links more than two rows, and that the rows can be given signs so that
    every link pulls its two the same way. Then the face is a lattice, and it has one point at which
    all the rows of a sign are greatest. Storage and transport have this form.
    """
    height = len(component)
    # A row with one entry only widens its column's total. It need not spoil the others' lattice.
    apart = np.zeros(height, dtype=bool)
    apart[face.rows[face.column_counts()[face.columns] > 2]] = True
    face = face.with_entries(~(apart & (face.row_counts() == 1))[face.rows])
    counts, order = face.column_counts()[face.columns], np.argsort(face.columns, kind="stable")
    first, second = order[counts[order] == 2].reshape(-1, 2).T
    opposed = (face.values[first] > 0) == (face.values[second] > 0)
    # Node r is row r rising, and node r + height is row r falling.
    sources, targets = face.rows[first], face.rows[second] + height * opposed
    links = (
        np.append(sources, sources + height),
        np.append(targets, (targets + height) % (2 * height)),
    )
    graph = coo_array((np.ones(len(links[0])), links), shape=(2 * height, 2 * height))
    rising, falling = csgraph.connected_components(graph, directed=False)[1].reshape(2, -1)
    spoilt = np.append(component[face.rows[counts > 2]], component[rising == falling])
    return np.where(np.isin(component, spoilt), -1 - np.arange(height), rising)


def _extremes(face: _Face, wanted: Array, direction: int) -> Array | None:
    """The furthest that each wanted row's dual can change in a direction, which may be infinite."""
    furthest = face.changes[direction > 0]
    found = np.where(wanted & (face.row_counts() == 0), furthest, 0.0)
    rows = np.flatnonzero(wanted & (face.row_counts() > 0) & (furthest != 0))
    if not len(rows):
        return found
    component = components(face.rows, face.columns, len(wanted), len(face.totals[0]))[0]
    # Components are independent, so one solve serves one team of each.
    teams, team_of = np.unique(
        np.stack([component[rows], _teams(face, component)[rows]]), axis=1, return_inverse=True
    )
    starts, ends = (np.searchsorted(teams[0], teams[0], side) for side in ("left", "right"))
    turn = (np.arange(len(starts)) - starts)[team_of.ravel()]
    # Those that need about as many solves go together, so that a long one does not carry the rest.
    batch = np.frexp(ends - starts)[1][team_of.ravel()]
    for number in np.unique(batch):
        own, turns = rows[batch == number], turn[batch == number]
        program = _FaceProgram(face.with_entries(np.isin(component, component[own])[face.rows]))
        for each in range(turns.max() + 1):
            if (changes := program.extremes(own[turns == each], direction)) is None:
                return None
            found[own[turns == each]] = changes
    return found


class _FaceProgram:
    """Some components of a face, as a linear program with a variable for each row's change."""

    def __init__(self, face: _Face) -> None:
        face = face.with_entries(np.argsort(face.columns, kind="stable"))
        self._rows, variables = np.unique(face.rows, return_inverse=True)
        columns, equations = np.unique(face.columns, return_inverse=True)
        self._entries = equations, variables, face.values
        self._totals = face.totals[0][columns], face.totals[1][columns]
        self._changes = face.changes[0][self._rows], face.changes[1][self._rows]
        self._highs = new_highs(
            self._entries, np.zeros(len(self._rows)), self._totals, self._changes
        )

    def extremes(self, rows: Array, direction: int) -> Array | None:
        """How far these rows can change. They must all reach their extremes at one point."""
        places = np.searchsorted(self._rows, rows)
        found, pending = np.full(len(rows), direction * np.inf), np.arange(len(rows))
        while (point := self._push(self._highs, places[pending], direction)) is None:
            endless = self._endless(places[pending], direction)
            if not endless.any():
                return None
            pending = pending[~endless]
        found[pending] = point
        return found

    def _endless(self, places: Array, direction: int) -> Array:
        """Some of the variables that can move without limit, found by following the face's rays."""
        totals, (low, high) = (
            (np.where(np.isinf(low), low, 0.0), np.where(np.isinf(high), high, 0.0))
            for low, high in (self._totals, self._changes)
        )
        (high if direction > 0 else low)[places] = np.sign((high if direction > 0 else low)[places])
        rays = new_highs(self._entries, np.zeros(len(low)), totals, (low, high))
        ray = self._push(rays, places, direction)
        return np.zeros(len(places), dtype=bool) if ray is None else ray * direction > 1e-6

    def _push(self, highs: Any, places: Array, direction: int) -> Array | None:
        """These variables at the point where their sum goes furthest, if there is one."""
        if highs is None:
            return None
        cost = np.zeros(len(self._rows))
        cost[places] = -direction
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        highs.run()
        if highs.getModelStatus() != STATUS.kOptimal:
            highs.clearSolver()
            return None
        return np.asarray(np.array(highs.getSolution().col_value)[places])
