"""Parsing columns of times, and intervals given as a date with a period number or a clock time."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pursuant.data.columns import Coded, Column, data_note
from pursuant.diagnostics import Diagnostic
from pursuant.program.read_plan import Key, ReadPlan
from pursuant.values import parse_times
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import SpellingError, is_missing, plain, quoted
from pursuant.values.parse_times import DateOrder, WrittenTime, parse_time_cell, written_time
from pursuant.values.timeline import SECONDS_A_DAY, Grain, code_range, format_time

NO_TIME = np.iinfo(np.int64).min
"""Stands for an empty cell."""
_ISO = re.compile(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.0+)?)?")


def read_times(column: Column, grain: Grain, plan: ReadPlan, notes: list[Diagnostic]) -> Coded:
    texts, codes = column.distinct
    if grain is Grain.INSTANT and (stamps := _read_iso_stamps(texts)) is not None:
        return Coded(stamps, codes)
    written = column.parse_distinct(lambda text: parse_time_cell(text, grain))
    _check_zones(column, written, notes)
    order = _settle_date_order(column, written, plan)
    values = [NO_TIME if time is None else time.code(order) for time in written]
    return Coded(np.array(values, np.int64), codes)


def _read_iso_stamps(texts: Sequence[str]) -> Array | None:
    """The fast path, for a column of ISO timestamps. Gives None for any other."""
    if not all(map(_ISO.fullmatch, texts)):
        return None
    try:
        stamps = pa.array([text[:19] for text in texts], pa.string()).cast(pa.timestamp("s"))
    except pa.ArrowInvalid:
        return None
    return np.asarray(stamps.cast(pa.int64()).to_numpy())


def _settle_date_order(
    column: Column, written: Sequence[WrittenTime | None], plan: ReadPlan
) -> DateOrder:
    texts = column.distinct[0]
    proofs: dict[DateOrder, int] = {}
    doubtful = None
    for code, time in enumerate(written):
        if time and time.day_first != time.month_first:
            if time.proves:
                proofs.setdefault(time.proves, code)
            elif doubtful is None:
                doubtful = code
    for order, code in proofs.items():
        if plan.dates and order is not plan.dates:
            rule = f'dates: "{plan.dates.value}"'
            message = f"{quoted(texts[code])} is written {order.value}, but the rule says {rule}"
            raise column.misspelt(column.first_with(code), message, "mend the one that is wrong")
    if len(proofs) > 1:
        day, month = proofs[DateOrder.DAY_FIRST], proofs[DateOrder.MONTH_FIRST]
        both = f"{quoted(texts[day])} is written day first and {quoted(texts[month])} month first"
        message = f"under {quoted(column.heading)}, {both}"
        help = "write the whole column one way"
        raise column.fault(column.first_with(day), message, help, column.first_with(month))
    settled = plan.dates or next(iter(proofs), None)
    if settled is None and doubtful is not None:
        message = f"{quoted(texts[doubtful])} could be day first or month first"
        help = 'no date in the column settles it: add dates: "day first", or dates: "month first"'
        raise column.misspelt(column.first_with(doubtful), message, help)
    return settled or DateOrder.DAY_FIRST


def _check_zones(
    column: Column, written: Sequence[WrittenTime | None], notes: list[Diagnostic]
) -> None:
    """Accept one local offset throughout as market time. Refuse UTC, or a changing offset."""
    zones: dict[int, int] = {}
    for code, time in enumerate(written):
        if time and time.zone is not None:
            zones.setdefault(time.zone, code)
    if not zones:
        return
    first, *others = (column.first_with(code) for code in zones.values())
    text = quoted(column.text(first))
    help = "market time has no zone and no daylight saving: convert the column, and drop the zone"
    if others:
        message = f"{text} and {quoted(column.text(others[0]))} are in different time zones"
        raise column.fault(first, message, help, others[0])
    if 0 in zones:
        raise column.misspelt(first, f"{text} is in UTC", help)
    notes.append(data_note(f"times such as {text} are taken as market time", column.place(first)))


def read_intervals(
    key: Key, columns: Sequence[Column], plan: ReadPlan, notes: list[Diagnostic]
) -> Coded:
    """The start of each row's interval."""
    if len(columns) == 2:
        starts = _from_date_and_time(key, columns[0], columns[1], plan, notes)
    else:
        _require_clock(key, columns[0])
        starts = read_time_key(key, columns[0], Grain.INSTANT, plan, notes)
        if plan.stamps_end:
            _refuse_early_midnight(key, columns[0], starts)
            starts = Coded(starts.values - _step(key, columns[0]), starts.codes)
    beyond = starts.values > code_range(Grain.INSTANT)[1]
    if beyond.any():
        at = starts.first_where(beyond)
        raise columns[0].misspelt(at, "this time is after the year 9999", "mend it")
    return starts


def read_time_key(
    key: Key, column: Column, grain: Grain, plan: ReadPlan, notes: list[Diagnostic]
) -> Coded:
    """Read a column of times in which no cell may be empty."""
    times = read_times(column, grain, plan, notes)
    if (times.values == NO_TIME).any():
        raise column.no_key(times.first_where(times.values == NO_TIME), key.index)
    return times


