"""Vesting Contract Credits over more and more partitions: time, peak memory, and the answers.

    python benchmarks/make_meters.py FOLDER --partitions 2000
    python benchmarks/partitions.py FOLDER 20 200 2000

Each count takes that many of the folder's partitions. Every consumer's credit for every month is
compared with a calculation in NumPy that shares no code with Pursuant.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
from measuring import print_table

KINDS = ("meters", "consumers")


def sweep(folder, count, scratch):
    """Seconds by the clock, seconds of processor time, and peak megabytes."""
    for kind in KINDS:
        (scratch / kind).mkdir(parents=True)
        for name in (f"part-{number}.parquet" for number in range(count)):
            (scratch / kind / name).symlink_to((folder / kind / name).resolve(strict=True))
    command = [sys.executable, "-m", "pursuant", "sweep", "singapore/vesting/credits_example"]
    command += ["VCC", "-o", "credits.parquet", *(f"--each={kind}={kind}" for kind in KINDS)]
    command += [f"--read={name}={folder / name}.csv" for name in ("market", "quarters")]
    # A cache of its own, so that nothing is resumed.
    environment = os.environ | {"XDG_CACHE_HOME": str(scratch / "cache")}
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=scratch, env=environment)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        sys.exit("the sweep failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes


def by_numpy(folder, count):
    """The credits of each partition: a row for each consumer, and a column for each month."""
    times, prices, hedged = map(np.asarray, pyarrow.csv.read_csv(folder / "market.csv").columns)
    quarters = dict(
        zip(*pyarrow.csv.read_csv(folder / "quarters.csv").to_pydict().values(), strict=True)
    )
    months = times.astype("datetime64[M]").astype(int)
    paid = np.array([quarters[f"{1970 + month // 12}-Q{month % 12 // 3 + 1}"] for month in months])
    per_kwh = ((prices - paid) / 1000 * hedged / 100)[:, None] * (
        months[:, None] == np.unique(months)
    )
    for number in range(count):
        # The generator writes each consumer's half-hours together, and in order.
        meters, consumers = (pq.read_table(folder / k / f"part-{number}.parquet") for k in KINDS)
        drawn = meters["Withdrawal (kWh)"].to_numpy().reshape(len(consumers), len(times))
        credits = np.maximum(drawn, 0) @ per_kwh * consumers["TLF"].to_numpy()[:, None]
        yield np.repeat(consumers["Consumer"].to_pylist(), per_kwh.shape[1]), credits, drawn.size


def compared(folder, count, path):
    found, start, rows, worst, total = pq.read_table(path), 0, 0, 0.0, 0.0
    for names, credits, size in by_numpy(folder, count):
        part = found.slice(start, credits.size)
        assert part["Consumer"].to_pylist() == names.tolist()
        worst = max(worst, np.abs(part["VCC"].to_numpy() - credits.ravel()).max())
        start, rows, total = start + credits.size, rows + size, total + credits.sum()
    assert start == len(found) and worst < 1e-6
    return (
        pc.count_distinct(found["Consumer"]).as_py(),
        rows,
        pc.sum(found["VCC"]).as_py(),
        total,
        worst,
    )


def main(folder, counts):
    with tempfile.TemporaryDirectory() as scratch:
        # All are measured first: a child's peak memory counts what this process holds at the time.
        measures = {count: sweep(folder, count, Path(scratch, str(count))) for count in counts}
        lines = []
        for count, (seconds, processor, megabytes) in measures.items():
            output = Path(scratch, str(count), "credits.parquet")
            consumers, rows, ours, theirs, worst = compared(folder, count, output)
            sizes = count, consumers, rows, seconds, processor, megabytes
            lines.append(
                [*(f"{n:,.0f}" for n in sizes), f"{ours:,.2f}", f"{theirs:,.2f}", f"{worst:.0e}"]
            )
    heading = ["Partitions", "Consumers", "Readings", "Clock (s)", "Processor (s)", "Peak (MB)"]
    print_table([*heading, "Total (SGD)", "By NumPy", "Largest difference"], lines)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), [int(count) for count in sys.argv[2:]])
