"""LibreOffice works out each rulebook's workbook afresh, as issued and with an input changed."""

from pathlib import Path

import pytest

import pursuant
from documents.spreadsheets import (
    disagreements,
    input_cell,
    listed,
    needs_libreoffice,
    recalculated,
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
    stale = resting_on_a_fit_of(name.partition("[")[0], issued._run.program)
    for case, book, excused in zip((issued, changed), books, (set(), stale), strict=True):
        count, wrong = disagreements(book, case)
        assert count > 300 and result not in [each[0] for each in wrong]
        assert [each for each in wrong if each[0].partition("[")[0] not in excused][:5] == []
        assert book["About"][1][0].startswith("A check has failed") == bool(excused)


def resting_on_a_fit_of(name, program):
    """A fit is a fixed value, so these cannot follow the input, and the workbook must say so."""
    behind = {d.name: program.closure([d.name]) for d in program.definitions}
    fits = [d for d in program.definitions if d.fit and program.symbols[name] in behind[d.name]]
    return {each for each, symbols in behind.items() if any(fit in symbols for fit in fits)}


@pytest.mark.slow
@needs_libreoffice
def test_a_simulated_review_is_live_above_its_samples(tmp_path):
    case, path = pursuant.load("wem/price_limits/review_2013", samples=2000), tmp_path / "out.xlsx"
    case.render(path)
    issued, changed = recalculated(
        tmp_path, (path, {}), (path, {input_cell(path, "carbon_price"): 40})
    )
    assert disagreements(issued, case)[1] == []
    assert listed(issued["Figures"])["max_stem_price"]["Kind"] == "formula"
    assert (issued["About"][1][0], changed["About"][1][0][:18]) == ("", "A check has failed")
