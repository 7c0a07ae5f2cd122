import json
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pursuant
from evaluate.test_optimisation import MERIT, random_fleet

LIMITS = "wem/price_limits"
COST = """
    source R "Rules"
    clause R 1
    input om : AUD/MWh = 30 AUD/MWh
    input heat_rate : GJ/MWh = 10 GJ/MWh
    input fuel : AUD/GJ "Fuel price" = 5 AUD/GJ
    input unused = 1
    clause R 2
    cost : AUD/MWh = om + heat_rate * fuel
"""
DEARER = {"om": "31 AUD/MWh", "heat_rate": "12 GJ/MWh", "fuel": "7 AUD/GJ", "unused": 2}


@pytest.fixture
def diff(write):
    def diff(old, new, name="y", order=(), **options):
        cases = (
            pursuant.load(write(old, "old.rules")),
            pursuant.load(write(new, "new.rules"), **options),
        )
        found = pursuant.diff(*cases, name, order=order)
        assert "other differences" not in [step.name for step in found.steps]
        return found

    return diff


def steps(difference):
    return [(step.name, round(step.change, 9)) for step in difference.steps]


def test_each_step_is_made_on_top_of_those_before_it(diff):
    found = diff(COST, COST, "cost", set=DEARER)
    assert (found.old, found.new, found.unit) == (80, 115, "AUD/MWh")
    assert steps(found) == [("om", 1), ("heat_rate", 10), ("fuel", 24)]
    assert found.steps[2].detail == "5 AUD/GJ → 7 AUD/GJ"
    assert found.unrelated == ("unused",)


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        (["fuel"], [("fuel", 20), ("om", 1), ("heat_rate", 14)]),
        (["fuel, heat_rate", "om"], [("fuel", 20), ("heat_rate", 14), ("om", 1)]),
        (["heat_rate+fuel"], [("heat_rate+fuel", 34), ("om", 1)]),
        (["Fuel cost=heat_rate+fuel", "cost"], [("Fuel cost", 34), ("cost", 0), ("om", 1)]),
    ],
)
def test_the_order_can_be_chosen(diff, order, expected):
    assert steps(diff(COST, COST, "cost", order, set=DEARER)) == expected


def test_the_same_case_has_no_steps(diff):
    respelt = COST.replace("om + heat_rate * fuel", "(om + (heat_rate * fuel))  # as before")
    found = diff(COST, respelt, "cost")
    assert (found.old, found.new, found.steps, found.unrelated) == (80, 80, (), ())


def test_a_new_rule_brings_its_new_inputs_with_it(diff):
    amended = 'use "old.rules"\nclause R 3\nmargin = 10%\namend cost = original * (1 + margin)'
    found = diff(COST, amended, "cost", set={"fuel": "6 AUD/GJ"})
    assert steps(found) == [("fuel", 10), ("cost", 9)]
    assert (found.steps[1].clause, found.steps[1].kind) == ("R 3", "rule")
    assert found.added == ("margin",)


def test_a_changed_function_is_a_change_in_what_calls_it(diff):
    rules = "function f(x) = x * {}\na = f(1)\nb = 5\ny = a + b"
    found = diff(rules.format(2), rules.format(3))
    assert steps(found) == [("a", 1)]
    assert found.steps[0].detail == "a function that it calls differs"


def test_units_may_differ(diff):
    old = "a : kW = 2000 kW\nb : kW = 500 kW\nc = 1 MW\ny : kWh = (a + b + c) * 2 h"
    new = "a : MW = 2 MW\nb : MW = 1 MW\nc = 3000 kW\ny : MWh = (a + b + c) * 3 h"
    found = diff(old, new)
    assert (found.old, found.new, found.unit) == (7, 18, "MWh")
    assert steps(found) == [("b", 1), ("c", 4), ("y", 6)]


def test_a_percentage_changes_in_points(diff):
    found = diff("a = 0.2\ny = a", "a = 25%\ny : % = a")
    assert (found.old, found.new, steps(found)) == (20, 25, [("a", 5)])


def test_a_name_that_changes_its_kind_moves_with_what_reads_it(diff):
    old = "k = 2\nrate = 3 AUD/GJ\ny = k * rate * 10 GJ"
    new = (
        'index F = "a", "b"\nk = 4\nrate[f in F] = 5 AUD/MWh\n'
        "y = k * sum(rate[f] for f in F) * 1 MWh"
    )
    assert steps(diff(old, new)) == [("k", 60), ("rate+y", -80)]


PLANTS = """
    input index Plant
    input size[p in Plant] : MW
    input price[p in Plant] : AUD/MW
    y = sum(size[p] * price[p] for p in Plant)
    table
      | Plant | size | price |
"""


def test_a_new_member_is_a_step_apart_from_new_values_for_the_old_members(diff):
    old = PLANTS + "      | A | 1 | 10 |\n      | B | 2 | 20 |\n      | Gone | 1 | 7 |\n"
    new = PLANTS + "      | C | 3 | 100 |\n      | B | 2 | 21 |\n      | A | 1 | 10 |\n"
    found = diff(old, new)
    assert steps(found) == [("Plant", 293), ("price", 2)]
    assert [s.detail for s in found.steps] == ["gains C; loses Gone", "B: 20 AUD/MW → 21 AUD/MW"]
    assert steps(diff(old, new, order=["price"])) == [("price", 2), ("Plant", 293)]


