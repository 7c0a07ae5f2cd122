"""The advanced CCGT grant, against the same scheme worked out in plain Python."""

import random
from datetime import date, timedelta
from itertools import pairwise

import pytest

import pursuant
from figure_values import values_of

TWO_UNITS = "singapore/ccgt_grant/two_units_example"
APPLICATION = "singapore/ccgt_grant/application_example"
TESTS = [
    "in_singapore",
    "operating_in_time",
    "large_enough",
    "efficient_enough",
    "abatement_proven",
    "applied_in_time",
    "applied_before_EPC",
    "not_applied_too_early",
]
YEARS = range(2023, 2030)


def failed_tests(case, unit):
    return [test for test in TESTS if not case.figure(f"{test}[{unit}]").value]


def made_up_scheme(seed):
    """Three eligible units that start on random days, with random years of operation."""
    draw = random.Random(seed)
    starts = [date(2023, 6, 1) + timedelta(days) for days in draw.sample(range(1300), 3)]
    units = dict(zip("ABC", starts, strict=True))
    records = {}
    for unit, start in units.items():
        for year in range(start.year, YEARS.stop):
            output = draw.randrange(2800, 4400)
            records[unit, year] = {
                "output": output,
                "reserve": round(output * draw.uniform(0.006, 0.013), 2),
                "emissions": round(output * draw.uniform(0.335, 0.355) / 1000, 4),
                "gas": round(draw.uniform(14, 16), 2),
                "decision": draw.choice(["withhold", "pro-rate", "pay in full", "cease"]),
            }
    f_class = {
        year: [
            (output, round(draw.uniform(2, 5), 2)) for output in draw.sample(range(1500, 2900), 5)
        ]
        for year in YEARS
    }
    system_gas = {year: round(draw.uniform(13, 14.5), 2) for year in YEARS}
    return units, records, f_class, system_gas


def as_rules(units, records, f_class, system_gas):
    idle = {"output": 0, "reserve": 0, "emissions": 0, "gas": "N/A", "decision": ""}
    tables = {
        "CCGT | operation_date": list(units.items()),
        "CCGT | Year | net_output | reserve_charge | emissions | genco_gas_price"
        " | shortfall_decision": [
            (unit, year, *records.get((unit, year), idle).values())
            for unit in units
            for year in YEARS
        ],
        "FClassUnit | Year | F_class_output | F_class_reserve_charge": [
            (f"F{n}", year, *row) for year in YEARS for n, row in enumerate(f_class[year])
        ],
        "Year | system_gas_price": list(system_gas.items()),
    }
    lines = [
        'use "singapore/ccgt_grant/ccgt_grant"',
        'assumption "Made up"',
        "set in_singapore[u in CCGT] = true",
        "set ISO_capacity[u in CCGT] = 650 MW",
        "set net_heat_rate[u in CCGT] = 6000 kJ_LHV/kWh",
        "set proven_abatement[u in CCGT] = 0.25 MtCO2e",
        "set application_date[u in CCGT] = 2022-06-01",
        "set EPC_award_date[u in CCGT] = none",
    ]
    for heading, rows in tables.items():
        lines += ["table", f"  | {heading} |"]
        lines += ["  | " + " | ".join(map(str, row)) + " |" for row in rows]
    return "\n".join(lines) + "\n"


def grants_in_plain_python(units, records, f_class, system_gas):
    """In dollars, MWh and tonnes, counting days one by one and running the cap down."""
    first_two = sorted(units, key=units.get)[:2]
    opens = units[first_two[0]]
    closes = opens.replace(year=opens.year + 4)
    left, ceased = 44e6, set()
    paid = {f"grant[{unit}, {year}]": 0.0 for unit in units for year in YEARS}
    for year in YEARS:
        top_three = sorted(f_class[year], reverse=True)[:3]
        benchmark = sum(cost * 1e6 / (output * 1e3) for output, cost in top_three) / 3
        claims = {}
        for unit in first_two:
            if (record := records.get((unit, year))) is None:
                continue
            output = record["output"] * 1e3
            saving = (31.14 + 17.53 + 1.85 + 109.32 * system_gas[year] / 14.79) - (
                24.43 + 14.35 + 1.73 + 102.34 * record["gas"] / 14.79
            )
            rate = max(record["reserve"] * 1e6 / output - benchmark - saving, 0)
            days = [date(year, 1, 1) + timedelta(n) for n in range(366)]
            days = [day for day in days if day.year == year and day >= units[unit]]
            claim = rate * output * sum(day < closes for day in days) / len(days)
            abated = 0.4035 * output - record["emissions"] * 1e6
            if abated < 200_000:
                claim *= {"pay in full": 1, "pro-rate": abated / 200_000}.get(record["decision"], 0)
                if record["decision"] == "cease":
                    ceased.add(unit)
            claims[unit] = 0 if unit in ceased else claim
        scale = min(1, left / sum(claims.values())) if any(claims.values()) else 0
        for unit, claim in claims.items():
            paid[f"grant[{unit}, {year}]"] = claim * scale / 1e6
            left -= claim * scale
    return paid


