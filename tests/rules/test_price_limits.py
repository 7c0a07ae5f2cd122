"""The price limits rulebook, against calculations made here from the 2013 report."""

import functools
import itertools
import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import pursuant
from figure_values import values_of
from pursuant.files.disk import bundled

FOLDER = Path(__file__).parents[2] / "rules" / "wem" / "price_limits"
OVERHAULS = 2 * 886_304 + 3_743_428 + 1_469_642
PINJAR_DISTILLATE = ((132.8 + 1.087) / 1.1 - 38.143) / 3.86
OUTCOMES = "plant_price", "coverage", "monthly_alt_max_stem_price"

# One cycle at Pinjar with nothing left uncertain: 40 MW for 2 hours at 50%, so 40 MWh.
ONE_CYCLE = {
    "CAP[Pinjar]": "40 MW",
    "RH[Pinjar]": "2 h/start",
    "CF[Pinjar]": "50%",
    "SPY": "100 start/year",
    "gas_heat_rate[Pinjar]": "19 GJ/MWh",
    "gas_start_fuel[Pinjar]": "4 GJ/start",
    "spot_gas_price": "8 AUD/GJ",
    "pipeline_charge": "2 AUD/GJ",
    "VFTCF": "80%",
    "distillate_variation": "0",
}


def load(name, changes=(), **options):
    return pursuant.load(f"wem/price_limits/{name}", set=dict(changes), **options)


def number(case, name):
    figure = case.figure(name)
    return figure.summary.mean if figure.summary else figure.value


def start_cost(starts, rate=0.09):
    years = 2400 / starts
    return OVERHAULS * (1 - (1 + rate) ** -years) / (years * np.log1p(rate)) / 2400 * 1.2


def lognormal(mode, mean):
    variance = 2 / 3 * math.log(mean / mode)
    return stats.lognorm(math.sqrt(variance), scale=mode * math.exp(variance))


@functools.cache
def draws(samples=400_000):
    """Plain Monte Carlo draws of Pinjar's delivered gas, distillate, starts, energy and heat."""
    random = np.random.default_rng(1)
    low = random.lognormal(1.976, 0.304, samples)
    high = random.lognormal(2.435, 0.187, samples)
    spot = np.clip(np.where(random.random(samples) < 0.91, low, high), 2, 24)
    load_factor = lognormal(0.95, 0.97)
    load_factor = np.maximum(load_factor.ppf(random.random(samples) * load_factor.cdf(1)), 0.6)
    transport = np.clip(lognormal(1.735, 1.795).ppf(random.random(samples)), 1, 3)
    starts = np.clip(random.normal(76.4, 29.6, samples), 10, 76.4 + 3.2 * 29.6)

    # Energy is fitted at the report's discount rate, whatever rate is then applied.
    reported = start_cost(starts)
    variance = math.log((1 + (30.55 / 32.04) ** 2) / (1 + stats.variation(reported) ** 2))
    mu = math.log(reported.mean() / 32.04) + variance / 2
    energy = np.minimum(random.lognormal(mu, math.sqrt(variance), samples), 6 * 38.081)

    heat = random.normal(18.628, 1.589, samples) + random.normal(3.5, 0.35, samples) / energy
    distillate = random.normal(PINJAR_DISTILLATE, 1.943, samples)
    return transport + spot / load_factor, distillate, starts, energy, heat


def simulate_pinjar(carbon=24.15, level=80, rate=0.09):
    """Costs on gas, and the two distillate coefficients."""
    gas, distillate, starts, energy, heat = draws()
    om = start_cost(starts, rate) / energy

    def on_distillate(price):
        return (om + heat * 1.0027 * (price + 0.0695 * carbon)) / 1.0295

    on_gas = (om + heat * (gas + 0.05533 * carbon)) / 1.0295
    capped = np.minimum(on_gas, on_distillate(distillate))
    prices = np.arange(15, 46, 5)
    slope, intercept = np.polyfit(
        prices, [np.percentile(on_distillate(price), level) for price in prices], 1
    )
    return capped, intercept, slope


@pytest.fixture(scope="module")
def review():
    return load("review_2013")


