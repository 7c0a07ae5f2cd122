"""Warnings of what a paper cannot show as its author meant."""

import re
import unicodedata
from collections.abc import Iterator

from pursuant.diagnostics import DataLocation, Diagnostic, Span, listing
from pursuant.documents.paper import Paper
from pursuant.documents.sources import TEMPLATES
from pursuant.files.disk import decode
from pursuant.program.program import programs_of

PRIVATE_USE = re.compile("[\ue000-\uf8ff\U000f0000-\U0010ffff]")
"""These mean something only in one font. Symbols pasted from Word are often among them."""
_UNSUPPORTED = {
    re.compile(r"(?<!\\)!\[[^\]]*\]\("): ("picture", 'write {{ picture("map.png") }}'),
    re.compile(r"^ *\[\^[^\]]+\]:"): ("footnote", 'write {{ footnote("Its text.") }} in place'),
}
_MOST_WARNINGS = 10


def _template_lines(paper: Paper) -> Iterator[DataLocation]:
    assert paper.made_from is not None
    for file in paper.made_from.found.values():
        if file.path.suffix.lower() in TEMPLATES and not file.name.startswith("reports/"):
            name = paper.run.files.name(file.path)
            for number, line in enumerate(decode(file.content).split("\n"), 1):
                yield DataLocation(name, number, excerpt=line.strip())


def unsupported_markdown(paper: Paper) -> Iterator[Diagnostic]:
    for line in _template_lines(paper):
        for pattern, (what, help) in _UNSUPPORTED.items():
            if pattern.search(line.excerpt):
                message = f"a {what} written in Markdown is not shown as one"
                yield Diagnostic(message, help=help, places=(line,), severity="warning")


def missing_characters(paper: Paper, text: str) -> list[Diagnostic]:
    """One warning for each line that holds characters which no font has. `text` is the paper's."""
    by_place: dict[str, tuple[Span | DataLocation | str, list[str]]] = {}
    for character in sorted(paper.draft.undrawable | set(PRIVATE_USE.findall(text))):
        place = _place_of(paper, character) or _words_round(character, text)
        key = place.at if isinstance(place, Span) else str(place)
        by_place.setdefault(key, (place, []))[1].append(character)
    return [_warning(paper, *each) for each in by_place.values()][:_MOST_WARNINGS]


def _warning(paper: Paper, place: Span | DataLocation | str, characters: list[str]) -> Diagnostic:
    names = (f"U+{ord(each):04X} {unicodedata.name(each, '')}".strip() for each in characters)
    message = f"no font has {listing(names, 'or', most=3)}"
    help = "use another character"
    if not all(map(PRIVATE_USE.match, characters)):
        help += ", or install a font that has this one"
    if paper.draft.undrawable.intersection(characters):
        help = f"the paper shows its code in brackets; {help}"
    if isinstance(place, str):
        return Diagnostic(f"{message}, {place}", help=help, severity="warning")
    if isinstance(place, Span):
        return Diagnostic(message, place, help, severity="warning")
    return Diagnostic(message, help=help, places=(place,), severity="warning")


def _place_of(paper: Paper, character: str) -> Span | DataLocation | None:
    """Where a template or a rule file has it, outside a line of comment."""
    if line := next((each for each in _template_lines(paper) if character in each.excerpt), None):
        return line
    pattern = re.compile(rf"^(?![ \t]*#).*?({re.escape(character)})", re.M)
    files = (file for program in programs_of(paper.program) for file in reversed(program.files))
    for file in files:
        if found := pattern.search(file.source.text):
            return Span(file.source, *found.span(1))
    return None


def _words_round(character: str, text: str) -> str:
    """For one that comes from a data file."""
    found = re.search(rf"[^<>\"|\n]{{0,30}}{re.escape(character)}[^<>\"|\n]{{0,30}}", text)
    return f'in "{found[0].strip()}"' if found else "in a chart"
