"""Evaluating an aggregate. Its entry says how to reduce the terms, and this supplies them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from attrs import evolve

from pursuant import limits, parallel
from pursuant.diagnostics import RuleError
from pursuant.evaluate import arithmetic
from pursuant.evaluate.aggregates import blocks, search
from pursuant.evaluate.aggregates.blocks import Blocks
from pursuant.evaluate.aggregates.reduction import PARAMETER, reduce_terms, with_parameter
from pursuant.evaluate.aggregates.terms import BlockTerms, PiecedTerms
from pursuant.evaluate.aggregates.windows import NeedsEachTerm, WindowTerms
from pursuant.evaluate.frame import Frame, Value, check_size, filler
from pursuant.program import tree
from pursuant.values import numbers
from pursuant.values.numbers import Array

LEAST_OVERLAP = 4
"""Windows pay if each row would otherwise be evaluated this many times."""
_WORTH_A_PROGRESS_BAR = 50_000_000

Results = list[tuple[Array, Array]]
"""Some cells of a flat frame, and their values."""


def aggregate(formula: tree.Aggregate, frame: Frame) -> Value:
    if math.prod(frame.shape) > 1:
        frame = frame.restricted(search.variables_in(frame, formula))
    frame = with_parameter(formula, frame)
    if block := blocks.as_one_block(formula, frame):
        return Value(reduce_terms(formula, BlockTerms.evaluate(formula, frame, block), frame))
    active = frame.active_cells()
    if len(active) == 0:
        return Value(filler(formula.type))
    cells = frame.take(active)
    ranges = search.find_ranges(formula.over, cells)
    values = _by_alternatives(formula, cells, ranges)
    values = _of_cells(formula, cells, ranges) if values is None else values
    if len(active) < math.prod(frame.shape):
        values = _assemble([(active, values)], math.prod(frame.shape), formula, frame)
    return Value(values.reshape(*frame.shape, -1))


def _assemble(results: Results, size: int, formula: tree.Aggregate, frame: Frame) -> Array:
    values = numbers.promote(*(values for _, values in results))
    samples = max(each.shape[-1] for each in values)
    check_size((size, samples), formula.span, frame.owner)
    whole = np.full((size, samples), filler(formula.type)[0], dtype=values[0].dtype)
    for (cells, _), each in zip(results, values, strict=True):
        whole[cells] = each
    return whole


def _by_alternatives(formula: tree.Aggregate, cells: Frame, ranges: search.Ranges) -> Array | None:
    """Adds up the results for each side of an `or`. None unless that leaves fewer pairs to test."""
    alternatives = search.plan_of(formula.over, cells).alternatives
    if not (alternatives and formula.function.is_additive) or cells.observer:
        return None
    parts = [(evolve(formula, over=over), search.find_ranges(over, cells)) for over in alternatives]
    if sum(_work(part, cells, found) for part, found in parts) >= _work(formula, cells, ranges):
        return None
    total = numbers.ZERO
    for part, found in parts:
        total = arithmetic.combine("+", total, _of_cells(part, cells, found), cells, formula.span)
    return total


def _work(formula: tree.Aggregate, cells: Frame, ranges: search.Ranges) -> int:
    unsorted = [each for each in formula.over.variables if each not in ranges.variables]
    return ranges.work(cells, formula.body) * blocks.row_count(unsorted, cells)


def _of_cells(formula: tree.Aggregate, cells: Frame, ranges: search.Ranges) -> Array:
    """Cells of one group have the same term for any row. So equal ranges give equal results."""
    used = search.variables_in(cells, formula.body, *ranges.remaining)
    group, firsts = cells.distinct(used)
    if len(firsts) == cells.shape[0]:
        return _by_blocks(Blocks(formula, cells, ranges))
    keys = [group, ranges.start, ranges.end]
    if formula.parameter:
        keys.append(cells.distinct([PARAMETER])[0])
    kind, unique = numbers.distinct_rows(keys)
    distinct = Blocks(formula, cells.merged(kind, unique), ranges.take(unique))
    try:
        with suppress(NeedsEachTerm):
            if (values := _by_windows(distinct, group[unique])) is not None:
                return np.asarray(values[kind])
    except RuleError:
        # It may name a cell whose window lacks the row, or a sample that does not reach it.
        if distinct.size > distinct.limit:
            raise
    return np.asarray(_by_blocks(distinct)[kind])


def _by_blocks(source: Blocks) -> Array:
    source.refuse_too_many()
    formula, ranges, results = source.formula, source.ranges, Results()
    widths, most = ranges.end - ranges.start, source.rows_at_once
    is_long = source.size > _WORTH_A_PROGRESS_BAR
    with parallel.progress("Going through the terms", widths.sum(), is_long) as advance:
        for batch in source.batches():
            outer = source.cells.take(batch)

            def pieces(batch: Array = batch, outer: Frame = outer) -> Iterator[BlockTerms]:
                return (BlockTerms.evaluate(formula, outer, each) for each in source.pieces(batch))

            def whole(batch: Array = batch, outer: Frame = outer) -> BlockTerms:
                block = source.block(batch, ranges.start[batch], ranges.end[batch])
                return BlockTerms.evaluate(formula, outer, block)

            terms = PiecedTerms(pieces, whole) if widths[batch[0]] > most else whole()
            results.append((batch, reduce_terms(formula, terms, outer)))
            advance(widths[batch].sum())
    return _assemble(results, len(widths), formula, source.cells)


def _by_windows(source: Blocks, group: Array) -> Array | None:
    """Evaluates each group's rows once, for all its cells. None if the ranges overlap little."""
    formula, start, end = source.formula, source.ranges.start, source.ranges.end
    stretch, firsts, hulls = source.ranges.stretches(group)
    first, last = hulls.start, hulls.end
    pairs = (end - start).sum()
    is_traced = source.cells.observer and pairs < limits.EXACT_CELLS
    if pairs <= LEAST_OVERLAP * (last - first).sum() or is_traced:
        return None
    columns = Blocks(formula, source.cells.merged(stretch, firsts), hulls)
    order = np.argsort(stretch, kind="stable")
    bounds = np.searchsorted(stretch[order], np.arange(len(firsts) + 1))
    results = Results()
    for batch in columns.batches():
        sizes = bounds[batch + 1] - bounds[batch]
        column = np.repeat(np.arange(len(batch)), sizes)
        own = order[np.arange(len(column)) + (bounds[batch] - np.cumsum(sizes) + sizes)[column]]
        outer = source.cells.take(own)
        block = columns.block(batch, first[batch], last[batch], from_start=True)
        terms = BlockTerms.evaluate(formula, columns.cells.take(batch), block)
        shift = first[batch][column]
        windows = WindowTerms(terms, column, start[own] - shift, end[own] - shift)
        results.append((own, reduce_terms(formula, windows, outer)))
    return _assemble(results, len(start), formula, source.cells)
