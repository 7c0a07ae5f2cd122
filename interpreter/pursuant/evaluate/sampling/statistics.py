"""Statistics of an uncertain value, each with its standard error.

The errors are those of independent samples. Latin hypercube draws do at least about as well.
"""

import numpy as np
from attrs import evolve

from pursuant.check.uncertainty import uncertain_part
from pursuant.evaluate import arithmetic, formulas
from pursuant.evaluate.frame import Frame, Value, filler
from pursuant.evaluate.sampling.tails import Tail
from pursuant.program import traverse, tree
from pursuant.values import numbers
from pursuant.values.numbers import Array

_LEAST_BEYOND_PERCENTILE = 10


def statistic(formula: tree.Statistic, frame: Frame) -> Value:
    # A statistic takes in every sample, even inside a branch that only some samples take.
    active = np.asarray(frame.active_mask().any(axis=-1, keepdims=True))
    frame = evolve(frame, masks=(active,) if frame.masks else ())
    samples, name = formulas.evaluate_required(formula.operand, frame), formula.function
    level = np.array([0.5])
    if formula.level:
        level = numbers.floats(formulas.evaluate_required(formula.level, frame))
        message = "the level of a percentile is not from 0% to 100%"
        frame.refuse((level < 0) | (level > 1), message, formula.level.span)
    is_ranked = name in ("percentile", "median")
    # An event too rare to be seen moves a moment, but no percentile except an extreme one.
    is_extreme = np.minimum(level, 1 - level) * frame.run.samples < _LEAST_BEYOND_PERCENTILE
    if samples.shape[-1] == 1:
        # An `if` whose condition is the same in every sample gives just the one branch.
        if _may_be_uncertain(formula.operand, frame):
            _record_tail(frame, np.where(is_extreme | (not is_ranked), 0.0, 1.0))
        if name == "probability":
            return Value(numbers.exact(samples.astype(np.int64)))
        return Value(filler(formula.type) if name == "sd" else samples)
    samples = numbers.floats(samples)
    if is_ranked:
        level = np.clip(level, 0, 1)
        shares = np.maximum(np.minimum(level, 1 - level), 1 / samples.shape[-1])
        if is_extreme.any():
            are_equal = (samples == samples[..., :1]).all(axis=-1, keepdims=True)
            shares = np.where(is_extreme & are_equal, 0, shares)
        _record_tail(frame, shares, is_percentile=True)
        figure, error = _percentile(samples, level)
        return Value(figure, error=error)
    return _moment(formula, samples, frame)


def _may_be_uncertain(operand: tree.Formula, frame: Frame) -> bool:
    if frame.owner is None or not frame.owner.sampled:
        return False
    parameters = frozenset(v for v in traverse.free_variables(operand) if v.index is None)
    return uncertain_part(frame.run.program, operand, parameters) is not None


def _moment(formula: tree.Statistic, samples: Array, frame: Frame) -> Value:
    count, first = samples.shape[-1], samples[..., :1]
    mean = arithmetic.finite(lambda: samples.mean(axis=-1, keepdims=True), frame, formula.span)
    sd = arithmetic.finite(lambda: spread(samples), frame, formula.span)
    if formula.function == "probability":
        _record_tail(frame, np.where(sd == 0, 0, np.minimum(mean, 1 - mean)))
    elif formula.function == "sd" or frame.run.has_own_draws:
        squares = samples - mean
        squares /= np.where(sd == 0, 1, sd)
        np.square(squares, out=squares)
        kurtosis = np.square(squares, out=squares).mean(axis=-1, keepdims=True)
        # For an amount that is 0 but for a rare event, 1 / kurtosis is about that event's chance.
        _record_tail(frame, np.where(sd == 0, 0, 1 / np.maximum(kurtosis, 1)))
    if formula.function == "sd":
        return Value(sd, error=sd * np.sqrt(np.maximum(kurtosis - 1, 0) / count) / 2)
    return Value(np.where(sd == 0, first, mean), error=sd / np.sqrt(count))


def _record_tail(frame: Frame, shares: Array, is_percentile: bool = False) -> None:
    """`shares` is the part of the samples that decides each cell, or 0 for an event in none."""
    if frame.owner and frame.run.has_own_draws:
        shares = np.where(frame.active_mask(), shares, 1.0)
        least = float(shares.min(initial=1.0, where=shares > 0))
        is_extreme = is_percentile and least * frame.run.samples < _LEAST_BEYOND_PERCENTILE
        tail, tails = Tail(least, bool((shares == 0).any()), is_extreme), frame.run.tails
        tails[frame.owner.name] = tail | tails.get(frame.owner.name, Tail())


def spread(samples: Array) -> Array:
    """The standard deviation. The first sample is subtracted, so equal samples give exactly 0."""
    return np.asarray((samples - samples[..., :1]).std(axis=-1, ddof=1, keepdims=True))


def _percentile(samples: Array, level: Array) -> tuple[Array, Array]:
    """The error is half the gap between the levels one binomial standard deviation each way."""
    count = samples.shape[-1]
    # A wider window is steadier, and is scaled back.
    reach = 3 * np.sqrt(np.maximum(level * (1 - level), 1 / count) / count)
    ranked = _sorted_between(
        samples, (level - reach).min(initial=1), (level + reach).max(initial=0)
    )
    cells = np.broadcast_shapes(ranked.shape[:-1], level.shape[:-1])
    ranked = np.broadcast_to(ranked, (*cells, count))

    def at(levels: Array) -> Array:
        rank = np.broadcast_to(np.clip(levels, 0, 1) * (count - 1), (*cells, 1))
        below = np.minimum(rank.astype(np.int64), count - 2)
        low, high = (np.take_along_axis(ranked, below + step, axis=-1) for step in (0, 1))
        return np.where(rank - below == 1, high, low + (high - low) * (rank - below))

    window = np.minimum(level + reach, 1) - np.maximum(level - reach, 0)
    return at(level), (at(level + reach) - at(level - reach)) / window * reach / 3


def _sorted_between(samples: Array, low: float, high: float) -> Array:
    """A copy that is in order between these two levels. The others are merely before or after."""
    count = samples.shape[-1]
    start, end = max(int(low * count) - 3, 0), min(int(high * count) + 3, count - 1)
    if not 0 < end - start < count // 2:
        return np.sort(samples, axis=-1)
    # NumPy partitions much faster at one place than at several.
    ranked = np.partition(samples, start, axis=-1)
    ranked[..., start:].partition(end - start, axis=-1)
    ranked[..., start:end].sort(axis=-1)
    return ranked
