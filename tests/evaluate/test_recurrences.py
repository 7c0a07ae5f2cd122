import datetime
from fractions import Fraction

import pytest

from pursuant import RuleError


def test_a_recurrence_is_exact_and_needs_no_declared_unit(case):
    text = """
        index Year = 1 to 30
        index Fund = "a", "b"
        held[f in Fund, y in Year]
          = (if y == 1 then 0 else held[f, y - 1]) * 1.05 + (if f == "a" then 100 AUD else 1 AUD)
        exact = held["a", 30] == 100 AUD * (1.05^30 - 1) / 0.05
    """
    figure = case(text).figure("held[b, 30]")
    assert figure.unit == "AUD"
    assert figure.value == pytest.approx(float((Fraction("1.05") ** 30 - 1) * 20))
    assert case(text).figure("exact").value is True


def test_quarters_step_while_half_hours_follow_in_bulk(values):
    text = """
        index Period = 2019-01-01 00:00 to 2020-12-31 23:30 every 30 min
        index Quarter = 2019-Q1 to 2020-Q4
        rate[q in Quarter] = 1 + shortfall[q] / 10_000
        paid[h in Period] = rate[quarter(h)] * weekday(h)
        shortfall[q in Quarter] = sum(5 - paid[h] for h in Period where quarter(h) == q - 2)
    """
    days = [datetime.date(2019, 1, 1) + datetime.timedelta(n) for n in range(731)]
    rates = []
    for q in range(8):
        earlier = [d for d in days if (d.year - 2019) * 4 + (d.month - 1) // 3 == q - 2]
        rates.append(1 + sum(48 * (5 - rates[q - 2] * d.isoweekday()) for d in earlier) / 10_000)
    assert list(values(text, "rate").values()) == pytest.approx(rates, rel=1e-12)


def test_a_store_is_carried_from_interval_to_interval(values):
    text = """
        index Interval = 2020-01-01 00:00 to 2020-01-10 23:30 every 30 min
        before[t in Interval] : MWh = if t == first(Interval) then 0 else level[t - 30 min]
        flow[t in Interval] : MWh
          = if time_of_day(t) < 12 h then min(1 MWh, 20 MWh - before[t]) else -before[t] / 10
        level[t in Interval] : MWh = before[t] + flow[t]
    """
    level = 0
    for step in range(480):
        level += min(1, 20 - level) if step % 48 < 24 else -level / 10
    assert values(text, "level[2020-01-10 23:30]").popitem()[1] == pytest.approx(level)


def test_other_members_may_be_later_ones_labels_or_on_two_axes(values):
    text = """
        index N = 0 to 400
        index K = 0 to 6
        index Fuel = "gas", "oil"
        left[n in N] = 1 + (if n == last(N) then 0 else left[n + 1])
        paths[i in K, j in K] = if i == 0 or j == 0 then 1 else paths[i - 1, j] + paths[i, j - 1]
        cost[f in Fuel] = if f == "oil" then 3 else cost["oil"] * 2
    """
    assert list(values(text, "left[0]", "paths[6, 6]", "cost[gas]").values()) == [401, 924, 6]


def test_a_recurrence_can_be_uncertain(values):
    text = """
        index N = 1 to 16
        walk[n in N] ~ normal(if n == 1 then 0 else walk[n - 1], 1)
        spread = sd(walk[16])
    """
    assert values(text, "spread")["spread"] == pytest.approx(4, rel=0.01)


def test_an_amendment_carries_on_into_later_members(values):
    text = """
        index Year = 1 to 4
        x[y in Year] = if y == 1 then 1 else x[y - 1] * 2
        amend x[2] = original + 10
    """
    assert list(values(text).values()) == [1, 12, 24, 48]


def test_cells_before_a_fault_can_still_be_asked_for(case):
    loaded = case("index N = 1 to 5\nx[n in N] = if n == 1 then 6 else x[n - 1] / (4 - n)")
    assert loaded.figure("x[3]").value == 3
    with pytest.raises(RuleError, match=r"division by zero, in x\[4\]"):
        loaded.figure("x[5]")


def test_members_may_count_from_their_own_base_year_in_either_direction(values):
    text = """
        index Plant = "old", "new"
        index Year = 1 to 3
        base[p in Plant] = if p == "old" then 1 else 3
        level[p in Plant, y in Year]
          = if y < base[p] then level[p, y + 1] / 2
            else if y == base[p] then 1 else level[p, y - 1] * 2
    """
    assert list(values(text, "level").values()) == [1, 2, 4, 0.25, 0.5, 1]
    with pytest.raises(RuleError, match=r"level\[new, [23]\] depends on itself"):
        values(text.replace("y == base[p]", 'y == base[p] and p == "old"'), "level[new, 1]")
