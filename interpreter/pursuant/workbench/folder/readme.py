"""What a rulebook's README says of its cases, in its section headed "Cases"."""

import re
from contextlib import suppress
from pathlib import Path

from attrs import frozen

from pursuant import limits
from pursuant.diagnostics import RuleError
from pursuant.files.disk import Files, decode


@frozen
class Readme:
    heading: str
    cases: dict[Path, str]
    """What each case is, in the table's order. The first is the usual one to start from."""
    advice: str
    """What follows "Start a new case from the first.", below the table."""


def read_readme(files: Files, folder: Path) -> Readme:
    """It is empty if the folder has none."""
    text = ""
    with suppress(RuleError):
        text = decode(files.read(folder / "README.md", limits.RULE_FILE_BYTES))
    section = text.partition("\n## Cases\n")[2].partition("\n#")[0]
    rows = re.findall(r"^\| `([^`]+)` \| (.*) \|$", section, re.M)
    advice = " ".join(section.split()).partition("Start a new case from the first.")[2].strip()
    cases = {folder / name: words for name, words in rows}
    return Readme(text.partition("\n")[0].lstrip("# "), cases, advice)
