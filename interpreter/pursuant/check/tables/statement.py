"""Checks a `table` statement. Each of its cells becomes a provision of an input."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from attrs import evolve

from pursuant.check.coercion import require_type
from pursuant.check.percentages import warn_of_fractions
from pursuant.check.provisions import find_target
from pursuant.check.scope import AlreadyReported, Scope
from pursuant.check.tables.across import data_rows, has_every_cell, running_down
from pursuant.check.tables.cells import InputColumn, cell_text
from pursuant.check.tables.keys import date_order, key_literal, parse_member
from pursuant.diagnostics import did_you_mean, listing
from pursuant.program import tree
from pursuant.program.column_units import ColumnUnit, split_heading
from pursuant.program.symbols import Definition, Index, Origin, Provision, RuleFile
from pursuant.syntax import nodes
from pursuant.values.members import Member, Members, folded
from pursuant.values.parse_cells import SpellingError
from pursuant.values.types import Faulty, Label, Quantity, Time
from pursuant.values.unit_registry import UnitTextError, builtin_units
from pursuant.values.units import Unit

_ONE_PERCENT = Fraction(1, 100)


def known_units(scope: Scope, file: RuleFile) -> dict[str, Unit]:
    """Every unit that a heading or a cell may name."""
    units = dict(builtin_units())
    for name in scope.units.by_name:
        with suppress(AlreadyReported, UnitTextError):
            units[name] = scope.unit_named(name, file)
    return units


def key_axes(definition: Definition, keys: Sequence[str]) -> tuple[int, ...] | None:
    """For each of an input's indexes, its position in `keys`. None if the two sets differ."""
    if sorted(keys) != sorted(definition.indexes):
        return None
    positions = {name: iter([at for at, key in enumerate(keys) if key == name]) for name in keys}
    return tuple(next(positions[name]) for name in definition.indexes)


def find_input(scope: Scope, name: nodes.Word) -> Definition | None:
    """The input that a `table` or `read` names."""
    symbols = scope.program.symbols
    if name.text not in symbols and not scope.is_already_reported(name.text):
        names = (s.name for s in symbols.values() if s.is_input or isinstance(s, Index))
        help = did_you_mean(name.text, names) or scope.missing_rulebook_help()
        scope.report(f"there is no index or input called {name.text}", name.span, help)
        return None
    definition = find_target(scope, name, is_input=True)
    return definition if isinstance(definition, Definition) else None


def _column_texts(rows: Sequence[nodes.Row], position: int) -> list[str]:
    return [cell_text(row.cells[position]) for row in rows if position < len(row.cells)]


def _key_columns(scope: Scope, table: nodes.Table) -> dict[int, Index]:
    """The columns that are headed by an index, by position."""
    found = (scope.program.symbols.get(split_heading(c.text)[0]) for c in table.rows[0].cells)
    return {at: symbol for at, symbol in enumerate(found) if isinstance(symbol, Index)}


def members_from_tables(
    scope: Scope, index: Index, tables: list[nodes.Table]
) -> list[Member] | None:
    """The members that tables give an input index, in the order written; None if none has it."""
    members: dict[Member, Member] | None = None
    for table in tables:
        for position in (at for at, key in _key_columns(scope, table).items() if key is index):
            members, texts = members or {}, _column_texts(data_rows(table), position)
            order = date_order(texts) if isinstance(index.type, Time) else None
            for text in texts:
                with suppress(SpellingError):
                    member = parse_member(index.type, text, order)
                    spelling = folded(member) if isinstance(member, str) else member
                    members.setdefault(spelling, member)
    return None if members is None else list(members.values())


def members_in_order(index: Index, members: list[Member], scope: Scope) -> Members:
    """Labels stay in the order written, numbers are sorted, and times become a whole range."""
    if isinstance(index.type, Label) or not members:
        return Members.listed(index.name, index.type, members, scope.labels)
    rising = sorted(Fraction(member) for member in members)
    if not isinstance(index.type, Time):
        return Members.listed(index.name, index.type, rising, scope.labels)
    step = index.step or Fraction(1)
    return Members.ranged(index.name, index.type, rising[0], rising[-1], step, index.span)


