"""The text of a spreadsheet formula, for many cells at once."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum

import numpy as np
from attrs import frozen

from pursuant.values.numbers import Array


class NotLive(Exception):
    """A spreadsheet cannot work this out. The argument says what stands in its place."""


class Rank(IntEnum):
    """How tightly a formula holds together."""

    COMPARISON = 0
    SUM = 1
    PRODUCT = 2
    POWER = 3
    WHOLE = 4


@frozen(eq=False)
class Text:
    parts: tuple[str | Array, ...]
    """An array has a row's number, or some text, for each cell."""
    rank: Rank = Rank.WHOLE
    depth: int = 0
    """Of functions within functions."""
    is_array: bool = False
    """It needs to be entered as an array formula."""

    @property
    def length(self) -> int:
        """At the most."""
        return sum(
            len(part)
            if isinstance(part, str)
            else max(map(len, part))
            if part.dtype == object
            else 7
            for part in self.parts
        )

    def is_just(self, text: str) -> bool:
        return all(isinstance(part, str) for part in self.parts) and self.parts == (text,)

    def at_least(self, rank: Rank) -> Text:
        return self if self.rank >= rank else joined("(", self, ")")

    def strings(self, start: int, stop: int) -> list[str]:
        pattern = "".join(p.replace("%", "%%") if isinstance(p, str) else "%s" for p in self.parts)
        varying = [part[start:stop].tolist() for part in self.parts if not isinstance(part, str)]
        if not varying:
            return [pattern % ()] * (stop - start)
        return [pattern % row for row in zip(*varying, strict=True)]


Piece = Text | str | Array
NO_VALUE = Text(("NA()",))


def joined(*pieces: Piece, rank: Rank = Rank.WHOLE, deeper: int = 0) -> Text:
    parts: list[str | Array] = []
    for piece in pieces:
        for part in piece.parts if isinstance(piece, Text) else (piece,):
            if not isinstance(part, str) and (part == part[0]).all():
                part = str(part[0])
            if isinstance(part, str) and parts and isinstance(parts[-1], str):
                parts[-1] += part
            else:
                parts.append(part)
    texts = [piece for piece in pieces if isinstance(piece, Text)]
    depth = max((text.depth for text in texts), default=0) + deeper
    return Text(tuple(parts), rank, depth, any(text.is_array for text in texts))


def between(sign: str, pieces: Iterable[Piece]) -> list[Piece]:
    return [each for piece in pieces for each in (sign, piece)][1:]


def call(function: str, *arguments: Piece) -> Text:
    return joined(function, "(", *between(",", arguments), ")", deeper=1)


def filled(form: str, *arguments: Text) -> Text:
    """A form with #1, #2… for its arguments and #* for all. Needless brackets round one go."""
    pieces: list[Piece] = []
    marks = re.split(r"((?<![A-Z])\(#[1-9]\)|#[1-9*])", form)
    for plain, mark in zip(marks[::2], [*marks[1::2], ""], strict=True):
        pieces.append(plain)
        if mark == "#*":
            pieces += between(",", arguments)
        elif mark:
            argument = arguments[int(mark.strip("(#)")) - 1]
            pieces.append(argument.at_least(Rank.WHOLE) if mark[0] == "(" else argument)
    return joined(*pieces, deeper=len(re.findall(r"[A-Z]\(", form)))


def either(first_cells: Array, first: Text, second: Text) -> Text:
    """One formula in the cells marked, and another in the rest."""
    if first_cells.all() or not first_cells.any():
        return first if first_cells.all() else second
    sides = (np.array(text.strings(0, len(first_cells)), dtype=object) for text in (first, second))
    both = joined(first, second)
    rank = min(first.rank, second.rank)
    return Text((np.where(first_cells, *sides),), rank, both.depth, both.is_array)


def picked(texts: Sequence[str], positions: Array) -> Text:
    return joined(np.array(texts, dtype=object)[positions])
