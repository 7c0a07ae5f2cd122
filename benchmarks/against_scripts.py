"""Pursuant beside hand-written scripts, and beside other tools where they can do the job."""

from __future__ import annotations

import math
import shutil
import subprocess
import sys
from pathlib import Path

from measuring import HERE, Command, in_turn, print_table, pursuant

CASES, SCRIPTS = HERE / "cases", HERE / "scripts"


def reserve_case(folder: Path, years: int) -> Path:
    folder.mkdir(exist_ok=True)
    subprocess.run(
        [sys.executable, SCRIPTS / "make_reserve_data.py", str(years)], cwd=folder, check=True
    )
    return Path(shutil.copy(CASES / "reserve_cost.rules", folder))


def report(folder: Path, repeats: int, rivals: Path | None) -> None:
    def script(name: str, python: Path | str = sys.executable) -> Command:
        return [python, SCRIPTS / f"{name}.py"]

    small = {
        "import numpy": [sys.executable, "-c", "import numpy"],
        "Pursuant": pursuant(CASES / "small.rules", "limit"),
    }
    samples = {
        "NumPy": script("cycle_cost_numpy"),
        "Pursuant": pursuant(CASES / "cycle_cost.rules", "answer"),
    }
    rows = {
        "pyarrow and NumPy": script("reserve_cost_numpy"),
        "Pursuant": pursuant(reserve_case(folder, 1), "answer"),
    }
    if rivals:
        samples["squigglepy"] = script("cycle_cost_squigglepy", rivals)
        rows["OpenFisca"] = script("reserve_cost_openfisca", rivals)
    table = []
    # The tolerances are sampling error, and OpenFisca's single precision.
    for work, commands, most, tolerance in (
        ("Small case", small, 5, 0),
        ("4 million samples", samples, 1.5, 1e-3),
        ("1,752,000 rows", rows, 1.5, 1e-6),
    ):
        measures = in_turn(commands, folder, repeats)
        base = next(iter(measures.values()))
        for name, taken in measures.items():
            if base.answer and not math.isclose(taken.answer or 0, base.answer, rel_tol=tolerance):
                sys.exit(f"{work}: {name} answers {taken.answer}, not {base.answer}")
            time, memory = taken.seconds / base.seconds, taken.megabytes / base.megabytes
            is_met = time <= most and (commands is small or memory <= 2)
            table.append(
                [
                    work,
                    name,
                    f"{taken.seconds:.2f} s ({time:.1f}×)",
                    f"{taken.megabytes:,.0f} MB ({memory:.1f}×)",
                    "" if taken.answer is None else f"{taken.answer:,.2f}",
                    f"{most}×: {'met' if is_met else 'MISSED'}" if name == "Pursuant" else "",
                ]
            )
    print_table(["Work", "Program", "Time", "Peak memory", "Answer", "Target"], table)
