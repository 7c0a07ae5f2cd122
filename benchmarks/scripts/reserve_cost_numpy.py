"""cases/reserve_cost.rules as an analyst would script it, with no check for gaps or repeats."""

import numpy as np
from pyarrow import compute, csv

contracts, prices = csv.read_csv("contracts.csv"), csv.read_csv("prices.csv")
times = prices["Interval"].to_numpy()
interval = (contracts["Interval"].to_numpy() - times[0]) // np.timedelta64(30, "m")
contracted = np.bincount(interval, contracts["Quantity (MW)"].to_numpy(), len(times))
units = compute.count_distinct(contracts["Unit"]).as_py()
hour = times.astype("datetime64[h]").astype(int) % 24
peak = (hour >= 8) & (hour < 22)
month = (times - np.timedelta64(8, "h")).astype("datetime64[M]").astype(int)
cost = (
    0.5
    * np.where(peak, 0.25, 0.5)
    * np.maximum(0, prices["Price ($/MWh)"].to_numpy())
    * np.maximum(0, np.where(peak, 220, 190) - 72 - contracted)
)
print((cost + 1200 * units / np.bincount(month)[month]).sum())
