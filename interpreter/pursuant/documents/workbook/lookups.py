"""Compiling references. A subscript that an input can change is looked up, with MATCH."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from pursuant.documents.workbook import formula_text, formulas, times
from pursuant.documents.workbook.cell_range import CellRange
from pursuant.documents.workbook.formula_text import NO_VALUE, NoFormula, Text, call, concat, fill
from pursuant.documents.workbook.layout import LIST_TOP
from pursuant.documents.workbook.rows import Rows
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.types import Label, Quantity, is_instant

if TYPE_CHECKING:
    from pursuant.documents.workbook.model import Model

_MOST_CHOICES = 254


def compile_reference(formula: tree.Reference, rows: Rows, run: Run) -> Text:
    cells = rows.model.range_read_by(formula, run)
    if cells is None or not cells.size:
        return NO_VALUE
    pairs = list(zip(rows.subscripts(formula, cells), cells.axes, strict=True))
    places = [rows.static_position(subscript, members) for subscript, members in pairs]
    looked_up = (axis.type for axis, at in zip(cells.axes, places, strict=True) if at is None)
    if cells.run.program.zone != run.program.zone and any(
        map(is_instant, (formula.type, *looked_up))
    ):
        raise NoFormula("the other case's times are on another clock")
    dynamic = {
        axis: match_member(formulas.compile_formula(subscript, rows), members, rows.model)
        for axis, (subscript, members) in enumerate(pairs)
        if places[axis] is None
    }
    positions = [np.zeros(1, dtype=np.int64) if place is None else place for place in places]
    if not dynamic or (formula.name in rows.recurrence and not formula.cases):
        return _choose(cells, positions, dynamic, rows)
    inside = np.all(np.broadcast_arrays(*(position >= 0 for position in positions)), axis=0)
    directions = filter(None, (cells.down, cells.across))
    ordinals = [_ordinal(cells, axes, positions, dynamic) for axes in directions]
    found = call("INDEX", cells.whole_range, *ordinals)
    return formula_text.select(inside, found, NO_VALUE)


def _choose(cells: CellRange, positions: list[Array], dynamic: dict[int, Text], rows: Rows) -> Text:
    """CHOOSE among single cells. In a recurrence, INDEX over the range would be circular."""
    if not dynamic:
        return cells.refer_to(positions, rows.sheet)
    if math.prod(cells.sizes(list(dynamic))) > _MOST_CHOICES:
        raise NoFormula("a spreadsheet would take this recurrence for a circle")
    (axis, ordinal), *rest = dynamic.items()
    choices = []
    for position in range(len(cells.axes[axis])):
        chosen = [*positions[:axis], np.array([position]), *positions[axis + 1 :]]
        choices.append(_choose(cells, chosen, dict(rest), rows))
    return call("CHOOSE", ordinal, *choices)


def _ordinal(
    cells: CellRange, axes: tuple[int, ...], positions: list[Array], dynamic: dict[int, Text]
) -> Text:
    """The row or the column within a range, counted from 1."""
    terms: list[Text] = []
    for number, axis in enumerate(axes):
        stride = math.prod(cells.sizes(axes[number + 1 :]))
        if axis in dynamic:
            own = dynamic[axis]
            terms.append(own if axis == axes[-1] else fill(f"(#1-1)*{stride}", own))
    offset = cells.offset(axes, positions) + (axes[-1] not in dynamic)
    return concat(*formula_text.separate("+", [*terms, offset] if offset.any() else terms))


def member_at(place: Text, members: Members, model: Model) -> Text:
    """A formula for the member at a position in its index, counted from 1."""
    found = call("INDEX", model.layout.list_members(members), place)
    return fill("(#1/86400)", found) if members.are_intervals else found


def match_member(member: Text, members: Members, model: Model) -> Text:
    """A formula for a member's position in its index, counted from 1."""
    listed = model.layout.list_members(members)
    if isinstance(members.type, Label) and model.needs_exact_match:
        # MATCH ignores case and takes * for any text. Dividing makes no match an error.
        found = f"SUMPRODUCT(EXACT({listed},#1)*(ROW({listed})-{LIST_TOP}))"
        return fill(f"ROUND(1/(1/{found}),0)", member)
    if members.are_intervals:
        times.require_steady_clock(members.type)
        member = times.to_seconds(member)
    elif isinstance(members.type, Quantity):
        member = call("ROUND", member, "12")
    return call("MATCH", member, listed, "0")
