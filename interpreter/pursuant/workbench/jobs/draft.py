"""A draft rule change: a case of its own, which uses another and amends one of its formulas."""

import re
from itertools import count
from pathlib import Path

from attrs import frozen

from pursuant.check.checker import check_case
from pursuant.diagnostics import Source, fault
from pursuant.documents.earlier import EarlierCase
from pursuant.files.disk import is_bundled
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Symbol
from pursuant.syntax.formatter.layout import format_source
from pursuant.values.cell_names import quote_text
from pursuant.values.parse_cells import SpellingError, tidy
from pursuant.workbench.folder.folder import Edit
from pursuant.workbench.folder.origin import DRAFT_OPENING
from pursuant.workbench.form.citing import Cite, checked
from pursuant.workbench.jobs.start import copy_rulebook
from pursuant.workbench.work.desk import Desk, Version


@frozen
class Proposal:
    """What the user is asked for."""

    figure: str
    document: str
    clause: str
    heading: str = ""
    wording: str = ""


def can_amend(program: Program, symbol: Symbol) -> bool:
    if not isinstance(symbol, Definition) or symbol.name == program.objective:
        return False
    return symbol.is_listed and not (symbol.is_input or symbol.role or symbol.fit)


def list_formulas(desk: Desk, version: Version) -> dict[str, str]:
    """Words for each figure that can be amended, by its name, in alphabetical order."""
    program = desk.run(version).program
    symbols = (each for each in program.symbols.values() if can_amend(program, each))
    words = {s.name: f"{s.label} ({s.name})" if s.label else s.name for s in symbols}
    return dict(sorted(words.items(), key=lambda item: item[1].casefold()))


def write_draft(desk: Desk, case: Path, proposal: Proposal) -> tuple[Path, int, list[Edit]]:
    """The draft's path, the line of its amendment, and the files to save.

    A bundled case brings a copy of its rulebook.
    """
    program, edits = desk.run(Version(case)).program, list[Edit]()
    if is_bundled(case):
        case, edits = copy_rulebook(desk, case)
    paths = (case.with_stem(f"{case.stem}_draft{f'_{n}' * (n > 1)}") for n in count(1))
    path = next(each for each in paths if not desk.files.exists(each))
    text = format_source(Source(path.name, _draft_text(program, case.name, proposal)))
    contents = {edit.path: edit.new for edit in edits if isinstance(edit.new, bytes)}
    files = desk.files_of(Version(path, {**contents, path: text.encode()}))
    amendment = check_case(path, None, desk.library(files)).root.tree.statements[-1]
    return path, amendment.span.line, [*edits, Edit(path, None, text)]


def _draft_text(program: Program, case: str, proposal: Proposal) -> str:
    symbol = program.symbols.get(proposal.figure)
    if symbol is None or not can_amend(program, symbol):
        raise fault("choose the figure whose formula is to change", None)
    cite, definition = _citation(program, proposal), program.definition(proposal.figure)
    title = f"{EarlierCase.of(program).title_of(program) or Path(case).stem}, with {cite.title}"
    lines = [DRAFT_OPENING.format(case), f"title {quote_text(title)}", "report draft true"]
    if program.particulars.reference:
        # The draft's paper must not pass for the one that was issued.
        lines.append('report reference "to be given"')
    lines += ["", f"use {quote_text(case)}"]
    if cite.key not in program.documents:
        lines.append(f"source {cite.key} {quote_text(cite.title)}")
    if currency := definition.file.currency or program.root.currency:
        lines.append(f"currency {currency}")
    lines += ["", cite.statement]
    if wording := tidy(proposal.wording):
        if not wording.isprintable():
            raise fault("the clause’s words hold a character that cannot be printed", None)
        lines.append(f"> {wording}")
    ranges = ", ".join(f"{each.name} in {each.index}" for each in definition.variables)
    head = definition.name + (f"[{ranges}]" if ranges else "")
    return "\n".join([*lines, "", f"amend {head} = original", ""])


def _citation(program: Program, proposal: Proposal) -> Cite:
    """A document that the case already has keeps its short name."""
    sources, title = program.documents, tidy(proposal.document)
    known = (key for key, each in sources.items() if each == title)
    unused = (key for n in count(1) if (key := "Draft" + str(n) * (n > 1)) not in sources)
    reference = re.sub(r"(?i)^\s*clause\s+", "", proposal.clause)
    cite = Cite(next(known, None) or next(unused), reference, proposal.heading, title)
    try:
        return checked(cite, sources, is_new_source=True)
    except SpellingError as error:
        raise fault(str(error), None, error.help) from None
