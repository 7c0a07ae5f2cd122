"""Scenario files as people save them, sweeps over data files, and taking a sweep up again."""

import os
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import pursuant
from pursuant import RuleError
from sweep.test_vary import RULES, column

SCENARIOS = """\
scenario,carbon (AUD/tCO2e),margin (%),fuel[gas],burnt,capped,date,notes
base,,,,,,,as published
high,40.5,20,"1,200",,no,,
oil,,,,oil,,2021-01-31,
Average,0,,,,yes,,
"""
PRICES = [66, (1200 + 20.25) * 1.2, 2 * 67 * 1.1, 1]
METERED = """
    use "rates.rules"
    assumption "Illustrative"
    samples 100
    input index Site
    input used[s in Site] : kWh
    input factor : number
    input extra : AUD = 0
    read meters from "meters/1.csv"
      Site = "Site"
      used = "Used"
    read factors from "factor*.csv"
      factor = "Factor"
    bill[s in Site] : AUD = used[s] * rate * factor + extra
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "pursuant" / "sweeps"


@pytest.mark.parametrize(
    "content",
    [
        SCENARIOS.encode(),
        SCENARIOS.replace("\n", "\r\n").encode("utf-16"),
        f"Scenarios for the review\n\n{SCENARIOS}\n\nSource: our own\n".encode("utf-8-sig"),
        SCENARIOS.replace('"1,200"', "1.200").replace(",", ";").replace("40.5", "40,5").encode(),
        SCENARIOS.replace("carbon (AUD/tCO2e)", "Carbon [$/kgCO2e]")
        .replace("40.5", ".0405")
        .encode(),
        SCENARIOS.replace(" (%)", "").replace(",20,", ",20%,").encode(),
        SCENARIOS.replace("2021-01-31", "31/01/2021").encode(),
    ],
)  # fmt: skip
def test_a_scenario_file_as_people_save_it(case, content):
    loaded = case(RULES)
    Path("s.csv").write_bytes(content)
    sweep = loaded.sweep("price", scenarios="s.csv")
    assert sweep.scenarios == ["base", "high", "oil", "Average"]
    assert column(sweep, "price") == pytest.approx(PRICES)
    assert column(sweep, "carbon") == [None, 40.5, None, 0]
    assert sweep.table().column_names[:5] == ["scenario", "carbon", "margin", "fuel[gas]", "burnt"]


def test_a_workbook_and_a_parquet_file_serve_too(case):
    loaded = case(RULES)
    with xlsxwriter.Workbook("s.xlsx") as book:
        book.add_worksheet("Read me").write(0, 0, "See the next sheet")
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["Name", "margin"])
        sheet.write_column(3, 1, ["low", "high"])
        sheet.write_column(3, 2, [0.05, 0.25], book.add_format({"num_format": "0%"}))
    pq.write_table(pa.table({"name": ["low", "high"], "margin (%)": [5, 25]}), "s.parquet")
    for file in ("s.xlsx", "s.parquet"):
        assert loaded.sweep("price", scenarios=file).table().to_pydict() == {
            "scenario": ["low", "high"],
            "margin": [5, 25],
            "price": [63, 75],
        }


def test_rows_are_crossed_with_a_grid_and_an_empty_cell_leaves_a_set_in_force(case, write):
    write("loss,carbon\n2,\n,0\nN/A,\n", "s.csv")
    sweep = case(RULES, set={"loss": 4}).sweep("price", scenarios="s.csv", vary="margin=0, 100%")
    assert column(sweep, "price") == [30, 60, 12.5, 25, None, None]
    assert list(sweep.failures) == ["row 4, margin=0%", "row 4, margin=100%"]


@pytest.fixture
def metered(write):
    write('assumption "Illustrative"\nrate = 2 AUD/kWh', "rates.rules")
    write("Factor\n1\n", "factor.csv")
    for number in (1, 2, 3, 10):
        write(f"Site,Used\nS{number},{number}\n", f"meters/{number}.csv")
    write(METERED)

    def sweep(*names, output=None, **options):
        loaded = pursuant.load("case.rules", **options)
        return loaded.sweep(*names or ["bill"], each={"meters": "meters/*.csv"}, output=output)

    return sweep


def test_each_file_has_members_of_its_own_and_a_bad_one_fails_alone(metered, write):
    write("Site,Used\nS2,lots\n", "meters/2.csv")
    write("", "meters/~$1.csv")
    sweep = metered()
    assert column(sweep, "Site") == ["S1", None, "S3", "S10"]
    assert column(sweep, "bill") == [2, None, 6, 20]
    [(name, [fault])] = sweep.failures.items()
    assert (name, fault.file, fault.line) == ("meters=meters/2.csv", "meters/2.csv", 2)


def test_files_are_paired_by_name_and_not_by_order(metered, write):
    for number in (1, 2, 3, 10):
        write(f"Factor\n{number}\n", f"by_site/f{number}_v1.csv")
    each = {"meters": "meters", "factors": "by_site/f*_v1.csv"}
    write("", "meters/_SUCCESS")
    assert column(pursuant.load("case.rules").sweep("bill", each=each), "bill") == [2, 8, 18, 200]
    os.rename("by_site/f2_v1.csv", "by_site/f4_v1.csv")
    with pytest.raises(RuleError, match="goes with"):
        pursuant.load("case.rules").sweep("bill", each=each)


def test_a_file_that_is_read_is_not_written_over(metered):
    with pytest.raises(RuleError, match="not written over"):
        metered(output="meters/3.csv")
    assert Path("meters/3.csv").read_text() == "Site,Used\nS3,3\n"


@pytest.fixture
def after(monkeypatch):
    """after(count, act) calls `act` once that many scenarios have finished."""

    def after(count, act):
        steps = iter(range(1, 10**6))

        @contextmanager
        def progress(description, total):
            yield lambda _: act() if next(steps) == count else None

        monkeypatch.setenv("PURSUANT_THREADS", "1")
        monkeypatch.setattr("pursuant.parallel.progress", progress)

    return after


@pytest.fixture
def interrupted(metered, after, cli):
    def interrupt():
        raise KeyboardInterrupt

    after(3, interrupt)
    said = cli("sweep", "case.rules", "bill", "--each", "meters=meters/*.csv", "-o", "out.csv")
    assert (said.exit_code, Path("out.csv").exists()) == (130, False)
    return metered


def test_an_interrupted_sweep_resumes_and_then_leaves_nothing_behind(interrupted, cache):
    sweep = interrupted()
    assert (sweep.resumed, column(sweep, "bill")) == (3, [2, 4, 6, 20])
    assert list(cache.iterdir()) == []


def rewrite(name, old, new):
    """With its size and its time as they were."""
    path, before = Path(name), os.stat(name)
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("change", "resumed", "bills"),
    [
        (("rates.rules", "2 AUD", "3 AUD"), 0, [3, 6, 9, 30]),
        (("factor.csv", "1", "5"), 0, [10, 20, 30, 100]),
        (("meters/2.csv", ",2", ",7"), 2, [2, 14, 6, 20]),
    ],
)
def test_nothing_is_reused_after_its_rules_or_data_change(interrupted, change, resumed, bills):
    rewrite(*change)
    sweep = interrupted()
    assert (sweep.resumed, column(sweep, "bill")) == (resumed, bills)


def test_nothing_is_reused_after_a_pattern_matches_another_file(interrupted, write):
    write("Factor\n9\n", "factor2.csv")
    sweep = interrupted()
    assert (sweep.resumed, len(sweep.failures)) == (0, 4)


@pytest.mark.parametrize(
    "options",
    [
        {"set": {"extra": "1 AUD"}},
        {"seed": 1},
        {"samples": 200},
        {"date": "2020-01-01"},
        {"read": {"factors": "other.csv"}},
        {"read": {"factors": {"Factor": [1]}}},
    ],
)
def test_nothing_is_reused_under_other_options(interrupted, write, options):
    write("Factor\n1\n", "other.csv")
    other = interrupted(**options)
    assert (other.resumed, other.failures) == (0, {})
    assert interrupted("used").resumed == 0
    assert interrupted().resumed == 3


def test_a_damaged_result_is_worked_out_again(interrupted, cache):
    path = min(cache.iterdir())
    path.write_bytes(path.read_bytes()[:-1] + b"!")
    sweep = interrupted()
    assert (sweep.resumed, column(sweep, "bill")) == (2, [2, 4, 6, 20])


def test_only_what_failed_is_run_again_and_notes_are_not_lost(metered, write):
    write("Site,Used\nS1,1\nSource: our own\n", "meters/1.csv")
    write("Site,Used\nS2,\n", "meters/2.csv")
    first = metered()
    write("Site,Used\nS2,2\n", "meters/2.csv")
    second = metered()
    assert (second.resumed, column(second, "bill")) == (3, [2, 4, 6, 20])
    assert second.warnings == first.warnings != []


def test_results_outlive_an_output_that_cannot_be_written(metered):
    Path("out.csv").mkdir()
    with pytest.raises(RuleError, match="cannot write"):
        metered(output="out.csv")
    assert metered(output="other.csv").resumed == 4


def test_a_table_never_mixes_two_versions_of_the_rules_or_of_a_shared_file(metered, after, write):
    for number in range(11, 20):
        write(f"Site,Used\nS{number},1\n", f"meters/{number}.csv")
    after(1, lambda: rewrite("rates.rules", "2 AUD", "3 AUD"))
    assert column(metered(), "bill")[-1] == 2
    after(1, lambda: Path(write("Factor\n5\n", "new.csv")).replace("factor.csv"))
    sweep = metered()
    assert "changed during the sweep" in sweep.failures["meters=meters/1.csv"][0].message
    assert set(column(sweep, "bill")[4:]) <= {15, None}
    assert column(metered(), "bill") == [15, 30, 45, 150] + [15] * 9
