"""The LRMC rulebook, against the KEMA report and calculations in plain Python."""

import itertools
import math

import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import pursuant
from figure_values import values_of

PARAMETERS = "singapore/lrmc/parameters_2007"
PRICE = "singapore/lrmc/price_2019"
TABLE_S1 = {
    "unit_capacity": 364.0,
    "unit_heat_rate": 6916,
    "plant_factor": 73.09,
    "unit_investment": 443.3,
    "variable_cost": 0.99,
    "unit_fixed_cost": 38.0,
}
# Table 8.3, in GWh and BBtu.
OUTPUT = [5062, 4925, 5052, 5057, 5062, 5053, 5076, 5091, 5019, 3230]
OUTPUT += [2654, 2441, 5221, 5214, 4529, 4721, 4210, 4544, 4164, 4015]
FUEL = [34653, 34014, 34917, 35003, 35047, 34999, 35166, 35285, 34863, 22552]
FUEL += [18565, 17141, 35659, 35873, 31329, 32718, 29199, 31503, 28913, 27944]


def figures(file, *names, **options):
    return values_of(pursuant.load(file, **options), *names)


def nearest(value, step):
    return math.floor(value / step + 0.5) * step


def table_s1(rate=0.0862, usd=1.57, eur=2.02, trains=2, diesel=90, years=20):
    """Sections 3 to 9 of the report, with money in SGD."""
    capacity = nearest(trains * 400 * 0.997 * 0.9995 * 0.932 * 0.98, 1)
    barrels_a_day = capacity * 24 / 0.54 / 1.7

    island = (432_000 * 400 * usd + 5e6 * eur) * trains * 1.02
    water_front = nearest(sum(450 / (1 + rate) ** year for year in range(1, 31)), 10)
    land = 12.5 * (1_240_000 + nearest(100_000 * eur * 0.56, 1000)) + 200 * water_front
    volume = nearest(nearest(60 * barrels_a_day, 1e5) * 0.158987, 1000)
    tanks = nearest(volume * nearest(80 * eur * 0.87, 1), 1e5)
    others = land + 46e6 + tanks + trains * 377 * 50_000 + 18.5e6 + 127e6 + 16e6
    initial = island + others + nearest(others * 4 / 96, 1e5)
    residual = (initial + 120e6) * (24 - years) / 24
    total = initial + 120e6 / (1 + rate) ** 12 - residual / (1 + rate) ** years

    backup = nearest(90 * barrels_a_day * diesel * rate * usd, 1e6)
    fixed = 16e6 + backup + nearest(225e6 / 12 * 0.9 * eur, 1e6) + 5e6

    def discounted(series):
        return sum(value / (1 + rate) ** year for year, value in enumerate(series[:years]))

    return {
        "unit_capacity": capacity / trains,
        "unit_heat_rate": nearest(1000 * discounted(FUEL) / discounted(OUTPUT), 1),
        "plant_factor": nearest(
            100 * discounted(OUTPUT) / discounted([capacity * 8.766] * 20), 0.01
        ),
        "unit_investment": nearest(total, 1e5) / trains / 1e6,
        "variable_cost": nearest(0.38 + 0.208 + 0.07 + 0.33, 0.01),
        "unit_fixed_cost": fixed / trains / 1e6,
    }


def break_even_price(gas, carbon, rate):
    """The price at which the cash flows of Table S.1's unit are worth nothing, found by search."""
    energy = 364 * 0.7309 * 8766
    fuel = 6916 * 1.05505585262 / 1000
    build = quad(lambda t: 443.3e6 / 2.25 * (1 + rate) ** -t, -2.25, 0)[0]

    def worth(price):
        yearly = energy * (price - 0.99 - fuel * (gas + 0.05 * carbon)) - 38e6
        return sum(yearly / (1 + rate) ** year for year in range(1, 21)) - build

    return brentq(worth, 0, 1000)


def real_pre_tax_rate(beta=1.0):
    after_tax = 0.6 * (0.035 + beta * 0.07) + 0.4 * (0.035 + 0.02) * 0.8
    return (1 + after_tax / 0.8) / 1.015 - 1


def test_table_s1_is_as_published():
    assert figures(PARAMETERS, *TABLE_S1) == TABLE_S1
    assert table_s1() == pytest.approx(TABLE_S1)


@pytest.mark.parametrize(
    ("setting", "change"),
    [
        ("DR=11%", {"rate": 0.11}),
        ("DR=0%", {"rate": 0}),
        ("usd_rate=1.35 SGD/USD", {"usd": 1.35}),
        ("eur_rate=1.6 SGD/EUR", {"eur": 1.6}),
        ("trains=3", {"trains": 3}),
        ("diesel_price=140 USD/bbl", {"diesel": 140}),
        ("PT=15 year", {"years": 15}),
    ],
)
def test_table_s1_follows_a_raw_input(setting, change):
    changed = figures(PARAMETERS, *TABLE_S1, set=[setting])
    assert changed == pytest.approx(table_s1(**change))
    assert changed != TABLE_S1


