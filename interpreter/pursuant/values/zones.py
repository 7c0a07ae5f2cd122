"""Time zones: converting between instants and what a zone's clock shows.

In a case with a zone, an instant's code is UTC seconds since 1970. A clock code is the seconds
since 1970 that the wall clock shows. In a case without a zone, the two are the same.
"""

from __future__ import annotations

import hashlib
import re
from bisect import bisect_right
from functools import cached_property

import numpy as np
from attrs import field, frozen

from pursuant.files.almanac import END_YEAR, Almanac
from pursuant.values.numbers import Array

_OFFSET = re.compile(r"([-+])([01][0-9]):([0-5][0-9])(?::([0-5][0-9]))?")
_END_OF_TABLE = int(np.datetime64(str(END_YEAR), "s").astype(np.int64))


@frozen(repr=False)
class Zone:
    """A zone's clock, as a table of its changes. Offsets are in seconds ahead of UTC."""

    name: str
    first_offset: int
    changes: tuple[tuple[int, int], ...] = field(default=(), hash=False)
    """The instant of each change, in order, and the offset after it."""

    def __repr__(self) -> str:
        return f"Zone({self.name!r}, {self._checksum})"

    @cached_property
    def _checksum(self) -> str:
        return hashlib.sha256(repr((self.first_offset, self.changes)).encode()).hexdigest()[:16]

    @cached_property
    def _instants(self) -> Array:
        return np.array([instant for instant, _ in self.changes], dtype=np.int64)

    @cached_property
    def _offsets(self) -> Array:
        """The offset before each change, and then the one after the last."""
        return np.array([self.first_offset, *(to for _, to in self.changes)], dtype=np.int64)

    def offsets(self, instants: Array) -> Array:
        in_table = instants - _beyond_table(instants)
        return np.asarray(self._offsets[np.searchsorted(self._instants, in_table, "right")])

    def to_clock(self, instants: Array) -> Array:
        return np.asarray(instants + self.offsets(instants))

    def offset_at(self, instant: int) -> tuple[int, bool]:
        """One instant's offset, and whether the clock shows the same time at another instant."""
        if instant >= _END_OF_TABLE:
            instant -= int(_beyond_table(np.array(instant)))
        passed = bisect_right(self.changes, instant, key=lambda change: change[0])
        offsets = self._offsets
        is_repeated = any(
            abs(instant + 0.5 - self.changes[near][0]) < offsets[near] - offsets[near + 1]
            for near in (passed - 1, passed)
            if 0 <= near < len(self.changes)
        )
        return int(offsets[passed]), is_repeated

    def is_changed_between(self, first: int, last: int) -> bool:
        return self.offset_at(first)[0] != self.offset_at(last)[0]

    def from_clock(self, clocks: Array) -> tuple[Array, Array, Array]:
        """The earlier and the later instant of each clock time, and a mask of those with none.

        The two differ only where the clock goes back. For a time that the clock skips, both are
        the instant of the change.
        """
        shift = _beyond_table(clocks)
        # The first spell of one offset that ends after the clock time, and the last to start by it.
        first = np.searchsorted(self._instants + self._offsets[:-1], clocks - shift, "right")
        last = np.searchsorted(self._instants + self._offsets[1:], clocks - shift, "right")
        earlier, later = clocks - self._offsets[first], clocks - self._offsets[last]
        skipped = np.asarray(last < first)
        if skipped.any():
            change = self._instants[np.where(skipped, last, 0)] + shift
            earlier, later = np.where(skipped, change, earlier), np.where(skipped, change, later)
        return np.asarray(earlier), np.asarray(later), skipped


def _beyond_table(codes: Array) -> Array | int:
    """How far to move each time back, to reach a year of the table that has the same calendar."""
    is_beyond = np.asarray(codes >= _END_OF_TABLE)
    if not is_beyond.any():
        return 0
    years = np.asarray(codes).astype("datetime64[s]").astype("datetime64[Y]").astype(np.int64)
    twin_starts, twin_calendars = _calendars(np.arange(END_YEAR - 28, END_YEAR) - 1970)
    start_by_calendar = np.zeros(14, dtype=np.int64)
    start_by_calendar[twin_calendars] = twin_starts
    starts, calendars = _calendars(years)
    return np.where(is_beyond, (starts - start_by_calendar[calendars]) * 86_400, 0)


def _calendars(years: Array) -> tuple[Array, Array]:
    """The first day of each year since 1970, and which of the 14 calendars it has."""
    starts, ends = (
        np.asarray(year).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
        for year in (years, years + 1)
    )
    return starts, starts % 7 + 7 * (ends - starts == 366)


def zone_name(zone: Zone | None) -> str:
    """As a message names the zone of a case, which may have none."""
    return zone.name if zone else "no timezone"


def format_offset(seconds: int) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    text = f"{'-' if seconds < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if rest else text


def parse_offset(text: str) -> int | None:
    """The seconds ahead of UTC that a text such as +10:00 gives."""
    if not (match := _OFFSET.fullmatch(text)):
        return None
    seconds = int(match[2]) * 3600 + int(match[3]) * 60 + int(match[4] or 0)
    return -seconds if match[1] == "-" else seconds


def fixed_zone(seconds: int) -> Zone:
    """The zone whose clock is always so far ahead of UTC."""
    return Zone(format_offset(seconds) if seconds else "UTC", seconds)


def find_zone(name: str, almanac: Almanac | None = None) -> Zone | None:
    """The zone of an IANA name, "UTC" or an offset such as "+10:00".

    Give a case's own almanac, so that a sealed record can keep the zone and supply it again.
    """
    seconds = 0 if name == "UTC" else parse_offset(name)
    if seconds is not None and seconds % 60 == 0:
        return fixed_zone(seconds)
    table = (almanac or Almanac()).clock_changes(name)
    return Zone(name, *table) if table else None
