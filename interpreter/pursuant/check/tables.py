"""`table`: rows of cells that set inputs. Each cell becomes a provision of its own."""

from __future__ import annotations

import re
from fractions import Fraction

from attrs import frozen

from pursuant.check import tree
from pursuant.check.fitting import require_type
from pursuant.check.keys import key_literal, parse_key
from pursuant.check.program import Definition, Index, Origin, Provision, RuleFile
from pursuant.check.provisions import find_target
from pursuant.check.scope import Scope, faulty
from pursuant.diagnostics import counted, listing
from pursuant.syntax import nodes
from pursuant.syntax.lexer import normalised, unquoted
from pursuant.values.members import Member, Members, folded
from pursuant.values.timeline import parse_time
from pursuant.values.types import Boolean, Faulty, Label, Quantity, Time, describe
from pursuant.values.units import NUMBER, PERCENT, Unit

_HEADING = re.compile(r"(.*?)\s*(?:\((.*)\))?")
_NUMBER = re.compile(
    r"[-+]?(?:[0-9]{1,3}(?:,[0-9]{3})+|[0-9_]*[0-9])?(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,2})?"
)


@frozen
class _Column:
    position: int
    definition: Definition
    unit: Unit


def _text(cell: nodes.Word) -> str:
    is_quoted = len(cell.text) > 1 and cell.text[0] in '"“' and cell.text[-1] in '"”'
    return unquoted(cell.text) if is_quoted else cell.text


def _body(table: nodes.Table) -> list[nodes.Row]:
    """The rows under the heading, without a Markdown rule such as |---|---|."""
    return [
        row for row in table.rows[1:]
        if not all(re.fullmatch(r":?-{3,}:?|", cell.text) for cell in row.cells)
    ]  # fmt: skip


def _keys(scope: Scope, table: nodes.Table) -> list[tuple[int, Index]]:
    found = (scope.program.symbols.get(cell.text) for cell in table.rows[0].cells)
    return [
        (position, symbol) for position, symbol in enumerate(found) if isinstance(symbol, Index)
    ]


def members_from_tables(
    scope: Scope, index: Index, tables: list[nodes.Table]
) -> list[Member] | None:
    """The members that tables give an input index, in the order written; None if none has it."""
    members: dict[Member, Member] | None = None
    for table in tables:
        for position in (position for position, key in _keys(scope, table) if key is index):
            members = members or {}
            for row in _body(table):
                for cell in row.cells[position : position + 1]:
                    member = parse_key(index, _text(cell))
                    if member is not None:
                        members.setdefault(
                            folded(member) if isinstance(member, str) else member, member
                        )
    return None if members is None else list(members.values())


def gathered(index: Index, members: list[Member], scope: Scope) -> Members:
    """Labels as written; numbers sorted; times from the first to the last."""
    if isinstance(index.type, Label) or not members:
        return Members.listed(index.name, index.type, members, scope.labels)
    rising = sorted(Fraction(member) for member in members)
    if isinstance(index.type, Quantity):
        return Members.listed(index.name, index.type, rising, scope.labels)
    step = index.step or Fraction(1)
    return Members.ranged(index.name, index.type, rising[0], rising[-1], step, index.span)


def check_table(scope: Scope, table: nodes.Table, file: RuleFile) -> None:
    heading, keys = table.rows[0], _keys(scope, table)
    positions = [position for position in range(len(heading.cells)) if position not in dict(keys)]
    unknown = [p for p in positions if _name_in(heading.cells[p]) not in scope.program.symbols]
    columns = [c for p in positions if (c := _column(scope, table, p, file, bool(unknown)))]
    reading = table.reading.text if table.reading else None
    for row in _body(table):
        if len(row.cells) != len(heading.cells):
            message = f"this row has {counted(len(row.cells), 'cell')}, and the heading has {len(heading.cells)}"
            scope.report(message, row.span, "give every column a cell, even an empty one")
            continue
        members = [
            (index.name, key_literal(scope, index, _text(row.cells[p]), row.cells[p].span))
            for p, index in keys
        ]
        for column in columns:
            cell, definition = row.cells[column.position], column.definition
            if cell.text:
                unused = list(members)
                subscripts = tuple(
                    unused.pop([name for name, _ in unused].index(index))[1]
                    for index in definition.indexes
                )
                value = _value(scope, cell, column)
                definition.provisions.append(
                    Provision(Origin.TABLE, file, cell.span, subscripts, value, None, reading)
                )


