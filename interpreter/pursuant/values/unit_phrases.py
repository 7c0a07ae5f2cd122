"""Finding units in a heading or a title, as people write them: $'000, c/kWh, EUR per MW-year."""

import re
from collections.abc import Mapping

from attrs import evolve, frozen

from pursuant.values import unit_words
from pursuant.values.parse_cells import YEAR, plain
from pursuant.values.unit_words import family, scaled
from pursuant.values.units import NUMBER, Unit

_LONGEST = 400
_TOKEN = re.compile(
    r"10\^[369]\b|[0-9]+(?:[.,'][0-9]+)*(?:'?s\b)?|\b[A-Z]{1,2}\$"
    r"|[^\W\d_][^\W_]*(?:_(?:LHV|fuel|el?|th)(?![^\W_]))?|[^\s_']"
)
_JOINED = re.compile(r"(.*[a-z])(kWh?|[KMG]wh|[A-Z]{2,3}h?)|([A-Z]{3})(k|m|mn|bn|M)|(x)(10+)")
_POWER_OF_TEN = re.compile(r"1(?:,?000)+|10\^[369]|100")
_SNAKE_CASE_RATE = re.compile(
    r"(?i)(?<![a-z])(c|p|ct|aud|eur|gbp|nzd|sgd|usd)_([kmg]wh?|gj|t|mmbtu|bbl)(?![a-z])"
)
_DOLLAR_SUFFIXES = {"A": "AUD", "AU": "AUD", "US": "USD", "NZ": "NZD", "S": "SGD"}
_PUNCTUATION = ("", ":", ",", "-", ";", "=", "(", ")", "[", "]", ".")
_QUALIFIER = re.compile(r"real|nominal|constant|current|unless|except|excl|incl|sent|[0-9]{4}")
_OPENERS, _CLOSERS = ("(", "["), (")", "]")


@frozen
class Mention:
    """A unit, or a bare scale such as "thousands", found in a text."""

    unit: Unit
    text: str
    before: str
    """The word or sign before it, in lower case."""
    after: str
    is_bracketed: bool

    @property
    def is_scale(self) -> bool:
        return is_scale(self.unit)

    @property
    def fills_brackets(self) -> bool:
        return self.before in _OPENERS and self.after in _CLOSERS

    @property
    def is_declared(self) -> bool:
        """Whether it is set off as the unit of what is described, and not named in passing."""
        ends = not self.after or self.after in _PUNCTUATION or _QUALIFIER.match(self.after)
        if self.before == "in" or not (self.before or self.after):
            return True
        if self.is_scale:
            return bool(ends) and self.before in _PUNCTUATION
        return bool(ends) and (self.is_bracketed or self.before in _PUNCTUATION or not self.after)

    @property
    def may_be_name(self) -> bool:
        """Whether it could be initials, or start a name, as in "Mt Piper" or "Checked by GW"."""
        is_short = re.fullmatch(r"[A-Z][A-Zt]", self.text) and self.text not in ("MW", "GJ")
        return bool(is_short) and not self.is_bracketed and self.before != "in"

    @property
    def is_amount(self) -> bool:
        """Whether a number goes with it, as in "over 30 MW" or "$300 cap". A year is no amount."""
        is_money = any(family(named) == "money" for named, _ in self.unit.factors)
        beside = (self.before, self.after) if is_money else (self.before,)
        return any(word[:1].isdigit() and not YEAR.fullmatch(word) for word in beside)

    @property
    def is_cut_short(self) -> bool:
        """Whether it runs on into something that is not understood, as in "$/widget"."""
        return self.before == "/" or self.after in ("/", "per", "*", "^")


def is_scale(unit: Unit) -> bool:
    """Whether it is only "thousands" or the like, of nothing."""
    return not unit.dimension and unit.size != 1


def find_units(text: str, known: Mapping[str, Unit]) -> list[Mention]:
    """Every unit that a text mentions. `known` has every named unit, `$` and `¢`."""
    return _Scanner(_tokens(text, known), known).mentions()


def as_unit(text: str, known: Mapping[str, Unit]) -> Unit | None:
    """The unit that a whole text gives. It may have other words, as "real 2020 $m" has."""
    tokens = _tokens(text, known)
    scanner = _Scanner(tokens, known, is_bracketed=True)
    mentions = merge_scale(scanner.mentions())
    if len(mentions) != 1 or mentions[0].is_cut_short or mentions[0].is_amount:
        return None
    others = [token for at, token in enumerate(tokens) if at not in scanner.used]
    if any(
        token[0].isdigit() and not re.fullmatch(r"[0-9]{2}|[0-9]{4}", token) for token in others
    ):
        return None
    # A lone letter or a word of time is a unit only when it stands alone: not in "day ahead".
    is_everyday = len(mentions[0].text) == 1 and mentions[0].text.isalpha()
    is_everyday |= all(family(named) == "time" for named, _ in mentions[0].unit.factors)
    return None if is_everyday and any(map(str.isalnum, others)) else mentions[0].unit


def merge_scale(mentions: list[Mention]) -> list[Mention]:
    """Join a scale to the one unit that is written apart from it, as in "MWh sold ('000)"."""
    scales = [mention for mention in mentions if mention.is_scale]
    units = [mention for mention in mentions if not mention.is_scale]
    if len(scales) != 1 or len(units) != 1 or scales[0].is_amount:
        return mentions
    unit = with_scale(units[0].unit, int(scales[0].unit.size))
    text = f"{scales[0].text} {units[0].text}"
    return [evolve(units[0], unit=unit, text=text, is_bracketed=scales[0].is_bracketed)]