def check_table(scope: Scope, table: nodes.Table, file: RuleFile) -> None:
    table = running_down(scope, table)
    keys, body = _key_columns(scope, table), data_rows(table)
    columns = _check_input_columns(scope, table, keys, file)
    timed = (at for at, index in keys.items() if isinstance(index.type, Time))
    orders = {at: date_order(_column_texts(body, at)) for at in timed}
    reading = table.reading.text if table.reading else None
    for row in body:
        cells = row.cells
        if not has_every_cell(scope, row, table.rows[0]):
            continue
        members = [
            key_literal(scope, index, cell_text(cells[at]), cells[at].span, orders.get(at))
            for at, index in keys.items()
        ]
        for at, column, axes in columns:
            if cells[at].text:
                subscripts = tuple(members[axis] for axis in axes)
                span, value = cells[at].span, column.value(scope, cells[at])
                provision = Provision(Origin.TABLE, file, span, subscripts, value, None, reading)
                column.definition.provisions.append(provision)
    for at, column, _ in columns:
        if column.definition.unit == "%" and column.unit and not column.unit.stated:
            _check_percentages(scope, column.definition, [row.cells[at : at + 1] for row in body])


def _check_percentages(
    scope: Scope, definition: Definition, cells: Sequence[Sequence[nodes.Word]]
) -> None:
    """Warn of a column with no unit in which every number could be a fraction of 1."""
    spans = {cell.span for row in cells for cell in row}
    bodies = (p.body for p in definition.provisions if p.span in spans and p.body)
    values = {body.span: value for body in bodies if (value := tree.constant(body))}
    are_fractions = all(
        span.text[-1].isdigit() and abs(value) <= _ONE_PERCENT for span, value in values.items()
    )
    fractions = [(span, value) for span, value in values.items() if abs(value) < _ONE_PERCENT]
    if are_fractions and values:
        warn_of_fractions(scope, definition.name, *(fractions or list(values.items()))[0])


def _check_input_columns(
    scope: Scope, table: nodes.Table, keys: dict[int, Index], file: RuleFile
) -> list[tuple[int, InputColumn, tuple[int, ...]]]:
    """Each valid input column, with its position and its `key_axes`."""
    symbols, names = scope.program.symbols, [index.name for index in keys.values()]
    headings = {at: cell for at, cell in enumerate(table.rows[0].cells) if at not in keys}
    # A misspelt key would otherwise be reported again for each input.
    has_unknown_name = any(split_heading(cell.text)[0] not in symbols for cell in headings.values())
    columns = []
    for at, cell in headings.items():
        name, bracket = split_heading(cell.text)
        if not name:
            scope.report("this column has no heading", cell.span, "name an index or an input")
            continue
        if (definition := find_input(scope, nodes.Word(cell.span, name))) is None:
            continue
        if (axes := key_axes(definition, names)) is None:
            if not has_unknown_name and all(index in symbols for index in definition.indexes):
                indexes = listing(definition.indexes)
                has = f"a value for each {indexes}" if indexes else "one value"
                message = f"{name} has {has}, but this table's keys are {listing(names) or 'none'}"
                scope.report(message, cell.span, "give it a table of its own, or use `set`")
            continue
        with suppress(AlreadyReported):
            unit = _check_column_unit(scope, definition, nodes.Word(cell.span, bracket or ""), file)
            texts = _column_texts(data_rows(table), at)
            columns.append((at, InputColumn(definition, texts, unit), axes))
    return columns


def _check_column_unit(
    scope: Scope, definition: Definition, bracket: nodes.Word, file: RuleFile
) -> ColumnUnit | None:
    """Check the unit in a heading's brackets. Raises AlreadyReported after a fault."""
    type, units = definition.type, known_units(scope, file)
    if file.currency in units:
        units["$"] = units[file.currency]
    unit = ColumnUnit(definition.name, type.unit if isinstance(type, Quantity) else Unit(), units)
    if bracket.text:
        try:
            headed: Unit | None = unit.parse(bracket.text)
        except UnitTextError:
            headed = scope.parse_unit(bracket, file)
        if headed is None:
            raise AlreadyReported
        sample = tree.Literal(bracket.span, Quantity(headed), None)
        if isinstance(require_type(scope, sample, type, definition.name).type, Faulty):
            raise AlreadyReported
        unit = evolve(unit, headed=headed)
    return evolve(unit, in_table=True) if isinstance(type, Quantity) else None
