"""Millions of samples, a batch at a time on several threads, keeping only what is needed later.

A sample's value does not depend on its batch, so the count of threads changes no result.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from threading import Lock
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, frozen

from pursuant import parallel
from pursuant.check.uncertainty import uncertain_part
from pursuant.evaluate.frame import check_size
from pursuant.evaluate.sampling import streams
from pursuant.evaluate.store import Store
from pursuant.program import traverse, tree
from pursuant.program.program import Definition, Program, Symbol, parts_of
from pursuant.values import numbers
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

    from pursuant.evaluate.run import Run

LEAST_SAMPLES = 400_000
"""With fewer, whole arrays are as quick, and are all kept for traces and charts."""
_BATCH_CELLS = 2**17


def can_batch(program: Program, symbol: Symbol) -> bool:
    """Whether each sample of a definition can be had without looking at the others."""
    if not isinstance(symbol, Definition) or not symbol.uncertain:
        return False
    correlated = {side.name for c in program.correlations for side in (c.first, c.second)}
    if symbol.role or symbol.name in program.recurrences:
        return False
    if (symbol.original_of or symbol.name) in correlated:
        return False
    for part in traverse.walk(*parts_of(symbol)):
        if isinstance(part, tree.At):
            return False
        if isinstance(part, tree.Statistic):
            parameters = frozenset(v for v in traverse.free_variables(part) if v.index is None)
            if uncertain_part(program, part.operand, parameters):
                return False
    return True


@frozen(eq=False)
class SampleBatch:
    """The draws of a slice of the samples."""

    samples: slice
    strata: _Strata

    @property
    def count(self) -> int:
        return int(self.samples.stop - self.samples.start)

    def uniforms(self, key: streams.Key) -> Array:
        return streams.within_strata(key, self.strata.of(key), self.samples)

    def cut(self, store: Store) -> Store:
        def cut(array: Array) -> Array:
            return array if array.shape[-1] == 1 else array[..., self.samples]

        is_none = None if store.is_none is None else cut(store.is_none)
        return evolve(store, data=cut(store.data), is_none=is_none, floats=None)


def _batch_run(run: Run, batch: SampleBatch, stage: Collection[str]) -> Run:
    """A variant with the batch's samples, in which only the stage is left to evaluate."""
    other = run.vary(lambda symbol: symbol.uncertain, batch)
    other.searches = run.searches
    for name, store in run.schedule.stores.items():
        if name not in stage:
            is_cut = run.program.symbols[name].uncertain
            other.schedule.stores[name] = batch.cut(store) if is_cut else store
    return other


class _Strata:
    """The shuffled strata of each stream, computed once for all the batches."""

    def __init__(self, count: int, pool: ThreadPoolExecutor) -> None:
        self._count, self._pool, self._lock = count, pool, Lock()
        self._shuffled: dict[streams.Key, Future[Array]] = {}

    def begin(self, key: streams.Key) -> Future[Array]:
        with self._lock:
            if key not in self._shuffled:
                self._shuffled[key] = self._pool.submit(streams.shuffled_strata, key, self._count)
            return self._shuffled[key]

    def of(self, key: streams.Key) -> Array:
        return self.begin(key).result()


def evaluate(
    run: Run, stage: Sequence[Definition], kept: Collection[str]
) -> dict[str, Store] | None:
    """The stores of the definitions `kept`. None if one fails, so that whole arrays report it."""
    from concurrent.futures import ThreadPoolExecutor

    shapes = {definition.name: run.shape_of(definition.name) for definition in stage}
    drawn = [
        d for d in stage if any(isinstance(part, tree.Draw) for part in traverse.walk(*parts_of(d)))
    ]
    for definition in stage:
        if definition.name in kept or definition in drawn:
            check_size((*shapes[definition.name], run.samples), definition.span, definition)
    size = max(1024, _BATCH_CELLS // max(1, *map(math.prod, shapes.values())))
    stores: dict[str, Store] = {}
    lock = Lock()

    def evaluate_batch(start: int) -> bool:
        # A last batch of one sample would pass for a definite value.
        samples = slice(min(start, run.samples - 2), min(start + size, run.samples))
        batch = _batch_run(run, SampleBatch(samples, strata), shapes)
        batch.prepare(shapes)
        if any(batch.failure(name) for name in shapes):
            return False
        for name in kept:
            part = batch.schedule.store(name)
            with lock:
                whole = stores.setdefault(name, _room_for(part, run.samples))
                if part.is_none is not None and whole.is_none is None:
                    whole.is_none = np.zeros(whole.data.shape, dtype=bool)
            whole.data[..., samples] = part.data
            if part.is_none is not None and whole.is_none is not None:
                whole.is_none[..., samples] = part.is_none
        return True

    with ThreadPoolExecutor(parallel.thread_count()) as pool:
        strata = _Strata(run.samples, pool)
        for definition in drawn:
            if not definition.indexes:
                strata.begin((run.program.seed, definition.original_of or definition.name, (), 0))
        starts = range(0, run.samples, size)
        # The first goes alone: it fills the run's caches, and finds most faults.
        is_sound = evaluate_batch(0) and all(parallel.in_parallel(evaluate_batch, starts[1:]))
    return stores if is_sound else None


def _room_for(part: Store, samples: int) -> Store:
    kind = np.float64 if numbers.is_exact(part.data) else part.data.dtype
    return evolve(
        part, data=np.empty((*part.shape, samples), dtype=kind), is_none=None, floats=None
    )
