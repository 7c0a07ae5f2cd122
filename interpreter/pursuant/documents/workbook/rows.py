"""The cells for which a formula is being written: some rows of one column of a block."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, field, frozen

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook.blocks import Block, Sheet
from pursuant.documents.workbook.formula_text import Text
from pursuant.documents.workbook.lowering import Facts
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.program import tree
from pursuant.values.members import Members
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.documents.workbook.model import Model


@frozen(eq=False)
class Rows:
    model: Model
    block: Block
    root: tree.Formula
    count: int
    positions: Mapping[tree.Variable, Array]
    """Each subscript's place in its index: one for each row, or one for all."""
    keys: Mapping[tree.Variable, Text] = field(factory=dict)
    """The cell beside each row that holds a subscript's member."""
    guards: tuple[tree.Formula, ...] = ()
    """The conditions of the branches that lead here."""
    loop: frozenset[str] = frozenset()
    """The definitions of the recurrence that it is in. A range of their cells may be circular."""

    @property
    def run(self) -> Run:
        return self.block.run

    @property
    def home(self) -> Sheet:
        return self.block.sheet

    def facts(self, part: tree.Node) -> Facts:
        return self.model.knowledge.of(part, self.run.program)

    def members(self, variable: tree.Variable) -> Members:
        return self.run.members(variable.index or "")

    def outer(self, *parts: tree.Node) -> list[tree.Variable]:
        """Those of its subscripts that the parts use, in order."""
        used = frozenset().union(*(self.facts(part).variables for part in parts))
        return [variable for variable in self.positions if variable in used]

    def reads_loop(self, part: tree.Node) -> bool:
        return any(name in self.loop and not cases for cases, name in self.facts(part).names)

    def guarded(self, condition: tree.Formula) -> Rows:
        return evolve(self, guards=(*self.guards, condition))

    def at(self, positions: Mapping[tree.Variable, int]) -> Rows:
        """For one term of an aggregate."""
        own = {variable: np.array([position]) for variable, position in positions.items()}
        keys = {variable: key for variable, key in self.keys.items() if variable not in own}
        return evolve(self, positions={**self.positions, **own}, keys=keys)

    def settled(self, formula: tree.Formula) -> Array | None:
        """Its value in each row, if no input has a say in it."""
        if not self.facts(formula).is_structural:
            return None
        used = self.outer(formula)
        frame = Frame(
            self.run,
            (self.count,),
            {variable: self.positions[variable][:, None] for variable in used},
            inexact=any(self.members(variable).are_intervals for variable in used),
        )
        try:
            return formulas.evaluate_required(formula, frame).ravel()
        except RuleError:
            return None

    def place_in(self, subscript: tree.Formula, members: Members) -> Array | None:
        """Where a subscript stands in an index, or -1, if no input has a say in it."""
        while isinstance(subscript, tree.Member):
            subscript = subscript.operand
        if isinstance(subscript, tree.Local) and self.members(subscript.variable) is members:
            return self.positions[subscript.variable]
        values = self.settled(subscript)
        return None if values is None else members.positions(values)
