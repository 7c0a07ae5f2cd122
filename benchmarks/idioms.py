"""Everyday rules over half-hours, beside a plain sum of the same data and a Python loop."""

from __future__ import annotations

import math
import sys
from pathlib import Path

from measuring import HERE, in_turn, print_table, pursuant

IDIOMS = {
    "sum": "A plain sum",
    "to_date": "Month-to-date total",
    "latest": "Latest earlier match",
    "share": "Share of the quarter",
    "rank": "The 12 largest, by rank",
    "highest": "30-day rolling maximum",
    "week": "7-day total, as `t - s < 7 day`",
    "peak": "Time of the peak",
    "peaks": "The 12 largest, as `largest(…, k)`",
    "daily": "Each day's percentile and `sd`",
    "band": "30-day rolling percentile",
    "spread": "30-day rolling `sd`",
    "storage": "Storage (a recurrence)",
    "cap": "Cap on its own 7-day total (a recurrence)",
}
TARGET = 3


def report(folder: Path, repeats: int) -> None:
    case, script = HERE / "cases" / "idioms.rules", HERE / "scripts" / "idioms_loops.py"
    rows = {name: [title] for name, title in IDIOMS.items()}
    worst = dict.fromkeys(IDIOMS, 0.0)
    for days in (365, 3650):
        commands = {n: pursuant(case, f"answer_{n}", "--set", f"days={days}") for n in IDIOMS}
        commands |= {f"{n} loop": [sys.executable, script, n, str(days)] for n in IDIOMS}
        measures = in_turn(commands, folder, repeats)
        for name, row in rows.items():
            taken, loop, base = measures[name], measures[f"{name} loop"], measures["sum"]
            if not math.isclose(taken.answer or 0, loop.answer or 0, rel_tol=1e-9):
                sys.exit(f"{name}: Pursuant answers {taken.answer}, and the loop {loop.answer}")
            time, memory = taken.seconds / base.seconds, taken.megabytes / base.megabytes
            worst[name] = max(worst[name], time, memory)
            row += [
                f"{taken.seconds:.2f} s ({time:.1f}×)",
                f"{memory:.1f}×",
                f"{loop.seconds:.2f} s",
            ]
    heading = ["Rule", "1 year", "Memory", "Loop", "10 years", "Memory", "Loop", f"{TARGET}×"]
    verdicts = {name: "met" if ratio <= TARGET else "MISSED" for name, ratio in worst.items()}
    print_table(heading, [[*row, verdicts[name]] for name, row in rows.items()])
