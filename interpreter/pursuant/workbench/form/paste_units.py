"""Applies what a pasted block's headings say about the units of its numbers."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from pursuant.program.column_units import ColumnUnit
from pursuant.values.display import plain_number
from pursuant.values.parse_cells import SpellingError, quoted, written_number
from pursuant.values.unit_phrases import find_units
from pursuant.values.unit_registry import UnitTextError, builtin_units, with_currency_codes
from pursuant.values.unit_words import family
from pursuant.values.units import NUMBER
from pursuant.workbench.form.layout import Column
from pursuant.workbench.form.typed import NOT_DOLLARS


def require_no_other_unit(corner: str, columns: Sequence[Column]) -> None:
    """The cell above the row labels often has a whole table's unit, as "£000" is.

    It may as well be the unit of the labels, so it is never applied. `columns` are those whose
    headings give no unit.
    """
    for mention in find_units(corner, ColumnUnit("", NUMBER, builtin_units()).known):
        is_time = [family(named) for named, _ in mention.unit.factors] == ["time"]
        if not is_time and any(each.is_amount and each.unit != mention.text for each in columns):
            message = f"{quoted(corner)}, in the corner, may be the unit of these numbers"
            help = "put their unit in brackets after each heading, or else empty that cell"
            raise SpellingError(message, help)


def with_unit(cell: str, unit: str, column: Column) -> str:
    """A heading's unit goes with each of its numbers, unless it is the one that is shown."""
    number = written_number(cell)
    if not unit or unit == column.unit or not column.is_amount:
        return cell
    if cell.startswith(("=", "~")):
        message = f"{quoted(cell)} is a formula, and cannot take {unit} from its heading"
        raise SpellingError(message, "paste its result")
    if not number:
        return cell
    # A sign only marks money, or a percentage, if it agrees with the heading.
    signs = number.unit, with_currency_codes(number.unit, _dollar(column))
    is_mark = number.unit in ("$", "£", "€", "%") and any(sign in unit for sign in signs)
    if number.unit in ("$", "£", "€") and not is_mark:
        raise SpellingError(f"{quoted(cell)} does not agree with its heading, which says {unit}")
    if not number.with_point or (number.unit and not is_mark):
        return cell
    if factor := _scale_of_money(unit, column):
        return plain_number(Fraction(number.with_point) * factor)
    # After 5, the "000" of a heading would be read as more digits.
    if unit[0].isdigit():
        message = f"{quoted(unit)} in a heading is not a unit"
        raise SpellingError(message, "paste the numbers alone, in the unit that the grid shows")
    return f"{number.with_point} {unit}"


def _dollar(column: Column) -> str | None:
    return None if column.currency in NOT_DOLLARS else column.currency


def _scale_of_money(text: str, column: Column) -> Fraction | None:
    """The factor to the column's unit, from one that only a heading can spell, such as £m."""
    units = builtin_units()
    with suppress(UnitTextError):
        if column.currency in units:
            reader = ColumnUnit(column.name, units[column.currency], units)
            own, shown = reader.parse(text), reader.parse(column.unit)
            if own.fits(shown) and any(named.name not in units for named, _ in own.factors):
                return own.factor_to(shown)
    return None
