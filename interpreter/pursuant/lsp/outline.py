"""A file's outline: its clauses, and under each what it defines or sets."""

from collections.abc import Iterator
from typing import assert_never

from lsprotocol import types as lsp
from lsprotocol.types import SymbolKind as Kind

from pursuant.diagnostics import Span
from pursuant.lsp.positions import Positions
from pursuant.program.mentions import mentions_in
from pursuant.syntax import nodes

_Entry = tuple[str, Kind, Span, str]
"""A name, its icon, the span to select, and a detail to show beside it."""


def outline_of(tree: nodes.File, positions: Positions) -> list[lsp.DocumentSymbol]:
    top: list[lsp.DocumentSymbol] = []
    under, section = top, None
    for statement in tree.statements:
        whole, citation = positions.range(statement.span), statement.span.citation
        if isinstance(statement, nodes.Clause | nodes.Assumption) and citation:
            under, first = [], positions.range(statement.span)
            section = lsp.DocumentSymbol(str(citation), Kind.Namespace, whole, first)
            section.detail, section.children = citation.heading, under
            top.append(section)
        elif section:
            section.range = lsp.Range(section.range.start, whole.end)
        for name, kind, span, detail in _entries(statement):
            under.append(lsp.DocumentSymbol(name, kind, whole, positions.range(span), detail))
    return top


def _entries(statement: nodes.Statement) -> Iterator[_Entry]:
    match statement:
        case nodes.Define(head=head) | nodes.Choose(head=head) | nodes.Constraint(head=head):
            yield _entry(Kind.Variable, head.name, head.label)
        case nodes.Input(head=head):
            yield _entry(Kind.Field, head.name, head.label)
        case nodes.Function(head=head):
            yield _entry(Kind.Function, head.name, head.label)
        case nodes.Fit(names=heads):
            yield from (_entry(Kind.Variable, head.name, head.label) for head in heads)
        case nodes.Index() | nodes.InputIndex():
            yield _entry(Kind.Enum, statement.name, statement.label)
        case nodes.UnitDeclaration(name=name):
            yield _entry(Kind.TypeParameter, name)
        case nodes.SourceDocument(key=key):
            yield _entry(Kind.File, key)
        case nodes.Use(alias=alias):
            if alias:
                yield _entry(Kind.Module, alias)
        case nodes.Set(head=head):
            yield f"set {' '.join(head.span.text.split())}", Kind.Constant, head.span, ""
        case nodes.Amend(head=head):
            yield f"amend {' '.join(head.span.text.split())}", Kind.Variable, head.span, ""
        case nodes.Table(rows=rows):
            certain = (each for each in mentions_in(statement) if not each.is_doubtful)
            names = (each.name for each in certain if each.space == "symbol")
            yield "table", Kind.Array, rows[0].span, ", ".join(names)
        case nodes.Read(name=name, path=path):
            yield f"read {name.text}", Kind.File, name.span, path.text
        case nodes.Minimise(objective=objective):
            yield statement.keyword, Kind.Variable, objective.span, ""
        case (
            nodes.Clause() | nodes.Assumption() | nodes.Prose() | nodes.Setting() | nodes.Currency()
            | nodes.Require() | nodes.Expect() | nodes.Correlate() | nodes.Guard()
            | nodes.Unreadable()
        ):  # fmt: skip
            pass
        case _:
            assert_never(statement)


def _entry(kind: Kind, name: nodes.Word, label: nodes.Text | None = None) -> _Entry:
    return name.text, kind, name.span, label.text if label else ""
