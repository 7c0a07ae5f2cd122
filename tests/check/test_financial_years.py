import json

import pyarrow.csv
import pytest

from pursuant import RuleError

YEARS = """
assumption "Illustrative."
index Year of financial years = 1999 to 2012
size[y in Year] = y - 1990
"""


@pytest.mark.parametrize(
    ("spelling", "start"),
    [("1999-00", 1999), ("2010-11", 2010), ("2011/12", 2011), ("FY2012-13", 2012),
     ("2009-2010", 2009), ("FY2000/01", 2000), ("2005", 2005)],
)  # fmt: skip
def test_each_spelling_names_the_same_member_everywhere(case, write, spelling, start):
    write(f"Year,Cost\n{spelling},7\n", "cost.csv")
    loaded = case(
        f"""{YEARS}
input by_set[y in Year] : number = 0
input by_table[y in Year] : number = 0
input by_option[y in Year] : number = 0
input by_file[y in Year] : number
input base : Year
set by_set[{spelling}] = 4
table
  | Year | by_table |
  | {spelling} | 5 |
read costs from "cost.csv"
  Year = "Year"
  by_file = "Cost"
  missing: none
looked_up = size[{spelling}]
later = count(y in Year where {spelling} < y)
expect base = {spelling}
""",
        set={f"by_option[{spelling}]": "6", "base": spelling},
    )
    names = [f"by_{way}[{spelling}]" for way in ("set", "table", "option", "file")]
    figures = [loaded.figure(name) for name in (*names, "looked_up", "later", "base")]
    assert [figure.value for figure in figures] == [4, 5, 6, 7, start - 1990, 2012 - start, start]
    printed = f"{start}-{str(start + 1)[2:]}"
    assert (figures[0].name, str(figures[-1])) == (f"by_set[{printed}]", printed)
    assert [verdict.outcome for verdict in loaded.test()] == ["holds"]


def test_a_member_prints_as_a_financial_year_and_arithmetic_does_not(case):
    loaded = case(f"""{YEARS}
opening = first(Year)
best = which_max(size[y] for y in Year)
latest = max(y for y in Year where y < 2005)
closing = last(Year) + 1
now = size[financial_year(2011-06-30, starts: 7)]
is_now = financial_year(2011-06-30, starts: 7) == 2010-11
""")
    names = "opening", "best", "latest", "closing", "now", "is_now"
    expected = ["1999-00", "2012-13", "2004-05", "2013", "20", "true"]
    assert [str(loaded.figure(name)) for name in names] == expected


@pytest.mark.parametrize(
    "formula",
    ["2 * 2023-24", "2023-24 + 1", "abs(1 MW) * 2023-24", "other[2023-24]", "ln(2023-24)"],
)
def test_a_written_year_is_never_a_subtraction(case, formula):
    with pytest.raises(RuleError, match="2023-24 is a financial year"):
        case(f"index N = 1999 to 2023\nother[n in N] = n\nx = {formula}")


@pytest.mark.parametrize(
    "text",
    ["FY,Capex\n2010-11,1\n2011-12,2\n2012-13,4\n",
     "FY,Capex\nFY2010/11,1\nFY2011/12,2\nFY2012/13,4\n",
     "Item,2010-11,2011-12,2012-13\nCapex,1,2,4\n"],
)  # fmt: skip
def test_inspect_proposes_them_and_a_table_is_exported_with_them(write, cli, case, text):
    write(text, "capex.csv")
    proposed = cli("inspect", "capex.csv", "--json").stdout
    assert "of financial years" in proposed
    write(json.loads(proposed)["tables"][0]["statements"], "proposed.rules")
    figures = json.loads(cli("run", "proposed.rules", "capex", "--json").stdout)["figures"]
    assert {name: figure["value"] for name, figure in figures.items()} == {
        "capex[2010-11]": 1, "capex[2011-12]": 2, "capex[2012-13]": 4,
    }  # fmt: skip
    cli("run", "proposed.rules", "capex", "-o", "out.csv")
    exported = pyarrow.csv.read_csv("out.csv")
    assert exported[0].to_pylist() == ["2010-11", "2011-12", "2012-13"]


