"""Which assumptions a mark names, where it goes in a table, and where it leads."""

import re

import pytest

from pursuant.trace import assumptions

RULES = """
    source ACT "An Act"
    index N = 1 to 3
    clause ACT 1
    input part[n in N] : number "Part"
    set part[1] = 1
    sure[n in N] "Sure" = n
    scaled[n in N] "Scaled" = part[n] * rate
    total = sum(scaled[n] for n in N)
    assumption "The second"
    set part[2] = 2
    assumption "The third"
    set part[3] = 3
    assumption "The rate"
    rate = 10
"""


def reasons_marked(text):
    """The assumptions that the first line's mark leads to."""
    listed = dict(re.findall(r"^(\d)\. (The \w+)", text, re.M))
    runs = re.findall(r"(\d)(?:–(\d))?", text.splitlines()[0].partition("†")[2])
    return {listed[str(n)] for a, b in runs for n in range(int(a), int(b or a) + 1)}


@pytest.mark.parametrize("listing", ["", "\n{{ assumptions() }}"])
@pytest.mark.parametrize(
    ("cell", "reasons"),
    [
        ("part[1]", set()),
        ("part[3]", {"The third"}),
        ("scaled[1]", {"The rate"}),
        ("scaled[2]", {"The second", "The rate"}),
        ("total", {"The second", "The third", "The rate"}),
    ],
)
def test_a_mark_names_the_assumptions_of_its_own_cell(markdown, cell, reasons, listing):
    assert reasons_marked(markdown(RULES, f'{{{{ figure("{cell}") }}}}{listing}')) == reasons


def test_past_the_limit_a_mark_leaves_nothing_out(markdown, monkeypatch):
    monkeypatch.setattr(assumptions, "_MOST_STEPS_TO_TELL_WHICH", 0)
    assert len(reasons_marked(markdown(RULES, '{{ figure("scaled[2]") }}'))) == 3
    assert reasons_marked(markdown(RULES, '{{ figure("part[3]") }}')) == {"The third"}


@pytest.mark.parametrize(
    ("table", "marked"),
    [
        ('table("scaled", caption="All")', ["All†1–3"]),
        ('table("scaled", "sure", caption="Some")', ["Scaled†1–3"]),
        ('table("scaled", "sure", across="N")', ["Scaled†1–3"]),
        ('table("part", caption="Some")', ["2†1", "3†2"]),
    ],
)
def test_a_mark_covers_only_figures_that_all_need_one(markdown, table, marked):
    assert re.findall(r"\w+†\S+", markdown(RULES, f"{{{{ {table} }}}}")) == marked


def test_a_figure_that_is_also_in_a_table_keeps_its_mark_in_a_sentence(markdown):
    template = '{% set x = figure("rate") %}\nIs {{ x }}.\n\n| A |\n|--|\n| {{ x }} |\n| {{ x }} |'
    assert re.findall(r"\w+†\d", markdown(RULES, template)) == ["10†1", "A†1"]


def test_a_worked_result_keeps_its_mark(markdown):
    assert "Result: 10†1." in markdown(RULES, '{{ formula("scaled[1]", values=true) }}')


def test_a_mark_leads_to_its_assumption(render, open_page):
    page = open_page(render(RULES, '{{ figure("part[3]") }}\n{{ assumptions() }}', "html"))
    page.locator("main .marks a").click()
    assert page.locator("li:has(:target)").inner_text().startswith("The third")
