"""Percentiles, spreads, ranks and best members over an index, against NumPy."""

import statistics
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest

from pursuant import RuleError
from reference.agreement import SWITCHES, switched

HALF_HOURS = """
index T = 2024-01-01 00:00 to 2024-01-05 23:30 every 30 min
input x[t in T] : MW
read data from "data.csv"
  T = "T"
  x = "x"
n[t in T] = (t - first(T)) / 30 min
"""
IN_NUMPY = {
    "percentile({} where {}, 37%)": lambda terms: np.percentile(terms, 37),
    "median({} where {})": np.median,
    "sd({} where {})": lambda terms: np.std(terms, ddof=1),
    "largest({} where {}, 3)": lambda terms: np.sort(terms)[-3],
    "smallest({} where {}, 2)": lambda terms: np.sort(terms)[1],
}
GROUPS = {
    "day(s) == day(t)": lambda s, t: s // 48 == t // 48,
    "s <= t and t - s < 10 h": lambda s, t: (s <= t) & (t - s < 20),
    "s <= t and mark[s]": lambda s, t: (s <= t) & (s % 3 > 0),
}
PLANTS = """
index Plant = "North", "East", "Quay"
input cost[p in Plant] : AUD/MWh = if p == "Quay" then 300 AUD/MWh else 80 AUD/MWh
"""
SQUARES = "index N = 1 to 5\n"


@pytest.fixture
def with_data(case, write):
    def with_data(x, text):
        times = np.datetime64("2024-01-01T00:00") + 30 * np.arange(240)
        rows = (f"{time},{value!r}\n" for time, value in zip(times, x.tolist(), strict=True))
        write("T,x\n" + "".join(rows), "data.csv")
        return case(HALF_HOURS + "mark[t in T] = floor(n[t] / 3) != n[t] / 3\n" + text)

    return with_data


def cells(loaded, name):
    loaded._run.require(name)
    return loaded._run.table(name).values


@pytest.mark.parametrize("path", ["as it is", "pieces", "windows"])
@pytest.mark.parametrize("where", GROUPS)
def test_statistics_agree_with_numpy(with_data, path, where):
    x, rows = np.random.default_rng(1).normal(50, 20, 240).round(), np.arange(240)
    forms = [form.format("x[s] for s in T", where) for form in IN_NUMPY]
    forms += [f"n[which_{end}(x[s] for s in T where {where})]" for end in ("max", "min")]
    asked = range(5, 240, 47 if path == "pieces" else 1)
    guard = " or ".join(f"n[t] == {t}" for t in asked) if path == "pieces" else "n[t] >= 5"
    text = "".join(f"f{i}[t in T] = if {guard} then {f} else 0\n" for i, f in enumerate(forms))
    loaded = with_data(x, text)
    with switched(SWITCHES[path]):
        found = np.array([cells(loaded, f"f{i}") for i in range(len(forms))])
    for t in asked:
        own = rows[GROUPS[where](rows, t)]
        wanted = [function(x[own]) for function in IN_NUMPY.values()]
        wanted += [own[x[own].argmax()], own[x[own].argmin()]]
        assert found[:, t] == pytest.approx(wanted, rel=1e-13)


@pytest.mark.parametrize("path", ["as it is", "together"])
@pytest.mark.parametrize("terms", ["x[s]", "x[s] + 0 * f[s]"], ids=["plain", "recurrence"])
def test_sd_keeps_its_digits_beside_a_large_mean(with_data, path, terms):
    """The mean also jumps, so that no one shift suits every window."""
    x = np.where(np.arange(240) < 100, 1e12, -3e9) + np.arange(240) ** 2 % 7 / 8
    x[200:] = 1e9 + 0.1
    window = f"sd({terms} for s in T where s < t and t - s <= 5 h)"
    with switched(SWITCHES[path]):
        found = cells(with_data(x, f"f[t in T] : MW = if n[t] >= 10 then {window} else 0"), "f")
    wanted = [statistics.stdev(x[t - 10 : t]) for t in range(10, 240)]
    assert found[10:] == pytest.approx(wanted, rel=1e-14, abs=0)


