"""Parses a rule file one statement at a time, so that one syntax error does not hide another."""

import io
import re
from base64 import b64decode, b64encode
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import lark

from pursuant.diagnostics import Citation, Diagnostic, RuleError, Source, Span, fault, wrong_call
from pursuant.files.cache import cached_json
from pursuant.syntax import nodes
from pursuant.syntax.builder import NodeBuilder, to_lark_token
from pursuant.syntax.errors import syntax_error
from pursuant.syntax.lexer import BLANK, RESERVED, Lexeme, Lexer, normalise
from pursuant.values.cell_names import quote_text, split_members

_STATEMENT_START = re.compile(r"^[^\s#]", re.M)
_CONTINUATION = re.compile(
    r"[-+*/^=~|)\],<]|(?:then|else|from|to|for|where|and|or|reading)\b(?!\s*=)"
)
_INDENTED_HEAD = re.compile(
    r"\n[^\S\n]+(?:(?:input|index|function|unit|choose)[^\S\n]+)+([^\W\d]\w*)"
    r"|\n[^\S\n]+([^\W\d]\w*)(?:\[[^\]\n]*\])?[^\S\n]*(?:=(?!=)|[:~])"
)
_SETTING = re.compile(r"\s*([^\W\d][\w.]*)\s*(?:\[(.*?)\])?\s*([=~].*)", re.S)


def parse_file(source: Source) -> nodes.File:
    """Parse a file, and fill in `source.citations`. Syntax errors go in the result's `faults`."""
    plain = normalise(source.text)
    statements: list[nodes.Statement] = []
    faults: list[Diagnostic] = []
    source.citations.clear()
    for start, end in _split_statements(plain):
        try:
            statement = _parse_statement(source, plain, start, end)
        except RuleError as error:
            faults.extend(error.diagnostics)
            statement = _unreadable(Span(source, start, end))
        _record_citation(statement, source)
        statements.append(statement)
    return nodes.File(source, tuple(statements), tuple(faults))


def parse_settings(settings: tuple[str, ...]) -> nodes.File:
    """Turn `--set` options into a file of `set` statements."""
    lines = []
    for setting in settings:
        match = _SETTING.fullmatch(setting)
        if match is None:
            help = 'write it as --set "carbon_price=25 AUD/tCO2e"'
            raise wrong_call(f"--set needs name=formula, not {setting}", help)
        name, inside, formula = match.groups()
        if inside is not None:
            ranging = re.compile(r"\w+ in \w+")
            members = (m if ranging.fullmatch(m) else quote_text(m) for m in split_members(inside))
            name += f"[{', '.join(members)}]"
        lines.append(f"set {name} {formula[0]} {' '.join(formula[1:].strip().splitlines())}")
    tree = parse_file(Source("--set", "\n".join(lines)))
    tree.source.citations.append((0, Citation(None, heading="Set on the command line")))
    return tree


def lexemes_of(statement: nodes.Statement, plain: str) -> list[Lexeme]:
    """The tokens of a statement that parsed. `plain` is its source's normalised text."""
    span, seen = statement.span, list[Lexeme]()
    _parse(Lexer(span.source, plain, span.start, span.end), seen)
    return seen


def _split_statements(plain: str) -> Iterator[tuple[int, int]]:
    """Yield each statement's start and end. A line that cannot start one joins the one above."""
    blank = BLANK.match(plain)
    first = blank.end() if blank else 0
    if first == len(plain):
        return
    starts = [first]
    for match in _STATEMENT_START.finditer(plain, first + 1):
        if plain[starts[-1]] == ">" or not _CONTINUATION.match(plain, match.start()):
            starts.append(match.start())
    yield from zip(starts, [*starts[1:], len(plain)], strict=True)


def _parse_statement(source: Source, plain: str, start: int, end: int) -> nodes.Statement:
    if source.position(start)[1] > 1:
        help = "an indented line continues the statement above it, and there is none"
        raise fault("a statement must start in column 1", Span(source, start, start + 1), help)
    if plain[start] == ">":
        return _parse_prose(source, plain, start, end)
    statement = _parse(Lexer(source, plain, start, end), [])
    # A line left in column 1 may belong to the statement above, or may be a stray.
    for match in _STATEMENT_START.finditer(plain, start + 1, statement.span.end):
        help = "indent it if it continues the statement above"
        span = Span(source, match.start(), match.end())
        raise fault("a statement cannot start like this", span, help)
    return statement


