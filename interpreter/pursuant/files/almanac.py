"""Facts about the calendar that come from libraries: zones' clock changes, and public holidays.

Libraries revise both, so a sealed record keeps the answers that its case was given.
"""

from __future__ import annotations

import datetime
import threading
import warnings
from functools import cache, partial
from typing import Any, NamedTuple

from pursuant.diagnostics import listing

FIRST_YEAR, END_YEAR = 1840, 2129
"""A zone's changes are listed from the start of one year to the start of the other.

No clock changed before the first. The last 28 years follow the zone's standing rule, and hold
each of the 14 possible calendars, so any later year has a twin among them.
"""
_PROBE_SECONDS = 3 * 86_400
"""No zone's clock has changed twice within this time."""
_WELL_COVERED_YEAR = 2024
"""A later year with under half as many holidays has run past the library's tables."""
_CATCHING_WARNINGS = threading.Lock()
"""Python's filters of warnings are shared by all threads."""


class ClockChanges(NamedTuple):
    """A zone's history. Offsets are in seconds ahead of UTC."""

    first_offset: int
    changes: tuple[tuple[int, int], ...]
    """The UTC seconds since 1970 of each change, in order, and the offset after it."""


class Holidays(NamedTuple):
    """The public holidays of one place in one year, in order."""

    days: tuple[datetime.date, ...]
    estimated: tuple[datetime.date, ...]
    """Those of the days that the library only predicts, as it does before they are gazetted."""
    is_partial: bool = False
    """Whether the library lacks some of that year's holidays."""


class Almanac:
    """Answers from the installed libraries. Each method gives None for what it does not know."""

    def clock_changes(self, zone: str) -> ClockChanges | None:
        return _installed_changes(zone)

    def holidays(self, place: str, year: int) -> Holidays | None:
        return _installed_holidays(place, year)


class NotedAlmanac(Almanac):
    """Keeps each answer that it gives. It asks `source` for any that it does not have yet."""

    def __init__(self, source: Almanac | None) -> None:
        self._source = source
        self._zones: dict[str, ClockChanges] = {}
        self._holidays: dict[tuple[str, int], Holidays] = {}

    def clock_changes(self, zone: str) -> ClockChanges | None:
        if zone not in self._zones and self._source and (found := self._source.clock_changes(zone)):
            self._zones[zone] = found
        return self._zones.get(zone)

    def holidays(self, place: str, year: int) -> Holidays | None:
        key = place, year
        if key not in self._holidays and self._source and (found := self._source.holidays(*key)):
            self._holidays[key] = found
        return self._holidays.get(key)

    def revisions(self) -> list[str]:
        """Says in words which of the kept answers the installed libraries no longer give."""
        installed = Almanac()
        found = [
            f"the clock changes of {name}"
            for name, kept in sorted(self._zones.items())
            if installed.clock_changes(name) != kept
        ]
        for (place, year), kept in sorted(self._holidays.items()):
            now = installed.holidays(place, year)
            if moved := sorted(set(kept.days) ^ set(now.days if now else ())):
                found.append(f'the holidays of "{place}" in {year} ({listing(map(str, moved))})')
        return found

    def to_json(self) -> dict[str, Any]:
        """The answers so far, in an order that does not depend on when each was asked for."""
        zones = {
            name: {"first_offset": zone.first_offset, "changes": [list(c) for c in zone.changes]}
            for name, zone in sorted(self._zones.items())
        }
        holidays: dict[str, dict[str, Any]] = {}
        for (place, year), found in sorted(self._holidays.items()):
            holidays.setdefault(place, {})[str(year)] = {
                "days": [day.isoformat() for day in found.days],
                "estimated": [day.isoformat() for day in found.estimated],
                **({"partial": True} if found.is_partial else {}),
            }
        return {"zones": zones, "holidays": holidays}

    @classmethod
    def from_json(cls, written: Any, source: Almanac | None = None) -> NotedAlmanac:
        """The reverse of `to_json`. Raises ValueError if it could not have written this."""
        almanac = cls(source)
        try:
            for name, zone in written["zones"].items():
                almanac._zones[name] = _read_changes(zone)
            for place, years in written["holidays"].items():
                for year, found in years.items():
                    almanac._holidays[place, int(year)] = Holidays(
                        tuple(map(datetime.date.fromisoformat, found["days"])),
                        tuple(map(datetime.date.fromisoformat, found["estimated"])),
                        found.get("partial") is True,
                    )
        except (AttributeError, KeyError, TypeError) as error:
            raise ValueError("its time zones or holidays are not in the expected form") from error
        return almanac


def _read_changes(written: Any) -> ClockChanges:
    first, changes = written["first_offset"], tuple((at, to) for at, to in written["changes"])
    times, offsets = [at for at, _ in changes], [first, *(to for _, to in changes)]
    if (
        any(type(number) is not int for number in (*times, *offsets))
        or any(abs(at) >= 2**40 for at in times)
        or any(abs(offset) >= 86_400 for offset in offsets)
        or times != sorted(set(times))
    ):
        raise ValueError("a time zone's changes are not possible ones")
    return ClockChanges(first, changes)


@cache
def zone_names() -> tuple[str, ...]:
    """The IANA names that the `tzdata` package has."""
    from importlib.resources import files

    return tuple(files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


@cache
def _installed_changes(name: str) -> ClockChanges | None:
    """`zoneinfo` does not list a zone's changes, so they are found by bisection."""
    from bisect import bisect_left
    from importlib.resources import files
    from zoneinfo import ZoneInfo

    if name not in zone_names():
        return None
    # ZoneInfo(name) would prefer the operating system's copy, which differs between machines.
    with files("tzdata").joinpath(f"zoneinfo/{name}").open("rb") as file:
        zone = ZoneInfo.from_file(file)
    epoch, second = datetime.datetime(1970, 1, 1, tzinfo=zone), datetime.timedelta(seconds=1)

    def offset_at(instant: int) -> datetime.timedelta:
        return zone.fromutc(epoch + second * instant).utcoffset() or datetime.timedelta()

    start, end = (
        (datetime.datetime(year, 1, 1, tzinfo=zone) - epoch) // second
        for year in (FIRST_YEAR, END_YEAR)
    )
    first = offset = offset_at(start)
    changes = []
    for probe in range(start, end, _PROBE_SECONDS):
        if (after := offset_at(probe + _PROBE_SECONDS)) != offset:
            between = range(probe, probe + _PROBE_SECONDS)
            at = probe + bisect_left(between, True, key=lambda t: offset_at(t) != offset)
            changes.append((at, after // second))
            offset = after
    return ClockChanges(first // second, tuple(changes))


@cache
def _installed_holidays(place: str, year: int) -> Holidays | None:
    import holidays

    country, _, region = place.upper().partition("-")
    if country not in holidays.list_supported_countries():
        return None
    calendar_of = partial(holidays.country_holidays, country, region or None, language="en_US")
    with _CATCHING_WARNINGS, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            calendar = calendar_of(year)
        except NotImplementedError:
            return None
        # For some countries the library says that a year is out of its range, and for others not.
        is_partial = any(each.category is UserWarning for each in caught)
        if year > _WELL_COVERED_YEAR:
            is_partial |= 2 * len(calendar) < len(calendar_of(_WELL_COVERED_YEAR))
    days = tuple(sorted(calendar))
    # The library marks an estimate only in the holiday's name. A day may have several holidays.
    estimated = (day for day in days if all("estimated" in n for n in calendar.get_list(day)))
    # It answers an empty calendar for a year that it does not cover.
    return Holidays(days, tuple(estimated), is_partial) if days else None
