"""Finds the statement that gives each cell of an input, and what is written there."""

from functools import cached_property

import numpy as np
from attrs import frozen

from pursuant.check.provisions import pattern_of
from pursuant.diagnostics import RuleError
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import UNSET
from pursuant.program import traverse, tree
from pursuant.program.mentions import statement_at
from pursuant.program.symbols import Definition, Origin, Provision, RuleFile, parts_of
from pursuant.syntax import nodes
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import written_number
from pursuant.values.types import FINANCIAL_YEAR
from pursuant.values.unit_registry import with_currency_codes
from pursuant.workbench.form.tables import WrittenTable
from pursuant.workbench.form.typed import formula_of, member_formula, restated

Cell = tuple[int, ...]


@frozen
class Given:
    """What gives one cell its value on one day."""

    provision: Provision
    body: nodes.Expression | None
    """None for a table or a `read`, and for a dated body that has no version on the day."""
    version: nodes.Version | None = None

    @property
    def is_dated(self) -> bool:
        return isinstance(self.provision.syntax, nodes.Dated)

    @property
    def has_value(self) -> bool:
        return self.version is not None or not self.is_dated


class Givens:
    """Says where a case's inputs get their values. It evaluates only what the text cannot tell."""

    def __init__(self, run: Run) -> None:
        self.run, self.program = run, run.program
        self._numbers: dict[str, Array] = {}
        self._tables: dict[RuleFile, list[WrittenTable]] = {}

    def numbers(self, definition: Definition) -> Array:
        """For each cell, the position of its provision, or UNSET. Raises RuleError for an index."""
        if definition.name not in self._numbers:
            self._numbers[definition.name] = self._find_numbers(definition)
        return self._numbers[definition.name]

    def _find_numbers(self, definition: Definition) -> Array:
        indexes = [self.run.members(name) for name in definition.indexes]
        found = np.full([len(each) for each in indexes], UNSET)
        for number, provision in reversed(list(enumerate(definition.provisions))):
            if (pattern := pattern_of(definition, provision)) is None:
                table = self.run.table(definition.name)
                return found if table is None else table.provision
            pairs = zip(indexes, pattern, strict=True)
            place = [slice(None) if m is None else index.position(m) for index, m in pairs]
            if None not in place:
                found[tuple(place)] = number
        return found

    def of(self, definition: Definition, cell: Cell, day: int | None) -> Given | None:
        if (number := int(self.numbers(definition)[cell])) == UNSET:
            return None
        provision = definition.provisions[number]
        if not isinstance(provision.syntax, nodes.Dated):
            return Given(provision, provision.syntax)
        for version in sorted(provision.syntax.versions, key=lambda each: -each.first.code):
            if day is not None and version.first.code <= day:
                if version.last is None or day <= version.last.code:
                    return Given(provision, version.formula, version)
                break
        return Given(provision, None)

    def members(self, name: str) -> Members | None:
        """None if the index has none yet, or they cannot be worked out."""
        try:
            return self.run.members(name)
        except RuleError:
            return None

    def cell(self, definition: Definition, texts: tuple[str, ...]) -> Cell | None:
        """None if one of the members is new."""
        pairs = zip(map(self.members, definition.indexes), texts, strict=True)
        found = [members.find(text) if members else None for members, text in pairs]
        return None if None in found else tuple(each for each in found if each is not None)

    def tables(self, file: RuleFile) -> list[WrittenTable]:
        if file not in self._tables:
            statements = (each for each in file.tree.statements if isinstance(each, nodes.Table))
            self._tables[file] = [WrittenTable(self.program, file, each) for each in statements]
        return self._tables[file]

    def table_of(self, provision: Provision) -> WrittenTable:
        start = provision.span.start
        return [t for t in self.tables(provision.file) if t.statement.span.start <= start][-1]

    def statement_of(self, provision: Provision) -> nodes.Statement:
        statement = statement_at(provision.file.tree, provision.span.start)
        assert statement is not None
        return statement

    def number(self, definition: Definition, given: Given) -> tuple[str, str] | None:
        """The digits and the unit, if what is written is just a number."""
        provision = given.provision
        if provision.origin is Origin.TABLE:
            table, number = self.table_of(provision), written_number(provision.span.text)
            if not number or not number.with_point or table.has_decimal_commas(definition.name):
                return None
            unit, text = table.unit_of(definition), provision.span.text
            is_plain = not number.unit or (number.unit == unit == "%")
            return (text.rstrip("% "), unit) if is_plain else None
        is_negative = isinstance(given.body, nodes.Unary) and given.body.operator == "-"
        node = given.body.operand if isinstance(given.body, nodes.Unary) else given.body
        if not isinstance(node, nodes.Number) or (node is not given.body and not is_negative):
            return None
        unit = with_currency_codes(node.unit.text, provision.file.currency) if node.unit else ""
        whole, point, rest = node.digits.partition(".")
        digits = (
            f"{int(whole):,}{point}{rest}" if "_" in node.span.text and whole.isdigit() else None
        )
        if not unit and definition.unit:
            return None
        return "-" * is_negative + (digits or node.digits), unit

    def formula(
        self, definition: Definition, cell: Cell, provision: Provision, body: nodes.Expression
    ) -> tuple[str, str]:
        """The sign and the formula of a body or a version, as it would be for this cell alone."""
        head, members = getattr(self.statement_of(provision), "head", None), {}
        for subscript, name, position in zip(
            head.subscripts if head else (), definition.indexes, cell, strict=False
        ):
            if isinstance(subscript, nodes.Binding):
                index = self.run.members(name)
                member = index.member(position)
                # In a formula, 2010-11 is a month.
                is_year = index.type == FINANCIAL_YEAR
                text = str(member) if is_year else member_formula(index.type, member)
                members[subscript.variable.text] = text
        sign = "~" if isinstance(body, nodes.Sampled) else "="
        return sign, restated(formula_of(body), provision.file.currency, members)

    @cached_property
    def read_on_other_days(self) -> set[str]:
        """The names that some `at` reads, directly or not."""
        symbols = self.program.symbols.values()
        parts = [part for symbol in symbols for part in parts_of(symbol)]
        parts += (part for each in self.program.requirements for part in each.parts)
        dated = (part for part in traverse.walk(*parts) if isinstance(part, tree.At))
        return {symbol.name for symbol in self.program.closure(traverse.names_in(*dated))}
