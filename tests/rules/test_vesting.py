import random
import re
from datetime import date
from pathlib import Path

import pytest

import pursuant
from rules import vesting_reference as plain
from rules.vesting_reference import label, quarter

EXAMPLE = "singapore/vesting/example_2020"
MARKET_FILES = "singapore/vesting/market_files_2020"
SHORT = Path(__file__).parents[1] / "pinned/short_vesting.rules"
MANUAL = Path(__file__).parents[2] / "docs/rulebooks/vesting.md"
FIRST, LAST = quarter("2018-Q3"), quarter("2020-Q4")
# From the reference's MWh and fractions to the units in which figures are shown.
SCALE = {"For_Load": 1e-3, "TCQ": 1e-3, "VHP": 100, "VHP_CC": 100, "VHP_NCC": 100}
SETTLEMENT = [
    "For_Load",
    "VHP",
    "VHP_CC",
    "VHP_NCC",
    "LVQ",
    "BVQ",
    "TCQ",
    "AVP",
    "PRP",
    "PNS",
    "OUR",
]


def reference_for(market, last=LAST, **options):
    prices = {q: plain.shipped_prices(q) for q in range(FIRST, last + 1)}
    bvp, lvp = ({q: pair[n] for q, pair in prices.items()} for n in (0, 1))
    return plain.Reference(market, FIRST, last, bvp, lvp, **options)


def column(case, name):
    """The cells that apply, keyed as the reference keys them."""
    *keys, cells = case.table(name).to_pydict().values()
    members = keys[0] if len(keys) == 1 else zip(*keys, strict=True)
    return {key: cell for key, cell in zip(members, cells, strict=True) if cell is not None}


def assert_agrees(case, name, expected):
    wanted = {key: number * SCALE.get(name, 1) for key, number in expected.items()}
    found = column(case, name)
    assert found.keys() ^ wanted.keys() == set()
    wrong = [k for k, v in wanted.items() if abs(found[k] - v) > 1e-8 * max(1, abs(v))]
    assert [(k, found[k], wanted[k]) for k in wrong[:3]] == []


def value(name, *settings, **options):
    return pursuant.load(EXAMPLE, set=settings, **options).figure(name).value


def from_manual(file_name):
    return re.search(rf"```pursuant\n(# {file_name}\n.*?)```", MANUAL.read_text("utf-8"), re.S)[1]


@pytest.fixture(scope="module")
def example():
    return pursuant.load(EXAMPLE)


@pytest.fixture(scope="module")
def market():
    return plain.shipped_market()


@pytest.fixture(scope="module")
def reference(market):
    return reference_for(market)


def test_the_example_spans_the_hard_cases(example):
    assert example.figure("half_hour_shortfall[2020-02-29 02:30]").value is not None
    assert example.figure("VCRP[2020-02-29 02:30]").value == -8.2
    assert example.figure("day_type[2019-08-09]").value == "Sunday/Holiday"  # a Friday
    assert example.figure("VHP[2019-Q3, Sunday/Holiday, Peak]").value is None
    assert example.figure("VHP_NCC[2019-07-01 00:00]").value < 100
    assert example.figure("VHP_CC[2019-07-01 00:00]").value == 0
    assert example.figure("within_limit[Genco D, 2019-07-01 00:00]").value < 100


@pytest.mark.parametrize("name", [*SETTLEMENT, "relief_cost", "final_quantity"])
def test_every_cell_agrees_with_plain_python(example, reference, name):
    assert_agrees(example, name, reference.figures[name])


def test_credits_agree_with_plain_python(example, reference):
    assert_agrees(example, "VCC", reference.credits(quarter("2019-Q4")))


def test_vesting_prices_agree_with_plain_python(example, reference):
    assert_agrees(example, "BVP", {label(q): price for q, price in reference.bvp.items()})
    assert_agrees(example, "LVP", {label(q): price for q, price in reference.lvp.items()})


def test_day_profiles_agree_with_plain_python(example, reference):
    assert column(example, "Period_Type") == {
        (review, *slot): kind
        for review, year in (("First", 2018), ("Second", 2020))
        for slot, kind in reference.profiles[year].items()
    }


