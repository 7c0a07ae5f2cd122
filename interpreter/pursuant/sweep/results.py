"""A sweep's results: the outcomes of its scenarios, joined into one table."""

from __future__ import annotations

import math
import os
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from pursuant.data.writing import field_metadata
from pursuant.diagnostics import Diagnostic, RuleError
from pursuant.sweep.job import Outcome
from pursuant.sweep.rows import Rows, plain
from pursuant.sweep.scenario import Change, Scenario, name_of

_PIECE_ROWS = 50_000


class Sweep:
    """The figures of one case in each of many scenarios, made by `Case.sweep`."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self.resumed = results.resumed
        """How many scenarios were not run, since an unfinished sweep had left their results."""

    @property
    def scenarios(self) -> list[str]:
        """Their names, in the table's order."""
        return list(map(name_of, self._results.scenarios))

    @property
    def failures(self) -> dict[str, tuple[Diagnostic, ...]]:
        """The faults of each scenario that has no result, by its name."""
        scenarios, errors = self._results.scenarios, self._results.errors
        return {name_of(scenarios[number]): errors[number] for number in sorted(errors)}

    @property
    def warnings(self) -> list[Diagnostic]:
        """The notes on data files and solutions, each once."""
        return sorted(self._results.notes, key=lambda n: (n.file or "", n.line or 0, n.message))

    def table(self) -> Any:
        """A pyarrow Table: what each scenario changes, then any indexes, then the figures."""
        return pa.concat_tables(self._results.pieces())

    def to_json(self) -> dict[str, Any]:
        entries = []
        for number, scenario in enumerate(self._results.scenarios):
            changed = (change for change in scenario if change.kind != "name")
            changes = {each.target: {"value": each.shown, "unit": each.unit} for each in changed}
            entry: dict[str, Any] = {"name": name_of(scenario), "changes": changes}
            if errors := self._results.errors.get(number):
                entry["errors"] = [problem.to_json() for problem in errors]
            else:
                entry["figures"] = dict(self._results.rows(number).cells())
            entries.append(entry)
        return {"scenarios": entries}


def table_with_figures(sweep: Sweep) -> tuple[pa.Table, list[set[str]]]:
    """A sweep's table, and for each row the figures that have a cell in it.

    A null in the table is a cell that is none if its figure is among these, and otherwise no cell.
    """
    results, figures = sweep._results, list[set[str]]()
    for number in range(len(results.scenarios)):
        if number in results.errors:
            figures.append(set())
            continue
        rows = results.rows(number)
        figures += ({f.name for f in rows.figures if at in f.rows} for at in range(len(rows.table)))
    return sweep.table(), figures


class Results:
    """Collects the scenarios' outcomes, in any order, and gives them back in order.

    Their rows wait in a scratch file, so that memory does not grow with the number of scenarios.
    """

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self.scenarios, self.resumed = scenarios, 0
        self.errors: dict[int, tuple[Diagnostic, ...]] = {}
        self.notes: dict[Diagnostic, None] = {}
        self._extents: dict[int, tuple[int, int]] = {}
        self._schemas: dict[bytes, tuple[int, pa.Schema]] = {}
        """Each distinct schema, with the first scenario that has it."""
        self._scratch = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._scratch.close)

    def add(self, number: int, outcome: Outcome) -> None:
        self.notes.update(dict.fromkeys(outcome.notes))
        if outcome.errors:
            self.errors[number] = outcome.errors
            return
        schema = Rows.from_bytes(outcome.rows).table.schema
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

    def rows(self, number: int) -> Rows:
        start, size = self._extents[number]
        self._scratch.seek(start)
        return Rows.from_bytes(self._scratch.read(size))

    def _result_fields(self) -> list[pa.Field]:
        """Every column that any scenario has: one may be sampled, say, where the rest are not."""
        versions: dict[str, list[pa.Field]] = {}
        for _, schema in sorted(self._schemas.values(), key=lambda entry: entry[0]):
            for field in schema:
                versions.setdefault(field.name, []).append(field)
        fields = [_merge_fields(each) for each in versions.values()]
        figures = list(dict.fromkeys(["", *(field_metadata(field, "figure") for field in fields)]))
        return sorted(fields, key=lambda field: figures.index(field_metadata(field, "figure")))

    def pieces(self) -> Iterator[pa.Table]:
        """The whole table, a few scenarios at a time. A failed one has one row, with its error."""
        results = self._result_fields()
        taken = {field.name for field in results}
        leading = _change_columns(self.scenarios, taken)
        trailing = [pa.field(_claim_name("error", taken), pa.string())] if self.errors else []
        schema = pa.schema([*leading.schema, *results, *trailing])
        pending: list[pa.Table] = []
        waiting = 0
        for number in range(len(self.scenarios)):
            if errors := self.errors.get(number):
                rows = pa.table({trailing[0].name: ["; ".join(map(_error_text, errors))]})
            else:
                rows = self.rows(number).table
            columns = [pa.repeat(column[number], len(rows)) for column in leading.columns]
            columns += [_column(rows, field) for field in (*results, *trailing)]
            pending.append(pa.Table.from_arrays(columns, schema=schema))
            waiting += len(rows)
            if waiting >= _PIECE_ROWS or number == len(self.scenarios) - 1:
                yield pa.concat_tables(pending).combine_chunks()
                pending, waiting = [], 0


def _merge_fields(versions: Sequence[pa.Field]) -> pa.Field:
    """A field that holds every scenario's version of a column, and cites all their clauses."""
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


def _claim_name(name: str, taken: set[str]) -> str:
    """Name a column of the sweep's own. A figure keeps its name, even if it is also varied."""
    while name in taken:
        name = f"sweep {name}"
    taken.add(name)
    return name


def _change_columns(scenarios: Sequence[Scenario], taken: set[str]) -> pa.Table:
    """A column for each thing that is changed, with a row for each scenario."""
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
        fields.append(pa.field(_claim_name(target, taken), columns[-1].type, metadata=unit))
    return pa.Table.from_arrays(columns, schema=pa.schema(fields))


def _rank(changes: dict[int, Change]) -> float:
    """A scenario file's columns keep their order, though its first rows may leave some empty."""
    change = next(iter(changes.values()))
    return 0 if change.kind == "name" else change.column or math.inf


def _error_text(problem: Diagnostic) -> str:
    where = problem.places[0] if problem.places else problem.span and problem.span.at
    return f"{problem.message} ({where})" if where else problem.message
