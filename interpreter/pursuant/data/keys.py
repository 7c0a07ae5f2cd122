"""Reading key columns, which say which member of an index each row is for."""

import re

import numpy as np

from pursuant.data.columns import Coded, Column, RowGroup
from pursuant.data.numbers import read_numbers
from pursuant.data.times import read_intervals, read_time_key
from pursuant.diagnostics import Diagnostic
from pursuant.program.read_plan import Key, ReadPlan
from pursuant.values.parse_cells import is_total, quoted, tidy, written_number
from pursuant.values.parse_times import written_time
from pursuant.values.timeline import Grain
from pursuant.values.types import Label, Time

_GARBLED = re.compile("\ufffd|[\xa1-\xff]{3}|[\xa1-\xbf][\xa1-\xff]|[\xc2-\xdf][\xa1-\xbf]")


def looks_like_member(key: Key, text: str) -> bool:
    if isinstance(key.type, Label):
        text = tidy(text)
        return bool(text) and (key.members is None or key.members.find(text) is not None)
    if isinstance(key.type, Time):
        return written_time(text) is not None
    number = written_number(text)
    return number is not None and not number.unit


def read_key(key: Key, group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> Coded:
    """Parse a key column: labels as text, times as their codes, and numbers as floats."""
    columns = [group.columns[wanted] for wanted in key.columns]
    if isinstance(key.type, Time):
        if key.type.grain is Grain.INSTANT:
            return read_intervals(key, columns, plan, notes)
        return read_time_key(key, columns[0], key.type.grain, plan, notes)
    if isinstance(key.type, Label):
        coded = read_labels(columns[0])
        empty = coded.values == ""
        if key.from_data:
            _check_new_labels(key, columns[0], coded, notes)
    else:
        coded = Coded(*np.unique(read_numbers(columns[0], None, plan), return_inverse=True))
        empty = np.isnan(coded.values)
    if empty.any():
        raise columns[0].no_key(coded.first_where(empty), key.index)
    return coded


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
