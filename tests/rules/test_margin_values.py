"""Clause 9.9.2(f), the margin values and their costs, against plain Python."""

import calendar
import csv
import itertools
import random
from datetime import datetime, timedelta
from statistics import fmean

import pytest

import pursuant
from figure_values import values_of

BOOK = "wem/margin_values/"
# From a Thursday to a Tuesday, over the leap day, a month's end and Labour Day (2 March).
TIMES = [datetime(2020, 2, 27, 8) + timedelta(minutes=30 * n) for n in range(6 * 48)]
RESERVE_CASES = ["no reserve", "SR only", "LRR only", "SR and LRR"]
PERIODS = {
    "peak": [t for t in TIMES if 8 <= t.hour < 22],
    "off-peak": [t for t in TIMES if not 8 <= t.hour < 22],
}


def stamp(time):
    return f"{time:%Y-%m-%d %H:%M}"


def save(path, heading, rows):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([heading.split(","), *rows])
    return path


def save_as_aemo_does(path, heading, series):
    rows = [
        (f"{t - timedelta(hours=8):%Y/%m/%d}", n % 48 + 1, series[t]) for n, t in enumerate(TIMES)
    ]
    return save(path, f"Trading Date,Interval Number,{heading}", rows)


def made_up(seed, low, high):
    draw = random.Random(seed)
    return {t: round(draw.uniform(low, high), 2) for t in TIMES}


def test_clause_9_9_2_f_in_every_interval(case, tmp_path):
    price, lfr, quantity = made_up(1, -40, 160), made_up(2, 30, 72), made_up(3, 0, 150)
    rows = [(stamp(t), price[t], lfr[t], quantity[t]) for t in TIMES]
    save(tmp_path / "intervals.csv", "Time,Price,LFR,Quantity", rows)
    settled = case("""
        use "wem/margin_values/settlement"
        assumption "Made up"
        input varying[t in Interval] : MW
        read intervals from "intervals.csv"
          Interval = "Time"
          market_price = "Price"
          LFR = "LFR"
          varying = "Quantity"
        set Margin_Peak = 31%
        set Margin_Off_Peak = 57%
        set SR_Capacity_Peak = 225 MW
        set SR_Capacity_Off_Peak = 185 MW
        set ASP_SRQ[c in CAS_SR, t in Interval] = if c == "fixed" then 13 MW else varying[t]
        table
          | CAS_SR  | TradingMonth | ASP_SRPayment |
          | fixed   | 2020-02      | 30,000        |
          | fixed   | 2020-03      | 31,000        |
          | varying | 2020-02      | 80,000        |
          | varying | 2020-03      | 95,000        |
    """)
    expected, monthly, covered = {}, {2: 0, 3: 0}, 0
    for t in TIMES:
        margin, capacity = (0.31, 225) if t in PERIODS["peak"] else (0.57, 185)
        month = (t - timedelta(hours=8)).month
        shortfall = capacity - lfr[t] - 13 - quantity[t]
        contracts = {2: 110_000, 3: 126_000}[month] / (48 * calendar.monthrange(2020, month)[1])
        cost = 0.5 * margin * max(0, price[t]) * max(0, shortfall) + contracts
        expected[f"SR_Availability_Cost[{stamp(t)}]"] = cost
        monthly[month] += cost
        covered += shortfall < 0
    assert covered and min(price.values()) < 0, "both floors must be reached"
    assert values_of(settled, "SR_Availability_Cost") == pytest.approx(expected, rel=1e-12)
    assert list(values_of(settled, "monthly_SR_cost").values()) == pytest.approx(
        [*monthly.values()]
    )
    assert values_of(settled, "TITM") == {"TITM[2020-02]": 1392, "TITM[2020-03]": 1488}


