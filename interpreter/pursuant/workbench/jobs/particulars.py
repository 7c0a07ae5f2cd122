"""A case's title and date, and who issues its paper: reading them, and the edit that sets them."""

from collections.abc import Mapping

from pursuant.diagnostics import fault
from pursuant.program.particulars import Particulars
from pursuant.program.program import Program
from pursuant.syntax import nodes
from pursuant.values.cell_names import quote_text
from pursuant.values.parse_cells import quoted, tidy
from pursuant.values.timeline import Grain, day_text, parse_time
from pursuant.workbench.folder.folder import Edit
from pursuant.workbench.form.splices import FileEdits
from pursuant.workbench.jobs.inputs import edits_of, with_edits
from pursuant.workbench.work.desk import Desk, Version


def read_particulars(desk: Desk, version: Version) -> dict[str, str]:
    """The text of each setting in force, by its name. It is empty if there is none."""
    program = desk.run(version).program
    return particulars_of(program, program.particulars)


def particulars_of(program: Program, paper: Particulars) -> dict[str, str]:
    return {
        "title": program.title or "",
        "date": day_text(program.date) or "",
        "report issuer": paper.issuer or "",
        "report reference": paper.reference or "",
        "report date": day_text(paper.date) or "",
        "report signatories": "; ".join(paper.signatories),
    }


def write_particulars(desk: Desk, version: Version, changed: Mapping[str, str]) -> list[Edit]:
    """Only the case's own file is edited. Empty text takes a setting away."""
    program = desk.run(version).program
    edits = FileEdits(program.root)
    own = {s.name: s for s in program.root.tree.statements if isinstance(s, nodes.Setting)}
    for name, text in changed.items():
        formula, old = _formula(name, tidy(text)), own.get(name)
        if formula and old:
            edits.splices.append((old.value.span.start, old.value.span.end, formula))
        elif formula:
            edits.add_to_opening(f"{name} {formula}")
        elif old:
            edits.remove(old)
    written = edits_of({program.root: edits.finish()})
    settings = desk.run(with_edits(version, written)).program.settings
    for name, text in changed.items():
        if name in settings and not _formula(name, tidy(text)):
            span = settings[name].span
            message = f"{span.source.name} would still give the {name.removeprefix('report ')}"
            raise fault(message, None, "type another, or take it out of that file under Rules")
    return written


def _formula(name: str, text: str) -> str:
    if not text.isprintable():
        raise fault(f"{quoted(text)} holds a character that cannot be printed", None)
    if text and name.endswith("date"):
        day = parse_time(text)
        if day is None or day[0] is not Grain.DAY:
            raise fault(f"{quoted(text)} is not a date", None, "write it as 2014-07-01")
        return day_text(day[1]) or ""
    parts = map(tidy, text.split(";")) if name == "report signatories" else [text]
    return ", ".join(quote_text(part) for part in parts if part)
