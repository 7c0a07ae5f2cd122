"""Commands that are printed for pasting must work in sh, cmd.exe and PowerShell."""

import re
import shutil
import subprocess

import pytest

from pursuant.cli import COMMANDS
from pursuant.diagnostics import shell_quote

QUOTED = {
    "rules/case_1.rules": "rules/case_1.rules",
    "my rules": '"my rules"',
    "cost[a,b]": '"cost[a,b]"',
    "O&M": '"O&M"',
    "Ann's": '"Ann\'s"',
    "": '""',
    "price=$32/MWh": "'price=$32/MWh'",
    'x["a, b"]': "'x[\"a, b\"]'",
    "a`b": "'a`b'",
}


@pytest.mark.parametrize("argument", QUOTED)
def test_double_quotes_are_used_unless_a_shell_would_expand_what_is_in_them(argument):
    assert shell_quote(argument) == QUOTED[argument]


@pytest.mark.skipif(not shutil.which("sh"), reason="needs sh")
def test_sh_reads_each_argument_back():
    command = "printf '%s\\n' " + " ".join(map(shell_quote, QUOTED))
    printed = subprocess.run(["sh", "-c", command], capture_output=True, text=True, check=True)
    assert printed.stdout.splitlines() == list(QUOTED)


@pytest.mark.parametrize("command", COMMANDS)
def test_no_help_shows_an_argument_in_single_quotes(cli, command):
    result = cli(command, "--help")
    assert result.exit_code == 0 and not re.search(r"\s'", result.stdout)
