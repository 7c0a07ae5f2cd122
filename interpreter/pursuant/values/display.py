"""Formatting numbers for people: $305.37/MWh, 22.1%, 6,916 Btu/kWh."""

from decimal import Context, Decimal
from fractions import Fraction

_SIGNIFICANT = 5
_SHOWN_IN_FULL = 8
"""A number with no more digits than this was most likely written or rounded so."""
_CURRENCIES = ("AUD", "SGD", "USD", "NZD", "EUR", "GBP")
_CONTEXTS = {digits: Context(prec=digits) for digits in (_SIGNIFICANT, 15)}


def _decimal(number: Fraction | float, digits: int) -> Decimal:
    """Rounded to these significant digits. A float is first read as in `as_fraction`."""
    context = _CONTEXTS[digits]
    if not isinstance(number, Fraction):
        return Decimal(f"{number + 0.0:.15g}").normalize(context)
    return context.divide(Decimal(number.numerator), number.denominator).normalize(context)


def plain_number(number: Fraction | float) -> str:
    """A number without separators or exponent, to 15 significant digits."""
    return f"{_decimal(number, 15):f}"


def format_number(
    number: Fraction | float, decimals: int | None = None, money: bool = False
) -> str:
    close = _decimal(number, 15)
    # Integers are much quicker than fractions, and a web page formats thousands of numbers.
    top, bottom = (number if isinstance(number, Fraction) else close).as_integer_ratio()
    if decimals is None:
        if top and not -9 <= close.adjusted() < 18:
            return f"{_decimal(number, _SIGNIFICANT):e}"
        _, digits, exponent = close.as_tuple()
        needed = max(0, -int(exponent))
        decimals = needed
        if len(digits) > _SHOWN_IN_FULL:
            decimals = min(needed, max(0, _SIGNIFICANT - 1 - close.adjusted()))
            if money and abs(top) >= 10 * bottom:
                decimals = 2
        if money and needed:
            decimals = max(decimals, 2)
    top, bottom = top * 10 ** max(decimals, 0), bottom * 10 ** max(-decimals, 0)
    steps = (2 * abs(top) + bottom) // (2 * bottom)  # Halves go away from zero.
    sign = "-" if top < 0 and steps else ""
    if decimals <= 0:
        return f"{sign}{steps * 10**-decimals:,}"
    units, part = divmod(steps, 10**decimals)
    return f"{sign}{units:,}.{part:0{decimals}}"


def may_be_year(number: Fraction | float) -> bool:
    return 1800 <= number <= 2200


def format_amount(
    number: Fraction | float, unit: str, currency: str | None = None, decimals: int | None = None
) -> str:
    """`number` is in `unit`, so 22.1 for %. An amount in `currency` is written with $."""
    first, slash, per = unit.partition("/")
    text = format_number(number, decimals, money=first in (*_CURRENCIES, currency))
    if unit == "year" and may_be_year(number):
        text = text.replace(",", "")
    if not unit:
        # A plain four-digit number is as likely a year as a count.
        return text.replace(",", "") if len(text) == 5 else text
    if first == currency and currency not in ("EUR", "GBP"):
        return f"{'-' if text[0] == '-' else ''}${text.lstrip('-')}{slash}{per}"
    if first == "1":
        return f"{text}/{per}"
    return text + unit if first == "%" else f"{text} {unit}"


def gap_in_words(gap: float) -> str:
    """The caveat on a figure that depends on a solver's result that may not be optimal."""
    return f"not proven optimal (gap {format_number(float(f'{gap * 100:.2g}'))}%)"
