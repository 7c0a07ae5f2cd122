"""The step of a cell that `solve` gives, whose equation leads back to the cell itself."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from attrs import frozen

from pursuant.evaluate.frame import Frame
from pursuant.program import traverse, tree
from pursuant.results.display_value import Shown, show_part
from pursuant.results.figure import Cell
from pursuant.trace.observer import Observer
from pursuant.values import numbers

if TYPE_CHECKING:
    from pursuant.trace.steps import Step

_MOST_EXPLORED = 600


def observe(root: tree.Root, cell: Cell, frame: Frame, observer: Observer) -> list[Shown]:
    """Observe the range and the equation, and return the two sides at the root."""
    for end in (root.low, root.high):
        observer.evaluate(end, frame)
    if cell.definition.original_of:
        # In the run, the name has its amended value, at which the equation need not hold.
        from pursuant.evaluate.solve.equation import Equation

        value = cell.run.cell(cell.definition.name, cell.position).samples
        frame = Equation(root, frame.take(frame.active_cells())).frame_with(numbers.floats(value))
    return [
        show_part(frame.run, side, observer.evaluate(side, frame).data.ravel(), mean_only=True)
        for side in (root.left, root.right)
    ]


@frozen(eq=False)
class Loop:
    """The steps behind a root, split by whether they rest on it in turn."""

    through: list[Step]
    """Of those that do, the nearest one of each formula."""
    given: list[Step]
    """The nearest steps that do not."""


def loop_behind(solved: Step) -> Loop:
    """Of a long loop, only the nearest part is explored."""
    cell = solved.cell
    goal = cell.run.program.goals[cell.definition.name]
    steps, readers, moved = [solved], defaultdict[str, list[str]](list), [solved.name]
    seen, explored = {solved.name}, 0
    for step in steps:
        name, is_own = step.cell.definition.name, step.cell.position == cell.position
        if name not in goal.moved or (step.cell.prefix, step.cell.suffix) != (
            cell.prefix,
            cell.suffix,
        ):
            continue
        is_cell = step.origin is not None
        if step is not solved and is_cell and (name == goal.name or name in goal.held):
            moved += [step.name] if name == goal.name and is_own else []
        elif (explored := explored + 1) > _MOST_EXPLORED:
            moved.append(step.name)
        else:
            for operand in step.operands:
                readers[operand.name].append(step.name)
                if operand.name not in seen:
                    seen.add(operand.name)
                    steps.append(operand)
    inside = traverse.reachable(moved, readers.__getitem__)
    through = {solved.span: solved}
    for step in (step for step in steps if step.name in inside and step.origin):
        through.setdefault(step.span, step)
    return Loop(
        list(through.values())[1:],
        [s for s in steps if s.name not in inside and not inside.isdisjoint(readers[s.name])],
    )
