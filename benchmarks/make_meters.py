"""Illustrative prices and meter readings, in partitions, for singapore/vesting/credits_example.

    python benchmarks/make_meters.py FOLDER --partitions 2000 --consumers 500

The bundled sample is: --partitions 3 --consumers 4 --first-day 2020-03-31 --days 2
"""

import argparse
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

SOLAR_SHARE = 0.2
LOSS_FACTORS = (1.0, 1.006, 1.0135, 1.034)


def half_hours(first_day, days):
    return np.datetime64(first_day, "m") + 30 * np.arange(48 * days)


def daylight(count):
    return np.maximum(0, np.sin((np.arange(count) % 48 - 14) / 24 * np.pi))


def write_prices(folder, times):
    random, sun = np.random.default_rng(0), daylight(len(times))
    prices = (120 + 60 * sun) * random.lognormal(0, 0.25, len(times))
    rows = [
        f"{str(time).replace('T', ' ')},{price:.2f},{8 + 6 * (light > 0.5)}"
        for time, price, light in zip(times, prices, sun, strict=True)
    ]
    (folder / "market.csv").write_text("\n".join(["Half-hour,VCRP (SGD/MWh),VHP (%)", *rows, ""]))
    quarters = np.unique(times.astype("datetime64[M]").astype(int) // 3)
    rows = [f"{1970 + q // 4}-Q{q % 4 + 1},{131.5 + 4 * (q % 4)}" for q in quarters]
    (folder / "quarters.csv").write_text("\n".join(["Quarter,PRP (SGD/MWh)", *rows, ""]))


def write_partition(folder, number, count, times):
    """Each consumer is in one partition, with all its half-hours. Some export at midday."""
    random, sun = np.random.default_rng([1, number]), daylight(len(times))
    names = pa.array([f"C{number * count + at:07}" for at in range(count)])
    size = random.lognormal(0, 0.6, (count, 1))
    solar = 3 * (random.random((count, 1)) < SOLAR_SHARE)
    drawn = size * ((0.6 + sun) * (0.5 + random.random((count, len(times)))) - solar * sun)
    who = np.repeat(np.arange(count, dtype=np.int32), len(times))
    meters = {
        "Consumer": pa.DictionaryArray.from_arrays(who, names),
        "Half-hour": np.tile(times.astype("datetime64[ms]"), count),
        "Withdrawal (kWh)": np.round(drawn, 2).ravel() + 0.0,
    }
    consumers = {"Consumer": names, "TLF": random.choice(LOSS_FACTORS, count)}
    for kind, columns in (("meters", meters), ("consumers", consumers)):
        (folder / kind).mkdir(exist_ok=True)
        path = folder / kind / f"part-{number}.parquet"
        pq.write_table(pa.table(columns), path, compression="zstd", write_statistics=False)


def write_all(folder, partitions, consumers, first_day="2020-01-01", days=91):
    folder.mkdir(parents=True, exist_ok=True)
    times = half_hours(first_day, days)
    write_prices(folder, times)
    for number in range(partitions):
        write_partition(folder, number, consumers, times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--partitions", type=int, default=20)
    parser.add_argument("--consumers", type=int, default=500, help="in each partition")
    parser.add_argument("--first-day", default="2020-01-01")
    parser.add_argument("--days", type=int, default=91)
    write_all(**vars(parser.parse_args()))
