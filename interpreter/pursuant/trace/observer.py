"""Evaluating one cell's formula again, to learn what it reads and what each part gives."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from attrs import define, evolve, field, frozen

from pursuant.diagnostics import Span
from pursuant.evaluate import formulas, lookup
from pursuant.evaluate.aggregates import blocks
from pursuant.evaluate.frame import Frame, Value
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.results.display_value import show_part
from pursuant.results.figure import Cell
from pursuant.syntax import nodes
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time

_SUBSTITUTED = (tree.Reference, tree.Local, tree.At, tree.Aggregate, tree.End)


@frozen(eq=False)
class CellsRead:
    """The cells of one definition that a formula read. `positions` has a row for each."""

    run: Run
    name: str
    prefix: str
    suffix: str
    positions: Array

    def cells(self) -> Iterator[Cell]:
        definition = self.run.program.definition(self.name)
        for row in self.positions:
            yield Cell(self.run, definition, tuple(map(int, row)), self.prefix, self.suffix)


@define(eq=False)
class Observer:
    """Set as a frame's `observer`, it is called with the value of each part of a formula.

    The evaluator visits only the branches that apply, so only what was really read is recorded.
    """

    prefix: str = ""
    suffix: str = ""
    """Added to the names of the cells that are read, as in `Cell`."""
    depth: int = 0
    """How many axes the observed frame has. A frame with more is inside an aggregate."""
    calls: int = 0
    """How many calls deep the observed frame is. A deeper one is inside a user's function."""
    values: dict[Span, str] = field(factory=dict)
    """The text of the value of each name and aggregate, by its span in the formula."""
    direct: list[CellsRead] = field(factory=list)
    in_aggregates: list[CellsRead] = field(factory=list)
    aggregates: list[tuple[tree.Aggregate, Frame, Value]] = field(factory=list)
    functions: dict[str, nodes.Function] = field(factory=dict)

    def evaluate(self, formula: tree.Formula, frame: Frame) -> Value:
        self.depth, self.calls = len(frame.shape), len(frame.calls)
        return formulas.evaluate(formula, evolve(frame, observer=self))

    def __call__(self, formula: tree.Formula, frame: Frame, value: Value) -> None:
        unobserved, is_outermost = evolve(frame, observer=None), len(frame.shape) == self.depth
        if isinstance(formula, tree.Reference):
            self._record_read(formula, unobserved, frame.run, self.suffix, is_outermost)
        elif isinstance(formula, tree.At):
            for day, cells in lookup.periods_at(formula, unobserved):
                suffix = f" at {format_time(Grain.DAY, day)}"
                masked, run = unobserved.masked(cells), frame.run.on(day)
                self._record_read(formula.value, masked, run, suffix, is_outermost)
        elif isinstance(formula, tree.Call):
            self.functions[formula.statement.head.name.text] = formula.statement
        if not is_outermost:
            return
        if isinstance(formula, tree.Aggregate):
            self.aggregates.append((formula, unobserved, value))
        if isinstance(formula, _SUBSTITUTED) and len(frame.calls) == self.calls:
            is_none = None if value.is_none is None else value.is_none.ravel()
            part = formula.value if isinstance(formula, tree.At) else formula
            shown = show_part(frame.run, part, value.data.ravel(), is_none)
            self.values[formula.span] = shown.brief()

    def _record_read(
        self, reference: tree.Reference, frame: Frame, run: Run, suffix: str, is_outermost: bool
    ) -> None:
        if not frame.active_mask().any():
            return
        run = run.case(reference.cases)
        subscripts = lookup.subscript_positions(reference, frame)
        *positions, active = np.broadcast_arrays(*subscripts, frame.active_mask())
        rows = np.zeros((1, 0), dtype=np.int64)
        if positions:
            shape = run.shape_of(reference.name)
            flat = np.unique(np.ravel_multi_index([p[active] for p in positions], shape))
            rows = np.stack(np.unravel_index(flat, shape), axis=1)
        prefix = self.prefix + "".join(f"{alias}." for alias in reference.cases)
        is_dated = bool(run.program.symbols[reference.name].changes) and not reference.cases
        owner = run.owner_of(reference.name)
        reading = CellsRead(owner, reference.name, prefix, suffix if is_dated else "", rows)
        (self.direct if is_outermost else self.in_aggregates).append(reading)


@frozen(eq=False)
class TermList:
    """The terms of one aggregate in one cell."""

    formula: tree.Aggregate
    frame: Frame
    positions: Array
    """A row for each term, with its place in each index."""
    sizes: Array
    """The rank of each term. Those with the highest are the leading terms."""

    @classmethod
    def of(cls, formula: tree.Aggregate, frame: Frame) -> TermList:
        variables = formula.over.variables
        positions, sizes = [np.zeros((0, len(variables)), np.int64)], [np.zeros(0)]
        for inner in blocks.term_frames(formula, frame):
            shape = (*inner.shape, 1)
            active = np.broadcast_to(inner.active_mask().any(axis=-1, keepdims=True), shape)
            columns = [np.broadcast_to(inner.positions[v], shape)[active] for v in variables]
            positions.append(np.stack(columns, axis=1))
            values = np.zeros(1)
            if formula.body is not None and active.any():
                values = numbers.floats(formulas.evaluate_required(formula.body, inner))
            sizes.append(np.broadcast_to(values.mean(axis=-1, keepdims=True), shape)[active])
        rows = np.concatenate(positions)
        order = np.lexsort(rows.T[::-1])
        return cls(
            formula, frame, rows[order], formula.function.leading.rank(np.concatenate(sizes)[order])
        )

    def __len__(self) -> int:
        return len(self.sizes)

    def leading(self, count: int) -> list[int]:
        """The rows of the largest terms, or of the smallest for `min`."""
        return [int(row) for row in np.argsort(-self.sizes, kind="stable")[:count]]

    def members(self, row: int) -> list[str]:
        pairs = zip(self.formula.over.variables, self.positions[row], strict=True)
        return [
            self.frame.run.members(variable.index or "").text(place) for variable, place in pairs
        ]

    def find(self, texts: list[str]) -> int | None:
        indexes = [self.frame.run.members(v.index or "") for v in self.formula.over.variables]
        if len(texts) != len(indexes):
            return None
        places = [members.find(text) for members, text in zip(indexes, texts, strict=True)]
        rows = np.flatnonzero((self.positions == places).all(axis=1))
        return int(rows[0]) if len(rows) else None

    def frame_of(self, row: int) -> Frame:
        """The frame in which to evaluate just one term."""
        frame, variables = self.frame, self.formula.over.variables
        assert math.prod(frame.shape) == 1
        own = {v: np.array([p]) for v, p in zip(variables, self.positions[row], strict=True)}
        return evolve(
            frame,
            positions={**frame.positions, **own},
            inexact=frame.inexact or frame.has_intervals(variables),
        )
