"""The figures that a record holds, and how they are held against those worked out afresh."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import asdict, define, field

from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program.program import Definition
from pursuant.results.display_value import Summary, show_array
from pursuant.results.figure import Cell
from pursuant.results.request import evaluate_case
from pursuant.values import numbers
from pursuant.values.cell_names import cell_name
from pursuant.values.types import Quantity

GAP = "optimality_gap"
_LONG = 100
"""Part of format 1: a definition with more cells than this is a table."""
_RELATIVE = 1e-9
_OF_OPERANDS = 1e-12
_CELLS_NAMED = 3


@define
class Results:
    figures: dict[str, dict[str, Any]] = field(factory=dict)
    indexes: dict[str, list[str]] = field(factory=dict)
    tables: dict[str, dict[str, Any]] = field(factory=dict)
    slack: dict[str, float] = field(factory=dict)
    """For each figure or table in floating point: the error that its operands alone allow."""

    @property
    def count(self) -> int:
        return len(self.figures) + sum(len(table["values"]) for table in self.tables.values())


def results_of(run: Run) -> Results:
    evaluate_case(run)
    results = Results()
    wholes = {each.name: run.table(each.name) for each in run.program.definitions}
    for definition in run.program.definitions:
        cells = wholes[definition.name]
        if cells is None or cells.is_missing.all():
            continue
        if cells.values.size <= _LONG:
            positions = (p for p in np.ndindex(cells.values.shape) if not cells.is_missing[p])
            found = {(cell := Cell(run, definition, p)).name: _figure(cell) for p in positions}
            results.figures |= found
        elif all(provision.read for provision in definition.provisions):
            # The data files are in the record, and these cells only repeat them.
            continue
        else:
            found = {definition.name: _table(run, definition, cells)}
            results.tables |= found
            results.indexes |= {index: run.members(index).texts for index in definition.indexes}
        if definition.optimised and run.gap:
            for entry in found.values():
                entry[GAP] = float(f"{run.gap:.3g}")
        if cells.values.dtype == np.float64:
            results.slack |= dict.fromkeys(found, _slack(run, definition, wholes))
    return results


def _figure(cell: Cell) -> dict[str, Any]:
    shown = cell.shown
    if isinstance(shown.content, Summary):
        return {**asdict(shown.content), "unit": shown.unit}
    return {"value": shown.plain, "unit": shown.unit}


def _table(run: Run, definition: Definition, cells: Table) -> dict[str, Any]:
    values = show_array(run, definition.type, cells.values.ravel()).astype(object)
    values[(cells.is_none | cells.is_missing).ravel()] = None
    return {"unit": definition.unit, "indexes": list(definition.indexes), "values": values.tolist()}


def _slack(run: Run, definition: Definition, wholes: dict[str, Table | None]) -> float:
    """A small difference of large amounts is only as sure as their last digits are."""
    own, largest = definition.type, 0.0
    for name in (definition.name, *definition.needs):
        type, cells = run.program.symbols[name].type, wholes.get(name)
        if not (cells and isinstance(own, Quantity) and isinstance(type, Quantity)):
            continue
        if type.unit.fits(own.unit):
            factor = type.unit.factor_to(own.unit) * own.unit.display_factor
            size = np.abs(numbers.floats(cells.values)).max(initial=0)
            largest = max(largest, float(size) * float(factor))
    return largest * _OF_OPERANDS


class Comparison:
    """Processors round a float's last digits differently. Exact figures must be the very same."""

    def __init__(self, sealed: Results, fresh: Results) -> None:
        self._sealed, self._fresh = sealed, fresh
        self.rounded = 0
        """How many figures agree, but not to the last digit."""
        self.differences = dict([*self._figures(), *self._tables()])

    def _agree(self, name: str, sealed: object, fresh: object) -> bool:
        if isinstance(sealed, bool) != isinstance(fresh, bool):
            return False
        if sealed == fresh:
            return True
        slack = self._fresh.slack.get(name)
        if slack is None or not (
            isinstance(sealed, int | float) and isinstance(fresh, int | float)
        ):
            return False
        margin = slack + _RELATIVE * abs(fresh)
        return fresh - margin <= sealed <= fresh + margin

    def _figures(self) -> Iterator[tuple[str, str]]:
        sealed, fresh = self._sealed.figures, self._fresh.figures
        yield from _unmatched(sealed, fresh)
        for name in (name for name in sealed if name in fresh):
            # How far a proof got is the solver's affair, and no part of the figure.
            was, now = (
                {k: v for k, v in each[name].items() if k != GAP} for each in (sealed, fresh)
            )
            if was.keys() != now.keys() or not all(self._agree(name, was[k], now[k]) for k in now):
                yield name, f"sealed as {_said(was)}, but is {_said(now)}"
            else:
                self.rounded += was != now

    def _tables(self) -> Iterator[tuple[str, str]]:
        sealed, fresh = self._sealed.tables, self._fresh.tables
        yield from _unmatched(sealed, fresh)
        for name in (name for name in sealed if name in fresh):
            was, now = sealed[name], fresh[name]
            members = [self._fresh.indexes[index] for index in now["indexes"]]
            layout = was["indexes"], [self._sealed.indexes.get(i) for i in now["indexes"]]
            if layout != (now["indexes"], members) or len(was["values"]) != len(now["values"]):
                yield name, "sealed with other members than it now has"
            elif was["unit"] != now["unit"]:
                yield name, f"sealed in {was['unit']}, but is in {now['unit']}"
            elif was["values"] != now["values"]:
                yield from self._cells(name, was["values"], now, members)

    def _cells(
        self, name: str, sealed: list[Any], table: dict[str, Any], members: list[list[str]]
    ) -> Iterator[tuple[str, str]]:
        fresh = table["values"]
        unlike = [n for n, pair in enumerate(zip(sealed, fresh, strict=True)) if pair[0] != pair[1]]
        wrong = [n for n in unlike if not self._agree(name, sealed[n], fresh[n])]
        self.rounded += len(unlike) - len(wrong)
        for number in wrong[:_CELLS_NAMED]:
            cell = np.unravel_index(number, [len(texts) for texts in members])
            was, now = (_said({"value": v[number], "unit": table["unit"]}) for v in (sealed, fresh))
            texts = [texts[at] for texts, at in zip(members, cell, strict=True)]
            yield cell_name(name, texts), f"sealed as {was}, but is {now}"
        if len(wrong) > _CELLS_NAMED:
            yield name, f"{len(wrong):,} of its {len(fresh):,} cells differ"


def _unmatched(sealed: dict[str, Any], fresh: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield from (
        (name, "sealed, but the rules do not give it") for name in sealed if name not in fresh
    )
    yield from (
        (name, "the rules give it, but it is not sealed") for name in fresh if name not in sealed
    )


def _said(figure: dict[str, Any]) -> str:
    def text(value: object) -> str:
        return (
            "N/A"
            if value is None
            else str(value).lower()
            if isinstance(value, bool)
            else str(value)
        )

    parts = [
        f"{'' if k == 'value' else k} {text(v)}".strip() for k, v in figure.items() if k != "unit"
    ]
    return f"{', '.join(parts)} {figure.get('unit', '')}".strip()
