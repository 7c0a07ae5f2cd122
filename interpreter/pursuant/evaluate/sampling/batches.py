"""Millions of samples, a batch at a time on several threads, keeping only what is needed later.

A sample's value does not depend on its batch, so the count of threads changes no result. That needs
care where the evaluator skips a branch that no sample takes, since what is left may be exact or
definite. So a batch that skipped what another batch reached is evaluated again, without skipping.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Sequence
from threading import Lock
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, field, frozen

from pursuant import parallel
from pursuant.check.uncertainty import uncertain_part
from pursuant.evaluate.frame import check_size
from pursuant.evaluate.sampling import streams
from pursuant.evaluate.store import Store
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Symbol, item_of, parts_of
from pursuant.values import numbers
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

    from pursuant.evaluate.run import Run

LEAST_SAMPLES = 400_000
"""With fewer, whole arrays are as quick, and are all kept for traces and charts."""
_BATCH_CELLS = 2**17
_LEAST_BATCH = 1024


def can_batch(program: Program, symbol: Symbol) -> bool:
    """Whether each sample of a definition can be had without looking at the others."""
    if not isinstance(symbol, Definition) or not symbol.uncertain:
        return False
    if symbol.role or program.loop_of(symbol.name):
        return False
    if program.correlations_of([item_of(symbol)]):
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
    reached_before: frozenset[Hashable]
    """The places that batches of earlier rounds have reached."""
    reached: set[Hashable] = field(factory=set)
    skipped: set[Hashable] = field(factory=set)

    def holds_anywhere(self, mask: Array, place: Hashable) -> bool:
        holds = place in self.reached_before or bool(mask.any())
        (self.reached if holds else self.skipped).add(place)
        return holds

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
        self._waiting = 0
        self._scratch: list[Array] = []

    def _shuffle(self, key: streams.Key) -> Array:
        with self._lock:
            self._waiting -= 1
            words = self._scratch.pop() if self._scratch else np.empty(self._count, np.uint64)
        strata = streams.shuffled_strata(key, words)
        # Keep it only for a shuffle that is waiting. Once so large a block has been freed, glibc
        # stops handing the batches' memory back to the system, which is slow.
        with self._lock:
            if len(self._scratch) < self._waiting:
                self._scratch.append(words)
        return strata

    def begin(self, key: streams.Key) -> Future[Array]:
        with self._lock:
            if key not in self._shuffled:
                self._waiting += 1
                self._shuffled[key] = self._pool.submit(self._shuffle, key)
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
    size = max(_LEAST_BATCH, _BATCH_CELLS // max(1, *map(math.prod, shapes.values())))
    # A last batch of one sample would pass for a definite value.
    slices = [
        slice(min(start, run.samples - 2), min(start + size, run.samples))
        for start in range(0, run.samples, size)
    ]
    wholes = {name: _Whole(run.samples) for name in kept}

    def evaluate_batch(batch: SampleBatch) -> bool:
        variant = _batch_run(run, batch, shapes)
        variant.prepare(shapes)
        if any(variant.failure(name) for name in shapes):
            return False
        for name, whole in wholes.items():
            whole.write(batch.samples, variant.schedule.store(name))
        return True

    # Another case is evaluated only when it is read, and threads must not do that at once.
    parts = traverse.walk(*(part for definition in stage for part in parts_of(definition)))
    is_serial = any(isinstance(part, tree.Reference) and part.cases for part in parts)
    each = map if is_serial else parallel.in_parallel
    with ThreadPoolExecutor(parallel.thread_count()) as pool:
        strata = _Strata(run.samples, pool)
        for definition in drawn:
            if not definition.indexes:
                strata.begin((run.program.seed, item_of(definition), (), 0))
        latest: dict[int, SampleBatch] = {}
        reached: frozenset[Hashable] = frozenset()
        # The first goes alone: it fills the run's caches, and finds most faults.
        due = [0]
        while due:
            batches = [SampleBatch(slices[number], strata, reached) for number in due]
            if not all(each(evaluate_batch, batches)):
                return None
            latest.update(zip(due, batches, strict=True))
            reached = reached.union(*(batch.reached for batch in batches))
            due = [n for n in range(len(slices)) if n not in latest or latest[n].skipped & reached]
    return {name: whole.store() for name, whole in wholes.items()}


class _Whole:
    """Gathers one definition's batches into a store."""

    def __init__(self, samples: int) -> None:
        self._samples, self._lock = samples, Lock()
        self._store: Store | None = None
        self._definite: dict[int, tuple[slice, Store]] = {}
        """The batches in which it has one value for all the samples, by their first sample."""

    def write(self, samples: slice, part: Store) -> None:
        if part.data.shape[-1] == 1 and (part.is_none is None or part.is_none.shape[-1] == 1):
            self._definite[samples.start] = samples, part
        else:
            self._definite.pop(samples.start, None)
            self._copy(samples, part)

    def _copy(self, samples: slice, part: Store) -> None:
        with self._lock:
            if self._store is None:
                kind = np.float64 if numbers.is_exact(part.data) else part.data.dtype
                data = np.empty((*part.shape, self._samples), dtype=kind)
                self._store = evolve(part, data=data, is_none=None, floats=None)
            whole = self._store
            if part.is_none is not None and whole.is_none is None:
                whole.is_none = np.zeros(whole.data.shape, dtype=bool)
        whole.data[..., samples] = part.data
        if whole.is_none is not None:
            whole.is_none[..., samples] = False if part.is_none is None else part.is_none

    def store(self) -> Store:
        if self._store is None:
            return self._definite[0][1]
        for samples, part in self._definite.values():
            self._copy(samples, part)
        return self._store
