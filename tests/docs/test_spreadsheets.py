"""Each row of "Coming from a spreadsheet" gives what it says, here and in LibreOffice."""

import re
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest
import xlsxwriter
from scipy.optimize import bisect

import pursuant
from docs.examples import ROOT, examples_on
from documents.spreadsheets import needs_libreoffice, recalculated
from figure_values import values_of

PAGE = ROOT / "docs/spreadsheets.md"
TABLE = PAGE.read_text(encoding="utf-8").partition("| Gives |\n|---|---|---|\n")[2]
ROWS = [
    re.fullmatch(r"\| `(.*?)`.*? \| `(.*?)`.*? \| (.*) \|", line).groups()
    for line in TABLE.partition("\n\n")[0].split("\n")
]


@pytest.fixture
def saved(write):
    for example in examples_on(PAGE):
        if name := example.marks.get("save"):
            write(example.text, name)


def test_our_formulas_give_what_is_shown(saved, case):
    lines = (f"expect ({ours}) = {result}" for _, ours, result in ROWS)
    verdicts = case('use "columns.rules"\nassumption "A"\n' + "\n".join(lines)).test()
    assert len(verdicts) == len(ROWS) > 30
    assert [verdict for verdict in verdicts if not verdict.passed] == []


@needs_libreoffice
def test_the_spreadsheets_formulas_give_what_is_shown(saved, tmp_path):
    ours = pursuant.load("columns.rules")
    names = "peak", "price", "flow", "threshold", "rate"
    columns = {name: list(values_of(ours, name).values()) for name in names}
    columns |= {"Year": range(2021, 2026), "start": [(date(2024, 1, 15) - date(1899, 12, 30)).days]}
    with xlsxwriter.Workbook(path := tmp_path / "theirs.xlsx") as book:
        sheet = book.add_worksheet("Sheet")
        for letter, (name, values) in zip("BCDEFGH", columns.items(), strict=True):
            sheet.write_column(f"{letter}1", values)
            book.define_name(name, f"=Sheet!${letter}$1:${letter}${len(values)}")
        sheet.write_column("A1", [f"=0+{theirs}" for theirs, _, _ in ROWS])
    [book] = recalculated(tmp_path, (path, {}))
    for (theirs, _, result), (value, *_) in zip(ROWS, book["Sheet"], strict=True):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", result):
            day = value if isinstance(value, date) else date(1899, 12, 30) + timedelta(value)
            assert day.isoformat() == result, theirs
        else:
            shown = Decimal(re.match(r"[\d.]+", result)[0])
            assert Decimal(value * (100 if "%" in result else 1)).quantize(shown) == shown, theirs


def test_the_price_cap(saved):
    # 15,500 times 128.4, 127.1 and 133.9 over 120 is 16,585, 16,417 and 17,295.
    caps = values_of(pursuant.load("cap.rules"), "cap")
    assert list(caps.values()) == [15_500, 16_600, 16_600, 17_300]


def test_the_capacity_charge(saved):
    days, hours = np.repeat(np.arange(1, 32), 48), np.tile(np.arange(48) / 2, 31)
    shapes = (100, 18.5), (60, 14)
    loads = np.array([np.maximum(20, most - (hours - at) ** 2) for most, at in shapes])
    loads *= 1 + days / 97
    peaks = np.argsort(loads.sum(axis=0))[-12:]
    charges = values_of(pursuant.load("capacity.rules"), "charge")
    assert list(charges.values()) == pytest.approx(12_000 * loads[:, peaks].mean(axis=1), rel=1e-12)


def test_the_revenue_reset(saved):
    assets, required = 1000, []
    for capex, opex in zip([90, 120, 80, 70, 75], [60, 62, 66, 65, 68], strict=True):
        tax = 0.3 / 0.7 * (0.065 - 0.03) * assets  # The circle, solved by algebra.
        required.append((0.065 + 0.04) * assets + opex + tax)
        assets += capex - 0.04 * assets
    years = np.arange(1, 6)
    x = bisect(
        lambda x: ((165 * (1.025 * (1 - x)) ** years - required) / 1.065**years).sum(), -1, 1
    )
    found = values_of(pursuant.load("reset.rules"), "x_factor", "required")
    assert list(found.values()) == pytest.approx([100 * x, *required], rel=1e-9)
