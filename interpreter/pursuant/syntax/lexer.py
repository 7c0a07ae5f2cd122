"""Splits a statement into tokens. It is told what may come next, to tell a unit from a name."""

import math
import re
from collections.abc import Container
from fractions import Fraction
from typing import NamedTuple

from pursuant.diagnostics import RuleError, Source, Span, fault
from pursuant.syntax import nodes
from pursuant.values.financial_years import format_year, written_year
from pursuant.values.timeline import parse_time
from pursuant.values.unit_registry import CURRENCY_SIGNS

FORMULA_WORDS = (
    "if", "then", "else", "and", "or", "not", "for", "in", "where", "to", "every", "at", "from",
    "true", "false", "none", "original",
)  # fmt: skip
STATEMENT_WORDS = (
    "source", "clause", "assumption", "reading", "title", "report", "input", "set", "amend",
    "function", "use", "require", "expect", "table", "date", "samples", "seed", "index",
    "currency", "unit", "fit", "correlate", "read", "choose", "subject", "minimise",
)  # fmt: skip
RESERVED = frozenset(FORMULA_WORDS + STATEMENT_WORDS)
OPENING_WORDS = (*STATEMENT_WORDS, "timezone", "guard", "solve", "maximise")
"""All that can open a statement. Those that are not reserved can also be names."""
SOFT_WORDS = frozenset(("of", "as", "within", "differs"))
"""Keywords only where the grammar expects them, and ordinary names elsewhere."""

_NEVER_UNITS = RESERVED | {"within", "differs"}
# The builder needs to see these, so their token kinds have no leading underscore.
_KEPT_WORDS = {"and", "or", "not", "title", "report", "date", "samples", "seed"}
_CONSTANTS = {"true": True, "false": False, "none": None}
_SYMBOLS = {
    "(": "_LPAR", ")": "_RPAR", "[": "_LSQB", "]": "_RSQB", ",": "_COMMA", ":": "_COLON",
    ".": "_DOT", "=": "_EQUALS", "~": "_TILDE", "^": "_CARET", "+": "PLUS", "-": "MINUS",
    "*": "TIMES", "/": "TIMES", "<": "COMPARE", ">": "COMPARE", "<=": "COMPARE", ">=": "COMPARE",
    "==": "COMPARE", "!=": "COMPARE",
}  # fmt: skip
_UNICODE_COMPARISONS = {"≤": "<=", "≥": ">=", "≠": "!="}
# Each character maps to exactly one, so that offsets do not change.
_PASTED_TO_ASCII = dict(zip("×÷−–‑\u200b\ufeff", "*/---  ", strict=True))
_PASTED = re.compile(f"[{''.join(_PASTED_TO_ASCII)}]")

BLANK = re.compile(r"(?:\s+|#[^\n]*)*")
_NAME = re.compile(r"[^\W\d]\w*")
_SYMBOL = re.compile(r"[<>=!]=|[-+*/^()\[\],:.=~<>≤≥≠]")
_DIGITS = re.compile(
    r"(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]+(?:_[0-9]+)*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
)
_THOUSANDS = re.compile(r"[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])(?:\.[0-9]+)?")
_TIME = re.compile(
    r"[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}(?:(?:[^\S\n]+|T)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?"
    # An offset has a colon, which tells it from the subtraction in 08:00-1 h.
    r"(?:Z|[-+][0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?)?)?(?![\w.])"
    r"|[0-9]{4}-[Qq][0-9]\b|(?:19|20|21)[0-9]{2}-[0-9]{2}(?![\w.%])"
)
_LOCAL_DATE = re.compile(
    r"[0-3]?[0-9]([-/.])[0-3]?[0-9]\1(?:19|20)[0-9]{2}\b|(?:19|20)[0-9]{2}/[01]?[0-9]/[0-3]?[0-9]\b"
)
_CLOCK = re.compile(r"([0-2]?[0-9]):([0-5][0-9])(?![\w.])")
_TEXT = re.compile(r'"(?:[^"]|"")*"|[“„"][^“”"]*[”"]|‘[^‘’\n]*’')
_GAP = re.compile(r"[^\S\n]*")
_UNIT_ATOM = re.compile(r"[^\W\d]\w*|[$£€%]")
_UNIT_POWER = re.compile(r"\^-?[0-9]+(?![\w.])")
_REFERENCE = re.compile(r'(?:[^\s"“”#]|[^\S\n]+(?=[^\s"“”#])|(?<=\S)#)+')
_CELL = re.compile(r'([^\S\n]*(?:"(?:[^"\n]|"")*"[^\S\n]*(?=\||$)|[^|\n]*))(\|?)', re.M)
_DEFINES = re.compile(r"""(?:\s|#[^\n]*\n)*(?:[=:~\["“„‘]|from\b)""")
"""What follows the name in a definition, and cannot start a formula."""
_MAX_DIGITS = 1000


