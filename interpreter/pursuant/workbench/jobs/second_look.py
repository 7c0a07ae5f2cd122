"""A case's paper, and what in it needs a second look before it is issued."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Literal

from attrs import frozen

from pursuant.check.loader import Library
from pursuant.diagnostics import (
    Citation,
    DataLocation,
    Diagnostic,
    RuleError,
    Span,
    counted,
    listing,
)
from pursuant.documents.draft import Draft
from pursuant.documents.earlier import files_with_values
from pursuant.documents.helpers.wording import select_literal
from pursuant.documents.paper import Paper
from pursuant.documents.render import document
from pursuant.evaluate.run import Run
from pursuant.program.program import Expectation, Program
from pursuant.program.symbols import Provision, citation_of
from pursuant.results.verdicts import applicable, judge_all
from pursuant.slips.find import find_slips
from pursuant.slips.question import Question
from pursuant.trace.clauses import citations_of
from pursuant.workbench.folder.copied import copied_from, original_of
from pursuant.workbench.folder.leftovers import find_leftovers
from pursuant.workbench.hints import hint_for
from pursuant.workbench.jobs.old_wording import find_old_wording
from pursuant.workbench.work.desk import Desk, Version

Kind = Literal[
    "Uncited",
    "Warned of",
    "Differs from a published figure",
    "Periods and data to check",
    "Wording to check",
    "Copied and not changed",
    "Carried over",
    "Amended",
    "Assumed",
]
_LEFTOVERS = {
    "period": ("{0.title}", "Still {0.words}"),
    "data file": ("It reads a file of the same name", "{0.words}"),
    "other case": ("It takes figures from another case", "Your changes do not reach {0.words}."),
}


@frozen
class RulePlace:
    path: Path
    line: int

    @classmethod
    def of(cls, span: Span | None) -> "RulePlace | None":
        return cls(span.source.path, span.line) if span and span.source.path else None


@frozen
class Concern:
    kind: Kind
    title: str
    detail: str
    place: RulePlace | DataLocation | None
    input: str | None = None
    """The input to go to, if the remedy is to give it another value."""
    stops_issue: bool = False
    is_failure: bool = False


def write_paper(desk: Desk, version: Version) -> tuple[str, str]:
    """The paper as a web page, and the fingerprint of the files that it is made from."""
    return document(desk.run(version), "html").decode(), desk.case(version).fingerprint


def list_concerns(desk: Desk, version: Version) -> list[Concern]:
    """Call it after `write_paper`, since some warnings arise only as the figures are worked out."""
    paper = Paper(desk.run(version), Draft("html"))
    differing, library = list(_differing(paper)), desk.library(desk.files_of(version))
    carried = {p for _, symbol in paper.symbols_behind() for p in paper.earlier.values_of(symbol)}
    return [
        *sorted(_warnings(paper), key=lambda each: (each.kind != "Uncited", not each.stops_issue)),
        *sorted(differing, key=lambda each: not each.is_failure),
        *_left_from_original(paper, library),
        *_kept_inputs(paper, "Carried over", carried),
        *_amended(paper),
        *_assumed(paper),
    ]


def list_warnings(run: Run) -> list[Diagnostic]:
    slips = find_slips(run, Question(is_general=True))
    return list({str(each): each for each in (*run.program.warnings, *slips, *run.notes)}.values())


def _warnings(paper: Paper) -> Iterator[Concern]:
    for each in list_warnings(paper.run):
        kind: Kind = "Uncited" if each.message.endswith(" on no clause") else "Warned of"
        stops_issue = each.severity == "warning" and each in paper.program.warnings
        yield Concern(kind, each.message, hint_for(each), place_of(each), stops_issue=stops_issue)


def place_of(problem: Diagnostic) -> RulePlace | DataLocation | None:
    in_data = next((place for place in problem.places if place.line), None)
    return in_data or RulePlace.of(problem.span)


def expectations_due(paper: Paper) -> list[Expectation]:
    """What was published for an earlier case is no test of this one."""
    return [each for each in applicable(paper.program) if each.file not in paper.earlier.files]


def _differing(paper: Paper) -> Iterator[Concern]:
    due = expectations_due(paper)
    for expectation, verdict in zip(due, judge_all(paper.run, due), strict=True):
        if verdict.outcome != "holds":
            actual = expectation.statement.actual
            selection = None if verdict.faults else select_literal(paper, actual)
            detail = f"Published as {verdict.published}; the rules give {verdict.computed}."
            yield Concern(
                "Differs from a published figure",
                selection.title if selection else verdict.figure,
                f"{detail} {verdict.reason or 'No reason is recorded.'}",
                RulePlace.of(expectation.statement.span),
                is_failure=not verdict.passed,
            )


def _left_from_original(paper: Paper, library: Library) -> Iterator[Concern]:
    try:
        original = original_of(paper.program, library)
    except RuleError:
        title = "The case that this was started from is gone, or has an error"
        detail = "So what is left from it cannot be listed. Check every input, and the wording."
        place: RulePlace | DataLocation | None = RulePlace.of(Span(paper.program.root.source, 0, 0))
        yield Concern("Wording to check", title, detail, place)
        return
    if original is None:
        return
    yield from _old_periods_and_data(paper, original)
    for each in find_old_wording(paper, original):
        place = each.place if isinstance(each.place, DataLocation) else RulePlace.of(each.place)
        yield Concern("Wording to check", each.title, each.words, place)
    yield from _kept_inputs(paper, "Copied and not changed", copied_from(original, paper.program))


def _old_periods_and_data(paper: Paper, original: Program) -> Iterator[Concern]:
    kind: Kind = "Periods and data to check"
    old = set(find_leftovers(original))
    for each in find_leftovers(paper.program):
        # Amendments have a heading of their own.
        if each in old and each.kind != "amendment":
            title, detail = (text.format(each) for text in _LEFTOVERS[each.kind])
            yield Concern(kind, title, detail, RulePlace.of(each.span))
    valued = set(files_with_values(paper.program))
    used = {file.source.path for file in original.files}
    for file, tests in groupby(expectations_due(paper), lambda each: each.file):
        if file.source.path in used and file.reach & valued:
            spans = [each.statement.span for each in tests]
            title = f"It is still tested against {counted(len(spans), 'published figure')}"
            detail = f"From {file.source.name}, until this case replaces a value given there."
            yield Concern(kind, title, detail, RulePlace.of(spans[0]))


def _kept_inputs(paper: Paper, kind: Kind, provisions: set[Provision]) -> Iterator[Concern]:
    for _, symbol in paper.symbols_behind():
        if kept := [each for each in symbol.provisions if each in provisions]:
            span, citation = kept[0].span, citation_of(symbol, kept[0])
            basis = "an assumption" if citation and citation.is_assumption else citation
            detail = f"Set in {span.source.name}" + (f", under {basis}" if basis else "")
            title = symbol.label or symbol.name
            yield Concern(kind, title, detail, RulePlace.of(span), symbol.name)


def _amended(paper: Paper) -> Iterator[Concern]:
    for amended in paper.amended:
        span = amended.provisions[0].span
        cited = span.citation
        detail = ": ".join(filter(None, (str(cited), cited.heading))) if cited else ""
        yield Concern("Amended", amended.title, detail, RulePlace.of(span))


def _assumed(paper: Paper) -> Iterator[Concern]:
    under: dict[Citation, list[str]] = {}
    for _, symbol in paper.symbols_behind():
        for citation in filter(paper.assumption_finder.is_assumption, citations_of(symbol)):
            under.setdefault(citation, []).append(symbol.label or symbol.name)
    for citation, titles in under.items():
        title = listing(dict.fromkeys(titles), most=2)
        yield Concern("Assumed", title, citation.heading, RulePlace.of(citation.span))
