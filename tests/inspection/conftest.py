import json
from pathlib import Path

import pytest

import pursuant
from figure_values import values_of


class Inspected:
    """One table of `inspect --json`, whose statements can be pasted into a rule file and run."""

    def __init__(self, table):
        self.table, self.statements = table, table["statements"]
        self.decisions = {each["topic"]: each for each in table["decisions"]}

    def lines(self, topic):
        return [choice["line"] for choice in self.decisions[topic]["choices"]]

    def values(self, *names, choose=()):
        """`choose` has the lines from which a user takes off the #."""
        text = f'assumption "Illustrative"\n{self.statements}'
        for line in choose:
            assert f"# {line}  #" in text
            text = text.replace(f"# {line}  #", f"{line}  #")
        Path("pasted.rules").write_text(text, encoding="utf-8")
        case = pursuant.load("pasted.rules")
        values = values_of(case, *names)
        assert [each.message for each in case.warnings if each.severity == "warning"] == []
        return values


@pytest.fixture
def tables(write, cli):
    """tables(name) inspects a file in the current folder."""

    def tables(name, *options):
        result = cli("inspect", name, "--json", *options)
        assert result.stdout, result.stderr
        return [Inspected(table) for table in json.loads(result.stdout)["tables"]]

    return tables


@pytest.fixture
def inspect(write, tables):
    """inspect(text) inspects a CSV file that has one table."""

    def inspect(text):
        write(text, "d.csv")
        (table,) = tables("d.csv")
        return table

    return inspect
