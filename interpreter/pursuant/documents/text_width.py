"""Estimates of how wide text prints, for fitting formulas and tables to a page in any format."""

import re
from collections.abc import Iterable
from functools import lru_cache
from unicodedata import east_asian_width

_BREAKS = re.compile(r"[^\S\xa0]+")
# The characters that XML (and so Word and SVG) forbids, and those used in placeholders.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")
_WIDTHS = (
    dict.fromkeys(" \xa0.,:;'|!ijl", 0.3)
    | dict.fromkeys("()[]/-ftrI†‡", 0.4)
    | dict.fromkeys("mw%&<>=+#", 0.82)
    | dict.fromkeys("MW@—…", 1.0)
)


def printable(text: str) -> str:
    """The text on one line, with U+FFFD for each character that some format cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", _BREAKS.sub(" ", text))


def with_codes(text: str, characters: Iterable[str]) -> str:
    """The text with a code such as [U+6771] for each of these, which would print as a box."""
    return text.translate({ord(each): f"[U+{ord(each):04X}]" for each in characters})


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    """In ems, for a typical serif face."""
    return sum(_WIDTHS.get(character) or _other_width(character) for character in text)


def _other_width(character: str) -> float:
    if east_asian_width(character) in "WF":
        return 1.1
    return 0.74 if character.isupper() else 0.53
