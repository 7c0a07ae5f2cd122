"""Turns a `table` that runs across into one that runs down. Each cell keeps its span."""

import re
from collections.abc import Container, Mapping

from attrs import evolve

from pursuant.check.scope import Scope
from pursuant.diagnostics import counted
from pursuant.program.column_units import split_heading
from pursuant.program.symbols import Definition, Index, Symbol
from pursuant.syntax import nodes
from pursuant.values.financial_years import looks_like_year

_RULE = re.compile(r":?-{3,}:?|")


def data_rows(table: nodes.Table) -> list[nodes.Row]:
    """The rows under the heading, without a Markdown rule such as |---|---|."""
    return [row for row in table.rows[1:] if not all(_RULE.fullmatch(c.text) for c in row.cells)]


def has_every_cell(scope: Scope, row: nodes.Row, heading: nodes.Row) -> bool:
    """Report a row that is longer or shorter than the heading."""
    has, needs = len(row.cells), len(heading.cells)
    if has != needs:
        message = f"this row has {counted(has, 'cell')}, and the heading has {needs}"
        scope.report(message, row.span, "give every column a cell, even an empty one")
    return has == needs


def running_down(scope: Scope, table: nodes.Table) -> nodes.Table:
    if not runs_across(table, scope.program.symbols, scope.broken_names):
        return table
    heading = table.rows[0]
    rows = [heading, *(row for row in data_rows(table) if has_every_cell(scope, row, heading))]
    columns = zip(*(row.cells for row in rows), strict=True)
    return evolve(table, rows=tuple(nodes.Row(cells[0].span, cells) for cells in columns))


def runs_across(
    table: nodes.Table, symbols: Mapping[str, Symbol], broken_names: Container[str] = ()
) -> bool:
    """Whether its rows start with inputs. A table that makes sense running down always does."""
    first, *others = [split_heading(cell.text)[0] for cell in table.rows[0].cells] or [""]
    if not isinstance(symbols.get(first), Index):
        return False

    def has_first_index(name: str) -> bool:
        symbol = symbols.get(name)
        return isinstance(symbol, Definition) and first in symbol.indexes

    def can_head_a_column(name: str) -> bool:
        is_input = has_first_index(name) and symbols[name].is_input
        return is_input or isinstance(symbols.get(name), Index) or name in broken_names

    if all(map(can_head_a_column, others)):
        return False
    starts = [split_heading(row.cells[0].text)[0] for row in data_rows(table)]
    # Headings such as 2023 can name nothing, so then it is a row's name that is misspelt.
    are_members = all(name[:1].isdigit() or looks_like_year(name) for name in others)
    return are_members or any(map(has_first_index, starts))
