"""The text of a document, in the same form whatever kind of file it is read from."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal

from attrs import define, field

from pursuant.record.verify import Passage

BODY, FOOTNOTES, HEADER, FOOTER = "", "Footnotes", "Page header", "Page footer"
OPENING = "The opening"
PICTURE, NOTE_MARK, PAGE_NUMBER = "[picture]", "[footnote]", "[page]"
WORD = re.compile(r"\w+(?:(?<=\d)[.,]\d+)*|\S")
"""A word, a whole number with its commas and decimals, or one other sign."""

Concealment = Literal["", "hidden", "struck out"]
Shift = Literal["", "raised", "lowered"]
_SPELLINGS = str.maketrans(
    {chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
    | dict.fromkeys("\xad\u200b\u2060\ufeff", "")
    | dict.fromkeys("\u2010\u2011", "-")
)
"""Ligatures, invisible hints for breaking lines, and the hyphen's other codes."""


def normalise(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_SPELLINGS))


@define
class Word:
    text: str
    gap: str
    """What comes before it: nothing, a space, or a line break where a paragraph or row starts."""
    section: str = OPENING
    concealment: Concealment = ""
    is_heading: bool = False
    is_typeset: bool = False
    """The spaces around it are a matter of layout, as in a PDF or a formula."""
    shift: Shift = ""
    """Some of it stands above or below the line, so that 28 may read as 2 to the power of 8."""


@define
class PaperText:
    parts: dict[str, list[Word]] = field(factory=dict)
    """The body, footnotes, header and footer."""
    pictures: list[bytes] = field(factory=list)
    findings: list[Passage] = field(factory=list)
    """What no paper has as it was issued, such as a tracked change."""


def spell(words: Iterable[Word]) -> str:
    return "".join(" " * bool(word.gap) + word.text for word in words).strip()


def squash(words: Iterable[Word]) -> str:
    return "".join(word.text for word in words)


class Writer:
    """Collects pieces of text, and cuts them into words at the end of each line."""

    def __init__(self, section: str = OPENING) -> None:
        self.words: list[Word] = []
        self.section = section
        self._line = ""
        self._looks: list[tuple[Concealment, bool, Shift]] = []

    @property
    def line(self) -> str:
        return self._line

    def add(
        self, text: str, concealment: Concealment = "", is_typeset: bool = False, shift: Shift = ""
    ) -> None:
        text = normalise(text)
        self._line += text
        self._looks += [(concealment, is_typeset, shift)] * len(text)

    def cut(self, length: int) -> None:
        """Keep only the start of the current line."""
        self._line, self._looks = self._line[:length], self._looks[:length]

    def end_line(self, is_heading: bool = False) -> None:
        line, end = self._line, None
        if is_heading and line.strip():
            self.section = " ".join(line.lstrip("#").split())
        for match in WORD.finditer(line):
            looks = self._looks[match.start() : match.end()]
            gap = "\n" if end is None else " " * (match.start() > end)
            concealment, is_typeset = max(looks)[0], looks[0][1]
            shift = max(look[2] for look in looks)
            self.words.append(
                Word(match[0], gap, self.section, concealment, is_heading, is_typeset, shift)
            )
            end = match.end()
        self._line, self._looks = "", []


def match_at(words: Sequence[Word], start: int, text: str) -> int | None:
    """Where the words end that spell `text` from `start`, however the lines are broken."""
    rest, end = "".join(text.split()), start
    while rest and end < len(words):
        is_break = words[end].text == "-" and any(w.gap == "\n" for w in words[end + 1 : end + 2])
        if not (rest.startswith(words[end].text) or is_break):
            break
        rest, end = rest.removeprefix(words[end].text), end + 1
    return None if rest else end
