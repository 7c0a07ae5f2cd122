"""A table's rows of data, column by column, with each column's kind."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from attrs import evolve, frozen

from pursuant.data.columns import Column
from pursuant.data.evidence.companions import Role, find_companions
from pursuant.data.evidence.gather import Surroundings
from pursuant.data.evidence.times import words_of
from pursuant.data.tables import Header, cell_at, filled
from pursuant.inspection.kinds import Kind, cell_kind, column_kind
from pursuant.inspection.outline import NOWHERE, Heading, Outline
from pursuant.program.read_plan import Key, ReadPlan, Wanted
from pursuant.syntax import nodes
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import heading_key, is_missing, tidy
from pursuant.values.types import Label

_SAMPLED_CELLS = 60


@frozen(eq=False)
class Profile:
    offset: int
    path: Heading | None
    column: Column
    kind: Kind
    is_empty: Array
    role: Role | None
    """If it describes the other cells of its row, as a column of units does."""

    @property
    def heading(self) -> str:
        return self.column.heading

    @property
    def words(self) -> str:
        return words_of(self.heading).casefold().strip()

    @property
    def texts(self) -> list[str]:
        """The distinct ones."""
        return self.column.distinct[0]

    @property
    def example(self) -> str:
        return "" if self.is_empty.all() else tidy(self.column.text(int(self.is_empty.argmin())))

    def take(self, rows: Array) -> "Profile":
        if len(rows) == len(self.column):
            return self
        return evolve(self, column=self.column.take(rows), is_empty=self.is_empty[rows])


def blank_plan() -> ReadPlan:
    """A plan with no options, for calling the reader's parsers before there is a statement."""
    statement = nodes.Read(NOWHERE, nodes.Word(NOWHERE, ""), nodes.Text(NOWHERE, ""), (), None)
    return ReadPlan(statement, "", Path())


def profile_columns(outlines: Sequence[Outline]) -> list[Profile]:
    """The columns of tables that have the same outline, one table after another."""
    outline, tables = outlines[0], [_read_all(each) for each in outlines]
    columns = {offset: _joined([table[offset] for table in tables]) for offset in tables[0]}
    empty = {offset: _empty_mask(column) for offset, column in columns.items()}
    roles = {
        each.offset: each.role for each in find_companions(outline.header, [], {}, blank_plan())
    }
    surroundings = Surroundings(outline.table, outline.position, None)
    rows = _data_rows(list(columns.values()))
    first = min(columns)
    if filled_down := _dates_filled_down(columns[first], empty[first], rows):
        columns[first], empty[first] = filled_down, _empty_mask(filled_down)
    profiles = []
    for offset, column in columns.items():
        if offset not in outline.members:
            column.remarks = surroundings.remarks(offset, column.heading, False)
        held = rows[~empty[offset][rows]]
        picks = np.linspace(0, len(held) - 1, min(len(held), _SAMPLED_CELLS)).astype(int)
        texts, codes = column.distinct
        sample = [texts[code] for code in codes[held[picks]].tolist()]
        kind = Kind.NUMBER if offset in outline.members else column_kind(column.heading, sample)
        path = outline.headings.get(offset)
        profiles.append(Profile(offset, path, column, kind, empty[offset], roles.get(offset)))
    return [profile.take(rows) for profile in profiles]


def _read_all(outline: Outline) -> dict[int, Column]:
    found = {}
    for offset in sorted({*outline.headings, *outline.members}):
        path = outline.headings.get(offset) or (tidy(cell_at(outline.header, offset)),)
        found[Wanted(path[-1:], NOWHERE)] = offset, path[-1]
    plan = blank_plan()
    plan.keys.append(Key("", Label(), NOWHERE, tuple(found), None, None, True))
    group = outline.table.read(Header(outline.position, found), plan)
    # A banner for the first day stands between the header and the first row of data.
    before = (record for record in outline.table.head if record[0] == outline.first_row - 1)
    start = outline.first_row - any(len(filled(cells)) == 1 for _, cells in before)
    group = group.take(slice(int(np.searchsorted(group.rows, start)), None))
    return {offset: group.columns[wanted] for wanted, (offset, _) in found.items()}


def _joined(columns: Sequence[Column]) -> Column:
    if len(columns) == 1:
        return columns[0]
    chunks = [chunk.cast(pa.string()) for column in columns for chunk in column.cells.chunks]
    rows = np.concatenate([np.asarray(column.rows) for column in columns])
    first = columns[0]
    number = first.number if isinstance(first.number, int) else 0
    cells = pa.chunked_array(chunks, pa.string())
    return Column(first.sheet, first.wanted, first.heading, cells, rows, number)


def _empty_mask(column: Column) -> Array:
    texts, codes = column.distinct
    marks = [not text[-1:].isdigit() and is_missing(text) for text in texts]
    return np.asarray(np.array(marks, bool)[codes])


def _dates_filled_down(column: Column, is_empty: Array, rows: Array) -> Column | None:
    """For a column that gives each date once, as on a banner above that day's rows."""
    if 3 * is_empty[rows].sum() <= len(rows) or is_empty.all():
        return None
    if cell_kind(column.text(int(is_empty.argmin()))) is not Kind.DATE:
        return None
    above = np.maximum.accumulate(np.where(is_empty, 0, np.arange(len(column))))
    return evolve(column, cells=column.cells.take(above))


def _data_rows(columns: Sequence[Column]) -> Array:
    """The rows that are not blank, a banner, a note or a repeat of the header."""
    counts = np.zeros(len(columns[0]), np.int32)
    for texts, codes in (column.distinct for column in columns):
        counts += np.array([bool(text.strip()) for text in texts], bool)[codes]
    headed = [column for column in columns if column.heading][:2]
    is_header = np.full(len(counts), bool(headed))
    for column in headed:
        texts, codes = column.distinct
        key, size = heading_key(column.heading), len(column.heading)
        same = [len(text.strip()) == size and heading_key(text) == key for text in texts]
        is_header &= np.array(same, bool)[codes]
    return np.flatnonzero((counts > 1) & ~is_header)
