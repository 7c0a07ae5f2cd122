"""The appendices of a determination, without headings. One with nothing to list is empty."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from pursuant.diagnostics import Citation, RuleError, counted, listing
from pursuant.documents.draft import Markdown, joined
from pursuant.documents.helpers.figures import select, standard_error_of
from pursuant.documents.maths.typeset import full_name
from pursuant.documents.paper import Paper, figure_text
from pursuant.documents.selection import Selection
from pursuant.program import traverse, tree
from pursuant.program.program import CAUSES, Program, Symbol, citation_of, programs_of
from pursuant.results.figure import Cell
from pursuant.results.verdicts import Verdict, applicable, judge_all
from pursuant.syntax import nodes
from pursuant.trace.clauses import citations_of, find_clause

_MOST_NAMED = 6
_MOST_SAMPLED = 12
_STATISTICS = {
    "mean": "mean",
    "median": "median",
    "sd": "standard deviation",
    "percentile": "percentile at",
}
_CAUSE_WORDS = {"source": "fault in the source", "model": "stand-in"}
_TALLY_WORDS = {
    "holds": ("agrees", "agree"),
    "differs": ("differs for a recorded reason", "differ for recorded reasons"),
    "fails": ("**fails** the comparison", "**fail** the comparison"),
}


def subtitle(paper: Paper, text: str) -> Markdown:
    return paper.draft.paragraph(paper.draft.text(text), "subtitle")


def _name_of(symbol: Symbol) -> str:
    return symbol.label or symbol.name


def _symbols_behind(program: Program) -> Iterator[Symbol]:
    """The case's own symbols, and those that it reads from other cases."""
    pending = [(program, symbol) for symbol in reversed(program.symbols.values())]
    seen = {symbol for _, symbol in pending}
    while pending:
        owner, symbol = pending.pop()
        yield symbol
        for part in traverse.walk(*(f for each in symbol.provisions for f in each.formulas)):
            if isinstance(part, tree.Reference) and part.cases:
                other = owner.case(part.cases)
                fresh = [each for each in other.closure([part.name]) if each not in seen]
                seen.update(fresh)
                pending[:0] = [(other, each) for each in reversed(fresh)]


def assumptions(paper: Paper) -> Markdown:
    covered: dict[str, dict[str, None]] = {}
    for symbol in _symbols_behind(paper.program):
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
    return _name_of(program.symbols[word.text]) if word.text in program.symbols else word.text


def readings(paper: Paper) -> Markdown:
    symbols = _symbols_behind(paper.program)
    spans = (span for s in symbols for span in (s.span, *(each.span for each in s.provisions)))
    behind = {span.source for span in spans}
    items: dict[tuple[str, str], str] = {}
    for program in programs_of(paper.program):
        files = (f for f in program.files if program is paper.program or f.source in behind)
        for statement in (s for file in files if not file.is_library for s in file.tree.statements):
            reading, citation = getattr(statement, "reading", None), statement.span.citation
            if reading and (key := (str(citation), reading.text)) not in items:
                subject = _subject(statement, program)
                opening = f"**{paper.draft.text(subject)}** " if subject else ""
                items[key] = f"{opening}({paper.cite(citation)}). {paper.draft.text(reading.text)}"
    lines = [f"{number}. {item}" for number, item in enumerate(items.values(), 1)]
    return paper.draft.paragraph("\n".join(lines)) if lines else Markdown()


def published(paper: Paper, *clauses: str, differing: bool = False) -> Markdown:
    expectations = applicable(paper.program)
    if clauses:
        wanted = {each for text in clauses for each in find_clause(paper.program, str(text))}
        expectations = [each for each in expectations if each.statement.span.citation in wanted]
    if not expectations:
        return Markdown()
    found = judge_all(paper.run, expectations)
    rows: list[list[str]] = [["Figure", "Source", "Published", "Computed", "Verdict"]]
    reasons: dict[str, int] = {}
    for expectation, verdict in zip(expectations, found, strict=True):
        if differing and verdict.outcome == "holds":
            continue
        outcome = {"holds": "agrees", "differs": "differs", "fails": "**fails**"}[verdict.outcome]
        if verdict.passed and verdict.cause:
            outcome += f": {_CAUSE_WORDS[verdict.cause]}"
        if verdict.reason:
            outcome += f" (note {reasons.setdefault(verdict.reason, len(reasons) + 1)})"
        title, computed = _describe_actual(paper, expectation.statement.actual, verdict)
        source = paper.cite(expectation.statement.span.citation)
        rows.append([title, source, verdict.published, computed, Markdown(outcome)])
    notes = (f"Note {number}. {paper.draft.text(reason)}" for reason, number in reasons.items())
    tally = paper.draft.paragraph(_tally(found, differing))
    table = paper.draft.table(rows, [2, 3]) if rows[1:] else ""
    return joined([tally, table, *map(paper.note, notes)])


def _select_literal(paper: Paper, formula: nodes.Expression) -> Selection | None:
    """The cell, if the formula is a name whose subscripts are all written out."""
    if isinstance(formula, nodes.Name) and all(map(nodes.is_written_value, formula.subscripts)):
        members = (p.text if isinstance(p, nodes.Text) else p.span.text for p in formula.subscripts)
        with suppress(RuleError):
            return select(paper, full_name(formula), tuple(members))
    return None


def _describe_actual(paper: Paper, actual: nodes.Expression, verdict: Verdict) -> tuple[str, str]:
    """What is compared, in words if it can be; and its value, linked if it is one cell."""
    if not verdict.faults and (selection := _select_literal(paper, actual)):
        return selection.title, paper.figure(selection.cell(), verdict.computed)
    if isinstance(actual, nodes.Call) and actual.arguments:
        name, (first, *rest) = actual.function.text, actual.arguments
        is_statistic = name in _STATISTICS and name not in paper.functions
        if is_statistic and (selection := _select_literal(paper, first.value)):
            words = " ".join([_STATISTICS[name], *(level.span.text for level in rest)])
            return f"{selection.title}: {words}", verdict.computed
    return verdict.figure, verdict.computed


def _tally(verdicts: list[Verdict], differing: bool) -> str:
    outcomes = Counter[str](each.outcome for each in verdicts)
    total = outcomes.total()
    counts = ((outcomes[outcome], *words) for outcome, words in _TALLY_WORDS.items())
    parts = [f"{count:,} {one if count == 1 else many}" for count, one, many in counts if count]
    rest = " Only those that do not agree are listed." * (differing and outcomes["holds"] < total)
    return (
        f"Of {counted(total, 'published figure')}, {listing(parts)}.{_causes(verdicts)} Each is "
        f"compared at the digits published, or within a stated margin.{rest}"
    )


def _causes(verdicts: list[Verdict]) -> str:
    differing = [each for each in verdicts if each.outcome == "differs"]
    causes = Counter(each.cause for each in differing)
    parts = [f"{causes[cause]:,} {words}" for cause, words in CAUSES.items() if causes[cause]]
    text = f" By cause: {listing(parts)}." if causes.keys() - {None} else ""
    if unpinned := sum(each.pinned is None for each in differing):
        text += f" For {unpinned:,}, the size of the gap was not recorded with the reason."
    return text


def sampling(paper: Paper, *cells: str) -> Markdown:
    named = [select(paper, cell).cell() for cell in cells]
    if not any(symbol.sampled for symbol in _symbols_behind(paper.program)):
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
