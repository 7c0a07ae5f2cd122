"""What a spreadsheet's number format says about a cell: a percentage, a unit or a scale."""

import re
from functools import lru_cache

from attrs import define, field, frozen

_PIECE = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(.)', re.S)


@frozen
class CellStyle:
    is_percent: bool = False
    words: str = ""
    """The text that is shown beside the digits, such as kW or €."""
    shown_in: int = 1
    """1,000 if the number is shown in thousands."""
    indent: int = 0


PLAIN_STYLE = CellStyle()


@lru_cache(maxsize=1024)
def parse_format(code: str, indent: int = 0) -> CellStyle:
    """Read the part of a format code that is for positive numbers."""
    words, pattern = "", ""
    for quoted, escaped, currency, sign in _PIECE.findall(code):
        if sign == ";":
            break
        if sign in ("$", "€", "£", "¥", " ") or not sign:
            words += quoted + escaped + currency + sign
        else:
            pattern += sign
    # Each comma straight after the digits divides what is shown by a thousand.
    commas = re.search(r"[0#?](,+)(?![0#?,])", pattern)
    shown_in = 1000 ** len(commas[1]) if commas else 1
    return CellStyle("%" in pattern, " ".join(words.split()).strip("()-+ "), shown_in, indent)


@define
class SheetMarks:
    """What calamine does not report of a sheet's cells, by row and column from 0."""

    errors: dict[tuple[int, int], str] = field(factory=dict)
    styles: dict[tuple[int, int], CellStyle] = field(factory=dict)
    """Only those that are not plain."""
    merges: list[tuple[tuple[int, int], tuple[int, int]]] = field(factory=list)
    """The first and last cell of each merged range that calamine does not report."""
    area: int = 0
    """Rows times columns, as far as the last cell that holds anything."""
