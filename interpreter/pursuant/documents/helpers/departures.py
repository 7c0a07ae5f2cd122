"""A case's amendments, and the inputs that it carries over from an earlier case."""

from pursuant.diagnostics import Citation
from pursuant.documents.draft import Markdown, joined
from pursuant.documents.earlier import is_general
from pursuant.documents.helpers import steps
from pursuant.documents.helpers.figures import has, select
from pursuant.documents.paper import Paper, citations_behind
from pursuant.program import traverse, tree
from pursuant.program.symbols import Definition, Provision, Symbol, citation_of


def amended(paper: Paper, *names: str, since: str | None = None) -> list[str]:
    """Those of these figures whose formulas are amended. With no names, all that are."""
    known = select(paper, since).definition.file.reach if since else set()
    found = [each for each in paper.amended if any(p.file not in known for p in each.provisions)]
    if not names:
        return [each.definition.name for each in found if each.is_own]
    definitions = {each.definition for each in found}
    return [name for name in names if select(paper, name).definition in definitions]


def amendments(paper: Paper) -> Markdown:
    parts: list[str] = []
    quoted: set[Citation | None] = {None}
    for each in paper.amended:
        definition, provisions = each.definition, each.provisions
        clauses = paper.cite(*citations_behind(definition, provisions))
        citations = [p.span.citation for p in provisions if p.span.citation not in quoted]
        quoted.update(citations)
        parts += [
            paper.draft.paragraph(f"**{paper.draft.text(each.title)}** ({clauses})", "step"),
            paper.paragraphs(filter(None, dict.fromkeys(citations))),
            steps.formulas(paper, definition, provisions),
            _new_figures(paper, provisions) if each.is_own else "",
            steps.amended_formulas(paper, definition, provisions),
        ]
    return joined(parts)


def _new_figures(paper: Paper, amendments: list[Provision]) -> str:
    """What their own files add for them to use. The rulebook's template cannot know of those."""
    parts = (part for each in amendments for part in traverse.walk(*each.formulas))
    names = [part.name for part in parts if isinstance(part, tree.Reference) and not part.cases]
    files, draft = {each.file for each in amendments}, paper.draft
    meanings = [
        f"{draft.symbol(symbol.name)}{draft.text(f' ({symbol.label})' if symbol.label else '')}"
        + _single_value(paper, symbol)
        for symbol in paper.program.closure(names)
        if symbol.file in files and isinstance(symbol, Definition) and symbol.is_listed
    ]
    return paper.note(f"New in this amendment: {'; '.join(meanings)}.") if meanings else ""


def carried_over(paper: Paper) -> Markdown:
    """The inputs that keep an earlier case's values, by the clauses that gave them."""
    by_clause: dict[str, tuple[Citation | None, dict[str, None]]] = {}
    for _, symbol in paper.symbols_behind():
        kept = paper.earlier.values_of(symbol)
        is_shared = any(not (p.is_base or p.file in paper.earlier.files) for p in symbol.provisions)
        value = _single_value(paper, symbol) if kept else ""
        for provision in kept:
            citation = citation_of(symbol, provision)
            title = symbol.label or symbol.name
            # What a formula reads may be new, so its value need not be the earlier case's.
            how = " (by formula)" if _reads_figures(provision) else ""
            title += _cells_given(provision) + how if is_shared else how + value
            by_clause.setdefault(str(citation), (citation, {}))[1][title] = None
    rows = [[paper.cite(citation), "; ".join(titles)] for citation, titles in by_clause.values()]
    return paper.draft.table([["Source", "Inputs"], *rows]) if rows else Markdown()


def _reads_figures(provision: Provision) -> bool:
    return any(isinstance(part, tree.Reference) for part in traverse.walk(*provision.formulas))


def _single_value(paper: Paper, symbol: Symbol) -> str:
    if isinstance(symbol, Definition) and not symbol.indexes and has(paper, symbol.name):
        return f": {paper.figure(select(paper, symbol.name).cell())}"
    return ""


def _cells_given(provision: Provision) -> str:
    """Which cells it gives, for an input of which this case gives others."""
    if is_general(provision):
        return " (in part)"
    members = (subscript.span.text.strip('"“”') for subscript in provision.formulas[:-1])
    return f" ({', '.join(members)})"
