"""A Word file may be saved again, but not changed, in any of its parts."""

import shutil
import subprocess

import pytest

import pursuant
from record.archives import repack, unpacked

DOCUMENT = "word/document.xml"


def in_run(markup):
    """Markup to put in the place of a word, in the middle of a run."""
    return f'</w:t></w:r>{markup}<w:r><w:t xml:space="preserve">'


def formatted(properties, text):
    return in_run(f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>')


@pytest.fixture
def edit(true_paper, tmp_path):
    """edit((part, old, new), …) gives the path of the paper with those replacements."""

    def edit(*changes, paper=None):
        parts = unpacked(paper or true_paper("docx"))
        for part, old, new in changes:
            assert old.encode() in parts[part]
            parts[part] = parts[part].replace(old.encode(), new.encode(), 1)
        repack(tmp_path / "edited.docx", parts)
        return tmp_path / "edited.docx"

    return edit


def test_saving_again_in_libreoffice_changes_nothing(sealed, true_paper, tmp_path):
    if (office := shutil.which("soffice")) is None:
        pytest.skip("soffice is not on PATH (Debian's package is libreoffice-writer)")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = "--headless", "--convert-to", "docx:MS Word 2007 XML", "--outdir", tmp_path
    subprocess.run([office, profile, *convert, true_paper("docx")], check=True, capture_output=True)
    found = pursuant.verify(sealed / "record.zip", paper=tmp_path / "paper.docx")
    assert (found.passages, found.diagnostics) == ((), ())


def test_runs_that_are_split_and_contents_with_page_numbers_change_nothing(edit, differences):
    split = DOCUMENT, "repays", "re" + formatted('<w:lang w:val="en-GB"/>', "pays")
    entry = "Decision</w:t></w:r></w:hyperlink>"
    assert (
        differences(edit(split, (DOCUMENT, entry, f"{entry}<w:r><w:tab/><w:t>1</w:t></w:r>"))) == []
    )


@pytest.mark.parametrize(
    ("properties", "how"),
    [
        ("<w:vanish/>", "hidden"),
        ('<w:color w:val="FFFFFF"/>', "hidden"),
        ('<w:sz w:val="2"/>', "hidden"),
        ('<w:highlight w:val="black"/>', "hidden"),
        ('<w:rStyle w:val="Quiet"/>', "hidden"),
        ("<w:strike/>", "struck out"),
    ],
)
def test_text_that_is_hidden_is_named(edit, differences, properties, how):
    style = '<w:style w:type="character" w:styleId="Quiet"><w:rPr><w:vanish/></w:rPr></w:style>'
    paper = edit(
        (DOCUMENT, "repays", formatted(properties, "repays")),
        ("word/styles.xml", "</w:styles>", f"{style}</w:styles>"),
    )
    [(section, *rest)] = differences(paper)
    assert section.endswith("Conditions") and rest == [f"text is {how}", "repays", "repays"]


@pytest.mark.parametrize(
    ("properties", "how"),
    [
        ('<w:vertAlign w:val="superscript"/>', "raised"),
        ('<w:vertAlign w:val="subscript"/>', "lowered"),
        ('<w:position w:val="8"/>', "raised"),
    ],
)
def test_a_digit_that_is_moved_off_the_line_is_named(edit, differences, properties, how):
    [found] = differences(edit((DOCUMENT, "30.31", "30.3" + formatted(properties, "1"))))
    assert found[1:] == (f"text is {how}", "30.31", "30.31")


def test_tracked_changes_are_named(edit, differences):
    deleted = '<w:del w:id="1"><w:r><w:delText>repays</w:delText></w:r></w:del>'
    added = '<w:ins w:id="2"><w:r><w:t>keeps</w:t></w:r></w:ins>'
    assert [
        each[1:] for each in differences(edit((DOCUMENT, "repays", in_run(deleted + added))))
    ] == [
        ("a tracked change deletes text", "repays", ""),
        ("a tracked change adds text", "", "keeps"),
    ]


def test_a_field_that_word_would_fill_in_is_named(edit, differences):
    field = '<w:fldSimple w:instr="QUOTE keeps"><w:r><w:t>repays</w:t></w:r></w:fldSimple>'
    [found] = differences(edit((DOCUMENT, "repays", in_run(field))))
    assert found[1:] == ("a field is added, whose text Word may change", "", "QUOTE keeps")


def test_a_changed_footer_or_formula_is_named(edit, differences):
    paper = edit(("word/pages.xml", "DRAFT", "FINAL"), (DOCUMENT, ">60</m:t>", ">50</m:t>"))
    formula, footer = differences(paper)
    assert formula[1:] == ("a figure differs", "60", "50")
    assert footer == ("Page footer", "the wording differs", "DRAFT", "FINAL")


def test_the_reference_document_is_sealed_and_its_words_are_quoted(sealed, edit, tmp_path, cli):
    house = shutil.copy(edit(("word/pages.xml", "DRAFT", "Level 3")), tmp_path / "house.docx")
    record, paper = tmp_path / "record.zip", tmp_path / "paper.docx"
    cli("seal", sealed / "record.zip", "-o", record, "--reference-doc", house)
    cli("render", sealed / "record.zip", "-o", paper, "--reference-doc", house)
    found = pursuant.verify(record, paper=paper)
    assert found and "Level 3" in found.diagnostics[0].message
    assert found.fingerprint == pursuant.verify(sealed / "record.zip").fingerprint
    assert not pursuant.verify(sealed / "record.zip", paper=paper)
    cli("render", record, "-o", tmp_path / "again.docx")
    assert (tmp_path / "again.docx").read_bytes() == paper.read_bytes()
