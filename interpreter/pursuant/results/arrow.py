"""Figures as Arrow tables, in one of two layouts.

A keyed table has a column for each index and for each definition. A listing has a row for each
figure, and serves figures that do not share their indexes.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa

from pursuant.diagnostics import Citation
from pursuant.evaluate.run import Run
from pursuant.program.symbols import Definition, citation_of
from pursuant.results.display_value import show_array
from pursuant.results.figure import Figure, optimality_gap
from pursuant.results.request import Target, evaluate_names
from pursuant.values import numbers
from pursuant.values.members import member_text
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain
from pursuant.values.types import Boolean, Label, Quantity, Time, Type

UNITLESS = ("standard_error_unknown", "optimality_gap")
_STATISTICS = ("standard_error", *UNITLESS, "mean", "sd", "p10", "p50", "p90")


def build_table(run: Run, names: Sequence[str]) -> pa.Table:
    targets = list(dict.fromkeys(evaluate_names(run, names)))
    groups = group_by_indexes(targets)
    is_keyed = names and len(groups) == 1 and () not in groups
    return _build_keyed(targets) if is_keyed else _build_listing(targets)


def build_sheets(run: Run, names: Sequence[str]) -> list[tuple[str, pa.Table]]:
    """A listing of the single figures, then a keyed table for each set of indexes."""
    groups = group_by_indexes(evaluate_names(run, names))
    single = groups.pop((), [])
    tables = [(", ".join(g[0].definition.indexes), _build_keyed(g)) for g in groups.values()]
    return [("Figures", _build_listing(single)), *tables] if single or not tables else tables


def group_by_indexes(targets: Iterable[Target]) -> dict[tuple[str, ...], list[Target]]:
    """Single cells are grouped under (). A target that is repeated is kept once."""
    groups: dict[tuple[str, ...], list[Target]] = {}
    for target in dict.fromkeys(targets):
        indexes = () if target.cell is not None else target.definition.indexes
        groups.setdefault(tuple(target.prefix + index for index in indexes), []).append(target)
    return groups


def _build_listing(targets: Sequence[Target]) -> pa.Table:
    """A value that is not a number goes in the column `text`. A financial year goes in both."""
    cells = [cell for target in targets for cell in target.cells()]
    figures = [cell.figure for cell in cells]
    values = [figure.value for figure in figures]
    texts = [
        cell.shown.text() if isinstance(value, bool | str) or cell.shown.is_financial_year else None
        for cell, value in zip(cells, values, strict=True)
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
    for part, entries in figure_parts(figures).items():
        if part != "value":
            is_text = part == "standard_error_unknown"
            columns[part] = pa.array(entries, pa.string() if is_text else pa.float64())
    return pa.table(columns)


def _build_keyed(targets: Sequence[Target]) -> pa.Table:
    table = index_columns(targets[0])
    for target in targets:
        definition = target.definition
        citations = [citation_of(definition, provision) for provision in definition.provisions]
        for part, column in value_columns(target).items():
            name = column_name(target.prefix + definition.name, part)
            about = None if part in UNITLESS else column_metadata(definition, citations)
            table = table.append_column(pa.field(name, column.type, metadata=about), column)
    return table


def index_columns(target: Target) -> pa.Table:
    """A column of members for each of a definition's indexes, with a row for each cell."""
    run, indexes = target.run, target.definition.indexes
    shape, columns = run.shape_of(target.definition.name), {}
    for axis, name in enumerate(indexes):
        members = run.members(name)
        keys = members.keys
        if isinstance(members.type, Quantity) and not numbers.nearest_integers(keys)[1].any():
            keys = numbers.nearest_integers(keys)[0]
        inner = np.repeat(np.arange(len(members), dtype=np.int32), math.prod(shape[axis + 1 :]))
        rows, repeat = np.tile(inner, math.prod(shape[:axis])), indexes[:axis].count(name)
        heading = f"{name} {repeat + 1}" if repeat else name
        columns[heading] = _to_arrow(run, members.type, keys).take(rows)
    return pa.table(columns)


def value_columns(target: Target) -> dict[str, pa.Array]:
    """A whole definition's columns, by part: "value", and any statistics that it has."""
    run, definition, type = target.run, target.definition, target.definition.type
    if definition.sampled or optimality_gap(run, definition):
        parts = figure_parts(cell.figure for cell in target.cells())
        return {part: pa.array(entries) for part, entries in parts.items()}
    table = run.table(definition.name)
    assert table is not None
    values, is_none = table.values.ravel(), table.is_none.ravel() if table.is_none.any() else None
    if isinstance(type, Quantity):
        values = _round_to_15_digits(show_array(run, type, values))
    return {"value": _to_arrow(run, type, values, is_none)}


def figure_parts(figures: Iterable[Figure]) -> dict[str, list[Any]]:
    """The "value" of each figure, and likewise each statistic, if any of the figures has it."""
    entries = [figure.to_json() for figure in figures]
    parts = (part for part in ("value", *_STATISTICS) if any(part in entry for entry in entries))
    return {part: [entry.get(part) for entry in entries] for part in parts}


def column_name(figure: str, part: str) -> str:
    return figure if part == "value" else f"{figure} {part}"


def column_metadata(definition: Definition, citations: Iterable[Citation | None]) -> dict[str, str]:
    """What the writers put in a heading, and on the sheet that describes the columns."""
    clauses = dict.fromkeys(str(citation) for citation in citations if citation)
    about = {"unit": definition.unit, "clause": "; ".join(clauses), "label": definition.label}
    return {key: text for key, text in about.items() if text}


def _round_to_15_digits(values: Array) -> Array:
    """Round as the other outputs do, so that 0.1 + 0.2 is written as 0.3."""
    with np.errstate(divide="ignore"):
        decimals = 14 - np.floor(np.log10(np.abs(values)))
    # Only these powers of ten are exact as floats.
    within = (decimals >= 0) & (decimals <= 22)
    scale = 10.0 ** np.where(within, decimals, 0)
    return np.asarray(np.where(within, np.rint(values * scale) / scale, values) + 0.0)


def _to_arrow(run: Run, type: Type, held: Array, is_none: Array | None = None) -> Any:
    match type:
        case Quantity(is_financial_year=True):
            years, where = np.unique(held, return_inverse=True)
            texts = np.array([member_text(type, Fraction(year)) for year in years.tolist()], object)
            return pa.array(texts[where], pa.string(), mask=is_none)
        case Quantity() | Boolean():
            return pa.array(held, mask=is_none)
        case Time(Grain.INSTANT, zone):
            return pa.array(held, pa.timestamp("s", zone and zone.name), mask=is_none)
        case Time(Grain.DAY):
            return pa.array(held.astype(np.int32), pa.date32(), mask=is_none)
        case Time() | Label():
            return pa.array(show_array(run, type, held), pa.string(), mask=is_none)
    return pa.nulls(len(held), pa.float64())
