import random
from itertools import product

import highspy
import pytest

from pursuant import RuleError
from pursuant.evaluate.optimise import decompose, optimum

COMMITMENT = """
index Unit = 1 to {units}
index Hour = 1 to {hours}
input low[g in Unit] : MW
input high[g in Unit] : MW
input cost[g in Unit] : AUD/MWh
input start_cost[g in Unit] : kAUD
input demand[t in Hour] : GW
choose output[g in Unit, t in Hour] : MW
choose running[g in Unit, t in Hour] : binary
choose started[g in Unit, t in Hour] : number
choose unserved[t in Hour] : kW
spare[g in Unit, t in Hour] = high[g] * running[g, t] - output[g, t]
subject to balance[t in Hour] : sum(output[g, t] for g in Unit) + unserved[t] == demand[t]
subject to shortfall[t in Hour] : unserved[t] >= 0
subject to at_most[g in Unit, t in Hour] : spare[g, t] >= 0
subject to at_least[g in Unit, t in Hour] : output[g, t] >= low[g] * running[g, t]
subject to starts[g in Unit, t in Hour]
  : started[g, t] >= running[g, t] - (if t == 1 then 0 else running[g, t - 1])
subject to no_refund[g in Unit, t in Hour] : started[g, t] >= 0
total : AUD
  = sum(cost[g] * output[g, t] * 1 h + start_cost[g] * started[g, t] for g in Unit, t in Hour)
  + sum(unserved[t] * 1 h for t in Hour) * 500 AUD/MWh
minimise total
"""
MERIT = """
    source M "Market Rules"
    clause M 1 "Offers"
    index Unit = "coal", "gas"
    cost[g in Unit] = if g == "coal" then 25 AUD/MWh else 60 AUD/MWh
    input demand : MW = 130 MW
    choose output[g in Unit] : MW
    clause M 2 "Limits"
    capacity = 100 MW
    subject to at_least[g in Unit] : output[g] >= 0
    subject to at_most[g in Unit] : output[g] <= capacity
    clause M 3 "Balance"
    subject to balance : sum(output[g] for g in Unit) == demand
    minimise sum(cost[g] * output[g] * 1 h for g in Unit)
    price = shadow_price(balance) / 1 h
    rent[g in Unit] = shadow_price(at_most[g])
"""


def random_fleet(seed, units, hours):
    chance = random.Random(seed)
    fleet = [
        (low, low + chance.randint(10, 60), chance.randint(10, 90), chance.randint(0, 900))
        for low in (chance.randint(0, 40) for _ in range(units))
    ]
    demand = [chance.randint(5, 55 * units) for _ in range(hours)]
    text = COMMITMENT.format(units=units, hours=hours)
    for g, (low, high, cost, start) in enumerate(fleet, 1):
        text += f"set low[{g}] = {low} MW\nset high[{g}] = {high} MW\n"
        text += f"set cost[{g}] = {cost} AUD/MWh\nset start_cost[{g}] = {start} AUD\n"
    return (
        text + "".join(f"set demand[{t}] = {d} MW\n" for t, d in enumerate(demand, 1)),
        fleet,
        demand,
    )


def merit_order_cost(fleet, running, demand):
    on = sorted(
        (unit for unit, is_on in zip(fleet, running, strict=True) if is_on), key=lambda u: u[2]
    )
    left, cost = demand - sum(unit[0] for unit in on), sum(unit[0] * unit[2] for unit in on)
    if left < 0:
        return float("inf")
    for low, high, price, _ in on:
        taken = min(left, high - low)
        left, cost = left - taken, cost + taken * price
    return cost + 500 * left


