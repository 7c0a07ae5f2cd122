"""The members that data files give an input index."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from pursuant import limits
from pursuant.data.coded import Coded
from pursuant.data.columns import Column
from pursuant.data.messages import data_fault
from pursuant.data.reader import Batch
from pursuant.data.times.spellings import HOUR
from pursuant.diagnostics import RuleError
from pursuant.program.read_plan import Edge, Key, ReadPlan
from pursuant.program.symbols import Index
from pursuant.values import numbers
from pursuant.values.members import Labels, Members, folded, member_text
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted
from pursuant.values.timeline import format_time, to_clock
from pursuant.values.types import Label, Time, zone_of
from pursuant.values.zones import Zone

Keyed = tuple[ReadPlan, Key, Column, Coded]


def members_from_data(
    index: Index, loaded: Sequence[tuple[ReadPlan, Sequence[Batch]]], labels: Labels
) -> Members:
    keyed = [
        (plan, key, batch.group.columns[key.columns[-1]], coded)
        for plan, batches in loaded
        for batch in batches
        for key, coded in zip(plan.keys, batch.keys, strict=True)
        if key.index == index.name and len(batch.group)
    ]
    if not keyed and not index.tabled:
        plan, batches = loaded[0]
        sheet = batches[0].group.sheet
        message = f"{sheet.file} has no rows under its header, so {index.name} has no members"
        raise data_fault(message, plan.span, "save or export it again", sheet.place(None))
    if isinstance(index.type, Label):
        return Members.listed(index.name, index.type, _labels(index, keyed), labels)
    kind = np.int64 if isinstance(index.type, Time) else np.float64
    values = np.concatenate([np.array(index.tabled, kind), *(coded.values for *_, coded in keyed)])
    if not isinstance(index.type, Time):
        return Members(index.name, index.type, np.unique(numbers.snapped(values)), labels)
    step = int(index.step or 1)
    if index.step:
        values = _on_grid(index, keyed, values, step)
    first, last = int(values.min()), int(values.max())
    if keyed and (last - first) // step >= limits.INDEX_MEMBERS:
        raise _too_long(index, index.type, keyed, first, last)
    ends = Fraction(first), Fraction(last)
    return Members.ranged(index.name, index.type, *ends, Fraction(step), index.span)


def _labels(index: Index, keyed: Sequence[Keyed]) -> list[str]:
    """Those of tables as written, then the rest sorted, each in its most common spelling."""
    counts: dict[str, int] = {}
    for *_, coded in keyed:
        uses = np.bincount(coded.codes, minlength=len(coded.values)).tolist()
        for text, count in zip(coded.values.tolist(), uses, strict=True):
            counts[text] = counts.get(text, 0) + count
    spellings: dict[str, str] = {}
    for text, count in counts.items():
        other = spellings.setdefault(key := folded(text), text)
        if other is not text and (-count, text) < (-counts[other], other):
            spellings[key] = text
    tabled = [str(member) for member in index.tabled]
    for text in tabled:
        spellings.pop(folded(text), None)
    return [*tabled, *sorted(spellings.values())]


def _on_grid(index: Index, keyed: Sequence[Keyed], values: Array, step: int) -> Array:
    """The times that start an interval. Any other is an error, unless its `read` skips those.

    Intervals that divide an hour are aligned to the day's start, and others to each other.
    """
    zone = zone_of(index.type)
    offsets, counts = np.unique(values % step, return_counts=True)
    usual, kept = int(offsets[counts.argmax()]), [np.array(index.tabled, np.int64)]
    for plan, key, column, coded in keyed:
        is_in_hour = HOUR % step == 0
        past = (
            to_clock(coded.values, zone) - plan.day_starts if is_in_hour else coded.values - usual
        )
        off = past % step != 0
        if zone and is_in_hour and _changes_by_less(zone, coded.values, step):
            off = (coded.values - coded.values.min()) % step != 0
        if off.any() and (off.all() or not plan.skip_off_grid):
            at = coded.first_where(off)
            start = int(coded.values[coded.codes[at]])
            raise off_grid(plan, key, column, at, start - int(past[coded.codes[at]]) % step)
        kept.append(coded.values[~off])
    return np.concatenate(kept)


def _changes_by_less(zone: Zone, instants: Array, step: int) -> bool:
    """Whether the clocks move by part of an interval, as Lord Howe's do by half an hour."""
    return len(np.unique(zone.offsets(instants) % step)) > 1


def off_grid(plan: ReadPlan, key: Key, column: Column, at: int, before: int) -> RuleError:
    assert isinstance(key.type, Time)
    edge = (plan.stamps or Edge.START).value
    message = f"{quoted(column.text(at))} is not the {edge} of an interval of {key.index}"
    help = (
        f"the nearest one before it starts at {member_text(key.type, before)}; "
        "mend the time, or check the length of the index's intervals\n"
        'to leave out the rows between the times of the index, add the line off_grid: "skip"'
    )
    return column.fault(at, message, help)


def _too_long(index: Index, type: Time, keyed: Sequence[Keyed], first: int, last: int) -> RuleError:
    places = [
        column.place(coded.first_where(coded.values == end))
        for end in (first, last)
        for _, _, column, coded in keyed
        if (coded.values == end).any()
    ]
    message = (
        f"{index.name} would run from {format_time(type.grain, first, type.zone)} to "
        f"{format_time(type.grain, last, type.zone)}, "
        f"over the limit of {limits.INDEX_MEMBERS:,} members"
    )
    return data_fault(message, keyed[0][1].span, "look for a mistyped year", *places[:4])
