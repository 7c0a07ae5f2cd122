"""Breaks a long line, at the operator of lowest precedence first."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from pursuant.syntax.formatter.tokens import CLOSING, OPENING, Token, width

LINE_WIDTH = 100
INDENT = 2
_MAX_MARGIN = 56

_BREAK_ORDER = (
    ("_EQUALS", "_TILDE"), ("_COLON",), ("CAPTION", "_FOR", "_WHERE", "_WITHIN"), ("_COMMA",),
    ("_TO", "_EVERY"), ("_ELSE",), ("_THEN",), ("OR",), ("AND",), ("COMPARE",), ("PLUS", "MINUS"),
    ("TIMES",),
)  # fmt: skip
"""Where a line may break, from the loosest to the tightest."""
_PRECEDENCE = {kind: level for level, kinds in enumerate(_BREAK_ORDER) for kind in kinds}
_STATEMENT_BREAKS = ("_EQUALS", "_TILDE", "CAPTION", "_COLON", "_FOR", "_WITHIN", "_WHERE")
_LEADING = {*_PRECEDENCE, "_IF", "_REQUIRE", "_EXPECT", "_MINIMISE", "_FIT"} - {"CAPTION"}
_ALIGNED_PAIRS = {("_IF", "_THEN"), ("_IF", "_ELSE"), ("_ELSE", "_THEN")}
_BEFORE_PROSE = ("_READING", "_DIFFERS", "_ASSUMPTION")
_LONE_SPACE = re.compile(r"(?<=\S) (?=\S)")


def join_tokens(tokens: Sequence[Token]) -> str:
    return "".join(" " * (token.spaced and at > 0) + token.text for at, token in enumerate(tokens))


def wrap_tokens(tokens: Sequence[Token], indent: int, is_constraint: bool = False) -> list[str]:
    """Break tokens into lines that fit. Comments after the last token are left to the caller."""
    writer = _Writer(tokens, indent, is_constraint)
    writer.write(0, len(tokens), len(tokens), indent + INDENT)
    return writer.lines


class _Writer:
    """Writes tokens to `lines`. A range that does not fit is split, and each part written in turn.

    `margin` is always the column at which a continuation line would start.
    """

    def __init__(self, tokens: Sequence[Token], indent: int, is_constraint: bool) -> None:
        self.tokens, self.indent, self.is_constraint = tokens, indent, is_constraint
        self.lines = [" " * indent]
        self._separated_at = 0
        """The token before which a space or a line break has already been written."""
        self._widths = [0, *accumulate(width(token.text) + token.spaced for token in tokens)]
        self._comments = [0, *accumulate(bool(token.comments) for token in tokens)]

    def write(self, start: int, end: int, until: int, margin: int) -> None:
        """Write tokens[start:end], leaving room on the last line for tokens[end:until]."""
        self._write_separator(start, margin)
        if self._fits(start, until):
            self.lines[-1] += join_tokens(self.tokens[start:end])
            return
        kind, breaks = self._breaks(start, end)
        first = self.tokens[start].kind
        is_top_level = kind in _STATEMENT_BREAKS and self.tokens[breaks[0]].depth == 0
        aligns = is_top_level or (first, kind) in _ALIGNED_PAIRS
        if first in _LEADING and end > start + 1 and not aligns:
            self.lines[-1] += self.tokens[start].text
            self.write(start + 1, end, until, margin)
            return
        if not breaks:
            self._write_unbroken(start, end, until, margin)
            return
        margin = self.indent + INDENT if is_top_level else self._margin_here(margin)
        parts = list(pairwise([start, *breaks, end]))
        one_a_line = self._is_one_a_line(kind, parts)
        count = len(self.lines)
        for first_of_part, stop in parts:
            reach = until if stop == end else stop
            needs_line = one_a_line or len(self.lines) > count
            if first_of_part > start and (needs_line or not self._fits(first_of_part, reach)):
                self._new_line(first_of_part, margin)
            self._write_separator(first_of_part, margin)
            count = len(self.lines)
            self.write(first_of_part, stop, reach, margin)

    def _breaks(self, start: int, end: int) -> tuple[str, list[int]]:
        """The loosest kind of operator outside any bracket, and where lines would start."""
        tokens = self.tokens
        depth = min(token.depth for token in tokens[start:end])
        found: dict[int, list[int]] = {}
        for at in range(start + 1, end):
            kind = tokens[at].kind
            if tokens[at].depth != depth or kind not in _PRECEDENCE:
                continue
            if kind == "_COLON" and not (self.is_constraint and depth == 0):
                continue
            if kind == "CAPTION" and tokens[0].kind in ("_SOURCE", "_CLAUSE"):
                continue
            if kind != "_COMMA" or at + 1 < end:
                found.setdefault(_PRECEDENCE[kind], []).append(at)
        if not found:
            return "", []
        # Each label of a `fit` belongs to one name, so break at its commas before its labels.
        commas = _PRECEDENCE["_COMMA"]
        places = found[commas if tokens[0].kind == "_FIT" and commas in found else min(found)]
        kind = tokens[places[0]].kind
        return kind, [at + 1 for at in places] if kind == "_COMMA" else places

    def _is_one_a_line(self, kind: str, parts: list[tuple[int, int]]) -> bool:
        """Branches and compound terms each get a line. Plain names and numbers fill the line."""
        if kind not in ("PLUS", "MINUS", "AND", "OR"):
            are_heads = self.tokens[0].kind == "_FIT" and self.tokens[parts[1][0]].depth == 0
            return kind == "_ELSE" or (kind == "_COMMA" and are_heads)
        inner = (token.kind for start, end in parts for token in self.tokens[start + 1 : end])
        return any(each in ("TIMES", "COMPARE", "_LPAR", "AND") for each in inner)

    def _write_unbroken(self, start: int, end: int, until: int, margin: int) -> None:
        """Write a range with no operator of its own. It may break inside brackets and quotes."""
        at = start
        while at < end:
            token = self.tokens[at]
            self._write_separator(at, margin)
            if token.kind == "CAPTION" or (at and self.tokens[at - 1].kind in _BEFORE_PROSE):
                self._write_prose(token.text)
            else:
                self.lines[-1] += token.text
            at += 1
            if token.kind in OPENING:
                inside = at
                while self.tokens[at].kind not in CLOSING or self.tokens[at].depth > token.depth:
                    at += 1
                if at > inside:
                    self.write(inside, at, until, self._margin_here(margin))

    def _write_prose(self, text: str) -> None:
        """A line break inside quotes reads as one space, so only a lone space may become one."""
        first, *words = _LONE_SPACE.split(text)
        margin = len(self.lines[-1]) - len(self.lines[-1].lstrip()) + INDENT
        self.lines[-1] += first
        for word in words:
            if width(self.lines[-1]) + 1 + width(word) > LINE_WIDTH:
                self.lines.append(" " * margin + word)
            else:
                self.lines[-1] += " " + word

    def _fits(self, start: int, end: int) -> bool:
        if self._comments[end - 1] > self._comments[start]:
            return False
        space_is_written = self._separated_at == start and self.tokens[start].spaced
        needed = self._widths[end] - self._widths[start] - space_is_written
        return width(self.lines[-1]) + needed <= LINE_WIDTH

    def _margin_here(self, outer: int) -> int:
        column = max(width(self.lines[-1]), self.indent + INDENT)
        return column if column <= _MAX_MARGIN else min(outer + INDENT, _MAX_MARGIN)

    def _write_separator(self, at: int, margin: int) -> None:
        if self._separated_at == at:
            return
        if self.tokens[at - 1].comments:
            self._new_line(at, margin)
        else:
            self.lines[-1] += " " * self.tokens[at].spaced
            self._separated_at = at

    def _new_line(self, at: int, margin: int) -> None:
        comments = self.tokens[at - 1].comments
        if comments.beside:
            self.lines[-1] += "  " + comments.beside
        self.lines += [" " * margin + line for line in (*comments.below, "")]
        self._separated_at = at
