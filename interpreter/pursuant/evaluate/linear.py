"""Lowers a formula that is linear in some unknowns to the entries of a sparse matrix.

The row and the weight so far are handed down the formula, and an entry is made at each unknown.
"""

import math
from collections.abc import Collection, Mapping
from typing import assert_never

import numpy as np
from attrs import define, evolve, field

from pursuant.check.linearity import Linearity, without_ignored_arguments
from pursuant.diagnostics import Span, fault
from pursuant.evaluate import arithmetic, definitions, formulas, lookup
from pursuant.evaluate.aggregates import blocks, fold
from pursuant.evaluate.frame import Frame, Value, check_size
from pursuant.evaluate.gross_size import GrossSizes, is_sum
from pursuant.evaluate.inputs.missing import MissingInput
from pursuant.functions.aggregates import COUNT
from pursuant.program import traverse, tree
from pursuant.program.symbols import Definition
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import PLAIN

CONSTANT = -1
"""The column of the terms that hold no unknown."""

# These are passed as parameters of the frame, so that a join rearranges them like any other.
_ROW = tree.Variable("row", PLAIN)
_WEIGHT = tree.Variable("weight", PLAIN)


Triplets = tuple[Array, Array, Array]
"""Rows, columns and weights. Entries at the same place add up."""