@pytest.mark.parametrize("seed", range(25))
def test_small_commitment_problems_agree_with_brute_force(values, seed):
    text, fleet, demand = random_fleet(seed, 3, 3)

    def cost_of(plan):
        starts = sum(
            unit[3] * (now[g] and not before[g])
            for before, now in zip(((0, 0, 0), *plan), plan, strict=False)
            for g, unit in enumerate(fleet)
        )
        return starts + sum(map(merit_order_cost, [fleet] * 3, plan, demand))

    best = min(map(cost_of, product(product((0, 1), repeat=3), repeat=3)))
    found = values(text + "price[t in Hour] : AUD/MWh = shadow_price(balance[t]) / 1 h")
    assert found["total"] == pytest.approx(best)
    for t, load in enumerate(demand, 1):
        held = [found[f"running[{g}, {t}]"] for g in (1, 2, 3)]
        rise = merit_order_cost(fleet, held, load + 0.5) - merit_order_cost(fleet, held, load)
        assert found[f"price[{t}]"] == pytest.approx(rise * 2)


@pytest.mark.parametrize(("demand", "price"), [(0, 25), (99, 25), (100, 60), (130, 60)])
def test_the_price_is_that_of_one_more_unit_even_at_a_step(case, demand, price):
    figure = case(MERIT, set={"demand": f"{demand} MW"}).figure("price")
    assert (figure.value, figure.unit, figure.optimality_gap) == (price, "AUD/MWh", None)


def test_when_no_more_can_be_had_the_last_unit_is_priced_and_that_is_said(case):
    loaded = case(MERIT, set={"demand": "200 MW"})
    assert loaded.figure("price").value == 60
    assert "one more unit cannot be had for balance" in loaded.warnings[-1].message


def test_more_capacity_lowers_the_objective(values):
    assert values(MERIT, "rent") == {"rent[coal]": -35, "rent[gas]": 0}


def test_explain_shows_the_constraints_that_bind_with_their_clauses(case):
    nodes = case(MERIT).explain("output[coal]").to_json()["nodes"]
    assert nodes["output[coal]"]["uses"] == ["at_most[coal]", "balance"]
    assert (nodes["at_most[coal]"]["clause"], nodes["balance"]["clause"]) == ("M 2", "M 3")
    assert nodes["at_most[coal]"]["substituted"] == "100 MW <= 100 MW"
    assert nodes["at_most[coal]"]["uses"] == ["capacity"]
    assert "output[gas]" in case(MERIT).resting_on("M 2")


def test_each_sample_is_a_problem_of_its_own(case):
    text = MERIT.replace("<= capacity", '<= (if g == "coal" then capacity * up else 200 MW)')
    text += "    up ~ bernoulli(80%)\n    average = mean(price)\n    twice = 2 * average\n"
    loaded = case(text, set={"demand": "50 MW"}, samples=2000)
    assert loaded.figure("average").value == pytest.approx(0.8 * 25 + 0.2 * 60)
    error = 35 * (0.8 * 0.2 / 2000) ** 0.5
    assert loaded.figure("twice").standard_error == pytest.approx(2 * error, rel=0.35)


def test_like_samples_are_solved_once_even_in_separate_batches(values, monkeypatch):
    solved, solve = [], optimum.solve
    monkeypatch.setattr(optimum, "solve", lambda task: solved.append(task) or solve(task))
    monkeypatch.setattr(decompose, "_ENTRIES_AT_ONCE", 1)
    text = """
        samples 20
        needed ~ bernoulli(25%)
        choose on : binary
        subject to enough : on >= needed
        minimise 7 * on
        share = mean(on)
    """
    assert values(text, "share") == {"share": 0.25}
    assert len(solved) == 2


def test_a_constraint_that_applies_nowhere_has_no_price(values):
    text = """
        index Hour = 1 to 3
        choose x[t in Hour] : number
        subject to never[t in Hour] : x[t] >= 9 where t > 3
        subject to least[t in Hour] : x[t] >= t
        minimise sum(x[t] for t in Hour)
        given = count(t in Hour where known(shadow_price(never[t])))
    """
    assert values(text, "minimise", "given") == {"minimise": 6, "given": 0}


