"""Choosing a case's template, and gathering every file that the paper will be made from."""

from contextlib import suppress
from pathlib import Path

from pursuant.diagnostics import RuleError
from pursuant.documents.draft import Draft
from pursuant.documents.helpers import helpers_for
from pursuant.documents.paper import Paper
from pursuant.documents.sources import Sources
from pursuant.documents.templates import find_template, run_template
from pursuant.evaluate.run import Run


def gather_sources(run: Run, chosen: str | None = None) -> Sources:
    """The paper prints a fingerprint of these files, so they must be known before it is written."""
    sources = Sources(_choose_template(run, chosen), run.files)
    if not sources.read_named():
        # Only running the template shows which names it builds.
        paper = Paper(run, Draft("md"), sources)
        with suppress(RuleError):
            run_template(sources, helpers_for(paper), paper.draft)
    sources.is_complete = True
    return sources


def _choose_template(run: Run, chosen: str | None) -> Path:
    if chosen is not None:
        return find_template(chosen, Path(), run.files, None)
    setting = run.program.settings.get("report")
    if setting is None or run.program.report is None or setting.span.source.path is None:
        return find_template("general", Path(), run.files, None)
    folder = setting.span.source.path.parent
    return find_template(run.program.report, folder, run.files, setting.value.span)
