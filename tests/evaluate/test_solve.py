import math

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from pursuant import RuleError
from pursuant.evaluate.solve import equation


@pytest.fixture(params=["one value a trial", "many values a trial"])
def both_ways(request, monkeypatch):
    monkeypatch.setattr(equation, "LEAST_AT_ONCE", 2 if "many" in request.param else math.inf)


@pytest.mark.parametrize(
    ("statement", "root"),
    [
        ("from 0 to 17 where 2 * x == 10", 5),
        ("from 17 to 0 where 2 * x == 10", 5),
        ("from 0 to 32 where x^2 == 49", 7),
        ("from 5 to 5 where 2 * x == 10", 5),
        ("from 0 to 10% where 100 * (1 + x) == 110", 0.1),
        ("from 10% to 1 where -100 + 50 / (1 + x) + 66 / (1 + x)^2 == 0", 0.1),
        ("from -50% to 70% where -0.3 + 0.1 / (1 + x) + 0.2 / (1 + x)^2 == 0", 0),
        ("from -99% to 100% where 1 / (1 + x)^200 == 1 / 1.07^200", 0.07),
        ("from 0 to 10 where 1 / x == 4", 0.25),
        ("from 0 to 10 where 1 / x == 1e9", 1e-9),
        ("from 0 to 1 where x * 1e18 == 1", 1e-18),
        ("from -10 to 10 where sqrt(x - 3) == 0.01", 3.0001),
        ("from -10 to 11 where sqrt(x - 3) == 0", 3),
        ("from -10 to 11 where 1 / (x - 2) == 2", 2.5),
        ("from 0 to 7 where x^2 - 4 * x + 4 == 0", 2),
        ("from -3 to 7 where x^2 + 1 == 1", 0),
        ("from 0 to 7 where (x - 1)^3 + 1 == 1", 1),
        ("from 0 to 7 where abs(x - 3.3) == 0", 3.3),
        ("from 0 to 17 where x + 1e12 == 1e12 + 5.3", 5.3),
        ("from -1e15 to 1e15 where x * 1e200 == 3e200", 3),
        ("from 0 to 17 where (if x <= 5 then x - 5 else 1) == 0", 5),
        ("from 0 to 1000 where x == round(30% * (100 + x), 0.01)", 42.86),
    ],
)
def test_a_root_that_is_a_round_number_is_exactly_that(values, both_ways, statement, root):
    assert values(f"solve x : number {statement}", "x") == {"x": root}


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("from 0 to 3 where x^2 == 16", "no root from 0 to 3.*are 0 and 16.*are 9 and 16"),
        ("from 0 to 7 where (x - 2)^2 == -1e-9", "no root"),
        ("from 0 to 7 where exp(-40 * x) == -1", "no root"),
        ("from 0 to 3 where 1 / x == 0", r"no root.*at 0 there is an error \(division by zero"),
        ("from 0 to 9 where floor(x) == 2.5", "only by a jump, at 3,.*0 and 2.5.*9 and 2.5"),
        ("from 0 to 9 where (if x < 2 then x - 3 else 1e9) == 0", "only by a jump, at 2,"),
        ("from -1 to 2 where 1 / x == 0", "only by a jump, at 0,"),
        ("from 0 to 3 where 1 / (x^2 - 2) == 0", "only by a jump, at 1.4142"),
        ("from 0 to 9 where max(0, x - 5) == 0", "equal all the way from 0 to 5,"),
        ("from 0 to 900 where round(x) == 5", "equal all the way from 4.5 to 5.5,"),
        ("from 0 to 9 where x - x == 0", "equal all the way from 0 to 9,"),
        ("from -9 to -1 where ln(x) == 1", "no value of x from -9 to -1 avoids this"),
        ("from -3 to 3 where x^3 == 4 * x", "3 roots from -3 to 3: -2, 0 and 2"),
        ("from 0 to 32 where (x - 7) * (x - 7.001) == 0", "2 roots.*: 7 and 7.001"),
        ("from 0 to 99 where (x - 3.3)^2 * (x - 50) == 0", "2 roots.*: 3.3 and 50"),
        ("from -1e6 to 1e9 where (x - 0.1) * (x - 0.2) == 0", "2 roots.*: 0.1 and 0.2"),
        ("from 0 to 1e9 where (x - 5e5) * (x - 500_010) == 0", "2 roots.*: 500,000 and 500,010"),
    ],
)
def test_anything_but_one_root_is_an_error(values, both_ways, statement, words):
    with pytest.raises(RuleError, match=f"(?s){words}"):
        values(f"solve x {statement}", "x")


def test_a_root_compares_and_rounds_as_it_prints(values):
    text = """
        solve x : MW from 500 kW to limit where 3 * x == 15_000 kW
        solve third from 0 to 1 where 3 * third == 1
        limit = 0.017 GW
        holds = x == 5 MW and floor(x, 1 MW) == 5 MW and third == 1 / 3
    """
    assert values(text, "x", "holds") == {"x": 5, "holds": True}


