"""What a run takes from outside its definitions: index members, data files and other cases."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from pursuant.diagnostics import RuleError
from pursuant.evaluate import formulas
from pursuant.evaluate.cache import Cache
from pursuant.evaluate.component import Component
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.inputs.missing import MissingInput
from pursuant.evaluate.table import Table
from pursuant.program.member_lists import build_members
from pursuant.program.symbols import Definition, Index, Provision
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.types import Label

if TYPE_CHECKING:
    from pursuant.evaluate.inputs.reads import ReadCells, Reads
    from pursuant.evaluate.run import Run


class Inputs(Component):
    """A case's own inputs, which its variants share. `diff` subclasses this to mix two cases."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._members: Cache[str, Members] = Cache()

    @cached_property
    def reads(self) -> Reads:
        from pursuant.evaluate.inputs.reads import Reads

        return Reads(self.run)

    def case(self, alias: str) -> Run:
        """A run of the case brought in by `use … as`."""
        return self.run.sibling(self.run.program.cases[alias])

    def members(self, name: str) -> Members:
        if (known := self._members.results.get(name)) is not None:
            return known
        index = self.run.program.index(name)
        return self._members.get(name, self.evaluate_members, index, self.run)

    def has_members(self, name: str) -> bool:
        return name in self._members.results

    def evaluate_members(self, index: Index, run: Run) -> Members:
        """An index's members as `run` gives them, which may be a variant on another day."""
        if index.members is not None:
            if isinstance(index.type, Label):
                return Members.listed(index.name, index.type, index.members.texts, run.labels)
            return index.members
        if index.borrowed:
            cases, name = index.borrowed
            return run.case(cases).members(name).renamed(index.name, index.type)
        if index.keyed_by:
            return self.reads.members(index)
        if not index.provisions or (formula := index.provisions[0].members) is None:
            raise MissingInput.of(index)
        values = [
            run.member(item.type, formulas.evaluate_required(item, Frame(run)).item())
            for item in formula.items
        ]
        return build_members(index, formula, values, run.labels)

    def table(self, definition: Definition) -> Table | None:
        """Cells to take in place of evaluating the definition."""
        return None

    def read_cells(self, definition: Definition, provision: Provision) -> ReadCells:
        return self.reads.cells(definition, provision)

    def gap_error(self, definition: Definition, provision: Provision, cells: Array) -> RuleError:
        return self.reads.gap_error(definition, provision, cells)
