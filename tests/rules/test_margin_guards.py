"""Slips in one cell of the margin values' inputs, which a range alone would let through."""

import pytest

import pursuant
from pursuant.results.guards import apply_guards

NOON = "2017-07-31 12:00"
SHARED_SITE = """
    set gas_site[g in Generator] = if g == "Gen 3" or g == "Gen 4" then "Kemerton" else none
    set daily_site_limit["Kemerton"] = 5 TJ
    set backup_fuel["Gen 3"] = "Distillate"
"""


def warnings_of(case, example, text, names):
    """Only the guards of these inputs are applied, which spares solving a dispatch."""
    lines = "\n".join(line.strip() for line in text.splitlines())
    run = case(f'use "wem/margin_values/{example}_example"\nassumption "A slip"\n{lines}\n')._run
    apply_guards(run, names)
    return [note.message for note in run.notes if note.severity == "warning"]


@pytest.mark.parametrize(
    ("example", "slips"),
    [
        (
            "review",
            {
                f'GenQ["SR only", {NOON}] = 1050 MWh': "far from the simulation with no reserve",
                f'GenCost["LRR only", {NOON}] = 230_000 AUD': "far from the simulation with no",
            },
        ),
        (
            "settlement",
            {
                "Margin_Peak = 0.25%": "from 1%",
                "Margin_Off_Peak = 0.5%": "fraction",
                'ASP_SRPayment["Contract A", 2017-07] = 90 AUD': "thousands",
                'ASP_SRPayment["Contract B", 2017-07] = 3 MAUD': "$2,000,000",
            },
        ),
        ("screening", {"largest_unit_share = 0.15%": "at least 5%"}),
        (
            "dispatch",
            {
                "fixed_share = 0.5%": "fraction",
                "tariff_CPI[2017] = 0.025%": "fraction",
                "budget_CPI[2017] = 0.025%": "fraction",
                "distillate_inflation = 0.025%": "fraction",
                'forced_outage_rate["Large coal"] = 0.06%': "fraction",
                'output_profile["Wind farms", t in Interval] = 0.3%': "fraction",
                'start_cost["Aero turbines"] = 300_000 AUD': "at most $200,000",
                'ramp_up_limit["Aero turbines"] = 600 MW/min': "to 200 MW/min",
                'gas_site["Large coal"] = "Pinjar"': "has no site",
                'heat_linear["Wind farms"] = 9 GJ/MWh': "no primary fuel",
                "load_profile[2018-02-02 12:00] = 4500 MW": "interval before",
                "weight[2018-02-01 12:00] = 150": "one weight",
                'daily_fuel_limit["New gas"] = 90 TJ': "a fuel of its own",
            },
        ),
    ],
)
def test_each_slip_draws_its_own_warning(case, example, slips):
    names = [slip.split(" =")[0].split("[")[0] for slip in slips]
    assert not warnings_of(case, example, "", names)
    found = warnings_of(case, example, "\n".join(f"set {slip}" for slip in slips), names)
    for name, says in zip(names, slips.values(), strict=True):
        assert any(each.startswith(name) and says in each for each in found), (name, found)


def test_a_site_is_doubted_only_if_either_owner_could_be_the_one_to_switch(case):
    names, both = ["daily_site_limit"], SHARED_SITE + 'set backup_fuel["Gen 4"] = "Distillate"'
    assert not warnings_of(case, "constrained_off", SHARED_SITE, names)
    [found] = warnings_of(case, "constrained_off", both, names)
    assert "a site of its own" in found


def test_a_fast_battery_with_no_fuel_draws_no_warning():
    changes = {
        'primary_fuel["Gen 3"]': "none",
        'heat_linear["Gen 3"]': "0 GJ/MWh",
        'VOM["Gen 3"]': "60 AUD/MWh",
        'ramp_up_limit["Gen 3"]': "600 MW/min",
    }
    example = pursuant.load("wem/margin_values/constrained_off_example", set=changes)
    assert example.figure("Margin_Peak").value > 0
    assert not [each for each in example.warnings if each.severity == "warning"]