class Simulation:
    """Made-up results of the four simulations, and the margins that follow from them."""

    def __init__(self, folder):
        cases = list(enumerate(RESERVE_CASES))
        self.cost = {
            r: made_up(10 + n, 20_000 + 300 * n * n, 21_000 + 300 * n * n) for n, r in cases
        }
        self.energy = {r: made_up(20 + n, 500 - 5 * n, 540 - 5 * n) for n, r in cases}
        self.price = {r: made_up(30 + n, -30, 140) for n, r in cases}
        self.largest = made_up(40, 120, 340)
        self.lfas = [made_up(50 + n, 0, 30) for n in range(4)]
        self.files = {
            "simulation": save(
                folder / "simulation.csv",
                "Reserve case,Trading Interval,Synergy cost ($),Synergy generation (MWh),"
                "Price ($/MWh)",
                [
                    (r, stamp(t), self.cost[r][t], self.energy[r][t], self.price[r][t])
                    for r, t in itertools.product(RESERVE_CASES, TIMES)
                ],
            ),
            "reserves": save(
                folder / "reserves.csv",
                "Trading Interval,Largest unit (MW),Cockburn LFAS raise (MW),"
                "NewGen LFAS raise (MW),Cockburn LFAS lower (MW),NewGen LFAS lower (MW)",
                [(stamp(t), self.largest[t], *(x[t] for x in self.lfas)) for t in TIMES],
            ),
        }

    def load(self, **changes):
        return pursuant.load(BOOK + "review_example", read=self.files, **changes)

    def expected(self, sr_contract=False, lrr_contract=False, weight=lambda t: 1):
        def total(term, times=TIMES):
            return sum(weight(t) * term(t) for t in times)

        def reserve_cost(res, nrp, times):
            cost, energy, price = self.cost, self.energy, self.price[res]
            return total(
                lambda t: (
                    cost[res][t] - cost[nrp][t] + (energy[nrp][t] - energy[res][t]) * price[t]
                ),
                times,
            )

        cockburn_up, newgen_up, cockburn_down, newgen_down = self.lfas
        lfr = {t: 72 - cockburn_up[t] - newgen_up[t] * (not sr_contract) for t in TIMES}
        sr = total(lambda t: max(0, 0.7 * self.largest[t] - 55 - lfr[t]))
        lrr = total(lambda t: 120 - (72 - cockburn_down[t] - newgen_down[t] * (not lrr_contract)))
        found = {"SR_Proportion": 100 * sr / (sr + lrr)}
        for (period, times), name in zip(PERIODS.items(), ["Peak", "Off_Peak"], strict=True):
            alone = reserve_cost("SR only", "no reserve", times)
            interaction = reserve_cost("SR and LRR", "LRR only", times) - alone
            cost = alone + interaction * sr / (sr + lrr)
            capacity = 0.7 * total(self.largest.get, times) / total(lambda t: 1, times)
            price = self.price["SR and LRR"]
            value = sum(
                weight(t) * max(0, price[t]) * max(0, capacity - lfr[t] - 55) for t in times
            )
            found |= {
                f"interaction_cost[{period}]": interaction,
                f"availability_cost[{period}]": cost,
                f"cost_recovered[{period}]": cost,
                f"SR_Capacity_{name}": capacity,
                f"Margin_{name}": 100 * cost / (0.5 * value),
            }
        return found


@pytest.fixture
def simulation(tmp_path):
    return Simulation(tmp_path)


@pytest.mark.parametrize("sr_contract", [False, True])
@pytest.mark.parametrize("lrr_contract", [False, True])
def test_margin_values(simulation, sr_contract, lrr_contract):
    expected = simulation.expected(sr_contract, lrr_contract)
    review = simulation.load(
        set={"NewGen_SR_contract": sr_contract, "NewGen_LRR_contract": lrr_contract}
    )
    assert values_of(review, *expected) == pytest.approx(expected, rel=1e-10)


def test_representative_days_are_weighted(simulation):
    expected = simulation.expected(weight=lambda t: 26 if t.isoweekday() > 5 else 65)
    review = simulation.load(set=["weight[t in Interval] = if weekday(t) > 5 then 26 else 65"])
    assert values_of(review, *expected) == pytest.approx(expected, rel=1e-10)


