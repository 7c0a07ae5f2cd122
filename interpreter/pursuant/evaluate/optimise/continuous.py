"""Solves for the amounts once every integer is held, and checks the answer against the rows."""

import numpy as np
from attrs import evolve, frozen

from pursuant.evaluate.optimise.diagnosis import diagnose
from pursuant.evaluate.optimise.highs import Solver
from pursuant.evaluate.optimise.prices import one_sided_prices
from pursuant.evaluate.optimise.subproblem import Answer, StopAt, Subproblem
from pursuant.values.numbers import Array

_DIGITS = 1e-12
"""A row is at its limit if they agree to this share of its terms."""
TOLERATED = 1e-7
"""Limits that contradict each other by no more than this share are taken as met."""
_REFINEMENTS = 3


@frozen(eq=False)
class Vertex:
    """An optimal solution for the amounts. Arrays are in the units of its `solver`."""

    solver: Solver
    part: Subproblem
    """With the integers substituted."""
    chosen: Array
    slack: Array
    duals: Array
    basis: tuple[Array, Array] | None

    @property
    def cost(self) -> float:
        return float(self.part.cost @ self.chosen)

    def gap_to(self, bound: float) -> float:
        """The share of the cost by which it exceeds a lower bound. Rounding error counts as 0."""
        excess, sizes = self.cost - bound, np.abs(self.part.cost * self.chosen)
        if excess <= 1e-9 * sizes.sum() + 1e-9 / self.solver.cost_scale:
            return 0.0
        return excess / max(abs(self.cost), excess)

    def answer(self, gap: float) -> Answer:
        solver = self.solver
        slack = np.where(self.slack == 0, 0.0, solver.part.slack(solver.part.room(self.chosen)[0]))
        answer = Answer(
            "solved",
            round_off(self.chosen, solver.by_column),
            round_off(slack, 1 / solver.by_row, floor=0),
            np.zeros(len(self.slack)),
            gap,
        )
        if self.basis is None:
            return answer
        basic_rows, basic_columns = self.basis
        active = (self.slack == 0) | ~basic_rows
        found = one_sided_prices(self.part, self.duals, active, basic_columns & ~self.part.integer)
        if found is None:
            return Answer("unreliable", culprits=np.flatnonzero(self.part.priced & active))
        prices = round_off(found[0], solver.by_row / solver.cost_scale)
        return evolve(answer, prices=prices, culprits=found[1], any_price=found[2])


def solve_amounts(solver: Solver, held: Array) -> Vertex | Answer | None:
    """The solution, or a refusal that names the rows at fault. None if the solver finds none."""
    if solver.highs is None:
        return None
    solver.set_integrality(False)
    solver.hold(held)
    if not solver.solves():
        return None
    part = solver.part.holding(held)
    vertex = _vertex(solver, part, np.where(part.integer, held, solver.chosen))
    for _ in range(_REFINEMENTS):
        if (vertex.slack >= 0).all() or (refined := _refine(vertex)) is None:
            break
        vertex = refined
    broken = vertex.slack < -TOLERATED * (part.room(vertex.chosen)[1] + solver.typical)
    rounding = _DIGITS * solver.part.room(vertex.chosen)[1]
    broken |= (vertex.slack < -rounding) & _counts_only(solver.part)
    if not broken.any():
        return evolve(vertex, slack=np.maximum(vertex.slack, 0))
    nearby = evolve(part, limits=_magnified(vertex)[0]).without_rows(vertex.slack > 0)
    found = diagnose(nearby, np.ones(len(broken)), StopAt(0.0, np.inf))
    if found.outcome == "infeasible":
        return found
    return Answer("unreliable", culprits=np.flatnonzero(broken))


def _counts_only(part: Subproblem) -> Array:
    """The rows that limit an integer and hold no amount, so that no solver's error is in them."""
    counts = (part.integer & ~part.binary)[part.columns]
    return np.asarray(part.rows_with(counts) & ~part.rows_with(~part.is_switch))


def _vertex(solver: Solver, part: Subproblem, chosen: Array) -> Vertex:
    room, sizes = part.room(chosen)
    slack = part.slack(room)
    # A row such as x >= 0 has no size of its own, and inherits error from the rows that set x.
    inherited = min((sizes / solver.typical)[slack <= _DIGITS * sizes].max(initial=0), 1000)
    slack[np.abs(slack) <= _DIGITS * np.maximum(sizes, inherited * solver.typical)] = 0
    basis = solver.basis() if part.priced.any() else None
    return Vertex(solver, part, chosen, slack, solver.duals, basis)


def _magnified(vertex: Vertex) -> tuple[Array, float]:
    """The room left in each row, and the factor that brings the worst breach near 1."""
    zoom = 2.0 ** -int(np.frexp(vertex.slack.min())[1])
    room = np.where(vertex.slack == 0, 0.0, vertex.part.room(vertex.chosen)[0])
    return np.clip(room * zoom, -1e12, 1e12), zoom


def _refine(vertex: Vertex) -> Vertex | None:
    """Solve again for a correction, magnified so that no broken row is within the tolerance."""
    solver, part = vertex.solver, vertex.part
    room, zoom = _magnified(vertex)
    solver.bound_rows(np.arange(len(room)), *solver.row_bounds(room))
    solver.hold(np.where(part.integer, 0.0, np.nan))
    if not solver.solves():
        return None
    return _vertex(solver, part, vertex.chosen + solver.chosen / zoom)


def round_off(scaled: Array, scale: Array, floor: float = 1e-9) -> Array:
    """At 12 digits, so that the solver's rounding does not make `output > 0` true of 1e-14."""
    kept = np.abs(scaled) > min(floor, 1e-11 * np.abs(scaled).max(initial=0))
    values = scaled * scale
    shift = 10.0 ** np.clip(11 - np.floor(np.log10(np.where(kept, np.abs(values), 1))), 0, 22)
    return np.where(kept, np.rint(values * shift) / shift, 0.0)
