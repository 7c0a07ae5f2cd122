import datetime
import math
import statistics
import tracemalloc
from fractions import Fraction

import pytest

from pursuant import RuleError
from pursuant.evaluate import definitions
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.recurrences import compiled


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


HALF_HOURS = """
    index T = 2025-01-01 00:00 to 2025-01-03 23:30 every 30 min
    index Plant = "a", "b"
    n[t in T] = round((t - first(T)) / 30 min)
    x[t in T] = (n[t] * 37 - floor(n[t] * 37, 101)) / 10
    size[p in Plant] = if p == "a" then 2 else 0
    function limited(amount, most) = if amount > most then most else amount
"""
X = [n * 37 % 101 / 10 for n in range(144)]
EARLIER = "(if t == first(T) then 0 else y[t - 30 min])"
# Each rule, with the same as a Python function of the step and of the values so far.
LOOPS = {
    f"clip({EARLIER} + x[t] - 5, 0, 20)": lambda n, y: min(max(sum(y[-1:]) + X[n] - 5, 0), 20),
    f"round(limited({EARLIER} * 0.75 + x[t], 18), 0.001)": (
        lambda n, y: math.floor(min(sum(y[-1:]) * 0.75 + X[n], 18) * 1000 + 0.5 + 1e-6) / 1000
    ),
    f"sqrt({EARLIER}^2 + x[t])": lambda n, y: math.sqrt(sum(y[-1:]) ** 2 + X[n]),
    "if sum(y[s] for s in T where s < t and t - s <= 5 h) > 45.05 then 1 else x[t]": (
        lambda n, y: 1 if sum(y[-10:]) > 45.05 else X[n]
    ),
    "x[t] + (if n[t] < 1 then 0 else max(y[s] for s in T where s < t and s >= t - 2 h) / 2)": (
        lambda n, y: X[n] + max(y[-4:], default=0) / 2
    ),
    "x[t] + count(s in T where y[s] > 9.05 and s < t and day(s) == day(t)) / 10": (
        lambda n, y: X[n] + sum(v > 9.05 for v in y[n - n % 48 :]) / 10
    ),
    "x[t] + (if n[t] < 3 then 0 else median(y[s] / n[t] for s in T where s < t))": (
        lambda n, y: X[n] + (statistics.median(y) / n if n >= 3 else 0)
    ),
}


@pytest.fixture(params=["compiled", "stepped"])
def took_that_path(request, monkeypatch):
    """Forces one path on. Gives a function that says whether it did all the work."""
    taken, evaluate_steps = [], definitions.evaluate_steps
    monkeypatch.setattr(compiled, "LEAST_STEPS", 1 if request.param == "compiled" else 10**9)
    monkeypatch.setattr(
        definitions, "evaluate_steps", lambda *given: taken.append(1) or evaluate_steps(*given)
    )
    return lambda: bool(taken) == (request.param == "stepped")


@pytest.mark.parametrize("rule", LOOPS)
def test_a_recurrence_agrees_with_a_python_loop(case, took_that_path, rule):
    wanted = []
    for step in range(144):
        wanted.append(LOOPS[rule](step, wanted))
    found = case(f"{HALF_HOURS}    y[t in T] = {rule}").table("y")["y"].to_pylist()
    assert found == pytest.approx(wanted, rel=1e-12)
    assert took_that_path()


def test_a_recurrence_may_run_backwards_and_stay_exact(values, took_that_path):
    text = """
        index Year = 1 to 80
        worth[y in Year] = if y == 80 then 1 else worth[y + 1] / 1.1 + 1
        is_exact = worth[1] == (1 - 1.1^-80) / (1 - 1 / 1.1)
    """
    assert values(text, "is_exact") == {"is_exact": True}
    assert took_that_path()


def test_a_fault_in_one_plant_leaves_the_others(case, took_that_path):
    loaded = case(
        f"""{HALF_HOURS}
    used[p in Plant, t in T] = (if t == first(T) then 0 else used[p, t - 30 min]) + 1 / size[p]
    total = sum(used[p, last(T)] for p in Plant where size[p] > 0)
    """
    )
    assert loaded.figure("total").value == 72
    with pytest.raises(RuleError, match=r"division by zero, in used\[b, 2025-01-01 00:00\]"):
        loaded.figures("used")


def test_arithmetic_that_only_the_recurrence_guards_stays_in_the_loop(case, monkeypatch):
    taken, take = [], Frame.take
    monkeypatch.setattr(Frame, "take", lambda *given: taken.append(1) or take(*given))
    text = f"""{HALF_HOURS}
    runs[t in T] = x[t] > 0 and {EARLIER} < 1
    y[t in T] = if runs[t] then 2 / x[t] else 0
    """
    wanted = []
    for x in X:
        wanted.append(2 / x if x > 0 and sum(wanted[-1:]) < 1 else 0)
    assert case(text).table("y")["y"].to_pylist() == pytest.approx(wanted, rel=1e-12)
    assert not taken


def test_few_steps_over_many_rows_are_left_to_the_arrays(case):
    """Laying out every term for the loop would take far more memory than one step does."""
    loaded = case(
        """
        index T = 2000-01-01 00:00 to 2005-12-31 23:30 every 30 min
        index Month = 2000-01 to 2005-12
        index Unit = 1 to 10
        owed[m in Month]
          = 1 + sum(owed[month(t)] / 1e9 for u in Unit, t in T where month(t) == m - 1)
        """
    )
    tracemalloc.start()
    found = loaded.figure("owed[2000-02]").value
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == pytest.approx(1 + 10 * 31 * 48 / 1e9, rel=1e-12)
    assert peak < 20e6
