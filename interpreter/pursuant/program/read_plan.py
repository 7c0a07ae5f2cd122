"""A checked `read` statement: all that is needed to read its files, and nothing from them."""

import re
from enum import Enum
from pathlib import Path

from attrs import define, field, frozen

from pursuant.diagnostics import Span
from pursuant.files.disk import Files
from pursuant.program.column_units import ColumnUnit
from pursuant.syntax import nodes
from pursuant.values.members import Members
from pursuant.values.parse_cells import DecimalMark, quoted
from pursuant.values.parse_times import DateOrder
from pursuant.values.types import Type
from pursuant.values.zones import Zone

INSIDE_ZIP = re.compile(r"(?i)(.*?\.zip)[/\\](.+)")


class Missing(Enum):
    ZERO = "0"
    NONE = "none"


class Edge(Enum):
    """Which end of its interval a time marks."""

    START = "start"
    END = "end"


@frozen(eq=False)
class Wanted:
    """One column, by any of the headings that it may have."""

    headings: tuple[str, ...]
    """There is none for the members that run across a wide table."""
    span: Span
    parents: tuple[tuple[str, ...], ...] = ()
    """For each heading, those that it stands under, outermost first. Empty if none has any."""

    @property
    def paths(self) -> list[tuple[str, ...]]:
        """Each heading, after those that it stands under."""
        parents = self.parents or [()] * len(self.headings)
        return [(*above, own) for above, own in zip(parents, self.headings, strict=True)]

    def __str__(self) -> str:
        return " or ".join(" > ".join(map(quoted, path)) for path in self.paths)


@frozen(eq=False)
class Key:
    index: str
    type: Type
    span: Span
    columns: tuple[Wanted, ...]
    """One, or the parts of a time, largest first. One that runs `across` is last."""
    step: int | None
    """In seconds, if it is known without running the case."""
    members: Members | None
    """If they are known without running the case."""
    from_data: bool
    named: frozenset[str] = frozenset()
    """Labels that the rules name, folded. The rules know of these, so none is taken for a total."""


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
    unit_column: Wanted | None = None
    """Given by `in column`."""


@frozen(eq=False)
class Filter:
    column: Wanted
    value: nodes.Text | nodes.Number | nodes.TimeLiteral
    instant: int | None = None
    """For a date and time, its code in the case's zone."""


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
    stamps: Edge | None = None
    day_starts: int = 0
    sheet: str | None = None
    table_name: str | None = None
    skip_others: bool = False
    skip_off_grid: bool = False
    zone: Zone | None = None
    """The case's."""
    file_zone: Zone | None = None
    """That of the file's times that carry no offset, if the statement gives it."""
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
        return [column for key in self.keys for column in key.columns if column.headings]

    @property
    def headed(self) -> list[Wanted]:
        """The columns that the header must have."""
        filled = [fill.column for fill in self.fills if self.across is None]
        units = [fill.unit_column for fill in self.fills if fill.unit_column]
        return [*self.key_columns, *(only.column for only in self.filters), *filled, *units]

    @property
    def inside(self) -> str | None:
        """For a path such as prices.zip/*.csv, the pattern for the files inside the archive."""
        parts = INSIDE_ZIP.fullmatch(self.pattern)
        return parts[2].replace("\\", "/") if parts else None

    def paths(self, files: Files) -> list[Path]:
        """The files to open."""
        found = files.match(self.pattern, self.folder)
        if not found and self.inside:
            found = files.match(self.pattern[: -len(self.inside) - 1], self.folder)
        # Excel keeps a lock file, ~$name.xlsx, beside each workbook that is open.
        return [path for path in dict.fromkeys(found) if not path.name.startswith("~$")]
