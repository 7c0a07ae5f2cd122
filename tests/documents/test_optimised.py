"""Cases that choose: their constraints, their objective, and results that are not proven."""

import random
import re

DISPATCH = """
    source M "Market Rules"
    clause M 1 "Offers"
    index Unit = "coal", "gas"
    cost[g in Unit] = if g == "coal" then 25 AUD/MWh else 60 AUD/MWh
    choose output[g in Unit] : MW "Output"
    subject to balance "Balance" : sum(output[g] for g in Unit) == 130 MW
    minimise sum(cost[g] * output[g] * 1 h for g in Unit)
    price : AUD/MWh "Price" = shadow_price(balance) / 1 h
    clause M 2 "Limits"
    subject to at_most[g in Unit] : output[g] <= 100 MW where g == "coal"
"""


def covering():
    """Whole units that must cover each of several demands, which takes the solver some search."""
    chance = random.Random(1)
    lines = [
        'assumption "A test"',
        "index Unit = 1 to 40\nindex Need = 1 to 8",
        "input size[g in Unit, n in Need] : number\ninput cost[g in Unit] : number",
        "choose on[g in Unit] : binary",
        "subject to met[n in Need] : sum(size[g, n] * on[g] for g in Unit) >= 1000",
        "total = sum(cost[g] * on[g] for g in Unit)",
        "minimise total\n  gap: 50%",
    ]
    for g in range(1, 41):
        lines.append(f"set cost[{g}] = {chance.randint(50, 99)}")
        lines += [f"set size[{g}, {n}] = {chance.randint(1, 99)}" for n in range(1, 9)]
    return "\n".join(lines)


def test_the_general_template_states_the_problem(markdown):
    text = markdown(DISPATCH)
    decision, method = text.split("## Method")
    assert "| Output | MW | 100 | 30 | M 1 |" in decision
    assert "| Price | 60 AUD/MWh | M 1 |" in decision
    words = re.sub(r"\\text(?:it)?|\\hspace\{.*?\}|[{} ]", "", method)
    assert r"minimise\sum_g\inUnit" in words
    assert r"output_g\leq100MWforeachg\inUnitwhereg=“coal”" in words.partition("Limits(M2)")[2]
    assert not {"†", "‡"} & set(text)


def test_a_choice_rests_on_an_assumed_constraint_even_if_it_is_slack(markdown):
    rules = DISPATCH + '    assumption "A guess"\n    subject to loose : output["gas"] <= 500 MW'
    text = markdown(
        rules, '{{ figure("output[coal]") }}, {{ figure("price") }}, {{ figure("cost[gas]") }}'
    )
    assert text.splitlines()[0] == "100 MW†1, 60 AUD/MWh†1, 60 AUD/MWh"


def test_from_a_price_to_its_constraint(render, open_page):
    page = open_page(render(DISPATCH, None, "html"))
    page.locator("main a[data-cell=price]").first.click()
    page.locator("#panel td a").click()
    page.locator("#panel td a").click()
    assert page.locator("#panel h3").inner_text() == "Balance"
    assert "Its value is its slack" in page.locator("#panel").inner_text()


def test_a_result_that_is_not_proven_optimal_says_so(render, open_page):
    template = '{{ figure("total") }} and {{ figure("cost[1]") }}\n{{ bar_chart("on") }}'
    page = open_page(render(covering(), template, "html"))
    assert page.locator("main > p .marks").all_inner_texts() == ["†1‡", "†1"]
    assert "‡" in page.locator(".chart-caption").inner_text()
    assert "not proven optimal (gap" in page.locator("main").inner_text()
    page.locator("main a.figure").first.click()
    assert "not proven optimal (gap" in page.locator("#panel").inner_text()
