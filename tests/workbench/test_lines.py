"""What the Rules screen shows beside the lines and in its panel, with no browser."""

import re

import pytest

from pursuant.diagnostics import Source
from pursuant.files.disk import bundled
from pursuant.syntax import nodes
from pursuant.syntax.parser import parse_file
from pursuant.workbench.editing.statements import view_statement
from pursuant.workbench.jobs.lines import find_values, judge_lines, list_clauses
from pursuant.workbench.work.desk import Version

RULEBOOK = """
    source Act "The Act"
    clause Act 1 "The cap"
    > The cap is the base, lifted.
    index Zone = "north", "south"
    input base[z in Zone] : MW "Base"
    input spare : MW
    input rate : %
    set rate = 1%
    cap[z in Zone] : MW "Cap" = base[z] * (1 + rate)
    fee = 1
    unknown : MW = spare * 2
"""
CASE = """
    use "rulebook.rules"
    set base["north"] = 100 MW
    set base["south"] = 200 MW
    set rate = 5%
    amend fee = 2
    expect cap["north"] = 105 MW
    expect cap["south"] = 205 MW
"""


@pytest.fixture
def version(write):
    write(RULEBOOK, "rulebook.rules")
    return Version(write(CASE))


def test_each_line_has_the_value_that_it_has_in_the_case(desk, version):
    values = find_values(desk, version, version.path.with_name("rulebook.rules"))
    assert {line: value.brief for line, value in values.items()} == {
        4: "2 members",
        5: "100 MW, …",
        6: "no value",
        7: "5%",
        8: "not in force",
        9: "105 MW, …",
        10: "2",
        11: "no value",
    }
    assert "amends" in values[10].note
    assert find_values(desk, version, version.path)[3].cells == (("base[south]", "200 MW"),)


def test_each_expectation_has_its_verdict(desk, version):
    verdicts = judge_lines(desk, version, version.path)
    assert {line: each.state for line, each in verdicts.items()} == {6: "holds", 7: "fails"}


def test_a_statement_is_typeset_under_its_clause(desk, version):
    program = desk.run(version).program
    tree = program.files[0].tree
    view = view_statement(tree, tree.source.text.index("1 + rate"), program)
    assert (view.clause, view.prose, view.label) == (
        "Act 1",
        ["The cap is the base, lifted."],
        "Cap",
    )
    assert "".join(re.sub("<[^>]*>", "", view.formula).split()) == "capz=basez×(1+rate)"
    assert ("base", "Base", 5) in [(term.name, term.meaning, term.line) for term in view.terms]
    assert [(each.citation, each.line) for each in list_clauses(desk, version)] == [("Act 1", 2)]


@pytest.mark.slow
def test_every_bundled_statement_can_be_shown():
    for path in [*bundled("rules").rglob("*.rules"), *bundled("stdlib").glob("*.rules")]:
        tree = parse_file(Source(path.name, path.read_text("utf-8"), path))
        for statement in tree.statements:
            view = view_statement(tree, statement.span.start, None)
            assert view.line == statement.span.line
            assert view.formula or not isinstance(statement, nodes.Define | nodes.Set)
