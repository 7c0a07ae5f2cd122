"""A user's name that a bundled rulebook gains later."""

import pytest

import pursuant
from figure_values import values_of
from pursuant.check import shadowing

CASE = "singapore/ccgt_grant/two_units_example"
USE = f'use "{CASE}"\nassumption "Illustrative."\n'


@pytest.fixture
def all_names_are_new(monkeypatch):
    monkeypatch.setattr(shadowing, "_first_names", set)


def own_names():
    """A definition or function of the user's for every name in the rulebook and its case."""
    files = pursuant.load(CASE)._run.program.files
    declared = shadowing._declared((f for f in files if not f.is_library), shadowing._RENAMED)
    forms = {"symbol": "{} = 7\n", "function": "function {}() = 7\n"}
    return "".join(forms[space].format(name) for (space, name), _ in declared)


def test_each_keeps_its_own_value(case, all_names_are_new):
    before = values_of(pursuant.load(CASE))
    shadowed = case(USE + own_names())
    after = values_of(shadowed)
    for cell, value in before.items():
        name, bracket, members = cell.partition("[")
        assert after[f"{name}_of_rulebook{bracket}{members}"] == value
        assert after[name] == 7
    assert any("_of_rulebook in this case" in each.message for each in shadowed.warnings)


def test_the_bundled_paper_shows_the_rulebooks_figures(case, all_names_are_new, tmp_path):
    case(USE + "grant = 123456 SGD").render(paper := tmp_path / "paper.md")
    first, *_ = pursuant.load(CASE).figures("grant").values()
    assert f"{first.value:,.0f}" in paper.read_text(encoding="utf-8")
    assert "123,456" not in paper.read_text(encoding="utf-8")


def test_a_record_of_it_verifies(case, all_names_are_new, cli):
    case(USE + "grant = 123456 SGD").seal("record.zip")
    assert cli("verify", "record.zip").exit_code == 0


def test_a_name_of_the_first_release_is_still_defined_twice(case):
    with pytest.raises(pursuant.RuleError, match="grant is defined twice"):
        case(USE + "grant = 1")
