"""The stretch of an index that belongs to each outer cell: the half-hours of a quarter, say.

A sum over just that stretch costs a spreadsheet one pass over the rows, not one for each group.
"""

from __future__ import annotations

import numpy as np
from attrs import frozen

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook.blocks import Stretch
from pursuant.documents.workbook.rows import Rows
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame
from pursuant.functions.aggregates import COUNT, MAX, MIN
from pursuant.program import tree
from pursuant.program.digest import Digest
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import PLAIN, Label


@frozen(eq=False)
class Narrowing:
    variable: tree.Variable
    conditions: list[tree.Formula]
    """Those that the stretch stands for."""
    outer: list[tree.Variable]
    ends: Stretch
    """With an axis for each of `outer`. Where there are no terms, the last is before the first."""

    def stretch(self, rows: Rows) -> Stretch:
        cell = tuple(rows.positions[variable] for variable in self.outer)
        return np.atleast_1d(self.ends[0][cell]), np.atleast_1d(self.ends[1][cell])

    def covered(self, length: int) -> Array:
        """The members that are in some stretch."""
        first, last = self.ends[0].ravel(), self.ends[1].ravel()
        edges = np.bincount(first, minlength=length + 1) - np.bincount(
            last + 1, minlength=length + 1
        )
        return np.asarray(np.cumsum(edges)[:length] > 0)

    def equated(self, rows: Rows) -> dict[tree.Variable, tree.Formula]:
        """Under `quarter(h) == q`, a term can say quarter(h) for q, and so serve every q."""
        return {
            outer.variable: inner
            for each in self.conditions
            if isinstance(each, tree.Compare) and each.operator == "=="
            for outer, inner in ((each.left, each.right), (each.right, each.left))
            if isinstance(outer, tree.Local) and outer.variable is not self.variable
            if rows.facts(inner).variables == {self.variable}
        }


def narrowed(over: tree.Ranging, rows: Rows) -> Narrowing | None:
    ordered = [variable for variable in over.variables if not isinstance(variable.type, Label)]
    for variable in sorted(ordered, key=lambda variable: -len(rows.members(variable))):
        own = [
            condition
            for condition in tree.conjuncts(over.where)
            if (facts := rows.facts(condition)).is_structural
            and facts.variables.intersection(over.variables) == {variable}
        ]
        alone = [[c] for c in own if len(own) > 1 and (_equates(c) or not rows.outer(c))]
        for conditions in [own, *alone] if own else []:
            outer = [each for each in rows.outer(*conditions) if each not in over.variables]
            key = rows.run, Digest([*outer, variable]).of([conditions, outer, variable])
            if key not in rows.model.stretches:
                rows.model.stretches[key] = _ends(variable, tree.all_of(conditions), outer, rows)
            if ends := rows.model.stretches[key]:
                return Narrowing(variable, conditions, outer, ends)
    return None


def _equates(condition: tree.Formula) -> bool:
    return isinstance(condition, tree.Compare) and condition.operator == "=="


def _ends(
    variable: tree.Variable, where: tree.Formula, outer: list[tree.Variable], rows: Rows
) -> Stretch | None:
    """None unless each cell's terms follow one another without a break."""
    span, members = where.span, rows.members(variable)
    over, member = tree.Ranging(span, (variable,), where), tree.Local(span, variable.type, variable)
    try:
        frame = Frame(rows.run).over(tuple(outer), span)
        counts = numbers.floats(
            formulas.evaluate_required(tree.Aggregate(span, PLAIN, COUNT, None, over), frame)
        )
        first, last = (
            members.positions(formulas.evaluate_required(end, frame.masked(counts > 0)))
            for end in (tree.Aggregate(span, variable.type, f, member, over) for f in (MIN, MAX))
        )
    except RuleError:
        return None
    first, last = np.where(counts > 0, first, 0), np.where(counts > 0, last, -1)
    if (last - first + 1 != counts).any():
        return None
    shape = (*frame.shape, 1)
    return np.broadcast_to(first, shape)[..., 0], np.broadcast_to(last, shape)[..., 0]
