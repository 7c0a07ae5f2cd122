"""`--vary`: a list or a range of values for one input, checked before anything is run."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from pursuant import limits
from pursuant.diagnostics import CallError, RuleError, wrong_call
from pursuant.program import tree
from pursuant.program.program import Program
from pursuant.program.symbols import Definition
from pursuant.sweep import scenario
from pursuant.sweep.job import Job
from pursuant.sweep.scenario import CASE_SETTINGS, Change, find_input, number_change
from pursuant.syntax.lexer import normalise
from pursuant.values.cell_names import normalise_target, quote_text
from pursuant.values.display import plain_number
from pursuant.values.timeline import Grain, format_time, parse_time
from pursuant.values.types import Boolean, Label, Quantity

_TARGET = re.compile(r"\s*([^\W\d][\w.]*\s*(?:\[.*?\])?)\s*(?:=|(?=~))(.*)", re.S)
_TOKEN = re.compile(r'"[^"]*"|“[^”]*”|[(\[]|[)\]]|,|\s(?:to|every)\s')
_NUMBER = re.compile(r"([-+]?(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})) ?((?:%|[^\W\d])\S*)?")
_THOUSANDS = re.compile(r"(?<![\w.-])-?[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")
_EXAMPLE = 'write it as "price=20, 25, 40 AUD/MWh", or as "price=20 to 40 every 5 AUD/MWh"'


def parse_vary(text: str, program: Program, job: Job) -> list[Change]:
    """Parse one `--vary` into a change for each of its values."""
    match = _TARGET.fullmatch(text)
    if match is None:
        raise wrong_call(f"--vary needs an input and its values, not {text}", _EXAMPLE)
    target = normalise_target(match[1])
    pieces, separators = _split(match[2])
    if not all(pieces) or (set(separators) - {","} and separators not in (["to"], ["to", "every"])):
        raise wrong_call(f"--vary needs a list of values or one range, not {text}", _EXAMPLE)
    is_range = "to" in separators
    if target in CASE_SETTINGS:
        changes = _option_changes(target, pieces, is_range)
    else:
        definition = find_input(program, target)
        pieces = _share_unit(pieces, definition)
        values = _Values(target, definition, program, job)
        changes = _expand_range(values, pieces) if is_range else list(map(values.change, pieces))
    seen: set[str] = set()
    for change in changes:
        if change.text in seen:
            raise wrong_call(f"--vary has {change.setting} twice", "give each value once")
        seen.add(change.text)
    return changes


def _split(text: str) -> tuple[list[str], list[str]]:
    """The values, and the commas or words between them. Brackets and quotes hold together."""
    pieces, separators, depth, start = [], [], 0, 0
    ambiguous = {m.start() + m[0].index(","): m[0] for m in _THOUSANDS.finditer(text)}
    for token in _TOKEN.finditer(text):
        word = token[0].strip()
        depth += (word in "([") - (word in ")]")
        if depth == 0 and word in (",", "to", "every"):
            if number := ambiguous.get(token.start()):
                help = f"write {number.replace(',', '')}, or put a space after each comma"
                raise wrong_call(f"in --vary, {number} could be one value or two", help)
            pieces.append(text[start : token.start()].strip())
            separators.append(word)
            start = token.end()
    return [*pieces, text[start:].strip()], separators


def _share_unit(pieces: list[str], definition: Definition) -> list[str]:
    """A unit that is written once, as in 20, 25, 40 AUD/MWh, goes for the bare numbers too."""
    numbers = [_NUMBER.fullmatch(normalise(piece)) for piece in pieces]
    units = {n[2] for n in numbers if n and n[2] and not re.fullmatch(r"[eE][-+]?\d+", n[2])}
    if len(units) != 1 or not definition.unit:
        return pieces
    unit = units.pop()
    bare = [number[1] for number in numbers if number and not number[2]]
    for digits in bare if unit == "%" else ():
        if 0 < abs(Fraction(digits)) < 1:
            message = f"in --vary, {digits} could mean {digits}% or {float(digits) * 100:g}%"
            raise wrong_call(message, "write % after each value")
    space = "" if unit.startswith("%") else " "
    return [
        f"{number[1]}{space}{unit}" if number and not number[2] else piece
        for number, piece in zip(numbers, pieces, strict=True)
    ]


class _Values:
    """Turns the texts of one input's values into changes, and has the checker vet them."""

    def __init__(self, target: str, definition: Definition, program: Program, job: Job) -> None:
        self.target, self.definition, self.program, self.job = target, definition, program, job
        self._target_is_sound = False

    def number(self, text: str) -> Fraction | None:
        """The value in the input's own unit, if it is a constant number. Raises any fault."""
        type, plain = self.definition.type, _NUMBER.fullmatch(text)
        # Checking takes as long as a small scenario does, and most values have nothing to check.
        can_skip = self._target_is_sound
        if can_skip and plain and isinstance(type, Quantity) and (plain[2] or "") == str(type.unit):
            return Fraction(plain[1]) / type.unit.display_factor
        try:
            program = self.job.check([Change("set", self.target, text, text)], source="--vary")
        except RuleError as error:
            raise CallError(*error.diagnostics) from None
        self._target_is_sound = True
        own = program.definition(self.definition.name).provisions
        body = max((p for p in own if p.file is program.files[-1]), key=lambda p: p.span.start).body
        if isinstance(body, tree.Member):
            body = body.operand
        return tree.constant(body) if body and isinstance(type, Quantity) else None

    def change(self, text: str) -> Change:
        type, shown = self.definition.type, text
        is_word = not re.search(r'["“(\[]', text) and text != "none"
        if isinstance(type, Label) and is_word and text not in self.program.symbols:
            text = quote_text(text)
        elif isinstance(type, Label) and re.fullmatch(r'"[^"]*"', text):
            shown = text[1:-1]
        if (number := self.number(text)) is not None:
            exact = number_change(self.target, self.definition, number)
            # A third, say, is left as it was written, since its digits would not be the same.
            ends = Fraction(plain_number(number)) == number
            return exact if ends else Change("set", self.target, text, exact.shown, exact.unit)
        truth = {"true": True, "false": False}.get(text) if isinstance(type, Boolean) else None
        return Change("set", self.target, text, shown if truth is None else truth)


