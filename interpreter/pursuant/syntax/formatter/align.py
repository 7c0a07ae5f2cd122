"""Aligns columns: the cells of a table, and the `:`, label and `=` of one-line statements."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, zip_longest

from attrs import define

from pursuant.syntax import nodes
from pursuant.syntax.formatter.tokens import width
from pursuant.syntax.formatter.wrap import INDENT, LINE_WIDTH

_MAX_PADDING = 24
"""Beyond this, the eye loses the line between a name and its value."""


@define
class Line:
    """A line of output, split into the cells that may be aligned."""

    cells: Sequence[str]
    family: object = None
    """Consecutive lines of the same family are aligned with each other. None is never aligned."""
    comment: str = ""
    is_aside: bool = False
    """It does not interrupt the alignment of the lines around it, like a `differs` line."""


def align_table(rows: Sequence[nodes.Row]) -> list[str]:
    texts = [[cell.text for cell in row.cells] for row in rows]
    widths = _widths(texts)
    padded = (map(_pad, row, widths) for row in texts)
    return [" " * INDENT + "|" + "".join(f" {cell} |" for cell in row) for row in padded]


def align_lines(lines: Sequence[Line]) -> list[str]:
    """Align the cells and then the trailing comments, and return the text of each line."""
    for family, neighbours in groupby((x for x in lines if not x.is_aside), lambda x: x.family):
        for run in _runs(list(neighbours)) if family is not None else ():
            widths = _widths(line.cells[:-1] for line in run)
            for line in run:
                line.cells = [_join_cells(line.cells, widths)]
    written = []
    for has_comment, together in groupby(lines, lambda line: bool(line.comment)):
        block = [(" ".join(line.cells), line.comment) for line in together]
        column = max(width(code) for code, _ in block)
        if any(column + 2 + width(comment) > LINE_WIDTH for _, comment in block):
            column = 0
        for code, comment in block:
            written.append(f"{_pad(code, column)}  {comment}" if has_comment else code)
    return written


def _runs(lines: list[Line]) -> Iterator[list[Line]]:
    """Split lines into the longest runs that can be aligned within the line width."""
    run: list[Line] = []
    widths: list[int] = []
    for line in lines:
        own = [width(cell) for cell in line.cells[:-1]]
        wider = [max(pair) for pair in zip_longest(widths, own, fillvalue=0)]
        affected = [line] if wider == widths else [*run, line]
        if run and not all(_has_room(each.cells, wider) for each in affected):
            yield run
            run, wider = [], own
        run.append(line)
        widths = wider
    yield run


def _has_room(cells: Sequence[str], widths: list[int]) -> bool:
    gaps = (wide - width(cell) for cell, wide in zip(cells[:-1], widths, strict=False))
    return width(_join_cells(cells, widths)) <= LINE_WIDTH and max(gaps, default=0) <= _MAX_PADDING


def _widths(rows: Iterable[Sequence[str]]) -> list[int]:
    return [max(map(width, column)) for column in zip_longest(*rows, fillvalue="")]


def _join_cells(cells: Sequence[str], widths: list[int]) -> str:
    return " ".join([*map(_pad, cells[:-1], widths), cells[-1]])


def _pad(text: str, columns: int) -> str:
    return text + " " * (columns - width(text))
