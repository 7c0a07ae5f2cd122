"""Each distribution against scipy.stats."""

import math

import numpy as np
import pytest
from scipy import stats

SAMPLES = 20_000
Z90 = stats.norm.ppf(0.9)


def draws(case, text, name="x", **options):
    loaded = case(text, samples=SAMPLES, **options)
    loaded.figures(name)
    return loaded._run.schedule.store(name).data


def lognormal(mu, sigma):
    return stats.lognorm(sigma, scale=math.exp(mu))


def truncated(cdf, low, high):
    return lambda x: (cdf(np.clip(x, low, high)) - cdf(low)) / (cdf(high) - cdf(low))


def mixed(x):
    return 0.91 * lognormal(1.976, 0.304).cdf(x) + 0.09 * stats.norm(12, 1).cdf(x)


MIXTURE = "mixture(91%: lognormal(mu: 1.976, sigma: 0.304), 9%: normal(12, 1))"
CONTINUOUS = {
    "normal(10, 2)": stats.norm(10, 2).cdf,
    "normal(sd: 2000 kW, mean: 10_000 kW)": stats.norm(10_000, 2000).cdf,
    "normal(p10: 4 MW, p90: 9000 kW)": stats.norm(6.5, 2.5 / Z90).cdf,
    "uniform(-1, 3)": stats.uniform(-1, 4).cdf,
    "triangular(1, 2, 6)": stats.triang(0.2, 1, 5).cdf,
    "triangular(1, 1, 6)": stats.triang(0, 1, 5).cdf,
    "beta(2, 5)": stats.beta(2, 5).cdf,
    "lognormal(mu: 1.976, sigma: 0.304)": lognormal(1.976, 0.304).cdf,
    "lognormal(mu: 1, sigma: 0.5, scale: 3 AUD/GJ)": lognormal(1 + math.log(3), 0.5).cdf,
    "lognormal(p10: 2, p90: 8)": lognormal(math.log(4), math.log(2) / Z90).cdf,
    "truncate(normal(0, 1), 0, 2)": stats.truncnorm(0, 2).cdf,
    "truncate(normal(0, 1), 9, none)": stats.truncnorm(9, np.inf).cdf,
    "truncate(normal(0, 1), none, -9)": stats.truncnorm(-np.inf, -9).cdf,
    "truncate(lognormal(mu: 0, sigma: 1), none, 2)": truncated(lognormal(0, 1).cdf, 0, 2),
    "truncate(triangular(1, 2, 6), 1.5, 4)": truncated(stats.triang(0.2, 1, 5).cdf, 1.5, 4),
    "truncate(beta(2, 5), 0.1, 0.4)": truncated(stats.beta(2, 5).cdf, 0.1, 0.4),
    "truncate(truncate(normal(0, 1), 0, 3), -1, 2)": stats.truncnorm(0, 2).cdf,
    "truncate(clip(normal(0, 1), -1, 3), 0, 2)": stats.truncnorm(0, 2).cdf,
    MIXTURE: mixed,
    f"truncate({MIXTURE}, 6, 12.5)": truncated(mixed, 6, 12.5),
}


@pytest.mark.parametrize("written", CONTINUOUS)
def test_the_draws_follow_the_cdf_as_closely_as_strata_allow(case, written):
    samples = draws(case, f"x ~ {written}")
    assert stats.kstest(samples, CONTINUOUS[written]).statistic < 3 / SAMPLES


def test_lognormals_have_the_moments_and_mode_asked_for(case):
    def fitted(written):
        sigma, _, scale = stats.lognorm.fit(draws(case, f"x ~ lognormal({written})"), floc=0)
        law = stats.lognorm(sigma, scale=scale)
        return scale * math.exp(-(sigma**2)), law.mean(), law.std()

    assert fitted("mean: 40, sd: 12")[1:] == pytest.approx((40, 12), rel=1e-3)
    assert fitted("mode: 30, mean: 40")[:2] == pytest.approx((30, 40), rel=1e-3)


@pytest.mark.parametrize(
    ("written", "shares"),
    [
        ("bernoulli(30%)", {0: stats.bernoulli(0.3).pmf(0), 1: stats.bernoulli(0.3).pmf(1)}),
        ("mixture(25%: 3, 0%: 5, 75%: 7)", {3: 0.25, 7: 0.75}),
        ("empirical(min(n, 3) for n in N where n > 1)", {2: 1 / 4, 3: 3 / 4}),
        ("truncate(empirical(n for n in N), 2, 3)", {2: 0.5, 3: 0.5}),
        ("truncate(mixture(20%: 1, 20%: 2, 60%: 3), 2, none)", {2: 0.25, 3: 0.75}),
    ],
)
def test_discrete_draws_have_their_shares(case, written, shares):
    found, counts = np.unique(draws(case, f"index N = 1 to 5\nx ~ {written}"), return_counts=True)
    assert dict(zip(found, counts / SAMPLES, strict=True)) == pytest.approx(shares, abs=2 / SAMPLES)


def test_clip_heaps_the_tails_on_the_limits(case):
    samples = draws(case, "x ~ clip(normal(0, 1), -1, 2)")
    assert (samples == -1).mean() == pytest.approx(stats.norm.cdf(-1), abs=1 / SAMPLES)
    assert (samples == 2).mean() == pytest.approx(stats.norm.sf(2), abs=1 / SAMPLES)


def test_a_parameter_may_be_uncertain(case):
    samples = draws(case, "centre ~ normal(5, 3)\nx ~ normal(centre, 4)")
    assert stats.kstest(samples, stats.norm(5, 5).cdf).pvalue > 0.01


