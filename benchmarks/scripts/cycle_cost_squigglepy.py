"""cases/cycle_cost.rules in squigglepy. Each is sampled first, since fuel_cost is used twice."""

import numpy as np
import squigglepy as sq

N = 4_000_000
sq.set_seed(0)
vfc = sq.lognorm(norm_mean=2.017, norm_sd=0.32, lclip=2, rclip=24) @ N
vftc = sq.lognorm(norm_mean=0.574, norm_sd=0.15, lclip=1, rclip=3) @ N
vftcf = sq.triangular(0.7, 0.95, 1) @ N
ahrn = sq.norm(mean=18.628, sd=1.589) @ N
sufc = sq.norm(mean=3.5, sd=0.35) @ N
suc = sq.norm(mean=1204, sd=300) @ N
mpr = sq.lognorm(norm_mean=3.9, norm_sd=0.75) @ N
fuel_cost = vftc + vfc / vftcf + 1.34
cost = (ahrn * fuel_cost + (suc + sufc * fuel_cost) / mpr) / 1.0295
print(np.percentile(cost, 80))
