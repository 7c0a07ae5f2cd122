"""Which figures the general template leads with."""

import re

RULES = """
    source ACT "An Act"
    index Unit = "A", "B"
    index Hour = 1 to 25

    clause ACT 1 "Refunds"
    factor[u in Unit] "Factor" = 2
    rate "Rate" = 10 AUD/MWh
    refund[u in Unit] "Refund" = rate * factor[u] * 3 MWh
    total "Total" = sum(refund[u] for u in Unit)

    clause ACT 2 "Rebates"
    load[h in Hour] "Load" = 2 MWh
    rebate "Rebate" = total / sum(load[h] for h in Hour)
    household "Household" = rebate * 5 MWh + 0 * load[1] * rebate
"""


def leading(text):
    decision = text.partition("## Decision")[2].partition("\n## ")[0]
    return [name for name in re.findall(r"^\| *(\w+)", decision, re.M) if name != "Figure"]


def test_a_figure_that_another_uses_is_still_decided(markdown):
    assert leading(markdown(RULES)) == ["Household", "Total", "Rebate"]


def test_the_author_can_choose_the_figures(markdown):
    template = '{% set decision = ["total", "refund"] %}\n{% include "general.md.j2" %}'
    assert leading(markdown(RULES, template)) == ["Total", "Refund"]


def test_a_column_with_nothing_in_it_is_left_out(markdown):
    text = markdown(RULES.replace(' "Refunds"', "").replace(' "Rebates"', ""), None)
    assert "Subject" not in text
    assert "Unit |" not in markdown(RULES, '{{ table("factor", across="Unit") }}')
