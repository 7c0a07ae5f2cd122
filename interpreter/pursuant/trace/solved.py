"""What a cell rests on when it has no formula, since an optimisation or a fit gives it."""

from __future__ import annotations

from collections import deque
from itertools import islice
from typing import TYPE_CHECKING

from attrs import evolve

from pursuant.check.shadow_prices import price_name
from pursuant.evaluate import formulas, least_squares
from pursuant.evaluate.frame import Frame
from pursuant.program.symbols import Origin
from pursuant.results.figure import Cell
from pursuant.trace.observer import Observer

if TYPE_CHECKING:
    from pursuant.trace.steps import CellStep, Step


def solved_from(start: CellStep, most: int) -> list[Step]:
    """What a cell that the solver gives rests on.

    A choice rests on the constraints that bind it, and a shadow price on its constraint. A
    constraint rests on the nearest cells that do not depend on any choice.
    """
    cell, program = start.cell, start.cell.run.program
    if start.origin is Origin.CHOICE:
        binding = cell.run.optimum().binding(cell.definition.name, cell.position)
        return [
            start.tracer.step(evolve(cell, definition=program.definition(name), position=position))
            for name, position in islice(binding, most)
        ]
    problem = cell.definition.problem
    assert problem is not None
    if start.origin is Origin.PRICE:
        own = next(c for c in problem.constraints if price_name(c) == cell.definition.name)
        return [start.tracer.step(evolve(cell, definition=program.definition(own)))]
    known: dict[str, Step] = {}
    pending = deque(start.operands)
    for _ in range(10 * most):
        if not pending or len(known) == most:
            break
        step = pending.popleft()
        if step.origin is None:  # It is a term of an aggregate.
            pending.extend(step.uses)
        elif step.cell.run is not cell.run or step.cell.definition.name not in problem.varying:
            known[step.name] = step
        elif not step.cell.definition.role:
            pending.extend(step.uses)
    return list(known.values())


def observe_fit(cell: Cell, observer: Observer) -> None:
    fit = cell.definition.fit
    assert fit is not None
    frame = least_squares.observations(fit, Frame(cell.run))
    own = dict(zip((v.name for v in cell.definition.variables), cell.position, strict=True))
    # Where every fitted name has a subscript, each of its members is a fit of its own.
    fitted = [cell.run.program.definition(name).variables for name in fit.names]
    for variable in fit.over.variables:
        if all(any(v.name == variable.name for v in variables) for variables in fitted):
            frame = frame.masked(frame.positions[variable] == own[variable.name])
    # No frame has this depth, so every read counts as one inside an aggregate.
    observer.depth = -1
    for side in (fit.left, fit.right):
        formulas.evaluate(side, evolve(frame, observer=observer))
    observer.in_aggregates = [r for r in observer.in_aggregates if r.name not in fit.names]
