import pytest

import pursuant
from documents import spreadsheets

CASE = """
    assumption "Illustrative."
    input gamma : % = 58.5%
    input costs : AUD = 123_456_789.1 AUD
    input unrelated : number = 1
    revenue : AUD = costs + tax * (1 - gamma)
    shortfall : AUD = tax - 30% * revenue
    solve tax : AUD from 0 to 1000 MAUD where shortfall == 0
    total : AUD = unrelated * revenue
"""


def tax(gamma):
    return 0.3 * 123_456_789.1 / (1 - 0.3 * (1 - gamma))


def test_a_paper_gives_the_equation_and_its_sides(case, tmp_path):
    text = 'assumption "Why"\nside = 2 * x\nsolve x from 0 to 9 where side + 1 == 7'
    case(text).render(path := tmp_path / "paper.md")
    words = path.read_text("utf-8")
    assert "such that" in words and r"\Rightarrow \text{7} = \text{7}" in words


def test_a_diff_solves_each_hybrid_afresh_even_in_another_unit(write):
    old = pursuant.load(write(CASE, "old.rules"))
    changed = CASE.replace("58.5%", "50%").replace("solve tax : AUD", "solve tax : MAUD")
    difference = pursuant.diff(old, pursuant.load(write(changed, "new.rules")), "revenue")
    steps = {step.name: step.change for step in difference.steps}
    assert steps["gamma"] == pytest.approx(0.5 * tax(0.5) - 0.415 * tax(0.585))


@pytest.mark.slow
@spreadsheets.needs_libreoffice
def test_a_workbook_shows_red_once_the_equation_no_longer_holds(case, tmp_path):
    loaded = case(CASE)
    loaded.render(path := tmp_path / "book.xlsx")
    edits = {}, {("Inputs", "C6"): 2}, {("Inputs", "C4"): 0.5}
    books = spreadsheets.recalculated(tmp_path, *((path, edit) for edit in edits))
    assert [bool(spreadsheets.red_line(book)) for book in books] == [False, False, True]
    assert spreadsheets.failed_checks(books[2]) == ["gamma"]
    figures = spreadsheets.listed(books[1]["Figures"])
    assert figures["tax"]["Value"] == pytest.approx(tax(0.585))
    assert figures["total"]["Value"] == pytest.approx(2 * tax(0.585) / 0.3)
