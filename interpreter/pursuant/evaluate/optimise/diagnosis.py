"""Why a subproblem has no solution: the rows that conflict, or the columns that run away."""

import time
from collections.abc import Callable

import numpy as np
from attrs import evolve

from pursuant.evaluate.optimise.highs import STATUS, Solver
from pursuant.evaluate.optimise.subproblem import Answer, StopAt, Subproblem
from pursuant.values.numbers import Array

SECONDS = 20
"""How long is spent narrowing down the constraints at fault."""


def diagnose(part: Subproblem, typical: Array, stop_at: StopAt) -> Answer:
    limited = StopAt(1.0, min(stop_at.seconds, SECONDS))
    costless = Solver(evolve(part, cost=np.zeros(len(part.cost))), typical, limited)
    if costless.highs is None:
        return Answer("unreliable")
    low, high = costless.row_bounds(costless.part.limits)
    freed = np.zeros(len(low), dtype=bool)

    def is_infeasible(dropped: Array) -> bool:
        rows = np.flatnonzero(dropped != freed)
        freed[:] = dropped
        costless.bound_rows(
            rows, np.where(freed, -np.inf, low)[rows], np.where(freed, np.inf, high)[rows]
        )
        return not costless.solves() and costless.status == STATUS.kInfeasible

    # Fractions in place of integers are much quicker to test, and often show the fault.
    for is_integer in (False, True):
        costless.set_integrality(is_integer)
        if not costless.solves():
            if costless.status != STATUS.kInfeasible:
                return Answer("unreliable")
            return conflict(len(low), is_infeasible)
    return runaway(Solver(part, typical, limited), part.binary) or Answer("unreliable")


def runaway(solver: Solver, fixed: Array) -> Answer | None:
    """The columns, other than those `fixed`, through which the cost falls without limit."""
    if solver.highs is None:
        return None
    part = solver.part
    free = np.flatnonzero(~fixed).astype(np.int32)
    # With every limit at zero, only a direction that can be followed for ever lowers the cost.
    solver.set_integrality(False)
    solver.hold(np.where(fixed, 0.0, np.nan))
    solver.bound_rows(np.arange(len(part.limits)), *solver.row_bounds(np.zeros(len(part.limits))))
    solver.highs.changeColsBounds(len(free), free, -np.ones(len(free)), np.ones(len(free)))
    if not solver.solves():
        return None
    # An integer's big M lets an amount move a long way within the solver's tolerance.
    room, sizes = evolve(part, limits=np.zeros(len(part.limits))).room(solver.chosen)
    if (part.integer & ~fixed).any() and (part.slack(room) < -1e-6 * sizes).any():
        return None
    costs = part.cost * solver.chosen
    culprits = np.flatnonzero(costs < -np.abs(part.cost) / 1000)
    is_falling = len(culprits) and costs.sum() < -1e-9 * np.abs(costs).sum()
    return Answer("unbounded", culprits=culprits) if is_falling else None


def conflict(height: int, is_infeasible: Callable[[Array], bool]) -> Answer:
    """A small infeasible set of rows: blocks are dropped while the rest stays infeasible."""
    deadline = time.monotonic() + SECONDS
    dropped, pending = np.zeros(height, dtype=bool), [np.arange(height)]
    while pending and time.monotonic() < deadline:
        rows = pending.pop()
        dropped[rows] = True
        if not is_infeasible(dropped):
            dropped[rows] = False
            if len(rows) > 1:
                pending += np.array_split(rows, 2)
    return Answer("infeasible", culprits=np.flatnonzero(~dropped))
