"""Numbering the footnotes in reading order, and writing them as each format needs."""

from pursuant.documents.draft import Markdown, Piece
from pursuant.documents.formats.body import to_inline_html
from pursuant.documents.paper import Paper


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

    markdown = draft.substitute(markdown, refer)
    if not listed or draft.format in ("pdf", "docx"):
        return markdown
    html = f'<div class="note footnotes">{"".join(listed)}</div>'
    return Markdown(markdown + draft.put(Piece(html, "\n\n".join(listed), is_block=True)))
