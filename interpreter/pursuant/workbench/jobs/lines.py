"""The values that stand beside the lines of a rule file."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Literal

from attrs import frozen

from pursuant import limits
from pursuant.check.checker import examine
from pursuant.diagnostics import RuleError, counted
from pursuant.documents.paper import figure_text
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import UNSET
from pursuant.files.disk import decode
from pursuant.program.mentions import declared_by
from pursuant.program.symbols import Definition, Index
from pursuant.results.figure import Cell
from pursuant.results.request import Target, evaluate_targets
from pursuant.results.verdicts import applicable, judge_all
from pursuant.syntax import nodes
from pursuant.workbench.work.desk import Desk, Version

_MAX_CELLS = 8
_MAX_SEARCHED = 2000


@frozen
class LineValue:
    """What the statement that starts on a line comes to, in the open case."""

    brief: str
    cells: tuple[tuple[str, str], ...] = ()
    """The first few, each with its name."""
    note: str = ""
    state: Literal["value", "absent", "holds", "differs", "fails"] = "value"


@frozen
class ClausePlace:
    citation: str
    heading: str
    path: Path
    line: int


def list_clauses(desk: Desk, version: Version) -> list[ClausePlace]:
    """The clauses under which the case defines, amends or gives something, in the order of use."""
    program, _ = examine(version.path, None, desk.library(desk.files_of(version)))
    symbols = program.symbols.values()
    cited = {each.span.citation for each in symbols}
    cited |= {provision.span.citation for each in symbols for provision in each.provisions}
    return [
        ClausePlace(str(citation), citation.heading, path, file.source.position(offset)[0])
        for file in dict.fromkeys([program.root, *program.root.uses, *program.files])
        if (path := file.source.path) and not file.is_library
        for offset, citation in file.source.citations
        if citation in cited and not citation.is_assumption
    ]


def read_sealed_file(desk: Desk, version: Version, path: Path) -> str:
    """The text of a file in a record that the case is, or uses."""
    for _, case in _cases(desk.run(version)):
        if case.program.record and path.is_relative_to(case.program.record.path):
            return decode(case.files.read(path, limits.RULE_FILE_BYTES))
    return ""


def find_values(desk: Desk, version: Version, path: Path) -> dict[int, LineValue]:
    """By line. It is empty if the case does not use the file."""
    for prefix, run in _cases(desk.run(version)):
        for file in (each for each in run.program.files if each.source.path == path):
            found = {each.span.line: _value_of(run, prefix, each) for each in file.tree.statements}
            return {line: value for line, value in found.items() if value}
    return {}


def judge_lines(desk: Desk, version: Version, path: Path) -> dict[int, LineValue]:
    """The verdict on each of the file's `expect` lines that applies to the case."""
    run = desk.run(version)
    due = [each for each in applicable(run.program) if each.file.source.path == path]
    found = {}
    for expectation, verdict in zip(due, judge_all(run, due), strict=True):
        word = {"holds": "Holds", "differs": "Differs, as noted", "fails": "Fails"}[verdict.outcome]
        note = f"{word}: the rules give {verdict.computed}. {verdict.reason or ''}"
        found[expectation.statement.span.line] = LineValue(
            verdict.computed, (), note.strip(), verdict.outcome
        )
    return found


def _cases(run: Run, prefix: str = "") -> Iterator[tuple[str, Run]]:
    """The case, then those that it uses `as` a name, each with the prefix of its figures."""
    yield prefix, run
    for alias in run.program.cases:
        yield from _cases(run.case([alias]), f"{prefix}{alias}.")


def _value_of(run: Run, prefix: str, statement: nodes.Statement) -> LineValue | None:
    names = [word for space, word in declared_by(statement) if space == "symbol"]
    if isinstance(statement, nodes.Set | nodes.Amend):
        symbol = run.program.symbols.get(statement.head.name.text)
    else:
        # By its place, since a user's name may have displaced a rulebook's.
        spans = [word.span for word in names]
        symbol = next((s for s in run.program.symbols.values() if s.span in spans), None)
    try:
        if isinstance(symbol, Index):
            members = run.members(symbol.name)
            first = ", ".join(members.text(at) for at in range(min(len(members), _MAX_CELLS)))
            more = "…" if len(members) > _MAX_CELLS else ""
            return LineValue(counted(len(members), "member"), (), first + more)
        if isinstance(symbol, Definition) and symbol.is_listed:
            return _cells_of(Target(run, symbol, prefix=prefix), statement)
    except RuleError as error:
        return LineValue("no value", (), f"No value: {error.diagnostics[0].message}", "absent")
    return None


def _cells_of(target: Target, statement: nodes.Statement) -> LineValue:
    """A `set` or `amend` shows only the cells that it gives. Any other statement shows them all."""
    run, definition, name = target.run, target.definition, target.definition.name
    is_giving = isinstance(statement, nodes.Set | nodes.Amend)
    if not (definition.is_input and run.has_gaps(name) and not run.failure(name)):
        evaluate_targets(run, [target])
    count = math.prod(run.shape_of(name))
    cells = [c for c in islice(target.cells(), _MAX_SEARCHED) if c.value.provision != UNSET]
    own = [cell for cell in cells if _is_from(cell, statement)]
    if is_giving and not own:
        if count > _MAX_SEARCHED:
            return LineValue("")
        return LineValue("not in force", (), "Another file replaces this in the case.", "absent")
    cells = own if is_giving else cells
    if not cells:
        return LineValue("no value", (), "The case gives it no value.", "absent")
    shown = tuple((cell.name, figure_text(cell.shown)) for cell in cells[:_MAX_CELLS])
    notes = []
    if len(cells) > _MAX_CELLS:
        notes.append(f"These are the first {_MAX_CELLS}.")
    if not is_giving and not definition.is_input and len(own) < len(cells):
        notes.append("Another file amends this formula, and these values follow the amendment.")
    return LineValue(shown[0][1] + (", …" if shown[1:] else ""), shown, " ".join(notes))


def _is_from(cell: Cell, statement: nodes.Statement) -> bool:
    given, span = cell.provision.span, statement.span
    return given.source is span.source and span.start <= given.start < span.end