def test_weighing_by_days_makes_thirds_of_the_year():
    case = pursuant.load(EXAMPLE, set={"weigh_by_days": True})
    types = column(case, "by_thirds")
    year = list(plain.half_hours(quarter("2018-Q4"), quarter("2019-Q3")))
    peak = sum(types["Second", *plain.slot(h)] == "Peak" for h in year)
    assert 0 <= peak - len(year) / 3 < 261  # by less than one half-hour of every weekday


def test_the_authority_may_reclassify_a_half_hour():
    moved = 'reclassified["Second", "Saturday", 1] = "Shoulder"'
    assert value("period_type[2020-02-29 00:00]") == "Off-Peak"
    assert value("period_type[2020-02-29 00:00]", moved) == "Shoulder"


def test_contract_levels_average_out(example):
    vested = column(example, "contracted")
    total = sum(vested[h] for h in plain.half_hours(LAST, LAST))
    assert total / 1000 == pytest.approx(0.27 * example.figure("For_Load[2020-Q4]").value)


def test_an_lng_shortfall_is_taken_off_once_over_a_leap_july_to_june(example):
    lvq = column(example, "LVQ")
    span = plain.half_hours(quarter("2019-Q3"), quarter("2020-Q2"))
    received = sum(lvq["Genco A", h] for h in span)
    shortfall = 3e6 - 19_600e9 / 7085e3
    assert received == pytest.approx(3e6 * (184 / 365 + 182 / 366) - shortfall)


@pytest.mark.parametrize(("holder", "amount"), [("Genco C", 100), ("Genco A", 900)])
def test_the_payment_for_an_outstanding_shortfall(reference, holder, amount):
    found = value(
        f"O_SLVQ_payment[{holder}]",
        f'O_SLVQ["{holder}"] = {amount} GWh',
        f'T_start["{holder}"] = 2019-01-01',
        f'T_end["{holder}"] = 2019-12-31',
    )
    assert found == pytest.approx(reference.outstanding_payment(holder, amount * 1000, 2019))


def test_the_outstanding_shortfall_follows_the_lng_used():
    assert value("O_SLVQ[Genco C]") == pytest.approx(1000 - 6376.5 / 7.085)
    assert value("O_SLVQ_payment[Genco C]", 'LNG_usage["Genco C", 2019] = 7085 BBtu') == 0


@pytest.mark.parametrize(
    ("end", "share_of_2018", "year"), [("2020-06-30", 0, 2019), ("2019-09-30", 274 / 366, 2018)]
)
def test_what_is_not_worked_off_is_outstanding_when_the_scheme_ends(case, end, share_of_2018, year):
    ended = case(f'use "{EXAMPLE}"\nassumption "An early end"\namend LNG_scheme_end = {end}')
    short = {2018: 3000 - 19_600 / 7.085, 2019: 3000 - 20_300 / 7.085}
    expected = share_of_2018 * short[2018] + (year == 2019) * short[2019]
    assert ended.figure("O_SLVQ[Genco A]").value == pytest.approx(expected)
    assert ended.figure("T_start[Genco A]").value == f"{year}-01-01"
    assert ended.figure("O_SLVQ[Genco D]").value == 0
    if year == 2018:  # The case begins in July of that year.
        with pytest.raises(pursuant.RuleError, match="period T must lie in metered"):
            ended.figure("O_SLVQ_payment[Genco A]")


def test_the_end_of_the_scheme_calls_for_a_payment(case, reference):
    ended = case(f'use "{EXAMPLE}"\nassumption "An early end"\namend LNG_scheme_end = 2020-06-30')
    expected = reference.outstanding_payment("Genco A", 3e6 - 20_300e3 / 7.085, 2019)
    assert ended.figure("O_SLVQ_payment[Genco A]").value == pytest.approx(expected)
    assert expected > 0


def test_a_suspension_in_mid_quarter_leaves_its_price_alone(example):
    late = pursuant.load(
        EXAMPLE, set=['suspended_from["Genco A"] = 2020-05-15', 'O_SLVQ["Genco A"] = 0']
    )
    assert late.figure("PRP[2020-Q2]").value == example.figure("PRP[2020-Q2]").value
    assert late.figure("final_LVQ[Genco A, 2020-05-14 23:30]").value > 0
    assert late.figure("final_LVQ[Genco A, 2020-05-15 00:00]").value == 0


def test_a_holder_is_never_paid_for_an_outstanding_shortfall():
    assert value("O_SLVQ_payment[Genco C]", "LVP[q in Quarter] = 10 SGD/MWh") == 0


