"""Numbering the footnotes in reading order, and writing them as each format needs."""

from pursuant.documents.draft import Markdown, Piece
from pursuant.documents.formats.body import to_inline_html
from pursuant.documents.paper import Paper

_PUNCTUATION = "*_.,;:)”’ \n"


def write_footnotes(paper: Paper, markdown: str) -> str:
    """pandoc sets notes at the foot of the page. The web page and Markdown list them last."""
    draft = paper.draft
    listed: list[str] = []

    def refer(placeholder: str) -> str:
        if (note := paper.footnotes.get(placeholder)) is None:
            return placeholder
        number, html = len(listed) + 1, to_inline_html(note, draft)
        if draft.format == "md":
            listed.append(f"[^{number}]: {draft.fill(note, 'markdown')}")
        else:
            back = f'<a href="#footnote-call-{number}" aria-label="Back to the text">{number}</a>'
            listed.append(f'<p id="footnote-{number}"><sup>{back}</sup> {html}</p>')
        if draft.format == "html":
            link = f'<a id="footnote-call-{number}" href="#footnote-{number}">{number}</a>'
            return draft.put(Piece(f'<sup class="footnote">{link}</sup>', ""))
        return draft.put(Piece(f'<span class="footnote">{html}</span>', f"[^{number}]"))

    markdown = draft.substitute(_introduce_calls(paper, markdown), refer)
    if not listed or draft.format in ("pdf", "docx"):
        return markdown
    html = f'<div class="note footnotes">{"".join(listed)}</div>'
    return Markdown(markdown + draft.put(Piece(html, "\n\n".join(listed), is_block=True)))


def _introduce_calls(paper: Paper, markdown: str) -> str:
    """Put "note" before a call that could be read as a power, or as part of a mark."""
    word = paper.draft.put(Piece("<sup>\xa0note\xa0</sup>", ""))
    for call in paper.footnotes:
        *leads, rest = markdown.split(call)
        calls = (lead + word * _ends_in_number(paper, lead) + call for lead in leads)
        markdown = "".join(calls) + rest
    return markdown


def _ends_in_number(paper: Paper, markdown: str) -> bool:
    """Whether a figure or digit comes last. A mark counts even if punctuation follows it."""
    if markdown.rstrip(_PUNCTUATION).endswith(tuple(paper.marker.placed)):
        return True
    markdown = markdown.rstrip("*_ \n")
    last = "".join(paper.draft.placeholders_in(markdown)[-1:])
    if last and markdown.endswith(last):
        return bool(paper.count_figures(last)) or paper.plain(last)[-1:].isdigit()
    return markdown[-1:].isdigit()
