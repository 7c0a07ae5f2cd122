"""The interpreter's hints, reworded where they would send a user of the workbench to a terminal."""

import re

from pursuant.diagnostics import Diagnostic
from pursuant.values.parse_cells import SpellingError

_REWORDED = {
    r"`pursuant verify .*` lists": "“Check a record and its paper”, on the Start screen, lists",
    r"`pursuant run` describes them": "they are on the Inputs screen",
    r"that `pursuant test` prints under Computed": "that the rules give",
    r"`explain` shows them": "its trace shows them",
    r"or give --date": "or give one under “Title, date and issuer…”",
    r"give one with --read \S+=PATH": "drop the file on the Inputs screen",
    r"^name one, as --template general": "its figures can still be traced under Results",
    r"^name one with --template": "mend the case’s `report` line",
    r"^name some with --vary": "choose another figure",
    r"^name its members, as --term": "name its members, as",
    r", or write figures with `run -o x\.parquet`": "",
}


def hint_for(problem: Diagnostic | SpellingError) -> str:
    """Its help, or nothing if it has none."""
    text = problem.help or ""
    for pattern, words in _REWORDED.items():
        text = re.sub(pattern, words, text)
    return text
