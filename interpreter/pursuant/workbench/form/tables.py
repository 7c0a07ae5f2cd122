"""Reads and edits the cells of a `table`, whichever way it runs."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product

from pursuant.check.tables.across import data_rows, runs_across
from pursuant.check.tables.cells import cell_text
from pursuant.check.tables.keys import date_order, parse_member
from pursuant.diagnostics import Span
from pursuant.program.column_units import split_heading
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Index, RuleFile
from pursuant.scaffold.blank_case import label_cell
from pursuant.syntax import nodes
from pursuant.values.members import folded, member_text
from pursuant.values.parse_cells import DecimalMark, written_number
from pursuant.values.types import Quantity
from pursuant.values.unit_registry import currency_of, with_currency_codes
from pursuant.workbench.form.splices import FileEdits, Splice, unmarked_length
from pursuant.workbench.form.typed import Value

Members = tuple[str, ...]


class WrittenTable:
    """A table that has passed the checker, seen as if it ran down, and the changes made to it."""

    def __init__(self, program: Program, file: RuleFile, statement: nodes.Table) -> None:
        self.file, self.statement = file, statement
        self._is_across = runs_across(statement, program.symbols)
        self._lines = [statement.rows[0], *data_rows(statement)]
        cells = [line.cells for line in self._lines]
        cells = list(zip(*cells, strict=True)) if self._is_across else cells
        heading, self._rows = cells[0], cells[1:]
        self._headings = [split_heading(cell.text) for cell in heading]
        self._names = [name for name, _ in self._headings]
        symbols = enumerate(program.symbols[name] for name in self._names)
        self._keys = {at: symbol for at, symbol in symbols if isinstance(symbol, Index)}
        self._changed: dict[tuple[int, int], str] = {}
        self._added: dict[Members, list[str]] = {}

    def has_column(self, name: str) -> bool:
        return name in self._names

    def unit_of(self, definition: Definition) -> str:
        """The unit of a bare number in an input's column."""
        heading = self._headings[self._names.index(definition.name)][1]
        if heading is None:
            return definition.unit
        own = currency_of(definition.type.unit) if isinstance(definition.type, Quantity) else None
        dollar = self.file.currency or own
        return "" if heading == "number" else with_currency_codes(heading, dollar)

    def has_decimal_commas(self, name: str) -> bool:
        numbers = (written_number(text) for text in self._texts(name) if "." in text)
        return any(number and number.proves is DecimalMark.COMMA for number in numbers)

    def spelling(self, definition: Definition, value: Value) -> str | None:
        """The value as a cell of the input's column, or None if that cannot hold it as it is."""
        if value.unit is None:
            return value.cell
        if value.unit != self.unit_of(definition) or self.has_decimal_commas(definition.name):
            return None
        if self._headings[self._names.index(definition.name)][1]:
            return value.cell
        # With no unit in the heading, a bare number beside one that has a unit is an error.
        units = {n.unit for n in map(written_number, self._texts(definition.name)) if n} - {""}
        if units == {"%"}:
            return f"{value.cell}%"
        return None if units - {"$", "£", "€"} else value.cell

    def has_row(self, definition: Definition, members: Members) -> bool:
        return self._row_key(definition, members) in self._positions

    def replace(self, cell: Span, text: str) -> None:
        self._changed[self._places[cell.start]] = text

    def put(self, definition: Definition, members: Members, text: str) -> None:
        """Fill an empty cell, in a new row if need be."""
        key, column = self._row_key(definition, members), self._names.index(definition.name)
        if key in self._positions:
            self._changed[self._positions[key], column] = text
        else:
            keys = dict(zip(self._keys, self._in_own_order(definition, members), strict=True))
            row = [label_cell(keys[at]) if at in keys else "" for at in range(len(self._names))]
            self._added.setdefault(key, row)[column] = text

    def rows_for(self, index: Index, member: str) -> list[int]:
        places = [at for at, each in enumerate(self._keys.values()) if each is index]
        keys = self._positions.items()
        return [row for key, row in keys if any(key[at] == folded(member) for at in places)]

    def remove_rows(self, edits: FileEdits, index: Index, member: str) -> None:
        """Remove each row for a member, and the whole table if that leaves none."""
        gone = self.rows_for(index, member)
        if gone and len(gone) == len(self._rows):
            edits.remove(self.statement)
        elif self._is_across:
            for line, row in product(self._lines, gone):
                span = line.cells[row + 1].span
                bar = edits.text.find("|", span.end, line.span.end)
                start = edits.text.rindex("|", 0, span.start)
                edits.splices.append((start, line.span.end if bar < 0 else bar, "|" * (bar < 0)))
        else:
            for row in gone:
                edits.remove(self._lines[row + 1], keep_comments=False)

    def write(self, edits: FileEdits) -> None:
        edits.splices += self._splices()
        for row in () if self._is_across else self._added.values():
            edits.insert_after(self.statement.rows[-1], _line(row))

    def _splices(self) -> Iterator[Splice]:
        touched = set()
        for (row, column), text in self._changed.items():
            span = self._rows[row][column].span
            touched.add(column if self._is_across else row + 1)
            yield span.start, span.end, text
        for number, line in enumerate(self._lines):
            new = [row[number] for row in self._added.values()] if self._is_across else []
            # The last bar of a row may be left out, but an empty cell needs it.
            is_open = not line.span.text.endswith("|") and (new or number in touched)
            end = " |" * bool(is_open) + "".join(f" {cell} |" for cell in new)
            if end:
                yield line.span.end, line.span.end, end

    def _texts(self, name: str) -> list[str]:
        return [cell_text(row[self._names.index(name)]) for row in self._rows]

    @cached_property
    def _places(self) -> dict[int, tuple[int, int]]:
        rows = enumerate(self._rows)
        return {c.span.start: (row, at) for row, cells in rows for at, c in enumerate(cells)}

    @cached_property
    def _positions(self) -> dict[Members, int]:
        columns = []
        for at, index in self._keys.items():
            texts = [cell_text(row[at]) for row in self._rows]
            order = date_order(texts)
            members = (parse_member(index.type, text, order) for text in texts)
            columns.append([folded(member_text(index.type, member)) for member in members])
        keys = zip(*columns, strict=True) if columns else [()] * len(self._rows)
        return {key: row for row, key in enumerate(keys)}

    def _in_own_order(self, definition: Definition, members: Members) -> Members:
        pairs = list(zip(definition.indexes, members, strict=True))
        names = [index.name for index in self._keys.values()]
        queues = {name: [text for index, text in pairs if index == name] for name in names}
        return tuple(queues[name].pop(0) for name in names)

    def _row_key(self, definition: Definition, members: Members) -> Members:
        return tuple(map(folded, self._in_own_order(definition, members)))


def new_table(indexes: Sequence[str], columns: Mapping[str, Mapping[Members, str]]) -> str:
    """`columns` has the cells under each heading."""
    keys = dict.fromkeys(members for cells in columns.values() for members in cells)
    rows = [[*indexes, *columns]]
    rows += ([*map(label_cell, k), *(cells.get(k, "") for cells in columns.values())] for k in keys)
    # A file that was untidy is not formatted as a whole.
    widths = [max(map(unmarked_length, column)) for column in zip(*rows, strict=True)]
    padded = (
        [
            cell + " " * (width - unmarked_length(cell))
            for cell, width in zip(row, widths, strict=True)
        ]
        for row in rows
    )
    return "\n".join(["table", *map(_line, padded)])


def _line(cells: Sequence[str]) -> str:
    return f"  | {' | '.join(cells)} |"
