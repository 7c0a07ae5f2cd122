"""Timing whole processes, in turn, so that a busy spell falls on all of them alike."""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
Command = Sequence[str | Path]


@dataclass(frozen=True)
class Measure:
    seconds: float
    megabytes: float
    answer: float | None


def pursuant(case: Path, name: str, *more: str) -> Command:
    return [Path(sys.executable).with_name("pursuant"), "run", case, name, "--json", *more]


def _once(command: Command, folder: Path) -> Measure:
    # An installed program has its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    # Pursuant sets this for itself to start sooner, so the others get it too.
    environment["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=output, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        output.seek(0)
        printed = (
            json.loads(output.read() or "null") if status == 0 else sys.exit(f"{command} failed")
        )
    if isinstance(printed, dict):
        printed = next(iter(printed["figures"].values()))["value"]
    return Measure(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), printed)


def in_turn(commands: Mapping[str, Command], folder: Path, repeats: int) -> dict[str, Measure]:
    """The median of each, after one round that warms the caches."""
    rounds = [{n: _once(c, folder) for n, c in commands.items()} for _ in range(repeats + 1)][1:]
    return {
        name: Measure(
            statistics.median(taken[name].seconds for taken in rounds),
            statistics.median(taken[name].megabytes for taken in rounds),
            rounds[0][name].answer,
        )
        for name in commands
    }


def print_table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (heading, ["---"] * len(heading), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
