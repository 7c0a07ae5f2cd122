"""Functions of a series, and `at` after a call, in papers, workbooks and records."""

import pursuant
from documents.spreadsheets import (
    disagreements,
    input_cell,
    listed,
    needs_libreoffice,
    recalculated,
)

OTHER = """
assumption "Illustrative."
index Year = 2010 to 2013
paid[y in Year] : AUD = (y - 2000) * 1 AUD
"""
RULES = """
assumption "Illustrative."
use finance
use curves
use "other.rules" as other
date 2025-01-01
index Project = "solar", "wind"
index Year = 2025 to 2027
index Band = "low", "mid", "high"
input wacc : % = 10%
input demand : MW = 12 MW
input middle : MW = 10 MW
flow[p in Project, y in Year] : AUD = (y - 2025.5) * (if p == "wind" then 80 AUD else 30 AUD)
start[b in Band] : MW = if b == "low" then 0 else if b == "mid" then middle else 30 MW
price[b in Band] = (if b == "low" then 5 else if b == "mid" then 7 else 2) * 1 AUD/MW
fee : AUD
  from 2020-01-01 = wacc * 100 AUD
  from 2024-07-01 = 20 AUD
function charge(n) = n * fee

value[p in Project] = npv(wacc, flow[p, *])
earlier = npv(wacc, other.paid)
line = interpolate(demand, start, price)
step = lookup(demand, start, price)
bill = tiered(demand, start, price)
charged = charge(2) at 2021-01-01 + (2 * fee) at 2024-07-01
"""


@needs_libreoffice
def test_a_workbook_follows_a_series(write, tmp_path):
    write(OTHER, "other.rules")
    rules, path = write(RULES), tmp_path / "out.xlsx"
    pursuant.load(rules).render(path)
    wacc, demand, middle = (input_cell(path, name) for name in ("wacc", "demand", "middle"))
    edits = {}, {wacc: 0.07, demand: 30, middle: 20}, {demand: 31}, {middle: 30}
    issued, changed, outside, level = recalculated(tmp_path, *((path, each) for each in edits))
    assert disagreements(issued, pursuant.load(rules))[1] == []
    case = pursuant.load(rules, set={"wacc": "7%", "demand": "30 MW", "middle": "20 MW"})
    assert disagreements(changed, case)[1] == []

    def shown(book):
        return [listed(book["Figures"])[name]["Value"] for name in ("line", "step", "bill")]

    assert shown(outside) == ["", 2, 10 * 5 + 20 * 7 + 2]
    assert shown(level) == ["", "", ""]


def test_a_record_keeps_the_library_and_the_other_cases_index(write, cli):
    write(OTHER, "other.rules")
    assert cli("seal", write(RULES), "-o", "record.zip").exit_code == 0
    assert cli("verify", "record.zip").exit_code == 0


def test_a_paper_gives_the_function_that_was_called(case, tmp_path):
    text = """
        use curves
        assumption "Illustrative."
        index K = 1 to 2
        xs[k in K] = k
        function point_below(x) = x - 777
        y = lookup(1.5, xs, xs)
    """
    case(text).render(paper := tmp_path / "paper.md")
    assert "below" in paper.read_text(encoding="utf-8")
    assert "777" not in paper.read_text(encoding="utf-8")
