import json
import subprocess
import sys

import pytest

import pursuant
from pursuant.cli import COMMANDS

CASE = """
    source WEM "Rules"
    currency AUD
    index Fuel = "gas", "[b]oil, heavy"
    index Row = 1 to 500
    clause WEM 1.1
    input rate : % = 22.1%
    limit[f in Fuel] : AUD/MWh "Limit" = $250/MWh * (1 + rate)
    long[r in Row] = r
    expect limit["gas"] = $305.25/MWh
"""


def test_run_prints_all_but_the_long_tables(write, cli):
    result = cli("run", write(CASE))
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.splitlines() == [
        "rate                  22.1%        WEM 1.1",
        "limit[gas]            $305.25/MWh  WEM 1.1  Limit",
        "limit[[b]oil, heavy]  $305.25/MWh  WEM 1.1  Limit",
    ]


def test_run_gives_the_documented_json(write, cli):
    result = cli("run", write(CASE), "limit[[b]oil, heavy]", "rate", "--set", "rate=20%", "--json")
    assert json.loads(result.stdout) == {
        "format": 1,
        "figures": {
            "limit[[b]oil, heavy]": {"value": 300, "unit": "AUD/MWh", "clause": "WEM 1.1"},
            "rate": {
                "value": 20,
                "unit": "%",
                "clause": None,
                "assumption": "Set on the command line",
            },
        },
    }


def test_only_test_fails_on_an_expectation(write, cli):
    path = write(CASE)
    assert cli("test", path).stdout.endswith("1 hold, 0 differ as recorded, 0 fail\n")
    assert cli("run", path, "--set", "rate=0").exit_code == 0
    failed = cli("test", path, "--set", "rate=0", "--json")
    [verdict] = json.loads(failed.stdout)["expectations"]
    assert (failed.exit_code, verdict["published"], verdict["computed"]) == (1, 305.25, 250)


def test_an_uncited_value_is_a_warning_unless_strict(write, cli):
    path = write("x = 1")
    assert (cli("check", path).exit_code, cli("check", "--strict", path).exit_code) == (0, 1)
    [found] = json.loads(cli("check", path, "--json").stdout)["diagnostics"]
    assert (found["severity"], found["file"], found["line"]) == ("warning", "case.rules", 1)


def test_text_cannot_drive_the_terminal(write, cli):
    result = cli("run", write('assumption "Why"\nx "a\x1b]0;b\x07" = 1'))
    assert result.stdout == "x  1  assumption  a\ufffd]0;b\ufffd\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(cli, name):
    result = cli(name, "--help")
    assert result.exit_code == 0
    assert f"pursuant {name}" in result.stdout


def test_a_small_case_imports_nothing_heavy(write):
    script = (
        "import sys, pursuant; pursuant.load('case.rules').figures(); "
        "print(*{'scipy', 'pint', 'pyarrow', 'jinja2', 'matplotlib', 'highspy'} & {*sys.modules})"
    )
    pursuant.load(write(CASE))
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout == "\n"
