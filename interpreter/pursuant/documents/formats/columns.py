"""Fitting a table to the page: the width of each column, and where a wide table is split."""

import re
from collections.abc import Iterator, Sequence

from attrs import frozen

from pursuant.documents.draft import LONGEST_UNBROKEN, Format
from pursuant.documents.text_width import text_width

SHORT_TABLE = 12
"""A table with no more rows than this stays on one page."""
_PAGE = 50.0
"""160 mm, in ems of a table's 9-point text."""
_PADDING = 1.3
_LONGEST_WORD = 16.0
"""A wider word than this is broken."""
_READABLE = 11.0
"""A column of running text is not squeezed below this."""
_BOLD = 1.1
_MARK = re.compile(r"†[\d,–]*")
_NARROWER = {"pdf": 0.92}
"""The width of a table's text, against the estimate of `text_width`."""
_NEVER_SPLIT = 5
"""A table with no more columns than this is never split, however much its text wraps."""


@frozen
class Cell:
    html: str
    text: str
    align: str


@frozen
class _Column:
    cells: Sequence[Cell]
    scale: float
    min_width: float
    max_width: float
    """The width at which no cell wraps."""


def _width(text: str) -> float:
    """A mark is a superscript, and so is narrower than other text."""
    return text_width(text) - (
        0.35 * text_width("".join(_MARK.findall(text))) if "†" in text else 0
    )


def _measure(cells: Sequence[Cell], scale: float, squeezed: bool = False) -> _Column:
    heading, *body = cells
    whole = max((_width(cell.text) for cell in body), default=0)
    words = [_width(word) * _BOLD for word in heading.text.split(" ")]
    words += [_width(word) for cell in body for word in cell.text.split(" ")]
    words += [_width(cell.text) for cell in body if len(cell.text) <= LONGEST_UNBROKEN]
    # Given room, a short text stays on one line, and a heading takes up to four lines.
    title = _width(heading.text) * _BOLD
    if not squeezed:
        words += [min(whole, _READABLE), title / 4]
    least = min(max(words), _LONGEST_WORD * (0.75 if squeezed else 1))
    most = max(least, whole, title * 0.6)
    return _Column(cells, scale, least * scale + _PADDING, most * scale + _PADDING)


def _fits_page(columns: list[_Column]) -> bool:
    return sum(column.min_width for column in columns) <= _PAGE


def _split_table(columns: list[_Column]) -> Iterator[list[_Column]]:
    """Split a wide table into tables that fit. Each repeats the columns that identify a row."""
    if _fits_page(columns):
        yield columns
        return
    squeezed = [_measure(column.cells, column.scale, squeezed=True) for column in columns]
    if _fits_page(squeezed) or len(columns) <= _NEVER_SPLIT:
        yield squeezed
        return
    keys = columns[:1]
    for column in columns[1:-1]:
        width = sum(each.min_width for each in (*keys, column))
        if column.cells[0].align == "right" or width > _PAGE * 0.6:
            break
        keys.append(column)
    rest = columns[len(keys) :]
    room = _PAGE - sum(column.min_width for column in keys)
    count = len(_pack(rest, room))
    # The parts are made as even as they can be, so that no column is left on its own.
    while room > 1 and len(_pack(rest, room - 1)) == count:
        room -= 1
    for run in _pack(rest, room):
        yield [*keys, *run]


def _pack(columns: list[_Column], room: float) -> list[list[_Column]]:
    """Divide the columns, in order, into as few runs as fit in `room`."""
    runs: list[list[_Column]] = [[]]
    for column in columns:
        if runs[-1] and sum(other.min_width for other in (*runs[-1], column)) > room:
            runs.append([])
        runs[-1].append(column)
    return runs


def _page_shares(columns: list[_Column]) -> list[float]:
    """Each column's share of the page. Spare width goes to the columns whose text wraps."""
    spare = max(0, _PAGE - sum(column.min_width for column in columns))
    wanted = sum(column.max_width - column.min_width for column in columns)
    met = min(1, spare / wanted) if wanted else 0
    widths = [column.min_width + met * (column.max_width - column.min_width) for column in columns]
    return [width / sum(widths) for width in widths]


def table_html(rows: list[list[Cell]], format: Format) -> str:
    columns = [_measure(cells, _NARROWER.get(format, 1)) for cells in zip(*rows, strict=True)]
    return "".join(_one_table(part, format == "html") for part in _split_table(columns))


def _one_table(columns: list[_Column], for_web: bool) -> str:
    def row(cells: Sequence[Cell], tag: str) -> str:
        inner = "".join(f"<{tag}{_alignment(c.align, for_web)}>{c.html}</{tag}>" for c in cells)
        return f"<tr>{inner}</tr>\n"

    heading, *body = zip(*(column.cells for column in columns), strict=True)
    widths = "".join(f'<col style="width: {share * 99.9:.1f}%">' for share in _page_shares(columns))
    least = min(_PAGE, sum(column.min_width for column in columns))
    table = (
        f'<table style="--least: {least:.0f}em"><colgroup>{widths}</colgroup>\n'
        f"<thead>{row(heading, 'th')}</thead>\n"
        f"<tbody>\n{''.join(row(cells, 'td') for cells in body)}</tbody></table>\n"
    )
    classes = "table short" if len(body) <= SHORT_TABLE else "table"
    return f'<div class="{classes}">{table}</div>\n' if for_web else table


def _alignment(align: str, for_web: bool) -> str:
    if not for_web:
        return f' align="{align}"'
    return "" if align == "left" else f' class="{align}"'
