"""Parsing a column of numbers, however they are written, into floats in the input's unit."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from attrs import frozen

from pursuant.data.coded import Coded
from pursuant.data.columns import Column
from pursuant.program.column_units import ColumnUnit
from pursuant.program.read_plan import ReadPlan
from pursuant.values import parse_cells
from pursuant.values.numbers import Array, scaled
from pursuant.values.parse_cells import DecimalMark, SpellingError, WrittenNumber, quoted
from pursuant.values.units import PERCENT

_PLAIN = r"^-?(?:[0-9]{1,100}(?:\.[0-9]{1,100})?)$"
_MAY_BE_THOUSANDS = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_WHOLE = r"^[-+]?[0-9]+$"


@frozen(eq=False)
class Parsed:
    """A column's numbers as written. NaN stands for an empty cell, or a mark such as N/A."""

    numbers: Array
    beside: Coded | None = None
    """The text beside each cell's digits, such as % or kWh, if any cell has some."""

    def take(self, positions: Array) -> "Parsed":
        return Parsed(self.numbers[positions], self.beside and self.beside.take(positions))


def parse_numbers(column: Column, plan: ReadPlan) -> Parsed:
    is_typed = pa.types.is_integer(column.cells.type) or pa.types.is_floating(column.cells.type)
    numbers = _to_floats(column.cells) if is_typed else _read_plain(column, plan)
    return _read_formatted(column, plan) if numbers is None else Parsed(numbers)


def read_numbers(column: Column, plan: ReadPlan) -> Array:
    """Read numbers that can have no unit, such as the members of an index."""
    return convert(parse_numbers(column, plan), column, None)


def convert(parsed: Parsed, column: Column, unit: ColumnUnit | None) -> Array:
    """The numbers in the input's unit, given the unit of those that have none beside them."""
    numbers, bare, marked = parsed.numbers, ~np.isnan(parsed.numbers), {}
    for code, text in enumerate(parsed.beside.values if parsed.beside else ()):
        if text and parsed.beside:
            positions = np.flatnonzero(parsed.beside.codes == code)
            bare[positions], marked[text] = False, int(positions[0])
            factor = _factor(column, unit, text, marked[text])
            numbers[positions] = _convert(numbers[positions], factor)
    if unit:
        _require_percent_known(column, unit, bare)
        if marked:
            _require_one_unit(column, unit, bare & (numbers != 0), marked)
            numbers[bare] = _convert(numbers[bare], unit.factor("", ""))
        else:
            numbers = _convert(numbers, unit.factor("", ""))
    if np.isinf(numbers).any():
        at = int(np.argmax(np.isinf(numbers)))
        message = f"{quoted(column.text(at))} is too large to be a number"
        raise column.misspelt(at, message, "mend it")
    return numbers


def _convert(numbers: Array, factor: Fraction) -> Array:
    with np.errstate(over="ignore"):
        return numbers if factor == 1 else scaled(numbers, factor)


def _to_floats(cells: pa.ChunkedArray) -> Array:
    """Cast a piece at a time, so that there is never a second copy of the whole."""
    numbers, start = np.empty(len(cells)), 0
    for piece in cells.chunks:
        cast = piece.cast(pa.float64(), safe=False)
        numbers[start : start + len(piece)] = cast.to_numpy(zero_copy_only=False)
        start += len(piece)
    return numbers


def _default_mark(column: Column, plan: ReadPlan) -> DecimalMark | None:
    """The decimal mark to assume when no cell of the column settles it."""
    sheet = column.sheet
    return plan.decimals or (DecimalMark.POINT if sheet.separator == "," else sheet.decimals)


def _read_plain(column: Column, plan: ReadPlan) -> Array | None:
    """The fast path, for a column of bare numbers. Gives None for any other."""
    if plan.decimals is DecimalMark.COMMA or pa.types.is_dictionary(column.cells.type):
        return None
    try:
        numbers = _to_floats(column.cells)
    except pa.ArrowException:
        return None
    presumed = _default_mark(column, plan)
    if presumed is DecimalMark.POINT or (presumed is None and column.sheet.separator != ";"):
        return numbers
    either = pc.match_substring_regex(column.cells, f"{_MAY_BE_THOUSANDS}|{_WHOLE}")
    return None if pc.all(either).as_py() else numbers


def _read_formatted(column: Column, plan: ReadPlan) -> Parsed:
    """The general path: Arrow casts the bare numbers, and Python parses each distinct other."""
    cells = column.cells.cast(pa.large_string()).fill_null("")
    is_plain = pc.match_substring_regex(cells, _PLAIN).to_numpy()
    stored = np.zeros(len(column), bool) if column.stored is None else column.stored
    odd = np.flatnonzero(~is_plain)
    formatted = column.take(odd)
    written, codes = formatted.parse_distinct(parse_cells.parse_number), formatted.distinct[1]
    firsts = odd[np.unique(codes, return_index=True)[1]]
    pairs = zip(firsts.tolist(), written, strict=True)
    examples = [(at, number) for at, number in pairs if number and not stored[at]]
    doubtful, mark = np.zeros(len(column), bool), DecimalMark.POINT
    if examples or _default_mark(column, plan) is not mark:
        # To settle the decimal mark, one bare number of each sort is enough.
        doubtful = pc.match_substring_regex(cells, _MAY_BE_THOUSANDS).to_numpy() & ~stored
        pointed = pc.match_substring(cells, ".").to_numpy() & is_plain & ~doubtful & ~stored
        for at in (int(sort.argmax()) for sort in (doubtful, pointed) if sort.any()):
            examples.append((at, parse_cells.parse_number(column.text(at))))
        mark = _settle_decimal_mark(column, sorted(examples, key=lambda pair: pair[0]), plan)
    numbers = np.empty(len(column))
    numbers[is_plain] = _to_floats(cells.filter(is_plain))
    if mark is DecimalMark.COMMA and doubtful.any():
        numbers[doubtful] = np.rint(numbers[doubtful] * 1000)
    digits = [
        "nan" if number is None else number.digits(DecimalMark.POINT if stored[at] else mark)
        for number, at in zip(written, firsts, strict=True)
    ]
    numbers[odd] = np.array(digits, float)[codes]
    units = {"": 0}
    beside = [units.setdefault(number.unit if number else "", len(units)) for number in written]
    if len(units) == 1:
        return Parsed(numbers)
    each = np.zeros(len(column), np.int32)
    each[odd] = np.array(beside, np.int32)[codes]
    return Parsed(numbers, Coded(np.array(list(units), object), each))


