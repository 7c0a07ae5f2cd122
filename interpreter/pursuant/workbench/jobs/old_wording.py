"""The words of a paper that may be left from the case that it was started from."""

import re
from collections.abc import Iterator

from attrs import frozen

from pursuant.diagnostics import DataLocation, Span
from pursuant.documents.gather import gather_sources
from pursuant.documents.paper import Paper
from pursuant.documents.sources import TEMPLATES
from pursuant.files.disk import decode
from pursuant.program.program import Program
from pursuant.trace.clauses import citations_of
from pursuant.values.parse_cells import YEAR
from pursuant.values.timeline import day_text
from pursuant.workbench.jobs.particulars import particulars_of

_YEAR = re.compile(rf"(?<![\d.]){YEAR.pattern}(?!\d)")
_Place = Span | DataLocation | None
_CONTEXT_WORDS = 6
_SETTINGS = {
    "title": "title",
    "date": "date",
    "report issuer": "issuer",
    "report reference": "reference",
    "report date": "day of issue",
    "report signatories": "list of signatories",
}


@frozen
class OldWording:
    title: str
    words: str
    place: _Place


def find_old_wording(paper: Paper, original: Program) -> Iterator[OldWording]:
    """The particulars that are the original's, and each passage that names an earlier year."""
    program = paper.program
    old = particulars_of(original, original.particulars)
    new = particulars_of(program, paper.particulars)
    years = _YEAR.findall(day_text(program.date) or program.title or "")
    for name, words in _SETTINGS.items():
        if new[name]:
            span = program.settings[name].span
            if new[name] == old[name]:
                yield OldWording(f"The {words} is still last year’s", new[name], span)
            else:
                yield from _earlier_years(f"The {words}", new[name], span, years)
    for subject, text, place in dict.fromkeys(_passages(paper)):
        yield from _earlier_years(subject, text, place, years)


def _earlier_years(
    subject: str, text: str, place: _Place, years: list[str]
) -> Iterator[OldWording]:
    """`years` are the case's own. If it has none, any year in a passage may be an earlier one."""
    words = text.split()
    for at, word in enumerate(words):
        for year in (each for each in _YEAR.findall(word) if each < min(years, default="9999")):
            start, end = max(0, at - _CONTEXT_WORDS), at + _CONTEXT_WORDS + 1
            near = ["…"] * (start > 0) + words[start:end] + ["…"] * (end < len(words))
            yield OldWording(f"{subject} mentions {year}", " ".join(near), place)
            return


def _passages(paper: Paper) -> Iterator[tuple[str, str, _Place]]:
    """Whatever the paper may print that is not a figure, or the title of a source."""
    for _, symbol in paper.symbols_behind():
        yield f"The label of {symbol.name}", symbol.label or "", symbol.span
        readings = [(each.reading, each.span) for each in symbol.provisions]
        for reading, span in (symbol.reading, symbol.span), *readings:
            yield f"A reading of {symbol.name}", reading or "", span
        for citation in citations_of(symbol):
            subject = "An assumption" if citation.is_assumption else f"The text of {citation}"
            yield (
                subject,
                ": ".join(filter(None, (citation.heading, citation.prose))),
                citation.span,
            )
    for file in gather_sources(paper.run).found.values():
        if file.path.suffix in TEMPLATES:
            name = paper.run.files.name(file.path)
            for number, line in enumerate(decode(file.content).split("\n"), 1):
                yield "The template", line, DataLocation(name, number, excerpt=line)