def test_a_makers_price_moves_all_that_rests_on_it_and_nothing_else():
    before = figures(PRICE)
    after = figures(PRICE, set={'maker_price["Siemens"]': "500 USD/kW"})
    path = [
        "balance_vesting_price",
        "non_fuel_price",
        "capital_component",
        "capital_annuity",
        "capital_at_commissioning",
        "investment_cost",
        "unit_investment",
        "total_investment",
        "initial_investment",
        "power_island_cost",
        "equipment_cost",
        "equipment_price",
        "maker_price[Siemens]",
    ]
    beside_the_path = {
        "transport_cost",
        "investment_per_site_kw",
        "investment_per_iso_kw",
        "residual_value",
        "upfront_residual_value",
        "unit_capital_cost",
        "unit_initial_investment",
        "unit_residual_value",
        "construction_interest",
        "lng_vesting_price",
    }
    assert {name for name in before if after[name] != before[name]} == {*path, *beside_the_path}

    nodes = pursuant.load(PRICE).explain(path[0]).to_json()["nodes"]
    for figure, source in itertools.pairwise(path):
        assert source in nodes[figure]["uses"]
    assert nodes["maker_price[Siemens]"]["clause"] == "KEMA Table 2.2"


def test_formulas_can_stand_in_for_the_printed_simulation(values):
    text = """
        use "singapore/lrmc/inputs_2007"
        set dispatched_energy[y in Year] = maximum_energy * (if y == 2007 then 90% else 60%)
        set EP[y in Year] = dispatched_energy[y] * 95%
        set FC[y in Year] = EP[y] * site_heat_rate
    """
    first_weight = 1 / sum(1.0862**-year for year in range(20))
    assert values(text, "PF_AW", "unit_heat_rate", "reserve_share[2020]") == pytest.approx(
        {
            "PF_AW": 0.95 * (90 * first_weight + 60 * (1 - first_weight)),
            "unit_heat_rate": 6730,
            "reserve_share[2020]": 5,
        }
    )


def test_an_idle_year_has_no_heat_rate_and_lowers_the_plant_factor():
    idle = ["dispatched_energy[2007]=0", "EP[2007]=0", "FC[2007]=0"]
    found = figures(PARAMETERS, "HR[2007]", "reserve_share[2007]", "PF_AW", set=idle)
    weights = [1.0862**-year for year in range(20)]
    output = sum(map(math.prod, zip(OUTPUT[1:], weights[1:], strict=True)))
    assert found == {
        "HR[2007]": None,
        "reserve_share[2007]": None,
        "PF_AW": pytest.approx(100 * output / sum(weights) / (728 * 8.766)),
    }


@pytest.mark.parametrize(
    ("options", "gas", "carbon", "rate"),
    [
        ({}, 14.79, 5, real_pre_tax_rate()),
        ({"date": "2018-12-31"}, 14.79, 0, real_pre_tax_rate()),
        ({"set": ["gas_price=9 SGD/GJ", "carbon_price=25 SGD/tCO2e"]}, 9, 25, real_pre_tax_rate()),
        ({"set": ["equity_beta=1.4"]}, 14.79, 5, real_pre_tax_rate(1.4)),
        ({"set": ["inflation=pre_tax_wacc"]}, 14.79, 5, 0),
    ],
)
def test_the_price_is_the_one_that_breaks_even(options, gas, carbon, rate):
    assert figures(PRICE, "balance_vesting_price", "lng_vesting_price", **options) == {
        "balance_vesting_price": pytest.approx(break_even_price(gas, carbon, rate), abs=0.005),
        "lng_vesting_price": pytest.approx(break_even_price(15.5, carbon, rate), abs=0.005),
    }


def test_the_price_of_2007_needs_no_carbon_and_no_lng():
    assert figures("singapore/lrmc/price_2007", "balance_vesting_price", "lng_vesting_price") == {
        "balance_vesting_price": pytest.approx(
            break_even_price(13.7, 0, real_pre_tax_rate()), abs=0.005
        ),
        "lng_vesting_price": None,
    }


def test_carbon_is_not_silently_left_out_from_2019():
    with pytest.raises(pursuant.RuleError, match="carbon_price"):
        figures("singapore/lrmc/price_2007", "balance_vesting_price", date="2019-01-01")


