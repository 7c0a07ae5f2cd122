"""`npv` and the curves, against NumPy and plain Python."""

from bisect import bisect_right

import numpy as np
import pytest

import pursuant

XS, YS = [-0.7, 0.1, 0.3, 2.5, 40], [5, -1.1, 0.7, 0.7, 12]
INDEXES = {
    "labels": ["e", "b", "d", "a", "c"],
    "numbers": ["1", "2", "5", "7.5", "20"],
    "months": ["2024-01", "2024-02", "2024-06", "2025-01", "2025-02"],
    "times": [f"2024-01-01 0{hour}:00" for hour in range(5)],
}
PLACES = [-0.7, -0.2, 0.1, 0.2, 0.3, 2.499, 2.5, 39, 40]


def curve(kind="numbers", xs=XS):
    members = INDEXES[kind]
    listed = ", ".join(f'"{each}"' if kind == "labels" else each for each in members)
    rows = "".join(f"  | {k} | {x} | {y} |\n" for k, x, y in zip(members, xs, YS, strict=True))
    return (
        f'assumption "x"\nuse curves\nindex K = {listed}\ninput xs[k in K] : MW\n'
        f"input ys[k in K] : AUD/MW\ntable\n  | K | xs | ys |\n{rows}"
    )


def sliced(x):
    ends = [*XS[1:], np.inf]
    return sum(y * max(0, min(x, end) - start) for start, end, y in zip(XS, ends, YS, strict=True))


@pytest.mark.parametrize("kind", INDEXES)
@pytest.mark.parametrize("floats", [False, True], ids=["exact", "floats"])
def test_a_curve_is_read_at_and_between_its_points(values, kind, floats):
    over = "2024-01-01 00:00 to 2024-01-01 08:00 every 1 h" if floats else "0 to 8"
    members = [f"2024-01-01 0{n}:00" if floats else n for n in range(9)]
    rows = "".join(f"  | {t} | {x * 1000:.0f} |\n" for t, x in zip(members, PLACES, strict=True))
    rules = f"""{curve(kind)}index T = {over}
input x[t in T] : kW
table\n  | T | x |\n{rows}
line[t in T] : AUD/MW = interpolate(x[t], xs, ys)
step[t in T] : AUD/MW = lookup(x[t], xs, ys)
bill[t in T] : AUD = tiered(x[t] * 2, xs, ys)
"""
    found = np.reshape(list(values(rules, "line", "step", "bill").values()), (3, -1))
    assert found[0] == pytest.approx(np.interp(PLACES, XS, YS), rel=1e-12)
    assert [y for x, y in zip(PLACES, found[0], strict=True) if x in XS] == YS
    assert list(found[1]) == [YS[bisect_right(XS, x) - 1] for x in PLACES]
    assert found[2] == pytest.approx([sliced(2 * x) for x in PLACES], rel=1e-12)


def test_an_uncertain_value_is_read_sample_by_sample(values):
    rules = """samples 2000
u ~ uniform(-0.7 MW, 40 MW)
line = mean(interpolate(u, xs, ys))
step = mean(lookup(u, xs, ys))
bill : AUD = mean(tiered(u, xs, ys))
"""
    grid = np.linspace(-0.7, 40, 20001)
    expected = (
        np.interp(grid, XS, YS).mean(),
        np.take(YS, np.searchsorted(XS, grid, "right") - 1).mean(),
        np.mean([sliced(x) for x in grid]),
    )
    found = values(curve("labels") + rules, "line", "step", "bill")
    assert list(found.values()) == pytest.approx(expected, rel=0.01)


def test_points_may_be_days_and_values_may_be_labels(values):
    rules = """
        use curves
        index Stage = "plan", "build", "run"
        start[s in Stage] = if s == "plan" then 2024-01-01 else if s == "build" then 2024-01-11
          else 2024-03-01
        name[s in Stage] = s
        spent[s in Stage] = if s == "plan" then 0 AUD else 50 AUD
        stage = lookup(2024-02-29, start, name)
        so_far = interpolate(2024-01-04, start, spent)
    """
    assert values(rules, "stage", "so_far") == {"stage": "build", "so_far": 15}


