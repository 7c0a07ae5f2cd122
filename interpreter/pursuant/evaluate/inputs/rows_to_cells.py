"""Which row of a `read` gives each cell. Unknown and repeated keys are errors."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from attrs import frozen

from pursuant.data.coded import Coded
from pursuant.data.columns import RowGroup
from pursuant.data.messages import data_fault, data_note, data_warning, rows_are
from pursuant.data.reader import Batch
from pursuant.diagnostics import Diagnostic, RuleError, counted, listing
from pursuant.evaluate.inputs.members import off_grid
from pursuant.program.read_plan import Fill, Key, ReadPlan
from pursuant.values.cell_names import join_members
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted
from pursuant.values.types import Label

NO_ROW = -1


@frozen(eq=False)
class Placement:
    """The row of a data file that gives each cell."""

    plan: ReadPlan
    indexes: Sequence[Members]
    groups: list[RowGroup]
    """The rows that are kept."""
    rows: Array
    """With an axis for each key: each cell's row, counted through the groups, or NO_ROW."""
    complete: bool
    overran: bool
    """Some rows come after the end of an index of intervals."""
    skipped_labels: Mapping[Members, Iterable[str]]

    def row_of(self, fill: Fill, cell: Sequence[int]) -> tuple[RowGroup, int] | None:
        """The row that gives one of an input's cells, if it has one."""
        row = int(self.rows.transpose(fill.axes)[tuple(cell)])
        return None if row == NO_ROW else self.find(row)

    def find(self, row: int) -> tuple[RowGroup, int]:
        for group in self.groups:
            if row < len(group):
                return group, row
            row -= len(group)
        raise IndexError(row)

    def key_text(self, cell: Sequence[int]) -> str:
        texts = [index.text(int(at)) for index, at in zip(self.indexes, cell, strict=True)]
        return f"[{join_members(texts)}]" if len(texts) > 1 else "".join(texts)


def place_rows(
    plan: ReadPlan, batches: Sequence[Batch], indexes: Sequence[Members], notes: list[Diagnostic]
) -> Placement:
    shape = tuple(map(len, indexes))
    skipped = _Skipped()
    groups, cells = [], []
    for batch in batches:
        found = [_positions(coded, index) for coded, index in zip(batch.keys, indexes, strict=True)]
        batch = skipped.without(batch, plan, indexes, found)
        flat = np.zeros(len(batch.group), np.int32)
        for key, coded, index, positions in zip(plan.keys, batch.keys, indexes, found, strict=True):
            if (positions < 0).any() and (positions < 0)[coded.codes].any():
                raise _unknown_key(plan, key, batch.group, coded, index, positions)
            flat *= len(index)
            flat += positions.astype(np.int32)[coded.codes]
        groups.append(batch.group)
        cells.append(flat)
    flat = cells[0] if len(cells) == 1 else np.concatenate(cells)
    rows = np.full(math.prod(shape), NO_ROW, np.int32)
    rows[flat] = np.arange(len(flat), dtype=np.int32)
    filled = int(np.count_nonzero(rows != NO_ROW))
    is_complete = filled == rows.size
    placement = Placement(
        plan, indexes, groups, rows.reshape(shape), is_complete, skipped.overran, skipped.labels
    )
    if filled < len(flat):
        raise _repeated(placement, flat, len(flat) - filled)
    notes.extend(skipped.notes(plan))
    if plan.missing and skipped.counts and not filled:
        message = (
            f"`read {plan.name}` skips every row, so each cell is taken as {plan.missing.value}"
        )
        notes.append(data_warning(message, "check that this is the file for the case's period"))
    return placement


def _positions(coded: Coded, index: Members) -> Array:
    if not isinstance(index.type, Label):
        return index.positions(coded.values)
    return label_positions(coded.values.tolist(), index)


def label_positions(texts: Sequence[str], index: Members) -> Array:
    """Where each label stands, whatever its case and spacing, or -1."""
    exact = {text: position for position, text in enumerate(index.texts)}
    found = (exact[text] if text in exact else index.find(text) for text in texts)
    return np.array([-1 if position is None else position for position in found], np.int64)


