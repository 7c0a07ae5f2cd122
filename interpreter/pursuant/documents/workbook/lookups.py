"""References to cells. One whose subscript is itself a figure is looked up, so that it is live."""

from __future__ import annotations

import math

import numpy as np

from pursuant.documents.workbook import formulas, times
from pursuant.documents.workbook.blocks import LIST_TOP, Block
from pursuant.documents.workbook.formula_text import (
    NO_VALUE,
    NotLive,
    Piece,
    Text,
    between,
    call,
    either,
    filled,
    joined,
)
from pursuant.documents.workbook.rows import Rows
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.types import Label, Quantity

_MOST_CHOICES = 254


def reference(formula: tree.Reference, rows: Rows, run: Run) -> Text:
    block = rows.model.block(run.case(formula.cases), formula.name)
    if block is None or not block.cells.values.size:
        return NO_VALUE
    pairs = list(zip(formula.subscripts, block.axes, strict=True))
    places = [rows.place_in(subscript, members) for subscript, members in pairs]
    live = {
        axis: matched(formulas.written(subscript, rows), members, rows)
        for axis, (subscript, members) in enumerate(pairs)
        if places[axis] is None
    }
    positions = [np.zeros(1, dtype=np.int64) if place is None else place for place in places]
    if not live or (formula.name in rows.loop and not formula.cases):
        return _chosen(block, positions, live, rows)
    inside = np.all(np.broadcast_arrays(*(position >= 0 for position in positions)), axis=0)
    ordinals = [
        _ordinal(block, axes, positions, live) for axes in (block.down, block.across) if axes
    ]
    return either(inside, call("INDEX", block.whole(rows.home), *ordinals), NO_VALUE)


def _chosen(block: Block, positions: list[Array], live: dict[int, Text], rows: Rows) -> Text:
    """Cell by cell, since within a recurrence a range would take in the cell that refers to it."""
    if not live:
        return block.cell(positions, rows.home)
    if math.prod(block.sizes(list(live))) > _MOST_CHOICES:
        raise NotLive("a spreadsheet would take this recurrence for a circle")
    (axis, ordinal), *rest = live.items()
    choices = (
        _chosen(
            block, [*positions[:axis], np.array([at]), *positions[axis + 1 :]], dict(rest), rows
        )
        for at in range(len(block.axes[axis]))
    )
    return call("CHOOSE", ordinal, *choices)


def _ordinal(
    block: Block, axes: tuple[int, ...], positions: list[Array], live: dict[int, Text]
) -> Text:
    """The row or the column within a block, from 1."""
    terms: list[Piece] = []
    for number, axis in enumerate(axes):
        stride = math.prod(block.sizes(axes[number + 1 :]))
        if axis in live:
            terms.append(live[axis] if axis == axes[-1] else filled(f"(#1-1)*{stride}", live[axis]))
    offset = block.offset(axes, positions) + (axes[-1] not in live)
    return joined(*between("+", [*terms, offset] if offset.any() else terms))


def matched(member: Text, members: Members, rows: Rows) -> Text:
    """Where a member stands in its index, from 1."""
    listed = rows.model.layout.members(members)
    if isinstance(members.type, Label) and rows.model.needs_exact_match:
        # MATCH ignores case and takes * for any text. Dividing makes no match an error.
        found = f"SUMPRODUCT(EXACT({listed},#1)*(ROW({listed})-{LIST_TOP}))"
        return filled(f"ROUND(1/(1/{found}),0)", member)
    if members.are_intervals:
        member = times.in_seconds(member)
    elif isinstance(members.type, Quantity):
        member = call("ROUND", member, "12")
    return call("MATCH", member, listed, "0")
