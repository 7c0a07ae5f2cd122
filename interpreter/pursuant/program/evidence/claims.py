"""What one remark claims about a column's unit, given the unit of the input that it fills."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from pursuant.program.column_units import ColumnUnit, same_size, split_heading
from pursuant.program.evidence.clashes import clash, is_other_currency, shape
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.values.unit_phrases import Mention, find_units, is_scale, merge_scale, with_scale
from pursuant.values.unit_registry import currency_of
from pursuant.values.unit_words import cents_named, family, scale_named, scaled
from pursuant.values.units import NUMBER, PERCENT, Unit

_INDEX_BASE = re.compile(r"(?i).*[0-9] ?= ?100(?:\.0)?|index(?: numbers?| points?)?")
_HEDGE = re.compile(r"(?i)\b(?:unless|except)\b")
_ABOUT_OTHER_NUMBERS = re.compile(
    r"(?i)\b(?:convert\w*|multiply|divide|previous\w*|original\w*|source|was|were|see)\b"
)
_INTRODUCES_UNIT = re.compile(r"(?i)\W*(?:units?|uom)\b")
_IN_BRACKETS = re.compile(r"[(\[](.*)[)\]]")
_ASIDE = re.compile(r"[^0-9/$]{3,}|[1-9]")
"""Brackets that hold a few words, or a footnote's number."""


class Force(Enum):
    UNIT = auto()
    """The numbers are in this unit."""
    SCALE = auto()
    """They are in thousands, say, of a unit that is given elsewhere."""
    UNREADABLE = auto()
    """They are in a unit that we cannot read. An error, unless `in` gives it."""
    CLASH = auto()
    """They are not in the input's unit, but in what is unclear. An error, unless `in` gives it."""
    CURRENCY = auto()
    """They are in another currency. Always an error."""
    DOUBT = auto()
    """They may not be in the input's unit. A warning, unless `in` gives it."""


class Claim(NamedTuple):
    force: Force
    text: str
    unit: Unit = NUMBER


def is_hedged(remark: Remark) -> bool:
    """Whether it allows for exceptions, as "in dollars unless otherwise stated" does."""
    return _HEDGE.search(remark.text) is not None


def claims_of(remark: Remark, unit: ColumnUnit) -> list[Claim]:
    match remark.bearing:
        case Bearing.UNIT:
            bracketed = _IN_BRACKETS.fullmatch(remark.text)
            return list(_in_unit_text(bracketed[1] if bracketed else remark.text, unit))
        case Bearing.HEADING:
            return list(_in_heading(remark.text, unit))
        case Bearing.FORMAT:
            return list(_in_format(remark, unit))
        case Bearing.CURRENCY:
            return list(_other_currencies(remark.text, unit))
        case Bearing.MERGED:
            return []
        case Bearing.SHARED | Bearing.NEARBY | Bearing.ELSEWHERE:
            return list(_in_shared_text(remark, unit))


def _in_unit_text(text: str, unit: ColumnUnit) -> Iterator[Claim]:
    if _INDEX_BASE.fullmatch(text) and unit.held == NUMBER:
        return
    said = unit.read(text)
    if said is None:
        yield Claim(Force.UNREADABLE, text)
    elif said.factors and not said.fits(unit.held) and all(power < 0 for _, power in said.factors):
        # "per day" gives only a part of the unit.
        yield from [Claim(Force.CLASH, text)] if clash(said, unit.held) else ()
    else:
        yield Claim(Force.SCALE if is_scale(said) else Force.UNIT, text, said)


def _in_heading(heading: str, unit: ColumnUnit) -> Iterator[Claim]:
    """Brackets at the end must hold the unit, unless the rest of the heading has it."""
    name, bracket = split_heading(heading)
    is_footnote = bracket == "1" and bool(unit.held.dimension)
    said = unit.read(bracket) if bracket and not is_footnote else None
    if bracket and said and not is_scale(said):
        scales = [m.unit for m in _mentions(name, unit) if m.is_scale and not m.is_amount]
        is_scaled = scales and not unit.written
        yield Claim(
            Force.UNIT, bracket, with_scale(said, int(scales[0].size)) if is_scaled else said
        )
        return
    mentions = _mentions(heading if said else name, unit)
    firm = (m for m in mentions if _is_firm(m) and not _starts_name(m))
    fitting = {mention.unit: mention for mention in firm if mention.unit.fits(unit.held)}
    is_settled = len(fitting) == 1 and not any(mention.is_scale for mention in mentions)
    if bracket and not (is_settled and (said or _ASIDE.fullmatch(bracket))):
        yield from _in_unit_text(bracket, unit)
    elif is_settled:
        [mention] = fitting.values()
        # Only a unit that ends a heading is plain enough to contradict `in`.
        if not unit.written or not (mention.after or mention.unit == PERCENT):
            yield Claim(Force.UNIT, mention.text, mention.unit)
    else:
        for mention in mentions:
            yield from _unsettled_in_heading(mention, unit.held)


def _unsettled_in_heading(mention: Mention, held: Unit) -> Iterator[Claim]:
    """A heading mentions only part of a unit, or one of another kind."""
    if mention.is_scale and not mention.is_amount:
        yield Claim(Force.SCALE, mention.text, mention.unit)
    elif is_other_currency(mention.unit, held):
        yield Claim(Force.CLASH, mention.text)
    elif not _is_currency_word(mention) and (parts := clash(mention.unit, held)):
        is_plain = not mention.after or len(mention.unit.factors) > 1
        is_whole = is_plain and shape(mention.unit) == shape(held)
        is_other_size = parts[0].dimension == parts[1].dimension
        is_sure = (is_whole or is_other_size) and not _starts_name(mention)
        yield Claim(Force.CLASH if is_sure else Force.DOUBT, mention.text)


