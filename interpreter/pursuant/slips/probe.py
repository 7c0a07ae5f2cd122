"""Evaluates conditions and subscripts, where that is cheap and opens no data file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np
from attrs import evolve, field, frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.symbols import Definition, Index, parts_of
from pursuant.values import numbers
from pursuant.values.members import Members
from pursuant.values.numbers import Array

MOST_CELLS = 400_000
"""In any one array of floats, times or truth values."""
MOST_EXACT_CELLS = 10_000
_MOST_AXES = 24
_COSTLY = tree.Aggregate | tree.Statistic | tree.Draw | tree.At


@frozen(eq=False)
class Region:
    """The cells in which a formula is reached. Arrays are laid out as in a `Frame`.

    It may hold more cells than are really reached, but never fewer.
    """

    positions: Mapping[tree.Variable, Array] = field(factory=dict)
    """A subscript is left out if its index's members are not known."""
    depth: int = 0
    masks: tuple[Array, ...] = ()
    unsure: frozenset[tree.Variable] = frozenset()
    """The subscripts that are limited by a condition that could not be evaluated."""

    def masked(self, *masks: Array) -> Region:
        return evolve(self, masks=(*self.masks, *masks))

    @property
    def is_empty(self) -> bool:
        return not self.active((1,)).any()

    def shape_of(self, variables: Iterable[tree.Variable]) -> tuple[int, ...]:
        known = (self.positions[v].shape for v in variables if v in self.positions)
        return np.broadcast_shapes((1,) * (self.depth + 1), *known)

    def active(self, shape: tuple[int, ...]) -> Array:
        """The mask, reduced to this shape: true where any of the merged cells is reached."""
        reached, masks = np.ones(shape, dtype=bool), self.masks
        if masks[1:] and math.prod(np.broadcast_shapes(*(m.shape for m in masks))) <= MOST_CELLS:
            masks = (np.logical_and.reduce(np.broadcast_arrays(*masks)),)
        for mask in masks:
            merged = tuple(a for a in range(-mask.ndim, 0) if -a > len(shape) or shape[a] == 1)
            reduced = np.asarray(mask.any(axis=merged, keepdims=True))
            reached &= reduced.reshape(reduced.shape[-len(shape) :])
        return reached

    def reached(self, variable: tree.Variable) -> Array:
        """The positions that a subscript takes."""
        positions = self.positions[variable]
        return np.asarray(positions[self.active(positions.shape)])


class Probe:
    """Gives the value of a formula in a region, or None if it may not or cannot.

    With `uses_inputs` off, it gives only what is the same whatever values the inputs have.
    """

    def __init__(self, run: Run, uses_inputs: bool) -> None:
        self.run, self.program, self._uses_inputs = run, run.program, uses_inputs
        self._available: dict[str, bool] = {}

    def members(self, index: str | None) -> Members | None:
        try:
            return self.run.members(index) if index and self._is_available(index) else None
        except RuleError:
            return None

    def over(self, region: Region, variables: Iterable[tree.Variable]) -> Region:
        """With new subscripts, each on an axis of its own."""
        for variable in variables:
            if region.depth < _MOST_AXES and (members := self.members(variable.index)) is not None:
                places = np.arange(len(members)).reshape(-1, *[1] * (region.depth + 1))
                positions = {**region.positions, variable: places}
                region = evolve(region, positions=positions, depth=region.depth + 1)
                region = region if len(members) else region.masked(np.zeros(1, dtype=bool))
        return region

    def can_evaluate(self, *parts: tree.Node) -> bool:
        for node in traverse.walk(*parts):
            # The library of holidays takes longer to load than a file takes to check.
            if isinstance(node, _COSTLY) or tree.is_holiday_test(node):
                return False
            if isinstance(node, tree.Reference) and node.cases:
                return False
        return all(map(self._is_available, traverse.names_in(*parts)))

    def value(self, formula: tree.Formula, region: Region) -> Array | None:
        variables = traverse.free_variables(formula)
        if not variables <= region.positions.keys() or not self.can_evaluate(formula):
            return None
        shape = region.shape_of(variables)
        positions = {variable: region.positions[variable] for variable in variables}
        frame = Frame(self.run, shape[:-1], positions)
        inexact = frame.has_intervals(variables)
        if not 0 < math.prod(shape) <= (MOST_CELLS if inexact else MOST_EXACT_CELLS):
            return None
        frame = evolve(frame, masks=(region.active(shape),), inexact=inexact)
        try:
            return np.broadcast_to(formulas.evaluate_required(formula, frame), shape)
        except RuleError:
            return None

    def _is_available(self, name: str) -> bool:
        if name not in self._available:
            # In order, so that a long chain of definitions does not recurse.
            for symbol in self.program.closure([name], without=self._available):
                self._available[symbol.name] = False
                assert isinstance(symbol, Index | Definition)
                self._available[symbol.name] = self._is_cheap(symbol)
        return self._available[name]

    def _is_cheap(self, symbol: Index | Definition) -> bool:
        is_known = self.run.is_evaluated(symbol.name)
        if isinstance(symbol, Index):
            if is_known or symbol.members is not None:
                return True
            return not symbol.keyed_by and self._has_cheap_formulas(symbol)
        # Under `at`, a dated figure has other values than in this run.
        if symbol.sampled or symbol.optimised or (symbol.changes and not self._uses_inputs):
            return False
        if self._uses_inputs and is_known:
            return True
        if symbol.is_input and not self._uses_inputs:
            return False
        if symbol.fit or self.program.loop_of(symbol.name):
            return False
        if any(p.read for p in symbol.provisions) or not self._has_cheap_formulas(symbol):
            return False
        sizes = (len(self.members(index) or ()) for index in symbol.indexes)
        return math.prod(sizes) <= MOST_EXACT_CELLS

    def _has_cheap_formulas(self, symbol: Index | Definition) -> bool:
        needs_are_cheap = all(self._available.get(name, False) for name in symbol.needs)
        return needs_are_cheap and self.can_evaluate(*parts_of(symbol))


def comparable(values: Array) -> Array:
    """Fractions as floats. Times, labels and truths stay as they are."""
    return numbers.floats(values) if numbers.is_exact(values) else values