def test_exact_terms_give_exact_figures(case):
    loaded = case(
        SQUARES
        + """
between = percentile(1 / n for n in N, 1 / 3)
second = smallest(1 / n for n in N, 3)
spread = sd(10^30 + n / 10 for n in N where n <= 3)
"""
    )
    assert cells(loaded, "between").item() == Fraction(1, 4) + Fraction(1, 12) / 3
    assert cells(loaded, "second").item() == Fraction(1, 3)
    assert cells(loaded, "spread").item() == pytest.approx(0.1, rel=1e-15)


@pytest.mark.parametrize("level", ["7%", "7% * exp(0)"])
def test_a_level_that_falls_on_a_term_takes_nothing_from_the_next(values, level):
    text = f"index N = 0 to 100\np = percentile(if n > 7 then exp(40) else 0 for n in N, {level})"
    assert values(text, "p") == {"p": 0}


@pytest.mark.parametrize("path", ["as it is", "search", "windows", "together"])
def test_each_cell_may_have_its_own_rank_or_level(with_data, path):
    x = np.random.default_rng(2).integers(0, 60, 240)
    text = """
index Rank = 1 to 12
index Day = 2024-01-01 to 2024-01-05
peak[k in Rank] = largest(x[t] for t in T, k)
curve[d in Day, k in Rank] = percentile(x[t] for t in T where day(t) == d, k / 12)
"""
    with switched(SWITCHES[path]):
        peak, curve = (cells(with_data(x, text), name) for name in ("peak", "curve"))
    assert peak.tolist() == sorted(x, reverse=True)[:12]
    assert curve == pytest.approx(np.quantile(x.reshape(5, 48), np.arange(1, 13) / 12, axis=1).T)


@pytest.mark.parametrize("path", SWITCHES)
def test_of_terms_that_compare_equal_the_first_member_is_taken(case, path):
    """As floats, 0.1 + 0.2 is above 0.3. The `where` sorts the rows into the opposite order."""
    text = """
index N = 1 to 8
v[n in N] = if n == 2 then 0.3 * exp(0) else if n == 3 then 0.1 * exp(0) + 0.2 else 0
best[m in N] = which_max(v[n] for n in N where 0 - n > -4 - m)
again[m in N] = if m == 1 then 2 else which_max(v[n] + 0 * again[1] for n in N where 0 - n > -4 - m)
"""
    with switched(SWITCHES[path]):
        assert [cells(case(text), name).tolist() for name in ("best", "again")] == [[2] * 8] * 2


def test_a_member_serves_as_a_subscript_and_in_a_recurrence(values):
    text = """
index Day = 2024-01-01 to 2024-01-09
index Rank = 1 to 3
load[d in Day] : MW = 20 MW - abs(d - 2024-01-05) * 1 MW
peak[k in Rank] = which_max(load[d] for d in Day
  where all(abs(d - peak[j]) > 2 for j in Rank where j < k))
total = sum(load[peak[k]] for k in Rank)
expect peak[2] = 2024-01-02
"""
    assert values(text, "total") == {"total": 20 + 17 + 17}


def test_the_two_kinds_of_statistic_nest(case):
    loaded = case(
        """
index N = 1 to 4
x[n in N] ~ normal(n, 2)
over_samples = percentile(sd(x[n] for n in N), 80%)
over_index = sd(percentile(x[n], 80%) for n in N)
by_sample = mean(percentile(x[n] for n in N, 80%))
third_wins = probability(which_max(x[n] for n in N) == 3)
""",
        samples=200,
    )
    loaded._run.require("x")
    x = np.array([loaded._run.cell("x", (n,)).samples for n in range(4)])
    wanted = {
        "over_samples": np.percentile(x.std(axis=0, ddof=1), 80),
        "over_index": np.percentile(x, 80, axis=1).std(ddof=1),
        "by_sample": np.percentile(x, 80, axis=0).mean(),
        "third_wins": (x.argmax(axis=0) == 2).mean(),
    }
    assert {name: loaded.figure(name).value for name in wanted} == pytest.approx(wanted)


