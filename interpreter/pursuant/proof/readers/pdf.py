"""The text of a PDF, freed from its pages: headers, footers, page numbers and repeated headings."""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from pursuant.diagnostics import listing
from pursuant.proof.readers.pdf_pages import PdfPage, PlacedWord, read_pages
from pursuant.proof.text import (
    BODY,
    FOOTER,
    FOOTNOTES,
    HEADER,
    OPENING,
    PAGE_NUMBER,
    PaperText,
    Word,
    match_at,
    spell,
    squash,
)
from pursuant.record.verify import Passage

_NOTE_INDENT, _RAISED = 20, 2
"""In points: how far in a footnote's number may stand, and how far above its line."""
_SAME_PLACE = 0.5
_OTHER_SHADE = 100


class Pdf:
    """A PDF's text. `model` is the record's own PDF, which shows what is only page furniture."""

    def __init__(self, content: bytes, model: "Pdf | None" = None) -> None:
        self.pages, titles = read_pages(content)
        self.titles: list[str] = model.titles if model else titles
        self._model = model or self
        self._repeated: list[str] = []
        """The headings of tables that run on to another page."""
        self._is_tagged = any(word.is_furniture for page in self.pages for word in page.words)
        self.text = PaperText({BODY: [], FOOTNOTES: []})
        self._faults: dict[tuple[str, str, str], list[str]] = {}
        self._next_note = 1
        for number, page in enumerate(self.pages, 1):
            words = self._without_margin(FOOTER, number, page.words)
            words = self._without_repeat(self._without_margin(HEADER, number, words))
            start = self._start_of_notes(words)
            self.text.parts[BODY] += words[:start]
            self.text.parts[FOOTNOTES] += words[start:]
            for note in page.annotations:
                self.text.findings.append(
                    Passage(f"Page {number}", "an annotation is added", "", note)
                )
        for (part, wanted, found), pages in self._faults.items():
            what = f"it differs on page {listing(pages)}"
            self.text.findings.append(Passage(part, what, wanted, found))
        self._find_sections(self.text.parts[BODY])

    def _without_margin(self, part: str, number: int, words: list[PlacedWord]) -> list[PlacedWord]:
        """Take off the header or footer, which must be that of the model's first page."""
        model = self._model
        wanted = spell(_furniture(part, model.pages[0].words))
        wanted = re.sub(rf"1 of {len(model.pages)}$", f"{number} of {len(self.pages)}", wanted)
        starts = [0] if part == HEADER else range(max(0, len(words) - len(wanted)), len(words) + 1)
        for start in starts:
            end = match_at(words, start, wanted)
            is_there = end is not None and (part == HEADER or end == len(words))
            if is_there and not any(word.concealment for word in words[start:end]):
                return words[:start] + words[end:]
        found = _furniture(part, words)
        if part == HEADER:
            # The headings of a table may follow it, and they are marked in the same way.
            found = found[:1] + list(takewhile(lambda word: word.gap != "\n", found[1:]))
        texts = (re.sub(r"\d+ of \d+$", PAGE_NUMBER, text) for text in (wanted, spell(found)))
        self._faults.setdefault((part, next(texts), next(texts)), []).append(str(number))
        return words[len(found) :] if part == HEADER else words[: len(words) - len(found)]

    def _without_repeat(self, words: list[PlacedWord]) -> list[PlacedWord]:
        """Take off the headings of a table that runs on from the page before."""
        marked = squash(_furniture(HEADER, words))
        if marked and marked in squash(self.text.parts[BODY]):
            self._repeated.append(marked)
            return words[match_at(words, 0, marked) :]
        known = () if self._is_tagged else self._model._repeated
        return words[max((match_at(words, 0, each) or 0 for each in known), default=0) :]

    def _start_of_notes(self, words: list[PlacedWord]) -> int:
        """A footnote starts at the margin, with the next number raised above its line."""
        margin, start = min((word.left for word in words), default=0), len(words)
        for at, word in enumerate(words[:-1]):
            is_next = re.match(rf"{self._next_note}(?!\d)", word.text) and word.gap == "\n"
            is_raised = word.bottom > words[at + 1].bottom + _RAISED
            if is_next and is_raised and word.left < margin + _NOTE_INDENT:
                start, self._next_note = min(start, at), self._next_note + 1
        return start

    def _find_sections(self, words: list[Word]) -> None:
        """Give each word its section, and mask the page numbers in the contents."""
        section = OPENING
        for at, word in enumerate(words):
            for title in self.titles if word.gap == "\n" else ():
                end = match_at(words, at, title)
                if end is None or end == at:
                    continue
                if end == len(words) or words[end].gap == "\n":
                    section = title
                    for each in words[at:end]:
                        each.is_heading = True
                elif self._is_page_number(words[end : end + 2]):
                    words[end].text = PAGE_NUMBER
            word.section = section

    def _is_page_number(self, words: Sequence[Word]) -> bool:
        is_last = words[-1].gap == "\n"
        return is_last and words[0].text in map(str, range(1, len(self.pages) + 1))


def _furniture(part: str, words: list[PlacedWord]) -> list[PlacedWord]:
    """The words at the head or foot of a page that the PDF marks as furniture."""
    step = 1 if part == HEADER else -1
    return list(takewhile(lambda word: word.is_furniture, words[::step]))[::step]


def compare_looks(record: Pdf, paper: Pdf) -> Iterator[tuple[int, bool]]:
    """Each page that does not look like the record's, and whether it is laid out like it."""
    for number, page in enumerate(paper.pages, 1):
        model = record.pages[number - 1] if number <= len(record.pages) else None
        if model is None or not _is_laid_out_alike(model, page):
            yield number, False
        elif (np.abs(model.image.astype(int) - page.image) > _OTHER_SHADE).any():
            yield number, True


def _is_laid_out_alike(first: PdfPage, second: PdfPage) -> bool:
    if first.image.shape != second.image.shape or len(first.words) != len(second.words):
        return False
    pairs = zip(first.words, second.words, strict=True)
    return all(abs(a.left - b.left) + abs(a.bottom - b.bottom) < _SAME_PLACE for a, b in pairs)
