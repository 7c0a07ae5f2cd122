"""Mistakes that real files have, each of which would give a wrong vesting price in silence."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

import pursuant
from pursuant.files.disk import bundled

PLAN = tomllib.loads(Path(__file__).with_name("guards").joinpath("vesting.toml").read_text("utf-8"))
ONE_QUARTER = PLAN["case"][1]["rules"]
"""2020-Q1, whose quotes are those of 1 October to 15 December 2019."""


def quotes(where, otherwise):
    return f"Brent_low[d in QuoteDay] = if {where} then {otherwise} else month_Brent[month(d)]"


def meters(factor):
    contestable = "month_CC[month(h)] * shape_CC[day_type[day(h)], period_of(h)] * 30 min"
    return [
        f"Q_CC[h in Metered] = ({factor}) * {contestable}",
        "Q_TC[h in Metered] = Q_CC[h] / 75%",
    ]


def warnings_of(case):
    case.figures("PRP", "O_SLVQ")
    return " ".join(each.message for each in case.warnings if each.severity == "warning")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ([quotes("d == 2019-10-28", "0 USD/bbl")], "must be none, and not 0"),
        ([quotes("d > 2019-12-04", "none")], r"2019-12-05.*whole week"),
        ([quotes("d < 2019-10-08", "none")], r"2019-10-01.*whole week"),
        (["forward_points[d in QuoteDay] = -20 SGD/USD"], "pips"),
        (['unavailable["D CCGT", 2020-Q1] = -400 MW'], "must be at least 0"),
        (['O_SLVQ["Genco A"] = 100 GWh'], "needs its period T"),
        (
            [
                'O_SLVQ["Genco C"] = 1001 GWh',
                'T_start["Genco C"] = 2019-01-01',
                'T_end["Genco C"] = 2019-12-31',
            ],
            "No more can be outstanding than was allocated",
        ),
    ],
)
def test_an_impossible_input_is_refused(case, settings, words):
    with pytest.raises(pursuant.RuleError, match=words):
        warnings_of(case(ONE_QUARTER, set=settings))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (meters("2"), "in MW, and not MWh"),
        (meters("if day(h) == 2019-05-07 then 2 else 1"), "far from the average of its quarter"),
        (meters("1000"), "energy of a half-hour"),
        ([quotes("d == 2019-11-13", "none")], "no holiday"),
        (["Brent_low[2019-11-13] = 21 USD/bbl"], "over 40% from the quotes around it"),
        (["HSFO_high[2019-11-13] = 931 USD/t"], "HSFO_high"),
        (["spot_ask[2019-11-13] = 1.63 SGD/USD"], "over 5% from the quotes around it"),
        (['force_majeure["Genco A", 2020-02-03 10:00] = 0.4%'], "written as a percentage"),
        (["month_Brent[m in QuoteMonth] = 6500 USD/bbl"], "Brent_low"),
        (["month_rate[m in QuoteMonth] = 0.73 SGD/USD"], "for one US dollar"),
        (["month_price[2019-06] = 0 SGD/MWh"], "Are prices missing"),
        (["month_price[m in MeteredMonth] = 11 SGD/MWh"], "another unit"),
        (["Qtr_GDP[2010-Q1] = 52_000 MSGD"], "same year's prices"),
        (['annual_quantity["Piped 2"] = 900 t/year'], "annual_quantity"),
    ],
)
def test_an_implausible_input_draws_a_warning(case, settings, words):
    assert words in warnings_of(case(ONE_QUARTER, set=settings))


def test_a_holiday_needs_no_quote(case):
    deepavali_and_thanksgiving = quotes("d == 2019-10-28 or d == 2019-11-28", "none")
    assert warnings_of(case(ONE_QUARTER, set=[deepavali_and_thanksgiving])) == ""


def test_only_lng_quantities_need_be_vested(case):
    no_level = ["average_level[2020-Q1] = 0%", "tender_won[i in Holder, q in Quarter] = 0%"]
    lng_only = case(ONE_QUARTER, set=no_level)
    assert warnings_of(lng_only) == ""
    assert lng_only.figure("AVP[2020-Q1]").value == pytest.approx(
        lng_only.figure("LVP[2020-Q1]").value
    )


def test_an_end_of_the_scheme_before_its_last_year_of_use_is_known_draws_a_warning(case):
    ended = case(ONE_QUARTER + "amend LNG_scheme_end = 2020-01-31")
    ended.figure("O_SLVQ[Genco A]")
    assert [each for each in ended.warnings if "last whole year" in each.message]


@pytest.mark.slow
def test_the_paper_serves_a_copy_of_the_rulebook_from_before_issued_quarters(case, tmp_path):
    copy = shutil.copytree(bundled("rules") / "singapore/vesting", tmp_path / "copy")
    later_names = r"\b(ContractQuarter|(issued|fixed|final)_\w+|(PRP|PNS)_if_added)\b"
    for file in copy.rglob("*.rules"):
        file.write_text(re.sub(later_names, r"other_\1", file.read_text("utf-8")), "utf-8")
    text = re.sub(r'"singapore/vesting(.*)"', r'"copy\1.rules"', ONE_QUARTER)
    billed = "set Billed = 2020-01-01 00:00 to 2020-01-01 23:30\nset O_SLVQ[i in Holder] = 0"
    old = case(text.replace("2019-09-30", "2020-01-01") + billed)
    old.render(tmp_path / "paper.md")
    assert f"{old.figure('PRP[2020-Q1]').value:.2f}" in (tmp_path / "paper.md").read_text("utf-8")
