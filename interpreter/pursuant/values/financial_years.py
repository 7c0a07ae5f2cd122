"""Financial years. Each is held as the calendar year in which it starts, and written 2023-24."""

import re
from fractions import Fraction

from pursuant.values.parse_cells import SpellingError, plain, quoted

_TWO_YEARS = re.compile(r"(?i)(?:FY ?)?([0-9]{4}) ?[-/] ?([0-9]{2}|[0-9]{4})")
_ONE_YEAR = re.compile(r"[0-9]{4}(?:\.0+)?")
_SHAPED_LIKE_ONE = re.compile(
    r"(?i)FY ?'?[0-9][-/0-9 ]*|[0-9]{2,4}(?: ?[-/] ?[0-9]{1,4})?(?:\.0+)?"
)


def is_year(number: Fraction | float) -> bool:
    return 1000 <= number <= 9998 and number % 1 == 0


def format_year(start: Fraction | float) -> str:
    return f"{int(start)}-{(int(start) + 1) % 100:02}"


def written_year(text: str) -> int | None:
    """The start of the year that is spelt 2023-24, 2023/24 or FY2023-24. None for other text."""
    match = _TWO_YEARS.fullmatch(plain(text))
    if match is None or not is_year(start := int(match[1])):
        return None
    return start if str(start + 1).endswith(match[2]) else None


def looks_like_year(text: str) -> bool:
    """True of a misspelt one too, so that its row is refused and not skipped as a footnote."""
    return _SHAPED_LIKE_ONE.fullmatch(plain(text)) is not None


def parse_year(text: str) -> int:
    """As `written_year`, but the starting year may stand alone. Raises SpellingError."""
    if (written := written_year(text)) is not None:
        return written
    if _ONE_YEAR.fullmatch(plain(text)) and is_year(start := int(plain(text)[:4])):
        return start
    help = "write it as 2023-24, 2023/24 or FY2023-24"
    if (match := _TWO_YEARS.fullmatch(plain(text))) and is_year(start := int(match[1])):
        help = f"the one that starts in {start} is {format_year(start)}"
    elif plain(text).upper().startswith("FY"):
        help = f"one year alone could be its start or its end, so {help}"
    raise SpellingError(f"{quoted(text)} is not a financial year", help)
