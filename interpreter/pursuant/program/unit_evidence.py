"""Weighing all that a file says about a column's unit: apply it, refuse it, or raise a doubt.

A column's own remarks come first, and must agree with each other and with the rules. Those that it
shares with other columns count only if it has none of its own, and the nearest comes first.
"""

import re
from collections.abc import Sequence

from attrs import define, evolve, field

from pursuant.program.column_units import FINER_KINDS, ColumnUnit, same_size, split_heading
from pursuant.program.remarks import Bearing, Remark
from pursuant.values.parse_cells import SpellingError, quoted
from pursuant.values.unit_phrases import Mention, find_units, merge_scale, with_scale
from pursuant.values.unit_registry import currency_of
from pursuant.values.unit_words import family, scaled
from pursuant.values.units import NUMBER, PERCENT, NamedUnit, Unit, unit_of

_INDEX_BASE = re.compile(r"(?i).*[0-9] ?= ?100(?:\.0)?|index(?: numbers?| points?)?")
_HEDGE = re.compile(r"(?i)\b(?:unless|except|convert\w*|multiply|divide|previous\w*)\b")
_MAY_BE_UNIT = re.compile(r"^[(\[][^0-9]*[)\]]$")
_INTRODUCERS = ("in", ":", ",", "-", ";", "=", "")


class Contradiction(SpellingError):
    """A remark that contradicts the rules or another remark, or whose unit cannot be read."""

    def __init__(self, error: SpellingError, remark: Remark) -> None:
        super().__init__(error.message, error.help)
        self.remark = remark


@define
class Verdict:
    unit: ColumnUnit
    basis: Remark | None = None
    """The remark that gave the unit."""
    doubts: list[tuple[str, Remark]] = field(factory=list)
    """Each has a message for a warning. Writing `in` settles them all."""


def heading_remark(heading: str) -> Remark:
    return Remark(heading, Bearing.HEADING, f"the heading {quoted(heading)}")


def weigh(unit: ColumnUnit, remarks: Sequence[Remark]) -> Verdict:
    """Raises Contradiction."""
    weighing = _Weighing(Verdict(unit), max((remark.shown_in for remark in remarks), default=1))
    weighing.weigh(remarks)
    if unit.written:
        weighing.verdict.doubts.clear()
    return weighing.verdict


