"""What each template helper writes, read from the Markdown."""

import base64
import re
from pathlib import Path

import pytest

import pursuant

RULES = """
    title "Caps"
    source ACT "An Act"
    currency AUD
    index Fuel = "gas", "oil"
    index Year = 1 to 3

    clause ACT 10 "Totals"
    total : AUD/MWh "Total" = sum(cap[f] for f in Fuel)
    path[f in Fuel, y in Year] : AUD/MWh "Path" = cap[f] * y
    dearest : Fuel "Dearest" = if cap["gas"] > cap["oil"] then "gas" else "oil"
    is_low : boolean "Low" = total < $100/MWh

    clause ACT 4(1) "The cap"
    > Cost, with a margin.
    input cost[f in Fuel] : AUD/MWh "Cost"
    input margin : % "Margin"
    cap[f in Fuel] : AUD/MWh "Cap" = cost[f] * (1 + margin)
      reading "The margin is on cost."

    clause ACT Table 1
    set margin = 12.5%
    set cost["gas"] = $200/MWh
    expect cap["gas"] = $225/MWh
    expect cap["oil"] = $451/MWh
      differs "A misprint."

    assumption "Oil is a guess"
    set cost["oil"] = $400/MWh
"""
SAMPLED = """
    source ACT "An Act"
    clause ACT 1
    samples 2000
    seed 7
    load : MW "Load" ~ uniform(0 MW, 10 MW)
    typical : MW "Typical" = mean(load)
    high : MW "High" = percentile(load, 80%)
"""


def rows(text):
    lines = (line for line in text.splitlines() if line.startswith("|") and "--" not in line)
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def chart_words(text):
    svg = base64.b64decode(re.search(r"base64,([^)]*)", text)[1]).decode()
    return re.findall(r">([^<]+)</text>", svg)


@pytest.mark.parametrize(
    ("call", "printed"),
    [
        ('figure("cap[gas]")', "$225/MWh"),
        ('figure("cap", "gas", decimals=2, unit=false)', "225.00"),
        ('figure("cap", value("dearest"))', "$450/MWh†1"),
        ('figure("margin")', "12.5%"),
        ('figure("is_low")', "no†1"),
        ('figure("margin") ~ " of *" ~ label("cost")', r"12.5% of \*Cost"),
        ('standard_error("margin")', "N/A"),
        ('unit("cap")', "$/MWh"),
        ('cite("cap")', "ACT 4(1)"),
        ('cite("cost[gas]")', "ACT Table 1"),
        ('cite("cost[oil]")', "assumption"),
        ('prose("cap")', "Cost, with a margin."),
        ('members("Year") | join("+")', "1+2+3"),
        ('value("margin") == 12.5 and value("cap[oil]") > value("cap[gas]")', "True"),
        (
            '[has("cap[gas]"), has("Fuel"), has("cap[coal]"), has("other")] | join',
            "TrueTrueFalseFalse",
        ),
        ('[assumed("cap[gas]"), assumed("cap[oil]"), uncertain("cap")] | join', "FalseTrueFalse"),
    ],
)
def test_in_a_sentence(markdown, call, printed):
    assert markdown(RULES, f"{{{{ {call} }}}}").splitlines()[0] == printed


def test_has_is_false_for_a_missing_input_but_hides_no_other_fault(markdown):
    rules = 'assumption "A test"\ninput x : MW\ny = 2 * x\nz = 1 / 0'
    assert markdown(rules, '{{ has("y") }}') == "False\n"
    with pytest.raises(pursuant.RuleError, match="zero"):
        markdown(rules, '{{ has("z") }}')


def test_has_is_false_over_an_index_that_is_not_given(markdown):
    rules = 'assumption "A test"\ninput index N\ninput x[n in N] : MW\ny[n in N] = x[n]'
    assert markdown(rules, '{{ has("y") }} {{ has("N") }}') == "False False\n"


def test_the_general_template_serves_an_empty_case(markdown):
    assert markdown('title "Nothing yet"').startswith("# Nothing yet")