def test_solve_is_still_a_name(values):
    assert values("solve = 1\nx = solve + 1", "x") == {"x": 2}
    assert values("index T = 1 to 2\nsolve[t in T] = t", "solve[2]") == {"solve[2]": 2}
    assert values("date 2024-01-01\nsolve\n  from 2020-01-01 = 3", "solve") == {"solve": 3}
    assert values("solve solve from 0 to 9 where solve == 4", "solve") == {"solve": 4}


def test_each_project_agrees_with_brents_method(values, both_ways):
    text = """
        index P = 1 to 6
        index Y = 0 to 12
        flow[p in P, y in Y] = if y == 0 then -100 * p else 9 * p^1.3 + y
        balance[p in P, y in Y] = flow[p, y]
          + (if y == 0 then 0 else balance[p, y - 1] * (1 + irr[p]))
        function last_balance(q) = balance[q, 12]
        solve irr[p in P] : % from -99% to 100% where last_balance(p) == 0
    """

    def npv(rate, p):
        return -100 * p + sum((9 * p**1.3 + y) / (1 + rate) ** y for y in range(1, 13))

    wanted = {f"irr[{p}]": 100 * brentq(npv, -0.5, 1, (p,), xtol=1e-15) for p in range(1, 7)}
    assert values(text, "irr") == pytest.approx(wanted, rel=1e-11)


def test_a_cell_without_a_root_fails_only_what_reads_it(values, both_ways):
    text = """
        index P = 1 to 3
        side[p in P] = sqrt(x[p] - 2 * p)
        solve x[p in P] from 0 to 6 where side[p] == 1
        total = x[1] + x[2]
    """
    assert values(text, "total") == {"total": 8}
    with pytest.raises(RuleError, match=r"no root from 0 to 6, in x\[3\]"):
        values(text, "x")


RESET = """
    index Year = 1 to 5
    opex[y in Year] = 30 * y - 70
    revenue[y in Year] = opex[y] + margin + 50% * tax[y]
    brought[y in Year] = if y == 1 then 0 else max(0, brought[y - 1] - revenue[y - 1])
    solve tax[y in Year] from 0 to 1000 where tax[y] == 30% * max(0, revenue[y] - brought[y])
"""


def taxes(margin):
    brought, found = 0, []
    for year in range(1, 6):
        before_tax = 30 * year - 70 + margin
        found.append(0.3 * max(0, before_tax - brought) / 0.85)
        brought = max(0, brought - before_tax - found[-1] / 2)
    return found


def test_a_circular_tax_rests_on_the_loss_brought_forward(values, both_ways):
    assert [*values(RESET + "    margin = 3", "tax").values()] == pytest.approx(taxes(3), rel=1e-13)


def test_a_solve_may_enclose_a_recurrence_that_is_solved(values):
    text = RESET + "    solve margin from -20 to 40 where sum(tax[y] for y in Year) == 50"
    margin = brentq(lambda m: sum(taxes(m)) - 50, -20, 40, xtol=1e-14)
    assert values(text, "margin")["margin"] == pytest.approx(margin, rel=1e-11)


def test_a_cell_may_rest_on_later_ones(values, both_ways):
    text = """
        index T = 1 to 3
        index P = 1 to 2
        solve x[p in P, t in T] from 0 to 999
          where x[p, t]^2 == (if t == 3 then (p + 1)^8 else x[p, t + 1])
    """
    assert [*values(text, "x").values()] == [2, 4, 16, 3, 9, 81]


@pytest.mark.parametrize("order", [1, -1])
def test_the_unknown_that_only_the_other_can_move_is_outermost(values, order):
    lines = [
        "solve price from 0 to 500 where irr == 10%",
        "solve irr from -50% to 100% where price / (1 + irr) + price / (1 + irr)^2 == 210",
    ]
    assert values("\n".join(lines[::order]), "price", "irr") == {"price": 121, "irr": 10}


def test_two_unknowns_in_each_year_meet_both_equations(values):
    text = """
        index Y = 1 to 2
        solve a[y in Y] from 0 to 9 where a[y]^2 + b[y] == 7 + (if y == 1 then 0 else a[y - 1])
        solve b[y in Y] from -99 to 99 where 4 * b[y] == a[y] + y
    """
    found = values(text, "a", "b")

    def gaps(values):
        a1, a2, b1, b2 = values
        return a1**2 + b1 - 7, a2**2 + b2 - 7 - a1, 4 * b1 - a1 - 1, 4 * b2 - a2 - 2

    wanted = fsolve(gaps, [2, 2, 1, 1])
    assert [*found.values()] == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "solve x[p in P] from 0 to 9 where x[p] + sum(x[q] for q in P) == p",
        "solve x[p in P] from 0 to 9 where x[p] + total == p\ntotal = sum(x[q] for q in P)",
        "solve x[p in P] from 0 to 9 where 2 * x[p] + other(p) == 5\nfunction other(q) = x[3 - q]",
    ],
)
def test_cells_that_need_each_other_are_refused(values, text):
    with pytest.raises(RuleError, match="two cells may not each need the other"):
        values(f"index P = 1 to 2\n{text}", "x")


