"""Vesting quarters issued in turn settle against what was billed, whatever is revised later."""

import re
from datetime import date
from pathlib import Path

import pytest

import pursuant
from rules import vesting_reference as plain
from rules.vesting_reference import label, quarter

MANUAL = (Path(__file__).parents[2] / "docs/next-quarter.md").read_text("utf-8")
FIRST, LAST = quarter("2019-Q3"), quarter("2020-Q3")
SUSPENDED = date(2019, 11, 15)
# The GDP of 2018-Q4, as it stood when each quarter was determined.
GDP = dict(zip(range(FIRST, LAST + 1), [115_640, 116_796, 116_796, 114_000, 114_000], strict=True))
TERMS = {
    "issued_prices": ["fixed_BVP", "fixed_LVP", "fixed_AVP", "fixed_PRP", "fixed_PNS"],
    "issued_proportions": ["VHP_CC", "VHP_NCC"],
    "issued_quantities": ["LVQ", "BVQ", "TVQ", "MQ", "PAVQ", "within_limit"],
}


def span(first, last):
    half_hours = list(plain.half_hours(first, last))
    return f"{half_hours[0]:%Y-%m-%d %H:%M} to {half_hours[-1]:%Y-%m-%d %H:%M}"


def case_text(q):
    """What is known of quarter q when it is determined. The second review needs 2019-Q3 metered."""
    start = max(FIRST, q - 2)
    lines = [
        *(f'use "singapore/vesting/illustrative/{f}"' for f in ("contracts", "costs", "market")),
        'date 2020-04-01\nassumption "Illustrative"',
        f"set HalfHour = {span(start, q)}",
        f"set Metered = {span(quarter('2016-Q4'), max(FIRST, q - 2))}",
        f"set issued_quarters = {q - start}",
        "set O_SLVQ[i in Holder] = 0",
        f"set Qtr_GDP[2018-Q4] = {GDP[q]} MSGD",
    ]
    if q < FIRST + 2:
        lines.append(f"set opening_PNS[{label(q)}] = {[12, -5][q - FIRST]} MSGD")
    if q > quarter(SUSPENDED):
        lines.append(f'set suspended_from["Genco A"] = {SUSPENDED}')
    return "\n".join(lines) + "\n"


def load(folder, q, terms, added="", **options):
    """The case of quarter q, which reads the issued terms as the manual does."""
    reads = re.search(r"```rules\n# issued.rules\n(.*?)```", MANUAL, re.S)[1]
    # In a table given from Python, units are not part of the headings.
    (folder / "issued.rules").write_text(re.sub(r' \(.*?\)"', '"', reads), "utf-8")
    path = folder / f"{label(q)}.rules"
    path.write_text(('use "issued.rules"\n' if terms else "") + case_text(q) + added, "utf-8")
    return pursuant.load(path, read=terms or {}, **options)


def terms_of(case):
    return {read: case.table(*names) for read, names in TERMS.items()}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder, cases = tmp_path_factory.mktemp("quarters"), {}
    for q in range(FIRST, LAST + 1):
        cases[q] = load(folder, q, terms_of(cases[q - 1]) if cases else None)
    return cases


@pytest.fixture(scope="module")
def billed():
    market, revised = plain.shipped_market(), quarter("2018-Q4")
    history = market[3]
    histories = {q: history | {revised: (history[revised][0], gdp)} for q, gdp in GDP.items()}
    bvp, lvp = ({q: plain.shipped_prices(q)[n] for q in GDP} for n in (0, 1))
    options = {"histories": histories, "suspended": {"Genco A": SUSPENDED}}
    return plain.Reference(market, FIRST, LAST, bvp, lvp, **options).figures


@pytest.mark.parametrize("name", ["For_Load", "AVP", "PNS", "OUR", "PRP"])
def test_each_quarter_settles_against_what_was_billed(cases, billed, name):
    found = {label(q): case.figure(f"{name}[{label(q)}]").value for q, case in cases.items()}
    scale = 1e-3 if name == "For_Load" else 1
    expected = {q: number * scale for q, number in billed[name].items()}
    assert {q: v for q, v in found.items() if v is not None} == pytest.approx(expected, rel=1e-10)


def test_sound_quarters_draw_no_warning(cases):
    for case in cases.values():
        case.figures("PRP")
        assert [str(each) for each in case.warnings if each.severity == "warning"] == []


@pytest.mark.slow
def test_recomputing_the_issued_quarters_would_settle_otherwise(billed, tmp_path):
    settings = ["issued_quarters = 0", "opening_PNS[q in Quarter] = 0 SGD"]
    afresh = load(tmp_path, FIRST + 3, None, set=settings).figure("shortfall[2020-Q2]").value
    assert abs(afresh - (billed["PNS"]["2020-Q2"] - billed["OUR"]["2020-Q2"])) > 10_000


def test_an_issued_quarter_has_its_relief_and_its_credits(cases, billed, tmp_path):
    price = "set issued_TVP[i in Holder, q in ContractQuarter] = 128 SGD/MWh"
    case = load(tmp_path, FIRST + 2, terms_of(cases[FIRST + 1]), price)
    cost = case.figure("issued_relief_cost[2019-Q3]").value
    assert cost == pytest.approx(billed["relief_cost"]["2019-Q3"])
    price = cases[FIRST + 3].figure("billed_PRP[2019-Q4]").value
    assert price == pytest.approx(billed["PRP"]["2019-Q4"])


def test_a_workbook_that_is_a_quarter_old_is_refused(cases, tmp_path):
    with pytest.raises(pursuant.RuleError, match="from the latest record"):
        load(tmp_path, FIRST + 2, terms_of(cases[FIRST])).figure("PRP[2020-Q1]")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("issued_PNS[2019-Q3] = 12 SGD", "does not account for the gap"),
        ("issued_within_limit[i in Holder, h in Issued] = 100%", "does not follow from"),
        ("issued_VHP_NCC[h in Issued] = 1%", "far from the quantity contracted"),
        ("issued_VHP_NCC[h in Issued] = 90%", "hedged in full"),
        ("issued_VHP_CC[h in Issued] = 20%", "over 20% from its quantity"),
        ('issued_within_limit["Genco B", 2019-08-01 10:00] = 0%', "missing rows read as 0"),
        ('relieved["Genco B", 2019-08-01] = true', "issued with no relief"),
        ("issued_PRP[2020-Q1] = 150 SGD/MWh", "determines it afresh"),
    ],
)
def test_issued_terms_that_do_not_fit_together_draw_a_warning(cases, tmp_path, setting, words):
    case = load(tmp_path, FIRST + 2, terms_of(cases[FIRST + 1]), set=[setting])
    case.figure("PRP[2020-Q1]")
    assert [each for each in case.warnings if words in each.message]


def test_a_suspension_left_out_of_a_later_case_draws_a_warning(cases, tmp_path):
    forgotten = ['suspended_from["Genco A"] = none']
    case = load(tmp_path, LAST, terms_of(cases[LAST - 1]), set=forgotten)
    case.figure("LVQ_Q[Genco A, 2020-Q3]")
    assert [each for each in case.warnings if "suspension been left out" in each.message]
