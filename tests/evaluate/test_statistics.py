import math

import numpy as np
import pytest
from scipy import stats

from pursuant import RuleError
from pursuant.evaluate.sampling import streams

CASE = """
    samples 5000
    x : MW ~ lognormal(mean: 40 MW, sd: 12 MW)
    average = mean(x)
    spread = sd(x)
    middle = median(x)
    p80 : kW = percentile(x, 80%)
    top = percentile(x, 100%)
    chance : % = probability(x <= 45 MW)
    doubled = 2 * average + 1 MW
    margin : % = p80 / average - 1
"""


def test_statistics_are_those_of_the_samples(case):
    loaded = case(CASE)
    figures = {name: figure.value for name, figure in loaded.figures().items()}
    x = loaded._run.schedule.store("x").data
    assert [figures[name] for name in ("average", "spread", "middle", "p80", "top", "chance")] == (
        pytest.approx(
            [
                x.mean(),
                x.std(ddof=1),
                np.median(x),
                np.percentile(x, 80) * 1000,
                x.max(),
                (x <= 45).mean() * 100,
            ],
            rel=1e-13,
        )
    )
    assert set(loaded.figure("x").to_json()) == {
        "mean",
        "sd",
        "p10",
        "p50",
        "p90",
        "unit",
        "clause",
    }


def test_standard_errors_are_those_of_independent_samples(case):
    sigma = math.sqrt(math.log(1 + 0.3**2))
    law = stats.lognorm(sigma, scale=40 * math.exp(-(sigma**2) / 2))
    runs = law.rvs((400, 5000), random_state=1)
    p80, means = np.percentile(runs, 80, axis=1), runs.mean(axis=1)
    wanted = {
        "average": means.std(),
        "spread": runs.std(axis=1).std(),
        "p80": p80.std() * 1000,
        "chance": (runs <= 45).mean(axis=1).std() * 100,
        "doubled": 2 * means.std(),
        "margin": (p80 / means).std() * 100,
    }
    figures = case(CASE).figures(*wanted)
    errors = {name: figure.standard_error for name, figure in figures.items()}
    assert errors == pytest.approx(wanted, rel=0.3)


def test_a_statistic_of_a_definite_value_is_that_value(case):
    text = """
        input x : MW ~ normal(1 MW, 1 MW)
        a = mean(x)
        b = sd(x)
        c = percentile(x, 80%)
        d = probability(x > 1 MW)
    """
    figures = case(text, set={"x": "3 MW"}).figures(*"abcd").values()
    assert [(f.value, f.standard_error) for f in figures] == [(n, None) for n in (3, 0, 3, 1)]


def test_a_statistic_takes_in_every_sample_whatever_branch_it_stands_in(values):
    text = "x ~ uniform(0, 2)\ny = if x > 1 then mean(x) else 0\nz = percentile(y, 90%)"
    assert values(text, "z")["z"] == pytest.approx(1, abs=1e-6)


def test_a_guard_works_sample_by_sample(values):
    text = "x ~ uniform(-1, 1)\ny = mean(if x > 0 then sqrt(x) else 0)"
    assert values(text, "y")["y"] == pytest.approx(1 / 3, abs=1e-4)


def test_a_draw_can_choose_a_cell_and_filter_a_sum(values):
    text = """
        index N = 0 to 3
        square[n in N] = n^2
        pick ~ empirical(n for n in N)
        a = mean(square[pick])
        b = mean(sum(square[n] for n in N where n <= pick))
    """
    assert values(text, "a", "b") == pytest.approx({"a": 14 / 4, "b": (0 + 1 + 5 + 14) / 4})


def test_other_members_and_other_cases_move_no_draw(write, values):
    rest = 'x[u in Unit] ~ normal(0, 1)\ny ~ uniform(0, 1)\np = percentile(x["b"] * y, 90%)\n'
    write('index Unit = "c", "b", "a"\n' + rest, "other.rules")
    text = 'index Unit = "b"\nuse "other.rules" as other\ngap = p - other.p\n' + rest
    assert values(text, "gap", seed=7, samples=999) == {"gap": 0}
    assert values(text, "p", seed=7) != values(text, "p", seed=8)


def test_a_seed_gives_the_draws_that_it_always_has():
    """Stored cases rely on these. If this fails, the change is at fault, not the record."""
    draws = streams.latin_hypercube((2013, "gas_price", ["Pinjar"], 0), 4)
    assert sorted((draws * 4).astype(int)) == [0, 1, 2, 3]
    assert draws.tolist() == RECORDED


RECORDED = [0.547940955648567, 0.4422743338167997, 0.23246320190459094, 0.7809086227020533]


def test_a_fixed_cell_beside_an_uncertain_one_has_a_value(case):
    text = 'index Unit = "a", "b"\ninput x[u in Unit] : MW ~ normal(5 MW, 1 MW)\nset x["b"] = 3 MW'
    drawn, fixed = case(text).figures("x").values()
    assert (drawn.value, fixed.value, fixed.summary) == (None, 3, None)
    assert not fixed.standard_error


LEVELS = """
    function level(x, p) = percentile(x, p)
    function halved(p, x) = level(x, p / 2)
    a ~ uniform(0, 1)
    u ~ uniform(0, 1)
"""


@pytest.mark.parametrize(
    "use",
    [
        "y = level(a, u)",
        "y = halved(50%, a) + halved(u, a)",
        "y = mean(level(a, level(u, u)))",
        "expect percentile(a, u) = 1",
        'require halved(u, a) > 0 "Positive"',
        "y = percentile(a, u)\n    amend y = original + 1",
    ],
)
def test_an_uncertain_level_is_refused_wherever_it_is_written(case, use):
    with pytest.raises(RuleError, match="the level of a percentile needs a definite figure"):
        case(f"{LEVELS}    {use}")


def test_a_level_may_be_a_statistic_of_what_is_passed(values):
    assert values(f"{LEVELS}    y = halved(mean(u), a)", "y")["y"] == pytest.approx(0.25, abs=1e-4)


@pytest.mark.parametrize("samples", [2, 7, 100, 3001])
def test_a_percentile_needs_only_its_neighbours_sorted(case, samples):
    levels = [0, 0.1, 1, 33.3, 50, 99, 99.9, 100]
    text = "index N = 1 to 2\nx[n in N] ~ normal(n, 1)\n"
    text += "".join(f"p{i}[n in N] = percentile(x[n], {p}%)\n" for i, p in enumerate(levels))
    loaded = case(text, samples=samples)
    found = [figure.value for figure in loaded.figures(*(f"p{i}" for i in range(8))).values()]
    x = loaded._run.schedule.store("x").data
    assert found == pytest.approx(np.percentile(x, levels, axis=1).ravel(), rel=1e-12)