def _expand_range(values: _Values, pieces: Sequence[str]) -> list[Change]:
    def number(text: str) -> Fraction:
        found = values.number(text) if isinstance(values.definition.type, Quantity) else None
        if found is None:
            message = f"a range for {values.target} needs plain numbers, and {text} is not one"
            raise wrong_call(message, "list the values instead, with commas between them")
        return found

    ends = [number(piece) for piece in pieces]
    if len(ends) == 2 and values.definition.unit:
        raise wrong_call(f"the range for {values.target} needs a step", _EXAMPLE)
    return _steps(ends, partial(number_change, values.target, values.definition))


def _steps(ends: Sequence[Fraction], change: Callable[[Fraction], Change]) -> list[Change]:
    first, last, step = (*ends, Fraction(1))[:3]
    start, end = change(first), change(last)
    if step <= 0 or last < first:
        message = f"the range for {start.target} must run upwards, by a step of more than zero"
        raise wrong_call(message)
    count, rest = divmod(last - first, step)
    if rest:
        message = f"the steps of {start.target} from {start.text} do not land on {end.text}"
        raise wrong_call(message, f"end it at {change(last - rest).text}, or change the step")
    scenario.check_scenario_count(count + 1)
    return [change(first + step * number) for number in range(count + 1)]


def _option_changes(target: str, pieces: Sequence[str], is_range: bool) -> list[Change]:
    def number(text: str, is_step: bool) -> Fraction:
        if target == "date" and not is_step:
            time = parse_time(text)
            if time is None or time[0] is not Grain.DAY:
                raise wrong_call(f"{text} is not a date", "write it as 2013-07-01")
            return Fraction(time[1])
        if not re.fullmatch(r"[0-9]{1,20}(_[0-9]{3}){0,6}", text):
            raise wrong_call(f"in --vary {target}, {text} is not a whole number")
        return Fraction(int(text))

    numbers = [number(text, is_range and at == 2) for at, text in enumerate(pieces)]
    if is_range:
        return _steps(numbers, partial(option_change, target))
    return [option_change(target, each) for each in numbers]


def option_change(target: str, number: Fraction) -> Change:
    """A date is given by its code."""
    if target == "date":
        day = format_time(Grain.DAY, int(number))
        return Change("option", target, day, day)
    least, most = (2, limits.SAMPLES) if target == "samples" else (0, limits.SEED)
    if number.denominator != 1 or not least <= number <= most:
        raise wrong_call(f"{target} takes a whole number from {least} to the limit of {most:,}")
    return Change("option", target, str(number), int(number))
