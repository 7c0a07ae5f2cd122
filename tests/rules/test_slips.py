"""Slips in one cell, date or label draw a warning, and another year's plausible inputs draw none.

test_guards.py changes every cell of an input at once, and only by its sign or its size.
"""

import pytest

import pursuant

# For each rulebook: the start of a small case, and the figure to ask for.
CASES = {
    "limits": ('use "wem/price_limits/review_2013"\nsamples 200\ncurrency AUD', "max_stem_price"),
    "grant": ('use "singapore/ccgt_grant/two_units_example"', "total_grant"),
    "lrmc": ('use "singapore/lrmc/price_2019"', "balance_vesting_price"),
    "market": (
        'use "singapore/lrmc/simulated_2007"\nassumption "Quick"\nset band_count = 5',
        "plant_factor",
    ),
}

# Semicolons part the slips that share a run.
SLIPS = {
    "limits": [
        # Zero is possible for each of these, so only an amount near zero shows a wrong unit.
        "GST = 0.1%; excise = 0.38 cent/L; carbon_price = $0.24/tCO2e",
        'unscheduled_allowance = 0.2%; road_freight["Parkeston"] = 0.05 cent/L',
        'combustion_emissions["gas"] = 69.5 kgCO2e/GJ; hot_section_life["distillate"] = 40_000 h',
        'gas_heat_rate["Pinjar"] ~ normal(18.6 GJ/MWh, 8.5 GJ/MWh); VFTCF ~ uniform(5%, 100%)',
        "spot_gas_price ~ lognormal(mu: 0.304, sigma: 1.976, scale: $1/GJ)",
        "distillate_variation ~ normal($0/GJ, $7.5/GJ)",
    ],
    "grant": [
        'application_date["Unit A"] = 2019-09-15',
        'application_date["Unit B"] = 2023-11-30',  # after its EPC contract
        'closing_date = 2032-12-31; carbon_component["advanced"] = 0.0173 SGD/MWh',
        'genco_gas_price["Unit A", 2026] = 56 SGD/GJ; graph_slope["Unit A", "advanced"] = 8 GJ/MWh',
        'F_class_output["F1", 2026] = 0; net_output["Unit A", 2026] = 0',
    ],
    "lrmc": [
        "gearing = 0.4%; inflation = 0.015%; carbon_price = 500 SGD/tCO2e; ltsa_markdown = 0.1%",
        'facility_item["Ancillary buildings"] = 4 SGD; routine_maintenance = 5 SGD/year',
    ],
    "market": [
        'proxy = "TuasCP1"; annual_demand[2012] = 22_000 GWh; '
        "shape_load[2007-01-10 12:00] = 2500 MW",
    ],
}

PLAUSIBLE = {
    "limits": "DR = 0.5%; spot_gas_price = $25/GJ; carbon_price = 0; GST = 0; excise = 0",
    "grant": 'shortfall_decision[u in CCGT, y in Year] = "pro-rate"; '
    "system_gas_price[y in Year] = 25 SGD/GJ; genco_gas_price[u in CCGT, y in Year] = 28 SGD/GJ",
    "lrmc": "DR = 0.5%; risk_free_rate = 9%; gas_price = 25 SGD/GJ; carbon_price = 0; gearing = 0",
}


@pytest.fixture
def warnings_after(case):
    def warnings_after(rulebook, changes):
        start, result = CASES[rulebook]
        lines = "".join(f"\nset {each}" for each in changes.split("; "))
        changed = case(f'{start}\nassumption "Illustrative"{lines}')
        changed.figure(result)
        return [each.message for each in changed.warnings if each.severity == "warning"]

    return warnings_after


@pytest.mark.parametrize(("rulebook", "slips"), [(r, each) for r in SLIPS for each in SLIPS[r]])
def test_each_slip_draws_a_warning_that_names_it(rulebook, slips, warnings_after):
    warnings = warnings_after(rulebook, slips)
    for slip in slips.split("; "):
        cell = slip.replace("~", "=").split(" =")[0].replace('"', "")
        assert any(each.startswith(f"{cell} ") for each in warnings), cell


def test_a_year_of_zeros_draws_a_warning(warnings_after):
    [warning] = warnings_after("lrmc", "dispatched_energy[2012] = 0; EP[2012] = 0; FC[2012] = 0")
    assert warning.startswith("EP[2012] ")


def test_a_zero_in_the_load_is_named_and_not_the_dispatch_that_it_spoils(warnings_after):
    with pytest.raises(pursuant.RuleError, match=r"shape_load\[2007-01-10 12:00\] is 0 MW"):
        warnings_after("market", "shape_load[2007-01-10 12:00] = 0")


def test_a_cost_may_be_set_to_zero_to_see_the_price_without_it(warnings_after):
    assert len(warnings_after("lrmc", "gas_price = 0; investment_cost = 0")) == 2


def test_a_decision_entered_for_the_wrong_year_draws_a_warning(warnings_after):
    [warning] = warnings_after(
        "grant",
        'shortfall_decision["Unit B", 2026] = "withhold"; '
        'shortfall_decision["Unit B", 2027] = "pro-rate"',
    )
    assert warning.startswith("shortfall_decision[Unit B, 2027] ")


@pytest.mark.parametrize("rulebook", PLAUSIBLE)
def test_another_years_inputs_draw_no_warning(rulebook, warnings_after):
    assert warnings_after(rulebook, PLAUSIBLE[rulebook]) == []
