"""The interval that each row is for: from one timestamp, or from a date and a place in the day."""

import re
from collections.abc import Callable, Sequence

import numpy as np
from attrs import evolve, frozen

from pursuant.data.coded import Coded, distinct_pairs
from pursuant.data.columns import Column, RowGroup
from pursuant.data.evidence.times import doubt_of_ends, settle_edge
from pursuant.data.evidence.zones import settle_zone
from pursuant.data.messages import data_note
from pursuant.data.times.clock_changes import ClockChanges
from pursuant.data.times.parts import Kind, read_day_parts
from pursuant.data.times.periods import Periods
from pursuant.data.times.spellings import HOUR, written_stamp
from pursuant.data.times.stamps import (
    NO_TIME,
    Clocks,
    accept_as_market_time,
    join_date,
    read_clocks,
    read_dates,
)
from pursuant.diagnostics import Diagnostic
from pursuant.program.read_plan import Edge, Key, ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted
from pursuant.values.timeline import SECONDS_A_DAY, Grain, code_range, format_time
from pursuant.values.zones import Zone

_MIDNIGHT = re.compile(r"[ T](24|0?0)(?::00)*$")


def read_date_key(
    key: Key, columns: Sequence[Column], grain: Grain, plan: ReadPlan, notes: list[Diagnostic]
) -> Coded:
    """Read days, months or quarters, from columns in which no cell may be empty."""
    column = join_date(columns, grain)
    dates = read_dates(column, grain, plan, notes)
    if (dates.values == NO_TIME).any():
        raise column.no_key(dates.first_where(dates.values == NO_TIME), key.index)
    return dates