def test_sampled_results_are_costed_sample_by_sample(case):
    # An outage, in one sample of four, raises the price and the sales that Synergy loses together.
    review = case("""
        use "wem/margin_values/margin_values"
        use "wem/margin_values/contracts_2017"
        samples 40
        assumption "Made up"
        set Interval = 2020-02-29 08:00 to 2020-03-01 07:30
        outage ~ bernoulli(25%)
        set SMP[r in ReserveCase, t in Interval] = (40 + 60 * outage) * 1 AUD/MWh
        set GenCost[r in ReserveCase, t in Interval] = 20_000 AUD
        set GenQ[r in ReserveCase, t in Interval]
          = 500 MWh - (if r == "SR only" or r == "SR and LRR" then 10 + 20 * outage else 0) * 1 MWh
        set largest_output[t in Interval] = 300 MW - outage * 40 MW
        set Cockburn_LFAS_raise[t in Interval] = 0
        set Cockburn_LFAS_lower[t in Interval] = 0
        set NewGen_LFAS_raise[t in Interval] = 0
        set NewGen_LFAS_lower[t in Interval] = 0
    """)
    cost = 0.75 * 10 * 40 + 0.25 * 30 * 100
    value = 0.5 * (0.75 * 40 + 0.25 * 100) * (0.7 * 290 - 72 - 55)
    assert review.figure("Margin_Peak").value == pytest.approx(100 * cost / value)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("Margin_Peak = 25%", "do not give the availability cost back"),
        ("interruptible_load = 400 MW", "No margin can recover the cost"),
        ("peak_end = 8 h", "both peak and off-peak"),
        ("LFAS_raise = 10 MW", "cannot be negative"),
        ("LFAS_lower = 10 MW", "more LFAS lower than the system requires"),
    ],
)
def test_inputs_that_would_give_a_wrong_margin_are_refused(change, message):
    with pytest.raises(pursuant.RuleError, match=message):
        pursuant.load(BOOK + "review_example", set=[change]).figure("Margin_Off_Peak")


def warnings_of(name, figure, **options):
    loaded = pursuant.load(BOOK + name, **options)
    loaded.figure(figure)
    return " ".join(each.message for each in loaded.warnings if each.severity == "warning")


def prices_from_july(intervals, price=lambda n: 50 - n % 60):
    days = [f"{datetime(2017, 7, 1) + timedelta(n // 48):%Y-%m-%d}" for n in range(intervals)]
    return {
        "Trading Date": days,
        "Interval Number": [n % 48 + 1 for n in range(intervals)],
        "Clearing Price ($/MWh)": [price(n) for n in range(intervals)],
    }


@pytest.mark.parametrize(
    ("prices", "says"),
    [
        (prices_from_july(31 * 48), ""),
        (prices_from_july(17 * 48), "stop early"),
        (prices_from_july(48 + 30), "stop early"),
        (prices_from_july(96, lambda n: 5), "usually average"),
        (prices_from_july(96, lambda n: 50 * (n < 48)), "may be missing"),
        (prices_from_july(96, lambda n: 50 * (not 10 <= n < 30)), "may be missing"),
        (prices_from_july(96, lambda n: 50 * (not 10 <= n < 20)), ""),
        (prices_from_july(96, lambda n: {3: -1000, 60: 1100}.get(n, 50)), ""),
    ],
)
def test_a_doubtful_file_of_prices_draws_a_warning(prices, says):
    found = warnings_of("settlement_example", "total_SR_cost", read={"prices": prices})
    assert says in found if says else not found


def test_generation_in_mw_draws_a_warning(simulation):
    file = simulation.files["simulation"]
    assert "may be in MW" not in warnings_of("review_example", "Margin_Peak", read=simulation.files)
    heading, *rows = csv.reader(file.read_text().splitlines())
    save(file, ",".join(heading), [(r, t, cost, 2 * float(q), p) for r, t, cost, q, p in rows])
    assert "may be in MW" in warnings_of("review_example", "Margin_Peak", read=simulation.files)


