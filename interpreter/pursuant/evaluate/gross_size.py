"""Telling a known value from the rounding error that is left when terms cancel.

A value's gross size is how large it would be if none of the terms behind it offset another. Its
rounding error is a tiny share of that. A value that is no larger than its error is noise, and a fit
or an optimisation must not take it for a coefficient.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from pursuant.evaluate import definitions, formulas, lookup
from pursuant.evaluate.aggregates import blocks, fold, search
from pursuant.evaluate.cancellation import NOISE, size_of_sum, without_exact_offsets
from pursuant.evaluate.frame import Frame, Value
from pursuant.evaluate.store import Store
from pursuant.functions import builtin
from pursuant.functions.aggregates import COUNT
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import Definition
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import PLAIN

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

MOST_TERMS_OPENED = 5_000_000
"""In terms times samples. With more, each term of an aggregate is taken as it stands."""
_CELL = tree.Variable("cell", PLAIN)
"""A parameter of the frame that says which cell of an aggregate a term belongs to."""

_TAKEN_AS_THEY_STAND = (tree.Statistic, tree.Draw, tree.Compare, tree.Root)
"""The gross size of these does not depend on what is inside them, so that is not looked at."""

_Tables = dict[str, Array | None]
"""The gross size of each cell, by definition. None if it is always just the size of the value."""


class GrossSizes:
    """Works out gross sizes, through functions and other definitions, and caches the latter."""

    def __init__(self) -> None:
        self._tables: dict[Run, _Tables] = {}
        self._incomplete: list[tuple[_Tables, str]] = []
        self._size_parameters: dict[tree.Variable, tree.Variable] = {}

    def evaluate_net(self, formula: tree.Formula, frame: Frame) -> Value:
        """A formula's value, with zero where it is noise."""
        value = formulas.evaluate(formula, frame)
        # A definition that fails in some cells is evaluated on demand, so it may have grown.
        while self._incomplete:
            tables, name = self._incomplete.pop()
            tables.pop(name, None)
        if value.data.dtype != np.float64 or not self._may_cancel(formula, frame):
            return value
        is_noise = _is_noise(value.data, self._size(formula, value.data, frame))
        return evolve(value, data=np.where(is_noise, 0.0, value.data))

    def bind(
        self, parameter: tree.Variable, argument: tree.Formula, frame: Frame
    ) -> dict[tree.Variable, Value]:
        """The parameters that pass an argument to a function: its value, and its gross size."""
        value = formulas.evaluate(argument, frame)
        own = self._size_parameters.setdefault(parameter, tree.Variable("size", PLAIN))
        return {parameter: value, own: Value(self._size(argument, value.data, frame))}

    def _may_cancel(self, formula: tree.Formula, frame: Frame) -> bool:
        return any(
            is_sum(node)
            or isinstance(node, tree.Aggregate | tree.At)
            or (isinstance(node, tree.Apply) and node.function.name == "ln")
            or (isinstance(node, tree.Local) and node.variable in self._size_parameters)
            or (isinstance(node, tree.Reference) and self._table(node, frame.run) is not None)
            for node in traverse.walk(formula, leaves=_TAKEN_AS_THEY_STAND)
        )

    def _measure(self, formula: tree.Formula, frame: Frame) -> tuple[Array, Array]:
        """A formula's value as floats, and its gross size."""
        value = formulas.evaluate(formula, frame).data
        return numbers.floats(value), self._size(formula, value, frame)

    def _size(self, formula: tree.Formula, value: Array, frame: Frame) -> Array:
        own = np.abs(numbers.floats(value))
        if value.dtype != np.float64 or not frame.active_mask().any():
            return own
        with np.errstate(all="ignore"):
            size = self._size_of_parts(formula, value, frame)
        if size is None:
            return own
        if size.shape[-1] > own.shape[-1]:
            size = np.fmax.reduce(size, axis=-1, keepdims=True)
        # Terms that cancel exactly leave no error, so the 3 in M - M + 3 is not noise.
        return np.where(own == 0, 0.0, np.fmax(own, size))

    def _size_of_parts(self, formula: tree.Formula, value: Array, frame: Frame) -> Array | None:
        match formula:
            case tree.Reference():
                return self._read(formula, frame, frame.run)
            case tree.At(value=reference):
                size = np.zeros(1)
                for day, cells in lookup.periods_at(formula, frame):
                    then = self._read(reference, frame, frame.run.on(day))
                    size = size if then is None else np.where(cells, then, size)
                return size
            case tree.Local(variable=variable) if variable in self._size_parameters:
                return frame.parameters[self._size_parameters[variable]].data
            case tree.Negate(operand=operand) | tree.Member(operand=operand):
                return self._measure(operand, frame)[1]
            case tree.Convert(operand=operand):
                return self._measure(operand, frame)[1] * abs(float(formula.factor))
            case tree.Arithmetic():
                return self._arithmetic(formula, frame)
            case tree.Power():
                base, size = self._measure(formula.base, frame)
                exponent = numbers.floats(formulas.evaluate(formula.exponent, frame).data)
                return np.where(exponent > 0, size * np.abs(value / base), 0.0)
            case tree.If():
                holds = formulas.evaluate_required(formula.condition, frame)
                sides = (formula.then, holds), (formula.otherwise, ~holds)
                return np.where(holds, *[self._branch(side, frame, mask) for side, mask in sides])
            case tree.Dated():
                return self._measure(formulas.version_in_force(formula, frame).formula, frame)[1]
            case tree.Call():
                given: dict[tree.Variable, Value] = {}
                for parameter, argument in zip(formula.parameters, formula.arguments, strict=True):
                    given |= self.bind(parameter, argument, frame)
                return self._size(formula.body, value, formulas.enter_call(formula, frame, given))
            case tree.Apply():
                return self._apply(formula, value, frame)
            case tree.Aggregate(body=body) if body and not formula.function.gives_member:
                return self._aggregate(formula, body, value, frame)
            case _:
                return None

    def _branch(self, formula: tree.Formula, frame: Frame, mask: Array) -> Array:
        inner = frame.masked(mask)
        return self._measure(formula, inner)[1] if inner.active_mask().any() else np.zeros(1)

    def _arithmetic(self, formula: tree.Arithmetic, frame: Frame) -> Array:
        total, size = self._measure(formula.operands[0], frame)
        for operator, operand in zip(formula.operators, formula.operands[1:], strict=True):
            term, other = self._measure(operand, frame)
            if operator == "*":
                total, size = total * term, np.fmax(size * np.abs(term), other * np.abs(total))
            elif operator == "/":
                total, size = total / term, size / np.abs(term)
            else:
                result = total + term if operator == "+" else total - term
                total, size = result, size_of_sum(result, total, size, term, other)
        return size

    def _apply(self, formula: tree.Apply, value: Array, frame: Frame) -> Array | None:
        name = formula.function.name
        if name not in ("abs", "min", "max", "clip", "sqrt", "ln"):
            return None
        parts = [self._measure(argument, frame) for argument in formula.arguments]
        if name in ("sqrt", "ln"):
            argument, size = parts[0]
            return np.asarray(size * np.abs((value if name == "sqrt" else 1) / argument))
        return reduce(np.fmax, [_if_chosen(value, *part) for part in parts])

    def _aggregate(
        self, formula: tree.Aggregate, body: tree.Formula, value: Array, frame: Frame
    ) -> Array | None:
        linear = formula.function.linear
        frame = frame.restricted(search.variables_in(frame, formula))
        count = evolve(formula, function=COUNT, body=None, parameter=None)
        counts = numbers.floats(fold.aggregate(count, frame).data)
        shape = (*frame.shape, value.shape[-1])
        is_affordable = np.broadcast_to(counts, shape).sum() <= MOST_TERMS_OPENED
        if not (is_affordable and self._may_cancel(body, frame)):
            absolute = builtin("abs", "arithmetic")
            assert absolute is not None
            of_sizes = evolve(formula, body=tree.Apply(body.span, body.type, absolute, (body,)))
            if not linear:
                return None
            plain = numbers.floats(fold.aggregate(of_sizes, frame).data)
            if not (is_affordable and (_is_noise(value, plain) & (value != 0)).any()):
                return plain
        results = np.broadcast_to(value, shape).reshape(-1, shape[-1])
        sizes = np.zeros(results.shape)
        for cells, term, size in self._terms(formula, body, frame, shape[-1]):
            if formula.function.name == "product":
                size = np.where(size == 0, 0.0, size * np.abs(results[cells] / term))
            elif not linear:
                size = _if_chosen(results[cells], term, size)
            (np.add if linear else np.fmax).at(sizes, cells, size)
        divisor = counts if linear == "average" else 1
        totals = (results.reshape(shape) * divisor).reshape(results.shape)
        if linear and (_is_noise(totals, sizes) & (totals != 0)).any():
            terms = self._terms(formula, body, frame, shape[-1])
            sizes = without_exact_offsets(totals, sizes, terms)
        return np.asarray(sizes.reshape(shape) / divisor)

    def _terms(
        self, formula: tree.Aggregate, body: tree.Formula, frame: Frame, samples: int
    ) -> Iterator[tuple[Array, Array, Array]]:
        """In blocks: the cell of each term, its value and its gross size, or 0 if inactive."""
        numbered = Value(np.arange(np.prod(frame.shape, dtype=int)).reshape(*frame.shape, 1))
        outer = evolve(frame, parameters={**frame.parameters, _CELL: numbered})
        for inner in blocks.term_frames(formula, outer):
            if not (active := inner.active_mask()).any():
                continue
            if samples == 1:
                active = np.asarray(active.any(axis=-1, keepdims=True))
            term, size = (
                np.broadcast_to(np.where(active, each, 0.0), (*inner.shape, samples))
                for each in self._measure(body, inner)
            )
            yield np.broadcast_to(inner.parameters[_CELL].data[..., 0], inner.shape), term, size

    def _read(self, reference: tree.Reference, frame: Frame, run: Run) -> Array | None:
        """`run` is the frame's own, or for `at`, its variant on another day."""
        table = self._table(reference, run)
        if table is None or not reference.subscripts:
            return table
        return lookup.gather(table, lookup.subscript_positions(reference, frame))

    def _table(self, reference: tree.Reference, run: Run) -> Array | None:
        run = run.case(reference.cases).owner_of(reference.name)
        tables = self._tables.setdefault(run, {})
        # In order of dependency, so that a long chain of definitions does not recurse.
        program = run.program
        behind = traverse.reachable([reference.name], partial(_terms_of, program), without=tables)
        for symbol in (
            program.symbols[name] for name in sorted(behind, key=program.rank.__getitem__)
        ):
            if symbol.name not in tables:
                recurrence = run.program.recurrences.get(symbol.name)
                names = recurrence.names if recurrence else (symbol.name,)
                tables.update(dict.fromkeys(names))
                if isinstance(symbol, Definition) and run.owner_of(symbol.name) is run:
                    self._fill_tables(run, names, recurrence is not None)
        return tables[reference.name]

    def _fill_tables(self, run: Run, names: Sequence[str], is_recurrence: bool) -> None:
        """A recurrence passes only its noise from step to step, one step in each round.

        Gross sizes would compound, in `2 * x[t - 1] - x[t - 2]`, until any value looked like noise.
        """
        tables, noisy_cells = self._tables[run], 0
        stores = {name: store for name in names if (store := run.schedule.stores.get(name))}
        self._incomplete += [
            (tables, name) for name in names if name not in stores or not stores[name].is_complete
        ]
        while True:
            found = {name: self._definition(run, name, store) for name, store in stores.items()}
            noise = {
                name: np.where(_is_noise(stores[name].data, size), np.abs(stores[name].data), 0.0)
                for name, size in found.items()
                if is_recurrence and size is not None
            }
            if (count := sum(map(np.count_nonzero, noise.values()))) <= noisy_cells:
                tables.update(found)
                return
            noisy_cells = count
            tables.update((name, 2 * each / NOISE) for name, each in noise.items())

    def _definition(self, run: Run, name: str, store: Store) -> Array | None:
        definition = run.program.definition(name)
        if store.data.dtype != np.float64 or store.data.size == 0:
            return None
        frame = Frame(run, owner=definition).over(definition.variables, definition.span)
        scale, sizes, table = float(run.program.scales.get(name, 1)), None, None
        for number, provision in enumerate(definition.provisions):
            if provision.body is not None and self._may_cancel(provision.body, frame):
                table = table or store.table()
                gives = ((table.provision == number) & ~table.is_missing)[..., None]
                inner = definitions.enter_provision(provision, frame)[0]
                size = self._branch(provision.body, inner, gives) * abs(scale)
                sizes = np.where(gives, size, 0.0 if sizes is None else sizes)
        if sizes is None or (sizes <= np.abs(store.data) * (1 + 1e-9)).all():
            return None
        return np.broadcast_to(sizes, store.data.shape)


def _terms_of(program: Program, name: str) -> Iterator[str]:
    """The definitions whose gross sizes enter this one's."""
    bodies = (each.body for each in program.symbols[name].provisions if each.body)
    for node in traverse.walk(*bodies, leaves=_TAKEN_AS_THEY_STAND):
        if isinstance(node, tree.Reference) and not node.cases:
            yield node.name


def is_sum(node: tree.Node) -> bool:
    return isinstance(node, tree.Arithmetic) and node.operators[0] in "+-"


def _is_noise(value: Array, size: Array) -> Array:
    """A size that overflowed says nothing."""
    return np.asarray((np.abs(value) <= NOISE * size) & np.isfinite(size))


def _if_chosen(result: Array, candidate: Array, size: Array) -> Array:
    """A candidate's gross size where it is the one that `min` or the like gave, and else 0."""
    return np.where(np.abs(candidate) == np.abs(result), size, 0.0)
