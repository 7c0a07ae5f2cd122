"""Unparsed cells from a data file, in columns that remember where each cell came from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from attrs import define, evolve, field, frozen

from pursuant.data.coded import Coded, distinct_pairs, object_array
from pursuant.data.messages import data_fault
from pursuant.diagnostics import DataLocation, Diagnostic, RuleError
from pursuant.program.evidence.remarks import Remark
from pursuant.program.read_plan import ReadPlan, Wanted
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import DecimalMark, SpellingError, is_missing, quoted

_Parsed = TypeVar("_Parsed")
Rows = Array | range
"""Row numbers from 1, as an editor or a spreadsheet shows them."""


@frozen(eq=False)
class Sheet:
    """One file, or one sheet of a workbook."""

    file: str
    tab: str | None = None
    separator: str | None = None
    formats_hidden: bool = False
    """True for a workbook whose number formats we cannot read, so that 25% looks like 0.25."""
    decimals: DecimalMark | None = None
    """The decimal mark, if the numbers in the first rows settle it."""

    def place(self, row: int | None, column: int | None = None, excerpt: str = "") -> DataLocation:
        if self.tab is not None and row:
            cell = f"cell {column_letters(column)}{row}" if column else f"row {row}"
            excerpt = f"sheet {self.tab}, {cell}" + (f": {excerpt}" if excerpt else "")
        return DataLocation(self.file, row, column, " ".join(excerpt[:200].split()))


def column_letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


class NumericText(str):
    """The text of a cell that is stored as a number. A "." in it is always a decimal point."""

    __slots__ = ()


class RemarkedNumber(NumericText):
    """A stored number whose format, or whose being merged, says something about it."""

    remarks: tuple[Remark, ...]

    def __new__(cls, text: str, remarks: tuple[Remark, ...] = ()) -> RemarkedNumber:
        number = super().__new__(cls, text)
        number.remarks = remarks
        return number


@define(eq=False, slots=False)
class Column:
    """One column's unparsed cells, with what is needed to report an error at any of them."""

    sheet: Sheet
    wanted: Wanted
    heading: str
    cells: Any = field(repr=False)
    """An Arrow chunked array: text, unless the file has types of its own."""
    rows: Rows = field(repr=False)
    number: int | Array
    """The column's number in the file, from 1. In a wide table, each cell has its own."""
    stored: Array | None = None
    """For a workbook, a mask of the cells that are stored as numbers."""
    remarks: tuple[Remark, ...] = ()
    """What the file says about the whole column, nearest first."""
    row_remarks: Coded | None = None
    """What it says about each cell, as a tuple of remarks."""

    @classmethod
    def of_texts(
        cls, sheet: Sheet, wanted: Wanted, heading: str, texts: Sequence[str], rows: Rows,
        number: int | Array,
    ) -> Column:  # fmt: skip
        cells = pa.chunked_array([pa.array(texts, pa.string())])
        column = cls(sheet, wanted, heading, cells, rows, number)
        if sheet.tab is not None:
            column.stored = np.array([isinstance(text, NumericText) for text in texts], dtype=bool)
            codes: dict[tuple[Remark, ...], int] = {(): 0}
            each = [codes.setdefault(getattr(text, "remarks", ()), len(codes)) for text in texts]
            column.add_row_remarks(list(codes), np.array(each, np.int32))
        return column

    def add_row_remarks(self, remarks: Sequence[tuple[Remark, ...]], codes: Array) -> None:
        """Add to what is said about each cell. `codes` has each cell's position in `remarks`."""
        if not any(remarks):
            return
        if known := self.row_remarks:
            old, new, codes = distinct_pairs(known.codes, codes)
            remarks = [known.values[a] + remarks[b] for a, b in zip(old, new, strict=True)]
        self.row_remarks = Coded(object_array(remarks), codes)

    def remarks_on(self, position: int) -> tuple[Remark, ...]:
        own = self.row_remarks
        return (*(own.values[own.codes[position]] if own else ()), *self.remarks)

    def place_of(self, remark: Remark, position: int) -> DataLocation:
        """Where a remark on this cell stands."""
        if remark.place is None:
            return self.place(position)
        is_in_row = remark.place.line is None and remark not in self.remarks
        if is_in_row:
            return self.sheet.place(int(self.rows[position]), remark.place.column)
        return remark.place

    def empty(self) -> Array:
        """A mask of the cells that are blank, or have a mark such as N/A."""
        texts, codes = self.distinct
        return np.asarray(np.array([is_missing(text) for text in texts], bool)[codes])

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def distinct(self) -> tuple[list[str], Array]:
        """The distinct texts and each cell's position among them, so that each is parsed once."""
        cells = self.cells
        if len(cells) == 0:
            return [], np.zeros(0, np.int32)
        if not pa.types.is_dictionary(cells.type):
            cells = cells.dictionary_encode()
        whole = cells.unify_dictionaries().combine_chunks()
        texts, indices = as_texts(whole.dictionary), whole.indices
        if indices.null_count:
            indices = indices.cast(pa.int32()).fill_null(len(texts))
            texts.append("")
        codes = indices.to_numpy()
        used = np.zeros(len(texts), bool)
        used[codes] = True
        if used.all():
            return texts, codes
        renumbered = (np.cumsum(used) - 1).astype(np.int32)
        return [texts[code] for code in np.flatnonzero(used)], renumbered[codes]

    def parse_distinct(self, parse: Callable[[str], _Parsed]) -> list[_Parsed | None]:
        """Parse each distinct text. An empty cell, or a mark such as N/A, gives None."""
        values: list[_Parsed | None] = []
        for code, text in enumerate(self.distinct[0]):
            try:
                values.append(parse(text))
            except SpellingError as error:
                if not is_missing(text):
                    raise self.misspelt(self.first_with(code), error.message, error.help) from None
                values.append(None)
        return values

    def text(self, position: int) -> str:
        return as_texts(self.cells.slice(position, 1))[0]

    def first_with(self, code: int) -> int:
        """The position of the first cell that holds one of the distinct texts."""
        return int(np.argmax(self.distinct[1] == code))

    def take(self, at: Array | slice) -> Column:
        cells = self.cells[at] if isinstance(at, slice) else self.cells.take(at)
        rows = _take_rows(self.rows, at)
        number = self.number if isinstance(self.number, int) else self.number[at]
        stored = None if self.stored is None else self.stored[at]
        said = self.row_remarks and self.row_remarks.take(at)
        return evolve(self, cells=cells, rows=rows, number=number, stored=stored, row_remarks=said)

    def place(self, position: int, excerpt: str = "") -> DataLocation:
        number = self.number if isinstance(self.number, int) else int(self.number[position])
        return self.sheet.place(int(self.rows[position]), number, excerpt)

    def misspelt(self, position: int, message: str, help: str | None = None) -> RuleError:
        where = f"under {quoted(self.heading)}, " if isinstance(self.number, int) else ""
        return self.fault(position, where + message, help)

    def no_key(self, position: int, index: str) -> RuleError:
        heading = quoted(self.heading)
        message = f"this row has nothing under {heading} to say which {index} it is for"
        return self.fault(position, message, "fill the cell in, unmerging it if need be")

    def fault(self, position: int, message: str, help: str | None, *others: int) -> RuleError:
        places = (self.place(at) for at in (position, *others))
        return data_fault(message, self.wanted.span, help, *places)


