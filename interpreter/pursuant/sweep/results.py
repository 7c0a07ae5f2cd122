"""A sweep's results as one table. They wait in a scratch file, so that few are in memory."""

from __future__ import annotations

import math
import os
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from pursuant.data import writing
from pursuant.data.writing import field_metadata
from pursuant.diagnostics import Diagnostic, RuleError
from pursuant.sweep.job import Outcome
from pursuant.sweep.rows import figures_in, is_shown, plain, unpacked
from pursuant.sweep.scenario import Change, Scenario, name_of

_PIECE_ROWS = 50_000


class Sweep:
    """The figures of one case in each of many scenarios, made by `Case.sweep`."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self.resumed = 0
        """How many scenarios were not run, since an unfinished sweep had left their results."""
        self._scenarios = scenarios
        self._errors: dict[int, tuple[Diagnostic, ...]] = {}
        self._notes: dict[Diagnostic, None] = {}
        self._extents: dict[int, tuple[int, int]] = {}
        self._schemas: dict[bytes, tuple[int, pa.Schema]] = {}
        self._scratch = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._scratch.close)

    @property
    def scenarios(self) -> list[str]:
        """Their names, in the table's order."""
        return list(map(name_of, self._scenarios))

    @property
    def failures(self) -> dict[str, tuple[Diagnostic, ...]]:
        """The faults of each scenario that has no result, by its name."""
        return {name_of(self._scenarios[at]): self._errors[at] for at in sorted(self._errors)}

    @property
    def warnings(self) -> list[Diagnostic]:
        """The notes on data files and solutions, each once."""
        return sorted(self._notes, key=lambda note: (note.file or "", note.line or 0, note.message))

    def table(self) -> Any:
        """A pyarrow Table: what each scenario changes, then any indexes, then the figures."""
        return pa.concat_tables(self._pieces())

    def to_json(self) -> dict[str, Any]:
        entries = []
        for number, scenario in enumerate(self._scenarios):
            entry: dict[str, Any] = {
                "name": name_of(scenario),
                "changes": {
                    change.target: {"value": change.shown, "unit": change.unit}
                    for change in scenario
                    if change.kind != "name"
                },
            }
            if number in self._errors:
                entry["errors"] = [problem.to_json() for problem in self._errors[number]]
            else:
                entry["figures"] = dict(figures_in(self._rows(number)))
            entries.append(entry)
        return {"scenarios": entries}

    def _add(self, number: int, outcome: Outcome) -> None:
        self._notes.update(dict.fromkeys(outcome.notes))
        if outcome.errors:
            self._errors[number] = outcome.errors
            return
        schema = unpacked(outcome.rows).schema
        key = schema.serialize().to_pybytes()
        self._schemas[key] = min(self._schemas.get(key, (number,))[0], number), schema
        try:
            self._extents[number] = self._scratch.seek(0, os.SEEK_END), len(outcome.rows)
            self._scratch.write(outcome.rows)
            self._scratch.flush()
        except OSError as error:
            message = f"cannot hold the results in {tempfile.gettempdir()}: {error.strerror}"
            help = "make room there, or name another folder in TMPDIR"
            raise RuleError(Diagnostic(message, help=help)) from None

    def _rows(self, number: int) -> pa.Table:
        start, size = self._extents[number]
        self._scratch.seek(start)
        return unpacked(self._scratch.read(size))

    def _result_fields(self, with_hidden: bool) -> list[pa.Field]:
        """Every column that any scenario has: one may be sampled, say, where the rest are not."""
        versions: dict[str, list[pa.Field]] = {}
        for _, schema in sorted(self._schemas.values(), key=lambda entry: entry[0]):
            for field in schema if with_hidden else filter(is_shown, schema):
                versions.setdefault(field.name, []).append(field)
        fields = [_merged(each) for each in versions.values()]
        figures = list(dict.fromkeys(["", *(field_metadata(field, "figure") for field in fields)]))
        return sorted(fields, key=lambda field: figures.index(field_metadata(field, "figure")))

    def _pieces(self, with_hidden: bool = False) -> Iterator[pa.Table]:
        results = self._result_fields(with_hidden)
        taken = {field.name for field in results}
        leading = _leading_columns(self._scenarios, taken)
        trailing = [pa.field(_unused("error", taken), pa.string())] if self._errors else []
        schema = pa.schema([*leading.schema, *results, *trailing])
        pending: list[pa.Table] = []
        waiting = 0
        for number in range(len(self._scenarios)):
            if errors := self._errors.get(number):
                rows = pa.table({trailing[0].name: ["; ".join(map(_in_a_line, errors))]})
            else:
                rows = self._rows(number)
            columns = [pa.repeat(column[number], len(rows)) for column in leading.columns]
            columns += [_column(rows, field) for field in (*results, *trailing)]
            pending.append(pa.Table.from_arrays(columns, schema=schema))
            waiting += len(rows)
            if waiting >= _PIECE_ROWS or number == len(self._scenarios) - 1:
                yield pa.concat_tables(pending).combine_chunks()
                pending, waiting = [], 0

    def _export(self, path: Path) -> None:
        export(self._pieces, "Sweep", path)


