"""Years, conditions, page breaks and characters, as a paper prints them."""

import re
import shlex

import pytest

import pursuant
from documents.test_formats import pdf_text, squeezed, text_of
from documents.test_helpers import chart_words

YEARS = """
    assumption "A test"
    index Year = 2008 to 2012
    start[y in Year] "Start" = y + 2
    built : year = 2010 year
    size[y in Year] : MW = (y - 2000) * 1000 MW
"""


def test_a_year_has_no_comma(markdown):
    template = """
        {{ figure("start[2008]", decimals=0) }} {{ figure("built") }}
        {{ figure("built", unit=false) }}
        {{ table("start", "size", decimals=0) }}
        {{ step("start[2008]") }}
        {{ line_chart("size", along="start") }}
    """
    text = markdown(YEARS, template)
    assert re.match(r"2010†1 2010 year†1\n2010†1", text)
    assert "| 2008 | 2010 | 8,000 |" in text
    assert "2,0" not in text.replace("12,000", "")
    assert {"2010", "2011", "2014", "10,000"} <= set(chart_words(text))


@pytest.mark.parametrize(
    ("formula", "worked"),
    [
        ("if no then none else a + 1", "x = 5 + 1 = 6"),
        ("if not no then none else a + 1", "x = N/A"),
        ("if no and a > 1 then 0 else if yes then a * 2 else 1", "x = 5 × 2 = 10"),
        ("if yes and a > 9 then 0 else a", "x = {0 if yes and 5 > 9 5 otherwise = 5"),
    ],
)
def test_a_worked_formula_never_reads_if_false(render, open_page, formula, worked):
    rules = f'assumption "A test"\na = 5\nyes = a > 1\nno = a < 1\nx = {formula}'
    page = open_page(render(rules, '{{ formula("x", values=true) }}', "html"))
    assert squeezed(page.locator("main .formula").last.text_content()) == squeezed(worked)
    page.locator("main a.figure").click()
    assert not re.search("true|false", "".join(page.locator("#panel .formula").all_text_contents()))


def test_cells_that_take_different_branches_have_their_own_working(render, open_page):
    rules = """
        assumption "A test"
        index N = 1 to 2
        low[n in N] = n < 2
        x[n in N] = if low[n] then 7 + 1 else 8 + 1
    """
    page = open_page(render(rules, '{{ table("x") }}', "html"))
    for cell, working in (("x[1]", "=7+1"), ("x[2]", "=8+1")):
        page.locator(f'main a[data-cell="{cell}"]').click()
        assert page.locator("#panel .formula").last.text_content() == working
        page.keyboard.press("Escape")


def test_a_long_formula_is_on_one_page(render):
    names = [f"a_rather_long_name_for_the_term_number_{n}" for n in range(30)]
    rules = "\n".join(['assumption "A"', *(f"{n} = 1" for n in names), "x = " + " + ".join(names)])
    template = "Words.\n\n" * 30 + '{{ formula("x") }}'
    pages = pdf_text(render(rules, template, "pdf")).split("\f")[:-1]
    assert [page.count("a_rather_long") for page in pages] == [0, 30]


# U+0378 is not assigned, so no machine has a font for it.
UNDRAWABLE = 'assumption "A"\nindex Place = "x\u0378", "Łódź ∞"\nsize[p in Place] = 1'


@pytest.mark.parametrize("ending", ["pdf", "docx"])
def test_a_character_that_no_font_has(write, tmp_path, ending):
    case, output = pursuant.load(write(UNDRAWABLE)), tmp_path / f"out.{ending}"
    template = write('{{ table("size") }}{{ bar_chart("size") }}', "paper.md.j2")
    case.render(output, template=template)
    (warning,) = case.warnings
    assert (warning.message, warning.line, warning.column) == ("no font has U+0378", 2, 17)
    if ending == "pdf":
        assert text_of(output).count("x[U+0378]") == 2


def test_the_pages_command_gives_the_same_figure(render, write, open_page, cli):
    rules = """
        assumption "A test"
        currency AUD
        input index N of numbers
        input load[n in N] : number
        input price : AUD
        read loads from "absent.csv"
          N = "N"
          load = "Load"
        luck ~ uniform(0, 1)
        fee from 2020-01-01 to 2020-12-31 = 1 from 2021-01-01 = 2
        total = sum(load[n] for n in N) * price * fee * percentile(luck, 80%)
    """
    write("N,Load\n1,5\n2,6", "my loads.csv")
    options = {"set": {"price": "$3"}, "read": {"loads": "my loads.csv"}, "date": "2021-02-03"}
    page = open_page(render(rules, '{{ figure("total") }}', "html", samples=9, seed=4, **options))
    _, *arguments = shlex.split(page.locator("#panel").get_attribute("data-command"))
    shown = page.locator("main a.figure").inner_text()
    assert cli(*arguments, "total").stdout.startswith(f"total = {shown}")