def test_a_file_gives_an_input_that_is_a_year(case, write):
    write("Plant,Built\nNorth,2010-11\nQuay,FY1999-00\n", "plants.csv")
    loaded = case(f"""{YEARS}
input index Plant
input built[p in Plant] : Year
read plants from "plants.csv"
  Plant = "Plant"
  built = "Built"
""")
    assert [str(loaded.figure(f"built[{p}]")) for p in ("North", "Quay")] == ["2010-11", "1999-00"]


def test_years_that_look_like_months_stay_months_without_the_declaration(case):
    loaded = case('assumption "A."\nindex FY = 2010-11, 2011-12\ngap = last(FY) - first(FY)')
    assert loaded.figure("gap").value == 13
    assert "index FY of financial years = 2010-11, 2011-12" in loaded.warnings[0].help
    for kind, gap in ("financial years", 1), ("months", 13):
        text = f'assumption "A."\nindex FY of {kind} = 2010-11, 2011-12\ngap = last(FY) - first(FY)'
        assert (case(text).figure("gap").value, case(text).warnings) == (gap, [])


def test_fmt_leaves_a_year_closed_up(write, cli):
    text = f"{YEARS}x = size[2010/11]+size[FY2011-12]+size[2009-2010]+2010/12\n"
    path = write(text)
    assert cli("fmt", path).exit_code == 0
    assert "size[2010/11] + size[FY2011-12] + size[2009-2010] + 2010 / 12" in path.read_text()


def test_a_trace_shows_the_number_in_arithmetic(case):
    loaded = case(f"{YEARS}base : Year = 2010-11\nage[y in Year] = y - base + mod(y, 2)")
    assert "= 2011 - 2010 + mod(2011, 2)" in str(loaded.explain("age[2011-12]"))


def test_diff_prints_a_figure_that_is_a_financial_year_as_one(write, cli):
    path = write(f"{YEARS}input least = 20\nbase = min(y for y in Year where size[y] >= least)")
    printed = cli("diff", path, path, "base", "--set", "least=22").stdout
    assert "2010-11" in printed and "2012-13" in printed


@pytest.mark.parametrize(
    ("text", "across", "start"),
    [("Year ended 30 June\nYear,Cost\n2011,7\n", False, None),
     ("Year,Cost\n2011,7\n\nNote: years ending in June\n", False, None),
     ("Year ended 30 June\nItem,2011,2012\nCost,7,8\n", True, None),
     ("Year ended 30 June\nYear,Cost\n2010-11,7\n", False, 2010),
     ("Costs by end use\nYear,Cost\n2011,7\n", False, 2011)],
)  # fmt: skip
def test_a_bare_year_is_refused_where_the_file_says_that_it_is_the_end(
    case, write, text, across, start
):
    write(text, "cost.csv")
    key = "across: Year" if across else 'Year = "Year"'
    loaded = case(f"""
input index Year of financial years
input cost[y in Year] : number
read costs from "cost.csv"
  {key}
  cost = "Cost"
opening = first(Year)
""")
    if start:
        assert loaded.figure("opening").value == start
    else:
        with pytest.raises(RuleError, match="is a year's end, not its start"):
            loaded.figure("opening")


@pytest.mark.parametrize(
    ("heading", "year", "warns"),
    [("FY", "2011", True), ("FY", "2011-12", False), ("Year starting", "2011", False)],
)
def test_a_bare_year_in_a_file_is_in_doubt(case, write, heading, year, warns):
    write(f"{heading},Cost\n{year},7\n", "cost.csv")
    loaded = case(f"""
assumption "Illustrative."
input index Year of financial years
input cost[y in Year] : number
read costs from "cost.csv"
  Year = "{heading}"
  cost = "Cost"
""")
    assert loaded.figure("cost[2011-12]").value == 7
    assert ["starts in that year" in each.message for each in loaded.warnings] == [True] * warns
