"""A definition's cells, each from the strongest provision that gives it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from pursuant.check.provisions import clash
from pursuant.diagnostics import RuleError
from pursuant.evaluate import formulas, lookup
from pursuant.evaluate.frame import Frame, Value, check_size, filler
from pursuant.evaluate.store import Store
from pursuant.evaluate.table import UNSET
from pursuant.program import tree
from pursuant.program.symbols import Definition, Origin, Provision
from pursuant.values import numbers
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run


def evaluate_all(run: Run, definition: Definition) -> Store:
    if definition.role:
        return run.optimum().store(definition)
    frame = Frame(run, owner=definition).over(definition.variables, definition.span)
    value, given_by = _combine_provisions(definition, frame)

    def full(array: Array) -> Array:
        return np.broadcast_to(array, (*frame.shape, array.shape[-1]))

    store = Store(frame.shape, full(value.data))
    if value.is_none is not None and run.holds_anywhere(value.is_none, definition):
        store.is_none = full(value.is_none)
    if given_by is not None:
        store.provision_of_cell, store.has_gaps = full(given_by), bool((given_by == UNSET).any())
    store.error = None if value.error is None else full(value.error)
    return store


def frame_at(
    run: Run, definition: Definition, axes: Sequence[int], places: Sequence[Array]
) -> Frame:
    """A frame for some cells: `places` on these `axes`, and every member of the other indexes."""
    rest = tuple(v for axis, v in enumerate(definition.variables) if axis not in axes)
    frame = Frame(run, owner=definition).over(rest, definition.span)
    depth = len(rest) + 1
    chosen = {
        definition.variables[a]: p.reshape(-1, *[1] * depth)
        for a, p in zip(axes, places, strict=True)
    }
    shape = (len(places[0]) if places else 1, *frame.shape)
    inexact = frame.has_intervals(definition.variables)
    return evolve(frame, shape=shape, positions={**frame.positions, **chosen}, inexact=inexact)


def evaluate_steps(run: Run, definition: Definition, store: Store, steps: Array) -> None:
    places = np.unravel_index(steps, store.step_shape) if store.step_axes else ()
    frame = frame_at(run, definition, store.step_axes, places)
    value, given_by = _combine_provisions(definition, frame)
    check_size((*store.shape, value.data.shape[-1]), definition.span, definition)
    store.write(steps, value, given_by)


def enter_provision(provision: Provision, frame: Frame) -> tuple[Frame, Array]:
    """The frame with a provision's own subscripts bound, and a mask of the cells that it gives."""
    definition, run = frame.owner, frame.run
    assert definition is not None
    positions, axes = dict(frame.positions), dict(frame.axes)
    cells = np.ones((1,), dtype=bool)
    is_missing = run.inputs.read_cells(definition, provision).is_missing if provision.read else None
    if is_missing is not None:
        cells = ~_in_frame(is_missing, frame)
    for own, subscript in zip(definition.variables, provision.subscripts, strict=True):
        members = run.members(own.index or "")
        if isinstance(subscript, tree.Formula):
            cells = cells & (positions[own] == _position(run, subscript, own))
        elif subscript.index == own.index:
            positions[subscript] = positions[own]
            if own in axes:
                axes[subscript] = axes[own]
        else:
            some = run.members(subscript.index or "")
            lookup.positions_of(some.keys, members, Frame(run), provision.span)
            places = some.positions(members.keys[positions[own]])
            cells, positions[subscript] = cells & (places >= 0), np.maximum(places, 0)
    return evolve(frame, positions=positions, axes=axes), cells


def _position(run: Run, subscript: tree.Formula, own: tree.Variable) -> int:
    frame, members = Frame(run), run.members(own.index or "")
    if isinstance(subscript, tree.Literal) and isinstance(subscript.value, str):
        found = members.find(subscript.value)
        if found is not None:
            return found
    value = formulas.evaluate_required(subscript, frame)
    return int(lookup.positions_of(value, members, frame, subscript.span).item())


def evaluate_provision(provision: Provision, frame: Frame) -> Value:
    value = _evaluate_unscaled(provision, frame)
    scale = frame.run.program.scales.get(frame.owner.name) if frame.owner else None
    return value if scale is None else Value(numbers.scaled(value.data, scale), value.is_none)


def _evaluate_unscaled(provision: Provision, frame: Frame) -> Value:
    if provision.body is not None:
        return formulas.evaluate(provision.body, frame)
    definition = frame.owner
    if definition and provision.read:
        return _read(definition, provision, frame)
    assert definition is not None and definition.fit and provision.origin is Origin.FIT
    fitted = frame.run.solution(definition.fit).values[definition.original_of or definition.name]
    return Value(np.atleast_1d(fitted[tuple(frame.positions[v] for v in definition.variables)]))


