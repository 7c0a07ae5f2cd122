"""A large coefficient on a binary, against trying every setting of the binaries."""

import random
from itertools import product

import pytest
from scipy.optimize import linprog

from pursuant import RuleError
from pursuant.evaluate.optimise import big_m, search, solver
from pursuant.evaluate.optimise.highs import Solver

FORMS = ["equal", "at least", "either sign", "off", "through", "profit"]


def random_switches(seed, form, big):
    """Three plants with fixed costs and one dear one without: the rules, and the least cost."""
    chance = random.Random(seed)
    demand = chance.choice([0.013, 5, 7.3, 420])
    costs = [chance.randint(1, 60) for _ in range(3)] + [chance.choice([70, 1000])]
    fixed = [chance.randint(1, 40) * demand for _ in range(3)]
    free = [round(demand * chance.choice([0, 0.1, 0.3]), 6) * (form == "off") for _ in range(3)]
    caps = [chance.choice([None, round(demand * 0.6, 6)]) for _ in range(3)]
    if form == "profit":
        costs[:3] = [cost - 50 for cost in costs[:3]]
    unit = chance.choice(["kW", "MW", "GW"])
    lines = [f"choose x3 : {unit}", "subject to low3 : x3 >= 0"]
    for n in range(3):
        lines += [f"choose x{n} : {chance.choice([unit, 'MW'])}", f"choose on{n} : binary"]
        switch = f"on{n}"
        if form == "off":
            switch, lines[-1] = f"(1 - off{n})", f"choose off{n} : binary\non{n} = 1 - off{n}"
        if form == "through":
            switch = f"share{n}"
            lines += [f"choose share{n} : number", f"subject to link{n} : share{n} <= on{n}"]
        least = f"-{big} MW * on{n}" if form == "either sign" and n == 0 else "0"
        lines += [f"subject to high{n} : x{n} <= {free[n]} MW + {big} MW * {switch}"]
        lines += [f"subject to low{n} : x{n} >= {least}"]
        lines += [f"subject to cap{n} : x{n} <= {caps[n]} MW"] if caps[n] else []
    sign = {"at least": ">=", "profit": "<="}.get(form, "==")
    lines += [f"subject to balance : x0 + x1 + x2 + x3 {sign} {demand} MW"]
    if form == "either sign":
        costs[0] = 0
    terms = [f"x{n} / 1 MW * {cost}" for n, cost in enumerate(costs)]
    lines += ["minimise " + " + ".join(terms + [f"on{n} * {c}" for n, c in enumerate(fixed)])]

    def cost_of(on):
        bounds = [(0, caps[n] if on[n] else free[n]) for n in range(3)] + [(0, None)]
        if form == "either sign" and on[0]:
            bounds[0] = (None, caps[0])
        sides = {"==": [1, -1], ">=": [-1], "<=": [1]}[sign]
        found = linprog(costs, [[s] * 4 for s in sides], [s * demand for s in sides], bounds=bounds)
        return found.fun + sum(c * is_on for c, is_on in zip(fixed, on, strict=True))

    return "\n".join(lines), min(map(cost_of, product((0, 1), repeat=3)))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("power", [6, 8, 9, 12, 15])
def test_any_big_m_gives_the_least_cost(case, form, power):
    text, least = random_switches(power, form, f"1e{power}")
    found = case(text).figure("minimise")
    assert (found.value, found.optimality_gap) == (pytest.approx(least, rel=1e-9), None)


@pytest.mark.parametrize("form", FORMS)
def test_branching_alone_finds_the_least_cost(case, form, monkeypatch):
    monkeypatch.setattr(big_m, "tightened", lambda part, *_: part)
    text, least = random_switches(1, form, "1e10")
    assert case(text).figure("minimise").value == pytest.approx(least, rel=1e-9)


TWO_PLANTS = """
    index Plant = 1 to 2
    choose x[p in Plant] : MW
    choose on[p in Plant] : binary
    choose bought : MW
    subject to low[p in Plant] : x[p] >= 0
    subject to high[p in Plant] : x[p] <= 1e9 MW * on[p]
    subject to no_sales : bought >= 0
    subject to balance : x[1] + x[2] + bought == 5 MW
    minimise (10 * x[1] + 20 * x[2] + 1000 * bought) / 1 MW + 100 * on[1] + 70 * on[2]
    price = shadow_price(balance) * 1 MW
"""


def test_slack_and_prices_are_those_of_the_rows_as_written(values):
    wanted = {"minimise": 150, "price": 10, "high[1]": 1e9 - 5}
    assert values(TWO_PLANTS, *wanted) == wanted