def _parse_prose(source: Source, plain: str, start: int, end: int) -> nodes.Prose:
    line = source.line_text(source.position(start)[0])
    blank = BLANK.match(plain, start + len(line), end)
    if blank and blank.end() < end:
        help = "start it with > if it is more prose, or in column 1 if it is a statement"
        raise fault("this line is indented under prose", Span(source, blank.end(), end), help)
    return nodes.Prose(Span(source, start, start + len(line)), line[1:].strip())


def _parse(lexer: Lexer, seen: list[Lexeme]) -> nodes.Statement:
    """Parse one statement, and append its tokens to `seen`."""
    parser = _lark().parse_interactive()
    lexeme = None
    try:
        while lexeme := lexer.next(parser.choices()):  # type: ignore[no-untyped-call]
            parser.feed_token(to_lark_token(*lexeme))
            seen.append(lexeme)
        statement: nodes.Statement = parser.feed_token(lark.Token("$END", ""))[0]
    except lark.UnexpectedToken:
        expected = parser.accepts()  # type: ignore[no-untyped-call]
        raise syntax_error(lexer, seen, lexeme, expected) from None
    return statement


@cache
def _lark() -> lark.Lark:
    """Lark's parser for the grammar. Building it is slow, so it is kept in the user's cache.

    Lark's own cache is not used, because it has no checksum and is not written atomically.
    """
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    # The saved parser refers to the builder by name.
    name = f"lark-{lark.__version__}-{NodeBuilder.__module__}.{NodeBuilder.__name__}"
    return lark.Lark.load(io.BytesIO(b64decode(cached_json(name, grammar, _compile_grammar))))


def _compile_grammar(grammar: str) -> str:
    # Keywords and brackets are kept, since a node's span includes them.
    parser = lark.Lark(
        grammar,
        start="statement",
        parser="lalr",
        lexer="basic",
        keep_all_tokens=True,
        transformer=NodeBuilder(),
    )
    parser.save(saved := io.BytesIO())
    return b64encode(saved.getvalue()).decode()


def _unreadable(span: Span) -> nodes.Unreadable:
    """Guess which names a broken statement declares, so that their uses are not reported too."""
    words = re.findall(r"[^\W\d]\w*", re.sub(r'"[^"\n]*"|#.*', "", span.text)) or [""]
    keyword = words[0] if words[0] in (*RESERVED, "maximise") else ""
    names = [word for word in words if word not in RESERVED]
    if keyword == "fit":
        return nodes.Unreadable(span, keyword, tuple(names))
    # A misspelt opening word leaves the name in second place.
    misspelt = not keyword and re.match(r"\w+[^\S\n]+[^\W\d]", span.text)
    # An indented line may have been meant as a statement of its own.
    indented = [] if keyword == "read" else map("".join, _INDENTED_HEAD.findall(span.text))
    return nodes.Unreadable(span, keyword, (*names[: 2 if misspelt else 1], *indented))


def _record_citation(statement: nodes.Statement, source: Source) -> None:
    """Start a citation at a clause or an assumption, or add prose to the current one."""
    span = statement.span
    match statement:
        case nodes.Clause(_, key, reference, heading):
            title = heading.text if heading else ""
            citation = Citation(key.text, reference.text, title, span=span)
        case nodes.Assumption(_, reason):
            citation = Citation(None, heading=reason.text, span=span)
        case nodes.Unreadable(keyword="clause" | "assumption"):
            citation = Citation(None, span=span)
        case nodes.Prose(_, text) if source.citations:
            above = source.citations[-1][1]
            separator = "" if not above.prose or above.prose.endswith("\n") else " "
            above.prose += separator + text if text else "\n\n"
            return
        case _:
            return
    source.citations.append((span.start, citation))
