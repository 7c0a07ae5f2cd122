"""The particulars of a paper's issue: those round its title, and its signature block."""

from html import escape

from pursuant.documents.draft import Markdown, Piece, joined, markdown_text
from pursuant.documents.formats.body import RunningText
from pursuant.documents.paper import Paper
from pursuant.documents.text_width import printable
from pursuant.values.timeline import day_in_words

DRAFT = "DRAFT"


def running_text(paper: Paper, title: str | None) -> RunningText:
    particulars = paper.particulars
    texts = title, particulars.issuer, particulars.reference, DRAFT * particulars.draft
    return RunningText(*(printable(text or "") for text in texts))


def above_title(paper: Paper) -> Markdown:
    draft, particulars = paper.draft, paper.particulars
    issuer = particulars.issuer and draft.paragraph(draft.text(particulars.issuer), "issuer")
    return joined([paper.logo, issuer or ""])


def below_title(paper: Paper) -> Markdown:
    draft, particulars = paper.draft, paper.particulars
    parts = []
    if particulars.draft:
        parts.append(draft.put(Piece(f'<span class="draft">{DRAFT}</span>', f"**{DRAFT}**", DRAFT)))
    if particulars.reference:
        parts.append(draft.text(f"Reference {particulars.reference}"))
    if particulars.date is not None:
        parts.append(draft.text(day_in_words(particulars.date)))
    return draft.paragraph(" · ".join(parts), "particulars") if parts else Markdown()


def signature_block(paper: Paper) -> Markdown:
    """A line to sign on for each signatory."""
    particulars = paper.particulars
    if not particulars.signatories:
        return Markdown()
    lead = printable(f"Signed for {particulars.issuer}" if particulars.issuer else "Signed")
    texts = [lead, *map(printable, particulars.signatories)]
    html = "".join(f"<p>{escape(text)}</p>" for text in texts)
    rule = "\n\n" + r"\_" * 30 + "\n\n"
    piece = Piece(
        f'<div class="signatures">{html}</div>', rule.join(map(markdown_text, texts)), is_block=True
    )
    return paper.draft.put(piece)
