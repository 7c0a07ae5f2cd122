"""Explaining the marks, where the reader first meets one."""

import operator
from functools import reduce

from pursuant.documents.draft import Markdown, joined
from pursuant.documents.marks.marker import ASSUMED, UNPROVEN, Mark
from pursuant.documents.paper import Paper
from pursuant.values.display import gap_in_words


def marks_used(paper: Paper, markdown: str) -> Mark:
    marks = paper.marker.marks_in(markdown + "".join(paper.footnotes.values()))
    return reduce(operator.or_, marks, Mark())


def legend(paper: Paper, used: Mark, is_gathered: bool) -> Markdown:
    """`is_gathered` says whether a table has one mark for several figures."""
    sentences = []
    if used.reasons:
        sentences.append(
            f"{ASSUMED} marks a figure that rests on an assumption, and gives its number in the "
            "list of assumptions."
        )
    if used.is_unproven:
        gap = gap_in_words(paper.marker.gap)
        sentences.append(f"{UNPROVEN} marks a figure that rests on a solution that is {gap}.")
    if is_gathered:
        sentences.append("A mark on a table, row or column covers all its figures.")
    return paper.note(" ".join(sentences))


def unlisted_assumptions(paper: Paper, used: Mark) -> Markdown:
    """Those that a mark refers to and the template does not list, so that every mark leads on."""
    marker, draft = paper.marker, paper.draft
    wanted = used.reasons - marker.numbers.keys()
    if not wanted:
        return Markdown()
    title = "**Further assumptions**" if marker.numbers else "**Assumptions**"
    reasons = [reason for reason in marker.finder.reasons if reason in wanted]
    items = (marker.list_assumption(reason) + draft.text(reason) for reason in reasons)
    return joined([draft.paragraph(title, "step"), draft.paragraph("\n".join(items))])
