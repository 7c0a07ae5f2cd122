"""The calls to HiGHS."""

from typing import Any

import highspy
import numpy as np

from pursuant.evaluate.optimise.scaling import cost_scale, scales
from pursuant.evaluate.optimise.subproblem import StopAt, Subproblem
from pursuant.values.numbers import Array

STATUS: Any = highspy.HighsModelStatus
_FEW_INTEGERS = 1500
_FOR_HARD_PARTS = (
    "mip_allow_restart",
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_root_reduced_cost",
)
"""On a day's commitment these cost more time than they save."""

Bounds = tuple[Array, Array]


def new_highs(
    entries: tuple[Array, Array, Array], cost: Array, rows: Bounds, columns: Bounds
) -> Any:
    """HiGHS holding a linear program whose entries are given row by row. None if it refuses it."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {
        "output_flag": False, "threads": 1, "mip_abs_gap": 0.0, "small_matrix_value": 1e-12,
        "infinite_bound": 1e30,
    }  # fmt: skip
    for name, value in options.items():
        highs.setOptionValue(name, value)
    model: Any = highspy.HighsLp()
    model.num_row_, model.num_col_, model.col_cost_ = len(rows[0]), len(cost), cost
    (model.row_lower_, model.row_upper_), (model.col_lower_, model.col_upper_) = rows, columns
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.searchsorted(entries[0], np.arange(len(rows[0]) + 1))
    model.a_matrix_.index_, model.a_matrix_.value_ = entries[1:]
    return None if highs.passModel(model) == highspy.HighsStatus.kError else highs


class Solver:
    """A HiGHS instance that holds one subproblem, rescaled.

    `part`, `typical`, `chosen` and `duals` are in the rescaled units.
    """

    def __init__(self, part: Subproblem, typical: Array, stop_at: StopAt) -> None:
        by_row, self.by_column = scales(part, typical)
        # Rows with only small entries are scaled up, since the solver's tolerances are absolute.
        largest = np.zeros(len(by_row))
        np.maximum.at(largest, part.rows, np.abs(part.scaled(by_row, self.by_column).values))
        self.by_row = by_row * 2.0 ** np.maximum(0, 1 - np.frexp(largest)[1]) ** (largest > 0)
        self.part = part = part.scaled(self.by_row, self.by_column)
        self.typical = typical * self.by_row
        self.cost_scale = cost_scale(part.cost)
        self.integers = np.flatnonzero(part.integer).astype(np.int32)
        self.highs = new_highs(
            (part.rows, part.columns, part.values),
            part.cost * self.cost_scale,
            self.row_bounds(part.limits),
            part.bounds,
        )
        if self.highs is not None:
            self.set_options(time_limit=stop_at.seconds, mip_rel_gap=stop_at.gap)
            if len(self.integers) <= _FEW_INTEGERS:
                self.set_options(**dict.fromkeys(_FOR_HARD_PARTS, False))
            self.set_integrality(True)

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def set_integrality(self, is_integer: bool) -> None:
        kinds = np.full(len(self.integers), is_integer, dtype=np.uint8)
        self.highs.changeColsIntegrality(len(self.integers), self.integers, kinds)

    def hold(self, held: Array) -> None:
        """Fix the integers that are not NaN in `held`, which has a value for every column."""
        self.bound_columns(held, held)

    def bound_columns(self, low: Array, high: Array) -> None:
        columns = np.flatnonzero(~np.isnan(low)).astype(np.int32)
        self.highs.changeColsBounds(len(columns), columns, low[columns], high[columns])

    def row_bounds(self, limits: Array) -> Bounds:
        part = self.part
        return np.where(part.at_least, limits, -np.inf), np.where(part.at_most, limits, np.inf)

    def bound_rows(self, rows: Array, low: Array, high: Array) -> None:
        for row, lower, upper in zip(rows.tolist(), low.tolist(), high.tolist(), strict=True):
            self.highs.changeRowBounds(row, lower, upper)

    def solves(self) -> bool:
        if self.highs is not None:
            self.highs.run()
        return bool(self.status == STATUS.kOptimal)

    @property
    def status(self) -> object:
        return STATUS.kModelError if self.highs is None else self.highs.getModelStatus()

    @property
    def has_solution(self) -> bool:
        """Whether integers have been found that will do, even if time ran out."""
        ran = self.status in (STATUS.kOptimal, STATUS.kTimeLimit)
        return ran and bool(self.highs.getInfo().primal_solution_status == 2)

    @property
    def bound(self) -> float:
        """With integers, the cost that the solver has shown no solution to be below."""
        return float(self.highs.getInfo().mip_dual_bound / self.cost_scale)

    @property
    def chosen(self) -> Array:
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> Array:
        return np.array(self.highs.getSolution().row_dual)

    def basis(self) -> tuple[Array, Array]:
        """Masks of the basic rows and the basic columns."""
        basis, basic = self.highs.getBasis(), int(highspy.HighsBasisStatus.kBasic)
        if not basis.valid:
            return np.ones(len(self.by_row), dtype=bool), np.zeros(len(self.by_column), dtype=bool)
        rows, columns = (
            np.fromiter(map(int, statuses), np.int64) == basic
            for statuses in (basis.row_status, basis.col_status)
        )
        return rows, columns
