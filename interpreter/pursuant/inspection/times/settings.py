"""The index and options that a table's times need, from the file's evidence if it has any."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pursuant.data.evidence.companions import Role
from pursuant.data.evidence.times import edge_said
from pursuant.data.evidence.zones import offsets_named, zones_said
from pursuant.data.times import parts as day_parts
from pursuant.data.times.spellings import HOUR, zone_offset
from pursuant.diagnostics import RuleError, counted
from pursuant.inspection.findings import Placing
from pursuant.inspection.names import Names
from pursuant.inspection.outline import Heading
from pursuant.inspection.profiles import Profile
from pursuant.inspection.proposal import Index, Proposal, index_line
from pursuant.inspection.times import columns
from pursuant.inspection.times.timeline import Timeline, read_timeline
from pursuant.inspection.times.zones import (
    ClockChange,
    propose_changing_zone,
    propose_market_zone,
)
from pursuant.program.read_plan import Edge
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted
from pursuant.values.timeline import SECONDS_A_DAY, Grain

_USUAL_STEPS = (1800, 3600, 900, 300)


def duration(seconds: int) -> str:
    size, unit = next(
        pair for pair in ((HOUR, "h"), (60, "min"), (1, "s")) if seconds % pair[0] == 0
    )
    return f"{seconds // size} {unit}"


def _clock(seconds: int) -> str:
    return f"{seconds // HOUR % 24:02}:{seconds // 60 % 60:02}"


def likely_edge(timeline: Timeline) -> Edge:
    """As the file says; or else the end, if the times run as 00:30 to 24:00 do."""
    if timeline.kind is not day_parts.Kind.TIME:
        return Edge.START
    if said := edge_said(timeline.said):
        return said[0]
    first, last = (int(timeline.seconds[at]) for at in _first_and_last(timeline))
    cycle = HOUR if timeline.step < HOUR else SECONDS_A_DAY
    is_end = first % cycle == timeline.step and last % cycle == 0
    return Edge.END if is_end and timeline.is_step_sure else Edge.START


def _first_and_last(timeline: Timeline) -> tuple[int, int]:
    if _wraps(timeline):
        return 0, -1
    return int(timeline.clocks.argmin()), int(timeline.clocks.argmax())


def _wraps(timeline: Timeline) -> bool:
    """Whether the first date's times run past midnight, as in 23:30, 00:00, 00:30."""
    seconds = timeline.seconds[timeline.dates == timeline.dates[0]]
    moves = np.diff(seconds[np.sort(np.unique(seconds, return_index=True)[1])])
    return bool(
        (moves < 0).sum() == 1 and moves.min() == timeline.step - SECONDS_A_DAY < -moves.max()
    )


def propose_index(
    timeline: Timeline, paths: Sequence[Heading], is_across: bool, names: Names, proposal: Proposal
) -> Index:
    is_instant = timeline.grain is Grain.INSTANT
    name = names.for_index("Interval" if is_instant else timeline.grain.value)
    of = duration(timeline.step) if is_instant else f"{timeline.grain.value}s"
    if timeline.orders:
        choices = {
            f'dates: "{order.value}"': each.span
            + f"; the index may then be of {each.grain.value}s" * (each.grain is not timeline.grain)
            for order, each in timeline.orders.items()
        }
        others = timeline.orders.values()
        proposal.may_have_gaps |= any(
            e.density < 1 or e.grain is not timeline.grain for e in others
        )
        question = "No date shows whether its day or its month comes first. Which is it?"
        proposal.ask("dates", question, Placing.OPTION, choices, is_assumed=False)
    return Index(name, tuple(paths), of, is_across)


def propose_intervals(
    timeline: Timeline, change: ClockChange | None, others: Sequence[Profile], proposal: Proposal
) -> None:
    """`others` are the table's other columns, which may give the same times in another way."""
    if not timeline.is_step_sure:
        steps = dict.fromkeys((timeline.step, *_USUAL_STEPS))
        name = proposal.indexes[0].name
        choices = {
            index_line(name, duration(step)): f"{SECONDS_A_DAY / step:g} a day" for step in steps
        }
        question = "The rows do not show how long an interval is. Which is it?"
        proposal.ask("step", question, Placing.REPLACEMENT, choices)
    if timeline.off_grid:
        proposal.options.append('off_grid: "skip"')
    if timeline.kind is day_parts.Kind.TIME:
        _propose_edge(timeline, proposal)
    if timeline.is_numbered:
        _propose_first_period(timeline, others, proposal)
    elif _wraps(timeline):
        _propose_wrapped_day(timeline, proposal)
    if change:
        propose_changing_zone(change, timeline, proposal)
    else:
        _propose_zone_of_moments(timeline, others, proposal)


