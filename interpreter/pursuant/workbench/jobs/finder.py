"""Finding a figure: the list of a case's definitions, and the cells of one that is a table."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice, product

from attrs import evolve, frozen

from pursuant.diagnostics import Citation, RuleError, counted
from pursuant.documents.paper import figure_text
from pursuant.results.figure import Cell
from pursuant.results.request import Target, evaluate_targets, find_target
from pursuant.workbench.work.desk import Desk, Version

PAGE = 50
"""How many of a table's cells are listed at once."""


@frozen
class Entry:
    name: str
    label: str
    """Its name, if it has none."""
    clause: str
    heading: str


@frozen
class CellPage:
    label: str
    indexes: Sequence[str]
    count: int
    """Of the cells that match."""
    start: int
    rows: list[tuple[str, tuple[str, ...], str]]
    """Each cell's name, members and value."""


def clause_name(citation: Citation | None) -> str:
    return (
        "No clause"
        if citation is None
        else "Assumption"
        if citation.is_assumption
        else str(citation)
    )


def list_entries(desk: Desk, version: Version) -> list[Entry]:
    """Evaluates nothing. The definitions of one clause come together."""
    groups: dict[tuple[str, str], list[Entry]] = {}
    for each in desk.run(version).program.definitions:
        citation = each.span.citation
        clause = clause_name(citation), citation.heading if citation else ""
        groups.setdefault(clause, []).append(Entry(each.name, each.label or each.name, *clause))
    return [entry for group in groups.values() for entry in group]


def matching(entries: Sequence[Entry], text: str) -> list[Entry]:
    """Those that have every word in their name, label or clause. A cell's members are ignored."""
    words = text.partition("[")[0].casefold().split()
    texts = ((each, f"{each.name} {each.label} {each.clause}".casefold()) for each in entries)
    return [each for each, own in texts if all(word in own for word in words)]


def best_match(entries: Sequence[Entry], text: str) -> str:
    """What to open for the text typed. It may name a cell, or a figure of another case."""
    words, bracket, members = text.strip().partition("[")
    found, words = matching(entries, words), words.strip()
    if not found or any(each.name == words for each in found):
        return text.strip()
    labelled = (each for each in found if each.label.casefold() == words.casefold())
    return next(labelled, found[0]).name + bracket + members


def list_values(desk: Desk, version: Version) -> dict[str, str]:
    """The value of each definition, or the size of a table. One that has neither is left out."""
    run, values = desk.run(version), {}
    for each in run.program.definitions:
        with suppress(RuleError):
            size = math.prod(run.shape_of(each.name))
            is_table = bool(each.indexes)
            values[each.name] = (
                counted(size, "value") if is_table else _value(Target(run, each, ()))
            )
    return values


def list_cells(
    desk: Desk, version: Version, name: str, wanted: Sequence[str] = (), start: int = 0
) -> CellPage | None:
    """None unless `name` is a whole table's. `wanted` has text to look for in each index."""
    try:
        target = find_target(desk.run(version), name)
    except RuleError:
        # It may still be a step of a trace, such as `original fee`.
        return None
    if target.cell is not None:
        return None
    run, definition = target.run, target.definition
    axes: list[Sequence[int]] = [range(size) for size in run.shape_of(definition.name)]
    for axis, (index, text) in enumerate(zip(definition.indexes, wanted, strict=False)):
        if text := text.strip().casefold():
            members = enumerate(run.members(index).texts)
            axes[axis] = [position for position, each in members if text in each.casefold()]
    count, rows = math.prod(map(len, axes)), []
    start = start if start < count else 0
    for position in islice(product(*axes), start, start + PAGE):
        cell, value = Cell(run, definition, position, target.prefix), "no value"
        # Opening the cell says why it has none.
        with suppress(RuleError):
            value = _value(evolve(target, cell=position))
        rows.append((cell.name, cell.members, value))
    return CellPage(definition.label or definition.name, definition.indexes, count, start, rows)


def _value(target: Target) -> str:
    evaluate_targets(target.run, [target])
    return figure_text(next(target.cells()).shown)
