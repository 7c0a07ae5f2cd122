"""Which statement has the last word: defaults, `set`, `amend`, dates and other cases."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pursuant import RuleError

BOOK = """
    index Fuel = "gas", "oil", "coal"
    index Liquid = "oil"
    input cost[f in Fuel] : AUD = 1 AUD
    price[f in Fuel] : AUD = 10 * cost[f]
"""
STATEMENTS = [
    "seed 4",
    "samples 500",
    "date 2013-07-01",
    "unit cent = 0.01 AUD",
    'index Fuel = "gas", "oil"',
    "index Year = 1 to horizon",
    "horizon = 3",
    "input rate[f in Fuel] : cent/MWh = 5 cent/MWh",
    'set rate["oil"] = 0.07 AUD/MWh',
    "a[f in Fuel] ~ normal(10 MWh, 2 MWh)",
    "b ~ uniform(1, 2)",
    "c ~ triangular(0, 1, 3)",
    'correlate a["gas"], b = 0.4',
    "correlate b, c = -0.3",
    "function lifted(x) = x * (1 + lift)",
    "lift\n  from 2012-07-01 = 1%\n  from 2013-07-01 = 2%",
    "cost[f in Fuel] = percentile(lifted(a[f] * rate[f]) * b * c, 80%)",
    "amend cost[f in Fuel] = original + 1 cent",
    'owed[y in Year] = cost["gas"] + carried[y]',
    "carried[y in Year] = if y == 1 then 0 else owed[y - 1] / 2",
    "fit level : AUD, slope : AUD to owed[y] = level + slope * y for y in Year",
]


@pytest.mark.slow
def test_the_order_of_statements_changes_no_result(case):
    def results(statements):
        return {name: f.to_json() for name, f in case("\n".join(statements)).figures().items()}

    expected = results(STATEMENTS)

    @settings(max_examples=40)
    @given(st.permutations(STATEMENTS))
    def check(shuffled):
        assert results(shuffled) == expected

    check()


def test_each_cell_takes_the_strongest_value(write, values):
    write(BOOK, "book.rules")
    write('use "book.rules"\nset cost["gas"] = 2 AUD\nset cost["oil"] = 2 AUD', "middle.rules")
    text = 'use "middle.rules"\nuse "book.rules"\nset cost["oil"] = 3 AUD'
    assert list(values(text, "cost").values()) == [2, 3, 1]
    assert list(values(text, "cost", set=["cost[OIL]=4 AUD"]).values()) == [2, 4, 1]
    assert list(values(text, "cost", set=["cost[f in Fuel]=5 AUD"]).values()) == [5, 5, 5]


def test_a_file_that_uses_both_settles_a_clash(write, values):
    write("input x : number", "book.rules")
    for name, number in (("a", 1), ("b", 2)):
        write(f'use "book.rules"\nset x = {number}', f"{name}.rules")
    assert values('use "a.rules"\nuse "b.rules"\nset x = 3') == {"x": 3}


def test_amendments_stack_and_may_cover_a_subset(write, values):
    write(BOOK, "book.rules")
    write('use "book.rules"\namend price[f in Fuel] = original + 1 AUD', "first.rules")
    text = """
        use "first.rules"
        amend price[l in Liquid] = original * 2
        amend price["coal"] = 0
    """
    assert list(values(text, "price").values()) == [11, 22, 0]


def test_a_replaced_formula_is_not_run(write, values):
    write("input x : number\ny = x / 0", "book.rules")
    assert values('use "book.rules"\namend y = 2', "y") == {"y": 2}


def test_only_samples_and_seed_reach_another_case(write, values):
    write(
        "date 2012-07-01\ninput x : number = 1\ny\n  from 2012-07-01 = x\n  from 2013-07-01 = -x",
        "a.rules",
    )
    text = 'use "a.rules"\nuse "a.rules" as before\ntheirs = before.y'
    assert values(text, "y", "theirs", set={"x": 5}, date="2014-01-01") == {"y": -5, "theirs": 1}


def test_at_takes_the_version_of_each_day_through_amendments_and_settings(write, values):
    write(
        """
        index Day = 2013-06-29 to 2013-07-02
        input fee : number
          from 2013-07-01 = 20
          from 2012-07-01 = 10
        charge = fee + 1
        total = sum(charge at d for d in Day)
        """,
        "book.rules",
    )
    assert values('use "book.rules"', "total") == {"total": 64}
    assert values('use "book.rules"\namend charge = original * 2', "total") == {"total": 128}
    assert values('use "book.rules"', "total", set={"fee": 0}) == {"total": 4}
    with pytest.raises(RuleError, match="no version of fee is in force on 2011-01-01"):
        values('use "book.rules"\nx = fee at 2011-01-01', "x")


def test_a_files_own_function_wins_there_and_nowhere_else(write, values):
    write("theirs = max(1, 2)", "book.rules")
    text = 'use "book.rules"\nfunction max(a, b) = a\nours = max(1, 2)'
    assert values(text) == {"theirs": 2, "ours": 1}


def test_a_files_own_function_wins_over_the_standard_library(values):
    assert values("use finance\nfunction present_value(x) = 7\ny = present_value(1)") == {"y": 7}


def test_names_functions_and_units_do_not_collide(values):
    text = """
        index Hour = 1 to 2
        max = 3
        within = 4
        energy[h in Hour] : MWh = max(max, within) * 1 MW * h * 1 h
    """
    assert values(text, "energy") == {"energy[1]": 4, "energy[2]": 8}


def test_files_may_use_each_other(write, values):
    write('use "case.rules"\nb = a + 1', "other.rules")
    assert values('use "other.rules"\na = 1\nc = b + 1', "c") == {"c": 3}


def test_at_refuses_a_day_on_which_an_index_has_other_members(values):
    text = """
        date 2012-08-01
        term
          from 2012-07-01 = 2
          from 2013-07-01 = 3
        index Year = 1 to term
        payments = count(y in Year)
        soon = payments at 2013-06-30
        later = payments at 2013-07-01
    """
    assert values(text, "soon") == {"soon": 2}
    with pytest.raises(RuleError, match="cannot reach 2013-07-01, since Year has other members"):
        values(text, "later")


@pytest.mark.parametrize("name", ["change", "old.cost"])
def test_every_missing_input_of_another_case_is_listed(write, values, name):
    write("input heat : number\ninput fuel : number\ncost = heat * fuel", "old.rules")
    with pytest.raises(RuleError) as error:
        values('use "old.rules" as old\nchange = 1 - old.cost', name)
    assert [problem.message for problem in error.value.diagnostics] == [
        "the input heat has no value",
        "the input fuel has no value",
    ]