@pytest.fixture(scope="module")
def lean(tmp_path_factory):
    """Loads a case without its expectations and comparison, which take most of a load's time."""
    folder = tmp_path_factory.mktemp("lean")
    beside_the_point = r'^(expect |use "2013/comparison|amend published_).*\n(  .*\n)*'
    for path in FOLDER.rglob("*.rules"):
        copy = folder / path.relative_to(FOLDER)
        copy.parent.mkdir(exist_ok=True)
        text = re.sub(beside_the_point, "", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
        copy.write_text(text, encoding="utf-8")

    def load_lean(name, changes=(), **options):
        return pursuant.load(folder / f"{name}.rules", set=dict(changes), **options)

    return load_lean


@pytest.mark.parametrize(
    ("changes", "arguments"),
    [
        ({}, {}),
        ({"carbon_price": "0"}, {"carbon": 0}),
        ({"carbon_price": "100 AUD/tCO2e"}, {"carbon": 100}),
        ({"probability_level": "50%"}, {"level": 50}),
        ({"probability_level": "90%"}, {"level": 90}),
        ({"DR": "3%"}, {"rate": 0.03}),
    ],
)
def test_the_limits_match_a_separate_simulation(changes, arguments, review, lean):
    costs, intercept, slope = simulate_pinjar(**arguments)
    gas = np.percentile(costs, arguments.get("level", 80))
    case = lean("review_2013", changes) if changes else review
    assert number(case, "max_stem_price") == pytest.approx(gas, abs=2)
    assert number(case, "alt_max_stem_price") == pytest.approx(intercept + slope * 21.65, abs=2)
    assert number(case, "alt_non_fuel") == pytest.approx(intercept, abs=1.5)
    assert number(case, "alt_fuel_coefficient") == pytest.approx(slope, abs=0.05)


def test_the_stand_in_has_the_moments_it_was_fitted_to(review):
    om = review.figure("cycle_om[Pinjar, gas]").summary
    assert om.mean == pytest.approx(32.04, rel=0.005)
    assert om.sd == pytest.approx(30.55, rel=0.03)


def test_the_error_of_the_published_sample_size_is_the_spread_of_such_runs(review):
    limits = np.percentile(simulate_pinjar()[0].reshape(-1, 1000), 80, axis=1)
    assert number(review, "published_error[gas]") == pytest.approx(limits.std(), rel=0.12)


def test_one_cycle_costs_what_appendix_b_says(lean):
    case = lean("review_2013", ONE_CYCLE, samples=2000)
    fuel = 2 + 8 / 0.8 + 0.05533 * 24.15
    cost = (19 * fuel + (start_cost(100) + 4 * fuel) / 40) / 1.0295
    assert number(case, "Cost[Pinjar, gas]") == pytest.approx(cost)
    assert number(case, "max_stem_price") == round(cost)
    assert number(case, "alt_fuel_coefficient") == round(19.1 * 1.0027 / 1.0295, 3)
    assert case.figure("stand_in_used").value is False


@pytest.mark.parametrize("plant", ["Pinjar", "Parkeston"])
def test_dear_gas_is_capped_at_the_cost_on_distillate(plant, lean):
    case = lean("review_2013", {"spot_gas_price": "60 AUD/GJ"}, samples=2000)
    for name in "mean_cost", "cost_percentile":
        on_distillate = number(case, f"{name}[{plant}, distillate]")
        assert number(case, f"{name}[{plant}, gas]") == pytest.approx(on_distillate)


@pytest.mark.parametrize("rate", [0, 0.09, 0.2])
def test_the_start_cost_is_the_mean_present_value_over_the_cycle(rate, lean):
    years = 2400 / 76.4
    discount = integrate.quad(lambda t: (1 + rate) ** -t, 0, years)[0] / years
    case = lean("review_2013", {"DR": f"{100 * rate}%"}, samples=2000)
    assert number(case, "start_cost") == pytest.approx(OVERHAULS * discount / 2400 * 1.2)


def test_the_dearest_plant_is_chosen_for_each_fuel(lean):
    case = lean("review_2013", {"LF[Pinjar]": "1.4"}, samples=5000)
    assert case.figure("dearest[gas]").value == "Parkeston"
    assert case.figure("dearest[distillate]").value == "Pinjar"
    assert number(case, "max_stem_price") == round(number(case, "cost_percentile[Parkeston, gas]"))
    assert number(case, "loss_factor[gas]") == 1.2429


THIRD_PLANT = """
    use "wem/price_limits/review_2013"
    samples 500
    assumption "Illustrative"
    set Plant = "Pinjar", "Parkeston", "Mungarra"
    set spot_gas_price = 8 AUD/GJ
    set pipeline_charge = 2 AUD/GJ
    set VFTCF = 80%
    set supply_emissions["Mungarra", f in Fuel] = 0
    set given_hourly_cost["Mungarra", f in Fuel] = 100 AUD/h
    table
      | Plant    | CAP | RH | CF | LF | FT | onward_charge | road_freight | gas_heat_rate |
      | Mungarra | 40  | 2  | 50 | 1  | 0  | 0             | 1.087        | 24            |
    set gas_start_fuel["Mungarra"] = 4 GJ/start
    set given_start_cost["Mungarra"] = 1000 AUD/start
"""


def test_a_third_candidate_needs_only_its_inputs(case, tmp_path):
    third = case(THIRD_PLANT)
    om, heat = (100 * 2 + 1000) / 40, 24 + 4 / 40
    assert list(values_of(third, "dearest").values()) == ["Mungarra", "Mungarra"]
    assert number(third, "max_stem_price") == round(om + heat * (2 + 8 / 0.8 + 0.05133 * 24.15))
    assert number(third, "alt_fuel_coefficient") == round(heat * 1.0027, 3)
    assert third.figures()["price_on_printed_gas"].value is None
    assert "At Mungarra, a start costs $1,000" in determination(third, tmp_path)


@pytest.mark.parametrize("left_out", ["given_start_cost", "gas_start_fuel"])
def test_a_third_candidate_takes_no_other_plants_figures(left_out, case):
    with pytest.raises(pursuant.RuleError, match=rf"{left_out}\[Mungarra\]"):
        case(re.sub(f"set {left_out}.*", "", THIRD_PLANT)).figure("max_stem_price")


def test_parkestons_cycles_are_in_the_middle_of_the_range_that_the_report_samples(review):
    assert number(review, "RH[Parkeston]") == (0.5 + 6) / 2
    heat_rate = 1.0027 * (13.418 + 3.53 / (794.9 / 32.79 * 3.25))
    coefficient = number(review, "fuel_coefficient[Parkeston]")
    assert coefficient == pytest.approx(heat_rate / 1.2429, abs=0.01)


def test_the_printed_percentiles_of_gas_close_part_of_the_gap_and_those_of_om_none(review):
    gas, distillate, starts, energy, heat = draws()
    om = start_cost(starts) / energy

    def moved(samples, printed):
        own = np.percentile(samples, list(printed))
        return samples + np.interp(samples, own, np.array(list(printed.values())) - own)

    def limit(gas, om):
        capped = np.minimum(gas + 0.05533 * 24.15, 1.0027 * (distillate + 0.0695 * 24.15))
        return np.percentile((om + heat * capped) / 1.0295, 80)

    table_3_1 = {5: 6.50, 10: 7.14, 50: 10.15, 80: 13.19, 90: 14.94, 95: 16.45}
    table_3_5 = {10: 10.95, 50: 22.87, 90: 64.26}
    for name, price in (
        ("price_on_printed_gas", limit(moved(gas, table_3_1), om)),
        ("price_on_printed_om[gas]", limit(gas, moved(om, table_3_5))),
    ):
        rise = number(review, name) - number(review, "plant_price[Pinjar, gas]")
        assert rise == pytest.approx(price - limit(gas, om), abs=0.4)


def review_inputs():
    """Every input behind review_2013's limits, read from its files so that none is forgotten."""
    names, waiting = [], [FOLDER / "review_2013.rules"]
    seen = {(FOLDER / "2013" / "comparison.rules").resolve()}
    while waiting:
        path = waiting.pop().resolve()
        if path not in seen:
            seen.add(path)
            text = path.read_text(encoding="utf-8")
            # The given costs are for a third candidate, which has tests of its own.
            names += re.findall(r"^input (?!index |given_)(\w+)", text, re.MULTILINE)
            used = re.findall(r'^use "([^"]+)"(?! as )', text, re.MULTILINE)
            waiting += [path.parent / file for file in used]
    return sorted(names)


def outcomes(case):
    return list(values_of(case, *OUTCOMES).values())


@pytest.fixture(scope="module")
def small_review(lean):
    return lean("review_2013", samples=2000)


def test_every_cell_of_every_input_is_read_for_a_result(small_review):
    results = "coverage", "monthly_alt_max_stem_price"
    read = set().union(*(small_review.explain(cell).to_json()["nodes"] for cell in results))
    assert set(small_review.figures(*review_inputs())) - read == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", review_inputs())
def test_every_input_of_the_review_moves_a_result(name, small_review, lean):
    changes = {}
    for cell, figure in small_review.figures(name).items():
        value = number(small_review, cell)
        changed = 0.8 * value if abs(value) > 0.01 else 0.5
        if name == "fewest_starts":  # a floor must be raised to reach the samples that count
            changed = 70
        unit = "" if figure.unit == "number" else figure.unit
        changes[cell] = f"{changed:.6f} {unit}".replace(" %", "%")
    before, after = outcomes(small_review), outcomes(lean("review_2013", changes, samples=2000))
    assert after != pytest.approx(before, rel=1e-9)


def test_an_overhaul_cost_reaches_the_limits_and_the_trace_shows_how(small_review, lean):
    review = small_review
    case = lean("review_2013", {"overhaul_cost[B]": f"{3_743_428 + OVERHAULS} AUD"}, samples=2000)
    for name in "start_cost", "SUC[Pinjar]", "mean_om[Pinjar, gas]":
        assert number(case, name) == pytest.approx(2 * number(review, name))
    for name in "max_stem_price", "alt_max_stem_price", "alt_non_fuel", "before_margin[gas]":
        assert number(case, name) > number(review, name) + 25
    assert number(case, "MPR[Pinjar]") == number(review, "MPR[Pinjar]")

    nodes = case.explain("max_stem_price").to_json()["nodes"]
    path = [
        "max_stem_price",
        "limit[gas]",
        "risk_margin[gas]",
        "assessed_price[gas]",
        "plant_price[Pinjar, gas]",
        "cost_percentile[Pinjar, gas]",
        "Cost[Pinjar, gas]",
        "SUC[Pinjar]",
        "CPS[B]",
        "X[B]",
        "overhaul_cost[B]",
    ]
    for name, source in itertools.pairwise(path):
        assert source in nodes[name]["uses"]


def test_the_date_chooses_the_carbon_price(lean):
    assert number(lean("review_2013", date="2013-06-30", samples=2000), "carbon_price") == 23


@pytest.mark.parametrize("loss_factor", [0.98, 1.0312, 1.1])
def test_the_printed_results_are_rescaled_as_the_letter_says(loss_factor, lean):
    case = lean("published_2013", {"LF[Pinjar]": str(loss_factor)})
    scale = 1.0295 / loss_factor
    assert number(case, "max_stem_price") == round(305.37 * scale)
    assert number(case, "alt_non_fuel") == round(67.44 * scale, 2)
    assert number(case, "alt_fuel_coefficient") == round(19.752 * scale, 3)


def test_the_monthly_price_leaves_the_coefficients_alone(lean):
    case = lean("loss_factor_2013", {"monthly_distillate_price": "25 AUD/GJ"})
    assert number(case, "monthly_alt_max_stem_price") == round(67.33 + 19.719 * 25)
    assert number(case, "alt_max_stem_price") == 494


@pytest.mark.parametrize(
    "change",
    [
        {"carbon_price": "0"},
        {"probability_level": "90%"},
        {"DR": "7%"},
        {"spot_gas_price": "9 AUD/GJ"},
        {"terminal_gate_price": "150 cent/L"},
        {"gas_heat_rate[Parkeston]": "14 GJ/MWh"},
    ],
)
def test_the_printed_results_refuse_a_change_they_cannot_follow(change, lean):
    with pytest.raises(pursuant.RuleError, match="review_2013"):
        lean("published_2013", change).figure("max_stem_price")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"probability_level": "100%"}, "probability level"),
        ({"LF[Pinjar]": "-1"}, "loss factor"),
        ({"carbon_price": "-1 AUD/tCO2e"}, "carbon price"),
        ({"terminal_gate_price": "1.328 cent/L"}, "distillate price"),
        ({"reported_om_sd": "1 AUD/MWh"}, "nothing can be fitted"),
        ({"CF[Pinjar]": "140%"}, "capacity factor"),
        ({"RH[Pinjar]": "-1 h/start"}, "above zero"),
        ({"VFTCF": "120%"}, "load factor"),
    ],
)
def test_an_impossible_input_stops_the_run(change, message, lean):
    with pytest.raises(pursuant.RuleError, match=message):
        lean("review_2013", change, samples=2000).figure("max_stem_price")


