"""The unit of a column of numbers: from `in`, from the file's words, or from the cells."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

from attrs import evolve, field, frozen

from pursuant.values.parse_cells import SpellingError, plain, quoted
from pursuant.values.types import Quantity, describe_pair
from pursuant.values.unit_phrases import as_unit, is_scale
from pursuant.values.unit_registry import UnitTextError, currency_of, parse_unit, unknown_unit
from pursuant.values.unit_words import hundredth, is_foreign
from pursuant.values.units import NUMBER, PERCENT, Unit

_BRACKET = re.compile(r"(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])[ *]*$")
_PLAIN_NUMBER = ("number", "per unit", "p.u.", "pu", "ratio", "fraction", "count", "no.")
FINER_KINDS = re.compile(r"_LHV|_fuel|CO2e")


def split_heading(heading: str) -> tuple[str, str | None]:
    """A heading's name, and what stands in brackets at its end."""
    text = plain(heading)
    match = _BRACKET.search(text[-200:])
    if match is None:
        return text, None
    return text[: -len(match[0])].strip(), (match[1] or match[2] or "").strip() or None


@frozen(slots=False)
class ColumnUnit:
    """How the numbers of one column become those of the input `name`, which is held in `held`."""

    name: str
    held: Unit
    units: Mapping[str, Unit] = field(repr=False)
    """The units that are known by name."""
    written: Unit | None = None
    """Given by `in`."""
    headed: Unit | None = None
    """Given by the file."""
    in_table: bool = False

    @property
    def stated(self) -> Unit | None:
        return self.written or self.headed

    @property
    def unit(self) -> Unit:
        return self.stated or self.held

    @cached_property
    def known(self) -> dict[str, Unit]:
        """The named units, with `$` and `¢`, in the input's own currency if they can be."""
        own = self.units[currency_of(self.held) or "USD"]
        dollar = self.units.get("$", self.units["USD"]) if _no_dollar(own) else own
        cent = hundredth("cents", dollar if own == self.units["GBP"] else own)
        return {**self.units, "$": dollar, "¢": cent}

    def parse(self, text: str) -> Unit:
        """A unit as a heading or a cell spells it. Raises UnitTextError."""
        if text.casefold() in _PLAIN_NUMBER:
            return NUMBER
        try:
            return parse_unit(text, self._named)
        except UnitTextError:
            unit = as_unit(text, self.known)
            if unit is None or is_foreign(unit) or is_scale(unit):
                raise
            return unit

    def read(self, text: str) -> Unit | None:
        """Like `parse`, but a bare scale will do, and other text gives None."""
        try:
            return self.parse(text)
        except UnitTextError:
            unit = as_unit(text, self.known)
            return None if unit is None or is_foreign(unit) else unit

    def _named(self, name: str) -> Unit:
        if name not in self.known:
            raise unknown_unit(name, self.units)
        return self.units.get(name) or self.known[name]

    def labelled(self, text: str, where: str) -> ColumnUnit:
        """For a column that gives `text` as its unit."""
        try:
            unit = self.parse(text)
        except UnitTextError:
            if self.written:
                return self
            message = f"{quoted(text)} in {where} is not a unit that Pursuant knows"
            raise SpellingError(message, self.say_with_in) from None
        return self.given(unit, text, where)

    def given(self, unit: Unit, text: str, where: str) -> ColumnUnit:
        """For a column whose unit the file gives, as `text`."""
        if self.written and self._refines(self.written, unit, text):
            return evolve(self, headed=unit if unit == PERCENT else None)
        if self.stated and not same_size(self.stated, unit):
            source = "the rule" if self.written else "the file also"
            message = f"{where} says {text}, but {source} says {str(self.stated) or 'number'}"
            help = "take out `in` to use the file's own unit" if self.written else "mend the file"
            raise SpellingError(message, help)
        self.require_fit(unit, f"{where} is in {text}")
        return evolve(self, headed=unit)

    def require_fit(self, unit: Unit, claim: str) -> None:
        if not unit.fits(self.held):
            found, needed = describe_pair(Quantity(unit), Quantity(self.held))
            help = (
                f"that is {found}, not {needed}: "
                "read it into an input of that kind, and convert it in a formula"
            )
            raise SpellingError(f"{claim}, but {self.holding}", help)

    def factor(self, beside: str, cell: str) -> Fraction:
        """What a cell's digits are multiplied by, given what is written beside them."""
        unit = self._of_cell(beside, cell) if beside else self.unit
        return unit.factor_to(self.held) / unit.display_factor

    def casts_doubt(self, beside: str) -> bool:
        """Whether a cell with this unit makes the unit of the column's bare numbers ambiguous."""
        try:
            return beside == "%" or self.factor(beside, "") != self.factor("", "")
        except SpellingError:
            return False

    def _of_cell(self, beside: str, cell: str) -> Unit:
        try:
            unit = self.parse(beside)
        except UnitTextError:
            help = "leave only the number in the cell, and give its unit in the heading"
            raise SpellingError(f"{quoted(cell)} is not a number", help) from None
        if unit == PERCENT and (not self.unit.dimension or self.unit.display_factor == 100):
            return self.unit.without_percent * PERCENT
        currency = currency_of(self.unit)
        if currency and unit == self.units[currency] and not (beside == "$" and _no_dollar(unit)):
            # A bare sign only marks money: $32 under "$/MWh" is a price.
            if self.stated or any(named.name == currency for named, _ in self.held.factors):
                return self.unit
            message = f"{quoted(cell)} could be in {currency} or in {self.held}"
            raise SpellingError(message, self.say_with_in)
        if beside.startswith("$") and _no_dollar(self.held):
            raise SpellingError(f"{quoted(cell)} is in dollars, but {self.holding}", "mend it")
        self.require_fit(unit, f"{quoted(cell)} is in {beside}")
        if self.stated and not same_size(self.stated, unit):
            message = f"{quoted(cell)} is in {beside}, but its column is in {self.stated}"
            raise SpellingError(message, "write the whole column in one unit")
        return unit

    @staticmethod
    def _refines(written: Unit, headed: Unit, text: str) -> bool:
        """Whether `in` refines the heading's unit, as GJ_LHV does GJ, without contradiction."""
        if (written, headed) == (NUMBER, PERCENT):
            return True
        # A lone letter, as in "Cost (m)", is as likely a scale or a footnote.
        if len(text) == 1 and text.isalnum() and not headed.fits(written):
            return True
        return written != headed and FINER_KINDS.sub("", str(written)) == str(headed)

    @property
    def holding(self) -> str:
        return f"{self.name} is " + (f"in {self.held}" if self.held.factors else "a plain number")

    @property
    def say_with_in(self) -> str:
        if self.in_table:
            return f"give the unit in the heading, as {self.name} ({self.held})"
        return "say which unit its numbers are in: write `in` and that unit after the heading"


def same_size(first: Unit, second: Unit) -> bool:
    return first.fits(second) and (
        first.size / first.display_factor == second.size / second.display_factor
    )


def _no_dollar(unit: Unit) -> bool:
    return currency_of(unit) in ("EUR", "GBP")
