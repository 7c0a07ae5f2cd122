"""A document's Markdown while it is being written.

Text from the rules never enters the Markdown itself. A placeholder stands for it until the
Markdown has been parsed, so no label can be mistaken for markup. Figures, formulas and charts
also get placeholders, and are stored in the form that the output format needs.
"""

import re
import secrets
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from html import escape
from typing import Literal

from attrs import frozen

from pursuant.documents.maths.boxes import Box, row, space
from pursuant.documents.maths.lines import Line
from pursuant.documents.maths.omml import to_omml
from pursuant.documents.maths.typst import to_typst
from pursuant.documents.text_width import printable

Format = Literal["html", "md", "pdf", "docx"]
Style = Literal[
    "caption", "chart", "chart-caption", "issuer", "logo", "note", "notice", "particulars",
    "picture", "step", "subtitle",
]  # fmt: skip

_MARKDOWN_SIGNS = re.compile(
    r"[\\`*\[\]#|~$>]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|^ ?[-+=](?=[-= ]|$)"
)
LONGEST_UNBROKEN = 18
"""A figure or citation this short stays on one line."""
_LIST_NUMBER = re.compile(r"^( ?\d+)([.)])(?= |$)")


class Markdown(str):
    """Text that is already markup. Any string operation on it gives plain text again."""


@frozen
class Piece:
    """What a placeholder stands for."""

    html: str
    markdown: str
    text: str = ""
    """What a reader sees, for measuring a table's columns."""
    is_block: bool = False
    style: Style | None = None
    """The style of the paragraph that starts with this piece."""


@lru_cache(maxsize=4096)
def markdown_text(text: str) -> str:
    escaped = _MARKDOWN_SIGNS.sub(lambda sign: f"{sign[0][:-1]}\\{sign[0][-1]}", text)
    return _LIST_NUMBER.sub(r"\1\\\2", escaped).replace("<", "&lt;")


