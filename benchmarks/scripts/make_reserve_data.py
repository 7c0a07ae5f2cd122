"""Illustrative files for cases/reserve_cost.rules, in the current folder: 100 units, N years."""

import sys

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

UNITS, count = 100, 17_520 * int(sys.argv[1])
draw = np.random.default_rng(0)
times = np.datetime64("2021-01-01T08:00", "s") + np.arange(count) * np.timedelta64(30, "m")
stamps = compute.strftime(pa.array(times), "%Y-%m-%d %H:%M")
names = pa.array([f"UNIT_{number:03}" for number in range(UNITS)])
contracts = {
    "Unit": names.take(np.tile(np.arange(UNITS), count)),
    "Interval": stamps.take(np.repeat(np.arange(count), UNITS)),
    "Quantity (MW)": draw.uniform(0, 2.4, UNITS * count).round(3),
}
prices = {"Interval": stamps, "Price ($/MWh)": draw.normal(50, 40, count).round(2)}
for name, columns in (("contracts.csv", contracts), ("prices.csv", prices)):
    csv.write_csv(pa.table(columns), name, csv.WriteOptions(quoting_style="none"))
