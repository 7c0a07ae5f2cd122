"""The ways in which operators write an interval in a cell, beyond a plain date and time."""

import re
from typing import NamedTuple

from pursuant.values.parse_cells import plain
from pursuant.values.parse_times import WrittenTime, clock_seconds, serial_seconds, written_time
from pursuant.values.timeline import SECONDS_A_DAY, Grain

HOUR = 3600
_HOURS_AHEAD = {
    "UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2,
    "EEST": 3, "SGT": 8, "AWST": 8, "JST": 9, "ACST": 9.5, "AEST": 10, "ACDT": 10.5, "AEDT": 11,
    "NZST": 12, "NZDT": 13, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7,
    "PDT": -7, "PST": -8,
}  # fmt: skip
ZONE = rf"(?:(?:UTC|GMT) ?[-+] ?[0-9]{{1,2}}(?::?[0-9]{{2}})?|{'|'.join(_HOURS_AHEAD)})"
"""A pattern for the abbreviation of a zone, or for an offset such as UTC+10."""
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]) ?([01]?[0-9])(?::?([0-5][0-9]))?")
_ZONE_AFTER = re.compile(rf"(?i)(.*[0-9m]) ?\(?({ZONE})\)?")
# The second of a repeated hour is marked 02X, 2*, 2B or 02:00 DST. The order of the rows says more.
_REPEAT_MARK = re.compile(r"(?<=[0-9]) ?(?:DST|[XAB*])$")
_BARE_HOUR = re.compile(r"(?i)(.+?)(?:,? |T)(?:he ?|h)?([0-9]{1,2})h?(Z|[-+][0-9]{2})?")
_RANGE = re.compile(
    r"(.*?:[0-9]{2}[^/]*?)(?: ?- | to |-(?=[0-9:]{4,5}$(?<!:00:00))|/(?=[0-9]{4}-))(.+)"
)
_PERIOD = re.compile(
    r"(?i)(?:(he|hb|h|hr|hour(?: ?ending| ?beginning)?)|tp|sp|p|hh|int|interval"
    r"|(?:trading |settlement )?period)?"
    r"[ _.]?([0-9]{1,5})(?:[.,]0|(?<=[Ee] [0-9]{2}):00)?"
)


class Stamp(NamedTuple):
    """A date and time in one cell."""

    time: WrittenTime
    length: int | None = None
    """For a range, the seconds from its start to its end, within one day."""
    is_bare_hour: bool = False


class Part(NamedTuple):
    """A place in the day: a period's number, or else a time."""

    number: int | None = None
    seconds: int = 0
    length: int | None = None
    prefix: str = ""
    """What marks a number as an hour, such as "he"."""


def is_marked_repeat(text: str) -> bool:
    return _REPEAT_MARK.search(plain(text)) is not None and not plain(text).endswith("A")


def zone_offset(text: str) -> int | None:
    """The seconds ahead of UTC that an abbreviation or an offset stands for."""
    text = plain(text).upper()
    if text in _HOURS_AHEAD:
        return int(_HOURS_AHEAD[text] * HOUR)
    offset = _OFFSET.fullmatch(text)
    return offset and int(f"{offset[1]}1") * (int(offset[2]) * HOUR + int(offset[3] or 0) * 60)


def written_stamp(text: str) -> Stamp | None:
    """Parse a time of any grain, which may be a range, or end in a zone or a bare hour."""
    if len(text) > 120:
        return None
    if time := written_time(text):
        return Stamp(time)
    text = _REPEAT_MARK.sub("", plain(text))
    if (ends := _RANGE.fullmatch(text)) and (stamp := _range(ends[1], ends[2])):
        return stamp
    if time := _with_zone(text):
        return Stamp(time)
    hour = _BARE_HOUR.fullmatch(text)
    time = hour and written_time(f"{hour[1]} {hour[2]}:00{hour[3] or ''}")
    return Stamp(time, is_bare_hour=True) if time else None


def _with_zone(text: str) -> WrittenTime | None:
    zoned = _ZONE_AFTER.fullmatch(text)
    time, offset = written_time(zoned[1] if zoned else text), zoned and zone_offset(zoned[2])
    if time is None or time.grain is not Grain.INSTANT:
        return None
    return time if offset is None else time._replace(zone=offset // 60)


def _range(first: str, second: str) -> Stamp | None:
    start, end = _with_zone(first), _with_zone(second)
    if start is None:
        return None
    stop = clock_seconds(second) if end is None else end.day_first or end.month_first
    if stop is None:
        return None
    length = stop - (start.day_first or start.month_first or 0)
    if end and None not in (start.zone, end.zone):
        length += 60 * ((start.zone or 0) - (end.zone or 0))
    return Stamp(start, length % SECONDS_A_DAY)


def written_part(text: str, are_fractions: bool = False) -> Part | None:
    """Parse 17, TP17, HE09, 08:30, 08:30-09:00, 08 - 09, or a spreadsheet's fraction of a day."""
    text = _REPEAT_MARK.sub("", plain(text))
    if not are_fractions and (period := _PERIOD.fullmatch(text)):
        return Part(int(period[2]), prefix=(period[1] or "").casefold().replace(" ", ""))
    if re.fullmatch(r"0(?:[.,][0-9]{1,30})?|1(?:[.,]0+)?", text):
        return Part(seconds=serial_seconds(text))
    ends = re.split(r" ?(?:-|to) ?", text)
    if len(ends) == 2 and all(end.isdecimal() and len(end) <= 2 for end in ends):
        ends = [f"{end}:00" for end in ends]
    start, *rest = map(clock_seconds, ends)
    if start is None or None in rest or len(rest) > 1:
        return None
    return Part(seconds=start, length=((rest[0] or 0) - start) % SECONDS_A_DAY if rest else None)
