"""The figures that a record stores, and their comparison with those evaluated again."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import asdict, define, field

from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program.symbols import Definition
from pursuant.results.display_value import Summary, plain_text, show_array
from pursuant.results.figure import Cell, optimality_gap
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
_Number = int | float


@define
class Results:
    """Every figure of a case as JSON: cell by cell, or as a flat list for a long table."""

    figures: dict[str, dict[str, Any]] = field(factory=dict)
    indexes: dict[str, list[str]] = field(factory=dict)
    tables: dict[str, dict[str, Any]] = field(factory=dict)
    tolerance: dict[str, float] = field(factory=dict)
    """For each figure or table in floating point, the absolute tolerance that `verify` allows."""

    @property
    def count(self) -> int:
        return len(self.figures) + sum(len(table["values"]) for table in self.tables.values())


def compute_results(run: Run) -> Results:
    evaluate_case(run)
    results = Results()
    tables = {each.name: run.table(each.name) for each in run.program.definitions}
    for definition in run.program.definitions:
        cells = tables[definition.name]
        if cells is None or cells.is_missing.all():
            continue
        if cells.values.size <= _LONG:
            positions = (p for p in np.ndindex(cells.values.shape) if not cells.is_missing[p])
            found = {(cell := Cell(run, definition, p)).name: _figure_json(cell) for p in positions}
            results.figures |= found
        elif all(provision.read for provision in definition.provisions):
            # The data files are in the record, and these cells only repeat them.
            continue
        else:
            found = {definition.name: _table_json(run, definition, cells)}
            results.tables |= found
            results.indexes |= {index: run.members(index).texts for index in definition.indexes}
        if gap := optimality_gap(run, definition):
            for entry in found.values():
                entry[GAP] = gap
        if cells.values.dtype == np.float64:
            results.tolerance |= dict.fromkeys(found, _tolerance(run, definition, tables))
    return results


def _figure_json(cell: Cell) -> dict[str, Any]:
    shown = cell.shown
    if isinstance(shown.content, Summary):
        return {**asdict(shown.content), "unit": shown.unit}
    return {"value": shown.plain, "unit": shown.unit}


def _table_json(run: Run, definition: Definition, cells: Table) -> dict[str, Any]:
    values = show_array(run, definition.type, cells.values.ravel()).astype(object)
    values[(cells.is_none | cells.is_missing).ravel()] = None
    return {"unit": definition.unit, "indexes": list(definition.indexes), "values": values.tolist()}


def _tolerance(run: Run, definition: Definition, tables: dict[str, Table | None]) -> float:
    """Scale by the largest operand, since a small difference of large amounts has their error."""
    own, largest = definition.type, 0.0
    for name in (definition.name, *definition.needs):
        type, cells = run.program.symbols[name].type, tables.get(name)
        if not (cells and isinstance(own, Quantity) and isinstance(type, Quantity)):
            continue
        if type.unit.fits(own.unit):
            factor = type.unit.factor_to(own.unit) * own.unit.display_factor
            size = np.abs(numbers.floats(cells.values)).max(initial=0)
            largest = max(largest, float(size) * float(factor))
    return largest * _OF_OPERANDS


class Comparison:
    """Compares sealed results with fresh ones, and lists `differences` by figure.

    Floats get a tolerance, since processors round their last digits differently. Exact figures
    must be equal.
    """

    def __init__(self, sealed: Results, fresh: Results) -> None:
        self._sealed, self._fresh = sealed, fresh
        self.rounded = 0
        """How many figures agree, but not to the last digit."""
        self.differences = dict([*self._compare_figures(), *self._compare_tables()])

    def _agree(self, name: str, sealed: object, fresh: object) -> bool:
        if isinstance(sealed, bool) != isinstance(fresh, bool):
            return False
        if sealed == fresh:
            return True
        tolerance = self._fresh.tolerance.get(name)
        if tolerance is None or not isinstance(sealed, _Number) or not isinstance(fresh, _Number):
            return False
        margin = tolerance + _RELATIVE * abs(fresh)
        return fresh - margin <= sealed <= fresh + margin

    def _compare_figures(self) -> Iterator[tuple[str, str]]:
        sealed, fresh = self._sealed.figures, self._fresh.figures
        yield from _unmatched(sealed, fresh)
        for name in (name for name in sealed if name in fresh):
            # The optimality gap depends on the solver's progress, and is no part of the figure.
            was = {key: value for key, value in sealed[name].items() if key != GAP}
            now = {key: value for key, value in fresh[name].items() if key != GAP}
            if was.keys() != now.keys() or not all(self._agree(name, was[k], now[k]) for k in now):
                yield name, f"sealed as {_figure_text(was)}, but is {_figure_text(now)}"
            else:
                self.rounded += was != now

    def _compare_tables(self) -> Iterator[tuple[str, str]]:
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
                yield from self._compare_cells(name, was["values"], now, members)

    def _compare_cells(
        self, name: str, sealed: list[Any], table: dict[str, Any], members: list[list[str]]
    ) -> Iterator[tuple[str, str]]:
        fresh, unit = table["values"], table["unit"]
        unequal = [n for n in range(len(fresh)) if sealed[n] != fresh[n]]
        wrong = [n for n in unequal if not self._agree(name, sealed[n], fresh[n])]
        self.rounded += len(unequal) - len(wrong)
        for number in wrong[:_CELLS_NAMED]:
            cell = np.unravel_index(number, [len(texts) for texts in members])
            was, now = (_figure_text({"value": v[number], "unit": unit}) for v in (sealed, fresh))
            texts = [texts[at] for texts, at in zip(members, cell, strict=True)]
            yield cell_name(name, texts), f"sealed as {was}, but is {now}"
        if len(wrong) > _CELLS_NAMED:
            yield name, f"{len(wrong):,} of its {len(fresh):,} cells differ"


def _unmatched(sealed: dict[str, Any], fresh: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield from ((n, "sealed, but the rules do not give it") for n in sealed if n not in fresh)
    yield from ((n, "the rules give it, but it is not sealed") for n in fresh if n not in sealed)


def _figure_text(figure: dict[str, Any]) -> str:
    values = {key: plain_text(value) for key, value in figure.items() if key != "unit"}
    parts = (f"{'' if key == 'value' else key} {text}".strip() for key, text in values.items())
    return f"{', '.join(parts)} {figure.get('unit', '')}".strip()
