"""One step of a trace at a time, so that there is no limit to how far it can be followed."""

import re
from collections.abc import Iterator
from html import escape

from attrs import frozen

from pursuant.data.excerpt import Excerpt, find_excerpt
from pursuant.documents.draft import Draft, equation_html
from pursuant.documents.formats.body import to_html
from pursuant.documents.maths import equations
from pursuant.documents.paper import Paper, figure_text
from pursuant.documents.web.derivations import formulas_of, notes_on
from pursuant.program.symbols import Origin
from pursuant.trace.explanation import find_term
from pursuant.trace.names import evaluate_traced
from pursuant.trace.steps import CellStep, Step, TermStep
from pursuant.values.cell_names import join_members
from pursuant.values.display import gap_in_words
from pursuant.workbench.jobs.draft import can_amend
from pursuant.workbench.jobs.finder import clause_name
from pursuant.workbench.jobs.second_look import RulePlace
from pursuant.workbench.work.desk import Desk, Version

_LINK = re.compile(r"</?a\b[^>]*>")
_SLOT = re.compile(r'<mn data-slot="(\d+)">')


@frozen
class Address:
    """A step, as `explain` names it. It still holds after the case has been edited."""

    cell: str
    terms: tuple[str, ...] = ()

    def term(self, number: int, members: str) -> "Address":
        return Address(self.cell, (*self.terms, f"{number}: {members}"))


@frozen
class Link:
    address: Address
    title: str
    name: str = ""
    value: str = ""
    clause: str = ""
    is_read: bool = False
    """Whether its value is in a data file."""


@frozen
class LongAggregate:
    """One whose terms are not all listed."""

    number: int
    description: str
    example: str
    """The members of one term."""


@frozen
class StepView:
    own: Link
    heading: str
    document: str
    """The title of the source that it cites."""
    prose: list[str]
    formulas: str
    worked: str
    amended: str
    """These three are HTML: the formulas, the same with the values put in, and any replaced."""
    notes: list[str]
    uses: list[Link]
    long_aggregates: list[LongAggregate]
    written: str
    """Words for where its statement is."""
    place: RulePlace | None
    excerpt: Excerpt | None
    input: str | None
    """Its name, if it is one of this case's inputs."""
    formula_of: str | None
    """Its name, if it has a formula that this case can amend."""


def open_step(desk: Desk, version: Version, address: Address) -> StepView:
    run = desk.run(version)
    step: Step = CellStep(evaluate_traced(run, address.cell))
    for term in address.terms:
        step = find_term(step, term)
    paper, cell, citation = Paper(run, Draft("html")), step.cell, step.citation
    is_cell = isinstance(step, CellStep)
    plan, row = cell.provision.read, cell.place if is_cell else None
    formulas = list(formulas_of(paper, step))
    # The values go under the formula that they belong to, so the one it amends is kept apart.
    amended = formulas.pop() if is_cell else ""
    is_own = is_cell and not cell.prefix
    return StepView(
        _link(step),
        citation.heading if citation else "",
        cell.run.program.documents.get(citation.key or "", "") if citation else "",
        [text for text in (citation.prose if citation else "").split("\n\n") if text.strip()],
        _html(paper, "".join(formulas)),
        _worked(paper, step),
        _html(paper, amended),
        list(_notes(step)),
        list(map(_link, step.uses)),
        [
            LongAggregate(each.number, each.description, join_members(each.listed[0].members))
            for each in step.aggregates
            if each.is_long and each.listed
        ],
        _written(step),
        RulePlace.of(step.span),
        find_excerpt(plan, cell.run.files, row) if plan and row else None,
        cell.definition.name if is_own and cell.definition.is_input else None,
        cell.definition.name if is_own and can_amend(run.program, cell.definition) else None,
    )


def _html(paper: Paper, markdown: str) -> str:
    """Without its links, which would lead to parts of a paper that is not there."""
    return _LINK.sub("", to_html(markdown, paper.draft))


def _address(step: Step) -> Address:
    if isinstance(step, TermStep):
        aggregate = step.aggregate
        return _address(aggregate.step).term(aggregate.number, join_members(step.members))
    return Address(step.name)


def _link(step: Step) -> Link:
    if isinstance(step, TermStep):
        title, name = f"Term for {', '.join(step.members)}", ""
    else:
        title, name = (step.cell.title, step.name) if step.label else (step.name, "")
    value, clause = figure_text(step.shown), clause_name(step.citation)
    is_read = isinstance(step, CellStep) and step.origin is Origin.READ and bool(step.cell.place)
    return Link(_address(step), title, name, value, clause, is_read)


def _written(step: Step) -> str:
    if step.span.source.path is None:
        return "Set on the command line"
    how = "read by the statement at" if step.origin is Origin.READ else step.how_given
    return f"{(how or 'written at').capitalize()} {step.span.source.name}, line {step.span.line}"


def _worked(paper: Paper, step: Step) -> str:
    values = equations.substitutions(step)
    if not equations.has_working(step, values):
        return ""
    texts = list(values.values())
    html = equation_html(equations.slotted_lines(paper, step, values))
    return _SLOT.sub(lambda slot: f"<mn>{escape(texts[int(slot[1])])}", html)


def _notes(step: Step) -> Iterator[str]:
    yield from notes_on(step)
    if gap := step.cell.optimality_gap:
        yield f"It rests on a solution that is {gap_in_words(gap)}."
    if isinstance(step, CellStep) and step.origin is Origin.READ:
        if step.cell.place is None:
            yield "Its file has no row for it, so `missing` applies."
        else:
            text = "; ".join(step.cell.as_in_file)
            yield f"In row {step.cell.place.line}, {text}."