def with_scale(unit: Unit, scale: int) -> Unit:
    """So many of a unit. The scale joins its numerator, so that $m/year has two factors."""
    first = Unit(tuple(factor for factor in unit.factors if factor[1] > 0)[:1])
    return scaled(first, scale) * (unit / first)


def _tokens(text: str, known: Mapping[str, Unit]) -> list[str]:
    text = plain(text[:_LONGEST].replace("²", "2").replace("³", "3").replace("₂", "2"))
    text = re.sub(r"(?i)\b(k?g|[km]?t) ?CO2(?:[ -]?eq?\b)?", r"\1CO2e", text)
    text = re.sub(r"\$(AU|A|US|NZ|S)\b", lambda match: f" {_DOLLAR_SUFFIXES[match[1]]} ", text)
    text = re.sub(r"\$ ?(?=[A-Z]{2}D\b)|(?<=\b[A-Z]{2}D) ?\$|(?<=\b[kKM])(?=\$)", " ", text)
    text = _SNAKE_CASE_RATE.sub(r"\1/\2", text)
    tokens: list[str] = []
    for token in _TOKEN.findall(unit_words.abbreviate(text).replace("×", " x ")):
        joined = None if unit_words.unit_named(token, known) else _JOINED.fullmatch(token)
        tokens.extend(filter(None, joined.groups()) if joined else [token])
    return tokens


class _Scanner:
    """Reads runs of tokens that make a unit: terms joined by `/`, `per`, `*` or a hyphen."""

    def __init__(
        self, tokens: list[str], known: Mapping[str, Unit], is_bracketed: bool = False
    ) -> None:
        self.tokens, self.known = tokens, known
        self.depth = int(is_bracketed)
        self.used: set[int] = set()
        """The positions of the tokens that are part of a mention."""

    def mentions(self) -> list[Mention]:
        found, start = [], 0
        while start < len(self.tokens):
            unit, end = self._run(start)
            if end == start:
                self.depth += (self._at(start) in _OPENERS) - (self._at(start) in _CLOSERS)
                start += 1
                continue
            text = re.sub(r" ?([/*-]) ?", r"\1", " ".join(self.tokens[start:end]))
            before, after = self._at(start - 1).casefold(), self._at(end).casefold()
            found.append(Mention(unit, text, before, after, self.depth > 0))
            self.used.update(range(start, end))
            start = end
        return found

    def _at(self, position: int) -> str:
        return self.tokens[position] if 0 <= position < len(self.tokens) else ""

    def _run(self, start: int) -> tuple[Unit, int]:
        """The unit that starts here, and where it ends. It ends at `start` if there is none."""
        unit, end = self._term(start, is_denominator=False)
        sign, is_open = 1, False
        while True:
            operator, following = self._at(end).casefold(), end + 1
            if operator == ")" and is_open:
                end, is_open = following, False
                continue
            if operator in ("/", "per"):
                opens = self._at(following) == "("
                sign, following, is_open = -1, following + opens, is_open or opens
            elif end == start or operator not in ("*", "·", "-", "."):
                following = end
            term, stop = self._term(following, is_denominator=sign < 0)
            # Only a time can follow with a hyphen or with no sign: MW-day, or MW h.
            is_time = bool(term.factors) and family(term.factors[0][0]) == "time"
            can_follow = end > start and is_time and (sign < 0 or term == self.known["h"])
            if stop == following or not (operator in ("/", "per", "*", "·") or can_follow):
                return unit, end
            unit, end = unit * term**sign, stop

    def _term(self, start: int, is_denominator: bool) -> tuple[Unit, int]:
        """A unit with a scale before or after it, or either alone."""
        scale, at = self._scale(start, beside=start + 1, is_denominator=is_denominator)
        after_of = at + (at > start and self._at(at).casefold() == "of")
        unit = self._unit(after_of, is_denominator)
        if unit is None:
            return (scaled(NUMBER, scale), at) if scale and not is_denominator else (NUMBER, start)
        end = after_of + 1
        if self._at(end) == "^" and self._at(end + 1) in ("2", "3"):
            unit, end = unit ** int(self._at(end + 1)), end + 2
        if not scale:
            scale, end = self._scale(end, beside=end - 1, is_denominator=is_denominator)
        return (scaled(unit, scale) if scale else unit), end

    def _unit(self, position: int, is_denominator: bool) -> Unit | None:
        word = self._at(position)
        if self._at(position + 1) in ("/", "per") and (
            cents := unit_words.cents_named(word, self.known)
        ):
            return cents if self._unit(position + 2, is_denominator=True) else None
        return unit_words.unit_named(word, self.known, is_denominator) if word else None

    def _scale(self, position: int, beside: int, is_denominator: bool) -> tuple[int | None, int]:
        """The scale at a position, and where it ends. `beside` is where its unit would be."""
        is_times = self._at(position) in ("x", "*")
        word = self._at(position + is_times)
        if _POWER_OF_TEN.fullmatch(word) and (is_times or is_denominator or self.depth):
            if self._at(position - 1) == "=" or (word == "100" and not is_denominator):
                return None, position
            scale = 10 ** int(word[3]) if "^" in word else int(word.replace(",", ""))
            return scale, position + is_times + 1
        unit = self._unit(beside, is_denominator=False)
        is_money = unit is not None and [family(named) for named, _ in unit.factors] == ["money"]
        named = unit_words.scale_named(self._at(position), is_money)
        return named, position + bool(named)
