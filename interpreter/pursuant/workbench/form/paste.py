"""Works out which cell of a grid each value belongs in, when a spreadsheet's cells are pasted."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from attrs import frozen

from pursuant.check.tables.keys import date_order, parse_member
from pursuant.diagnostics import counted
from pursuant.program.column_units import split_heading
from pursuant.values.members import folded, member_text
from pursuant.values.parse_cells import (
    DecimalMark,
    SpellingError,
    heading_key,
    is_total,
    quoted,
    tidy,
    written_number,
)
from pursuant.values.types import Type
from pursuant.workbench.form.layout import MOST_ROWS, Block
from pursuant.workbench.form.paste_units import require_no_other_unit, with_unit

_Rows = dict[tuple[str, ...], tuple[str, ...]]
"""The keys of each row, by their folded form."""


@frozen
class Pasted:
    keys: tuple[str, ...]
    """Of a row of the grid, or of a new one."""
    texts: dict[int, str]
    """By the position of the column. A blank cell is left out, and changes nothing."""


def place_paste(
    block: Block,
    rows: list[tuple[str, ...]],
    row: int,
    column: int | None,
    text: str,
    key_types: Mapping[str, Type],
) -> list[Pasted]:
    """Raises SpellingError unless all of it fits.

    `rows` has the keys of each row on the screen. `column` is None if the cursor is in a key.
    Rows that come with their keys, and columns that come with headings, are matched by those.
    """
    known = {tuple(map(folded, keys)): keys for keys in rows}
    lines, types = _split(text), [key_types.get(name) for name in block.indexes]
    if _runs_across(block, lines, known):
        lines, column = [list(each) for each in zip(*lines, strict=True)], None
    width, depth = len(lines[0]), len(block.indexes)
    has_keys = column is None or _starts_with_keys(block, lines, types, known)
    first = depth if has_keys else 0
    columns = list(range(column or 0, (column or 0) + width - first))
    units, corner = [""] * len(columns), []
    if _is_heading(block, lines[0], first):
        corner, headings = lines[0][:first], lines.pop(0)[first:]
        columns = _match_columns(block, headings) or columns
        units = [split_heading(heading)[1] or "" for heading in headings]
    if width < first or (columns and max(columns) >= len(block.columns)):
        room = counted(len(block.columns) - (column or 0) + first, "column")
        raise SpellingError(f"this has {counted(width, 'column')}, and there is room for {room}")
    unstated = [block.columns[at] for at, unit in zip(columns, units, strict=True) if not unit]
    for heading, index in zip(corner, block.indexes, strict=False):
        if heading_key(heading) != heading_key(index):
            _require_no_other_column(block, heading, index)
            require_no_other_unit(heading, unstated)
    _require_decimal_points(cell for line in lines for cell in line[first:])
    if has_keys:
        lines = [line for line in lines if any(line)]
        keys = [_keys(block, cells, known) for cells in _spelt_keys(lines, types)]
    elif len(keys := rows[row : row + len(lines)]) < len(lines):
        help = f"to add rows, copy their {block.indexes[0]} too" if block.takes_rows else None
        message = f"this has {counted(len(lines), 'row')}, and there is room for {len(keys)}"
        raise SpellingError(message, help)
    if len({tuple(map(folded, each)) for each in keys}) < len(keys) and has_keys:
        raise SpellingError(f"two of these rows are for the same {' and '.join(block.indexes)}")
    if len({*rows, *keys}) > MOST_ROWS + 1:
        raise SpellingError(f"a grid holds {MOST_ROWS} rows", "add them as a data file instead")
    return [
        Pasted(own, {
            at: with_unit(cell, unit, block.columns[at])
            for at, unit, cell in zip(columns, units, line[first:], strict=True)
            if cell
        })
        for own, line in zip(keys, lines, strict=True)
    ]  # fmt: skip


def _split(text: str) -> list[list[str]]:
    """Blank lines inside it are kept, so that the rows below them do not move up."""
    try:
        reader = csv.reader(io.StringIO(text.rstrip("\r\n"), newline=""), "excel-tab")
        lines = [[tidy(cell) for cell in line] for line in reader]
    except csv.Error:
        raise SpellingError("this is not a block of cells from a spreadsheet") from None
    width = max((at + 1 for line in lines for at, cell in enumerate(line) if cell), default=0)
    if not width:
        raise SpellingError("there is nothing in these cells")
    return [[*line, *[""] * width][:width] for line in lines]


def _spelt_keys(lines: list[list[str]], types: Sequence[Type | None]) -> list[list[str]]:
    """The first cells of each line, with any time or year spelt as the grid spells it."""
    starts = [line[: len(types)] for line in lines]
    for at, type in enumerate(types[: len(starts[0])] if starts else ()):
        order = date_order(cells[at] for cells in starts)
        for cells in starts:
            with suppress(SpellingError):
                if type is not None:
                    cells[at] = member_text(type, parse_member(type, cells[at], order))
    return starts


def _runs_across(block: Block, lines: list[list[str]], known: _Rows) -> bool:
    """Whether the first line has the keys, and each other line starts with a column's heading."""
    starts = [line[0] for line in lines[1:]]
    are_headings = all(_named(block, each) and (folded(each),) not in known for each in starts)
    return len(block.indexes) == 1 and len(lines[0]) > 1 and bool(starts) and are_headings