def _propose_edge(timeline: Timeline, proposal: Proposal) -> None:
    edge = likely_edge(timeline)
    if said := edge_said(timeline.said):
        proposal.options.append(f'stamps: "{edge.value}"')
        proposal.evidence.append(
            f"A time marks the {edge.value} of its interval, by {said[1].source}."
        )
    elif edge is Edge.END and timeline.seconds.max() == SECONDS_A_DAY:
        proposal.options.append('stamps: "end"')
        proposal.evidence.append("A time marks the end of its interval, since they run to 24:00.")
    else:
        first, last = (int(timeline.seconds[at]) for at in _first_and_last(timeline))
        starts = {Edge.START: first, Edge.END: first - timeline.step}
        choices = {
            f'stamps: "{each.value}"': f"{_clock(first)} is {_clock(starts[each])} to "
            + _clock(starts[each] + timeline.step)
            for each in sorted(Edge, key=lambda each: each is not edge)
        }
        question = (
            f"The times run from {_clock(first)} to {_clock(last)}. "
            "Does each mark the start of its interval, or the end?"
        )
        proposal.ask("stamps", question, Placing.OPTION, choices)


def _propose_first_period(
    timeline: Timeline, others: Sequence[Profile], proposal: Proposal
) -> None:
    for stamps, beside in _timelines_beside(others):
        late = beside.clocks - timeline.clocks
        start = int(np.median(late))
        if (late == start).mean() < 0.95 or abs(start) >= SECONDS_A_DAY:
            continue
        is_end = likely_edge(beside) is Edge.END or start == timeline.step
        start -= timeline.step * is_end
        proposal.options.extend([f"day_starts: {duration(start)}"] * bool(start))
        source = f"the column {quoted(stamps.heading)}"
        proposal.evidence.append(f"Period 1 starts at {_clock(start)}, by {source}.")
        return
    if timeline.kind is day_parts.Kind.PERIOD:
        choices = {"day_starts: 0 h": "at midnight", "day_starts: 8 h": "at 08:00, for example"}
        question = "The file does not say when period 1 starts. When does the trading day start?"
        proposal.ask("day_starts", question, Placing.OPTION, choices)


def _propose_wrapped_day(timeline: Timeline, proposal: Proposal) -> None:
    start = int(timeline.seconds[0]) - timeline.step * (likely_edge(timeline) is Edge.END)
    if start:
        choices = {
            f"day_starts: {duration(start)}": "those after midnight are on the next calendar day",
            "day_starts: 0 h": "they are all on that date",
        }
        question = "A date's times run past midnight. Is it a trading day?"
        proposal.ask("day_starts", question, Placing.OPTION, choices)


def _timelines_beside(others: Sequence[Profile]) -> list[tuple[Profile, Timeline]]:
    """The same rows by any other timestamp, or date and hour, that is in local time."""
    full = [each for each in columns.usable(others) if not each.is_empty.any()]
    found: list[tuple[list[Profile], list[Profile]]]
    found = [([each], []) for each in columns.find_stamps(full) if _is_local(each)]
    if (date := columns.find_date(full)) and (parts := columns.find_parts_of_day(full)):
        found.append((date, parts))
    timelines = []
    for date, parts in found:
        with suppress(RuleError):
            cells = [each.column for each in date], [each.column for each in parts]
            timelines.append(((parts or date)[0], read_timeline(*cells, Grain.INSTANT)))
    return timelines


def _is_local(stamps: Profile) -> bool:
    """Whether its times name no zone, or one that is not UTC, as `datetime_ept` does."""
    named = [offsets_named(name) for name, _ in zones_said(stamps.column)]
    return {0} not in named if named else not columns.has_zone(stamps)


def _propose_zone_of_moments(
    timeline: Timeline, others: Sequence[Profile], proposal: Proposal
) -> None:
    """Times in UTC, or with offsets that change, need the case to have a zone."""
    offsets = timeline.offsets if timeline.offsets is not None else _offsets_said(timeline, others)
    if offsets is None or (offsets[0] and (offsets == offsets[0]).all()):
        return
    instants = timeline.clocks - offsets
    if offsets.any():
        propose_market_zone(instants, offsets, "The times have offsets that change.", proposal)
        return
    if timeline.offsets is None:
        proposal.options.append('timezone: "UTC"')
    for profile, beside in _timelines_beside(others):
        local = beside.clocks - instants
        local += timeline.step * (beside.is_numbered and likely_edge(timeline) is Edge.END)
        if len(np.unique(local)) <= 3 and not (local % 900).any() and abs(local).max() < 15 * HOUR:
            hours = (
                counted(abs(int(local[0])) // HOUR, "hour")
                if not local[0] % HOUR
                else duration(abs(int(local[0])))
            )
            side = "behind" if local[0] < 0 else "ahead"
            why = f"The times are in UTC, and {quoted(profile.heading)} is {hours} {side}."
            # Periods count elapsed time, so only a day's first shows what the clock reads.
            rows = (beside.seconds == beside.seconds.min()) | (not beside.is_numbered)
            propose_market_zone(instants[rows], local[rows], why, proposal)
            return
    propose_market_zone(instants, None, "The times are in UTC.", proposal)


def _offsets_said(timeline: Timeline, others: Sequence[Profile]) -> Array | None:
    """Each row's offset, by a column of zones, or by a heading that says UTC."""
    for profile in (each for each in others if each.role is Role.ZONE):
        if None not in (offsets := [zone_offset(text) for text in profile.texts]):
            return np.asarray(np.array(offsets, np.int64)[profile.column.distinct[1]])
    is_utc = any(offsets_named(name) == {0} for name, _ in zones_said(timeline.said))
    return np.zeros(len(timeline.dates), np.int64) if is_utc else None
