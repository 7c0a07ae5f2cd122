"""Branch and bound around HiGHS, for problems in which a nearly whole number is not good enough."""

import time

import numpy as np
from attrs import define, evolve, field

from pursuant.evaluate.optimise import big_m, diagnosis
from pursuant.evaluate.optimise.continuous import Vertex, solve_amounts
from pursuant.evaluate.optimise.highs import STATUS, Bounds, Solver
from pursuant.evaluate.optimise.scaling import typical_amounts
from pursuant.evaluate.optimise.subproblem import Answer, StopAt, Subproblem
from pursuant.values.numbers import Array

_MOST_BRANCHES = 500
_WHOLE = 1e-9
_NEARLY = 1e-3


@define
class Search:
    """A search over the integers of one subproblem.

    A branch bounds each integer. HiGHS gives it a lower bound from a relaxation, in which each big
    M has been shrunk or else its row left out. A solution counts only once its integers have been
    rounded and substituted in the rows as they were written.
    """

    written: Subproblem
    stop_at: StopAt
    best: Vertex | None = None
    part: Subproblem = field(init=False)
    """The same problem with its hidden Ms brought out. The relaxations are made from it."""
    typical: Array = field(init=False)
    _written_typical: Array = field(init=False)
    _deadline: float = field(init=False, default=0.0)
    _pending: list[tuple[float, Bounds]] = field(init=False, factory=list)
    """The branches still to be explored, each with a lower bound on its cost."""
    _bound: float = field(init=False, default=np.inf)
    """The least lower bound of the branches that have been closed."""
    _suspects: set[int] = field(init=False, factory=set)
    """The rows that made it branch."""

    def __attrs_post_init__(self) -> None:
        self.part = big_m.exposed(self.written)
        self.typical = typical_amounts(self.part)
        is_same = self.part is self.written
        self._written_typical = self.typical if is_same else typical_amounts(self.written)

    def run(self) -> Answer:
        self._deadline = time.monotonic() + self.stop_at.seconds
        low, high = root = self._root()
        if (low <= high).all():
            self._guess(root)
            self._pending.append((-np.inf, root))
        for _ in range(_MOST_BRANCHES):
            if not self._pending or time.monotonic() > self._deadline:
                return self._conclude()
            if failure := self._explore(*self._pending.pop()):
                return failure
        return self._refusal()

    def _root(self) -> Bounds:
        """The first branch. Integers start within what the rows allow, so that the search ends."""
        low, high = self.part.bounds
        if (is_open := self.part.integer & ~self.part.binary).any():
            least, most = big_m.implied_bounds(self.part, np.inf)
            low = np.where(is_open, np.ceil(least - _NEARLY), low)
            high = np.where(is_open, np.floor(most + _NEARLY), high)
        return low, high

    def _conclude(self) -> Answer:
        if self.best is None:
            return Answer("out of time" if self._pending else "infeasible")
        bounds = [self._bound, *(bound for bound, _ in self._pending)]
        return self.best.answer(1.0 if np.isneginf(min(bounds)) else self.best.gap_to(min(bounds)))

    def _refusal(self) -> Answer:
        part = self.part
        named = part.rows_with(big_m.larger_than(part, self.typical, big_m.BIG))
        if self._suspects:
            named = np.isin(np.arange(len(named)), list(self._suspects))
        # The M itself may be in another row, on an amount that one of these ties to a binary.
        is_tied = np.isin(part.columns, part.columns[named[part.rows] & ~part.is_switch])
        others = part.row_sums(np.abs(part.values) * ~is_tied)[part.rows]
        named |= part.rows_with(is_tied & (others > 0) & (np.abs(part.values) > big_m.BIG * others))
        return Answer("unreliable", culprits=np.flatnonzero(named))

    def _solver(self, part: Subproblem, branch: Bounds) -> tuple[Solver, Array]:
        """A solver that has been run on a relaxation, and a mask of the rows left out of it."""
        dropped = part.rows_with(big_m.larger_than(part, self.typical, big_m.TOO_BIG))
        seconds = max(self._deadline - time.monotonic(), 0.01)
        solver = Solver(part.without_rows(dropped), self.typical, StopAt(self.stop_at.gap, seconds))
        if solver.highs is not None:
            solver.set_options(mip_feasibility_tolerance=_WHOLE)
            solver.bound_columns(*branch)
        solver.solves()
        return solver, dropped

    def _guess(self, root: Bounds) -> None:
        """Try modest Ms first. The cost of any solution helps to bound the amounts."""
        big = big_m.larger_than(self.part, self.typical, big_m.BIG)
        if self.best is None and big.any():
            modest = big_m.shrunk(self.part, big, big_m.BIG * self.typical)
            solver, _ = self._solver(modest, root)
            if solver.has_solution:
                self._try(np.where(modest.integer, np.rint(solver.chosen), np.nan))

    def _try(self, held: Array) -> Answer | None:
        """Solve with every integer held, and keep the best result. Return any failure."""
        # The solver never sees the integers' coefficients, however large they are.
        solver = Solver(self.written.holding(held), self._written_typical, StopAt(0.0, np.inf))
        found = solve_amounts(solver, held)
        if found is None:
            if solver.status == STATUS.kInfeasible:
                return None
            return diagnosis.runaway(solver, self.part.integer) or self._refusal()
        if isinstance(found, Answer):
            return None if found.outcome == "infeasible" else found
        if self.best is None or (found.cost < self.best.cost and self.best.gap_to(found.cost)):
            self.best = found
        return None

    def _closes(self, bound: float) -> bool:
        if self.best is None or np.isneginf(bound) or self.best.gap_to(bound) > self.stop_at.gap:
            return False
        self._bound = min(self._bound, bound)
        return True

    def _explore(self, bound: float, branch: Bounds) -> Answer | None:
        """Close a branch or split it. Return an answer only if the whole search has failed."""
        if self._closes(bound):
            return None
        held = np.where(branch[0] == branch[1], branch[0], np.nan)
        if not np.isnan(held[self.part.integer]).any():
            return self._try(held)
        part = self.part.holding(held)
        ceiling = np.inf if self.best is None else self.best.cost
        solver, dropped = self._solver(big_m.tightened(part, self.typical, ceiling), branch)
        if solver.status == STATUS.kInfeasible:
            return None
        if solver.has_solution:
            bound, chosen = max(bound, solver.bound), solver.chosen * solver.by_column
            rounded = np.where(part.integer, np.rint(chosen), chosen)
            failure = self._try(np.where(part.integer, rounded, np.nan))
            if failure and failure.outcome == "unbounded":
                return failure
            if self._closes(bound):
                return None
        if solver.status == STATUS.kTimeLimit:
            self._pending.append((bound, branch))
            self._deadline = 0.0
        elif solver.has_solution:
            whole = part.holding(np.where(part.integer, rounded, np.nan))
            breaches = -whole.slack(whole.room(rounded)[0]) / self.typical
            self._split(part, breaches, bound, branch, rounded)
        elif endless := self._runaway():
            return endless
        else:
            self._split(part, dropped.astype(np.float64), bound, branch, np.zeros(len(held)))
        return None

    def _runaway(self) -> Answer | None:
        """Integers that lower the cost without limit, which no amount of branching would show."""
        if self.best is None or (self.part.integer == self.part.binary).all():
            return None
        solver = Solver(self.written, self._written_typical, StopAt(0.0, diagnosis.SECONDS))
        return diagnosis.runaway(solver, self.part.binary)

    def _split(
        self, part: Subproblem, breaches: Array, bound: float, branch: Bounds, near: Array
    ) -> None:
        """Branch on the integer with the largest coefficient in the row that is most broken.

        It is held at its value in `near`, or kept below that, or above.
        """
        switches = part.with_entries(part.is_switch)
        if len(switches.rows):
            entry = np.lexsort((np.abs(switches.values), breaches[switches.rows]))[-1]
            column = switches.columns[entry]
            self._suspects.add(int(switches.rows[entry]))
        else:
            column = np.flatnonzero(part.integer & (branch[0] < branch[1]))[0]
        least, most = (side[column] for side in branch)
        value = 1.0 if part.binary[column] else np.clip(near[column], least, most)
        for ends in (least, value - 1), (value + 1, most), (value, value):
            if ends[0] <= ends[1]:
                low, high = (side.copy() for side in branch)
                low[column], high[column] = ends
                self._pending.append((bound, (low, high)))


def search(part: Subproblem, stop_at: StopAt, best: Vertex | None = None) -> Answer:
    answer = Search(part, stop_at, best).run()
    if answer.outcome != "infeasible":
        return answer
    costless = evolve(part, cost=np.zeros(len(part.cost)), priced=np.zeros_like(part.priced))

    def is_infeasible(dropped: Array) -> bool:
        relaxed = Search(costless.without_rows(dropped), StopAt(1.0, diagnosis.SECONDS))
        return relaxed.run().outcome == "infeasible"

    return diagnosis.conflict(len(part.limits), is_infeasible)
