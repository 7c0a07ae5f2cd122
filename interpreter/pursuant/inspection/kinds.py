"""What kind of thing a cell holds, and so what kind a column is."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache

from pursuant.data.evidence.times import words_of
from pursuant.data.times.spellings import written_part, written_stamp
from pursuant.values.financial_years import written_year
from pursuant.values.parse_cells import is_missing, plain, written_number
from pursuant.values.timeline import Grain

_TRUTHS = frozenset(("true", "false", "yes", "no", "y", "n"))
_DATE_HEADING = re.compile(r"(?i)date|\b(?:day|month|period|time|timestamp|yyyymm\w*)\b")
_SMALLEST_MAJORITY = 0.7


class Kind(Enum):
    EMPTY = "empty"
    NUMBER = "number"
    TEXT = "text"
    TRUTH = "true or false"
    STAMP = "date and time"
    DATE = "date"
    MONTH = "month"
    QUARTER = "quarter"
    CLOCK = "time of day"


TIME_KINDS = {
    Grain.INSTANT: Kind.STAMP,
    Grain.DAY: Kind.DATE,
    Grain.MONTH: Kind.MONTH,
    Grain.QUARTER: Kind.QUARTER,
}
WORD_KINDS = (Kind.TEXT, Kind.TRUTH)


@lru_cache(maxsize=4096)
def cell_kind(text: str) -> Kind:
    """A cell's kind, whatever its heading. So 20240331 is a number here."""
    if is_missing(text):
        return Kind.EMPTY
    number = written_number(text)
    if number and not number.unit:
        return Kind.NUMBER
    if any(map(str.isdigit, text[:120])):
        if stamp := written_stamp(text):
            return TIME_KINDS[stamp.time.grain]
        if (part := written_part(text[:40])) and part.number is None:
            return Kind.CLOCK
    # 12 MW is a number, but 7HA and 1st are names.
    if number and (not number.unit.isalnum() or " " in text.strip() or "Wh" in number.unit):
        return Kind.NUMBER
    return Kind.TRUTH if plain(text).casefold() in _TRUTHS else Kind.TEXT


def column_kind(heading: str, texts: Sequence[str]) -> Kind:
    """The kind of most of these cells, none of which is empty."""
    if not texts:
        return Kind.EMPTY
    if are_financial_years(texts):
        return Kind.TEXT
    counts = Counter(map(cell_kind, texts))
    if counts[Kind.STAMP]:
        # A spreadsheet drops the 00:00 from a midnight.
        counts[Kind.STAMP] += counts.pop(Kind.DATE, 0)
    # The cell #REF! says nothing of its column's kind.
    counts[Kind.TEXT] -= sum(text.startswith("#") and not is_missing(text) for text in texts)
    kind, count = counts.most_common(1)[0]
    if count < _SMALLEST_MAJORITY * counts.total() and (kind, count) != (Kind.NUMBER, 2):
        return Kind.TEXT
    if kind is Kind.TRUTH and count < len(texts):
        return Kind.TEXT
    return _numbers_as_dates(heading, texts) or kind if kind is Kind.NUMBER else kind


def _numbers_as_dates(heading: str, texts: Sequence[str]) -> Kind | None:
    """Under a heading such as Date, 20240331 and 45382 are days."""
    if not _DATE_HEADING.search(words_of(heading)):
        return None
    stamps = [written_stamp(text) for text in texts if cell_kind(text) is Kind.NUMBER]
    kinds = {TIME_KINDS[stamp.time.grain] for stamp in stamps if stamp}
    if not all(stamps) or not re.search(r"(?i)date|^\W*\w+\W*$", heading):
        return None
    return Kind.STAMP if Kind.STAMP in kinds else min(kinds, key=list(Kind).index)


def are_financial_years(texts: Sequence[str]) -> bool:
    """Alone, 2010-11 is a month. Among 2011-12 and 2012-13 it is a year."""
    follow = [written_year(text) is not None for text in texts if text[:1] in "12F"]
    return len(set(texts)) > 1 and 2 * len(follow) > len(texts) and all(follow)
