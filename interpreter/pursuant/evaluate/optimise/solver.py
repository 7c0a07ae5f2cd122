"""One subproblem, solved by HiGHS. This knows nothing of rule files, so any worker can run it."""

import hashlib
import time
from typing import Any, Literal

import highspy
import numpy as np
from attrs import astuple, evolve, field, frozen

from pursuant import parallel
from pursuant.evaluate.optimise.scaling import scales
from pursuant.values.numbers import Array

_STATUS: Any = highspy.HighsModelStatus
_PROVEN = 1e-9
_FAR = 1e12
_FEW_BINARIES = 1500
_FOR_HARD_PARTS = (
    "mip_allow_restart",
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_root_reduced_cost",
)
"""On a day's commitment these cost more time than they save."""
_SEARCH_SECONDS = 20
"""How long is spent narrowing down the constraints at fault."""


@frozen(eq=False)
class Subproblem:
    """Minimise cost @ x, subject to low <= A @ x <= high. A is in compressed sparse row form."""

    starts: Array
    indices: Array
    values: Array
    low: Array
    high: Array
    cost: Array
    binary: Array
    priced: Array
    components: Array
    """Each row's connected component. Rows in different ones share no column."""

    def digest(self) -> bytes:
        arrays = astuple(self, recurse=False)
        return hashlib.sha256(b"".join(b"%d:" % len(a) + a.tobytes() for a in arrays)).digest()

    @property
    def entry_rows(self) -> Array:
        return np.repeat(np.arange(len(self.low)), np.diff(self.starts))


@frozen
class StopAt:
    gap: float
    seconds: float


def _nothing() -> Array:
    return np.zeros(0)


@frozen(eq=False)
class Answer:
    outcome: Literal["solved", "infeasible", "unbounded", "out of time", "unreliable"]
    chosen: Array = field(factory=_nothing)
    slack: Array = field(factory=_nothing)
    prices: Array = field(factory=_nothing)
    gap: float = 0.0
    culprits: Array = field(factory=_nothing)
    """The rows that cannot all hold, the columns that run away, or the rows priced from below."""


class _Solver:
    """A HiGHS instance that holds one subproblem."""

    def __init__(self, part: Subproblem, stop_at: StopAt, cost: Array) -> None:
        # Small rows and costs are scaled up, since the solver's tolerances are absolute.
        largest = np.zeros(len(part.low))
        np.maximum.at(largest, part.entry_rows, np.abs(part.values))
        self.row_scale = 2.0 ** np.maximum(0, 1 - np.frexp(largest)[1]) ** (largest > 0)
        self.cost_scale = 2.0 ** (11 - int(np.frexp(np.abs(cost).max(initial=0))[1]))
        self.part, self.low, self.high = part, part.low * self.row_scale, part.high * self.row_scale
        self.binaries = np.flatnonzero(part.binary).astype(np.int32)
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        options = {
            "output_flag": False, "threads": 1, "time_limit": stop_at.seconds,
            "mip_rel_gap": stop_at.gap, "mip_abs_gap": 0.0, "small_matrix_value": 1e-12,
        }  # fmt: skip
        if len(self.binaries) <= _FEW_BINARIES:
            options |= dict.fromkeys(_FOR_HARD_PARTS, False)
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        model: Any = highspy.HighsLp()
        model.num_row_, model.num_col_ = len(part.low), len(cost)
        model.col_cost_, model.row_lower_, model.row_upper_ = (
            cost * self.cost_scale,
            self.low,
            self.high,
        )
        model.col_lower_ = np.where(part.binary, 0.0, -np.inf)
        model.col_upper_ = np.where(part.binary, 1.0, np.inf)
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_, model.a_matrix_.index_ = part.starts, part.indices
        model.a_matrix_.value_ = part.values * self.row_scale[part.entry_rows]
        self.accepted = self.highs.passModel(model) != highspy.HighsStatus.kError
        self.set_integrality(True)

    def set_integrality(self, is_integer: bool) -> None:
        kinds = np.full(len(self.binaries), is_integer, dtype=np.uint8)
        self.highs.changeColsIntegrality(len(self.binaries), self.binaries, kinds)

    def solves(self) -> bool:
        self.highs.run()
        return bool(self.status == _STATUS.kOptimal)

    @property
    def status(self) -> object:
        return self.highs.getModelStatus()

    @property
    def chosen(self) -> Array:
        return np.array(self.highs.getSolution().col_value)

    @property
    def prices(self) -> Array:
        return np.asarray(self.highs.getSolution().row_dual * self.row_scale / self.cost_scale)

    def bound_rows(self, rows: Array, low: Array, high: Array) -> None:
        for row, lower, upper in zip(rows.tolist(), low.tolist(), high.tolist(), strict=True):
            self.highs.changeRowBounds(row, lower, upper)

    def prices_after(self, rows: Array, direction: int) -> Array | None:
        """The rows' prices once their right sides have moved a hair. None if they cannot."""
        low, high = self.low[rows], self.high[rows]
        nudge = direction * 1e-5 * np.maximum(1, np.minimum(np.abs(low), np.abs(high)) / 1000)
        self.bound_rows(rows, low + nudge, high + nudge)
        prices = self.prices[rows] if self.solves() else None
        self.bound_rows(rows, low, high)
        return prices


