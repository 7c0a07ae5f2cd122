"""The text of a spreadsheet formula, for many cells at once."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum

import numpy as np
from attrs import frozen

from pursuant.values.numbers import Array


class NoFormula(Exception):
    """No spreadsheet formula can do this. The argument is the reason that the reader is given."""


class Precedence(IntEnum):
    """How tightly a formula's outermost operator binds."""

    COMPARISON = 0
    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


@frozen(eq=False)
class Text:
    """One formula for several rows of a column, without its leading `=`."""

    parts: tuple[str | Array, ...]
    """A string is the same in every row. An array has a row number, or text, for each row."""
    precedence: Precedence = Precedence.ATOM
    depth: int = 0
    """How deeply its function calls nest."""
    is_array: bool = False
    """It needs to be entered as an array formula."""

    @property
    def length(self) -> int:
        """An upper bound on the characters in any one row. A row number has at most 7."""
        texts = [[part] if isinstance(part, str) else part for part in self.parts]
        return sum(max(map(len, each)) if isinstance(each[0], str) else 7 for each in texts)

    def equals(self, text: str) -> bool:
        return all(isinstance(part, str) for part in self.parts) and self.parts == (text,)

    def as_operand(self, precedence: Precedence) -> Text:
        """In brackets, if it binds less tightly than this."""
        return self if self.precedence >= precedence else concat("(", self, ")")

    def render(self, start: int, stop: int) -> list[str]:
        pattern = "".join(p.replace("%", "%%") if isinstance(p, str) else "%s" for p in self.parts)
        varying = [part[start:stop].tolist() for part in self.parts if not isinstance(part, str)]
        if not varying:
            return [pattern % ()] * (stop - start)
        return [pattern % row for row in zip(*varying, strict=True)]


Piece = Text | str | Array
NO_VALUE = Text(("NA()",))


def concat(*pieces: Piece, precedence: Precedence = Precedence.ATOM, deeper: int = 0) -> Text:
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
    return Text(tuple(parts), precedence, depth, any(text.is_array for text in texts))


def separate(sign: str, pieces: Iterable[Piece]) -> list[Piece]:
    return [each for piece in pieces for each in (sign, piece)][1:]


def infix(sign: str, operands: Iterable[Text], precedence: Precedence, least: Precedence) -> Text:
    """Join operands with an operator, bracketing any that binds less tightly than `least`."""
    return concat(*separate(sign, [o.as_operand(least) for o in operands]), precedence=precedence)


def call(function: str, *arguments: Piece) -> Text:
    return concat(function, "(", *separate(",", arguments), ")", deeper=1)


def fill(form: str, *arguments: Text) -> Text:
    """Substitute for #1, #2… and #* (all) in a form. `(#1)` keeps its brackets only if needed."""
    pieces: list[Piece] = []
    marks = re.split(r"((?<![A-Z])\(#[1-9]\)|#[1-9*])", form)
    for plain, mark in zip(marks[::2], [*marks[1::2], ""], strict=True):
        pieces.append(plain)
        if mark == "#*":
            pieces += separate(",", arguments)
        elif mark:
            argument = arguments[int(mark.strip("(#)")) - 1]
            pieces.append(argument.as_operand(Precedence.ATOM) if mark[0] == "(" else argument)
    return concat(*pieces, deeper=len(re.findall(r"[A-Z]\(", form)))


def select(mask: Array, first: Text, second: Text) -> Text:
    """The first formula in the rows where the mask is true, and the second in the rest."""
    if mask.all() or not mask.any():
        return first if mask.all() else second
    sides = (np.array(text.render(0, len(mask)), dtype=object) for text in (first, second))
    both = concat(first, second)
    precedence = min(first.precedence, second.precedence)
    return Text((np.where(mask, *sides),), precedence, both.depth, both.is_array)


def pick(texts: Sequence[str], positions: Array) -> Text:
    return concat(np.array(texts, dtype=object)[positions])
