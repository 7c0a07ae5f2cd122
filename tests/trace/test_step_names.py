"""Each step of a trace can be explained by the name that the trace gives it."""

import pytest

import pursuant
from pursuant import RuleError

BASE = """
    assumption "Illustrative"
    date 2024-01-01
    index Day = 2024-06-30 to 2024-07-01
    index Zone = "north at 2024-07-01", "south"
    input later = 3
    fee[z in Zone]
      from 2024-01-01 = 2
      from 2024-07-01 = later
    total = sum(fee[z] at d for d in Day, z in Zone)
"""
AMENDED = 'use "{}"\nassumption "Illustrative"\namend fee[z in Zone] = original {}\n'


@pytest.fixture
def amended(write):
    write(BASE, "base.rules")
    write(AMENDED.format("base.rules", "+ 10"), "first.rules")
    other = 'use "first.rules" as other\nboth = total + other.total\n'
    return pursuant.load(write(AMENDED.format("first.rules", "* 2") + other))


def test_every_step_can_be_explained_by_its_name(amended):
    steps = amended.explain("both").to_json()["nodes"]
    assert steps["original original fee[south] at 2024-07-01"]["value"] == 3
    assert steps["other.original fee[south] at 2024-06-30"]["value"] == 2
    for name in (name for name in steps if " term " not in name):
        trace = amended.explain(name).to_json()
        assert (trace["root"], trace["nodes"][name]["value"]) == (name, steps[name]["value"])


@pytest.mark.parametrize(
    ("name", "message"),
    [("original total", "no amendment"), ("total at 2024-02-30", "no such day")],
)
def test_a_step_that_there_cannot_be(amended, name, message):
    with pytest.raises(RuleError, match=message):
        amended.explain(name)
