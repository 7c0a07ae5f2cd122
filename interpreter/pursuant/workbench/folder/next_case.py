"""Writes next year's case: a copy of this year's, without this year's published results."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from attrs import frozen

from pursuant.check.loader import Library, Loader
from pursuant.diagnostics import Source, fault
from pursuant.program.mentions import mentions_in
from pursuant.program.program import Program
from pursuant.syntax import nodes
from pursuant.syntax.formatter.layout import format_source
from pursuant.values.cell_names import quote_text
from pursuant.values.timeline import Grain, day_text, parse_time

_YEAR = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:/(\d\d))?(?!\d)")
_STARTED = re.compile(r"# Started from ([^/\\\n]+\.rules)\.\n")
_Heading = nodes.Clause | nodes.Assumption


@frozen
class Plan:
    """What the user is asked for."""

    title: str
    date: str
    """As 2014-07-01, or empty for a case that has no date."""
    file_name: str


def suggest_plan(program: Program) -> Plan:
    """Move each year in the title, the date and the file's name on by one."""
    stem = Path(program.root.source.name).stem
    date = _a_year_on(day_text(program.date) or "").replace("-02-29", "-02-28")
    name = _a_year_on(stem) if _YEAR.search(stem) else f"{stem}_{date[:4] or 'next'}"
    return Plan(_a_year_on(program.title or stem), date, f"{name}.rules")


def _a_year_on(text: str) -> str:
    def later(year: re.Match[str]) -> str:
        return str(int(year[1]) + 1) + (f"/{(int(year[2]) + 1) % 100:02}" if year[2] else "")

    return _YEAR.sub(later, text)


def next_case(program: Program, plan: Plan, library: Library) -> str:
    """The text of a case for the same folder. Every input keeps its value until it is changed."""
    day = parse_time(plan.date) if plan.date else None
    if plan.date and (day is None or day[0] is not Grain.DAY):
        raise fault(f"{plan.date} is not a date", None, "write it as 2014-07-01")
    if not plan.title.strip():
        raise fault("the case needs a title", None)
    source = program.root.source
    lines = [f"# Started from {Path(source.name).name}.", f"title {quote_text(plan.title.strip())}"]
    lines += [f"date {plan.date}"] if plan.date else []
    kept = _kept_statements(program, library)
    lines += (text for statement, text in _with_comments(program.root.tree) if statement in kept)
    return format_source(Source(plan.file_name, "\n".join(lines)))


def started_from(case: Path, text: str) -> Path | None:
    """The case that this one's first line says it was copied from."""
    started = _STARTED.match(text)
    return case.with_name(started[1]) if started else None


def _with_comments(tree: nodes.File) -> Iterator[tuple[int, str]]:
    """Each statement's offset and its lines, with the comments and blank lines above it.

    The comment that opens the file describes the old case, and is left out.
    """
    text = tree.source.text + "\n"
    ends = [text.index("\n", each.span.end) for each in tree.statements]
    starts = [tree.statements[0].span.start - 1, *ends] if ends else []
    for statement, (start, end) in zip(tree.statements, pairwise(starts), strict=True):
        yield statement.span.start, text[start + 1 : end]


def _kept_statements(program: Program, library: Library) -> set[int]:
    """The offsets of the statements to copy. A clause goes if nothing is left under it."""
    kept: set[int] = set()
    heading: list[int] = []
    for statement in program.root.tree.statements:
        if isinstance(statement, _Heading):
            heading = [statement.span.start]
        elif isinstance(statement, nodes.Prose) and heading:
            heading.append(statement.span.start)
        elif not _belongs_to_its_year(statement, program, library):
            kept.update([*heading, statement.span.start])
    return kept


def _belongs_to_its_year(statement: nodes.Statement, program: Program, library: Library) -> bool:
    match statement:
        case nodes.Expect():
            return True
        case nodes.Setting(name=name):
            return name in ("title", "date", "report date", "report reference")
        case nodes.Use(target=nodes.Text(text=written), alias=None) if _YEAR.search(written):
            assert program.root.source.path is not None
            path = Loader(library).find(statement.target, program.root.source.path.parent)
            return _only_compares(path, program)
    return False


def _only_compares(path: Path, program: Program) -> bool:
    """Whether a file only defines figures that no other uses, and brings in no other file."""
    file = next(each for each in program.files if each.source.path == path)
    harmless = nodes.Define | nodes.Expect | nodes.Use | nodes.Currency | nodes.Prose | _Heading
    local = (
        nodes.Input | nodes.Index | nodes.InputIndex | nodes.Function | nodes.Table | nodes.Guard
    )
    own = {name for name, symbol in program.symbols.items() if symbol.file is file}
    own.update(
        each.head.name.text for each in file.tree.statements if isinstance(each, nodes.Function)
    )
    givers = (p.file for s in program.symbols.values() if s.file is not file for p in s.provisions)
    others = [each for each in program.files if each is not file]
    statements = (s for each in others for s in each.tree.statements if not _is_dropped(s, program))
    still_used = {each for used in program.root.uses if used is not file for each in used.reach}
    return (
        all(isinstance(statement, harmless | local) for statement in file.tree.statements)
        and file not in givers
        and not any(mention.name in own for s in statements for mention in mentions_in(s))
        and file.reach - {file} <= still_used
    )


def _is_dropped(statement: nodes.Statement, program: Program) -> bool:
    return isinstance(statement, nodes.Expect) and statement.span.source is program.root.source