def _in_format(remark: Remark, unit: ColumnUnit) -> Iterator[Claim]:
    """A format's words count only if they are a unit. A bare sign only marks money."""
    said = unit.read(remark.text) if remark.text not in ("", "$") else None
    scale = scale_named(remark.text, beside_money=True)
    if scale and remark.shown_in == 1 and shape(unit.held) == [(-1, "money")]:
        yield Claim(Force.SCALE, remark.text, scaled(NUMBER, scale))
        return
    if said is None or is_scale(said) or not said.factors:
        if cents_named(remark.text, unit.known) and currency_of(unit.held):
            yield Claim(Force.DOUBT, remark.text)
        return
    if str(said) == currency_of(said):
        yield from () if unit.written else _other_currencies(remark.text, unit)
    elif said.fits(unit.held):
        yield Claim(Force.UNIT, remark.text, said)
    elif remark.shown_in == 1 and clash(said, unit.held):
        yield Claim(Force.CLASH, remark.text)


def _other_currencies(text: str, unit: ColumnUnit) -> Iterator[Claim]:
    for mention in find_units(text, unit.known):
        if is_other_currency(mention.unit, unit.held):
            yield Claim(Force.CURRENCY, mention.text)


def _in_shared_text(remark: Remark, unit: ColumnUnit) -> Iterator[Claim]:
    """A title may mention units in passing, and may be about other columns."""
    held, is_sure = unit.held, remark.bearing is Bearing.SHARED and not is_hedged(remark)
    is_aside = remark.bearing is Bearing.ELSEWHERE or _ABOUT_OTHER_NUMBERS.search(remark.text)
    mentions = [m for m in _mentions(remark.text, unit) if not _is_passing(m, remark.text)]
    fitting = {m.unit for m in mentions if not m.is_scale and m.unit.fits(held)}
    if is_sure and not mentions and re.fullmatch(r"[(\[][^0-9]*[)\]]", remark.text):
        yield Claim(Force.DOUBT, remark.text)
    for mention in mentions:
        is_declared = mention.is_declared and not is_aside and mention.text not in ("W", "J")
        differs = mention.unit.fits(held) and not same_size(mention.unit, held)
        if _is_currency_word(mention):
            # "In 2015 dollars" names a currency, and may well be said of millions of them.
            if is_other_currency(mention.unit, held) and mention.before:
                yield Claim(Force.CLASH if is_sure and is_declared else Force.DOUBT, mention.text)
            elif differs and mention.before == "in":
                yield Claim(Force.DOUBT, mention.text)
        elif mention.is_scale and held != PERCENT:
            yield Claim(Force.SCALE if is_declared else Force.DOUBT, mention.text, mention.unit)
        elif mention.unit in fitting and _is_firm(mention) and (is_sure or held.dimension):
            if is_declared and len(fitting) == 1 and not mention.is_cut_short:
                yield Claim(Force.UNIT, mention.text, mention.unit)
            elif differs:
                yield Claim(Force.DOUBT, mention.text)
        elif not fitting and _is_firm(mention) and clash(mention.unit, held):
            is_whole = shape(mention.unit) == shape(held)
            if is_whole and is_declared and (is_sure or is_other_currency(mention.unit, held)):
                yield Claim(Force.CLASH, mention.text)
            elif is_sure or shape(mention.unit)[:1] == shape(held)[:1]:
                yield Claim(Force.DOUBT, mention.text)


def _is_passing(mention: Mention, text: str) -> bool:
    """Whether a title's mention is of an amount, a name or a rounding, and not of the unit."""
    is_name = mention.may_be_name and text.strip() != mention.text
    if is_name and not mention.after:
        is_name = mention.before in ("by", ":") and not _INTRODUCES_UNIT.match(text)
    return is_name or mention.is_amount or mention.before == "nearest"


def _starts_name(mention: Mention) -> bool:
    return mention.may_be_name and not mention.before and mention.after.isalpha()


def _mentions(text: str, unit: ColumnUnit) -> list[Mention]:
    return merge_scale([m for m in find_units(text, unit.known) if not _is_everyday_word(m)])


def _is_everyday_word(mention: Mention) -> bool:
    """A lone letter outside brackets, "MW-weighted", or "day" in the middle of a text."""
    if len(mention.text) == 1 and mention.text.isalpha():
        return not mention.fills_brackets
    if mention.after == "-" and not mention.is_bracketed and mention.before:
        return len(mention.unit.factors) == 1 and not mention.is_scale and mention.text.isalpha()
    is_time = [family(named) for named, _ in mention.unit.factors] == ["time"]
    return is_time and bool(mention.after) and not mention.is_bracketed


def _is_currency_word(mention: Mention) -> bool:
    """Dollars or euros, spelt out among other words."""
    is_alone = mention.fills_brackets or not (mention.before or mention.after)
    return not is_alone and re.fullmatch(r"(?i)\w*dollars?|euros?", mention.text) is not None


def _is_firm(mention: Mention) -> bool:
    """Whether it can be relied on to be the unit. "Runtime min" may be a minimum."""
    is_minimum = mention.text.casefold() == "min" and not mention.is_bracketed
    return not (mention.is_amount or is_minimum or _is_currency_word(mention))
