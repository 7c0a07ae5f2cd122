"""From what a template wrote to the Markdown of the whole paper."""

from pursuant.documents.finishing import letterhead
from pursuant.documents.finishing.announcement import announce_departures
from pursuant.documents.finishing.contents import table_of_contents
from pursuant.documents.finishing.footnotes import write_footnotes
from pursuant.documents.finishing.legend import legend, marks_used, unlisted_assumptions
from pursuant.documents.finishing.references import write_references
from pursuant.documents.formats.body import Heading, headings_of, parse_blocks
from pursuant.documents.marks.tables import gather_marks
from pursuant.documents.paper import Paper

_AFTERWORDS = ("note", "chart-caption")


def finish(paper: Paper, written: str) -> str:
    draft = paper.draft
    written = announce_departures(paper, written)
    # The signatures come last, unless the template has placed them.
    markdown = draft.write_deferred(written + paper.signatures + "\n\n".join(paper.ending))
    markdown = _place_once(markdown, paper.signatures.strip(), letterhead.signature_block(paper))
    if used := marks_used(paper, markdown):
        markdown, is_gathered = _gather_table_marks(paper, markdown)
        markdown = _add_legend(paper, markdown, legend(paper, used, is_gathered))
        markdown += unlisted_assumptions(paper, used)
    paper.marker.write_numbers()
    markdown = draft.keep_first_anchors(_add_letterhead(paper, markdown))
    headings = _headings(paper, markdown)
    write_references(paper, markdown, headings)
    markdown = _place_once(markdown, paper.contents.strip(), table_of_contents(draft, headings))
    return write_footnotes(paper, markdown)


def _place_once(markdown: str, placeholder: str, content: str) -> str:
    return markdown.replace(placeholder, content, 1).replace(placeholder, "")


def _headings(paper: Paper, markdown: str) -> list[Heading]:
    tokens = parse_blocks(paper.marker.remove_from(markdown), paper.draft)
    return headings_of(tokens, paper.draft)


def _gather_table_marks(paper: Paper, markdown: str) -> tuple[str, bool]:
    """Also says whether any marks were gathered."""
    marker, lines = paper.marker, markdown.split("\n")
    count, tokens = len(marker.marks_in(markdown)), parse_blocks(markdown, paper.draft)
    for at, token in enumerate(tokens):
        if token.type != "table_open" or token.map is None:
            continue
        start, end = token.map
        above = tokens[at - 2] if at > 1 else token
        piece = paper.draft.opening_piece(above.content)
        caption = above.map[1] - 1 if above.map and piece and piece.style == "caption" else None
        lines[start:end], mark = gather_marks(paper, lines[start:end], caption is not None)
        if caption is not None and mark and mark not in marker.marks_in(lines[caption]):
            lines[caption] += marker.place(mark)
    markdown = "\n".join(lines)
    return markdown, len(marker.marks_in(markdown)) < count


def _add_legend(paper: Paper, markdown: str, text: str) -> str:
    """Put it after the first paragraph, box, table or step that has a mark, or else at the end."""
    lines = markdown.split("\n")
    is_met = leads_on = False
    for block in parse_blocks(markdown, paper.draft):
        if block.level or block.map is None:
            continue
        start, end = block.map
        written = "".join(lines[start:end])
        piece = paper.draft.opening_piece(written)
        belongs_above = leads_on or (piece and (piece.is_block or piece.style in _AFTERWORDS))
        if is_met and not belongs_above:
            return "\n".join([*lines[:start], text, *lines[start:]])
        is_met = is_met or bool(paper.marker.marks_in(written))
        leads_on = piece is not None and piece.style == "caption"
    return markdown + text


def _add_letterhead(paper: Paper, markdown: str) -> str:
    above, below = letterhead.above_title(paper), letterhead.below_title(paper)
    if not (above or below):
        return markdown
    lines = markdown.split("\n")
    titles = (each.map for each in parse_blocks(markdown, paper.draft) if each.tag == "h1")
    start, end = next(titles, None) or (0, 0)
    return "\n".join([*lines[:start], above, *lines[start:end], below, *lines[end:]])
