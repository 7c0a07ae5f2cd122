"""Building the matrices of a commitment day, against solving them."""

from __future__ import annotations

import statistics
import time

from measuring import HERE, print_table

import pursuant
from pursuant.evaluate.optimise import decompose, model, solver
from pursuant.evaluate.optimise.subproblem import StopAt


def _once() -> tuple[float, float]:
    run = pursuant.load(HERE / "cases" / "commitment_day.rules")._run
    assert run.program.problem is not None
    started = time.perf_counter()
    placed = list(decompose.subproblems(model.build(run, run.program.problem), range(1)))
    built = time.perf_counter()
    for each in placed:
        assert solver.solve((each.part, StopAt(gap=0.01, seconds=600))).outcome == "solved"
    return built - started, time.perf_counter() - built


def report(repeats: int) -> None:
    building, solving = map(statistics.median, zip(*(_once() for _ in range(repeats)), strict=True))
    verdict = "met" if building < solving / 5 else "MISSED"
    row = [f"{building:.3f} s", f"{solving:.2f} s", f"{building / solving:.1%}", f"20%: {verdict}"]
    print_table(["Building the matrices", "Solving", "Share", "Target"], [row])
