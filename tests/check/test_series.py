"""Functions of a series, and `at` after a formula. Expected values are worked out in Python."""

from collections import Counter
from fractions import Fraction

import pytest

import pursuant
from pursuant.diagnostics import Source
from pursuant.program.mentions import mentions_in
from pursuant.syntax.parser import parse_file

TABLES = """
assumption "Illustrative."
use finance
index P = "a", "b"
index Year = 2020 to 2023
cash[p in P, y in Year] : MW = (y - 2019)^2 * (if p == "a" then 1 MW else 3 MW)
rate[y in Year] = y - 2018
function total(x[i in I]) = sum(x[i] for i in I)
"""
CASH = {"a": [1, 4, 9, 16], "b": [3, 12, 27, 48]}
DATED = """
assumption "Illustrative."
date 2025-01-01
index Day = 2024-06-29 to 2024-07-02
index Size = 1 to 2
fee : AUD
  from 2020-01-01 = 10 AUD
  from 2024-07-01 = 20 AUD
step
  from 2020-01-01 = 1
  from 2024-07-01 = 2
by_size[s in Size] = s * fee
function charge(n) = n * fee
function twice(n) = charge(n) + charge(2 * n)
function total(x[i in I]) = sum(x[i] for i in I)
"""


def present(rate, amounts):
    return float(sum(amount / (1 + Fraction(rate)) ** n for n, amount in enumerate(amounts)))


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ('x = total(cash["b", *]) - total(cash["a", *])', 60),
        ("x = total(cash[*, 2022])", 36),
        ("x = sum(rate[y] * total(cash[*, y]) for y in Year)", 2 * 4 + 3 * 16 + 4 * 36 + 5 * 64),
        ('x = npv(flow: cash["a", *], rate: 10%)', present("0.1", CASH["a"])),
        ('function f(z[j in J]) = total(z) + total(z[*]) + z[last(J)]\nx = f(cash["a", *])', 76),
        ("function f(z[j in J]) = count(j in J) + first(J)\nx = f(rate)", 2024),
        ('function f(z[j in J] : kW) = z[first(J)] / 1 kW\nx = f(cash["b", *])', 3000),
        ("function f(rate[y in Year]) = count(y in Year)\nx = f(cash[*, 2020])", 2),
        ("function f(z[j in J], k : J) = z[k]\nx = f(rate, 2022)", 4),
        ("function f(z[j in J]) : J = which_max(z[j] for j in J)\nx = f(cash[*, 2020])", "b"),
        ('function f(u[i in I], v[i in I]) = total(u) / total(v)\n'
         'x = f(cash["b", *], cash["a", *])', 3),
        ("function f(u[i in I], v[j in J]) = sum(u[i] * v[j] for i in I, j in J)\n"
         "x = f(rate, cash[*, 2020])", 14 * 4),
        ("gaps[y in Year] = if y == 2021 then none else y\n"
         "function f(z[i in I]) = count(i in I where known(z[i]))\nx = f(gaps)", 3),
        ("x = f(late)\nindex N = 1 to n\nn = total(rate)\nlate[k in N] : number = k\n"
         "function f(z[i in I]) = last(I)", 14),
    ],
)  # fmt: skip
def test_a_function_takes_a_series(values, rules, expected):
    assert values(TABLES + rules, "x")["x"] == pytest.approx(expected)


def test_a_recurrence_may_pass_itself_as_a_series(values):
    rules = """
function before(z[i in I], now) = sum(z[i] for i in I where i < now)
x[p in P, y in Year] = cash[p, y] + before(x[p, *], y)
"""
    found = values(TABLES + rules, "x")
    for plant, amounts in CASH.items():
        expected = []
        for amount in amounts:
            expected.append(amount + sum(expected))
        assert [found[f"x[{plant}, {year}]"] for year in range(2020, 2024)] == expected


def test_a_series_may_be_chosen(values):
    rules = """
choose build[p in P, y in Year] : MW
subject to floor[p in P, y in Year] : build[p, y] >= 0
subject to enough[p in P] : total(build[p, *]) >= total(cash[p, *])
cost = sum(npv(10%, build[p, *]) for p in P)
minimise cost
"""
    assert values(TABLES + rules, "cost")["cost"] == pytest.approx(120 / 1.1**3)


