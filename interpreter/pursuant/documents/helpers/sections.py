"""The appendices of a determination, without headings. One with nothing to list is empty."""

import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from pursuant.diagnostics import Citation, Source, Span, listing
from pursuant.documents.draft import Markdown
from pursuant.documents.helpers.figures import select, standard_error_of
from pursuant.documents.paper import Paper, figure_text
from pursuant.program import traverse, tree
from pursuant.program.program import Program, programs_of
from pursuant.program.symbols import Index, Symbol, citation_of
from pursuant.results.figure import Cell
from pursuant.syntax import nodes
from pursuant.trace.clauses import citations_of

_MOST_NAMED = 6
_MOST_SAMPLED = 12
_ALWAYS_IN_FORCE = nodes.Require, nodes.Correlate, nodes.Minimise


def subtitle(paper: Paper, text: str) -> Markdown:
    return paper.draft.paragraph(paper.draft.text(text), "subtitle")


def _name_of(symbol: Symbol) -> str:
    return symbol.label or (
        f"the members of {symbol.name}" if isinstance(symbol, Index) else symbol.name
    )


def assumptions(paper: Paper) -> Markdown:
    covered: dict[str, dict[str, None]] = {}
    for _, symbol in paper.symbols_behind():
        given = {citation_of(symbol, provision) for provision in symbol.provisions}
        for citation in citations_of(symbol):
            # An input's declaration does not count once the case has given it under a clause.
            is_declaration = symbol.is_input and citation is symbol.span.citation
            is_replaced = is_declaration and citation not in given
            if paper.assumption_finder.is_assumption(citation) and not is_replaced:
                covered.setdefault(citation.heading, {})[_name_of(symbol)] = None
    for link in paper.program.correlations:
        if (cited := link.statement.span.citation) and cited.is_assumption:
            sides = link.first.name, link.second.name
            pair = (_name_of(paper.program.symbols[name]) for name in sides)
            covered.setdefault(cited.heading, {})[f"the correlation of {listing(pair)}"] = None
    items = []
    for reason, names in covered.items():
        under = [c for c in paper.citations if c.is_assumption and c.heading == reason]
        explanation = " ".join(dict.fromkeys(citation.prose for citation in under))
        scope = "; ".join(list(names)[:_MOST_NAMED])
        scope += f"; and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        anchor = paper.draft.link("Applies to", paper.anchors[under[0]], 'class="clause"')
        paper.cited[paper.anchors[under[0]]] = under[0]
        text = paper.draft.text(f"{reason.rstrip('.')}. {explanation}".strip())
        opening = paper.marker.list_assumption(reason)
        items.append(f"{opening}{text} *{anchor}:* {paper.draft.text(scope)}.")
    return paper.draft.paragraph("\n".join(items)) if items else Markdown()


def _subject(statement: nodes.Statement, program: Program) -> str | None:
    head = getattr(statement, "head", None)
    word = head.name if head else getattr(statement, "name", None)
    if not isinstance(word, nodes.Word):
        return None
    symbol = program.symbols.get(word.text)
    return (symbol and symbol.label) or word.text


def _spans_in_force(symbol: Symbol) -> Iterator[Span]:
    """Where a symbol's values come from, and where it is declared if its reading still holds."""
    if symbol.reading:
        yield symbol.span
    for provision in symbol.provisions:
        yield provision.span
        calls = (p for p in traverse.walk(*provision.formulas) if isinstance(p, tree.Call))
        yield from (call.statement.span for call in calls)


def _statements_read(paper: Paper) -> Iterator[tuple[Program, nodes.Statement, nodes.Text]]:
    """Each statement that has a reading and bears on the case."""
    starts: dict[Source, set[int]] = defaultdict(set)
    for _, symbol in paper.symbols_behind():
        for span in _spans_in_force(symbol):
            starts[span.source].add(span.start)
    for program in programs_of(paper.program):
        for file in (each for each in program.files if not each.is_library):
            is_current = program is paper.program and file not in paper.earlier.files
            for statement in file.tree.statements:
                reading, span = getattr(statement, "reading", None), statement.span
                if reading and (
                    any(span.start <= start < span.end for start in starts[span.source])
                    or (is_current and isinstance(statement, nodes.Expect | nodes.Function))
                    or (program is paper.program and isinstance(statement, _ALWAYS_IN_FORCE))
                ):
                    yield program, statement, reading


def readings(paper: Paper) -> Markdown:
    items: dict[tuple[str, str], str] = {}
    for program, statement, reading in _statements_read(paper):
        citation, subject = statement.span.citation, _subject(statement, program)
        opening = f"**{paper.draft.text(subject)}** " if subject else ""
        text = f"{opening}({paper.cite(citation)}). {paper.draft.text(reading.text)}"
        items.setdefault((str(citation), reading.text), text)
    lines = [f"{number}. {item}" for number, item in enumerate(items.values(), 1)]
    return paper.draft.paragraph("\n".join(lines)) if lines else Markdown()


def sampling(paper: Paper, *cells: str) -> Markdown:
    named = [select(paper, cell).cell() for cell in cells]
    if not any(symbol.sampled for _, symbol in paper.symbols_behind()):
        return Markdown()
    return paper.draft.defer(lambda: _sampling(paper, named))


def _sampling(paper: Paper, cells: list[Cell]) -> str:
    if not cells:
        shown = (step.cell for step in paper.shown.values() if step.cell.definition.sampled)
        cells = [c for c in shown if isinstance(c.shown.content, Fraction | float)][:_MOST_SAMPLED]
    rows: list[list[str]] = [["Figure", "Value", "Standard error", "Clause"]]
    for cell in cells:
        texts = paper.figure(cell), paper.figure(cell, figure_text(standard_error_of(cell)))
        title = select(paper, cell.name).title
        rows.append([title, *texts, paper.cite(cell.citation)])
    program = paper.program
    text = (
        f"Uncertain values are sampled {program.samples:,} times, by Latin hypercube, with seed "
        f"{program.seed}. The same rules, inputs and seed give the same figures."
    )
    if not cells:
        return paper.draft.paragraph(text)
    text += (
        " A standard error says how far a figure may move with another seed. It does not measure "
        "doubt about the inputs, and rounding may hide it."
    )
    return paper.draft.paragraph(text) + paper.draft.table(rows, [1, 2])


def clauses_cited(paper: Paper) -> Markdown:
    return paper.draft.defer(lambda: _clauses_cited(paper))


def _sort_key(citation: Citation) -> list[tuple[int, str]]:
    """Clause 2.10 follows 2.9, and tables follow clauses."""
    parts = re.findall(r"\d{1,9}|\D+", citation.reference)
    return [(int(part), "") if part.isdecimal() else (10**9, part) for part in parts]


def _clauses_cited(paper: Paper) -> str:
    """Tables of the clauses that the document names, and of those behind its figures."""
    paper.cite(*(step.citation for step in paper.shown.values()))
    clauses = sorted((c for c in paper.cited.values() if c.key), key=_sort_key)
    parts = []
    for key, title in paper.sources.items():
        rows: list[list[str]] = [["Reference", "Subject"]]
        rows += [[paper.cite(c), paper.subject_of(c)] for c in clauses if c.key == key]
        if not any(subject for _, subject in rows[1:]):
            rows = [row[:1] for row in rows]
        if rows[1:]:
            heading = f"**{paper.draft.text(key)}**: {paper.draft.text(title)}"
            parts += [paper.draft.paragraph(heading, "step"), paper.draft.table(rows)]
    return "".join(parts) or paper.draft.paragraph("No clause is cited.")
