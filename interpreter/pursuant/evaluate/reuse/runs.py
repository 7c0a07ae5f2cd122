"""Making a run take what it can from a memo, and add to the memo what it evaluates."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from attrs import frozen

from pursuant.evaluate.inputs.supply import Inputs
from pursuant.evaluate.reuse.keys import Keys
from pursuant.evaluate.reuse.memo import Memo, size_of
from pursuant.evaluate.run import Run
from pursuant.evaluate.sampling import batches
from pursuant.evaluate.sampling.tails import Tail
from pursuant.evaluate.schedule import Schedule
from pursuant.evaluate.store import Store
from pursuant.files.disk import Files
from pursuant.program.program import Program
from pursuant.program.symbols import Definition

if TYPE_CHECKING:
    from pursuant.evaluate.inputs.reads import Reads


def reusing_run(memo: Memo, program: Program, files: Files, scheduler: str | None = None) -> Run:
    return attach(memo, Run(program, files, memo.labels, scheduler))


def attach(memo: Memo, run: Run) -> Run:
    """Let a run use the memo, unless it has begun to evaluate or has labels of its own."""
    if run.labels is memo.labels and run.variant is None and not run.schedule.stores:
        run.schedule = _ReusingSchedule(run, memo)
        if type(run.inputs) in (Inputs, _ReusingInputs):
            run.inputs = _ReusingInputs(run, memo)
    return run


@frozen(eq=False)
class _Result:
    """All that evaluating one definition leaves in a run."""

    store: Store
    tail: Tail | None


class _ReusingSchedule(Schedule):
    def __init__(self, run: Run, memo: Memo) -> None:
        super().__init__(run)
        self._memo, self._keys = memo, Keys(run)

    def prepare(self, names: Iterable[str]) -> None:
        program, wanted = self.run.program, [name for name in names if name not in self.stores]
        missed: dict[str, str] = {}
        pending = program.closure(wanted, without=self.stores)
        for symbol in pending:
            if not isinstance(symbol, Definition) or not (key := self._keys.of(symbol)):
                continue
            if symbol.name not in self.stores and not self._recall(symbol):
                missed[symbol.name] = key
        # All that they rest on is evaluated too, as in any run, for the notes that it leaves.
        # The exception is what a run evaluates in batches, and would only throw away.
        in_batches = self.run.samples >= batches.LEAST_SAMPLES
        behind = (s.name for s in pending if not (in_batches and batches.can_batch(program, s)))
        super().prepare([*wanted, *behind])
        for name, key in missed.items():
            # A failure is never kept, since its message points into this run's rule files.
            if (store := self.stores.get(name)) and store.is_complete:
                size = size_of([store.data, store.is_none, store.provision_of_cell, store.error])
                self._memo.put(key, _Result(store, self.run.tails.get(name)), size)

    def _recall(self, definition: Definition) -> bool:
        """Take a definition's cells from the memo. Of a recurrence, take all or none."""
        program = self.run.program
        recurrence = program.recurrences.get(definition.name)
        results: dict[str, _Result] = {}
        for name in recurrence.names if recurrence else (definition.name,):
            results[name] = self._memo.get(self._keys.of(program.definition(name)) or "")
            if results[name] is None:
                return False
        for name, result in results.items():
            self.stores[name] = result.store
            if result.tail is not None:
                self.run.tails[name] = result.tail
        return True


class _ReusingInputs(Inputs):
    def __init__(self, run: Run, memo: Memo) -> None:
        super().__init__(run)
        self._memo = memo

    @cached_property
    def reads(self) -> Reads:
        from pursuant.evaluate.reuse.reads import ReusingReads

        return ReusingReads(self.run, self._memo)

    def case(self, alias: str) -> Run:
        return attach(self._memo, super().case(alias))
