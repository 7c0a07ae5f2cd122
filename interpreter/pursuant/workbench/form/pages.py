"""The rows of a long grid, a page at a time."""

import math
from collections.abc import Sequence
from itertools import islice, product

from attrs import frozen

from pursuant.workbench.form.fields import Fields
from pursuant.workbench.form.layout import Block, Row

PAGE_ROWS = 15


@frozen
class Page:
    rows: list[Row]
    start: int
    count: int
    """Of all the rows that match."""


def page_of(fields: Fields, block: Block, wanted: Sequence[str], start: int) -> Page:
    """`wanted` has the text to look for in each index. Past the end, it gives the last page."""
    axes = [
        [
            key
            for key in fields.run.members(index).texts
            if text.strip().casefold() in key.casefold()
        ]
        for index, text in zip(block.indexes, wanted, strict=True)
    ]
    count = math.prod(map(len, axes))
    start = max(0, min(start, (count - 1) // PAGE_ROWS * PAGE_ROWS))
    rows = [Row(keys, []) for keys in islice(product(*axes), start, start + PAGE_ROWS)]
    for row, column in product(rows, block.columns):
        definition = fields.program.definition(column.name)
        cell = fields.givens.cell(definition, (*row.keys, *column.across))
        assert cell is not None
        row.fields.append(fields.of_cell(definition, cell, fields.program.date))
    return Page(rows, start, count)
