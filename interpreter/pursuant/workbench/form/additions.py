"""Writes the `set` and `table` statements that give values which no statement could take."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen

from pursuant.program.symbols import Definition, Provision
from pursuant.syntax import nodes
from pursuant.values.cell_names import quote_text
from pursuant.values.timeline import day_text
from pursuant.values.types import Label
from pursuant.workbench.form.citing import Cite
from pursuant.workbench.form.fields import Fields
from pursuant.workbench.form.given import Cell, Givens
from pursuant.workbench.form.splices import NO_CHANGE, FileEdits, marked
from pursuant.workbench.form.tables import Members, new_table
from pursuant.workbench.form.typed import Value, with_dollars

_FEWEST_CELLS_OF_A_TABLE = 3


@frozen(eq=False)
class Entry:
    """A change that has been parsed, and has found its cell."""

    number: int
    definition: Definition
    members: Members
    cell: Cell | None
    """None in a new row."""
    day: int | None
    value: Value
    cite: Cite
    keeps_versions: bool = False
    """The cell has dated versions that the new statement must repeat."""

    def body(self, currency: str | None) -> str:
        return f"{self.value.sign} {marked(self.number, self.value.written(currency))}"


class Additions:
    """Gathers the values for the case's own file, so that those alike can share a table."""

    def __init__(self, fields: Fields, edits: FileEdits) -> None:
        self._fields, self._givens, self._edits = fields, fields.givens, edits
        self._tables: dict[tuple[Cite, tuple[str, ...]], list[Entry]] = {}
        self._sets: dict[tuple[str, Members], list[Entry]] = {}

    def add(self, entry: Entry) -> None:
        value, definition = entry.value, entry.definition
        is_plain = value.cell is not None and not entry.keeps_versions
        if is_plain and self._put_in_old_table(entry):
            return
        is_plain &= bool(entry.members) and value.unit in (None, self._fields.unit(definition))
        if not is_plain:
            self._sets.setdefault((definition.name, entry.members), []).append(entry)
        # A `set` does not add its member to an index, as the row of a table does.
        if is_plain or entry.cell is None:
            self._tables.setdefault((entry.cite, definition.indexes), []).append(entry)

    def write(self) -> None:
        for (cite, indexes), entries in self._tables.items():
            if len(entries) >= _FEWEST_CELLS_OF_A_TABLE or any(map(self._needs_table, entries)):
                table = new_table(indexes, self._columns(entries))
                self._edits.add(cite, table, after=self._last_to_order(indexes))
            else:
                self._sets.update({(e.definition.name, e.members): [e] for e in entries})
        for entries in self._sets.values():
            self._edits.add(entries[0].cite, self._set(entries))

    def _needs_table(self, entry: Entry) -> bool:
        """A unit that comes from a heading may be spelt in a way that only a heading allows."""
        return entry.cell is None or entry.value.unit not in (None, entry.definition.unit)

    def _put_in_old_table(self, entry: Entry) -> bool:
        """Use one that has the input's column, under the same citation."""
        definition, members = entry.definition, entry.members
        last = self._last_to_order(definition.indexes)
        for table in self._givens.tables(self._edits.file):
            may_add_row = bool(members) and table.statement.span.start >= last
            is_cited = entry.cite.names(table.statement.span.citation)
            if is_cited and table.has_column(definition.name):
                text = table.spelling(definition, entry.value)
                if text is not None and (may_add_row or table.has_row(definition, members)):
                    table.put(definition, members, marked(entry.number, text))
                    return True
        return False

    def _last_to_order(self, names: Sequence[str]) -> int:
        """The offset of the last table that gives labels to one of these indexes, or else 0.

        Labels are in the order of their rows, so a new row must not come before that table.
        """
        indexes = (each for each in map(self._givens.program.index, names) if not each.provisions)
        ordered = [each.name for each in indexes if isinstance(each.type, Label)]
        tables = self._givens.tables(self._edits.file)
        starts = (
            each.statement.span.start for each in tables if any(map(each.has_column, ordered))
        )
        return max(starts, default=0)

    def _columns(self, entries: Sequence[Entry]) -> dict[str, dict[Members, str]]:
        columns: dict[str, dict[Members, str]] = {}
        for entry in entries:
            name, unit = entry.definition.name, self._fields.unit(entry.definition)
            text = "" if (name, entry.members) in self._sets else entry.value.cell or ""
            heading = f"{name} ({unit})" if unit else name
            columns.setdefault(heading, {})[entry.members] = marked(entry.number, text)
        return columns

    def _set(self, entries: Sequence[Entry]) -> str:
        """`entries` are for one cell: its value, or some of its dated versions."""
        first, currency = entries[0], self._edits.file.currency
        head = _head(self._givens, first.definition, first.members)
        if first.cell is None or not any(each.keeps_versions for each in entries):
            return f"{head} {first.body(currency)}"
        new = {each.day: each.body(currency) for each in entries if each.day is not None}
        return head + _body(self._givens, first.definition, first.cell, currency, new)


def split_set(
    givens: Givens, edits: FileEdits, definition: Definition, provision: Provision, gone: set[Cell]
) -> None:
    """A file cannot set a cell twice, so a `set` of many becomes one for each that it keeps."""
    statement = givens.statement_of(provision)
    assert isinstance(statement, nodes.Set)
    reading = f"\n  reading {statement.reading.span.text}" if statement.reading else ""
    edits.remove(statement)
    is_its_own = givens.numbers(definition) == definition.provisions.index(provision)
    for cell in map(tuple, np.argwhere(is_its_own).tolist()):
        if cell not in gone:
            head = _head(givens, definition, givens.run.member_texts(definition.name, cell))
            body = _body(givens, definition, cell, edits.file.currency, {})
            edits.insert_after(statement, marked(NO_CHANGE, head + body + reading))


def _head(givens: Givens, definition: Definition, members: Members) -> str:
    pairs = zip(map(givens.program.index, definition.indexes), members, strict=True)
    texts = [quote_text(text) if isinstance(index.type, Label) else text for index, text in pairs]
    return f"set {definition.name}" + (f"[{', '.join(texts)}]" if texts else "")


def _body(
    givens: Givens, definition: Definition, cell: Cell, currency: str | None, new: Mapping[int, str]
) -> str:
    """What is now written for a cell. `new` has the versions to put in, by a day of each."""
    provision = definition.provisions[givens.numbers(definition)[cell]]

    def old(body: nodes.Expression) -> str:
        sign, formula = givens.formula(definition, cell, provision, body)
        return f"{sign} {with_dollars(formula, currency)}"

    assert provision.syntax is not None
    if not isinstance(provision.syntax, nodes.Dated):
        return f" {old(provision.syntax)}"
    bodies = {each.first.code: old(each.formula) for each in provision.syntax.versions}
    ends = {
        v.first.code: f" to {day_text(v.last.code)}" for v in provision.syntax.versions if v.last
    }
    for day, text in new.items():
        given = givens.of(definition, cell, day)
        bodies[given.version.first.code if given and given.version else day] = text
    return "".join(
        f"\n  from {day_text(first)}{ends.get(first, '')} {bodies[first]}"
        for first in sorted(bodies)
    )
