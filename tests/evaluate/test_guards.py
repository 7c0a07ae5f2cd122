"""A fault counts only in the cells that are really read."""

import pytest

from pursuant import RuleError

PLANTS = """
    index Plant = "a", "b"
    runs[p in Plant] = if p == "a" then 4 else 0
"""


@pytest.mark.parametrize(
    "formula",
    [
        "if runs[p] > 0 then 1 / runs[p] > 0 else false",
        "runs[p] > 0 and ln(runs[p]) > 0",
        "not (runs[p] == 0 or 1 / runs[p] < 0)",
        "sum(1 / runs[q] for q in Plant where q == p and runs[q] > 0) > 0",
        "runs[p] > 0 and share[p] > 0",
        "known(maybe[p]) and maybe[p] > 0",
        "runs[p] > 0 and exp(1000 - 250 * runs[p]) == 1",
        "runs[p] > 0 and partial[p] > 0",
    ],
)
def test_each_kind_of_guard(values, formula):
    text = f"""{PLANTS}
    share[p in Plant] = 1 / runs[p]
    maybe[p in Plant] = if runs[p] > 0 then 1 else none
    input partial[p in Plant] : number
    set partial["a"] = 1
    x[p in Plant] = {formula}
    """
    assert values(text, "x") == {"x[a]": True, "x[b]": False}


def test_an_input_in_a_branch_not_taken_is_not_needed(case):
    text = "input flag : boolean\ninput extra : MW\nx : MW = if flag then extra else 0"
    assert case(text, set={"flag": False}).figure("x").value == 0
    with pytest.raises(RuleError, match="extra has no value"):
        case(text, set={"flag": True}).figure("x")


def test_one_cell_needs_only_its_own_inputs(case):
    text = f"{PLANTS}    input cost[p in Plant] : number\n    total[p in Plant] = cost[p] * runs[p]"
    loaded = case(text, set={"cost[a]": 2})
    assert loaded.figure("total[a]").value == 8
    with pytest.raises(RuleError, match=r"no value for cost\[b\]"):
        loaded.figures("total")


def test_a_requirement_is_checked_whatever_is_asked_for_and_in_other_cases_too(write, case):
    write('x = 1\nrequire x > 1 "Too small"', "other.rules")
    for line in ('use "other.rules"', 'use "other.rules" as other'):
        with pytest.raises(RuleError, match="Too small"):
            case(f"{line}\ny = 2").figure("y")


def test_a_label_is_vetted_against_members_that_are_known_only_when_run(case):
    text = """
        input index Unit
        name = if true then "GT1" else "GT2"
        set Unit = name, "GT3"
        x = count(u in Unit where u == "GT 1")
    """
    with pytest.raises(RuleError, match='"GT 1" is not a member of Unit'):
        case(text).figure("x")


def test_a_limit_of_clip_may_be_none_in_some_cells(values):
    text = """
        index Row = 1 to 4
        low[i in Row] = if i <= 2 then -2 MW else none
        high[i in Row] = if i == 1 or i == 3 then -1000 kW else none
        above[i in Row] : MW = clip(5 MW, low[i], high[i])
        below[i in Row] : MW = clip(-5 MW, low[i], high[i])
    """
    assert list(values(text, "above", "below").values()) == [-1, 5, -1, 5, -2, -2, -5, -5]
    with pytest.raises(RuleError, match="x is none"):
        values("x : number = none\ny = clip(x, 0, 1)")
