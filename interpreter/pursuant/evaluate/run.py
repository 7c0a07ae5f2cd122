"""One evaluation of a Program. It works out what is asked for, and keeps it."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pursuant import limits
from pursuant.diagnostics import Diagnostic, RuleError, fault
from pursuant.evaluate import definitions, formulas, least_squares, recurrences
from pursuant.evaluate.aggregates.join import Plan, Rows
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.inputs.missing import MissingInput
from pursuant.evaluate.sampling import batches, streams
from pursuant.evaluate.sampling.correlation import Links
from pursuant.evaluate.store import UNSET, Store
from pursuant.files.disk import Files
from pursuant.program import tree
from pursuant.program.member_lists import build_members
from pursuant.program.program import Definition, Fit, Index, Program, Recurrence, Symbol
from pursuant.values import numbers
from pursuant.values.cell_names import cell_name
from pursuant.values.members import Labels, Member, Members
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import Label, Quantity, Type

if TYPE_CHECKING:
    from pursuant.evaluate.inputs.reads import Reads
    from pursuant.evaluate.optimise.optimum import Optimum


class Run:
    def __init__(
        self,
        program: Program,
        files: Files,
        labels: Labels | None = None,
        scheduler: str | None = None,
    ) -> None:
        self.program, self.files, self.labels = program, files, labels or Labels()
        self.date, self.samples = program.date, program.samples
        self.replicate: int | None = None
        """Set in the small extra runs that measure a derived figure's sampling error."""
        self.scheduler = scheduler
        """The address of a Dask scheduler that takes the parts of an optimisation."""
        self.requirements_met = False
        self.notes: list[Diagnostic] = []
        self.plans: dict[tree.Ranging, Plan | None] = {}
        self.rows: dict[tree.Ranging, Rows] = {}
        self.links: dict[str, Links] = {}
        self._parent: Run | None = None
        self._differs: Callable[[Symbol], bool] = lambda _: True
        self._stores: dict[str, Store] = {}
        self._members: dict[str, Members | RuleError] = {}
        self._solutions: dict[Fit, least_squares.Solution] = {}
        self._optimum: Optimum | RuleError | None = None
        self._resampled: Array | None = None
        """For a replicate of a case that optimises: which of the real samples it takes."""
        self._block: batches.Block | None = None
        self._rescuing = 0
        self._let_go: set[str] = set()
        self._stepping: set[Recurrence] = set()
        self._cases: dict[str, Run] = {}
        self._on: dict[int, Run] = {}
        self._replicates: list[Run] = []

    def case(self, aliases: Sequence[str]) -> Run:
        """The run of a case brought in by `use … as`."""
        if not aliases:
            return self
        alias = aliases[0]
        if alias not in self._cases:
            if self._parent is None:
                other = Run(self.program.cases[alias], self.files, self.labels)
                other.notes, other.scheduler = self.notes, self.scheduler
            else:
                other = self._parent.case([alias])
                if self.replicate is not None and self._parent.replicate is None:
                    other = other.replicated(self.replicate, self.samples)
            self._cases[alias] = other
        return self._cases[alias].case(aliases[1:])

    def on(self, date: int) -> Run:
        """The same case on another day, for `at`."""
        if date not in self._on:
            other = self._on[date] = self._variant(lambda symbol: bool(symbol.changes))
            other.date = date
        return self._on[date]

    def replicated(self, number: int, samples: int) -> Run:
        other = self._variant(lambda symbol: symbol.sampled)
        other.replicate, other.samples, other.notes = number, samples, []
        if self.program.problem is not None:
            # Fresh draws would have to be solved afresh, so the real ones are drawn from.
            picks = streams.independent((self.program.seed, number), samples) * self.samples
            other._resampled = picks.astype(np.int64)
        return other

    def replicates(self, count: int, samples: int) -> list[Run]:
        if not self._replicates:
            self._replicates = [self.replicated(number, samples) for number in range(count)]
        return self._replicates

    def _variant(self, differs: Callable[[Symbol], bool]) -> Run:
        other = Run(self.program, self.files, self.labels)
        other.date, other.samples, other.replicate = self.date, self.samples, self.replicate
        other.scheduler, other.notes = self.scheduler, self.notes
        other.plans, other._parent, other._differs = self.plans, self, differs
        return other

    def holder(self, name: str) -> Run:
        """The run that keeps a definition: a variant shares all that does not differ in it."""
        if self._parent is None or self._differs(self.program.symbols[name]):
            return self
        return self._parent.holder(name)

    def block(self, block: batches.Block, stage: Container[str]) -> Run:
        """Some of the samples. The definitions of the stage are worked out afresh in it."""
        other = self._variant(lambda symbol: symbol.uncertain)
        other.samples, other._block = block.samples.stop - block.samples.start, block
        other.rows = self.rows
        for name, store in self._stores.items():
            if name not in stage:
                other._stores[name] = (
                    block.of(store) if self.program.symbols[name].uncertain else store
                )
        return other

    def stream(self, name: str, members: Sequence[str], ordinal: int) -> streams.Key:
        return self.program.seed, name, tuple(members), ordinal

    def uniforms(self, name: str, members: Sequence[str], ordinal: int) -> Array:
        key = self.stream(name, members, ordinal)
        if self._block is not None:
            return self._block.uniforms(key)
        if self._parent is not None and self._resampled is not None:
            return self._parent.uniforms(name, members, ordinal)[self._resampled]
        if self._parent is not None and self.replicate == self._parent.replicate:
            return self._parent.uniforms(name, members, ordinal)
        if self.replicate is None:
            return streams.latin_hypercube(key, self.samples)
        return streams.independent((*key, self.replicate), self.samples)

    @cached_property
    def reads(self) -> Reads:
        from pursuant.evaluate.inputs.reads import Reads

        return Reads(self) if self._parent is None else self._parent.reads

    def members(self, name: str) -> Members:
        if self._parent is not None:
            shared, index = self._parent.members(name), self.program.index(name)
            if index.changes and self.date != self._parent.date and name not in self._members:
                self._require_same(index, shared)
                self._members[name] = shared
            return shared
        if name not in self._members:
            try:
                self._members[name] = self._members_of(self.program.index(name))
            except RuleError as error:
                self._members[name] = error
        found = self._members[name]
        if isinstance(found, RuleError):
            raise found.with_traceback(None)
        return found

    def _require_same(self, index: Index, shared: Members) -> None:
        """`at` reads another day's figures cell by cell, so both days must have the same cells."""
        if self.date is not None and not np.array_equal(self._members_of(index).keys, shared.keys):
            day = format_time(Grain.DAY, self.date)
            message = f"`at` cannot reach {day}, since {index.name} has other members on that day"
            help = "give that day a case of its own, and read it with `use … as`"
            raise fault(message, index.span, help)

    def _members_of(self, index: Index) -> Members:
        if index.members is not None:
            if isinstance(index.type, Label):
                return Members.listed(index.name, index.type, index.members.texts, self.labels)
            return index.members
        if index.keyed_by:
            return self.reads.members(index)
        if not index.provisions or (formula := index.provisions[0].members) is None:
            raise MissingInput.of(index)
        values = [
            self.member(p.type, formulas.present(p, Frame(self)).item()) for p in formula.items
        ]
        return build_members(index, formula, values, self.labels)

    def member(self, type: Type, held: Any) -> Member:
        if isinstance(type, Label):
            return self.labels.texts[int(held)]
        return numbers.as_read(held) if isinstance(type, Quantity) else int(held)

    def shape_of(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.members(index)) for index in self.program.definition(name).indexes)

    def member_texts(self, name: str, cell: Sequence[int]) -> tuple[str, ...]:
        indexes = self.program.definition(name).indexes
        return tuple(self.members(i).text(int(p)) for i, p in zip(indexes, cell, strict=True))

    def cell_name(self, name: str, cell: Sequence[int]) -> str:
        return cell_name(name, self.member_texts(name, cell))

    def solution(self, fit: Fit) -> least_squares.Solution:
        if fit not in self._solutions:
            self._solutions[fit] = least_squares.solve(fit, self)
        return self._solutions[fit]

    def optimum(self) -> Optimum:
        if self._optimum is None:
            from pursuant.evaluate.optimise.optimum import optimise

            assert self.program.problem is not None
            try:
                if self._parent is not None and self._resampled is not None:
                    self._optimum = self._parent.optimum().resampled(self._resampled)
                else:
                    self._optimum = optimise(self, self.program.problem)
            except RuleError as error:
                self._optimum = error
        if isinstance(self._optimum, RuleError):
            raise self._optimum.with_traceback(None)
        return self._optimum

    @property
    def gap(self) -> float:
        """How far short of proven optimal anything solved for this case may be."""
        own = (
            0.0
            if self._optimum is None or isinstance(self._optimum, RuleError)
            else self._optimum.gap
        )
        return max([own, *(other.gap for other in (*self._cases.values(), *self._on.values()))])

    def prepare(self, names: Iterable[str]) -> None:
        """Work out definitions and all that they rest on, in order, so that nothing recurses far.

        A fault is kept, and is raised only if a cell that counts reads a cell that is at fault.
        """
        wanted = {name for name in names if name not in self._stores}
        pending = self.program.closure(wanted, without=self._stores)
        in_blocks = self._parent is None and self.samples >= batches.LEAST_SAMPLES
        stage: dict[str, Definition] = {}
        for number, symbol in enumerate(pending):
            if not isinstance(symbol, Definition) or symbol.name in self._stores:
                continue
            if in_blocks and batches.goes_by_sample(self.program, symbol):
                stage[symbol.name] = symbol
                continue
            if stage and any(name in stage for name in self.program.needs_of_group(symbol)):
                self._in_blocks(stage, wanted.union(*(later.needs for later in pending[number:])))
                stage = {}
            self._work_out(symbol)
        if stage:
            self._in_blocks(stage, wanted)

    def _work_out(self, definition: Definition) -> None:
        name, holder = definition.name, self.holder(definition.name)
        if holder is not self:
            self._stores[name] = holder.store(name)
        elif recurrence := self.program.recurrences.get(name):
            self._step_through(recurrence)
        else:
            try:
                self._stores[name] = definitions.whole(self, definition)
            except RuleError as error:
                self._stores[name] = _failed(error)

    def _in_blocks(self, stage: dict[str, Definition], needed: set[str]) -> None:
        """What was let go once and is asked for again, as by a trace, is kept the second time."""
        kept = [name for name in stage if name in needed or name in self._let_go]
        self._let_go.update(stage)
        used = (self._stores.get(name) for symbol in stage.values() for name in symbol.needs)
        stores = None
        if not any(store and (store.failure or store.done is not None) for store in used):
            try:
                stores = batches.work_out(self, list(stage.values()), kept)
            except RuleError as error:
                stores = dict.fromkeys(stage, _failed(error)) if error.is_over_limit else None
        if stores is None:
            for definition in stage.values():
                self._work_out(definition)
        self._stores.update(stores or {})

    def _step_through(self, recurrence: Recurrence, by_cell: bool = False) -> None:
        stores: dict[str, Store] = {}
        self._stepping.add(recurrence)
        try:
            stores = recurrences.empty_stores(self, recurrence, by_cell)
            self._stores.update(stores)
            recurrences.solve(self, stores)
        except RuleError as error:
            for name in recurrence.names:
                self._stores[name] = stores.get(name) or _failed(error)
                self._stores[name].failure = error
            # One plant may count forward from its base year while another counts back.
            if isinstance(error, recurrences.StepsLoop) and recurrences.can_go_by_cell(stores):
                self._step_through(recurrence, by_cell=True)
        finally:
            self._stepping.discard(recurrence)

    def store(self, name: str) -> Store:
        if name not in self._stores:
            self.prepare([name])
        return self._stores[name]

    def store_for(self, name: str, positions: Sequence[Array], frame: Frame) -> Store:
        """A definition's store, with a value in each of these cells that counts."""
        holder = self.holder(name)
        store = holder.store(name)
        if store.failure is not None or store.done is not None:
            store = holder._completed(name, store, positions, frame)
        if store.has_gaps and store.givers is not None:
            gaps = np.atleast_1d(store.givers[..., 0][tuple(positions)] == UNSET)
            if frame.first_cell(gaps):
                raise MissingInput.of(self.program.symbols[name])
        return store

    def _completed(
        self, name: str, store: Store, positions: Sequence[Array], frame: Frame
    ) -> Store:
        definition, recurrence = self.program.definition(name), self.program.recurrences.get(name)
        if store.done is None:
            assert store.failure is not None
            if recurrence or definition.role or not positions or store.failure.is_over_limit:
                raise store.failure.with_traceback(None)
            failure = store.failure
            store = Store.empty(definition.type, self.shape_of(name), tuple(range(len(positions))))
            self._stores[name], store.failure = store, failure
        assert store.done is not None
        steps = store.lacking(positions, frame)
        if len(steps) == 0:
            return store
        if recurrence in self._stepping:
            raise recurrences.NotYetDone(name, steps)
        if store.failure is not None and len(steps) == store.done.size:
            raise store.failure.with_traceback(None)
        if recurrence is None:
            self._rescue(definition, store, steps)
            return store
        self._stepping.add(recurrence)
        try:
            recurrences.work_out(self, name, steps, {n: self._stores[n] for n in recurrence.names})
        finally:
            self._stepping.remove(recurrence)
        return store

    def _rescue(self, definition: Definition, store: Store, steps: Array) -> None:
        """Some cells of a definition that is at fault in others. Each rescue may need another."""
        asked = steps.tobytes()
        if asked not in store.refused and store.failure and self._rescuing > limits.NESTING:
            store.refused[asked] = store.failure
        if asked in store.refused:
            raise store.refused[asked].with_traceback(None)
        self._rescuing += 1
        try:
            definitions.fill(self, definition, store, steps)
        except RuleError as error:
            store.refused[asked] = error
            raise
        finally:
            self._rescuing -= 1


def _failed(error: RuleError) -> Store:
    return Store((), np.zeros(0), failure=error.with_traceback(None))
