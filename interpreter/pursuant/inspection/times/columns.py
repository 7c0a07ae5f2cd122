"""Choosing the columns that give each row its time."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from pursuant.data.coded import distinct_pairs
from pursuant.data.evidence.times import edge_said
from pursuant.data.evidence.zones import zones_said
from pursuant.data.times.spellings import written_part, written_stamp
from pursuant.inspection.kinds import Kind, cell_kind
from pursuant.inspection.profiles import Profile
from pursuant.program.read_plan import Edge
from pursuant.values.numbers import Array
from pursuant.values.timeline import SECONDS_A_DAY, Grain

_YEAR = re.compile(r"(?:calendar |delivery |trading )?(?:year|yr|yyyy)")
_MONTH = re.compile(r"month|mth|mon|mo|mm")
_QUARTER = re.compile(r"quarter|qtr|q")
_DAY = re.compile(r"day|dd|day of month")
_HOUR = re.compile(r"(?<!half )(?<!half-)(?<!quarter )\b(?:hour|hr|he|hb|hourending)\b")
_WITHIN_HOUR = re.compile(r"\b(?:interval|int|min|minute)\b")
_PERIOD = re.compile(r"period|interval|\b(?:tp|sp|hh|ti|slot|half.?hour|time)\b")
_FOOTER_ROWS = 50


def usable(profiles: Sequence[Profile]) -> list[Profile]:
    """The columns that can be named, and that nearly every row fills."""
    return [each for each in profiles if each.path and 3 * each.is_empty.sum() <= len(each.column)]


def find_date(profiles: Sequence[Profile]) -> list[Profile]:
    """A column of dates, or those of a year, a month and a day."""
    dates = [each for each in profiles if each.kind is Kind.DATE or _is_all_midnights(each)]
    parts = [headed(profiles, pattern) for pattern in (_YEAR, _MONTH, _DAY)]
    return dates[:1] or ([each for each in parts if each] if all(parts) else [])


def find_year(profiles: Sequence[Profile]) -> Profile | None:
    year = headed(profiles, _YEAR)
    return year if year and year.kind is Kind.NUMBER else None


def headed(profiles: Sequence[Profile], pattern: re.Pattern[str]) -> Profile | None:
    short = (each for each in profiles if each.kind in (Kind.NUMBER, Kind.TEXT))
    return next((each for each in short if pattern.fullmatch(each.words)), None)


def find_parts_of_day(profiles: Sequence[Profile]) -> list[Profile]:
    """A column of periods or times; or one of hours, and one of intervals within the hour."""
    clocks = [each for each in profiles if each.kind is Kind.CLOCK]
    numbered = [each for each in profiles if each not in clocks and _are_numbered(each)]
    hour = next((each for each in (*numbered, *clocks) if _HOUR.search(each.words)), None)
    for each in numbered if hour else ():
        is_within = each is not hour and _WITHIN_HOUR.search(each.words) and len(each.texts) > 1
        if hour and is_within and (highest_number(each) <= 12 or "min" in each.words):
            return [hour, each]
    periods = [each for each in numbered if _PERIOD.search(each.words) or each.kind is Kind.TEXT]
    found = [*periods, *([hour] if hour else []), *sorted(clocks, key=_is_end)]
    # The finest comes first, where a file has both half-hours and their hours.
    return sorted(found, key=lambda each: -len(each.texts))[:1]


def highest_number(profile: Profile) -> int:
    return max((part.number or 0 for part in map(written_part, profile.texts) if part), default=0)


def _are_numbered(profile: Profile) -> bool:
    if profile.kind not in (Kind.NUMBER, Kind.TEXT) or len(profile.texts) > 1500:
        return False
    if re.search(r"\bper\b|/", profile.words):
        return False
    parts = [written_part(text) for text in profile.texts if any(map(str.isdigit, text))]
    # P1 and H2 may as well be plants.
    is_named = _PERIOD.search(profile.words) or _HOUR.search(profile.words) or len(parts) > 22
    is_whole = all(part and part.number is not None for part in parts)
    return bool(parts and is_named) and is_whole and highest_number(profile) > 0


def find_stamps(profiles: Sequence[Profile]) -> list[Profile]:
    """The columns of dates with times. One that gives its zone is first, and starts before ends."""
    stamps = [each for each in profiles if each.kind is Kind.STAMP and not _is_all_midnights(each)]
    return sorted(stamps, key=lambda each: (_is_of_record(each), not has_zone(each), _is_end(each)))


def has_zone(profile: Profile) -> bool:
    stamp = written_stamp(profile.example)
    return bool(stamp and stamp.time.zone is not None) or any(zones_said(profile.column))


def _is_of_record(profile: Profile) -> bool:
    """Whether it says when a row was written, and not what it is for."""
    pattern = r"chang|updat|creat|extract|publish|modif|issued|\bas (?:at|of)\b|\brun\b"
    return re.search(pattern, profile.words) is not None


def _is_end(profile: Profile) -> bool:
    said = edge_said(profile.column)
    return said is not None and said[0] is Edge.END


def _is_all_midnights(profile: Profile) -> bool:
    if profile.kind is not Kind.STAMP:
        return False
    for stamp in filter(None, map(written_stamp, profile.texts)):
        code = stamp.time.day_first or stamp.time.month_first or 0
        if stamp.length is not None or (stamp.time.grain is Grain.INSTANT and code % SECONDS_A_DAY):
            return False
    return True


def candidates(profiles: Sequence[Profile]) -> Iterator[list[Profile]]:
    """Sets of columns that may be the time, the likeliest first."""
    profiles = usable(profiles)
    date, stamps = find_date(profiles), find_stamps(profiles)
    parts = find_parts_of_day([each for each in profiles if each not in date])
    if stamps and has_zone(stamps[0]) and not _is_of_record(stamps[0]):
        yield stamps[:1]
    if date and parts and _divides_days(date, parts[0]):
        yield date + parts
    yield from ([s] for s in stamps if not _is_of_record(s) and _divides_days(date, s))
    if date:
        yield date
    yield from ([each] for each in profiles if each.kind in (Kind.MONTH, Kind.QUARTER))
    if year := find_year(profiles):
        part = headed(profiles, _MONTH) or headed(profiles, _QUARTER)
        yield [year, part] if part else [year]


def _divides_days(date: Sequence[Profile], profile: Profile) -> bool:
    """False for a column with one value a day, such as the time of the day's peak."""
    days = np.zeros(len(profile.column), np.int32)
    for each in date:
        days = distinct_pairs(days, each.column.distinct[1])[2]
    return not days.any() or distinct_pairs(days, profile.column.distinct[1])[2].max() > days.max()


def is_quarter(profile: Profile) -> bool:
    return _QUARTER.fullmatch(profile.words) is not None


def timed_rows(columns: Sequence[Profile]) -> Array:
    """The rows that have a time, and so are not totals or notes."""
    keep = np.ones(len(columns[0].column), bool)
    for profile in columns:
        texts, codes = profile.column.distinct
        keep &= ~profile.is_empty
        if profile.kind is Kind.TEXT:
            continue
        keep &= np.array([text[:1].isdigit() or any(map(str.isdigit, text)) for text in texts])[
            codes
        ]
        for row in range(max(0, len(keep) - _FOOTER_ROWS), len(keep)):
            text = texts[codes[row]]
            keep[row] &= cell_kind(text) is not Kind.TEXT or written_part(text) is not None
    return np.flatnonzero(keep)
