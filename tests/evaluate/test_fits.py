from textwrap import dedent

import numpy as np
import pytest

from pursuant import RuleError
from pursuant.evaluate import gross_size


def test_a_fit_agrees_with_polyfit_whatever_the_units(values):
    text = """
        index N = 1 to 12
        x[n in N] : MW = n * 100 MW
        y[n in N] : GJ/h = (50 + n^3 / 7) * 1 GJ/h
        function curve(a, b, c, load) = a + (b + c * load) * load
        fit a : MJ/h, b : Btu/kWh, c : GJ/h/MW^2
          to y[n] = curve(a, b, c, x[n]) for n in N where n != 5
    """
    n = np.array([n for n in range(1, 13) if n != 5])
    c, b, a = np.polyfit(n * 100, 50 + n**3 / 7, 2)
    wanted = {"a": a * 1000, "b": b * 1e6 / 1055.05585262, "c": c}
    assert values(text, *wanted) == pytest.approx(wanted, rel=1e-10)


def test_a_fifth_degree_polynomial_keeps_nine_digits(values):
    text = """
        index X = 0 to 20
        index K = 0 to 5
        fit c[k in K] to sum(x^m for m in K) = sum(c[m] * x^m for m in K) for x in X
    """
    assert list(values(text).values()) == pytest.approx([1] * 6, rel=1e-9)


def test_names_may_be_shared_between_groups_or_be_one_to_each(values):
    text = """
        index G = 1 to 60
        index S = 1 to 3
        y[g in G, s in S] = g + 2 * s + (if s == 2 then 0.3 else 0)
        fit level[g in G], slope to y[g, s] - level[g] = slope * s for s in S
        fit own[g in G] to y[g, s] = own[g] for s in S
    """
    wanted = {"level[7]": 7.1, "slope": 2, "own[60]": 64.1}
    assert values(text, *wanted) == pytest.approx(wanted)


def test_a_function_within_itself_keeps_its_arguments_apart(values):
    text = """
        index N = 1 to 3
        function times(value, factor) = value * factor
        fit a to 12 * n = times(times(a, n), 3) for n in N
    """
    assert values(text)["a"] == pytest.approx(4)


CANCELLING = """
    date 2021-01-01
    index Y = 1 to 7
    index K = 1 to 3
    x[y in Y] = sqrt(y) / 10
    z[y in Y] = 3 * sqrt(y) / 10
    d[y in Y] = z[y] - 3 * x[y]
    function less(p, q) = p - q
    function flat(p) = 1
    function times(p, q) = p * q
    function spread(p, q, r) = p * (q - r)
"""


@pytest.mark.parametrize(
    ("term", "more"),
    [
        ("b * 3 * x[y] - b * z[y]", ""),
        ("b * (3 * x[y] - z[y])", ""),
        ("b * (2 * less(z[y], 3 * x[y]))", ""),
        ("flat(b)", ""),
        ("b * d[y]", ""),
        ("times(b, d[y])", ""),
        ("b * times(d[y], 5)", ""),
        ("b * e[y]", "e[y in Y] = -d[8 - y] * x[y] / 7"),
        ("b * e[y]", "e[y in Y] = if y > 1 then d[y - 1] else 0"),
        ("b * e[y]", "e[y in Y] = max(0, d[y]) + sqrt(abs(d[y])) + d[y] ^ 2"),
        ("b * e[y]", "e[y in Y] = ln(z[y] / 3 / x[y])"),
        ("b * e[y]", "e[y in Y] = mean(k * d[y] for k in K)"),
        ("b * e[y]", "e[y in Y] = sum(d[v] for v in Y where v <= y)"),
        ("b * e[y]", "e[y in Y] = max(abs(d[v]) for v in Y where v <= y)"),
        ("b * e[y]", "e[y in Y] = product(d[y] for k in K)"),
        ("b * e[y]", "w[y in Y, k in K] = if k == 1 then z[y] else -1.5 * x[y]\n"
                     "e[y in Y] = sum(w[y, k] for k in K)"),
        ("b * (e[y] - f[y])", "e[y in Y] = z[y] + 1000 - 1000\nf[y in Y] = 3 * x[y]"),
        ("spread(b, e[y], z[y])", "e[y in Y] = z[y] + 1000 - 1000"),
        ("b * e[y]", "input e[y in Y] : number = d[y]\nset e[3] = 0"),
        ("b * e[y]", "e[y in Y] = if y == 1 then sum(abs(d[v]) for v in Y) else 20 * e[y - 1]"),
        ("b * (e[y] at 2020-06-01)", "e[y in Y]\n from 2020-01-01 = d[y]\n from 2021-01-01 = y"),
        ("b * (if y < 7 then e[y] else 0)", "e[y in Y] = d[y] / (7 - y)"),
        ("b * other.d[y]", 'use "other.rules" as other'),
    ],
)  # fmt: skip
def test_a_name_whose_terms_cancel_is_not_settled(values, write, term, more):
    write(CANCELLING, "other.rules")
    text = f"{dedent(CANCELLING)}{more}\nfit a, b to 2 * y = a + {term} for y in Y"
    with pytest.raises(RuleError, match="do not settle b"):
        values(text, "b")


