"""For issuing a paper: its particulars, pictures, footnotes, references and contents."""

import re
import zipfile
from xml.etree.ElementTree import fromstring

import pytest
from PIL import Image

import pursuant
from documents.test_formats import ENDINGS, LABELS, WORD, part, pdf_text, squeezed, text_of

RULES = """
    title "Price cap"
    source ACT "An Act"
    index Fuel = "gas", "oil"
    clause ACT 4 "The cap"
    cap[f in Fuel] : MW "Cap" = 2 MW
"""
PARTICULARS = """
    report issuer "Energy Authority"
    report reference "D-17"
    report date 2024-06-20
    report draft true
    report signatories "The Chair", "The Secretary"
"""
SECTIONS = """
    {% import "macros.md.j2" as paper %}
    {{ paper.opening() }}
    ## Decision
    See {{ ref("Caps") }}, {{ ref("Bars") }} and {{ ref("Second part") }}.
    ## Method
    ### First part
    {{ table("cap", caption="Others") }}
    ### Second part
    {{ table("cap", caption="Caps") }}
    {{ bar_chart("cap", caption="Bars") }}
    {{ paper.appendices() }}
"""


@pytest.mark.parametrize("ending", ENDINGS)
def test_particulars_surround_the_title_of_a_bundled_template(render, ending):
    text = squeezed(text_of(render(RULES + PARTICULARS, None, ending)))
    assert "EnergyAuthorityPricecapDRAFT·ReferenceD-17·20June2024" in text
    signed = re.search("SignedforEnergyAuthority_*TheChair_*TheSecretary", text)
    assert text.rindex("Method") < signed.start() < text.rindex("Clausescited")


def test_a_case_overrides_the_particulars_of_a_file_that_it_uses(markdown, write):
    write(RULES + PARTICULARS, "draft.rules")
    text = markdown('use "draft.rules"\nreport draft false\nreport reference "F-2"')
    assert "Energy Authority" in text
    assert "\nReference F-2 · 20 June 2024\n" in text
    assert "DRAFT" not in text


def test_signatures_go_where_the_template_first_asks(markdown):
    text = markdown(RULES + PARTICULARS, "Before {{ signatures() }} After {{ signatures() }}")
    assert text.count("The Chair") == 1
    assert text.index("Before") < text.index("The Chair") < text.index("After")


def test_every_page_of_a_draft_says_so(render):
    template = "# Title\n" + "\nWords.\n" * 60
    pages = pdf_text(render(RULES + PARTICULARS, template, "pdf")).split("\f")[:-1]
    assert len(pages) > 1
    assert all("DRAFT" in page and "D-17" in page for page in pages)
    assert "DRAFT · D-17" in part(render(RULES + PARTICULARS, template, "docx"), "word/pages.xml")


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_text_of_particulars_notes_and_contents_stays_text(render, ending):
    for label in LABELS:
        rules = "\n".join(f'report {n} "{label}"' for n in ("issuer", "reference", "signatories"))
        template = """
            {% set text = case.title %}
            {{ contents() }}
            ## {{ text }}
            {{ ref(text) }}{{ footnote(text) }}
            ## B
            ## C
            ## D
        """
        output = render(f'{rules}\ntitle "{label}"', template, ending)
        text = text_of(output)
        if ending == "docx":
            text += "".join(fromstring(part(output, "word/footnotes.xml")).itertext())
        # The issuer twice, the reference, the signatory, the heading and the footnote. Markdown
        # also quotes the heading, Word has the contents, and a PDF has those and a footer.
        expected = 6 + {"html": 0, "md": 1, "docx": 1, "pdf": 2}[ending]
        assert squeezed(text).count(squeezed(label)) == expected


@pytest.mark.parametrize("ending", ENDINGS)
def test_references_look_ahead(render, ending):
    section = "Section “Second part”" if ending == "md" else "Section 2.2"
    text = squeezed(text_of(render(RULES, SECTIONS, ending)))
    assert squeezed(f"See Table 2, Figure 1 and {section}.") in text


def test_every_link_in_word_has_a_bookmark_and_the_contents_need_no_update(render):
    rules = RULES.replace('clause ACT 4 "The cap"', 'assumption "A guess"')
    output = render(rules, SECTIONS, "docx")
    document = fromstring(part(output))
    links = {each.get(f"{WORD}anchor") for each in document.iter(f"{WORD}hyperlink")}
    bookmarks = {each.get(f"{WORD}name") for each in document.iter(f"{WORD}bookmarkStart")}
    assert {"table-2", "figure-1", "section-2-2", "assumption-1"} <= links <= bookmarks
    entries = [each.text for each in document.find(f".//{WORD}sdt").iter(f"{WORD}t")]
    assert entries[:7] == ["Contents", "1", "Decision", "2", "Method", "2.1", "First part"]
    assert not re.search("w:dirty|w:highlight", part(output))
    assert "updateFields" not in part(output, "word/settings.xml")


