"""A held value as a figure: in its unit, and as people write it."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import field, frozen

from pursuant.evaluate.sampling.statistics import spread
from pursuant.program import tree
from pursuant.values import numbers
from pursuant.values.display import format_amount, format_number
from pursuant.values.members import member_text
from pursuant.values.numbers import Array
from pursuant.values.types import Boolean, Label, Quantity, Time, Type
from pursuant.values.unit_registry import simplified
from pursuant.values.units import PERCENT

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

Plain = int | float | bool | str | None


@frozen
class Summary:
    """An uncertain value, in its unit."""

    mean: float
    sd: float
    p10: float
    p50: float
    p90: float


@frozen
class Shown:
    """One value in the unit that it is shown in."""

    content: Fraction | float | bool | str | Summary | None
    unit: str = ""
    currency: str | None = field(default=None, repr=False)

    @property
    def plain(self) -> Plain:
        """As JSON has it. A float is given as it is read, at 15 significant digits."""
        content = self.content
        if isinstance(content, Summary):
            return None
        if not isinstance(content, Fraction | float):
            return content
        if isinstance(content, float):
            read = float(f"{content:.15g}")
            return int(read) if read.is_integer() and abs(read) < 2**53 else read
        return int(content) if content.denominator == 1 and abs(content) < 2**53 else float(content)

    def brief(self) -> str:
        """As it is put into a formula. An uncertain value stands as its mean, marked with ~."""
        if isinstance(self.content, Summary):
            return "~" + format_amount(self.content.mean, self.unit, self.currency)
        return self.text()

    def text(self, decimals: int | None = None, with_unit: bool = True) -> str:
        content = self.content

        def amount(number: Fraction | float) -> str:
            if with_unit or not self.unit:
                return format_amount(number, self.unit, self.currency, decimals)
            return format_number(
                number, decimals, money=self.unit.partition("/")[0] == self.currency
            )

        if isinstance(content, Summary):
            mean, low, high = map(amount, (content.mean, content.p10, content.p90))
            return f"mean {mean} (p10 {low}, p90 {high})"
        if isinstance(content, bool):
            return str(content).lower()
        return (
            "N/A" if content is None else content if isinstance(content, str) else amount(content)
        )


def shown(run: Run, type: Type, unit: str, samples: Array, is_none: Array | None = None) -> Shown:
    """One cell, held in the type's own unit. `samples` has one entry unless it is uncertain."""
    currency = run.program.currency
    if is_none is not None and is_none.any():
        samples = np.broadcast_to(samples, np.broadcast_shapes(samples.shape, is_none.shape))
        samples = samples[~np.broadcast_to(is_none, samples.shape)]
    if len(samples) == 0:
        return Shown(None, unit, currency)
    factor = type.unit.display_factor if isinstance(type, Quantity) else Fraction(1)
    if len(samples) > 1 and isinstance(type, Quantity | Boolean):
        values = numbers.floats(samples) * float(factor)
        summary = (values.mean(), spread(values)[0], *np.percentile(values, [10, 50, 90]))
        return Shown(Summary(*map(float, summary)), unit, currency)
    held: Any = samples[0]
    if len(samples) > 1 and (samples != held).any():
        return Shown("(uncertain)")
    if isinstance(type, Label | Time):
        return Shown(member_text(type, run.member(type, held)))
    if isinstance(type, Boolean):
        return Shown(bool(held))
    return Shown(
        held * factor if isinstance(held, Fraction) else float(held) * float(factor) + 0.0,
        unit,
        currency,
    )


def shown_part(
    run: Run, formula: tree.Formula, samples: Array, is_none: Array | None = None
) -> Shown:
    """The value of part of a formula, in the unit that a reader would look for."""
    type = formula.type
    if isinstance(formula, tree.Reference):
        definition = run.program.case(formula.cases).definition(formula.name)
        return shown(run, definition.type, definition.unit, samples, is_none)
    if isinstance(type, Quantity):
        unit = (
            PERCENT
            if type.unit == PERCENT and isinstance(formula, tree.Statistic)
            else simplified(type.unit)
        )
        samples = numbers.scaled(samples, type.unit.factor_to(unit))
        return shown(run, Quantity(unit), str(unit), samples, is_none)
    return shown(run, type, "", samples, is_none)


def show(run: Run, formula: tree.Formula, samples: Array) -> str:
    return shown_part(run, formula, samples).text()
