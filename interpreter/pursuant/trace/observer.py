"""Evaluating one cell's formula again, to learn what it reads and what each part gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
from attrs import define, evolve, field, frozen

from pursuant.diagnostics import Span
from pursuant.evaluate import formulas, lookup
from pursuant.evaluate.aggregates import blocks
from pursuant.evaluate.frame import Frame, Value
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.results.display_value import Shown, show_part
from pursuant.results.figure import Cell
from pursuant.syntax import nodes
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time

SUBSTITUTED = (tree.Reference, tree.Local, tree.At, tree.Aggregate, tree.End)
_LARGEST_FRAME_KEPT = 2**16
"""A smaller frame is kept, and what it read is worked out only on demand, which is seldom."""

TermBlock = tuple[Frame, Array]
"""A frame whose active cells are terms of an aggregate, and the value of its body there."""


@frozen(eq=False, slots=False)
class CellsRead:
    """The cells of one definition that a formula read."""

    run: Run
    name: str
    prefix: str
    suffix: str
    _found: tuple[int, ...] | Array | Callable[[], Array]
    """One cell's position, or a row for each cell, or a function that finds the rows."""

    @cached_property
    def _rows(self) -> Array:
        assert not isinstance(self._found, tuple)
        return self._found() if callable(self._found) else self._found

    @property
    def count(self) -> int:
        return 1 if isinstance(self._found, tuple) else len(self._rows)

    def cells(self) -> Iterator[Cell]:
        definition, found = self.run.program.definition(self.name), self._found
        rows = [found] if isinstance(found, tuple) else (tuple(r.tolist()) for r in self._rows)
        return (Cell(self.run, definition, row, self.prefix, self.suffix) for row in rows)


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
    values: dict[Span, Callable[[], str]] = field(factory=dict)
    """What gives the text of the value of each name and aggregate, by its span in the formula."""
    direct: list[CellsRead] = field(factory=list)
    in_aggregates: list[CellsRead] = field(factory=list)
    aggregates: list[tuple[tree.Aggregate, Frame, Value, TermBlock | None]] = field(factory=list)
    """Each with its terms, if they were all evaluated in one small block."""
    functions: dict[str, nodes.Function] = field(factory=dict)
    sides: list[Shown] = field(factory=list)
    """For a `solve`, the two sides of its equation at the root."""
    _visits: dict[tree.Formula, int] = field(factory=dict)
    """The visits inside the aggregate that is being evaluated."""
    _latest: tuple[tree.Formula, Frame, Value] | None = None

    def evaluate(self, formula: tree.Formula, frame: Frame) -> Value:
        self.depth, self.calls = len(frame.shape), len(frame.calls)
        return formulas.evaluate(formula, evolve(frame, observer=self))

    def __call__(self, formula: tree.Formula, frame: Frame, value: Value) -> None:
        is_outermost = len(frame.shape) == self.depth
        if isinstance(formula, tree.Reference):
            assert value.read_at is not None
            self._record_read(formula, value.read_at, frame, frame.run, self.suffix)
        elif isinstance(formula, tree.At):
            quiet = evolve(frame, observer=None)
            subscripts = lookup.subscript_positions(formula.value, quiet)
            for day, cells in lookup.periods_at(formula, quiet):
                suffix = f" at {format_time(Grain.DAY, day)}"
                masked, run = frame.masked(cells), frame.run.on(day)
                self._record_read(formula.value, subscripts, masked, run, suffix)
        elif isinstance(formula, tree.Call):
            self.record_call(formula)
        if not is_outermost:
            self._visits[formula] = self._visits.get(formula, 0) + 1
            self._latest = (formula, frame, value) if _is_small(frame, value.data) else None
            return
        if isinstance(formula, tree.Aggregate):
            block = self._take_block(formula)
            self.aggregates.append((formula, evolve(frame, observer=None), value, block))
        if isinstance(formula, SUBSTITUTED) and len(frame.calls) == self.calls:
            part = formula.value if isinstance(formula, tree.At) else formula
            text = partial(brief_text, frame.run, part, value)
            # Samples are too large to keep until the text is wanted.
            self.values[formula.span] = text if value.data.size == 1 else partial(str, text())

    def _take_block(self, aggregate: tree.Aggregate) -> TermBlock | None:
        """The body is the last part that an aggregate visits, once for each block of terms."""
        latest, visits = self._latest, self._visits
        self._latest, self._visits = None, {}
        if latest and latest[0] is aggregate.body and visits[latest[0]] == 1:
            return latest[1], latest[2].data
        return None

    def record_call(self, call: tree.Call) -> None:
        self.functions[call.statement.head.name.text] = call.statement

    def _record_read(
        self,
        reference: tree.Reference,
        subscripts: list[Array],
        frame: Frame,
        run: Run,
        suffix: str,
    ) -> None:
        active = frame.active_mask()
        if not active.any():
            return
        found: tuple[int, ...] | Array | Callable[[], Array]
        if all(positions.size == 1 for positions in subscripts):
            found = tuple([positions.item() for positions in subscripts])
        else:
            find = partial(_rows_read, reference, subscripts, active, run)
            found = find if _is_small(frame, active) else find()
        read = self.cells_read(reference, run, suffix, found)
        (self.direct if len(frame.shape) == self.depth else self.in_aggregates).append(read)

    def cells_read(
        self,
        reference: tree.Reference,
        run: Run,
        suffix: str,
        found: tuple[int, ...] | Array | Callable[[], Array],
    ) -> CellsRead:
        name, prefix = reference.name, self.prefix
        if reference.cases:
            run, prefix = run.case(reference.cases), prefix + ".".join([*reference.cases, ""])
        is_dated = run.program.symbols[name].changes and not reference.cases
        return CellsRead(run.owner_of(name), name, prefix, suffix if is_dated else "", found)


