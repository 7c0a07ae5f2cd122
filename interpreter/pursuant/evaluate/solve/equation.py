"""The two sides of a `solve`, as a function of its unknown."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from attrs import evolve

from pursuant.diagnostics import RuleError
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame, check_size
from pursuant.evaluate.recurrences import stepping
from pursuant.evaluate.sampling.tails import Tail
from pursuant.evaluate.solve.trial import Trial, widened
from pursuant.evaluate.store import Store
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import parts_of
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import Boolean, Quantity

EPSILON = sys.float_info.epsilon
LEAST_AT_ONCE = 8
"""With fewer values for an element than this, a trial for each is as quick as one for them all."""
_MOST_CELLS_AT_ONCE = 2**20


class Equation:
    """Evaluates the sides for the cells of a flat frame, which must not rest on each other.

    Elements are numbered by cell, and then by sample. The methods take an array of points and an
    array of the elements that they are for, in which one element may come several times. Where the
    equation cannot be evaluated, they give NaN.
    """

    def __init__(self, root: tree.Root, frame: Frame) -> None:
        assert frame.owner is not None
        self.root, self.frame, self._unknown = root, frame, frame.owner
        self._goal = frame.run.program.goals[frame.owner.name]
        self.shape = (frame.shape[0], frame.run.samples if frame.owner.uncertain else 1)
        check_size(self.shape, root.span, frame.owner)
        self._places = {
            variable.index: np.broadcast_to(frame.positions[variable][..., 0], frame.shape)
            for variable in frame.owner.variables
        }
        ends = [formulas.evaluate_required(end, frame) for end in (root.low, root.high)]
        first, second = (np.broadcast_to(numbers.floats(end), self.shape).ravel() for end in ends)
        self.low, self.high = self.ends = np.minimum(first, second), np.maximum(first, second)
        self.error: RuleError | None = None
        """Why the latest trial that failed did so."""
        self._forks: dict[int, dict[str, Store]] = {}

    def gap(self, points: Array, elements: Array) -> Array:
        """The left side less the right, or 0 if they differ only by rounding error."""
        gap, size = self.measure(points, elements)
        return np.where(np.abs(gap) <= 4 * EPSILON * size, 0.0, gap)

    def measure(self, points: Array, elements: Array) -> tuple[Array, Array]:
        """The left side less the right, and the size of the larger."""
        left, right = self.sides(points, elements)
        return np.clip(left - right, -1e307, 1e307), np.maximum(np.abs(left), np.abs(right))

    def sides(self, points: Array, elements: Array) -> Array:
        sides, turns = np.empty((2, len(points))), _turns(elements)
        count = int(turns.max(initial=-1)) + 1
        if count >= LEAST_AT_ONCE and self._wide and count * self._cells <= _MOST_CELLS_AT_ONCE:
            return self._try(points, elements * count + turns, count)[0]
        for rows in _rows_by_turn(turns):
            sides[:, rows] = self._try(points[rows], elements[rows])[0]
        return sides

    def is_within_sampling_error(self, elements: Array, start: Array, end: Array) -> Array:
        """Whether some statistic changes between two points, but none by more than chance.

        A probability moves one sample at a time, so it steps over its target or rests on it.
        """
        found = np.zeros(len(elements), dtype=bool)
        for rows in _rows_by_turn(_turns(elements)) if self._unknown.sampled else ():
            first, second = (self._try(each[rows], elements[rows])[1] for each in (start, end))
            moved, leapt = np.zeros((2, *self.shape), dtype=bool)
            if [each[0] for each in first.statistics] != [each[0] for each in second.statistics]:
                continue
            pairs = zip(first.statistics, second.statistics, strict=True)
            for (_, frame, old), (_, _, new) in pairs:
                if old.error is None or new.error is None or old.data.shape != new.data.shape:
                    continue
                change, error = np.abs(new.data - old.data), np.maximum(old.error, new.error)
                least = error / math.sqrt(first.samples) / 100  # Well below one sample's share.
                for marks, limit in ((moved, least), (leapt, 2 * error)):
                    marks |= first.grid_of(frame, frame.active_mask(change > limit))[self._spots]
            found[rows] = (moved & ~leapt).ravel()[elements[rows]]
        return found

    def record_tails(self, roots: Array, elements: Array) -> None:
        """Tell the run how few samples decide the equation's own statistics, at the roots."""
        name, tails = self._unknown.name, self.frame.run.tails
        if self._unknown.sampled and not self._unknown.uncertain:
            for tail in self._try(roots, elements)[1].tails.values():
                tails[name] = tail | tails.get(name, Tail())

    def frame_with(self, values: Array) -> Frame:
        """A frame in which the unknown has these values, for a cell that is already solved."""
        run, stores = self.frame.run, {}
        if recurrence := run.program.recurrences.get(self._unknown.name):
            stores = stepping.empty_stores(run, recurrence)
            stores |= {name: run.schedule.store(name).fork() for name in self._goal.held}
        wanted = np.ones(self.shape, dtype=bool)
        return self._start(np.broadcast_to(values, self.shape), wanted, stores)

    @cached_property
    def _spots(self) -> tuple[Array, ...]:
        """Where each of the frame's cells is in a trial's grid."""
        return tuple(self._places[index] for index in self._goal.parallel)

    @cached_property
    def _cells(self) -> int:
        return sum(math.prod(self.frame.run.shape_of(name)) for name in self._goal.moved)

    @cached_property
    def _wide(self) -> Program | None:
        """The program for trying many values at once, if the axis of the samples is free for it."""
        program = self.frame.run.program
        moved = [program.symbols[name] for name in self._goal.moved]
        parts = traverse.walk(*(part for symbol in moved for part in parts_of(symbol)))
        if any(s.sampled or not isinstance(s.type, Quantity | Boolean) for s in moved):
            return None
        has_statistic = any(isinstance(part, tree.Statistic) for part in parts)
        return None if has_statistic else widened(program, self._goal)

    def _try(self, points: Array, slots: Array, width: int = 0) -> tuple[Array, Trial]:
        """The sides in one trial. With a `width`, each cell has that many slots for its values.

        After an error, the elements that caused it are dropped, and the rest are tried again.
        """
        shape = (self.shape[0], width or self.shape[1])
        values = np.repeat(self.low, width or 1).reshape(shape)
        wanted = np.zeros(shape, dtype=bool)
        values.ravel()[slots], wanted.ravel()[slots] = points, True
        sides = np.full((2, *shape), np.nan)
        while True:
            frame = self._start(values, wanted, self._fresh_forks(width), width > 0)
            trial = frame.run
            assert isinstance(trial, Trial)
            try:
                for side, formula in zip(sides, (self.root.left, self.root.right), strict=True):
                    side[:] = numbers.floats(formulas.evaluate_required(formula, frame))
                break
            except RuleError as error:
                if error not in trial.failures:
                    raise  # It has nothing to do with the trial values.
                self.error, failed = error.with_traceback(None), trial.failures[error][self._spots]
                wanted &= ~failed if (wanted & failed).any() else False
                if not wanted.any():
                    break
        return np.where(wanted, sides, np.nan).reshape(2, -1)[:, slots], trial

    def _fresh_forks(self, width: int) -> dict[str, Store]:
        """In a recurrence, a trial goes on from the steps that are done, which it cannot move."""
        run = self.frame.run
        recurrence = run.program.recurrences.get(self._unknown.name)
        own = {name: run.schedule.stores[name] for name in (recurrence.names if recurrence else ())}
        last = self._forks.get(width, {})
        self._forks[width] = {name: store.fork(last.get(name)) for name, store in own.items()}
        return self._forks[width]

    def _start(
        self, values: Array, wanted: Array, stores: dict[str, Store], is_wide: bool = False
    ) -> Frame:
        """The frame of a new trial. `stores` are its own, for the recurrence that it is in."""
        run, goal, name = self.frame.run, self._goal, self._goal.name
        lengths = [len(run.members(index)) for index in goal.parallel]
        grid = np.zeros((*lengths, wanted.shape[1]), dtype=bool)
        grid[self._spots] = wanted
        trial = Trial(run, goal, grid, self._wide if is_wide else None)
        if name not in stores:
            shape = run.shape_of(name)
            stores = {name: Store(shape, np.zeros((*shape, values.shape[1])))}
        # In a `diff`, the formula may be in another unit than its definition.
        assert isinstance(self.root.type, Quantity) and isinstance(self._unknown.type, Quantity)
        values = numbers.scaled(values, self.root.type.unit.factor_to(self._unknown.type.unit))
        stores[name].hold([self._places[index] for index in self._unknown.indexes], values)
        known = run.schedule.stores
        trial.schedule.stores = {n: known[n] for n in goal.given if n in known} | stores
        trial.schedule.held = goal.held
        owner = trial.program.definition(self._unknown.name)
        frame = evolve(self.frame, run=trial, owner=owner, masks=())
        return trial.narrowed(frame)


def _turns(elements: Array) -> Array:
    """How many times each entry's element has come before it."""
    if (elements[1:] > elements[:-1]).all():
        return np.zeros(len(elements), dtype=int)
    order = np.argsort(elements, kind="stable")
    turns = np.empty(len(elements), dtype=int)
    turns[order] = np.arange(len(order)) - np.searchsorted(elements[order], elements[order])
    return turns


def _rows_by_turn(turns: Array) -> Iterator[Array]:
    return (np.flatnonzero(turns == turn) for turn in range(turns.max(initial=-1) + 1))
