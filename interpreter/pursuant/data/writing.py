"""Writing Arrow tables as CSV, Parquet and xlsx. Text is never allowed to become a formula."""

import codecs
import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from pursuant import limits
from pursuant.files.disk import replacing
from pursuant.values.timeline import format_clock
from pursuant.values.zones import Zone, find_zone

_SHEET_ROWS = 1_048_575
_FORMULA_START = r"^([\s\x00-\x1f]*[-=+@＝＋－＠])"
_FIRST_SHEET_DAY = datetime.date(1900, 3, 1).toordinal()

Pieces = Callable[[], Iterable[pa.Table]]
"""Gives a long table a piece at a time: at least one, and all with the same columns."""


def write_parquet(table: pa.Table | Pieces, path: Path) -> None:
    import pyarrow.parquet

    pieces = iter(table() if callable(table) else [table])
    with replacing(path) as scratch, scratch.open("wb") as file:
        piece = next(pieces)
        with pyarrow.parquet.ParquetWriter(file, piece.schema) as writer:
            while piece is not None:
                writer.write_table(piece)
                piece = next(pieces, None)


def write_csv(table: pa.Table | Pieces, path: Path) -> None:
    import pyarrow.csv

    pieces: Pieces = table if callable(table) else lambda: [table]
    with replacing(path) as scratch, scratch.open("wb") as file:
        # Without a byte order mark, Excel takes UTF-8 for a Windows code page.
        file.write(b"" if all(map(_is_ascii, pieces())) else codecs.BOM_UTF8)
        for number, piece in enumerate(pieces()):
            options = pyarrow.csv.WriteOptions(include_header=number == 0)
            pyarrow.csv.write_csv(_as_csv(piece), file, options)


def _is_ascii(table: pa.Table) -> bool:
    texts = [column for column in table.columns if pa.types.is_string(column.type)]
    are_ascii = (pc.all(pc.string_is_ascii(column), min_count=0).as_py() for column in texts)
    return "".join(map(_heading, table.schema)).isascii() and all(are_ascii)


def _as_csv(table: pa.Table) -> pa.Table:
    columns = {heading: _csv_column(column) for heading, column in _headed_columns(table)}
    if _is_listing(table):
        texts = columns.pop("text")
        if texts.null_count < len(texts):
            columns["value"] = pc.coalesce(texts, columns["value"].cast(pa.string()))
    return pa.table(columns)


def _csv_column(column: Any) -> Any:
    if pa.types.is_string(column.type):
        return pc.replace_substring_regex(column, _FORMULA_START, r"'\1")
    if pa.types.is_timestamp(column.type) and not pc.max(pc.second(column)).as_py():
        return pc.utf8_slice_codeunits(column.cast(pa.string()), 0, 16)
    return column


def _is_listing(table: pa.Table) -> bool:
    """Whether the table has a row for each figure, and not a column for each."""
    return bool(table.column_names[:4] == ["name", "value", "text", "unit"])


def field_metadata(field: Any, key: str) -> str:
    """One entry of an Arrow field's metadata, such as its unit, or "" if there is none."""
    return str((field.metadata or {}).get(key.encode(), b"").decode())


def _heading(field: Any) -> str:
    unit = field_metadata(field, "unit")
    return f"{field.name} ({unit})" if unit else str(field.name)


def _headed_columns(table: pa.Table) -> Iterator[tuple[str, Any]]:
    """The columns as CSV and xlsx hold them. Neither has a type for a time in a zone."""
    for field, column in zip(table.schema, table.columns, strict=True):
        zone = column_zone(column)
        yield _heading(field), _with_offsets(column, zone) if zone else column


def column_zone(column: Any) -> Zone | None:
    name = pa.types.is_timestamp(column.type) and column.type.tz
    return find_zone(name) if name else None


def _with_offsets(column: Any, zone: Zone) -> Any:
    """Each instant as text, such as 2024-07-01 08:00+01:00.

    Arrow could write that, but by the operating system's table of zones.
    """
    seconds = column.cast(pa.int64())
    distinct = pc.unique(seconds).drop_null()
    offsets = zone.offsets(distinct.to_numpy()).tolist()
    pairs = zip(distinct.to_pylist(), offsets, strict=True)
    texts = pa.array([format_clock(at + offset, offset) for at, offset in pairs], pa.string())
    return texts.take(pc.index_in(seconds, distinct))


def write_xlsx(tables: Sequence[tuple[str, pa.Table]], path: Path) -> None:
    import xlsxwriter

    for name, table in tables:
        if len(table) > _SHEET_ROWS:
            help = "a sheet holds no more: write it as .csv or .parquet"
            raise limits.exceeded(f"rows over {name}", len(table), _SHEET_ROWS, None, help)
    fields = [field for _, table in tables for field in table.schema if field.metadata]
    about = {"name": [field.name for field in fields]}
    for key in ("unit", "clause", "label"):
        about[key] = [field_metadata(field, key) for field in fields]
    sheets = [*tables, *([("About the columns", pa.table(about))] if fields else [])]
    with replacing(path) as scratch, scratch.open("wb") as file:
        book = xlsxwriter.Workbook(file, {"constant_memory": True})
        titles = _sheet_titles([name for name, _ in sheets])
        for title, (_, table) in zip(titles, sheets, strict=True):
            _fill_sheet(book, book.add_worksheet(title), table)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _sheet_titles(names: Sequence[str]) -> Iterator[str]:
    """A sheet's name has at most 31 characters, and differs from the others in more than case."""
    taken = {"history"}
    for number, name in enumerate(names, 1):
        title = re.sub(r"[\[\]:*?/\\']", " ", name)[:31]
        if title.casefold() in taken:
            title = f"{title[:26]} {number}"
        taken.add(title.casefold())
        yield title


def _fill_sheet(book: Any, sheet: Any, table: pa.Table) -> None:
    columns = {heading: column.to_pylist() for heading, column in _headed_columns(table)}
    if _is_listing(table):
        pairs = zip(columns["value"], columns.pop("text"), strict=True)
        columns["value"] = [value if text is None else text for value, text in pairs]
    bold = book.add_format({"bold": True, "bottom": 1})
    day = book.add_format({"num_format": "yyyy-mm-dd"})
    instant = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    for offset, (heading, values) in enumerate(columns.items()):
        widest = max(len(str(value)) for value in (heading, *values[:200]))
        sheet.set_column(offset, offset, min(60, max(10, widest + 2)))
        sheet.write_string(0, offset, heading, bold)
    sheet.freeze_panes(1, 0)
    for row, values in enumerate(zip(*columns.values(), strict=True), 1):
        for offset, value in enumerate(values):
            if isinstance(value, bool):
                sheet.write_boolean(row, offset, value)
            elif isinstance(value, int | float):
                sheet.write_number(row, offset, value)
            elif isinstance(value, datetime.date) and value.toordinal() >= _FIRST_SHEET_DAY:
                style = day if type(value) is datetime.date else instant
                sheet.write_datetime(row, offset, value, style)
            elif value:
                write_text(sheet, row, offset, str(value))


def write_text(sheet: Any, row: int, offset: int, text: str, *format: Any) -> None:
    # XlsxWriter passes on text of this shape as markup; written in two runs, it is escaped.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, offset, text[:1], text[1:2], text[2:], *format)
    else:
        sheet.write_string(row, offset, text, *format)
