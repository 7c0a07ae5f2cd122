"""Works out which cell of a grid each value belongs in, when a spreadsheet's cells are pasted."""

import csv
import io

from attrs import frozen

from pursuant.diagnostics import counted
from pursuant.program.column_units import split_heading
from pursuant.values.members import folded
from pursuant.values.parse_cells import SpellingError, heading_key, quoted, tidy, written_number
from pursuant.workbench.form.layout import MOST_ROWS, Block, Column


@frozen
class Pasted:
    keys: tuple[str, ...]
    """Of a row of the grid, or of a new one."""
    texts: dict[int, str]
    """By the position of the column. A blank cell is left out, and changes nothing."""


def place_paste(
    block: Block, rows: list[tuple[str, ...]], row: int, column: int | None, text: str
) -> list[Pasted]:
    """Raises SpellingError unless all of it fits.

    `rows` has the keys of each row on the screen. `column` is None if the cursor is in a key.
    Rows that come with their keys, and columns that come with headings, are matched by those.
    """
    lines = _split(text)
    width, depth = len(lines[0]), len(block.indexes)
    known = {tuple(map(folded, keys)): keys for keys in rows}
    has_keys = column is None or _starts_with_keys(block, lines, known)
    first = depth if has_keys else 0
    columns = list(range(column or 0, (column or 0) + width - first))
    units = [""] * len(columns)
    if _is_heading(block, lines[0], first):
        headings = lines.pop(0)[first:]
        columns = _match_columns(block, headings) or columns
        units = [split_heading(heading)[1] or "" for heading in headings]
    if width < first or (columns and max(columns) >= len(block.columns)):
        room = counted(len(block.columns) - (column or 0) + first, "column")
        raise SpellingError(f"this has {counted(width, 'column')}, and there is room for {room}")
    if has_keys:
        keys = [_keys(block, line[:depth], known) for line in lines]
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
            at: _with_unit(cell, unit, block.columns[at])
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


def _starts_with_keys(
    block: Block, lines: list[list[str]], known: dict[tuple[str, ...], tuple[str, ...]]
) -> bool:
    depth, width = len(block.indexes), len(lines[0])
    if not depth or width <= depth:
        return False
    if heading_key(lines[0][0]) == heading_key(block.indexes[0]):
        return True
    starts = [line[:depth] for line in lines]
    if width == depth + len(block.columns):
        return block.takes_rows or any(tuple(map(folded, keys)) in known for keys in starts)
    # A number or a label at the start of a narrower block might as well be a value.
    words = [keys for keys in starts if not written_number(keys[0])]
    are_amounts = all(column.is_amount for column in block.columns)
    return are_amounts and any(tuple(map(folded, keys)) in known for keys in words)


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
    """Empty if the headings are the spreadsheet's own, and so say nothing of the order."""
    found = [_named(block, heading) for heading in headings]
    if not any(found):
        return []
    for heading, columns in zip(headings, found, strict=True):
        if len(columns) != 1 or found.count(columns) > 1:
            message = f"the heading {quoted(heading)} does not name one column of this grid"
            raise SpellingError(message, "copy the cells without their headings")
    return [columns[0] for columns in found]


def _keys(
    block: Block, cells: list[str], known: dict[tuple[str, ...], tuple[str, ...]]
) -> tuple[str, ...]:
    keys = known.get(tuple(map(folded, cells)))
    if keys is None and not (block.takes_rows and all(cells)):
        raise SpellingError(f"this grid has no row for {quoted(', '.join(cells))}")
    return keys or tuple(cells)


def _with_unit(cell: str, unit: str, column: Column) -> str:
    """A heading's unit goes with each of its numbers, unless it is the one that is shown."""
    number = written_number(cell)
    if not unit or unit == column.unit or not number or not column.is_amount:
        return cell
    is_bare = number.unit in ("", "$", "£", "€") and number.with_point
    return f"{number.with_point} {unit}" if is_bare else cell
