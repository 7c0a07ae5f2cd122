"""Following the help for a unit or type that is spelt another way leads to the right figure."""

import pytest

from pursuant import RuleError


def help_for(case, text):
    with pytest.raises(RuleError) as raised:
        case(text)
    [problem] = raised.value.diagnostics
    return problem.help


@pytest.mark.parametrize(
    ("amount", "rest", "expected"),
    [("$269.92/MW-day", "* 100 MW * 365 day", 269.92 * 100 * 365),
     ("$120/kW-year", "* 1 MW * 6 month", 60_000), ("9.5 AUD/kW-mo", "* 1 MW * 1 year", 114_000),
     ("$8/kW-yr", "* 2 kW * 1 year", 16), ("3 MW-hours", "* $2/MWh", 6)],
)  # fmt: skip
def test_a_hyphen_in_a_unit(case, values, amount, rest, expected):
    head = "currency AUD\nx : AUD = 1 * "
    advised = help_for(case, f"{head}{amount} {rest}").removeprefix("write ")
    assert values(f"{head}{advised} {rest}")["x"] == pytest.approx(expected)


def test_a_hyphen_in_a_type(case, values):
    advised = help_for(case, "input x : AUD/kW-month").removeprefix("write ")
    assert values(f"x : {advised} = 12_000 AUD/MW/year") == {"x": 1}


def test_a_subtraction_that_looks_like_a_hyphen_is_still_one(values):
    assert values("day = 2 MW\nx = 5 MW-day")["x"] == 3


@pytest.mark.parametrize(
    ("name", "advice", "followed", "expected"),
    [("text", 'index Kind = "firm", "flexible"', 'x : Kind = "firm"', "firm"),
     ("String", 'index Kind = "firm", "flexible"', 'x : Kind = "firm"', "firm"),
     ("float", "number", "x : number = 2.5", 2.5), ("bool", "boolean", "x : boolean = true", True),
     ("int", 'require mod(x, 1) == 0 "It is whole."', "x : number = 2", 2)],
)  # fmt: skip
def test_another_languages_type(case, values, name, advice, followed, expected):
    assert advice in help_for(case, f"input x : {name}")
    statement = advice if " " in advice else ""
    assert values(f"input {followed}\n{statement}", "x") == {"x": expected}


def test_pounds_and_euros(case):
    loaded = case("""
        currency AUD
        a : £/kWh = -£5/MWh + 15 £/MWh
        b : kEUR = €2_500.50/MW/year * 2 MW * 1 year
        expect a = £10.0/MWh
    """)
    assert [str(loaded.figure(name)) for name in "ab"] == ["0.01 GBP/kWh", "5.001 kEUR"]
    assert [verdict.outcome for verdict in loaded.test()] == ["holds"]
