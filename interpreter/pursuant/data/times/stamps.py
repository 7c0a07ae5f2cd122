"""Parsing a column of dates or times, as its clock shows them."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from attrs import evolve, frozen

from pursuant.data.coded import Coded, distinct_pairs
from pursuant.data.columns import Column
from pursuant.data.evidence.zones import settle_zone
from pursuant.data.messages import data_note
from pursuant.data.times.spellings import HOUR, Stamp, written_stamp, zone_offset
from pursuant.diagnostics import Diagnostic
from pursuant.program.read_plan import ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import SpellingError, heading_key, is_missing, plain, quoted
from pursuant.values.parse_times import DateOrder, WrittenTime, parse_time_cell
from pursuant.values.timeline import SECONDS_A_DAY, Grain, coarsen

NO_TIME = np.iinfo(np.int64).min
"""Stands for an empty cell, or for no offset."""
_PARTS_OF_DATE = ("year", "month", "day")
_ISO = (
    r"^(?P<clock>[12][0-9]{3}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2})?)"
    r"(?:\.0+)?(?P<zone>Z|[-+][01][0-9]:?[0-5][0-9]|)$"
)


@frozen(eq=False)
class Clocks(Coded):
    """Dictionary-encoded times, as a clock shows them, with the offset of each that has one."""

    offsets: Array
    are_ranges: bool = False

    @classmethod
    def without_offsets(cls, values: Array, codes: Array) -> "Clocks":
        return cls(values, codes, np.full(len(values), NO_TIME))


def read_clocks(column: Column, plan: ReadPlan, step: int | None = None) -> Clocks:
    """Parse a column of dates with times. `step` is the length that a range must have."""
    texts, codes = column.distinct
    if clocks := _read_iso_stamps(texts, codes):
        return clocks
    stamps = column.parse_distinct(lambda text: _parse_instant(text, step))
    values, offsets = _settle(column, [stamp and stamp.time for stamp in stamps], plan)
    ranges = [stamp.length is not None for stamp in stamps if stamp]
    if any(ranges) and not all(ranges):
        message = "some cells are ranges of time, and some are single times"
        raise column.misspelt(0, message, "write the whole column one way")
    return Clocks(values, codes, offsets, any(ranges))


def _read_iso_stamps(texts: Sequence[str], codes: Array) -> Clocks | None:
    """The fast path, for a column of ISO timestamps. Gives None for any other."""
    parts = pc.extract_regex(pa.array(texts, pa.string()), _ISO)
    if parts.null_count:
        return None
    try:
        values = parts.field("clock").cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    zones = parts.field("zone").dictionary_encode()
    offsets = [zone_offset(zone) if zone else NO_TIME for zone in zones.dictionary.to_pylist()]
    return Clocks(values, codes, np.array(offsets, np.int64)[zones.indices.to_numpy()])


def _parse_instant(text: str, step: int | None) -> Stamp:
    stamp = written_stamp(text)
    if stamp is None or stamp.time.grain is not Grain.INSTANT:
        return Stamp(parse_time_cell(text, Grain.INSTANT))
    if stamp.is_bare_hour and step not in (None, HOUR):
        message = f"{quoted(text)} may end in an hour or in a period's number"
        raise SpellingError(message, "put the number in a column of its own")
    if stamp.length is not None:
        require_length(text, stamp.length, step, may_span_change=True)
    return stamp


def require_length(text: str, length: int, step: int | None, may_span_change: bool) -> None:
    """A range must be as long as an interval. Over a change of the clocks, it looks an hour out."""
    gaps = (0, HOUR, -HOUR) if may_span_change else (0,)
    if step and all(abs(length - (step + gap) % SECONDS_A_DAY) > 60 for gap in gaps):
        message = f"{quoted(text)} is not as long as an interval of the index"
        raise SpellingError(message, "check the length of the index's intervals")


def read_dates(column: Column, grain: Grain, plan: ReadPlan, notes: list[Diagnostic]) -> Coded:
    """Parse a column of days, months or quarters. A finer time gives the one that it falls in."""
    codes = column.distinct[1]
    written = column.parse_distinct(lambda text: _parse_date(text, grain))
    values, offsets = _settle(column, written, plan)
    if plan.zone is None:
        accept_as_market_time(column, Clocks(values, codes, offsets), notes)
    is_instant = np.array(
        [time is not None and time.grain is Grain.INSTANT for time in written], bool
    )
    if not is_instant.any():
        return Coded(values, codes)
    # Midnight is a date whatever its zone. Any other time is first put on the case's clock.
    is_moved = is_instant & (offsets != NO_TIME) & (values % SECONDS_A_DAY != 0)
    is_bare = is_instant & (offsets == NO_TIME) & (values % SECONDS_A_DAY != 0)
    if zone := settle_zone(column, values[is_bare], plan, notes):
        offsets[is_bare] = values[is_bare] - zone.from_clock(values[is_bare])[0]
        is_moved |= is_bare
    if plan.zone and is_moved.any():
        values[is_moved] = plan.zone.to_clock(values[is_moved] - offsets[is_moved])
    has_clock = is_instant & (values % SECONDS_A_DAY != 0)
    if has_clock.any():
        at = Coded(values, codes).first_where(has_clock)
        if grain is Grain.DAY:
            message = f"{quoted(column.text(at))} is a date and time, where a date is needed"
            help = "write it as 2024-03-31 or 31 Mar 2024, or read it by another index"
            raise column.misspelt(at, message, help)
        message = f"times such as {quoted(column.text(at))} are taken for their {grain.value}"
        notes.append(data_note(message, column.place(at)))
    values[is_instant] = coarsen(values[is_instant] // SECONDS_A_DAY, Grain.DAY, grain, None)
    return Coded(values, codes)


def _parse_date(text: str, grain: Grain) -> WrittenTime:
    """Gives an instant as it is, and anything else in this grain."""
    stamp = written_stamp(text)
    is_instant = stamp and stamp.time.grain is Grain.INSTANT and not stamp.is_bare_hour
    return stamp.time if stamp and is_instant else parse_time_cell(text, grain)


def _settle(
    column: Column, written: Sequence[WrittenTime | None], plan: ReadPlan
) -> tuple[Array, Array]:
    """The code and the offset of each distinct text."""
    order = _settle_date_order(column, written, plan)
    values = [NO_TIME if time is None else time.code(order) for time in written]
    offsets = [NO_TIME if time is None or time.zone is None else time.zone * 60 for time in written]
    return np.array(values, np.int64), np.array(offsets, np.int64)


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


def accept_as_market_time(column: Column, clocks: Clocks, notes: list[Diagnostic]) -> None:
    """For a case with no zone: accept one local offset throughout, and refuse UTC or several."""
    zones = np.unique(clocks.offsets[clocks.offsets != NO_TIME]).tolist()
    if not zones:
        return
    first, *others = sorted(clocks.first_where(clocks.offsets == zone) for zone in zones)
    text = quoted(column.text(first))
    help = 'say which clock the market keeps, with a line such as: timezone "Europe/London"'
    if others:
        message = f"{text} and {quoted(column.text(others[0]))} are in different time zones"
        raise column.fault(first, message, help, others[0])
    if 0 in zones:
        raise column.misspelt(first, f"{text} is in UTC", help)
    notes.append(data_note(f"times such as {text} are taken as market time", column.place(first)))


def join_date(parts: Sequence[Column], grain: Grain) -> Column:
    """One column of dates from a year's, and a month's or a quarter's, and perhaps a day's."""
    if len(parts) == 1:
        return parts[0]
    # Headings that name the parts settle their order.
    names = [heading_key(part.heading) for part in parts]
    if sorted(names) == sorted(_PARTS_OF_DATE[: len(parts)]):
        parts = [parts[names.index(name)] for name in _PARTS_OF_DATE[: len(parts)]]
    texts, codes = parts[0].distinct
    for code, text in enumerate(texts):
        if not re.fullmatch(r"[12][0-9]{3}(?:\.0)?", plain(text)) and not is_missing(text):
            help = "name the year's column first"
            raise parts[0].misspelt(
                parts[0].first_with(code), f"{quoted(text)} is not a year", help
            )
    texts = [plain(text).removesuffix(".0") for text in texts]
    for part in parts[1:]:
        own = [plain(text).removesuffix(".0") for text in part.distinct[0]]
        if grain is Grain.QUARTER:
            own = [f"Q{text}" if text.isdecimal() else text for text in own]
        left, right, codes = distinct_pairs(codes, part.distinct[1])
        texts = [
            texts[a] and own[b] and f"{texts[a]} {own[b]}" for a, b in zip(left, right, strict=True)
        ]
    cells = pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(texts, pa.string()))
    heading = " and ".join(part.heading for part in parts)
    return evolve(parts[-1], heading=heading, cells=pa.chunked_array([cells.dictionary_decode()]))
