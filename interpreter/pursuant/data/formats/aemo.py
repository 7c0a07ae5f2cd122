"""AEMO's layout: each I row heads a table of D rows, and C rows are comments."""

import re
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from pursuant.data.columns import RowGroup, Sheet
from pursuant.data.formats.delimited import TextTable
from pursuant.data.formats.text import Text
from pursuant.data.messages import data_fault, data_warning
from pursuant.data.tables import Header, Record, Table, cell_at
from pursuant.diagnostics import Diagnostic
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.read_plan import ReadPlan, Wanted

_HEADER = re.compile(rb'\n(?="?I"?,)')
_END = re.compile(rb'(?i)\n"?C"?,"?END OF REPORT"?,?"?([0-9]{0,12})[^\n]*[\s,\x1a]*\Z')
_NAMING_CELLS = 4


def open_aemo(text: Text) -> list[Table]:
    sheet = Sheet(text.name, separator=",")
    if not _END.search(text.content[-10_000:]):
        message = f'{text.name} is cut off: it does not end with AEMO\'s row C,"END OF REPORT"'
        help = "fetch it again; or, if it was shortened on purpose, put that row back"
        raise data_fault(message, text.span, help, sheet.place(text.end - 1))
    firsts = [text.line_at(match.end()) for match in _HEADER.finditer(text.content)]
    ends = [*firsts[1:], text.end]
    return [AemoTable(text, sheet, first, end) for first, end in zip(firsts, ends, strict=True)]


class AemoTable(TextTable):
    comment = "C"

    def __init__(self, text: Text, sheet: Sheet, first: int, end: int) -> None:
        super().__init__(text, sheet, first, end)
        _, cells = next(super().records(first, end))
        self.name = " ".join(filter(None, cells[1:3]))

    def records(self, first: int, end: int) -> Iterator[Record]:
        """The first cells of each row name the table, and belong to no column."""
        for row, cells in super().records(first, end):
            if cell_at(cells, 0) != self.comment:
                yield row, ([""] * _NAMING_CELLS + list(cells[_NAMING_CELLS:]))[: len(cells)]

    def written_records(self, first: int, end: int) -> Iterator[Record]:
        return super().records(first, end)

    def blank_rows(self) -> list[int]:
        return []

    def own_remarks(self, offset: int) -> list[Remark]:
        source, place = "AEMO's layout", self.sheet.place(self.first, offset + 1)
        remarks = [Remark("NEM time", Bearing.SHARED, source, place)]
        if self.head[0][1][offset].strip().upper() in ("SETTLEMENTDATE", "INTERVAL_DATETIME"):
            remarks.append(Remark("interval ending", Bearing.ELSEWHERE, source, place))
        return remarks

    def read(self, header: Header, plan: ReadPlan) -> RowGroup:
        kind = Wanted(("I",), plan.span)
        group = super().read(evolve(header, found={**header.found, kind: (0, "I")}), plan)
        group.notes.extend(self._lost_rows())
        texts, codes = group.columns.pop(kind).distinct
        return group.where(np.array([text != self.comment for text in texts], bool)[codes])

    def _lost_rows(self) -> Iterator[Diagnostic]:
        """The last row counts the file's lines."""
        last, lines = _END.search(self.text.content[-10_000:]), self.text.end - 1
        if last and int(last[1] or 0) > lines:
            message = f"{self.text.name} says that it has {int(last[1]):,} lines, but has {lines:,}"
            help = "fetch it again; or, if rows were taken out on purpose, mend that count"
            yield data_warning(message, help, self.sheet.place(lines))
