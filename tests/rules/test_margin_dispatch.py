"""The dispatch behind the margin values: each solution is checked again in plain Python."""

import itertools
import math
from datetime import datetime, timedelta
from statistics import fmean

import pytest

import pursuant

BOOK = "wem/margin_values/"
CASES = ["no reserve", "SR only", "LRR only", "SR and LRR"]
SERVICES = ["LFAS raise", "LFAS lower", "SR", "LRR"]
HAIR = 1e-5


def cells(case, name):
    """A figure's cells by their members. With no random outages, a mean is the value itself."""
    table = case.table(name)
    keys = table.column_names[: table.column_names.index(name)]
    return {
        tuple(row[k] for k in keys) if len(keys) > 1 else row[keys[0]]: row[name]
        for row in table.to_pylist()
    }


def is_peak(time):
    return 8 <= time.hour < 22


# Sections 2.1 and 2.2. With no reserve, Gen 2 gives 90 MW. It must hold 70% of 100 MW, less 40 MW.
RESERVE, PEAK_HOURS, START = 30, 14, 2000
COST_1 = (180 + 10 * 90) * 2.54 / 90 + 4
COST_2 = (180 + 10 * 60) * 2.54 / 60 + 4
GEN_3, GEN_4 = 7 * 6.72 + 3, 12 * 6.72 + 8
AREA_A = (COST_2 - COST_1) * (90 - RESERVE) * PEAK_HOURS
AREA_B = (GEN_4 - COST_1) * RESERVE * PEAK_HOURS
AREA_C = (GEN_4 - GEN_3) * (45 - RESERVE) * PEAK_HOURS


@pytest.mark.parametrize(
    ("name", "changes", "areas", "price", "outputs"),
    [
        ("constrained_off_example", [], AREA_A + AREA_B + START, GEN_4, [100, 60, 60, 30]),
        # A cap changes the price, but not what Synergy's own units cost.
        (
            "constrained_off_example",
            ["price_cap = 70 AUD/MWh"],
            AREA_A + AREA_B + START,
            70,
            [100, 60, 60, 30],
        ),
        # Area B is then the margin forgone, and the start-up is not Synergy's.
        (
            "constrained_off_example",
            ['owned_by_Synergy["Gen 4"] = false'],
            AREA_A + AREA_B,
            GEN_4,
            [100, 60, 60, 30],
        ),
        ("constrained_on_example", [], AREA_A + AREA_B + AREA_C + START, GEN_3, [100, 60, 45, 45]),
        (
            "constrained_on_example",
            ['start_cost["Gen 4"] = 0'],
            AREA_A + AREA_B + AREA_C,
            GEN_3,
            [100, 60, 45, 45],
        ),
    ],
)
def test_the_reports_examples_cost_their_areas(name, changes, areas, price, outputs):
    example = pursuant.load(BOOK + name, set=changes)
    noon = datetime(2017, 7, 3, 12)
    output = cells(example, "output")
    assert [output["SR only", f"Gen {n}", noon] for n in range(1, 5)] == pytest.approx(outputs)
    assert cells(example, "SMP")["SR only", noon] == pytest.approx(price)
    assert cells(example, "availability_cost") == pytest.approx({"peak": areas, "off-peak": 0})
    margin = 100 * areas / (price * RESERVE * PEAK_HOURS)
    assert example.figure("Margin_Peak").value == pytest.approx(margin)


@pytest.mark.parametrize(("switches", "other"), [("Gen 3", "Gen 4"), ("Gen 4", "Gen 3")])
def test_each_owner_pays_for_its_own_dearer_fuel(switches, other):
    # Synergy's Gen 4 and the private Gen 3 are both on new gas, until one's site has none.
    changes = {
        'must_run["Gen 3"]': "true",
        'minimum_load["Gen 3"]': "60 MW",
        f'gas_site["{switches}"]': '"Kemerton"',
        f'backup_fuel["{switches}"]': '"Distillate"',
        'daily_site_limit["Kemerton"]': "0 GJ",
    }
    example = pursuant.load(BOOK + "constrained_off_example", set=changes)
    price = {switches: 13.56 / 1.025**0.5, other: 6.72}
    cost, noon = cells(example, "generation_cost"), datetime(2017, 7, 3, 12)
    assert cost["SR only", "Gen 3", noon] == pytest.approx(0.5 * 60 * (7 * price["Gen 3"] + 3))
    dearer = 12 * (price["Gen 4"] - 6.72) * RESERVE * PEAK_HOURS
    expected = AREA_A + AREA_B + START + dearer
    assert example.figure("availability_cost[peak]").value == pytest.approx(expected)


