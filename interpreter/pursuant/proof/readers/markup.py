"""The text of a web page, and of a Markdown file."""

import base64
import binascii
import json
import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from html.parser import HTMLParser
from itertools import zip_longest

from pursuant.files.disk import decode
from pursuant.proof.text import BODY, PICTURE, PaperText, Writer
from pursuant.record.verify import Passage

_INLINE = {"a", "b", "code", "em", "i", "span", "strong", "sub", "sup", "td", "th", "tspan"}
_DRAWING = {"clippath", "defs", "g", "path", "rect", "text", "tspan", "use"}
_DATA = re.compile(r"data:(image/[\w+]+);base64,([A-Za-z0-9+/=]*)")
_EXCERPT = 60


class Page(HTMLParser):
    """Reads a web page. Its tags, styles and scripts are kept too, since they can hide text."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.markup: list[tuple[str, str]] = []
        """Each tag outside the charts, with the section that it is in."""
        self.code: dict[str, str] = {}
        """The content of the styles and scripts, by what it is called in a message."""
        self._writer, self._pictures = Writer(), list[bytes]()
        self._in_code: str | None = None
        self._in_chart = self._in_maths = False
        self.feed(html)
        self.close()
        self._writer.end_line()
        self.text = PaperText({BODY: self._writer.words}, self._pictures)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        written = " ".join([tag, *(f'{name}="{value or ""}"' for name, value in attrs)])
        is_active = any(name.startswith("on") for name, _ in attrs)
        if self._in_chart and tag in _DRAWING and not is_active:
            self._pictures[-1] += written.encode()
        else:
            self.markup.append((f"<{_DATA.sub('…', written)}>", self._writer.section))
        if tag in ("script", "style"):
            is_data = ("id", "derivations") in attrs
            self._in_code = "derivations" if is_data else tag
        elif tag in ("svg", "img"):
            self._in_chart |= tag == "svg"
            self._pictures.append(
                _decode_picture(match) if (match := _DATA.search(written)) else b""
            )
            self._writer.add(f" {PICTURE} ")
        elif tag in ("td", "th"):
            self._writer.add(" | ")
        self._in_maths |= tag == "math"
        self._part_words(tag, False)

    def handle_endtag(self, tag: str) -> None:
        if not (self._in_chart and tag in _DRAWING):
            self.markup.append((f"</{tag}>", self._writer.section))
        self._in_code = None
        self._in_chart &= tag != "svg"
        self._in_maths &= tag != "math"
        self._part_words(tag, tag in ("h2", "h3"))

    def _part_words(self, tag: str, is_heading: bool) -> None:
        if self._in_maths or tag == "sup":
            self._writer.add(" ")
        elif tag not in _INLINE:
            self._writer.end_line(is_heading)

    def handle_data(self, data: str) -> None:
        if self._in_code:
            self.code[self._in_code] = self.code.get(self._in_code, "") + data
        else:
            self._writer.add(data)

    def handle_comment(self, data: str) -> None:
        self.markup.append((f"<!--{data}-->", self._writer.section))

    handle_pi = unknown_decl = handle_comment


def compare_code(record: Page, paper: Page) -> Iterator[Passage]:
    """The styles, the script, and the derivations that a click shows."""
    for name in record.code | paper.code:
        old, new = (page.code.get(name, "").strip() for page in (record, paper))
        if old != new and name == "derivations":
            pairs = zip_longest(_texts_in(old), _texts_in(new), fillvalue="")
            old, new = next((pair for pair in pairs if pair[0] != pair[1]), (old, new))
            yield Passage("The derivations", "what a click shows differs", *_excerpts(old, new))
        elif old != new:
            what = f"the {name} differs, which can change what is shown"
            yield Passage("The page's code", what, *_excerpts(old, new))


def compare_markup(record: Page, paper: Page) -> Iterator[Passage]:
    old, new = ([tag for tag, _ in page.markup] for page in (record, paper))
    for kind, a, b, c, d in SequenceMatcher(None, old, new).get_opcodes() if old != new else ():
        if kind != "equal" and old[a:b] != new[c:d]:
            section = record.markup[min(a, len(old) - 1)][1]
            what = "the markup differs, which can hide or change what is shown"
            yield Passage(section, what, "".join(old[a:b]), "".join(new[c:d]))


def _texts_in(written: str) -> Iterator[str]:
    try:
        pending = [json.loads(written)]
    except (ValueError, RecursionError):
        return
    while pending:
        item = pending.pop()
        if isinstance(item, dict | list):
            pending += reversed(list(item.values()) if isinstance(item, dict) else item)
        elif isinstance(item, str):
            yield item


def _excerpts(old: str, new: str) -> tuple[str, str]:
    """The two texts, around the first place where they differ."""
    pairs = enumerate(zip_longest(old, new))
    start = max(0, next((at for at, (a, b) in pairs if a != b), 0) - _EXCERPT // 2)
    return old[start : start + 2 * _EXCERPT], new[start : start + 2 * _EXCERPT]


def _decode_picture(match: re.Match[str]) -> bytes:
    try:
        return base64.b64decode(match[2])
    except binascii.Error:
        return match[2].encode()


def read_markdown(content: bytes) -> PaperText:
    """Take the source as it stands, so that nothing can hide in what a viewer would leave out."""
    writer, pictures = Writer(), []

    def take_picture(match: re.Match[str]) -> str:
        pictures.append(_decode_picture(match))
        if match[1] != "image/svg+xml":
            return PICTURE
        labels = Page(decode(pictures[-1])).text.parts[BODY]
        return " ".join(word.text for word in labels)

    for line in _DATA.sub(take_picture, decode(content)).split("\n"):
        # An editor may pad the line under a table's headings, and escape other signs.
        if not re.fullmatch(r"\|[-:| ]*-[-:| ]*", line.strip()):
            writer.add(re.sub(r"\\([^\w\s])", r"\1", line))
            writer.end_line(bool(re.match(r"#{2,3} ", line)))
    return PaperText({BODY: writer.words}, pictures)