def _step(key: Key, column: Column) -> int:
    if key.step is None:
        message = f"the length of an interval of {key.index} is not known before the file is read"
        raise column.fault(0, message, f"declare it, as in: input index {key.index} of 30 min")
    return key.step


def _require_clock(key: Key, column: Column) -> None:
    """Refuse a column of dates only. Some are fine, as spreadsheets drop a midnight's 00:00."""
    texts = column.distinct[0]
    dates = (time is not None and time.grain is Grain.DAY for time in map(written_time, texts))
    is_short = (key.step or 0) < SECONDS_A_DAY
    if is_short and texts and all(dates):
        message = f"{quoted(texts[0])} is a date, where a date and time is needed"
        help = f'name the column of periods or times too: {key.index} = "{column.heading}", "…"'
        raise column.misspelt(column.first_with(0), message, help)


def _from_date_and_time(
    key: Key, dates: Column, times: Column, plan: ReadPlan, notes: list[Diagnostic]
) -> Coded:
    days = read_time_key(key, dates, Grain.DAY, plan, notes)
    texts, codes = times.distinct
    cleaned = [plain(text) for text in texts]
    fractions = any(re.fullmatch(r"0[.,][0-9]*[1-9][0-9]*", text) for text in cleaned)
    offsets, are_periods = [], set()
    for code, text in enumerate(cleaned):
        try:
            if is_missing(text):
                raise times.no_key(times.first_with(code), key.index)
            period = None if fractions else re.fullmatch(r"([0-9]{1,5})(?:[.,]0)?", text)
            if period:
                offsets.append(_period_start(int(period[1]), _step(key, times), plan))
            else:
                offsets.append(_clock_start(text, key, times, plan))
            are_periods.add(bool(period))
            if len(are_periods) > 1:
                both = f"{quoted(text)} and {quoted(cleaned[0])}"
                message = f"{both} are not both periods, or both times"
                raise SpellingError(message, "write the whole column one way")
        except SpellingError as error:
            raise times.misspelt(times.first_with(code), error.message, error.help) from None
    # Each pair of a date and a time is worked out once, however many rows have it.
    pairs: Array = days.codes.astype(np.int64) * len(texts) + codes
    if len(days.values) * len(texts) <= max(len(pairs) * 4, 100_000):
        used = np.zeros(len(days.values) * len(texts), bool)
        used[pairs] = True
        distinct, pairs = np.flatnonzero(used), (np.cumsum(used) - 1).astype(np.int32)[pairs]
    else:
        distinct, pairs = np.unique(pairs, return_inverse=True)
    day, time = np.divmod(distinct, max(1, len(texts)))
    starts = Coded(days.values[day] * SECONDS_A_DAY + np.array(offsets, np.int64)[time], pairs)
    if plan.stamps_end and False in are_periods:
        _refuse_early_midnight(key, times, Coded(starts.values + _step(key, times), pairs))
    return starts


def _period_start(period: int, step: int, plan: ReadPlan) -> int:
    most = -(-SECONDS_A_DAY // step)
    if not 1 <= period <= most:
        help = "periods are numbered from 1, and a time of day is written as 08:30"
        if period > most:
            help = f"check the length of the index's intervals; {help}"
        raise SpellingError(f"there is no period {period}: a day has periods 1 to {most}", help)
    return plan.day_starts + (period - 1) * step


def _clock_start(text: str, key: Key, times: Column, plan: ReadPlan) -> int:
    """Seconds from the date's midnight. A time before `day_starts` is on the next calendar day."""
    ends = [parse_times.clock_seconds(part) for part in re.split(r" ?(?:-|to) ?", text)]
    if re.fullmatch(r"0(?:[.,][0-9]{1,30})?|1(?:[.,]0+)?", text):
        ends = [parse_times.serial_seconds(text)]
    start = ends[0]
    if start is None or None in ends or len(ends) > 2:
        message = f"{quoted(text)} is neither a period number nor a time of day"
        raise SpellingError(message, "write a period as 1, or a time as 08:30")
    length = ((ends[-1] or 0) - start) % SECONDS_A_DAY
    if len(ends) == 2 and key.step and abs(length - key.step) > 60:
        message = f"{quoted(text)} is not as long as an interval of {key.index}"
        raise SpellingError(message, "check the length of the index's intervals")
    if plan.stamps_end and len(ends) == 1:
        start -= _step(key, times)
    if plan.day_starts:
        return plan.day_starts + (start - plan.day_starts) % SECONDS_A_DAY
    return start


def _refuse_early_midnight(key: Key, column: Column, ends: Coded) -> None:
    """Some files end each day with 00:00 under that same date, which would move it back a day."""
    step = _step(key, column)
    if step >= SECONDS_A_DAY or len(ends.codes) < 3:
        return
    midnights = np.flatnonzero((ends.values % SECONDS_A_DAY == 0)[ends.codes])
    if len(midnights) == 0 or midnights[0] < 2:
        return
    at, before, earlier = (ends.values[ends.codes[midnights - back]] for back in range(3))
    if ((before - at == SECONDS_A_DAY - step) & (before - earlier == step)).all():
        day = format_time(Grain.DAY, int(at[0]) // SECONDS_A_DAY)
        message = f"this midnight follows the last interval of {day}, but is dated as its start"
        help = "write the midnight that ends a day as 24:00, or date it on the next day"
        raise column.fault(int(midnights[0]), message, help)
