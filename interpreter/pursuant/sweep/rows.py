"""One scenario's figures as rows of an Arrow table. Figures with the same indexes share rows."""

from __future__ import annotations

import datetime
import json
import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
from attrs import asdict, evolve, frozen

from pursuant.data.writing import column_zone
from pursuant.diagnostics import Citation
from pursuant.evaluate.run import Run
from pursuant.program.symbols import citation_of
from pursuant.results import arrow
from pursuant.results.display_value import Plain
from pursuant.results.figure import citation_json
from pursuant.results.request import Target, evaluate_names
from pursuant.results.standard_error import SamplingError
from pursuant.values.cell_names import cell_name
from pursuant.values.timeline import Grain, format_time

_PARTS = (
    "value", "mean", "sd", "p10", "p50", "p90", "standard_error", "standard_error_unknown",
    "optimality_gap",
)  # fmt: skip


@frozen
class FigureRows:
    """Which rows of a scenario's table have a figure's cells, and what the table omits of them."""

    name: str
    first_row: int
    members: list[list[str]]
    """Those of each index. There is a row for each combination."""
    sources: list[dict[str, Any]]
    """The unit and citation of each provision that gives some cell, as JSON."""
    source_of_cell: list[int]
    """Empty if there is only one source."""

    @property
    def rows(self) -> range:
        return range(self.first_row, self.first_row + math.prod(map(len, self.members)))


@frozen
class Rows:
    table: pa.Table
    figures: list[FigureRows]

    def to_bytes(self) -> bytes:
        """A line of JSON and then an Arrow stream, to send from a worker or to keep on disk."""
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, self.table.schema) as writer:
            writer.write_table(self.table)
        figures = [asdict(figure, recurse=False) for figure in self.figures]
        return json.dumps(figures).encode() + b"\n" + bytes(sink.getvalue())

    @classmethod
    def from_bytes(cls, content: bytes) -> Rows:
        figures, _, stream = content.partition(b"\n")
        table = pa.ipc.open_stream(stream).read_all()
        return cls(table, [FigureRows(**fields) for fields in json.loads(figures)])

    def cells(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each cell's name, with what `run --json` would give for it."""
        for figure in self.figures:
            rows = self.table.slice(figure.first_row, len(figure.rows))
            names = {part: arrow.column_name(figure.name, part) for part in _PARTS}
            parts = {p: plain_values(rows[n]) for p, n in names.items() if n in rows.column_names}
            for row, members in enumerate(product(*figure.members)):
                given = {p: each[row] for p, each in parts.items() if each[row] is not None}
                value = {} if "mean" in given else {"value": None}
                source = figure.sources[figure.source_of_cell[row] if figure.source_of_cell else 0]
                yield cell_name(figure.name, members), value | given | source


def evaluate_rows(run: Run, names: Sequence[str], standard_errors: bool) -> Rows:
    tables, figures = list[pa.Table](), list[FigureRows]()
    for indexes, targets in arrow.group_by_indexes(evaluate_names(run, names)).items():
        keys = arrow.index_columns(targets[0]) if indexes else pa.table({})
        columns = [(f.with_name(targets[0].prefix + f.name), keys[f.name]) for f in keys.schema]
        first_row = sum(map(len, tables))
        for target in targets:
            definition, codes, members = target.definition, list[int](), []
            if indexes:
                name, parts = target.prefix + definition.name, arrow.value_columns(target)
                members = [target.run.members(index).texts for index in definition.indexes]
                citations, codes = _citations_of_cells(target)
            else:
                [cell] = target.cells()
                figure = (
                    cell.figure if standard_errors else evolve(cell.figure, error=SamplingError)
                )
                parts = {p: pa.array(values) for p, values in arrow.figure_parts([figure]).items()}
                if cell.shown.is_financial_year:
                    parts["value"] = pa.array([cell.shown.text()])
                name, citations = cell.name, [cell.citation]
            columns += _figure_columns(name, parts, arrow.column_metadata(definition, citations))
            sources = [{"unit": definition.unit} | citation_json(each) for each in citations]
            figures.append(FigureRows(name, first_row, members, sources, codes))
        fields, arrays = zip(*columns, strict=True)
        tables.append(pa.Table.from_arrays(arrays, schema=pa.schema(fields)))
    return Rows(pa.concat_tables(tables, promote_options="permissive"), figures)


def _citations_of_cells(target: Target) -> tuple[list[Citation | None], list[int]]:
    definition, table = target.definition, target.run.table(target.definition.name)
    assert table is not None
    used, codes = np.unique(table.provision.ravel(), return_inverse=True)
    citations = [citation_of(definition, definition.provisions[at]) for at in used]
    return citations, codes.tolist() if len(used) > 1 else []


def _figure_columns(
    name: str, parts: dict[str, pa.Array], about: dict[str, str]
) -> Iterator[tuple[pa.Field, pa.Array]]:
    for part in (part for part in _PARTS if part in parts):
        # A number that is whole in one scenario may not be in the next.
        is_whole = pa.types.is_integer(parts[part].type)
        column = parts[part].cast(pa.float64()) if is_whole else parts[part]
        metadata = {"figure": name} | about
        if part in arrow.UNITLESS:
            metadata.pop("unit", None)
        yield pa.field(arrow.column_name(name, part), column.type, metadata=metadata), column


def plain_values(column: pa.ChunkedArray) -> list[Plain]:
    """A column of an Arrow table, as JSON has it."""
    if zone := column_zone(column):
        instants = column.cast(pa.int64()).to_pylist()
        return [None if at is None else format_time(Grain.INSTANT, at, zone) for at in instants]
    return list(map(plain, column.to_pylist()))


def plain(value: Any) -> Plain:
    """A value from an Arrow table, as JSON has it."""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, datetime.date):
        return value.isoformat()
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_whole else value
