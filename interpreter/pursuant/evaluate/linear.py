"""A formula that is linear in some unknowns, as the entries of a sparse matrix.

The row and the weight so far are handed down the formula, and an entry is made at each unknown.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from attrs import define, evolve, field

from pursuant.check import tree
from pursuant.check.linearity import Linearity
from pursuant.evaluate import aggregates, arithmetic, formulas, lookup, terms
from pursuant.evaluate.frame import Frame, Value
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import PLAIN

CONSTANT = -1
"""The column of the terms that hold no unknown."""

# They ride in the frame as parameters, so that a group-by rearranges them with all the rest.
_ROW = tree.Variable("row", PLAIN)
_WEIGHT = tree.Variable("weight", PLAIN)


@define
class Entries:
    columns_of: Mapping[str, Array]
    """For each unknown, an array with the column of each of its cells."""
    _found: list[tuple[Array, Array, Array]] = field(factory=list)
    _passed: dict[tree.Variable, tree.Formula] = field(factory=dict)
    """The parameters that were passed an unknown, each with its argument."""

    def add(self, formula: tree.Formula, frame: Frame, rows: Array, sign: float) -> None:
        carried = {_ROW: Value(rows), _WEIGHT: Value(np.array([sign]))}
        self._collect(
            formula, evolve(frame, parameters={**frame.parameters, **carried}, inexact=True)
        )

    def arrays(self) -> tuple[Array, Array, Array]:
        """Rows, columns and weights. Entries at the same place add up."""
        nothing = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0)
        rows, columns, weights = map(np.concatenate, zip(nothing, *self._found, strict=True))
        return rows, columns, weights

    def _varies(self, formula: tree.Formula) -> bool:
        return Linearity(self.columns_of, "").varies(formula, frozenset(self._passed))

    def _emit(self, columns: Array, frame: Frame) -> None:
        shape = (*frame.shape, 1)
        counting = np.broadcast_to(frame.counting(), shape)
        arrays = frame.parameters[_ROW].data, columns, frame.parameters[_WEIGHT].data
        rows, columns, weights = (np.broadcast_to(array, shape)[counting] for array in arrays)
        self._found.append((rows, columns, weights))

    def _collect(self, formula: tree.Formula, frame: Frame) -> None:
        if not frame.counting().any():
            return
        if not self._varies(formula):
            known = formulas.present(formula, frame)
            self._emit(np.array([CONSTANT]), _scaled(frame, "*", known, formula))
            return
        match formula:
            case tree.Reference(name=name):
                positions = lookup.subscript_positions(formula, frame)
                self._emit(np.atleast_1d(self.columns_of[name][tuple(positions)]), frame)
            case tree.Local(variable=variable):
                self._collect(self._passed[variable], frame)
            case tree.Convert(operand=operand) | tree.Negate(operand=operand):
                factor = float(formula.factor) if isinstance(formula, tree.Convert) else -1.0
                self._collect(operand, _scaled(frame, "*", np.array([factor]), formula))
            case tree.Arithmetic():
                self._arithmetic(formula, frame)
            case tree.If(condition=condition, then=then, otherwise=otherwise):
                holds = formulas.present(condition, frame)
                self._collect(then, frame.guarded(holds))
                self._collect(otherwise, frame.guarded(~holds))
            case tree.Aggregate(function=function, body=tree.Formula() as body, over=over):
                if function == "mean":
                    count = aggregates.aggregate(
                        evolve(formula, function="count", body=None), frame
                    )
                    frame = _scaled(frame, "/", count.data, formula)
                self._collect(body, terms.expand(over, frame).frame)
            case tree.Call():
                self._call(formula, frame)
            case tree.Dated():
                self._collect(formulas.version_in_force(formula, frame).formula, frame)

    def _arithmetic(self, formula: tree.Arithmetic, frame: Frame) -> None:
        is_sum = formula.operators[0] in "+-"
        signed = zip(("+" if is_sum else "*", *formula.operators), formula.operands, strict=True)
        unknown = []
        for operator, operand in signed:
            if is_sum:
                sign = np.array([1.0 if operator == "+" else -1.0])
                self._collect(operand, _scaled(frame, "*", sign, operand))
            elif self._varies(operand):
                unknown.append(operand)
            else:
                frame = _scaled(frame, operator, formulas.present(operand, frame), operand)
        for operand in unknown:
            self._collect(operand, frame)

    def _call(self, formula: tree.Call, frame: Frame) -> None:
        known, passed = {}, {}
        for parameter, argument in zip(formula.parameters, formula.arguments, strict=True):
            if self._varies(argument):
                passed[parameter] = argument
            else:
                known[parameter] = formulas.evaluate(argument, frame)
        # Calls share a body, so a call within an argument would mistake one's parameters for
        # the other's. Each call is given parameters of its own.
        fresh = {parameter: evolve(parameter) for parameter in formula.parameters}
        self._passed.update((fresh[parameter], argument) for parameter, argument in passed.items())
        inner = formulas.inside_call(
            formula, frame, {fresh[p]: value for p, value in known.items()}
        )
        self._collect(tree.renamed(formula.body, fresh), inner)


def _scaled(frame: Frame, operator: str, factor: Array, source: tree.Formula) -> Frame:
    weight = frame.parameters[_WEIGHT].data
    weight = arithmetic.combine(operator, weight, numbers.floats(factor), frame, source.span)
    return evolve(frame, parameters={**frame.parameters, _WEIGHT: Value(weight)})