def solve(task: tuple[Subproblem, StopAt]) -> Answer:
    # HiGHS fixes its number of threads for each thread that calls it. On a fresh thread, the host
    # program's own use of HiGHS and ours cannot clash.
    return parallel.on_new_thread(lambda: _solve_scaled(*task))


def _solve_scaled(part: Subproblem, stop_at: StopAt) -> Answer:
    limits = np.where(np.isfinite(part.low), part.low, part.high)
    rows, columns = scales(part.entry_rows, part.indices, part.values, limits, part.binary)
    scaled = evolve(
        part,
        values=part.values * rows[part.entry_rows] * columns[part.indices],
        low=part.low * rows,
        high=part.high * rows,
        cost=part.cost * columns,
    )
    answer = _solve(scaled, stop_at)
    if answer.outcome != "solved":
        return answer
    return evolve(
        answer,
        chosen=_round_off(answer.chosen, columns),
        slack=_round_off(answer.slack, 1 / rows),
        prices=_round_off(answer.prices, rows),
    )


def _solve(part: Subproblem, stop_at: StopAt) -> Answer:
    broken = (np.diff(part.starts) == 0) & ((part.low > 1e-9) | (part.high < -1e-9))
    if broken.any():
        return Answer("infeasible", culprits=np.flatnonzero(broken))
    if len(part.cost) == 0:
        return _answer(part, _nothing(), np.zeros(len(part.low)), 0.0, _nothing())
    solver, gap = _Solver(part, stop_at, part.cost), 0.0
    if not solver.accepted:
        return Answer("unreliable")
    if not solver.solves():
        has_solution = len(solver.binaries) and solver.highs.getInfo().primal_solution_status == 2
        if solver.status != _STATUS.kTimeLimit:
            return _diagnose(part, stop_at)
        if not has_solution:
            return Answer("out of time")
    solver.highs.setOptionValue("time_limit", np.inf)
    if len(solver.binaries):
        gap, held = solver.highs.getInfo().mip_gap, np.rint(solver.chosen[solver.binaries])
        solver.set_integrality(False)
        solver.highs.changeColsBounds(len(held), solver.binaries, held, held)
        if not solver.solves():
            return Answer("unreliable")
    chosen = solver.chosen
    prices, from_below = _one_sided_prices(solver)
    return _answer(part, chosen, prices, 0.0 if gap <= _PROVEN else min(gap, 1.0), from_below)


