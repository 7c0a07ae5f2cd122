"""Reading key columns, which say which member of an index each row is for."""

import re
from collections.abc import Iterator

import numpy as np

from pursuant.data.coded import Coded, distinct_pairs
from pursuant.data.columns import Column, RowGroup
from pursuant.data.messages import data_warning
from pursuant.data.numbers import read_numbers
from pursuant.data.times.intervals import IntervalReader, read_date_key
from pursuant.data.times.spellings import written_part, written_stamp
from pursuant.diagnostics import Diagnostic
from pursuant.program.read_plan import Key, ReadPlan
from pursuant.values.financial_years import looks_like_year, parse_year, written_year
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import (
    SpellingError,
    is_missing,
    is_total,
    quoted,
    tidy,
    written_number,
)
from pursuant.values.types import FINANCIAL_YEAR, Label, Time, is_instant

_YEAR_ENDING = re.compile(r"(?i)(?<![a-z])(?:end(?:ing|ed)?|f?ye|year to)(?![a-z])")
_YEAR_STARTING = re.compile(r"(?i)start|begin|commenc")
_YEARS_END = re.compile(r"(?i)\b(?:(?:years?|months)[- ](?:end(?:ing|ed)?|to [0-9]{2})|fye)\b")
"""In a title or a note, where "end" alone may be about anything."""
_GARBLED = re.compile("\ufffd|[\xa1-\xff]{3}|[\xa1-\xbf][\xa1-\xff]|[\xc2-\xdf][\xa1-\xbf]")


def looks_like_member(key: Key, text: str) -> bool:
    if isinstance(key.type, Label):
        text = tidy(text)
        return bool(text) and (key.members is None or key.members.find(text) is not None)
    if isinstance(key.type, Time):
        # A time that takes several columns may start with its year.
        is_year = len(key.columns) > 1 and re.fullmatch(r"[12][0-9]{3}", tidy(text)) is not None
        return is_year or written_stamp(text) is not None
    if key.type == FINANCIAL_YEAR:
        return looks_like_year(text)
    number = written_number(text)
    return _period_number(text) is not None or (number is not None and not number.unit)


def _period_number(text: str) -> int | None:
    """The number in a label such as TP17 or HE09."""
    part = written_part(text) if tidy(text)[:1].isalpha() else None
    return part and part.number


def read_keys(group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> list[Coded]:
    """Parse each key. Intervals come last, since the others tell a repeated time's rows apart."""
    read = {key: read_key(key, group, plan, notes) for key in plan.keys if not is_instant(key.type)}

    def series(rows: Array) -> Array:
        codes = np.zeros(len(rows), np.int32)
        for coded in read.values():
            codes = distinct_pairs(codes, coded.codes[rows])[2]
        return codes

    for key in plan.keys:
        if key not in read:
            read[key] = IntervalReader(key, group, plan, series, notes).read()
    return [read[key] for key in plan.keys]


def read_key(key: Key, group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> Coded:
    """Parse any key but intervals: labels as text, dates as their codes, and numbers as floats."""
    columns = [group.columns[wanted] for wanted in key.columns]
    if isinstance(key.type, Time):
        return read_date_key(key, columns, key.type.grain, plan, notes)
    if isinstance(key.type, Label):
        coded = read_labels(columns[0])
        empty = coded.values == ""
        if key.from_data:
            _check_new_labels(key, columns[0], coded, notes)
    else:
        is_year = key.type == FINANCIAL_YEAR
        numbers = read_financial_years(columns[0]) if is_year else _read_numbered(columns[0], plan)
        notes.extend(_doubt_of_bare_years(columns[0]) if is_year else ())
        coded = Coded(*np.unique(numbers, return_inverse=True))
        empty = np.isnan(coded.values)
    if empty.any():
        raise columns[0].no_key(coded.first_where(empty), key.index)
    return coded


def _read_numbered(column: Column, plan: ReadPlan) -> Array:
    if len(column) and _period_number(column.text(0)) is not None:
        periods = [_period_number(text) for text in column.distinct[0]]
        if None not in periods:
            return np.asarray(np.array(periods, float)[column.distinct[1]])
    return read_numbers(column, plan)


def read_financial_years(column: Column) -> Array:
    """The year in which each starts, or NaN for an empty cell."""
    texts, codes = column.distinct
    years = np.full(len(texts), np.nan)
    said_by = _what_says_years_end(column)
    for code, text in enumerate(texts):
        try:
            years[code] = np.nan if is_missing(text) else parse_year(text)
            if said_by and not is_missing(text) and written_year(text) is None:
                message = f"by {said_by}, {quoted(text)} is a year's end, not its start"
                raise SpellingError(message, "read it into an index of numbers, and take x[y + 1]")
        except SpellingError as error:
            if (rows := np.flatnonzero(codes == code)).size:
                raise column.fault(int(rows[0]), error.message, error.help) from None
    return np.asarray(years[codes])


def _doubt_of_bare_years(column: Column) -> Iterator[Diagnostic]:
    """Many publishers name a financial year by its end, and do not say so."""
    texts, codes = column.distinct
    bare = [not is_missing(text) and written_year(text) is None for text in texts]
    rows = np.flatnonzero(np.array(bare, dtype=bool)[codes])
    if rows.size and not _YEAR_STARTING.search(column.heading):
        text = column.text(int(rows[0]))
        message = f"{quoted(text)} is taken as the financial year that starts in that year"
        help = (
            'if that is right, write the years in full, or head the column "Year starting"\n'
            "if it is the year's end, read it into an index of numbers, and take x[y + 1]"
        )
        yield data_warning(message, help, column.place(int(rows[0])))


def _what_says_years_end(column: Column) -> str | None:
    """The heading, title or note which says that the column names each year by its end."""
    if _YEAR_ENDING.search(column.heading):
        return "its heading"
    return next((each.source for each in column.remarks if _YEARS_END.search(each.text)), None)


def _check_new_labels(key: Key, column: Column, labels: Coded, notes: list[Diagnostic]) -> None:
    """Catch totals and garbled text now, since any label here would become a member."""
    garbled = None
    for code, text in enumerate(labels.values.tolist()):
        if text[:1] in "TtSsGg" and is_total(text):
            index = key.index
            message = f"{quoted(text)} looks like a total, and would be counted as one more {index}"
            help = f"take the row out; or, if it is a member, list them all with: set {index} = …"
            raise column.fault(column.first_with(code), message, help)
        if garbled is None and not text.isascii() and _GARBLED.search(text):
            garbled = code
    if garbled is not None:
        message = f"{quoted(labels.values[garbled])} looks garbled, as if in another encoding"
        place = column.place(column.first_with(garbled))
        help = "if so, save it as CSV UTF-8"
        notes.append(Diagnostic(message, help=help, places=(place,), severity="warning"))


def read_labels(column: Column) -> Coded:
    texts, codes = column.distinct
    return Coded(np.array([tidy(text) for text in texts], object), codes)
