"""The paper, a trace and the workbook's formulas of one case of each rulebook, as recorded.

These hold no independent truth. They show that a change to the code has changed what users get.
To record afresh: pytest tests/pinned --record. Then read the difference.
"""

import json
import re
from collections import Counter
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import pursuant
from documents.spreadsheets import formulas

HERE = Path(__file__).parent
# For each rulebook: a case, a figure to trace, and how deep.
CASES = {
    "price_limits": ("wem/price_limits/review_2013", "max_stem_price", 6),
    "margin_values": ("wem/margin_values/review_example", "Margin_Peak", 5),
    "lrmc": ("singapore/lrmc/price_2019", "balance_vesting_price", 6),
    "ccgt_grant": ("singapore/ccgt_grant/two_units_example", "grant_for_unit[Unit A]", 6),
    "vesting": (HERE / "short_vesting.rules", "PRP[2019-Q4]", 4),
}


@pytest.fixture(scope="module", params=CASES)
def rulebook(request):
    """Its name and its case, which the tests share. Traces name files from the root."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(HERE.parents[1])
        yield request.param, pursuant.load(CASES[request.param][0])


@pytest.fixture
def assert_recorded(request, rulebook):
    def assert_recorded(name, text):
        path = HERE / rulebook[0] / name
        if request.config.getoption("--record"):
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8", newline="\n")
        assert text.splitlines() == path.read_text(encoding="utf-8").splitlines()

    return assert_recorded


def test_the_paper(rulebook, assert_recorded, tmp_path):
    rulebook[1].render(tmp_path / "paper.md")
    # A chart's bytes depend on the version of Matplotlib.
    text = re.sub(r"\(data:image/[^)]*\)", "(chart)", (tmp_path / "paper.md").read_text("utf-8"))
    # Any edit of a rule file or template changes the fingerprint. tests/record pins one.
    assert_recorded("paper.txt", re.sub("[0-9a-f]{64}", "…", text))


def test_a_trace(rulebook, assert_recorded):
    name, case = rulebook
    _, figure, depth = CASES[name]
    assert_recorded("trace.txt", f"{case.explain(figure, depth=depth)}\n")
    # The last digits of a float depend on the processor.
    steps = json.loads(
        json.dumps(case.explain(figure, depth=depth - 2).to_json()),
        parse_float=lambda digits: float(f"{float(digits):.9g}"),
    )
    assert_recorded("trace.json", json.dumps(steps, indent=1, ensure_ascii=False) + "\n")


@pytest.mark.parametrize(
    "rulebook",
    [pytest.param(name, marks=pytest.mark.slow) if name == "vesting" else name for name in CASES],
    indirect=True,
)
def test_the_workbook_formulas(rulebook, assert_recorded, tmp_path):
    """A formula that is filled down a column is recorded once, with the number of its cells."""
    path = tmp_path / "book.xlsx"
    rulebook[1].render(path)
    lines = []
    titles = CalamineWorkbook.from_path(str(path)).sheet_names
    for title in (title for title in titles if not title.startswith("Copy of ")):
        first, counts = {}, Counter()
        for cell, formula in formulas(path, title).items():
            # Of the checks, only the requirements come from the rules.
            if cell == "A2" or (title == "Checks" and (cell[0] != "C" or formula[:6] == "SUM(1*")):
                continue
            pattern = cell.rstrip("0123456789"), re.sub(r"(?<=[A-Z$])\d+", "", formula)
            first.setdefault(pattern, f"{title}!{cell} ={formula}")
            counts[pattern] += 1
        lines += [f"{counts[pattern]} × {text}\n" for pattern, text in first.items()]
    assert_recorded("formulas.txt", "".join(lines))