def test_each_sample_has_its_own_root_and_its_own_domain(case):
    text = """
        samples 500
        a ~ uniform(1, 4)
        solve x from 0 to 10 where sqrt(x - a) == a / 2
        worst = percentile(abs(x - a - a^2 / 4), 100%)
    """
    assert case(text).figure("worst").value < 1e-11


def test_a_definite_cap_meets_a_statistic_on_the_same_draws(values):
    text = """
        samples 1000
        price ~ uniform(0, 300)
        paid = min(price, cap)
        solve cap from 0 to 300 where mean(paid) == 100
        solve rests from 0 to 300 where probability(price > rests) == 5%
        solve steps from 0 to 300 where probability(price > steps) == 1 / 3
        mean_paid = mean(paid)
        share = probability(price > rests)
    """
    found = values(text, "cap", "rests", "steps", "mean_paid", "share")
    assert found["mean_paid"] == pytest.approx(100, rel=1e-13) and found["share"] == 0.05
    wanted = [300 - 100 * np.sqrt(3), 285, 200]
    assert [found[name] for name in ("cap", "rests", "steps")] == pytest.approx(wanted, abs=0.4)


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        ("probability(round(a) > x) == 40%", "only by a jump, at 3,"),
        ("mean(a) + floor(x) == 4", "only by a jump, at 2,"),
        ("mean(a * x) + floor(x) / 10 == 5.15", "only by a jump, at 2,"),
        ("(if probability(a > x) > 5% then 10 else 0) == 5", "only by a jump, at 3.8"),
        ("probability(a > x) == 0", "equal all the way"),
        ("x + mean(x) == a", "cannot rest on its own statistic"),
        ("x^2 == a - 2", r"no root from 0 to 9, in x, in 33\d of 1,000 samples"),
    ],
)
def test_sampling_excuses_no_real_fault(values, equation, words):
    with pytest.raises(RuleError, match=words):
        values(f"samples 1000\na ~ uniform(1, 4)\nsolve x from 0 to 9 where {equation}", "x")


def test_an_amendment_may_replace_the_root_or_build_on_it(write, values, case):
    write(RESET + "    margin = 3\n    solve x from 0 to 9 where y == 2\n    y = x^2", "base.rules")
    assert values('use "base.rules"\namend x = 3', "y") == {"y": 9}
    text = 'use "base.rules"\namend x = round(original, 0.1)\namend tax[4] = original + 1'
    found = values(text, "y", "tax")
    assert found.pop("y") == pytest.approx(1.96)
    assert [*found.values()] == pytest.approx(np.add(taxes(3), [0, 0, 0, 1, 0]))
    assert "the sides are 2 and 2" in str(case(text).explain("x"))
    assert "the sides are" in str(case(text).explain("tax[4]"))


def test_a_root_follows_the_rules_in_force(values):
    text = """
        date 2024-01-01
        charge
          from 2020-01-01 to 2022-12-31 = 2 * x
          from 2023-01-01 = 4 * x
        fee
          from 2020-01-01 to 2022-12-31 = 12
          from 2023-01-01 = 99
        solve x from 0 to 9 where charge == fee at 2021-01-01
        earlier = x at 2021-01-01
    """
    assert values(text, "x", "earlier") == {"x": 3, "earlier": 6}


def test_the_trace_leads_past_the_loop_to_the_inputs(case):
    nodes = case(RESET + "    margin = 3").explain("tax[5]").to_json()["nodes"]
    assert set(nodes["tax[5]"]["uses"]) == {"brought[5]", "opex[5]", "margin"}
    assert nodes["tax[5]"]["through"] == ["revenue[5]"]
    assert [side["value"] for side in nodes["tax[5]"]["sides"]] == pytest.approx([taxes(3)[4]] * 2)

    def depth(name):
        return 1 + max(map(depth, nodes[name]["uses"]), default=0)

    assert depth("tax[5]") < len(nodes)


def test_an_assumption_behind_a_root_marks_all_of_its_loop(case, tmp_path):
    text = """
        source R "Rules"
        clause R 1
        solve tax from 0 to 99 where tax == revenue * rate
        revenue = 100 + tax
        assumption "A guess."
        rate = 20%
    """
    template = tmp_path / "paper.md.j2"
    template.write_text('{{ figure("tax") }} and {{ figure("revenue") }}')
    case(text).render(path := tmp_path / "paper.md", template=template)
    assert "25†1 and 125†1" in path.read_text("utf-8")