def _read(definition: Definition, provision: Provision, frame: Frame) -> Value:
    cells = frame.run.inputs.read_cells(definition, provision)
    is_none = None if cells.is_none is None else _in_frame(cells.is_none, frame)
    return Value(_in_frame(cells.data, frame), is_none)


def _in_frame(cells: Array, frame: Frame) -> Array:
    """An array with an axis for each of the owner's indexes, lined up with the frame."""
    assert frame.owner is not None
    if len(frame.shape) == len(frame.axes) == cells.ndim:
        return cells[..., None]
    return np.atleast_1d(cells[tuple(frame.positions[v] for v in frame.owner.variables)])


def refuse_gaps(definition: Definition, run: Run) -> None:
    """A gap in a file is an error whatever is asked for, unless another statement fills it."""
    for provision in (provision for provision in definition.provisions if provision.read):
        if (is_missing := run.inputs.read_cells(definition, provision).is_missing) is not None:
            frame = Frame(run, owner=definition).over(definition.variables, definition.span)
            for other in definition.provisions:
                is_missing = is_missing & ~enter_provision(other, frame)[1][..., 0]
            if is_missing.any():
                raise run.inputs.gap_error(definition, provision, np.asarray(is_missing))


def _is_one_cell(provision: Provision, frame: Frame) -> bool:
    """Whether it is one cell of a `table`, which can be written straight into the array."""
    return (
        provision.origin is Origin.TABLE
        and frame.owner is not None
        and len(frame.shape) == len(frame.axes) == len(frame.owner.variables)
    )


def _combine_provisions(definition: Definition, frame: Frame) -> tuple[Value, Array | None]:
    """The value, and which provision each cell is given by. None if the first gives them all."""
    provisions, frame = definition.provisions, frame.run.narrowed(frame)
    refuse_gaps(definition, frame.run)
    if len(provisions) == 1 and (provisions[0].body is not None or provisions[0].read):
        inner, cells = enter_provision(provisions[0], frame)
        if cells.all():
            return _floats_if_inexact(evaluate_provision(provisions[0], inner), frame), None
    shape = (*frame.shape, 1)
    given_by = np.full(shape, UNSET, dtype=np.int32)
    zero = _floats_if_inexact(Value(filler(definition.type)), frame).data
    data, is_none = np.broadcast_to(zero, shape).copy(), np.zeros(shape, dtype=bool)
    for number, provision in enumerate(provisions):
        if _is_one_cell(provision, frame):
            pairs = zip(provision.subscripts, definition.variables, strict=True)
            spot = tuple(
                _position(frame.run, s, own) for s, own in pairs if isinstance(s, tree.Formula)
            )
            giver = int(given_by[spot][0])
            if giver == UNSET:
                value = evaluate_provision(provision, Frame(frame.run, owner=definition))
                data[spot], is_none[spot] = value.data, value.is_none is not None
                given_by[spot] = number
            elif not provisions[giver].beats(provision):
                cell = frame.run.cell_name(definition.name, spot)
                raise RuleError(clash(cell, provisions[giver], provision))
            continue
        inner, cells = enter_provision(provision, frame)
        cells = cells_left(cells, given_by, provision, frame)
        if cells.any():
            value = evaluate_provision(provision, inner.masked(cells))
            merged = formulas.select(cells, value, Value(data, is_none), frame, provision.span)
            assert merged.is_none is not None
            data, is_none, given_by = merged.data, merged.is_none, np.where(cells, number, given_by)
    has_none = frame.run.holds_anywhere(is_none, definition)
    return Value(data, is_none if has_none else None), given_by


def cells_left(cells: Array, given_by: Array, provision: Provision, frame: Frame) -> Array:
    """Those of a provision's cells that no stronger one has given. Equal strength is an error."""
    definition = frame.owner
    assert definition is not None
    claimed = cells & (given_by != UNSET)
    for number in np.unique(given_by[claimed]):
        rival = definition.provisions[number]
        if not rival.beats(provision) and (
            pick := frame.first_cell(claimed & (given_by == number))
        ):
            spot = tuple(int(pick(frame.positions[v])[0]) for v in definition.variables)
            raise RuleError(clash(frame.run.cell_name(definition.name, spot), rival, provision))
    return np.asarray(cells & ~claimed)


def _floats_if_inexact(value: Value, frame: Frame) -> Value:
    if frame.inexact and numbers.is_exact(value.data):
        return Value(numbers.floats(value.data), value.is_none, value.error)
    return value
