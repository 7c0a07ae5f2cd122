"""The static types of values, and how messages describe them."""

from typing import TYPE_CHECKING, TypeGuard, overload

from attrs import field, frozen

from pursuant.diagnostics import Span
from pursuant.values.timeline import DateGrain, Grain
from pursuant.values.unit_registry import simplified
from pursuant.values.units import NUMBER, Unit
from pursuant.values.zones import Zone


@frozen
class Quantity:
    """A number, held in `unit`: a Fraction in an object array if exact, else float64."""

    unit: Unit = NUMBER
    any_unit: bool = False
    """A bare 0 fits any unit."""
    is_financial_year: bool = False
    """A plain number that is written as 2023-24. Arithmetic on it gives an ordinary one."""


@frozen
class Boolean:
    pass


@frozen
class Label:
    """Text, held as its code in the run's `Labels`."""

    index: str | None = None
    written: tuple[tuple[str, Span], ...] = field(default=(), eq=False)
    """The quoted labels that the value can be, so that they can be checked against an index."""
    closed: bool = field(default=False, eq=False)
    """True if the value can only be one of `written`."""


@frozen
class Time:
    """A time, held as an int64 code of its grain."""

    grain: Grain
    zone: Zone | None = None
    """For an instant, the zone of its case. A day, month or quarter has none."""

    if TYPE_CHECKING:
        # These make mypy ask for the zone wherever the grain could be an instant.
        @overload
        def __init__(self, grain: DateGrain) -> None: ...
        @overload
        def __init__(self, grain: Grain, zone: Zone | None) -> None: ...
        def __init__(self, grain: Grain, zone: Zone | None = None) -> None: ...


@frozen
class Nothing:
    """The type of a bare `none`, which fits any type."""


@frozen
class Faulty:
    """The type of a formula with a reported error. It fits any type, to avoid further errors."""


Type = Quantity | Boolean | Label | Time | Nothing | Faulty

PLAIN = Quantity()
FINANCIAL_YEAR = Quantity(is_financial_year=True)
BOOLEAN = Boolean()
FAULTY = Faulty()

_ELECTRICITY = (("clock_time", 1), ("power", 1))
_PER_ELECTRICITY = (("clock_time", -1), ("power", -1))
_IN_WORDS = {
    (): "a plain number",
    (("power", 1),): "electric power",
    _ELECTRICITY: "an amount of electricity",
    (("fuel", 1),): "fuel at higher heating value",
    (("fuel_LHV", 1),): "fuel at lower heating value",
    (("clock_time", 1),): "clock time",
    (("calendar_time", 1),): "calendar time",
    (("emissions", 1),): "emissions",
    (("mass", 1),): "a mass",
    (("length", 1),): "a length",
    (("length", 2),): "an area",
    (("length", 3),): "a volume",
    (("money", 1),): "money",
    (*_PER_ELECTRICITY, ("money", 1)): "a price of electricity",
    (("fuel", -1), ("money", 1)): "a price of fuel",
    (("fuel_LHV", -1), ("money", 1)): "a price of fuel at lower heating value",
    (("emissions", -1), ("money", 1)): "a price of emissions",
    (("money", 1), ("power", -1)): "a price of capacity",
    (("clock_time", -1), ("money", 1)): "money per hour",
    (("calendar_time", -1), ("money", 1)): "money per month or year",
    (*_PER_ELECTRICITY, ("fuel", 1)): "a heat rate",
    (*_PER_ELECTRICITY, ("fuel_LHV", 1)): "a heat rate at lower heating value",
}
_WORDS_BY_KINDS = {frozenset(kinds): words for kinds, words in _IN_WORDS.items()}


def is_instant(type: Type) -> TypeGuard[Time]:
    return isinstance(type, Time) and type.grain is Grain.INSTANT


def zone_of(type: Type) -> Zone | None:
    return type.zone if isinstance(type, Time) else None


def describe(type: Type) -> str:
    """A type as it reads in a sentence."""
    match type:
        case Quantity(is_financial_year=True):
            return "a financial year"
        case Quantity(unit):
            kinds = [
                ("money" if kind.startswith("currency_") else kind, power)
                for kind, power in unit.dimension
            ]
            words = _WORDS_BY_KINDS.get(frozenset(kinds)) if len(set(kinds)) == len(kinds) else None
            return words or f"an amount in {short_name(type)}"
        case Boolean():
            return "a true or false value"
        case Label(index):
            return f"a member of {index}" if index else "a label"
        case Time(grain):
            return "a date and time" if grain is Grain.INSTANT else f"a {grain.value}"
    return "none"


def describe_pair(first: Type, second: Type) -> tuple[str, str]:
    """Two types, told apart by their units where the words alone are the same."""
    words = describe(first), describe(second)
    if words[0] != words[1]:
        return words
    return f"{words[0]} in {short_name(first)}", f"{words[1]} in {short_name(second)}"


def short_name(type: Type) -> str:
    """A type as it is written under an underlined formula."""
    match type:
        case Quantity(unit):
            return str(simplified(unit)) or "number"
        case Boolean():
            return "boolean"
        case Label(index):
            return index or "label"
        case Time(grain):
            return grain.value
    return "none"
