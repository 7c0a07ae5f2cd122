"""Comparing a unit that a file mentions with an input's, when one cannot convert to the other."""

from pursuant.program.column_units import FINER_KINDS, same_size
from pursuant.values.unit_words import BASIS_POINTS, family
from pursuant.values.units import NUMBER, PERCENT, NamedUnit, Unit, unit_of


def is_other_currency(said: Unit, held: Unit) -> bool:
    ours, theirs = _currencies(held), _currencies(said)
    return bool(ours and theirs) and not ours & theirs


def shape(unit: Unit) -> list[tuple[int, str]]:
    """The families above the line, and then those below: $/MWh has the shape of EUR/GJ."""
    return sorted((-power, family(named)) for named, power in unit.factors if named.dimension)


def clash(said: Unit, held: Unit) -> tuple[NamedUnit, NamedUnit] | None:
    """A part of what is said, and a different unit of its family that the input has instead."""
    if len(_currencies(held)) == 2 and _currencies(said) == _currencies(held):
        return None  # Markets write AUD/USD for US dollars per Australian dollar.
    if (said, held) in ((PERCENT, NUMBER), (BASIS_POINTS, NUMBER), (BASIS_POINTS, PERCENT)):
        return said.factors[0][0], said.factors[0][0]
    for named, power in said.factors:
        rivals = [
            other
            for other, other_power in held.factors
            if family(other) == family(named)
            and (len(said.factors) == 1 or (power > 0) == (other_power > 0))
        ]
        if rivals and not any(_agree(named, other) for other in rivals):
            return named, min(rivals, key=lambda other: other.dimension != named.dimension)
    return None


def _agree(said: NamedUnit, held: NamedUnit) -> bool:
    """A file that says GJ does not contradict an input in GJ_LHV."""
    return same_size(unit_of(said), unit_of(held)) or said.name == FINER_KINDS.sub("", held.name)


def _currencies(unit: Unit) -> set[str]:
    kinds = (kind for named, _ in unit.factors for kind, _ in named.dimension)
    return {kind for kind in kinds if kind.startswith("currency_")}
