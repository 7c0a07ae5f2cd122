"""Aggregates against plain Python, whichever way the evaluator finds their terms."""

import math
import statistics
import tracemalloc
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pursuant import RuleError, limits

RANGES = {"a": range(1, 4), "b": range(4), "i": range(1, 8), "j": range(1, 3)}
# Each reads the same in both languages.
CONDITIONS = [
    "key[i] == a", "b == key[i]", "key[i] + j == a + b", "j == a", "key[i] == b - 1", "i < a + b",
    "i >= b * 2", "a * 3 > i", "i <= 5 - a", "key[i] != b", "a > 1", "i > 2", "j == 1", "i == j",
    "key[i] > 0 and 6 / key[i] == a", "b > 0 and i == 6 / b", "(i == a or j == b)",
]  # fmt: skip
BODIES = ["i", "i * j + a", "key[i] - b", "grid[j, b] * key[i]", "a", "2", "grid[j, key[i]]"]
PYTHON = {
    "sum": sum, "product": math.prod, "min": min, "max": max, "mean": statistics.mean,
    "median": statistics.median,
}  # fmt: skip
KEY = {i: Fraction(k) for i, k in zip(RANGES["i"], [2, 0, 3, 2, 1, 3, 2], strict=True)}
GRID = {(j, b): Fraction(j * 10 - b) for j in RANGES["j"] for b in RANGES["b"]}
PRELUDE = """
index A = 1 to 3
index B = 0 to 3
index I = 1 to 7
index J = 1 to 2
input key[i in I] : number
grid[j in J, b in B] = j * 10 - b
""" + "".join(f"set key[{i}] = {k}\n" for i, k in KEY.items())


def in_python(function, body, where, a, b):
    terms = []
    for i, j in product(RANGES["i"], RANGES["j"]):
        names = {"a": a, "b": b, "i": i, "j": j, "key": KEY, "grid": GRID}
        if eval(where, names):
            terms.append(Fraction(eval(body, names)))
    return float(PYTHON[function](terms)) if terms else None


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(sorted(PYTHON)),
    st.sampled_from(BODIES),
    st.lists(st.sampled_from(CONDITIONS), min_size=1, max_size=3),
    st.sampled_from(["i in I, j in J", "j in J, i in I"]),
    st.sampled_from(["{}", "f(a, b)", "sum({} for k in J where k == 1)", "mean(({}) + 0 * noise)"]),
    st.sampled_from(["", " * exp(0)"]),
)
def test_aggregates_agree_with_loops(values, function, body, conditions, over, wrapper, inexact):
    where = " and ".join(conditions)
    aggregate = (
        f"(if count({over} where {where}) > 0 "
        f"then {function}(({body}){inexact} for {over} where {where}) else -999)"
    )
    text = (
        f"{PRELUDE}noise ~ uniform(0, 1)\nfunction f(a, b) = {aggregate}\n"
        f"x[a in A, b in B] = {wrapper.format(aggregate)}"
    )
    wanted = {
        f"x[{a}, {b}]": -999 if (found := in_python(function, body, where, a, b)) is None else found
        for a, b in product(RANGES["a"], RANGES["b"])
    }
    assert values(text, "x", samples=3) == pytest.approx(wanted, rel=1e-12)


def test_a_group_by_never_makes_rows_times_groups(values):
    """Ten years of half-hours by day would be 640 million cells, well over the limit."""
    text = """
        index Interval = 2010-01-01 00:00 to 2019-12-31 23:30 every 30 min
        index Day = 2010-01-01 to 2019-12-31
        daily[d in Day] : MWh = sum(weekday(t) * 1 MW * 0.5 h for t in Interval where day(t) == d)
        window[t in Interval] = count(s in Interval where s > t - 3 h and s <= t)
    """
    cells = "daily[2019-12-31]", "window[2010-01-01 01:00]", "window[2015-06-01 01:00]"
    assert list(values(text, *cells).values()) == [48, 3, 6]


