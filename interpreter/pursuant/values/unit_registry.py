"""The built-in units, which pint resolves from stdlib/units.txt, and parsing of unit text."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import cache
from typing import Any

from pursuant import limits
from pursuant.diagnostics import closest, did_you_mean
from pursuant.files.cache import cached_json
from pursuant.files.disk import bundled
from pursuant.values.units import NUMBER, PERCENT, NamedUnit, Unit, unit_of

_PIECE = re.compile(r"[^\W\d]\w*|\^-?[0-9]{1,9}|[0-9]+|\S")

CURRENCY_SIGNS = {"£": "GBP", "€": "EUR"}
"""`$` is not among them, since each file says which currency it is."""

_OTHER_SPELLINGS = {
    "hour": "h", "hr": "h", "minute": "min", "sec": "s", "second": "s", "yr": "year",
    "annum": "year", "pa": "year", "tonne": "t", "ton": "t", "litre": "L", "liter": "L",
    "barrel": "bbl", "percent": "%", "tco2": "tCO2e", "m3": "m^3", "m2": "m^2",
}  # fmt: skip


class UnitTextError(Exception):
    """Text that is not a unit. `name` is the unknown part, if that is the cause."""

    def __init__(self, message: str, help: str | None = None, name: str | None = None) -> None:
        super().__init__(message)
        self.message, self.help, self.name = message, help, name


_IN_FORCE: ContextVar[dict[str, Unit] | None] = ContextVar("units", default=None)


def builtin_units() -> dict[str, Unit]:
    return _IN_FORCE.get() or _installed_units()


def unit_rows() -> list[Any]:
    """Each installed unit's name, size and dimension, as JSON data."""
    units = _installed_units().items()
    return [[name, str(unit.size), list(map(list, unit.dimension))] for name, unit in units]


@contextmanager
def units_in_force(rows: list[Any]) -> Iterator[None]:
    """Use these units for the built-in ones, to verify a record with those it was sealed with."""
    token = _IN_FORCE.set(_units_from(rows))
    try:
        yield
    finally:
        _IN_FORCE.reset(token)


@cache
def _installed_units() -> dict[str, Unit]:
    text = (bundled("stdlib") / "units.txt").read_text(encoding="utf-8")
    # Importing pint takes longer than most runs do, so its answers are cached.
    return _units_from(cached_json("units", text, _resolve_with_pint))


def _resolve_with_pint(text: str) -> list[Any]:
    import pint

    registry: Any = pint.UnitRegistry(None, non_int_type=Fraction)
    registry.load_definitions(text.splitlines())
    rows = []
    for name in re.findall(r"^(\w+) =", text, flags=re.M):
        kinds = registry.get_dimensionality(name).items()
        dimension = sorted((kind.strip("[]"), int(power)) for kind, power in kinds)
        rows.append([name, str(Fraction(registry.get_root_units(name)[0])), dimension])
    return rows


def _units_from(rows: list[Any]) -> dict[str, Unit]:
    return {
        name: unit_of(NamedUnit(name, Fraction(size), tuple((k, p) for k, p in dimension)))
        for name, size, dimension in rows
    }


def currency_of(unit: Unit) -> str | None:
    """The code of the currency that a unit is counted in: AUD for MAUD/year."""
    kinds = [kind for kind, power in unit.dimension if kind.startswith("currency_") and power > 0]
    return kinds[0].removeprefix("currency_") if len(kinds) == 1 else None


def with_currency_codes(text: str, dollar: str | None) -> str:
    """A written unit as it is shown: GBP/MWh for £/MWh."""
    codes = {**CURRENCY_SIGNS, "$": dollar or "$"}
    return "".join(codes.get(character, character) for character in text)


