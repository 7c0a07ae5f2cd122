"""`run -o`, and Arrow tables out of the Python API."""

import csv
import datetime
import zipfile

import pyarrow.parquet
import pytest
from python_calamine import CalamineWorkbook

RULES = """
source S "A made-up source"
clause S 1
index U = "=1+1", "Café", "@x", "<r>&</r>"
index T = 2020-01-01 00:00 to 2020-01-01 00:30 every 30 min
energy[u in U, t in T] : kWh "=Energy"
  = if u == "@x" then none else (0.1 + 0.2) * 1 kWh - time_of_day(t) * 1 MW
share[u in U, t in T] : % = 22.1%
total : MWh = -5 MWh
name : U = "=1+1"
late = true
"""


def test_figures_that_share_indexes_make_a_keyed_table(case):
    table = case(RULES).table("energy", "share")
    assert table.to_pylist()[2:5] == [
        {"U": "Café", "T": datetime.datetime(2020, 1, 1), "energy": 0.3, "share": 22.1},
        {"U": "Café", "T": datetime.datetime(2020, 1, 1, 0, 30), "energy": -499.7, "share": 22.1},
        {"U": "@x", "T": datetime.datetime(2020, 1, 1), "energy": None, "share": 22.1},
    ]
    assert table.schema.field("energy").metadata == {
        b"unit": b"kWh",
        b"clause": b"S 1",
        b"label": b"=Energy",
    }


def test_other_figures_are_listed(case):
    table = case(RULES).table("total", "late", "share[Café, 2020-01-01 00:30]")
    assert table["value"].to_pylist() == [-5, None, 22.1]
    assert table["text"].to_pylist() == [None, "true", None]
    assert table["unit"].to_pylist() == ["MWh", "", "%"]


def test_an_uncertain_figure_gives_its_summary(case):
    loaded = case("index I = 1 to 2\nx[i in I] ~ uniform(0, 10 * i)\nm[i in I] = mean(x[i])")
    table = loaded.table("x", "m")
    assert table["x p90"].to_pylist() == pytest.approx([9, 18], rel=1e-3)
    assert table["m"].to_pylist() == pytest.approx([5, 10], rel=1e-3)
    assert "m standard_error" in table.column_names
    assert loaded.table()["p10"].to_pylist()[:2] == pytest.approx([1, 2], rel=1e-3)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_what_is_written_can_be_read(cli, write, values, kind):
    assert cli("run", write(RULES), "energy", "share", "-o", f"out/x.{kind}").exit_code == 0
    heading = "energy" if kind == "parquet" else "energy (kWh)"
    rules = f"""
        input index U
        input index T of 30 min
        input energy[u in U, t in T] : MWh
        read data from "out/x.{kind}"
          U = "U"
          T = "T"
          energy = "{heading}"
          missing: none
    """
    cells = values(rules, "energy")
    assert len(cells) == 8
    assert cells["energy[=1+1, 2020-01-01 00:30]"] == -0.4997
    assert cells["energy[<r>&</r>, 2020-01-01 00:00]"] == 0.0003
    assert cells["energy[Café, 2020-01-01 00:00]"] == 0.0003
    assert cells["energy[@x, 2020-01-01 00:00]"] is None


@pytest.mark.parametrize("names", [(), ("energy",)])
def test_no_text_starts_a_formula_in_csv(cli, write, tmp_path, names):
    cli("run", write(RULES), *names, "-o", "x.csv")
    with open(tmp_path / "x.csv", encoding="utf-8-sig", newline="") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert "'=1+1" in cells
    assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} - {"-5"} == {"-499.7"}


def test_a_workbook_has_a_sheet_for_each_shape_and_no_formula(cli, write, tmp_path):
    cli("run", write(RULES), "-o", "x.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "x.xlsx")
    assert book.sheet_names == ["Figures", "U, T", "About the columns"]
    figures = book.get_sheet_by_name("Figures").to_python()
    assert [row[:3] for row in figures[1:3]] == [["total", -5, "MWh"], ["name", "=1+1", ""]]
    with zipfile.ZipFile(tmp_path / "x.xlsx") as archive:
        assert not any(b"<f>" in archive.read(part) for part in archive.namelist())


def test_a_failed_run_leaves_the_old_file(cli, write, tmp_path):
    cli("run", write("x = 1"), "-o", "x.parquet")
    assert cli("run", write("x = 1 / 0"), "-o", "x.parquet").exit_code == 1
    assert pyarrow.parquet.read_table(tmp_path / "x.parquet")["value"].to_pylist() == [1]


def test_more_rows_than_a_sheet_holds(cli, write, tmp_path):
    rules = "index T = 2000-01-01 00:00 to 2010-01-01 00:00 every 5 min\nx[t in T] = 1"
    result = cli("run", write(rules), "x", "-o", "x.xlsx")
    assert "write it as .csv or .parquet" in result.stderr
    assert not (tmp_path / "x.xlsx").exists()