def test_an_index_that_follows_from_an_input_is_no_step_of_its_own(diff):
    rules = (
        "input life = 3\nindex Y = 1 to life\n"
        "x[n in Y] = if n == 1 then 1 else x[n - 1] * 2\ny = sum(x[n] for n in Y)"
    )
    assert steps(diff(rules, rules, set={"life": 5})) == [("life", 24)]


READS = """
    input index Day of days
    input price[d in Day] : AUD/MWh
    input load[d in Day] : MWh
    read market from "a.csv"
      Day = "day"
      price = "price"
      load = "load"
    y = sum(price[d] * load[d] for d in Day)
"""


def test_data_files_are_compared_by_what_they_hold(diff, write):
    write("day,price,load\n2020-01-01,10,1\n2020-01-02,20,2\n", "a.csv")
    write("load,day,price\n2,2020-01-02,25\n1.0,2020-01-01,10\n4,2020-01-03,100\n", "b.csv")
    found = diff(READS, READS, read={"market": "b.csv"})
    assert steps(found) == [("Day", 400), ("price", 10)]
    assert (found.steps[1].kind, found.steps[1].at) == ("data", "b.csv:2")
    assert steps(diff(READS, READS, order=["market"], read={"market": "b.csv"})) == [
        ("market", 410)
    ]


def test_a_file_that_a_formula_overrides_in_part(diff, write):
    write("day,price,load\n2020-01-01,10,1\n2020-01-02,20,2\n", "a.csv")
    write("day,price,load\n2020-01-01,11,1\n2020-01-02,99,2\n", "b.csv")
    write(READS, "base.rules")
    rules = 'use "base.rules"\ninput cap = 15 AUD/MWh\nset price[2020-01-02] = cap'
    found = diff(rules, rules, read={"market": "b.csv"}, set={"cap": "18 AUD/MWh"})
    assert steps(found) == [("price", 1), ("cap", 6)]


DATED = """
    date 2012-08-01
    carbon
      from 2012-07-01 = 23
      from 2013-07-01 = 24.15
    factor
      from 2012-01-01 = 2
      from 2013-01-01 = 3
    steady
      from 2010-01-01 = 1
      from 2030-01-01 = 5
    y = carbon * factor * steady + carbon at 2012-07-01
"""


def test_another_date_is_a_step_for_each_rule_whose_version_differs(diff):
    found = diff(DATED, DATED, date="2013-08-01")
    assert steps(found) == [("carbon", 2.3), ("factor", 24.15)]
    assert found.steps[0].detail == "23 → 24.15"


SAMPLED = """
    samples 2000
    input shift = 0
    input spread = 1
    a ~ normal(0, spread)
    b ~ uniform(0, 1)
    total = a + b + shift
    y = percentile(total, 80%)
"""


def test_the_steps_share_their_random_numbers(diff, case):
    found = diff(SAMPLED, SAMPLED, set={"shift": 0.001}, seed=7)
    assert steps(found)[0] == ("shift", 0.001)
    assert [step.name for step in found.steps] == ["shift", "seed"]
    assert found.new == case(SAMPLED, set={"shift": 0.001}, seed=7).figure("y").value


def test_an_uncertain_value_stands_as_its_mean(diff):
    found = diff(SAMPLED, SAMPLED, "total", set={"shift": 2})
    assert (steps(found), found.to_json()["statistic"]) == ([("shift", 2)], "mean")


def test_a_correlation_is_a_step(diff, case):
    linked = SAMPLED + "    correlate a, b = 0.9\n"
    found = diff(SAMPLED, linked, order=["correlate"], set={"shift": 1})
    alone = case(linked).figure("y").value - case(SAMPLED).figure("y").value
    assert alone > 0.1
    assert steps(found) == [("correlate", pytest.approx(alone)), ("shift", 1)]


def test_a_fit_follows_its_data_whatever_its_units(diff):
    rules = (
        "index N = 1 to 4\nk = {}\nx[n in N] : {} = k * n * 1 MW\nfit a : {}, b : MW\n"
        "  to x[n] = a * n + b for n in N\nz = {} MW\ny : MW = a + z"
    )
    found = diff(rules.format(2, "kW", "kW", 1), rules.format(5, "MW", "GW", 2))
    assert steps(found) == [("k", 3), ("z", 1)]


def test_a_case_under_its_own_name_is_one_step(diff, write):
    write("x = 1", "a.rules"), write("x = 4", "b.rules")
    rules = 'use "{}.rules" as prior\nk = {}\ny = k * prior.x'
    assert steps(diff(rules.format("a", 2), rules.format("b", 3))) == [("k", 1), ("prior", 9)]