FINAL_PARAMETERS = """
    use "singapore/lrmc/price"
    date 2010-01-01
    assumption "Illustrative: no return and no tax, so that the price can be seen at a glance"
    set economic_capacity = 500 MW
    set investment_cost = 800 MSGD
    set heat_rate = 7 GJ/MWh
    set construction_period = 3 year
    set economic_lifetime = 20 year
    set utilisation_factor = 50%
    set hours_in_year = 8000 h/year
    set fixed_annual_cost = 30 MSGD/year
    set variable_non_fuel_cost = 1 SGD/MWh
    set gas_price = 10 SGD/GJ
    set gearing = 50%
    set risk_free_rate = 0%
    set debt_premium = 0%
    set market_risk_premium = 0%
    set equity_beta = 1
    set tax_rate = 0%
    set inflation = 0%
"""


def test_a_reviews_final_parameters_are_enough_for_a_price(values):
    price = values(FINAL_PARAMETERS, "balance_vesting_price")["balance_vesting_price"]
    assert price == (800e6 / 20 + 30e6) / (500 * 4000) + 1 + 7 * 10


MONTHLY = """
    use "singapore/lrmc/inputs_2007"
    use "singapore/lrmc/base_month"
    set base_month = 2006-05
    set diesel_price = base_diesel_price
    table
      | DataMonth | monthly_diesel_price |
      | 2006-02   | 10                   |
      | 2006-03   | 120                  |
      | 2006-04   | 140                  |
      | 2006-05   | 160                  |
      | 2006-06   | 999                  |
"""


def test_the_base_month_closes_a_mean_of_three(values):
    assert values(MONTHLY, "diesel_price", "unit_fixed_cost") == {
        "diesel_price": 140,
        "unit_fixed_cost": table_s1(diesel=140)["unit_fixed_cost"],
    }


def test_fewer_than_three_months_are_refused(values):
    with pytest.raises(pursuant.RuleError, match="two months before"):
        values(MONTHLY, "diesel_price", set={"base_month": "2006-03"})


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("PT=22 year", "simulation results for every one"),
        ("PT=15.5 year", "whole years"),
        ("PT=10 year", "one refurbishment"),
        ("trains=1.5", "whole number of trains"),
        ("water_capacity_loss=100%", "no capacity"),
        ("train_iso_capacity=300 MW", "full load"),
        ("EP[2016]=4000 GWh", "before reserve"),
        ("gearing=120%", "proportion of debt"),
        ("utilisation_factor=0%", "utilisation factor"),
    ],
)
def test_inputs_that_the_method_cannot_take_are_refused(setting, complaint):
    with pytest.raises(pursuant.RuleError, match=complaint):
        figures(PRICE, "balance_vesting_price", set=[setting])


def test_the_first_years_market_adds_up():
    found = figures("singapore/lrmc/market_2007", "reported_energy[2007]", "must_run_capacity")
    incumbents = [654, 8022, 102, 33, 2197, 5517, 5854, 8, 3546, 5476, 1231, 1027, 113, 2907]
    assert found == {
        "reported_energy[2007]": sum(incumbents) + 5637,
        "must_run_capacity": 650 + 150 + 120 + 14 + 0.55 * 470,
    }


def determination(file, tmp_path, **options):
    pursuant.load(file, **options).render(tmp_path / "paper.md")
    return " ".join((tmp_path / "paper.md").read_text(encoding="utf-8").split())


def test_the_determination_has_the_sections_that_its_case_supports(write, tmp_path):
    sections = {"## The price", "## Investment", "## The simulated market"}
    for file, expected in [
        (PARAMETERS, {"## Investment"}),
        (PRICE, {"## The price", "## Investment"}),
        ("singapore/lrmc/market_2007", {"## Investment", "## The simulated market"}),
        (write(FINAL_PARAMETERS), {"## The price"}),
    ]:
        paper = determination(file, tmp_path)
        assert {section for section in sections if section in paper} == expected


def test_the_determination_follows_a_changed_input(tmp_path):
    changes = ["market_capacity=25 GW", "train_maximum_capacity=300 MW", "gas_price=9 SGD/GJ"]
    paper = determination(PRICE, tmp_path, set=changes, date="2018-01-01")
    for conclusion in ["does not qualify", "is understated", "No carbon cost", "9.00 SGD/GJ"]:
        assert conclusion in paper


def test_a_missing_input_stops_the_determination(tmp_path):
    with pytest.raises(pursuant.RuleError, match="carbon_price"):
        determination("singapore/lrmc/price_2007", tmp_path, date="2019-01-01")


def test_calling_the_library_does_not_make_table_s1_an_assumption(tmp_path):
    paper = determination(PARAMETERS, tmp_path)
    assert "443.30 MSGD" in paper
    assert "†" not in paper
