"""A run in which the unknown of a `solve` is held at trial values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from pursuant.diagnostics import RuleError
from pursuant.evaluate.aggregates.search import SearchCache
from pursuant.evaluate.frame import Frame, Value
from pursuant.evaluate.run import Run, Variant
from pursuant.evaluate.sampling.sources import Independent
from pursuant.program import tree
from pursuant.program.goals import Goal
from pursuant.program.program import Program
from pursuant.values.members import Members
from pursuant.values.numbers import Array


def widened(program: Program, goal: Goal) -> Program:
    """The program with a goal's loop marked uncertain, so that trial values can go as samples."""
    marked = {n: evolve(program.symbols[n], uncertain=True, sampled=True) for n in goal.moved}
    return evolve(program, symbols=program.symbols | marked)


class Trial(Run):
    """Evaluates only what the unknown moves, and takes all else from its parent.

    A *grid* is a mask with an axis for each of the goal's parallel indexes, and one for the
    samples. Every definition that the unknown moves has those indexes too. So a grid can say which
    of its cells are still wanted, and an error in it can be traced to the elements that caused it.
    """

    def __init__(self, parent: Run, goal: Goal, wanted: Array, wide: Program | None = None) -> None:
        """`wanted` is a grid. With a `wide` program, its last axis is of trial values."""
        super().__init__(wide or parent.program, parent.files, parent.labels, parent.scheduler)
        self._parent, self._goal, self._wanted = parent, goal, wanted
        self.variant = Variant(parent, lambda symbol: symbol.name in goal.moved, lambda case: case)
        self.date, self.inputs, self.draws = parent.date, parent.inputs, parent.draws
        self.searches = parent.searches.for_variant()
        if wide:
            self.draws = Independent(wanted.shape[-1], 0)
            self.searches = SearchCache(parent.searches.plans, parent.searches.free)
        self.measured = set(parent.program.correlations)
        self.failures: dict[RuleError, Array] = {}
        """For each error that arose here, a grid of the elements that it concerns."""
        self.statistics: list[tuple[tree.Statistic, Frame, Value]] = []

    def on(self, date: int) -> Run:
        return self._parent.on(date)

    def members(self, name: str) -> Members:
        return self._parent.members(name)

    def narrowed(self, frame: Frame) -> Frame:
        if self._wanted.all():
            return frame
        places = [place[..., 0] for place in self._places(frame)]
        wanted = self._wanted[tuple(places)]
        if frame.owner and not frame.owner.uncertain:
            wanted = np.asarray(wanted.any(axis=-1, keepdims=True))
        return frame.masked(wanted)

    def record_failure(self, error: RuleError, frame: Frame, cells: Array | None) -> None:
        self.failures[error] = self.grid_of(frame, frame.active_mask(cells))

    def record_statistic(self, formula: tree.Statistic, frame: Frame, value: Value) -> None:
        # Without the run, which would otherwise hold itself until garbage is collected.
        self.statistics.append((formula, evolve(frame, run=self._parent), value))

    def _places(self, frame: Frame) -> Sequence[Array]:
        """The position of each of a frame's cells in each parallel index."""
        variables = frame.owner.variables if frame.owner else ()
        by_index = {variable.index: frame.positions.get(variable) for variable in variables}
        places = [by_index.get(index) for index in self._goal.parallel]
        return [place for place in places if place is not None]

    def grid_of(self, frame: Frame, cells: Array) -> Array:
        """The elements to which these cells of a frame belong."""
        places, shape = self._places(frame), self._wanted.shape
        if len(places) < len(shape) - 1:
            return np.ones(shape, dtype=bool)
        if cells.shape[-1] != shape[-1]:
            cells = np.asarray(cells.any(axis=-1, keepdims=True))
        *spread, cells = np.broadcast_arrays(*places, np.arange(cells.shape[-1]), cells)
        grid = np.zeros((*shape[:-1], cells.shape[-1]), dtype=bool)
        grid[tuple(each[cells] for each in spread)] = True
        return np.broadcast_to(grid, shape)
