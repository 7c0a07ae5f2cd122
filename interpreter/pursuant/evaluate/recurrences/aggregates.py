"""Compiles an aggregate in a recurrence, as a window that slides over its terms."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve

from pursuant.evaluate.aggregates import search
from pursuant.evaluate.aggregates.blocks import row_count
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.recurrences.cells import Code, NotCompilable
from pursuant.evaluate.recurrences.sliding import SKIPPED, SlidingTerms
from pursuant.functions.aggregates import RANK
from pursuant.program import tree
from pursuant.values.scalars import NONE

if TYPE_CHECKING:
    from pursuant.evaluate.recurrences.closures import Compiler

_MOST_TERMS = 5_000_000
_MOST_TERMS_A_CELL = 400
"""With more, each step has enough work for the array evaluator to be quicker."""


def compile_aggregate(compiler: Compiler, formula: tree.Aggregate, frame: Frame) -> Code:
    """The terms are laid end to end in a frame of their own, and each cell takes a window."""
    active = frame.active_cells()
    if len(active) == 0:
        return lambda _: NONE
    most = min(_MOST_TERMS, _MOST_TERMS_A_CELL * frame.shape[0])
    # A slot changes with each step, so no search can use it, and no term can be kept.
    uses_slots, over = compiler.uses_slots(formula, frame), formula.over
    if row_count(over.variables, frame) > (_MOST_TERMS_A_CELL if uses_slots else most):
        raise NotCompilable
    cells = frame.take(active)
    if uses_slots:
        every_row = search.find_ranges(evolve(over, where=None), cells)
        ranges = evolve(every_row, remaining=tree.conjuncts(over.where))
    else:
        ranges = search.find_ranges(over, cells, every_variable=True)
    group, _ = cells.distinct(search.variables_in(cells, formula.body, *ranges.remaining))
    stretch, firsts, hulls = ranges.stretches(group)
    sizes = hulls.end - hulls.start
    if sizes.sum(dtype=float) > most:
        raise NotCompilable
    shift = np.cumsum(sizes) - sizes - hulls.start
    rows = (np.arange(sizes.sum()) - np.repeat(shift, sizes))[:, None]
    inner = cells.take(np.repeat(firsts, sizes))
    inexact = inner.inexact or inner.has_intervals(ranges.variables)
    inner = evolve(inner, positions={**inner.positions, **ranges.positions(rows)}, inexact=inexact)
    holds, inner = compiler.logic(ranges.remaining, True, inner)
    body = compiler.compile(formula.body, inner) if formula.body else lambda _: True

    is_filtered, bounds = bool(ranges.remaining), np.zeros((3, *frame.shape), dtype=np.int64)
    term: Code = (lambda row: body(row) if holds(row) else SKIPPED) if is_filtered else body
    bounds[:, active] = stretch, ranges.start + shift[stretch], ranges.end + shift[stretch]
    stretch_of, start, end = (each.data for each in bounds)
    is_shared = ((np.bincount(stretch) > 1) & (not uses_slots)).tolist()
    windows: dict[int, Any] = {}
    positions = np.ascontiguousarray(inner.positions[formula.over.variables[0]][:, 0]).data
    reduce = _reduction(compiler, formula, frame, inexact)

    def evaluate(cell: int) -> Any:
        if (terms := windows.get(own := stretch_of[cell])) is None:
            terms = SlidingTerms(term, positions, is_filtered, inexact)
            if is_shared[own]:
                windows[own] = terms
        terms.start, terms.end = start[cell], end[cell]
        return reduce(terms, cell)

    return evaluate


def _reduction(
    compiler: Compiler, formula: tree.Aggregate, frame: Frame, inexact: bool
) -> Callable[[SlidingTerms, int], Any]:
    """What `reduction.reduce_terms` does, for the terms of one cell."""
    entry, kind = formula.function, formula.function.parameter
    reduce, fewest = entry.reduce, entry.fewest_terms if entry.of_no_terms is None else 0
    if kind and formula.parameter:
        parameter = compiler.compile(formula.parameter, frame)

        def with_parameter(terms: SlidingTerms, cell: int) -> Any:
            value = np.array([+parameter(cell)])
            needed = round(value.item()) if kind is RANK else fewest
            if kind.is_invalid(value)[0] or terms.count() < needed:
                raise ValueError
            return reduce(terms, value)

        return with_parameter
    convert: Callable[[Any], Any] | None = None
    if entry.gives_member:
        members = frame.run.members(formula.over.variables[0].index or "")
        convert = (members.keys if frame.inexact else members.values).item
    elif formula.body is None:
        convert = float if inexact else Fraction

    def evaluate(terms: SlidingTerms, _: int) -> Any:
        if fewest and terms.count() < fewest:
            raise ValueError
        return convert(reduce(terms)) if convert else reduce(terms)

    return evaluate
