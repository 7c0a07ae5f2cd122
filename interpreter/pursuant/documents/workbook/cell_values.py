"""Converting values for a spreadsheet: to cell values, formula literals and number formats."""

import datetime
import re
from fractions import Fraction
from typing import Any

import numpy as np

from pursuant.diagnostics import fault
from pursuant.documents.workbook.formula_text import NoFormula
from pursuant.evaluate.run import Run
from pursuant.values import numbers, timeline
from pursuant.values.numbers import Array
from pursuant.values.timeline import SECONDS_A_DAY, Grain
from pursuant.values.types import FINANCIAL_YEAR, Boolean, Label, Quantity, Time, Type

NONE = "N/A"
"""Text, so that arithmetic on it is an error in a spreadsheet too."""

_SERIAL_OF_1970 = 25_569
_FIRST_DAY = timeline.day_code(datetime.date(1900, 3, 1))
_LONGEST_QUOTED = 255
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_TIME_FORMATS = {Grain.INSTANT: "yyyy-mm-dd hh:mm", Grain.MONTH: "yyyy-mm"}
_TIME_UNITS = {
    Grain.INSTANT: "date and time",
    Grain.DAY: "date",
    Grain.MONTH: "month",
    Grain.QUARTER: "quarter, by its first day",
}


def sanitise(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text)


def may_pass_for_none(run: Run, type: Type) -> bool:
    """Whether a value of this type could be a label that a spreadsheet takes for none."""
    return isinstance(type, Label) and NONE in map(str.upper, run.labels.texts)


def to_cell_values(run: Run, type: Type, held: Array) -> Array:
    """A percentage stays a share of 1, and a month or a quarter is its first day."""
    if isinstance(type, Label):
        return np.array([sanitise(text) for text in run.labels.texts], dtype=object)[held]
    if not isinstance(type, Time):
        return held if held.dtype == bool else numbers.floats(held)
    days = timeline.first_day(held, type.grain, type.zone)
    if (days < _FIRST_DAY).any():
        early = timeline.format_time(Grain.DAY, int(days.min()))
        message = f"a workbook cannot hold {early}: a spreadsheet's dates start in March 1900"
        raise fault(message, None)
    if type.grain is Grain.INSTANT:
        clocks = timeline.to_clock(held, type.zone)
        return np.asarray((clocks + _SERIAL_OF_1970 * SECONDS_A_DAY) / SECONDS_A_DAY)
    return np.asarray(days + _SERIAL_OF_1970, dtype=float)


def number_text(number: Fraction | float) -> str:
    return repr(float(number)).upper().removesuffix(".0")


def literal(type: Type, value: Any) -> str:
    if value is None:
        return f'"{NONE}"'
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        if len(value) > _LONGEST_QUOTED:
            raise NoFormula("its text is too long for a formula")
        # XlsxWriter would take FILTER( for a function, even within quotes.
        quoted = '"' + sanitise(value).replace('"', '""') + '"'
        split = re.sub(r"(?<=[A-Z])\(", '"&"(', quoted)
        return quoted if split == quoted else f"({split})"
    if isinstance(type, Time):
        value = int(timeline.to_clock(np.array(value), type.zone))
        day = timeline.to_date(int(timeline.first_day(np.array([value]), type.grain, None)[0]))
        if timeline.day_code(day) < _FIRST_DAY:
            raise NoFormula("a spreadsheet has no dates so early")
        date, seconds = f"DATE({day.year},{day.month},{day.day})", value % SECONDS_A_DAY
        if type.grain is not Grain.INSTANT or not seconds:
            return date
        return f"({date}+TIME({seconds // 3600},{seconds // 60 % 60},{seconds % 60}))"
    text = number_text(value * 100) + "%" if is_percentage(type) else number_text(value)
    return f"({text})" if value < 0 else text


def is_percentage(type: Type) -> bool:
    return isinstance(type, Quantity) and type.unit.display_factor == 100


def unit_text(type: Type) -> str:
    if type == FINANCIAL_YEAR:
        return "financial year, by its start"
    if isinstance(type, Quantity):
        return str(type.unit if is_percentage(type) else type.unit.without_percent)
    if not isinstance(type, Time):
        return ""
    return _TIME_UNITS[type.grain] + (f" in {type.zone.name}" if type.zone else "")


def number_format(type: Type, values: Array, is_entered: bool) -> str:
    """Entered values are shown in full. Calculated ones get the decimals that they need."""
    if isinstance(type, Time):
        return _TIME_FORMATS.get(type.grain, "yyyy-mm-dd")
    if is_percentage(type) or (isinstance(type, Boolean) and values.dtype != bool):
        return "0.0###%"
    if isinstance(type, Boolean):
        return '"TRUE";"TRUE";"FALSE"'  # LibreOffice would show an array formula's as 1 or 0.
    if not isinstance(type, Quantity) or is_entered:
        return "General"
    largest = float(np.abs(values).max(initial=0))
    if 0 < largest < 0.01 or (largest < 10_000 and (values == np.rint(values)).all()):
        return "General"
    return "#,##0.00" if largest >= 100 else "0.00###"