def test_explain_shows_what_holds_a_unit_back():
    example = pursuant.load(BOOK + "constrained_on_example")

    def binding(generator):
        name = f"output[SR only, {generator}, 2017-07-03 12:00]"
        nodes = example.explain(name, depth=1).to_json()["nodes"]
        return {used.split("[")[0]: nodes[used]["clause"] for used in nodes[name]["uses"]}

    assert binding("Gen 2")["room_to_raise"] == "Jacobs 8.4"
    assert binding("Gen 4")["above_minimum"] == "Jacobs 7.1.1"
    assert binding("Gen 1")["largest_unit"] == "Jacobs 8.1"
    assert set(binding("Gen 3")) == {"balance", "heat_line"}


def test_reserve_is_given_up_before_load_is_shed():
    out = 'in_maintenance["Gen 4", 2017-07-03] = true'
    example = pursuant.load(BOOK + "constrained_off_example", set=[out])
    assert example.figure("total_shortage[SR only]").value == pytest.approx(RESERVE * PEAK_HOURS)
    assert example.figure("total_imbalance[SR only]").value == 0


def test_sampled_outages_are_costed_one_simulation_at_a_time():
    # With Gen 3 out, Gen 4 runs anyway, at 60 MW. It has room for only 20 MW of the reserve, and
    # the other 10 MW fall short. Gen 3 and its sales are not Synergy's.
    example = pursuant.load(
        BOOK + "constrained_off_example",
        set=['forced_outage_rate["Gen 3"] = 30%'],
    )
    with_outage = 20 * PEAK_HOURS * (GEN_4 - (10 * 2.54 + 4))
    expected = 0.7 * (AREA_A + AREA_B + START) + 0.3 * with_outage
    assert example.figure("availability_cost[peak]").value == pytest.approx(expected)
    assert example.figure("total_shortage[SR only]").value == pytest.approx(0.3 * 10 * PEAK_HOURS)


def test_outages_have_their_rate_and_their_length(values):
    found = values(
        """
        use "wem/margin_values/outages"
        use "wem/margin_values/fleet_example"
        samples 2000
        assumption "Made up"
        set Interval = 2017-07-01 08:00 to 2017-07-31 07:30
        set forced_outage_rate["Coal unit"] = 20%
        set time_to_repair["Coal unit"] = 72 h
        out = mean(mean(forced_out["Coal unit", d] for d in TradingDay))
        out_again = mean(mean(forced_out["Coal unit", d] * forced_out["Coal unit", d - 1]
                              for d in TradingDay where d > first(TradingDay)))
        """,
        "out",
        "out_again",
    )
    # Two states, stepped through a day minute by minute.
    repair, still_out = 1 / (72 * 60), 1.0
    for _ in range(24 * 60):
        still_out += (1 - still_out) * repair * 0.2 / 0.8 - still_out * repair
    assert found["out"] == pytest.approx(0.2, abs=0.015)
    assert found["out_again"] / found["out"] == pytest.approx(still_out, abs=0.015)


@pytest.mark.slow
def test_the_examples_large_unit_fails_and_its_errors_cover_the_true_margins():
    example = pursuant.load(BOOK + "dispatch_example", seed=1)
    for day in "123":
        assert example.figure(f"forced_out[Large coal, 2018-02-0{day}]").summary.mean > 0
    # From solving each day in all eight states of the three units, weighted by their chances.
    for name, true in (("Margin_Peak", 22.75), ("Margin_Off_Peak", 5.13)):
        margin = example.figure(name)
        assert abs(margin.value - true) < 2 * margin.standard_error < 4


