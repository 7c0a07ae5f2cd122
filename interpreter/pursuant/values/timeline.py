"""Market time as integer codes: seconds, days, months or quarters since the start of 1970."""

from __future__ import annotations

import datetime
import re
from enum import Enum
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

SECONDS_A_DAY = 86_400
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_TIME = re.compile(
    r"([0-9]{4})-(?:Q([0-9])|([0-9]{2})"
    r"(?:-([0-9]{2})(?:[ T]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?)?)?)"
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


def day_code(day: datetime.date) -> int:
    return day.toordinal() - _EPOCH


def to_date(code: int) -> datetime.date:
    return datetime.date.fromordinal(code + _EPOCH)


def parse_time(text: str) -> tuple[Grain, int] | None:
    """A time as the language writes it, or None if it is not one or is not on the calendar."""
    match = _TIME.fullmatch(text)
    if match is None:
        return None
    parts = (None if part is None else int(part) for part in match.groups())
    year, quarter, month, day, hour, minute, second = parts
    if not year:
        return None
    if month is None:
        return (Grain.QUARTER, (year - 1970) * 4 + quarter - 1) if quarter in (1, 2, 3, 4) else None
    try:
        days = day_code(datetime.date(year, month, 1 if day is None else day))
        clock = datetime.time(hour or 0, minute or 0, second or 0)
    except ValueError:
        return None
    if day is None:
        return Grain.MONTH, (year - 1970) * 12 + month - 1
    if hour is None:
        return Grain.DAY, days
    return Grain.INSTANT, days * SECONDS_A_DAY + hour * 3600 + clock.minute * 60 + clock.second


def format_time(grain: Grain, code: int) -> str:
    if grain is Grain.QUARTER:
        return f"{1970 + code // 4:04}-Q{code % 4 + 1}"
    if grain is Grain.MONTH:
        return f"{1970 + code // 12:04}-{code % 12 + 1:02}"
    if grain is Grain.DAY:
        return to_date(code).isoformat()
    days, seconds = divmod(code, SECONDS_A_DAY)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    return f"{to_date(days)} {clock}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def coarsen(codes: NDArray[Any], grain: Grain, to: Grain) -> NDArray[Any]:
    """The day, month or quarter in which each time falls."""
    if grain is Grain.INSTANT and to is not grain:
        codes, grain = codes // SECONDS_A_DAY, Grain.DAY
    if grain is Grain.DAY and to is not grain:
        codes = codes.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        grain = Grain.MONTH
    return codes if grain is to else codes // 3


def first_day(codes: NDArray[Any], grain: Grain) -> NDArray[Any]:
    if grain in (Grain.INSTANT, Grain.DAY):
        return coarsen(codes, grain, Grain.DAY)
    months = codes * 3 if grain is Grain.QUARTER else codes
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


@cache
def code_range(grain: Grain) -> tuple[int, int]:
    """The first and last codes in the years 1 to 9999."""
    first, last = day_code(datetime.date.min), day_code(datetime.date.max)
    instants = np.array([first * SECONDS_A_DAY, (last + 1) * SECONDS_A_DAY - 1])
    low, high = coarsen(instants, Grain.INSTANT, grain)
    return int(low), int(high)
