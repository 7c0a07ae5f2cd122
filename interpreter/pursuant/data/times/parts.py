"""Reading each row's place in its day: a period's number, an hour, or a time."""

import re
from collections.abc import Callable, Sequence
from enum import Enum, auto

import numpy as np
from attrs import frozen

from pursuant.data.coded import distinct_pairs
from pursuant.data.columns import Column
from pursuant.data.evidence.times import edge_said, words_of
from pursuant.data.times.spellings import HOUR, Part, written_part
from pursuant.data.times.stamps import require_length
from pursuant.program.read_plan import Edge, Key
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import SpellingError, plain, quoted

_HOURS = re.compile(r"(?i)(?<!half )(?<!half-)(?<!quarter )\b(?:hours?|hr|he|hb|hourending)\b")
_MINUTES = re.compile(r"(?i)\bmin(?:ute)?s?\b")
_BEGINNING = ("hb", "hourbeginning")


class Kind(Enum):
    PERIOD = auto()
    """Numbered from 1, in elapsed time."""
    HOUR = auto()
    """Numbered from 1, by the hour's end. Where the clocks change, files differ in how."""
    TIME = auto()
    """A clock time, which may mark the start or the end."""
    START = auto()
    """A clock time that is surely the start, as in a range."""


@frozen(eq=False)
class DayParts:
    kind: Kind
    seconds: Array
    """For each distinct part, how far into the day it is."""
    codes: Array


def read_day_parts(columns: Sequence[Column], key: Key, step: Callable[[], int]) -> DayParts:
    """Read one column, or an hour's and then an interval's or a minute's."""
    if len(columns) == 1:
        return _read_one(columns[0], key, step)
    hours, within = _parse(columns[0], key), _parse(columns[1], key)
    is_minutes = _MINUTES.fullmatch(words_of(columns[1].heading).strip()) is not None
    said = edge_said(columns[0])
    from_zero = said[0] is Edge.START if said else is_minutes
    if from_zero or not any(hour.number is None for hour in hours):
        starts = _numbered(columns[0], hours, 0 if from_zero else 1, 24, "hour") * HOUR
    else:
        starts = np.array([hour.seconds - HOUR * (hour.length is None) for hour in hours], np.int64)
    if is_minutes:
        into_hour = _numbered(columns[1], within, 0, 59, "minute") * 60
    else:
        into_hour = _numbered(columns[1], within, 1, HOUR // step() - 1, "interval") * step()
    hour, part, codes = distinct_pairs(columns[0].distinct[1], columns[1].distinct[1])
    kind = (Kind.TIME if is_minutes else Kind.START) if from_zero else Kind.HOUR
    return DayParts(kind, starts[hour] + into_hour[part], codes)


def _read_one(column: Column, key: Key, step: Callable[[], int]) -> DayParts:
    parts, (texts, codes) = _parse(column, key), column.distinct
    forms = [(part.number is None, part.length is None) for part in parts]
    for code in (code for code, form in enumerate(forms) if form != forms[0]):
        both = f"{quoted(texts[code])} and {quoted(texts[0])}"
        message = f"{both} are not both periods, both times, or both ranges"
        raise column.misspelt(column.first_with(code), message, "write the whole column one way")
    if not parts or parts[0].number is None:
        kind = Kind.START if parts and parts[0].length is not None else Kind.TIME
        return DayParts(kind, np.array([part.seconds for part in parts], np.int64), codes)
    numbers, said = [part.number or 0 for part in parts], edge_said(column)
    are_hours = any(_HOURS.search(words_of(remark.text)) for remark in column.remarks[:1])
    are_hours |= 0 in numbers and key.step == HOUR
    if not (parts[0].prefix or are_hours) or max(numbers) > 25:
        return DayParts(Kind.PERIOD, _numbered(column, parts, 1, None, "period") * step(), codes)
    if step() < HOUR or (step() > HOUR and (parts[0].prefix or said)):
        message = f"these are hours, but an interval of {key.index} is not an hour long"
        help = "name the column of intervals within the hour too, or read it by an index of hours"
        raise column.misspelt(0, message, help)
    begins = parts[0].prefix in _BEGINNING or (said[0] is Edge.START if said else 0 in numbers)
    if begins and step() == HOUR:
        return DayParts(Kind.START, _numbered(column, parts, 0, 23, "hour") * HOUR, codes)
    kind = Kind.HOUR if step() == HOUR else Kind.PERIOD
    return DayParts(kind, _numbered(column, parts, 1, None, "period") * step(), codes)


def _parse(column: Column, key: Key) -> list[Part]:
    texts = column.distinct[0]
    are_fractions = any(re.fullmatch(r"0[.,][0-9]*[1-9][0-9]*", plain(text)) for text in texts)

    def parse(text: str) -> Part:
        part = written_part(text, are_fractions)
        if part is None:
            message = f"{quoted(text)} is neither a period number nor a time of day"
            raise SpellingError(message, "write a period as 1, or a time as 08:30")
        if part.length is not None and len(key.columns) % 2 == 0:
            require_length(text, part.length, key.step, may_span_change=False)
        return part

    parts = column.parse_distinct(parse)
    if None in parts:
        raise column.no_key(column.first_with(parts.index(None)), key.index)
    return [part for part in parts if part is not None]


def _numbered(column: Column, parts: list[Part], first: int, most: int | None, noun: str) -> Array:
    """How many come before each numbered part. `most` is the most that may."""
    for code, part in enumerate(parts):
        before = -1 if part.number is None else part.number - first
        if before < 0 or (most is not None and before > most):
            message = f"there is no {noun} {column.distinct[0][code].strip()}"
            last = "" if most is None else f" to {first + most}"
            help = f"{noun}s are numbered from {first}{last}, and a time of day is written as 08:30"
            raise column.misspelt(column.first_with(code), message, help)
    return np.array([(part.number or 0) - first for part in parts], np.int64)
