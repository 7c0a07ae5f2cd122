"""Formulas, and the steps of a method: each with its clause, its symbols and its reading."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from attrs import evolve

from pursuant.diagnostics import Span, fault
from pursuant.documents.draft import Markdown, joined
from pursuant.documents.helpers.figures import citations_for, select
from pursuant.documents.maths import equations
from pursuant.documents.maths.expansion import expanded
from pursuant.documents.maths.typeset import full_name
from pursuant.documents.paper import Paper, citations_behind, unit_text
from pursuant.documents.selection import Selection
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Origin, Provision, citation_of
from pursuant.syntax import nodes

_MOST_PROVISIONS = 8
_KINDS = {"binary": " It is 0 or 1.", "integer": " It is a whole number."}
_SOLVED = {
    Origin.CHOICE: "Chosen to {goal} the objective, within the constraints.",
    Origin.CONSTRAINT: "A constraint. Its value is its slack, which is 0 where it binds.",
    Origin.PRICE: "The rise in the objective for one more unit on the constraint's right side.",
}


def prose(paper: Paper, name: str) -> Markdown:
    """A clause's prose. It describes the clause's own formulas, so any amendment is noted."""
    citations = citations_for(paper, name)
    notes = []
    for each in paper.amended:
        clauses = citations_behind(each.definition, each.provisions)
        if each.definition.span.citation in citations and not set(clauses) <= set(citations):
            title = paper.draft.text(each.title)
            notes.append(f" This case amends the formula for “{title}” ({paper.cite(*clauses)}).")
    text = paper.paragraphs(citations)
    return joined([text, *notes]) if text else text


def _is_function(paper: Paper, name: str) -> bool:
    return str(name) in paper.functions and str(name) not in paper.program.symbols


def formula(
    paper: Paper, name: str, *members: object, values: bool = False, expand: Sequence[str] = ()
) -> Markdown:
    if _is_function(paper, name):
        return paper.draft.equation(equations.function_lines(paper, paper.functions[name]))
    selection = select(paper, name, members)
    provisions = _provisions_of(selection)
    if expand:
        names = [expand] if isinstance(expand, str) else expand
        terms = [select(paper, each).definition for each in names]
        provisions = [
            evolve(each, syntax=each.syntax and expanded(each.syntax, terms)) for each in provisions
        ]
    general = formulas(paper, selection.definition, provisions)
    if not general:
        raise fault(f"{name} has no formula", None, "show its value with figure() or table()")
    if not values:
        return general
    # A link cannot stand inside a formula, so a result that needs a mark is repeated beneath it.
    cell = selection.cell()
    marked = paper.note(f"Result: {paper.figure(cell)}.") if paper.mark(cell) else ""
    return joined([general, _worked_example(paper, selection), marked])


def step(paper: Paper, *names: str) -> Markdown:
    return joined(part for name in names for part in _step(paper, name))


def _step(paper: Paper, name: str) -> Iterator[str]:
    draft = paper.draft
    if _is_function(paper, name):
        function = paper.functions[name]
        title = function.head.label.text if function.head.label else name
        clause = paper.cite(function.span.citation)
        yield draft.paragraph(f"**{draft.text(title)}** ({clause})", "step")
        yield function_text(paper, function)
        return
    selection = select(paper, name)
    definition, provisions = selection.definition, _provisions_of(selection)
    clauses = paper.cite(*citations_behind(definition, provisions))
    title = f"**{draft.text(selection.title)}**"
    if not selection.axes:
        title += f": {paper.figure(selection.cell())}"
    yield draft.paragraph(f"{title} ({clauses})", "step")
    yield formulas(paper, definition, provisions)
    if not selection.axes:
        yield _worked_example(paper, selection, always=False)
    written = expressions_of(definition, provisions)
    yield symbols_note(paper, selection.target.run.program, written)
    yield readings_note(paper, definition, provisions)
    yield amended_formulas(paper, definition, provisions)
    for function in functions_called(paper, written):
        if function.span not in paper.explained:
            yield function_text(paper, function, introduced=True)


def _provisions_of(selection: Selection) -> list[Provision]:
    """The general formula first, then its exceptions."""
    if not selection.axes:
        return [selection.cell().provision]
    return selection.definition.provisions[::-1]


def _worked_example(paper: Paper, selection: Selection, always: bool = True) -> str:
    trace = paper.record(selection.cell())
    values = equations.substitutions(trace)
    if trace.syntax is None or not (always or equations.has_working(trace, values)):
        return ""
    return paper.draft.equation(equations.worked_lines(paper, trace, values))


def formulas(paper: Paper, definition: Definition, provisions: list[Provision]) -> Markdown:
    found = (equations.provision_lines(paper, definition, each) for each in provisions)
    written = [lines for lines in found if lines]
    parts = [paper.draft.equation(lines) for lines in written[:_MOST_PROVISIONS]]
    if more := written[_MOST_PROVISIONS:]:
        parts.append(paper.note(f"{len(more):,} more formulas give single cells."))
    if definition.role and (problem := definition.problem):
        kind = _KINDS.get(problem.choices.get(definition.name, ""), "")
        parts.append(paper.note(_SOLVED[definition.role].format(goal=problem.goal) + kind))
    if definition.fit and any(each.origin is Origin.FIT for each in provisions):
        names = " and ".join(map(paper.draft.symbol, definition.fit.names))
        over = definition.fit.statement.over
        where = paper.draft.text(f", for {' '.join(over.span.text.split())}" if over else "")
        parts.append(paper.note(f"Least squares gives {names}{where}."))
    return joined(parts)


def expressions_of(definition: Definition, provisions: list[Provision]) -> list[nodes.Expression]:
    found = []
    for provision in provisions:
        if provision.origin is Origin.FIT and definition.fit:
            found += [definition.fit.statement.left, definition.fit.statement.right]
        elif provision.syntax:
            found.append(provision.syntax)
    return found


def _definitions_in(program: Program, written: Iterable[nodes.Expression]) -> dict[str, Definition]:
    """The definitions that formulas mention, by their names as written."""
    found = {}
    for node in (node for each in written for node in nodes.walk(each)):
        if isinstance(node, nodes.Name):
            symbol = program.case(alias.text for alias in node.cases).symbols.get(node.name.text)
            if isinstance(symbol, Definition):
                found[full_name(node)] = symbol
    return found


def symbols_note(
    paper: Paper,
    program: Program,
    written: Iterable[nodes.Expression],
    link: Callable[[str], str] | None = None,
) -> str:
    meanings = []
    for name, definition in _definitions_in(program, written).items():
        unit = unit_text(definition.unit, program.case(name.split(".")[:-1]).currency)
        meaning = " ".join(filter(None, (definition.label, unit and f"({unit})")))
        if link or definition.label:
            symbol = (link or paper.draft.symbol)(name)
            meanings.append(f"{symbol}: {paper.draft.text(meaning)}" if meaning else symbol)
    return paper.note("; ".join(meanings) + ".") if meanings else ""


def readings_note(paper: Paper, definition: Definition, provisions: Iterable[Provision]) -> str:
    texts = dict.fromkeys([definition.reading, *(each.reading for each in provisions)])
    return "".join(_reading_note(paper, text) for text in texts if text)


def _reading_note(paper: Paper, text: str) -> str:
    return paper.note(f"**Reading.** {paper.draft.text(text)}")


def amended_formulas(paper: Paper, definition: Definition, provisions: list[Provision]) -> str:
    """The formulas that these provisions amend, unless they are among those shown."""
    parts = []
    for replaced in dict.fromkeys(old for each in provisions for old in each.amends):
        if replaced not in provisions and (earlier := formulas(paper, definition, [replaced])):
            citation = citation_of(definition, replaced)
            source = "an " * bool(citation and citation.is_assumption) + paper.cite(citation)
            parts += [paper.note(f"This amends the formula of {source}:"), earlier]
    return "".join(parts)


def functions_called(paper: Paper, written: Iterable[nodes.Expression]) -> list[nodes.Function]:
    found: dict[Span, nodes.Function] = {}
    pending = list(written)
    while pending:
        calls = (node for node in nodes.walk(pending.pop(0)) if isinstance(node, nodes.Call))
        for function in filter(None, (paper.callees.get(call.span) for call in calls)):
            if function.span not in found:
                found[function.span] = function
                pending.append(function.body)
    return list(found.values())


def function_text(paper: Paper, function: nodes.Function, introduced: bool = False) -> str:
    paper.explained.add(function.span)
    citation = function.span.citation
    is_cited = citation and (citation.key or paper.assumption_finder.is_assumption(citation))
    origin = paper.cite(citation) if is_cited else "the standard library"
    opening = paper.note(f"With this function, from {origin}:") if introduced else ""
    equation = paper.draft.equation(equations.function_lines(paper, function))
    reading = _reading_note(paper, function.reading.text) if function.reading else ""
    return opening + equation + reading
