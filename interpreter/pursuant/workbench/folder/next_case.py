"""Writes next year's case: a copy of this year's, without this year's published results."""

import re
from collections.abc import Container, Iterator
from itertools import pairwise
from pathlib import Path

from attrs import frozen

from pursuant.check.loader import Library, Loader
from pursuant.diagnostics import Source, fault
from pursuant.program.mentions import mentions_in
from pursuant.program.program import Program
from pursuant.program.symbols import RuleFile
from pursuant.syntax import nodes
from pursuant.syntax.formatter.layout import format_source
from pursuant.values.cell_names import quote_text
from pursuant.values.timeline import Grain, day_text, parse_time
from pursuant.workbench.folder.origin import NEXT_YEAR_OPENING

_YEAR = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:/(\d\d))?(?!\d)")
_Heading = nodes.Clause | nodes.Assumption


@frozen
class Plan:
    """What the user is asked for."""

    title: str
    date: str
    """As 2014-07-01, or empty for a case that has no date."""
    file_name: str


def suggest_plan(program: Program) -> Plan:
    """Move the year on by one in the title, the date and the file's name."""
    stem = Path(program.root.source.name).stem
    day = day_text(program.date) or ""
    date = _a_year_on(day).replace("-02-29", "-02-28")
    name = _a_year_on(stem, day) if _YEAR.search(stem) else f"{stem}_{date[:4] or 'next'}"
    return Plan(_a_year_on(program.title or stem, day), date, f"{name}.rules")


def _a_year_on(text: str, day: str = "") -> str:
    """A year before that of `day` stays if a later one is named: "The 2007 plant in 2019"."""
    first = min(day[:4], max((year[1] for year in _YEAR.finditer(text)), default=""))

    def later(year: re.Match[str]) -> str:
        if year[1] < first:
            return year[0]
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
    lines = [
        NEXT_YEAR_OPENING.format(Path(source.name).name),
        f"title {quote_text(plan.title.strip())}",
    ]
    lines += [f"date {plan.date}"] if plan.date else []
    replaced = _replaced_uses(program, library)
    kept = _kept_statements(program, replaced)
    for start, text in _with_comments(program.root.tree):
        lines += [text] if start in kept else replaced.get(start, [])
    return format_source(Source(plan.file_name, "\n".join(lines)))


def _with_comments(tree: nodes.File) -> Iterator[tuple[int, str]]:
    """Each statement's offset and its lines, with the comments and blank lines above it.

    The comment that opens the file describes the old case, and is left out.
    """
    text = tree.source.text + "\n"
    ends = [text.index("\n", each.span.end) for each in tree.statements]
    starts = [tree.statements[0].span.start - 1, *ends] if ends else []
    for statement, (start, end) in zip(tree.statements, pairwise(starts), strict=True):
        yield statement.span.start, text[start + 1 : end]


def _kept_statements(program: Program, dropped: Container[int]) -> set[int]:
    """The offsets of the statements to copy. A clause goes if nothing is left under it."""
    kept: set[int] = set()
    heading: list[int] = []
    for statement in program.root.tree.statements:
        if isinstance(statement, _Heading):
            heading = [statement.span.start]
        elif isinstance(statement, nodes.Prose) and heading:
            heading.append(statement.span.start)
        elif statement.span.start not in dropped and not _belongs_to_its_year(statement):
            kept.update([*heading, statement.span.start])
    return kept


def _belongs_to_its_year(statement: nodes.Statement) -> bool:
    if isinstance(statement, nodes.Setting):
        return statement.name in ("title", "date", "report date", "report reference")
    return isinstance(statement, nodes.Expect)


def _replaced_uses(program: Program, library: Library) -> dict[int, list[str]]:
    """By its offset, each `use` of the year's comparisons, and the lines that take its place.

    Those are the file's own `use` lines, if it brings in files that the case would otherwise lose.
    """
    comparing, files = {}, {each.source.path: each for each in program.files}
    own = [each for each in program.root.tree.statements if isinstance(each, nodes.Use)]
    for use in own:
        if isinstance(use.target, nodes.Text) and _YEAR.search(use.target.text) and not use.alias:
            file = files[Loader(library).find(use.target, _folder(program.root))]
            if _only_compares(file, program):
                comparing[file] = use.span.start
    kept = {each for used in program.root.uses if used not in comparing for each in used.reach}
    replaced: dict[int, list[str]] = {}
    written = {use.span.text for use in own}
    for file, start in comparing.items():
        # A file that defines figures from other files of its own may be what gives the results.
        defines = any(symbol.file is file for symbol in program.symbols.values())
        if file.reach - {file} <= kept:
            replaced[start] = []
        elif not defines and _folder(file) == _folder(program.root):
            uses = (each for each in file.tree.statements if isinstance(each, nodes.Use))
            replaced[start] = [u.span.text for u in uses if not (u.alias or u.span.text in written)]
            written.update(replaced[start])
    return replaced


def _folder(file: RuleFile) -> Path:
    assert file.source.path is not None
    return file.source.path.parent


def _only_compares(file: RuleFile, program: Program) -> bool:
    """Whether a file only tests figures, or defines ones that no other file uses."""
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
    return (
        all(isinstance(s, harmless | local) or _is_title(s) for s in file.tree.statements)
        and file not in givers
        and not any(mention.name in own for s in statements for mention in mentions_in(s))
    )


def _is_title(statement: nodes.Statement) -> bool:
    return isinstance(statement, nodes.Setting) and statement.name == "title"


def _is_dropped(statement: nodes.Statement, program: Program) -> bool:
    return isinstance(statement, nodes.Expect) and statement.span.source is program.root.source
