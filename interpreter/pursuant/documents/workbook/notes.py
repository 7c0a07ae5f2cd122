"""The words beside a range's cells: its clause, its kind, and its rule as it is written."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from pursuant.diagnostics import Citation
from pursuant.documents.departures import Amended
from pursuant.documents.draft import Draft
from pursuant.documents.paper import Paper, citations_behind
from pursuant.documents.workbook.cell_range import CellRange, Kind
from pursuant.documents.workbook.model import Model
from pursuant.program.goals import root_of
from pursuant.program.program import Requirement
from pursuant.program.symbols import Definition, Origin, Provision
from pursuant.results.figure import Cell
from pursuant.syntax.one_line import one_line
from pursuant.values.display import gap_in_words

_MOST_PROVISIONS = 4
_KINDS = {Kind.FORMULA: "formula", Kind.DEFAULT: "input, by a formula", Kind.MISSING: "not given"}


@frozen
class Note:
    clause: str
    kind: str
    rule: str
    at: str


class Notes:
    def __init__(self, model: Model) -> None:
        self._location = Paper(model.run, Draft("md")).location
        watched = model.watched.definitions
        self._watched = {
            (run.program, symbol.name)
            for run in {run for run, _ in watched}
            for symbol in run.program.closure(name for owner, name in watched if owner is run)
        }

    def of_requirement(self, requirement: Requirement | None) -> Note:
        if requirement is None:
            return Note("", "", "", "")
        span = requirement.statement.span
        return Note(_clauses([span.citation]), "", one_line(span.text), self._location(span.at))

    def of(self, cells: CellRange, row: int | None = None) -> Note:
        """The note for a whole range, or for one row of a range in a list."""
        rows = slice(None) if row is None else slice(row, row + 1)
        kinds = [Kind(kind) for kind in np.unique(cells.kinds[rows]) if kind != Kind.UNUSED]
        kind = "; ".join(self._kind(cells, each) for each in kinds)
        definition, at = cells.definition, self._location(cells.span.at)
        if definition is None:
            return Note(_clauses([cells.span.citation]), kind, "", at)
        if definition.optimised and cells.run.gap:
            kind += f"; {gap_in_words(cells.run.gap)}"
        is_changeable = Kind.ENTERED in kinds or Kind.DEFAULT in kinds
        if is_changeable and (cells.run.program, definition.name) in self._watched:
            kind += "; it feeds a fixed value"
        numbers = np.unique(cells.as_grid(cells.results.provision)[rows])
        provisions = [definition.provisions[number] for number in numbers if number >= 0]
        citations = citations_behind(definition, provisions)
        if any(are_amendments := [each.origin is Origin.AMEND for each in provisions]):
            kind += "; amended" if all(are_amendments) else "; amended in part"
        if provisions:
            at = self._location(provisions[0].span.at)
        is_read = provisions and provisions[0].read
        if is_read and row is not None and not cells.results.is_missing.flat[row]:
            cell = tuple(int(position[0]) for position in cells.positions(np.array([row]), 0))
            if place := Cell(cells.run, definition, cell).place:
                at = self._location(f"{place.file}:{place.line}")
        return Note(_clauses(citations), kind, _rule(definition, provisions, citations), at)

    def _kind(self, cells: CellRange, kind: Kind) -> str:
        if kind is Kind.FIXED:
            return f"fixed value: {' or '.join(cells.reasons)}"
        if kind is Kind.ENTERED:
            return "input" if cells.definition and cells.definition.is_input else "constant"
        if kind is Kind.MEAN and cells.samples:
            return f"mean of its samples, on the sheet {cells.samples.sheet.title}"
        return _KINDS[kind]


def describe_amendment(amended: Amended) -> str:
    """The figure's title and the clauses that amend it, over the statements that do."""
    clauses = _clauses(citations_behind(amended.definition, amended.provisions))
    statements = (one_line(provision.span.text) for provision in amended.provisions)
    return "\n".join([f"{amended.title} ({clauses})", *dict.fromkeys(statements)])


def _clauses(citations: Sequence[Citation | None]) -> str:
    return "; ".join(dict.fromkeys(str(citation) for citation in citations if citation))


def _rule(
    definition: Definition, provisions: Sequence[Provision], citations: Sequence[Citation | None]
) -> str:
    texts = list(dict.fromkeys(_as_written(definition, provision) for provision in provisions))
    lines = texts if len(texts) <= _MOST_PROVISIONS else ["Given cell by cell."]
    readings = (definition.reading, *(provision.reading for provision in provisions))
    lines += [f"Reading: {reading}" for reading in readings if reading]
    lines += [f"Assumption: {c.heading}" for c in citations if c and c.is_assumption]
    return "\n".join(dict.fromkeys(line for line in lines if line))


def _as_written(definition: Definition, provision: Provision) -> str:
    if provision.read:
        return f"Read by `read {provision.read.name}`."
    if definition.fit and provision.body is None:
        return one_line(definition.fit.statement.span.text)
    if root_of(provision) and provision.syntax:
        return f"Solved {one_line(provision.syntax.span.text)}"
    return one_line((provision.syntax.span if provision.syntax else provision.span).text)
