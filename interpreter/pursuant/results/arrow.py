"""Figures as Arrow tables: keyed by their indexes where they share them, and otherwise listed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from pursuant.evaluate.run import Run
from pursuant.program.program import citation_of
from pursuant.results.figure import Cell, targets_of
from pursuant.results.request import Target
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import Boolean, Label, Quantity, Time, Type

_STATISTICS = ("standard_error", "optimality_gap", "mean", "sd", "p10", "p50", "p90")


def one_table(run: Run, names: Sequence[str]) -> pa.Table:
    targets = _targets(run, names)
    groups = _by_indexes(targets)
    if names and len(groups) == 1 and () not in groups:
        return _keyed(targets)
    return _listed(targets)


def sheets(run: Run, names: Sequence[str]) -> list[tuple[str, pa.Table]]:
    """The single figures, then a table for each set of indexes."""
    groups = _by_indexes(_targets(run, names))
    single = groups.pop((), [])
    tables = [(", ".join(group[0].definition.indexes), _keyed(group)) for group in groups.values()]
    return [("Figures", _listed(single)), *tables] if single or not tables else tables


def _targets(run: Run, names: Sequence[str]) -> list[Target]:
    return list(dict.fromkeys(targets_of(run, names)))


def _by_indexes(targets: Sequence[Target]) -> dict[tuple[str, ...], list[Target]]:
    groups: dict[tuple[str, ...], list[Target]] = {}
    for target in targets:
        indexes = () if target.cell is not None else target.definition.indexes
        groups.setdefault(tuple(target.prefix + index for index in indexes), []).append(target)
    return groups


def _cells(target: Target) -> list[Cell]:
    return [Cell(target.run, target.definition, cell, target.prefix) for cell in target.cells()]


def _listed(targets: Sequence[Target]) -> pa.Table:
    """A row for each figure. A value that is not a number stands under `text`."""
    figures = [cell.figure for target in targets for cell in _cells(target)]
    fields = [figure.to_json() for figure in figures]
    values = [figure.value for figure in figures]
    texts = [
        str(v).lower() if isinstance(v, bool) else v if isinstance(v, str) else None for v in values
    ]
    amounts = [None if v is None or isinstance(v, bool | str) else float(v) for v in values]
    columns = {
        "name": pa.array([figure.name for figure in figures], pa.string()),
        "value": pa.array(amounts, pa.float64()),
        "text": pa.array(texts, pa.string()),
        "unit": pa.array([figure.unit for figure in figures], pa.string()),
        "clause": pa.array([figure.clause for figure in figures], pa.string()),
        "label": pa.array([figure.label for figure in figures], pa.string()),
    }
    for name in _STATISTICS:
        if any(name in entry for entry in fields):
            columns[name] = pa.array([entry.get(name) for entry in fields], pa.float64())
    return pa.table(columns)


def _keyed(targets: Sequence[Target]) -> pa.Table:
    """A row for each cell: a column for each index, then one for each figure."""
    run, indexes = targets[0].run, targets[0].definition.indexes
    shape = run.shape_of(targets[0].definition.name)
    fields, columns = [], []
    for axis, name in enumerate(indexes):
        members = run.members(name)
        keys = members.keys
        if isinstance(members.type, Quantity) and not numbers.nearest_integers(keys)[1].any():
            keys = numbers.nearest_integers(keys)[0]
        inner = np.repeat(np.arange(len(members), dtype=np.int32), math.prod(shape[axis + 1 :]))
        columns.append(
            _array(run, members.type, keys).take(np.tile(inner, math.prod(shape[:axis])))
        )
        repeat = indexes[:axis].count(name)
        fields.append(pa.field(f"{name} {repeat + 1}" if repeat else name, columns[-1].type))
    for target in targets:
        for suffix, column in _columns(target).items():
            name = target.prefix + target.definition.name + suffix
            about = None if suffix == " optimality_gap" else _about(target)
            fields.append(pa.field(name, column.type, metadata=about))
            columns.append(column)
    return pa.Table.from_arrays(columns, schema=pa.schema(fields))


def _about(target: Target) -> dict[str, str]:
    definition = target.definition
    cited = (citation_of(definition, provision) for provision in definition.provisions)
    clauses = dict.fromkeys(str(citation) for citation in cited if citation)
    about = {"unit": definition.unit, "clause": "; ".join(clauses), "label": definition.label}
    return {key: text for key, text in about.items() if text}


def _columns(target: Target) -> dict[str, pa.Array]:
    definition, type = target.definition, target.definition.type
    if definition.sampled or (definition.optimised and target.run.gap):
        fields = [cell.figure.to_json() for cell in _cells(target)]
        return {
            "" if name == "value" else f" {name}": pa.array([entry.get(name) for entry in fields])
            for name in ("value", *_STATISTICS)
            if any(name in entry for entry in fields)
        }
    table = target.run.table(definition.name)
    assert table is not None
    held, is_none = table.values.ravel(), table.is_none.ravel() if table.is_none.any() else None
    if isinstance(type, Quantity):
        held = _as_read(numbers.floats(held) * float(type.unit.display_factor))
    return {"": _array(target.run, type, held, is_none)}


def _as_read(values: Array) -> Array:
    """At the 15 digits that the other outputs have, so that 0.1 + 0.2 is written as 0.3."""
    with np.errstate(divide="ignore"):
        decimals = 14 - np.floor(np.log10(np.abs(values)))
    # Only these powers of ten are exact as floats.
    within = (decimals >= 0) & (decimals <= 22)
    scale = 10.0 ** np.where(within, decimals, 0)
    return np.asarray(np.where(within, np.rint(values * scale) / scale, values) + 0.0)


def _array(run: Run, type: Type, held: Array, is_none: Array | None = None) -> Any:
    match type:
        case Quantity() | Boolean():
            return pa.array(held, mask=is_none)
        case Time(Grain.INSTANT):
            return pa.array(held, pa.timestamp("s"), mask=is_none)
        case Time(Grain.DAY):
            return pa.array(held.astype(np.int32), pa.date32(), mask=is_none)
        case Time() | Label():
            codes, where = np.unique(held, return_inverse=True)
            texts = [
                format_time(type.grain, code) if isinstance(type, Time) else run.labels.texts[code]
                for code in codes.tolist()
            ]
            return pa.array(texts, pa.string()).take(pa.array(where, mask=is_none))
    return pa.nulls(len(held), pa.float64())