def test_a_recurrence_of_chosen_values_is_linear_too(values):
    text = """
        index Hour = 1 to 600
        price[t in Hour] = if floor(t / 2) * 2 == t then 50 else 10
        choose charge[t in Hour] : number
        level[t in Hour] : number = (if t == 1 then 0 else level[t - 1]) + charge[t]
        subject to empty[t in Hour] : level[t] >= 0
        subject to full[t in Hour] : level[t] <= 3
        minimise sum(price[t] * charge[t] for t in Hour)
    """
    assert values(text, "minimise", "level[599]") == {"minimise": -300 * 3 * 40, "level[599]": 3}


def test_groups_conditions_functions_and_amendments_reach_the_matrix(values):
    text = """
        index Hour = 1 to 6
        index Shift = 1 to 2
        input used[t in Hour] : MWh
        choose x[t in Hour] : MWh
        set used[t in Hour] = x[t]
        function half(value) = value / 2
        burnt[t in Hour] = used[t]
        amend burnt[6] = half(original)
        subject to floor_[t in Hour] : x[t] >= 0
        subject to cap[t in Hour] : x[t] <= 1 MWh where t != 6
        subject to fuel[s in Shift]
          : mean(burnt[t] for t in Hour where ceiling(t / 3) == s) <= 500 kWh
        minimise -sum(t * x[t] for t in Hour) * 1e-9 MAUD/MWh
    """
    assert list(values(text, "x").values()) == [0, 0.5, 1, 0, 0, 3]


def test_a_result_that_is_not_proven_optimal_says_so(tmp_path, case, cli):
    text = random_fleet(1, 14, 16)[0].replace("minimise total", "minimise total\n  gap: allowed")
    text += "input allowed : % = 0\nunrelated = 1"
    best = case(text).figure("total")
    rough = case(text, set={"allowed": "30%"}).figures("total", "unrelated")
    gap = rough["total"].optimality_gap
    assert (best.optimality_gap, rough["unrelated"].optimality_gap) == (None, None)
    assert 0 < gap <= 0.3
    assert rough["total"].value * (1 - gap * 1.01) <= best.value <= rough["total"].value
    for command in (["run"], ["explain"]):
        said = cli(*command, "case.rules", "total", "--set", "allowed=30%")
        assert "not proven optimal" in said.stdout
        assert "not proven optimal" in said.stderr
    cli("run", "case.rules", "total", "--set", "allowed=30%", "-o", "out.csv")
    assert "optimality_gap" in (tmp_path / "out.csv").read_text(encoding="utf-8-sig")
    cli("run", "case.rules", "unserved", "--set", "allowed=30%", "-o", "out.csv")
    assert '"unserved optimality_gap"' in (tmp_path / "out.csv").read_text(encoding="utf-8-sig")


def test_the_count_of_threads_changes_nothing(values, monkeypatch):
    text = random_fleet(3, 4, 2)[0] + "amend spare[1, t in Hour] = original - cut\n"
    text += "cut ~ uniform(-5 MW, 0)\nx = sd(total)"
    found = []
    for threads in ("1", "3"):
        monkeypatch.setenv("PURSUANT_THREADS", threads)
        found.append(values(text, "x", samples=12))
    assert found[0] == found[1]


def test_only_the_members_at_fault_are_named(case):
    text = """
        index Hour = 1 to 500
        choose x[t in Hour] : MW
        subject to at_most[t in Hour] : x[t] <= 100 MW
        subject to at_least[t in Hour] : x[t] >= 0
        subject to balance[t in Hour] : x[t] == (if t == 321 then 130 MW else 50 MW)
        minimise sum(x[t] for t in Hour)
    """
    with pytest.raises(RuleError, match=r"cannot all be met: at_most\[321\] and balance\[321\]\n"):
        case(text).figures("x")


