import pytest

from pursuant import RuleError
from pursuant.functions import BUILTINS
from pursuant.functions.aggregates import AGGREGATES


@pytest.mark.parametrize("entry", BUILTINS, ids=lambda entry: f"{entry.group}-{entry.name}")
def test_each_example_holds(entry, case):
    assert f"{entry.name}(" in entry.example
    assert [verdict.outcome for verdict in case(entry.example).test()] == ["holds"]


@pytest.mark.parametrize("entry", AGGREGATES, ids=lambda entry: entry.name)
def test_each_aggregate_gives_what_it_declares_for_no_terms(entry, case):
    term = {"none": "", "conditions": "n > 1 for "}.get(entry.terms, "n for ")
    parameter = ", 1" if entry.parameter else ""
    loaded = case(f"index N = 1 to 4\nx = {entry.name}({term}n in N where n > 9{parameter})")
    if entry.of_no_terms is None:
        with pytest.raises(RuleError, match="there are no terms"):
            loaded.figure("x")
    else:
        assert loaded.figure("x").value == entry.of_no_terms
