"""A paper lays out alike, with its formulas whole, whatever fonts the machine has."""

import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from fontTools.ttLib import TTFont
from matplotlib.image import imread

from pursuant.documents.charts.canvas import draw_image
from pursuant.documents.web import fonts, page

MAIN = "wem/price_limits/review_2013"
OTHERS = [
    "wem/margin_values/review_example",
    "singapore/lrmc/price_2019",
    "singapore/ccgt_grant/two_units_example",
    "singapore/vesting/example_2020",
]
MATPLOTLIB_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
# The width and the medium. Between its margins, A4 is 160 mm or 605 px wide.
VIEWS = {"desktop": (1300, "screen"), "phone": (375, "screen"), "print": (605, "print")}

BOXES = """() => [...document.querySelectorAll("main *, #panel *")].map((element) => {
    const { x, y, width, height } = element.getBoundingClientRect();
    return [element.localName, ...[x, y, width, height].map(Math.round)];
})"""
CUT_OFF = """() => [...document.querySelectorAll(".formula")]
    .filter((formula) => formula.scrollWidth > formula.clientWidth)
    .map((formula) => formula.textContent)"""
# Every formula that the panel can show, each with the longest values that it is given.
FILL_PANEL = """() => {
    const { steps, parts } = JSON.parse(derivations.textContent);
    const longest = new Map();
    for (const { about, worked, values } of steps) {
        if (about !== undefined) longest.set(about, []);
        if (values?.join().length > (longest.get(worked) ?? []).join().length)
            longest.set(worked, values);
    }
    for (const [part, values] of longest) {
        const shown = panel.lastElementChild.appendChild(document.createElement("div"));
        shown.innerHTML = parts[part];
        for (const slot of shown.querySelectorAll("[data-slot]"))
            slot.textContent = values[slot.dataset.slot];
    }
    panel.hidden = false;
}"""


def machine_with(folder, pattern, hinting="hintnone"):
    """The environment of a machine that has only these of Matplotlib's fonts."""
    for font in MATPLOTLIB_FONTS.glob(pattern):
        shutil.copy(font, folder)
    (folder / "fonts.conf").write_text(
        f"<fontconfig><dir>{folder}</dir><cachedir>{folder}/cache</cachedir>"
        f'<match target="font"><edit name="hintstyle"><const>{hinting}</const></edit></match>'
        "</fontconfig>"
    )
    return {**os.environ, "FONTCONFIG_FILE": str(folder / "fonts.conf")}


@pytest.fixture(scope="module")
def browsers(browser, tmp_path_factory):
    """One with only a wide sans-serif, and one with only a narrow serif. Neither has maths."""
    if sys.platform != "linux":
        pytest.skip("only on Linux does Chromium take its fonts from fontconfig")
    launched = [
        browser.browser_type.launch(
            executable_path=shutil.which("chromium"),
            env=machine_with(tmp_path_factory.mktemp("fonts"), pattern, hinting),
        )
        for pattern, hinting in [("DejaVuSans.ttf", "hintfull"), ("STIXGeneral*", "hintnone")]
    ]
    yield launched
    for each in launched:
        each.close()


def show(tab, view):
    width, media = VIEWS[view]
    tab.set_viewport_size({"width": width, "height": 900})
    tab.emulate_media(media=media)
    tab.evaluate("document.body.offsetHeight, document.fonts.ready")
    return tab


def fonts_used(tab):
    """The family of each font that Chromium drew text with, and whether the page carries it."""
    session = tab.context.new_cdp_session(tab)
    session.send("DOM.enable")
    session.send("CSS.enable")
    root = session.send("DOM.getDocument")["root"]["nodeId"]
    selector = "h1, p, li, tr, text, mo, mi, #panel :is(code, header)"
    nodes = session.send("DOM.querySelectorAll", {"nodeId": root, "selector": selector})["nodeIds"]
    return {
        (font["familyName"], font["isCustomFont"])
        for node in nodes
        for font in session.send("CSS.getPlatformFontsForNode", {"nodeId": node})["fonts"]
    }


@pytest.mark.slow
def test_the_layout_is_the_same_under_two_sets_of_system_fonts(web_page, browsers, open_page):
    first, second = tabs = [open_page(web_page(MAIN), browser) for browser in browsers]
    for view in VIEWS:
        assert show(first, view).evaluate(BOXES) == show(second, view).evaluate(BOXES)
    for tab in tabs:
        show(tab, "desktop").locator('main a[data-cell="limit[gas]"]').first.click()
    assert show(first, "desktop").evaluate(BOXES) == show(second, "desktop").evaluate(BOXES)
    # The control: in the system's own fonts, the two do differ.
    for tab in tabs:
        tab.add_style_tag(content="p { font-family: serif }")
    assert first.evaluate(BOXES) != second.evaluate(BOXES)


