"""Drafting a rule change, which leaves the case that it is made from as it was."""

import pytest

import pursuant
from pursuant.files.disk import find_case
from pursuant.workbench.folder.catalogue import files_of_other_cases, find_cases
from pursuant.workbench.folder.folder import Folder
from pursuant.workbench.jobs.draft import Proposal, list_formulas, write_draft
from pursuant.workbench.work.desk import Version

CASE = """
    report reference "D/19"
    source Draft "An older draft"
    clause Draft 1
    index Unit = "A", "B"
    input base : MW = 10 MW
    cap[u in Unit] : MW "Cap" = 2 * base
"""


def start_draft(desk, case, proposal):
    path, line, edits = write_draft(desk, case, proposal)
    Folder(desk.files.root).save("draft", *edits)
    return path, path.read_text().splitlines()[line - 1]


def test_a_draft_amends_every_cell_and_its_case_is_still_a_case(desk, write):
    case = write(CASE)
    assert list_formulas(desk, Version(case)) == {"cap": "Cap (cap)"}
    path, line = start_draft(desk, case, Proposal("cap", 'The "new" one', "Clause 4.9"))
    assert line == "amend cap[u in Unit] = original"
    assert pursuant.load(path).figure("cap[B]").clause == "Draft2 4.9"
    assert 'report reference "to be given"' in path.read_text()
    assert {each.path for each in find_cases(desk.files, case.parent)} == {case, path}
    assert case in files_of_other_cases(desk.files, path)
    second, _ = start_draft(desk, case, Proposal("cap", "An older draft", "2"))
    assert second != path
    assert pursuant.load(second).figure("cap[B]").clause == "Draft 2"


def test_an_objective_is_not_offered(desk, write):
    case = write("choose x : MW\nsubject to floor : x >= 1 MW\ncost = 2 * x\nminimise cost")
    assert list(list_formulas(desk, Version(case))) == ["cost"]


def test_a_draft_does_not_take_the_title_of_an_earlier_year(desk, write):
    write('title "Caps"\ninput base : MW\ncap = 2 * base', "rulebook.rules")
    old = 'use "rulebook.rules"\ntitle "Caps for 2019"\ndate 2019-01-01\nset base = 1 MW'
    write(old, "old.rules")
    case = write('use "old.rules"\ndate 2020-01-01\nset base = 2 MW')
    path, _ = start_draft(desk, case, Proposal("cap", "Bill", "1"))
    assert 'title "Caps, with Bill"' in path.read_text()


@pytest.mark.parametrize(
    ("proposal", "message"),
    [
        (Proposal("base", "Paper", "1"), "choose the figure"),
        (Proposal("cap", " ", "1"), "the document’s title"),
        (Proposal("cap", "Paper", "1 # 2"), "cannot have"),
        (Proposal("cap", "Paper", "1", "", "Pay\x1b"), "cannot be printed"),
    ],
)
def test_a_bad_proposal_is_refused(desk, write, proposal, message):
    with pytest.raises(pursuant.RuleError, match=message):
        write_draft(desk, write(CASE), proposal)


def test_the_paper_of_a_levy_on_a_bundled_case_states_the_levy(desk):
    case = find_case("singapore/lrmc/price_2019")
    path, _ = start_draft(desk, case, Proposal("non_fuel_price", "Bill", "4.9", "", "Pay a levy."))
    text = path.read_text().rstrip() + ' + levy{}\ninput levy : SGD/GJ "Levy" = 0.35 SGD/GJ\n'
    path.write_text(text.format(""))
    with pytest.raises(pursuant.RuleError) as raised:
        pursuant.load(path)
    assert raised.value.diagnostics[0].help.endswith("such as heat_rate")
    path.write_text(text.format(" * heat_rate"))
    draft = pursuant.load(path)
    # 6,916 Btu/kWh is 7.2968 GJ/MWh, so the levy adds 2.55 to 148.98.
    assert draft.figure("balance_vesting_price").value == pytest.approx(151.53)
    draft.render(path.with_suffix(".md"))
    paper = path.with_suffix(".md").read_text().replace("\xa0", " ")
    assert "Pay a levy." in paper
    assert "(Levy): 0.35 SGD/GJ" in paper