def _starts_with_keys(
    block: Block, lines: list[list[str]], types: Sequence[Type | None], known: _Rows
) -> bool:
    depth, width = len(block.indexes), len(lines[0])
    if not depth or width <= depth:
        return False
    if heading_key(lines[0][0]) == heading_key(block.indexes[0]):
        return True
    starts = _spelt_keys(lines, types)
    if width == depth + len(block.columns):
        return block.takes_rows or any(tuple(map(folded, keys)) in known for keys in starts)
    # A number or a label at the start of a narrower block might as well be a value.
    words = [keys for keys, line in zip(starts, lines, strict=True) if not _is_amount(line[0])]
    are_amounts = all(column.is_amount for column in block.columns)
    return are_amounts and any(tuple(map(folded, keys)) in known for keys in words)


def _is_amount(cell: str) -> bool:
    """A date such as 1/7/2024 would otherwise pass for a number with a unit."""
    number = written_number(cell)
    return number is not None and not any(map(str.isdigit, number.unit))


def _is_heading(block: Block, line: list[str], first: int) -> bool:
    if first and heading_key(line[0]) == heading_key(block.indexes[0]):
        return True
    return any(_named(block, cell) for cell in line[first:])


def _named(block: Block, heading: str) -> list[int]:
    """The columns that a heading may mean."""
    names = {heading_key(heading), heading_key(split_heading(heading)[0])}
    return [
        at
        for at, column in enumerate(block.columns)
        if names & set(map(heading_key, column.across or (column.name, column.label)))
    ]


def _match_columns(block: Block, headings: list[str]) -> list[int]:
    """Empty if the headings are the spreadsheet's own, and so give only units.

    One of those with no unit in brackets is refused, since its words may give one: "Spend £000".
    """
    found = [_named(block, heading) for heading in headings]
    if not any(found) and all(split_heading(heading)[1] for heading in headings):
        return []
    for heading, columns in zip(headings, found, strict=True):
        if len(columns) != 1 or found.count(columns) > 1:
            message = f"the heading {quoted(heading)} does not name one column of this grid"
            raise SpellingError(message, "copy the cells without their headings")
    return [columns[0] for columns in found]


def _keys(block: Block, cells: list[str], known: _Rows) -> tuple[str, ...]:
    keys = known.get(tuple(map(folded, cells)))
    if keys is None and not (block.takes_rows and all(cells)):
        raise SpellingError(f"this grid has no row for {quoted(', '.join(cells))}")
    if keys is None and any(map(is_total, cells)):
        message = f"{quoted(', '.join(cells))} looks like a total, and would be counted twice"
        raise SpellingError(message, "copy the cells without that row")
    return keys or tuple(cells)


def _require_no_other_column(block: Block, heading: str, index: str) -> None:
    """Keys go by position, so two indexes with the same members could be swapped unnoticed."""
    if _named(block, heading) or heading_key(heading) in map(heading_key, block.indexes):
        message = f"the column {quoted(heading)} stands where this grid has {index}"
        raise SpellingError(
            message, f"start each row with its {' and then its '.join(block.indexes)}"
        )


def _require_decimal_points(cells: Iterable[str]) -> None:
    """Beside 2,5 a cell such as 1,234 or 1.234 would pass, and be a thousand times out."""
    for cell in cells:
        if (number := written_number(cell)) and number.proves is DecimalMark.COMMA:
            message = f"{quoted(cell)} has a decimal comma, so the other cells could be misread"
            raise SpellingError(message, "write them as 1,234.5, or add them as a data file")
