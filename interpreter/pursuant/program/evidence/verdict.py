"""Weighing all the claims about a column's unit: apply one, refuse the column, or raise a doubt.

A column's own remarks come first, and must agree with each other and with the rules. Those that it
shares with other columns count only if it has no unit of its own, and the nearest comes first.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from attrs import define, evolve, field

from pursuant.program.column_units import ColumnUnit, same_size
from pursuant.program.evidence.claims import Claim, Force, claims_of, is_hedged
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.values.parse_cells import SpellingError
from pursuant.values.unit_phrases import with_scale
from pursuant.values.unit_registry import currency_of
from pursuant.values.unit_words import family, scaled
from pursuant.values.units import NUMBER, PERCENT, Unit

_SHARED = (Bearing.SHARED, Bearing.NEARBY, Bearing.ELSEWHERE)


class Contradiction(SpellingError):
    """A remark that contradicts the rules or another remark, or whose unit cannot be read."""

    def __init__(self, error: SpellingError, remark: Remark) -> None:
        super().__init__(error.message, error.help)
        self.remark = remark


def weigh(unit: ColumnUnit, remarks: Sequence[Remark]) -> "Verdict":
    """Raises Contradiction."""
    verdict = Verdict(unit, max((remark.shown_in for remark in remarks), default=1))
    for remark in sorted(remarks, key=lambda each: (each.bearing in _SHARED, is_hedged(each))):
        with _blaming(remark):
            if remark.bearing is Bearing.MERGED:
                _require_rate(unit.held)
            for claim in claims_of(remark, unit):
                verdict.take(claim, remark)
    verdict.apply_scale()
    return verdict


@contextmanager
def _blaming(remark: Remark) -> Iterator[None]:
    try:
        yield
    except SpellingError as error:
        raise Contradiction(error, remark) from None


def _require_rate(held: Unit) -> None:
    """A merged price or percentage holds for each of its cells. An amount may be their total."""
    is_per = any(power < 0 and family(named) != "time" for named, power in held.factors)
    if not is_per and held != PERCENT:
        message = "this number is merged over several cells, and may be for each or for all"
        raise SpellingError(message, "unmerge it, and give each cell its own number")


@define
class Verdict:
    """The column's unit, by the claims that have been taken so far."""

    unit: ColumnUnit
    _shown_in: int
    """The file's words describe numbers as shown, which may be the stored ones in thousands."""
    basis: Remark | None = None
    """The remark that gave the unit."""
    doubts: list[tuple[str, Remark]] = field(factory=list)
    """Each has a message for a warning."""
    _scale: tuple[Claim, Remark] | None = None

    def take(self, claim: Claim, remark: Remark) -> None:
        is_shared, unit = remark.bearing in _SHARED, self.unit
        if is_shared and unit.headed:
            self._take_overruled(claim, remark)
        elif claim.force is Force.UNIT:
            if unit.headed and str(claim.unit) == currency_of(unit.headed) and len(claim.text) == 1:
                return  # Beside a whole unit, a bare sign only marks money.
            if not (is_shared and unit.written and remark.bearing is not Bearing.SHARED):
                self._apply(claim, remark)
        elif claim.force is Force.CURRENCY:
            help = "read it into an input in that currency, and convert it in a formula"
            raise SpellingError(f"{remark.source} says {claim.text}, but {unit.holding}", help)
        elif unit.written:
            return  # It settles whatever is unclear.
        elif claim.force is Force.UNREADABLE:
            unit.labelled(claim.text, remark.source)
        elif claim.force is Force.CLASH:
            raise SpellingError(self._mentions(claim, remark), unit.say_with_in)
        elif claim.force is Force.SCALE and (not is_shared or self._plain_money):
            self._scale = self._scale or (claim, remark)
        else:
            self.doubts.append((self._mentions(claim, remark), remark))

    def _take_overruled(self, claim: Claim, remark: Remark) -> None:
        """The column has a unit already, so a shared remark can at most cast doubt on it."""
        headed = self.unit.unit
        if claim.force is Force.UNIT:
            is_rival = self.basis is not None and self.basis.bearing is remark.bearing
            is_doubt = is_rival or remark.bearing is Bearing.SHARED
            is_doubt &= not same_size(claim.unit, headed) and not is_hedged(remark)
        else:
            # "In thousands" is settled by ($000) or (kAUD), but not by ($) or (MWh).
            is_allowed_for = currency_of(headed) and headed.size >= claim.unit.size
            is_doubt = claim.force is Force.SCALE and not (self._scale or is_allowed_for)
        if is_doubt and not self.unit.written:
            self.doubts.append((self._mentions(claim, remark), remark))

    def _apply(self, claim: Claim, remark: Remark) -> None:
        stored, unit = self._as_stored(claim.unit), self.unit
        if stored != claim.unit and unit.written and same_size(unit.written, claim.unit):
            unit = evolve(unit, written=stored)  # `in` may name the unit as shown or as stored.
        self.unit = unit.given(stored, claim.text, remark.source)
        if self.basis is None and self.unit.headed:
            self.basis = remark

    def _as_stored(self, shown: Unit) -> Unit:
        """Money is never stored in less than its currency: "$" over 1.2k means plain dollars."""
        is_plain_money = currency_of(shown) and shown.factors[0][0].size < self._shown_in
        if self._shown_in == 1 or is_plain_money:
            return shown
        return shown / scaled(NUMBER, self._shown_in)

    def apply_scale(self) -> None:
        """Thousands of what? The file or the rule must say, unless of a plain number."""
        if self._scale is None:
            return
        (claim, remark), unit = self._scale, self.unit
        scale, base = int(claim.unit.size), unit.headed or (NUMBER if unit.held == NUMBER else None)
        if self._plain_money and (base or unit.held).size == scale:
            return  # "In thousands" only repeats "($000)", or the input's own kAUD.
        if base is None:
            message = f"{remark.source} says {claim.text}, but no unit, and {unit.holding}"
            raise Contradiction(SpellingError(message, unit.say_with_in), remark)
        if not (currency_of(base) and base.factors[0][0].size >= scale):
            self.unit, self.basis = evolve(unit, headed=with_scale(base, scale)), remark

    @property
    def _plain_money(self) -> Unit | None:
        """The input's currency, if it holds money and nothing else."""
        currency = self.unit.units.get(currency_of(self.unit.held) or "")
        return currency if currency and currency.fits(self.unit.held) else None

    def _mentions(self, claim: Claim, remark: Remark) -> str:
        return f"{remark.source} mentions {claim.text}, and {self.unit.holding}"
