"""Narrows each place that the scan found down to a point, and judges whether that is a root.

SciPy ends at a point whether the sides meet there, jump past each other or pass through a pole. So
every point is judged afresh, by comparing its gap with the gaps a small step to each side.
"""

import numpy as np
from attrs import frozen
from scipy.optimize import elementwise

from pursuant.evaluate.solve.equation import EPSILON, Equation
from pursuant.evaluate.solve.scan import joined, scan, small_size
from pursuant.values.numbers import Array

_STEP = 1e-6
"""A small step, as a share of the size of the unknown. Roots as close as this count as one."""
_MOST_ROUNDS = 120


@frozen(eq=False)
class Findings:
    """Each list is an array of elements, and then arrays of points."""

    roots: list[Array]
    """Distinct, and in rising order for each element."""
    stretches: list[Array]
    """The two ends of a stretch all along which the sides are equal."""
    jumps: list[Array]
    """Where the sides cross without meeting."""
    evaluated: Array


@np.errstate(all="ignore")
def search(equation: Equation, elements: Array) -> Findings:
    found = scan(equation, elements)
    touching, from_dips = _explore_dips(equation, *found.dips)
    at_edges, from_edges = _explore_edges(equation, *found.edges)
    # A second root may lie between one that is on a point of the scan and the next point.
    on_point, before, at, after = found.equal
    step = _step(equation, on_point, at)
    beside = joined([on_point, before, at - step], [on_point, at + step, after])
    beside = _only(beside[1] < beside[2], beside)
    *crossed, is_crossing = _narrow(
        equation, *joined(found.crossings, from_dips, from_edges, beside)
    )
    elements, ended = joined(crossed, [on_point, at], touching, at_edges)
    is_crossing = np.concatenate([is_crossing, np.zeros(len(ended) - len(is_crossing), bool)])

    points = _rounded(equation, elements, ended, _step(equation, elements, ended))
    step = _step(equation, elements, points)
    gap = equation.gap(points, elements)
    holds, is_flat = _judge(equation, elements, points, gap, step)
    is_jump = is_crossing & ~holds
    holds[is_jump] = _is_step_of_one_sample(equation, elements[is_jump], ended[is_jump])

    flat = elements[is_flat]
    start, end = (_end_of_stretch(equation, flat, points[is_flat], e) for e in equation.ends)
    is_point = _is_one_root(equation, flat, start, end)
    step[is_flat] = np.maximum(step[is_flat], (end - start) / 2)
    points[is_flat] = _rounded(equation, flat, start / 2 + end / 2, step[is_flat])
    return Findings(
        _distinct(*_only(holds, [elements, points, gap, step])),
        _only(~is_point, [flat, start, end]),
        _only(is_jump & ~holds, [elements, np.where(np.abs(points) < step, 0, points)]),
        found.evaluated,
    )


def _only(mask: Array, arrays: list[Array]) -> list[Array]:
    return [array[mask] for array in arrays]


def _step(equation: Equation, elements: Array, points: Array) -> Array:
    small = small_size(equation.low[elements], equation.high[elements])
    return np.asarray(_STEP * np.maximum(np.abs(points), small))


def _narrow(equation: Equation, elements: Array, start: Array, end: Array) -> list[Array]:
    """The best point of each bracket, and whether the gap really changes sign in it."""
    if not len(elements):
        return [elements, start, np.zeros(0, dtype=bool)]
    result = elementwise.find_root(
        lambda points, which: equation.measure(points, which)[0],
        (start, end),
        args=(elements,),
        # Any finer, and rounding error in the sides would leave it to bisect for many rounds.
        tolerances={"xrtol": 2e-14, "xatol": _STEP * _step(equation, elements, 0 * start).min()},
        maxiter=_MOST_ROUNDS,
    )
    gaps = np.nan_to_num(np.abs(result.f_bracket), nan=np.inf)
    is_first, is_crossing = gaps[0] < gaps[1], result.status != -1
    best, other = np.where(is_first, *result.bracket), np.where(~is_first, *result.bracket)
    # A straight line across the last bracket gives the last digits.
    share = np.nan_to_num(gaps.min(axis=0) / gaps.sum(axis=0)) * is_crossing
    points = best + (other - best) * share
    return [elements, np.where(np.isnan(points), start, points), is_crossing]


