"""Parquet files, and Arrow tables handed to the Python API. Their columns keep their types."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from pursuant.data.columns import Column, RowGroup, Sheet, arrow_stream, cell_texts, data_fault
from pursuant.data.headings import Record, find_header, no_header
from pursuant.data.wide import read_wide_table
from pursuant.diagnostics import wrong_call
from pursuant.program.read_plan import ReadPlan
from pursuant.values.parse_cells import quoted


def parquet_headings(content: bytes, name: str, plan: ReadPlan) -> list[str]:
    import pyarrow.parquet

    with _reporting_damage(Sheet(name), plan):
        return list(pyarrow.parquet.read_schema(arrow_stream(content)).names)


def read_parquet(content: bytes, name: str, plan: ReadPlan) -> list[RowGroup]:
    import pyarrow.parquet

    sheet = Sheet(name)
    with _reporting_damage(sheet, plan):
        source = arrow_stream(content)
        described = pyarrow.parquet.ParquetFile(source)
        schema, metadata = described.schema_arrow, described.metadata
        texts = [field.name for field in schema if pa.types.is_string(field.type)]
        parquet = pyarrow.parquet.ParquetFile(source, metadata=metadata, read_dictionary=texts)
        return _row_groups(sheet, schema.names, parquet.read, plan)


@contextmanager
def _reporting_damage(sheet: Sheet, plan: ReadPlan) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        reason = str(error).splitlines()[0][:100]
        message = f"{sheet.file} cannot be opened as a Parquet file: {reason}"
        raise data_fault(message, plan.span, "export it again", sheet.place(None)) from None


def read_table(plan: ReadPlan) -> list[RowGroup]:
    source = plan.table
    try:
        table = pa.table(dict(source) if isinstance(source, Mapping) else source)
    except (pa.ArrowException, TypeError, ValueError) as error:
        message = f"what was given for `read {plan.name}` is neither a path nor a table: {error}"
        help = "give an Arrow table, a pandas or polars data frame, or a dict of columns"
        raise wrong_call(message, help) from None
    return _row_groups(Sheet(f"<{plan.name}>"), table.column_names, table.select, plan)


def _row_groups(
    sheet: Sheet, names: Sequence[str], load: Callable[[list[str]], Any], plan: ReadPlan
) -> list[RowGroup]:
    """Pick out the columns that the plan wants. There is no header row, so data starts at 1."""
    head: list[Record] = [(0, names)]
    if plan.across:
        loaded = load(list(names)).columns
        columns = [cell_texts(_validated(cells, "", sheet, plan)) for cells in loaded]
        body = enumerate(zip(*columns, strict=True), 1)
        return read_wide_table([(sheet, [*head, *body])], plan)
    wanted = plan.headed
    header = find_header(head, wanted, sheet)
    if header is None:
        raise no_header([(sheet, head)], wanted)
    table = load(list({names[at]: None for at, _ in header.found.values()}))
    rows = range(1, len(table) + 1)
    group = RowGroup(sheet, {}, rows)
    for column, (at, heading) in header.found.items():
        cells = _validated(table[names[at]], heading, sheet, plan)
        group.columns[column] = Column(sheet, column, heading, cells, rows, at + 1)
        # `run -o` stores each column's unit in its metadata, which must not be ignored.
        if unit := (table.schema.field(names[at]).metadata or {}).get(b"unit"):
            group.unit_cells[column] = unit.decode("utf-8", "replace"), sheet.place(None, at + 1)
    return [group]


def _validated(cells: Any, heading: str, sheet: Sheet, plan: ReadPlan) -> Any:
    try:
        usable = _normalise_type(cells)
        usable.validate(full=True)
        cell_texts(usable[:1])
    except pa.ArrowException:
        message = f"the column {quoted(heading)} cannot be read as text, numbers or times"
        help = f"it holds {cells.type}: convert it, or export it again if it is damaged"
        raise data_fault(message, plan.span, help, sheet.place(None)) from None
    return usable


def _normalise_type(cells: Any) -> Any:
    """Cast the cells to one of the few Arrow types that the rest of this package handles."""
    type, kinds = cells.type, pa.types
    if kinds.is_dictionary(type):
        if kinds.is_string(type.value_type) or kinds.is_large_string(type.value_type):
            return cells.cast(pa.dictionary(pa.int32(), pa.string()))
        if not kinds.is_string_view(type.value_type):
            return _normalise_type(cells.cast(type.value_type))
        parts = [part.dictionary.cast(pa.string()).take(part.indices) for part in cells.chunks]
        return pa.chunked_array(parts, pa.string())
    if kinds.is_float32(type) or kinds.is_decimal(type):
        # Its shortest digits are what was meant: 0.1, and not 0.10000000149.
        return cells.cast(pa.string()).cast(pa.float64())
    if kinds.is_duration(type):
        seconds = cells.cast(pa.duration("s"), safe=False).cast(pa.int64()).to_pylist()
        clocks = [s if s is None else f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]
        return pa.chunked_array([pa.array(clocks, pa.string())])
    typed = (kinds.is_integer, kinds.is_float64, kinds.is_timestamp, kinds.is_date, kinds.is_time)
    return cells if any(test(type) for test in typed) else cells.cast(pa.large_string())
