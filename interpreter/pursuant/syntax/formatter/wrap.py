"""Breaking what is too long for a line: at its loosest operator first, lined up beneath."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from pursuant.syntax.formatter.tokens import CLOSING, OPENING, Token, width

LINE_WIDTH = 100
INDENT = 2
_DEEPEST_MARGIN = 56

_STRENGTHS = (
    ("_EQUALS", "_TILDE"), ("_COLON",), ("CAPTION", "_FOR", "_WHERE", "_WITHIN"), ("_COMMA",),
    ("_TO", "_EVERY"), ("_ELSE",), ("_THEN",), ("OR",), ("AND",), ("COMPARE",), ("PLUS", "MINUS"),
    ("TIMES",),
)  # fmt: skip
"""Where a line may break, from the loosest to the tightest."""
_STRENGTH = {kind: strength for strength, kinds in enumerate(_STRENGTHS) for kind in kinds}
_OF_STATEMENT = ("_EQUALS", "_TILDE", "CAPTION", "_COLON", "_FOR", "_WITHIN", "_WHERE")
_LEADING = {*_STRENGTH, "_IF", "_REQUIRE", "_EXPECT", "_MINIMISE", "_FIT"} - {"CAPTION"}
_LINED_UP = {("_IF", "_THEN"), ("_IF", "_ELSE"), ("_ELSE", "_THEN")}
_BEFORE_PROSE = ("_READING", "_DIFFERS", "_ASSUMPTION")
_LONE_SPACE = re.compile(r"(?<=\S) (?=\S)")


def joined(tokens: Sequence[Token]) -> str:
    return "".join(" " * (token.spaced and at > 0) + token.text for at, token in enumerate(tokens))


def broken(tokens: Sequence[Token], indent: int, is_constraint: bool = False) -> list[str]:
    """The lines of one part of a statement. Comments after its last token are left out."""
    writer = _Writer(tokens, indent, is_constraint)
    writer.write(0, len(tokens), len(tokens), indent + INDENT)
    return writer.lines


class _Writer:
    def __init__(self, tokens: Sequence[Token], indent: int, is_constraint: bool) -> None:
        self.tokens, self.indent, self.is_constraint = tokens, indent, is_constraint
        self.lines = [" " * indent]
        self._ready_for = 0
        """The token before which a space or a line break has already been written."""
        self._widths = [0, *accumulate(width(token.text) + token.spaced for token in tokens)]
        self._comments = [0, *accumulate(bool(token.comments) for token in tokens)]

    def write(self, start: int, end: int, until: int, margin: int) -> None:
        """Tokens start to end. Those up to `until` must go on the same line as the last."""
        self._lead_in(start, margin)
        if self._fits(start, until):
            self.lines[-1] += joined(self.tokens[start:end])
            return
        kind, breaks = self._breaks(start, end)
        first = self.tokens[start].kind
        of_statement = kind in _OF_STATEMENT and self.tokens[breaks[0]].depth == 0
        lines_up = of_statement or (first, kind) in _LINED_UP
        if first in _LEADING and end > start + 1 and not lines_up:
            self.lines[-1] += self.tokens[start].text
            self.write(start + 1, end, until, margin)
            return
        if not breaks:
            self._write_unbroken(start, end, until, margin)
            return
        margin = self.indent + INDENT if of_statement else self._margin_here(margin)
        parts = list(pairwise([start, *breaks, end]))
        one_a_line = self._is_one_a_line(kind, parts)
        count = len(self.lines)
        for first_of_part, stop in parts:
            reach = until if stop == end else stop
            was_broken = len(self.lines) > count
            if first_of_part > start and (
                one_a_line or was_broken or not self._fits(first_of_part, reach)
            ):
                self._new_line(first_of_part, margin)
            self._lead_in(first_of_part, margin)
            count = len(self.lines)
            self.write(first_of_part, stop, reach, margin)

    def _breaks(self, start: int, end: int) -> tuple[str, list[int]]:
        """The loosest kind of operator outside any bracket, and where lines would start."""
        tokens = self.tokens
        depth = min(token.depth for token in tokens[start:end])
        found: dict[int, list[int]] = {}
        for at in range(start + 1, end):
            kind = tokens[at].kind
            if tokens[at].depth != depth or kind not in _STRENGTH:
                continue
            if kind == "_COLON" and not (self.is_constraint and depth == 0):
                continue
            if kind == "CAPTION" and tokens[0].kind in ("_SOURCE", "_CLAUSE"):
                continue
            if kind != "_COMMA" or at + 1 < end:
                found.setdefault(_STRENGTH[kind], []).append(at)
        if not found:
            return "", []
        # The labels of a `fit` belong each to its own name, so its commas are the looser.
        commas = _STRENGTH["_COMMA"]
        places = found[commas if tokens[0].kind == "_FIT" and commas in found else min(found)]
        kind = tokens[places[0]].kind
        return kind, [at + 1 for at in places] if kind == "_COMMA" else places

    def _is_one_a_line(self, kind: str, parts: list[tuple[int, int]]) -> bool:
        """Branches and terms that are formulas are; names and numbers fill the line."""
        if kind not in ("PLUS", "MINUS", "AND", "OR"):
            are_heads = self.tokens[0].kind == "_FIT" and self.tokens[parts[1][0]].depth == 0
            return kind == "_ELSE" or (kind == "_COMMA" and are_heads)
        inner = (token.kind for start, end in parts for token in self.tokens[start + 1 : end])
        return any(each in ("TIMES", "COMPARE", "_LPAR", "AND") for each in inner)

    def _write_unbroken(self, start: int, end: int, until: int, margin: int) -> None:
        at = start
        while at < end:
            token = self.tokens[at]
            self._lead_in(at, margin)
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
        space_is_written = self._ready_for == start and self.tokens[start].spaced
        needed = self._widths[end] - self._widths[start] - space_is_written
        return width(self.lines[-1]) + needed <= LINE_WIDTH

    def _margin_here(self, outer: int) -> int:
        column = max(width(self.lines[-1]), self.indent + INDENT)
        return column if column <= _DEEPEST_MARGIN else min(outer + INDENT, _DEEPEST_MARGIN)

    def _lead_in(self, at: int, margin: int) -> None:
        if self._ready_for == at:
            return
        if self.tokens[at - 1].comments:
            self._new_line(at, margin)
        else:
            self.lines[-1] += " " * self.tokens[at].spaced
            self._ready_for = at

    def _new_line(self, at: int, margin: int) -> None:
        comments = self.tokens[at - 1].comments
        if comments.beside:
            self.lines[-1] += "  " + comments.beside
        self.lines += [" " * margin + line for line in (*comments.below, "")]
        self._ready_for = at
