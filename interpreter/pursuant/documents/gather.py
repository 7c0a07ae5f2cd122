"""Choosing a case's template, and gathering every file that the paper will be made from."""

from contextlib import suppress
from pathlib import Path

from pursuant.diagnostics import Diagnostic, RuleError, fault
from pursuant.documents.draft import Draft
from pursuant.documents.helpers import helpers_for
from pursuant.documents.paper import Paper
from pursuant.documents.sources import Sources
from pursuant.documents.templates import SUFFIX, find_template, run_template
from pursuant.evaluate.run import Run
from pursuant.files.sealed.archive import Record
from pursuant.record.manifest import PaperFiles


def gather_sources(run: Run, chosen: str | None = None) -> Sources:
    """The paper prints a fingerprint of these files, so they must be known before it is written."""
    sources = open_template(run, chosen)
    if not sources.read_named():
        # Only running the template shows which names it builds.
        paper = Paper(run, Draft("md"), sources)
        with suppress(RuleError):
            run_template(sources, helpers_for(paper), paper.draft, run.program.shadowed)
    sources.is_complete = True
    return sources


def paper_files(run: Run, chosen: str | None = None) -> PaperFiles:
    """What the case's record holds for its paper. A case can be sealed before it has a template."""
    try:
        return gather_sources(run, chosen).for_record()
    except RuleError:
        if chosen is not None:
            raise
        return PaperFiles()


def open_template(run: Run, chosen: str | None) -> Sources:
    program, files = run.program, run.files.unsealed
    if chosen is not None:
        return Sources(find_template(chosen, Path(), files, None), files, is_chosen=True)
    if program.record:
        return _sealed_template(run, program.record)
    setting = program.settings.get("report")
    if setting is None or program.report is None or setting.span.source.path is None:
        return Sources(find_template("general", Path(), files, None), files)
    folder = setting.span.source.path.parent
    return Sources(find_template(program.report, folder, files, setting.value.span), files)


def _sealed_template(run: Run, record: Record) -> Sources:
    if record.format > 1:
        if record.manifest["template"] is None:
            help = "name one, as --template general"
            raise fault(f"{record.name} was sealed without a template", None, help)
        return Sources(record.path_of(record.manifest["template"]), run.files)
    # The name comes from the record, so it may pick a bundled template, but never a path.
    files, name = run.files.unsealed, run.program.report or ""
    if not (name.isidentifier() and files.exists(files.bundled("reports") / (name + SUFFIX))):
        name = "general"
    message = f'a record of format 1 holds no template, so the installed "{name}" is taken'
    if (note := Diagnostic(message, severity="note")) not in run.notes:
        run.notes.append(note)
    return Sources(files.bundled("reports") / (name + SUFFIX), files)
