"""Parses the cells of a `table` by the same rules as a data file's, but to exact fractions."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from attrs import frozen

from pursuant.check.scope import Scope, faulty
from pursuant.check.tables.keys import date_order, key_literal, parse_member
from pursuant.program import tree
from pursuant.program.column_units import ColumnUnit
from pursuant.program.symbols import Definition
from pursuant.syntax import nodes
from pursuant.syntax.lexer import unquote
from pursuant.values import parse_cells
from pursuant.values.parse_cells import DecimalMark, SpellingError, is_missing, quoted
from pursuant.values.parse_times import DateOrder
from pursuant.values.types import FINANCIAL_YEAR, Boolean, Faulty, Time

_LARGEST = 10**308


def cell_text(cell: nodes.Word) -> str:
    is_quoted = len(cell.text) > 1 and cell.text[0] in '"“' and cell.text[-1] in '"”'
    return unquote(cell.text) if is_quoted else cell.text


@frozen(slots=False)
class InputColumn:
    """A column that fills an input. All of its `texts` decide how dates and numbers are read."""

    definition: Definition
    texts: Sequence[str]
    unit: ColumnUnit | None

    @cached_property
    def _date_order(self) -> DateOrder | None:
        return date_order(self.texts) if isinstance(self.definition.type, Time) else None

    @cached_property
    def _decimal_mark(self) -> DecimalMark:
        """A point, since 1,00 is likely a typo, unless a cell such as 1.234,5 proves a comma."""
        numbers = ((text, parse_cells.written_number(text)) for text in self.texts if "." in text)
        proven = any(n and n.proves is DecimalMark.COMMA and "," in text for text, n in numbers)
        return DecimalMark.COMMA if proven else DecimalMark.POINT

    @cached_property
    def _cell_with_unit(self) -> str | None:
        """A cell whose own unit makes the bare numbers in this column ambiguous, if any."""
        for text in self.texts if self.unit and not self.unit.stated else ():
            number = parse_cells.written_number(text)
            if self.unit and number and self.unit.casts_doubt(number.unit):
                return text
        return None

    def value(self, scope: Scope, cell: nodes.Word) -> tree.Formula:
        definition, text, span = self.definition, cell_text(cell), cell.span
        type = definition.type
        if isinstance(type, Faulty):
            return faulty(span)
        index = scope.program.index(definition.member_of) if definition.member_of else None
        if is_missing(cell.text) and not (index and index.members and index.members.has(text)):
            return tree.Literal(span, type, None)
        if index:
            member = key_literal(scope, index, text, span, self._date_order)
            return tree.Member(span, type, member, index.name)
        try:
            if self.unit and type != FINANCIAL_YEAR:
                return tree.Literal(span, type, self._parse_number(text, self.unit))
            if isinstance(type, Boolean):
                return tree.Literal(span, type, parse_cells.parse_truth(text))
            return tree.Literal(span, type, parse_member(type, text, self._date_order))
        except SpellingError as error:
            return scope.report(f"for {definition.name}, {error.message}", span, error.help)

    def _parse_number(self, text: str, unit: ColumnUnit) -> Fraction:
        number = parse_cells.parse_number(text)
        digits = number.digits(self._decimal_mark)
        if digits is None:
            message = f"the commas and points in {quoted(text)} are not where they should be"
            raise SpellingError(message, "write the whole column with decimal points, as 1,234.5")
        value = Fraction(digits)
        if abs(value) > _LARGEST:
            raise SpellingError(f"{quoted(text)} is too large to be a number", "mend it")
        if value and not number.unit and self._cell_with_unit:
            message = f"{quoted(text)} has no unit but {quoted(self._cell_with_unit)} has one"
            raise SpellingError(message, "write the whole column one way, or head it with a unit")
        return value * unit.factor(number.unit, text)