def test_days_that_do_not_stand_for_a_year_draw_a_warning():
    for weight, doubted in ((182.5, False), (120, True)):
        changes = [f"weight[t in Interval] = {weight}"]
        assert ("a year" in warnings_of("review_example", "Margin_Peak", set=changes)) == doubted


def test_screening_on_files_in_aemos_layout(tmp_path):
    price, demand = made_up(60, -40, 160), made_up(61, 1000, 3000)
    files = {
        "prices": save_as_aemo_does(tmp_path / "p.csv", "Clearing Price ($/MWh)", price),
        "demand": save_as_aemo_does(tmp_path / "d.csv", "Operational Demand (MW)", demand),
    }
    screened = pursuant.load(BOOK + "screening_example", read=files)
    needed = {t: 0.7 * min(330, max(200, 0.15 * demand[t])) - 55 - 42 for t in TIMES}
    share = fmean(needed.values()) / (fmean(needed.values()) + 78)
    for period, times in PERIODS.items():
        cost = sum(needed[t] * (max(0, price[t] - 45) + 6 + 2 * share) for t in times)
        value = fmean(needed[t] for t in times) * sum(max(0, price[t]) for t in times)
        assert screened.figure(f"margin_value[{period}]").value == pytest.approx(100 * cost / value)


def transport_in_plain_python(cpi_2017=0.005):
    tariff_2017 = (1.165954 + 0.128597 + 0.26) * (1 + cpi_2017)
    tariffs = [tariff_2017] * 2 + [tariff_2017 * 1.019] * 2
    real = fmean(x / (1.0175 * 1.0225 ** (q / 4)) for q, x in enumerate(tariffs, 1))
    full_haul = real * (0.128597 + 0.5 * 1.165954 / 0.77) / 1.294551
    return {
        "total_transport[Pinjar]": full_haul,
        "total_transport[Mungarra]": full_haul * 1020 / 1400,
        "total_transport[Southern Cross Energy]": (
            0.000228 * 1388 + 0.5 * (0.116369 + 0.00062 * 1388) / 0.77
        ),
    }


def test_gas_transport():
    expected = transport_in_plain_python()
    assert values_of(pursuant.load(BOOK + "assumptions_2017"), *expected) == pytest.approx(expected)


def test_the_printed_transport_charge_follows_from_an_unrounded_ataf():
    printed = {
        "ATAF[2016]": (0.26, 2),
        "ATAF[2018]": (0.26, 2),
        "capacity_tariff": (1.38, 2),
        "part_haul_capacity_tariff": (0.000982, 6),
        "total_transport[Pinjar]": (1.04, 2),
    }
    unrounded = pursuant.load(BOOK + "assumptions_2017", set={"stated_ATAF[2016]": "0.2582 AUD/GJ"})
    for name, (value, digits) in printed.items():
        assert round(unrounded.figure(name).value, digits) == value


def test_srmc_and_merit_order():
    fleet = pursuant.load(BOOK + "fleet_example", set={'output_level["Gas turbine"]': "50 MW"})
    gas = 6.72 + transport_in_plain_python()["total_transport[Pinjar]"]
    expected = {
        "merit_price[Wind farm]": (8 - 88) / 1.02,
        "merit_price[Coal unit]": (9 + 2 * 0.001 * 320) * 2.54 + 5,
        "merit_price[Gas turbine]": ((8.8 + 2 * 0.004 * 50) * gas + 9) / 1.03,
        "merit_price[Goldfields diesel]": (11 * (13.56 + 1.46) / 1.025**0.5 + 12) / 1.15,
        "average_SRMC[Gas turbine]": (330 + 8.8 * 110 + 0.004 * 110**2) / 110 * gas + 9,
    }
    assert values_of(fleet, *expected) == pytest.approx(expected)
    assert list(values_of(fleet, "merit_rank").values()) == [2, 3, 4, 5, 6, 1]


