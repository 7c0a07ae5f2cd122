"""Pasting cells into a grid, and reading a data file."""

import pytest
from attrs import evolve

import pursuant
from pursuant.values.parse_cells import SpellingError
from pursuant.workbench.form.changes import Change
from pursuant.workbench.form.citing import Cite
from pursuant.workbench.form.layout import Block, Column
from pursuant.workbench.form.paste import place_paste
from pursuant.workbench.form.reads import MISFITS, Answers, misfit_behind
from pursuant.workbench.jobs.data_files import pack_files, survey_file, write_read
from pursuant.workbench.jobs.inputs import make_form, with_edits, write_changes
from pursuant.workbench.work.desk import Version

COLUMNS = [Column("size", "Size", "MW", (), True), Column("cost", "Cost", "$/MWh", (), True)]
ROWS = [("North",), ("Quay",)]
CASE = """
    currency AUD
    input index Interval of 30 min
    input price[t in Interval] : AUD/MWh "Price"
    input load[t in Interval] : MW "Demand"

    assumption "Made up."
    # Last year's.
    read market from "old.csv"
      Interval = "when"
      price    = "RRP"
      load     = "Load"
"""
DATA = b"Date,Period,RRP (c/kWh),Other\n01/02/2024,1,10,1\n01/02/2024,2,,2\n01/02/2024,3,9,3\n"
CITE = Cite(None, heading="New data.")


def paste(text, row=0, column=0, takes_rows=False):
    block = Block(("Plant",), COLUMNS, [], takes_rows=takes_rows)
    return {each.keys[0]: each.texts for each in place_paste(block, ROWS, row, column, text, {})}


@pytest.mark.parametrize(
    ("text", "column", "placed"),
    [
        ("1,200\t$5\r\n300\t\r\n", 0, {"North": {0: "1,200", 1: "$5"}, "Quay": {0: "300"}}),
        ("\n7\n", 1, {"North": {}, "Quay": {1: "7"}}),
        ("quay\t1\t2\nNorth\t3\t4", 0, {"Quay": {0: "1", 1: "2"}, "North": {0: "3", 1: "4"}}),
        ("Quay\t9", 1, {"Quay": {1: "9"}}),
        ("Plant\tCost\tsize (kW)\nQuay\t1\t2,000", 0, {"Quay": {1: "1", 0: "2000 kW"}}),
        ("MW\tSize\nQuay\t1\n\nNorth\t2", 0, {"Quay": {0: "1"}, "North": {0: "2"}}),
        ("Financial year\tSize\nQuay\t1", 0, {"Quay": {0: "1"}}),
        ("Cost ($/MWh)\n1\n2", 0, {"North": {1: "1"}, "Quay": {1: "2"}}),
    ],
)
def test_pasted_cells_go_by_their_keys_and_headings_or_else_by_position(text, column, placed):
    assert paste(text, column=column) == placed


def test_an_input_index_takes_new_rows():
    text = '"East\n""B"""\t1\t2\nQuay\t3\t4'
    assert paste(text, takes_rows=True) == {'East "B"': {0: "1", 1: "2"}, "Quay": {0: "3", 1: "4"}}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1\n2\n3", "has 3 rows, and there is room for 2"),
        ("1\t2\t3\t4", "has 4 columns, and there is room for 2"),
        ("Quay\t1\t2\nEast\t3\t4", 'no row for "East"'),
        ("Quay\t1\t2\nQUAY\t3\t4", "for the same Plant"),
        ("Size\tAge\n1\t2", '"Age" does not name one column'),
        ("Plant\tSpend $000\nQuay\t2", "does not name one column"),
        ("Cost ($/GJ)\n€2", "does not agree with its heading"),
        ("$000\tCost\nQuay\t2", "in the corner, may be the unit"),
        ("kW\tNorth\tQuay\nSize\t1\t2", "in the corner, may be the unit"),
        ("Size (100)\n5", "is not a unit"),
        ("Size (kW)\n=5", "cannot take kW from its heading"),
        ("1,234\n2,5", "has a decimal comma"),
        ("\t\n\t", "nothing in these cells"),
    ],
)
def test_a_paste_that_does_not_fit_is_refused_whole(text, reason):
    with pytest.raises(SpellingError, match=reason):
        paste(text)


