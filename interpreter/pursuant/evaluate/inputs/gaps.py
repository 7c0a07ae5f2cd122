"""The error for cells that a `read` leaves with no value."""

from collections.abc import Sequence

import numpy as np

from pursuant.data.messages import data_fault
from pursuant.diagnostics import DataLocation, RuleError, closest, counted, listing
from pursuant.evaluate.inputs.rows_to_cells import NO_ROW, Placement
from pursuant.program.read_plan import Edge, Fill, Missing
from pursuant.values.members import member_text
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted
from pursuant.values.types import Label, Quantity

_MOST_LABELS = 5000


def gap_error(placement: Placement, fill: Fill, is_missing: Array) -> RuleError:
    is_missing = is_missing.transpose(np.argsort(fill.axes))
    help = "add the line missing: none"
    if placement.plan.missing is Missing.ZERO:
        help = f"say missing: none, since 0 is not a value that {fill.name} can have"
    elif isinstance(fill.type, Quantity) and not fill.member_of:
        help += "\nmissing: 0 would count each gap as zero, in every mean and minimum too"
    empty = placement.rows[is_missing & (placement.rows != NO_ROW)]
    if not empty.size:
        return _no_row(placement, is_missing, help)
    group, at = placement.find(int(empty.min()))
    column = group.columns[fill.column]
    text = column.text(at).strip()
    message = f"{quoted(text)} marks a missing value" if text else "this cell is empty"
    if empty.size > 1:
        message += f" ({fill.name} lacks {counted(empty.size, 'value')} in all)"
    return column.misspelt(at, message, f"fill it in, or {help}")


def _no_row(placement: Placement, is_missing: Array, help: str) -> RuleError:
    plan, flat = placement.plan, np.flatnonzero(is_missing)
    cells = [np.unravel_index(position, is_missing.shape) for position in flat[:3]]
    keys = listing([*map(placement.key_text, cells), *[""] * (len(flat) > 3)], "or", most=4)
    if len(flat) > 3:
        keys = f"{keys}{len(flat) - 3:,} more"
    files = list(dict.fromkeys(group.sheet.file for group in placement.groups))
    where = f"{files[0]} has" if len(files) == 1 else f"the files {plan.pattern} have"
    noun = "value" if plan.across else "row"
    message = f"{where} no {noun} for {keys}" if plan.keys else f"{where} no row under its header"
    help = (
        _near_miss(placement, [int(at) for at in cells[0]]) or f"supply what is missing, or {help}"
    )
    for key, index, at in zip(plan.keys, placement.indexes, cells[0], strict=True):
        if index.are_intervals and plan.stamps is Edge.END and len(key.columns) == 1 and key.step:
            stamp = member_text(index.type, int(index.keys[at]) + key.step)
            help = f"an interval is named by its start, so its row would say {stamp}\n{help}"
        elif index.are_intervals and at == 0 and placement.overran and plan.stamps is None:
            why = 'if times mark the ends of intervals, add stamps: "end"'
            help = f"{why}; if a day starts after midnight, add day_starts\n{help}"
    return data_fault(message, plan.span, help, _beside(placement, int(flat[0])))


def _beside(placement: Placement, gap: int) -> DataLocation:
    """The row before a gap, or else the one after it."""
    rows = placement.rows.ravel()
    filled = np.flatnonzero(rows != NO_ROW)
    if not filled.size:
        return placement.groups[0].sheet.place(None)
    group, at = placement.find(int(rows[filled[max(0, int(np.searchsorted(filled, gap)) - 1)]]))
    return group.place(at)


def _near_miss(placement: Placement, cell: Sequence[int]) -> str | None:
    """Help for a gap that comes of a misspelt label, which `missing` would only hide."""
    for axis, (index, at) in enumerate(zip(placement.indexes, cell, strict=True)):
        if not isinstance(index.type, Label):
            continue
        # The misspelling was skipped, or else became a member, with rows only where this has none.
        text, has_row = index.text(int(at)), np.moveaxis(placement.rows != NO_ROW, axis, 0)
        others = list(placement.skipped_labels.get(index, ()))
        if placement.plan.keys[axis].from_data and len(index) <= _MOST_LABELS:
            is_rival = has_row[(slice(None), *cell[:axis], *cell[axis + 1 :])]
            is_apart = ~(has_row & has_row[at]).reshape(len(index), -1).any(axis=1)
            others += [index.text(other) for other in np.flatnonzero(is_rival & is_apart).tolist()]
        if near := closest(text, others[:_MOST_LABELS]):
            return f"the file has {quoted(near)}: if that is {quoted(text)}, spell it the same"
    return None
