"""NEM12 meter files, read as a table with a row for each reading.

A 200 record starts a stream of a meter, and gives its unit and the length of its intervals. Each
300 record is a day of readings, and 400 records give the quality of parts of that day.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
import pyarrow as pa
from attrs import define

from pursuant.data.columns import Column, RowGroup, Sheet
from pursuant.data.formats.text import Text
from pursuant.data.messages import data_fault
from pursuant.data.tables import Header, Record, Table, cell_at
from pursuant.diagnostics import RuleError
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.read_plan import ReadPlan
from pursuant.values.parse_cells import quoted
from pursuant.values.parse_times import written_time
from pursuant.values.timeline import Grain, to_date

_HEADINGS = ("NMI", "Suffix", "Interval", "Value", "UOM", "Quality")
_QUALITY = re.compile(r"[AEFNSV](?:[0-9]{2})?")
_MINUTES_A_DAY = 1440


@define
class _Day:
    """One 300 record, with what its 200 record says."""

    row: int
    nmi: str
    suffix: str
    unit: str
    date: str
    values: Sequence[str]
    qualities: list[str]

    def cells(self, offset: int) -> Sequence[str]:
        """One of the table's columns, for this day."""
        count, heading = len(self.values), _HEADINGS[offset]
        if heading == "Interval":
            minutes = range(0, _MINUTES_A_DAY, _MINUTES_A_DAY // count)
            return [f"{self.date} {minute // 60:02}:{minute % 60:02}" for minute in minutes]
        if heading == "Value":
            # A reading of quality N is null, and is written as 0.
            pairs = zip(self.values, self.qualities, strict=True)
            return ["" if quality == "N" else value for value, quality in pairs]
        if heading == "Quality":
            return self.qualities
        return [{"NMI": self.nmi, "Suffix": self.suffix, "UOM": self.unit}[heading]] * count


def open_nem12(text: Text) -> Table:
    sheet = Sheet(text.name, separator=",")
    days: list[_Day] = []
    stream: Sequence[str] = ()
    last: Record = 1, ()

    def refuse(message: str, row: int) -> RuleError:
        return data_fault(message, text.span, "fetch the file again", sheet.place(row))

    for row, cells in text.records(sheet, 1, text.end):
        kind = cell_at(cells, 0).strip()
        try:
            if kind == "200":
                stream = _check_stream(cells)
            elif kind == "300" and stream:
                days.append(_read_day(row, cells, stream))
            elif kind == "400" and days:
                _set_quality(days[-1], cells)
            elif kind not in ("100", "500", "900") and any(map(str.strip, cells)):
                raise ValueError(f"a NEM12 record cannot start with {quoted(kind)} here")
        except ValueError as error:
            raise refuse(str(error), row) from None
        last = (row, cells) if kind else last
    if cell_at(last[1], 0).strip() != "900":
        raise refuse(f"{text.name} is cut off: it does not end with NEM12's 900 record", last[0])
    return _Readings(sheet, days, text)


def _check_stream(cells: Sequence[str]) -> Sequence[str]:
    length = cell_at(cells, 8).strip()
    if not re.fullmatch(r"[1-9][0-9]{0,3}", length) or _MINUTES_A_DAY % int(length):
        raise ValueError(f"{quoted(length)} is not the length of an interval, in minutes")
    return cells


def _read_day(row: int, cells: Sequence[str], stream: Sequence[str]) -> _Day:
    count, date = _MINUTES_A_DAY // int(stream[8]), written_time(cell_at(cells, 1))
    if date is None or date.grain is not Grain.DAY or date.day_first is None:
        raise ValueError(f"{quoted(cell_at(cells, 1))} is not a date")
    quality = cell_at(cells, 2 + count).strip()
    if not _QUALITY.fullmatch(quality):
        raise ValueError(
            f"this day does not have the {count} readings that its 200 record promises"
        )
    day = to_date(date.day_first).isoformat()
    return _Day(row, stream[1], stream[4], stream[7], day, cells[2 : 2 + count], [quality] * count)


def _set_quality(day: _Day, cells: Sequence[str]) -> None:
    first, last = (text.strip() for text in (cell_at(cells, 1), cell_at(cells, 2)))
    if not (
        first.isdecimal() and last.isdecimal() and 0 < int(first) <= int(last) <= len(day.values)
    ):
        raise ValueError(f"this day has no intervals {quoted(first)} to {quoted(last)}")
    for position in range(int(first) - 1, int(last)):
        day.qualities[position] = cell_at(cells, 3).strip()


class _Readings(Table):
    """Row 0 is the header. Each reading keeps the row and column that it has in the file."""

    def __init__(self, sheet: Sheet, days: list[_Day], text: Text) -> None:
        super().__init__(sheet, 0, text.end)
        self._days, self._text = days, text

    def written_records(self, first: int, end: int) -> Iterator[Record]:
        return self._text.records(self.sheet, max(first, 1), end)

    def records(self, first: int, end: int) -> Iterator[Record]:
        if first == 0:
            yield 0, _HEADINGS
        for day in (day for day in self._days if first <= day.row < end):
            columns = [day.cells(offset) for offset in range(len(_HEADINGS))]
            yield from ((day.row, cells) for cells in zip(*columns, strict=True))

    def own_remarks(self, offset: int) -> list[Remark]:
        said = ("interval beginning", "NEM time") if _HEADINGS[offset] == "Interval" else ()
        place = self.sheet.place(1)
        return [Remark(text, Bearing.SHARED, "the NEM12 format", place) for text in said]

    def read(self, header: Header, plan: ReadPlan) -> RowGroup:
        counts = np.array([len(day.values) for day in self._days], np.int64)
        rows = np.repeat(np.array([day.row for day in self._days], np.int64), counts)
        numbers = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts) + 3
        columns = {}
        for wanted, (offset, heading) in header.found.items():
            texts = chain.from_iterable(day.cells(offset) for day in self._days)
            cells = pa.chunked_array([pa.array(texts, pa.string())])
            columns[wanted] = Column(self.sheet, wanted, heading, cells, rows, numbers)
        return RowGroup(self.sheet, columns, rows)