@pytest.mark.parametrize(
    ("hours", "capacity_factor"), [(2, 0.1), (2, 0.5), (2, 1.0), (0.5, 0.5), (0.3, 1.0)]
)
def test_the_dispatch_heat_rate_is_the_integral_of_the_loading_profile(
    hours, capacity_factor, lean
):
    changes = {"RH[Pinjar]": f"{hours} h/start", "CF[Pinjar]": f"{100 * capacity_factor}%"}
    changes |= {"CAP[Pinjar]": "40 MW", "heat_rate_variation": "1"}
    case = lean("market_dispatch_2013", changes, samples=2000)

    loads = np.array([0.25, 0.33, 0.5, 1])
    curve = 1.015 * np.polyfit(loads, loads * [21.438, 18.711, 15.843, 12.990], 2)
    time = np.linspace(0, hours, 200_001)
    ramp, lowest = 3 * 60 / 40, 12.5 / 40

    def output(level):
        return np.minimum(level, ramp * np.minimum(time, hours - time))

    wanted = np.clip(capacity_factor, output(lowest).mean(), output(1).mean())
    level = optimize.brentq(lambda level: output(level).mean() - wanted, lowest, 1)
    fuel = np.where(time >= lowest / ramp, np.polyval(curve, output(level)), 0).mean()
    assert number(case, "AHRN[Pinjar, gas]") == pytest.approx(fuel / wanted, rel=1e-4)