class Draft:
    """Makes Markdown with placeholders in it, and keeps the piece that each stands for."""

    def __init__(self, format: Format, has_house_style: bool = False) -> None:
        self.format = format
        self.numbers_headings = format != "md" and not has_house_style
        """A house style numbers its headings in its own way, or not at all."""
        self.attachments: dict[str, bytes] = {}
        """Pictures, by the names under which pandoc will look for them."""
        self.undrawable: set[str] = set()
        """The characters that had to be drawn, and that no font on this machine has."""
        self._pieces: list[Piece] = []
        self._deferred: dict[str, Callable[[], str]] = {}
        self._anchors: dict[str, Markdown] = {}
        # The random number stops a label from imitating a placeholder. It is never output.
        self._opening = f"\ufdd0{secrets.randbelow(10**9):09}"
        self._placeholder = re.compile(f"{self._opening}([0-9]+)\ufdd1")

    def put(self, piece: Piece) -> Markdown:
        """Store a piece, and return its placeholder."""
        self._pieces.append(piece)
        placeholder = f"{self._opening}{len(self._pieces) - 1}\ufdd1"
        return Markdown(f"\n\n{placeholder}\n\n" if piece.is_block else placeholder)

    def replace(self, placeholder: str, piece: Piece) -> None:
        """Make a placeholder stand for another piece, wherever it is."""
        self._pieces[int(placeholder[len(self._opening) : -1])] = piece

    def placeholders_in(self, markdown: str) -> list[str]:
        return [match[0] for match in self._placeholder.finditer(markdown)]

    def substitute(self, markdown: str, write: Callable[[str], str]) -> str:
        """Replace each placeholder, in order, with what `write` gives for it."""
        return self._placeholder.sub(lambda match: write(match[0]), markdown)

    def text(self, value: object) -> Markdown:
        """Markdown that shows a value literally. Placeholders in it are kept."""
        if isinstance(value, Markdown):
            return value
        parts = self._placeholder.split(str(value))
        # Splitting leaves texts in the even places, and the numbers of pieces between them.
        parts[::2] = [self._literal(text) for text in parts[::2]]
        parts[1::2] = [f"{self._opening}{number}\ufdd1" for number in parts[1::2]]
        return joined(parts)

    def _literal(self, text: str) -> str:
        if not text or text.isalnum():
            return text
        text = printable(text)
        return self.put(Piece(escape(text), markdown_text(text), text))

    def link(self, text: str, target: str, attributes: str = "") -> Markdown:
        """A link within a web page, and plain text in other formats."""
        text = printable(text)
        html = escape(text)
        if len(text) <= LONGEST_UNBROKEN and self.format != "docx":
            html = f'<span class="whole">{html}</span>'
        if self.format == "html":
            html = f'<a href="#{escape(target)}" {attributes}>{html}</a>'
        return self.put(Piece(html, markdown_text(text), text))

    def anchor(self, id: str) -> Markdown:
        """A place that links can lead to, in every format but Markdown."""
        if id not in self._anchors:
            self._anchors[id] = self.put(Piece(f'<span class="anchor" id="{id}"></span>', ""))
        return self._anchors[id]

    def keep_first_anchors(self, markdown: str) -> str:
        """A template may print something twice, but an id must be unique."""
        for anchor in self._anchors.values():
            before, found, after = markdown.partition(anchor)
            markdown = before + found + after.replace(anchor, "")
        return markdown

    def native(self, markup: str) -> Markdown:
        """A block that is already Typst, for a PDF, or Word's XML."""
        return self.put(Piece(_native_html(markup), "", is_block=True))

    def symbol(self, name: str) -> Markdown:
        return self.put(Piece(f"<em>{escape(name)}</em>", f"*{markdown_text(name)}*", name))

    def paragraph(self, markdown: str, style: Style | None = None) -> Markdown:
        opening = self.put(Piece("", "", style=style)) if style else ""
        return Markdown(f"\n\n{opening}{markdown}\n\n")

    def table(self, rows: Sequence[Sequence[object]], right: Iterable[int] = ()) -> Markdown:
        """The first row holds the headings. `right` are the columns of numbers."""
        aligned = set(right)
        rule = ["--:" if column in aligned else "---" for column in range(len(rows[0]))]
        lines: list[list[str]] = [[self.text(cell) for cell in cells] for cells in rows]
        lines.insert(1, rule)
        return self.paragraph("\n".join(f"| {' | '.join(cells)} |" for cells in lines))

    def equation(self, lines: Sequence[Line]) -> Markdown:
        rows = " \\\\\n".join(f"& {_indented(line).latex}" for line in lines)
        latex = f"\\begin{{aligned}}\n{rows}\n\\end{{aligned}}" if lines[1:] else rows[2:]
        html = equation_html(lines)
        if self.format in ("pdf", "docx"):
            html = _native_html(to_typst(lines) if self.format == "pdf" else to_omml(lines))
        return self.put(Piece(html, f"```math\n{latex}\n```", is_block=True))

    def defer(self, write: Callable[[], str]) -> Markdown:
        """Reserve a place for what depends on the whole document, such as its list of citations."""
        placeholder = self.put(Piece("", ""))
        self._deferred[placeholder] = write
        return Markdown(f"\n\n{placeholder}\n\n")

    def write_deferred(self, markdown: str) -> str:
        deferred = self._deferred
        return self.substitute(
            markdown, lambda each: deferred[each]() if each in deferred else each
        )

    def opening_piece(self, markdown: str) -> Piece | None:
        match = self._placeholder.match(markdown)
        return self._pieces[int(match[1])] if match else None

    def fill(self, text: str, part: Literal["html", "markdown", "text"]) -> str:
        return self._placeholder.sub(lambda mark: getattr(self._pieces[int(mark[1])], part), text)


def _native_html(markup: str) -> str:
    return f'<div class="native" data-markup="{escape(markup)}"></div>'


def _indented(line: Line) -> Box:
    return row(space(line.indent), line.box) if line.indent else line.box


def equation_html(lines: Sequence[Line]) -> str:
    rows = "".join(f'<math display="block">{_indented(line).mathml}</math>' for line in lines)
    return f'<div class="formula">{rows}</div>'


def joined(parts: Iterable[str]) -> Markdown:
    return Markdown("".join(parts))
