"""The comment that opens a case which the workbench made from another, and names that one."""

import re
from pathlib import Path

NEXT_YEAR_OPENING = "# Started from {}."
DRAFT_OPENING = "# A draft change to {}."


def started_from(case: Path, text: str) -> Path | None:
    """Last year's case. It may not exist, as with any other that a comment names."""
    return _named_by(NEXT_YEAR_OPENING, case, text)


def drafted_from(case: Path, text: str) -> Path | None:
    """The case that this one is a draft change to."""
    return _named_by(DRAFT_OPENING, case, text)


def _named_by(opening: str, case: Path, text: str) -> Path | None:
    before, after = map(re.escape, opening.split("{}"))
    named = re.match(rf"{before}([^/\\\n]+\.rules){after}\n", text)
    return case.with_name(named[1]) if named else None
