"""Formats a whole rule file. Only spacing, line breaks and pasted symbols change."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import assert_never

from pursuant.diagnostics import Diagnostic, RuleError, Source
from pursuant.syntax import nodes
from pursuant.syntax.formatter.align import Line, align_lines, align_table
from pursuant.syntax.formatter.tokens import Token, gap_lines, tokens_of
from pursuant.syntax.formatter.wrap import INDENT, join_tokens, wrap_tokens
from pursuant.syntax.lexer import normalise
from pursuant.syntax.parser import lexemes_of, parse_file

_LINE_OPENERS = ("_READING", "_DIFFERS", "ROW")
_COLUMNS = ("_COLON", "CAPTION", "_EQUALS", "_TILDE")
_NEVER_ALIGNED = (
    nodes.Clause,
    nodes.Require,
    nodes.Fit,
    nodes.Function,
    nodes.Minimise,
    nodes.Guard,
)


def format_source(source: Source) -> str:
    """The formatted text. Raises RuleError if it does not parse, or would parse differently."""
    tree = parse_file(source)
    if tree.faults:
        raise RuleError(*tree.faults)
    text = "".join(f"{line}\n" for line in align_lines(_file_lines(tree)))
    if text != source.text:
        _require_same_meaning(tree, parse_file(Source(source.name, text, source.path)))
    return text


def comments_in(tree: nodes.File) -> list[str]:
    source, plain = tree.source, normalise(tree.source.text)
    edges = [0]
    for statement in tree.statements:
        is_prose = isinstance(statement, nodes.Prose)
        parts = [statement] if is_prose else [each.node for each in lexemes_of(statement, plain)]
        edges += (edge for part in parts for edge in (part.span.start, part.span.end))
    gaps = zip(edges[::2], [*edges[1::2], len(plain)], strict=True)
    return [comment for gap in gaps for _, comment in gap_lines(source, plain, *gap) if comment]


def _require_same_meaning(old: nodes.File, new: nodes.File) -> None:
    if not new.faults and new == old and comments_in(new) == comments_in(old):
        return
    changed = (a.span for a, b in zip(old.statements, new.statements, strict=False) if a != b)
    message = f"{old.source.name} is left as it is, since laying it out would change what it says"
    help = "your rules are not at fault: this is a fault in the formatter"
    raise RuleError(Diagnostic(message, next(changed, None), help))


def _file_lines(tree: nodes.File) -> list[Line]:
    source, plain = tree.source, normalise(tree.source.text)
    lines: list[Line] = []
    end = 0
    for statement in (*tree.statements, None):
        gap = list(gap_lines(source, plain, end, statement.span.start if statement else len(plain)))
        if lines:
            lines[-1].comment = gap.pop(0)[1]
        # The last line of a gap is the one on which the next statement starts.
        between = _gap_texts(gap[:-1] if statement else gap, follows_statement=bool(lines))
        if lines and isinstance(statement, nodes.Clause | nodes.Assumption):
            between = _separate_clause(between)
        lines += (Line([text], is_aside=bool(text)) for text in between)
        if statement:
            lines += _statement_lines(statement, plain)
            end = statement.span.end
    while lines and lines[-1].cells == [""]:
        lines.pop()
    return lines


def _gap_texts(gap: list[tuple[bool, str]], follows_statement: bool) -> list[str]:
    """The lines between two statements: comments, and at most one blank line in a row.

    A comment that is indented under the statement above stays indented.
    """
    texts: list[str] = []
    is_attached = follows_statement
    for is_indented, comment in gap:
        is_attached = is_attached and is_indented
        if comment:
            texts.append(" " * INDENT * is_attached + comment)
        elif texts[-1] if texts else follows_statement:
            texts.append("")
    return texts


def _separate_clause(between: list[str]) -> list[str]:
    """Put two blank lines before a clause, or before the comments that lead up to it."""
    at = next((at for at, text in enumerate(between) if not text.startswith(" ")), len(between))
    if "" not in between[at:]:
        return [*between[:at], "", "", *between[at:]]
    blank = between.index("", at)
    return [*between[:blank], "", *between[blank:]]


def _statement_lines(statement: nodes.Statement, plain: str) -> Iterator[Line]:
    if isinstance(statement, nodes.Prose):
        yield Line([f"> {statement.text}".rstrip()])
        return
    rows = iter(align_table(statement.rows) if isinstance(statement, nodes.Table) else ())
    for number, part in enumerate(_parts(statement, tokens_of(statement, plain))):
        indent, kind = INDENT if number else 0, part[0].kind
        is_constraint = isinstance(statement, nodes.Constraint)
        texts = [next(rows)] if kind == "ROW" else wrap_tokens(part, indent, is_constraint)
        is_aside = kind == "_READING" or (isinstance(statement, nodes.Expect) and number > 0)
        lines = [Line([text], is_aside=is_aside) for text in texts]
        if len(texts) == 1 and kind not in _LINE_OPENERS:
            lines = [_split_into_cells(statement, part, indent) or lines[0]]
        lines[-1].comment = part[-1].comments.beside
        yield from lines
        yield from (Line([" " * INDENT + text], is_aside=True) for text in part[-1].comments.below)


def _own_lines(statement: nodes.Statement) -> Sequence[nodes.Node]:
    """The nodes of a statement that each start a line, besides those in `_LINE_OPENERS`."""
    match statement:
        case nodes.Read() | nodes.Guard():
            return statement.lines
        case nodes.Minimise():
            return statement.options
        case nodes.Expect():
            return statement.differs.options if statement.differs else ()
        case nodes.Define() | nodes.Input() | nodes.Set() | nodes.Amend():
            return statement.body.versions if isinstance(statement.body, nodes.Dated) else ()
        case (
            nodes.Function() | nodes.Index() | nodes.InputIndex() | nodes.SourceDocument()
            | nodes.Clause() | nodes.Assumption() | nodes.Prose() | nodes.Setting()
            | nodes.Currency() | nodes.UnitDeclaration() | nodes.Use() | nodes.Require()
            | nodes.Table() | nodes.Fit() | nodes.Correlate() | nodes.Choose() | nodes.Constraint()
            | nodes.Unreadable()
        ):  # fmt: skip
            return ()
        case _:
            assert_never(statement)


def _parts(statement: nodes.Statement, tokens: list[Token]) -> Iterator[list[Token]]:
    """Split a statement's tokens wherever a new line must start."""
    offsets = {node.span.start for node in _own_lines(statement)}
    openers = (*_LINE_OPENERS, "_TO") if isinstance(statement, nodes.Fit) else _LINE_OPENERS
    opens_line = (token.kind in openers or token.node.span.start in offsets for token in tokens)
    starts = [at for at, opens in enumerate(opens_line) if at == 0 or opens]
    return (tokens[start:end] for start, end in pairwise([*starts, len(tokens)]))


def _split_into_cells(statement: nodes.Statement, part: list[Token], indent: int) -> Line | None:
    """Split a one-line statement at its `:`, label and `=`. None if it is not to be aligned."""
    if isinstance(statement, _NEVER_ALIGNED) or part[0].kind == "_SOLVE":
        return None
    starts = [0]
    for at, token in enumerate(part):
        if token.depth == 0 and token.kind in _COLUMNS:
            if not token.spaced:
                return None
            starts.append(at)
    cells = [join_tokens(part[start:end]) for start, end in pairwise([*starts, len(part)])]
    cells[0] = " " * indent + cells[0]
    shape = [part[at].kind for at in starts[1:] if part[at].kind in ("_COLON", "CAPTION")]
    return Line(cells, (type(statement), indent, shape) if len(cells) > 1 else None)