@pytest.mark.parametrize(
    "definition",
    [
        "e[y in Y] = d[y] + x[y]",
        "e[y in Y] = x[y] * 1e-30",
        "e[y in Y] = (1e9 + x[y] - 1e9) * (1e9 + z[y] - 1e9)",
        "huge = 1e20 * sqrt(2)\ne[y in Y] = huge - huge + x[y]",
        "e[y in Y] = 1e20 + y - 1e20",
        "e[y in Y] = min(x[y], 1e20 - z[y])",
        "e[y in Y] = min(x[v] + (if v == y then 0 else 1e20) for v in Y)",
        "index T = 1 to 90\nline[t in T] = if t < 3 then t * sqrt(2) else "
        "2 * line[t - 1] - line[t - 2]\ne[y in Y] = line[80 + y]",
    ],
)
def test_a_small_difference_is_not_taken_for_rounding_error(values, definition):
    text = f"{dedent(CANCELLING)}{definition}\nfit b to 4 * e[y] = b * e[y] for y in Y"
    assert values(text, "b")["b"] == pytest.approx(4)


def test_terms_that_cancel_are_found_behind_a_long_chain_of_definitions(values):
    chain = "".join(f"d{n + 1}[y in Y] = (d{n}[y] + d{n}[y]) / 2\n" for n in range(300))
    text = f"{dedent(CANCELLING)}d0[y in Y] = d[y]\n{chain}fit b to y = b * d300[y] for y in Y"
    with pytest.raises(RuleError, match="do not settle b"):
        values(text, "b")


def test_terms_that_offset_each_other_are_found_among_too_many_to_open(values, monkeypatch):
    monkeypatch.setattr(gross_size, "MOST_TERMS_OPENED", 0)
    total = "e[y in Y] = sum(if k == 1 then z[y] else -1.5 * x[y] for k in K)"
    with pytest.raises(RuleError, match="do not settle b"):
        values(f"{dedent(CANCELLING)}{total}\nfit b to y = b * e[y] for y in Y", "b")


@pytest.mark.parametrize(
    "amount",
    [
        "abs(d[y])",
        "abs(d[y] * draw)",
        "if draw > -1 then abs(d[y]) else 0",
        "if draw > 0.5 then sum(abs(d[v]) for v in Y) else 0",
        "sum(abs(d[v]) for v in Y where draw > 0.1)",
    ],
)
def test_a_constraint_does_not_count_on_terms_that_cancel(values, amount):
    text = f"""{dedent(CANCELLING)}
samples 4
draw ~ uniform(0, 1)
e[y in Y] = {amount}
choose q : number
subject to some : 1e12 * sum(e[y] * q for y in Y) <= 1e-9
subject to most : q <= 50
minimise -q
lowest = percentile(q + 0 * draw, 1%)
"""
    assert values(text, "lowest")["lowest"] == pytest.approx(50)
