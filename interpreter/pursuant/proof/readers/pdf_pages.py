"""The words on each page of a PDF, and whether a reader can see them."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np
import pypdfium2
from attrs import define
from pypdfium2 import raw

from pursuant.proof.text import WORD, Word, normalise
from pursuant.values.numbers import Array

_SCALE = 2
"""Pixels to a point."""
_LONGEST_SIDE = 3000
_MOST_PAGES = 2000
_LEAST_CONTRAST = 40
_LEAST_SIZE = 1.5
"""In points, for a letter or digit."""
_LINE_END_HYPHEN = "\x02\ufffe"
_lock = threading.Lock()
"""PDFium may be used by only one thread at a time."""


@define
class PlacedWord(Word):
    left: float = 0
    bottom: float = 0
    """Of its first letter, in points."""
    is_furniture: bool = False
    """The PDF marks it as no part of the text. That is only a hint, since anyone can mark it."""


@define
class PdfPage:
    words: list[PlacedWord]
    image: Array
    """In greys, with a pixel to a point."""
    annotations: list[str]


def read_pages(content: bytes) -> tuple[list[PdfPage], list[str]]:
    """The pages, and the titles of the bookmarks. Raises ValueError if it is not a PDF."""
    try:
        with _lock, closing(pypdfium2.PdfDocument(content)) as document:
            if not 0 < len(document) <= _MOST_PAGES:
                raise ValueError("it has no pages, or too many")
            titles = [normalise(bookmark.get_title()) for bookmark in document.get_toc()]
            return [_read_page(page) for page in document], titles
    except pypdfium2.PdfiumError as error:
        raise ValueError(str(error)) from None


def _read_page(page: Any) -> PdfPage:
    scale = min(_SCALE, _LONGEST_SIDE / max(*page.get_size(), 1))
    bitmap, text = page.render(scale, grayscale=True), page.get_textpage()
    image = bitmap.to_numpy().reshape(bitmap.height, bitmap.width).copy()
    # A page may be turned or cropped, so find where three points go, and place the rest by them.
    corners = ((0, 0), (1000, 0), (0, 1000))
    (x0, y0), (x1, y1), (x2, y2) = (bitmap.get_posconv(page).to_bitmap(*each) for each in corners)

    def to_pixels(x: float, y: float) -> tuple[int, int]:
        across, down = (x1 - x0) * x + (x2 - x0) * y, (y1 - y0) * x + (y2 - y0) * y
        return round(x0 + across / 1000), round(y0 + down / 1000)

    spelt, origins = "", list[int]()
    for at in range(text.count_chars()):
        sign = chr(min(raw.FPDFText_GetUnicode(text, at), 0x10FFFF))
        sign = "-\n" if sign in _LINE_END_HYPHEN else normalise(sign)
        spelt += sign
        origins += [at] * len(sign)

    def is_seen(at: int, sign: str) -> bool:
        left, bottom, right, top = text.get_charbox(at)
        xs, ys = zip(to_pixels(left, top), to_pixels(right, bottom), strict=True)
        # A pixel to spare all round, since a thin stroke may be drawn just beside its box.
        rows, columns = (slice(max(0, min(ends) - 1), max(0, max(ends) + 1)) for ends in (ys, xs))
        patch = image[rows, columns]
        is_tiny = sign.isalnum() and max(right - left, top - bottom) < _LEAST_SIZE
        return bool(patch.size and patch.max() - patch.min() >= _LEAST_CONTRAST and not is_tiny)

    words, end = [], None
    for match in WORD.finditer(spelt):
        between, first = spelt[end : match.start()], origins[match.start()]
        gap = "\n" if end is None or "\n" in between else " " * bool(between)
        word = PlacedWord(match[0], gap, is_typeset=True, is_furniture=_is_artifact(text, first))
        word.left, word.bottom = text.get_charbox(first)[:2]
        if not all(is_seen(origins[at], spelt[at]) for at in range(*match.span())):
            word.concealment = "hidden"
        words.append(word)
        end = match.end()
    small = np.asarray(bitmap.to_pil().reduce(_SCALE))
    return PdfPage(words, small, list(_annotations(page)))


def _is_artifact(text: Any, at: int) -> bool:
    drawn = raw.FPDFText_GetTextObject(text, at)
    name, size = (raw.FPDF_WCHAR * 16)(), ctypes.c_ulong()
    for number in range(raw.FPDFPageObj_CountMarks(drawn) if drawn else 0):
        mark = raw.FPDFPageObj_GetMark(drawn, number)
        raw.FPDFPageObjMark_GetName(mark, name, ctypes.sizeof(name), size)
        if bytes(name)[: size.value].decode("utf-16-le", "replace") == "Artifact\0":
            return True
    return False


def _annotations(page: Any) -> Iterator[str]:
    """The text of each note, stamp or form field. Links are left out."""
    for number in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation, buffer = raw.FPDFPage_GetAnnot(page, number), (raw.FPDF_WCHAR * 2000)()
        if raw.FPDFAnnot_GetSubtype(annotation) not in (raw.FPDF_ANNOT_LINK, raw.FPDF_ANNOT_POPUP):
            raw.FPDFAnnot_GetStringValue(annotation, b"Contents", buffer, ctypes.sizeof(buffer))
            yield bytes(buffer).decode("utf-16-le", "replace").rstrip("\0")
        raw.FPDFPage_CloseAnnot(annotation)