def _name_in(cell: nodes.Word) -> str:
    match = _HEADING.fullmatch(cell.text)
    return match[1] if match else cell.text


def _column(
    scope: Scope, table: nodes.Table, position: int, file: RuleFile, doubtful: bool
) -> _Column | None:
    cell = table.rows[0].cells[position]
    name = _name_in(cell)
    if name not in scope.program.symbols and not scope.is_excused(name):
        from pursuant.diagnostics import did_you_mean

        names = (
            s.name for s in scope.program.symbols.values() if s.is_input or isinstance(s, Index)
        )
        scope.report(
            f"there is no index or input called {name}", cell.span, did_you_mean(name, names)
        )
        return None
    definition = find_target(scope, nodes.Word(cell.span, name), is_input=True)
    if not isinstance(definition, Definition):
        return None
    keys = [index.name for _, index in _keys(scope, table)]
    if sorted(keys) != sorted(definition.indexes):
        if not doubtful and all(index in scope.program.symbols for index in definition.indexes):
            has = (
                f"a value for each {listing(definition.indexes)}"
                if definition.indexes
                else "one value"
            )
            message = f"{name} has {has}, but this table's keys are {listing(keys) or 'none'}"
            scope.report(message, cell.span, "give it a table of its own, or use `set`")
        return None
    unit = definition.type.unit if isinstance(definition.type, Quantity) else NUMBER
    written = cell.text[len(name) :].strip()[1:-1].strip()
    if written:
        found = (
            NUMBER
            if written == "number"
            else scope.unit(nodes.Word(cell.span, normalised(written)), file)
        )
        if found is None:
            return None
        sample = tree.Literal(cell.span, Quantity(found), None)
        if isinstance(require_type(scope, sample, definition.type, name).type, Faulty):
            return None
        unit = found
    return _Column(position, definition, unit)


def _value(scope: Scope, cell: nodes.Word, column: _Column) -> tree.Formula:
    definition, text, span = column.definition, _text(cell), cell.span
    type = definition.type
    if isinstance(type, Faulty):
        return faulty(span)
    if cell.text.upper() in ("N/A", "NONE"):
        return tree.Literal(span, type, None)
    if definition.member_of:
        member = key_literal(scope, scope.program.index(definition.member_of), text, span)
        return tree.Member(span, type, member, definition.member_of)
    if isinstance(type, Label):
        return tree.Literal(span, type, text)
    if isinstance(type, Boolean) and text.lower() in ("true", "false", "yes", "no"):
        return tree.Literal(span, type, text.lower() in ("true", "yes"))
    if isinstance(type, Time) and (time := parse_time(text)) and time[0] is type.grain:
        return tree.Literal(span, type, time[1])
    if isinstance(type, Quantity):
        unit, digits = column.unit, normalised(text)
        if digits.endswith("%") and not unit.dimension:
            unit, digits = PERCENT, digits[:-1].strip()
        if _NUMBER.fullmatch(digits) and re.search("[0-9]", digits.lower().partition("e")[0]):
            number = Fraction(digits.replace(",", "").replace("_", "")) / unit.display_factor
            return require_type(
                scope, tree.Literal(span, Quantity(unit), number), type, definition.name
            )
    help = "a cell holds one value, N/A, or nothing; a unit goes in the heading"
    return scope.report(
        f"{definition.name} must be {describe(type)}, and cannot be {text}", span, help
    )