def test_table_across_an_index(markdown):
    assert rows(
        markdown(RULES, '{{ table("margin", "cap", across="Fuel", decimals=[1, 2]) }}')
    ) == [
        ["Figure", "Unit", "gas", "oil", "Clause"],
        ["Margin", "%", "12.5", "12.5", "ACT Table 1"],
        ["Cap", "$/MWh", "225.00", "450.00†1", "ACT 4(1)"],
    ]


def test_table_of_single_cells(markdown):
    assert rows(markdown(RULES, '{{ table("margin", "path[gas, 2]") }}'))[1:] == [
        ["Margin", "12.5%", "ACT Table 1"],
        ["Path (gas, 2)", "$450/MWh", "ACT 10"],
    ]


def test_table_down_an_index_says_what_it_leaves_out(markdown):
    text = markdown(RULES, '{{ table("path", only={"Fuel": "gas"}, most=2, caption="Ahead") }}')
    assert rows(text) == [["Year", "Path ($/MWh)"], ["1", "225"], ["2", "450"]]
    assert "Table 1. Ahead" in text
    assert "Fuel: gas. Basis: ACT 10. The first 2 of 3 rows are shown." in text


def test_table_over_one_index_twice(markdown):
    rules = 'assumption "A test"\nindex N = 1 to 2\nx[a in N, b in N] = 10 * a + b'
    assert [row[-1] for row in rows(markdown(rules, '{{ table("x") }}'))[1:]] == [
        "11",
        "12",
        "21",
        "22",
    ]


def test_an_input_with_a_gap_is_not_shown_as_zero(markdown):
    rules = 'assumption "A test"\nindex N = 1 to 2\ninput x[n in N] : MW\nset x[2] = 5 MW'
    assert rows(markdown(rules, '{{ table("x") }}'))[1:] == [["1", "–"], ["2", "5†1"]]


def test_step(markdown):
    text = markdown(RULES, '{{ step("cap[gas]") }}')
    assert "**Cap (gas)**: $225/MWh (ACT 4(1))" in text
    assert r"\text{$200/MWh} \times (\text{1} + \text{12.5\%}) = \text{$225/MWh}" in text
    assert "*cost*: Cost ($/MWh); *margin*: Margin (%)." in text
    assert "**Reading.** The margin is on cost." in text


def test_step_of_an_amendment_shows_both_clauses(markdown, write):
    write(RULES, "base.rules")
    rules = 'use "base.rules"\nclause ACT 11\namend total = original / 2'
    text = markdown(rules, '{{ step("total") }}')
    assert "**Total**: $337.50/MWh†1 (ACT 11)" in text
    assert r"\sum" in text.partition("This amends the formula of ACT 10")[2]


def test_appendices(markdown):
    text = markdown(
        RULES,
        '{% import "macros.md.j2" as p %}{{ table("total", "cap[gas]") }}{{ p.appendices() }}',
    )
    assert "1. Oil is a guess. *Applies to:* Cost." in text
    assert "1. **Cap** (ACT 4(1)). The margin is on cost." in text
    assert "Of 2 published figures, 1 agrees and 1 differs for a recorded reason." in text
    assert ["Cap (oil)", "ACT Table 1", "$451/MWh", "$450/MWh†1", "differs (note 1)"] in rows(text)
    assert rows(text)[-3:] == [["ACT 4(1)", "The cap"], ["ACT 10", "Totals"], ["ACT Table 1", ""]]
    assert "## Sampling" not in text
    assert "† marks a figure that rests on an assumption, and gives its number" in text


def test_a_changed_input_is_declared_and_the_comparison_follows(markdown):
    text = markdown(RULES, set={"margin": "50%"})
    assert "departs from the case as filed" in text
    assert "- margin = 50%" in text
    assert ["Cap (gas)", "ACT Table 1", "$225/MWh", "$300/MWh", "**fails**"] in rows(text)


def test_general_template_of_a_sampled_case(markdown):
    text = markdown(SAMPLED)
    assert re.findall("^## (.*)", text, re.M) == [
        "Decision",
        "Method",
        "Sampling",
        "Clauses cited",
        "Sources and fingerprint",
    ]
    assert "sampled 2,000 times, by Latin hypercube, with seed 7" in text
    marks = dict(word.split(": ") for word in chart_words(text) if ": " in word)
    assert {name: round(float(mark.split()[0]), 1) for name, mark in marks.items()} == {
        "Typical": 5,
        "High": 8,
    }


