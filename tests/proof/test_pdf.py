"""A PDF is compared by what a reader sees, however it is broken into lines and pages."""

import pypdfium2
import pytest

import pursuant


@pytest.fixture
def restyle(forge):
    """restyle(rules) gives the path of the paper, typeset with these further rules of Typst."""
    return lambda rules: forge("pdf", r"\n  body\n\}\s*$", rf"\n  {rules}\g<0>", design=True)


@pytest.mark.parametrize("margin", ["15mm", "(x: 62mm, y: 70mm)"])
def test_other_breaks_hyphens_and_ligatures_do_not_matter(sealed, restyle, true_paper, margin):
    paper = restyle(
        "set text(hyphenate: true, discretionary-ligatures: true); set par(justify: true); "
        f"set page(margin: {margin})"
    )
    texts = [
        "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(path))
        for path in (paper, true_paper("pdf"))
    ]
    assert texts[0].split("\n") != texts[1].split("\n")
    found = pursuant.verify(sealed / "record.zip", paper=paper)
    assert found.passages == () and "where the layout differs" in found.diagnostics[0].message


@pytest.mark.parametrize(
    "shown", ["text(fill: white, it)", "text(size: 0.5pt, it)", "box(fill: ink, outset: 4pt, it)"]
)
def test_text_that_cannot_be_seen_is_named(restyle, differences, shown):
    found = differences(restyle(f'show "repays": it => {shown}'))
    assert found == [("2 Conditions", "text is hidden", "repays", "repays")]


def test_a_changed_header_is_named(restyle, differences):
    [found] = differences(restyle('set page(header: "FINAL")'))
    assert found[::2] == ("Page header", "DRAFT") and found[3] == "FINAL"


def test_a_drawing_over_the_text_is_caught(restyle, differences):
    [found] = differences(restyle('show "repays": strike'))
    assert found[:2] == ("Page 1", "it has the record's text, but something else is drawn on it")


def test_a_note_stuck_on_a_page_is_named(true_paper, differences, tmp_path):
    document = pypdfium2.PdfDocument(true_paper("pdf"))
    document.save(tmp_path / "saved.pdf")
    assert differences(tmp_path / "saved.pdf") == []
    page = document[0]
    pypdfium2.raw.FPDFPage_CreateAnnot(page, pypdfium2.raw.FPDF_ANNOT_TEXT)
    document.save(tmp_path / "noted.pdf")
    assert differences(tmp_path / "noted.pdf") == [("Page 1", "an annotation is added", "", "")]
