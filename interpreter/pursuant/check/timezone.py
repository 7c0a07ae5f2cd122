"""Checks the name of a time zone, and the times that are written in a case's zone."""

import re

from pursuant.check.scope import Scope
from pursuant.diagnostics import closest, warning
from pursuant.files.almanac import zone_names
from pursuant.program import tree
from pursuant.syntax import nodes
from pursuant.values.parse_cells import SpellingError
from pursuant.values.timeline import Grain, to_instant
from pursuant.values.types import Time
from pursuant.values.zones import Zone, find_zone, format_offset

# For each place: the abbreviations of its standard time and its summer time, and the standard
# time's offset. Some markets keep standard time all year.
_ABBREVIATED = (
    ("Europe/London", ("BST",), None),
    ("Europe/Berlin", ("CEST", "CET/CEST"), "+01:00"),
    ("Europe/Helsinki", ("EEST", "EET/EEST"), "+02:00"),
    ("Australia/Sydney", ("AEST", "AEDT", "AET"), "+10:00"),
    ("Australia/Adelaide", ("ACST", "ACDT"), "+09:30"),
    ("Australia/Perth", ("AWST",), "+08:00"),
    ("Asia/Singapore", ("SGT",), "+08:00"),
    ("Pacific/Auckland", ("NZST", "NZDT", "NZT"), "+12:00"),
    ("America/New_York", ("EDT", "EPT", "ET"), "-05:00"),
    ("America/Chicago", ("CST", "CDT", "CPT", "CT"), "-06:00"),
    ("America/Denver", ("MDT", "MPT", "MT"), "-07:00"),
    ("America/Los_Angeles", ("PST", "PDT", "PPT", "PT"), "-08:00"),
)
_LOOSE_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]) ?([01]?[0-9])(?::?([0-5][0-9]))?", re.I)


def check_zone(scope: Scope, name: nodes.Text) -> Zone | None:
    """The zone that a statement or an option names. Reports it if there is none."""
    zone = find_zone(name.text, scope.program.almanac)
    if zone is None:
        scope.report(f'there is no time zone called "{name.text}"', name.span, _advice(name.text))
    elif re.fullmatch(r"Etc/GMT[-+][1-9][0-9]?", zone.name):
        offset = format_offset(zone.first_offset)
        message = f"{zone.name} is {offset}: the sign in these names is the reverse of the usual"
        scope.program.slips.append(warning(message, name.span, f'if so meant, write "{offset}"'))
    return zone


def _advice(name: str) -> str:
    name = name.strip()
    for place, abbreviations, standard in _ABBREVIATED:
        if name.upper() in abbreviations:
            fixed = f', or "{standard}" if the market keeps standard time all year'
            return (
                "an abbreviation does not say whether the clocks change\n"
                f'write "{place}" for the clock there{fixed if standard else ""}'
            )
    if offset := _LOOSE_OFFSET.fullmatch(name):
        return f'write it as "{offset[1]}{int(offset[2]):02}:{offset[3] or "00"}"'
    by_spelling = {each.rpartition("/")[2].casefold(): each for each in reversed(zone_names())}
    by_spelling |= {each.casefold(): each for each in zone_names()}
    spelling = name.casefold().replace(" ", "_")
    if near := closest(spelling, by_spelling):
        return f'did you mean "{by_spelling[near]}"?'
    return 'name a region and its city, as "Europe/London", or give an offset, as "+10:00"'


def check_time(scope: Scope, time: nodes.TimeLiteral) -> tree.Formula:
    """A written time. If it is an instant, it is read on the clock of the case's zone."""
    if time.grain is not Grain.INSTANT:
        return tree.Literal(time.span, Time(time.grain), time.code)
    zone = scope.program.zone
    try:
        code = to_instant(time.code, time.offset, zone)
    except SpellingError as error:
        return scope.report(error.message, time.span, error.help)
    return tree.Literal(time.span, Time(Grain.INSTANT, zone), code)