@define
class _Weighing:
    """Takes one remark at a time, and keeps the verdict so far."""

    verdict: Verdict
    shown_in: int
    """The file's words describe numbers as shown, which may be the stored ones in thousands."""
    _scale: tuple[int, Remark] | None = None
    """A scale such as '000 that the column has of its own, with no unit beside it."""

    @property
    def unit(self) -> ColumnUnit:
        return self.verdict.unit

    def weigh(self, remarks: Sequence[Remark]) -> None:
        own = (Bearing.UNIT, Bearing.HEADING, Bearing.FORMAT)
        ranked = sorted(remarks, key=lambda r: (r.bearing not in own, bool(_HEDGE.search(r.text))))
        for remark in ranked:
            try:
                if remark.bearing is Bearing.HEADING:
                    self._take_heading(remark)
                elif remark.bearing is Bearing.UNIT:
                    is_bracketed = remark.text[0] + remark.text[-1] in ("()", "[]")
                    self._take_unit(remark.text[1:-1] if is_bracketed else remark.text, remark)
                elif remark.bearing is Bearing.FORMAT:
                    self._take_format(remark)
                elif remark.bearing is Bearing.MERGED:
                    self._require_rate()
                elif remark.bearing is Bearing.CURRENCY:
                    self._take_currency(remark)
                else:
                    self._take_shared(remark)
            except SpellingError as error:
                raise Contradiction(error, remark) from None
        if self._scale:
            try:
                self._apply_scale(*self._scale)
            except SpellingError as error:
                raise Contradiction(error, self._scale[1]) from None

    def _apply(self, claimed: Unit, text: str, remark: Remark) -> None:
        is_money = currency_of(claimed) is not None
        if self.shown_in > 1 and not (is_money and claimed.factors[0][0].size < self.shown_in):
            # `in` may name the unit as shown or as stored.
            stored = claimed / scaled(NUMBER, self.shown_in)
            if self.unit.written and same_size(self.unit.written, claimed):
                self.verdict.unit = evolve(self.unit, written=stored)
            claimed = stored
        self.verdict.unit = self.unit.given(claimed, text, remark.source)
        if self.verdict.basis is None and self.unit.headed:
            self.verdict.basis = remark

    def _doubt(self, mention: Mention, remark: Remark) -> None:
        message = f"{remark.source} mentions {mention.text}, and {self.unit.holding}"
        self.verdict.doubts.append((message, remark))

    def _refuse(self, mention: Mention, remark: Remark) -> SpellingError:
        message = f"{remark.source} mentions {mention.text}, and {self.unit.holding}"
        return SpellingError(message, self.unit.say_with_in)

    def _take_unit(self, text: str, remark: Remark) -> None:
        """Take a text that is nothing but a unit."""
        if _INDEX_BASE.fullmatch(text) and self.unit.held == NUMBER:
            return
        claimed = self.unit.read(text)
        if claimed is None:
            self.unit.labelled(text, remark.source)
        elif not claimed.dimension and claimed.size != 1:
            self._scale = int(claimed.size), remark
        else:
            self._apply(claimed, text, remark)

    def _apply_scale(self, scale: int, remark: Remark) -> None:
        """Thousands of what? Of the unit that another remark gives, or of the currency."""
        base = self.unit.headed or _plain_money(self.unit)
        if base and not self.unit.written:
            factor = 1 if self.unit.headed else self.shown_in
            claimed = with_scale(base, scale) / (scaled(NUMBER, factor) if factor > 1 else NUMBER)
            self.verdict.unit, self.verdict.basis = evolve(self.unit, headed=claimed), remark
        elif not self.unit.written:
            message = f"{remark.source} counts in {scale:,}s of no unit, and {self.unit.holding}"
            raise SpellingError(message, self.unit.say_with_in)

    def _take_heading(self, remark: Remark) -> None:
        name, bracket = split_heading(remark.text)
        claimed = self.unit.read(bracket) if bracket else None
        is_scale = claimed is not None and not claimed.dimension and claimed.size != 1
        outside = _mentions(name, self.unit)
        if bracket and claimed and not is_scale:
            scale = next((int(m.unit.size) for m in outside if m.is_scale and not m.is_amount), 1)
            if scale > 1 and not self.unit.written:
                self._apply(with_scale(claimed, scale), bracket, remark)
            else:
                self._apply(claimed, bracket, remark)
            return
        mentions = _mentions(remark.text, self.unit) if is_scale else outside
        fitting = [m for m in mentions if _is_firm(m) and m.unit.fits(self.unit.held)]
        is_settled = len({m.unit for m in fitting}) == 1 and not any(m.is_scale for m in mentions)
        is_aside = bracket and not re.search(r"[0-9/$]", bracket) and len(bracket) > 2
        if bracket and not (is_settled and (is_scale or is_aside)):
            self._take_unit(bracket, remark)
        elif is_settled and not self.unit.written:
            self._apply(fitting[0].unit, fitting[0].text, remark)
        elif is_settled and self.unit.written and not same_size(self.unit.written, fitting[0].unit):
            self._apply_if_plain(fitting[0], remark)
        elif not self.unit.written:
            for mention in mentions:
                self._check_in_heading(mention, remark)

    def _apply_if_plain(self, mention: Mention, remark: Remark) -> None:
        """A unit that ends a heading contradicts `in`. One in the middle may mean anything."""
        if not mention.after and mention.unit != PERCENT:
            self._apply(mention.unit, mention.text, remark)

    def _check_in_heading(self, mention: Mention, remark: Remark) -> None:
        """A heading mentions a unit that does not settle the column's. Refuse rather than guess."""
        if mention.is_scale and not mention.is_amount:
            self._scale = int(mention.unit.size), remark
        elif not _is_currency_word(mention) and (clash := _clash(mention, self.unit.held)):
            is_same_kind = clash[0].dimension == clash[1].dimension
            is_whole = _shape(mention.unit) == _shape(self.unit.held)
            is_sure = not mention.after or len(mention.unit.factors) > 1
            if is_same_kind or family(clash[0]) == "money" or (is_whole and is_sure):
                raise self._refuse(mention, remark)
            self._doubt(mention, remark)
        elif _is_currency_word(mention):
            self._require_currency(mention, remark)

    def _take_format(self, remark: Remark) -> None:
        """A format's words count only if they are a unit. A bare sign only marks money."""
        claimed = self.unit.read(remark.text) if remark.text not in ("", "$") else None
        if claimed is None or not claimed.factors:
            return
        if str(claimed) == currency_of(claimed):
            self._take_currency(remark)
        elif claimed.fits(self.unit.held) and (claimed.dimension or claimed == PERCENT):
            self._apply(claimed, remark.text, remark)
        elif remark.shown_in == 1:
            self._take_shared(evolve(remark, bearing=Bearing.SHARED))

    def _require_rate(self) -> None:
        """A price or a percentage holds for each cell. An amount may be their total."""
        held = self.unit.held
        is_per = any(power < 0 and family(named) != "time" for named, power in held.factors)
        if not is_per and held != PERCENT:
            message = "this number is merged over several cells, and may be for each or for all"
            raise SpellingError(message, "unmerge it, and give each cell its own number")

    def _take_currency(self, remark: Remark) -> None:
        for mention in find_units(remark.text, self.unit.known):
            self._require_currency(mention, remark)

    def _require_currency(self, mention: Mention, remark: Remark) -> None:
        said, held = _currencies(mention.unit), _currencies(self.unit.held)
        if said and held and not said & held:
            if remark.bearing in (Bearing.NEARBY, Bearing.ELSEWHERE) or _HEDGE.search(remark.text):
                self._doubt(mention, remark)
            elif remark.bearing is Bearing.CURRENCY or not self.unit.written:
                message = f"{remark.source} says {mention.text}, but {self.unit.holding}"
                help = "read it into an input in that currency, and convert it in a formula"
                raise SpellingError(message, help)

    def _take_shared(self, remark: Remark) -> None:
        mentions = [m for m in _mentions(remark.text, self.unit) if not m.is_amount]
        held, is_sure = self.unit.held, remark.bearing is Bearing.SHARED
        is_sure &= not _HEDGE.search(remark.text)
        fitting = {m.unit: m for m in mentions if not m.is_scale and m.unit.fits(held)}
        if is_sure and not fitting and not self.unit.headed and _MAY_BE_UNIT.search(remark.text):
            message = f"{remark.source} may give a unit, but not one that fits: {self.unit.holding}"
            self.verdict.doubts.append((message, remark))
        for mention in mentions:
            is_declared = mention.is_bracketed or not mention.after or mention.before == "in"
            is_declared |= mention.before in _INTRODUCERS and mention.after in _INTRODUCERS
            is_declared &= remark.bearing is not Bearing.ELSEWHERE
            if _is_currency_word(mention) and (mention.before or mention.after):
                self._take_currency_word(mention, remark)
            elif not _is_firm(mention):
                continue
            elif mention.is_scale:
                self._take_shared_scale(mention, remark, is_declared)
            elif mention.unit in fitting:
                is_clear = is_declared and len(fitting) == 1 and not mention.is_cut_short
                self._take_fitting(mention, remark, is_clear, is_sure)
            elif not self.unit.stated and not fitting and (clash := _clash(mention, held)):
                is_whole = _shape(mention.unit) == _shape(held)
                if is_whole and is_declared and (is_sure or family(clash[0]) == "money"):
                    raise self._refuse(mention, remark)
                if is_whole or is_sure or _shape(mention.unit)[:1] == _shape(held)[:1]:
                    self._doubt(mention, remark)

    def _take_currency_word(self, mention: Mention, remark: Remark) -> None:
        """ "In 2015 dollars" names a currency, and may well be said of millions of them."""
        if self.unit.headed is None:
            self._require_currency(mention, remark)
            is_plain = mention.unit.fits(self.unit.held) and mention.before == "in"
            if is_plain and not same_size(mention.unit, self.unit.held):
                self._doubt(mention, remark)

    def _take_shared_scale(self, mention: Mention, remark: Remark, is_declared: bool) -> None:
        if self._scale or (self.unit.headed and self.unit.headed.size >= mention.unit.size > 1):
            is_bare = self.unit.headed and family(self.unit.headed.factors[0][0]) != "money"
            if is_bare and remark.bearing is Bearing.SHARED:
                self._doubt(mention, remark)
        elif is_declared and not self.unit.headed and _plain_money(self.unit):
            self._scale = int(mention.unit.size), remark
        elif self.unit.held != PERCENT:
            self._doubt(mention, remark)

    def _take_fitting(
        self, mention: Mention, remark: Remark, is_clear: bool, is_sure: bool
    ) -> None:
        """A shared remark gives a unit of the input's kind."""
        unit = self.unit
        agrees = same_size(mention.unit, unit.unit)
        if unit.headed:
            is_rival = self.verdict.basis and self.verdict.basis.bearing is remark.bearing
            if not agrees and is_clear and (is_sure or is_rival) and not _HEDGE.search(remark.text):
                self._doubt(mention, remark)
        elif is_clear and (is_sure or (unit.held.dimension and not unit.written)):
            self._apply(mention.unit, mention.text, remark)
        elif not agrees and (unit.held.dimension or is_sure):
            self._doubt(mention, remark)


