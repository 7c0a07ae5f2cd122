"""Turning a file's clock times into instants, where a time may not exist or may come twice."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from pursuant.data.coded import Coded, distinct_pairs
from pursuant.data.columns import Column, RowGroup
from pursuant.data.evidence.zones import doubt_of_utc, settle_zone
from pursuant.data.messages import data_note, data_warning
from pursuant.data.times.spellings import zone_offset
from pursuant.data.times.stamps import NO_TIME, Clocks, accept_as_market_time, read_clocks
from pursuant.diagnostics import Diagnostic, RuleError
from pursuant.program.read_plan import ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import SpellingError, heading_key, parse_truth, quoted
from pursuant.values.timeline import SECONDS_A_DAY, format_clock, to_instant
from pursuant.values.zones import Zone


def read_instants(column: Column, plan: ReadPlan, notes: list[Diagnostic]) -> Coded:
    """Read times that are values, not keys. The order of the rows says nothing about these."""
    clocks = read_clocks(column, plan)
    is_bare = (clocks.offsets == NO_TIME) & (clocks.values != NO_TIME)
    zone = settle_zone(column, clocks.values[is_bare], plan, notes)
    if zone is None:
        accept_as_market_time(column, clocks, notes)
        return Coded(clocks.values, clocks.codes)
    instants, later, is_skipped = _instants(clocks, zone)
    if (is_unclear := is_skipped | (instants != later)).any():
        raise _unclear(column, clocks, clocks.first_where(is_unclear), zone)
    return Coded(instants, clocks.codes)


def _instants(clocks: Clocks, zone: Zone) -> tuple[Array, Array, Array]:
    """As `Zone.from_clock`, but a time that has an offset goes by that."""
    is_time = clocks.values != NO_TIME
    is_bare = is_time & (clocks.offsets == NO_TIME)
    earlier = clocks.values - np.where(is_time & ~is_bare, clocks.offsets, 0)
    later, is_skipped = earlier.copy(), np.zeros(len(earlier), bool)
    earlier[is_bare], later[is_bare], is_skipped[is_bare] = zone.from_clock(clocks.values[is_bare])
    return earlier, later, is_skipped


def _unclear(column: Column, clocks: Clocks, row: int, zone: Zone, help: str = "") -> RuleError:
    try:
        to_instant(int(clocks.values[clocks.codes[row]]), None, zone)
    except SpellingError as error:
        return column.misspelt(row, error.message, help or error.help)
    raise AssertionError("this time is clear")


@frozen
class ClockChanges:
    """Settles the times of a key. A repeated one goes by its offset, a flag, or the rows' order."""

    column: Column
    group: RowGroup
    plan: ReadPlan
    series: Callable[[Array], Array]
    notes: list[Diagnostic]

    def to_instants(self, clocks: Clocks, zone: Zone | None, ends_after: int) -> Coded:
        """The start of each interval. `ends_after` is its length if the times are ends, or 0."""
        clocks = self._with_zone_column(clocks, zone)
        if zone is None:
            return Coded(_earlier_by(clocks.values, ends_after), clocks.codes)
        if zone != self.plan.zone:
            self.group.conversions.append(f"it is converted from {zone.name}")
        # An end is usually labelled with the clock time at the start, plus the interval's length.
        before = 0 if ends_after and self._are_true_ends(clocks, zone, ends_after) else ends_after
        clocks = Clocks(_earlier_by(clocks.values, before), clocks.codes, clocks.offsets)
        instants, later, is_skipped = _instants(clocks, zone)
        if is_skipped.any():
            rows = np.flatnonzero(is_skipped[clocks.codes])
            for row in self.group.with_values(self.plan, rows)[:1].tolist():
                help = 'if the file keeps one offset all year, say so, as in: timezone: "+10:00"'
                raise _unclear(self.column, clocks, row, zone, help)
            instants[is_skipped] = later[is_skipped] = NO_TIME
        starts = Coded(instants, clocks.codes)
        if (is_twice := instants != later).any():
            codes = clocks.codes.astype(np.int64)
            codes[self._second_occurrences(clocks, is_twice, zone)] += len(instants)
            starts = Coded(np.concatenate([instants, later]), codes).take(slice(None))
        return Coded(_earlier_by(starts.values, ends_after - before), starts.codes)

    def _with_zone_column(self, clocks: Clocks, zone: Zone | None) -> Clocks:
        """Give each row the offset that a column such as Time Zone has for it."""
        column = self.group.zones
        if column is None or not len(column):
            return clocks
        said = [zone_offset(text) for text in column.distinct[0]]
        claim = f"the column {quoted(column.heading)} says {column.text(0).strip()}"
        if zone is None:
            if said == [0]:
                self.notes.append(doubt_of_utc(claim, column.place(0)))
            return clocks
        if None in said:
            names = {heading_key(text) for text in column.distinct[0]} - {""}
            if names - {heading_key(zone.name)} and self.plan.file_zone is None:
                help = (
                    f'say which zone it is, with a line in the `read`, as: timezone: "{zone.name}"'
                )
                message = f"{claim}, and times with no offset are read as those of {zone.name}"
                self.notes.append(data_warning(message, help, column.place(0)))
        own, row, codes = distinct_pairs(clocks.codes, column.distinct[1])
        offsets = np.array([NO_TIME if offset is None else offset for offset in said])[row]
        offsets = np.where(clocks.offsets[own] == NO_TIME, offsets, clocks.offsets[own])
        self.group.conversions.append(f"its zone is in the column {quoted(column.heading)}")
        return Clocks(clocks.values[own], codes, offsets)

    def _are_true_ends(self, ends: Clocks, zone: Zone, step: int) -> bool:
        """Whether an interval that ends as the clocks change is labelled by the new clock."""
        times = np.where((ends.offsets == NO_TIME) & (ends.values != NO_TIME), ends.values, 0)
        (early, late, is_gone), (was_early, was_late, was_gone) = (
            zone.from_clock(times - back) for back in (0, 1)
        )

        def count(chosen: Array) -> int:
            return len(self.group.with_values(self.plan, np.flatnonzero(chosen[ends.codes])))

        # Going forward, the label after the gap is used. Going back, one more label comes twice.
        if count(was_gone & ~is_gone):
            return not count(is_gone)
        opens_repeat = (early != late) & (was_early == was_late)
        closes_repeat = (early == late) & (was_early != was_late)
        return count(opens_repeat) > count(closes_repeat) > 0

    def _second_occurrences(self, clocks: Clocks, is_twice: Array, zone: Zone) -> Array:
        """The rows that are for the second of two instants with one clock time."""
        seconds = []
        for day in np.unique(clocks.values[is_twice] // SECONDS_A_DAY).tolist():
            repeated = is_twice & (clocks.values // SECONDS_A_DAY == day)
            distance = clocks.values.astype(float) - clocks.values[repeated].min()
            rows = np.flatnonzero((np.abs(distance) < SECONDS_A_DAY / 2)[clocks.codes])
            series = self.series(rows)
            for code in np.unique(series[repeated[clocks.codes[rows]]]).tolist():
                own = rows[series == code]
                among = repeated[clocks.codes[own]]
                is_second = self._by_flag(own, among, clocks)
                if is_second is None:
                    is_second = self._by_order(own, among, clocks, zone)
                seconds.append(own[among][is_second])
        return np.concatenate(seconds) if seconds else np.zeros(0, np.int64)

    def _by_flag(self, rows: Array, repeated: Array, clocks: Clocks) -> Array | None:
        """A flag may mark summer time, or the repeated hour. The first is like those before."""
        if self.group.flags is None:
            return None
        column = self.group.flags.take(rows)
        flags = np.array([bool(t) for t in column.parse_distinct(parse_truth)])[column.distinct[1]]
        times = clocks.values[clocks.codes[rows]]
        before = flags[times < times[repeated].min()]
        if len(set(flags.tolist())) == 1 and len(set(times[repeated])) < repeated.sum():
            return None
        marks_repeat = heading_key(column.heading).replace("_", "") not in ("dst", "isdst")
        return np.asarray(flags[repeated] != (before[0] if len(before) else not marks_repeat))

    def _by_order(self, rows: Array, repeated: Array, clocks: Clocks, zone: Zone) -> Array:
        times, first = clocks.values[clocks.codes[rows]], int(rows[repeated][0])
        steps = np.sign(np.diff(times[~repeated])) if (~repeated).sum() > 1 else np.diff(times)
        is_reversed = steps.sum() < 0 if (~repeated).sum() > 1 else _runs_back(times, repeated)
        is_sorted = (~repeated).sum() < 2 or abs(steps.sum()) == np.count_nonzero(steps)
        own = times[repeated][::-1] if is_reversed else times[repeated]
        is_second = np.ones(len(own), bool)
        is_second[np.unique(own, return_index=True)[1]] = False
        went_back = np.maximum.accumulate(own) > own
        if not is_second.any() and not went_back.any():
            return self._given_once(times, repeated, first, clocks, zone)
        if not is_sorted:
            help = "sort the rows by time, or add a column of offsets, or one headed DSTFlag"
            raise _unclear(self.column, clocks, first, zone, help)
        # Files have 01:00, 01:30, 01:00, 01:30; or, once sorted, 01:00, 01:00, 01:30, 01:30.
        if went_back.any():
            is_second = np.maximum.accumulate(is_second | went_back)
        when = format_clock(int(own.min()) // SECONDS_A_DAY * SECONDS_A_DAY)[:10]
        message = (
            f"the clocks go back on {when}, so the order of the rows settles its repeated times"
        )
        self.notes.append(data_note(message, self.column.sheet.place(None)))
        return is_second[::-1] if is_reversed else is_second

    def _given_once(
        self, times: Array, repeated: Array, row: int, clocks: Clocks, zone: Zone
    ) -> Array:
        """Each repeated time has one row: the data starts or ends among them, or lacks some."""
        before, after = (times < times[repeated].min()).any(), (times > times[repeated].max()).any()
        help = "give these times an offset, or add a column headed DSTFlag, with Y for the second"
        if not before and not after:
            raise _unclear(self.column, clocks, row, zone, help)
        if before and after:
            clock = format_clock(int(clocks.values[clocks.codes[row]]))
            message = f"{clock} comes twice in {zone.name}, and its one row is taken for the first"
            help += '\nif the file keeps one offset all year, say so, as in: timezone: "+10:00"'
            self.notes.append(data_warning(message, help, self.column.place(row)))
        return np.full(repeated.sum(), not before)


def _runs_back(times: Array, repeated: Array) -> bool:
    """With at most one other row, only where that stands shows which way the rows run."""
    others = np.flatnonzero(~repeated)
    return bool(len(others)) and (times[others[0]] > times[repeated].max()) == (others[0] == 0)


def _earlier_by(times: Array, seconds: int) -> Array:
    return np.where(times == NO_TIME, NO_TIME, times - seconds) if seconds else times
