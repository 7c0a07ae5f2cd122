"""Finding the consecutive members that a `where` selects: the half-hours of a quarter, say.

Summing just those costs a spreadsheet one pass over the rows, not one pass for each group.
"""

import numpy as np
from attrs import frozen

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook.cell_range import Bounds
from pursuant.documents.workbook.rows import Rows
from pursuant.evaluate.formulas import evaluate_required
from pursuant.evaluate.frame import Frame
from pursuant.functions.aggregates import COUNT, MAX, MIN
from pursuant.program import tree
from pursuant.program.digest import Digest
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import PLAIN, Label


@frozen(eq=False)
class TermBounds:
    """The first and last members of an aggregate's subscript, for each cell outside it."""

    variable: tree.Variable
    conditions: list[tree.Formula]
    """The conditions that the bounds replace."""
    outer: list[tree.Variable]
    ends: Bounds
    """With an axis for each of `outer`. Where there are no terms, the last is before the first."""

    def for_rows(self, rows: Rows) -> Bounds:
        cell = tuple(rows.positions[variable] for variable in self.outer)
        return np.atleast_1d(self.ends[0][cell]), np.atleast_1d(self.ends[1][cell])

    def mask(self, length: int) -> Array:
        """The members that are within the bounds of at least one cell."""
        starts = np.bincount(self.ends[0].ravel(), minlength=length + 1)
        stops = np.bincount(self.ends[1].ravel() + 1, minlength=length + 1)
        return np.asarray(np.cumsum(starts - stops)[:length] > 0)

    def substitutions(self, rows: Rows) -> dict[tree.Variable, tree.Formula]:
        """Under `quarter(h) == q`, a term can say quarter(h) for q, and so serve every q."""
        return {
            outer.variable: inner
            for each in self.conditions
            if isinstance(each, tree.Compare) and each.operator == "=="
            for outer, inner in ((each.left, each.right), (each.right, each.left))
            if isinstance(outer, tree.Local) and outer.variable is not self.variable
            if rows.info(inner).variables == {self.variable}
        }


def find_bounds(over: tree.Ranging, rows: Rows) -> TermBounds | None:
    """Bounds for the longest index whose static conditions select consecutive members."""
    cache = rows.model.bounds_cache
    ordered = [variable for variable in over.variables if not isinstance(variable.type, Label)]
    for variable in sorted(ordered, key=lambda variable: -len(rows.members(variable))):
        own = [
            condition
            for condition in tree.conjuncts(over.where)
            if (facts := rows.info(condition)).is_static
            and facts.variables.intersection(over.variables) == {variable}
        ]
        alone = [[c] for c in own if len(own) > 1 and (_is_equality(c) or not rows.variables_in(c))]
        for conditions in [own, *alone] if own else []:
            outer = [each for each in rows.variables_in(*conditions) if each not in over.variables]
            key = rows.run, Digest([*outer, variable]).of([conditions, outer, variable])
            if key not in cache:
                cache[key] = _evaluate_bounds(variable, tree.all_of(conditions), outer, rows)
            if ends := cache[key]:
                return TermBounds(variable, conditions, outer, ends)
    return None


def _is_equality(condition: tree.Formula) -> bool:
    return isinstance(condition, tree.Compare) and condition.operator == "=="


def _evaluate_bounds(
    variable: tree.Variable, where: tree.Formula, outer: list[tree.Variable], rows: Rows
) -> Bounds | None:
    """None unless each cell's terms are consecutive."""
    span, members = where.span, rows.members(variable)
    over, member = tree.Ranging(span, (variable,), where), tree.Local(span, variable.type, variable)
    count = tree.Aggregate(span, PLAIN, COUNT, None, over)
    try:
        frame = Frame(rows.run).over(tuple(outer), span)
        counts = numbers.floats(evaluate_required(count, frame))
        first, last = (
            members.positions(evaluate_required(end, frame.masked(counts > 0)))
            for end in (tree.Aggregate(span, variable.type, f, member, over) for f in (MIN, MAX))
        )
    except RuleError:
        return None
    first, last = np.where(counts > 0, first, 0), np.where(counts > 0, last, -1)
    if (last - first + 1 != counts).any():
        return None
    shape = (*frame.shape, 1)
    return np.broadcast_to(first, shape)[..., 0], np.broadcast_to(last, shape)[..., 0]
