"""The words and signs that data files use for units, scales and currencies."""

import re
from collections.abc import Mapping
from fractions import Fraction

from pursuant.values.units import PERCENT, NamedUnit, Unit, unit_of

_PREFIXES = {"": "", "kilo": "k", "mega": "M", "giga": "G", "tera": "T", "peta": "P"}
_PREFIX = f"({'|'.join(_PREFIXES)})[ -]?"
_DOLLARS = {
    "us": "USD", "u.s.": "USD", "australian": "AUD", "singapore": "SGD", "new zealand": "NZD",
    "nz": "NZD", "canadian": "CAD", "hong kong": "HKD",
}  # fmt: skip
_SPELT_OUT = re.compile(
    rf"(?i)\b(?:{_PREFIX}(watts?(?:[ -]?hours?)?|joules?|ton(?:ne)?s? of oil equivalent)"
    rf"|({'|'.join(map(re.escape, _DOLLARS))}) (dollars?)"
    r"|(per ?cent(?:age)?|pct)|(p\.a\b\.?))(?!\w)"
)

_SCALES = {
    "hundred": 10**2, "thousand": 10**3, "lakh": 10**5, "million": 10**6, "crore": 10**7,
    "billion": 10**9, "trillion": 10**12, "mn": 10**6, "mln": 10**6, "mio": 10**6,
    "bn": 10**9, "ths": 10**3, "000": 10**3, "000000": 10**6,
}  # fmt: skip
_MONEY_SCALES = {"k": 10**3, "m": 10**6, "mm": 10**6, "mil": 10**6, "b": 10**9}
"""Scales only beside a currency. Alone, m may be metres or a footnote."""

_SYNONYMS = {
    "hour": "h", "hr": "h", "minute": "min", "second": "s", "sec": "s", "day": "day",
    "yr": "year", "year": "year", "annum": "year", "mth": "month", "month": "month",
    "qtr": "quarter", "tonne": "t", "kilotonne": "kt", "megatonne": "Mt", "kilogram": "kg",
    "litre": "L", "liter": "L", "barrel": "bbl", "kilometre": "km", "tco2": "tCO2e",
    "kgco2": "kgCO2e", "ktco2": "ktCO2e", "mtco2": "MtCO2e", "euro": "EUR", "€": "EUR", "£": "GBP",
    "teur": "kEUR", "a$": "AUD", "au$": "AUD", "s$": "SGD", "sg$": "SGD", "us$": "USD",
    "nz$": "NZD", "dollar": "$", "cent": "¢", "pound": "GBP", "wh": "Wh", "maw": "MW",
    "kwt": "kW",
}  # fmt: skip
_DENOMINATORS = {"a": "year", "y": "year", "pa": "year", "mo": "month", "d": "day", "l": "L"}
_CENTS = {"c": "cents", "C": "cents", "ct": "cents", "Ct": "cents", "p": "pence"}
_ELECTRIC = re.compile(r"(?i)([kmgt]wh?)(?:_?(?:e|el|ac|p))?")

_OTHER_CURRENCIES = frozenset((
    "BRL", "C$", "CA$", "CAD", "CHF", "CNY", "CZK", "DKK", "HK$", "HKD", "HUF", "IDR", "INR", "JPY",
    "KRW", "MXN", "MYR", "NOK", "PHP", "PLN", "R$", "RMB", "Rs", "SEK", "THB", "ZAR",
    "kr", "mills", "¥", "₹", "zł",
))  # fmt: skip
_OTHER_ENERGY = re.compile(
    r"mWh?|(?i:[kmg]?(?:toe|tce|cal|va(?:rh?|h)?(?<!\bva))|mboe|therms?|dth|m?[mb]cf|[kmg]wh?_?th)"
)
_ENERGY_KINDS = ("power", "fuel", "fuel_LHV", "foreign_energy")
BASIS_POINTS = unit_of(NamedUnit("bps", Fraction(1), (("foreign_ratio", 1),)))


def abbreviate(text: str) -> str:
    """Replace units that take several words, such as "gigawatt hours", with one word each."""

    def symbol(match: re.Match[str]) -> str:
        prefix, word, country, _, percent, yearly = (g and g.casefold() for g in match.groups())
        if percent or yearly:
            return "%" if percent else " per year"
        if country:
            return f"{_DOLLARS[country]}dollars"
        base = "Wh" if "hour" in word else {"w": "W", "j": "J", "t": "toe"}[word[0]]
        return " " * match[0].startswith((" ", "-")) + _PREFIXES[prefix] + base

    return _SPELT_OUT.sub(symbol, text)


def scale_named(word: str, beside_money: bool) -> int | None:
    folded = word.casefold()
    singular = folded.removesuffix("s").replace(",", "").replace("'", "")
    return (
        _SCALES.get(folded)
        or _SCALES.get(singular)
        or (_MONEY_SCALES.get(folded) if beside_money else None)
    )


def unit_named(word: str, known: Mapping[str, Unit], is_denominator: bool = False) -> Unit | None:
    """The unit that one word stands for. `known` has every named unit, `$` and `¢`."""
    if word == "%":
        return PERCENT
    if word in known:
        return known[word]
    if word in _OTHER_CURRENCIES or _OTHER_ENERGY.fullmatch(word):
        kind = f"currency_foreign_{word}" if word in _OTHER_CURRENCIES else "foreign_energy"
        return unit_of(NamedUnit(word, Fraction(1), ((kind, 1),)))
    folded = word.casefold()
    if folded in ("bp", "bps"):
        return BASIS_POINTS
    if folded.endswith(("dollar", "dollars")) and word[:3].isupper() and folded[:3] != "dol":
        return unit_named(word[:3], known)
    if folded == "pence":
        return hundredth("pence", known["GBP"])
    name = _SYNONYMS.get(folded) or _SYNONYMS.get(folded.removesuffix("s"))
    if name is None and is_denominator:
        name = _DENOMINATORS.get(folded)
    if name is None and (electric := _ELECTRIC.fullmatch(folded)):
        folded = electric[1]
    if name is None and (len(folded) > 2 or folded[1:] in ("w", "j")):
        alike = [each for each in known if each.casefold() == folded]
        name = alike[0] if len(alike) == 1 else None
    if name is None and folded in ("m2", "m3") and "m" in known:
        return known["m"] ** int(folded[1])
    return known.get(name or "")


def cents_named(word: str, known: Mapping[str, Unit]) -> Unit | None:
    """Cents or pence, for a letter or two that a denominator follows, as in c/kWh."""
    return unit_named(_CENTS.get(word, ""), known)


def hundredth(name: str, currency: Unit) -> Unit:
    return unit_of(NamedUnit(name, currency.size / 100, currency.dimension))


def scaled(unit: Unit, scale: int) -> Unit:
    """So many of a unit, as one named unit: 1,000 AUD."""
    name = f"{scale:,} {unit}".strip()
    return unit_of(NamedUnit(name, unit.size * scale, unit.dimension))


def family(unit: NamedUnit) -> str:
    """What a unit measures, loosely. A file that has another of the same family is suspect."""
    kinds = [kind for kind, _ in unit.dimension]
    if any(kind.startswith("currency_") for kind in kinds):
        return "money"
    if any(kind in _ENERGY_KINDS for kind in kinds):
        return "energy"
    return "time" if kinds in (["clock_time"], ["calendar_time"]) else " ".join(kinds)


def is_foreign(unit: Unit) -> bool:
    """Whether it is recognised as a unit, but is not one that Pursuant has, such as therms."""
    return any("foreign_" in kind for named, _ in unit.factors for kind, _ in named.dimension)
