"""Resolving each `ref` to the table, figure or section that it names."""

import re
from collections.abc import Sequence
from html import escape

from pursuant.diagnostics import Diagnostic, RuleError, did_you_mean, listing
from pursuant.documents.draft import Piece, markdown_text
from pursuant.documents.formats.body import Heading
from pursuant.documents.paper import Paper, Reference, Target
from pursuant.values.members import folded


def write_references(paper: Paper, markdown: str, headings: Sequence[Heading]) -> None:
    """Fill in every reference, or report all those that name nothing or several things."""
    if not paper.references:
        return
    draft, printed = paper.draft, set(paper.draft.placeholders_in(markdown))
    targets = [target for anchor, target in paper.captions.items() if anchor in printed]
    targets += [_section(heading, draft.numbers_headings) for heading in headings]
    problems = []
    for reference in paper.references:
        candidates = [each for each in targets if reference.kind in (None, each.kind)]
        match _matching(reference.title, candidates):
            case [target]:
                html = f'<a class="reference" href="#{target.id}">{escape(target.name)}</a>'
                piece = Piece(html, markdown_text(target.name), target.name)
                draft.replace(reference.placeholder, piece)
            case []:
                problems.append(_unknown(reference, candidates))
            case several:
                problems.append(_ambiguous(reference, several))
    if problems:
        raise RuleError(*problems)


def _section(heading: Heading, is_numbered: bool) -> Target:
    name = f"Section {heading.number}" if is_numbered else f"Section “{heading.title}”"
    return Target("section", name, heading.title, heading.id)


def _matching(title: str, targets: Sequence[Target]) -> list[Target]:
    """A title may leave out what helpers add to the end of a caption, such as its clauses."""
    exact = [each for each in targets if folded(each.title) == folded(title)]
    start = re.compile(re.escape(folded(title)) + r" ?[(:,]")
    return exact or [each for each in targets if start.match(folded(each.title))]


def _unknown(reference: Reference, targets: Sequence[Target]) -> Diagnostic:
    what = reference.kind or "table, figure or section"
    titles = (title for each in targets for title in (each.title, each.title.partition(" (")[0]))
    help = did_you_mean(reference.title, titles, '"') or "give the words of its caption or heading"
    message = f'this paper has no {what} called "{reference.title}"'
    return Diagnostic(message, help=help, places=(reference.place,))


def _ambiguous(reference: Reference, targets: Sequence[Target]) -> Diagnostic:
    message = f'"{reference.title}" could mean {listing((each.name for each in targets), "or")}'
    help = "give each a title of its own"
    if len({each.kind for each in targets}) > 1:
        help = f'say which, as kind="{targets[0].kind}"'
    return Diagnostic(message, help=help, places=(reference.place,))