@pytest.mark.parametrize("seed", range(12))
def test_grants_agree_with_plain_python(case, seed):
    scheme = made_up_scheme(seed)
    expected = grants_in_plain_python(*scheme)
    assert values_of(case(as_rules(*scheme)), "grant") == pytest.approx(expected, abs=1e-9)


def test_the_worked_example():
    found = values_of(pursuant.load("singapore/ccgt_grant/worked_example"), "LRMC", "LRMC_savings")
    saving = 50.52 + 109.32 * 13.45 / 14.79 - (40.51 + 102.34 * 15 / 14.79)
    assert list(found.values()) == pytest.approx([159.84, 142.85, saving])


def test_the_two_unit_case_shows_each_limit_of_the_scheme():
    found = values_of(pursuant.load(TWO_UNITS))
    assert found["net_disadvantage[Unit A, 2025]"] == 0
    assert found["abatement[Unit B, 2026]"] == pytest.approx(0.4035 * 2.7 - 0.936)
    assert found["share_allowed[Unit B, 2026]"] == pytest.approx(100 * 0.15345 / 0.2)
    assert [found[f"cap_binds[{year}]"] for year in (2026, 2027)] == [False, True]
    assert found["total_grant"] == 44
    assert found["period_end"] == "2028-02-29"
    assert found["output_in_period[Unit A, 2028]"] == pytest.approx(3950 * 60 / 366)
    assert found["net_disadvantage[Unit A, 2029]"] > 0
    assert found["grant_quantum[Unit A, 2029]"] == 0


@pytest.mark.parametrize(
    ("changes", "failed"),
    [
        ({"in_singapore": "false"}, ["in_singapore"]),
        ({"ISO_capacity": "600 MW"}, []),
        ({"ISO_capacity": "599.9 MW"}, ["large_enough"]),
        ({"net_heat_rate": "6050 kJ_LHV/kWh"}, []),
        ({"net_heat_rate": "6051 kJ_LHV/kWh"}, ["efficient_enough"]),
        ({"proven_abatement": "200_000 tCO2e"}, []),
        ({"proven_abatement": "199_999 tCO2e"}, ["abatement_proven"]),
        ({"application_date": "2020-03-31"}, []),
        ({"application_date": "2020-03-30"}, ["applied_in_time"]),
        ({"application_date": "2023-12-31"}, []),
        ({"application_date": "2024-01-01"}, ["applied_in_time"]),
        ({"EPC_award_date": "2020-09-15"}, []),
        ({"EPC_award_date": "2020-09-14"}, ["applied_before_EPC"]),
        ({"operation_date": "2024-12-31"}, []),
        ({"operation_date": "2025-01-01"}, ["not_applied_too_early"]),
        ({"operation_date": "2026-12-31", "application_date": "2023-01-01"}, []),
        ({"operation_date": "2027-01-01", "application_date": "2023-01-01"}, ["operating_in_time"]),
        ({"application_date": "none"}, TESTS[-3:]),
    ],
)
def test_each_eligibility_test_at_its_limit(changes, failed):
    changed = {f'{name}["Unit A"]': value for name, value in changes.items()}
    case = pursuant.load(APPLICATION, set=changed)
    assert failed_tests(case, "Unit A") == failed
    assert case.figure("eligible[Unit A]").value == (not failed)


def test_an_ineligible_advanced_unit_gets_nothing_but_starts_the_period():
    case = pursuant.load(TWO_UNITS, set={'EPC_award_date["Unit A"]': "2020-01-01"})
    assert case.figure("grant_for_unit[Unit A]").value == 0
    assert case.figure("period_start").value == "2024-03-01"


def test_a_unit_that_is_not_advanced_does_not_start_the_period():
    case = pursuant.load(TWO_UNITS, set={'ISO_capacity["Unit A"]': "400 MW"})
    assert case.figure("period_end").value == "2030-03-31"