def _explore_dips(
    equation: Equation, elements: Array, before: Array, at: Array, after: Array
) -> tuple[list[Array], list[Array]]:
    """The bottom of each dip, where the sides may touch; or if they cross there, two brackets."""
    if not len(elements):
        return [elements, at], [elements, before, after]
    result = elementwise.find_minimum(
        lambda points, which, sign: sign * equation.gap(points, which),
        (before, at, after),
        args=(elements, np.sign(equation.gap(at, elements))),
        tolerances={"xrtol": 1e-12, "frtol": 1e-6},
        maxiter=_MOST_ROUNDS,
    )
    bottom, crosses = np.where(np.isnan(result.x), at, result.x), result.f_x < 0
    halves = [elements, before, bottom], [elements, bottom, after]
    return _only(~crosses, [elements, bottom]), joined(*(_only(crosses, half) for half in halves))


def _explore_edges(
    equation: Equation, elements: Array, good: Array, bad: Array
) -> tuple[list[Array], list[Array]]:
    """Bisect towards where the equation stops having a value, while the gap may yet close.

    Returns the points that got all the way, and a bracket wherever the gap changed sign.
    """
    gap, brackets = equation.gap(good, elements), [[elements[:0], good[:0], good[:0]]]
    last_fall = np.zeros(len(elements))
    for _ in range(_MOST_ROUNDS // 2):
        if not len(elements):
            break
        middle = good / 2 + bad / 2
        found = equation.gap(middle, elements)
        crosses, fails = (np.sign(gap) * found <= 0) & (gap != 0), np.isnan(found)
        brackets.append(_only(crosses, [elements, np.fmin(good, middle), np.fmax(good, middle)]))
        fall = np.abs(gap) - np.abs(found)
        is_closing = (np.abs(found) <= 100 * fall) | (fall > last_fall) | (middle == good)
        pairs = (good, middle), (middle, bad), (gap, found), (last_fall, fall)
        state = [elements, *(np.where(fails, old, new) for old, new in pairs)]
        elements, good, bad, gap, last_fall = _only(~crosses & (fails | is_closing), state)
    return [elements, good], joined(*brackets)


def _rounded(equation: Equation, elements: Array, points: Array, reach: Array) -> Array:
    """Move each point to a round number within reach, if that is as good a root."""
    points, is_open = points.copy(), np.ones(len(points), dtype=bool)
    place = np.floor(np.log10(np.abs(points)))
    for digits in (0, 3, 6, 10):
        # Powers of ten are exact only above 1, so one of these two is 1.
        up, down = (10.0 ** np.maximum(sign * (digits - 1 - place), 0) for sign in (1, -1))
        near = np.rint(points * up / down) * down / up if digits else np.zeros(len(points))
        is_open &= near != points
        is_inside = (equation.low[elements] <= near) & (near <= equation.high[elements])
        reach = reach if digits < 10 else _STEP * _step(equation, elements, points)
        tried = np.flatnonzero(is_open & is_inside & (np.abs(near - points) <= reach))
        which, old, new = elements[tried], points[tried], near[tried]
        (gap, size), (new_gap, _) = equation.measure(old, which), equation.measure(new, which)
        # Rounding error inside a side, as in a net present value, moves a root by about this much.
        is_close = np.abs(new - old) <= _STEP * _step(equation, which, old)
        if not digits:
            # If a tiny value bears on the gap at all, it is no mere error for zero.
            is_close &= equation.measure(old * (1 + _STEP), which)[0] == gap
        is_as_good = np.abs(new_gap) <= np.maximum(np.abs(gap), EPSILON * size)
        taken = tried[is_as_good | (is_close & ~np.isnan(new_gap))]
        points[taken], is_open[taken] = near[taken], False
    return points


def _judge(
    equation: Equation, elements: Array, points: Array, gap: Array, step: Array
) -> tuple[Array, Array]:
    """Whether the equation holds at each point, and whether it also holds a step away."""
    beside = []
    for moved in (points - step, points + step):
        inside = np.clip(moved, equation.low[elements], equation.high[elements])
        is_apart = np.abs(inside - points) >= step / 2
        beside.append(np.where(is_apart, equation.gap(inside, elements), np.nan))
    holds = (gap == 0) | (np.abs(gap) <= np.fmin(*(np.abs(each - gap) for each in beside)) / 1000)
    return holds, holds & ((beside[0] == 0) | (beside[1] == 0))


def _is_step_of_one_sample(equation: Equation, elements: Array, points: Array) -> Array:
    """Whether a jump is only a statistic's. An `if` on a statistic can make a real one of that."""
    width = 2 * _STEP * _step(equation, elements, points)
    before, after = points - width, points + width
    jump = np.abs(equation.gap(after, elements) - equation.gap(before, elements))
    whole = np.nansum([np.abs(equation.gap(end[elements], elements)) for end in equation.ends], 0)
    is_small = jump <= whole * min(0.2, 10 / np.sqrt(equation.frame.run.samples))
    return np.asarray(is_small & equation.is_within_sampling_error(elements, before, after))


def _end_of_stretch(equation: Equation, elements: Array, points: Array, limits: Array) -> Array:
    """The furthest point from each of these, towards a limit, at which the sides are equal."""
    outside = limits[elements]
    inside = np.where(equation.gap(outside, elements) == 0, outside, points)
    for _ in range(_MOST_ROUNDS):
        is_open = np.abs(outside - inside) > _step(equation, elements, inside) / 10_000
        if not is_open.any():
            break
        rows, middle = np.flatnonzero(is_open), (inside / 2 + outside / 2)[is_open]
        is_equal = equation.gap(middle, elements[rows]) == 0
        inside[rows[is_equal]], outside[rows[~is_equal]] = middle[is_equal], middle[~is_equal]
    return inside


def _is_one_root(equation: Equation, elements: Array, start: Array, end: Array) -> Array:
    """Whether a stretch is only one root, blurred by rounding error or by sampling error."""
    low, high, width = equation.low[elements], equation.high[elements], end - start
    is_faint = []
    for point in (start - width, end + width):
        gap, size = equation.measure(np.clip(point, low, high), elements)
        is_faint.append(np.abs(gap) <= 1000 * EPSILON * size)
    is_blurred = is_faint[0] & is_faint[1] & (width < (high - low) / 10)
    step = _step(equation, elements, start) / 1000
    is_inner = ~is_blurred & (low < start - step) & (end + step < high)
    around = _only(is_inner, [elements, start - step, end + step])
    is_blurred[is_inner] = equation.is_within_sampling_error(*around)
    return np.asarray(is_blurred)


def _distinct(elements: Array, points: Array, gap: Array, reach: Array) -> list[Array]:
    """Of roots within reach of each other, keep the best, and of equal ones the roundest."""
    order = np.lexsort([points, elements])
    elements, points, gap, reach = _only(order, [elements, points, gap, reach])
    is_new = np.ones(len(points), dtype=bool)
    is_new[1:] = (np.diff(elements) != 0) | (np.diff(points) > reach[1:] + reach[:-1])
    if is_new.all():
        return [elements, points]
    order = np.lexsort([np.char.str_len(points.astype(str)), np.abs(gap), np.cumsum(is_new)])
    return [elements[is_new], points[order][is_new]]