@pytest.mark.parametrize(
    ("setting", "capacity"),
    [
        ('unavailable_for["D CCGT", 2019-Q3] = 6 month', 600),
        ('unavailable_for["D CCGT", 2019-Q3] = 7 month', 200),
        ('lower_capacity["D CCGT", 2019-Q3] = 150 MW', 150),
        ('lower_capacity["D CCGT", 2019-Q3] = 900 MW', 200),
    ],
)
def test_installed_capacity(setting, capacity):
    assert value("Installed_Capacity[D CCGT, 2019-Q3]", setting) == capacity


@pytest.mark.parametrize(
    ("setting", "counts"),
    [
        ('annual_quantity["Piped 2"] = 60_000 t/year', True),
        ('annual_quantity["Piped 2"] = 59_999 t/year', False),
        ('supply_start["Piped 2"] = 2018-12-15', True),
        ('supply_start["Piped 2"] = 2018-12-16', False),
        ('supply_end["Piped 2"] = 2019-09-30', True),
        ('supply_end["Piped 2"] = 2019-09-29', False),
        ('gas_use["Piped 2"] = "industrial"', False),
    ],
)
def test_which_gas_contracts_count(setting, counts):
    assert value("gas_counts[Piped 2, 2020-Q1]", setting) is counts


def test_what_pns_sets_out_to_recover_is_collected_or_carried(example):
    def total(name, first, last):
        return sum(example.figure(f"{name}[{label(q)}]").value for q in range(first, last + 1))

    owed = 12e6 - 5e6 + total("shortfall", FIRST + 2, LAST)
    assert owed == pytest.approx(total("collected", FIRST, LAST - 2) + total("PNS", LAST - 1, LAST))


@pytest.mark.slow
def test_the_amended_case_adds_the_tender_quantity(market):
    case = pursuant.load("singapore/vesting/tender_added_2020")
    assert_agrees(case, "PNS", reference_for(market, tender_sign=1).figures["PNS"])


def test_the_shortfall_and_the_price_are_also_given_with_tenders_added(example, market):
    added = reference_for(market, tender_sign=1).figures
    expected = {q: added["PNS"][q] - left_over for q, left_over in added["OUR"].items()}
    assert_agrees(example, "shortfall_if_added", expected)
    assert_agrees(example, "PRP_if_added", added["PRP"])


def test_a_perfect_forecast_leaves_no_shortfall_only_if_tenders_are_added(values):
    perfect = """
        use "singapore/vesting/{}"
        assumption "Consumers use exactly what was contracted."
        amend hedged_load[h in Settled] = tendered[h] + allocated[h]
        from_the_sign : SGD
          = sum(2 * TVQ_G[h] * (VCRP[h] - BVP[2020-Q1]) for h in Settled
                where quarter(h) == 2020-Q1)
    """
    name = "shortfall[2020-Q3]"
    assert values(perfect.format("tender_added_2020"), name)[name] == pytest.approx(0, abs=0.01)
    printed = values(perfect.format("example_2020"), name, "from_the_sign")
    assert printed[name] == pytest.approx(printed["from_the_sign"])
    assert printed[name] < -1e6


def test_recovery_stands_alone_on_published_prices(values):
    # Flat load of 1,000 MWh a half-hour, 300 of it non-contestable. One Holder is vested for 40%
    # of a forecast that is 25% too high: consumers are hedged for 400 MWh and the Holder for 500.
    flat = """
        use "singapore/vesting/parts/recovery"
        date 2020-04-01
        set HalfHour = 2019-07-01 00:00 to 2020-03-31 23:30
        set Metered = 2017-10-01 00:00 to 2019-09-30 23:30
        set Review = "Only"
        set Holder = "Genco"
        set Station = "CCGT"
        set review_start[r in Review] = 2019-01-01
        set review[q in Quarter] = "Only"
        set Q_TC[h in Metered] = 1000 MWh
        set Q_CC[h in Metered] = 700 MWh
        set VCRP[h in Metered] = 100 SGD/MWh
        amend For_Load[q in Quarter] = 1250 MWh * 48 * days(q)
        set public_holiday[d in Day] = false
        set average_level[q in Quarter] = 40%
        set peak_factor[q in Quarter] = 1
        set owner[s in Station] = "Genco"
        set steam_turbine[s in Station] = false
        set standing_data[s in Station, q in Quarter] = 5000 MW
        set ALVQ[i in Holder] = 0 GWh
        set BVP[q in Quarter] = 150 SGD/MWh
        set LVP[q in Quarter] = 160 SGD/MWh
        set opening_PNS[q in Quarter] = 0 SGD
    """
    assert values(flat, "PNS[2020-Q1]") == {
        "PNS[2020-Q1]": pytest.approx((400 - 500) * (100 - 150) * 48 * 92)
    }


