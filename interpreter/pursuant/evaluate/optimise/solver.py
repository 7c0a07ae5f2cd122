"""Solves one subproblem. This knows nothing of rule files, so any worker can run it."""

import time

import numpy as np
from attrs import evolve

from pursuant import parallel
from pursuant.evaluate.optimise import big_m
from pursuant.evaluate.optimise.continuous import Vertex, solve_amounts
from pursuant.evaluate.optimise.diagnosis import diagnose
from pursuant.evaluate.optimise.highs import STATUS, Solver
from pursuant.evaluate.optimise.scaling import typical_amounts
from pursuant.evaluate.optimise.search import search
from pursuant.evaluate.optimise.subproblem import Answer, StopAt, Subproblem
from pursuant.values.numbers import Array


def solve(task: tuple[Subproblem, StopAt]) -> Answer:
    # HiGHS fixes its number of threads for each thread that calls it. On a fresh thread, the host
    # program's own use of HiGHS and ours cannot clash.
    return parallel.on_new_thread(lambda: solve_here(*task))


def solve_here(part: Subproblem, stop_at: StopAt) -> Answer:
    slack = part.slack(part.limits)
    broken = ~part.rows_with(part.values != 0) & (slack < 0)
    if broken.any():
        return Answer("infeasible", culprits=np.flatnonzero(broken))
    if len(part.cost) == 0:
        return Answer("solved", np.zeros(0), np.abs(slack), np.zeros(len(slack)))
    typical = typical_amounts(part)
    if big_m.larger_than(part, typical, big_m.BIG).any():
        return search(part, stop_at)
    if part.integer.any():
        return _solve_mixed(part, typical, stop_at)
    solver = Solver(part, typical, stop_at)
    found = solve_amounts(solver, np.full(len(part.cost), np.nan))
    if isinstance(found, Vertex):
        return found.answer(0.0)
    return found or _failure(solver, part, typical, stop_at)


def _solve_mixed(part: Subproblem, typical: Array, stop_at: StopAt) -> Answer:
    """Take HiGHS's integers if, once rounded, they meet the rows and come as near its bound."""
    started, solver = time.monotonic(), Solver(part, typical, stop_at)
    is_finished = solver.solves()
    if not solver.has_solution:
        failure = _failure(solver, part, typical, stop_at)
        # HiGHS gives up on finding that a nearly whole number does not meet the rows after all.
        return search(part, stop_at) if failure.outcome == "unreliable" else failure
    bound, held = solver.bound, np.where(part.integer, np.rint(solver.chosen), np.nan)
    claimed = min(solver.highs.getInfo().mip_gap, 1.0)
    solver.set_options(time_limit=np.inf)
    found = solve_amounts(solver, held)
    best = found if isinstance(found, Vertex) else None
    if best is not None:
        gap = 1.0 if np.isneginf(bound) else best.gap_to(bound)
        if gap <= stop_at.gap or not is_finished:
            return best.answer(max(gap, claimed) if gap else 0.0)
    left = evolve(stop_at, seconds=max(stop_at.seconds - (time.monotonic() - started), 1.0))
    return search(part, left, best)


def _failure(solver: Solver, part: Subproblem, typical: Array, stop_at: StopAt) -> Answer:
    if solver.status == STATUS.kTimeLimit:
        return Answer("out of time")
    return diagnose(part, typical, stop_at)
