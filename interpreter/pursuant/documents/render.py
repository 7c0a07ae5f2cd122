"""Rendering a case, through its template, as a document."""

import os
from pathlib import Path
from typing import cast, get_args

from pursuant.diagnostics import Diagnostic, RuleError, listing, wrong_call
from pursuant.documents.cautions import missing_characters, unsupported_markdown
from pursuant.documents.draft import Draft, Format
from pursuant.documents.finishing.finish import finish
from pursuant.documents.finishing.letterhead import running_text
from pursuant.documents.formats.body import to_body, to_markdown
from pursuant.documents.formats.pandoc import require_extra
from pursuant.documents.formats.pdf import to_pdf
from pursuant.documents.formats.word import read_reference_doc, to_word
from pursuant.documents.gather import gather_sources
from pursuant.documents.helpers import helpers_for
from pursuant.documents.helpers.case import CaseFacts
from pursuant.documents.paper import Paper
from pursuant.documents.templates import read_text, run_template
from pursuant.documents.web.page import to_page
from pursuant.evaluate.inputs.missing import all_missing
from pursuant.evaluate.run import Run
from pursuant.files.disk import replacing
from pursuant.program.program import strict_faults
from pursuant.results.request import Target, evaluate_targets


def render(run: Run, output: Path, template: str | None, reference_doc: Path | None) -> None:
    """Write the document. An existing file is replaced only once the new one is complete."""
    if output.suffix.lower() == ".xlsx":
        from pursuant.documents.workbook.book import write_workbook

        if template or reference_doc:
            raise wrong_call("a workbook takes no template or reference document")
        write_workbook(run, output)
        return
    format = _format_of(output)
    if reference_doc and format != "docx":
        raise wrong_call("a reference document applies only to .docx output")
    for given in (template, reference_doc):
        if given and os.path.isfile(given) and output.is_file() and output.samefile(given):
            message = f"the document is made from {output}, so it is not written over it"
            raise wrong_call(message, "choose another name")
    if faults := strict_faults(run.program):
        raise RuleError(*faults)
    content = document(run, format, template, reference_doc)
    with replacing(output) as scratch:
        scratch.write_bytes(content)


def _format_of(output: Path) -> Format:
    suffix = output.suffix.lower().removeprefix(".")
    if suffix not in get_args(Format):
        endings = listing((f".{each}" for each in (*get_args(Format), "xlsx")), "or")
        message = f"cannot tell what kind of document {output.name or output} is"
        raise wrong_call(message, f"end its name in {endings}")
    return cast(Format, suffix)


def document(
    run: Run, format: Format, template: str | None = None, reference_doc: Path | None = None
) -> bytes:
    require_extra(format)
    house = read_reference_doc(run, reference_doc) if format == "docx" else None
    sources = gather_sources(run, template)
    draft = Draft(format, has_house_style=house is not None)
    paper = Paper(run, draft, sources)
    derived = [each for each in run.program.definitions if not each.is_input]
    # The general template shows every figure. Other templates may not need every input.
    shows_all = sources.main.name == "reports/general.md.j2"
    try:
        evaluate_targets(run, [Target(run, each, None) for each in derived if shows_all])
        text = run_template(sources, helpers_for(paper), draft, run.program.shadowed)
        markdown = finish(paper, text)
    except RuleError as error:
        notes = _other_missing_inputs(run, error, [each.name for each in derived])
        if not notes:
            raise
        raise RuleError(*error.diagnostics, *notes) from None
    content = _convert(paper, markdown, house)
    text = draft.fill(markdown + "".join(paper.footnotes.values()), "markdown")
    warnings = [*unsupported_markdown(paper), *missing_characters(paper, text)]
    said = set(map(str, run.notes))
    run.notes.extend(each for each in warnings if str(each) not in said)
    return content


def _convert(paper: Paper, markdown: str, house: bytes | None) -> bytes:
    draft = paper.draft
    if draft.format == "md":
        return to_markdown(markdown, draft).encode()

    def read_design(name: str) -> str:
        # The design holds a script, so it is never taken from a record.
        files = paper.run.files.unsealed
        return read_text(files.bundled("reports") / "design" / name, files)

    body = to_body(markdown, draft)
    running = running_text(paper, body.title)
    if draft.format == "pdf":
        return to_pdf(body.html, draft, read_design("paper.typ"), running)
    if draft.format == "docx":
        return to_word(body.html, draft.attachments, read_design("word-styles.xml"), house, running)
    title = body.title or CaseFacts(paper).title
    return to_page(paper, body, title, read_design("paper.css"), read_design("paper.js")).encode()


def _other_missing_inputs(run: Run, error: RuleError, names: list[str]) -> list[Diagnostic]:
    """A template stops at the first missing input, so add a note that names the others."""
    reported = {problem.span for problem in error.diagnostics}
    if not any(each.is_input and each.span in reported for each in run.program.symbols.values()):
        return []
    try:
        missing = [symbol for symbol, _ in all_missing(run, names, ())]
    except RuleError:
        return []
    others = list(dict.fromkeys(symbol.name for symbol in missing if symbol.span not in reported))
    if not others:
        return []
    message = f"the case also lacks {listing(others, most=len(others))}"
    help = "the paper may not need every one; `pursuant run` describes them"
    return [Diagnostic(message, help=help, severity="note")]
