"""Every benchmark, as the tables of docs/performance.md. `make benchmark` runs this."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import against_scripts
import battery_prices
import idioms
import rendering
import scaling


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--rivals", type=Path, help="a Python that has scripts/requirements.txt")
    given = parser.parse_args()
    rivals = given.rivals.absolute() if given.rivals else None
    with tempfile.TemporaryDirectory() as folder:
        against_scripts.report(Path(folder), given.repeats, rivals)
        idioms.report(Path(folder), min(given.repeats, 3))
        battery_prices.report(min(given.repeats, 3))
        rendering.report(Path(folder), min(given.repeats, 3))
        scaling.report(Path(folder), min(given.repeats, 3))
    # Not before now: a child's peak memory counts what this process holds when it starts.
    import dispatch_day
    import editor_latency
    import workbench_latency

    dispatch_day.report(min(given.repeats, 3))
    editor_latency.main()
    workbench_latency.main()


if __name__ == "__main__":
    main()