@frozen
class IntervalReader:
    """Reads the key of an index of intervals."""

    key: Key
    group: RowGroup
    plan: ReadPlan
    series: Callable[[Array], Array]
    """For some rows, a code that is the same where all their other keys are."""
    notes: list[Diagnostic]

    @property
    def columns(self) -> list[Column]:
        return [self.group.columns[wanted] for wanted in self.key.columns]

    @property
    def step(self) -> int:
        if self.key.step is None:
            name = self.key.index
            message = f"the length of an interval of {name} is not known before the file is read"
            help = f"declare it, as in: input index {name} of 30 min"
            raise self.columns[-1].fault(0, message, help)
        return self.key.step

    def read(self) -> Coded:
        """The start of each row's interval. NO_TIME is for an empty row whose time cannot be."""
        starts = self._from_stamps() if len(self.columns) == 1 else self._from_date_and_part()
        beyond = starts.values > code_range(Grain.INSTANT, self.plan.zone)[1]
        if beyond.any():
            at = starts.first_where(beyond)
            raise self.columns[0].misspelt(at, "this time is after the year 9999", "mend it")
        return starts

    def _from_stamps(self) -> Coded:
        column = self.columns[0]
        self._require_clock(column)
        clocks = read_clocks(column, self.plan, self.key.step)
        if (clocks.values == NO_TIME).any():
            raise column.no_key(clocks.first_where(clocks.values == NO_TIME), self.key.index)
        if self.plan.zone is None:
            accept_as_market_time(column, clocks, self.notes)
        midnights = {m[1] for text in column.distinct[0][:300] if (m := _MIDNIGHT.search(text))}
        are_ends = not clocks.are_ranges and self._are_ends(column, midnights == {"24"})
        zone = settle_zone(column, clocks.values[clocks.offsets == NO_TIME], self.plan, self.notes)
        return self._to_instants(clocks, zone, are_ends)

    def _require_clock(self, column: Column) -> None:
        """Refuse a column of dates only. Some are fine, as spreadsheets drop a midnight's 00:00."""
        texts, index = column.distinct[0], self.key.index
        dates = (stamp and stamp.time.grain is Grain.DAY for stamp in map(written_stamp, texts))
        if (self.key.step or 0) < SECONDS_A_DAY and texts and all(dates):
            message = f"{quoted(texts[0])} is a date, where a date and time is needed"
            help = f'name the column of periods or times too: {index} = "{column.heading}", "…"'
            raise column.misspelt(column.first_with(0), message, help)

    def _are_ends(self, column: Column, look_like_ends: bool) -> bool:
        edge, source = settle_edge(column, self.plan, self.notes) or (None, "")
        if edge is Edge.END:
            self.group.conversions.append(f"it marks the end of the interval, as {source} says")
            if self.plan.stamps is None:
                message = f"times are taken as the ends of their intervals, as {source} says"
                self.notes.append(data_note(message, column.sheet.place(None)))
        elif edge is None and look_like_ends:
            message = (
                f"the times under {quoted(column.heading)} run to 24:00, as if they marked ends"
            )
            self.notes.append(doubt_of_ends(message, column.place(0)))
        return edge is Edge.END

    def _from_date_and_part(self) -> Coded:
        columns, plan = self.columns, self.plan
        date_count = 3 if len(columns) > 3 else 1
        days = read_date_key(self.key, columns[:date_count], Grain.DAY, plan, self.notes)
        parts = read_day_parts(columns[date_count:], self.key, lambda: self.step)
        seconds, are_ends = parts.seconds, False
        if parts.kind is Kind.TIME:
            are_ends = self._are_ends(columns[-1], SECONDS_A_DAY in seconds and 0 not in seconds)
        if parts.kind in (Kind.PERIOD, Kind.HOUR):
            seconds = seconds + plan.day_starts
        elif plan.day_starts:
            # A time before `day_starts` is on the next calendar day.
            first = plan.day_starts + (self.step if are_ends else 0)
            seconds = first + (seconds - first) % SECONDS_A_DAY
        # Each pair of a date and a part is worked out once, however many rows have it.
        day, part, codes = distinct_pairs(days.codes, parts.codes)
        midnights = days.values[day] * SECONDS_A_DAY
        clocks = Clocks.without_offsets(midnights + seconds[part], codes)
        said = evolve(columns[-1], remarks=tuple(r for c in columns[::-1] for r in c.remarks))
        zone = settle_zone(said, clocks.values, plan, self.notes)
        if parts.kind in (Kind.PERIOD, Kind.HOUR):
            size = HOUR if parts.kind is Kind.HOUR else self.step
            periods = Periods(columns[date_count], size, self.key, self.group, plan, zone)
            clocks = periods.count(clocks, midnights + plan.day_starts, parts.kind is Kind.HOUR)
        return self._to_instants(clocks, zone, are_ends)

    def _to_instants(self, clocks: Clocks, zone: Zone | None, are_ends: bool) -> Coded:
        if (row := self._early_midnight(clocks, are_ends)) is not None:
            day = format_time(Grain.DAY, int(clocks.values[clocks.codes[row]]) // SECONDS_A_DAY)
            message = f"this midnight follows the last interval of {day}, but is dated as its start"
            if not are_ends:
                help = 'if the times mark the ends of intervals, add the line stamps: "end"'
                raise self.columns[-1].fault(row, message, help)
            place = self.columns[-1].place(row)
            self.notes.append(data_note(f"{message}; each such is taken as 24:00", place))
            is_midnight = clocks.values % SECONDS_A_DAY == 0
            clocks = evolve(clocks, values=clocks.values + SECONDS_A_DAY * is_midnight)
        changes = ClockChanges(self.columns[-1], self.group, self.plan, self.series, self.notes)
        return changes.to_instants(clocks, zone, self.step if are_ends else 0)

    def _early_midnight(self, clocks: Clocks, are_ends: bool) -> int | None:
        """Some files end each day with 00:00 under that same date. Gives the first such row."""
        step, values, codes = self.key.step or SECONDS_A_DAY, clocks.values, clocks.codes
        if step >= SECONDS_A_DAY or (self.plan.stamps and not are_ends):
            return None
        is_midnight = values % SECONDS_A_DAY == 0
        if not is_midnight.any() or is_midnight[codes[:2]].any():
            return None
        rows = np.flatnonzero(is_midnight[codes])
        at, before, earlier = (values[codes[rows - back]] for back in range(3))
        are_early = (before - at == SECONDS_A_DAY - step) & (before - earlier == step)
        return int(rows[0]) if are_early.all() else None