class _Skipped:
    """Counts the rows that a rule leaves out, for one note on each index."""

    def __init__(self) -> None:
        self.counts: dict[tuple[Members, bool], int] = {}
        self.labels: dict[Members, dict[str, None]] = {}
        self.overran = False

    def without(
        self, batch: Batch, plan: ReadPlan, indexes: Sequence[Members], found: Sequence[Array]
    ) -> Batch:
        keep: Array | None = None
        for coded, index, positions in zip(batch.keys, indexes, found, strict=True):
            unknown = positions < 0
            if not unknown.any():
                continue
            beyond = np.zeros(len(unknown), bool)
            if not isinstance(index.type, Label) and len(index):
                is_late = coded.values > index.keys[-1]
                beyond = unknown & (is_late | (coded.values < index.keys[0]))
                self.overran |= index.are_intervals and bool(is_late.any())
            others = (
                unknown
                & ~beyond
                & (plan.skip_off_grid if index.are_intervals else plan.skip_others)
            )
            for is_beyond, unwanted in ((True, beyond), (False, others)):
                dropped = unwanted[coded.codes] if keep is None else unwanted[coded.codes] & keep
                if count := int(np.count_nonzero(dropped)):
                    self.counts[index, is_beyond] = self.counts.get((index, is_beyond), 0) + count
                    keep = ~dropped if keep is None else keep & ~dropped
            if isinstance(index.type, Label):
                self.labels.setdefault(index, {}).update(dict.fromkeys(coded.values[others]))
        return batch if keep is None else batch.where(keep)

    def notes(self, plan: ReadPlan) -> list[Diagnostic]:
        notes = []
        for (index, is_beyond), count in self.counts.items():
            if is_beyond:
                why = f"outside {index.name}, {index.text(0)} to {index.text(len(index) - 1)}"
            elif index.are_intervals:
                why = f"between the times of {index.name}"
            else:
                names = listing(map(quoted, self.labels.get(index, ())), most=5)
                why = f"not in {index.name}" + (f": {names}" if names else "")
            what = rows_are(count, "cell" if plan.across else "row")
            notes.append(data_note(f"`read {plan.name}`: {what} skipped as {why}"))
        return notes


def _unknown_key(
    plan: ReadPlan, key: Key, group: RowGroup, coded: Coded, index: Members, positions: Array
) -> RuleError:
    at, column = coded.first_where(positions < 0), group.columns[key.columns[-1]]
    if index.are_intervals and len(index):
        before = index.keys[np.searchsorted(index.keys, coded.values[coded.codes[at]]) - 1]
        return off_grid(plan, key, column, at, int(before))
    text = column.text(at).strip()
    help = f'{index.advice(text)}\nto leave out such rows, add the line others: "skip"'
    return column.fault(at, f"{quoted(text)} is not a member of {index.name}", help)


def _repeated(placement: Placement, flat: Array, count: int) -> RuleError:
    plan = placement.plan
    cell = flat[np.argmax(placement.rows.ravel()[flat] != np.arange(len(flat)))]
    pair = [placement.find(int(row)) for row in np.flatnonzero(flat == cell)[:2]]
    places = [group.place(at) for group, at in pair]
    if plan.across and len({group.rows[at] for group, at in pair}) == 1:
        places = [group.columns[plan.across.columns[-1]].place(at) for group, at in pair]
    if not plan.keys:
        message = f"this `read` has no key, so it takes one row, and there are {len(flat):,}"
        return data_fault(message, plan.span, "choose one with `only`, or add a key", *places)
    key = placement.key_text(np.unravel_index(cell, placement.rows.shape))
    message = f"{key} is given twice"
    if count > 1:
        verb = "is" if count == 2 else "are"
        message += f", and there {verb} {counted(count - 1, 'more repeat')}"
    help = "take one out; if another column tells them apart, make it a key or add an `only` line"
    if pair[0][0] is not pair[1][0] and places[0].file == places[1].file:
        help = 'the file has several tables: say which to read, with a line such as table: "…"'
    elif plan.across and not plan.key_columns and places[0].line != places[1].line:
        help += '\nif each stands under a row of its own, name that first: "Total" > "Households"'
    elif plan.zone is None and any(index.are_intervals for index in placement.indexes):
        help += '\nif the clocks go back then, add a line such as: timezone "Europe/London"'
    return data_fault(message, plan.span, help, *places)
