"""One evaluation of a Program: the only way in to this layer."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen

from pursuant.diagnostics import Diagnostic, RuleError, fault
from pursuant.evaluate import least_squares
from pursuant.evaluate.aggregates.search import SearchCache
from pursuant.evaluate.cache import Cache
from pursuant.evaluate.frame import Frame, Value
from pursuant.evaluate.inputs.supply import Inputs
from pursuant.evaluate.sampling import streams
from pursuant.evaluate.sampling.batches import SampleBatch
from pursuant.evaluate.sampling.correlation import Links
from pursuant.evaluate.sampling.sources import Draws, Independent, LatinHypercube, Resampled
from pursuant.evaluate.sampling.tails import Tail
from pursuant.evaluate.schedule import Schedule
from pursuant.evaluate.table import CellValue, Table
from pursuant.files.disk import Files
from pursuant.files.sealed.view import files_within
from pursuant.program import tree
from pursuant.program.program import Correlation, Program
from pursuant.program.symbols import Fit, Symbol
from pursuant.values import numbers
from pursuant.values.cell_names import cell_name
from pursuant.values.members import Labels, Member, Members
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import Label, Quantity, Type

if TYPE_CHECKING:
    from pursuant.evaluate.optimise.optimum import Optimum


@frozen
class Variant:
    """How a run relates to its parent, with which it shares every definition that cannot differ."""

    parent: Run
    differs: Callable[[Symbol], bool]
    vary_case: Callable[[Run], Run]
    """What becomes of each case that the parent brings in with `use … as`."""


class Run:
    """A case being evaluated. Nothing is evaluated until it is asked for, and then it is cached.

    `inputs` supplies what no formula gives, `draws` the random numbers, and `schedule` the order
    of work and the storage. A variant is the same case on another day, a replicate with other
    draws, or a batch of the samples.
    """

    def __init__(
        self,
        program: Program,
        files: Files,
        labels: Labels | None = None,
        scheduler: str | None = None,
        inputs: Callable[[Run], Inputs] = Inputs,
    ) -> None:
        self.program, self.labels = program, labels or Labels()
        self.files = files_within(program.record, files)
        self.scheduler = scheduler
        """The address of a Dask scheduler that takes the subproblems of an optimisation."""
        self.date = program.date
        self.draws: Draws = LatinHypercube(program.samples)
        self.variant: Variant | None = None
        self.inputs, self.schedule = inputs(self), Schedule(self)
        self.notes: list[Diagnostic] = []
        self.requirements_met = False
        self.guarded: set[str] = set()
        """The symbols whose guards have been applied."""
        self.searches = SearchCache()
        self.correlations: dict[str, Links] = {}
        self.measured: set[Correlation] = set()
        self.tails: dict[str, Tail] = {}
        self._fits: Cache[Fit, least_squares.Solution] = Cache()
        self._optimum: Cache[None, Optimum] = Cache()
        self._same_members: Cache[str, None] = Cache()
        self._cases: dict[str, Run] = {}
        self._days: dict[int, Run] = {}
        self._replicates: dict[Hashable, Run] = {}

    @property
    def samples(self) -> int:
        return self.draws.count

    @property
    def has_own_draws(self) -> bool:
        """False for a replicate, and for a batch of the samples."""
        return isinstance(self.draws, LatinHypercube)

    def holds_anywhere(self, mask: Array, place: Hashable) -> bool:
        """`mask.any()`, over all the samples even if this run has only a batch of them.

        Ask this before skipping work that could change a value's form, as from exact to float.
        `place` tells this test from the others in the program.
        """
        if isinstance(self.draws, SampleBatch) and mask.shape[-1] > 1:
            return self.draws.holds_anywhere(mask, place)
        return bool(mask.any())

    def narrowed(self, frame: Frame) -> Frame:
        """A definition's frame, without the cells that a trial of a `solve` has no use for."""
        return frame

    def record_failure(self, error: RuleError, frame: Frame, cells: Array | None) -> None:
        """Only a trial of a `solve` keeps a record of the cells that caused an error."""

    def record_statistic(self, formula: tree.Statistic, frame: Frame, value: Value) -> None:
        """Only a trial of a `solve` keeps a record of its statistics."""

    def note(self, note: Diagnostic) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def sibling(self, program: Program, labels: Labels | None = None) -> Run:
        """A fresh run that shares this one's files and notes, and by default its labels."""
        other = Run(program, self.files, labels or self.labels, self.scheduler)
        other.notes = self.notes
        return other

    def vary(
        self,
        differs: Callable[[Symbol], bool],
        draws: Draws,
        vary_case: Callable[[Run], Run] = lambda case: case,
    ) -> Run:
        other = self.sibling(self.program)
        other.variant, other.draws = Variant(self, differs, vary_case), draws
        other.date, other.inputs, other.searches = (
            self.date,
            self.inputs,
            self.searches.for_variant(),
        )
        return other

    def on(self, date: int) -> Run:
        """The same case on another day, for `at`."""
        if date not in self._days:
            other = self.vary(lambda symbol: bool(symbol.changes), self.draws)
            self._days[date], other.date, other.tails = other, date, self.tails
        return self._days[date]

    def replicate(self, choices: Mapping[int, tuple[int, int]]) -> Run:
        """The same case with other draws, for measuring sampling error.

        `choices` has, by a case's number of samples, the number and the size of its replicate.
        """
        key = tuple(choices.items())
        if key not in self._replicates:
            number, size = choices.get(self.samples, (0, 2))
            draws: Draws = Independent(size, number)
            if self.program.problem is not None:
                # Fresh draws would have to be solved afresh, so the real ones are resampled.
                picks = streams.independent((self.program.seed, number), size) * self.samples
                draws = Resampled(self.draws, picks.astype(np.int64))
            other = self.vary(lambda s: s.sampled, draws, lambda case: case.replicate(choices))
            self._replicates[key], other.notes = other, []
        return self._replicates[key]

    def drop_samples(self) -> None:
        """Free a replicate's uncertain values. They are evaluated again if they are needed."""
        stores = self.schedule.stores
        for name in [name for name in stores if self.program.symbols[name].uncertain]:
            del stores[name]
        for other in (*self._cases.values(), *self._days.values()):
            other.drop_samples()

    def case(self, aliases: Sequence[str]) -> Run:
        """The run of a case brought in by `use … as`, or of one that it brings in, and so on."""
        if not aliases:
            return self
        alias, variant = aliases[0], self.variant
        if alias not in self._cases:
            shared = variant.parent.case([alias]) if variant else self.inputs.case(alias)
            self._cases[alias] = variant.vary_case(shared) if variant else shared
        return self._cases[alias].case(aliases[1:])

    def owner_of(self, name: str) -> Run:
        """The run that evaluates a definition: this one, or the parent that it shares it with."""
        if self.variant is None or self.variant.differs(self.program.symbols[name]):
            return self
        return self.variant.parent.owner_of(name)

    def members(self, name: str) -> Members:
        if (
            self.variant
            and self.date != self.inputs.run.date
            and self.program.symbols[name].changes
        ):
            self._same_members.get(name, self._require_same_members, name)
        return self.inputs.members(name)

    def _require_same_members(self, name: str) -> None:
        """`at` reads another day's figures cell by cell, so both days must have the same cells."""
        index, shared = self.program.index(name), self.inputs.members(name)
        own = self.inputs.evaluate_members(index, self)
        if self.date is not None and not np.array_equal(own.keys, shared.keys):
            day = format_time(Grain.DAY, self.date)
            message = f"`at` cannot reach {day}, since {name} has other members on that day"
            help = "give that day a case of its own, and read it with `use … as`"
            raise fault(message, index.span, help)

    def member(self, type: Type, held: Any) -> Member:
        """The member that an array's entry stands for."""
        if isinstance(type, Label):
            return self.labels.texts[int(held)]
        return numbers.as_fraction(held) if isinstance(type, Quantity) else int(held)

    def shape_of(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.members(index)) for index in self.program.definition(name).indexes)

    def member_texts(self, name: str, cell: Sequence[int]) -> tuple[str, ...]:
        indexes = self.program.definition(name).indexes
        return tuple(self.members(i).text(int(p)) for i, p in zip(indexes, cell, strict=True))

    def cell_name(self, name: str, cell: Sequence[int]) -> str:
        return cell_name(name, self.member_texts(name, cell))

    def solution(self, fit: Fit) -> least_squares.Solution:
        return self._fits.get(fit, least_squares.solve, fit, self)

    def optimum(self) -> Optimum:
        return self._optimum.get(None, self._optimise)

    def _optimise(self) -> Optimum:
        from pursuant.evaluate.optimise.optimum import optimise

        assert self.program.problem is not None
        parent = self.variant.parent if self.variant else self
        if isinstance(self.draws, Resampled) and self.draws is not parent.draws:
            return parent.optimum().resampled(self.draws.picks)
        return optimise(self, self.program.problem)

    def optima(self) -> Iterator[tuple[Run, Optimum]]:
        """All that has been solved so far: for this case, its other days and the cases it uses."""
        yield from ((self, optimum) for optimum in self._optimum.results.values())
        for other in (*self._cases.values(), *self._days.values()):
            yield from other.optima()

    @property
    def gap(self) -> float:
        """The largest optimality gap of anything solved so far for this case."""
        return max((optimum.gap for _, optimum in self.optima()), default=0.0)

    def prepare(self, names: Iterable[str]) -> None:
        """Evaluate these definitions together. Their errors are kept for `require` to raise."""
        self.schedule.prepare(names)

    def require(self, name: str, cell: Sequence[int] | None = None) -> None:
        """Evaluate one cell of a definition, or all of them. Raises RuleError if that fails."""
        definition, frame = self.program.definition(name), Frame(self)
        if cell is None:
            frame = frame.over(definition.variables, definition.span)
            positions = [frame.positions[variable] for variable in definition.variables]
        else:
            positions = [np.array([position]) for position in cell]
        self.owner_of(name).schedule.store_with(name, positions, frame)

    def cell(self, name: str, position: tuple[int, ...]) -> CellValue:
        """A cell that has been evaluated."""
        return self.owner_of(name).schedule.store(name).cell(position)

    def table(self, name: str) -> Table | None:
        """Those cells of a definition that can be evaluated. None if an index cannot be."""
        try:
            shape = self.shape_of(name)
        except RuleError:
            return None
        return self.owner_of(name).schedule.table(name, shape)

    def is_evaluated(self, name: str) -> bool:
        """Whether a definition's cells, or an index's members, can be had without more work."""
        store = self.schedule.stores.get(name)
        return store.is_complete if store else self.inputs.has_members(name)

    def failure(self, name: str) -> RuleError | None:
        """Why a definition cannot be evaluated as a whole."""
        return self.schedule.store(name).failure

    def has_gaps(self, name: str) -> bool:
        """Whether an input has cells that nothing gives."""
        return self.schedule.store(name).has_gaps
