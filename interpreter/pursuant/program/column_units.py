"""The unit of a column of numbers: from `in`, from its heading, or from the cells themselves."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

from attrs import evolve, field, frozen

from pursuant.values.parse_cells import SpellingError, plain, quoted
from pursuant.values.types import Quantity, describe_pair
from pursuant.values.unit_registry import UnitTextError, currency_of, parse_unit, unknown_unit
from pursuant.values.units import NUMBER, PERCENT, Unit, unit_of

_BRACKET = re.compile(r"(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])[ *]*$")
_SYMBOLS = re.compile(r"\b[A-Z]{1,3}\$|[€£]")
_CURRENCIES = {
    "A$": "AUD", "AU$": "AUD", "S$": "SGD", "SG$": "SGD", "US$": "USD", "NZ$": "NZD",
    "€": "EUR", "£": "GBP",
}  # fmt: skip
_SCALE = re.compile(
    r"\$ ?(?:[kmb]|mn|bn|mil)\b|\b[km]\$|['$]000|\b000s\b|\b(?:thousand|million|billion)s?\b", re.I
)
_FINER_KINDS = re.compile(r"_LHV|_fuel|CO2e")


def split_heading(heading: str) -> tuple[str, str | None]:
    """A heading's name, and what stands in brackets at its end."""
    text = plain(heading)
    match = _BRACKET.search(text[-200:])
    if match is None:
        return text, None
    return text[: -len(match[0])].strip(), (match[1] or match[2] or "").strip() or None


@frozen
class ColumnUnit:
    """How the numbers of one column become those of the input `name`, which is held in `held`."""

    name: str
    held: Unit
    units: Mapping[str, Unit] = field(repr=False)
    """The units that are known by name."""
    written: Unit | None = None
    """Given by `in`."""
    headed: Unit | None = None
    in_table: bool = False

    @property
    def stated(self) -> Unit | None:
        return self.written or self.headed

    @property
    def unit(self) -> Unit:
        return self.stated or self.held

    def parse(self, text: str) -> Unit:
        """A unit as a heading or a cell spells it. Raises UnitTextError."""
        if text.casefold() in ("number", "percent", "per cent"):
            return NUMBER if text.casefold() == "number" else PERCENT
        text = _SYMBOLS.sub(lambda match: _CURRENCIES.get(match[0], match[0].rstrip("$")), text)
        return parse_unit(re.sub(r"(?i)\s+per\s+", "/", text), self._named)

    def _named(self, name: str) -> Unit:
        if name == "$" and name not in self.units:
            # Any currency will do to show that money is not what this input holds.
            return self.units[currency_of(self.held) or "AUD"]
        if name in self.units:
            return self.units[name]
        alike = [known for known in self.units if known.casefold() == name.casefold()]
        if len(alike) == 1 and len(name) > 2 and (name.isupper() or name.islower()):
            return self.units[alike[0]]
        raise unknown_unit(name, self.units)

    def under(self, heading: str) -> ColumnUnit:
        """For the column with this heading."""
        bracket = split_heading(heading)[1]
        if bracket is not None:
            return self.labelled(bracket, f"the heading {quoted(heading)}")
        if self.written is None and (hint := self._other_unit_in(heading)):
            message = f"the heading {quoted(heading)} mentions {hint}, and {self._holding}"
            raise SpellingError(message, self._say_with_in)
        return self

    def labelled(self, text: str, where: str) -> ColumnUnit:
        """For a column that gives `text` as its unit."""
        try:
            unit = self.parse(text)
        except UnitTextError:
            if self.written:
                return self
            message = f"{quoted(text)} in {where} is not a unit that Pursuant knows"
            raise SpellingError(message, self._say_with_in) from None
        if self.written and self._refines(self.written, unit, text):
            return evolve(self, headed=unit if unit == PERCENT else None)
        if self.stated and not _same(self.stated, unit):
            source = "the rule" if self.written else "its heading"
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
            raise SpellingError(f"{claim}, but {self._holding}", help)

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
            raise SpellingError(message, self._say_with_in)
        if beside.startswith("$") and _no_dollar(self.held):
            raise SpellingError(f"{quoted(cell)} is in dollars, but {self._holding}", "mend it")
        self.require_fit(unit, f"{quoted(cell)} is in {beside}")
        if self.stated and not _same(self.stated, unit):
            message = f"{quoted(cell)} is in {beside}, but its column is in {self.stated}"
            raise SpellingError(message, "write the whole column in one unit")
        return unit

    def _other_unit_in(self, heading: str) -> str | None:
        """Refuse a scale or unit outside the heading's final brackets, rather than guess."""
        if scale := _SCALE.search(heading):
            return scale[0]
        words: list[str] = re.findall(r"(?:[^\W_]|[$/%])+", heading[:200])
        for word in words:
            with suppress(UnitTextError):
                is_unit = word in "$%" or len(word) > 1
                if is_unit and self._is_at_odds(self.parse(word), is_last=word == words[-1]):
                    return word
        return None

    def _is_at_odds(self, unit: Unit, is_last: bool) -> bool:
        held, electric = self.held, (self.units["W"], self.units["Wh"])
        if is_last and all(any(map(side.fits, electric)) for side in (unit, held)):
            return not _same(unit, held)
        # "min", "day" and "year" are everyday words too.
        if not is_last and (unit.fits(self.units["h"]) or unit.fits(self.units["year"])):
            return False
        parts = [part for part in (held, *(unit_of(n) for n, _ in held.factors)) if part.fits(unit)]
        return bool(parts) and not any(_same(unit, part) for part in parts)

    @staticmethod
    def _refines(written: Unit, headed: Unit, text: str) -> bool:
        """Whether `in` refines the heading's unit, as GJ_LHV does GJ, without contradiction."""
        if (written, headed) == (NUMBER, PERCENT):
            return True
        # A lone letter, as in "Cost (m)", is as likely a scale or a footnote.
        if len(text) == 1 and text.isalnum() and not headed.fits(written):
            return True
        return written != headed and _FINER_KINDS.sub("", str(written)) == str(headed)

    @property
    def _holding(self) -> str:
        return f"{self.name} is " + (f"in {self.held}" if self.held.factors else "a plain number")

    @property
    def _say_with_in(self) -> str:
        if self.in_table:
            return f"give the unit in the heading, as {self.name} ({self.held})"
        return "say which unit its numbers are in: write `in` and that unit after the heading"


def _same(first: Unit, second: Unit) -> bool:
    return first.fits(second) and (
        first.size / first.display_factor == second.size / second.display_factor
    )


def _no_dollar(unit: Unit) -> bool:
    return currency_of(unit) in ("EUR", "GBP")
