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
class Body:
    html: str
    title: str | None
    sections: list[tuple[str, str]]
    """The id and the text of each `##` heading."""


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


def to_body(markdown: str, draft: Draft) -> Body:
    parser = _parser_for(draft)

    def html(*tokens: Token) -> str:
        return str(parser.renderer.render(tokens, parser.options, {}))

    def text(inline: Token) -> str:
        words = (child.content for child in inline.children or ())
        return draft.fill("".join(words), "text")

    title: str | None = None
    sections: list[tuple[str, str]] = []
    parts = []
    for group in _group_tokens(parser.parse(markdown)):
        first = group[0]
        if first.type == "table_open":
            rows: list[list[Cell]] = []
            for token, following in pairwise(group):
                if token.type == "tr_open":
                    rows.append([])
                elif token.type in ("th_open", "td_open"):
                    align = str(token.attrs.get("style", "left")).removeprefix("text-align:")
                    rows[-1].append(Cell(html(following), text(following), align))
            parts.append(table_html(rows, for_web=draft.format == "html"))
        elif first.type == "paragraph_open" and (piece := draft.opening_piece(group[1].content)):
            if piece.style:
                parts.append(f'<div class="{piece.style}">{html(*group).strip()}</div>\n')
            else:
                parts.append(html(group[1]) + "\n" if piece.is_block else html(*group))
        else:
            if first.tag == "h1" and title is None:
                title = text(group[1])
            elif first.tag == "h2":
                sections.append((f"section-{len(sections) + 1}", text(group[1])))
                first.attrs["id"] = sections[-1][0]
            parts.append(html(*group))
    return Body(draft.fill("".join(parts), "html"), title, sections)


def to_html(markdown: str, draft: Draft) -> str:
    return to_body(markdown, draft).html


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
