"""The Issue screen's jobs: the second look, issuing, and the auditor's check."""

import io
import zipfile

import pytest

import pursuant
from pursuant.diagnostics import RuleError
from pursuant.workbench.folder.folder import Folder
from pursuant.workbench.jobs.audit import audit, place_received
from pursuant.workbench.jobs.issue import issue_case, list_issues
from pursuant.workbench.jobs.rows import rows_around
from pursuant.workbench.jobs.second_look import list_concerns, write_paper
from pursuant.workbench.work.desk import Version

RULES = """
    source Act "The Act"
    clause Act 1 "The fee"
    input rate : AUD/MWh "Rate"
    input volume : MWh "Volume"
    fee : AUD "Fee" = rate * volume
"""
CASE = """
    use "rulebook.rules"
    clause Act 2
    set rate = 7 AUD/MWh
    set volume = 103 MWh
"""


@pytest.fixture
def sound(write):
    write(RULES, "rulebook.rules")
    return write(CASE)


def concerns_of(desk, path):
    write_paper(desk, Version(path))
    return list_concerns(desk, Version(path))


def test_a_sound_case_needs_no_second_look(desk, sound):
    assert concerns_of(desk, sound) == []


def test_each_concern_leads_to_its_place(desk, sound, write):
    path = write(
        """
        use "case.rules"
        stray = 2
        assumption "Rates will rise."
        set rate = 8 AUD/MWh
        clause Act 3 "Rebate"
        amend fee = original - 4 AUD
        expect fee = 821 AUD
        guard rate
          usual: 1 AUD/MWh to 5 AUD/MWh
        """,
        "next.rules",
    )
    found = concerns_of(desk, path)
    assert [(each.kind, each.place.path.name, each.place.line) for each in found] == [
        ("Uncited", "next.rules", 2),
        ("Warned of", "next.rules", 4),
        ("Differs from a published figure", "next.rules", 7),
        ("Carried over", "case.rules", 4),
        ("Amended", "next.rules", 6),
        ("Assumed", "next.rules", 3),
    ]
    assert [each.kind for each in found if each.stops_issue] == ["Uncited"]
    # 8 × 103 − 4
    assert "the rules give 820 AUD" in found[2].detail
    assert found[3].input == "volume"


def test_a_warning_on_data_leads_to_its_row(desk, write):
    write("Plant,Output (MWh)\nA,10\nB,20\nC,5\nTotal,35\n", "output.csv")
    path = write("""
        assumption "Metered."
        input index Plant
        input output[p in Plant] : MWh
        read meters from "output.csv"
          Plant = "Plant"
          output = "Output (MWh)"
        whole = sum(output[p] for p in Plant)
    """)
    [concern] = [each for each in concerns_of(desk, path) if each.kind == "Warned of"]
    assert rows_around(desk, Version(path), concern.place).rows[-1] == (5, ["Total", "35"])
    # The data is not read again after an edit elsewhere, but the warning still holds.
    path.write_text(path.read_text() + "half = whole / 2\n")
    assert concern in concerns_of(desk, path)


@pytest.mark.slow
def test_an_issue_is_of_one_state_and_replaces_no_other(desk, sound, tmp_path):
    folder, version = Folder(tmp_path), Version(sound)
    fingerprint = write_paper(desk, version)[1]

    def edit_once_sealed(step):
        if "Word" in step:
            sound.write_text(sound.read_text().replace("103", "200"))

    desk.progress = edit_once_sealed
    folder.deposit(*issue_case(desk, version, fingerprint).edits)
    [first] = list_issues(desk, sound)
    word, pdf, workbook, record = first.files
    assert first.fingerprint == fingerprint
    assert pursuant.load(record).figure("fee").value == 721
    assert [audit(desk, record, paper).tone for paper in (word, pdf)] == ["good", "good"]
    with zipfile.ZipFile(workbook) as book:
        assert any(fingerprint.encode() in book.read(name) for name in book.namelist())

    second = issue_case(desk, version, write_paper(desk, version)[1])
    assert {edit.path.parent.name for edit in second.edits} == {"case_issue_2"}


@pytest.mark.slow
def test_a_case_that_is_beyond_a_workbook_is_still_issued(desk, write):
    version = Version(write('assumption "Long ago."\nstart = 1850-01-01\nend = start + 1 day\n'))
    issued = issue_case(desk, version, write_paper(desk, version)[1])
    assert {edit.path.suffix for edit in issued.edits} == {".docx", ".pdf", ".zip"}
    assert issued.remarks[-1].message.startswith("there is no workbook")


def test_a_house_style_that_is_gone_stops_the_issue(desk, sound, tmp_path):
    with pytest.raises(RuleError, match=r"house\.docx is no longer in the folder"):
        issue_case(desk, Version(sound), "", tmp_path / "house.docx")


def test_only_the_paper_that_was_shown_is_issued(desk, sound):
    fingerprint = write_paper(desk, Version(sound))[1]
    sound.write_text(sound.read_text().replace("103", "2000"))
    with pytest.raises(RuleError, match="changed since this paper was shown"):
        issue_case(desk, Version(sound), fingerprint)


def test_the_verdict_says_what_differs(desk, sound, tmp_path):
    record, paper = tmp_path / "record.zip", tmp_path / "paper.md"
    pursuant.load(sound).seal(record)
    pursuant.load(record).render(paper)
    assert audit(desk, record, None).tone == "caution"
    assert audit(desk, record, paper).verdict == "The paper says what the record gives."

    paper.write_text(paper.read_text().replace("721", "712", 1))
    altered = audit(desk, record, paper)
    assert altered.verdict == "The paper differs from the record in 1 place."
    assert [(each.record, each.paper) for each in altered.found.passages] == [("721", "712")]
    assert altered.can_explore

    with (
        zipfile.ZipFile(io.BytesIO(record.read_bytes())) as old,
        zipfile.ZipFile(record, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"103 MWh", b"104 MWh"))
    broken = audit(desk, record, paper)
    assert (broken.verdict, broken.can_explore) == ("The record does not verify.", False)
    assert "case/case.rules" in broken.found.files


def test_a_file_outside_the_folder_is_not_checked(desk, tmp_path):
    with pytest.raises(RuleError, match="outside the workbench's folder"):
        audit(desk, tmp_path.parent / "record.zip", None)


def test_a_received_file_replaces_no_other(tmp_path):
    folder, names = Folder(tmp_path), []
    for content in b"one", b"two", b"one":
        edit = place_received(folder, "paper.pdf", content)
        folder.deposit(edit)
        names.append(folder.name(edit.path))
    assert names == ["received/paper.pdf", "received/paper_2.pdf", "received/paper.pdf"]
