"""Observing a formula in all its cells at once, so that tracing one of them is only a look-up.

This is a fast path. Whatever it declines is observed cell by cell, with the same result.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from attrs import evolve, frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate import definitions, formulas
from pursuant.evaluate.frame import Frame, Value
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.results.figure import Cell
from pursuant.trace.observer import SUBSTITUTED, CellsRead, Observer, TermList, brief_text
from pursuant.values.numbers import Array

EXACT_CELLS_A_STEP = 20
FLOAT_CELLS_A_STEP = 3000
"""How many cells can be evaluated together in the time that it takes to observe one by itself."""
_MOST_CELLS = 2**21

Position = tuple[int, ...]


@frozen(eq=False)
class _Part:
    """One visit to part of a formula. Each array has the batch's shape, and then one sample."""

    formula: tree.Formula
    active: Array | None
    """None if every cell is."""
    is_substituted: bool
    subscripts: list[Array]
    """For a reference. Its values are not kept, since the run has them."""
    value: Value | None


class _Batch:
    """What a formula reads in each cell of a frame. It is that frame's observer."""

    def __init__(self, formula: tree.Formula, frame: Frame) -> None:
        self._run, self._shape = frame.run, (*frame.shape, 1)
        self._parts: list[_Part] = []
        self.value = formulas.evaluate(formula, evolve(frame, observer=self)).map(self._spread)

    def _spread(self, array: Array) -> Array:
        return np.broadcast_to(array, self._shape)

    def __call__(self, formula: tree.Formula, frame: Frame, value: Value) -> None:
        is_substituted = isinstance(formula, SUBSTITUTED) and not frame.calls
        subscripts, kept = [], None
        if isinstance(formula, tree.Reference):
            assert value.read_at is not None
            subscripts = value.read_at
        elif is_substituted:
            kept = value.map(self._spread)
        elif not isinstance(formula, tree.Call):
            return
        active = self._spread(frame.active_mask()) if frame.masks else None
        subscripts = list(map(self._spread, subscripts))
        self._parts.append(_Part(formula, active, is_substituted, subscripts, kept))

    def replay(self, position: Position, observer: Observer) -> None:
        """Tell an observer what it would have learnt by evaluating this one cell."""
        spot = (*position, 0)
        for part in self._parts:
            if part.active is not None and not part.active[spot]:
                continue
            formula = part.formula
            if isinstance(formula, tree.Call):
                observer.record_call(formula)
            elif isinstance(formula, tree.Reference):
                cell = tuple([places.item(spot) for places in part.subscripts])
                read = observer.cells_read(formula, self._run, observer.suffix, cell)
                observer.direct.append(read)
                if part.is_substituted:
                    observer.values[formula.span] = partial(self._cell_text, formula, read, cell)
            else:
                observer.values[formula.span] = partial(self._part_text, part, position)

    def _cell_text(self, formula: tree.Reference, read: CellsRead, cell: Position) -> str:
        value = read.run.cell(read.name, cell)
        return brief_text(self._run, formula, Value(value.samples, value.is_none))

    def _part_text(self, part: _Part, position: Position) -> str:
        assert part.value is not None
        return brief_text(self._run, part.formula, part.value.map(lambda array: array[position]))


class Batches:
    """Makes a formula's batch once the cells asked for would cost as much one by one."""

    def __init__(self) -> None:
        self._asked: Counter[object] = Counter()
        self._made: dict[object, list[_Batch] | None] = {}
        self._term_variables: dict[tree.Aggregate, tuple[tree.Variable, ...]] = {}

    def observe_cell(self, cell: Cell, observer: Observer) -> bool:
        """Observe a cell's formula, or return False if that must be done for the cell alone."""
        run, definition, provision = cell.run, cell.definition, cell.provision
        if not cell.position or definition.sampled or definition.role:
            return False

        def make() -> list[_Batch] | None:
            body, name = provision.body, definition.name
            if body is None or not _is_cellwise(body) or run.failure(name):
                return None
            # A provision for one member of each index gives just one cell.
            if not any(isinstance(each, tree.Variable) for each in provision.subscripts):
                return None
            table = run.table(name)
            assert table is not None
            frame = Frame(run, owner=definition).over(definition.variables, definition.span)
            gives = table.provision[..., None] == definition.provisions.index(provision)
            frame = definitions.enter_provision(provision, frame)[0]
            return [_Batch(body, frame if gives.all() else frame.masked(gives))]

        # An amended definition shares provisions with its `original`, but for other cells.
        batches = self._get((run, definition, provision), run, definition.variables, make)
        for batch in batches or ():
            batch.replay(cell.position, observer)
        return batches is not None

    def observe_term(self, terms: TermList, row: int, observer: Observer) -> Value | None:
        """Observe a term and its condition. Returns its value, or None as `observe_cell` does."""
        formula, outer = terms.formula, terms.frame
        if outer.parameters or outer.owner is None or outer.owner.sampled:
            return None
        body, where = formula.body, formula.over.where
        if formula not in self._term_variables:
            used = traverse.free_variables(formula)
            own = (variable for variable in outer.positions if variable in used)
            self._term_variables[formula] = (*own, *formula.over.variables)
        variables = self._term_variables[formula]

        def make() -> list[_Batch] | None:
            if not all(_is_cellwise(part) for part in (body, where) if part):
                return None
            frame = Frame(outer.run, inexact=outer.inexact, owner=outer.owner)
            frame = frame.over(variables, formula.span)
            batches = [_Batch(where, frame)] if where else []
            if body:
                inner = frame.masked(batches[0].value.data) if where else frame
                batches.insert(0, _Batch(body, inner))
            return batches or None

        batches = self._get((outer.run, formula, outer.inexact), outer.run, variables, make)
        if batches is None:
            return None
        places = terms.positions[row].tolist()
        position = (*(outer.positions[v].item() for v in variables[: -len(places)]), *places)
        for batch in batches:
            batch.replay(position, observer)
        return batches[0].value.map(lambda array: array[position])

    def _get(
        self,
        key: object,
        run: Run,
        variables: Sequence[tree.Variable],
        make: Callable[[], list[_Batch] | None],
    ) -> list[_Batch] | None:
        if key not in self._made:
            indexes = [run.members(variable.index or "") for variable in variables]
            are_floats = any(members.are_intervals for members in indexes)
            self._asked[key] += 1
            affordable = self._asked[key] * (
                FLOAT_CELLS_A_STEP if are_floats else EXACT_CELLS_A_STEP
            )
            if not _is_worthwhile(math.prod(map(len, indexes)), affordable):
                return None
            try:
                self._made[key] = make()
            except RuleError:
                # The fault is in some cell that the run itself never needed.
                self._made[key] = None
        return self._made[key]


def _is_worthwhile(cells: int, affordable: int) -> bool:
    return cells <= min(affordable, _MOST_CELLS)


def _is_cellwise(formula: tree.Formula) -> bool:
    """An aggregate merges cells that have the same terms, and `at` those in the same period."""
    return not any(isinstance(part, tree.Aggregate | tree.At) for part in traverse.walk(formula))
