"""The four kinds of file: text stays text, nothing runs off the page, and nothing is lost."""

import html
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest
from markdown_it import MarkdownIt

import pursuant
from pursuant.documents.formats import pandoc

ENDINGS = ["html", "md", "pdf", "docx"]
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
LABELS = [
    "=O&M: 100<200 <b>x</b> *y* #z {{ 7*7 }}",
    "1. a|b `c` $d$ [e](f) &amp; \\g -- 'h' // @i </script>",
]


def labelled(label):
    """A case with the label wherever a user can write text."""
    return f"""
        title "{label}"
        source ACT "{label}"
        samples 500
        index Kind = "{label}", "other"
        clause ACT 1 "{label}"
        > {label}
        x[k in Kind] : MW "{label}" = if k == "{label}" then 1 MW else 2 MW
          reading "{label}"
        assumption "{label}"
        y : MW "{label}" ~ uniform(0 MW, x["{label}"])
        z : MW "{label}" = mean(y)
    """


# Twelve places: the title, a heading, a sentence, a list, a caption, a heading and two rows of
# tables, prose, a reading and its subject, and the assumption that a mark leads to.
PLACES = """
    # {{ case.title }}
    ## {{ label("x") }}
    Before {{ label("x") }} after.

    - {{ label("x") }}
    {{ caption(label("x")) }}
    | {{ label("x") }} |
    |---|
    | {{ members("Kind")[0] }} |
    {{ table("z") }}
    {{ prose("x") }}
    {{ readings() }}
"""
SIMPLE = labelled("Plain")
LONG = "\n".join(
    [
        'assumption "A test"',
        "index Period = 1 to 30",
        *(f"a_rather_long_name_{n} : MW = {n + 1}_000_000 MW" for n in range(24)),
        "total : MW = " + " + ".join(f"a_rather_long_name_{n}" for n in range(24)),
        "share = (" + " + ".join(f"a_rather_long_name_{n}" for n in range(9)) + ") / total",
        f'{"W" * 90} "{"M" * 120}" = share',
        "wide[p in Period] : MW = total * p",
    ]
)
LONG_TEMPLATE = f"""
    {{{{ step("total", "share", "{"W" * 90}") }}}}
    {{{{ table("wide", across="Period") }}}}
    {{{{ table("{"W" * 90}") }}}}
"""


def tool(name, package):
    return shutil.which(name) or pytest.skip(
        f"{name} is not on PATH (Debian's package is {package})"
    )


