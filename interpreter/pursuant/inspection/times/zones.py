"""Which time zones fit a table: by its offsets, or by the days on which its clocks change."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
from attrs import frozen

from pursuant.data.evidence.zones import offsets_named, zones_said
from pursuant.inspection.findings import Placing
from pursuant.inspection.proposal import Proposal
from pursuant.inspection.times.timeline import Timeline
from pursuant.values.numbers import Array
from pursuant.values.timeline import SECONDS_A_DAY, Grain, format_time
from pursuant.values.zones import Zone, find_zone, format_offset

_PLACES = {
    "Europe/London": "Britain, Ireland and Portugal",
    "Europe/Paris": "central Europe",
    "Europe/Helsinki": "eastern Europe",
    "America/New_York": "eastern North America",
    "America/Chicago": "central North America",
    "America/Denver": "the mountain states",
    "America/Los_Angeles": "the Pacific coast",
    "America/Halifax": "Atlantic Canada",
    "America/Santiago": "Chile",
    "Pacific/Auckland": "New Zealand",
    "Australia/Sydney": "south-east Australia, by local time",
    "Australia/Adelaide": "South Australia, by local time",
}
"""One zone for each clock that changes and that an electricity market keeps."""


@frozen
class ClockChange:
    """Days whose rows show that the clocks changed, and the zones in which they did."""

    days: list[int]
    zones: list[Zone]


def _zones(may_fit: Callable[[Callable[[int], int]], bool]) -> Iterator[Zone]:
    """Listing a zone's changes is slow, so `may_fit` first tries its offset at a few instants."""
    for name in _PLACES:
        if may_fit(partial(_offset_at, ZoneInfo(name))) and (zone := find_zone(name)):
            yield zone


def _offset_at(zone: ZoneInfo, instant: int) -> int:
    # Near enough, for years that `datetime` may not reach on every system.
    moment = datetime.fromtimestamp(min(max(instant, 0), 2**32), zone)
    return int((moment.utcoffset() or timedelta()).total_seconds())


def find_clock_change(timeline: Timeline, has_value: Array, are_ends: bool) -> ClockChange | None:
    """`has_value` is a mask of the rows that are not empty."""
    if timeline.offsets is not None or 3600 % timeline.step or not has_value.any():
        return None
    days, seconds = timeline.dates[has_value], timeline.seconds[has_value]
    if are_ends:
        days, seconds = np.divmod(timeline.clocks[has_value] - timeline.step, SECONDS_A_DAY)
    slots = _odd_days(days, seconds, timeline)
    said = next((offsets_named(name) for name, _ in zones_said(timeline.said)), set())
    found: dict[Zone, list[int]] = {}
    distinct = np.unique(days)
    around = [((day - 1) * SECONDS_A_DAY, (day + 2) * SECONDS_A_DAY) for day in slots]
    for zone in _zones(lambda offset: any(offset(a) != offset(b) for a, b in around)):
        starts, ends = (zone.from_clock((distinct + n) * SECONDS_A_DAY)[0] for n in (0, 1))
        changes = distinct[ends - starts != SECONDS_A_DAY].tolist()
        shown = [day for day in changes if day in slots and _fits(zone, day, slots[day], timeline)]
        used = {*zone.offsets(starts).tolist(), *zone.offsets(ends).tolist()}
        if 2 * len(shown) > len(changes) and said <= used:
            found[zone] = shown
    most = max(map(len, found.values()), default=0)
    zones = [zone for zone in found if len(found[zone]) == most]
    return ClockChange(found[zones[0]], zones) if zones else None


def _odd_days(days: Array, seconds: Array, timeline: Timeline) -> dict[int, Array]:
    """The times of each day that has more or fewer than usual. A repeated time is there twice."""
    pairs, counts = np.unique(days * 2 * SECONDS_A_DAY + seconds, return_counts=True)
    day_of, times = np.divmod(pairs, 2 * SECONDS_A_DAY)
    distinct, starts = np.unique(day_of, return_index=True)
    sizes = np.diff(starts, append=len(pairs))
    fewest, most = np.minimum.reduceat(counts, starts), np.maximum.reduceat(counts, starts)
    is_odd = (sizes != SECONDS_A_DAY // timeline.step) | (most >= 2 * fewest)
    slots = {}
    for day, start, size in zip(distinct[is_odd], starts[is_odd], sizes[is_odd], strict=True):
        own = counts[start : start + size]
        is_twice = own > 1.5 * np.sort(own)[size // 4]
        slots[int(day)] = np.repeat(times[start : start + size], 1 + is_twice)
    return slots


def _fits(zone: Zone, day: int, seconds: Array, timeline: Timeline) -> bool:
    """Whether a day has just the times that it would have in a zone whose clocks change then."""
    midnight = day * SECONDS_A_DAY
    if timeline.is_numbered:
        start, end = zone.from_clock(np.array([midnight, midnight + SECONDS_A_DAY]))[0]
        is_long = seconds[-1] + timeline.step == end - start > SECONDS_A_DAY
        return bool(is_long or len(seconds) * timeline.step == end - start)
    grid = np.arange(seconds[0], seconds[-1] + 1, timeline.step)
    earlier, later, is_skipped = zone.from_clock(midnight + grid)
    counts = np.where(is_skipped, 0, 1 + (earlier != later))
    return bool((counts != 1).any()) and np.array_equal(np.repeat(grid, counts), seconds)


def propose_changing_zone(change: ClockChange, timeline: Timeline, proposal: Proposal) -> None:
    day = format_time(Grain.DAY, change.days[0])
    seen = f"The rows for {day} show that the clocks change then"
    if len(change.zones) > 1:
        question = f"{seen}. Which clock does the market keep?"
        # With no zone, a long day is an error, but a short one would run, an hour out.
        starts = change.zones[0].from_clock(np.add.outer(change.days, [0, 1]) * SECONDS_A_DAY)[0]
        is_assumed = bool((np.diff(starts) < SECONDS_A_DAY).all())
        proposal.ask("timezone", question, Placing.STATEMENT, _choices(change.zones), is_assumed)
        return
    name = change.zones[0].name
    proposal.statements.append(f'timezone "{name}"')
    proposal.evidence.append(f"{seen}, as they do in {_PLACES[name]}.")
    if any(len(offsets_named(said)) == 1 for said, _ in zones_said(timeline.said)):
        # A heading that says only EST could otherwise mean standard time all year.
        proposal.options.append(f'timezone: "{name}"')


def propose_market_zone(
    instants: Array, offsets: Array | None, why: str, proposal: Proposal
) -> None:
    """For times that are moments. `offsets` are those of the local clock, if the file shows it."""
    choices: dict[str, str] = {}
    if offsets is not None:
        zones = _zones(lambda offset: offset(int(instants[0])) == offsets[0])
        fitting = [zone for zone in zones if (zone.offsets(instants) == offsets).mean() > 0.95]
        choices = _choices(fitting)
        if (offsets == offsets[0]).all() and offsets[0]:
            choices[f'timezone "{format_offset(int(offsets[0]))}"'] = "that offset all year"
    if not choices:
        choices = {
            'timezone "UTC"': "days start at midnight UTC",
            'timezone "Europe/London"': "or any other zone, by its IANA name",
            'timezone "+10:00"': "or one offset all year",
        }
    question = f"{why} Which clock does the market keep?"
    proposal.ask("timezone", question, Placing.STATEMENT, choices)


def _choices(zones: list[Zone]) -> dict[str, str]:
    return {f'timezone "{zone.name}"': _PLACES[zone.name] for zone in zones}
