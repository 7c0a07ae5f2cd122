"""A bundled paper shows the values that a later case gives, and credits them to their source."""

import re
from pathlib import Path

import pytest

import pursuant
from papers.reading import words_of
from papers.test_statements import CASES

# No other figure in the paper prints like one of these.
NEW_VALUES = {
    "price_limits": {
        "probability_level": "83.17%",
        "short_cycle_share": "47.17%",
        "monthly_distillate_price": "27.17 AUD/GJ",
        "carbon_price": "25.17 AUD/tCO2e",
        "DR": "7.717%",
        "unscheduled_allowance": "18.17%",
        "escalation_rate": "2.717%",
        'FT["Parkeston"]': "5.717 AUD/GJ",
    },
    "margin_values": {
        "SR_share": "73.17%",
        "LRR_standard": "127.17 MW",
        "LFAS_lower": "67.17 MW",
        "interruptible_load": "47.17 MW",
        "peak_end": "21.5 h",
    },
    "lrmc": {
        "gas_price": "13.17 SGD/GJ",
        "carbon_price": "27.17 SGD/tCO2e",
        "DR": "7.717%",
        "train_iso_capacity": "401.17 MW",
        "transformer_loss": "0.37%",
        "regulation_loss": "0.717%",
        "usd_rate": "1.3717 SGD/USD",
        'facility_item["Ancillary buildings"]': "7.817 MSGD",
    },
    "ccgt_grant": {
        "cap": "57.175 MSGD",
        "minimum_capacity": "577.17 MW",
        "abatement_target": "0.1717 MtCO2e",
        "reference_gas_price": "15.17 SGD/GJ",
        'ISO_capacity["Unit A"]': "627.17 MW",
    },
    "vesting": {
        "peak_factor[2019-Q4]": "1.0717",
        "carbon_price[q in Quarter]": "7.717 SGD/tCO2e",
        'TVP["Genco A", 2019-Q4]': "137.17 SGD/MWh",
    },
}
CITATION = re.compile(r"\b(?:WEM|SKM|Jacobs|KEMA|EMA|CFP|CCGT|NEW) [A-Z\d]")


def passages(markdown):
    """Each sentence and table row. A table with no clauses of its own counts with its note."""
    markdown = re.sub(r"```.*?```", "", markdown, flags=re.S)
    markdown = re.sub(r"\|\n\n(?=.*Basis: )", "| ", markdown)
    for block in markdown.split("\n\n"):
        if not block.startswith("|"):
            yield from re.split(r"(?<=\.)\s+(?=[A-Z>])", block)
        else:
            yield from [block] if "Basis: " in block else block.splitlines()


@pytest.mark.parametrize("rulebook", NEW_VALUES)
def test_a_new_value_is_shown_and_is_credited_to_its_own_source(rulebook, write):
    values = NEW_VALUES[rulebook]
    lines = [f'use "{CASES[rulebook][0]}"', "samples 200", 'source NEW "A review"', "clause NEW 1"]
    lines += [f"set {cell} = {value}" for cell, value in values.items()]
    words_of(pursuant.load(write("\n".join(lines))))
    paper = list(passages(Path("paper.md").read_text("utf-8")))

    faults = {}
    for cell, value in values.items():
        digits = re.escape(re.match(r"[\d.]+", value)[0])
        printed = [each for each in paper if re.search(rf"(?<![\d.,]){digits}0*(?!\d)", each)]
        cited = [each for each in printed if CITATION.search(each)]
        if not cited or any("NEW 1" not in each for each in cited):
            faults[cell] = printed
    assert faults == {}
