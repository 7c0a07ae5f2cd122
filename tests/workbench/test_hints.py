"""No hint in the workbench sends its user to a terminal."""

import re
import zipfile
from pathlib import Path

import pytest

import pursuant
from pursuant.diagnostics import Diagnostic
from pursuant.workbench.hints import hint_for

TERMINAL = re.compile(r"--[a-z]|`(pursuant|run|check|diff|explain|render|seal|test|verify)\b")
ONLY_IN_A_COMMAND = re.compile(r"--(set|case|vary, --scenarios)|end its name in|vary an input")
"""These answer a mistake in a command's own options, which the workbench cannot make."""


def test_no_recorded_hint_names_a_command_or_an_option():
    files = (Path(__file__).parents[1] / "messages").glob("*.examples")
    recorded = {h for f in files for h in re.findall(r"^  help: (.*)", f.read_text("utf-8"), re.M)}
    met = [
        each for each in recorded if TERMINAL.search(each) and not ONLY_IN_A_COMMAND.search(each)
    ]
    assert met
    assert [each for each in met if TERMINAL.search(hint_for(Diagnostic("", help=each)))] == []


def test_a_broken_record_leads_to_the_check_on_the_start_screen(write, tmp_path):
    record = tmp_path / "record.zip"
    pursuant.load(write('assumption "Made up."\nx = 103\n')).seal(record)
    with zipfile.ZipFile(record) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(record, "w") as new:
        for name, content in parts.items():
            new.writestr(name, content.replace(b"x = 103", b"x = 104"))
    with pytest.raises(pursuant.RuleError, match="does not verify") as refusal:
        pursuant.load(record)
    hint = "“Check a record and its paper”, on the Start screen, lists all that differs"
    assert hint_for(refusal.value.diagnostics[0]) == hint
