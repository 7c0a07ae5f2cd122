"""Periods and hours that are numbered through a day, which may be longer or shorter than 24 h."""

import numpy as np
from attrs import evolve, frozen

from pursuant.data.columns import Column, RowGroup
from pursuant.data.times.spellings import HOUR
from pursuant.data.times.stamps import NO_TIME, Clocks
from pursuant.diagnostics import RuleError
from pursuant.program.read_plan import Key, ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.timeline import SECONDS_A_DAY
from pursuant.values.zones import Zone


@frozen
class Periods:
    """A column of numbers, each for a period of `size` seconds."""

    column: Column
    size: int
    key: Key
    group: RowGroup
    plan: ReadPlan
    zone: Zone | None

    def count(self, clocks: Clocks, day_starts: Array, are_hours: bool) -> Clocks:
        """Periods count elapsed time, so each takes the offset that its day starts with.

        A period past the end of its day gets NO_TIME if its row is of no use, and is otherwise an
        error.
        """
        starts, lengths = day_starts, np.full(len(day_starts), SECONDS_A_DAY)
        is_counted = np.ones(len(day_starts), bool)
        if self.zone:
            starts = self.zone.from_clock(day_starts)[0]
            lengths = self.zone.from_clock(day_starts + SECONDS_A_DAY)[0] - starts
            for day in (
                np.unique(day_starts[lengths != SECONDS_A_DAY]).tolist() if are_hours else ()
            ):
                on_day = day_starts == day
                is_long = lengths[on_day][0] > SECONDS_A_DAY
                is_counted[on_day] = self._are_hours_counted(clocks, on_day, day, is_long)
            clocks = evolve(clocks, offsets=np.where(is_counted, day_starts - starts, NO_TIME))
        is_past_end = is_counted & (clocks.values - day_starts >= lengths)
        if not is_past_end.any():
            return clocks
        rows = np.flatnonzero((is_past_end & self._are_in_index(starts))[clocks.codes])
        if len(rows := self.group.with_values(self.plan, rows)):
            raise self._no_such_period(int(rows[0]), int(lengths[clocks.codes[rows[0]]]))
        return evolve(clocks, values=np.where(is_past_end, NO_TIME, clocks.values))

    def _are_hours_counted(self, clocks: Clocks, on_day: Array, day: int, is_long: bool) -> bool:
        """Where the clocks change, hours may be counted (1 to 23 or 25), or follow the clock."""
        assert self.zone is not None
        rows = self.group.with_values(self.plan, np.flatnonzero(on_day[clocks.codes]))
        times = clocks.values[clocks.codes[rows]]
        hours = (times - day) // HOUR + 1
        if not is_long:
            return 24 not in hours and bool(self.zone.from_clock(times)[2].any())
        runs = hours[np.diff(hours, prepend=0) != 0]
        if (is_early := (runs[1:-1] == 25) & (runs[2:] - runs[:-2] == 1) & (runs[2:] < 5)).any():
            message = (
                f"hour 25 follows hour {runs[:-2][is_early][0]}, so it may be the repeated one"
            )
            help = "read the times from a column that has offsets, or give it that hour's number"
            raise self.column.misspelt(int(rows[hours == 25][0]), message, help)
        return 25 in hours

    def _are_in_index(self, starts: Array) -> Array:
        """A day that the index does not reach may have any number of periods."""
        members = self.key.members
        if members is None or not len(members):
            return np.ones(len(starts), bool)
        return np.asarray((starts <= members.keys[-1]) & (starts + SECONDS_A_DAY > members.keys[0]))

    def _no_such_period(self, row: int, day_length: int) -> RuleError:
        day = "a day" if day_length == SECONDS_A_DAY else "this day"
        number, most = self.column.text(row).strip(), -(-day_length // self.size)
        message = f"there is no period {number}: {day} has periods 1 to {most}"
        help = "check the length of the index's intervals"
        if self.plan.zone is None:
            help += '; if the clocks go back that day, add a line such as timezone "Europe/London"'
        return self.column.misspelt(row, message, help)
