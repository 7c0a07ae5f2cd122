"""Converting Markdown to the HTML that the web page, Word and PDF all start from."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from attrs import frozen
from markdown_it import MarkdownIt
from markdown_it.common.normalize_url import normalizeLink
from markdown_it.token import Token

from pursuant.documents.draft import Draft
from pursuant.documents.formats.columns import Cell, table_html


@frozen
class Heading:
    """That of a section, at level 1, or a subsection, at level 2."""

    level: int
    number: str
    title: str

    @property
    def id(self) -> str:
        return f"section-{self.number.replace('.', '-')}"


@frozen
class Body:
    html: str
    title: str | None
    sections: list[Heading]


@frozen
class RunningText:
    """For the margins of every page, and the file's properties. Any of them may be empty."""

    title: str
    issuer: str
    reference: str
    draft: str


class _Parser(MarkdownIt):
    def __init__(self, draft: Draft) -> None:
        super().__init__("commonmark", {"html": False})
        # An image would have to be fetched, and a document must be one file.
        self.enable("table").disable("image")
        self._draft = draft

    def normalizeLink(self, url: str) -> str:
        return normalizeLink(self._draft.fill(url, "text"))


_parser_for = lru_cache(maxsize=1)(_Parser)
"""A page converts hundreds of short passages, and making a parser costs more than most of them."""


def parse_blocks(markdown: str, draft: Draft) -> list[Token]:
    """The paragraphs, tables and so on, with their lines. The text within them is not parsed."""
    parser, tokens = _parser_for(draft), list[Token]()
    parser.block.parse(markdown, parser, {}, tokens)
    return tokens


def _text_of(inline: Token, draft: Draft) -> str:
    return draft.fill("".join(child.content for child in inline.children or ()), "text")


def headings_of(tokens: list[Token], draft: Draft) -> list[Heading]:
    """Number the headings, and give each token its id. Only the first `#` is the title."""
    headings, sections, subsections = [], 0, 0
    for token in [each for each in tokens if each.tag == "h1"][2:]:
        token.tag = "h2"
    for token, content in pairwise(tokens):
        if token.type != "heading_open" or token.tag not in ("h2", "h3")[: 1 + bool(sections)]:
            continue
        title = _text_of(_parser_for(draft).parseInline(content.content)[0], draft)
        if token.tag == "h2":
            sections, subsections = sections + 1, 0
            headings.append(Heading(1, str(sections), title))
        else:
            subsections += 1
            headings.append(Heading(2, f"{sections}.{subsections}", title))
        token.attrs["id"] = headings[-1].id
    return headings


def to_body(markdown: str, draft: Draft) -> Body:
    parser = _parser_for(draft)

    def html(*tokens: Token) -> str:
        return str(parser.renderer.render(tokens, parser.options, {}))

    title: str | None = None
    tokens = parser.parse(markdown)
    sections = [heading for heading in headings_of(tokens, draft) if heading.level == 1]
    parts = []
    for group in _group_tokens(tokens):
        first = group[0]
        if first.type == "table_open":
            rows: list[list[Cell]] = []
            for token, following in pairwise(group):
                if token.type == "tr_open":
                    rows.append([])
                elif token.type in ("th_open", "td_open"):
                    align = str(token.attrs.get("style", "left")).removeprefix("text-align:")
                    rows[-1].append(Cell(html(following), _text_of(following, draft), align))
            parts.append(table_html(rows, draft.format))
        elif first.type == "paragraph_open" and (piece := draft.opening_piece(group[1].content)):
            if piece.style:
                parts.append(f'<div class="{piece.style}">{html(*group).strip()}</div>\n')
            else:
                parts.append(html(group[1]) + "\n" if piece.is_block else html(*group))
        else:
            if first.tag == "h1":
                title = _text_of(group[1], draft)
            parts.append(html(*group))
    return Body(draft.fill("".join(parts), "html"), title, sections)


def to_html(markdown: str, draft: Draft) -> str:
    return to_body(markdown, draft).html


def to_inline_html(markdown: str, draft: Draft) -> str:
    """For text that is part of a paragraph."""
    return draft.fill(_parser_for(draft).renderInline(markdown), "html")


def _group_tokens(tokens: list[Token]) -> Iterator[list[Token]]:
    """Group the tokens of each table, paragraph and heading. Any other token stands alone."""
    group: list[Token] = []
    for token in tokens:
        for child in token.children or ():
            child.attrs.pop("title", None)
        group.append(token)
        opener = group[0].type
        is_whole = opener not in ("table_open", "paragraph_open", "heading_open")
        if is_whole or token.type == opener.replace("open", "close"):
            yield group
            group = []


def to_markdown(markdown: str, draft: Draft) -> str:
    return re.sub(r"\n\s*\n", "\n\n", draft.fill(markdown, "markdown")).strip() + "\n"