def test_two_draws_in_one_formula_are_independent(case):
    samples = draws(case, "x ~ normal(0, 3) - normal(0, 4)")
    assert stats.kstest(samples, stats.norm(0, 5).cdf).pvalue > 0.01


def test_each_cell_has_its_own_law_and_its_own_draws(case):
    text = """
        index Unit = "a", "b", "c"
        index N = 1 to 4
        x[u in Unit] ~ if u == "c" then empirical(n for n in N where n < 3) else uniform(0, 1)
    """
    a, b, c = draws(case, text)
    assert abs(stats.spearmanr(a, b).statistic) < 0.03
    assert set(c) == {1, 2}


@pytest.mark.parametrize("rank", [-1, -0.5, 0.6, 1])
@pytest.mark.parametrize(
    "other", ["uniform(0, 1)", "mixture(50%: normal(9, 1), 50%: normal(0, 1))"]
)
def test_correlate_sets_the_rank_correlation_and_keeps_the_draws(case, rank, other):
    text = f"x ~ lognormal(mu: 0, sigma: 1)\ny ~ {other}\n"
    x, y = (draws(case, f"{text}correlate x, y = {rank}", name) for name in "xy")
    assert stats.spearmanr(x, y).statistic == pytest.approx(rank, abs=0.02)
    assert (np.sort(y) == np.sort(draws(case, text, "y"))).all()


def test_tables_are_correlated_cell_by_cell_and_a_pinned_input_is_left_alone(case):
    text = """
        index N = 1 to 2
        x[n in N] ~ normal(0, 1)
        input y[n in N] : number ~ normal(0, 1)
        correlate x, y = 0.8
    """
    x, y = draws(case, text), draws(case, text, "y")
    assert stats.spearmanr(x[1], y[1]).statistic == pytest.approx(0.8, abs=0.02)
    assert abs(stats.spearmanr(x[0], y[1]).statistic) < 0.03
    assert (draws(case, text, set=["y[n in N]=0"]) == x).all()


@pytest.mark.parametrize("amended", ["normal(original, 1)", "original + normal(0, 1)"])
def test_a_draw_beside_original_is_independent_of_it(write, values, amended):
    write("x ~ normal(0, 1)\nspread = sd(x)", "book.rules")
    write(f'use "book.rules"\namend x ~ {amended}', "first.rules")
    once = values('use "first.rules"', "spread")
    twice = values(f'use "first.rules"\namend x ~ {amended}', "spread")
    assert once["spread"] == pytest.approx(math.sqrt(2), abs=0.02)
    assert twice["spread"] == pytest.approx(math.sqrt(3), abs=0.02)


def test_an_amendment_without_original_keeps_the_random_numbers(write, values):
    write("x ~ normal(0, 1)\nhigh = percentile(x, 80%)", "book.rules")
    text = """
        use "book.rules"
        use "book.rules" as before
        amend x ~ normal(5, 1)
        change = high - before.high
    """
    assert values(text, "change")["change"] == pytest.approx(5, abs=1e-12)


def test_a_correlation_stays_with_the_original_of_an_amendment(values):
    text = """
        a ~ normal(0, 1)
        b ~ normal(0, 1)
        correlate a, b = 0.6
        amend a = original * 2
        spread = sd(a + b)
    """
    expected = math.sqrt(4 + 1 + 4 * 2 * math.sin(math.pi * 0.6 / 6))
    assert values(text, "spread")["spread"] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("centre", "is_noted"), [("level", True), ("mean(level)", False)])
def test_correlating_a_draw_with_uncertain_parameters_is_noted(case, centre, is_noted):
    text = f"""
        assumption "Illustrative"
        level ~ normal(0, 5)
        a ~ normal({centre}, 1)
        b ~ normal(0, 1)
        correlate a, b = 0.6
    """
    notes = [note.message for note in case(text).warnings]
    assert notes == ["a also varies with level, which `correlate` leaves alone"] * is_noted


@pytest.mark.parametrize(
    ("distribution", "mean"),
    [
        ("truncate(empirical(x[t] for t in T), none, 0.3)", 0.15),
        ("truncate(empirical(0.3 - x[t] * 0 for t in T), above, none)", 0.3),
        ("truncate(mixture(50%: above, 50%: 0.1), none, 0.3)", 0.2),
        ("truncate(clip(uniform(0, 1), none, above), 0, 0.3)", 0.3 * 0.15 + 0.7 * 0.3),
        ("truncate(truncate(mixture(50%: above, 50%: 0.1), 0, 1), 0.3, 0.3)", 0.3),
        ("truncate(bernoulli(25%), 0, 0.3 / above)", 0.25),
        ("truncate(normal(above, 0), 0, 0.3)", 0.3),
        ("truncate(lognormal(mean: above, sd: 0), 0, 0.3)", 0.3),
        ("truncate(uniform(above, above), 0, 0.3)", 0.3),
        ("truncate(triangular(0.3, 0.3, 0.3), above, 1)", 0.3),
        ("clip(normal(0, 1), above, 0.3)", 0.3),
        ("uniform(above, 0.3)", 0.3),
        ("truncate(mixture(50%: 0.300000000000001, 50%: 0.1), none, 0.3)", 0.1),
    ],
)
def test_a_value_is_on_a_limit_if_they_agree_at_15_digits(values, distribution, mean):
    text = f"""
        samples 1000
        index T = 2024-01-01 00:00 to 2024-01-01 01:30 every 30 min
        x[t in T] : number = (t - first(T)) / 30 min * 0.1
        above = x[last(T)]  # 0.30000000000000004
        h ~ {distribution}
        m = mean(h)
    """
    assert values(text, "m")["m"] == pytest.approx(mean, abs=1e-4)