def test_a_series_may_be_fitted(values):
    rules = """
function up_to(z[i in I], now) = sum(z[i] for i in I where i <= now)
fit rise[z in Year] : MW to cash["a", y] = up_to(rise, y) for y in Year
"""
    assert list(values(TABLES + rules, "rise").values()) == pytest.approx([1, 3, 5, 7])


def test_a_body_that_is_not_linear_in_a_chosen_series_is_refused(case):
    rules = "choose b[y in Year] : MW\nfunction f(z[i in I]) = max(z[i] for i in I)\nminimise f(b)"
    with pytest.raises(pursuant.RuleError, match="not linear"):
        case(TABLES + rules)


def test_a_series_may_be_uncertain(values):
    rules = """
samples 200
u[y in Year] ~ uniform(0, y)
r ~ uniform(0%, 10%)
gap = mean(abs(npv(r, u) - sum(u[y] / (1 + r)^(y - 2020) for y in Year)))
middle = mean(total(u))
"""
    found = values(TABLES + rules, "gap", "middle")
    assert found == {"gap": 0, "middle": pytest.approx(sum(range(2020, 2024)) / 2, rel=1e-3)}


@pytest.mark.parametrize("declared", ["index Year = 2018 to 2021", "input index Year of numbers"])
def test_another_cases_series_keeps_its_own_members(write, values, declared):
    table = "".join(f"  | {year} | {year - 2000} |\n" for year in range(2018, 2022))
    old = f'assumption "x"\n{declared}\ninput w[y in Year] : MW\ntable\n  | Year | w |\n{table}'
    write(old + 'index Unit = "u", "v"\nn[u in Unit] = 2\n', "old.rules")
    rules = 'use "old.rules" as old\nx = npv(10%, old.w)\nn = total(old.n)'
    expected = {"x": pytest.approx(present("0.1", [18, 19, 20, 21])), "n": 4}
    assert values(TABLES + rules, "x", "n") == expected


def test_the_librarys_example_figures_take_no_name(values):
    rules = "use finance\nuse curves\nYear = 1\nflow = 2\nTier = 3\nthreshold = 4\nerror = 5\n"
    assert list(values(rules).values()) == [1, 2, 3, 4, 5]


def test_a_users_own_functions_do_not_reach_into_the_library(values):
    rules = """
use curves
function error(n) = n
function point_below(n) = n
function npv(n) = n
x = lookup(point_below(4) + (if false then npv(1) else error(0)), rate, cash["a", *])
"""
    assert values(TABLES + rules, "x") == {"x": 9}


def test_a_users_npv_still_serves_a_file_that_does_not_use_it(write, values):
    write("function npv(rate, amount) = amount", "own.rules")
    write(TABLES + "x = npv(5%, 7)\ny = npv(0%, rate)", "book.rules")
    assert values('use "own.rules"\nuse "book.rules"', "x", "y") == {"x": 7, "y": 14}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("charge(2) at 2021-01-01", 20),
        ("(2 * fee) at 2021-01-01 + fee", 40),
        ("twice(1) at 2021-01-01 + twice(1)", 90),
        ("charge(step) at 2021-01-01", 10),
        ("(1 * by_size[step]) at 2021-01-01", 10),
        ("(fee at 2024-07-01 + fee) at 2021-01-01", 30),
        ("((1 * fee) at 2024-07-01 + charge(1) at 2024-07-01 + fee) at 2021-01-01", 50),
        ("total(by_size) at 2021-01-01", 30),
        ("sum(by_size[s] for s in Size where s <= step) at 2021-01-01", 10),
        ("sum(twice(1) at d for d in Day)", 2 * 30 + 2 * 60),
        ("count(d in Day where charge(1) at d > 15 AUD) * 1 AUD", 2),
        ("earlier(fee)", 30),
    ],
)
def test_at_covers_all_that_a_formula_reads(values, formula, expected):
    rules = f"function earlier(amount) = (amount + fee) at 2021-01-01\nx = {formula}"
    assert values(DATED + rules, "x") == {"x": expected}


