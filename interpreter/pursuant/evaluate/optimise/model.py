"""A case's constraints and objective as the entries of one sparse matrix."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from pursuant.check.shadow_prices import price_name
from pursuant.diagnostics import Mark, listing
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame, check_size
from pursuant.evaluate.linear import Entries, Triplets, number_cells
from pursuant.program.symbols import Problem
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

AT_MOST, EQUAL, AT_LEAST, UNUSED = 0, 1, 2, 3
_SENSES = {"<=": AT_MOST, "==": EQUAL, ">=": AT_LEAST}


@frozen(eq=False)
class Model:
    """Each row is a left side minus a right side, compared with 0. The objective's row is last."""

    columns_of: Mapping[str, Array]
    rows_of: Mapping[str, Array]
    binary: Array
    integer: Array
    """The columns that must be whole, binaries among them."""
    sign: float
    """-1 for `maximise`. Costs are multiplied by it, so a subproblem is always minimised."""
    senses: Array
    priced: Array
    """The rows whose shadow prices are asked for."""
    certain: Triplets
    sampled: Triplets
    samples: int
    """1 if nothing in it is uncertain."""
    omitted: Mapping[str, tuple[int, ...]]
    """The shape of each constraint whose `where` holds in no cell. It has no rows."""


def build(run: Run, problem: Problem) -> Model:
    program = run.program
    names = (*problem.choices, *problem.constraints, *problem.carried)
    shapes = {name: run.shape_of(name) for name in names}
    for name, shape in shapes.items():
        check_size(shape, program.symbols[name].span, program.definition(name))
    frames = {name: _frame(run, problem, name) for name in (*problem.constraints, *problem.carried)}
    omitted = {n: shapes[n] for n in problem.constraints if _applies_nowhere(frames[n])}
    # A recurrence gets columns of its own, since written out it would grow with the square.
    columns_of, width = number_cells({n: shapes[n] for n in (*problem.choices, *problem.carried)})
    rows_of, height = number_cells({n: shapes[n] for n in frames if n not in omitted})
    (binary, integer), priced = np.zeros((2, width), dtype=bool), np.zeros(height, dtype=bool)
    senses = np.full(height, EQUAL, dtype=np.int8)
    for name, kind in problem.choices.items():
        binary[columns_of[name]], integer[columns_of[name]] = kind == "binary", kind != "amount"
    entries = Entries(columns_of, problem.through)
    for name, rows in rows_of.items():
        definition, constraint = program.definition(name), problem.constraints.get(name)
        frame = frames[name]
        if constraint is None:
            entries.add_definition(definition, frame, rows[..., None])
            entries.add_columns(rows.ravel(), columns_of[name].ravel(), -1.0)
            continue
        applies = np.broadcast_to(frame.active_mask(), (*frame.shape, 1))[..., 0]
        senses[rows] = np.where(applies, _SENSES[constraint.operator], UNUSED)
        priced[rows] = applies & (price_name(name) in program.symbols)
        entries.add(constraint.left, frame, rows[..., None], 1.0)
        entries.add(constraint.right, frame, rows[..., None], -1.0)
    objective = program.definition(program.objective)
    entries.add_definition(objective, Frame(run, owner=objective), np.array([height]))
    sampled = entries.sampled(run.samples)
    samples = run.samples if len(sampled[0]) else 1
    check_size((width + height, samples), objective.span, None)
    certain = entries.certain()
    sign = -1.0 if problem.goal == "maximise" else 1.0
    return Model(
        columns_of,
        rows_of,
        binary,
        integer,
        sign,
        senses,
        priced,
        certain,
        sampled,
        samples,
        omitted,
    )


def _frame(run: Run, problem: Problem, name: str) -> Frame:
    """The cells of a constraint or a recurrence, masked by the constraint's `where`."""
    definition, constraint = run.program.definition(name), problem.constraints.get(name)
    frame = Frame(run, owner=definition).over(definition.variables, definition.span)
    if constraint is None or constraint.where is None:
        return frame
    return frame.masked(formulas.evaluate_required(constraint.where, frame))


def _applies_nowhere(frame: Frame) -> bool:
    return not np.any(frame.active_mask())


def cells_at(
    numbers_of: Mapping[str, Array], numbers: Array
) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The name and cell of each of these rows or columns."""
    for name, own in numbers_of.items():
        places = np.unique(numbers) - (own.flat[0] if own.size else 0)
        for place in places[(places >= 0) & (places < own.size)]:
            yield name, tuple(map(int, np.unravel_index(place, own.shape)))


def name_cells(run: Run, numbers_of: Mapping[str, Array], numbers: Array) -> tuple[str, list[Mark]]:
    """The cells, a few of each name, and where those names are declared."""
    by_name: dict[str, list[tuple[int, ...]]] = {}
    for name, cell in cells_at(numbers_of, numbers):
        by_name.setdefault(name, []).append(cell)
    groups = [
        run.cell_name(name, cell) if number < 3 else f"{len(cells) - 3:,} more of {name}"
        for name, cells in by_name.items()
        for number, cell in enumerate(cells[:4])
    ]
    return listing(groups, most=40), [Mark(run.program.symbols[name].span) for name in by_name]
