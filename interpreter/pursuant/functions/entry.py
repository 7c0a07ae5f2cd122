"""What the table of built-in functions holds for each one."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, Protocol

from attrs import frozen

from pursuant.files.almanac import Almanac
from pursuant.values.numbers import Array
from pursuant.values.types import Type


@frozen
class Signature:
    parameters: tuple[Type, ...]
    """What each argument is converted to."""
    result: Type


class Unsuitable(Exception):
    """Raised by a unit rule. `position` is the argument at fault, if it is one alone."""

    def __init__(self, message: str, position: int | None = None, help: str | None = None) -> None:
        super().__init__(message)
        self.message, self.position, self.help = message, position, help


class Refuse(Protocol):
    def __call__(self, cells: Array, message: str, help: str | None = None, /) -> None: ...


@frozen
class Arguments:
    """The values with which a function is called, over all cells at once."""

    arrays: tuple[Array, ...]
    types: tuple[Type, ...]
    result: Type
    refuse: Refuse
    """Raises the message if any active cell is marked. Inactive cells may hold anything."""
    warn: Callable[[str, str], None]
    """Notes a message and its help."""
    active: Callable[[], Array]
    """Gives the mask of the active cells."""
    almanac: Almanac
    label_texts: Sequence[str] = ()
    absent: tuple[Array | None, ...] = ()
    """Where each argument is none."""


Group = Literal["arithmetic", "calendar", "aggregate", "statistic", "distribution", "other"]


@frozen(eq=False, kw_only=True)
class Builtin:
    """One entry of the table. The checker, the evaluator, the documents and the manual read it."""

    group: Group
    usage: str
    """How it is called, as `round(x, step)`."""
    help: str
    example: str
    """Statements that end in an `expect`."""
    arity: tuple[int, int | None] = (1, 1)
    rule: Callable[[Sequence[Type]], Signature] | None = None
    compute: Callable[[Arguments], Array] | None = None
    """A function that works cell by cell has a unit `rule` and a `compute`. Others have neither."""
    scalar: Callable[..., Any] | None = None
    """`compute` for single values, which makes a recurrence faster. It may raise ValueError."""
    typeset: str | None = None
    """LaTeX, with #1, #2… for arguments and #* for all. Otherwise the name, upright."""
    spreadsheet: str | None = None
    """A spreadsheet formula, with the same marks. Otherwise a workbook holds a fixed value."""
    may_be_none: tuple[int, ...] = ()
    """The positions of the arguments that may be none."""
    last_key: str | None = None
    """The name that its last argument may be given, as in `starts: 7`."""

    @property
    def name(self) -> str:
        return self.usage.partition("(")[0]