def test_no_advanced_unit_means_no_period_and_no_grant():
    case = pursuant.load(TWO_UNITS, set={"minimum_capacity": "700 MW"})
    assert values_of(case, "period_end", "total_grant") == {"period_end": None, "total_grant": 0}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ('F_class_output["F4", 2024]=2400 GWh', "two tie for the last place"),
        ('operation_date["Unit A"]=2023-06-01', "since the cap is cumulative"),
        ('operation_date["Unit A"]=2025-01-01', "before its first day of operation"),
        ('emissions["Unit A", 2024]=0', "must report its emissions"),
        ('emissions["Unit A", 2024]=1_190_000 MtCO2e', "check that they are in MtCO2e"),
        ('genco_gas_price["Unit A", 2024]=none', "needs its owner's gas price"),
        ('reserve_charge["Unit A", 2024]=-1 MSGD', "cannot be negative"),
        ('output_in_period["Unit A", 2029]=1 GWh', "none once it has ended"),
    ],
)
def test_records_that_would_give_a_wrong_grant_are_refused(change, message):
    with pytest.raises(pursuant.RuleError, match=message):
        pursuant.load(TWO_UNITS, set=[change]).figure("total_grant")


@pytest.mark.parametrize(
    ("start", "length", "end"),
    [
        ("2024-03-01", 4, "2028-02-29"),
        ("2024-02-29", 4, "2028-02-28"),
        ("2024-02-29", 3, "2027-02-28"),
        ("2024-01-31", 3.5, "2027-07-30"),
    ],
)
def test_the_transitional_period_ends_the_day_before_its_anniversary(start, length, end):
    changes = {"operation_date[Unit A]": start, "period_length": f"{length} year"}
    assert str(pursuant.load(TWO_UNITS, set=changes).figure("period_end")) == end


@pytest.mark.parametrize("place_is_unused", [False, True])
def test_a_warning_says_when_the_reading_of_the_first_two_matters(case, place_is_unused):
    units, records, f_class, system_gas = made_up_scheme(0)
    first = min(units, key=units.get)
    for (unit, _), record in records.items():
        rate = 0.001 if place_is_unused and unit == first else 0.03
        record["reserve"] = round(record["output"] * rate, 2)
    scheme = case(as_rules(units, records, f_class, system_gas))
    scheme.figure("total_grant")
    assert any("would pass on" in each.message for each in scheme.warnings) == place_is_unused


def test_a_year_left_out_is_refused(case):
    lines = as_rules(*made_up_scheme(0)).splitlines(keepends=True)
    without_2026 = "".join(line for line in lines if "| 2026 |" not in line)
    with pytest.raises(pursuant.RuleError, match="No year may be left out"):
        case(without_2026).figure("total_grant")


def test_a_gas_price_moves_every_figure_that_rests_on_it():
    before = values_of(pursuant.load(TWO_UNITS))
    case = pursuant.load(TWO_UNITS, set={"system_gas_price[2024]": "13.55 SGD/GJ"})
    after = values_of(case)
    lost = 0.10 * 109.32 / 14.79 * 3.5
    assert after["grant[Unit A, 2024]"] == pytest.approx(before["grant[Unit A, 2024]"] - lost)
    assert after["grant_for_year[2027]"] == pytest.approx(before["grant_for_year[2027]"] + lost)
    path = [
        "grant[Unit B, 2027]",
        "cap_remaining[2027]",
        "total_claim[2024]",
        "claim[Unit A, 2024]",
        "grant_quantum[Unit A, 2024]",
        "net_disadvantage[Unit A, 2024]",
        "LRMC_savings[Unit A, 2024]",
        "F_class_LRMC[Unit A, 2024]",
        "system_gas_price[2024]",
    ]
    nodes = case.explain(path[0]).to_json()["nodes"]
    for name, used in pairwise(path):
        assert used in nodes[name]["uses"]
        assert after[name] != before[name]


@pytest.mark.parametrize(
    ("name", "changes", "says"),
    [
        (TWO_UNITS, [], "The cap is reached in 2027"),
        (TWO_UNITS, ["cap=100 MSGD"], "No claim is cut by the cap"),
        (TWO_UNITS, ["minimum_capacity=700 MW"], "the transitional period has not begun"),
        (TWO_UNITS, ['shortfall_decision["Unit B", 2026]="cease"'], "has ceased payment"),
        (TWO_UNITS, ['emissions["Unit A", 2024]=1.3 MtCO2e'], "grant is withheld unless"),
        (TWO_UNITS, ['genco_gas_price["Unit A", 2024]=17 SGD/GJ'], "the excess adds"),
        (APPLICATION, [], "Unit C is **not eligible**"),
        ("singapore/ccgt_grant/worked_example", [], "5.63/MWh"),
    ],
)
def test_the_determination_follows_the_case(tmp_path, name, changes, says):
    pursuant.load(name, set=changes).render(tmp_path / "paper.md")
    assert says in (tmp_path / "paper.md").read_text(encoding="utf-8")
