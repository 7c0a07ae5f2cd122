"""What a file says about the zone of its times."""

import re
from collections.abc import Iterator

import numpy as np

from pursuant.data.columns import Column
from pursuant.data.evidence.times import OWN, words_of
from pursuant.data.messages import data_fault, data_warning
from pursuant.data.times.spellings import HOUR, ZONE, zone_offset
from pursuant.diagnostics import DataLocation, Diagnostic
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.read_plan import ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.timeline import SECONDS_A_DAY
from pursuant.values.zones import Zone, fixed_zone, format_offset

_CLOCKS = {
    "Europe/London": "GMT/BST", "Europe/Lisbon": "WET/WEST", "Europe/Paris": "CET/CEST",
    "Europe/Helsinki": "EET/EEST", "Australia/Sydney": "AEST/AEDT", "Pacific/Auckland": "NZST/NZDT",
    "America/New_York": "EST/EDT EPT ET EASTERN", "America/Chicago": "CST/CDT CPT CT CENTRAL",
    "America/Denver": "MST/MDT MPT MT MOUNTAIN", "America/Los_Angeles": "PST/PDT PPT PT PACIFIC",
}  # fmt: skip
"""Clocks that change: a zone that keeps each, and its names, of which the first gives offsets."""
_NEM_TIME = "NEM time"
_NAMES = re.compile(
    rf"(?i)\b(?!(?:west|z)\b|wet\b(?!/))({ZONE}(?:/{ZONE})?|[ECMP]PT|{_NEM_TIME})\b(?!\.\w)"
    r"|\((Z|[-+][01][0-9]:[0-5][0-9]|[ECMP]T|Eastern|Central|Mountain|Pacific)(?: time)?\)"
    r"|(?<=time)(UTC|GMT)\b"
)
_PLACE = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[A-Za-z_/]+")
_ABOUT_TIMES = re.compile(r"(?i)\b(?:times?|zone|timezone|timestamps?|hours|hourly)\b|\(")
_AFTER_A_TIME = re.compile(r"(?i)[0-9]:[0-9]{2}\W*(?:[ap]m\W*)?$")
_USUALLY_LOCAL = ("GMT", "WET", "CET", "EET")
"""Europe's markets use these for the local clock, in summer too. Others mean standard time."""


def settle_zone(
    column: Column, clocks: Array, plan: ReadPlan, notes: list[Diagnostic]
) -> Zone | None:
    """The zone of a column's times that carry no offset. None if the case has no zone."""
    zone = plan.file_zone or plan.zone
    said = next(zones_said(column), None)
    if said is None or not len(clocks):
        return zone
    name, remark = said
    place, offsets = _look_up(name)
    claim, at = f"{remark.source} says {name}", remark.place or column.sheet.place(None)
    if zone is None:
        if offsets == {0}:
            notes.append(doubt_of_utc(claim, at))
        return None
    # The offsets that the zone has in winter and in summer, and those that it has for these times.
    all_year = set(zone.offsets(clocks.min() + 30 * SECONDS_A_DAY * np.arange(12)).tolist())
    earlier, _, is_skipped = zone.from_clock(clocks)
    used = set(np.unique((clocks - earlier)[~is_skipped]).tolist())
    if zone.name == place or (all_year if place else used) == offsets:
        return zone
    is_loose = not place and _may_be_loose(name, offsets, all_year)
    if plan.file_zone:
        if remark.bearing in OWN and not is_loose:
            message = f'{claim}, but the rule says timezone: "{zone.name}"'
            raise data_fault(message, column.wanted.span, "mend the one that is wrong", at)
        return zone
    stated = place or format_offset(min(offsets))
    help = f'say which zone the times are in, with a line in the `read`: timezone: "{stated}"'
    is_local = is_loose and name.upper() in _USUALLY_LOCAL and offsets == {min(all_year)}
    if remark.bearing is Bearing.ELSEWHERE or is_local:
        message = f"{claim}, but the times are read on the clock of {zone.name}"
        notes.append(data_warning(message, f'{help}, or timezone: "{zone.name}"', at))
        return zone
    if place:
        message = f"{claim}, which is not the clock of {zone.name}"
        raise data_fault(message, column.wanted.span, help, at)
    if is_loose:
        message = f"{claim}, so the times are read as {stated} all year"
        notes.append(data_warning(message, f'{help}, or timezone: "{zone.name}"', at))
    return fixed_zone(min(offsets))


def doubt_of_utc(claim: str, place: DataLocation) -> Diagnostic:
    message = f"{claim}, but the case has no timezone, so the times are taken as market time"
    help = (
        'say which clock the market keeps, with a line such as timezone "+10:00" or timezone "UTC"'
    )
    return data_warning(message, help, place)


def offsets_named(name: str) -> set[int]:
    """The offsets that a zone's name stands for: two for CET/CEST."""
    return _look_up(name)[1]


def _look_up(name: str) -> tuple[str | None, set[int]]:
    """A zone that keeps this clock, if it is one that may change, and its offsets if known."""
    for place, names in _CLOCKS.items():
        if name == place or name.upper() in names.split():
            return place, {zone_offset(each) or 0 for each in names.split()[0].split("/")}
    if _PLACE.fullmatch(name):
        return name, set()
    if name.casefold() == _NEM_TIME.casefold():
        return None, {10 * HOUR}
    return None, {zone_offset(name.partition("/")[0]) or 0}


def _may_be_loose(name: str, offsets: set[int], all_year: set[int]) -> bool:
    """Whether the name of one offset may be meant for a local clock."""
    if name.casefold() == _NEM_TIME.casefold():
        return min(all_year) < 9 * HOUR  # Western Australia uses the formats with its own clock.
    if name.upper() == "GMT":
        return all_year == {0, HOUR}
    return name.isalpha() and name.upper() not in ("UTC", "Z", "SGT", "AWST", "JST")


def zones_said(column: Column) -> Iterator[tuple[str, Remark]]:
    """Each name of a zone that is said of a column's times, nearest first."""
    for remark in column.remarks:
        text = words_of(remark.text)
        if remark.bearing not in OWN and not (_ABOUT_TIMES.search(text) or _NAMES.fullmatch(text)):
            continue
        yield from ((place, remark) for place in _PLACE.findall(remark.text))
        for match in _NAMES.finditer(text):
            # "Created 10:00 UTC" is about the report, and "(Central)" in a title may be a region.
            is_region = match[2] and match[2].isalpha() and remark.bearing is not Bearing.HEADING
            if not is_region and not _AFTER_A_TIME.search(text[: match.start()]):
                yield match[match.lastindex or 0], remark