def _take_rows(rows: Rows, positions: Array | slice) -> Rows:
    if isinstance(positions, slice):
        return rows[positions]
    return positions + rows.start if isinstance(rows, range) else rows[positions]


def arrow_stream(content: bytes | memoryview) -> pa.BufferReader:
    """A copy of `content` in Arrow's own memory, for Arrow's CSV and Parquet readers.

    Their threads may release the input after the read has returned. Releasing Python's memory
    needs the GIL, and a thread that asks for it while Python exits aborts the process
    (https://github.com/apache/arrow/issues/34314). So never give them bytes or a Python file.
    """
    buffer = pa.allocate_buffer(len(content))
    memoryview(buffer).cast("B")[:] = content
    return pa.BufferReader(buffer)


def as_texts(cells: Any) -> list[str]:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_floating(cells.type):
        return ["" if number is None else f"{number:.15g}" for number in cells.to_pylist()]
    return [text or "" for text in cells.cast(pa.large_string()).to_pylist()]


def cell_texts(cells: Any) -> list[str]:
    """Like `as_texts`, but a cell that is stored as a number is marked as one."""
    is_number = pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)
    return [NumericText(text) if is_number else text for text in as_texts(cells)]


@define(eq=False)
class RowGroup:
    """Rows of one sheet, with the columns that a `read` asks for."""

    sheet: Sheet
    columns: dict[Wanted, Column]
    rows: Rows
    notes: list[Diagnostic] = field(factory=list)
    """One for each column of a wide table that is skipped, since its heading names no member."""
    zones: Column | None = None
    """A column that gives each row's time zone."""
    flags: Column | None = None
    """A column that tells the two rows of a repeated clock time apart, such as DSTFlag."""
    conversions: list[str] = field(factory=list)
    """What was done to the times in the keys, in words for a trace."""

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, positions: Array | slice) -> RowGroup:
        columns = {wanted: column.take(positions) for wanted, column in self.columns.items()}
        zones, flags = (c if c is None else c.take(positions) for c in (self.zones, self.flags))
        rows = _take_rows(self.rows, positions)
        return evolve(self, columns=columns, rows=rows, zones=zones, flags=flags)

    def where(self, keep: Array) -> RowGroup:
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def with_values(self, plan: ReadPlan, positions: Array) -> Array:
        """Those of these rows that have a value for some input."""
        columns = (self.columns[fill.column] for fill in plan.fills if fill.column in self.columns)
        masks = [column.take(positions).empty() for column in columns]
        return positions[~np.all(masks, axis=0)] if masks else positions

    def place(self, position: int) -> DataLocation:
        columns = sorted(self.columns.values(), key=lambda each: each.place(position).column or 0)
        texts = (column.text(position).strip() for column in columns)
        return self.sheet.place(int(self.rows[position]), None, " | ".join(filter(None, texts)))
