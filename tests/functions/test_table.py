import pytest

from pursuant.functions import BUILTINS


@pytest.mark.parametrize("entry", BUILTINS, ids=lambda entry: f"{entry.group}-{entry.name}")
def test_each_example_holds(entry, case):
    assert f"{entry.name}(" in entry.example
    assert [verdict.outcome for verdict in case(entry.example).test()] == ["holds"]
