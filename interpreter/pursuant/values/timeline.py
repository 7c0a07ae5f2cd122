"""Market time as integer codes: seconds, days, months or quarters since the start of 1970.

With a zone, an instant is counted in UTC, while days, months and quarters are those of the zone's
clock. So whatever takes an instant apart needs the zone. The overloads here make mypy ask for it
wherever the grain could be an instant.
"""

from __future__ import annotations

import datetime
import re
from enum import Enum
from functools import cache
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from pursuant.values.parse_cells import SpellingError
from pursuant.values.zones import Zone, format_offset, parse_offset

SECONDS_A_DAY = 86_400
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_TIME = re.compile(
    r"([0-9]{4})-(?:Q([0-9])|([0-9]{2})"
    r"(?:-([0-9]{2})(?:[ T]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?(Z|[-+][0-9:]+)?)?)?)"
)


class Grain(Enum):
    """A time's resolution, finest first. An instant names the interval that starts at it."""

    INSTANT = "time"
    DAY = "day"
    MONTH = "month"
    QUARTER = "quarter"

    def finer_than(self, other: Grain) -> bool:
        order = list(Grain)
        return order.index(self) < order.index(other)


DateGrain = Literal[Grain.DAY, Grain.MONTH, Grain.QUARTER]
"""The grains whose codes mean the same in every zone."""


class ParsedTime(NamedTuple):
    grain: Grain
    code: int
    """For an instant, the clock time as written. `to_instant` finds the instant."""
    offset: int | None = None
    """Seconds ahead of UTC, if that is written."""


def day_code(day: datetime.date) -> int:
    return day.toordinal() - _EPOCH


def to_date(code: int) -> datetime.date:
    return datetime.date.fromordinal(code + _EPOCH)


def day_in_words(code: int) -> str:
    """As 1 July 2013, whatever the machine's locale."""
    months = "January February March April May June July August September October November December"
    day = to_date(code)
    return f"{day.day} {months.split()[day.month - 1]} {day.year}"


def parse_time(text: str) -> ParsedTime | None:
    """A time as the language writes it, or None if it is not one or is not on the calendar."""
    match = _TIME.fullmatch(text)
    if match is None:
        return None
    *parts, suffix = match.groups()
    year, quarter, month, day, hour, minute, second = (p if p is None else int(p) for p in parts)
    offset = None if suffix is None else 0 if suffix == "Z" else parse_offset(suffix)
    if not year or (suffix and offset is None):
        return None
    if month is None:
        is_quarter = quarter is not None and 1 <= quarter <= 4
        code = (year - 1970) * 4 + (quarter or 0) - 1
        return ParsedTime(Grain.QUARTER, code) if is_quarter else None
    try:
        days = day_code(datetime.date(year, month, 1 if day is None else day))
        clock = datetime.time(hour or 0, minute or 0, second or 0)
    except ValueError:
        return None
    if day is None:
        return ParsedTime(Grain.MONTH, (year - 1970) * 12 + month - 1)
    if hour is None:
        return ParsedTime(Grain.DAY, days)
    seconds = hour * 3600 + clock.minute * 60 + clock.second
    return ParsedTime(Grain.INSTANT, days * SECONDS_A_DAY + seconds, offset)


