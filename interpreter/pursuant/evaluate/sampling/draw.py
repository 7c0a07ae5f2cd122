"""Drawing from a distribution, through its inverse CDF."""

import math
from typing import assert_never

import numpy as np

from pursuant.evaluate import formulas
from pursuant.evaluate.aggregates import blocks
from pursuant.evaluate.frame import Frame, Value, check_size
from pursuant.evaluate.sampling import correlation
from pursuant.functions.distributions import composite
from pursuant.functions.distributions.families import Distribution
from pursuant.program import tree
from pursuant.values import numbers
from pursuant.values.display import plain_number
from pursuant.values.numbers import Array


def draw(formula: tree.Draw, frame: Frame) -> Value:
    with np.errstate(all="ignore"):
        built = _distribution(formula.distribution, frame)
        values = built.quantile(_uniforms(formula, built, frame))
    if not np.isfinite(values).all():
        unbounded = ~np.isfinite(values)
        frame.refuse(unbounded, "a draw is too large to hold", formula.span)
        values = np.where(unbounded, 0.0, values)
    return Value(values)


def _uniforms(formula: tree.Draw, built: Distribution, frame: Frame) -> Array:
    run, definition = frame.run, frame.owner
    assert definition is not None
    name = definition.original_of or definition.name
    active = frame.active_mask().any(axis=-1, keepdims=True)
    *positions, active = np.broadcast_arrays(
        *(frame.positions[v] for v in definition.variables), active
    )
    shape = (*active.shape[:-1], run.samples)
    check_size(shape, formula.span, definition)
    members = [run.members(index) for index in definition.indexes]
    is_correlated = formula.span in definition.correlated_draws
    uniforms, correlated = np.empty(shape), []
    uniforms[~active[..., 0]] = 0.5
    for spot in map(tuple, np.argwhere(active)):
        cell = tuple(m.text(int(p[spot])) for m, p in zip(members, positions, strict=True))
        own = run.draws.uniforms((run.program.seed, name, cell, formula.ordinal))
        scores = correlation.scores(run, name, cell) if is_correlated else None
        if scores is not None:
            correlated.append((spot[:-1], scores))
        elif math.prod(shape[:-1]) == 1:
            return own.reshape(shape)
        uniforms[spot[:-1]] = own
    # A mixture's quantile function is not monotonic, so the values are ranked, not the uniforms.
    has_fixed_shape = correlated and built.quantile(np.array([0.5])).shape[-1] == 1
    ranked_by = built.quantile(uniforms) if has_fixed_shape else uniforms
    for spot, scores in correlated:
        rising = uniforms[spot][np.argsort(ranked_by[spot], kind="stable")]
        uniforms[spot][np.argsort(scores, kind="stable")] = rising
    return uniforms


def _floats(formula: tree.Formula, frame: Frame) -> Array:
    return numbers.floats(formulas.evaluate_required(formula, frame))


def _distribution(distribution: tree.Distribution, frame: Frame) -> Distribution:
    match distribution:
        case tree.Family(span=span, form=form, parameters=parameters):
            values = [_floats(parameter, frame) for parameter in parameters]
            invalid = ~form.valid(*values)
            if invalid.shape[-1] == 1 and frame.first_cell(invalid):
                # Parameters may be in order at 15 digits, though not in their last bits.
                values = [np.where(invalid, numbers.snapped(value), value) for value in values]
            frame.refuse(~form.valid(*values), f"{form.family} needs {form.condition}", span)
            return form.build(*values)
        case tree.Point(value=value):
            return composite.Point(_floats(value, frame))
        case tree.Mixture():
            return _mixture(distribution, frame)
        case tree.Empirical():
            return _empirical(distribution, frame)
        case tree.Limited():
            return _limited(distribution, frame)
    assert_never(distribution)


def _mixture(mixture: tree.Mixture, frame: Frame) -> Distribution:
    weights = tuple(_floats(weight, frame) for weight in mixture.weights)
    for weight, written in zip(weights, mixture.weights, strict=True):
        frame.refuse(weight < 0, "a weight of this mixture is negative", written.span)
    total = np.asarray(sum(weights))
    if pick := frame.first_cell(np.abs(total - 1) > 1e-12):
        message = (
            f"the weights of this mixture add up to {plain_number(pick(total)[0] * 100)}%, not 100%"
        )
        raise frame.fault(message, mixture.span, None, pick)
    return composite.Mixture(weights, tuple(_distribution(part, frame) for part in mixture.parts))


def _empirical(empirical: tree.Empirical, frame: Frame) -> Distribution:
    over = empirical.over
    inner = frame.over(over.variables, over.span)
    found = blocks.filter_terms(inner, tree.conjuncts(over.where), len(over.variables))
    values = _floats(empirical.term, found.frame)
    values = values if found.mask is None else np.where(found.mask, values, np.inf)
    lead = inner.shape[: found.depth]
    values = np.broadcast_to(
        values, np.broadcast_shapes(values.shape, (*lead, *[1] * (len(frame.shape) + 1)))
    )
    ranked = np.sort(values.reshape(math.prod(lead), *values.shape[found.depth :]), axis=0)
    counts = np.isfinite(ranked).sum(axis=0)
    frame.refuse(counts == 0, "there are no terms to draw from", empirical.span)
    return composite.Empirical(ranked, np.maximum(counts, 1))


def _limited(limited: tree.Limited, frame: Frame) -> Distribution:
    inner, ends = _distribution(limited.inner, frame), []
    for end, unlimited in ((limited.low, -np.inf), (limited.high, np.inf)):
        value = formulas.evaluate(end, frame)
        data = numbers.floats(value.data)
        ends.append(data if value.is_none is None else np.where(value.is_none, unlimited, data))
    low, high = ends
    frame.refuse(
        numbers.compare(">", low, high), "the lower limit is above the upper", limited.span
    )
    low, high = np.minimum(low, high), np.maximum(low, high)
    if limited.is_clip:
        return composite.Clipped(inner, low, high)
    low, high = composite.widen_to_points(inner, low, high)
    frame.refuse(~(inner.mass(low, high) > 0), "nothing is left between these limits", limited.span)
    return composite.Truncated(inner, low, high)
