"""A rule file to its syntax tree, with a fault for each statement that cannot be read."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from typing import Any

from pursuant import limits
from pursuant.diagnostics import Citation, Diagnostic, RuleError, Source, Span, fault
from pursuant.syntax import nodes
from pursuant.syntax.automaton import END, automaton
from pursuant.syntax.builder import BUILDERS
from pursuant.syntax.errors import complaint
from pursuant.syntax.lexer import RESERVED, Lexeme, Lexer, normalised

_STATEMENT_START = re.compile(r"^[^\s#]", re.M)
_LEADING_BLANK = re.compile(r"(?:\s+|#[^\n]*)*")
_CANNOT_OPEN = re.compile(
    r"[-+*/^=~|)\],<]|(?:then|else|from|to|for|where|and|or|reading)\b(?!\s*=)"
)
_INDENTED_HEAD = re.compile(
    r"\n[^\S\n]+(?:(?:input|index|function|unit|choose)[^\S\n]+)+([^\W\d]\w*)"
    r"|\n[^\S\n]+([^\W\d]\w*)(?:\[[^\]\n]*\])?[^\S\n]*(?:=(?!=)|[:~])"
)
_Entry = tuple[Any, int, int, int]
"""What a symbol stands for, where it starts and ends, and how many levels deep it is."""

# Checking and evaluation recurse once or more for each level of a formula. Python 3.11 keeps
# such calls off the C stack, so its default depth is the only obstacle.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 40_000))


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
    formula: nodes.Expression = _parse(lexer, "expression", [])
    return formula


def lexemes_of(statement: nodes.Statement, plain: str) -> list[Lexeme]:
    """The tokens of a statement that was read. `plain` is its source's normalised text."""
    span, seen = statement.span, list[Lexeme]()
    _parse(Lexer(span.source, plain, span.start, span.end), "statement", seen)
    return seen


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
    statement: nodes.Statement = _parse(Lexer(source, plain, start, end), "statement", [])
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


def _parse(lexer: Lexer, start: str, seen: list[Lexeme]) -> Any:
    """Nodes are built as their rules are reduced, with no tree of Lark's in between."""
    table = automaton()
    actions, reductions, last = table.actions, table.reductions, table.ends[start]
    states = [table.starts[start]]
    stack: list[_Entry] = []
    while True:
        lexeme = lexer.next(actions[states[-1]])
        kind = lexeme.kind if lexeme else END
        while (action := actions[states[-1]].get(kind)) is not None and action < 0:
            symbol, size, builder, parts, passes_on = reductions[~action]
            if not passes_on:
                stack[-size:] = [_reduced(stack[-size:], builder, parts, lexer.source)]
            del states[-size:]
            states.append(actions[states[-1]][symbol])
            if lexeme is None and states[-1] == last:
                return stack[-1][0]
        if action is None or lexeme is None:
            raise complaint(lexer, seen, lexeme, table.accepts(states, start))
        span = lexeme.node.span
        states.append(action)
        stack.append((lexeme.node, span.start, span.end, 0))
        seen.append(lexeme)


def _reduced(
    entries: list[_Entry], builder: str | None, parts: list[int | None], source: Source
) -> _Entry:
    values: list[Any] = []
    height = 0
    for position in parts:
        if position is None:
            values.append(None)
            continue
        value, _, _, below = entries[position]
        if type(value) is not list:
            values.append(value)
        elif values:
            values += value
        else:
            # A repetition grows in place, or a long one would be copied again for each part.
            values = value
        if below > height:
            height = below
    start, end = entries[0][1], entries[-1][2]
    if builder is None:
        return values, start, end, height
    span = Span(source, start, end)
    if height > limits.NESTING:
        help = "give parts of the formula names of their own"
        raise limits.exceeded("levels of nesting", None, limits.NESTING, span, help)
    return BUILDERS[builder](span, *values), start, end, height + 1


def _unreadable(span: Span) -> nodes.Unreadable:
    words = re.findall(r"[^\W\d]\w*", re.sub(r'"[^"\n]*"|#.*', "", span.text)) or [""]
    keyword = words[0] if words[0] in RESERVED else ""
    names = [word for word in words if word not in RESERVED]
    if keyword == "fit":
        return nodes.Unreadable(span, keyword, tuple(names))
    # A misspelt opening word leaves the name in second place.
    misspelt = not keyword and re.match(r"\w+[^\S\n]+[^\W\d]", span.text)
    # An indented line may have been meant as a statement of its own.
    indented = [] if keyword == "read" else map("".join, _INDENTED_HEAD.findall(span.text))
    return nodes.Unreadable(span, keyword, (*names[: 2 if misspelt else 1], *indented))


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