@pytest.mark.slow
def test_the_stagger_was_two_months_before_version_2_4(market):
    case = pursuant.load(EXAMPLE, date=date(2018, 5, 31))
    assert case.figure("y_start[2020-Q1]").value == "2019-08-01"
    assert_agrees(case, "PNS", reference_for(market, stagger=2).figures["PNS"])
    assert any("Every other rule is that of version 2.8" in str(each) for each in case.warnings)


@pytest.mark.slow
def test_an_early_date_does_not_claim_the_rules_of_that_day(tmp_path):
    pursuant.load(SHORT, date=date(2016, 1, 1)).render(tmp_path / "out.md")
    text = " ".join((tmp_path / "out.md").read_text("utf-8").split())
    assert "version 2.8 of the procedures" in text
    assert "1 January 2016, sets only the period" in text
    assert "rules in force on" not in text


def test_a_raw_input_moves_all_that_rests_on_it(example):
    changed = pursuant.load(EXAMPLE, set=['LNG_usage["Genco B", 2018] = 15_000 BBtu'])
    path = [
        "ELUQ[Genco B, 2018]",
        "SLVQ[Genco B, 2018]",
        "LVQ[Genco B, 2019-07-01 12:00]",
        "BVQ[Genco B, 2019-10-01 12:00]",
        "VHP_NCC[2019-07-01 00:00]",
        "AVP[2019-Q3]",
        "PNS[2020-Q1]",
        "PRP[2020-Q1]",
        "OUR[2020-Q3]",
        "VCC[Factory, 2019-10]",
    ]
    assert [n for n in path if changed.figure(n).value == example.figure(n).value] == []
    assert changed.figure("PRP[2019-Q2]").value == example.figure("PRP[2019-Q2]").value
    trace = changed.explain(path[2]).to_json()["nodes"]
    assert {"LNG_usage[Genco B, 2018]", *path[:3]} <= trace.keys()


def test_pns_is_traced_to_a_row_of_a_data_file(example):
    nodes = example.explain("PNS[2020-Q1]").to_json()["nodes"]
    file, row = nodes["event_price[2019-08-13 14:00]"]["at"].rsplit(":", 1)
    assert file.endswith("price_events.csv")
    lines = (plain.DATA / "price_events.csv").read_text().splitlines()
    assert lines[int(row) - 1] == "13 Aug 2019,29,1210.40"


def test_the_lrmc_rulebook_gives_the_vesting_price():
    review = pursuant.load("singapore/lrmc/price_2019")
    price = review.figure("balance_vesting_price").value
    connected = "singapore/vesting/lrmc_price_2020"
    assert pursuant.load(connected).figure("BVP[2019-Q1]").value == price

    # With the review's gas price and no inflation, a later quarter comes to the same price.
    unmoved = [
        "contract_price[c in GasContract, q in Quarter] = lrmc.gas_price",
        "MASCIR_low[y in Year] = 0",
        "MASCIR_high[y in Year] = 0",
    ]
    assert pursuant.load(connected, set=unmoved).figure("BVP[2019-Q4]").value == price


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("HalfHour = 2018-07-01 00:00 to 2020-12-30 23:30", "whole quarters"),
        ("Metered = 2016-10-01 00:30 to 2020-09-30 23:30", "twelve months"),
        ("Metered = 2016-10-01 00:00 to 2020-06-30 23:00", "Metered must reach"),
        ('review[2020-Q2] = "First"', "already replaced"),
        ('suspended_from["Genco B"] = 2020-01-01', "needs its outstanding shortfall"),
        ("Q_TC[2019-07-01 00:00] = 1 MWh", "between zero and total"),
        ("tender_offered[2020-Q1] = 13%", "between 3% and 12%"),
        ('tender_won["Genco C", 2020-Q1] = 2%', "More was awarded"),
        ('relief_allowance["Genco A"] = 9', "more days of relief"),
        ("peak_factor[2020-Q1] = 2", "off-peak contract level is negative"),
        ("InflationMonth = 2017-04 to 2019-05", "March, April and May"),
        ("spot_ask[d in QuoteDay] = if weekday(d) < 3 then none else 1 SGD/USD", "a quote"),
    ],
)
def test_inputs_that_would_give_a_wrong_figure_are_refused(setting, message):
    with pytest.raises(pursuant.RuleError, match=message):
        value("PRP[2020-Q4]", setting)


