import pytest

from pursuant import RuleError

WIDE = """
index Q = 2020-Q1 to 2020-Q2
input x[q in Q] : MWh
read data from "d"
  across: Q
  x = "Energy"
"""


@pytest.mark.parametrize(
    "content",
    [
        "Series,2020 3Q ,2020 2Q ,2020 1Q \nOther,7,8,9\n  energy,n/a,2,1\n",
        "Energy\nUpdated: 22/07/2024\n\n;Q1 2020;Q2 2020;Total\nEnergy;1,0;2,0;3,0\nSource: none",
        "Code,Series,Unit,2020Q1,2020Q2\n51,Energy,kWh,1000,2000\n",
        "2020-Q2,2020-Q1,Series\n2,1,Energy\n",
        "Series,2020-Q1,2020-Q2\nGDP,43831,43922\nEnergy,1,2\n",
    ],
)
def test_members_across_the_header(read, content):
    assert read(WIDE, content) == {"2020-Q1": 1, "2020-Q2": 2}


def test_in_a_workbook(read, workbook):
    rows = [["Title"], [], ["Series", "2020 2Q", "2020 1Q"], ["Energy", 2.125, 1]]
    assert read(WIDE, workbook(Notes=[["Energy", "a note"]], Data=rows)) == {
        "2020-Q1": 1,
        "2020-Q2": 2.125,
    }


@pytest.mark.parametrize(
    ("row", "content"),
    [
        ("Output", "Unit,Item,2020,2021\na,Output,1,2\na,Cost,8,9\nb,Output,3,4\n"),
        ("", "Unit,2020,2021\na,1,2\n\nb,3,4\nTotal,4,6\n"),
    ],
)
def test_with_another_key(read, row, content):
    rules = f"""
input index U
input index Y of numbers
input x[u in U, y in Y] : MW
read data from "d"
  U = "Unit"
  across: Y
  x = "{row}"
"""
    assert read(rules, content) == {"a, 2020": 1, "a, 2021": 2, "b, 2020": 3, "b, 2021": 4}


def test_labels_across(read):
    rules = WIDE.replace("index Q = 2020-Q1 to 2020-Q2", "input index Q")
    assert read(rules, "By plant\nItem,b,a,Total\nEnergy,2,1,3\n") == {"a": 1, "b": 2}


def test_a_row_of_figures_is_not_taken_for_the_header(read):
    rules = WIDE.replace("index Q = 2020-Q1 to 2020-Q2", "input index Q of numbers")
    with pytest.raises(RuleError, match="no row of d has members"):
        read(rules, "Item,FY20,FY21,FY22\nCost,5,6,7\nEnergy,1,2,3\n")
