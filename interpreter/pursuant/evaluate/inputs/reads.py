"""The cells that `read` statements give. Each file is opened once, when it is first needed.

This module and those that it imports load pyarrow, so it is imported only by a case that reads.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from pursuant.data.coded import Coded
from pursuant.data.columns import RowGroup
from pursuant.data.evidence.totals import doubt_of_total, find_unnamed_total
from pursuant.data.reader import Batch, describe_cell, load, read_values
from pursuant.diagnostics import DataLocation, Diagnostic, RuleError
from pursuant.evaluate.cache import Cache
from pursuant.evaluate.component import Component
from pursuant.evaluate.inputs.gaps import gap_error
from pursuant.evaluate.inputs.members import members_from_data
from pursuant.evaluate.inputs.rows_to_cells import Placement, label_positions, place_rows
from pursuant.program.read_plan import Fill, Missing, ReadPlan
from pursuant.program.symbols import Definition, Index, Provision
from pursuant.values.members import Members, folded
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted
from pursuant.values.types import Label, Quantity

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run


@frozen(eq=False)
class ReadCells:
    """An input's cells, with an axis for each of its indexes."""

    data: Array
    is_none: Array | None
    is_missing: Array | None
    """The cells for which the files have no value, and the statement no `missing`."""


class Reads(Component):
    """Loads the files of a run's `read` statements, and lays their rows out as cells."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._loaded: Cache[ReadPlan, list[Batch]] = Cache()
        self._placements: Cache[tuple[ReadPlan, Fill | None], Placement] = Cache()
        self._cells: Cache[Fill, ReadCells] = Cache()

    def _batches(self, plan: ReadPlan) -> list[Batch]:
        return self._loaded.get(plan, self._load, plan)

    def _load(self, plan: ReadPlan) -> list[Batch]:
        notes: list[Diagnostic] = []
        batches = load(plan, self.run.files, notes)
        self._note(notes)
        return batches

    def _note(self, notes: list[Diagnostic]) -> None:
        self.run.notes[:] = dict.fromkeys([*self.run.notes, *notes])

    def members(self, index: Index) -> Members:
        loaded = [(plan, self._batches(plan)) for plan in index.keyed_by]
        return members_from_data(index, loaded, self.run.labels)

    def first_mention(self, index: Index, label: str) -> DataLocation | None:
        """The first row of a data file that gives an index this label."""
        for plan in index.keyed_by:
            for batch in self._batches(plan):
                for key, coded in zip(plan.keys, batch.keys, strict=True):
                    if key.index == index.name and (same := coded.values == label).any():
                        return batch.group.columns[key.columns[-1]].place(coded.first_where(same))
        return None

    def _placement(self, plan: ReadPlan, fill: Fill) -> Placement:
        def place() -> Placement:
            batches = [b for b in self._batches(plan) if fill.column in b.group.columns]
            indexes = [self.run.members(key.index) for key in plan.keys]
            notes: list[Diagnostic] = []
            placement = place_rows(plan, batches, indexes, notes)
            self._note(notes)
            return placement

        # In a wide table each input has rows of its own.
        return self._placements.get((plan, fill if plan.across else None), place)

    def cells(self, definition: Definition, provision: Provision) -> ReadCells:
        plan, fill = _fill_of(definition, provision)
        return self._cells.get(fill, self._read_cells, plan, fill)

    def has_rows(self, definition: Definition, provision: Provision) -> bool:
        """False if every row of the files is skipped."""
        return any(map(len, self._placement(*_fill_of(definition, provision)).groups))

    def _read_cells(self, plan: ReadPlan, fill: Fill) -> ReadCells:
        cells = self._lay_out(plan, fill)
        for axis, key in enumerate(plan.keys[position] for position in fill.axes):
            if not (fill.unit and key.from_data and isinstance(key.type, Label)):
                continue
            if (position := find_unnamed_total(cells.data, axis)) is None:
                continue
            label = self.run.members(key.index).text(position)
            place = self.first_mention(self.run.program.index(key.index), label)
            if place and folded(label) not in key.named:
                self._note([doubt_of_total(label, key, place)])
        return cells

    def _lay_out(self, plan: ReadPlan, fill: Fill) -> ReadCells:
        placement = self._placement(plan, fill)
        parts = [self._values(plan, fill, group) for group in placement.groups]
        values, empty = (
            arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
            for arrays in zip(*parts, strict=True)
        )
        rows = placement.rows.transpose(fill.axes)
        if placement.complete and not empty.any():
            return ReadCells(np.asarray(values.take(rows), order="C"), None, None)
        # NO_ROW picks the last entry, so one is added for it.
        values = np.append(np.where(empty, values.dtype.type(0), values), values.dtype.type(0))
        data = np.asarray(values[rows], order="C")
        is_missing = np.asarray(np.append(empty, True)[rows])
        if plan.missing is Missing.NONE:
            return ReadCells(data, is_missing, None)
        if plan.missing is Missing.ZERO and isinstance(fill.type, Quantity) and not fill.member_of:
            return ReadCells(data, None, None)
        return ReadCells(data, None, is_missing)

    def _values(self, plan: ReadPlan, fill: Fill, group: RowGroup) -> tuple[Array, Array]:
        notes: list[Diagnostic] = []
        values, empty = read_values(fill, group, plan, notes)
        self._note(notes)
        if fill.member_of is None:
            if isinstance(values, Coded):
                return self.run.labels.codes(values.values)[values.codes], empty
            return values, empty
        index = self.run.members(fill.member_of)
        if isinstance(values, Coded):
            positions = label_positions(values.values.tolist(), index)[values.codes]
        else:
            positions = index.positions(np.where(empty, 0, values))
            positions[empty] = -1
        unknown = (positions < 0) & ~empty
        if unknown.any():
            column, at = group.columns[fill.column], int(unknown.argmax())
            message = f"{quoted(column.text(at))} is not a member of {index.name}"
            raise column.misspelt(at, message, index.advice(column.text(at)))
        return np.append(index.keys, 0)[positions], positions < 0

    def place(
        self, definition: Definition, provision: Provision, cell: Sequence[int]
    ) -> DataLocation | None:
        """Where a cell stands in its file. None if it has no row, and `missing` gave its value."""
        plan, fill = _fill_of(definition, provision)
        if (found := self._placement(plan, fill).row_of(fill, cell)) is None:
            return None
        group, at = found
        column = group.columns[fill.column]
        return column.place(at, column.text(at))

    def describe(
        self, definition: Definition, provision: Provision, cell: Sequence[int]
    ) -> list[str]:
        """A cell's text as it stands in its file, and each conversion that was made."""
        plan, fill = _fill_of(definition, provision)
        found = self._placement(plan, fill).row_of(fill, cell)
        return list(describe_cell(fill, *found, plan)) if found else []

    def gap_error(
        self, definition: Definition, provision: Provision, is_missing: Array
    ) -> RuleError:
        """The error for cells that have no value."""
        plan, fill = _fill_of(definition, provision)
        return gap_error(self._placement(plan, fill), fill, is_missing)


def _fill_of(definition: Definition, provision: Provision) -> tuple[ReadPlan, Fill]:
    plan = provision.read
    assert plan is not None
    return plan, next(fill for fill in plan.fills if fill.name == definition.name)
