"""What a reader does to a workbook, and whether the red line shows it and leads to the cause."""

import re
from xml.sax.saxutils import unescape

import pytest

import pursuant
from documents.spreadsheets import (
    ERROR,
    failed_checks,
    input_cell,
    listed,
    needs_libreoffice,
    recalculated,
    red_line,
    sheet_xml,
    sheets,
)
from pursuant.documents.workbook import cell_range

OTHER = """
assumption "A"
input base = 5
require base < 10 "The base is under 10"
"""
RULES = """
assumption "A"
date 2020-01-01
use "other.rules" as other
index Fuel = "gas", "coal"
index N = 1 to 9
index Y = 1 to life
input life = 3
input k = 2
input zero = 0
input share : % = 50%
input fuel : Fuel = "gas"
input year : N = 4
input start : date = 2020-01-31
input period = 2020-Q1
input wanted : boolean = true
input cap : MW = none
input spare = k + 1
input w[n in N] = 1
set w[2] = 3
input burns[n in N] : Fuel = "coal"
input rate : number
  from 2019-01-01 = 1
  from 2020-01-01 = 2
input size : MW = 2 GW
require share >= 0% and share <= 100% "A share is from 0% to 100%"
require 5 GW > size "=No plant is so large"
fit slope : number to w[n] = slope * n for n in N
most = max(k, zero, spare) + (if wanted and fuel == "gas" then 1 else 0) + other.base
inverse = 1 / (k - 7)
limit : MW = if k < 50 then 3 MW else none
capped = min(limit, size) + (if known(cap) then cap else 0)
due = month(start) + k
ahead : N = year + 1
then_and_now = (rate at 2019-06-01) + rate
doubled[n in N] = 2 * n * k
late = sum(n * k for n in N where n > 3)
ends[y in Y] = sum(n + k for n in N where n >= 4 * y - 3 and n <= 4 * y - 2)
input whole_year = 2024
input count = 2
input volume = 8
input level : % = 50%
index Clean = "gas"
input clean : Fuel = "gas"
function twice(n : N) = 2 * n
function is_gas(f : Clean) = f == "gas"
new_year = first_day(whole_year)
length = days(whole_year)
twice_count = twice(count)
burns_gas = is_gas(clean)
side = volume^(1/3)
input growth = 2
yearly = growth^(1 / life) - 1
typical = percentile(volume, level)
looked_up = doubled[year] + sum(share for y in Y)
"""
NOT_AN_INPUT = "Only the yellow cells may be typed over"
AN_ERROR = "No figure may be an error"
# Each list is one workbook. An edit has a place, what is put there, some words of the check that
# must fail, and the cell that it leads to if that is another.
WORKBOOKS = [
    [
        ("k", "two", "k must be a number"),
        ("zero", True, "zero must be a number"),
        ("cap", ERROR, "cap must be a number, or N/A for none"),
        ("spare", "N/A", "spare must be a number."),
        ("fuel", "GAS", "fuel must be a member of Fuel"),
        ("N!C12", "g*", "burns must be a member of Fuel"),
        ("year", 4.5, "year must be a member of N"),
        ("start", 43861.5, "start must be a date"),
        ("period", 43862, "period must be the first day of a quarter"),
        ("wanted", 2, "wanted must be TRUE or FALSE"),
    ],
    [
        ("k", "2", "k must be a number"),
        ("zero", None, "zero must be a number"),
        ("wanted", None, "wanted must be TRUE or FALSE"),
        ("share", 1.5, "A share is from 0% to 100%", "Checks"),
        ("other.base", 10, "The base is under 10", "Checks"),
    ],
    [
        ("N!B9", 3, "w must stay as issued"),
        ("N!B10", 1, "w must stay as issued", "N!B9"),  # The two are swapped, so the total holds.
        ("life", 4, "life must stay as issued"),
        ("rate", 3, NOT_AN_INPUT),
        ("slope", 0.25, NOT_AN_INPUT),
        ("N!D11", "=6*k+1", NOT_AN_INPUT),
        ("Units!B4", 100, "The factors between units"),
    ],
    [
        ("most", 1, NOT_AN_INPUT),
        ("Inputs!D7", "kW", NOT_AN_INPUT),
        ("N!A13", 50, "The members of an index"),
        ("Indexes!A5", 7, "The members of an index"),
    ],
    [("Figures!F5", 1, NOT_AN_INPUT)],  # In the column As issued.
    [("k", 7, AN_ERROR, "inverse"), ("year", 9, "ahead must be a member of N", "ahead")],
    [("k", 50, AN_ERROR, "capped")],  # MIN would pass over the none that this gives.
    [("k", 2.5, AN_ERROR, "due")],  # EDATE would drop the half month.
    [("whole_year", 24, AN_ERROR, "new_year")],  # DATE would take it for 1924 or 2024.
    [("whole_year", 2024.5, AN_ERROR, "new_year")],
    [("count", 10, AN_ERROR, "twice_count")],
    [("clean", "coal", AN_ERROR, "burns_gas")],
    [("volume", -8, AN_ERROR, "side")],
    [("growth", -8, AN_ERROR, "yearly")],
    [("level", 1.5, AN_ERROR, "typical")],
]
VALID = {
    "k": 3, "fuel": "coal", "year": 8, "start": 43890, "period": 43922, "wanted": False, "cap": 1,
    "spare": 10, "N!C12": "gas", "share": 1, "other.base": 9, "whole_year": 2100, "count": 9,
    "volume": 0, "level": 1,
}  # fmt: skip


