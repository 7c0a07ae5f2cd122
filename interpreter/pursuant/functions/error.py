"""`error(…)`, with which a formula stops the run and says why."""

from typing import Any

import numpy as np

from pursuant.functions.entry import Arguments, Builtin
from pursuant.values import numbers
from pursuant.values.display import format_amount, plain_number
from pursuant.values.financial_years import format_year, is_year
from pursuant.values.numbers import Array
from pursuant.values.timeline import format_time
from pursuant.values.types import BOOLEAN, Label, Quantity, Time
from pursuant.values.unit_registry import simplified_percentage


def _stop(call: Arguments) -> Array:
    active, *arrays = np.broadcast_arrays(call.active(), *call.arrays)
    if active.any():
        first = int(active.argmax())
        texts = [_text(call, place, array.flat[first]) for place, array in enumerate(arrays)]
        spaced = (text if text.startswith((",", ";", ":", ".")) else f" {text}" for text in texts)
        call.refuse(active, "".join(spaced).strip())
    if isinstance(call.result, Quantity):
        return numbers.ZERO
    return np.zeros(1, dtype=bool if call.result == BOOLEAN else np.int64)


def _text(call: Arguments, place: int, value: Any) -> str:
    match call.types[place]:
        case Label():
            return call.label_texts[int(value)]
        case Time(grain, zone):
            return format_time(grain, int(value), zone)
        case Quantity(is_financial_year=True) if is_year(value):
            return format_year(value)
        case Quantity(unit):
            # A percentage of an amount is shown as an amount.
            unit = unit if simplified_percentage(unit) is unit else unit.without_percent
            number = numbers.as_fraction(value) * unit.display_factor
            # Every digit is shown, or a value just past a limit would look equal to it.
            decimals = len(plain_number(number).partition(".")[2])
            return format_amount(number, str(unit), decimals=decimals)
    return str(bool(value)).lower()


ERROR = Builtin(
    group="other", usage="error(words, value, …)", arity=(1, None), compute=_stop,
    help="As a branch of an `if`: stops the run, with these words and values as the message.",
    example='function share(x) = if x > 1 then error(x, "is more than the whole") else x\n'
    "expect share(0.4) = 0.4",
    spreadsheet="NA()",
)  # fmt: skip
