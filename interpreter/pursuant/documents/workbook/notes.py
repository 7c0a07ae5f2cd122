"""The words beside a block's cells: its clause, its kind, and its rule as it is written."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from pursuant.diagnostics import Citation
from pursuant.documents.draft import Draft
from pursuant.documents.paper import Paper, citations_behind
from pursuant.documents.workbook.blocks import Block, Kind
from pursuant.documents.workbook.model import Model
from pursuant.program.program import Definition, Provision
from pursuant.results.figure import Cell
from pursuant.trace.steps import one_line
from pursuant.values.display import gap_in_words

_MOST_PROVISIONS = 4


@frozen
class Note:
    clause: str
    kind: str
    rule: str
    at: str


class Notes:
    def __init__(self, model: Model) -> None:
        self._place = Paper(model.run, Draft("md")).place
        self._checks = model.layout.checks
        self._relied_on = {
            (run.program, symbol.name)
            for run in {run for run, _ in model.relied_on}
            for symbol in run.program.closure(n for r, n in model.relied_on if r is run)
        }

    def of(self, block: Block, row: int | None = None) -> Note:
        """For a whole block, or for one row of one that is listed."""
        rows = slice(None) if row is None else slice(row, row + 1)
        kinds = [Kind(kind) for kind in np.unique(block.kinds[rows]) if kind != Kind.UNUSED]
        kind = "; ".join(self._kind(block, each) for each in kinds)
        definition, at = block.definition, self._place(block.span.at)
        if definition is None:
            is_requirement = block.sheet is self._checks and block.name == "require"
            rule = one_line(block.span.text) if is_requirement else ""
            return Note(_clauses([block.span.citation]), kind, rule, at)
        if definition.optimised and block.run.gap:
            kind += f"; {gap_in_words(block.run.gap)}"
        if Kind.TYPED in kinds and (block.run.program, definition.name) in self._relied_on:
            kind += "; it feeds a fixed value"
        givers = np.unique(block.laid_out(block.cells.provision)[rows])
        provisions = [definition.provisions[number] for number in givers if number >= 0]
        citations = citations_behind(definition, provisions)
        if provisions:
            at = self._place(provisions[0].span.at)
        if (
            row is not None
            and provisions
            and provisions[0].read
            and not block.cells.is_missing.flat[row]
        ):
            cell = tuple(int(position[0]) for position in block.positions(np.array([row]), 0))
            if place := Cell(block.run, definition, cell).place:
                at = self._place(f"{place.file}:{place.line}")
        return Note(_clauses(citations), kind, _rule(definition, provisions, citations), at)

    def _kind(self, block: Block, kind: Kind) -> str:
        if kind is Kind.FIXED:
            return f"fixed value: {' or '.join(block.reasons)}"
        if kind is Kind.TYPED:
            return "input" if block.definition and block.definition.is_input else "constant"
        return "formula" if kind is Kind.FORMULA else "not given"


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
    return one_line((provision.syntax.span if provision.syntax else provision.span).text)
