"""Rendering a determination as a web page, as a multiple of the time that running it takes.

python benchmarks/rendering.py
"""

import sys
import tempfile
from pathlib import Path

from measuring import in_turn, print_table

CASES = ("wem/price_limits/review_2013", "singapore/vesting/example_2020")


def report(folder: Path, repeats: int) -> None:
    program, rows = Path(sys.executable).with_name("pursuant"), []
    for case in CASES:
        commands = {
            "run": [program, "run", case, "--json"],
            "render": [program, "render", case, "-o", folder / "determination.html"],
        }
        run, render = in_turn(commands, folder, repeats).values()
        times = f"{run.seconds:.2f} s", f"{render.seconds:.2f} s"
        rows.append([case, *times, f"{render.seconds / run.seconds:.1f}"])
    print_table(["Case", "`run`", "`render` to HTML", "Ratio"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        report(Path(scratch), 3)
