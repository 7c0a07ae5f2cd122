"""What a data file says about one of its columns, such as a title or a row of units."""

from enum import Enum, auto

from attrs import frozen

from pursuant.diagnostics import DataLocation
from pursuant.values.parse_cells import quoted


class Bearing(Enum):
    """How a remark bears on a column."""

    UNIT = auto()
    """The whole text is the column's unit."""
    HEADING = auto()
    """It is the column's own name."""
    SHARED = auto()
    """It is surely about this column, and perhaps others: a heading above it, or its only title."""
    NEARBY = auto()
    """It may be about other columns only: the title of a table that has several."""
    ELSEWHERE = auto()
    """It can only raise a doubt: a footnote, a sheet's name, or the title of another table."""
    FORMAT = auto()
    """It is what a cell's number format shows beside the digits."""
    MERGED = auto()
    """The number stands once, in a cell that is merged over several."""
    CURRENCY = auto()
    """It names the currency, and says nothing of the rest of the unit."""


@frozen
class Remark:
    text: str
    bearing: Bearing
    source: str
    """How a message refers to it: 'the title "Costs ($m)"'."""
    place: DataLocation | None = None
    """With no line, it stands in that column of each row. With no place, in the cell itself."""
    shown_in: int = 1
    """For a cell's format that shows its number in thousands, say: 1,000."""


def heading_remark(heading: str) -> Remark:
    return Remark(heading, Bearing.HEADING, f"the heading {quoted(heading)}")
