"""The simulated plant factor, against a merit order in plain Python that needs no solver."""

import csv
import functools
import itertools
import math
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

import pytest

import pursuant
from figure_values import values_of
from pursuant.files.disk import bundled

SIMULATED = "singapore/lrmc/simulated_2007"
FOLDER = bundled("rules") / "singapore" / "lrmc"
YEARS = range(2007, 2027)
TABLE_8_1 = [5637, 5463, 5588, 5584, 5596, 5577, 5591, 5594, 5454, 3485]
TABLE_8_1 += [2862, 2661, 5591, 5583, 4826, 5021, 4469, 4816, 4406, 4241]
SITE_HEAT_RATE = 3600 / 1.05505585262 / (0.581 * 0.997 * 0.9995 * 0.995 * 0.98 * 0.995) * 1.108


class Plant(NamedTuple):
    start: int
    end: int
    units: int
    capacity: float
    efficiency: float
    fuel: str = "gas"
    ages: bool = True
    must_run: float = 0


# Appendix I, with the years of decommissioning as printed.
FLEET = {
    "SNKCP1": Plant(1996, 2021, 2, 410, 51.5),
    "SNKCP3": Plant(2004, 2029, 3, 355, 54.4),
    "SNKSt": Plant(1980, 2015, 5, 247, 39.7, "HSFO", False),
    "Pasir_GT": Plant(1983, 2008, 2, 102, 29.6, "LFO", False),
    "TuasSt": Plant(1999, 2034, 2, 594, 39.7, "HSFO", False),
    "TuasCP1": Plant(2002, 2027, 2, 357, 54.3),
    "TuasCP2": Plant(2005, 2030, 2, 358, 54.5),
    "Ser_St1": Plant(2005, 2023, 3, 247, 39.7, "Orimulsion", False),
    "Ser_St2": Plant(1998, 2033, 6, 235, 39.7, "HSFO", False),
    "Ser_CCP": Plant(2003, 2028, 2, 354, 54.4),
    "Jur_GT": Plant(1986, 2011, 2, 97, 29.6, "LFO", False),
    "SKRA": Plant(2001, 2026, 1, 761, 53.0, must_run=650),
    "Exxon": Plant(2000, 2025, 1, 174, 52.8, must_run=150),
    "ENV1": Plant(2000, 2035, 1, 131, 38.2, "refuse", False, 120),
    "Syngas": Plant(2000, 2035, 1, 15, 38.2, "gas", False, 14),
    "Merlimau": Plant(2006, 2031, 1, 470, 52.8, must_run=0.55 * 470),
    "Proxy": Plant(2007, 2032, 2, 364, 55.0),
    "New_1": Plant(2015, 2040, 4, 370, 57.2),
    "New_2": Plant(2016, 2041, 2, 370, 57.4),
    "New_3": Plant(2018, 2043, 1, 370, 57.9),
    "New_4": Plant(2019, 2044, 2, 370, 58.1),
    "New_5": Plant(2021, 2046, 5, 370, 58.6),
    "New_6": Plant(2023, 2048, 4, 370, 59.1),
    "New_7": Plant(2025, 2050, 2, 370, 59.6),
    "New_8": Plant(2026, 2051, 3, 370, 59.9),
}


class Offer(NamedTuple):
    cost: float
    least: float
    most: float
    units: float


def illustrative_load():
    lines = (FOLDER / "illustrative_load.csv").read_text(encoding="utf-8").splitlines()
    return [float(row["DEMAND (MW)"]) for row in csv.DictReader(lines[1:])]


