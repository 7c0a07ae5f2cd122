"""The parts of a paper that hold no figure: footnotes, references, contents and signatures."""

from pursuant.diagnostics import fault, listing
from pursuant.documents.draft import Markdown, Piece
from pursuant.documents.paper import Paper, Reference
from pursuant.documents.templates import current_line

_KINDS = ("table", "figure", "section")


def footnote(paper: Paper, text: str) -> Markdown:
    draft = paper.draft
    note = " ".join(draft.text(text).split())
    if not draft.fill(note, "text").strip():
        raise fault("this footnote has no text", None)
    for each in draft.placeholders_in(note):
        piece = draft.opening_piece(each)
        if each in paper.footnotes or (piece and (piece.is_block or piece.style)):
            raise fault("a footnote holds only sentences: no formula, chart or footnote", None)
    placeholder = draft.put(Piece("", ""))
    paper.footnotes[placeholder] = note
    return placeholder


def ref(paper: Paper, title: str, *, kind: str | None = None) -> Markdown:
    if kind not in (None, *_KINDS):
        raise fault("kind takes " + listing((f'"{each}"' for each in _KINDS), "or"), None)
    placeholder = paper.draft.put(Piece("", ""))
    paper.references.append(Reference(placeholder, paper.plain(title), kind, current_line()))
    return placeholder


def contents(paper: Paper) -> Markdown:
    return paper.contents


def signatures(paper: Paper) -> Markdown:
    return paper.signatures


def at_end(paper: Paper, text: str) -> Markdown:
    paper.ending.append(paper.draft.text(text))
    return Markdown()