def _is_small(frame: Frame, array: Array) -> bool:
    return math.prod(frame.shape) <= _LARGEST_FRAME_KEPT and array.shape[-1] == 1


def _term_blocks(formula: tree.Aggregate, frame: Frame) -> Iterator[TermBlock]:
    for inner in blocks.term_frames(formula, frame):
        body = formula.body if inner.active_mask().any() else None
        yield inner, formulas.evaluate_required(body, inner) if body else np.zeros(1)


def _rows_read(
    reference: tree.Reference, subscripts: list[Array], active: Array, run: Run
) -> Array:
    """A row for each distinct cell that the reference reads where it is active."""
    *positions, active = np.broadcast_arrays(*subscripts, active)
    shape = run.case(reference.cases).shape_of(reference.name)
    flat = np.ravel_multi_index([each[active] for each in positions], shape)
    # They are mostly distinct and in order already, and sorting is the slow part.
    if (flat[1:] <= flat[:-1]).any():
        flat = np.unique(flat)
    return np.stack(np.unravel_index(flat, shape), axis=1)


def brief_text(run: Run, formula: tree.Formula, value: Value) -> str:
    """The text to substitute for part of a formula, given its value in one cell."""
    is_none = None if value.is_none is None else value.is_none.ravel()
    return show_part(run, formula, value.data.ravel(), is_none, mean_only=True).brief()


@frozen(eq=False)
class TermList:
    """The terms of one aggregate in one cell."""

    formula: tree.Aggregate
    frame: Frame
    positions: Array
    """A row for each term, with its place in each index."""
    sizes: Array
    """The rank of each term. Those with the highest are the leading terms."""
    values: Array | None
    """The value of each term, unless they are uncertain."""

    @classmethod
    def of(
        cls, formula: tree.Aggregate, frame: Frame, result: Array, block: TermBlock | None = None
    ) -> TermList:
        """With a `block` of all the terms, they are not evaluated again."""
        variables, are_certain = formula.over.variables, True
        positions, values = [np.zeros((0, len(variables)), np.int64)], [np.zeros(0)]
        for inner, held in [block] if block else _term_blocks(formula, frame):
            shape = (*inner.shape, 1)
            active = np.broadcast_to(inner.active_mask().any(axis=-1, keepdims=True), shape)
            columns = [np.broadcast_to(inner.positions[v], shape)[active] for v in variables]
            positions.append(np.stack(columns, axis=1))
            if held.shape[-1] > 1:
                are_certain, held = False, numbers.floats(held).mean(axis=-1, keepdims=True)
            if active.any():
                values.append(np.broadcast_to(held, shape)[active])
        rows = np.concatenate(positions)
        order = np.lexsort(rows.T[::-1])
        terms = np.concatenate(numbers.promote(*(values[1:] or values)))[order]
        leading = formula.function.leading
        origin = numbers.floats(result).mean() if leading.from_result else 0
        sizes = leading.rank(numbers.floats(terms) - origin)
        return cls(formula, frame, rows[order], sizes, terms if are_certain else None)

    def __len__(self) -> int:
        return len(self.sizes)

    def leading(self, count: int) -> list[int]:
        """The rows of the largest terms, or of the smallest for `min`."""
        return [int(row) for row in np.argsort(-self.sizes, kind="stable")[:count]]

    def tied(self) -> list[int]:
        """For `which_max` or `which_min`: the rows of the best terms, if there are several."""
        if not self.formula.function.gives_member or self.values is None:
            return []
        best = self.values[[np.argmax(self.formula.function.leading.rank(self.values))]]
        rows = np.flatnonzero(numbers.compare("==", self.values, best)).tolist()
        return rows if rows[1:] else []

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