def determination(case, folder):
    case.render(folder / "paper.md")
    text = (folder / "paper.md").read_text(encoding="utf-8")
    return " ".join(text.replace("\\", "").split())


def test_the_determination_says_why_it_differs_from_the_published_limit(review, tmp_path):
    text = determination(review, tmp_path)
    assert f"The Maximum STEM Price is **${number(review, 'max_stem_price'):.0f}/MWh" in text
    assert "are not the published ones**, which are $305/MWh and $495/MWh" in text
    assert text.index("simulation was small") < text.index("dispatch record is confidential")
    assert re.search(r"the price on gas goes from \$298\.9/MWh\S* to \$301\.3/MWh", text)
    assert "like-for-like" not in text


def test_the_determination_follows_a_change(tmp_path):
    text = determination(load("review_2013", {"LF[Pinjar]": "1.4"}, samples=2000), tmp_path)
    assert "This is not a like-for-like comparison" in text
    assert "agree closely" not in text
    assert re.search(r"Parkeston(†\S+)? on gas and Pinjar(†\S+)? on distillate", text)
    assert "Parkeston sets a limit here, and its energy per run is an assumption" in text


@pytest.mark.parametrize(
    ("base", "change", "like_for_like"),
    [
        ("review_2013", "set DR = 9.1%", False),
        ("no_carbon_2013", 'title "Our own copy"', True),
    ],
)
def test_only_an_unchanged_case_is_like_for_like(base, change, like_for_like, write, tmp_path):
    path = write(f'use "wem/price_limits/{base}"\nassumption "Illustrative"\n{change}\n')
    text = determination(pursuant.load(path, samples=2000), tmp_path)
    assert ("agree closely" in text) == like_for_like
    assert ("has not been adjusted" in text) == like_for_like
    assert ("not a like-for-like comparison" in text) != like_for_like


def test_the_determination_of_the_letter_shows_the_rescaling(tmp_path):
    text = determination(load("loss_factor_2013"), tmp_path)
    assert (
        "Pinjar were found with a loss factor of 1.0295, and are rescaled to one of 1.0312" in text
    )
    assert "fresh simulation" not in text


def test_an_edit_to_a_copy_of_the_inputs_moves_no_published_figure(tmp_path):
    folder = shutil.copytree(bundled("rules") / "wem" / "price_limits", tmp_path / "copy")
    inputs = folder / "2013" / "inputs.rules"
    inputs.write_text(inputs.read_text("utf-8").replace("= 132.8 cent/L", "= 140 cent/L"), "utf-8")
    case = pursuant.load(folder / "review_2013.rules", samples=5000)
    case.render(tmp_path / "paper.md")
    assert case.figure("alt_max_stem_price").value > 520
    assert list(values_of(case, "published_price").values()) == [305, 495]
    assert "not a like-for-like comparison" in (tmp_path / "paper.md").read_text("utf-8")
