"""Turning rows of text into columns, for delimited files and workbooks alike."""

from collections.abc import Sequence

import numpy as np

from pursuant.data.columns import Column, NumericText, RowGroup, Sheet
from pursuant.data.headings import Found, Record
from pursuant.values.parse_cells import DecimalMark, written_number

_SAMPLED_CELLS = 2000


def to_row_group(sheet: Sheet, found: Found, records: Sequence[Record]) -> RowGroup:
    rows = np.array([row for row, _ in records], dtype=np.int64)
    columns = {}
    for wanted, (offset, heading) in found.items():
        texts = [cells[offset] if offset < len(cells) else "" for _, cells in records]
        columns[wanted] = Column.of_texts(sheet, wanted, heading, texts, rows, offset + 1)
    return RowGroup(sheet, columns, rows)


def infer_decimal_mark(records: Sequence[Record]) -> DecimalMark | None:
    """The decimal mark that the numbers in the first rows use, if they agree on one."""
    cells = [cell for _, row in records[:200] for cell in row[:50]][:_SAMPLED_CELLS]
    texts = (cell for cell in cells if not isinstance(cell, NumericText))
    numbers = (written_number(text) for text in texts if "." in text or "," in text)
    marks = {number.proves for number in numbers if number} - {None}
    return marks.pop() if len(marks) == 1 else None
