"""The command that goes on with a derivation where the page's own steps stop."""

from pursuant.diagnostics import shell_quote
from pursuant.documents.paper import Paper
from pursuant.record.manifest import source_name
from pursuant.values.timeline import to_date


def explain_command(paper: Paper) -> str:
    """All but the figure. It names files without folders, as a page made from a record must."""
    program, overrides = paper.program, paper.program.overrides
    words = ["pursuant", "explain", _case_name(paper)]
    for setting in sorted(program.command_line_settings):
        words += ["--set", setting]
    for plan in program.reads:
        if plan.name in overrides.reads:
            words += ["--read", f"{plan.name}={source_name(plan)}"]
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
