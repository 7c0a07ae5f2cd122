"""Millions of samples, a block at a time on several threads, keeping only what is needed later.

A sample's value does not depend on its block, so the count of threads changes no result.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from threading import Lock
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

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
_BLOCK_CELLS = 2**17


def goes_by_sample(program: Program, symbol: Symbol) -> bool:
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


class Block:
    """A stretch of the samples, and the strata that all the blocks share."""

    def __init__(self, samples: slice, strata: _Strata) -> None:
        self.samples, self._strata = samples, strata

    def uniforms(self, key: streams.Key) -> Array:
        return streams.within_strata(key, self._strata.of(key), self.samples)

    def of(self, store: Store) -> Store:
        def cut(array: Array) -> Array:
            return array if array.shape[-1] == 1 else array[..., self.samples]

        absent = None if store.absent is None else cut(store.absent)
        return evolve(store, data=cut(store.data), absent=absent, floats=None)


class _Strata:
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


def work_out(
    run: Run, stage: Sequence[Definition], kept: Collection[str]
) -> dict[str, Store] | None:
    """The stores of those kept. None if anything is at fault, which whole arrays then report."""
    from concurrent.futures import ThreadPoolExecutor

    shapes = {definition.name: run.shape_of(definition.name) for definition in stage}
    drawn = [
        d for d in stage if any(isinstance(part, tree.Draw) for part in traverse.walk(*parts_of(d)))
    ]
    for definition in stage:
        if definition.name in kept or definition in drawn:
            check_size((*shapes[definition.name], run.samples), definition.span, definition)
    size = max(1024, _BLOCK_CELLS // max(1, *map(math.prod, shapes.values())))
    stores: dict[str, Store] = {}
    lock = Lock()

    def evaluate(start: int) -> bool:
        # A last block of one sample would pass for a definite value.
        samples = slice(min(start, run.samples - 2), min(start + size, run.samples))
        block = run.block(Block(samples, strata), shapes)
        block.prepare(shapes)
        if any(block.store(name).failure for name in shapes):
            return False
        for name in kept:
            part = block.store(name)
            with lock:
                whole = stores.setdefault(name, _room_for(part, run.samples))
                if part.absent is not None and whole.absent is None:
                    whole.absent = np.zeros(whole.data.shape, dtype=bool)
            whole.data[..., samples] = part.data
            if part.absent is not None and whole.absent is not None:
                whole.absent[..., samples] = part.absent
        return True

    with ThreadPoolExecutor(parallel.thread_count()) as pool:
        strata = _Strata(run.samples, pool)
        for definition in drawn:
            if not definition.indexes:
                strata.begin(run.stream(definition.original_of or definition.name, (), 0))
        starts = range(0, run.samples, size)
        # The first goes alone: it fills the run's caches, and finds most faults.
        is_sound = evaluate(0) and all(parallel.in_parallel(evaluate, starts[1:]))
    return stores if is_sound else None


def _room_for(part: Store, samples: int) -> Store:
    kind = np.float64 if numbers.is_exact(part.data) else part.data.dtype
    return evolve(part, data=np.empty((*part.shape, samples), dtype=kind), absent=None, floats=None)