def to_instant(clock: int, offset: int | None, zone: Zone | None) -> int:
    """The instant of a written clock time. Raises SpellingError unless there is exactly one."""
    if zone is None:
        if offset is None:
            return clock
        message = f"{format_clock(clock, offset)} has an offset, but the case has no timezone"
        help = 'leave the offset out, or add a line such as: timezone "Europe/London"'
        raise SpellingError(message, help)
    if offset is not None:
        first, last = code_range(Grain.INSTANT, zone)
        if not first <= clock - offset <= last:
            raise SpellingError(f"{format_clock(clock, offset)} falls outside the years 1 to 9999")
        return clock - offset
    earlier, later, is_skipped = (int(each) for each in zone.from_clock(np.array(clock)))
    if is_skipped:
        before, after = (earlier + zone.offset_at(at)[0] for at in (earlier - 1, earlier))
        help = f"its clocks go forward from {format_clock(before)} to {format_clock(after)}"
        raise SpellingError(f"{format_clock(clock)} does not exist in {zone.name}", help)
    if earlier != later:
        once, again = (format_time(Grain.INSTANT, at, zone) for at in (earlier, later))
        message = f"{format_clock(clock)} comes twice in {zone.name}, since the clocks go back"
        raise SpellingError(message, f"write {once} for the first, or {again} for the second")
    return earlier


def format_clock(clock: int, offset: int | None = None) -> str:
    days, seconds = divmod(clock, SECONDS_A_DAY)
    text = f"{to_date(days)} {seconds // 3600:02}:{seconds // 60 % 60:02}"
    text += f":{seconds % 60:02}" if seconds % 60 else ""
    return text if offset is None else text + format_offset(offset)


@overload
def format_time(grain: DateGrain, code: int) -> str: ...
@overload
def format_time(grain: Grain, code: int, zone: Zone | None) -> str: ...
def format_time(grain: Grain, code: int, zone: Zone | None = None) -> str:
    """An instant is shown on the zone's clock, with its offset if that time comes twice."""
    if grain is Grain.QUARTER:
        return f"{1970 + code // 4:04}-Q{code % 4 + 1}"
    if grain is Grain.MONTH:
        return f"{1970 + code // 12:04}-{code % 12 + 1:02}"
    if grain is Grain.DAY:
        return to_date(code).isoformat()
    if zone is None:
        return format_clock(code)
    offset, is_repeated = zone.offset_at(code)
    return format_clock(code + offset, offset if is_repeated else None)


def to_clock(instants: NDArray[Any], zone: Zone | None) -> NDArray[Any]:
    return instants if zone is None else zone.to_clock(instants)


@overload
def coarsen(codes: NDArray[Any], grain: DateGrain, to: Grain) -> NDArray[Any]: ...
@overload
def coarsen(codes: NDArray[Any], grain: Grain, to: Grain, zone: Zone | None) -> NDArray[Any]: ...
def coarsen(codes: NDArray[Any], grain: Grain, to: Grain, zone: Zone | None = None) -> NDArray[Any]:
    """The day, month or quarter in which each time falls."""
    if grain is Grain.INSTANT and to is not grain:
        codes, grain = to_clock(codes, zone) // SECONDS_A_DAY, Grain.DAY
    if grain is Grain.DAY and to is not grain:
        codes = codes.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        grain = Grain.MONTH
    return codes if grain is to else codes // 3


@overload
def first_day(codes: NDArray[Any], grain: DateGrain) -> NDArray[Any]: ...
@overload
def first_day(codes: NDArray[Any], grain: Grain, zone: Zone | None) -> NDArray[Any]: ...
def first_day(codes: NDArray[Any], grain: Grain, zone: Zone | None = None) -> NDArray[Any]:
    if grain in (Grain.INSTANT, Grain.DAY):
        return coarsen(codes, grain, Grain.DAY, zone)
    months = codes * 3 if grain is Grain.QUARTER else codes
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


@cache
def code_range(grain: Grain, zone: Zone | None = None) -> tuple[int, int]:
    """The first and last codes in the years 1 to 9999."""
    first, last = day_code(datetime.date.min), day_code(datetime.date.max)
    clocks = np.array([first * SECONDS_A_DAY, (last + 1) * SECONDS_A_DAY - 1])
    instants = clocks if zone is None else zone.from_clock(clocks)[0]
    low, high = coarsen(instants, Grain.INSTANT, grain, zone)
    return int(low), int(high)


def day_text(day: int | None) -> str | None:
    return None if day is None else format_time(Grain.DAY, day)
