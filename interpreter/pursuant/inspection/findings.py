"""What `inspect` finds, as plain data. The terminal and JSON both show this."""

from enum import Enum
from typing import Any, Literal

from attrs import asdict, define, field, frozen

from pursuant.diagnostics import Diagnostic


class Placing(Enum):
    """Where the lines of a decision go."""

    STATEMENT = "statement"
    OPTION = "option"
    """Under `read`."""
    REPLACEMENT = "replacement"
    """In place of a line that is already there."""


@frozen
class Choice:
    line: str
    meaning: str


@frozen
class Decision:
    """Something that the file does not settle, and only the user can know."""

    topic: str
    question: str
    choices: tuple[Choice, ...]
    placing: Placing
    is_assumed: bool
    """Whether the statements take the first choice. If not, they have none until the user picks."""

    def to_json(self) -> dict[str, Any]:
        return {
            "topic": self.topic,
            "question": self.question,
            "choices": [asdict(choice) for choice in self.choices],
            "placing": self.placing.value,
            "assumed": self.is_assumed,
        }


@define
class Series:
    """A column; or, where times run across the top, a row."""

    heading: str
    kind: str
    example: str = ""
    unit: str | None = None
    unit_source: str | None = None
    name: str | None = None
    """The index or input that the statements read it into."""


@frozen
class Axis:
    """An index, with the members that the reader gave it."""

    name: str
    headings: tuple[str, ...]
    is_across: bool
    count: int
    first: str
    last: str
    step: str | None


@frozen
class Gap:
    """Cells that have no value, in inputs that lack just the same ones."""

    inputs: tuple[str, ...]
    count: int
    cells: int
    first: str


@define
class FoundTable:
    file: str
    sheet: str | None
    title: str | None
    header_row: int | None
    rows: int
    series: list[Series] = field(factory=list)
    keys: list[Axis] = field(factory=list)
    gaps: list[Gap] = field(factory=list)
    repeats: int = 0
    """How many rows have the keys of an earlier one."""
    evidence: list[str] = field(factory=list)
    """What the file settles, and how."""
    decisions: list[Decision] = field(factory=list)
    diagnostics: list[Diagnostic] = field(factory=list)
    statements: str | None = None
    labels: dict[str, list[str]] = field(factory=dict)
    """The members of each key that is a column of labels, if they are few."""

    @property
    def status(self) -> Literal["ready", "decide", "fails"]:
        if any(each.severity == "error" for each in self.diagnostics):
            return "fails"
        return "decide" if self.decisions else "ready"

    def to_json(self) -> dict[str, Any]:
        plain = ("file", "sheet", "title", "header_row", "rows", "status")
        return {
            **{name: getattr(self, name) for name in plain},
            "series": [asdict(each) for each in self.series],
            "keys": [asdict(each) for each in self.keys],
            "gaps": [asdict(each) for each in self.gaps],
            "repeats": self.repeats,
            "evidence": self.evidence,
            "decisions": [each.to_json() for each in self.decisions],
            "diagnostics": [each.to_json() for each in self.diagnostics],
            "statements": self.statements,
        }


@frozen
class Skipped:
    """A sheet, a part of one, or a file in an archive, that gets no statements."""

    file: str
    sheet: str | None
    row: int | None
    reason: str


@frozen
class Inspection:
    tables: list[FoundTable]
    skipped: list[Skipped]

    def to_json(self) -> dict[str, Any]:
        return {
            "tables": [table.to_json() for table in self.tables],
            "skipped": [asdict(each) for each in self.skipped],
        }