def test_line_and_bar_charts(markdown):
    lines = markdown(RULES, '{{ line_chart("path") }}')
    assert {"gas", "oil", "Year", "Path ($/MWh)"} <= set(chart_words(lines))
    assert "Figure 1. Path†1 (ACT 10)" in lines
    bars = markdown(RULES, '{{ bar_chart("cost", "cap", stacked=true) }}')
    assert {"gas", "oil", "Cost", "Cap", "800"} <= set(chart_words(bars))


@pytest.mark.parametrize(
    ("formula", "marked"),
    [
        ("if sure > 0 then sure else guess", False),
        ("if sure < 0 then sure else guess", True),
        ("guessed(sure)", True),
        ("present_value(sure, 5%, 2)", False),
        ("sum(sure for n in Guessed)", True),
        ("sum(part[n] for n in N where n < 3)", False),
        ("sum(part[n] for n in N)", True),
        ("declared", False),
    ],
)
def test_the_mark_of_an_assumption(markdown, formula, marked):
    rules = f"""
        use finance
        source ACT "An Act"
        assumption "A guess"
        guess = 2
        function guessed(x) = 2 * x
        index Guessed = 1 to 2
        input declared : number
        set part[3] = 3
        clause ACT 1
        index N = 1 to 3
        input part[n in N] : number = 1
        set declared = 4
        sure = 1
        result = {formula}
    """
    assert ("†" in markdown(rules, '{{ figure("result") }}')) is marked


def test_the_example_in_the_manual(write):
    page = (Path(__file__).parents[2] / "docs/templates.md").read_text("utf-8")
    saved = dict(re.findall(r"<!-- save: (\S+) -->\n```\w+\n(.*?)```", page, re.S))
    write(saved["cap.md.j2"], "cap.md.j2")
    pursuant.load(write(saved["cap.rules"])).render("cap.md")
    text = Path("cap.md").read_text("utf-8")
    assert r"The cap on gas is **\$240/MWh†1**, under ACT 4(1)." in text
    assert "Diesel has the higher cap." in text


def test_the_manual_names_every_helper():
    from pursuant.documents.helpers import HELPERS

    page = (Path(__file__).parents[2] / "docs/templates.md").read_text("utf-8")
    assert [each.__name__ for each in HELPERS if f"`{each.__name__}(" not in page] == []


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ('(cost["gas"] - fee) / fee', "(Cost (gas) − Fee) ÷ Fee"),
        ("sum(cost[f] for f in Fuel)", "Cost: sum over Fuel"),
        ("doubled(fee)", "Twice the amount (Fee)"),
        ("one_more(3)", "one more (3)"),
        ("cost[dearest]", "Cost (Dearest fuel)"),
        ("if true then 1 else 2", "if true then 1 else 2"),
    ],
)
def test_a_published_formula_is_named_by_its_labels(markdown, formula, words):
    rules = f"""
        assumption "A"
        index Fuel = "gas", "oil"
        cost[f in Fuel] : number "Cost" = 6
        fee : number "Fee" = 2
        dearest : Fuel "Dearest fuel" = "oil"
        function doubled(x) "Twice the amount" = 2 * x
        function one_more(x) = x + 1
        expect ({formula}) * 1 = 0
    """
    assert rows(markdown(rules, "{{ published() }}"))[-1][0] == f"({words}) × 1"


def test_the_cause_of_a_difference_is_in_its_note(markdown):
    rules = 'assumption "A"\nx = 2\nexpect x = 3\n  differs "Misprinted."\n  computed: 2\n'
    text = markdown(rules + '  cause: "source"', "{{ published() }}")
    assert rows(text)[-1][-1] == "differs (note 1)"
    assert "Note 1. A fault in the source. Misprinted." in text


def test_a_mean_of_zero_is_not_printed_with_its_sampling_noise(markdown):
    rules = 'assumption "Say."\nnoise ~ normal(0 MW, 2 MW)\nsmall = noise + 0.5 MW\n'
    text = markdown(rules, "{{ figure('noise') }} and {{ figure('small', decimals=3) }}")
    assert re.search(r"(?<![\d.])0\sMW \(mean\).* 0\.500\sMW \(mean\)", text)
