"""LibreOffice works out each rulebook's workbook afresh, as issued and with an input changed."""

import re
from pathlib import Path

import pytest

import pursuant
from documents.spreadsheets import (
    disagreements,
    formulas,
    input_cell,
    needs_libreoffice,
    recalculated,
    red_line,
)

SHORT_VESTING = Path(__file__).parents[1] / "pinned" / "short_vesting.rules"
CHANGES = [
    ("wem/price_limits/published_2013", "LF[Pinjar]", 1.06, "1.06", "max_stem_price"),
    ("wem/margin_values/review_example", "peak_end", 20, "20 h", "Margin_Peak"),
    ("singapore/lrmc/price_2019", "usd_rate", 1.4, "1.4 SGD/USD", "balance_vesting_price"),
    (
        "singapore/ccgt_grant/two_units_example",
        "ISO_capacity[Unit B]",
        590,
        "590 MW",
        "eligible[Unit B]",
    ),
    (SHORT_VESTING, "rating[D CCGT]", 900, "900 MW", "PRP[2019-Q4]"),
]


@pytest.mark.slow
@needs_libreoffice
@pytest.mark.parametrize(
    ("rules", "name", "typed", "setting", "result"),
    CHANGES,
    ids=["price_limits", "margin_values", "lrmc", "ccgt_grant", "vesting"],
)
def test_a_rulebook_is_recalculated(tmp_path, rules, name, typed, setting, result):
    issued, changed = pursuant.load(rules), pursuant.load(rules, set={name: setting})
    path = tmp_path / "out.xlsx"
    issued.render(path)
    books = recalculated(tmp_path, (path, {}), (path, {input_cell(path, name): typed}))
    assert issued.figure(result).value != changed.figure(result).value
    for case, book in zip((issued, changed), books, strict=True):
        count, wrong = disagreements(book, case)
        assert (count > 300, wrong[:5], red_line(book)) == (True, [], "")


@pytest.mark.slow
@needs_libreoffice
def test_the_80th_percentile_of_the_2013_review_is_redone_from_its_draws(tmp_path):
    name, path = "wem/price_limits/review_2013", tmp_path / "out.xlsx"
    issued = pursuant.load(name, samples=1000)
    changed = pursuant.load(name, samples=1000, set={"distillate_sd": "20 cent/L"})
    issued.render(path)
    books = recalculated(tmp_path, (path, {}), (path, {input_cell(path, "distillate_sd"): 20}))
    for case, book in zip((issued, changed), books, strict=True):
        assert (disagreements(book, case)[1], red_line(book)) == ([], "")
        assert not [
            row for title in ("Inputs", "Figures") for row in book[title] if "fixed" in row[6]
        ]
    cell = input_cell(path, "cost_percentile[Pinjar, gas]", "Figures")[1]
    assert re.fullmatch(
        r"PERCENTILE\('Samples'!\w+9:\w+1008,probability_level\)",
        formulas(path, "Figures")[cell],
    )
    assert disagreements(books[1], issued)[1]


@pytest.mark.slow
@needs_libreoffice
def test_typing_over_an_uncertain_input_of_the_2013_review_is_shown(tmp_path):
    pursuant.load("wem/price_limits/review_2013", samples=5001).render(
        path := tmp_path / "out.xlsx"
    )
    title, cell = input_cell(path, "spot_gas_price")
    [book] = recalculated(tmp_path, (path, {(title, cell): 12}))
    assert red_line(book).startswith(f"A check has failed, at 'Inputs'!{cell}. ")