@pytest.mark.parametrize("name", [MAIN, *(pytest.param(n, marks=pytest.mark.slow) for n in OTHERS)])
def test_every_formula_of_a_bundled_paper_is_whole(web_page, browsers, open_page, name):
    tab = open_page(web_page(name), browsers[0])
    assert tab.locator("main .formula").count() > 0
    assert show(tab, "print").evaluate(CUT_OFF) == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= 605
    tab.evaluate(FILL_PANEL)
    assert tab.locator("#panel [data-slot]").count() > 0
    assert show(tab, "desktop").evaluate(CUT_OFF) == []


def test_brackets_stretch_round_the_fraction_of_the_price_limit(web_page, browsers, open_page):
    for browser in browsers:
        formula = show(open_page(web_page(MAIN), browser), "desktop").locator(".formula").first
        assert "loss_factor" in formula.text_content()
        fraction = formula.locator("mfrac").bounding_box()["height"]
        opening, closing = formula.locator("mo[stretchy=true]").all()
        assert opening.bounding_box()["height"] > 0.95 * fraction
        assert closing.bounding_box()["height"] > 0.95 * fraction


def test_on_a_phone_a_formula_has_a_shadow_on_the_side_that_is_hidden(
    web_page, browsers, open_page
):
    def shaded_edges(formula):
        brightness = imread(io.BytesIO(formula.screenshot()))[4:-10, :, :3].mean(axis=2)
        return [bool(brightness[:, column].max() < 0.9) for column in (1, -2)]

    for browser in browsers:
        tab = show(open_page(web_page(MAIN), browser), "phone")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 375
        formula = tab.locator(".formula").first
        assert shaded_edges(formula) == [False, True]
        formula.evaluate("(formula) => { formula.scrollLeft = formula.scrollWidth; }")
        assert shaded_edges(formula) == [True, False]
        last = formula.locator("mo").last.bounding_box()
        assert last["x"] + last["width"] <= 375
        show(tab, "desktop")
        assert shaded_edges(formula) == [False, False]


CARRIED = {(f"Pursuant {family}", True) for family in ("Serif", "Sans", "Mono", "Maths")}
SIGNS = """
    assumption "A test"
    samples 100
    index N = 1 to 3
    x "{}" ~ uniform(0, sqrt(abs(-2)) * sum(n ^ 2 for n in N where n != 2))
    y = mean(x) <= 1 and mean(x) >= 0
"""


@pytest.mark.parametrize(
    ("label", "borrowed"),
    [("Łódź, Hà Nội, Ελλάδα, Київ, CO₂ → ∞", set()), ("ירושלים", {("DejaVu Sans", False)})],
)
def test_only_a_script_that_is_not_carried_is_in_the_readers_font(
    render, browsers, open_page, label, borrowed
):
    tab = open_page(render(SIGNS.format(label), None, "html"), browsers[0])
    tab.locator("main a[data-cell=y]").first.click()
    assert fonts_used(show(tab, "desktop")) == CARRIED | borrowed


def test_a_page_carries_only_the_blocks_that_it_needs():
    def blocks(text):
        ranges = set(re.findall(r"unicode-range: U\+([^,;]*)", fonts.font_rules(text)))
        return {name for name, block in fonts.BLOCKS.items() if block.split()[0] in ranges}

    assert blocks("Café † ≤ ∑ 東京") == {"basic"}
    assert blocks('CO₂ {"label": "\\u03b1"}') == {"basic", "symbols", "greek"}


def test_a_full_page_with_every_block_is_under_five_megabytes():
    style_and_script = 50_000
    assert page.LARGEST + len(fonts.font_rules("łαж₂")) + style_and_script < 5_000_000


def test_a_pdf_ignores_an_installed_font_that_has_the_name_of_its_own(render, tmp_path):
    expected = render(SIGNS.format("Plain"), None, "pdf").read_bytes()
    namesake = TTFont(MATPLOTLIB_FONTS / "DejaVuSansMono.ttf")
    for record in namesake["name"].names:
        if record.nameID in (1, 16):
            record.string = "Libertinus Serif"
    namesake.save(tmp_path / "namesake.ttf")
    subprocess.run(
        [sys.executable, "-c", "import pursuant; pursuant.load('case.rules').render('x.pdf')"],
        env=machine_with(tmp_path, "cmr10.ttf"),
        check=True,
    )
    assert (tmp_path / "x.pdf").read_bytes() == expected


def test_the_lines_of_a_charts_label_end_together_in_any_font():
    def draw(axes):
        axes.set_yticks([0, 1], ["A long label, on\ntwo lines", "One"])

    svg = draw_image(draw, 2, "svg", "salt").decode()
    ends = re.findall(r'text-anchor: end[^>]*?(?:translate\(| x=")([\d.]+)[^>]*>([^<]+)', svg)
    assert [text for _, text in ends] == ["A long label, on", "two lines", "One"]
    assert [float(x) for x, _ in ends] == pytest.approx([float(ends[2][0])] * 3, abs=0.01)