def pdf_text(path, *options):
    command = [tool("pdftotext", "poppler-utils"), *options, path, "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout.decode()


def part(path, name="word/document.xml"):
    with zipfile.ZipFile(path) as package:
        return package.read(name).decode()


def text_of(path):
    if path.suffix == ".pdf":
        return pdf_text(path, "-raw")
    if path.suffix == ".docx":
        return "".join(fromstring(part(path)).itertext())
    page = path.read_text("utf-8")
    if path.suffix == ".md":
        page = MarkdownIt("commonmark").enable("table").render(page)
    else:
        page = re.search("<main>.*</main>", page, re.S)[0]
    return html.unescape(re.sub("<[^>]*>", "", page))


def squeezed(text):
    return "".join(text.split())


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize("ending", ENDINGS)
def test_a_label_is_that_very_text(render, ending, label):
    text = squeezed(text_of(render(labelled(label), PLACES, ending)))
    # A PDF has the title in its footer too.
    assert text.count(squeezed(label)) == 12 + (ending == "pdf")


@pytest.mark.parametrize("label", LABELS)
@pytest.mark.parametrize("ending", ["html", "pdf", "docx"])
def test_a_label_in_a_formula_is_that_very_text(render, ending, label):
    assert squeezed(label) in squeezed(
        text_of(render(labelled(label), '{{ formula("y") }}', ending))
    )


@pytest.mark.parametrize("label", LABELS)
def test_a_label_stays_text_in_the_browser(render, open_page, label):
    page = open_page(render(labelled(label), None, "html"))
    assert page.title() == label
    assert label in page.locator("svg").text_content()
    page.locator("main a.figure").first.click()
    page.locator("#panel a[data-cell=y]").click()
    page.locator("#panel td a").click()
    assert page.locator("#panel h3").inner_text() == label
    assert page.locator("#panel code").first.inner_text() == f"x[{label}]"
    assert page.locator("b").count() == 0


@pytest.mark.slow
@pytest.mark.parametrize("ending", ENDINGS)
def test_the_same_inputs_give_the_same_bytes_from_any_folder(render, ending, tmp_path):
    first = render(SIMPLE, None, ending)
    (tmp_path / "elsewhere").mkdir()
    subprocess.run(
        [
            sys.executable,
            "-c",
            f"import pursuant; pursuant.load('../case.rules').render('x.{ending}')",
        ],
        cwd=tmp_path / "elsewhere",
        env={**os.environ, "PYTHONHASHSEED": "5", "TZ": "Asia/Singapore"},
        check=True,
    )
    assert (tmp_path / "elsewhere" / f"x.{ending}").read_bytes() == first.read_bytes()


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_failure_leaves_the_output_as_it_was(render, write, ending):
    output = write("earlier", f"out.{ending}")
    with pytest.raises(pursuant.RuleError, match="no figure called w"):
        render(SIMPLE, '{{ figure("z") }} {{ figure("w") }}', ending)
    assert output.read_text() == "earlier"


def test_an_interruption_leaves_the_output_as_it_was(render, write, monkeypatch):
    def write_half(path, content):
        path.write_text("half")
        raise KeyboardInterrupt

    output = write("earlier", "out.html")
    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(KeyboardInterrupt):
        render(SIMPLE, "Text", "html")
    assert output.read_text() == "earlier"
    assert {path.name for path in output.parent.iterdir()} == {
        "case.rules",
        "out.html",
        "paper.md.j2",
    }


@pytest.mark.parametrize("ending", ["pdf", "docx"])
def test_without_the_extra(render, monkeypatch, ending):
    monkeypatch.setattr(pandoc, "find_spec", lambda name: None)
    with pytest.raises(pursuant.RuleError, match=r'pip install ".\[documents\]"'):
        render(SIMPLE, None, ending)


def test_word_has_real_headings_tables_equations_charts_and_page_numbers(render):
    output = render(SIMPLE, None, "docx")
    document = fromstring(part(output))
    styles = {style.get(f"{WORD}val") for style in document.iter(f"{WORD}pStyle")}
    assert {"Title", "Heading1", "Heading2", "Formula", "TableText", "ImageCaption"} <= styles
    assert styles <= set(re.findall(r'w:styleId="(\w+)"', part(output, "word/styles.xml")))
    tags = {element.tag.partition("}")[2] for element in document.iter()}
    assert {"tbl", "tblHeader", "oMath", "sSub", "drawing", "footerReference"} <= tags
    assert 'w:instr="PAGE"' in part(output, "word/pages.xml")


def test_a_house_style(render, tmp_path):
    with zipfile.ZipFile(render(SIMPLE, "Old words", "docx")) as plain:
        parts = {name: plain.read(name).decode() for name in plain.namelist()}
    styles = parts["word/styles.xml"].replace("Arial", "Agency Sans")
    styles = styles.replace('Id="Normal"', 'Id="Standard"')  # as a German Word has it
    styles = styles.replace('Id="TOC1"', 'Id="Verzeichnis1"')
    parts["word/styles.xml"] = styles.replace('"Formula"', '"Unrelated"')
    parts["word/pages.xml"] = parts["word/pages.xml"].replace(">1<", ">The Agency<")
    with zipfile.ZipFile(tmp_path / "house.docx", "w") as house:
        for name, content in parts.items():
            house.writestr(name, content)
    output = render(SIMPLE, None, "docx", reference_doc="house.docx")
    assert "Agency Sans" in part(output, "word/styles.xml")
    formula = re.search('w:styleId="Formula".*?</w:style>', part(output, "word/styles.xml"), re.S)
    assert 'basedOn w:val="Standard"' in formula[0]
    assert 'pStyle w:val="Verzeichnis1"' in part(output)
    assert "The Agency" in part(output, "word/pages.xml")
    assert "Old words" not in text_of(output)


def test_nothing_runs_off_a_pdf_page(render):
    output = render(LONG, LONG_TEMPLATE, "pdf")
    right_margin = (210 - 25) / 25.4 * 72
    assert (
        max(map(float, re.findall(r'xMax="([\d.]+)"', pdf_text(output, "-bbox"))))
        < right_margin + 1
    )
    # 1 + 2 + … + 24 is 300, so the last of the 30 columns is 9,000 million.
    assert "9,000,000,000" in text_of(output)


def test_a_long_table_runs_on_over_pdf_pages_with_its_headings(render):
    rules = 'assumption "A test"\nindex N = 1 to 150\nx[n in N] : MW "Size" = n * 1 MW'
    pages = pdf_text(render(rules, '{{ table("x", most=150) }}', "pdf"), "-raw").split("\f")[:-1]
    assert len(pages) >= 3
    assert all("Size (MW)" in page for page in pages if re.search(r"^(\d+) \1$", page, re.M))
    assert re.findall(r"^(\d+) \1\b", "\n".join(pages), re.M) == [str(n) for n in range(1, 151)]


def test_nothing_runs_off_a_printed_web_page(render, open_page):
    page = open_page(render(LONG, LONG_TEMPLATE, "html"), viewport={"width": 605, "height": 900})
    page.emulate_media(media="print")
    assert page.locator("main table").count() > 5
    assert page.evaluate("document.documentElement.scrollWidth") <= 605
