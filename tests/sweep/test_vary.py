import csv
import datetime
import json
from itertools import product
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

import pursuant
from evaluate.test_optimisation import random_fleet
from pursuant import RuleError

RULES = """
    source M "Market Rules"
    currency AUD
    date 2020-01-01
    index Fuel = "gas", "oil"
    clause M 1 "Costs"
    input carbon : AUD/tCO2e = 20 AUD/tCO2e
    input margin : % = 10%
    input loss = 1
    input fuel[f in Fuel] : AUD/MWh = 50 AUD/MWh
    input burnt : Fuel = "gas"
    input capped : boolean = false
    input trips : 1/h = 1 / 1 h
    input start : date = 2020-01-01
    levy : AUD/MWh
      from 2020-01-01 = 0
      from 2021-01-01 = 7 AUD/MWh
    clause M 2 "Prices"
    limit[f in Fuel] : AUD/MWh = (fuel[f] + carbon * 0.5 tCO2e/MWh + levy) * (1 + margin) / loss
    price : AUD/MWh = if capped then 1 AUD/MWh else limit[burnt]
    daily = trips * 24 h
    end : date = start + 1
    amend limit["oil"] = 2 * original
"""
SAMPLED = """
    assumption "Illustrative"
    samples 2000
    input shift : MW = 0
    load : MW ~ normal(100 MW, 30 MW)
    moved : MW = load + shift
    peak : MW = percentile(moved, 80%)
    index Zone = 1 to 2
    zonal[z in Zone] : MW = mean(moved * z)
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Where unfinished sweeps are kept. Each test has its own."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "pursuant" / "sweeps"


def column(sweep, name):
    return sweep.table()[name].to_pylist()


def test_a_grid_is_every_combination_in_order(case):
    sweep = case(RULES).sweep("price", vary=["carbon=0 to 40 every 20 AUD/tCO2e", "margin=0, 25%"])
    assert sweep.table().to_pylist() == [
        {"carbon": carbon, "margin": margin, "price": (50 + carbon / 2) * (1 + margin / 100)}
        for carbon, margin in product((0, 20, 40), (0, 25))
    ]
    assert sweep.scenarios[1] == "carbon=0 AUD/tCO2e, margin=25%"


@pytest.mark.parametrize(
    ("vary", "figure", "given", "found"),
    [
        ("carbon=$10/tCO2e, 0.03 AUD/kgCO2e", "price", [10, 30], [60.5, 71.5]),
        ("carbon=0.01, 0.03 AUD/kgCO2e", "price", [10, 30], [60.5, 71.5]),
        ("carbon = −10, 1e1 AUD/tCO2e, 20 AUD/tCO2e", "price", [-10, 10, 20], [49.5, 60.5, 66]),
        ("margin=0.1 to 0.3 every 0.1", "price", [10, 20, 30], [66, 72, 78]),
        ("loss=1 to 2", "price", [1, 2], [66, 33]),
        ("loss=1/3, 2", "price", [1 / 3, 2], [198, 33]),
        ("loss=max(2, 3), 2", "price", ["max(2, 3)", "2"], [22, 33]),
        ("fuel[gas]=10, 20 AUD/MWh", "price", [10, 20], [22, 33]),
        ("fuel[f in Fuel]=10, 20 AUD/MWh", "limit[oil]", [10, 20], [44, 66]),
        ('burnt=gas, "oil"', "price", ["gas", "oil"], [66, 132]),
        ("capped=true, false", "price", [True, False], [1, 66]),
        ("trips=1 / 1 h, 1 / 30 min", "daily", [1, 2], [24, 48]),
        ("start=2020-02-28", "end", ["2020-02-28"], ["2020-02-29"]),
        ("date=2020-12-31 to 2021-01-01", "price", ["2020-12-31", "2021-01-01"], [66, 73.7]),
    ],
)  # fmt: skip
def test_values_are_written_as_in_a_rule_file(case, vary, figure, given, found):
    table = case(RULES).sweep(figure, vary=vary).table()
    assert [each.to_pylist() for each in table.columns] == [given, found]


def test_each_scenario_is_what_run_gives_with_the_same_set(write, cli):
    write(RULES)
    shared = "limit", "price", "end", "capped", "carbon", "--set", "margin=5%", "--json"
    swept = json.loads(cli("sweep", "case.rules", *shared, "--vary", "loss=1, 1.25").stdout)
    assert swept["format"] == 1
    for scenario, loss in zip(swept["scenarios"], (1, 1.25), strict=True):
        alone = json.loads(cli("run", "case.rules", *shared, "--set", f"loss={loss}").stdout)
        assert scenario["changes"] == {"loss": {"value": loss, "unit": ""}}
        assert scenario["figures"] == alone["figures"]


def test_a_varied_value_replaces_a_set_of_the_same_input(case):
    loaded = case(RULES, set={'fuel["gas"]': "999 AUD/MWh", "margin": 0})
    assert column(loaded.sweep("price", vary="fuel[gas]=10, 20 AUD/MWh"), "price") == [20, 30]


def test_figures_with_other_indexes_have_rows_of_their_own_so_that_none_is_repeated(case):
    assert case(RULES).sweep("price", "limit", vary="loss=2").table().to_pylist() == [
        {"loss": 2, "Fuel": None, "price": 33, "limit": None},
        {"loss": 2, "Fuel": "gas", "price": None, "limit": 33},
        {"loss": 2, "Fuel": "oil", "price": None, "limit": 66},
    ]


def test_a_figure_keeps_its_name_when_it_is_also_varied(case):
    table = case(RULES + "    error = 1 / loss").sweep("loss", "error", vary="loss=2, 0").table()
    assert table.column_names == ["sweep loss", "loss", "error", "sweep error"]


def test_scenarios_share_their_random_numbers_and_keep_their_errors(case):
    loaded = case(SAMPLED)
    sweep = loaded.sweep("peak", "moved", "zonal", vary="shift=0, 0.001 MW")
    before, after = (each["figures"] for each in sweep.to_json()["scenarios"])
    assert before == {n: f.to_json() for n, f in loaded.figures("peak", "moved", "zonal").items()}
    assert after["peak"]["value"] - before["peak"]["value"] == pytest.approx(0.001)
    assert column(sweep, "peak standard_error")[0] == before["peak"]["standard_error"] > 0.1
    assert column(sweep, "zonal standard_error")[2] == before["zonal[2]"]["standard_error"]
    assert len(set(column(loaded.sweep("peak", vary="seed=1 to 3"), "peak"))) == 3


def test_one_scenario_may_be_uncertain_where_another_is_not(write, cli):
    write('assumption "A"\ninput x : MW\ny = 2 * x')
    said = cli("sweep", "case.rules", "y", "--vary", "x=1 MW, ~uniform(0 MW, 10 MW)").stdout
    assert said.splitlines()[1].split() == ["1", "MW", "2"]
    assert "mean 10" in said.splitlines()[2]


def test_the_printed_table_tells_none_from_no_result(write, cli):
    write('source M "M"\nclause M 1\ninput x : MW\ny : MW = if x > 1 MW then none else 1 MW^2 / x')
    assert cli("sweep", "case.rules", "y", "--vary", "x=0, 0.5, 2 MW").stdout.splitlines() == [
        "x (MW)  y (MW)  error",
        "     0          division by zero, in y (case.rules:4)",
        "   0.5       2",
        "     2     N/A",
        "",
        "y: M 1",
    ]


def test_a_gap_is_kept_in_every_output(write, cli):
    text = random_fleet(1, 14, 16)[0].replace("minimise total", "minimise total\n  gap: allowed")
    write(text + "input allowed : % = 30%")
    call = "sweep", "case.rules", "total", "--vary", "allowed=30%"
    gap = pursuant.load("case.rules").figure("total").optimality_gap
    assert "not proven optimal" in cli(*call).stdout
    [scenario] = json.loads(cli(*call, "--json", "-o", "out.csv").stdout)["scenarios"]
    [row] = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert scenario["figures"]["total"]["optimality_gap"] == gap > 0
    assert float(row["total optimality_gap"]) == gap
    assert "not proven optimal" in cli(*call, "--tornado").stdout


def test_a_failure_costs_no_other_scenario_its_result(write, cli):
    write(RULES)
    said = cli(
        "sweep", "case.rules", "price", "--vary", "loss=1, 0, 2", "--json", "-o", "o.parquet"
    )
    assert said.exit_code == 1
    assert 'in "loss=0"' in said.stderr
    failed = json.loads(said.stdout)["scenarios"][1]
    assert "figures" not in failed
    assert failed["errors"][0]["clause"] == "M 2"
    table = pq.read_table("o.parquet")
    assert table["price"].to_pylist() == [66, None, 33]
    assert [bool(text) for text in table["error"].to_pylist()] == [False, True, False]


def test_a_sweep_in_which_everything_fails_still_says_why(case):
    sweep = case(RULES).sweep("limit[coal]", vary="loss=1, 2", output="out.xlsx")
    assert list(sweep.failures) == ["loss=1", "loss=2"]
    assert all("coal is not a member" in text for text in column(sweep, "error"))


def test_the_written_files_agree_however_many_pieces_they_are_written_in(case, write, monkeypatch):
    monkeypatch.setattr("pursuant.sweep.results._PIECE_ROWS", 1)
    write("scenario,loss\n=1+1,1\nGröße,2\n", "s.csv")
    for ending in ("csv", "parquet", "xlsx"):
        sweep = case(RULES).sweep("limit", scenarios="s.csv", output=f"out.{ending}")
    rows = [
        ["=1+1", 1, "gas", 66], ["=1+1", 1, "oil", 132],
        ["Größe", 2, "gas", 33], ["Größe", 2, "oil", 66],
    ]  # fmt: skip
    heading = ["scenario", "loss", "Fuel", "limit (AUD/MWh)"]
    assert pq.read_table("out.parquet").to_pylist() == sweep.table().to_pylist()
    book = CalamineWorkbook.from_path("out.xlsx")
    assert book.get_sheet_by_name("Sweep").to_python() == [heading, *rows]
    assert ["limit", "AUD/MWh", "M 2", ""] in book.get_sheet_by_index(1).to_python()
    assert Path("out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines())) == [
        heading,
        *([str(cell).replace("=", "'=") for cell in row] for row in rows),
    ]


def test_times_keep_their_type_as_keys(case):
    text = 'assumption "A"\nindex Day = 2020-01-01 to 2020-01-02\ninput k : number\nx[d in Day] = k'
    sweep = case(text).sweep("x", vary="k=3")
    assert column(sweep, "Day") == [datetime.date(2020, 1, 1), datetime.date(2020, 1, 2)]
    assert list(sweep.to_json()["scenarios"][0]["figures"]) == ["x[2020-01-01]", "x[2020-01-02]"]


def test_the_count_of_threads_changes_nothing(case, monkeypatch):
    found = []
    for threads in ("1", "5"):
        monkeypatch.setenv("PURSUANT_THREADS", threads)
        found.append(case(SAMPLED).sweep("peak", "zonal", vary="shift=0 to 11 every 1 MW").table())
    assert found[0].equals(found[1])


@pytest.mark.parametrize("vary", ["loss=1,000", "loss=1,200,3", "margin=0.7, 80%", "loss=1, 1.0"])
def test_doubtful_values_are_refused(case, vary):
    with pytest.raises(RuleError, match=r"could|twice"):
        case(RULES).sweep("price", vary=vary)
