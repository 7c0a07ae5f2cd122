"""The table of contents, which only the formats with pages have."""

from collections.abc import Sequence
from html import escape

from pursuant.documents.draft import Draft, Markdown
from pursuant.documents.formats.body import Heading
from pursuant.documents.maths.typst import typst_string

_FEWEST_SECTIONS = 4
_MOST_ENTRIES = 24
"""With more than this, subsections are left out, so that the decision stays on the first page."""


def table_of_contents(draft: Draft, headings: Sequence[Heading]) -> Markdown:
    sections = [heading for heading in headings if heading.level == 1]
    if draft.format not in ("pdf", "docx") or len(sections) < _FEWEST_SECTIONS:
        return Markdown()
    depth, entries = (2, headings) if len(headings) <= _MOST_ENTRIES else (1, sections)
    if draft.format == "pdf":
        rows = (f"({each.level}, <{each.id}>, {typst_string(each.title)})" for each in entries)
        return draft.native(f"#paper-contents({', '.join(rows)})")
    return draft.native(_word_field(entries, depth, draft.numbers_headings))


def _word_field(entries: Sequence[Heading], depth: int, is_numbered: bool) -> str:
    """A contents field that already holds its entries, so that Word need not update it.

    Only Word knows where its pages break. It adds their numbers if the reader updates the field.
    """

    def run(inner: str) -> str:
        return f"<w:r>{inner}</w:r>"

    def field(part: str) -> str:
        return run(f'<w:fldChar w:fldCharType="{part}"/>')

    def words(text: str) -> str:
        return run(f'<w:t xml:space="preserve">{escape(text, quote=False)}</w:t>')

    def paragraph(style: str, inner: str) -> str:
        return f'<w:p><w:pPr><w:pStyle w:val="{style}"/></w:pPr>{inner}</w:p>'

    lines = []
    for entry in entries:
        number = words(entry.number) + run("<w:tab/>") if is_numbered else ""
        link = f'<w:hyperlink w:anchor="{entry.id}">{number}{words(entry.title)}</w:hyperlink>'
        lines.append(link)
    code = rf'<w:instrText xml:space="preserve">TOC \o "1-{depth}" \h \z</w:instrText>'
    lines[0] = field("begin") + run(code) + field("separate") + lines[0]
    lines[-1] += field("end")
    body = map(paragraph, (f"TOC{entry.level}" for entry in entries), lines)
    return (
        '<w:sdt><w:sdtPr><w:docPartObj><w:docPartGallery w:val="Table of Contents"/>'
        "<w:docPartUnique/></w:docPartObj></w:sdtPr><w:sdtContent>"
        f"{paragraph('TOCHeading', words('Contents'))}{''.join(body)}</w:sdtContent></w:sdt>"
    )
