"""Uncertain figures, with a row for each sample.

A sample is treated as one more subscript, `SAMPLE`, so the usual compiler serves. An uncertain
figure has two ranges: its samples, which other formulas read, and their mean, for the reader.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from attrs import evolve

from pursuant.documents.workbook.cell_range import CellRange
from pursuant.documents.workbook.cell_values import NONE
from pursuant.documents.workbook.formula_text import Text, fill
from pursuant.documents.workbook.layout import Layout
from pursuant.documents.workbook.lowering import SAMPLE
from pursuant.documents.workbook.rows import Rows
from pursuant.evaluate.formulas import evaluate
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.functions.distributions.families import FORMS
from pursuant.program import tree
from pursuant.program.symbols import Definition
from pursuant.values.cell_names import cell_name
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.types import PLAIN, Quantity

MOST_SAMPLES = 5_000
MOST_SAMPLED_CELLS = 2_000_000
MOST_SAMPLED_COLUMNS = 2_000
_UNIFORM = next(form for form in FORMS if form.family == "uniform")


class NoRoomForSamples(Exception):
    """The samples are over a limit, so the model must be built again without them."""


class Samples:
    """Places the samples of uncertain figures, and the random numbers that they are drawn with."""

    def __init__(self, layout: Layout, has_room: bool) -> None:
        self._layout, self.has_room = layout, has_room
        self._members: dict[int, Members] = {}
        self._cells = self._columns = 0

    def are_live(self, run: Run) -> bool:
        return self.has_room and run.samples <= MOST_SAMPLES

    def members(self, run: Run) -> Members:
        """The samples as an index, numbered from 1."""
        if run.samples not in self._members:
            keys = np.arange(1.0, run.samples + 1)
            self._members[run.samples] = Members("Sample", PLAIN, keys, run.labels)
        return self._members[run.samples]

    def require_room(self, axes: Sequence[Members]) -> None:
        """Count a range that has the samples as one of its axes."""
        self._cells += math.prod(map(len, axes))
        self._columns += math.prod(len(a) for a in axes if a not in self._members.values())
        if self._cells > MOST_SAMPLED_CELLS or self._columns > MOST_SAMPLED_COLUMNS:
            raise NoRoomForSamples

    def add(self, means: CellRange) -> CellRange:
        """Place the samples of an uncertain figure. Its formulas are compiled later."""
        run, axes = means.run, (*means.axes, self.members(means.run))
        self.require_room(axes)
        results = _every_sample(means)
        means.samples = CellRange(
            run, means.name, means.label, means.type, axes, results, means.span, means.definition,
            sample_axis=len(means.axes),
        )  # fmt: skip
        self._layout.place(means.samples, None)
        # The mean of equal samples may be off in its last digit, which would show in an input.
        values = results.values.astype(float)
        is_certain = (values == values[..., :1]).all(axis=-1) & ~results.is_none.any(axis=-1)
        exact = np.where(is_certain, values[..., 0], means.results.values.astype(float))
        means.results = evolve(means.results, values=exact)
        return means.samples

    def add_draws(self, draw: tree.Draw, rows: Rows) -> CellRange:
        """Place the random numbers, from 0 to 1, with which one cell of a figure makes a draw."""
        run, definition, span = rows.run, rows.cells.definition, draw.span
        assert definition is not None
        axes = (self.members(run),)
        self.require_room(axes)
        cell = {variable: rows.positions[variable][:1] for variable in definition.variables}
        ends = tuple(tree.Literal(span, PLAIN, Fraction(end)) for end in (0, 1))
        uniform = tree.Draw(span, PLAIN, tree.Family(span, _UNIFORM, ends), draw.ordinal)
        values = evaluate(uniform, Frame(run, positions=cell, owner=definition)).data.ravel()
        never = np.zeros(run.samples, dtype=bool)
        members = run.member_texts(definition.name, [int(at[0]) for at in cell.values()])
        name = f"draw for {cell_name(rows.cells.name, members)}"
        results = Table(values, never, never, never)
        draws = CellRange(run, name, rows.cells.label, PLAIN, axes, results, span, sample_axis=0)
        self._layout.place(draws, None, "Draws")
        draws.reasons["it is a random number"] = None
        return draws


def _every_sample(means: CellRange) -> Table:
    assert means.definition is not None
    run, results = means.run, means.results
    shape = (*results.values.shape, run.samples)
    values = np.zeros(shape, dtype=float if isinstance(means.type, Quantity) else bool)
    is_none = np.zeros(shape, dtype=bool)
    for position in map(tuple, np.argwhere(~results.is_missing).tolist()):
        cell = run.cell(means.definition.name, position)
        values[position] = cell.samples
        is_none[position] = False if cell.is_none is None else cell.is_none

    def repeated(array: Array) -> Array:
        return np.broadcast_to(np.asarray(array)[..., None], shape)

    return Table(values, is_none, repeated(results.is_missing), repeated(results.provision))


def samples_of(cells: CellRange, positions: Sequence[Array], rows: Rows) -> Text:
    """All the samples of the cell at these positions, as a range."""
    every = np.zeros(1, dtype=np.int64), np.array([len(cells.axes[-1]) - 1])
    text = cells.subrange([*((each, each) for each in positions), every], rows.sheet)
    assert text is not None
    return text


def mean_of_samples(may_be_none: bool, rows: Rows) -> Text:
    """For a condition, it is the share of the samples in which it holds."""
    assert rows.cells.samples is not None
    samples = samples_of(rows.cells.samples, list(rows.positions.values()), rows)
    form = "AVERAGE(#1)"
    if not isinstance(rows.cells.type, Quantity):
        form = f'SUMPRODUCT(--(#1=TRUE))/SUMPRODUCT(--(#1<>"{NONE}"))'
    if may_be_none:
        form = f'IF(COUNTIF(#1,"{NONE}")=ROWS(#1),"{NONE}",{form})'
    return fill(form, samples)


def copy_to_samples(definition: Definition, rows: Rows) -> Text:
    """A certain cell of an uncertain figure is the same in every sample."""
    means = rows.model.range_of(rows.run, definition.name)
    assert means is not None
    return means.refer_to([at for v, at in rows.positions.items() if v is not SAMPLE], rows.sheet)
