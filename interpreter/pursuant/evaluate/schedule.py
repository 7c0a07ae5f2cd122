"""When each definition is evaluated, and the cache of the results.

A definition is evaluated as a whole, after all that it needs. If that fails, the error is cached,
and is raised only when an active cell reads a cell that fails by itself.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from pursuant import limits
from pursuant.diagnostics import RuleError
from pursuant.evaluate import definitions
from pursuant.evaluate.component import Component
from pursuant.evaluate.frame import Frame, filler
from pursuant.evaluate.inputs.missing import MissingInput
from pursuant.evaluate.recurrences import compiled, stepping
from pursuant.evaluate.sampling import batches, correlation
from pursuant.evaluate.store import Store
from pursuant.evaluate.table import UNSET, Table
from pursuant.program.program import Recurrence
from pursuant.program.symbols import Definition
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run


class Schedule(Component):
    """Evaluates one run's definitions on demand, and keeps their stores."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._program = run.program
        self.stores: dict[str, Store] = {}
        self.held: Container[str] = ()
        """In a trial of a `solve`, the definitions whose missing steps its parent must fill."""
        self._evicted: set[str] = set()
        self._stepping: set[Recurrence] = set()
        self._cell_depth = 0

    def prepare(self, names: Iterable[str]) -> None:
        """Evaluate definitions and all that they need, in order, so that nothing recurses far."""
        wanted = {name for name in names if name not in self.stores}
        pending = self._program.closure(wanted, without=self.stores)
        in_batches = self.run.variant is None and self.run.samples >= batches.LEAST_SAMPLES
        stage: dict[str, Definition] = {}
        for number, symbol in enumerate(pending):
            if not isinstance(symbol, Definition) or symbol.name in self.stores:
                continue
            if in_batches and batches.can_batch(self._program, symbol):
                stage[symbol.name] = symbol
                continue
            if stage and any(name in stage for name in self._program.needs_of_group(symbol)):
                needed = wanted.union(*(later.needs for later in pending[number:]))
                self._evaluate_in_batches(stage, needed)
                stage = {}
            self._evaluate(symbol)
        if stage:
            self._evaluate_in_batches(stage, wanted)
        correlation.note_shortfalls(self.run)

    def _evaluate(self, definition: Definition) -> None:
        name, run = definition.name, self.run
        if (owner := run.owner_of(name)) is not run:
            self.stores[name] = owner.schedule.store(name)
        elif recurrence := self._program.recurrences.get(name):
            self._step_through(recurrence)
        elif table := run.inputs.table(definition):
            self.stores[name] = Store.of(table)
        else:
            try:
                self.stores[name] = definitions.evaluate_all(run, definition)
            except RuleError as error:
                self.stores[name] = Store.failed(error)

    def _evaluate_in_batches(self, stage: dict[str, Definition], needed: Container[str]) -> None:
        """Keep only what is needed later, or was evicted before and has been asked for again."""
        kept = [name for name in stage if name in needed or name in self._evicted]
        self._evicted.update(stage)
        used = (self.stores.get(name) for symbol in stage.values() for name in symbol.needs)
        stores = None
        if all(store is None or store.is_complete for store in used):
            try:
                stores = batches.evaluate(self.run, list(stage.values()), kept)
            except RuleError as error:
                stores = dict.fromkeys(stage, Store.failed(error)) if error.is_over_limit else None
        if stores is None:
            for definition in stage.values():
                self._evaluate(definition)
        self.stores.update(stores or {})

    def _step_through(self, recurrence: Recurrence, by_cell: bool = False) -> None:
        stores: dict[str, Store] = {}
        filled: dict[str, compiled.Filled] = {}
        self._stepping.add(recurrence)
        try:
            stores = stepping.empty_stores(self.run, recurrence, by_cell)
            self.stores.update(stores)
            for name, cells in (filled := compiled.fill(self.run, stores)).items():
                cells.write_to(stores[name])
            stepping.fill_all(self.run, stores)
        except RuleError as error:
            # One plant may count forward from its base year while another counts back.
            if isinstance(error, stepping.StepCycle) and stepping.can_step_by_cell(stores):
                self._step_through(recurrence, by_cell=True)
                return
            # The fault may be in a plant that nothing reads, so the others go on without it.
            for name in recurrence.names:
                self.stores[name] = stores[name].by_cell() if stores else Store.failed(error)
                self.stores[name].failure = error
                if name in filled:
                    filled[name].write_to(self.stores[name])
        finally:
            self._stepping.discard(recurrence)

    def store(self, name: str) -> Store:
        if name not in self.stores:
            self.prepare([name])
        return self.stores[name]

    def store_with(self, name: str, positions: Sequence[Array], frame: Frame) -> Store:
        """A definition's store, with a value at these positions wherever the frame is active."""
        store = self.store(name)
        if not store.is_complete:
            store = self._complete(name, store, positions, frame)
        if store.has_gaps and store.provision_of_cell is not None:
            gaps = np.atleast_1d(store.provision_of_cell[..., 0][tuple(positions)] == UNSET)
            if frame.first_cell(gaps):
                raise MissingInput.of(self._program.symbols[name])
        return store

    def _complete(self, name: str, store: Store, positions: Sequence[Array], frame: Frame) -> Store:
        definition, recurrence = self._program.definition(name), self._program.recurrences.get(name)
        if store.done is None:
            assert store.failure is not None
            if recurrence or definition.role or not positions or store.failure.is_over_limit:
                raise store.failure.with_traceback(None)
            failure, axes = store.failure, tuple(range(len(positions)))
            store = Store.empty(definition.type, self.run.shape_of(name), axes)
            self.stores[name], store.failure = store, failure
        assert store.done is not None
        steps = store.steps_needed(positions, frame)
        if len(steps) == 0:
            return store
        if recurrence in self._stepping or name in self.held:
            raise stepping.StepsNeeded(name, steps)
        if store.failure is not None and len(steps) == store.done.size:
            raise store.failure.with_traceback(None)
        if recurrence is None:
            self._evaluate_cells(definition, store, steps)
            return store
        self._stepping.add(recurrence)
        try:
            stores = {each: self.stores[each] for each in recurrence.names if each not in self.held}
            stepping.fill_steps(self.run, name, steps, stores)
        finally:
            self._stepping.remove(recurrence)
        return store

    def _evaluate_cells(self, definition: Definition, store: Store, cells: Array) -> None:
        """Evaluate only the requested cells, after evaluating the whole definition failed."""
        request = cells.tobytes()
        # These cells may read cells of another failed definition, and so on down a long chain.
        if store.failure and self._cell_depth > limits.NESTING:
            store.failed_requests.setdefault(request, store.failure)
        if request in store.failed_requests:
            raise store.failed_requests[request].with_traceback(None)
        self._cell_depth += 1
        try:
            definitions.evaluate_steps(self.run, definition, store, cells)
        except RuleError as error:
            store.failed_requests[request] = error
            raise
        finally:
            self._cell_depth -= 1

    def table(self, name: str, shape: tuple[int, ...]) -> Table:
        """Every cell that can be evaluated. If a long table fails, only those already read."""
        if not self.store(name).is_complete and math.prod(shape) <= limits.CELLS_TRIED_SINGLY:
            for cell in np.ndindex(shape):
                with suppress(RuleError):
                    self.run.require(name, cell)
        store, definition = self.store(name), self._program.definition(name)
        if store.failure is None or store.done is not None:
            return store.table()
        everywhere = np.ones(shape, dtype=bool)
        provision = np.full(shape, 0 if definition.provisions else UNSET)
        return Table(filler(definition.type, shape), ~everywhere, everywhere, provision)