@pytest.mark.parametrize(
    ("indexes", "text", "reason"),
    [
        (("Plant",), "East\t1\t2\nTotal\t1\t2", "looks like a total"),
        (("Plant",), "Size\tCost\n1\t2", '"Size" stands where this grid has Plant'),
        (("From", "To"), "To\tFrom\tSize\nNorth\tQuay\t1", '"To" stands where this grid has From'),
    ],
)
def test_a_paste_cannot_add_rows_that_were_not_meant(indexes, text, reason):
    with pytest.raises(SpellingError, match=reason):
        place_paste(Block(indexes, COLUMNS, [], takes_rows=True), [], 0, None, text, {})


BUDGET = """
    currency GBP
    index Year of financial years = 2023 to 2024
    index Day of days = 2024-07-01 to 2024-07-13
    assumption "Made up."
    input capex[y in Year] : MGBP "Capital spending" = 0
    input opex[y in Year] : MGBP = 0
    input price[d in Day] : GBP/MWh = 0
"""


@pytest.mark.parametrize(
    ("grid", "text", "outcome"),
    [
        (0, "2024/25\t(1,234)\t5\r\n\r\n", {"capex[2024-25]": -1234, "opex[2024-25]": 5}),
        (0, "FY2024-25\t7\r\n", {"capex[2024-25]": 7, "opex[2024-25]": 0}),
        (0, 'Year\t"Capital spending\n(£000)"\r\n2023-24\t£1,500\r\n', {"capex[2023-24]": 1.5}),
        (0, "Year\topex (£bn)\r\n2023-24\t2\r\n", {"opex[2023-24]": 2000}),
        (0, "\t2024/25\t2023/24\r\nopex (£m)\t1\t2\r\n", {"opex[2023-24]": 2, "opex[2024-25]": 1}),
        (1, "2/7/2024\t£5\r\n13/7/2024\t6\r\n", {"price[2024-07-02]": 5, "price[2024-07-13]": 6}),
        (1, "$5\r\n6\r\n", "is in dollars, but this is in GBP"),
        (1, "Day\tprice (p/kWh)\r\n2024-07-02\t5\r\n", {"price[2024-07-02]": 50}),
    ],
)
def test_cells_as_a_spreadsheet_spells_them_are_saved_as_meant(desk, write, grid, text, outcome):
    version = Version(write(BUDGET))
    form = make_form(desk, version)
    block = form.sections[0].blocks[grid]
    pasted = place_paste(block, [row.keys for row in block.rows], 0, 0, text, form.key_types)
    changes = [
        Change(block.columns[at].name, row.keys, cell)
        for row in pasted
        for at, cell in row.texts.items()
    ]
    written = write_changes(desk, version, changes, CITE)
    if isinstance(outcome, str):
        assert outcome in written.refusals[0]
    else:
        case = desk.case(with_edits(version, written.edits))
        assert {name: case.figure(name).value for name in outcome} == outcome


@pytest.fixture
def read(desk, write):
    """read(feeds, lines) gives the case as it would be, with the new file read."""
    write(
        "when,RRP,Load\n2024-02-01 00:00,1,5\n2024-02-01 00:30,1,6\n2024-02-01 01:00,1,7\n",
        "old.csv",
    )
    write("another year's", "data/new_.csv")
    version = Version(write(CASE.replace("currency AUD", "currency  AUD")))
    survey = survey_file(desk, version, "../new*.csv", DATA)
    (finding,) = survey.findings

    def read(feeds, lines):
        answers = Answers({each.name: each.guess for each in finding.offers} | feeds, lines)
        edits = write_read(desk, version, (survey.written, DATA), finding, answers, CITE)
        return desk.run(with_edits(version, edits))

    read.survey = survey
    return read


