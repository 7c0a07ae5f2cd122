"""Parsing dates, times, months and quarters as people write them in a cell."""

import datetime
import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from pursuant.values.parse_cells import SpellingError, plain, quoted
from pursuant.values.timeline import SECONDS_A_DAY, Grain, day_code, to_date

_MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES, 1)
    for spelling in (name, name[:3], name[:4])
}
_LONGEST = 80
_SERIAL_ZERO = day_code(datetime.date(1899, 12, 30))

_CLOCK = r"([0-9]{1,2})(?:[:.]([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))?)? ?(?:([ap])\.?m\.?)?"
_STAMP = re.compile(
    r"(.*?[0-9]),?(?: |t| at )([0-9]{1,2}(?:[:.][0-9]{2}(?::[0-9.,]+)?(?: ?[ap]\.?m\.?)?| ?[ap]m))"
    r" ?(z|utc|gmt|[-+][0-9]{2}(?::?[0-9]{2})?|sgt|awst|aest)?"
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "sgt": 480, "awst": 480, "aest": 600}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_ORDINAL = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b(?: of\b)?")
_PARTS = re.compile(r"[0-9]+|[a-z]+|[^-/., '_]")
_COMPACT = re.compile(r"([12][0-9]{3})([0-9]{2})([0-9]{2})?(?:t?([0-9]{2})([0-9]{2})([0-9]{2})?)?")
_SERIAL = re.compile(r"[1-7][0-9]{4}(?:[.,][0-9]+)?")

_EXAMPLES = {
    Grain.INSTANT: ("a date and time", "2024-03-31 08:30"),
    Grain.DAY: ("a date", "2024-03-31 or 31 Mar 2024"),
    Grain.MONTH: ("a month", "2024-03 or Mar 2024"),
    Grain.QUARTER: ("a quarter", "2024-Q1"),
}


class DateOrder(Enum):
    DAY_FIRST = "day first"
    MONTH_FIRST = "month first"


class WrittenTime(NamedTuple):
    """A time's code read day first and month first, or None where that order is impossible."""

    grain: Grain
    day_first: int | None
    month_first: int | None
    zone: int | None = None
    """Minutes ahead of UTC, if the cell says."""

    @property
    def proves(self) -> DateOrder | None:
        """The order of day and month, if only one is possible."""
        if self.day_first is None:
            return DateOrder.MONTH_FIRST
        return DateOrder.DAY_FIRST if self.month_first is None else None

    def code(self, order: DateOrder) -> int | None:
        return self.day_first if order is DateOrder.DAY_FIRST else self.month_first


def written_time(text: str) -> WrittenTime | None:
    """Parse a time of any grain, or give None if the text is not one."""
    if len(text) > _LONGEST:
        return None
    text = plain(text).casefold()
    stamp = _STAMP.fullmatch(text) if ":" in text or text.endswith("m") or " " in text else None
    day = _parse_date(stamp[1]) if stamp else None
    if stamp is None or day is None or day.grain is not Grain.DAY:
        return _parse_date(text)
    clock = clock_seconds(stamp[2])
    return None if clock is None else _with_clock(day, clock, _zone_minutes(stamp[3]))


def parse_time_cell(text: str, grain: Grain) -> WrittenTime:
    """Parse a time of this grain, or raise. A month or quarter may be given by a day in it."""
    written = written_time(text)
    noun, example = _EXAMPLES[grain]
    if written is None:
        raise SpellingError(f"{quoted(text)} is not {noun}", f"write it as {example}")
    if written.grain is grain:
        return written
    if written.grain is Grain.DAY and grain is Grain.INSTANT:
        return _with_clock(written, 0, None)
    codes = written.day_first, written.month_first
    is_past_midnight = any(code % SECONDS_A_DAY for code in codes if code)
    has_clock = written.grain is Grain.INSTANT and is_past_midnight
    if has_clock or grain.finer_than(written.grain):
        message = f"{quoted(text)} is {_EXAMPLES[written.grain][0]}, where {noun} is needed"
        raise SpellingError(message, f"write it as {example}, or read it by another index")
    first, second = (_coarser(code, written.grain, grain) for code in codes)
    return WrittenTime(grain, first, second, written.zone)


