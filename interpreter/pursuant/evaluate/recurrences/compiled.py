"""Fills a recurrence of many small steps with one loop over single values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate import definitions
from pursuant.evaluate.frame import Value, filler
from pursuant.evaluate.recurrences.cells import CellNeeded, Code, NotCompilable, cell_values
from pursuant.evaluate.recurrences.closures import Compiler
from pursuant.evaluate.store import Store
from pursuant.evaluate.table import UNSET
from pursuant.program.symbols import Definition
from pursuant.values.numbers import Array
from pursuant.values.scalars import NONE
from pursuant.values.types import Quantity

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

LEAST_STEPS = 64
"""With fewer, compiling costs more than it saves."""
_CELLS_FOR_A_STEP = 100
"""The loop fills about this many cells in the time that the array evaluator takes for a step."""
_MOST_CELLS = 20_000_000
_FAULTS = ArithmeticError, TypeError, ValueError, RuleError, NotCompilable
"""What a closure raises where the array evaluator may have an error to report."""

Cell = tuple[str, int]


@frozen(eq=False)
class Filled:
    """The cells of one definition that the loop could fill, as flat arrays."""

    value: Value
    provision: Array
    is_done: Array

    def write_to(self, store: Store) -> None:
        """Write each step of which every cell is done."""
        axes, steps = store.step_axes, math.prod(store.step_shape)

        def by_step(array: Array) -> Array:
            moved = np.moveaxis(array.reshape(store.shape), axes, range(len(axes)))
            return moved.reshape(steps, *moved.shape[len(axes) :], 1)

        done = np.flatnonzero(by_step(self.is_done).reshape(steps, -1).all(axis=1))
        if len(done):
            value = self.value.map(lambda array: by_step(array)[done])
            store.write(done, value, by_step(self.provision)[done])


def fill(run: Run, stores: Mapping[str, Store]) -> dict[str, Filled]:
    """Empty if the recurrence is better left to the array evaluator."""
    own = {name: run.program.definition(name) for name in stores}
    sizes = {name: math.prod(store.shape) for name, store in stores.items()}
    steps = [math.prod(store.step_shape) for store in stores.values()]
    pace = min((count for count in steps if count > 1), default=1)
    most = min(_CELLS_FOR_A_STEP * pace * len(stores), _MOST_CELLS)
    if pace < LEAST_STEPS or sum(sizes.values()) > most or 0 in sizes.values():
        return {}
    if not run.program.goals.keys().isdisjoint(stores):
        return {}
    if any(each.uncertain or each.name in run.program.scales for each in own.values()):
        return {}
    tables: dict[str, list[Any]] = {name: [None] * size for name, size in sizes.items()}
    try:
        compiled = {name: _compile(run, own[name], Compiler(tables)) for name in stores}
    except (NotCompilable, RuleError):
        return {}
    codes, failed = {name: code for name, (code, _) in compiled.items()}, set[Cell]()
    listed = {name: store for name, store in stores.items() if not own[name].original_of}
    for name, cell in _in_likely_order(listed):
        if (table := tables[name])[cell] is None:
            try:
                table[cell] = codes[name](cell)
            except (CellNeeded, *_FAULTS):
                _fill_on_demand((name, cell), tables, codes, failed)
    return {name: _as_arrays(own[name], tables[name], compiled[name][1]) for name in stores}


def _in_likely_order(stores: Mapping[str, Store]) -> Iterator[Cell]:
    """Step by step, first to last. A cell that needs a later one still gets it, more slowly."""
    progress = []
    for store in stores.values():
        step = np.arange(math.prod(store.step_shape)) / math.prod(store.step_shape)
        spread = [size if axis in store.step_axes else 1 for axis, size in enumerate(store.shape)]
        progress.append(np.broadcast_to(step.reshape(spread), store.shape).ravel())
    order, sizes = np.argsort(np.concatenate(progress), kind="stable"), list(map(len, progress))
    names = np.repeat(np.array(list(stores), dtype=object), sizes)[order]
    return zip(names, np.concatenate(list(map(np.arange, sizes)))[order].data, strict=True)


def _fill_on_demand(
    first: Cell, tables: Mapping[str, list[Any]], codes: Mapping[str, Code], failed: set[Cell]
) -> None:
    """Fill the cells that one needs, and then it. After a fault or a cycle, all of them fail."""
    waiting = {first: None}
    while waiting:
        name, cell = next(reversed(waiting))
        try:
            tables[name][cell] = codes[name](cell)
            waiting.popitem()
        except CellNeeded as need:
            if need.args in waiting or need.args in failed:
                break
            waiting[need.args] = None
        except _FAULTS:
            break
    failed.update(waiting)


def _compile(run: Run, definition: Definition, compiler: Compiler) -> tuple[Code, Array]:
    """The code for any of its cells, and which provision gives each."""
    shape = run.shape_of(definition.name)
    places = np.unravel_index(np.arange(math.prod(shape)), shape) if shape else ()
    frame = definitions.frame_at(run, definition, range(len(shape)), places)
    provision_of_cell, codes = np.full((*frame.shape, 1), UNSET, dtype=np.int32), []
    definitions.refuse_gaps(definition, run)
    for number, provision in enumerate(definition.provisions):
        inner, cells = definitions.enter_provision(provision, frame)
        cells = definitions.cells_left(cells, provision_of_cell, provision, frame)
        provision_of_cell[cells], inner = number, inner.masked(cells)
        if provision.body is None:
            codes.append(cell_values(definitions.evaluate_provision(provision, inner), inner))
        else:
            codes.append(compiler.compile(provision.body, inner))
    if (provision_of_cell == UNSET).any():
        raise NotCompilable
    number_of = provision_of_cell.ravel().data
    code: Code = codes[0] if len(codes) == 1 else lambda cell: codes[number_of[cell]](cell)
    if isinstance(definition.type, Quantity) and not frame.inexact:
        code = _of_one_kind(code, compiler.tables[definition.name])
    return code, provision_of_cell.ravel()


def _of_one_kind(code: Code, table: list[Any]) -> Code:
    """An array holds fractions or floats, so the first float turns all the cells into floats."""
    has_floats = False

    def evaluate(cell: int) -> Any:
        nonlocal has_floats
        value = code(cell)
        if has_floats:
            return float(value) if type(value) is Fraction else value
        if type(value) is float:
            has_floats = True
            table[:] = [float(each) if type(each) is Fraction else each for each in table]
        return value

    return evaluate


def _as_arrays(definition: Definition, table: list[Any], provision: Array) -> Filled:
    kinds = set(map(type, table))
    zero = 0.0 if float in kinds else filler(definition.type).item()
    is_done = np.array([value is not None for value in table])
    is_none = np.array([value is NONE for value in table]) if type(NONE) in kinds else None
    if is_none is not None or not is_done.all():
        table = [zero if value is None or value is NONE else value for value in table]
    data = np.array(table, dtype=float if float in kinds else None)
    return Filled(Value(data, is_none), provision, is_done)