def test_binaries_that_are_only_nearly_whole_are_caught_by_the_bound(case, monkeypatch):
    def lax(*arguments):
        made = Solver(*arguments)
        made.set_options(mip_feasibility_tolerance=0.1, presolve="off")
        return made

    monkeypatch.setattr(solver, "Solver", lax)
    found = case(TWO_PLANTS.replace("1e9 MW", "1000 MW")).figure("minimise")
    assert (found.value, found.optimality_gap) == (150, None)


def test_a_huge_cap_on_an_amount_changes_nothing(values):
    text = TWO_PLANTS.replace("1e9 MW * on[p]", "1e15 MW").replace("== 5 MW", "== 5.3 kW")
    wanted = {"minimise": 0.053, "price": 10}
    assert values(text, *wanted) == pytest.approx(wanted, rel=1e-10)


def test_an_m_that_is_reached_is_kept(values):
    text = """
        choose x : MW
        choose on : binary
        subject to low : x >= 5 MW * on
        subject to high : x <= 1e12 MW * on
        minimise 1e11 * on - x / 1 MW
    """
    assert values(text, "x", "on") == {"x": 1e12, "on": 1}


def test_a_search_that_cannot_finish_names_the_constraint(case, monkeypatch):
    monkeypatch.setattr(big_m, "tightened", lambda part, *_: part)
    monkeypatch.setattr(search, "_MOST_BRANCHES", 2)
    with pytest.raises(RuleError, match=r"reliable answer to this problem, because of high\["):
        case(TWO_PLANTS).figure("minimise")


def test_a_conflict_is_found_behind_a_big_m(case):
    text = TWO_PLANTS + "    subject to shut : on[1] + on[2] == 0\n"
    text += "    subject to few : bought <= 1 MW\n"
    with pytest.raises(RuleError, match=r"met: high\[1\], high\[2\], balance, shut and few"):
        case(text).figure("minimise")


@pytest.mark.parametrize("penalty", ["1e9", "1e12", "1e15"])
def test_a_huge_penalty_does_not_hide_the_other_costs(values, penalty):
    assert values(TWO_PLANTS.replace("1000 *", f"{penalty} *"), "minimise") == {"minimise": 150}


@pytest.mark.parametrize("sign", ["==", ">="])
def test_many_big_ms_need_no_search_through_every_setting(case, sign):
    text = f"""
        index Week = 1 to 30
        choose made[w in Week] : number
        choose setup[w in Week] : binary
        choose stock[w in Week] : number
        subject to low[w in Week] : made[w] >= 0
        subject to high[w in Week] : made[w] <= 1e12 * setup[w]
        subject to kept[w in Week] : stock[w] >= 0
        subject to sold[w in Week]
          : (if w > 1 then stock[w - 1] else 0) + made[w] - stock[w] {sign} 10
        minimise sum(45 * setup[w] + made[w] + stock[w] for w in Week)
    """
    # A batch every three weeks is cheapest: 45 to set up, 30 to make, and 20 + 10 to store.
    found = case(text).figure("minimise")
    assert (found.value, found.optimality_gap) == (pytest.approx(10 * 105), None)


@pytest.mark.parametrize("big", ["1e9", "1e15"])
def test_an_m_may_multiply_a_running_total_of_binaries(values, big):
    text = f"""
        index Year = 1 to 12
        choose build[y in Year] : binary
        choose made[y in Year] : number
        built[y in Year] : number = (if y == 1 then 0 else built[y - 1]) + build[y]
        subject to high[y in Year] : made[y] <= {big} * built[y]
        subject to low[y in Year] : made[y] >= 0
        subject to sold[y in Year] : made[y] <= y
        minimise sum(build[y] * (200 - 13 * y) - 4 * made[y] for y in Year)
    """
    least = min(200 - 13 * y - 4 * sum(range(y, 13)) for y in range(1, 13))
    assert values(text, "minimise") == {"minimise": least}


@pytest.mark.parametrize("big", ["1e7", "1e15"])
@pytest.mark.parametrize("sign", ["==", "<="])
def test_an_m_may_pass_through_another_amount(values, big, sign):
    text = f"""
        choose on : binary
        choose room : number
        choose x : number
        subject to opened : room {sign} {big} * on
        subject to within : x <= room
        subject to low : x >= 0
        subject to sold : x <= 5.3
        minimise 7 * on - 10 * x
    """
    assert values(text, "minimise", "on") == {"minimise": -46, "on": 1}
