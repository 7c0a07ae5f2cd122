"""Applying an aggregate's entry to its terms, once they are known to be enough for it."""

from __future__ import annotations

import numpy as np
from attrs import evolve

from pursuant.diagnostics import counted
from pursuant.evaluate import arithmetic, formulas
from pursuant.evaluate.frame import Frame, Value, filler
from pursuant.functions.aggregates import LEVEL, RANK, Terms
from pursuant.program import tree
from pursuant.values import numbers
from pursuant.values.display import plain_number
from pursuant.values.numbers import Array
from pursuant.values.types import PLAIN

PARAMETER = tree.Variable("parameter", PLAIN)
"""Holds the level or rank in a frame, so that it stays with its cell when cells are regrouped."""


def with_parameter(formula: tree.Aggregate, frame: Frame) -> Frame:
    """The frame with the aggregate's level or rank, if it has one, evaluated and checked."""
    kind, parameter = formula.function.parameter, formula.parameter
    if kind is None or parameter is None:
        return frame
    values = formulas.evaluate_required(parameter, frame)
    if pick := frame.first_cell(is_invalid := kind.is_invalid(values)):
        value = numbers.as_fraction(pick(values)[0])
        shown = f"{plain_number(value * 100)}%" if kind is LEVEL else plain_number(value)
        message = f"{kind.name} must be {kind.allowed}, but is {shown}"
        raise frame.fault(message, parameter.span, kind.help, pick, frame.active_mask(is_invalid))
    return evolve(frame, parameters={**frame.parameters, PARAMETER: Value(values)})


def reduce_terms(formula: tree.Aggregate, terms: Terms, frame: Frame) -> Array:
    entry = formula.function
    given = [frame.parameters[PARAMETER].data] if entry.parameter else []
    if entry.of_no_terms is None:
        _refuse_too_few(formula, terms.count(), frame)
    result = arithmetic.without_overflow(lambda: entry.reduce(terms, *given), frame, formula.span)
    if entry.gives_member:
        members = frame.run.members(formula.over.variables[0].index or "")
        values = members.keys if frame.inexact or result.shape[-1] > 1 else members.values
        return values.take(result, mode="clip") if len(members) else filler(formula.type)
    if formula.body is None:
        inexact = frame.inexact or frame.has_intervals(formula.over.variables)
        return numbers.floats(result) if inexact or result.shape[-1] > 1 else numbers.exact(result)
    return result


def _refuse_too_few(formula: tree.Aggregate, counts: Array, frame: Frame) -> None:
    entry, needed = formula.function, np.array([formula.function.fewest_terms])
    if entry.parameter is RANK:
        needed = numbers.nearest_integers(frame.parameters[PARAMETER].data)[0]
    if pick := frame.first_cell(are_few := counts < needed):
        count, least = int(pick(counts)[0]), int(pick(needed)[0])
        has = f"only {counted(count, 'term')}"
        message = f"{entry.name} has {has}, and needs {least:,}"
        if count == 0:
            message = f"there are no terms to take the {entry.name} of"
        enough = "> 0" if least == 1 else f">= {least}"
        if entry.parameter is RANK and formula.parameter:
            enough = f">= {formula.parameter.span.text}"
        help = f"guard it: if count(…) {enough} then {entry.name}(…) else none"
        raise frame.fault(message, formula.span, help, pick, frame.active_mask(are_few))