def in_bands(loads, count=40):
    """Each band's mean load, with the number of half-hours in it."""
    low, span = min(loads), max(loads) - min(loads)
    bands = defaultdict(list)
    for load in loads:
        bands[min(count - 1, (load - low) * count // span)].append(load)
    return [(fmean(band), len(band)) for band in bands.values()]


@functools.cache
def demand(year):
    """In GWh: Appendix II, Table 8.1, and the later entrants at 90% of their capacity."""
    lines = (FOLDER / "production_2007.csv").read_text(encoding="utf-8").splitlines()
    rows = [row for row in csv.DictReader(lines) if row["Year"] == str(year)]
    entrants = sum(plant.units for plant in FLEET.values() if 2007 < plant.start <= year)
    reported = sum(float(row["Production (GWh)"]) for row in rows) + TABLE_8_1[year - 2007]
    return reported + entrants * 370 * 0.9 * 8.766


def wear(plant, year):
    age = max(0, year - plant.start)
    return (age if age < 12 else age - 12) / 12 if plant.ages else 0


def offer(plant, year, gas, at_maximum):
    prices = {"gas": gas, "HSFO": 13.3, "LFO": 13.3 / 0.8 * 1.25, "Orimulsion": 6.65, "refuse": 0}
    now, then = wear(plant, year), wear(plant, 2007)
    units = plant.units * (0.92 if plant.fuel == "LFO" else 0.9)
    most = units * plant.capacity * (1 - 0.038 * now) / (1 - 0.038 * then)
    cost = prices[plant.fuel] / plant.efficiency * (1 + 0.023 * now) / (1 + 0.023 * then)
    return Offer(
        cost, most if at_maximum and plant.must_run else units * plant.must_run, most, units
    )


def merit_order(offers, load):
    output = {name: offered.least for name, offered in offers.items()}
    left = load - sum(output.values())
    for cost in sorted({offered.cost for offered in offers.values()}):
        free = {name: o.most - o.least for name, o in offers.items() if o.cost == cost}
        taken = min(left, sum(free.values()))
        for name, room in free.items():
            output[name] += room and taken * room / sum(free.values())
        left -= taken
    assert left == 0
    return output


def part_load(loading):
    """The heat rate over that at full load: 1% more at 90%, and 1 / 92.5% at 60%."""
    if loading >= 0.9:
        return 1 + 0.1 * (1 - loading)
    return 1.01 + (1 / 0.925 - 1.01) * (0.9 - max(0.55, loading)) / 0.3


def simulate(shape, fleet=FLEET, gas=13.7, at_maximum=False):
    found = defaultdict(float)
    periods = sum(count for _, count in shape)
    mean_load = sum(load * count for load, count in shape) / periods
    for year in YEARS:
        offers = {
            name: offer(plant, year, gas, at_maximum)
            for name, plant in fleet.items()
            if plant.start <= year < plant.end
        }
        heat_rate = SITE_HEAT_RATE * (1 + 0.023 * wear(fleet["Proxy"], year))
        for level, count in shape:
            load, hours = level / mean_load * demand(year) / 8.766, 8766 * count / periods
            output = merit_order(offers, load)
            for name in fleet:
                found[f"plant_energy[{name}, {year}]"] += output.get(name, 0) * hours / 1000
            largest = max(output[n] / offers[n].units for n in offers if not fleet[n].must_run)
            sold = output["Proxy"] * (1 - 1.5 * largest / load)
            fuel = sold * heat_rate * part_load(sold / offers["Proxy"].most)
            found[f"dispatched_energy[{year}]"] += output["Proxy"] * hours / 1000
            found[f"EP[{year}]"] += sold * hours / 1000
            found[f"FC[{year}]"] += fuel * hours / 1e6

    def discounted(name):
        return sum(found[f"{name}[{year}]"] / 1.0862 ** (year - 2007) for year in YEARS)

    full_load = sum(fleet["Proxy"].units * 364 * 8.766 / 1.0862**year for year in range(20))
    found["PF_AW"] = 100 * discounted("EP") / full_load
    found["HR_AW"] = 1000 * discounted("FC") / discounted("EP")
    return dict(found)


def results(case):
    names = ["plant_energy", "dispatched_energy", "EP", "FC", "PF_AW", "HR_AW"]
    return values_of(case, *names)


def close_to(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-6)


def changed(name, **change):
    return {"fleet": FLEET | {name: FLEET[name]._replace(**change)}}


@pytest.fixture(scope="module")
def simulated():
    return pursuant.load(SIMULATED)


def test_every_plant_runs_as_in_a_merit_order(simulated):
    assert results(simulated) == close_to(simulate(in_bands(illustrative_load())))


@pytest.mark.parametrize(
    ("setting", "change"),
    [
        ("market_gas_price=25 SGD/GJ", {"gas": 25}),
        ("must_run_at_maximum=true", {"at_maximum": True}),
        ('retirement["Ser_St1"]=2016', changed("Ser_St1", end=2016)),
        ('first_start["New_2"]=2009', changed("New_2", start=2009, end=2034)),
    ],
)
def test_the_dispatch_follows_an_input_and_demand_does_not(setting, change, simulated):
    found = results(pursuant.load(SIMULATED, set=[setting]))
    assert found == close_to(simulate(in_bands(illustrative_load()), **change))
    assert found["PF_AW"] != pytest.approx(simulated.figure("PF_AW").value, abs=0.01)


def test_the_proxy_plant_in_the_fleet_is_the_one_derived():
    case = pursuant.load(SIMULATED, set=["trains=3", "regulation_loss=0%"])
    fleet = changed("Proxy", units=3, efficiency=55 / 0.995)
    expected = simulate(in_bands(illustrative_load()), **fleet)
    assert case.figure("PF_AW").value == close_to(expected["PF_AW"])
    assert case.figure("HR_AW").value == close_to(expected["HR_AW"] * 0.995)


def test_bands_lose_little_against_every_half_hour(simulated):
    exact, found = simulate([(load, 1) for load in illustrative_load()]), results(simulated)
    assert found["PF_AW"] == pytest.approx(exact["PF_AW"], abs=0.02)
    for year in YEARS:
        assert found[f"EP[{year}]"] == pytest.approx(exact[f"EP[{year}]"], rel=0.003)


def test_the_first_eight_years_are_near_table_8_1(simulated):
    for year, printed in zip(range(2007, 2015), TABLE_8_1, strict=False):
        output = simulated.figure(f"dispatched_energy[{year}]").value
        assert output == pytest.approx(printed, rel=0.06)
        difference = simulated.figure(f"energy_difference[{year}]").value
        assert difference == pytest.approx(100 * (output / printed - 1))


def market_files(folder, days):
    """A file for each day, laid out as the market operator's are."""
    for day, loads in enumerate(days, 1):
        rows = [f'"USEP","0{day} Mar 2010","{n}","99","{load}"' for n, load in enumerate(loads, 1)]
        heading = '"PRICE TYPE","DATE","PERIOD","PRICE ($/MWh)","DEMAND (MW)"'
        (folder / f"USEP_{day}.csv").write_text("\n".join([heading, *rows]), encoding="utf-8")
    return {"load_shape": str(folder / "USEP_*.csv")}


def test_another_pattern_needs_only_its_files(tmp_path):
    days = [[round(mean + 9 * math.sin(n / 7), 3) for n in range(48)] for mean in (50, 44)]
    case = pursuant.load(SIMULATED, read=market_files(tmp_path, days))
    assert results(case) == close_to(simulate(in_bands(list(itertools.chain(*days)))))


def test_a_flat_pattern_fills_one_band(tmp_path):
    case = pursuant.load(SIMULATED, read=market_files(tmp_path, [[7] * 48]))
    assert results(case) == close_to(simulate([(7, 48)]))


def test_a_half_hour_with_no_load_is_refused(tmp_path):
    case = pursuant.load(SIMULATED, read=market_files(tmp_path, [[7, 0, 7]]))
    with pytest.raises(pursuant.RuleError, match="2010-03-01 00:30"):
        case.figure("plant_factor")


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ({"annual_demand[2012]": "200 TWh"}, r"load_is_met\[2012"),
        ({"annual_demand[2012]": "5 TWh"}, "must_run_is_taken"),
        ({"band_count": "2.5"}, "whole number"),
        ({"part_load": "95%"}, "part-load curve"),
    ],
)
def test_a_market_that_cannot_be_dispatched_is_refused(setting, complaint):
    with pytest.raises(pursuant.RuleError, match=complaint):
        pursuant.load(SIMULATED, set={"band_count": "2"} | setting).figure("plant_factor")


def test_an_output_is_traced_to_the_constraint_that_binds_it(simulated):
    for cell, constraint, clause in [
        ("Proxy, 2007, 1", "within_availability", "KEMA Appendix I"),
        ("Merlimau, 2007, 1", "must_run_is_taken", "KEMA 8.2.1"),
        ("SNKSt, 2015, 40", "out_of_service", "KEMA Appendix I"),
    ]:
        nodes = simulated.explain(f"output[{cell}]", depth=1).to_json()["nodes"]
        assert nodes[f"{constraint}[{cell}]"]["clause"] == clause


def test_the_determination_sets_the_simulation_beside_the_report(simulated, tmp_path):
    simulated.render(tmp_path / "paper.md")
    paper = " ".join((tmp_path / "paper.md").read_text(encoding="utf-8").split())
    factor = simulate(in_bands(illustrative_load()))["PF_AW"]
    assert "Simulated against printed" in paper
    assert f"plant factor of {factor:.2f}%†" in paper
    assert ", against the report's 73.09%," in paper
    assert "illustrative, made-up week" in paper