def test_a_group_by_on_labels_and_uncertain_terms(values):
    text = """
        index Owner = "x", "y", "z"
        index Unit = "a", "b", "c"
        owner[u in Unit] : Owner = if u == "b" then "y" else "x"
        size[u in Unit] ~ uniform(0, 2)
        total[o in Owner] = mean(sum(size[u] for u in Unit where owner[u] == o))
        has[o in Owner] = any(u > "a" for u in Unit where o == owner[u])
    """
    assert list(values(text, "total").values()) == pytest.approx([2, 1, 0], abs=1e-6)
    assert list(values(text, "has").values()) == [True, True, False]


def test_an_index_with_no_members_gives_empty_sums(values):
    text = """
        index N = 1 to 2
        input index Contract
        input size[c in Contract] : MW
        table
          | Contract | size |
        share[c in Contract] = size[c] / 0 MW
        total[n in N] : MW = sum(size[c] * n for c in Contract where size[c] == n * 1 MW)
        number = count(c in Contract)
        each = all(share[c] > 1 for c in Contract)
    """
    assert values(text) == {"total[1]": 0, "total[2]": 0, "number": 0, "each": True}
    with pytest.raises(RuleError, match="no terms to take the max of"):
        values(text + "    most = max(size[c] for c in Contract)")


def test_min_and_max_take_times(values):
    text = """
        index Day = 2019-05-18 to 2019-05-25
        next = min(d for d in Day where weekday(d) <= 5 and not is_holiday(d, "SG"))
    """
    assert values(text) == {"next": "2019-05-21"}


def test_a_long_sum_of_floats_does_not_drift(values):
    text = """
        index Interval = 2019-01-01 00:00 to 2019-01-31 23:30 every 30 min
        index Holder = "a", "b"
        energy[t in Interval, k in Holder] = if k == "a" and t >= first(Interval) then 0.1 else 0.7
        total[k in Holder] = sum(energy[t, k] for t in Interval)
        billed[k in Holder] = floor(total[k], 0.01)
        level[k in Holder] = mean(energy[t, k] for t in Interval)
    """
    assert values(text, "total", "billed", "level") == {
        "total[a]": 148.8, "total[b]": 1041.6,
        "billed[a]": 148.8, "billed[b]": 1041.6,
        "level[a]": 0.1, "level[b]": 0.7,
    }  # fmt: skip


def test_the_largest_numbers_are_still_terms(values):
    text = """
        index Row = 1 to 2
        least = min(1e305 for i in Row where i > 1)
        total = sum(1e305 * exp(0) for i in Row)
    """
    assert values(text) == {"least": 1e305, "total": 2e305}
    with pytest.raises(RuleError, match="too large"):
        values("x = 9e308")


@pytest.mark.parametrize("function", ["sum", "mean"])
@pytest.mark.parametrize("body", ["key[i]", "grid[1, b] * i", "i * a", "i * exp(0)", "6 / key[i]"])
@pytest.mark.parametrize(
    "where", ["i <= a + 2 and key[i] > 0", "i > a + 1 and i <= a + 4", "i > a + b and i != 6"]
)
def test_running_totals_agree_with_loops(values, monkeypatch, function, body, where):
    monkeypatch.setattr("pursuant.evaluate.aggregates.blocks.MOST_UNSEARCHED", 0)
    monkeypatch.setattr("pursuant.evaluate.aggregates.fold.LEAST_OVERLAP", 0)
    text = f"{PRELUDE}x[a in A, b in B] = {function}({body} for i in I where {where})"
    wanted = {}
    for a, b in product(RANGES["a"], RANGES["b"]):
        names = {"a": a, "b": b, "key": KEY, "grid": GRID, "exp": math.exp}
        rows = [names | {"i": i} for i in RANGES["i"] if eval(where, names | {"i": i})]
        if "/" in body and any(KEY[row["i"]] == 0 for row in rows):
            with pytest.raises(RuleError, match="division by zero"):
                values(text, "x")
            return
        wanted[f"x[{a}, {b}]"] = float(PYTHON[function](eval(body, row) for row in rows))
    assert values(text, "x") == pytest.approx(wanted, rel=1e-14)


