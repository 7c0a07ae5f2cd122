"""Each piece of advice for a spreadsheet's function runs, and gives what that function would."""

import math
import re
import statistics

import numpy as np
import pytest
from scipy import optimize, stats

from pursuant import RuleError
from pursuant.syntax.spreadsheet_names import ADVICE

X, Y, FLOW = np.array([4, 9, 7, 1]), np.array([1, 3, 5, 2]), np.array([-100, 30, 50, 60])
PRELUDE = """
index T = 1 to 4
index Day = 2024-08-08, 2024-08-09, 2024-08-10, 2025-08-11
input x[t in T] : number
input y[t in T] : number
input flow[t in T] : number
table
  | T | x | y | flow |
  | 1 | 4 | 1 | -100 |
  | 2 | 9 | 3 | 30   |
  | 3 | 7 | 5 | 50   |
  | 4 | 1 | 2 | 60   |
thresholds[t in T] = 3 * t
paid[d in Day] = if d == first(Day) then -100 else if d == last(Day) then 120 else 0
t = 3
a = 7
b = 3
z = 1.5
centre = 5
spread = 2
rate = 8%
periods = 10
loan = 1000
payment = 50
start = 2023-12-25
d = 2024-01-15
"""
GROWTH = 1.08**10
# What each formula or statement in the advice should give, in order, by one of its names.
EXPECTED = {
    "sumif": [16], "sumproduct": [X @ Y], "countif": [2], "counta": [4], "average": [5.25, 5],
    "averageif": [8], "maxifs": [9], "minifs": [7], "geomean": [stats.gmean(X)],
    "rank": [2], "large": [7], "small": [4], "percentile.inc": [np.percentile(X, 90)],
    "quartile": [np.percentile(X, 75)], "stdev": [X.std(ddof=1)], "stdevp": [X.std()],
    "var": [X.var(ddof=1)], "vlookup": [7, 9], "index": [9], "match": [3, 2],
    "slope": [np.polyfit(X, Y, 1)[1], np.interp(7, [3, 6, 9, 12], X)],
    "npv": [sum(FLOW / 1.08 ** np.arange(1, 5))], "xnpv": [120 / 1.08 ** (368 / 365) - 100],
    "irr": [optimize.brentq(lambda r: sum(FLOW / (1 + r) ** np.arange(4)), 0, 1)],
    "xirr": [1.2 ** (365 / 368) - 1], "goalseek": [3 / 7],
    "pmt": [1000 * 0.08 / (1 - 1 / GROWTH)], "pv": [50 * (1 - 1 / GROWTH) / 0.08],
    "fv": [50 * (GROWTH - 1) / 0.08],
    "edate": ["2024-02-15"], "eomonth": ["2024-02-29"], "date": ["2024-07-01"] * 2,
    "day": [15], "month": [1], "weekday": [1], "datedif": [21], "yearfrac": [21 / 365],
    "networkdays": [2], "today": ["2024-07-01"],
    "ifs": [7], "and": [True], "or": [True], "iferror": [7 / 3], "ifna": [7],
    "round": [2.33], "mround": [5], "roundup": [2.34], "rounddown": [2.33], "int": [2],
    "power": [49], "log": [math.log(7), math.log10(7)],
    "norm.s.dist": [stats.norm.cdf(1.5)], "norm.dist": [statistics.NormalDist(5, 2).cdf(7)],
    "norm.s.inv": [stats.norm.ppf(0.9)], "norm.inv": [stats.norm.ppf(0.9, 5, 2), 5], "rand": [0.5],
}  # fmt: skip


def help_for(case, name):
    with pytest.raises(RuleError) as raised:
        case(f"answer = 2 * {name}(1, 2)")
    [diagnostic] = raised.value.diagnostics
    assert diagnostic.message == f"there is no function called {name}"
    return diagnostic.help


def test_all_the_advice_is_tried():
    assert {ADVICE[name] for name in EXPECTED} == set(ADVICE.values())


def test_each_name_gets_its_advice(case):
    for name, advice in ADVICE.items():
        assert advice in help_for(case, name.upper())


@pytest.mark.parametrize("name", ["irr", "sumif", "edate", "norm.s.dist", "Stdev.S", "date", "and"])
def test_small_letters_get_it_too(case, name):
    assert ADVICE[name.lower()] in help_for(case, name)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_advice_gives_the_spreadsheets_answer(case, name):
    pieces = re.findall("`(.*?)`", help_for(case, name.upper()))
    libraries = "".join(f"{piece}\n" for piece in pieces if piece.startswith("use "))
    found = []
    for piece in (piece for piece in pieces if not piece.startswith("use ")):
        if statement := re.match(r"(?:solve|fit|input) (\w+)", piece):
            piece += f"\nanswer = {statement[1]}"
        else:
            piece = f"{piece}\nanswer = mean(draw)" if "~" in piece else f"answer = {piece}"
        found.append(case(libraries + PRELUDE + piece).figure("answer").value)
    margin = 1e-4 if "~" in pieces[-1] else 1e-9
    for value, wanted in zip(found, EXPECTED[name], strict=True):
        assert value == (wanted if isinstance(wanted, str) else pytest.approx(wanted, rel=margin))