def test_changes_that_make_sense_only_together_are_one_step(diff):
    rules = "a = {}\nk = {}\nb = {}\ny = k / (a - b)"
    assert steps(diff(rules.format(2, 1, 1), rules.format(1, 5, 0.5))) == [("a+b", 1), ("k", 8)]
    reversed_ = diff("a = 1\nb = a + 1\ny = a + b", "a = b + 1\nb = 5\ny = a + b")
    assert steps(reversed_) == [("a+b", 8)]


def test_constraints_and_the_objective_are_steps(diff):
    must_run = MERIT + '    subject to must_run : output["gas"] >= 50 MW\n'
    found = diff(MERIT, must_run, "minimise", set={"demand": "140 MW"})
    assert steps(found) == [("demand", 600), ("must_run", 350)]
    assert steps(diff(must_run, MERIT, "minimise")) == [("must_run", -700)]
    tighter = MERIT.replace("<= capacity", "<= capacity - 10 MW").replace("* 1 h for", "* 2 h for")
    assert steps(diff(MERIT, tighter, "minimise")) == [("at_most", 350), ("minimise", 4650)]
    in_kw = MERIT.replace("Unit] : MW", "Unit] : kW").replace("60 AUD/MWh", "70 AUD/MWh")
    found = diff(in_kw.replace("== demand", "== demand + 1 MW"), MERIT, "price")
    assert steps(found) == [("cost", -10), ("balance", 0)]


def test_a_solution_that_is_not_proven_says_so(diff):
    text = random_fleet(3, 12, 12)[0].replace("minimise total", "minimise total\n  gap: 30%")
    assert diff(text, text, "total").to_json()["optimality_gap"] > 0


AMOUNTS = st.lists(st.integers(1, 999), min_size=4, max_size=4)


@given(old=AMOUNTS, new=AMOUNTS, order=st.permutations("abcd"))
def test_each_step_is_what_a_plain_calculation_gives(tmp_path_factory, old, new, order):
    path = tmp_path_factory.getbasetemp() / "steps.rules"
    path.write_text(
        "input a : number\ninput b : number\ninput c : number\ninput d : number\n"
        "y = a * b / c - d / a"
    )
    now, wanted = (dict(zip("abcd", map(Fraction, each), strict=True)) for each in (old, new))
    cases = [
        pursuant.load(path, set={k: int(v) for k, v in each.items()}) for each in (now, wanted)
    ]
    for name, step in zip(order, pursuant.diff(*cases, "y", order=order).steps, strict=True):
        before = now["a"] * now["b"] / now["c"] - now["d"] / now["a"]
        now[name] = wanted[name]
        assert step.exact == now["a"] * now["b"] / now["c"] - now["d"] / now["a"] - before


def test_the_carbon_step_of_the_price_limits_report(cli):
    """Table 5-3 puts $1.20/MWh down to the carbon price's rise from $23."""
    cases = f"{LIMITS}/2013/carbon_step", f"{LIMITS}/review_2013"
    found = json.loads(cli("diff", *cases, "plant_price[Pinjar, gas]", "--json").stdout)
    assert (found["format"], found["unit"]) == (1, "AUD/MWh")
    (step,) = found["steps"]
    assert (step["name"], step["clause"]) == ("carbon_price", "SKM 3.5")
    assert step["change"] == pytest.approx(1.20, rel=0.03)
    assert step["change"] == pytest.approx(found["to"] - found["from"], abs=1e-12)


def test_the_printed_steps_add_up_as_printed(cli, write):
    write("input a = 1\ninput b = 1\ninput c = 1\ny = (a + b + c) / 3")
    settings = [each for name in "abc" for each in ("--set", f"{name}=2")]
    lines = cli("diff", "case.rules", "case.rules", "y", *settings).stdout.splitlines()
    changes = [Decimal(line.split()[1]) for line in lines[3:7]]
    assert changes == [Decimal(text) for text in ("0.33", "0.34", "0.33", "1.00")]


def test_the_waterfall_is_drawn(cli, write):
    write(COST)
    call = "diff", "case.rules", "case.rules", "cost", "--set", "fuel=7 AUD/GJ", "-o"
    assert cli(*call, "steps.png").exit_code == cli(*call, "steps.svg").exit_code == 0
    drawn = write("", "other").with_name("steps.svg").read_text()
    assert all(f">{text}<" in drawn for text in ("Fuel price", "+20", "80", "100"))


def test_a_template_can_show_a_change(case, write, tmp_path):
    write(COST, "prior.rules")
    write(
        '{{ waterfall("prior.cost", "cost", order=["fuel"], headings=["2012", "2013"]) }}\n\n'
        '{{ change_table("prior.cost", "cost", order=["<b>x</b>=fuel"]) }}',
        "own.md.j2",
    )
    this_year = case('use "prior.rules"\nuse "prior.rules" as prior', set=DEARER)
    this_year.render("out.html", template="own.md.j2")
    page = (tmp_path / "out.html").read_text()
    assert all(f">{text}<" in page for text in ("2012", "Fuel price", "+20", "+14", "+35"))
    assert "&lt;b&gt;x&lt;/b&gt;" in page
