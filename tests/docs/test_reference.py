"""The reference pages keep up with the code."""

import re
import runpy

import click
import pytest

import pursuant
from docs.examples import ROOT
from pursuant.cli import COMMANDS
from pursuant.cli import pursuant as command
from pursuant.syntax.lexer import RESERVED, STATEMENT_WORDS


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_page_of_functions_is_current():
    script = runpy.run_path(str(ROOT / "docs/generate_reference.py"))
    assert page("functions.md") == script["reference"](), "run docs/generate_reference.py"


def test_the_language_page_has_each_reserved_word_and_statement():
    before, words, after = re.split(r"cannot be names: ([^.]*)", page("language.md"))
    assert set(re.findall(r"\w+", words)) == RESERVED
    assert [word for word in STATEMENT_WORDS if f"`{word}" not in before + after] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_the_commands_page_has_each_command_with_its_options(name):
    text = page("commands.md")
    row = next(line for line in text.splitlines() if line.startswith(f"| `{name}"))
    shared = text.partition("## Changing a case")[2].partition("## Output")[0]
    listed = set(re.findall(r"`(--[\w-]+)", row + shared * (f"`{name}`" in shared)))
    options = (p for p in command.get_command(None, name).params if isinstance(p, click.Option))
    assert listed == {option.opts[-1] for option in options if not option.hidden} - {"--json"}


def test_the_python_page_has_each_public_name():
    members = [name for kind in (pursuant.Case, pursuant.Figure) for name in dir(kind)]
    names = [name for name in (*pursuant.__all__, *members) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"`{name}\b", page("python.md"))] == []
