"""Standard errors against the spread of the same figure over many independent simulations."""

import math

import numpy as np
import pytest

NORMAL = """
    assumption "Illustrative"
    x ~ normal(0, 1)
    y ~ normal(0, 1)
    z = (x + y) / sqrt(2)
"""


@pytest.mark.parametrize(
    ("formula", "samples", "variance"),
    [
        ("few.m", 100_000, 1 / 100),
        ("mean(x + few.m)", 10_000, 1 / 100 + 1 / 10_000),
        ("few.m + 10 * mean(x)", 10_000, 1 / 100 + 100 / 10_000),
        ("few.m + 0 * mean(x)", 10, 1 / 100),
        ("few.m - mean(x * y)", 100, 0),
    ],
)
def test_each_case_adds_the_error_of_its_own_samples(write, case, formula, samples, variance):
    write(f"{NORMAL}    samples 100\n    m = mean(x * y)", "few.rules")
    text = f'{NORMAL}    use "few.rules" as few\n    samples {samples}\n    f = {formula}'
    assert case(text).figure("f").standard_error == pytest.approx(math.sqrt(variance), rel=0.35)


@pytest.fixture(scope="module")
def tops():
    """The 100 highest of 40,000 normal samples, in rising order, in each of 200 simulations."""
    generator = np.random.default_rng(1)
    return np.array([np.sort(generator.standard_normal(40_000))[-100:] for _ in range(200)])


@pytest.mark.parametrize(
    ("formula", "simulated"),
    [
        ("8760 * probability(z > 3.6)", lambda z: 8760 * (z > 3.6).sum(axis=1) / 40_000),
        ("ln(probability(z > 3.4))", lambda z: np.log((z > 3.4).sum(axis=1))),
        ("2 * mean(max(z - 3.4, 0))", lambda z: 2 * np.maximum(z - 3.4, 0).sum(axis=1) / 40_000),
        ("1 * percentile(z, 99.9975%)", lambda z: z[:, -2]),
        ("percentile(z, 100%)", lambda z: z[:, -1]),
        ("mean(x + percentile(z, 99.9%))", lambda z: z[:, -41]),
    ],
)
def test_a_figure_that_rests_on_a_tail(case, tops, formula, simulated):
    figure = case(f"{NORMAL}    f = {formula}", samples=40_000).figure("f")
    assert figure.standard_error == pytest.approx(simulated(tops).std(), rel=0.4)
    assert figure.standard_error_unknown is None


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("probability(z > 9)", "in no sample"),
        ("1 - probability(z < 9)", "in no sample"),
        ("mean(max(z - 9, 0))", "in no sample"),
        ("mean(if z > 9 then 1 else 0)", "in no sample"),
        ("mean(if z < 9 then 1 else 0)", "in no sample"),
        ("sd(if z > 9 then 5 MW else 2 MW)", "in no sample"),
        ("mean(min(z, -9))", "in no sample"),
        ("mean(abs(z + 9) - (z + 9))", "in no sample"),
        (
            "p at 2021-01-01\n    p = if on then probability(z > 9) else 0\n    date 2020-01-01\n"
            "    on\n      from 2020-01-01 = false\n      from 2021-01-01 = true",
            "in no sample",
        ),
        ("if z > 9 then 1 else 0", "in no sample"),
        ("percentile(if z > 9 then 1 else 0, 99.9%)", "in no sample"),
        ("percentile(max(z, 9), 100%)", "in no sample"),
        ("100 * mean(1 - hit)\n    hit = if z > 9 then 1 else 0", "in no sample"),
        ("share(z)\n    function share(v) = mean(if v > 9 then 1 else 0)", "in no sample"),
        ("mean(up)\n    up ~ bernoulli(99.999999%)", "in no sample"),
        # One of the case's own strata always meets this, but independent draws often do not.
        ("1 / probability(u < 0.001) / probability(u > 0.999)", "often has no value"),
    ],
)
def test_an_error_that_cannot_be_estimated_is_said_to_be_unknown(case, formula, reason):
    figure = case(f"{NORMAL}    u ~ uniform(0, 1)\n    f = {formula}", samples=1000).figure("f")
    assert reason in figure.to_json()["standard_error_unknown"]
    assert figure.with_error() == f"{figure} ± unknown ({figure.standard_error_unknown})"


def test_a_figure_that_no_draw_could_move_has_no_error(case):
    text = """
    index Year = 0 to 2
    input fixed = 4
    grown[n in Year] = 100 * (1 + x / 100)^n
    held[n in Year] = if n == 0 then 0 else max(held[n - 1] + x, 0)
    of_grown[n in Year] = mean(grown[n])
    of_held[n in Year] = mean(held[n])
    middle = median(if x > 9 then 1 else 0)
    nothing = sd(x - x)
    rounded = round(mean(max(x, 0)), 10) + mean(fixed)
    """
    loaded = case(NORMAL + text, samples=1000)
    for name in "of_grown[0]", "of_held[0]", "middle", "nothing", "rounded":
        figure = loaded.figure(name)
        assert (figure.standard_error, figure.standard_error_unknown) == (0, None), name


def test_replicates_do_not_grow_beyond_their_budget(case, monkeypatch):
    monkeypatch.setattr("pursuant.results.standard_error._MOST_CELLS", 1000)
    figure = case(f"{NORMAL}    f = 2 * probability(z > 3.6)", samples=40_000).figure("f")
    assert "too rare" in figure.standard_error_unknown


def test_every_output_says_that_an_error_is_unknown(write, cli, tmp_path):
    write(f"""{NORMAL}    samples 100
    input limit = 9
    report "paper.md.j2"
    index N = 1 to 2
    p = probability(z > limit)
    each[n in N] = probability(z > (n - 1) * limit)
    """)
    write("It is {{ standard_error('p') }}.\n\n{{ sampling('p') }}", "paper.md.j2")
    said = "unknown (it rests on an event that is in no sample)"
    assert said in cli("explain", "case.rules", "p").stdout
    assert [said in line for line in cli("run", "case.rules", "each").stdout.splitlines()] == [0, 1]
    assert cli("sweep", "case.rules", "p", "--vary", "limit=0,9").stdout.count("± unknown") == 1
    for command, name, *rest in (
        ("render", "paper.md"),
        ("run", "listing.csv", "p"),
        ("run", "keyed.csv", "each"),
    ):
        assert cli(command, "case.rules", *rest, "-o", name).exit_code == 0
        count = (tmp_path / name).read_text("utf-8").count("in no sample")
        assert count == (2 if command == "render" else 1)