def _factor(column: Column, unit: ColumnUnit | None, beside: str, at: int) -> Fraction:
    try:
        if unit is None:
            raise SpellingError(f"{quoted(column.text(at))} is not a plain number", "mend it")
        return unit.factor(beside, column.text(at))
    except SpellingError as error:
        raise column.misspelt(at, error.message, error.help) from None


def _settle_decimal_mark(
    column: Column, examples: Sequence[tuple[int, WrittenNumber]], plan: ReadPlan
) -> DecimalMark:
    """The column's decimal mark. Raises if its cells conflict, or leave a number ambiguous."""
    proofs: dict[DecimalMark, int] = {}
    for at, number in examples:
        if number.proves:
            proofs.setdefault(number.proves, at)
    if plan.decimals:
        for mark, at in proofs.items():
            if mark is not plan.decimals:
                text, rule = quoted(column.text(at)), f'decimals: "{plan.decimals.value}"'
                message = f"{text} has a decimal {mark.value}, but the rule says {rule}"
                raise column.misspelt(at, message, "mend the one that is wrong")
    elif len(proofs) > 1:
        point, comma = proofs[DecimalMark.POINT], proofs[DecimalMark.COMMA]
        with_comma, with_point = quoted(column.text(comma)), quoted(column.text(point))
        both = f"{with_comma} has a decimal comma and {with_point} a decimal point"
        message = f"under {quoted(column.heading)}, {both}"
        raise column.fault(comma, message, "write the whole column one way", point)
    settled = next(iter(proofs), None) or _default_mark(column, plan)
    if settled is DecimalMark.COMMA and not plan.decimals and column.sheet.separator == ",":
        # Among 1,234 and the like, a single 1,23 may well be a typing error.
        proving = [at for at, number in examples if number.proves]
        settled = None if len(proving) == 1 and "." not in column.text(proving[0]) else settled
    for at, number in () if settled else examples:
        text = column.text(at)
        # A point is likely to separate thousands only in a file separated by semicolons.
        is_open = "," in text or column.sheet.separator == ";" or bool(proofs)
        if is_open and not number.proves and number.with_point != number.with_comma:
            message = f"{quoted(text)} could be {number.with_point} or {number.with_comma}"
            choices = 'decimals: "point" for the first, or decimals: "comma" for the second'
            help = f"add the line {choices}"
            raise column.misspelt(at, message, help)
    return settled or next(iter(proofs), DecimalMark.POINT)


def _require_one_unit(
    column: Column, unit: ColumnUnit, bare: Array, marked: dict[str, int]
) -> None:
    """With 25% in one cell and 0.25 in the next, only a stated unit says what 0.25 is."""
    if unit.written or not bare.any():
        return
    for beside, at in marked.items():
        if unit.casts_doubt(beside) and (not unit.stated or column.sheet.tab is not None):
            other = int(bare.argmax())
            without, having = quoted(column.text(other)), quoted(column.text(at))
            message = f"under {quoted(column.heading)}, {without} has no unit but {having} has one"
            help = "write the whole column one way, or give the bare numbers a unit with `in`"
            raise column.fault(other, message, help, at)


def _require_percent_known(column: Column, unit: ColumnUnit, bare: Array) -> None:
    """In a workbook, a stored 0.25 with no known format could mean 0.25% or 25%."""
    if column.stored is None or unit.written or unit.unit != PERCENT:
        return
    doubtful = bare & column.stored & (pc.not_equal(column.cells, "0").to_numpy())
    if doubtful.any() and (column.sheet.formats_hidden or not unit.headed):
        at = int(doubtful.argmax())
        text = column.text(at)
        message = f"{text} could mean {text}% or {float(text) * 100:.12g}%"
        help = "after the heading, write `in %` for the first, or `in number` for the second"
        raise column.misspelt(at, message, help)


def is_sum_or_mean(column: Column, position: int) -> bool:
    """Whether a cell is the sum or mean of those above it, to within rounding."""
    above = np.arange(position + 1)
    if not isinstance(column.number, int):
        above = above[column.number[: position + 1] == column.number[position]]
    texts, codes = column.take(above).distinct
    numbers = [parse_cells.written_number(text) for text in texts]
    for mark in DecimalMark if numbers[codes[-1]] and len(above) > 1 else ():
        digits = [(number.digits(mark) if number else None) or "nan" for number in numbers]
        *values, last = np.array(digits, float)[codes]
        rounding = 10.0 ** -len(digits[codes[-1]].partition(".")[2]) / 2
        with np.errstate(all="ignore"):
            total = np.nansum(values)
            slack = rounding * math.sqrt(len(values)) + abs(last) * 1e-9
            if last and min(abs(total - last), abs(total / len(values) - last)) <= slack:
                return True
    return False
