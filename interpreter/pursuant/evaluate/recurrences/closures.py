"""Lowers a recurrence's formula to nested closures, each from a cell's number to its value.

Whatever does not read the recurrence is evaluated first, for all cells at once. No source code
is generated.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, assert_never

import numpy as np
from attrs import define, evolve, field

from pursuant.diagnostics import RuleError
from pursuant.evaluate import arithmetic, formulas, lookup
from pursuant.evaluate.aggregates import search
from pursuant.evaluate.frame import Frame, Value, filler
from pursuant.evaluate.recurrences.aggregates import compile_aggregate
from pursuant.evaluate.recurrences.cells import CellNeeded, Code, NotCompilable, cell_values
from pursuant.evaluate.recurrences.sliding import checked
from pursuant.program import traverse, tree
from pursuant.values import numbers, scalars
from pursuant.values.scalars import NONE
from pursuant.values.types import Quantity, Type

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_MOST_CELLS_KEPT = 1024


def _one_cell_at_a_time(formula: tree.Formula, frame: Frame) -> Code:
    def evaluate(cell: int) -> Any:
        alone = frame.take(np.array([cell]))
        return cell_values(formulas.evaluate(formula, alone), alone)(0)

    return evaluate


def _as_value(scalar: Any, type: Type) -> Value:
    return (
        Value(filler(type), np.ones(1, dtype=bool)) if scalar is NONE else Value(np.array([scalar]))
    )


@define
class Compiler:
    """Compiles formulas in flat frames. They read the recurrence's cells from `tables`."""

    tables: Mapping[str, list[Any]]
    """Each definition's cells, in the order of its array. None for one not yet filled."""
    _slots: Mapping[tree.Variable, list[Any]] = field(factory=dict)
    """The function parameters that depend on the recurrence, each in a list of one."""
    _reads_tables: dict[tree.Node, bool] = field(factory=dict)

    def varies(self, root: tree.Node, frame: Frame) -> bool:
        """Whether it depends on the recurrence."""
        known = self._reads_tables
        for node in traverse.bottom_up(root, known):
            is_read = (
                isinstance(node, tree.Reference) and not node.cases and node.name in self.tables
            )
            known[node] = is_read or any(known[child] for child in traverse.children(node))
        return known[root] or self.uses_slots(root, frame)

    def uses_slots(self, node: tree.Node, frame: Frame) -> bool:
        return bool(self._slots) and not search.variables_in(frame, node).isdisjoint(self._slots)

    def compile(self, formula: tree.Formula, frame: Frame) -> Code:
        if not self.varies(formula, frame):
            try:
                return cell_values(formulas.evaluate(formula, frame), frame)
            except RuleError:
                # It may fail only in cells that a condition on the recurrence will rule out, so
                # it goes into the loop. Its operands may still be evaluated beforehand.
                if not isinstance(formula, tree.Operation | tree.If | tree.Logic):
                    return _one_cell_at_a_time(formula, frame)
        match formula:
            case tree.Reference() if formula.name in self.tables and not formula.cases:
                return self._reference(formula, frame)
            case tree.Local():
                slot = self._slots[formula.variable]
                return lambda _: slot[0]
            case tree.Arithmetic() if not (
                formula.operators[0] in "+-" and arithmetic.is_duration(formula.type)
            ):
                return self._arithmetic(formula, frame)
            case tree.Convert():
                return _convert(self.compile(formula.operand, frame), formula.factor)
            case tree.Negate():
                operand = self.compile(formula.operand, frame)
                return lambda cell: 0 - operand(cell)
            case tree.Not():
                operand = self.compile(formula.operand, frame)
                return lambda cell: not operand(cell)
            case tree.Known():
                operand = self.compile(formula.operand, frame)
                return lambda cell: operand(cell) is not NONE
            case tree.Compare(order=None):
                return self._compare(formula, frame)
            case tree.Apply() if formula.function.scalar:
                return self._apply(formula, frame)
            case tree.If():
                return self._if(formula, frame)
            case tree.Logic():
                return self.logic(formula.operands, formula.operator == "and", frame)[0]
            case tree.Call():
                return self._call(formula, frame)
            case tree.Dated():
                return self.compile(formulas.version_in_force(formula, frame).formula, frame)
            case tree.Aggregate():
                return compile_aggregate(self, formula, frame)
            case tree.Operation() | tree.Reference():
                return self._by_arrays(formula, frame)
            case tree.At() | tree.Statistic() | tree.Draw() | tree.Literal() | tree.End():
                raise NotCompilable
            case tree.Root():
                raise NotCompilable
        assert_never(formula)

    def _by_arrays(self, formula: tree.Formula, frame: Frame) -> Code:
        """For a rarer operation: the array evaluator applies it to operands of one cell each."""

        def evaluate(operation: tree.Formula, alone: Frame) -> Any:
            return cell_values(formulas.evaluate(operation, alone), alone)(0)

        return self._on_operands(formula, frame, evaluate)

    def _on_operands(self, formula: Any, frame: Frame, apply: Callable[[Any, Frame], Any]) -> Code:
        """Call `apply` with parameters for the operands, and a frame that has their values."""
        operands = [
            child for child in traverse.children(formula) if isinstance(child, tree.Formula)
        ]
        variables = {operand: tree.Variable("operand", operand.type) for operand in operands}
        codes = {variables[operand]: self.compile(operand, frame) for operand in operands}

        def parameter(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(parameter, value))
            is_operand = isinstance(value, tree.BaseNode)
            return tree.Local(value.span, value.type, variables[value]) if is_operand else value

        fields = {name: parameter(value) for name, value in traverse.content(formula).items()}
        operation = evolve(formula, **fields)

        def result(*given: Any) -> Any:
            values = {v: _as_value(each, v.type) for v, each in zip(codes, given, strict=True)}
            return apply(
                operation, Frame(frame.run, (1,), parameters=values, inexact=frame.inexact)
            )

        # The same few cells, such as a curve's points, tend to be read at every step.
        find = (
            lru_cache(_MOST_CELLS_KEPT)(result) if isinstance(formula, tree.Reference) else result
        )
        return lambda cell: find(*[code(cell) for code in codes.values()])

    def _reference(self, formula: tree.Reference, frame: Frame) -> Code:
        name, table, shape = (
            formula.name,
            self.tables[formula.name],
            frame.run.shape_of(formula.name),
        )

        def numbered(reference: tree.Reference, frame: Frame) -> Code:
            flat = np.zeros(1, dtype=np.int64)
            for size, position in zip(
                shape, lookup.subscript_positions(reference, frame), strict=True
            ):
                flat = flat * size + position
            return cell_values(Value(flat), frame)

        def numbered_singly() -> Code:
            return self._on_operands(formula, frame, lambda *alone: numbered(*alone)(0))

        try:
            is_known = not any(self.varies(subscript, frame) for subscript in formula.subscripts)
            number_of = numbered(formula, frame) if is_known else numbered_singly()
        except RuleError:
            number_of = numbered_singly()

        def read(cell: int) -> Any:
            if (value := table[number_of(cell)]) is None:
                raise CellNeeded(name, number_of(cell))
            return value

        return read

    def _arithmetic(self, formula: tree.Arithmetic, frame: Frame) -> Code:
        first, *others = [self.compile(operand, frame) for operand in formula.operands]
        steps = [
            (_OPERATORS[sign], code) for sign, code in zip(formula.operators, others, strict=True)
        ]

        def evaluate(cell: int) -> Any:
            total = first(cell)
            for combine, code in steps:
                total = combine(total, code(cell))
            return checked(total)

        return evaluate

    def _compare(self, formula: tree.Compare, frame: Frame) -> Code:
        test = numbers.COMPARISONS[formula.operator]
        left, right = self.compile(formula.left, frame), self.compile(formula.right, frame)
        if isinstance(formula.left.type, Quantity):
            return lambda cell: scalars.compare(test, left(cell), right(cell))
        return lambda cell: test(left(cell), right(cell))

    def _apply(self, formula: tree.Apply, frame: Frame) -> Code:
        function = formula.function.scalar
        assert function is not None
        codes = [self.compile(argument, frame) for argument in formula.arguments]
        if not frame.inexact:
            function = scalars.promoting(function)
        match codes:
            case [first, second]:
                return lambda cell: function(first(cell), second(cell))
            case [first, second, third]:
                return lambda cell: function(first(cell), second(cell), third(cell))
        return lambda cell: function(*[code(cell) for code in codes])

    def _condition(self, formula: tree.Formula, frame: Frame) -> tuple[Code, Frame, Frame]:
        """Its code, and the frames for where it holds and where it fails, as far as is known."""
        if not self.varies(formula, frame):
            try:
                holds = formulas.evaluate_required(formula, frame)
            except RuleError:
                pass
            else:
                return cell_values(Value(holds), frame), frame.masked(holds), frame.masked(~holds)
        if isinstance(formula, tree.Logic):
            is_and = formula.operator == "and"
            code, undecided = self.logic(formula.operands, is_and, frame)
            return (code, undecided, frame) if is_and else (code, frame, undecided)
        return self.compile(formula, frame), frame, frame

    def _if(self, formula: tree.If, frame: Frame) -> Code:
        condition, taken, passed = self._condition(formula.condition, frame)
        then, otherwise = self.compile(formula.then, taken), self.compile(formula.otherwise, passed)
        return lambda cell: then(cell) if condition(cell) else otherwise(cell)

    def logic(
        self, operands: Sequence[tree.Formula], is_and: bool, frame: Frame
    ) -> tuple[Code, Frame]:
        """Its code, and the frame for the cells that no operand is known to decide."""
        codes = []
        for operand in operands:
            code, holds, fails = self._condition(operand, frame)
            codes.append(code)
            frame = holds if is_and else fails

        def evaluate(cell: int) -> bool:
            for code in codes:
                if bool(code(cell)) is not is_and:
                    return not is_and
            return is_and

        return evaluate, frame

    def _call(self, formula: tree.Call, frame: Frame) -> Code:
        known, passed = {}, {}
        for parameter, argument in zip(formula.parameters, formula.arguments, strict=True):
            if self.varies(argument, frame):
                passed[parameter] = self.compile(argument, frame)
                continue
            try:
                known[parameter] = formulas.evaluate(argument, frame)
            except RuleError:
                passed[parameter] = self.compile(argument, frame)
        slots: dict[tree.Variable, list[Any]] = {parameter: [None] for parameter in passed}
        inner = formulas.enter_call(formula, frame, known)
        body = evolve(self, slots=slots).compile(formula.body, inner)
        arguments = [(slots[parameter], code) for parameter, code in passed.items()]

        def evaluate(cell: int) -> Any:
            for slot, code in arguments:
                slot[0] = code(cell)
            return body(cell)

        return evaluate


def _convert(operand: Code, factor: Fraction) -> Code:
    # As `numbers.scaled` does it, so that both round alike.
    is_division = factor.numerator == 1
    scale = float(factor.denominator if is_division else factor)

    def evaluate(cell: int) -> Any:
        if type(value := operand(cell)) is float:
            return checked(value / scale if is_division else value * scale)
        return value if value is NONE else checked(value * factor)

    return evaluate
