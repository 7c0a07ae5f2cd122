"""What a file says about its times: which end of an interval they mark, and in which zone."""

import re
from collections.abc import Iterator

import numpy as np

from pursuant.data.columns import Column, data_fault, data_warning
from pursuant.data.times.spellings import HOUR, ZONE, zone_offset
from pursuant.diagnostics import DataLocation, Diagnostic
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.read_plan import Edge, ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import plain
from pursuant.values.zones import Zone, fixed_zone, format_offset

_WORD_BREAK = re.compile(r"_|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_SPAN = r"(?:hour|hr|interval|period|time)"
_IN_HEADING = {
    Edge.END: re.compile(rf"\bHE\b|(?i:\b(?:\w*{_SPAN})?end(?:ing|ed|s|date|(?:date)?time)?\b)"),
    Edge.START: re.compile(rf"\bHB\b|(?i:\b(?:\w*{_SPAN})?(?:start|begin|commenc)\w*)"),
}
# In a title, "period ending 30 June" is about the report.
_NO_DATE = r"\b(?!\W*(?:on |at )?(?:[0-9]|[a-z]+\.? [0-9]))"
_IN_TITLE = {
    Edge.END: re.compile(
        rf"(?i)\b(?:{_SPAN}[ -]ending|ends? of (?:the |each )?{_SPAN}s?){_NO_DATE}"
    ),
    Edge.START: re.compile(rf"(?i)\b{_SPAN}[ -](?:beginning|starting|commencing){_NO_DATE}"),
}
_PREVAILING = {"EPT": "EST/EDT", "CPT": "CST/CDT", "MPT": "MST/MDT", "PPT": "PST/PDT"}
_ZONES = re.compile(rf"(?i)\b(?!west\b|wet\b(?!/)|z\b)({ZONE}(?:/{ZONE})?|[ECMP]PT)\b(?!\.)")
_ABOUT_TIMES = re.compile(r"(?i)\b(?:time|times|zone|timezone|timestamps?|hours|hourly)\b|\(")
_NEVER_LOOSE = re.compile(r"(?i)UTC.*|GMT.+|SGT|AWST|JST")
_OWN = (Bearing.HEADING, Bearing.UNIT, Bearing.SHARED)


def words_of(text: str) -> str:
    """A heading with spaces between its words, however it joins them."""
    return _WORD_BREAK.sub(" ", plain(text[:400]))


def edge_said(column: Column) -> tuple[Edge, Remark] | None:
    """Which end of an interval the file says that a column's times mark."""
    for remark in column.remarks:
        patterns = _IN_HEADING if remark.bearing is Bearing.HEADING else _IN_TITLE
        text = words_of(remark.text)
        edges = [edge for edge, pattern in patterns.items() if pattern.search(text)]
        if len(edges) == 1:
            return edges[0], remark
    return None


def settle_edge(column: Column, plan: ReadPlan, notes: list[Diagnostic]) -> tuple[Edge, str] | None:
    """Which end of an interval a column's times mark, and who says so. None if nobody does."""
    said = edge_said(column)
    if plan.stamps and not (said and said[0] is not plan.stamps and said[1].bearing in _OWN):
        return plan.stamps, f'stamps: "{plan.stamps.value}"'
    if said is None:
        return None
    edge, remark = said
    claim = f"{remark.source} says that a time marks the {edge.value} of its interval"
    place = remark.place or column.sheet.place(None)
    if plan.stamps:
        message = f'{claim}, but the rule says stamps: "{plan.stamps.value}"'
        raise data_fault(message, column.wanted.span, "take out the `stamps` line", place)
    if remark.bearing is not Bearing.ELSEWHERE:
        return edge, remark.source
    if edge is Edge.END:
        notes.append(doubt_of_ends(f"{claim}, but each is read as a start", place))
    return Edge.START, ""


def doubt_of_ends(message: str, place: DataLocation) -> Diagnostic:
    help = 'if the times mark ends, add the line stamps: "end"; if not, add stamps: "start"'
    return data_warning(message, help, place)


def settle_zone(
    column: Column, clocks: Array, plan: ReadPlan, notes: list[Diagnostic]
) -> Zone | None:
    """The zone of a column's times that carry no offset. None if the case has no zone."""
    zone = plan.file_zone or plan.zone
    said = next(zones_said(column), None)
    if said is None or not len(clocks):
        return zone
    name, remark = said
    offsets = offsets_named(name)
    claim, place = f"{remark.source} says {name}", remark.place or column.sheet.place(None)
    if zone is None:
        if offsets == {0}:
            notes.append(doubt_of_utc(claim, place))
        return None
    earlier, _, is_skipped = zone.from_clock(clocks)
    used = set(np.unique((clocks - earlier)[~is_skipped]).tolist())
    if used <= offsets:
        return zone
    is_exact = _NEVER_LOOSE.fullmatch(name) or (
        name.upper() == "GMT" and not used <= {0, HOUR}  # In Britain, GMT may mean the local clock.
    )
    if plan.file_zone:
        if remark.bearing in _OWN and (is_exact or len(offsets) > 1):
            message = f'{claim}, but the rule says timezone: "{zone.name}"'
            raise data_fault(message, column.wanted.span, "mend the one that is wrong", place)
        return zone
    help = "say which zone the file's times are in, with a line in the `read` such as: timezone: "
    if remark.bearing is Bearing.ELSEWHERE:
        message = f"{claim}, but the times are read as those of {zone.name}"
        notes.append(data_warning(message, f'{help}"{zone.name}"', place))
        return zone
    if len(offsets) > 1:
        message = f"{claim}, which is not the clock of {zone.name}"
        raise data_fault(message, column.wanted.span, f'{help}"Europe/Paris"', place)
    offset = offsets.pop()
    if not is_exact:
        message = f"{claim}, so the times are read as {format_offset(offset)} all year"
        notes.append(data_warning(message, f'{help}"{format_offset(offset)}"', place))
    return fixed_zone(offset)


def offsets_named(name: str) -> set[int]:
    """The offsets that a name such as UTC, CET/CEST or EPT stands for."""
    return {zone_offset(each) or 0 for each in _PREVAILING.get(name.upper(), name).split("/")}


def doubt_of_utc(claim: str, place: DataLocation) -> Diagnostic:
    message = f"{claim}, but the case has no timezone, so the times are taken as market time"
    help = (
        'say which clock the market keeps, with a line such as timezone "+10:00", or timezone "UTC"'
    )
    return data_warning(message, help, place)


def zones_said(column: Column) -> Iterator[tuple[str, Remark]]:
    for remark in column.remarks:
        text = words_of(remark.text)
        for match in _ZONES.finditer(text):
            # "Created 10:00 UTC" is about the report.
            is_of_a_time = re.search(
                r"[0-9]:[0-9]{2}\W*(?:[ap]m\W*)?$", text[: match.start()], re.I
            )
            is_about_times = remark.bearing in _OWN or _ABOUT_TIMES.search(text) or match[0] == text
            if is_about_times and not is_of_a_time:
                yield match[1], remark
