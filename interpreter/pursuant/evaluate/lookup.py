"""Reading a definition's cells through subscripts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pursuant.diagnostics import RuleError, Span
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame, Value, filler
from pursuant.program import tree
from pursuant.program.member_lists import ranking_indexes
from pursuant.values.members import Members, member_text
from pursuant.values.numbers import Array
from pursuant.values.types import Label

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run


def positions_of(values: Array, members: Members, frame: Frame, span: Span) -> Array:
    """Each value's position in an index. In an active cell, a non-member is an error."""
    positions = members.positions(values)
    outside = positions < 0
    if pick := frame.first_cell(outside):
        key = pick(values)[0]
        if isinstance(members.type, Label):
            text = frame.run.labels.texts[key]
            shown = f'"{text}"'
        else:
            shown = text = member_text(members.type, frame.run.member(members.type, key))
        message = f"{shown} is not a member of {members.name}"
        raise frame.fault(message, span, members.advice(text), pick)
    return np.maximum(positions, 0)


def orders_of(formula: tree.Compare, run: Run) -> list[Members]:
    """The indexes that rank a comparison's labels: one, unless each has labels the other lacks."""
    both = [run.members(name) for name in (formula.order, formula.other_order) if name]
    if len(both) == 1:
        return both
    try:
        return ranking_indexes(both[0], both[1], formula.span)
    except RuleError:
        # Labels from data files are merely sorted, so an order that someone wrote prevails.
        written = [members for members in both if not run.program.index(members.name).keyed_by]
        if len(written) != 1:
            raise
        return written


def label_ranks(formula: tree.Compare, sides: list[Array], frame: Frame) -> list[Array]:
    """The positions of two labels, in an index that holds them both."""
    first, *others = orders_of(formula, frame.run)
    if not others:
        return [positions_of(side, first, frame, formula.span) for side in sides]
    frame.check_room(formula.span, *sides)
    left, right = (others[0].positions(side) for side in sides)
    in_second = (left >= 0) & (right >= 0)
    ranks = (positions_of(side, first, frame.masked(~in_second), formula.span) for side in sides)
    return [np.where(in_second, *pair) for pair in zip((left, right), ranks, strict=True)]


def subscript_positions(formula: tree.Reference, frame: Frame) -> list[Array]:
    run = frame.run.case(formula.cases)
    positions = []
    indexes = run.program.definition(formula.name).indexes
    for subscript, index in zip(formula.subscripts, indexes, strict=True):
        variable = _ranging_over(subscript, index) if not formula.cases else None
        if variable:
            positions.append(frame.positions[variable])
        else:
            values = formulas.evaluate_required(subscript, frame)
            positions.append(positions_of(values, run.members(index), frame, subscript.span))
    return positions


def _ranging_over(subscript: tree.Formula, index: str) -> tree.Variable | None:
    is_plain = isinstance(subscript, tree.Local) and subscript.variable.index == index
    return subscript.variable if isinstance(subscript, tree.Local) and is_plain else None


def reference(formula: tree.Reference, frame: Frame) -> Value:
    positions = subscript_positions(formula, frame)
    value = _read(formula, positions, frame, frame.run)
    return Value(value.data, value.is_none, value.error, positions) if frame.observer else value


def _read(formula: tree.Reference, positions: list[Array], frame: Frame, run: Run) -> Value:
    """`run` is the frame's own, or for `at`, its variant on another day."""
    run = run.case(formula.cases)
    if 0 in frame.shape:
        return Value(filler(formula.type))
    store = run.owner_of(formula.name).schedule.store_with(formula.name, positions, frame)
    value = store.value(as_floats=frame.inexact and bool(positions))
    if not positions:
        return value
    if value.data.size == 0:
        return Value(filler(formula.type))
    indexes = run.program.definition(formula.name).indexes
    variables = map(_ranging_over, formula.subscripts, indexes)
    axes = [frame.axes.get(variable) if variable else None for variable in variables]
    if not formula.cases and None not in axes and len(set(axes)) == len(axes):
        return value.map(lambda array: _align(array, [axis or 0 for axis in axes]))
    frame.check_room(formula.span, *positions, np.empty(value.data.shape[-1], dtype=bool))
    value = value.map(lambda array: gather(array, positions))
    return Value(frame.floats_if_many(value.data), value.is_none)


def _align(array: Array, axes: Sequence[int]) -> Array:
    """A view of a whole array, with its axes where the frame has them."""
    shape = [1] * -min(axes)
    for axis, size in zip((*axes, -1), array.shape, strict=True):
        shape[axis] = size
    order = sorted(range(len(axes)), key=axes.__getitem__)
    return array.transpose(*order, -1).reshape(shape)


def gather(array: Array, positions: Sequence[Array]) -> Array:
    if all(position.shape[-1] == 1 for position in positions):
        if len(positions) == 1:
            return np.asarray(array.take(positions[0][..., 0], axis=0))
        return array[tuple(position[..., 0] for position in positions)]
    return np.asarray(array[(*positions, np.arange(array.shape[-1]))])


def periods_at(formula: tree.At, frame: Frame) -> list[tuple[int, Array]]:
    """For each period between changes of version: one day in it, and a mask of its cells."""
    days = formulas.evaluate_required(formula.day, frame)
    changes = sorted(frame.run.program.symbols[formula.value.name].changes)
    stretches = np.searchsorted(changes, days, side="right")
    periods = []
    for stretch in np.unique(stretches):
        cells = stretches == stretch
        if pick := frame.first_cell(cells):
            periods.append((int(pick(days)[0]), cells))
    return periods


def at(formula: tree.At, frame: Frame) -> Value:
    positions = subscript_positions(formula.value, frame)
    result = None
    for day, cells in periods_at(formula, frame):
        inner = frame.masked(cells)
        value = _read(formula.value, positions, inner, frame.run.on(day))
        if result is not None:
            value = formulas.select(cells, value, result, frame, formula.span)
        result = value
    return result or Value(filler(formula.type))
