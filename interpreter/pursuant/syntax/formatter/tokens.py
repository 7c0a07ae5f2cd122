"""A statement's tokens as the formatter writes them, each with the comments that follow it."""

import re
import unicodedata
from collections.abc import Iterator

from attrs import frozen

from pursuant.diagnostics import Source
from pursuant.syntax import nodes
from pursuant.syntax.lexer import Lexeme
from pursuant.syntax.parser import lexemes_of
from pursuant.values.cell_names import quote_text
from pursuant.values.financial_years import written_year

OPENING = ("_LPAR", "_LSQB")
CLOSING = ("_RPAR", "_RSQB")
_VALUE_ENDS = ("NUMBER", "NAME", "TEXT", "TIME", "CONSTANT", "_ORIGINAL", *CLOSING)
_COMMENT = re.compile(r"#.*")


@frozen
class Comments:
    beside: str = ""
    """At the end of the line."""
    below: tuple[str, ...] = ()
    """On lines of their own."""

    def __bool__(self) -> bool:
        return bool(self.beside or self.below)


@frozen
class Token:
    kind: str
    """The lexer's kind, or SIGN for a unary + or -, or CAPTION for a label, heading or message."""
    text: str
    node: nodes.Node
    spaced: bool
    """Whether it has a space before it, when it does not start a line."""
    depth: int
    """How many brackets, `if` conditions and `then` branches enclose it."""
    comments: Comments


def width(text: str) -> int:
    """The number of columns that a text takes in a fixed-width font."""
    if text.isascii():
        return len(text)
    spacing = (character for character in text if not unicodedata.combining(character))
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in spacing)


def gap_lines(source: Source, plain: str, start: int, end: int) -> Iterator[tuple[bool, str]]:
    """For each line between two tokens: whether it is indented, and its comment if it has one."""
    for line in plain[start:end].split("\n"):
        at = line.find("#")
        yield at > 0, "" if at < 0 else source.text[start + at : start + len(line)].rstrip()
        start += len(line) + 1


def tokens_of(statement: nodes.Statement, plain: str) -> list[Token]:
    lexemes, source = _with_years_whole(lexemes_of(statement, plain)), statement.span.source
    tokens: list[Token] = []
    depth = 0
    for lexeme, following in zip(lexemes, [*lexemes[1:], None], strict=True):
        before = tokens[-1] if tokens else None
        kind, end = _kind(lexeme, before), lexeme.node.span.end
        comments = Comments()
        if following and _COMMENT.search(plain, end, start := following.node.span.start):
            beside, *below = (comment for _, comment in gap_lines(source, plain, end, start))
            comments = Comments(beside, tuple(filter(None, below)))
        depth -= kind in (*CLOSING, "_THEN", "_ELSE")
        spaced = _is_spaced(lexemes, len(tokens), before, depth)
        tokens.append(Token(kind, _text(lexeme.node, plain), lexeme.node, spaced, depth, comments))
        depth += kind in (*OPENING, "_IF", "_THEN")
    return tokens


def _with_years_whole(lexemes: list[Lexeme]) -> list[Lexeme]:
    """Join the three parts of 2023/24 or FY2023-24, so that no space is put between them."""
    joined: list[Lexeme] = []
    for lexeme in lexemes:
        joined.append(lexeme)
        if lexeme.kind == "NUMBER" and len(joined) > 2 and joined[-2].kind in ("MINUS", "TIMES"):
            span = joined[-3].node.span.to(lexeme.node.span)
            if span.text.split() == [span.text] and written_year(span.text):
                joined[-3:] = [Lexeme("NUMBER", nodes.Word(span, span.text))]
    return joined


def _kind(lexeme: Lexeme, before: Token | None) -> str:
    previous = before.kind if before else ""
    if lexeme.kind in ("PLUS", "MINUS") and previous not in _VALUE_ENDS:
        return "SIGN"
    is_in_column = previous == "UNIT_TEXT" and before and before.node.span.text == "column"
    if (
        lexeme.kind == "TEXT"
        and not is_in_column
        and previous in (*_VALUE_ENDS, "UNIT_TEXT", "REFERENCE")
    ):
        return "CAPTION"
    return lexeme.kind


def _text(node: nodes.Node, plain: str) -> str:
    span = node.span
    match node:
        case nodes.Word(_, text):
            return text
        case nodes.Text(_, text):
            return quote_text(text)
        case nodes.Number(unit=nodes.Word() as unit) if unit.span.start > span.start:
            digits = plain[span.start : unit.span.start].rstrip()
            return digits + ("" if unit.text.startswith("%") else " ") + unit.text
        case nodes.TimeLiteral():
            return " ".join(plain[span.start : span.end].upper().replace("T", " ").split())
    return plain[span.start : span.end]


def _is_spaced(lexemes: list[Lexeme], at: int, before: Token | None, depth: int) -> bool:
    kind = lexemes[at].kind
    if before is None or before.kind in (*OPENING, "SIGN", "_DOT"):
        return False
    if kind in (*CLOSING, "_COMMA", "_DOT") or (kind in OPENING and before.kind == "NAME"):
        return False
    if kind == "_CARET":
        # Without spaces, the power in `5 m ^ 2` would become part of the unit.
        return isinstance(before.node, nodes.Number) and before.node.unit is not None
    if before.kind == "_CARET":
        return before.spaced
    if kind == "_COLON":
        is_constraint = lexemes[0].kind == "_SUBJECT" and depth == 0
        return is_constraint or lexemes[at + 1].kind == "UNIT_TEXT"
    return True