def test_diff_follows_a_version_that_only_a_call_with_at_reads(write):
    rules = DATED + "x = charge(2) at 2021-01-01"
    old, new = write(rules, "old.rules"), write(rules.replace("= 10 AUD", "= 11 AUD"), "new.rules")
    change = pursuant.diff(pursuant.load(old), pursuant.load(new), "x")
    assert [(step.name, step.exact) for step in change.steps] == [("fee", 2)]


@pytest.mark.parametrize(("last", "amount", "expected"), [(2022, 1, 1), (2021, 3, 8)])
def test_diff_follows_another_cases_series(write, last, amount, expected):
    def load(folder, last, amount):
        rules = f'assumption "x"\nindex Year = 2018 to {last}\nw[y in Year] = {amount}'
        write(rules, f"{folder}/other.rules")
        rules = TABLES + 'use "other.rules" as other\nx = total(other.w)'
        return pursuant.load(write(rules, f"{folder}/case.rules"))

    change = pursuant.diff(load("old", 2021, 1), load("new", last, amount), "x")
    assert (change.old, change.new) == (4, 4 + expected)


def test_cells_of_a_series_that_a_function_never_reads_draw_a_warning(write, cli):
    rules = """
input w[y in Year] : number
set w[2020] = 1
set w[2021] = 2
function opening(z[i in I]) = z[first(I)]
x = opening(w)
"""
    result = cli("check", write(TABLES + rules))
    assert "w[2021] is set, but nothing reads it" in result.stdout + result.stderr


def test_names_in_a_function_of_a_series_are_its_own():
    text = "function f(k : Y, flow[y in Y], z[k in Y]) = sum(flow[y] for y in Y) * z[first(Y)] * k"
    [statement] = parse_file(Source("f.rules", text, None)).statements
    uses = Counter((each.space, each.name, each.bound_at) for each in mentions_in(statement))
    local = sorted(f"{name}{count}" for (space, name, _), count in uses.items() if space == "local")
    assert local == ["Y5", "flow2", "k1", "k2", "y1", "y2", "z2"]
    assert {space for space, _, _ in uses} == {"function", "local"}


@pytest.mark.parametrize(
    ("statement", "shown"),
    [
        ("x = interpolate(14, points, share)", "7%"),
        ("x = interpolate(14, points, yearly)", "7%/year"),
        ("x = interpolate(7%, share, points)", "14"),
        ("x = lookup(14, points, share)", "5%"),
        ("x = tiered(14, points, share)", "0.2"),
        ("x = npv(0%, share)", "30%"),
        ("x = npv(share[2], points)", "52.975"),
        ("x = mod(share[3], 4%)", "3%"),
        ("x = largest(yearly[k] for k in K, 1)", "15%/year"),
        ("x = largest(share[k] * 1 MW for k in K, 1)", "0.15 MW"),
        ("solve x from -99% to 100% where 2 * x == 14%", "7%"),
        ("solve x from 0 to share[3] where 2 * x == 14%", "7%"),
        ("solve x from 0 to 100%/year where 2 * x == 14%/year", "7%/year"),
        ("solve x from 1% to 10 where 2 * x == 14", "7"),
        # These two were released so, and their JSON has to stay.
        ("x = max(share[k] for k in K)", "0.15"),
        ("function same(a) = a\nx = same(share[1])", "0.05"),
    ],
)
def test_a_percentage_is_still_shown_as_one(case, statement, shown):
    text = """use curves
use finance
index K = 1 to 3
points[k in K] = k * 10
share[k in K] : % = k * 5%
yearly[k in K] : %/year = k * 5%/year
"""
    assert str(case(text + statement).figure("x")) == shown


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("rate", "8.5%"),
        ("yearly", "8.5%/year"),
        ("rate * 200 MW", "17 MW"),
        ("last(Year)", "2025-26"),
    ],
)
def test_an_error_shows_a_value_as_a_figure_would_be_shown(values, value, text):
    rules = "rate : % = 8.5%\nyearly : %/year = rate / 1 year\n"
    rules += "index Year of financial years = 2024 to 2025\n"
    with pytest.raises(pursuant.RuleError, match=f"error: {text} is high"):
        values(rules + f'x = if rate > 0 then error({value}, "is high") else 0', "x")
