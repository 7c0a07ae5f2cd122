"""Solutions that cost the same: checking one that is given, and looking for another.

Like `solver`, this knows nothing of rule files. Call it on a thread of its own, as `solve` does.
"""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from pursuant.evaluate.optimise.continuous import TOLERATED, Vertex, round_off, solve_amounts
from pursuant.evaluate.optimise.highs import STATUS, Solver, new_highs
from pursuant.evaluate.optimise.scaling import typical_amounts
from pursuant.evaluate.optimise.solver import solve_here
from pursuant.evaluate.optimise.subproblem import Answer, StopAt, Subproblem, components
from pursuant.values.numbers import Array

_ROUNDING = 1e-11
"""Chosen values have 12 digits, so a sum of them may be out by this share of its terms."""
_SEARCH = StopAt(0.0, 10.0)


def differ(first: Array, second: Array) -> Array:
    return np.asarray(~(np.abs(first - second) <= _ROUNDING * (np.abs(first) + np.abs(second))))


def excess_cost(part: Subproblem, chosen: Array, best: Array) -> float:
    """The share of its cost by which `chosen` is worse than `best`. Rounding error counts as 0."""
    excess = float(part.cost @ (chosen - best))
    if excess <= 1e-9 * (np.abs(part.cost) @ (np.abs(chosen) + np.abs(best))):
        return 0.0
    return excess / max(abs(float(part.cost @ chosen)), excess)


def answer_at(part: Subproblem, chosen: Array) -> Answer:
    """The slack and prices at a given solution, or else the rows that it breaks."""
    held = np.where(part.integer, chosen, np.nan)
    # With the integers substituted, a big M does not widen its row's tolerance.
    amounts, typical = part.holding(held), typical_amounts(part)
    room, sizes = amounts.room(chosen)
    slack = amounts.slack(room)
    if (broken := slack < -TOLERATED * (sizes + typical)).any():
        return Answer("infeasible", culprits=np.flatnonzero(broken))
    slack = np.where(slack <= _ROUNDING * (sizes + typical), 0.0, slack)
    answer = Answer("solved", chosen, round_off(slack, np.ones(1), floor=0), np.zeros(len(slack)))
    if not part.priced.any():
        return answer
    # Prices depend on the integers, but not on which of the tied amounts are taken.
    found = solve_amounts(Solver(amounts, typical, StopAt(0.0, np.inf)), held)
    priced = found.answer(0.0) if isinstance(found, Vertex) else None
    if priced is None or priced.outcome != "solved":
        return Answer("unreliable")
    return evolve(priced, chosen=chosen, slack=answer.slack)


def with_means(parts: Sequence[tuple[Subproblem, Array, Array]], totals: Array) -> Array | None:
    """Values for some columns of these subproblems that meet their rows and add up to `totals`.

    Each subproblem comes with values for its other columns, which are NaN for those sought, and
    with the place in `totals` of each one sought. The result lists those sought, in order.
    """
    entries, limits, at_least, at_most, binary, cost = [], [], [], [], [], []
    height = width = 0
    for whole, held, _ in parts:
        part, is_sought = whole.holding(held), np.isnan(held)
        kept, rows = np.unique(part.rows, return_inverse=True)
        columns = np.cumsum(is_sought)[part.columns] - 1
        entries.append((rows + height, columns + width, part.values))
        limits.append(part.limits[kept])
        at_least.append(part.at_least[kept])
        at_most.append(part.at_most[kept])
        binary.append(part.binary[is_sought])
        cost.append(part.cost[is_sought])
        height, width = height + len(kept), width + int(is_sought.sum())
    places = np.concatenate([own for _, _, own in parts])
    order = np.argsort(places, kind="stable")
    entries.append((places[order] + height, order, np.ones(width)))
    low = np.where(np.concatenate(at_least), np.concatenate(limits), -np.inf)
    high = np.where(np.concatenate(at_most), np.concatenate(limits), np.inf)
    is_binary = np.concatenate(binary)
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    highs = new_highs(
        (rows, columns, values),
        np.concatenate(cost),
        (np.append(low, totals), np.append(high, totals)),
        (np.where(is_binary, 0.0, -np.inf), np.where(is_binary, 1.0, np.inf)),
    )
    if highs is None:
        return None
    highs.changeColsIntegrality(width, np.arange(width, dtype=np.int32), is_binary.astype(np.uint8))
    # The values that are held were rounded, so they meet their rows only nearly.
    for option in ("primal_feasibility_tolerance", "mip_feasibility_tolerance"):
        highs.setOptionValue(option, 1e-5)
    highs.setOptionValue("time_limit", 60.0)
    highs.run()
    if highs.getModelStatus() != STATUS.kOptimal:
        return None
    found = np.array(highs.getSolution().col_value)
    return np.where(is_binary, np.rint(found), round_off(found, np.ones(1)))


def other_value(part: Subproblem, chosen: Array, column: int) -> float | None:
    """Another value that a column can take at no more cost, if one is found. It may be infinite."""
    component = components(part.rows, part.columns, len(part.limits), len(part.cost))
    is_linked = component[1] == component[1][column]
    cost = np.where(is_linked, part.cost, 0.0)
    part = part.without_rows(component[0] != component[1][column])
    capped = _with_row(part, cost, float(cost @ chosen + _ROUNDING * np.abs(cost * chosen).sum()))
    size = max(abs(chosen[column]), np.abs(chosen[is_linked]).max() * 1e-3) or 1.0
    for direction in (1.0, -1.0):
        if part.binary[column] and chosen[column] == (direction > 0):
            continue
        push = np.where(np.arange(len(cost)) == column, -direction, 0.0)
        found = solve_here(evolve(capped, cost=push), _SEARCH)
        if found.outcome == "unbounded":
            return direction * np.inf
        if found.outcome != "solved":
            continue
        # The allowance for rounding lets any value move a little, at a cost, which is no tie.
        moves = found.chosen - chosen
        is_free = cost @ moves <= 1e-6 * np.abs(cost * moves).sum()
        if abs(moves[column]) > (1e-6 if is_free else 1e-2) * size:
            return float(found.chosen[column])
    return None


def _with_row(part: Subproblem, weights: Array, limit: float) -> Subproblem:
    """Add the constraint that `weights @ x` is at most `limit`. No row is priced."""
    columns = np.flatnonzero(weights)
    return evolve(
        part,
        rows=np.append(part.rows, np.full(len(columns), len(part.limits))),
        columns=np.append(part.columns, columns),
        values=np.append(part.values, weights[columns]),
        value_remainders=np.append(part.value_remainders, np.zeros(len(columns))),
        limits=np.append(part.limits, limit),
        limit_remainders=np.append(part.limit_remainders, 0.0),
        at_least=np.append(part.at_least, False),
        at_most=np.append(part.at_most, True),
        priced=np.zeros(len(part.limits) + 1, dtype=bool),
    )