def test_the_contents_of_a_pdf_give_each_sections_page(render):
    template = "{{ contents() }}" + "".join(f"\n## Part {n}\n" + "\nWords.\n" * 20 for n in "ABCD")
    pages = pdf_text(render(RULES, template, "pdf"), "-raw").split("\f")
    listed = dict(re.findall(r"Part (\w) (\d)", pages[0]))
    found = {
        n: str(at) for at, page in enumerate(pages, 1) for n in re.findall(r"Part (\w)\nW", page)
    }
    assert listed == found
    assert len(listed) == 4
    assert listed["D"] != "1"


def test_a_title_that_a_table_and_a_section_share(markdown):
    template = '## Caps\n{{ table("cap", caption="Caps") }}\nIn {{ ref("Caps", kind="table") }}.'
    assert "In Table 1." in markdown(RULES, template)


def test_footnotes_are_numbered_as_they_are_read(markdown, render, open_page):
    template = """
        {% set late %}Of *{{ figure("cap[gas]") }}*.{% endset %}
        {% set note = footnote(late) %}
        One{{ footnote("First.") }} and two{{ note }}.
    """
    assert markdown(RULES, template) == "One[^1] and two[^2].\n\n[^1]: First.\n\n[^2]: Of *2 MW*.\n"
    page = open_page(render(RULES, template, "html"))
    page.locator(".footnote a").last.click()
    assert page.locator(":target").inner_text() == "2 Of 2 MW."
    # LibreOffice would start again from 1 at each heading.
    assert "numRestart" not in str(part(render(RULES, template, "docx"), "word/document.xml"))


@pytest.mark.parametrize("ending", ["html", "pdf", "docx"])
def test_a_footnote_is_not_read_as_a_power_or_as_part_of_a_mark(render, ending):
    template = """
        {{ figure("cap[gas]") }}{{ footnote("A") }} or 10{{ footnote("B") }}
        or **{{ figure("guess") }}**.{{ footnote("C") }} Or 10.{{ footnote("D") }}
        Words{{ footnote("E") }}
    """
    rules = RULES + '    assumption "A guess"\n    guess = 7'
    text = re.sub(r"(?<=note)\d", "", squeezed(text_of(render(rules, template, ending))))
    assert "2MWnoteor10noteor7†1.noteOr10." in text and text.count("note") == 3


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_logo_and_a_picture_are_within_the_file(render, tmp_path, ending):
    (tmp_path / "art").mkdir()
    Image.new("RGB", (90, 30), "navy").save(tmp_path / "logo.png")
    Image.new("RGB", (60, 40), "red").save(tmp_path / "art" / "map.jpg")
    template = """
        # Title
        {{ logo("logo.png") }}{{ picture("art/map.jpg", caption="A map", width=50) }}
        See {{ ref("A map") }}.
    """
    output = render(RULES, template, ending)
    assert "Figure1.AmapSeeFigure1." in squeezed(text_of(output))
    if ending == "docx":
        with zipfile.ZipFile(output) as package:
            assert sum("media/" in name for name in package.namelist()) == 2
    elif ending == "pdf":
        assert len(re.findall(rb"/Subtype ?/Image", output.read_bytes())) == 2
    else:
        assert re.findall("data:image/(png|jpeg)", output.read_text("utf-8")) == ["png", "jpeg"]


@pytest.mark.parametrize("name", ["../outside.png", "{folder}/outside.png", "link.png"])
def test_a_picture_outside_the_templates_folder_is_refused(write, tmp_path, name):
    Image.new("RGB", (9, 9)).save(tmp_path / "outside.png")
    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "link.png").symlink_to(tmp_path / "outside.png")
    name = name.format(folder=tmp_path.as_posix())
    template = write(f'# Title\n{{{{ picture("{name}") }}}}', "own/paper.md.j2")
    with pytest.raises(pursuant.RuleError, match=r"(?s)no picture called.*paper.md.j2:2"):
        pursuant.load(write(RULES)).render("out.md", template=template)


def test_the_decision_is_on_the_first_screen_of_a_phone(render, open_page, tmp_path):
    Image.new("RGB", (90, 30), "navy").save(tmp_path / "logo.png")
    rules = '    use "wem/price_limits/published_2013"' + PARTICULARS
    template = '{{ logo("logo.png") }}\n{% include "price_limits.md.j2" %}'
    page = open_page(render(rules, template, "html"), viewport={"width": 375, "height": 667})
    box = page.locator("blockquote").first.bounding_box()
    assert box["y"] + box["height"] < 667
    assert page.get_by_text("Fingerprint of the record").bounding_box()["y"] > 667
