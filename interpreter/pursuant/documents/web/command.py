"""The command that goes on with a derivation where the page's own steps stop."""

import os
from pathlib import PurePath

from pursuant.diagnostics import shell_quote
from pursuant.documents.paper import Paper
from pursuant.values.timeline import to_date


def explain_command(paper: Paper) -> str:
    """All but the figure. It is run in the case's folder, which the page must not reveal."""
    program, overrides = paper.program, paper.program.overrides
    words = ["pursuant", "explain", _case_name(paper)]
    for setting in overrides.settings:
        words += ["--set", setting]
    for name, given in sorted(overrides.reads.items()):
        words += ["--read", f"{name}={_data_name(given)}"]
    if overrides.date is not None:
        words += ["--date", to_date(overrides.date).isoformat()]
    if overrides.samples is not None:
        words += ["--samples", str(program.samples)]
    if overrides.seed is not None:
        words += ["--seed", str(program.seed)]
    return " ".join(word if word.startswith("--") else shell_quote(word) for word in words)


def _case_name(paper: Paper) -> str:
    path, rules = paper.program.root.source.path, paper.run.files.bundled("rules")
    assert path is not None
    if path.is_relative_to(rules):
        return path.relative_to(rules).with_suffix("").as_posix()
    return path.name


def _data_name(given: object) -> str:
    if not isinstance(given, str | os.PathLike):
        return "FILE"  # A table in memory, which has to be saved first.
    path = PurePath(given)
    return path.name if path.is_absolute() else path.as_posix()
