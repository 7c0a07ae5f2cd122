"""Parses a member that is written as plain text, in a table's cell or on the command line."""

from collections.abc import Iterable
from fractions import Fraction

from pursuant.check.scope import Scope, faulty
from pursuant.diagnostics import Span
from pursuant.program import tree
from pursuant.program.symbols import Index
from pursuant.values.financial_years import parse_year
from pursuant.values.members import Member
from pursuant.values.parse_cells import SpellingError, parse_number, quoted, tidy
from pursuant.values.parse_times import DateOrder, parse_time_cell, written_time
from pursuant.values.timeline import to_instant
from pursuant.values.types import FINANCIAL_YEAR, Faulty, Label, Time, Type


def date_order(texts: Iterable[str]) -> DateOrder | None:
    """The order of day and month that a column proves, if its dates agree."""
    orders = {time.proves for time in map(written_time, texts) if time} - {None}
    return orders.pop() if len(orders) == 1 else None


def parse_member(type: Type, text: str, order: DateOrder | None = None) -> Member:
    """Parse a label, a time or a plain number. Raises SpellingError."""
    if not tidy(text):
        raise SpellingError("this cell is empty", "every row needs its key")
    if isinstance(type, Label):
        return tidy(text)
    if isinstance(type, Time):
        time = parse_time_cell(text, type.grain)
        if time.zone is not None and type.zone is None:
            raise SpellingError(f"{quoted(text)} has a time zone", "write it in market time")
        code = time.code(time.proves or order or DateOrder.DAY_FIRST)
        if code is None or not (time.proves or order or time.day_first == time.month_first):
            message = f"{quoted(text)} could be day first or month first"
            raise SpellingError(message, "write the year first, as 2024-03-07")
        return to_instant(code, None if time.zone is None else time.zone * 60, type.zone)
    if type == FINANCIAL_YEAR:
        return Fraction(parse_year(text))
    number = parse_number(text)
    if number.with_point is None or number.unit:
        raise SpellingError(f"{quoted(text)} is not a plain number", "write it as 1234.5")
    return Fraction(number.with_point)


def key_literal(
    scope: Scope, index: Index, text: str, span: Span, order: DateOrder | None = None
) -> tree.Formula:
    """Parse a member of an index as a literal, or report a fault."""
    if isinstance(index.type, Faulty):
        return faulty(span)
    try:
        member, members = parse_member(index.type, text, order), index.members
    except SpellingError as error:
        return scope.report(f"for {index.name}, {error.message}", span, error.help)
    if members is not None:
        position = members.find(member) if isinstance(member, str) else members.position(member)
        if position is None:
            message = f"{text} is not a member of {index.name}"
            return scope.report(message, span, members.advice(text))
        member = members.member(position)
    return tree.Literal(span, index.type, member)
