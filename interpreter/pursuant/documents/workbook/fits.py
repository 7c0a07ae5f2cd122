"""Compiling the fit of a straight line, to SLOPE and INTERCEPT. Other fits are fixed values."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from attrs import evolve, frozen

from pursuant.documents.workbook.formula_text import NoFormula, Text, call
from pursuant.documents.workbook.lowering import lower
from pursuant.documents.workbook.rows import Rows
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.symbols import Definition
from pursuant.values.types import PLAIN

_NO_FORMULA = "it is fitted by least squares"


@frozen(eq=False)
class Line:
    """One coefficient of `y = a + b * x`, which is fitted apart for each cell of `outer`."""

    function: str
    y: tree.Formula
    x: tree.Formula
    outer: tuple[tree.Variable, ...]
    inner: tuple[tree.Variable, ...]

    def compile(self, rows: Rows) -> Text:
        ends = [(rows.positions[v],) * 2 for v in self.outer]
        ends += [(np.zeros(1, int), np.array([len(rows.members(v)) - 1])) for v in self.inner]
        ranges, variables = [], [*self.outer, *self.inner]
        for side in (self.y, self.x):
            cells = rows.model.workings.range_for(rows.required(side), variables, rows)
            if (text := cells.subrange(ends, rows.sheet)) is None:
                raise NoFormula(_NO_FORMULA)
            ranges.append(text)
        return call(self.function, *ranges)


def straight_line(definition: Definition, run: Run) -> Line:
    """Raises NoFormula unless the fit is written as a line, through all the members."""
    fit, count = definition.fit, len(definition.variables)
    if fit is None or len(fit.names) != 2 or fit.over.where:
        raise NoFormula(_NO_FORMULA)
    outer, inner = fit.over.variables[:count], fit.over.variables[count:]

    def is_coefficient(part: tree.Formula) -> bool:
        if not isinstance(part, tree.Reference) or part.cases or part.name not in fit.names:
            return False
        own = [each.variable if isinstance(each, tree.Local) else None for each in part.subscripts]
        return (
            own == list(outer) and run.program.definition(part.name).indexes == definition.indexes
        )

    y, right = lower(fit.left, run), lower(fit.right, run)
    if isinstance(right, tree.Arithmetic) and right.operators == ("+",):
        for intercept, term in (right.operands, right.operands[::-1]):
            x = _without_factor(term, is_coefficient) if is_coefficient(intercept) else None
            if x and set(fit.names).isdisjoint(traverse.names_in(x, y)):
                assert isinstance(intercept, tree.Reference)
                is_intercept = intercept.name == (definition.original_of or definition.name)
                return Line("INTERCEPT" if is_intercept else "SLOPE", y, x, outer, inner)
    raise NoFormula(_NO_FORMULA)


def _without_factor(
    term: tree.Formula, is_factor: Callable[[tree.Formula], bool]
) -> tree.Formula | None:
    """A product, with 1 in place of the factor. None if it is not a product with that factor."""
    if isinstance(term, tree.Convert):
        operand = _without_factor(term.operand, is_factor)
        return operand and evolve(term, operand=operand)
    if not isinstance(term, tree.Arithmetic) or term.operators[0] not in "*/":
        return None
    places = [n for n, operand in enumerate(term.operands) if is_factor(operand)]
    if len(places) != 1:
        return None
    operands = list(term.operands)
    if term.operators == ("*",):
        return operands[1 - places[0]]
    operands[places[0]] = tree.Literal(term.span, PLAIN, Fraction(1))
    return evolve(term, operands=tuple(operands))
