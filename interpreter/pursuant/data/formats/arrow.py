"""Parquet files, and Arrow tables handed to the Python API. Their columns keep their types."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import pyarrow as pa

from pursuant.data.columns import Column, RowGroup, Sheet, arrow_stream, cell_texts
from pursuant.data.messages import data_fault
from pursuant.data.tables import Header, Record, Table
from pursuant.diagnostics import Span, wrong_call
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.read_plan import ReadPlan
from pursuant.values.parse_cells import quoted


def open_parquet(content: bytes, name: str, span: Span | None) -> Table:
    import pyarrow.parquet

    sheet = Sheet(name)
    with _reporting_damage(sheet, span):
        source = arrow_stream(content)
        described = pyarrow.parquet.ParquetFile(source)
        schema, metadata = described.schema_arrow, described.metadata
        texts = [field.name for field in schema if pa.types.is_string(field.type)]
        parquet = pyarrow.parquet.ParquetFile(source, metadata=metadata, read_dictionary=texts)
        return _TypedTable(sheet, schema, metadata.num_rows, parquet.read, span)


@contextmanager
def _reporting_damage(sheet: Sheet, span: Span | None) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        reason = str(error).splitlines()[0][:100]
        message = f"{sheet.file} cannot be opened as a Parquet file: {reason}"
        raise data_fault(message, span, "export it again", sheet.place(None)) from None


def open_given(plan: ReadPlan) -> Table:
    """The table that stands in for a `read`'s files."""
    source = plan.table
    try:
        table = pa.table(dict(source) if isinstance(source, Mapping) else source)
    except (pa.ArrowException, TypeError, ValueError) as error:
        message = f"what was given for `read {plan.name}` is neither a path nor a table: {error}"
        help = "give an Arrow table, a pandas or polars data frame, or a dict of columns"
        raise wrong_call(message, help) from None
    return _TypedTable(Sheet(f"<{plan.name}>"), table.schema, len(table), table.select, plan.span)


class _TypedTable(Table):
    """The names of the columns are row 0, so that data starts at 1."""

    def __init__(
        self, sheet: Sheet, schema: Any, count: int, load: Callable[[list[str]], Any],
        span: Span | None,
    ) -> None:  # fmt: skip
        super().__init__(sheet, 0, count + 1)
        self._schema, self._load, self._span = schema, load, span

    @cached_property
    def head(self) -> list[Record]:
        return [(0, self._schema.names)]

    def records(self, first: int, end: int) -> Iterator[Record]:
        if first == 0:
            yield self.head[0]
        first = max(first, 1)
        with _reporting_damage(self.sheet, self._span):
            table = self._load(list(self._schema.names))[first - 1 : max(first, end) - 1]
        pairs = zip(table.columns, table.column_names, strict=True)
        columns = [cell_texts(self._validated(cells, heading)) for cells, heading in pairs]
        yield from enumerate(zip(*columns, strict=True), first)

    def own_remarks(self, offset: int) -> list[Remark]:
        # `run -o` stores each column's unit in its metadata.
        field = self._schema.field(offset)
        unit = (field.metadata or {}).get(b"unit", b"").decode("utf-8", "replace")
        source, place = (
            f"the unit given for {quoted(field.name)}",
            self.sheet.place(None, offset + 1),
        )
        return [Remark(unit, Bearing.UNIT, source, place)] if unit else []

    def read(self, header: Header, plan: ReadPlan) -> RowGroup:
        names = self._schema.names
        with _reporting_damage(self.sheet, self._span):
            table = self._load(list({names[at]: None for at, _ in header.found.values()}))
            rows = range(1, len(table) + 1)
            group = RowGroup(self.sheet, {}, rows)
            for wanted, (at, heading) in header.found.items():
                cells = self._validated(table[names[at]], heading)
                group.columns[wanted] = Column(self.sheet, wanted, heading, cells, rows, at + 1)
        return group

    def _validated(self, cells: Any, heading: str) -> Any:
        try:
            usable = _normalise_type(cells)
            usable.validate(full=True)
            cell_texts(usable[:1])
        except pa.ArrowException:
            message = f"the column {quoted(heading)} cannot be read as text, numbers or times"
            help = f"it holds {cells.type}: convert it, or export it again if it is damaged"
            raise data_fault(message, self._span, help, self.sheet.place(None)) from None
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