def test_a_running_total_never_makes_rows_times_rows(values):
    """Two years of half-hours would be 614 million pairs, well over the limit."""
    text = """
        index Interval = 2018-01-01 00:00 to 2019-12-31 23:30 every 30 min
        price[t in Interval] = if t == first(Interval) then 14_500 else 0.1
        so_far[t in Interval] = sum(price[s] for s in Interval where s <= t)
        week[t in Interval] = sum(price[s] for s in Interval where s > t - 7 day and s <= t)
        before[t in Interval] = count(s in Interval where s < t)
        level[t in Interval] = mean(price[s] for s in Interval where s > t)
    """
    names = [f"{name}[2019-12-31 23:30]" for name in ("so_far", "week", "before")]
    assert list(values(text, *names).values()) == [18_003.9, 33.6, 35_039]
    guarded = text.replace("= mean(", "= if t == last(Interval) then 0 else mean(")
    assert list(values(guarded, "level[2018-01-01 00:00]").values()) == [0.1]


YEAR = """
    index T = 2025-01-01 00:00 to 2025-12-31 23:30 every 30 min
    n[t in T] = round((t - first(T)) / 30 min)
    x[t in T] = n[t] * 7919 - floor(n[t] * 7919, 1009)
    function near(a, b) = abs(a - b) <= 1 day
"""
# Each aggregate, with the same for one cell in NumPy, where s and t are counts of half-hours.
OVER_A_YEAR = {
    "x[t] / sum(x[s] for s in T)": lambda x, s, t: x[t] / x.sum(),
    "max(x[s] for s in T where s <= t)": lambda x, s, t: x[: t + 1].max(),
    "min(x[s] for s in T where near(s, t))": lambda x, s, t: x[abs(s - t) <= 48].min(),
    "mean(x[s] for s in T where not (s > t) and t - s < 90 day)": (
        lambda x, s, t: x[(s <= t) & (t - s < 90 * 48)].mean()
    ),
    "count(s in T where x[s] > x[t] or (x[s] == x[t] and s < t))": (
        lambda x, s, t: ((x > x[t]) | ((x == x[t]) & (s < t))).sum()
    ),
    "sum(x[s] for s in T where s != t)": lambda x, s, t: x.sum() - x[t],
    "count(s in T where x[t] > 500 and x[s] - x[t] > 100)": (
        lambda x, s, t: (x - x[t] > 100).sum() * (x[t] > 500)
    ),
    "sum(x[s] - x[s - 30 min] for s in T where s > t)": lambda x, s, t: x[-1] - x[t],
    "if any(x[s] > 1007 for s in T where day(s) >= day(t) - 7 and s < t) then 1 else 0": (
        lambda x, s, t: int((x[(s // 48 >= t // 48 - 7) & (s < t)] > 1007).any())
    ),
}


@pytest.mark.parametrize("rule", OVER_A_YEAR)
def test_everyday_rules_over_a_year_never_pair_each_cell_with_each_row(case, monkeypatch, rule):
    monkeypatch.setattr(limits, "TERMS", 20 * 17_520)
    found = case(f"{YEAR}    y[t in T] = {rule}").table("y")["y"].to_pylist()
    rows = np.arange(17_520)
    for cell in [*range(0, 17_520, 173), 17_519]:
        assert found[cell] == pytest.approx(OVER_A_YEAR[rule](rows * 7919 % 1009, rows, cell))


def test_a_running_total_keeps_a_small_tail(values):
    text = """
        index K = 0 to 999
        p[k in K] = exp(-k / 10)
        ratio[n in K] = sum(p[k] for k in K where k >= n) / p[n]
    """
    assert values(text, "ratio[500]")["ratio[500]"] == pytest.approx(1 / -math.expm1(-0.1), 1e-13)


def test_terms_that_no_search_can_narrow_take_bounded_memory(case):
    loaded = case(
        YEAR.replace("12-31", "02-28") + "    y = sum(abs(x[s] - x[t]) for s in T, t in T)"
    )
    x = np.arange(59 * 48) * 7919 % 1009
    tracemalloc.start()
    found = loaded.figure("y").value
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == np.abs(x[:, None] - x).sum()
    assert peak < 8 * len(x) ** 2 / 4
