"""What the table of built-in functions holds for each one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal

from attrs import frozen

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


@frozen
class Arguments:
    arrays: tuple[Array, ...]
    types: tuple[Type, ...]
    refuse: Callable[[Array, str], None]
    """Stops the run with the message if a cell that counts is marked. Others may hold anything."""
    label_texts: Sequence[str] = ()
    absent: tuple[Array | None, ...] = ()
    """Where each argument is none."""


Group = Literal["arithmetic", "calendar", "aggregate", "statistic", "distribution", "other"]


@frozen(eq=False)
class Builtin:
    name: str
    group: Group
    usage: str
    help: str
    example: str
    """Statements that end in an `expect`."""
    arity: tuple[int, int | None] = (1, 1)
    rule: Callable[[Sequence[Type]], Signature] | None = None
    compute: Callable[[Arguments], Array] | None = None
    """With `rule`, for functions that work cell by cell. The rest are forms of their own."""
    typeset: str | None = None
    """LaTeX, with #1, #2… for arguments and #* for all. Otherwise the name, upright."""
    spreadsheet: str | None = None
    """A formula, with the same marks. For an aggregate, the function that takes its terms."""
    may_be_none: tuple[int, ...] = ()
    """The places of the arguments that need not have a value."""
