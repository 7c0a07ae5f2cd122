"""Parsing a table's times with the reader's own parsers, to find their grain and their step."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from attrs import define, evolve, field

from pursuant.data.coded import distinct_pairs
from pursuant.data.columns import Column
from pursuant.data.times import parts as day_parts
from pursuant.data.times.intervals import read_date_key
from pursuant.data.times.spellings import HOUR, written_part, written_stamp
from pursuant.data.times.stamps import NO_TIME, read_clocks
from pursuant.diagnostics import RuleError
from pursuant.inspection.outline import NOWHERE
from pursuant.inspection.profiles import blank_plan
from pursuant.program.read_plan import Key, ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.parse_times import DateOrder
from pursuant.values.timeline import SECONDS_A_DAY, Grain, coarsen, format_time
from pursuant.values.types import Time
from pursuant.values.zones import fixed_zone

_PERIODS_A_DAY = (24, 48, 96, 144, 288, 1440)
_MOST_OFF_GRID = 0.1
_LEAST_DENSITY = 0.02


@define(eq=False)
class Timeline:
    """Each row's time, as the file writes it. In a wide table, each cell's."""

    grain: Grain
    dates: Array
    """A day, month or quarter. For intervals, the day that the row names."""
    said: Column
    """The column whose heading may say more about the times."""
    seconds: Array = field(factory=lambda: np.zeros(1, np.int64))
    """For intervals, how far into that day. Period 1 is at 0."""
    offsets: Array | None = None
    """From UTC, if the cells have them."""
    kind: day_parts.Kind | None = None
    step: int = 1
    is_step_sure: bool = True
    off_grid: int = 0
    """How many distinct times fall between the steps."""
    orders: dict[DateOrder, "Timeline"] = field(factory=dict)
    """If the dates could be day first or month first: the times by each order, this one first."""

    @property
    def clocks(self) -> Array:
        is_instant = self.grain is Grain.INSTANT
        return self.dates * SECONDS_A_DAY + self.seconds if is_instant else self.dates

    @property
    def is_numbered(self) -> bool:
        return self.kind in (day_parts.Kind.PERIOD, day_parts.Kind.HOUR)

    @property
    def codes(self) -> Array:
        """The same for rows that have the same time."""
        if self.is_numbered:
            return distinct_pairs(_encoded(self.dates), _encoded(self.seconds))[2]
        return _encoded(self.clocks - (0 if self.offsets is None else self.offsets))

    @property
    def density(self) -> float:
        """The share of the steps, from the first to the last, that have a row."""
        clocks = np.unique(self.clocks)
        return len(clocks) / (int(clocks[-1] - clocks[0]) // self.step + 1)

    @property
    def is_regular(self) -> bool:
        """False for the times of events, such as outages."""
        return self.kind is not day_parts.Kind.TIME or self.density >= _LEAST_DENSITY

    @property
    def span(self) -> str:
        ends = int(self.clocks.min()), int(self.clocks.max())
        return " to ".join(format_time(self.grain, code, None) for code in ends)


def _encoded(values: Array) -> Array:
    return np.unique(values, return_inverse=True)[1].astype(np.int32)


def read_timeline(date: Sequence[Column], parts: Sequence[Column], grain: Grain) -> Timeline:
    """`date` has a date or a timestamp, and `parts` any place in the day. Raises RuleError."""
    try:
        return _read(date, parts, grain, None)
    except RuleError as error:
        try:
            both = {order: _read(date, parts, grain, order) for order in DateOrder}
        except RuleError:
            raise error from None
    # An index of days holds the dates in either order. Of two alike, fewer gaps is likelier.
    ranked = sorted(both, key=lambda o: (list(Grain).index(both[o].grain), -both[o].density))
    return evolve(both[ranked[0]], orders={order: both[order] for order in ranked})


def _read(
    date: Sequence[Column], parts: Sequence[Column], grain: Grain, order: DateOrder | None
) -> Timeline:
    plan = blank_plan()
    # With no zone, the reader would refuse a time in UTC.
    plan.dates, plan.zone = order, fixed_zone(0)
    if grain is Grain.INSTANT and not parts:
        return _from_stamps(date[0], plan)
    key = Key("", Time(grain), NOWHERE, tuple(c.wanted for c in (*date, *parts)), None, None, True)
    dates = read_date_key(key, date, Grain.DAY if parts else grain, plan, []).each()
    if parts:
        return _from_parts(dates, parts, key)
    return _coarsest(dates, date[0]) if grain is Grain.DAY else Timeline(grain, dates, date[0])


def _coarsest(days: Array, column: Column) -> Timeline:
    """Days, unless each stands for its month or its quarter."""
    distinct = np.unique(days)
    months, following = (coarsen(distinct + n, Grain.DAY, Grain.MONTH) for n in (0, 1))
    into_month = distinct - months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    are_ends = not into_month.any() or (months != following).all()
    is_monthly = are_ends or (len(distinct) > 2 and len(np.unique(into_month)) == 1)
    if len(distinct) < 2 or not is_monthly:
        return Timeline(Grain.DAY, days, column)
    grain = Grain.MONTH if (np.diff(months) % 3).any() else Grain.QUARTER
    return Timeline(grain, coarsen(days, Grain.DAY, grain), column)


def _from_stamps(column: Column, plan: ReadPlan) -> Timeline:
    read = read_clocks(column, plan)
    days, seconds = np.divmod(read.values[read.codes], SECONDS_A_DAY)
    if (seconds == seconds[0]).all() and (dated := _coarsest(days, column)).grain is not Grain.DAY:
        return dated
    offsets = None if (read.offsets == NO_TIME).any() else read.offsets[read.codes]
    kind = day_parts.Kind.START if read.are_ranges else day_parts.Kind.TIME
    timeline = Timeline(Grain.INSTANT, days, column, seconds, offsets, kind)
    stamps = map(written_stamp, column.distinct[0][:9] if read.are_ranges else ())
    _settle_step(timeline, [stamp.length for stamp in stamps if stamp and stamp.length])
    return timeline


def _from_parts(days: Array, parts: Sequence[Column], key: Key) -> Timeline:
    written = [part for part in map(written_part, parts[-1].distinct[0]) if part]
    step, is_sure = _numbered_step(parts, [part.number or 0 for part in written], key)
    read = day_parts.read_day_parts(parts, key, lambda: step)
    said = evolve(parts[0], remarks=tuple(r for column in parts for r in column.remarks))
    timeline = Timeline(Grain.INSTANT, days, said, read.seconds[read.codes], None, read.kind, step)
    if timeline.is_numbered:
        # One day's 24 periods may be half of its half-hours.
        is_half = read.kind is day_parts.Kind.PERIOD and step == HOUR and (days == days[0]).all()
        timeline.is_step_sure = is_sure and not is_half
    else:
        _settle_step(timeline, [part.length for part in written if part.length])
    return timeline


def _numbered_step(parts: Sequence[Column], numbers: Sequence[int], key: Key) -> tuple[int, bool]:
    """The length of a period, and whether the numbers run far enough to show it."""
    most = max(numbers, default=0)
    if len(parts) > 1:
        count = next((count for count in (2, 4, 6, 12) if most <= count), 60)
        return HOUR // count, most == count and len(parts[0].distinct[0]) > 1
    if most <= 25 and _are_hours(parts, key):
        return HOUR, True
    # The day on which the clocks change is an hour longer, or shorter.
    count = next((count for count in _PERIODS_A_DAY if most <= count + count // 24), 1440)
    is_sure = abs(most - count) in (0, count // 24)
    return SECONDS_A_DAY // (count if is_sure else max(count, 48)), is_sure


def _are_hours(parts: Sequence[Column], key: Key) -> bool:
    return day_parts.read_day_parts(parts, key, lambda: HOUR).kind is not day_parts.Kind.PERIOD


def _settle_step(timeline: Timeline, lengths: Sequence[int]) -> None:
    """The usual time between rows. `lengths` are those of some ranges, if the cells are ranges."""
    times = np.unique(timeline.clocks - (0 if timeline.offsets is None else timeline.offsets))
    if lengths:
        # A range may end a minute short, as 00:00-00:29 does.
        timeline.step = -(-Counter(lengths).most_common(1)[0][0] // 300) * 300
        timeline.step = min(timeline.step, int(np.diff(times).min(initial=timeline.step)))
        return
    if len(times) == 1:
        steps = (step for step in (1800, 900, 300, 60, 1) if times[0] % step == 0)
        timeline.step, timeline.is_step_sure = next(steps), False
        return
    gaps, counts = np.unique(np.diff(times), return_counts=True)
    timeline.step = int(gaps[counts.argmax()])
    off_grid = len(times) - int(np.unique(times % timeline.step, return_counts=True)[1].max())
    if off_grid > _MOST_OFF_GRID * len(times):
        timeline.step, timeline.is_step_sure = int(np.gcd.reduce(gaps)), False
    elif HOUR % timeline.step == 0 and (phase := int(np.median(timeline.clocks % timeline.step))):
        # Intervals are aligned to the hour, so rows at 00:30 and 01:30 are half-hours with a gap.
        timeline.step, timeline.is_step_sure = math.gcd(timeline.step, phase), False
    else:
        timeline.off_grid = off_grid