class Lexeme(NamedTuple):
    """A token: its terminal's name in the grammar, and the node that it stands for."""

    kind: str
    node: nodes.Node


def normalise(text: str) -> str:
    """Replace symbols pasted from Word, such as × and −, with the language's own."""
    return _PASTED.sub(lambda match: _PASTED_TO_ASCII[match[0]], text)


def unquote(text: str) -> str:
    """Strip the quotes from a text literal, and turn each line break in it into a space."""
    return re.sub(r"\s*\n\s*", " ", text[1:-1].replace('""', '"'))


class Lexer:
    """Reads the tokens of source[start:end]. `plain` is the source's normalised text.

    Methods that return a `Lexeme` consume it. Those that return an offset only look ahead: they
    give the end of what they match, or None if it is not there.
    """

    def __init__(self, source: Source, plain: str, start: int, end: int) -> None:
        self.source, self.plain, self.position, self.end = source, plain, start, end

    def next(self, expected: Container[str]) -> Lexeme | None:
        """The next token, given the kinds that the grammar allows here."""
        self.position = self._end_of(BLANK, self.position) or self.position
        if self.position >= self.end:
            return None
        start, first = self.position, self.plain[self.position]
        if "REFERENCE" in expected and (end := self._end_of(_REFERENCE, start)):
            return self._word("REFERENCE", end, " ".join(self.source.text[start:end].split()))
        if "UNIT_TEXT" in expected and (end := self._type_end(start)):
            return self._word("UNIT_TEXT", end)
        if first == "|" and "ROW" in expected:
            return self._row()
        if first in '"“„‘':
            return self._text()
        if name := _NAME.match(self.plain, start, self.end):
            return self._name(name.end(), expected)
        if first in "$£€0123456789" or (first == "." and self._end_of(_DIGITS, start)):
            return self._number()
        if end := self._end_of(_SYMBOL, start):
            symbol = _UNICODE_COMPARISONS.get(first, self.plain[start:end])
            return self._word(_SYMBOLS[symbol], end, symbol)
        return self._word("STRAY", start + 1)

    def _end_of(self, pattern: re.Pattern[str], start: int) -> int | None:
        match = pattern.match(self.plain, start, self.end)
        return match.end() if match else None

    def _take(self, end: int) -> Span:
        span = Span(self.source, self.position, end)
        self.position = end
        return span

    def _word(self, kind: str, end: int, text: str | None = None) -> Lexeme:
        written = self.plain[self.position : end] if text is None else text
        return Lexeme(kind, nodes.Word(self._take(end), written))

    def _name(self, end: int, expected: Container[str]) -> Lexeme:
        name = self.plain[self.position : end]
        if name in _CONSTANTS:
            return Lexeme("CONSTANT", nodes.Constant(self._take(end), _CONSTANTS[name]))
        if name == "timezone" and "TIMEZONE" in expected and self._only_text_follows(end):
            return self._word("TIMEZONE", end)
        if (
            name in ("guard", "solve")
            and f"_{name.upper()}" in expected
            and self._name_follows(end)
        ):
            return self._word(f"_{name.upper()}", end)
        if name == "maximise" and "_MINIMISE" in expected and not self._end_of(_DEFINES, end):
            return self._word("_MINIMISE", end)
        if name not in RESERVED and name not in SOFT_WORDS:
            return Lexeme("NAME", nodes.Word(self._take(end), name))
        keyword = name.upper() if name in _KEPT_WORDS else f"_{name.upper()}"
        is_keyword = name in RESERVED or keyword in expected
        return self._word(keyword if is_keyword else "NAME", end)

    def _only_text_follows(self, start: int) -> bool:
        """False in a definition such as `timezone "Label" = 1`."""
        end = self._end_of(_TEXT, self._end_of(BLANK, start) or start)
        return end is not None and self._end_of(BLANK, end) == self.end

    def _name_follows(self, start: int) -> bool:
        """False in a definition, where a symbol, a label or `from` comes after the first word."""
        name = _NAME.match(self.plain, self._end_of(BLANK, start) or start, self.end)
        return name is not None and name[0] not in RESERVED

    def _text(self) -> Lexeme:
        end = self._end_of(_TEXT, self.position)
        if end is None:
            raise self._fault("this quotation mark is never closed", self.position + 1, None)
        span = self._take(end)
        return Lexeme("TEXT", nodes.Text(span, unquote(span.text)))

    def _row(self) -> Lexeme:
        end, cells = self.position + 1, []
        while match := _CELL.match(self.plain, end, self.end):
            text = self.source.text[match.start(1) : match.end(1)]
            if not match[2] and text.strip()[:1] in ("", "#"):
                break
            start = match.start(1) + len(text) - len(text.lstrip())
            span = Span(self.source, start, start + len(text.strip()))
            cells.append(nodes.Word(span, text.strip()))
            end = match.end()
            if not match[2]:
                break
        return Lexeme("ROW", nodes.Row(self._take(end), tuple(cells)))

    def _number(self) -> Lexeme:
        sign = self.plain[self.position] if self.plain[self.position] in "$£€" else ""
        start = self.position + len(sign)
        if not sign and (end := self._end_of(_TIME, start)):
            return self._time(end)
        self._refuse_lookalikes(start)
        end = self._end_of(_DIGITS, start)
        if end is None:
            help = f"write the amount straight after it, as {sign}32.04/MWh or -{sign}5"
            raise self._fault(f"{sign} needs an amount", start, help)
        digits = self.plain[start:end].replace("_", "")
        exponent = digits.lower().partition("e")[2]
        is_long = len(digits) > _MAX_DIGITS or abs(int(exponent or 0)) > 308
        if is_long or math.isinf(float(digits)):
            raise self._fault("this number is too long, too large or too small to hold", end, None)
        unit = self._money_unit(sign, end) if sign else self._unit_after(end)
        span = self._take(max(end, unit.span.end) if unit else end)
        return Lexeme("NUMBER", nodes.Number(span, Fraction(digits), digits, unit))

    def _time(self, end: int) -> Lexeme:
        text = " ".join(self.plain[self.position : end].split()).upper()
        time = parse_time(text)
        if time is None and (start := written_year(text)):
            return Lexeme(
                "NUMBER", nodes.Number(self._take(end), Fraction(start), text, None, True)
            )
        if time is None:
            examples = "2013-07-01, 2013-07-01 08:00, 2013-07 or 2013-Q3"
            help = f"write {examples}; to subtract, put spaces around the minus"
            if re.fullmatch("[0-9]{4}-[0-9]{2}", text):
                start = int(text[:4])
                help += f"\nthe financial year that starts in {start} is {format_year(start)}"
            elif re.search(":.*[-+]", text):
                help = "write a time with its offset as 2023-10-29 01:30+01:00"
            raise self._fault(f"{text} is not a date, month or quarter", end, help)
        return Lexeme("TIME", nodes.TimeLiteral(self._take(end), *time))

    def _refuse_lookalikes(self, start: int) -> None:
        """Refuse 1,000 and 1/7/2013 and 8:00, which would silently parse as something else."""
        if end := self._end_of(_THOUSANDS, start):
            text = self.plain[start:end]
            ways = f"{text.replace(',', '')} or {text.replace(',', '_')}"
            help = f"write {ways}; if these are separate values, put a space after the comma"
            raise self._fault(f"a formula cannot hold a thousands comma, as in {text}", end, help)
        if end := self._end_of(_LOCAL_DATE, start):
            help = "write a date as 2013-07-01; for arithmetic, put spaces around the signs"
            raise self._fault(f"{self.plain[start:end]} looks like a date", end, help)
        if clock := _CLOCK.match(self.plain, start, self.end):
            hours = f"{int(clock[1])} h" + (f" + {int(clock[2])} min" if int(clock[2]) else "")
            help = f"a time of day is a duration since midnight: write {hours}"
            raise self._fault(f"{clock[0]} needs a date before it", clock.end(), help)

    def _money_unit(self, sign: str, digits_end: int) -> nodes.Word:
        end = self._unit_tail(digits_end, "/")
        if end == digits_end and (scale := self._unit_after(digits_end)):
            help = "write it in full, as $44_000_000 or $32/MWh, or without the $, as 44 MAUD"
            if scale.text in ("per", "a", "an", "each"):
                help = f"write / for `{scale.text}`, with no spaces, as $32/MWh or $150_000/MW/year"
            help = help.replace("$", sign).replace("AUD", CURRENCY_SIGNS.get(sign, "AUD"))
            message = f"{scale.text} cannot follow an amount in {sign}"
            raise self._fault(message, scale.span.end, help)
        return nodes.Word(Span(self.source, self.position, end), sign + self.plain[digits_end:end])

    def _unit_after(self, digits_end: int) -> nodes.Word | None:
        start = self._end_of(_GAP, digits_end) or digits_end
        first = self._end_of(_UNIT_ATOM, start)
        if first is None or self.plain[start:first] in _NEVER_UNITS:
            return None
        # 50%*x is a product, and only 5%/year is a unit.
        percent = self.plain[start] == "%"
        end = self._unit_tail(first, "/") if percent else self._unit_end(start) or first
        return nodes.Word(Span(self.source, start, end), self.plain[start:end])

    def _type_end(self, start: int) -> int | None:
        if self.plain.startswith("1/", start):
            return self._unit_tail(start + 1, "/")
        return self._unit_end(start)

    def _unit_end(self, start: int, depth: int = 0) -> int | None:
        end = self._unit_factor(start, depth)
        return None if end is None else self._unit_tail(end, "*/", depth)

    def _unit_tail(self, end: int, operators: str, depth: int = 0) -> int:
        while end < self.end and self.plain[end] in operators:
            following = self._unit_factor(end + 1, depth)
            if following is None:
                break
            end = following
        return end

    def _unit_factor(self, start: int, depth: int) -> int | None:
        if self.plain.startswith("(", start) and depth < 10:
            end = self._unit_end(start + 1, depth + 1)
            end = end + 1 if end and self.plain.startswith(")", end) else None
        else:
            end = self._end_of(_UNIT_ATOM, start)
        # In 2 MW*x[i] or 2 MW*f(x), what follows the operator is not a unit.
        if end is None or self.plain[end : min(end + 1, self.end)] in ("[", "(", "."):
            return None
        return self._end_of(_UNIT_POWER, end) or end

    def _fault(self, message: str, end: int, help: str | None) -> RuleError:
        return fault(message, Span(self.source, self.position, end), help)
