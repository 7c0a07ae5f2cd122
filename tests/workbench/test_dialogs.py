"""The dialogs for a paper's particulars, an unusual value and a house style, in Chromium."""

import io
import zipfile

import pytest

import pursuant

expect = pytest.importorskip("playwright.sync_api").expect

CASE = """
    source Act "An Act"
    clause Act 1
    input size : MW "Size"
    double : MW "Double" = 2 * size
    guard size
      usual: <= 50 MW
    clause Act 2
    set size = 70 MW
"""


@pytest.mark.parametrize(
    ("opener", "label", "mistake", "refusal"),
    [
        ("Title, date and issuer…", "Date", "July", "not a date"),
        ("It is right…", "Why it is right", "", "Not saved"),
    ],
)
def test_axe_finds_no_serious_fault_in_a_dialog_that_shows_a_refusal(
    server, visit, serious_faults, opener, label, mistake, refusal
):
    page = visit(server.add({"case.rules": CASE}) / "case.rules", "Inputs")
    page.get_by_role("button", name=opener).click()
    box = page.get_by_role("dialog")
    box.get_by_label(label, exact=True).fill(mistake)
    page.keyboard.press("Enter")
    expect(box).to_contain_text(refusal)
    assert serious_faults(page) == []


@pytest.mark.slow
def test_a_house_style_is_dropped_in_remembered_and_issued(
    start_server, visit, serious_faults, write, tmp_path
):
    case, plain, house = write(CASE), tmp_path / "plain.docx", io.BytesIO()
    pursuant.load(case).render(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(house, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'w:ascii="', b'w:ascii="House '))
    page = visit(case, "Issue", at=start_server(tmp_path))
    page.get_by_role("button", name="Word house style…").click()
    box = page.get_by_role("dialog")
    expect(box.get_by_role("option")).to_have_text(["Pursuant’s own style", "plain.docx"])

    def drop(content):
        file = {"name": "house.docx", "mimeType": "application/zip", "buffer": content}
        box.locator("input[type=file]").set_input_files(file)

    drop(b"not Word")
    expect(box).to_contain_text("house.docx is not a Word document")
    assert serious_faults(page) == []
    drop(house.getvalue())
    expect(box).to_be_hidden()
    page.reload()
    expect(page.get_by_label("Issuing")).to_contain_text("styles/house.docx")
    page.get_by_role("button", name="Issue the paper").click()
    expect(page.get_by_label("Issued so far")).to_contain_text("Issue 1")
    issued = tmp_path / "issued/case_issue_1/case.docx"
    with zipfile.ZipFile(issued) as word:
        assert b'w:ascii="House ' in word.read("word/styles.xml")
    assert pursuant.verify(issued.with_suffix(".zip"), paper=issued).passed
