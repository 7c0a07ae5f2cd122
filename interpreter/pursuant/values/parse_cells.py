"""Parsing numbers, labels and booleans as people write them, in a data file or a `table`."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

from attrs import frozen

_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_SIGNS = str.maketrans("−–—‐‑‒’", "------'")
_MISSING = frozenset((
    "", ":", "-", "--", "---", ".", "..", "...", "na", "n/a", "n.a.", "n.a", "#n/a", "<na>",
    "nan", "nat", "null", "none", "missing", "\\n", "$-", "$ -", "[x]", "[z]",
))  # fmt: skip
_TRUTHS = {
    "true": True, "yes": True, "y": True, "t": True, "1": True, "1.0": True,
    "false": False, "no": False, "n": False, "f": False, "0": False, "0.0": False,
}  # fmt: skip
_TOTAL = re.compile(r"(?:grand |sub-? ?)?totals?(?: ?[:(].*)?|sum:?", re.I)

_LONGEST_NUMBER = 400
_MONEY = r"(?:[A-Z]{0,3}\$|[€£]|AUD|SGD|USD|NZD|EUR|GBP)"
_NUMBER = re.compile(
    rf"(?P<before>[-+(]?) ?(?P<money>{_MONEY})? ?(?P<inside>[-+(]?) ?"
    r"(?P<digits>[0-9](?:[0-9.,]|[ '_](?=[0-9]))*|[.,][0-9]+)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    r" ?(?P<close>\)?) ?(?P<unit>(?:[%$€£/]|[^\W\d_])[^() ]*?)? ?(?P<after>[-)]?)"
)
# Indian grouping, as in 12,34,567, is as plain as the usual one.
_WITH_POINT = re.compile(
    r"(?:[0-9]*|[1-9][0-9]{0,2}([, '_])[0-9]{3}(?:\1[0-9]{3})*|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"
    r"(?:\.[0-9]*)?"
)
_WITH_COMMA = re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([. '])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]+)?")
_POINT_DIGITS = str.maketrans("", "", ", '_")
_COMMA_DIGITS = str.maketrans(",", ".", ". '")

YEAR = re.compile(r"(?:19|20)[0-9]{2}")
"""A number that is likelier to name a year than to be an amount."""


class SpellingError(Exception):
    """A cell that cannot be parsed. The caller catches it, and adds the cell's location."""

    def __init__(self, message: str, help: str | None = None) -> None:
        super().__init__(message)
        self.message, self.help = message, help


class DecimalMark(Enum):
    POINT = "point"
    COMMA = "comma"


@frozen
class WrittenNumber:
    """A number's digits as read with each decimal mark, or None where that mark is impossible."""

    with_point: str | None
    with_comma: str | None
    unit: str
    """The text beside the digits: "%", "$", "$/MWh", "kWh", or nothing."""

    @property
    def proves(self) -> DecimalMark | None:
        """The decimal mark, if only one is possible."""
        if self.with_point is None:
            return DecimalMark.COMMA
        return DecimalMark.POINT if self.with_comma is None else None

    def digits(self, mark: DecimalMark) -> str | None:
        return self.with_point if mark is DecimalMark.POINT else self.with_comma


def tidy(text: str) -> str:
    """Strip stray spaces, invisible characters, and spreadsheet escapes such as ="007"."""
    if text.isascii() and text.isalnum():
        return text
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _COLOUR.sub("", text).translate(_INVISIBLE))
    text = " ".join(text.split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def plain(text: str) -> str:
    """Tidy a number or date, and convert its Unicode digits and signs to ASCII."""
    text = tidy(text)
    if text.isascii():
        return text
    # A superscript digit is a power or a footnote's mark, and must not join the number before it.
    text = re.sub("[⁰¹²³⁴-⁹]+", r"^\g<0>", text)
    return unicodedata.normalize("NFKC", text).translate(_SIGNS)


def heading_key(text: str) -> str:
    """A key for comparing headings, which ignores case and spaces."""
    return plain(text).replace(" ", "").casefold()


def quoted(text: str) -> str:
    """A cell quoted for a message, and shortened if it is long."""
    text = " ".join(text.split())
    return f'"{text[:57]}…"' if len(text) > 60 else f'"{text}"'


def is_missing(text: str) -> bool:
    return plain(text).casefold() in _MISSING


def is_total(text: str) -> bool:
    return _TOTAL.fullmatch(tidy(text)) is not None


def parse_truth(text: str) -> bool:
    truth = _TRUTHS.get(tidy(text).casefold())
    if truth is None:
        help = "write true or false, yes or no, or 1 or 0"
        raise SpellingError(f"{quoted(text)} is neither true nor false", help)
    return truth


@lru_cache(maxsize=4096)
def written_number(text: str) -> WrittenNumber | None:
    """Read `$1,234.50`, `(234)`, `234-`, `1.234,5`, `25%` or `12 MW`."""
    match = _NUMBER.fullmatch(plain(text)) if len(text) <= _LONGEST_NUMBER else None
    if match is None:
        return None
    signs = "".join(match.group("before", "inside", "close", "after"))
    if signs not in ("", "+", "-", "()"):
        return None
    sign, digits, exponent = "-" * (signs in ("-", "()")), match["digits"], match["exponent"] or ""
    point, comma = (
        sign + digits.translate(table) + exponent if pattern.fullmatch(digits) else None
        for pattern, table in ((_WITH_POINT, _POINT_DIGITS), (_WITH_COMMA, _COMMA_DIGITS))
    )
    if exponent and point and "." in digits:
        comma = None
    if point is None and comma is None:
        return None
    return WrittenNumber(point, comma, (match["money"] or "") + (match["unit"] or ""))


def parse_number(text: str) -> WrittenNumber:
    number = written_number(text)
    if number is not None:
        return number
    if text.strip().startswith("#"):
        help = "the spreadsheet could not work this cell out: mend it there, and save it again"
    else:
        help = "write a number, or N/A if there is none"
    raise SpellingError(f"{quoted(text)} is not a number", help)