@define
class Entries:
    """Collects the entries of a matrix, with a column for each cell of each unknown."""

    columns_of: Mapping[str, Array]
    """For each unknown, an array with the column of each of its cells."""
    through: Collection[str] = ()
    """The definitions that depend on unknowns. Their formulas are inlined."""
    _certain: list[Triplets] = field(factory=list)
    _sampled: list[Triplets] = field(factory=list)
    _passed: dict[tree.Variable, tree.Formula] = field(factory=dict)
    """The parameters that were passed an unknown, each with its argument."""
    _size: int = 0
    _sizes: GrossSizes = field(factory=GrossSizes)
    _linearity: Linearity = field(init=False)

    def __attrs_post_init__(self) -> None:
        self._linearity = Linearity({*self.columns_of, *self.through}, "")

    def add(self, formula: tree.Formula, frame: Frame, rows: Array, sign: float) -> None:
        self._collect(without_ignored_arguments(formula), _with_row(frame, rows, sign))

    def add_definition(self, definition: Definition, frame: Frame, rows: Array) -> None:
        """Add a definition's own formulas, in a frame that has its subscripts."""
        self._provisions(definition, _with_row(frame, rows, 1.0))

    def add_columns(self, rows: Array, columns: Array, weight: float) -> None:
        self._certain.append((rows, columns, np.full(len(rows), weight)))

    def certain(self) -> Triplets:
        return _join(self._certain, (0,))

    def sampled(self, samples: int) -> Triplets:
        """The entries that have a weight for each sample."""
        return _join(self._sampled, (0, samples))

    def _varies(self, formula: tree.Formula) -> bool:
        return self._linearity.varies(formula, frozenset(self._passed))

    def _emit(self, columns: Array, frame: Frame, span: Span) -> None:
        if columns.shape[-1] > 1:
            raise fault("an uncertain subscript cannot pick what is chosen", span)
        shape, active, weights = (
            (*frame.shape, 1),
            frame.active_mask(),
            frame.parameters[_WEIGHT].data,
        )
        if active.shape[-1] > 1:
            weights = np.where(active, weights, 0.0)
        kept = np.broadcast_to((active & (weights != 0)).any(axis=-1, keepdims=True), shape)
        self._size += int(kept.sum()) * weights.shape[-1]
        check_size((self._size,), span, frame.owner)
        rows, columns = (
            np.broadcast_to(a, shape)[kept] for a in (frame.parameters[_ROW].data, columns)
        )
        weights = np.broadcast_to(weights, (*frame.shape, weights.shape[-1]))[kept[..., 0]]
        if weights.shape[-1] == 1:
            self._certain.append((rows, columns, weights.ravel()))
        else:
            self._sampled.append((rows, columns, weights))

    def _provisions(self, definition: Definition, frame: Frame) -> None:
        unclaimed = np.ones((1,), dtype=bool)
        for provision in definition.provisions:
            inner, cells = definitions.enter_provision(provision, frame)
            inner, unclaimed = inner.masked(cells & unclaimed), unclaimed & ~cells
            if provision.body is not None:
                self._collect(without_ignored_arguments(provision.body), inner)
            elif inner.active_mask().any():
                self._known(definitions.evaluate_provision(provision, inner), inner, provision.span)
        if frame.first_cell(unclaimed):
            raise MissingInput.of(definition)

    def _known(self, value: Value, frame: Frame, span: Span) -> None:
        known = formulas.refuse_none(value, span, frame)
        self._emit(np.array([CONSTANT]), _scale_weight(frame, "*", known, span), span)

    def _reference(self, formula: tree.Reference, frame: Frame) -> None:
        positions = lookup.subscript_positions(formula, frame)
        if formula.name in self.columns_of:
            columns = np.atleast_1d(self.columns_of[formula.name][tuple(positions)])
            self._emit(columns, frame, formula.span)
            return
        definition = frame.run.program.definition(formula.name)
        own = dict(zip(definition.variables, positions, strict=True))
        inner = evolve(frame, positions={**frame.positions, **own}, axes={}, owner=definition)
        self._provisions(definition, inner)

    def _collect(self, formula: tree.Formula, frame: Frame) -> None:
        if not frame.active_mask().any():
            return
        if not self._varies(formula):
            self._known(self._sizes.evaluate_net(formula, frame), frame, formula.span)
            return
        match formula:
            case tree.Reference():
                self._reference(formula, frame)
            case tree.Local(variable=variable):
                self._collect(self._passed[variable], frame)
            case tree.Convert(operand=operand) | tree.Negate(operand=operand):
                factor = float(formula.factor) if isinstance(formula, tree.Convert) else -1.0
                self._collect(operand, _scale_weight(frame, "*", np.array([factor]), formula.span))
            case tree.Arithmetic():
                self._arithmetic(formula, frame)
            case tree.If(condition=condition, then=then, otherwise=otherwise):
                holds = formulas.evaluate_required(condition, frame)
                self._collect(then, frame.masked(holds))
                self._collect(otherwise, frame.masked(~holds))
            case tree.Aggregate(function=function, body=body):
                assert body is not None
                if function.linear == "average":
                    count = fold.aggregate(evolve(formula, function=COUNT, body=None), frame)
                    frame = _scale_weight(frame, "/", count.data, formula.span)
                for terms in blocks.term_frames(formula, frame):
                    self._collect(body, terms)
            case tree.Call():
                self._call(formula, frame)
            case tree.Dated():
                self._collect(formulas.version_in_force(formula, frame).formula, frame)
            case (
                tree.Operation() | tree.Literal() | tree.End() | tree.Logic() | tree.At()
                | tree.Statistic() | tree.Draw() | tree.Root()
            ):  # fmt: skip
                raise AssertionError(f"the checker took {formula.span.text} for linear")
            case _:
                assert_never(formula)

    def _arithmetic(self, formula: tree.Arithmetic, frame: Frame) -> None:
        adds = is_sum(formula)
        signed = zip(("+" if adds else "*", *formula.operators), formula.operands, strict=True)
        unknown = []
        for operator, operand in signed:
            if adds:
                sign = np.array([1.0 if operator == "+" else -1.0])
                self._collect(operand, _scale_weight(frame, "*", sign, operand.span))
            elif self._varies(operand):
                unknown.append(operand)
            else:
                value = self._sizes.evaluate_net(operand, frame)
                factor = formulas.refuse_none(value, operand.span, frame)
                frame = _scale_weight(frame, operator, factor, operand.span)
        for operand in unknown:
            self._collect(operand, frame)

    def _call(self, formula: tree.Call, frame: Frame) -> None:
        # Calls share a body, so a call within an argument would mistake one's parameters for
        # the other's. Each call is given parameters of its own.
        fresh = {parameter: evolve(parameter) for parameter in formula.parameters}
        known: dict[tree.Variable, Value] = {}
        for parameter, argument in zip(fresh.values(), formula.arguments, strict=True):
            if self._varies(argument):
                self._passed[parameter] = argument
            else:
                known |= self._sizes.bind(parameter, argument, frame)
        inner = formulas.enter_call(formula, frame, known)
        self._collect(traverse.substitute(formula.body, fresh), inner)


def _scale_weight(frame: Frame, operator: str, factor: Array, span: Span) -> Frame:
    weight = frame.parameters[_WEIGHT].data
    weight = arithmetic.combine(operator, weight, numbers.floats(factor), frame, span)
    return evolve(frame, parameters={**frame.parameters, _WEIGHT: Value(weight)})


def _with_row(frame: Frame, rows: Array, sign: float) -> Frame:
    carried = {_ROW: Value(rows), _WEIGHT: Value(np.array([sign]))}
    return evolve(frame, parameters={**frame.parameters, **carried}, inexact=True)


def _join(found: list[Triplets], empty: tuple[int, ...]) -> Triplets:
    nothing = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(empty)
    rows, columns, weights = map(np.concatenate, zip(nothing, *found, strict=True))
    return rows, columns, weights


def number_cells(shapes: Mapping[str, tuple[int, ...]]) -> tuple[dict[str, Array], int]:
    """A number for each cell of each name, and how many there are."""
    numbers_of, count = {}, 0
    for name, shape in shapes.items():
        numbers_of[name] = np.asarray(count + np.arange(math.prod(shape)).reshape(shape))
        count += math.prod(shape)
    return numbers_of, count
