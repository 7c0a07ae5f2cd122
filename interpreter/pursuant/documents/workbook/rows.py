"""The context in which a formula is compiled."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, field, frozen

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook.cell_range import CellRange, Sheet
from pursuant.documents.workbook.formula_text import Text
from pursuant.documents.workbook.lowering import SAMPLE, FormulaInfo, analyse
from pursuant.documents.workbook.nones import is_known, or_else
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.values.members import Members
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.documents.workbook.model import Model

NO_WORKING = "its terms cannot be laid out in cells"

Axes = dict[tree.Variable, tuple[int, Array]]
"""For each subscript: its axis, and a map from positions on that axis to its own index."""


def whole_axes(variables: Sequence[tree.Variable], axes: Sequence[Members]) -> Axes:
    """Each axis with a subscript that runs through all its members. Any spare ones go unused."""
    pairs = enumerate(zip(variables, axes, strict=False))
    return {variable: (axis, np.arange(len(members))) for axis, (variable, members) in pairs}


@frozen(eq=False)
class Rows:
    """Some rows of one column of a range, for all of which `root` is compiled at once."""

    model: Model
    cells: CellRange
    root: tree.Formula | None
    """None if the cells hold no formula of the rules, as for the mean of some samples."""
    count: int
    positions: Mapping[tree.Variable, Array]
    """Each subscript's position in its index: one for each row, or one for all."""
    key_cells: Mapping[tree.Variable, Text] = field(factory=dict)
    """The cell beside each row that holds a subscript's member."""
    guards: tuple[tree.Formula, ...] = ()
    """The conditions of the branches that lead here."""
    recurrence: frozenset[str] = frozenset()
    """The names in its recurrence, if any. A reference to a range of theirs may be circular."""

    @property
    def run(self) -> Run:
        return self.cells.run

    @property
    def sheet(self) -> Sheet:
        return self.cells.sheet

    def info(self, part: tree.Node) -> FormulaInfo:
        return analyse(part, self.run.program, self.model.analysed)

    def members(self, variable: tree.Variable) -> Members:
        if variable is SAMPLE:
            return self.model.samples.members(self.run)
        return self.run.members(variable.index or "")

    def subscripts(self, reference: tree.Reference, cells: CellRange) -> list[tree.Formula]:
        """One for each axis of the cells that a reference reads, including that of the samples."""
        sample = [tree.Local(reference.span, SAMPLE.type, SAMPLE)] * cells.is_per_sample
        return [*reference.subscripts, *sample]

    def may_be_none(self, formula: tree.Formula) -> bool:
        return self.model.nones.in_formula(formula, self.run)

    def required(self, formula: tree.Formula, *conditions: tree.Formula) -> tree.Formula:
        """The formula, made an error where it is none. MAX, SUM and > would pass over the text.

        Nothing is added if a guard, or one of `conditions`, already shows that it is known.
        """
        if not self.may_be_none(formula) or is_known(formula, (*self.guards, *conditions)):
            return formula
        return or_else(formula, tree.Dated(formula.span, formula.type, ()))

    def variables_in(self, *parts: tree.Node) -> list[tree.Variable]:
        """The subscripts in scope that these parts use, in order."""
        used = frozenset().union(*(self.info(part).variables for part in parts))
        return [variable for variable in self.positions if variable in used]

    def reads_recurrence(self, part: tree.Node) -> bool:
        return any(name in self.recurrence and not cases for cases, name in self.info(part).names)

    def guarded(self, condition: tree.Formula) -> Rows:
        return evolve(self, guards=(*self.guards, condition))

    def at_term(self, variables: Sequence[tree.Variable], cell: Sequence[int]) -> Rows:
        """The same rows, with an aggregate's subscripts bound to one term."""
        own = {variable: np.array([at]) for variable, at in zip(variables, cell, strict=True)}
        keys = {variable: key for variable, key in self.key_cells.items() if variable not in own}
        return evolve(self, positions={**self.positions, **own}, key_cells=keys)

    def static_value(self, formula: tree.Formula) -> Array | None:
        """A formula's value in each row. None if an input can change it, or it fails."""
        if not self.info(formula).is_static:
            return None
        used = self.variables_in(formula)
        positions = {variable: self.positions[variable][:, None] for variable in used}
        inexact = any(self.members(variable).are_intervals for variable in used)
        frame = Frame(self.run, (self.count,), positions, inexact=inexact)
        try:
            return formulas.evaluate_required(formula, frame).ravel()
        except RuleError:
            return None

    def static_position(self, subscript: tree.Formula, members: Members) -> Array | None:
        """A subscript's position in an index, or -1. None if an input can change it."""
        while isinstance(subscript, tree.Member):
            subscript = subscript.operand
        if isinstance(subscript, tree.Local) and self.members(subscript.variable) is members:
            return self.positions[subscript.variable]
        values = self.static_value(subscript)
        return None if values is None else members.positions(values)