def parse_unit(text: str, lookup: Callable[[str], Unit]) -> Unit:
    """Read `*`, `/`, `^` and brackets. `lookup` gives each name, and `$`, or raises."""
    pieces = _PIECE.findall(text.replace("²", "^2").replace("³", "^3"))[::-1]
    malformed = UnitTextError(f"{text} is not a unit", "a unit looks like AUD/MWh or SGD/m^3")
    if len(pieces) > limits.NESTING:
        raise malformed

    def product() -> Unit:
        unit = factor()
        while pieces and pieces[-1] in "*/":
            unit = unit * factor() if pieces.pop() == "*" else unit / factor()
        return unit

    def factor() -> Unit:
        piece = pieces.pop() if pieces else ""
        if piece == "(":
            unit = product()
            if not pieces or pieces.pop() != ")":
                raise malformed
        elif piece in ("1", "%"):
            unit = NUMBER if piece == "1" else PERCENT
        elif piece == "$" or piece.isidentifier():
            unit = lookup(piece)
        elif piece in CURRENCY_SIGNS:
            unit = lookup(CURRENCY_SIGNS[piece])
        else:
            raise malformed
        if pieces and pieces[-1].startswith("^") and len(pieces[-1]) > 1:
            unit **= int(pieces.pop()[1:])
        if any(abs(power) > limits.UNIT_POWER for _, power in unit.factors):
            raise UnitTextError(f"a power in {text} is over the limit of {limits.UNIT_POWER}")
        return unit

    unit = product()
    if pieces:
        raise malformed
    return unit


def unknown_unit(name: str, known: Iterable[str]) -> UnitTextError:
    names = list(known)
    folded = name.casefold()
    singular = folded.removesuffix("s")
    other = _OTHER_SPELLINGS.get(folded) or _OTHER_SPELLINGS.get(singular)
    if name in ("mWh", "mW"):
        help: str | None = f"a small m would mean a thousandth: did you mean M{name[1:]}?"
    elif folded in ("million", "billion", "thousand", "k", "bn", "mn"):
        help = "write the number in full, as 44_000_000 AUD, or use a larger unit, as 44 MAUD"
    elif other:
        help = f"did you mean {other}?"
    else:
        help = did_you_mean(name, names)
        if (closest(name, names) or "").casefold() not in (folded, singular):
            declare = f"a new kind of unit is declared with the line: unit {name}"
            help = f"{help}\nif not, {declare}" if help else declare
    return UnitTextError(f"there is no unit called {name}", help, name)


def without_hyphen(before: str, after: str) -> str | None:
    """Respell a unit with a hyphen before its period: $/kW-year as $/kW/year, MW-day as MW*day.

    `after` is the text that follows the hyphen. None if it does not start with a period.
    """
    word = re.match(r"[A-Za-z]+(?![\w(\[.])", after)
    name = word[0].casefold().removesuffix("s") if word else ""
    period = {**_OTHER_SPELLINGS, "mo": "month", "mth": "month", "d": "day"}.get(name, name)
    if period not in ("h", "day", "month", "quarter", "year"):
        return None
    return f"{before}{'/' if '/' in before else '*'}{period}"


def simplified_percentage(unit: Unit) -> Unit:
    """As `simplified`, but % and a rate such as %/year stay as they are."""
    others = unit.without_percent.factors
    is_rate = unit.display_factor == 100 and all(power < 0 for _, power in others)
    return unit if is_rate else simplified(unit)


def simplified(unit: Unit) -> Unit:
    """The usual unit of this dimension: Btu/kWh * SGD/GJ is SGD/kWh, MW * h is MWh."""
    if not unit.dimension:
        return NUMBER
    if len(unit.factors) == 1:
        return unit.without_percent
    first_of_kind: dict[object, Unit] = {}
    result = NUMBER
    for named, power in unit.factors:
        if named.dimension:
            result *= first_of_kind.setdefault(named.dimension, unit_of(named)) ** power
    # Litres and cubic metres cancel too, though no two of their factors are of one kind.
    lengths = Unit(tuple(f for f in result.factors if dict(f[0].dimension).keys() == {"length"}))
    return _with_energy(result if lengths.dimension else result / lengths)


def _with_energy(unit: Unit) -> Unit:
    """Use MWh = MW * h wherever that takes fewer factors."""
    units = builtin_units()
    power, energy, time = (
        next((factor for factor in unit.factors if factor[0].dimension == kind.dimension), None)
        for kind in (units["W"], units["Wh"], units["h"])
    )
    electric = energy or power
    if electric is None or [power, energy, time].count(None) > 1:
        return unit
    watts = electric[0].name.removesuffix("h")
    if watts not in units or watts + "h" not in units:
        return unit
    part = Unit(tuple(factor for factor in (power, energy, time) if factor))
    kinds = dict(part.dimension)
    watt_power, hour_power = kinds.get("power", 0), kinds.get("clock_time", 0)
    if watt_power == hour_power:
        shorter = units[watts + "h"] ** watt_power
    elif 0 in (watt_power, hour_power):
        shorter = units[watts] ** watt_power * units["h"] ** hour_power
    else:
        return unit
    return unit / part * shorter