def test_credits_stand_alone_as_the_manual_shows(values):
    assert values(from_manual("credits.rules"), "VCC") == {
        "VCC[Shop, 2020-02]": pytest.approx((190 - 150) * 1.02 * 0.5 * 0.1)
    }


def test_the_bundled_market_files_repeat_the_example_rounded(market):
    case = pursuant.load(MARKET_FILES)
    total, _, price, history = market
    span = list(plain.half_hours(quarter("2016-Q4"), quarter("2019-Q4")))
    assert_agrees(case, "demand", {h: round(total[h] * 2, -1) for h in span})
    assert_agrees(case, "USEP", {h: round(price[h]) for h in span})
    past = {label(q): pair for q, pair in history.items() if q <= quarter("2019-Q4")}
    assert_agrees(case, "Qtr_GDP", {q: pair[1] for q, pair in past.items()})
    loads = {q: pair[0] / 1000 for q, pair in past.items()}
    assert column(case, "Qtr_Load") == pytest.approx(loads, abs=0.15)


@pytest.mark.slow
def test_read_alone_points_a_case_at_files_in_the_publishers_layouts(write, market):
    noise = random.Random(3)
    total, price, lines = {}, {}, ["INFORMATION TYPE,DATE,PERIOD,USEP ($/MWh),DEMAND (MW)"]
    for h in plain.half_hours(quarter("2016-Q4"), quarter("2019-Q4")):
        demand = round(market[0][h] * noise.uniform(1.8, 2.2), 3)
        total[h], price[h] = demand / 2, round(noise.gauss(110, 60), 2)
        lines.append(f"USEP,{h:%d %b %Y},{plain.slot(h)[1]},{price[h]},{demand}")
    write("\n".join(lines), "USEP_all.csv")

    def wide(name, series, cells):
        numbers = ",".join(map(str, cells.values()))
        write(f"Data Series,{','.join(cells)}\n{series},{numbers}\n", name)

    history = market[3]
    gdp = {f"{q // 4} {q % 4 + 1}Q ": pair[1] for q, pair in reversed(history.items())}
    wide("Singapore_GDP.csv", "GDP In Chained (2015) Dollars", gdp)
    months = {
        f"{date(q // 4, q % 4 * 3 + n, 1):%Y %b} ": pair[0] / 3000
        for q, pair in history.items()
        for n in (1, 2, 3)
    }
    wide("generation.csv", "Electricity Generation", months)

    files = {
        "market": "USEP_*.csv",
        "accounts": "Singapore_GDP.csv",
        "electricity": "generation.csv",
    }
    case = pursuant.load(MARKET_FILES, read=files)
    contestable = {h: 0.75 * load for h, load in total.items()}
    expected = reference_for((total, contestable, price, history), quarter("2020-Q2"))
    for name in ("VHP", "AVP", "PRP", "PNS", "OUR"):
        assert_agrees(case, name, expected.figures[name])
    assert_agrees(case, "VCC", expected.credits(quarter("2019-Q4")))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("example_2020", [], "lowered to return an earlier surplus"),
        ("tender_added_2020", ["opening_PNS[2018-Q4] = 0 SGD"], "takes the minus for a misprint"),
        ("lrmc_price_2020", [], "states a vesting price directly"),
        (
            "example_2020",
            ["VCRP[h in Metered] = 300 SGD/MWh", "average_level[2020-Q4] = 15%"],
            "raised to recover an earlier shortfall",
        ),
    ],
)
def test_the_determination_follows_the_figures(tmp_path, name, settings, words):
    case = pursuant.load(f"singapore/vesting/{name}", set=settings)
    case.render(tmp_path / "out.md")
    text = " ".join((tmp_path / "out.md").read_text("utf-8").split())
    assert words in text
    assert ("may be a misprint" in text) is (name != "tender_added_2020")
    assert f"{case.figure('PRP[2020-Q4]').value:.2f}" in text
    assert ("fall short of their" in text) is case.figure("cover_is_short[2020-Q4]").value
