"""A definition's cells all at once, for a record, a workbook or a diff."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from attrs import frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate.frame import Frame, filler
from pursuant.evaluate.run import Run
from pursuant.evaluate.store import UNSET
from pursuant.program.program import Definition, Program
from pursuant.results.request import Target, work_out
from pursuant.values import numbers
from pursuant.values.numbers import Array

_MOST_TRIED_SINGLY = 500


@frozen(eq=False)
class Cells:
    """Each array has an axis for each index. An uncertain cell stands as its mean."""

    data: Array
    absent: Array
    """Where the value is none."""
    lacking: Array
    """Where there is no value: an input is not given, or a cell that nothing reads is at fault."""
    givers: Array
    """Which provision gives each cell, or UNSET."""


def work_out_case(run: Run) -> None:
    """The requirements and the figures that no other reads, with all that they rest on."""
    work_out(run, [Target(run, definition, None) for definition in _final(run.program)])


def _final(program: Program) -> list[Definition]:
    loops = program.recurrences
    used = {
        name
        for symbol in program.symbols.values()
        for name in symbol.needs
        if name not in loops or loops[name] is not loops.get(symbol.name)
    }
    return [each for each in program.definitions if not each.is_input and each.name not in used]


def whole_table(run: Run, definition: Definition) -> Cells | None:
    """None if one of its indexes has no members to be had."""
    name, run = definition.name, run.holder(definition.name)
    try:
        shape = run.shape_of(name)
    except RuleError:
        return None
    if run.store(name).failure is not None or run.store(name).done is not None:
        _salvage(run, name, shape)
    store = run.store(name)
    lacking = np.full(shape, store.failure is not None and store.done is None)
    if lacking.any() or store.shape != shape:
        givers = np.full(shape, 0 if definition.provisions else UNSET)
        return Cells(filler(definition.type, shape), ~lacking, lacking, givers)
    if store.done is not None:
        spread = [size if axis in store.steps else 1 for axis, size in enumerate(shape)]
        lacking |= ~store.done.reshape(spread)
    givers = np.zeros(shape, dtype=int) if store.givers is None else store.givers[..., 0]
    absent = np.zeros((*shape, 1), dtype=bool) if store.absent is None else store.absent
    data = store.data[..., 0]
    if store.data.shape[-1] > 1:
        counted = np.broadcast_to(~absent, store.data.shape)
        totals = numbers.floats(store.data).sum(axis=-1, where=counted)
        data = np.asarray(totals / np.maximum(counted.sum(axis=-1), 1))
    return Cells(data, np.asarray(absent.all(axis=-1)), lacking | (givers == UNSET), givers)


def _salvage(run: Run, name: str, shape: tuple[int, ...]) -> None:
    """Those cells that can be had. Of a long table, they are the ones that others have read."""
    if math.prod(shape) <= _MOST_TRIED_SINGLY:
        for cell in np.ndindex(shape):
            with suppress(RuleError):
                run.store_for(name, [np.array([position]) for position in cell], Frame(run))