@lru_cache(maxsize=4096)
def clock_seconds(text: str) -> int | None:
    """The seconds since midnight, to the nearest one, up to 24:00."""
    match = re.fullmatch(_CLOCK, plain(text).casefold())
    if match is None or not (match[2] or match[4]):
        return None
    hour, minute = int(match[1]), int(match[2] or 0)
    second = float((match[3] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (match[4] and hour > 12):
        return None
    if match[4]:
        hour = hour % 12 + 12 * (match[4] == "p")
    seconds = hour * 3600 + minute * 60 + round(second)
    return seconds if seconds <= SECONDS_A_DAY else None


def serial_seconds(text: str) -> int:
    """Convert a spreadsheet's serial days to seconds, on the minute if its digits allow that."""
    text = text.replace(",", ".")
    seconds = float(text) * SECONDS_A_DAY
    decimals = len(text.partition(".")[2])
    slack = max(1.0, SECONDS_A_DAY / 10**decimals) if decimals >= 4 else 1.0
    minute = round(seconds / 60) * 60
    return minute if abs(seconds - minute) < slack else round(seconds)


def _zone_minutes(text: str | None) -> int | None:
    if text is None or text in _ZONES:
        return _ZONES.get(text or "")
    digits = text[1:].replace(":", "")
    return (int(digits[:2]) * 60 + int(digits[2:] or 0)) * (-1 if text[0] == "-" else 1)


def _with_clock(day: WrittenTime, clock: int, zone: int | None) -> WrittenTime:
    codes = day.day_first, day.month_first
    first, second = (None if code is None else code * SECONDS_A_DAY + clock for code in codes)
    return WrittenTime(Grain.INSTANT, first, second, zone)


def _coarser(code: int | None, grain: Grain, to: Grain) -> int | None:
    if code is None:
        return None
    if grain is Grain.INSTANT:
        code //= SECONDS_A_DAY
    if to is not Grain.DAY and grain is not Grain.MONTH:
        day = to_date(code)
        code = (day.year - 1970) * 12 + day.month - 1
    return code // 3 if to is Grain.QUARTER else code


@lru_cache(maxsize=4096)
def _parse_date(text: str) -> WrittenTime | None:
    if _SERIAL.fullmatch(text):
        code = serial_seconds(text) + _SERIAL_ZERO * SECONDS_A_DAY
        if text.isdigit():
            return _unambiguous(Grain.DAY, code // SECONDS_A_DAY)
        return _unambiguous(Grain.INSTANT, code)
    if compact := _COMPACT.fullmatch(text):
        return _parse_compact(*compact.groups())
    parts = _PARTS.findall(_ORDINAL.sub("", _WEEKDAY.sub("", text)))
    shape = "".join(map(_shape, parts))
    if shape in ("Ynn", "YMn"):
        return _unambiguous(Grain.DAY, _day(*parts))
    if shape in ("nMY", "nMn"):
        return _unambiguous(Grain.DAY, _day(parts[2], parts[1], parts[0]))
    if shape in ("MnY", "Mnn"):
        return _unambiguous(Grain.DAY, _day(parts[2], parts[0], parts[1]))
    if shape in ("nnY", "nnn"):
        first, second = _day(parts[2], parts[1], parts[0]), _day(parts[2], parts[0], parts[1])
        return None if first is None and second is None else WrittenTime(Grain.DAY, first, second)
    # 2024.1 could be January, October without its zero, or a quarter.
    if re.fullmatch(r"[0-9]{4}[.,][0-9]", text):
        return None
    if shape in ("Yn", "YM", "Ymn"):
        return _within_year(Grain.MONTH, parts[0], parts[-1])
    if shape in ("nY", "MY", "Mn"):
        return _within_year(Grain.MONTH, parts[1], parts[0])
    if shape in ("Yqn", "Ynq"):
        return _within_year(Grain.QUARTER, parts[0], parts[shape.index("n")])
    if shape in ("qnY", "nqY", "qnn", "nqn"):
        return _within_year(Grain.QUARTER, parts[2], parts[shape.index("n")])
    return None


def _shape(part: str) -> str:
    """Y: four digits. n: one or two. M: a month's name. q, m: a quarter or month marker."""
    if part.isascii() and part.isdigit():
        return "Y" if len(part) == 4 else "n" if len(part) <= 2 else "?"
    if part in ("q", "qtr", "quarter", "m"):
        return part[0]
    return "M" if part in _MONTHS else "?"


def _parse_compact(
    year: str, month: str, day: str | None, *clock: str | None
) -> WrittenTime | None:
    if day is None:
        return None if clock[0] else _within_year(Grain.MONTH, year, month)
    date = _unambiguous(Grain.DAY, _day(year, month, day))
    if date is None or clock[0] is None:
        return date
    seconds = clock_seconds(":".join(filter(None, clock)))
    return None if seconds is None else _with_clock(date, seconds, None)


def _unambiguous(grain: Grain, code: int | None) -> WrittenTime | None:
    return None if code is None else WrittenTime(grain, code, code)


def _year(text: str) -> int | None:
    """Two digits stand for 1969 to 2068."""
    if len(text) == 2:
        return int(text) + (1900 if int(text) >= 69 else 2000)
    return int(text) if 1000 <= int(text) <= 9999 else None


def _day(year: str, month: str, day: str) -> int | None:
    try:
        return day_code(datetime.date(_year(year) or 0, _MONTHS.get(month) or int(month), int(day)))
    except ValueError:
        return None


def _within_year(grain: Grain, year: str, part: str) -> WrittenTime | None:
    full, number = _year(year), _MONTHS.get(part) or int(part)
    count = 12 if grain is Grain.MONTH else 4
    if full is None or not 1 <= number <= count:
        return None
    return _unambiguous(grain, (full - 1970) * count + number - 1)