class Solution:
    """The bundled fleet's dispatch with no random outages, and its inputs, as dictionaries."""

    def __init__(self, *changes, **options):
        certain = "forced_outage_rate[g in Generator] = 0"
        self.case = pursuant.load(
            BOOK + "dispatch_example", set=[certain, *changes], samples=2, **options
        )
        self.units, self.times = list(self.capacity), list(self.demand)
        self.days = {}
        for t in self.times:
            self.days.setdefault((t - timedelta(hours=8)).date(), []).append(t)
        self.everywhere = list(itertools.product(CASES, self.times))

    def __getattr__(self, name):
        setattr(self, name, cells(self.case, name))
        return getattr(self, name)

    def is_out(self, g, t):
        return self.in_maintenance[g, (t - timedelta(hours=8)).date()]

    def held(self, r, service, t, leaving=()):
        return sum(self.reserve[r, p, service, t] for p in self.max_SR if p not in leaving)

    def largest(self, r, t):
        return max(self.output[r, g, t] / self.units_in[g] for g in self.units)

    def heat(self, r, g, t):
        """Read off the three straight lines between points of the curve."""
        if not self.running[r, g, t]:
            return 0
        low, output = self.minimum_load[g], self.output[r, g, t]
        width = (self.capacity[g] - low) / 3
        start = low + width * min(2, max(0, math.floor((output - low) / width)))
        a, b = (
            self.heat_no_load[g] + self.heat_linear[g] * x + self.heat_quadratic[g] * x * x
            for x in (start, start + width)
        )
        return a + (b - a) * (output - start) / width

    def gas(self, r, g, day):
        return self.fuel_burnt[r, g, "primary", day] + self.fuel_burnt[r, g, "secondary", day]

    def synergy_costs(self, r):
        ours = [g for g in self.units if self.owned_by_Synergy[g]]
        on_gas = [g for g in ours if self.primary_fuel[g] == "Synergy contract gas"]
        transport = self.total_transport["Pinjar"]
        prices = {"primary": 5.5 + transport, "secondary": 6.72 + transport}
        prices["backup"] = 13.56 / 1.025**0.5
        costs = dict.fromkeys(self.times, 0)
        for day, times in self.days.items():
            burnt = [(s, self.fuel_burnt[r, g, s, day]) for g in on_gas for s in prices]
            gas_price = sum(prices[s] * x for s, x in burnt) / sum(x for _, x in burnt)
            for g, (n, t) in itertools.product(ours, enumerate(times)):
                costs[t] += 0.5 * self.heat(r, g, t) * (gas_price if g in on_gas else 2.54)
                costs[t] += 0.5 * self.output[r, g, t] * self.VOM[g]
                if self.running[r, g, t] > self.running[r, g, times[n - 1]]:
                    costs[t] += self.start_cost[g]
        return costs


HARD_DAY = (
    "weight[t in Interval] = 1",
    "demand[t in Interval] = load_profile[t]",
    'in_maintenance["Large coal", 2021-02-04] = true',
    'in_maintenance["Synergy CCGT", 2021-02-04] = true',
    'daily_fuel_limit["Synergy contract gas"] = 30 TJ',
    'daily_site_limit["Pinjar"] = 20 TJ',
    'capacity["Mine diesels"] = 90 MW',
    "NewGen_SR_contract = true",
    "commitment_step = 2 h",
)


def one_day(demand):
    return {
        "demand": {
            "Trading Date": ["2021-02-04"] * 48,
            "Interval Number": list(range(1, 49)),
            "Operational Demand (MW)": [demand(n) for n in range(48)],
        }
    }


@pytest.fixture(scope="module")
def ordinary():
    return Solution()


@pytest.fixture(scope="module")
def hard():
    """Two units are out, gas is short, and demand runs from too little to too much."""
    swing = one_day(lambda n: 2650 + 1700 * math.sin(2 * math.pi * (n - 5) / 48))
    return Solution(*HARD_DAY, read=swing)


@pytest.fixture(params=[pytest.param("ordinary", marks=pytest.mark.slow), "hard"])
def solved(request):
    return request.getfixturevalue(request.param)


@pytest.mark.slow
def test_demand_is_grown_to_the_forecast(ordinary):
    energy = sum(0.5 * ordinary.weight[t] * ordinary.demand[t] for t in ordinary.times)
    assert energy == pytest.approx(18_826_000)
    assert max(ordinary.demand.values()) == pytest.approx(3885)


def test_output_meets_the_load(solved):
    for r, t in solved.everywhere:
        output = sum(solved.output[r, g, t] for g in solved.units)
        shed, surplus = solved.load_shed[r, t], solved.surplus[r, t]
        assert min(shed, surplus) == 0
        assert output + shed - surplus == pytest.approx(solved.demand[t])


def test_commitment(solved):
    for (r, t), g in itertools.product(solved.everywhere, solved.units):
        on, output = solved.running[r, g, t], solved.output[r, g, t]
        assert on in ([0] if solved.is_out(g, t) else [1] if solved.must_run[g] else [0, 1])
        most = solved.capacity[g] * (0.3 if g == "Wind farms" else 1)
        assert on * solved.minimum_load[g] - HAIR <= output <= on * most + HAIR
        assert solved.heat_input[r, g, t] == pytest.approx(solved.heat(r, g, t), abs=HAIR)
    assert {solved.running["SR only", "Frame turbines", t] for t in solved.times} == {0, 1}


