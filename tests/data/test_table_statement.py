"""A `table` reads its cells as a data file does, but exactly."""

import pytest


def table(values, type, cells, heading="x"):
    rows = "".join(f"  | {key} | {cell} |\n" for key, cell in enumerate(cells))
    rules = (
        f"input index K of numbers\ninput x[k in K] : {type}\ntable\n  | K | {heading} |\n{rows}"
    )
    return list(values(rules, "x").values())


@pytest.mark.parametrize(
    ("type", "heading", "cells", "expected"),
    [
        (
            "AUD",
            "x",
            ["$1,234.50", "(234)", "−5", "1_000", "N/A", "-"],
            [1234.5, -234, -5, 1000, None, None],
        ),
        ("AUD", "x", ["1.234,5", "2,5", "1.000"], [1234.5, 2.5, 1000]),
        ("AUD/MWh", "x ($/kWh)", ["$0.25", "0.3"], [250, 300]),
        ("MW", "x", ["500 kW", "2 MW", "0"], [0.5, 2, 0]),
        ("%", "x", ["25%", "0"], [25, 0]),
        ("%", "x (%)", ["25%", "30"], [25, 30]),
        ("boolean", "x", ["Yes", "FALSE"], [True, False]),
        (
            "date",
            "x",
            ["13/01/2020", "01/02/2020", "3 Mar 2020"],
            ["2020-01-13", "2020-02-01", "2020-03-03"],
        ),
    ],
)
def test_cells(values, type, heading, cells, expected):
    assert table(values, type, cells, heading) == expected


def test_keys_in_any_spelling_and_exact_numbers(values):
    rules = """
        input index Q of quarters
        input x[q in Q] : number
        table
          | Q       | x   |
          | Q2 2020 | 0.1 |
          | 2020 1Q | 0.2 |
        rest = (x[2020-Q1] + x[2020-Q2] - 0.3) * 1e30
    """
    assert values(rules) == {"x[2020-Q1]": 0.2, "x[2020-Q2]": 0.1, "rest": 0}


def test_a_table_may_run_across(case):
    loaded = case("""
        input index Year of financial years
        input capex[y in Year] : kAUD
        input rate[y in Year] : % = 1%
        table
          | Year         | 2010-11 | 2011/12 |
          |--------------|---------|---------|
          | capex (MAUD) | 10      | 1,020   |
          | rate         |         | 5       |
    """)
    names = "capex[2010-11]", "capex[2011-12]", "rate[2010-11]", "rate[2011-12]"
    assert [loaded.figure(name).value for name in names] == [10_000, 1_020_000, 1, 5]
    assert "case.rules:7" in str(loaded.explain("capex[2011-12]"))


def test_a_table_across_may_have_two_indexes_and_labels_that_are_names(values):
    assert values("""
        index Fuel = "gas", "coal"
        index Year = 1 to 2
        gas = 1
        coal = 2
        input cost[f in Fuel, y in Year] : number
        table
          | Fuel | gas | gas | coal | coal |
          | Year | 1   | 2   | 1    | 2    |
          | cost | 5   | 6   | 7    | 8    |
    """, "cost") == {
        "cost[gas, 1]": 5, "cost[gas, 2]": 6, "cost[coal, 1]": 7, "cost[coal, 2]": 8,
    }  # fmt: skip


def test_a_table_that_could_run_either_way_runs_down(values):
    assert values("""
        index Node = "a", "b"
        input a[n in Node] : number
        input b[n in Node] : number
        table
          | Node | a | b |
          | a    | 1 | 2 |
          | b    | 3 | 4 |
    """, "a", "b") == {"a[a]": 1, "a[b]": 3, "b[a]": 2, "b[b]": 4}  # fmt: skip
