"""What a record says that the solver chose, laid out as the model's columns and rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from pursuant.evaluate.optimise.model import Model
from pursuant.files.sealed.archive import Record
from pursuant.files.sealed.layout import CHOICES, FIGURES, TABLES
from pursuant.values.numbers import Array
from pursuant.values.timeline import day_text
from pursuant.values.types import Quantity

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run


@frozen(eq=False)
class SealedChoices:
    """Arrays are as in `Optimum`, with NaN for what the record does not give."""

    chosen: Array
    prices: Array
    gap: float
    are_means: bool = False
    """Format 1 has no choices but its figures, which give only the mean over the samples."""


def sealed_choices(run: Run, model: Model) -> SealedChoices | None:
    """None unless this is a record's case, with nothing changed, and the record has choices."""
    record, path = run.program.record, run.program.root.source.path
    if record is None or not run.program.is_as_sealed:
        return None
    if record.format == 1:
        is_listed = path == record.path_of(record.manifest["case"]) and run.date == run.program.date
        return _from_figures(record, run, model) if is_listed else None
    for entry in record.parse(CHOICES) or ():
        if (record.path_of(entry["case"]), entry["date"]) == (path, day_text(run.date)):
            return SealedChoices(
                _lay_out(entry["values"], model.columns_of, len(model.binary), model.samples),
                _lay_out(entry["prices"], model.rows_of, len(model.senses), model.samples),
                entry["optimality_gap"],
            )
    return None


def _lay_out(
    values: Mapping[str, list[float]], numbers_of: Mapping[str, Array], size: int, samples: int
) -> Array:
    found = np.full((size, samples), np.nan)
    for name, own in numbers_of.items():
        if len(values.get(name, ())) == own.size * samples:
            found[own.ravel()] = np.reshape(values[name], (own.size, samples))
    return found


def _from_figures(record: Record, run: Run, model: Model) -> SealedChoices:
    figures, tables = record.parse(FIGURES) or {}, (record.parse(TABLES) or {}).get("tables", {})
    values = {}
    for name, own in model.columns_of.items():
        if name in tables:
            shown = tables[name]["values"]
        else:
            cells = (figures.get(run.cell_name(name, cell), {}) for cell in np.ndindex(own.shape))
            shown = [cell.get("value", cell.get("mean")) for cell in cells]
        type = run.program.symbols[name].type
        factor = float(type.unit.display_factor) if isinstance(type, Quantity) else 1.0
        values[name] = [number / factor for number in _numbers(shown)]
    entries = (*figures.values(), *tables.values())
    gaps = _numbers(entry.get("optimality_gap") for entry in entries)
    return SealedChoices(
        _lay_out(values, model.columns_of, len(model.binary), 1),
        np.full((len(model.senses), model.samples), np.nan),
        max((gap for gap in gaps if 0 < gap <= 1), default=0.0),
        are_means=True,
    )


def _numbers(found: Iterable[object]) -> list[float]:
    usable = (x if isinstance(x, int | float) and abs(x) < 1e300 else np.nan for x in found)
    return list(map(float, usable))