@pytest.mark.parametrize("units", list(product(["W", "MW", "TW"], repeat=3)))
@pytest.mark.parametrize("size", ["kW", "GW"])
def test_the_units_in_which_a_problem_is_written_change_nothing(values, units, size):
    text = """
        choose a : {0}
        choose b : {1}
        choose on : binary
        demand : {2} = 130 {size}
        subject to balance : demand == a + b
        subject to a_low : a >= 0
        subject to a_high : a <= 100 {size}
        subject to b_low : b >= 40 {size} * on
        subject to b_high : b <= 100 {size} * on
        minimise (25 * a + 60 * b) / 1 {size} * 1 AUD
        first = a / 1 {size}
        second = b / 1 {size}
        price = -shadow_price(balance) * 1 {size}
    """.format(*units, size=size)
    wanted = {"first": 90, "second": 40, "price": 25}
    assert values(text, *wanted) == pytest.approx(wanted, rel=1e-9)


def test_the_host_may_use_highs_with_other_threads_before_and_after(values):
    def host_solves():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 3)
        highs.minimize(highs.addVariable(lb=1))
        return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    assert host_solves()
    assert values("choose x : MW\nsubject to low : x >= 5 MW\nminimise x", "x") == {"x": 5}
    assert host_solves()


@pytest.mark.parametrize(
    "cost",
    [
        "10 * q + flat(q)",
        "q * flat(q * q) / 10 + 100",
        "rate * q + max(fee, 0)",
        "part(q, q) + 100",
    ],
)
def test_a_function_may_ignore_an_argument_that_is_chosen(case, cost):
    text = f"""
        function flat(output) = 100
        function part(used, unused) = used * flat(unused) / 10
        choose q : number
        fee = flat(q)
        rate = fee / 10
        subject to enough : q >= 5
        minimise {cost}
    """
    loaded = case(text)
    assert loaded.figure("minimise").value == 150
    assert "q" in loaded.explain("minimise").to_json()["nodes"]


def test_terms_that_cancel_count_as_zero(case):
    text = """
        choose x : number
        choose y : number
        subject to low : x >= 0
        subject to high : y <= 1
        subject to nothing : 0.1 * y + 0.2 * y + 0.1 + 0.2 <= 0.3 * y + 0.3
        subject to need : x + 0.1 * y + 0.2 * y - 0.3 * y >= 4
        minimise x - y
    """
    assert case(text).figure("minimise").value == 3
    with pytest.raises(RuleError, match="cannot all be met: need"):
        case(text.replace(": x + 0.1", ": 0.1")).figure("minimise")


HALF_HOURS = """
index T = 2024-01-01 00:00 to 2024-01-01 01:30 every 30 min
x0[t in T] = ((t - first(T)) / 30 min + 1) / 7
choose q[t in T] : number
subject to enough[t in T] : q[t] >= need[t]
minimise sum(7 * q[t] for t in T)
"""


@pytest.mark.parametrize("step", ["(X - 0.6 * X) / 0.4", "2 * X - X", "(X - 0.97 * X) / 0.03"])
def test_a_long_chain_of_differences_is_not_taken_for_zero(case, step):
    chain = [f"x{n + 1}[t in T] = {step.replace('X', f'x{n}[t]')}\n" for n in range(40)]
    text = f"{HALF_HOURS}{''.join(chain)}need[t in T] = x40[t]"
    assert case(text).figure("minimise").value == pytest.approx(1 + 2 + 3 + 4)


@pytest.mark.parametrize("need", ["sum(part[t, j] for j in J)", "3 * mean(part[t, j] for j in J)"])
def test_what_is_left_when_the_terms_of_a_sum_cancel_exactly_is_kept(case, need):
    parts = "part[t in T, j in J] = if j == 3 then x0[t] else (3 - 2 * j) * 1e20 * x0[t]"
    text = f"{HALF_HOURS}index J = 1 to 3\n{parts}\nneed[t in T] = {need}"
    assert case(text).figure("minimise").value == pytest.approx(1 + 2 + 3 + 4)
