"""A file's outline: its clauses, and under each what it defines or sets."""

from __future__ import annotations

from collections.abc import Iterator

from lsprotocol import types as lsp

from pursuant.diagnostics import Span
from pursuant.lsp.mentions import declared_by, mentions_in
from pursuant.lsp.positions import Positions
from pursuant.syntax import nodes

_KINDS = {
    nodes.Input: lsp.SymbolKind.Field,
    nodes.Index: lsp.SymbolKind.Enum,
    nodes.InputIndex: lsp.SymbolKind.Enum,
    nodes.Function: lsp.SymbolKind.Function,
    nodes.UnitDeclaration: lsp.SymbolKind.TypeParameter,
    nodes.SourceDocument: lsp.SymbolKind.File,
    nodes.Use: lsp.SymbolKind.Module,
    nodes.Set: lsp.SymbolKind.Constant,
    nodes.Table: lsp.SymbolKind.Array,
    nodes.Read: lsp.SymbolKind.File,
}


def outline_of(tree: nodes.File, positions: Positions) -> list[lsp.DocumentSymbol]:
    top: list[lsp.DocumentSymbol] = []
    under, section = top, None
    for statement in tree.statements:
        whole, citation = positions.range(statement.span), statement.span.citation
        if isinstance(statement, nodes.Clause | nodes.Assumption) and citation:
            under, first = [], positions.range(statement.span)
            kind = lsp.SymbolKind.Namespace
            section = lsp.DocumentSymbol(
                str(citation), kind, whole, first, citation.heading, children=under
            )
            top.append(section)
        elif section:
            section.range = lsp.Range(section.range.start, whole.end)
        for name, span, detail in _entries(statement):
            kind = _KINDS.get(type(statement), lsp.SymbolKind.Variable)
            under.append(lsp.DocumentSymbol(name, kind, whole, positions.range(span), detail))
    return top


def _entries(statement: nodes.Statement) -> Iterator[tuple[str, Span, str]]:
    match statement:
        case nodes.Set(head=head) | nodes.Amend(head=head):
            verb = "set" if isinstance(statement, nodes.Set) else "amend"
            yield f"{verb} {' '.join(head.span.text.split())}", head.span, ""
        case nodes.Table(rows=rows):
            names = (each.name for each in mentions_in(statement) if each.space == "symbol")
            yield "table", rows[0].span, ", ".join(names)
        case nodes.Read(name=name, path=path):
            yield f"read {name.text}", name.span, path.text
        case nodes.Minimise(objective=objective):
            yield "minimise", objective.span, ""
        case nodes.Fit(names=heads):
            for head in heads:
                yield head.name.text, head.name.span, head.label.text if head.label else ""
        case _:
            label = getattr(getattr(statement, "head", statement), "label", None)
            for _, word in declared_by(statement):
                yield word.text, word.span, label.text if label else ""
