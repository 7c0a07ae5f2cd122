"""The one layout of a rule file. Only spacing, line breaks and pasted symbols change."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from pursuant.diagnostics import Diagnostic, RuleError, Source
from pursuant.syntax import nodes
from pursuant.syntax.formatter.align import Line, lined_up, table_rows
from pursuant.syntax.formatter.tokens import Token, gap_lines, tokens_of
from pursuant.syntax.formatter.wrap import INDENT, broken, joined
from pursuant.syntax.lexer import normalised
from pursuant.syntax.parser import lexemes_of, parse_file

_LINE_OPENERS = ("_READING", "_DIFFERS", "ROW")
_COLUMNS = ("_COLON", "CAPTION", "_EQUALS", "_TILDE")
_NEVER_LINED_UP = (nodes.Clause, nodes.Require, nodes.Fit, nodes.Function, nodes.Minimise)


def formatted(source: Source) -> str:
    """Raises RuleError if the text cannot be read, or would not read the same afterwards."""
    tree = parse_file(source)
    if tree.faults:
        raise RuleError(*tree.faults)
    text = "".join(f"{line}\n" for line in lined_up(_file_lines(tree)))
    if text != source.text:
        _refuse_change(tree, parse_file(Source(source.name, text, source.path)))
    return text


def comments_in(tree: nodes.File) -> list[str]:
    source, plain = tree.source, normalised(tree.source.text)
    edges = [0]
    for statement in tree.statements:
        is_prose = isinstance(statement, nodes.Prose)
        parts = [statement] if is_prose else [each.node for each in lexemes_of(statement, plain)]
        edges += (edge for part in parts for edge in (part.span.start, part.span.end))
    gaps = zip(edges[::2], [*edges[1::2], len(plain)], strict=True)
    return [comment for gap in gaps for _, comment in gap_lines(source, plain, *gap) if comment]


def _refuse_change(old: nodes.File, new: nodes.File) -> None:
    if not new.faults and new == old and comments_in(new) == comments_in(old):
        return
    changed = (a.span for a, b in zip(old.statements, new.statements, strict=False) if a != b)
    message = f"{old.source.name} is left as it is, since laying it out would change what it says"
    help = "your rules are not at fault: this is a fault in the formatter"
    raise RuleError(Diagnostic(message, next(changed, None), help))


def _file_lines(tree: nodes.File) -> list[Line]:
    source, plain = tree.source, normalised(tree.source.text)
    lines: list[Line] = []
    end = 0
    for statement in (*tree.statements, None):
        gap = list(gap_lines(source, plain, end, statement.span.start if statement else len(plain)))
        if lines:
            lines[-1].comment = gap.pop(0)[1]
        # The last line of a gap is the one on which the next statement starts.
        between = _between(gap[:-1] if statement else gap, follows_statement=bool(lines))
        if lines and isinstance(statement, nodes.Clause | nodes.Assumption):
            between = _set_apart(between)
        lines += (Line([text], is_aside=bool(text)) for text in between)
        if statement:
            lines += _statement_lines(statement, plain)
            end = statement.span.end
    while lines and lines[-1].cells == [""]:
        lines.pop()
    return lines


def _between(gap: list[tuple[bool, str]], follows_statement: bool) -> list[str]:
    """Comments, with at most one blank line at a time. One indented under a statement stays so."""
    texts: list[str] = []
    is_attached = follows_statement
    for is_indented, comment in gap:
        is_attached = is_attached and is_indented
        if comment:
            texts.append(" " * INDENT * is_attached + comment)
        elif texts[-1] if texts else follows_statement:
            texts.append("")
    return texts


def _set_apart(between: list[str]) -> list[str]:
    """Two blank lines before a clause, and before the comments that lead up to it."""
    at = next((at for at, text in enumerate(between) if not text.startswith(" ")), len(between))
    closing = at
    while closing < len(between) and between[closing]:
        closing += 1
    if closing == len(between):
        return [*between[:at], "", "", *between[at:]]
    return [*between[:closing], "", *between[closing:]]


def _statement_lines(statement: nodes.Statement, plain: str) -> Iterator[Line]:
    if isinstance(statement, nodes.Prose):
        yield Line([f"> {statement.text}".rstrip()])
        return
    rows = iter(table_rows(statement.rows) if isinstance(statement, nodes.Table) else ())
    for number, part in enumerate(_parts(statement, tokens_of(statement, plain))):
        indent, kind = INDENT if number else 0, part[0].kind
        is_constraint = isinstance(statement, nodes.Constraint)
        texts = [next(rows)] if kind == "ROW" else broken(part, indent, is_constraint)
        is_aside = kind in ("_READING", "_DIFFERS")
        lines = [Line([text], is_aside=is_aside) for text in texts]
        if len(texts) == 1 and kind not in _LINE_OPENERS:
            lines = [_in_columns(statement, part, indent) or lines[0]]
        lines[-1].comment = part[-1].comments.beside
        yield from lines
        yield from (Line([" " * INDENT + text], is_aside=True) for text in part[-1].comments.below)


def _parts(statement: nodes.Statement, tokens: list[Token]) -> Iterator[list[Token]]:
    """A statement's first line, and those that always stand on their own below it."""
    own_lines: Sequence[nodes.Node] = ()
    match statement:
        case nodes.Read(lines=own_lines) | nodes.Minimise(options=own_lines):
            pass
        case _ if isinstance(body := getattr(statement, "body", None), nodes.Dated):
            own_lines = body.versions
    offsets = {node.span.start for node in own_lines}
    openers = (*_LINE_OPENERS, "_TO") if isinstance(statement, nodes.Fit) else _LINE_OPENERS
    starts = [
        at
        for at, token in enumerate(tokens)
        if at == 0 or token.kind in openers or token.node.span.start in offsets
    ]
    return (tokens[start:end] for start, end in pairwise([*starts, len(tokens)]))


def _in_columns(statement: nodes.Statement, part: list[Token], indent: int) -> Line | None:
    if isinstance(statement, _NEVER_LINED_UP):
        return None
    starts = [0]
    for at, token in enumerate(part):
        if token.depth == 0 and token.kind in _COLUMNS:
            if not token.spaced:
                return None
            starts.append(at)
    cells = [joined(part[start:end]) for start, end in pairwise([*starts, len(part)])]
    cells[0] = " " * indent + cells[0]
    shape = [part[at].kind for at in starts[1:] if part[at].kind in ("_COLON", "CAPTION")]
    return Line(cells, (type(statement), indent, shape) if len(cells) > 1 else None)
