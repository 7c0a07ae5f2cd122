"""What `verify --paper` finds in every kind of document."""

import json
import re
import shutil

import pytest

import pursuant
from pursuant.documents import render
from record.archives import altered, as_format_1

ENDINGS = ["md", "html", "docx", "pdf"]
every_format = pytest.mark.parametrize("ending", ENDINGS)


@every_format
def test_a_true_paper_passes(sealed, true_paper, cli, ending):
    result = cli("verify", sealed / "record.zip", "--paper", true_paper(ending))
    assert (result.exit_code, result.stderr) == (0, "")
    assert 'sealed with --set "cap = 45 MSGD" --set "share = 50%"' in result.stdout
    assert f"paper.{ending} says what the record gives" in result.stdout


@every_format
def test_a_changed_figure_is_named(forge, differences, ending):
    [(section, *rest)] = differences(forge(ending, "30.31", "13.69"))
    assert section.endswith("Decision") and rest == ["a figure differs", "30.31", "13.69"]


@every_format
def test_a_dropped_section_is_named(sealed, differences, tmp_path, monkeypatch, ending):
    def without_it(paper, markdown, finish=render.finish):
        return finish(paper, re.sub(r"(?s)## Conditions.*?(?=## Method)", "", markdown))

    with monkeypatch.context() as patch:
        patch.setattr(render, "finish", without_it)
        pursuant.load(sealed / "record.zip").render(tmp_path / f"short.{ending}")
    found = differences(tmp_path / f"short.{ending}")
    [(section, _, text, _)] = [each for each in found if each[1] == "a section is left out"]
    assert section.endswith("Conditions") and "A unit repays the grant" in text


@every_format
def test_added_text_is_named(forge, differences, ending):
    [(section, *rest)] = differences(forge(ending, "closes early", "closes very early"))
    assert section.endswith("Conditions") and rest == ["text is added", "", "very"]


@every_format
def test_a_changed_footnote_is_named(forge, differences, ending):
    [(_, *rest)] = differences(forge(ending, "after 90 days", "after 30 days"))
    assert rest == ["a figure differs", "90", "30"]


@every_format
def test_a_paper_from_another_template_has_another_fingerprint(sealed, tmp_path, cli, ending):
    copy = shutil.copytree(sealed, tmp_path / "copy")
    text = (copy / "own.md.j2").read_text().replace("grant[Unit A]", "grant[Unit B]")
    (copy / "other.md.j2").write_text(text)
    paper = tmp_path / f"other.{ending}"
    pursuant.load(sealed / "record.zip").render(paper, template=copy / "other.md.j2")
    result = cli("verify", sealed / "record.zip", "--paper", paper, "--json")
    found = json.loads(result.stdout)
    assert result.exit_code == 1 and "it was made from another template" in result.stderr
    figure, fingerprint = found["passages"][:2]
    assert (figure["record"], figure["paper"]) == ("30.31", "10.25")
    assert "Unit A gets 30.31 MSGD" in figure["context"]
    assert (fingerprint["what"], fingerprint["record"]) == (
        "the fingerprint differs",
        found["fingerprint"],
    )


def test_the_command_prints_what_each_says(sealed, forge, cli):
    result = cli("verify", sealed / "record.zip", "--paper", forge("md", "30.31", "-30.31"))
    assert result.stdout.splitlines()[4:] == [
        "Decision: a figure differs",
        "  at                The office finds that Unit A gets 30.31 MSGD†1 for its efficiency",
        "  the record gives  30.31",
        "  the paper says    -30.31",
    ]


@pytest.mark.parametrize(
    ("old", "new", "what"),
    [
        ("<p>A unit repays", '<p style="display:none">A unit repays', "the markup differs"),
        ("<p>A unit repays", "<p hidden>A unit repays", "the markup differs"),
        ("</style>", 'p::after{content:"or 13.69"}</style>', "the style differs"),
        ("</body>", "<script>document.title=1</script></body>", "the markup differs"),
        ('"30.31 MSGD"', '"13.69 MSGD"', "what a click shows differs"),
    ],
)
def test_what_changes_how_a_page_shows_is_caught(true_paper, differences, tmp_path, old, new, what):
    text = true_paper("html").read_text("utf-8")
    assert old in text
    (tmp_path / "page.html").write_text(text.replace(old, new, 1), "utf-8")
    assert differences(tmp_path / "page.html")[0][1].startswith(what)


@pytest.mark.parametrize("ending", ["md", "html"])
def test_line_endings_and_encoding_do_not_matter(true_paper, differences, tmp_path, ending):
    text = true_paper(ending).read_text("utf-8").replace("\n", "\r\n")
    (tmp_path / f"saved.{ending}").write_bytes(text.encode("utf-16"))
    assert differences(tmp_path / f"saved.{ending}") == []


def test_another_picture_draws_a_warning(sealed, forge):
    found = pursuant.verify(sealed / "record.zip", paper=forge("md", "base64,.{8}", "base64,"))
    assert found and "as in the record: see number 1" in found.diagnostics[0].message


@pytest.mark.parametrize("ending", ["docx", "pdf"])
def test_a_damaged_paper_is_told_in_words(sealed, true_paper, tmp_path, cli, ending):
    (paper := tmp_path / f"cut.{ending}").write_bytes(true_paper(ending).read_bytes()[:3000])
    result = cli("verify", sealed / "record.zip", "--paper", paper)
    assert result.exit_code == 1 and f"cut.{ending} is damaged, or is not" in result.stderr


def test_no_paper_is_proved_by_a_record_that_was_altered(sealed, true_paper, tmp_path):
    record = shutil.copy(sealed / "record.zip", tmp_path)
    altered(record, "template/parts/conditions.md", b"repays", b"keeps")
    found = pursuant.verify(record, paper=true_paper("md"))
    assert list(found.files) == ["template/parts/conditions.md"]
    assert "is not compared" in found.diagnostics[-1].message


def test_format_1_proves_only_the_fingerprint(sealed, true_paper, tmp_path, cli):
    as_format_1(record := shutil.copy(sealed / "record.zip", tmp_path))
    pursuant.load(record).render(tmp_path / "old.md")
    for paper, words in ((tmp_path / "old.md", "carries"), (true_paper("md"), "does not carry")):
        result = cli("verify", record, "--paper", paper)
        assert result.exit_code == 1 and "none of the paper's figures or wording" in result.stderr
        assert f".md {words} the record's fingerprint, and nothing more" in result.stderr


def test_a_sign_dropped_before_a_currency_is_a_figure_that_differs(case, tmp_path):
    case('currency AUD\nassumption "A"\nrefund : AUD = -4.50 AUD').seal("record.zip")
    pursuant.load("record.zip").render(paper := tmp_path / "paper.md")
    paper.write_text(paper.read_text().replace("-\\$4.50", "\\$4.50", 1))
    [found] = pursuant.verify("record.zip", paper=paper).passages
    assert (found.what, found.record, found.paper) == ("a figure differs", "-$4.50", "$4.50")
