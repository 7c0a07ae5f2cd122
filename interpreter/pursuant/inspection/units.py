"""Finding a column's unit: each unit that the file mentions is put to the reader, to weigh."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from attrs import evolve, frozen

from pursuant.program.column_units import ColumnUnit, split_heading
from pursuant.program.evidence.claims import Force, claims_of
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.evidence.verdict import weigh
from pursuant.values.parse_cells import SpellingError
from pursuant.values.unit_phrases import find_units, merge_scale
from pursuant.values.unit_registry import builtin_units, currency_of
from pursuant.values.unit_words import family, is_foreign
from pursuant.values.units import NUMBER, PERCENT, NamedUnit, Unit, unit_of

DOLLARS = {"AUD": "Australian", "NZD": "New Zealand", "SGD": "Singapore", "USD": "US"}
_OWN = (Bearing.UNIT, Bearing.HEADING, Bearing.FORMAT)
_PRICE = re.compile(r"(?i)price|cost|fee|charge|tariff")


@frozen
class Measure:
    """The unit in which to declare an input."""

    unit: Unit
    basis: Remark
    is_any_dollar: bool = False
    """The file says only `$`, or cents. `unit` then has USD."""
    dollar_basis: Remark | None = None
    """What says which dollar `$` is, if the unit itself does not."""

    def spelt(self, dollar: str = "$") -> str:
        text = str(self.unit) or "number"
        return text.replace("USD", dollar) if self.is_any_dollar else text

    @property
    def new_units(self) -> list[str]:
        """Those that Pursuant lacks, and the statements must declare."""
        return list(_new_units(self.unit))


def _new_units(unit: Unit) -> dict[str, Unit]:
    new = (named for named, _ in unit.factors if named.name not in builtin_units())
    return {named.name: unit_of(named) for named in new if named.dimension}


def find_measure(remarks: Sequence[Remark]) -> Measure | None:
    """The unit that the file surely gives a column, if it does."""
    refused = None
    for remark in sorted(remarks, key=lambda remark: remark.bearing not in _OWN):
        for measure in _mentioned(remark) if remark.bearing in (*_OWN, Bearing.SHARED) else ():
            measure = _with_dollar(measure, remarks)
            try:
                if weigh(_column_unit(measure.unit), remarks).basis:
                    return measure
            except SpellingError:
                refused = refused or measure
    try:
        weigh(evolve(_column_unit(NUMBER), written=NUMBER), remarks)
    except SpellingError:
        # The file contradicts itself. Given one of its units, the reader will say how.
        return refused
    return _plain_number(remarks)


def measure_beside(text: str, remarks: Sequence[Remark]) -> Measure | None:
    """The unit that cells have beside their digits, as in 12 kWh."""
    measure = next(_mentioned(Remark(text, Bearing.UNIT, "its cells")), None)
    return measure and _with_dollar(measure, remarks)


def is_unit(text: str) -> bool:
    """Whether a label is a unit and nothing else, as GWH is and "Unit 2" is not."""
    return _column_unit(builtin_units()["USD"]).read(text) is not None and not text.isdecimal()


def find_hint(remarks: Sequence[Remark]) -> Measure | None:
    """A unit that the file mentions near a column, and that may or may not be its own."""
    # "Values are in dollars unless otherwise specified" is said of every table.
    near = (r for r in remarks if r.bearing is not Bearing.ELSEWHERE and "unless" not in r.text)
    return next((each for remark in near for each in _mentioned(remark, is_hint=True)), None)


def find_price(measure: Measure, remarks: Sequence[Remark]) -> Measure | None:
    """With a column of currencies beside it, a Unit of KWH may be what a price is for."""
    if measure.basis.bearing is not Bearing.UNIT or currency_of(measure.unit):
        return None
    monies = (r.text for r in remarks if r.bearing is Bearing.CURRENCY and measure.unit.dimension)
    prices = (evolve(measure.basis, text=f"{money}/{measure.basis.text}") for money in monies)
    return next((each for price in prices for each in _mentioned(price)), None)


def find_scale(remarks: Sequence[Remark]) -> Remark | None:
    """What says that plain numbers are in thousands, or the like."""
    plain = _column_unit(NUMBER)
    for remark in remarks:
        with suppress(SpellingError):
            if any(claim.force is Force.SCALE for claim in claims_of(remark, plain)):
                return remark
    return None


def needs_in_number(remarks: Sequence[Remark]) -> bool:
    """Whether the reader would question a plain number, for something that the file says."""
    on_units = [remark for remark in remarks if remark.bearing is not Bearing.MERGED]
    try:
        verdict = weigh(_column_unit(NUMBER), on_units)
    except SpellingError:
        return True
    return bool(verdict.doubts or verdict.basis)


def _with_dollar(measure: Measure, remarks: Sequence[Remark]) -> Measure:
    """Name the dollar, if a title or a column of currencies names just one."""
    said: dict[str, Remark] = {}
    for remark in remarks if measure.is_any_dollar else ():
        for other in _mentioned(remark, is_hint=True):
            if not other.is_any_dollar and (currency := currency_of(other.unit)) in DOLLARS:
                said.setdefault(str(currency), remark)
    if len(said) != 1:
        return measure
    code, basis = said.popitem()
    return Measure(_in_dollars(measure.unit, code), measure.basis, dollar_basis=basis)


def _plain_number(remarks: Sequence[Remark]) -> Measure | None:
    """For a column that says it has no unit, as "Index (2024=100)" and "per unit" do."""
    for remark in remarks:
        has_brackets = remark.bearing is Bearing.HEADING and split_heading(remark.text)[1]
        if has_brackets or remark.bearing is Bearing.UNIT:
            with suppress(SpellingError):
                if not weigh(_column_unit(NUMBER), remarks).doubts:
                    return Measure(NUMBER, remark)
    return None


def _column_unit(held: Unit) -> ColumnUnit:
    return ColumnUnit("", held, {**builtin_units(), **_new_units(held)})


def _mentioned(remark: Remark, is_hint: bool = False) -> Iterator[Measure]:
    # A dollar that changes with the input's currency is one that the file does not name.
    readings = (_units_in(remark, builtin_units()[code], is_hint) for code in ("USD", "AUD"))
    for unit, other in zip(*readings, strict=False):
        if (held := _declarable(unit)) is not None:
            measure = Measure(held, remark, is_any_dollar=not unit.fits(other))
            yield (
                evolve(measure, unit=_in_dollars(held, "USD")) if measure.is_any_dollar else measure
            )


def _in_dollars(unit: Unit, code: str) -> Unit:
    """Put a plain dollar for USD. `$` takes no prefix, so the reader converts any thousands."""
    old, new = builtin_units()["USD"], builtin_units()[code].factors[0][0]
    return Unit(tuple((new if n.dimension == old.dimension else n, p) for n, p in unit.factors))


def _units_in(remark: Remark, currency: Unit, is_hint: bool) -> Iterator[Unit]:
    reader, text = _column_unit(currency), remark.text
    is_whole = remark.bearing in (Bearing.UNIT, Bearing.FORMAT)
    whole = text.strip("()[]") if is_whole else split_heading(text)[1]
    if whole and len(whole) < 200 and (unit := reader.read(whole)) and unit.factors:
        yield unit
    for mention in merge_scale(find_units(text, reader.known)):
        families = {family(named) for named, _ in mention.unit.factors}
        is_everyday = families == {"time"} or (len(mention.text) == 1 and mention.text.isalpha())
        if is_everyday or mention.is_amount or mention.is_scale:
            continue
        # "MWh price" is not in MWh.
        is_misleading = _PRICE.search(text) and not families & {"money"} and mention.unit != PERCENT
        if is_hint or not (mention.is_cut_short or is_misleading):
            yield mention.unit


def _declarable(unit: Unit) -> Unit | None:
    """The same kind of unit, in names that rules can use: $'000 is kUSD, and cents are USD."""
    factors = [(_named_like(named), power) for named, power in unit.factors]
    if not any(power > 0 for _, power in factors):
        return None
    result = NUMBER
    for named, power in factors:
        if named is None:
            return None
        result *= unit_of(named) ** power
    return result


def _named_like(named: NamedUnit) -> NamedUnit | None:
    if named.name in builtin_units() or unit_of(named) == PERCENT:
        return named
    if is_foreign(unit_of(named)):
        # As a `unit` statement makes it: a kind of its own.
        declared = evolve(named, dimension=((named.name, 1),))
        return declared if named.name.isidentifier() else None
    alike = [u.factors[0][0] for u in builtin_units().values() if u.dimension == named.dimension]
    return next((each for each in alike if each.size == named.size), next(iter(alike), None))