def test_a_loss_factor_can_change_the_merit_order():
    fleet = pursuant.load(BOOK + "fleet_example", set={'MLF["Cogeneration"]': "0.8"})
    assert list(values_of(fleet, "merit_rank").values()) == [2, 4, 3, 5, 6, 1]


def test_vom_from_an_hourly_cost(values):
    found = values(
        """
        use "wem/margin_values/fleet_example"
        assumption "Made up"
        cost : AUD/MWh = VOM_from_hourly_cost(270 AUD/h, 100, 108, 2000 h, 90 GWh)
    """,
        "cost",
    )
    assert found["cost"] == pytest.approx(270 * 1.08 * 2000 / 90_000)


def assert_moves_along(path, before, after):
    old, nodes = (case.explain(path[0]).to_json()["nodes"] for case in (before, after))
    for name, used in itertools.pairwise(path):
        assert used in nodes[name]["uses"]
        assert name not in old or nodes[name]["value"] != old[name]["value"]


def test_cpi_moves_the_tariff_and_the_merit_price():
    before = pursuant.load(BOOK + "fleet_example")
    after = pursuant.load(BOOK + "fleet_example", set={"tariff_CPI[2017]": "3%"})
    expected = transport_in_plain_python(cpi_2017=0.03)
    assert values_of(after, *expected) == pytest.approx(expected)
    path = [
        "merit_price[Gas turbine]",
        "SRMC[Gas turbine]",
        "delivered_fuel_price[Gas turbine]",
        "transport_charge[Gas turbine]",
        "total_transport[Pinjar]",
        "variable_transport[Pinjar]",
        "commodity_tariff",
        "full_haul_tariff",
        "nominal_tariff[2017]",
        "base_tariff[2017]",
        "tariff_CPI[2017]",
    ]
    assert_moves_along(path, before, after)


@pytest.mark.parametrize("term", ["paid_SR", "synergy_payment"])
def test_an_amended_term_of_the_clause_reaches_its_total(case, term):
    amended = case(f"""
        use "wem/margin_values/settlement_example"
        assumption "Made up"
        amend {term}[t in Interval] = 0
    """)
    cost = amended.figure("SR_Availability_Cost[2017-07-31 18:00]").value
    assert cost == pytest.approx(120_000 / (31 * 48))


def test_one_simulated_cost_moves_its_own_margin_only():
    before = pursuant.load(BOOK + "review_example")
    after = pursuant.load(
        BOOK + "review_example", set={'GenCost["SR only", 2017-07-31 18:00]': "900_000 AUD"}
    )
    path = [
        "Margin_Peak",
        "margin_value[peak]",
        "availability_cost[peak]",
        "cost_SR_only[peak]",
        "cost_SR_only[peak] term [2017-07-31 18:00]",
        "interval_cost_SR_only[2017-07-31 18:00]",
        "GenCost[SR only, 2017-07-31 18:00]",
    ]
    assert_moves_along(path, before, after)
    assert after.figure("Margin_Off_Peak").value == before.figure("Margin_Off_Peak").value


@pytest.mark.parametrize(
    ("name", "changes", "says"),
    [
        ("assumptions_2017", [], "This case determines no margins"),
        ("fleet_example", ["LGC_price=0", 'VOM["Wind farm"]=99 AUD/MWh'], "Coal unit is first"),
        ("review_example", [], "Margin_Peak is"),
        ("screening_example", ["holding_cost=200 AUD/MWh"], "exceeds the whole Balancing Price"),
        ("settlement_example", ["market_price[t in Interval]=5 AUD/MWh"], "No interval has one"),
    ],
)
def test_the_determination_follows_the_case(tmp_path, name, changes, says):
    pursuant.load(BOOK + name, set=changes).render(tmp_path / "paper.md")
    assert says in (tmp_path / "paper.md").read_text(encoding="utf-8")