def _mentions(text: str, unit: ColumnUnit) -> list[Mention]:
    found = find_units(text, unit.known)
    return merge_scale([mention for mention in found if not _is_everyday_word(mention)])


def _is_everyday_word(mention: Mention) -> bool:
    """A lone letter outside brackets, or "day" or "min" in the middle of a text."""
    if len(mention.text) == 1 and mention.text.isalpha():
        return not (mention.before in ("(", "[") and mention.after in (")", "]"))
    return _is_time(mention) and (bool(mention.after) and not mention.is_bracketed)


def _is_time(mention: Mention) -> bool:
    return [family(named) for named, _ in mention.unit.factors] == ["time"]


def _is_currency_word(mention: Mention) -> bool:
    is_word = re.fullmatch(r"(?i)\w*dollars?|euros?", mention.text) is not None
    return is_word and not (mention.before in ("(", "[") and mention.after in (")", "]"))


def _is_firm(mention: Mention) -> bool:
    """Whether it can be relied on to be a unit. "Runtime min" may be a minimum."""
    is_bare_time = _is_time(mention) and not mention.is_bracketed and mention.text == "min"
    is_word = _is_currency_word(mention) and bool(mention.before or mention.after)
    return not (mention.is_amount or is_bare_time or is_word)


def _plain_money(unit: ColumnUnit) -> Unit | None:
    """The input's currency, if it holds money and nothing else."""
    currency = currency_of(unit.held)
    return unit.units[currency] if currency and unit.units[currency].fits(unit.held) else None


