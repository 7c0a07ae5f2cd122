"""Converting the evaluator's values to display units and texts.

The evaluator holds 22.1% as 0.221, and a label or a time as an integer code.
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from attrs import field, frozen

from pursuant.evaluate.run import Run
from pursuant.evaluate.sampling.statistics import spread
from pursuant.program import tree
from pursuant.values import numbers
from pursuant.values.display import format_amount, format_number
from pursuant.values.financial_years import format_year, is_year
from pursuant.values.members import member_text
from pursuant.values.numbers import Array
from pursuant.values.types import FINANCIAL_YEAR, Boolean, Label, Quantity, Time, Type
from pursuant.values.unit_registry import simplified, simplified_percentage
from pursuant.values.units import NUMBER, PERCENT, Unit

Plain = int | float | bool | str | None

_format_amount = lru_cache(maxsize=4096, typed=True)(format_amount)
"""A derivation writes each value again in every formula that reads it."""


@frozen
class Summary:
    """The statistics of an uncertain value, in its display unit."""

    mean: float
    sd: float
    p10: float
    p50: float
    p90: float

    @property
    def printed_mean(self) -> float:
        """Sampling leaves a mean of zero a hair from it, and a reader is not shown that."""
        return 0.0 if abs(self.mean) < 1e-6 * (self.p90 - self.p10) else self.mean


@frozen
class Shown:
    """One value in its display unit, ready to be written as text or JSON."""

    content: Fraction | float | bool | str | Summary | None
    unit: str = ""
    currency: str | None = field(default=None, repr=False)
    is_financial_year: bool = field(default=False, repr=False)
    """It is written as 2023-24, though in JSON it is the number 2023."""

    @property
    def plain(self) -> Plain:
        """The value for JSON. A float is rounded to 15 significant digits."""
        content = self.content
        if isinstance(content, Summary):
            return None
        if not isinstance(content, Fraction | float):
            return content
        if isinstance(content, float):
            read = float(f"{content:.15g}")
            return int(read) if read.is_integer() and abs(read) < 2**53 else read
        return plain_number(content)

    @property
    def number(self) -> Fraction | float | None:
        """The value if it is a number, or the mean if it is uncertain."""
        content = self.content.mean if isinstance(self.content, Summary) else self.content
        return content if isinstance(content, Fraction | float) else None

    def brief(self) -> str:
        """The text to substitute into a formula. An uncertain value is its mean, marked with ~."""
        if isinstance(self.content, Summary):
            return "~" + format_amount(self.content.mean, self.unit, self.currency)
        return self.text()

    def text(self, decimals: int | None = None, with_unit: bool = True) -> str:
        content = self.content

        def amount(number: Fraction | float) -> str:
            if self.is_financial_year and is_year(number):
                return format_year(number)
            if with_unit or not self.unit:
                return _format_amount(number, self.unit, self.currency, decimals)
            if self.unit == "year":
                return _format_amount(number, "year", None, decimals).removesuffix(" year")
            is_money = self.unit.partition("/")[0] == self.currency
            return format_number(number, decimals, money=is_money)

        if isinstance(content, Summary):
            mean, low, high = map(amount, (content.mean, content.p10, content.p90))
            return f"mean {mean} (p10 {low}, p90 {high})"
        return plain_text(content) if isinstance(content, bool | str | None) else amount(content)


def plain_number(number: Fraction) -> int | float:
    return int(number) if number.denominator == 1 and abs(number) < 2**53 else float(number)


def plain_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "N/A" if value is None else str(value)


def show_cell(
    run: Run,
    type: Type,
    unit: str,
    samples: Array,
    is_none: Array | None = None,
    mean_only: bool = False,
) -> Shown:
    """Convert one cell. `samples` has one entry unless the cell is uncertain.

    `mean_only` saves ranking the samples, for a caller that wants only the `brief` text.
    """
    currency = run.program.currency
    if is_none is not None and is_none.any():
        samples = np.broadcast_to(samples, np.broadcast_shapes(samples.shape, is_none.shape))
        samples = samples[~np.broadcast_to(is_none, samples.shape)]
    if len(samples) == 0:
        return Shown(None, unit, currency)
    factor = (type.unit if isinstance(type, Quantity) else NUMBER).display_factor
    if len(samples) > 1 and isinstance(type, Quantity | Boolean):
        values = numbers.floats(samples) * float(factor)
        if mean_only:
            return Shown(Summary(float(values.mean()), *[math.nan] * 4), unit, currency)
        summary = (values.mean(), spread(values)[0], *np.percentile(values, [10, 50, 90]))
        return Shown(Summary(*map(float, summary)), unit, currency)
    held: Any = samples[0]
    if len(samples) > 1 and (samples != held).any():
        return Shown("(uncertain)")
    if isinstance(type, Label | Time):
        return Shown(member_text(type, run.member(type, held)))
    if isinstance(type, Boolean):
        return Shown(bool(held))
    if type == FINANCIAL_YEAR:
        return Shown(numbers.as_fraction(held), is_financial_year=True)
    if isinstance(held, Fraction):
        return Shown(held if factor == 1 else held * factor, unit, currency)
    return Shown(float(held) * float(factor) + 0.0, unit, currency)


def show_part(
    run: Run,
    formula: tree.Formula,
    samples: Array,
    is_none: Array | None = None,
    mean_only: bool = False,
) -> Shown:
    """Convert the value of part of a formula, choosing the unit that a reader would expect."""
    type = formula.type
    if isinstance(formula, tree.Reference):
        definition = run.program.case(formula.cases).definition(formula.name)
        # In arithmetic a financial year is shown as its number, or 2023-24 - 1 would puzzle.
        type = type if definition.type == FINANCIAL_YEAR else definition.type
        return show_cell(run, type, definition.unit, samples, is_none, mean_only)
    if isinstance(type, Quantity) and not type.is_financial_year:
        is_statistic = isinstance(formula, tree.Statistic) and type.unit == PERCENT
        keeps_percent = is_statistic or tree.keeps_percent(formula)
        usual, factor, unit = _usual_unit(type.unit, keeps_percent)
        return show_cell(run, usual, unit, numbers.scaled(samples, factor), is_none, mean_only)
    return show_cell(run, type, "", samples, is_none, mean_only)


@lru_cache(maxsize=256)
def _usual_unit(unit: Unit, keeps_percent: bool) -> tuple[Quantity, Fraction, str]:
    """The type to show a part in, the factor that converts to it, and its unit as written."""
    usual = (simplified_percentage if keeps_percent else simplified)(unit)
    return Quantity(usual), unit.factor_to(usual), str(usual)


def show_array(run: Run, type: Type, values: Array) -> Array:
    """Convert many cells at once: numbers to unrounded floats, and labels and times to texts."""
    if isinstance(type, Quantity):
        return np.asarray(numbers.floats(values) * float(type.unit.display_factor) + 0.0)
    if isinstance(type, Label | Time):
        codes, where = np.unique(values, return_inverse=True)
        texts = [member_text(type, run.member(type, code)) for code in codes]
        return np.asarray(np.array(texts, dtype=object)[where]).reshape(values.shape)
    return values