def test_an_uncertain_label_can_be_used_and_traced_within_a_formula(case):
    text = "offer[p in Plant] ~ uniform(0, cost[p])\nx = cost[which_max(offer[p] for p in Plant)]\n"
    loaded = case(PLANTS + text + "y = mean(x)", samples=2000)
    quay_wins = 1 - 80 / 300 * 2 / 3
    assert loaded.figure("y").value == pytest.approx(80 + 220 * quay_wins, rel=0.02)
    assert "which_max of 3 terms" in str(loaded.explain("x", depth=1))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("largest(n for n in N, k + 3)", r"largest has only 5 terms, and needs 6, in f\[3\]"),
        ("smallest(n for n in N, (k + 1) / 2)", r"whole number from 1 up, but is 1.5, in f\[2\]"),
        ("smallest(n for n in N, 4 - k)", r"but is 0, in f\[4\]"),
        ("percentile(n for n in N, k / 4)", r"from 0% to 100%, but is 125%, in f\[5\]"),
        ("sd(n for n in N where n >= k)", r"sd has only 1 term, and needs 2, in f\[5\]"),
        ("sd(exp(k * 100) * n for n in N)", r"too large to hold, in f\[4\]"),
        ("which_min(n for n in N where n > k)", r"no terms to take the which_min of, in f\[5\]"),
    ],
)
@pytest.mark.parametrize("path", ["as it is", "together"])
@pytest.mark.parametrize("earlier", ["", " + (if k > 1 then 0 * f[k - 1] else 0)"])
def test_a_fault_names_its_cell(case, formula, message, path, earlier):
    with switched(SWITCHES[path]), pytest.raises(RuleError, match=message):
        cells(case(f"{SQUARES}f[k in N] = {formula}{earlier}"), "f")


@pytest.mark.parametrize("form", ["largest({}, 1)", "which_max({})"])
def test_a_lone_term_that_is_none_is_refused_in_a_compiled_recurrence(case, form):
    formula = form.format("f[n] for n in N where n == k - 1")
    loaded = case(f"{SQUARES}f[k in N] : number = if k == 1 then none else {formula}")
    with switched(SWITCHES["compiled"]), pytest.raises(RuleError, match=r"f\[n\] is none"):
        cells(loaded, "f")


def test_a_trace_tells_of_a_tie(case):
    text = "low = which_min(cost[p] for p in Plant)\nhigh = which_max(cost[p] for p in Plant)"
    loaded = case(PLANTS + text)
    assert "a tie with East, so the first is taken" in str(loaded.explain("low"))
    assert loaded.explain("low").to_json()["nodes"]["low"]["aggregates"][0]["tied_with"] == ["East"]
    assert "tie" not in str(loaded.explain("high"))


def test_a_long_trace_lists_the_term_that_gives_the_value_first(case):
    loaded = case("index N = 1 to 100\nk = 12\nf = largest(n^2 for n in N, k)")
    root = loaded.explain("f").to_json()["nodes"]["f"]
    assert root["uses"][:2] == ["k", "f term [89]"]
    assert "12th largest of 100 terms = 7921; the nearest are below" in str(loaded.explain("f"))


def test_a_users_function_of_the_same_name_is_seen_from_every_file(values, write):
    write("x = largest(2, 3)", "rulebook.rules")
    assert values('use "rulebook.rules"\nfunction largest(a, b) = a + b', "x") == {"x": 5}


def test_windows_over_a_year_hold_no_array_of_pairs(case):
    """The pairs of a cell and a term would take 200 MB for each figure."""
    forms = "percentile({}, 90%)", "sd({})", "largest({}, 2)", "x[which_max({})]"
    terms = "x[s] for s in T where abs(s - t) <= 15 day"
    loaded = case(
        "index T = 2023-01-01 00:00 to 2023-12-31 23:30 every 30 min\n"
        "x[t in T] = (t - first(T)) / 30 min\n"
        f"f[t in T] = {' + '.join(form.format(terms) for form in forms)}"
    )
    tracemalloc.start()
    try:
        found = cells(loaded, "f")[5000]
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()
    window = np.arange(5000 - 720, 5000 + 721)
    assert found == pytest.approx(np.percentile(window, 90) + window.std(ddof=1) + 5719 + 5720)


@pytest.mark.parametrize(
    ("formula", "printed"),
    [("largest({}, 1)", "30%"), ("smallest({}, 1)", "10%"), ("percentile({}, 25%)", "15%"),
     ("sd({})", "10%"), ("max({})", "0.3")],
)  # fmt: skip
def test_a_rank_of_percentages_is_a_percentage(case, formula, printed):
    terms = formula.format("share[n] for n in N")
    loaded = case(f"index N = 1 to 3\nshare[n in N] : % = n * 10%\nresult = {terms}")
    assert str(loaded.figure("result")).replace(".000", "") == printed