def export(pieces: writing.Pieces, title: str, path: Path) -> None:
    kind = path.suffix.lower()
    if kind == ".xlsx":
        writing.write_xlsx([(title, pa.concat_tables(pieces()))], path)
    else:
        (writing.write_csv if kind == ".csv" else writing.write_parquet)(pieces, path)


def _merged(versions: Sequence[pa.Field]) -> pa.Field:
    try:
        schemas = [pa.schema([field]) for field in versions]
        field = pa.unify_schemas(schemas, promote_options="permissive")[0]
    except pa.ArrowException:
        field = versions[0].with_type(pa.string())
    clauses = (clause for each in versions for clause in field_metadata(each, "clause").split("; "))
    if cited := "; ".join(filter(None, dict.fromkeys(clauses))):
        return field.with_metadata({**(field.metadata or {}), b"clause": cited.encode()})
    return field


def _column(rows: pa.Table, field: pa.Field) -> Any:
    if field.name not in rows.column_names:
        return pa.nulls(len(rows), field.type)
    return rows[field.name].cast(field.type)


def _unused(name: str, taken: set[str]) -> str:
    """A figure keeps its name, even where it is also the input that is varied."""
    while name in taken:
        name = f"sweep {name}"
    taken.add(name)
    return name


def _leading_columns(scenarios: Sequence[Scenario], taken: set[str]) -> pa.Table:
    changes: dict[tuple[str, str], dict[int, Change]] = {}
    for number, scenario in enumerate(scenarios):
        for change in scenario:
            changes.setdefault((change.kind, change.target), {})[number] = change
    fields, columns = [], []
    for (_, target), given in sorted(changes.items(), key=lambda entry: _rank(entry[1])):
        kinds = {type(plain(change.shown)) for change in given.values()}
        is_number, units = kinds <= {int, float}, {change.unit for change in given.values()}
        cells = {number: change.shown for number, change in given.items()}
        if not is_number and len(kinds) > 1:
            cells = {number: change.text for number, change in given.items()}
        columns.append(pa.array([cells.get(number) for number in range(len(scenarios))]))
        unit = {"unit": units.pop()} if is_number and "" not in units else None
        fields.append(pa.field(_unused(target, taken), columns[-1].type, metadata=unit))
    return pa.Table.from_arrays(columns, schema=pa.schema(fields))


def _rank(changes: dict[int, Change]) -> float:
    """A scenario file's columns keep their order, though its first rows may leave some empty."""
    change = next(iter(changes.values()))
    return 0 if change.kind == "name" else change.column or math.inf


def _in_a_line(problem: Diagnostic) -> str:
    where = problem.places[0] if problem.places else problem.span and problem.span.at
    return f"{problem.message} ({where})" if where else problem.message
