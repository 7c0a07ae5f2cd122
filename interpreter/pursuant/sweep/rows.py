"""One scenario's figures as rows of an Arrow table, and back again as JSON has them.

Figures that share their indexes share rows. Two kinds of column are for this module alone: a row's
members as a cell's name has them, and for each figure which clause gives its cell in that row.
"""

from __future__ import annotations

import datetime
import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
from attrs import evolve

from pursuant.data.writing import field_metadata
from pursuant.diagnostics import Citation
from pursuant.evaluate.run import Run
from pursuant.program.program import citation_of
from pursuant.results.arrow import build_table
from pursuant.results.display_value import Plain
from pursuant.results.figure import Cell
from pursuant.results.request import Target, evaluate_names
from pursuant.values.cell_names import join_members

STATISTICS = ("mean", "sd", "p10", "p50", "p90", "standard_error", "optimality_gap")
_MEMBERS, _BASIS = " members", " basis "


def rows_of(run: Run, names: Sequence[str], standard_errors: bool) -> pa.Table:
    groups: dict[tuple[str, ...], dict[str, Target]] = {}
    for target in evaluate_names(run, names):
        if target.cell is None:
            name = target.prefix + target.definition.name
            indexes = tuple(target.prefix + index for index in target.definition.indexes)
        else:
            name, indexes = _cell(target).name, ()
        groups.setdefault(indexes, {})[name] = target
    tables = [
        _keyed(run, group) if indexes else _single(group, standard_errors)
        for indexes, group in groups.items()
    ]
    return pa.concat_tables(tables, promote_options="permissive")


def _cell(target: Target) -> Cell:
    return Cell(target.run, target.definition, target.cell or (), target.prefix)


def _single(targets: dict[str, Target], standard_errors: bool) -> pa.Table:
    columns = {_MEMBERS: pa.array([""])}
    fields = [pa.field(_MEMBERS, pa.string())]
    for name, target in targets.items():
        cell = _cell(target)
        figure = cell.figure if standard_errors else evolve(cell.figure, error=lambda: None)
        given = figure.to_json()
        for part in (part for part in ("value", *STATISTICS) if part in given):
            heading = name if part == "value" else f"{name} {part}"
            columns[heading] = _as_floats(pa.array([given[part]]))
            fields.append(_field(heading, name, columns[heading], target, [cell.citation]))
        columns[_BASIS + name] = pa.array([0], pa.int32())
        fields.append(_basis_field(name, target, [cell.citation]))
    return pa.table(columns, pa.schema(fields))


def _keyed(run: Run, targets: dict[str, Target]) -> pa.Table:
    table, first = build_table(run, list(targets)), next(iter(targets.values()))
    indexes = first.definition.indexes
    members = product(*(first.run.members(index).texts for index in indexes))
    columns = [pa.array(map(join_members, members), pa.string()), *table.columns[: len(indexes)]]
    keys = list(table.schema)[: len(indexes)]
    fields = [pa.field(_MEMBERS, pa.string()), *(k.with_name(first.prefix + k.name) for k in keys)]
    for name, target in targets.items():
        definition = target.definition
        cells = target.run.table(definition.name)
        assert cells is not None
        used, codes = np.unique(cells.provision.ravel(), return_inverse=True)
        citations = [citation_of(definition, definition.provisions[at]) for at in used]
        for heading in (name, *(f"{name} {part}" for part in STATISTICS)):
            if heading in table.column_names:
                columns.append(_as_floats(table[heading]))
                fields.append(_field(heading, name, columns[-1], target, citations))
        columns.append(pa.array(codes, pa.int32()))
        fields.append(_basis_field(name, target, citations))
    return pa.Table.from_arrays(columns, schema=pa.schema(fields))


def _as_floats(column: Any) -> Any:
    return column.cast(pa.float64()) if pa.types.is_integer(column.type) else column


def _field(
    heading: str, name: str, column: Any, target: Target, citations: Sequence[Citation | None]
) -> pa.Field:
    """With what the writers put in a heading, and on the sheet that describes the columns."""
    about = {
        "figure": name,
        "unit": "" if heading == f"{name} optimality_gap" else target.definition.unit,
        "clause": "; ".join(dict.fromkeys(str(each) for each in citations if each)),
        "label": target.definition.label,
    }
    return pa.field(heading, column.type, metadata={k: text for k, text in about.items() if text})


def _basis_field(name: str, target: Target, citations: Sequence[Citation | None]) -> pa.Field:
    bases = [
        {"unit": target.definition.unit, "clause": str(each) if each and each.key else None}
        | ({"assumption": each.heading} if each and each.is_assumption else {})
        for each in citations
    ]
    return pa.field(_BASIS + name, pa.int32(), metadata={"bases": json.dumps(bases)})


def packed(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def unpacked(content: bytes) -> pa.Table:
    return pa.ipc.open_stream(content).read_all()


def is_shown(field: pa.Field) -> bool:
    return not field.name.startswith(" ")


def applies(row: Mapping[str, Any], figure: str) -> bool:
    """Whether the row has a cell of this figure, which may yet be none."""
    return row.get(_BASIS + figure) is not None


def figures_in(table: pa.Table) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each cell's name, with what `run --json` would give for it."""
    members = table[_MEMBERS].to_pylist()
    for field in table.schema:
        if not field.name.startswith(_BASIS):
            continue
        name, bases = field.name.removeprefix(_BASIS), json.loads(field_metadata(field, "bases"))
        headings = {"value": name} | {part: f"{name} {part}" for part in STATISTICS}
        parts = {p: table[h].to_pylist() for p, h in headings.items() if h in table.column_names}
        for row, basis in enumerate(table[field.name].to_pylist()):
            if basis is not None:
                given = {p: plain(each[row]) for p, each in parts.items() if each[row] is not None}
                value = {} if "mean" in given else {"value": None}
                yield (
                    f"{name}[{members[row]}]" if members[row] else name,
                    value | given | bases[basis],
                )


def plain(value: Any) -> Plain:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, datetime.date):
        return value.isoformat()
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_whole else value
