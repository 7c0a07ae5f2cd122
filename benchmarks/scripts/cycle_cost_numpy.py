"""cases/cycle_cost.rules as an analyst would script it: plain Monte Carlo, no units, no checks."""

import numpy as np

N = 4_000_000
draw = np.random.default_rng(0)
vfc = draw.lognormal(2.017, 0.32, N).clip(2, 24)
vftc = draw.lognormal(0.574, 0.15, N).clip(1, 3)
vftcf = draw.triangular(0.7, 0.95, 1, N)
ahrn = draw.normal(18.628, 1.589, N)
sufc = draw.normal(3.5, 0.35, N)
suc = draw.normal(1204, 300, N)
mpr = draw.lognormal(3.9, 0.75, N)
fuel_cost = vftc + vfc / vftcf + 1.34
cost = (ahrn * fuel_cost + (suc + sufc * fuel_cost) / mpr) / 1.0295
print(np.percentile(cost, 80))