def test_a_recurrence_may_read_a_curve(values):
    rules = """index N = 1 to 70
level[n in N] : MW = if n == 1 then 30 MW else interpolate(level[n - 1], xs, ys) * 1 MW^2/AUD + 2 MW
"""
    expected = [30]
    while len(expected) < 70:
        expected.append(np.interp(expected[-1], XS, YS) + 2)
    assert list(values(curve() + rules, "level").values()) == pytest.approx(expected)


def test_the_values_of_a_curve_may_be_fitted(values):
    rules = """index N = 0 to 407
place[n in N] = -0.7 MW + n * 0.1 MW
fit height[k in K] : AUD/MW
  to interpolate(place[n], xs, ys) = interpolate(place[n], xs, height) for n in N
"""
    assert list(values(curve() + rules, "height").values()) == pytest.approx(YS)


@pytest.mark.parametrize(
    ("formula", "xs", "complaint"),
    [
        ("interpolate(40.001 MW, xs, ys)", XS, "40.001 MW is outside .* from -0.7 MW to 40 MW"),
        ("interpolate(-701 kW, xs, ys)", XS, "-701 kW is outside"),
        ("lookup(-0.8 MW, xs, ys)", XS, "-0.8 MW is below the first threshold, -0.7 MW"),
        ("interpolate(1 MW, xs, ys)", [0, 2, 3, 3, 4], "must rise, but 3 MW comes after 3 MW"),
        ("lookup(1 MW, xs, ys)", [5, 4, 3, 2, 1], "must rise, but 4 MW comes after 5 MW"),
        ("tiered(-1 MW, xs, ys)", [0, 2, 3, 4, 1], "must rise, but 1 MW comes after 4 MW"),
    ],
)
def test_a_curve_that_cannot_be_read_stops_at_the_call(values, formula, xs, complaint):
    rules = curve("labels", xs)
    with pytest.raises(pursuant.RuleError, match=complaint) as caught:
        values(f"{rules}y = {formula}", "y")
    assert caught.value.diagnostics[0].line == rules.count("\n") + 1


@pytest.mark.parametrize(
    ("index", "periods"),
    [
        ("Y = 0 to 2", [0, 1, 2]),
        ("Y = 2020, 2025, 2040", [0, 5, 20]),
        ("Y = 0 to 1 every 0.5", [0, 0.5, 1]),
        ("Y of financial years = 2023 to 2025", [0, 1, 2]),
        ("Y = 2024-Q3, 2024-Q4, 2025-Q3", [0, 1, 4]),
    ],
)
def test_npv_discounts_by_the_distance_from_the_first_member(values, index, periods):
    rules = f"use finance\nindex {index}\nflow[y in Y] = 7 AUD\nx = npv(8%, flow)"
    assert values(rules, "x")["x"] == pytest.approx(sum(7 / 1.08**n for n in periods))


@pytest.mark.parametrize(
    ("rate", "is_doubted"),
    [
        ("wacc", True),
        ("8%", True),
        ("wacc / 4", False),
        ("(1 + wacc)^0.25 - 1", False),
        ("quarterly", False),
        ("converted", False),
        ("labelled", False),
    ],
)
def test_npv_over_quarters_doubts_a_rate_that_may_be_yearly(write, cli, rate, is_doubted):
    rules = f"""
        assumption "x"
        use finance
        index Q = 2024-Q1 to 2025-Q4
        flow[q in Q] = 7 AUD
        wacc = 4%
        quarterly = 2%
        converted = (1 + wacc)^(1/4) - 1
        labelled "Rate a quarter" = 2%
        x = npv({rate}, flow)
    """
    result = cli("check", write(rules))
    assert ("compounds once a quarter" in result.stdout + result.stderr) == is_doubted