def _currencies(unit: Unit) -> set[str]:
    kinds = (kind for named, _ in unit.factors for kind, _ in named.dimension)
    return {kind for kind in kinds if kind.startswith("currency_")}


def _shape(unit: Unit) -> list[tuple[int, str]]:
    """The families above the line, and then those below: $/MWh has the shape of EUR/GJ."""
    return sorted((-power, family(named)) for named, power in unit.factors if named.dimension)


def _clash(mention: Mention, held: Unit) -> tuple[NamedUnit, NamedUnit] | None:
    """A part of the mention, and a different unit of its family that the input has instead."""
    if len(_currencies(held)) == 2 and _currencies(mention.unit) == _currencies(held):
        return None  # Markets write AUD/USD for US dollars per Australian dollar.
    for named, power in mention.unit.factors:
        rivals = [
            other
            for other, other_power in held.factors
            if family(other) == family(named)
            and (len(mention.unit.factors) == 1 or (power > 0) == (other_power > 0))
        ]
        if rivals and not any(_agree(named, other) for other in rivals):
            return named, min(rivals, key=lambda other: other.dimension != named.dimension)
    if mention.unit == PERCENT and held == NUMBER:
        return PERCENT.factors[0][0], PERCENT.factors[0][0]
    return None


def _agree(said: NamedUnit, held: NamedUnit) -> bool:
    """A file that says GJ does not contradict an input in GJ_LHV."""
    return same_size(unit_of(said), unit_of(held)) or said.name == FINER_KINDS.sub("", held.name)