def test_a_data_file_takes_the_place_of_the_column_that_it_replaces(read):
    (finding,) = read.survey.findings
    assert [each.guess for each in finding.offers] == ["Interval", "price", ""]
    assert [each.topic for each in finding.decisions] == ["dates", "day_starts", "gaps"]
    run = read({}, ['dates: "day first"', "day_starts: 0 h", "missing: 0"])
    assert run.table("price").values.tolist() == pytest.approx([100, 0, 90])
    assert run.table("load").values.tolist() == [5, 6, 7]
    assert 'read new from "data/new__2.csv"' in run.program.root.source.text
    assert '\n  Interval = "Date", "Period"\n  price    = "RRP' in run.program.root.source.text
    assert "# Last year's." in run.program.root.source.text


@pytest.mark.parametrize(
    ("feeds", "dates", "reason"),
    [
        ({}, None, "answer this first"),
        ({"rrp": ""}, 'dates: "day first"', "choose the input"),
        ({"Interval": ""}, 'dates: "day first"', "choose the index"),
        ({"other": "price"}, 'dates: "day first"', "two columns feed price"),
        ({"rrp": "load"}, 'dates: "day first"', "load is in MW"),
    ],
)
def test_a_read_that_would_not_work_is_not_written(read, feeds, dates, reason):
    with pytest.raises(pursuant.RuleError, match=reason):
        read(feeds, [dates, "day_starts: 0 h", ""])


def test_files_that_are_dropped_together_are_read_as_one(desk, write):
    version = Version(write("input index Day of days\ninput price[d in Day] : number\n"))
    # Only the second file shows that the month comes first.
    files = {
        "spot_2024-a.csv": b"Day,Price\n02/11/2024,1\n02/12/2024,2\n",
        "spot_2024-b.csv": b"Day,Price\n02/13/2024,3\n02/14/2024,4\n",
    }
    name, content = pack_files(files)
    survey = survey_file(desk, version, name, content, 2)
    (finding,) = survey.findings
    assert survey.written == "data/spot_2024.zip"
    lines = [each.choices[0].line for each in finding.decisions]
    assert lines[0] == 'dates: "month first"'
    answers = Answers({each.name: each.guess for each in finding.offers}, lines)
    edits = write_read(desk, version, (survey.written, content), finding, answers, CITE)
    assert desk.run(with_edits(version, edits)).table("price").values.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    "other", [{"c.csv": b"Day,Cost\n2024-01-03,3\n"}, {"c.txt": b"Day,Price\n2024-01-03,3\n"}]
)
def test_none_of_the_files_that_are_dropped_together_is_left_out(desk, write, other):
    files = {"a.csv": b"Day,Price\n2024-01-01,1\n", "b.csv": b"Day,Price\n2024-01-02,2\n"}
    with pytest.raises(pursuant.RuleError, match="these 3 files are not all alike"):
        survey_file(desk, Version(write("x = 1\n")), *pack_files(files | other), 3)


REGIONS = b"Day,Region,Price\n2024-01-01,N,1\n2024-01-01,S,2\n2024-01-02,N,3\n2024-01-02,S,4\n"


@pytest.fixture
def read_south(desk, write):
    def read_south(year, lines):
        days = f"index Day = {year}-01-01 to {year}-01-03\ninput price[d in Day] : number\n"
        version = Version(write(days))
        survey = survey_file(desk, version, "regions.csv", REGIONS)
        finding = evolve(survey.findings[0], decisions=MISFITS[:1])
        assert finding.table.labels["Region"] == ["N", "S"]
        answers = Answers({"Day": "Day", "price": "price"}, lines, {"Region": "S"})
        edits = write_read(desk, version, (survey.written, REGIONS), finding, answers, CITE)
        return desk.run(with_edits(version, edits)).table("price").values.tolist()

    return read_south


def test_one_labels_rows_are_read_and_a_day_with_none_is_asked_about(read_south):
    with pytest.raises(pursuant.RuleError, match="no row for 2024-01-03") as caught:
        read_south(2024, [""])
    assert misfit_behind(caught.value.diagnostics[0].help) is MISFITS[0]
    assert read_south(2024, ["missing: 0"]) == [2, 4, 0]


def test_another_years_file_is_not_read_as_zeros(read_south):
    with pytest.raises(pursuant.RuleError, match="no row of the file is for this case’s Day"):
        read_south(2025, ["missing: 0"])