def test_units_start_and_stop_only_at_a_step(hard):
    for r, g, (before, t) in itertools.product(CASES, hard.units, itertools.pairwise(hard.times)):
        if t.minute or t.hour % 2:
            assert hard.running[r, g, t] == hard.running[r, g, before]


def test_fuel_is_burnt_within_its_daily_limits(solved, hard):
    contract, site = (30_000, 20_000) if solved is hard else (80_000, 40_000)
    ours = ["Synergy CCGT", "Aero turbines", "Frame turbines"]
    for r, (day, times) in itertools.product(CASES, solved.days.items()):
        for g in solved.units:
            distillate = solved.fuel_burnt[r, g, "backup", day]
            heat = sum(0.5 * solved.heat(r, g, t) for t in times)
            assert solved.gas(r, g, day) + distillate == pytest.approx(heat)
            assert distillate == 0 or g == "Frame turbines"
        contracted = sum(solved.fuel_burnt[r, g, "primary", day] for g in ours)
        assert contracted == pytest.approx(min(contract, sum(solved.gas(r, g, day) for g in ours)))
        heat = sum(0.5 * solved.heat(r, "Frame turbines", t) for t in times)
        assert solved.gas(r, "Frame turbines", day) == pytest.approx(min(site, heat))
        assert solved is not hard or (contracted == pytest.approx(contract) and heat > site)


def test_the_goldfields_limits_are_reached_and_not_passed(hard):
    export = [hard.output[r, "Mine turbines", t] for r, t in hard.everywhere]
    diesel = [hard.output[r, "Mine diesels", t] for r, t in hard.everywhere]
    assert max(export) == pytest.approx(85)
    assert max(map(sum, zip(export, diesel, strict=True))) == pytest.approx(155)


def test_an_intermittent_load_falls_on_the_system_when_its_generator_is_out():
    changes = ['nominated_load["Gen 3"] = 13 MW', 'in_maintenance["Gen 3", 2017-07-03] = true']
    output = cells(pursuant.load(BOOK + "constrained_off_example", set=changes), "output")
    noon = datetime(2017, 7, 3, 12)
    assert sum(output["no reserve", f"Gen {n}", noon] for n in range(1, 5)) == pytest.approx(263)


def test_reserves_fit_in_spare_capacity_and_maximum_responses(solved):
    for (r, t), p in itertools.product(solved.everywhere, solved.max_SR):
        up, down, sr, lrr = held = [solved.reserve[r, p, s, t] for s in SERVICES]
        on, output = solved.running[r, p, t], solved.output[r, p, t]
        assert min(held) >= 0
        assert max(up, down) <= solved.max_LFAS[p] + HAIR
        assert sr <= solved.max_SR[p] * r.startswith("SR") + HAIR
        assert lrr <= solved.max_LRR[p] * ("LRR" in r) + HAIR
        assert output + up + sr <= on * solved.capacity[p] + HAIR
        assert output - down - lrr >= on * solved.minimum_load[p] - HAIR


def test_each_reserve_is_met_or_counted_as_short(solved, hard):
    combined_cycles = ["Synergy CCGT", "Private CCGT"]
    not_sr = combined_cycles[:1] if solved is hard else combined_cycles
    for r, t in solved.everywhere:
        sr = 0.7 * solved.largest(r, t) - 55 - solved.held(r, "LFAS raise", t, not_sr)
        lrr = 120 - solved.held(r, "LFAS lower", t, combined_cycles)
        needs = [72, 72, sr * r.startswith("SR"), lrr * ("LRR" in r)]
        for service, need in zip(SERVICES, needs, strict=True):
            short = max(0, need - solved.held(r, service, t))
            assert solved.shortage[r, service, t] == pytest.approx(short, abs=HAIR)
    short = {service for (_, service, _), amount in solved.shortage.items() if amount}
    assert short == (set(SERVICES) if solved is hard else set())


def test_no_load_is_shed_while_a_running_unit_holds_reserve(hard):
    shed = [(r, t) for r, t in hard.everywhere if hard.load_shed[r, t]]
    assert shed
    assert all(hard.held(r, "SR", t) + hard.held(r, "LFAS raise", t) == 0 for r, t in shed)


