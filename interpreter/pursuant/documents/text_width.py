"""How wide text prints, so that formulas and tables can be fitted to a page in any format."""

from __future__ import annotations

import re
from functools import lru_cache
from unicodedata import east_asian_width

_BREAKS = re.compile(r"[^\S\xa0]+")
# What XML, and so Word and SVG, cannot hold; and the characters that placeholders are made of.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")
_WIDTHS = (
    dict.fromkeys(" \xa0.,:;'|!ijl", 0.3)
    | dict.fromkeys("()[]/-ftrI†‡", 0.4)
    | dict.fromkeys("mw%&<>=+#", 0.82)
    | dict.fromkeys("MW@—…", 1.0)
)


def visible(text: str) -> str:
    """Text on one line, that every format can hold."""
    return _UNPRINTABLE.sub("\ufffd", _BREAKS.sub(" ", text))


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """In ems of a book face."""
    return sum(_WIDTHS.get(character) or _other_width(character) for character in text)


def _other_width(character: str) -> float:
    if east_asian_width(character) in "WF":
        return 1.1
    return 0.74 if character.isupper() else 0.53
