"""A PDF is compared by what a reader sees, however it is broken into lines and pages."""

import pypdfium2
import pytest

import pursuant


@pytest.mark.parametrize("margin", ["15mm", "(x: 62mm, y: 70mm)"])
def test_other_breaks_hyphens_and_ligatures_do_not_matter(sealed, forge, true_paper, margin):
    design = rf"hyphenate: true, discretionary-ligatures: true)\1justify: true, \2margin: {margin}"
    pattern = r"hyphenate: false\)(.*?set par\()(.*?)margin: 25mm"
    paper = forge("pdf", pattern, design, design=True)
    texts = [
        "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path))
        for path in (paper, true_paper("pdf"))
    ]
    assert texts[0].split("\n") != texts[1].split("\n")
    found = pursuant.verify(sealed / "record.zip", paper=paper)
    assert found.passages == () and "is laid out otherwise" in found.diagnostics[0].message


@pytest.mark.parametrize(
    "shown", ["text(fill: white, it)", "text(size: 0.5pt, it)", "box(fill: ink, outset: 4pt, it)"]
)
def test_text_that_cannot_be_seen_is_named(forge, differences, shown):
    rule = rf'show "repays": it => {shown}\n  \g<0>'
    found = differences(forge("pdf", "show link: set text.fill: accent", rule, design=True))
    assert found == [("2 Conditions", "text is hidden", "repays", "repays")]


def test_a_changed_header_is_named(forge, differences):
    [found] = differences(forge("pdf", r"paper-draft\(draft\)", '"FINAL"', design=True))
    assert found[::2] == ("Page header", "DRAFT") and found[3] == "FINAL"


def test_a_drawing_over_the_text_is_caught(forge, differences):
    line = r'show "repays": strike\n  \g<0>'
    [found] = differences(forge("pdf", "show link: set text.fill: accent", line, design=True))
    assert found[:2] == ("Page 1", "it has the record's text, but something else is drawn on it")


def test_a_note_stuck_on_a_page_is_named(true_paper, differences, tmp_path):
    document = pypdfium2.PdfDocument(true_paper("pdf"))
    document.save(tmp_path / "saved.pdf")
    assert differences(tmp_path / "saved.pdf") == []
    page = document[0]
    pypdfium2.raw.FPDFPage_CreateAnnot(page, pypdfium2.raw.FPDF_ANNOT_TEXT)
    document.save(tmp_path / "noted.pdf")
    assert differences(tmp_path / "noted.pdf") == [("Page 1", "an annotation is added", "", "")]