def address(path, place):
    if "!" in place:
        return tuple(place.split("!"))
    book = sheets(path)
    title = next(t for t in ("Inputs", "Figures", "Other cases") if place in listed(book[t]))
    return input_cell(path, place, title)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guards")
    (folder / "other.rules").write_text(OTHER)
    (folder / "case.rules").write_text(RULES)
    pursuant.load(folder / "case.rules").render(folder / "out.xlsx")
    return folder / "out.xlsx"


@pytest.fixture(scope="module")
def books(path):
    edits = {n: {edit[0]: edit[1] for edit in each} for n, each in enumerate(WORKBOOKS)}
    edits |= {"nothing": {}, "valid": VALID}
    versions = {
        name: (path, {address(path, place): value for place, value in typed.items()})
        for name, typed in edits.items()
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cell_range, "MOST_CELLS_COPIED", 0)
        pursuant.load(path.with_name("case.rules")).render(large := path.with_name("large.xlsx"))
    versions |= {"large": (large, {}), "large, typed over": (large, {("N", "D11"): 12})}
    return dict(zip(versions, recalculated(path.parent, *versions.values()), strict=True))


@pytest.mark.slow
@needs_libreoffice
@pytest.mark.parametrize("number", range(len(WORKBOOKS)))
def test_a_check_fails_and_leads_to_the_cause(path, books, number):
    failed = [(row[1], row[3]) for row in books[number]["Checks"][3:] if row[2] != 1]
    for place, _, words, *other in WORKBOOKS[number]:
        cause = other[0] if other else place
        wanted = "Checks!C.*" if cause == "Checks" else "'{}'!{}".format(*address(path, cause))
        assert [at for label, at in failed if words in label and re.fullmatch(wanted, at)], place
    assert red_line(books[number]) == "A check has failed, at {1}. {0}".format(*failed[0])


@pytest.mark.slow
@needs_libreoffice
@pytest.mark.parametrize("name", ["nothing", "valid", "large"])
def test_a_sound_workbook_has_no_red_line(books, name):
    assert (red_line(books[name]), failed_checks(books[name])) == ("", [])


@pytest.mark.slow
@needs_libreoffice
def test_a_table_too_large_to_copy_must_keep_its_formulas(books):
    assert red_line(books["large, typed over"]).startswith("A check has failed, at 'N'!D11.")


def validations(path, title):
    found = re.findall(r"<dataValidation (.*?)><formula1>(.*?)</formula1>", sheet_xml(path, title))
    pairs = [(dict(re.findall(r'(\w+)="(.*?)"', each)), unescape(test)) for each, test in found]
    return {options["sqref"]: (options, test) for options, test in pairs}


def test_a_wrong_value_is_refused_as_it_is_typed(path):
    found = validations(path, "Inputs")
    by_name = {
        name: found.get(f"C{row}") for row, name in enumerate(listed(sheets(path)["Inputs"]), 4)
    }
    assert [name for name, each in by_name.items() if not each] == ["w[N]", "burns[N]"]
    assert (by_name["fuel"][0]["type"], by_name["fuel"][1]) == ("list", "Fuel_2")
    assert by_name["share"][1].endswith("*(C7>=0)*(C7<=1)>0")
    assert by_name["share"][0]["error"] == "share must be a number. A share is from 0% to 100%"
    assert re.search(r"\(C\d+<5000\)", by_name["size"][1])
    assert re.match(r'IF\(C\d+="N/A",TRUE,ISNUMBER', by_name["cap"][1])
    in_table = {
        cells: each[0].get("errorStyle", "stop") for cells, each in validations(path, "N").items()
    }
    assert [in_table[f"{c}9:{c}17"] for c in "ABCD"] == ["warning", "stop", "stop", "warning"]


def test_what_a_guard_refuses_is_refused_as_it_is_typed(case, tmp_path):
    text = 'assumption "A"\ninput a : MW = 3 MW\nb = 2 * a\nguard a\n  possible: > 0 to 1 GW'
    case(text).render(path := tmp_path / "guarded.xlsx")
    options, test = validations(path, "Inputs")["C4"]
    assert test.endswith("*(C4>0)*(C4<=1000)>0")
    assert unescape(options["error"]) == "a must be a number (possible: > 0 to 1 GW)."


def test_the_red_line_stays_in_view_on_every_sheet(path):
    for title in sheets(path):
        xml = sheet_xml(path, title)
        assert int(re.search(r'<pane [^>]*ySplit="(\d+)"[^>]*frozen', xml)[1]) >= 2
        assert '<conditionalFormatting sqref="A2:' in xml


def test_a_label_that_no_index_lists_is_fixed(case, tmp_path):
    text = 'assumption "A"\nindex F = "a", "b"\ninput f = "a"\ninput name = "Pinjar"'
    case(text).render(tmp_path / "out.xlsx")
    kinds = [row["Kind"] for row in listed(sheets(tmp_path / "out.xlsx")["Inputs"]).values()]
    assert kinds == ["input", "fixed value: no index lists the labels that it may be"]
