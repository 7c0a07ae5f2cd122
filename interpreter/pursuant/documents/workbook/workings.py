"""Workings: ranges that hold a part of a formula, such as the terms of a sum."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook import formulas
from pursuant.documents.workbook.cell_range import CellRange, Kind
from pursuant.documents.workbook.formula_text import NoFormula, Text
from pursuant.documents.workbook.lowering import SAMPLE
from pursuant.documents.workbook.rows import NO_WORKING, Rows, whole_axes
from pursuant.evaluate.formulas import evaluate
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program import tree
from pursuant.program.digest import Digest
from pursuant.syntax.one_line import one_line
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.documents.workbook.model import Model

_LARGEST = 2_000_000

Variables = Sequence[tree.Variable]
Needed = tuple[tree.Variable, Array]
"""A subscript, and a mask of the members for which a working is needed."""


class Workings:
    """Makes the workings of a model. Formulas that have the same part share one."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._made: dict[Hashable, CellRange | None] = {}
        self._digest_over = cache(Digest)  # Nested workings share most of their nodes.

    def extract(self, formula: tree.Formula, rows: Rows, reason: str | None) -> Text:
        """Move part of a formula to a working, and refer to it. A reason makes it fixed values."""
        try:
            variables = rows.variables_in(formula)
            cells = self.range_for(formula, variables, rows, reason=reason)
        except NoFormula:
            variables = rows.variables_in(formula, *rows.guards)
            cells = self.range_for(formula, variables, rows, reason=reason)
        return cells.refer_to([rows.positions[variable] for variable in variables], rows.sheet)

    def range_for(
        self,
        formula: tree.Formula,
        variables: Variables,
        rows: Rows,
        needed: Needed | None = None,
        reason: str | None = None,
    ) -> CellRange:
        """The range for a formula over whole indexes. If a cell fails, it retries under guards."""
        attempts, span, type = [formula], formula.span, formula.type
        if guards := [g for g in rows.guards if rows.info(g).variables.issubset(variables)]:
            nothing = tree.Literal(span, type, None)
            attempts.append(tree.If(span, type, tree.all_of(guards), formula, nothing))
        only = needed[1].tobytes() if needed and not needed[1].all() else None
        # A draw can be made only in the cells of its own definition.
        for attempt in [each for each in attempts if not rows.info(each).has_draw]:
            digest = self._digest_over(tuple(variables)).of([attempt, variables])
            key = rows.run, digest, only, rows.reads_recurrence(attempt)
            if key not in self._made:
                cells = self._made[key] = self._evaluate(rows.run, attempt, variables, needed)
                if cells:
                    cells.name = f"working {sum(map(bool, self._made.values()))}"
                    cells.label = f"For {rows.cells.name}: {one_line(span.text)}"
                    self._add(cells, attempt, variables, rows.recurrence, reason)
            if (found := self._made[key]) and found is not rows.cells:
                return found
        raise NoFormula(reason or NO_WORKING)

    def _evaluate(
        self, run: Run, formula: tree.Formula, variables: Variables, needed: Needed | None
    ) -> CellRange | None:
        """A range, not yet placed, with a formula's values. None if too large, or if it fails."""
        model = self._model
        axes = tuple(
            model.samples.members(run) if v is SAMPLE else model.members(run, v.index or "")
            for v in variables
        )
        sample_axis = variables.index(SAMPLE) if SAMPLE in variables else None
        if sample_axis is not None:
            model.samples.require_room(axes)
        if math.prod(map(len, axes)) > _LARGEST:
            return None
        frame = Frame(run).over(tuple(v for v in variables if v is not SAMPLE), formula.span)
        wanted = needed[1][frame.positions[needed[0]]] if needed else np.ones(1, dtype=bool)
        try:
            value = evaluate(formula, frame.masked(wanted))
        except RuleError:
            return None

        def whole(array: Array | None) -> Array:
            shape = (*frame.shape, 1 if sample_axis is None else run.samples)
            spread = np.broadcast_to(False if array is None else array, shape)
            return spread[..., 0] if sample_axis is None else np.moveaxis(spread, -1, sample_axis)

        results = Table(whole(value.data), whole(value.is_none), whole(~wanted), whole(None))
        span = formula.span
        return CellRange(run, "", "", formula.type, axes, results, span, sample_axis=sample_axis)

    def _add(
        self,
        cells: CellRange,
        formula: tree.Formula,
        variables: Variables,
        recurrence: frozenset[str],
        reason: str | None,
    ) -> None:
        """Place a range, and compile its formulas unless `reason` rules that out."""
        model = self._model
        model.layout.place(cells, model.layout.workings)
        wanted = ~cells.as_grid(cells.results.is_missing)
        cells.kinds[~wanted] = Kind.UNUSED
        try:
            if reason:
                raise NoFormula(reason)
            axes = whole_axes(variables, cells.axes)
            model.compile_cells(cells, wanted, axes, formulas.compile_root, formula, recurrence)
        except NoFormula as error:
            cells.fix(wanted, str(error))
            model.watched.add_formula(cells.run, formula)
