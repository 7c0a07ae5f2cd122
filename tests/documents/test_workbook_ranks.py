"""Percentiles, ranks and best members are live formulas, and fail where Pursuant would stop."""

import pursuant
from documents.spreadsheets import (
    disagreements,
    formulas,
    input_cell,
    listed,
    needs_libreoffice,
    recalculated,
    sheets,
)

RULES = """
source R "Rules"
clause R 1
index Plant = "North", "East", "Quay", "Hill"
index T = 2024-01-01 22:00 to 2024-01-02 02:00 every 30 min
index Day = 2024-01-01 to 2024-01-02
index Rank = 1 to 3
input k : number = 2
input level : % = 90%
input floor_price : AUD = 5 AUD
input scale : number = 1
input cost[p in Plant] : AUD
input zone[p in Plant] : number
table
  | Plant | cost | zone |
  | North | 30   | 1    |
  | East  | 0    | 2    |
  | Quay  | 30   | 1    |
  | Hill  | 12   | 2    |
load[t in T] : MW = abs((t - first(T)) / 1 h - 2.25) * scale * 1 MW
kth = largest(cost[p] for p in Plant, k)
high = percentile(cost[p] for p in Plant, level)
spread = sd(cost[p] for p in Plant)
dearest = which_max(cost[p] for p in Plant)
near_tie = which_max(if p == "East" then 0.3 else if p == "Hill" then 0.1 * scale + 0.2 else 0
  for p in Plant)
cheapest = which_min(cost[p] for p in Plant where cost[p] > floor_price)
kth_above = smallest(cost[p] for p in Plant where cost[p] > floor_price, k)
high_above = percentile(cost[p] for p in Plant where cost[p] > floor_price, level)
spread_above = sd(cost[p] for p in Plant where cost[p] > floor_price)
rival[q in Plant] = which_max(cost[p] for p in Plant where zone[p] == zone[q])
second[q in Plant] = largest(cost[p] for p in Plant where zone[p] == zone[q], k)
zone_high[q in Plant] = percentile(cost[p] for p in Plant where zone[p] == zone[q], level)
zone_spread[q in Plant] = sd(cost[p] for p in Plant where zone[p] == zone[q])
peak[r in Rank] = largest(load[t] for t in T, r)
trough[d in Day] = which_min(load[t] for t in T where day(t) == d)
at_trough[d in Day] = load[trough[d]]
pick[r in Rank] = which_max(load[t] for t in T
  where all(abs(t - pick[j]) > 1 h for j in Rank where j < r))
"""


def test_the_formulas_are_a_spreadsheets_own(case, tmp_path):
    case(RULES).render(path := tmp_path / "out.xlsx")
    assert {row["Kind"] for row in listed(sheets(path)["Figures"]).values()} == {"formula"}
    written = list(formulas(path, "Figures").values())
    assert written[1:5] == [
        "LARGE(cost,IF(MOD(ROUND(k,9),1)=0,ROUND(k,0),NA()))",
        "_xlfn.PERCENTILE.INC(cost,level)",
        "_xlfn.STDEV.S(cost)",
        "INDEX(Plant,MATCH(1,--(cost=MAX(cost)),0))",
    ]


@needs_libreoffice
def test_they_follow_the_inputs(write, tmp_path):
    rules, path = write(RULES), tmp_path / "out.xlsx"
    pursuant.load(rules).render(path)

    def typed(**changes):
        return path, {input_cell(path, name): value for name, value in changes.items()}

    changes = {"k": 1, "level": 0.25, "floor_price": 20, "scale": -1}
    issued, changed, broken = recalculated(
        tmp_path, typed(), typed(**changes), typed(k=1.5, level=1.1, floor_price=99)
    )
    settings = {"k": "1", "level": "25%", "floor_price": "20 AUD", "scale": "-1"}
    for book, case in (issued, pursuant.load(rules)), (changed, pursuant.load(rules, set=settings)):
        compared, wrong = disagreements(book, case)
        assert compared > 40 and wrong == []
    figures = listed(broken["Figures"])
    for name in "kth", "high", "cheapest", "kth_above", "high_above", "spread_above":
        assert figures[name]["Value"] == "", name
