"""Evaluates a `Root`: the one root of each element, or else an error that says what was found."""

import numpy as np
from attrs import evolve

from pursuant.diagnostics import RuleError, listing
from pursuant.evaluate.frame import Frame, Value
from pursuant.evaluate.solve.equation import Equation
from pursuant.evaluate.solve.search import Findings, search
from pursuant.program import tree
from pursuant.program.symbols import item_of
from pursuant.values import numbers
from pursuant.values.display import format_amount
from pursuant.values.numbers import Array
from pursuant.values.types import Quantity, Type
from pursuant.values.unit_registry import simplified


def evaluate(root: tree.Root, frame: Frame) -> Value:
    run, unknown, cells = frame.run, frame.owner, frame.active_cells()
    assert unknown is not None
    roots = np.zeros((*frame.shape, run.samples if unknown.uncertain else 1))
    if not len(cells):
        return Value(roots)
    # Cells are sought together only if they differ in nothing but the parallel indexes.
    parallel = run.program.goals[unknown.name].parallel
    group, firsts = frame.take(cells).distinct(
        [variable for variable in unknown.variables if variable.index not in parallel]
    )
    for together in (cells[group == number] for number in range(len(firsts))):
        roots.reshape(-1, roots.shape[-1])[together] = _solve(Equation(root, frame.take(together)))
    return Value(roots)


def _solve(equation: Equation) -> Array:
    is_active = np.broadcast_to(equation.frame.active_mask(), equation.shape).ravel()
    found = search(equation, np.flatnonzero(is_active))
    elements, points = found.roots
    is_wrong = is_active & (np.bincount(elements, minlength=len(is_active)) != 1)
    is_wrong[found.stretches[0]] = True
    if is_wrong.any():
        raise _fault(equation, found, is_wrong)
    equation.record_tails(points, elements)
    roots = np.zeros(equation.shape)
    roots.ravel()[elements] = points + 0.0
    return roots


@np.errstate(all="ignore")
def _fault(equation: Equation, found: Findings, is_wrong: Array) -> RuleError:
    """The error of the first element that does not have exactly one root."""
    root, frame, element = equation.root, equation.frame, int(is_wrong.argmax())
    assert frame.owner is not None
    currency, cells = frame.run.program.currency, is_wrong.reshape(equation.shape)
    unit = frame.owner.unit if frame.owner.type == root.type else None

    def text(number: float, type: Type = root.type, unit: str | None = unit) -> str:
        assert isinstance(type, Quantity)
        shown = type.unit if unit else simplified(type.unit)
        amount = numbers.as_fraction(float(f"{number:.10g}")) * type.unit.factor_to(shown)
        return format_amount(amount * shown.display_factor, unit or str(shown), currency)

    def own(places: list[Array]) -> list[list[str]]:
        return [[*map(text, points[places[0] == element])] for points in places[1:]]

    def sides_at(end: float) -> str:
        sides = equation.sides(np.array([end]), np.array([element]))[:, 0]
        if np.isnan(sides).any() and equation.error:
            return f"at {text(end)} there is an error ({equation.error.diagnostics[0].message})"
        left, right = (text(side, root.left.type, None) for side in sides)
        return f"at {text(end)} the sides are {left} and {right}"

    low, high = (float(end[element]) for end in equation.ends)
    span = f"from {text(low)} to {text(high)}"
    (roots,), (jumps,), (starts, ends) = own(found.roots), own(found.jumps), own(found.stretches)
    if starts:
        message = f"the sides are equal all the way from {starts[0]} to {ends[0]}"
        advice = "write an equation that only one value meets"
    elif roots:
        message = f"there are {len(roots)} roots {span}: {listing(roots)}"
        advice = "narrow the range to the one that is meant"
    elif jumps:
        message = f"the sides cross only by a jump, at {listing(dict.fromkeys(jumps))}"
        advice = "look for rounding, an `if`, or a division by zero there"
    else:
        message, advice = f"there is no root {span}", "widen the range, or check the equation"
    help = f"{sides_at(low)}, and {sides_at(high)}; {advice}"
    if not found.evaluated[element] and equation.error:
        cause, name = equation.error.diagnostics[0], item_of(frame.owner)
        help = f"no value of {name} {span} avoids this" + (f"; {cause.help}" if cause.help else "")
        error = RuleError(evolve(cause, help=help))
        frame.run.record_failure(error, frame, cells)
        return error
    pick = frame.first_cell(cells)
    assert pick is not None
    return frame.fault(message, root.span, help, pick, cells)
