"""A rule file to its syntax tree, with a fault for each statement that cannot be read."""

from __future__ import annotations

import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import lark

from pursuant import limits
from pursuant.diagnostics import Citation, Diagnostic, RuleError, Source, Span, fault
from pursuant.files import cache_path, replacing
from pursuant.syntax import nodes
from pursuant.syntax.builder import BUILDERS
from pursuant.syntax.complaints import complaint
from pursuant.syntax.lexer import RESERVED, Lexeme, Lexer, normalised

_STATEMENT_START = re.compile(r"^[^\s#]", re.M)
_LEADING_BLANK = re.compile(r"(?:\s+|#[^\n]*)*")
_CANNOT_OPEN = re.compile(
    r"[-+*/^=~|)\],<]|(?:then|else|from|to|for|where|and|or|reading)\b(?!\s*=)"
)

# Checking and evaluation recurse once or more for each level of a formula. Python 3.11 keeps
# such calls off the C stack, so its default depth is the only obstacle.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 40_000))


@cache
def _grammar() -> lark.Lark:
    text = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")

    def build(cache: Path | None) -> lark.Lark:
        return lark.Lark(
            text,
            start=["statement", "expression"],
            parser="lalr",
            lexer="basic",
            keep_all_tokens=False,
            propagate_positions=True,
            cache=str(cache) if cache else False,
        )

    python = "{}.{}".format(*sys.version_info)
    path = cache_path(f"grammar-{zlib.crc32(text.encode()):08x}-{lark.__version__}-{python}")
    if path is not None and not path.exists():
        with suppress(RuleError), replacing(path) as scratch:
            return build(scratch)
    return build(path if path and path.exists() else None)


def parse_file(source: Source) -> nodes.File:
    plain = normalised(source.text)
    statements: list[nodes.Statement] = []
    faults: list[Diagnostic] = []
    source.citations.clear()
    for start, end in _extents(plain):
        try:
            statement = _statement(source, plain, start, end)
        except RuleError as error:
            faults.extend(error.diagnostics)
            statement = _unreadable(Span(source, start, end))
        _cite(statement, source)
        statements.append(statement)
    return nodes.File(source, tuple(statements), tuple(faults))


def parse_formula(source: Source) -> nodes.Expression:
    """A source that is one formula, such as a value on the command line."""
    lexer = Lexer(source, normalised(source.text), 0, len(source.text))
    formula: nodes.Expression = _parse(lexer, "expression")
    return formula


def _extents(plain: str) -> Iterator[tuple[int, int]]:
    """Where each statement starts and ends. A line that cannot open one joins the one above."""
    blank = _LEADING_BLANK.match(plain)
    first = blank.end() if blank else 0
    if first == len(plain):
        return
    starts = [first]
    for match in _STATEMENT_START.finditer(plain, first + 1):
        if plain[starts[-1]] == ">" or not _CANNOT_OPEN.match(plain, match.start()):
            starts.append(match.start())
    yield from zip(starts, [*starts[1:], len(plain)], strict=True)


def _statement(source: Source, plain: str, start: int, end: int) -> nodes.Statement:
    if source.position(start)[1] > 1:
        help = "an indented line continues the statement above it, and there is none"
        raise fault("a statement must start in column 1", Span(source, start, start + 1), help)
    if plain[start] == ">":
        return _prose(source, plain, start, end)
    statement: nodes.Statement = _parse(Lexer(source, plain, start, end), "statement")
    # A line left in column 1 may belong to the statement above, or may be a stray.
    for match in _STATEMENT_START.finditer(plain, start + 1, statement.span.end):
        help = "indent it if it continues the statement above"
        span = Span(source, match.start(), match.end())
        raise fault("a statement cannot start like this", span, help)
    return statement


def _prose(source: Source, plain: str, start: int, end: int) -> nodes.Prose:
    line = source.line_text(source.position(start)[0])
    blank = _LEADING_BLANK.match(plain, start + len(line), end)
    if blank and blank.end() < end:
        help = "start it with > if it is more prose, or in column 1 if it is a statement"
        raise fault("this line is indented under prose", Span(source, blank.end(), end), help)
    return nodes.Prose(Span(source, start, start + len(line)), line[1:].strip())


def _parse(lexer: Lexer, start: str) -> Any:
    parser: Any = _grammar().parse_interactive(start=start)
    seen: list[Lexeme] = []
    while True:
        expected = parser.choices()
        lexeme = lexer.next(expected)
        try:
            if lexeme is None:
                return _built(parser.feed_eof(), lexer.source, 0)
            span = lexeme.node.span
            token = lark.Token(lexeme.kind, "", span.start, 1, 1, 1, 1, span.end)
            token.value = lexeme.node
            parser.feed_token(token)
        except lark.UnexpectedToken:
            raise complaint(lexer, seen, lexeme, parser.accepts()) from None
        seen.append(lexeme)


def _built(tree: Any, source: Source, depth: int) -> Any:
    if not isinstance(tree, lark.Tree):
        return None if tree is None else tree.value
    span = Span(source, tree.meta.start_pos, tree.meta.end_pos)
    if depth > limits.NESTING:
        help = "give parts of the formula names of their own"
        raise limits.exceeded("levels of nesting", None, limits.NESTING, span, help)
    return BUILDERS[tree.data](span, *[_built(part, source, depth + 1) for part in tree.children])


def _unreadable(span: Span) -> nodes.Unreadable:
    words = re.findall(r"[^\W\d]\w*", re.sub(r'"[^"\n]*"|#.*', "", span.text)) or [""]
    keyword = words[0] if words[0] in RESERVED else ""
    names = [word for word in words if word not in RESERVED]
    if keyword == "fit":
        return nodes.Unreadable(span, keyword, tuple(names))
    # A misspelt opening word leaves the name in second place.
    misspelt = not keyword and re.match(r"\w+[^\S\n]+[^\W\d]", span.text)
    return nodes.Unreadable(span, keyword, tuple(names[: 2 if misspelt else 1]))


def _cite(statement: nodes.Statement, source: Source) -> None:
    span = statement.span
    match statement:
        case nodes.Clause(_, key, reference, heading):
            citation = Citation(
                key.text, reference.text, heading.text if heading else "", span=span
            )
        case nodes.Assumption(_, reason):
            citation = Citation(None, heading=reason.text, span=span)
        case nodes.Unreadable(keyword="clause" | "assumption"):
            citation = Citation(None, span=span)
        case nodes.Prose(_, text) if source.citations:
            above = source.citations[-1][1]
            joint = "" if not above.prose or above.prose.endswith("\n") else " "
            above.prose += joint + text if text else "\n\n"
            return
        case _:
            return
    source.citations.append((span.start, citation))
