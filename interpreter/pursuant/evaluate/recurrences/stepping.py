"""Evaluates a recurrence with the array evaluator, one step at a time.

Nothing has to be proved about which members are earlier. A step that reads one that is not yet
done stops, the other is done first, and a step that turns out to need itself is a true cycle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from pursuant.check.dependencies import LOOP_HELP
from pursuant.diagnostics import Diagnostic, RuleError
from pursuant.evaluate import definitions
from pursuant.evaluate.frame import check_size
from pursuant.evaluate.store import Store
from pursuant.program.program import Recurrence
from pursuant.values import numbers
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

_IDLE = -1
_MOST_SINGLE_CELLS = 20_000


class StepsNeeded(Exception):
    def __init__(self, name: str, steps: Array) -> None:
        super().__init__(name)
        self.name, self.steps = name, steps


@frozen(eq=False)
class _Task:
    name: str
    steps: Array


class StepCycle(RuleError):
    """The steps form a cycle. Their single cells may not, so the caller can retry cell by cell."""


def can_step_by_cell(stores: dict[str, Store]) -> bool:
    cells = sum(math.prod(store.shape) for store in stores.values())
    steps = sum(math.prod(store.step_shape) for store in stores.values())
    return steps < cells <= _MOST_SINGLE_CELLS


def empty_stores(run: Run, recurrence: Recurrence, by_cell: bool = False) -> dict[str, Store]:
    stores = {}
    for name in recurrence.names:
        definition, shape = run.program.definition(name), run.shape_of(name)
        check_size(shape, definition.span, definition)
        steps = tuple(
            a
            for a, index in enumerate(definition.indexes)
            if by_cell or index in recurrence.stepped
        )
        stores[name] = Store.empty(definition.type, shape, steps)
    return stores


def fill_all(run: Run, stores: dict[str, Store]) -> None:
    """Fills all the steps, but for those of an `original` that no amendment asks for."""
    waiting_at = _all_idle(stores)
    listed = [name for name in stores if not run.program.definition(name).original_of]
    for task in _agenda(listed, _done(stores)):
        _finish(run, task, stores, waiting_at)
    for name in listed:
        stores[name].done = None


def fill_steps(run: Run, name: str, steps: Array, stores: dict[str, Store]) -> None:
    """Evaluate only these steps and what they need, after the whole recurrence failed."""
    _finish(run, _Task(name, steps), stores, _all_idle(stores))


def _done(stores: dict[str, Store]) -> dict[str, Array]:
    return {name: store.done for name, store in stores.items() if store.done is not None}


def _all_idle(stores: dict[str, Store]) -> dict[str, Array]:
    """For each step, the level of the stack at which it is waiting for others."""
    return {name: np.full(len(done), _IDLE) for name, done in _done(stores).items()}


def _agenda(names: list[str], done: dict[str, Array]) -> Iterator[_Task]:
    """The definitions with the fewest steps go one step at a time, and the rest in bulk."""
    sizes = {name: len(done[name]) for name in names}
    pace = min((sizes[name] for name in names if sizes[name] > 1), default=0)
    paced = [name for name in names if sizes[name] == pace]
    for step in np.flatnonzero(~np.all([done[name] for name in paced], axis=0)):
        yield from (_Task(name, np.array([step])) for name in paced)
    yield from (_Task(name, np.arange(sizes[name])) for name in names)


def _finish(run: Run, first: _Task, stores: dict[str, Store], waiting_at: dict[str, Array]) -> None:
    stack = [first]
    while stack:
        task, store = stack[-1], stores[stack[-1].name]
        assert store.done is not None
        steps = task.steps[~store.done[task.steps]]
        try:
            if len(steps):
                definitions.evaluate_steps(run, run.program.definition(task.name), store, steps)
        except StepsNeeded as need:
            if need.name not in stores:
                raise
            waiting_at[task.name][steps] = len(stack) - 1
            depth = int(waiting_at[need.name][need.steps].max())
            if depth == _IDLE:
                stack.append(_Task(need.name, need.steps))
            else:
                _break_up(run, stack, depth, stores, waiting_at)
        else:
            waiting_at[task.name][task.steps] = _IDLE
            stack.pop()


def _break_up(
    run: Run, stack: list[_Task], depth: int, stores: dict[str, Store], waiting_at: dict[str, Array]
) -> None:
    """Tasks from `depth` up wait on each other. If one is a batch, its steps may go one by one."""
    loop = [
        (level, task)
        for level, task in enumerate(stack[depth:], depth)
        if (waiting_at[task.name][task.steps] == level).any()
    ]
    batch = next(((level, task) for level, task in loop if len(task.steps) > 1), None)
    if batch is None:
        raise _cycle(run, [task for _, task in loop], stores)
    level, task = batch
    for later, waiting in loop:
        if later >= level:
            waiting_at[waiting.name][waiting.steps] = _IDLE
    parts = _split(run, task, stores[task.name])
    stack[level:] = [_Task(task.name, steps) for steps in reversed(parts)]


def _split(run: Run, task: _Task, store: Store) -> list[Array]:
    """By their places along the recurrence, so that plants still go together; or else singly."""
    indexes, stepped = (
        run.program.definition(task.name).indexes,
        run.program.recurrences[task.name].stepped,
    )
    places = zip(store.step_axes, np.unravel_index(task.steps, store.step_shape), strict=True)
    keys = [
        np.zeros_like(task.steps),
        *(place for axis, place in places if indexes[axis] in stepped),
    ]
    group, firsts = numbers.distinct_rows(keys)
    if len(firsts) in (1, len(task.steps)):
        return list(task.steps[:, None])
    return np.split(
        task.steps[np.argsort(group, kind="stable")], np.cumsum(np.bincount(group))[:-1]
    )


def _cycle(run: Run, loop: list[_Task], stores: dict[str, Store]) -> RuleError:
    cells = []
    for task in loop:
        definition, store = run.program.definition(task.name), stores[task.name]
        places = dict(
            zip(store.step_axes, np.unravel_index(task.steps[0], store.step_shape), strict=True)
        )
        members = [
            run.members(variable.index or "").text(int(places[axis]))
            if axis in places
            else variable.name
            for axis, variable in enumerate(definition.variables)
        ]
        name = definition.original_of or definition.name
        cells.append(f"{name}[{', '.join(members)}]" if members else name)
    shown = cells if len(cells) <= 12 else [*cells[:10], f"({len(cells) - 10:,} more)"]
    message = f"{cells[0]} depends on itself: {' → '.join([*shown, cells[0]])}"
    help = LOOP_HELP
    if any(task.name in run.program.goals for task in loop):
        help = "`solve` seeks one cell at a time, so two cells may not each need the other"
    return StepCycle(Diagnostic(message, run.program.definition(loop[0].name).span, help))