def _one_sided_prices(solver: _Solver) -> tuple[Array, Array]:
    """Where demand exactly fills a unit, a dual may be anything from its cost to the next one's.

    The price of one more unit is had by moving the row a hair, one row of each piece at a time.
    """
    part, prices, from_below = solver.part, solver.prices, []
    priced = np.flatnonzero(part.priced)
    priced = priced[np.argsort(part.components[priced], kind="stable")]
    turn = np.arange(len(priced)) - np.searchsorted(
        part.components[priced], part.components[priced]
    )
    pending = [priced[turn == number] for number in range(turn.max(initial=-1) + 1)]
    while pending:
        rows = pending.pop()
        if (found := solver.prices_after(rows, 1)) is None and len(rows) > 1:
            pending += np.array_split(rows, 2)
            continue
        if found is None:
            from_below.append(rows[0])
            found = solver.prices_after(rows, -1)
        prices[rows] = prices[rows] if found is None else found
    return prices, np.array(from_below, dtype=np.int64)


def _answer(
    part: Subproblem, chosen: Array, prices: Array, gap: float, from_below: Array
) -> Answer:
    rows, terms = part.entry_rows, part.values * chosen[part.indices]
    total = np.bincount(rows, terms, len(part.low))
    slack = np.minimum(part.high - total, total - part.low)
    size = np.bincount(rows, np.abs(terms), len(part.low))
    if (slack < -1e-6 * (1 + size)).any():
        return Answer("unreliable")
    slack[slack <= 1e-9 * (1 + size)] = 0
    return Answer("solved", chosen, slack, prices, gap, from_below)


def _round_off(scaled: Array, scale: Array) -> Array:
    """At 12 digits, so that the solver's rounding does not make `output > 0` true of 1e-14."""
    kept = np.abs(scaled) > min(1e-9, 1e-11 * np.abs(scaled).max(initial=0))
    values = scaled * scale
    shift = 10.0 ** np.clip(11 - np.floor(np.log10(np.where(kept, np.abs(values), 1))), 0, 22)
    return np.where(kept, np.rint(values * shift) / shift, 0.0)


def _diagnose(part: Subproblem, stop_at: StopAt) -> Answer:
    limited = StopAt(1.0, min(stop_at.seconds, _SEARCH_SECONDS))
    costless = _Solver(part, limited, np.zeros(len(part.cost)))
    # Fractions in place of binaries are much quicker to test, and often show the fault.
    for is_integer in (False, True):
        costless.set_integrality(is_integer)
        if not costless.solves():
            if costless.status != _STATUS.kInfeasible:
                return Answer("unreliable")
            return Answer("infeasible", culprits=_find_conflict(costless))
    boxed, free = _Solver(part, limited, part.cost), np.flatnonzero(~part.binary).astype(np.int32)
    boxed.set_integrality(False)
    boxed.highs.changeColsBounds(
        len(free), free, np.full(len(free), -_FAR), np.full(len(free), _FAR)
    )
    if not boxed.solves():
        return Answer("unreliable")
    runaway = np.flatnonzero(part.cost * boxed.chosen < -np.abs(part.cost) * _FAR / 1000)
    return Answer("unbounded", culprits=runaway) if len(runaway) else Answer("unreliable")


def _find_conflict(solver: _Solver) -> Array:
    """A small infeasible set of rows: blocks are dropped while the rest stays infeasible."""
    deadline = time.monotonic() + _SEARCH_SECONDS
    needed, pending = [], [np.arange(len(solver.low))]
    while pending and time.monotonic() < deadline:
        rows = pending.pop()
        solver.bound_rows(rows, np.full(len(rows), -np.inf), np.full(len(rows), np.inf))
        solver.solves()
        if solver.status != _STATUS.kInfeasible:
            solver.bound_rows(rows, solver.low[rows], solver.high[rows])
            if len(rows) == 1:
                needed.append(rows)
            else:
                pending += np.array_split(rows, 2)
    return np.sort(np.concatenate([*needed, *pending]))
