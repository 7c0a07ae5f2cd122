import datetime
import shutil
import subprocess

import pytest

from pursuant import RuleError


def test_typed_cells_on_the_sheet_that_has_the_headings(read, by, workbook):
    rows = [
        ["Title"],
        [],
        [None, "K", "V"],
        [None, 7, 1.234],
        [None, "007", "2,500.5"],
        [None, "x", 1e-7],
    ]
    content = workbook(Notes=[["V is energy"]], Data=rows)
    assert read(by(), content) == {"007": 2500.5, "7": 1.234, "x": 1e-7}


def test_a_stored_number_keeps_its_point_among_decimal_commas(read, by, workbook):
    assert read(by(), workbook(S=[["K", "V"], ["a", 1.234], ["b", "2,5"]])) == {
        "a": 1.234,
        "b": 2.5,
    }


def test_times_a_hair_off(read, by, workbook):
    stamps = [(44364 + 47 / 48 - 4e-8, "d/m/yy h:mm"), (44365 - 4e-8, "d/m/yy h:mm"), 44365.0208333]
    content = workbook(S=[["K", "V"], *([stamp, n] for n, stamp in enumerate(stamps))])
    assert read(by("of 30 min"), content) == {
        "2021-06-17 23:30": 0,
        "2021-06-18 00:00": 1,
        "2021-06-18 00:30": 2,
    }


@pytest.mark.parametrize("format", ["h:mm", "[h]:mm", "General"])
def test_a_time_column_that_ends_at_24(read, by, workbook, format):
    day = datetime.date(2021, 6, 17)
    content = workbook(S=[["D", "T", "V"], [day, (47 / 48, format), 1], [day, (1, format), 2]])
    rules = by("of 30 min", "MWh", 'stamps: "end"', key='"D", "T"')
    assert read(rules, content) == {"2021-06-17 23:00": 1, "2021-06-17 23:30": 2}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ('"V"', (0.25, "0%")),
        ('"V (%)"', (0.25, "0.000%")),
        ('"V" in %', (0.25, "0%")),
        ('"V" in number', (0.25, "0%")),
        ('"V" in number', 0.25),
        ('"V (%)" in number', 0.25),
        ('"V" in %', 25),
        ('"V (%)"', (25, '0"%"')),
        ('"V"', "25%"),
    ],
)
def test_a_quarter_is_25_percent(read, by, workbook, heading, cell):
    content = workbook(S=[["K", heading.split('"')[1]], ["a", cell]])
    assert read(by("", "%", value=heading), content) == {"a": 25}


def test_a_percentage_with_nothing_to_go_by(read, by, workbook):
    with pytest.raises(RuleError, match=r"0\.25 could mean 0\.25% or 25%"):
        read(by("", "%"), workbook(S=[["K", "V"], ["a", 0.25]]))


def test_an_error_cell_is_not_an_empty_one(read, by, workbook):
    content = workbook(
        lambda sheet: sheet.write_formula("B2", "=1/0", None, "#DIV/0!"), S=[["K", "V"], ["a"]]
    )
    with pytest.raises(RuleError, match=r"(?s)#DIV/0!.*d:2:2.*sheet S, cell B2"):
        read(by("", "MWh", "missing: 0"), content)


def test_a_formula_gives_its_value_or_is_refused(read, by, workbook):
    def made(value):
        return workbook(
            lambda sheet: sheet.write_formula("B2", "=1+2", None, value), S=[["K", "V"], ["a"]]
        )

    assert read(by("", "MWh", "missing: 0"), made(3)) == {"a": 3}
    with pytest.raises(RuleError, match="could not work this cell out"):
        read(by("", "MWh", "missing: 0"), made(""))


def test_a_date_merged_down_its_rows(read, by, workbook):
    rows = [["D", "P", "V"], [None, 1, 5], [None, 2, 6]]
    content = workbook(lambda sheet: sheet.merge_range("A2:A3", "17 Jun 2021"), S=rows)
    assert read(by("of 30 min", key='"D", "P"'), content) == {
        "2021-06-17 00:00": 5,
        "2021-06-17 00:30": 6,
    }


def test_several_sheets(read, by, workbook):
    content = workbook(Old=[["K", "V"], ["a", 1]], New=[["K", "V"], ["a", 2]])
    assert read(by("", "MWh", 'sheet: "new"'), content) == {"a": 2}
    with pytest.raises(RuleError, match='the sheets "Old" and "New" each have'):
        read(by(), content)
    with pytest.raises(RuleError, match=r'(?s)no sheet called "Neww".*did you mean "New"'):
        read(by("", "MWh", 'sheet: "Neww"'), content)


def test_a_stray_far_cell_is_refused_before_it_is_costly(read, by, workbook):
    with pytest.raises(RuleError, match="too many cells in sheet S"):
        read(by(), workbook(lambda sheet: sheet.write("XFD1000000", 1), S=[["K", "V"], ["a", 1]]))


def test_a_cut_off_file(read, by, workbook):
    with pytest.raises(RuleError, match="d cannot be opened as a workbook"):
        read(by(), workbook(S=[["K", "V"]])[:900])


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice makes the file")
@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_workbooks_show_their_formats_errors_and_merges(read, by, workbook, tmp_path, kind):
    rows = [
        ["K", "Share", "Size", "Broken", "Price", "Cost ($000)"],
        ["a", (0.25, "0%"), (500, '0" kW"'), 1, 50, (10_000, "#,##0,")],
        ["b", (0.5, "0%"), (250, '0" kW"'), None, None, (2_500_000, "#,##0,")],
    ]

    def edit(sheet):
        sheet.write_formula("D3", "=1/0", None, "#DIV/0!")
        sheet.merge_range("E2:E3", 50)

    workbook(edit, S=rows)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "made.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    content = (tmp_path / f"made.{kind}").read_bytes()
    assert read(by("", "%", value='"Share"'), content) == {"a": 25, "b": 50}
    assert read(by("", "%", value='"Share" in number'), content) == {"a": 25, "b": 50}
    assert read(by("", "MW", value='"Size"'), content) == {"a": 0.5, "b": 0.25}
    assert read(by("", "AUD/MWh", value='"Price"'), content) == {"a": 50, "b": 50}
    assert read(by("", "kAUD", value='"Cost ($000)"'), content) == {"a": 10, "b": 2500}
    with pytest.raises(RuleError, match="#DIV/0!"):
        read(by("", "MW", "missing: 0", value='"Broken"'), content)
