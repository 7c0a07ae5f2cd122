"""Time and memory at the usual size and at ten times it."""

from __future__ import annotations

from pathlib import Path

from against_scripts import CASES, reserve_case
from measuring import Command, in_turn, print_table, pursuant

GROUP_BY = """
index Interval = 2000-01-01 00:00 to {last}-12-31 23:30 every 30 min
index Day = day(first(Interval)) to day(last(Interval))
index Unit = 1 to 100
daily[u in Unit, d in Day] = sum(u * weekday(t) for t in Interval where day(t) == d)
answer = max(daily[u, d] for u in Unit, d in Day)
"""
RECURRENCE = """
index Interval = 2000-01-01 00:00 to {last}-12-31 23:30 every 30 min
index Quarter = quarter(first(Interval)) to quarter(last(Interval))
index Unit = 1 to 20
rate[q in Quarter] = 1 + owed[q] / 1e7
owed[q in Quarter]
  = sum(u - rate[quarter(t)] * weekday(t) for u in Unit, t in Interval where quarter(t) == q - 2)
answer = owed[last(Quarter)]
"""
HOURLY_ROOTS = """
index Interval = 2000-01-01 00:00 to {last}-12-31 23:30 every 30 min
load[t in Interval] : MW = 500 MW + time_of_day(t) * 10 MW/h + weekday(t) * 7 MW
loss[t in Interval] : MW = sent[t]^2 / 20 GW
solve sent[t in Interval] : MW from 0 to 5 GW where sent[t] == load[t] + loss[t]
answer = mean(sent[t] for t in Interval)
"""
SAMPLED_ROOTS = """
use finance
samples {samples}
index Year = 0 to 10
income ~ uniform(10, 40)
flow[y in Year] = if y == 0 then -100 else income
solve irr : % from -99% to 100% where npv(irr, flow) == 0
answer = mean(irr)
"""


def _written(folder: Path, name: str, text: str) -> Command:
    path = folder / f"{name}.rules"
    path.write_text('assumption "Illustrative"\n' + text, encoding="utf-8")
    return pursuant(path, "answer")


def _chain(count: int) -> str:
    links = "".join(f"x{n} = x{n - 1} + 1 MW\n" for n in range(1, count))
    return f"x0 = 1 MW\n{links}answer = x{count - 1}\n"


def report(folder: Path, repeats: int) -> None:
    cost = CASES / "cycle_cost.rules"
    pairs = {
        "Samples: 1 and 10 million": [
            pursuant(cost, "answer", "--samples", str(n * 10**6)) for n in (1, 10)
        ],
        "Rows: 100 units for 1 and 10 years": [
            pursuant(reserve_case(folder / f"years{n}", n), "answer") for n in (1, 10)
        ],
        "Definitions: chains of 3,000 and 30,000": [
            _written(folder, f"chain{n}", _chain(3000 * n)) for n in (1, 10)
        ],
        "Group-by: 100 units by day, 1 and 10 years": [
            _written(folder, f"days{n}", GROUP_BY.format(last=1999 + n)) for n in (1, 10)
        ],
        "Quarterly recurrence over half-hours: 2 and 20 years": [
            _written(folder, f"steps{n}", RECURRENCE.format(last=1999 + 2 * n)) for n in (1, 10)
        ],
        "A root for each half-hour: 1 and 10 years": [
            _written(folder, f"roots{n}", HOURLY_ROOTS.format(last=1999 + n)) for n in (1, 10)
        ],
        "A ten-year IRR for each sample: 10,000 and 100,000": [
            _written(folder, f"irr{n}", SAMPLED_ROOTS.format(samples=10_000 * n)) for n in (1, 10)
        ],
    }
    table = []
    for work, (usual, tenfold) in pairs.items():
        small, large = in_turn({"1": usual, "10": tenfold}, folder, repeats).values()
        table.append(
            [
                work,
                f"{small.seconds:.2f} s, {small.megabytes:,.0f} MB",
                f"{large.seconds:.2f} s, {large.megabytes:,.0f} MB",
                f"{large.seconds / small.seconds:.1f}×",
                f"{large.megabytes / small.megabytes:.1f}×",
            ]
        )
    print_table(["Work", "Usual size", "Ten times", "Time", "Memory"], table)