@pytest.mark.slow
def test_a_unit_that_is_free_to_move_sets_the_price(ordinary):
    cost = (11.8 * (6.72 + ordinary.total_transport["Alinta Wagerup"]) + 10) / 1.03
    prices = [
        ordinary.SMP[r, t]
        for r, t in ordinary.everywhere
        if 0 < ordinary.output[r, "Private peakers", t] < 1200
    ]
    assert prices
    assert prices == pytest.approx([cost] * len(prices))


def test_more_reserve_never_costs_the_system_less(solved):
    for day in solved.days:
        neither, sr, lrr, both = (solved.system_cost[r, day] for r in CASES)
        assert neither - 0.01 <= min(sr, lrr) <= max(sr, lrr) <= both + 0.01


def test_synergys_costs_follow_from_the_dispatch(solved):
    for r in CASES:
        assert {t: solved.GenCost[r, t] for t in solved.times} == pytest.approx(
            solved.synergy_costs(r)
        )


@pytest.mark.slow
def test_the_margins_follow_from_the_dispatch(ordinary):
    run, both = ordinary, "SR and LRR"
    costs = {r: run.synergy_costs(r) for r in CASES}
    ours = [g for g in run.units if run.owned_by_Synergy[g]]

    def cost_of_reserve(res, nrp, t):
        lost = sum(0.5 * (run.output[nrp, g, t] - run.output[res, g, t]) for g in ours)
        return costs[res][t] - costs[nrp][t] + lost * run.SMP[res, t]

    def mean(term, times=run.times):
        return fmean(map(term, times), [run.weight[t] for t in times])

    def suitable(service, t):
        return run.held(both, service, t, ["Synergy CCGT", "Private CCGT"])

    sr = mean(lambda t: 0.7 * run.largest(both, t) - 55 - suitable("LFAS raise", t))
    share = sr / (sr + mean(lambda t: 120 - suitable("LFAS lower", t)))

    def margin(times):
        alone = mean(lambda t: cost_of_reserve("SR only", "no reserve", t), times)
        given = mean(lambda t: cost_of_reserve(both, "LRR only", t), times)
        need = 0.7 * mean(lambda t: run.largest(both, t), times) - 55
        value = mean(lambda t: 0.5 * run.SMP[both, t] * (need - suitable("LFAS raise", t)), times)
        return 100 * (alone + share * (given - alone)) / value

    assert run.margin_value == pytest.approx(
        {
            "peak": margin([t for t in run.times if is_peak(t)]),
            "off-peak": margin([t for t in run.times if not is_peak(t)]),
        }
    )


@pytest.mark.slow
def test_a_day_is_dispatched_without_regard_to_the_others(ordinary):
    day, times = list(ordinary.days.items())[2]
    alone = Solution(*HARD_DAY[:2], read=one_day(lambda n: ordinary.demand[times[n]]))
    assert list(alone.system_cost.values()) == pytest.approx(
        [ordinary.system_cost[r, day] for r in CASES]
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("solver_gap = 1%", "gap is too wide"),
        ('minimum_load["Gen 4"] = 81 MW', "between its minimum load and its capacity"),
        ('heat_quadratic["Gen 2"] = -0.01 GJ/MWh/MW', "heat input curve can be negative"),
        ('owned_by_Synergy["Gen 2"] = false', "Only Synergy's units"),
        ('secondary_fuel["Gen 3"] = "Coal"', "must be dearer"),
        ('forced_outage_rate["Gen 3"] = 100%', "below 100%"),
        ("value_of_lost_load = 500 AUD/MWh", "three times"),
        ("commitment_step = 45 min", "whole number of trading intervals"),
        ("Interval = 2017-07-03 08:00 to 2017-07-03 23:30", "whole trading days"),
    ],
)
def test_inputs_that_would_give_a_wrong_dispatch_are_refused(change, message):
    with pytest.raises(pursuant.RuleError, match=message):
        pursuant.load(BOOK + "constrained_off_example", set=[change]).figure("Margin_Peak")


def test_the_determination_cites_the_constraints_and_warns_of_shortage(solved, hard, tmp_path):
    solved.case.render(tmp_path / "paper.md")
    paper = (tmp_path / "paper.md").read_text(encoding="utf-8")
    row = next(line for line in paper.splitlines() if "The Goldfields generate at most" in line)
    assert "155" in row
    assert "Section 4" in row
    assert ("A shortage sets the price" in paper) == (solved is hard)
