"""A checked `read` statement: all that is needed to read its files, and nothing from them."""

from enum import Enum
from pathlib import Path

from attrs import define, field, frozen

from pursuant.diagnostics import Span
from pursuant.program.column_units import ColumnUnit
from pursuant.syntax import nodes
from pursuant.values.members import Members
from pursuant.values.parse_cells import DecimalMark
from pursuant.values.parse_times import DateOrder
from pursuant.values.types import Type


class Missing(Enum):
    ZERO = "0"
    NONE = "none"


@frozen(eq=False)
class Wanted:
    """One column, by any of the headings that it may have."""

    headings: tuple[str, ...]
    span: Span


@frozen(eq=False)
class Key:
    index: str
    type: Type
    span: Span
    columns: tuple[Wanted, ...]
    """One, or a date and then a period or time. The index that runs `across` has no heading."""
    step: int | None
    """In seconds, if it is known without running the case."""
    members: Members | None
    """If they are known without running the case."""
    from_data: bool


@frozen(eq=False)
class Fill:
    """An input, and the column that gives it; in a wide table, the row."""

    name: str
    type: Type
    member_of: str | None
    column: Wanted
    unit: ColumnUnit | None
    axes: tuple[int, ...]
    """For each of the input's indexes, which key it is."""


@frozen(eq=False)
class Filter:
    column: Wanted
    value: nodes.Text | nodes.Number | nodes.TimeLiteral


@define(eq=False)
class ReadPlan:
    """One `read` statement: its files, its keys, the inputs that it fills, and its options."""

    statement: nodes.Read = field(repr=False)
    pattern: str
    folder: Path
    keys: list[Key] = field(factory=list)
    fills: list[Fill] = field(factory=list)
    filters: list[Filter] = field(factory=list)
    across: Key | None = None
    dates: DateOrder | None = None
    decimals: DecimalMark | None = None
    stamps_end: bool = False
    day_starts: int = 0
    sheet: str | None = None
    skip_others: bool = False
    missing: Missing | None = None
    table: object | None = field(default=None, repr=False)
    """An Arrow table, or what can give one, that stands in for the files."""

    @property
    def name(self) -> str:
        return self.statement.name.text

    @property
    def span(self) -> Span:
        """The statement's first line, for a fault that is in no one column."""
        return self.statement.name.span.to(self.statement.path.span)

    @property
    def key_columns(self) -> list[Wanted]:
        return [column for key in self.keys if key is not self.across for column in key.columns]

    @property
    def headed(self) -> list[Wanted]:
        """The columns that the header must have."""
        filled = [fill.column for fill in self.fills if self.across is None]
        return [*self.key_columns, *(only.column for only in self.filters), *filled]
