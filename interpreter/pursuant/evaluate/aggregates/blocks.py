"""The terms of an aggregate as arrays, in blocks small enough to hold."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve, frozen

from pursuant import limits
from pursuant.diagnostics import RuleError
from pursuant.evaluate import formulas
from pursuant.evaluate.aggregates import search
from pursuant.evaluate.aggregates.search import Ranges
from pursuant.evaluate.frame import Frame
from pursuant.program import tree
from pursuant.values.numbers import Array

MOST_UNSEARCHED = 4096
"""With this few pairs of a cell and a row, testing them all is quicker than a search."""
MOST_AT_ONCE = 2**22
"""In terms times samples."""
BLOCK_TERMS = 2**17
"""For definite values. A block of this size stays in the processor's cache."""


@frozen(eq=False)
class Block:
    """A frame with the outer cells on its right, and `depth` axes of terms on its left."""

    frame: Frame
    """Masked by the `where`."""
    mask: Array | None
    depth: int


def filter_terms(frame: Frame, conditions: Sequence[tree.Formula], depth: int = 0) -> Block:
    """Each condition is active only where those before it hold."""
    mask, inner = None, frame
    for condition in conditions:
        holds = formulas.evaluate_required(condition, inner)
        mask = holds if mask is None else mask & holds
        inner = frame.masked(mask)
        if not mask.any():
            break
    return Block(inner, mask, depth)


def _filter(over: tree.Ranging, frame: Frame, planned: list[tree.Formula], depth: int) -> Block:
    """In the planned order, or in the written order if only that guards every condition."""
    written = [each for each in search.plan_of(over, frame).written if each in planned]
    if planned == written:
        return filter_terms(frame, written, depth)
    first, second = (written, planned) if frame.observer else (planned, written)
    try:
        return filter_terms(frame, first, depth)
    except RuleError:
        return filter_terms(frame, second, depth)


def row_count(variables: Sequence[tree.Variable], frame: Frame) -> int:
    return math.prod(len(frame.run.members(variable.index or "")) for variable in variables)


def as_one_block(formula: tree.Aggregate, frame: Frame) -> Block | None:
    """Every cell with every row, if that is small, or if nothing better can be done."""
    over, plan = formula.over, search.plan_of(formula.over, frame)
    size = math.prod(frame.shape) * row_count(over.variables, frame)
    if size and frame.observer and plan.for_trace:
        return None
    if size * frame.run.samples > MOST_UNSEARCHED and search.is_uncertain(frame, formula):
        size *= frame.run.samples
    is_plain = not plan.predicates and all(axis in frame.axes.values() for axis in frame.long_axes)
    if size > (MOST_AT_ONCE if is_plain or frame.observer else MOST_UNSEARCHED):
        return None
    inner = frame.over(over.variables, over.span)
    return _filter(over, inner, plan.searchable_first, len(over.variables))


@frozen(eq=False)
class Blocks:
    """Cuts the pairs of a flat frame's cells and their rows into rectangles."""

    formula: tree.Aggregate
    cells: Frame
    ranges: Ranges

    @property
    def _unsorted(self) -> tuple[tree.Variable, ...]:
        return tuple(v for v in self.formula.over.variables if v not in self.ranges.variables)

    @property
    def _row_size(self) -> int:
        samples = self.cells.run.samples if search.is_uncertain(self.cells, self.formula) else 1
        return max(1, row_count(self._unsorted, self.cells)) * samples

    @property
    def size(self) -> int:
        """In terms times samples."""
        return int((self.ranges.end - self.ranges.start).sum(dtype=float)) * self._row_size

    @property
    def rows_at_once(self) -> int:
        most = MOST_AT_ONCE if search.is_uncertain(self.cells, self.formula) else BLOCK_TERMS
        return max(1, most // self._row_size)

    @property
    def limit(self) -> int:
        cells, formula = self.cells, self.formula
        are_floats = cells.inexact or cells.has_intervals(formula.over.variables)
        return (
            limits.TERMS
            if are_floats or search.is_uncertain(cells, formula)
            else limits.EXACT_TERMS
        )

    def refuse_too_many(self) -> None:
        cells, over, limit = self.cells, self.formula.over, self.limit
        if self.size <= limit:
            return
        parts = [*self.ranges.remaining, *([self.formula.body] if self.formula.body else [])]
        outer = {*cells.positions, *cells.parameters}
        cause = next((each for each in parts if search.variables_in(cells, each) & outer), None)
        span, help = over.span, "use shorter indexes or fewer samples"
        if cause and cells.shape[0] > 1:
            names = " and ".join(sorted(v.name for v in search.variables_in(cells, cause) & outer))
            span = cause.span
            help = f"this depends on {names}, so each cell has to go through its terms by itself"
        what = f"terms in {cells.owner.name}" if cells.owner else "terms"
        raise limits.exceeded(what, self.size, limit, span, help)

    def batches(self) -> Iterator[Array]:
        """Cells that can share a block. They have about as many rows, so little is padding."""
        widths, most = self.ranges.end - self.ranges.start, self.rows_at_once
        sizes = np.frexp(widths)[1]
        order = np.lexsort([self.ranges.start, sizes])
        for alike in np.split(order, np.flatnonzero(np.diff(sizes[order])) + 1):
            step = max(1, most // max(1, int(widths[alike].max(initial=0))))
            yield from (alike[first : first + step] for first in range(0, len(alike), step))

    def pieces(self, batch: Array) -> Iterator[Block]:
        """A batch's terms. There are several pieces only for one cell with very many rows."""
        start, end, step = self.ranges.start[batch], self.ranges.end[batch], self.rows_at_once
        width = int((end - start).max())
        if width <= step:
            yield self.block(batch, start, end)
            return
        for offset in range(0, width, step):
            yield self.block(batch, start + offset, np.minimum(end, start + offset + step))

    def block(self, batch: Array, start: Array, end: Array, from_start: bool = False) -> Block:
        """With `from_start`, row n of the block is `start + n` in each cell."""
        over, outer, width = self.formula.over, self.cells.take(batch), int((end - start).max())
        first, last = int(start.min()), int(end.max())
        if not from_start and width and last - first <= 2 * width:
            # One column of rows serves every cell, so what depends on the row alone is done once.
            rows = np.arange(first, last)[:, None]
        else:
            rows = start + np.arange(width)[:, None]
        inside = (rows >= start) & (rows < end)
        positions = self.ranges.positions(np.minimum(rows, last - 1)[..., None])
        frame = evolve(
            outer,
            shape=(len(rows), len(batch)),
            positions={**outer.positions, **positions},
            inexact=outer.inexact or outer.has_intervals(self.ranges.variables),
        ).over(self._unsorted, over.span)
        depth = len(self._unsorted) + 1
        if inside.all():
            return _filter(over, frame, self.ranges.remaining, depth)
        padding = inside[..., None]
        block = _filter(over, frame.masked(padding), self.ranges.remaining, depth)
        return evolve(block, mask=padding if block.mask is None else block.mask & padding)


def term_frames(formula: tree.Aggregate, frame: Frame) -> Iterator[Frame]:
    """Frames whose active cells are the terms, each once, for callers that visit them all."""
    if block := as_one_block(formula, frame):
        yield block.frame
        return
    cells = frame.take(frame.active_cells())
    blocks = Blocks(formula, cells, search.find_ranges(formula.over, cells))
    blocks.refuse_too_many()
    for batch in blocks.batches():
        yield from (block.frame for block in blocks.pieces(batch))
