"""Figures: single cells, each with its unit, its clause and its sampling error."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from attrs import asdict, evolve, field, frozen

from pursuant.check.uncertainty import uncertain_part
from pursuant.diagnostics import Citation, DataLocation, RuleError, fault
from pursuant.evaluate.inputs.missing import MissingInput
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import CellValue
from pursuant.program.program import Definition, Provision, citation_of
from pursuant.results.display_value import Plain, Shown, Summary, shown
from pursuant.results.request import Target, find, work_out
from pursuant.values.cell_names import cell_name
from pursuant.values.display import gap_in_words
from pursuant.values.numbers import Array
from pursuant.values.types import Quantity

LONG_TABLE = 100
"""A definition with more cells than this is left out unless it is asked for by name."""
_REPLICATES = 24
_REPLICATE_SAMPLES = 4000


@frozen(slots=False, eq=False)
class Figure:
    """One number, truth, label or time that a case determines."""

    name: str
    """As the command line writes it: limit[gas]."""
    label: str | None
    _shown: Shown = field(repr=False)
    _citation: Citation | None = field(repr=False)
    _error: Callable[[], float | None] = field(repr=False)
    optimality_gap: float | None = None
    """For a figure that rests on a solution not proven optimal: how far off its cost may be."""

    @property
    def value(self) -> Plain:
        """A number in `unit` (22.1 for %), a truth, or text. None for none, or if uncertain."""
        return self._shown.plain

    @property
    def unit(self) -> str:
        return self._shown.unit

    @property
    def summary(self) -> Summary | None:
        """For an uncertain value: its mean, sd, p10, p50 and p90."""
        return self._shown.content if isinstance(self._shown.content, Summary) else None

    @property
    def clause(self) -> str | None:
        return str(self._citation) if self._citation and self._citation.key else None

    @property
    def assumption(self) -> str | None:
        """The author's reason, if the figure stands under an assumption and not a clause."""
        return self._citation.heading if self._citation and self._citation.is_assumption else None

    @cached_property
    def standard_error(self) -> float | None:
        """For a figure that rests on samples."""
        return self._error()

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = asdict(self.summary) if self.summary else {"value": self.value}
        fields |= {"unit": self.unit, "clause": self.clause}
        if self.assumption is not None:
            fields["assumption"] = self.assumption
        if self.standard_error is not None:
            fields["standard_error"] = self.standard_error
        if self.optimality_gap is not None:
            fields["optimality_gap"] = self.optimality_gap
        return fields

    def with_error(self) -> str:
        """As `str` gives it, followed by any standard error and any doubt that it is optimal."""
        text = str(self)
        if error := self.standard_error:
            text += f" ± {evolve(self._shown, content=float(f'{error:.2g}')).text()}"
        return f"{text}, {gap_in_words(self.optimality_gap)}" if self.optimality_gap else text

    def __str__(self) -> str:
        return self._shown.text()

    def __repr__(self) -> str:
        return f"<Figure {self.name} = {self}>"


@frozen
class Cell:
    """A worked-out cell, with all that is known of it. `Figure` is its public face."""

    run: Run
    definition: Definition
    position: tuple[int, ...]
    prefix: str = ""
    """As in `last_year.`, for a cell of another case."""
    suffix: str = ""
    """As in ` at 2019-01-01`, for a dated value on another day than the case's."""

    @property
    def members(self) -> tuple[str, ...]:
        return self.run.member_texts(self.definition.name, self.position)

    @property
    def name(self) -> str:
        original = self.definition.original_of
        name = self.definition.name
        if original:
            twins = [
                s
                for s in self.run.program.symbols.values()
                if isinstance(s, Definition) and s.original_of == original
            ]
            name = "original " * (len(twins) - twins.index(self.definition)) + original
        return self.prefix + cell_name(name, self.members) + self.suffix

    @property
    def value(self) -> CellValue:
        return self.run.cell(self.definition.name, self.position)

    @property
    def samples(self) -> Array:
        """The samples in which it is not none. There is one, unless the value is uncertain."""
        value = self.value
        if value.is_none is None:
            return value.samples
        samples, is_none = np.broadcast_arrays(value.samples, value.is_none)
        return np.asarray(samples[~is_none])

    @property
    def shown(self) -> Shown:
        definition, value = self.definition, self.value
        samples, is_none = value.samples, value.is_none
        body = definition.provisions[value.provision].body
        # One uncertain cell gives the whole array its samples, and its neighbours repeat a value.
        is_given = len(samples) > 1 and not definition.role
        if is_given and not (body and uncertain_part(self.run.program, body)):
            samples, is_none = samples[:1], None if is_none is None else is_none[:1]
        return shown(self.run, definition.type, definition.unit, samples, is_none)

    @property
    def provision(self) -> Provision:
        return self.definition.provisions[self.value.provision]

    @property
    def place(self) -> DataLocation | None:
        """For a cell read from a file: that file, its row and column, and what is written there."""
        if self.provision.read is None:
            return None
        return self.run.inputs.reads.place(self.definition, self.provision, self.position)

    @property
    def citation(self) -> Citation | None:
        return citation_of(self.definition, self.provision)

    @property
    def figure(self) -> Figure:
        label, gap = self.definition.label, self.optimality_gap
        return Figure(self.name, label, self.shown, self.citation, self.standard_error, gap)

    @property
    def optimality_gap(self) -> float | None:
        gap = self.run.gap if self.definition.optimised else 0
        return float(f"{gap:.3g}") if gap else None

    def standard_error(self) -> float | None:
        definition, type = self.definition, self.definition.type
        if not definition.sampled or not isinstance(type, Quantity):
            return None
        if not isinstance(self.shown.content, float | Fraction):
            return None
        error = self._replicated_error() if self.value.error is None else self.value.error
        return None if error is None else float(f"{error * float(type.unit.display_factor):.3g}")

    def _replicated_error(self) -> float | None:
        """How much the figure varies between small independent runs, scaled to the real one."""
        name, values = self.definition.name, []
        size = min(self.run.samples, _REPLICATE_SAMPLES)
        for number in range(_REPLICATES):
            other = self.run.replicate(number, size)
            try:
                other.require(name, self.position)
            except RuleError:
                continue
            value = other.cell(name, self.position)
            if value.is_none is None or not value.is_none.any():
                values.append(float(value.samples[0]))
        if len(values) < 2:
            return None
        return float(np.std(np.array(values) - values[0], ddof=1)) * math.sqrt(
            size / self.run.samples
        )


def targets_of(run: Run, names: Sequence[str]) -> list[Target]:
    """The definitions and cells named, worked out. With no name: all but the long tables."""
    if names:
        targets = [find(run, name) for name in names]
    else:
        targets = [Target(run, d, None) for d in run.program.definitions if is_listed(run, d)]
    work_out(run, targets)
    return targets


def cells_of(run: Run, names: Sequence[str]) -> Iterator[Cell]:
    for target in targets_of(run, names):
        yield from (
            Cell(target.run, target.definition, cell, target.prefix) for cell in target.cells()
        )


def is_listed(run: Run, definition: Definition) -> bool:
    """Whether a run with no names shows it. An input with gaps is shown only through its uses."""
    try:
        if math.prod(run.shape_of(definition.name)) > LONG_TABLE:
            return False
    except RuleError as error:
        return not (definition.is_input and isinstance(error, MissingInput))
    return not definition.is_input or not run.has_gaps(definition.name)


def available_cells(run: Run, names: Iterable[str]) -> Iterator[Cell]:
    """The cells of those definitions whose inputs the case supplies; of a long table, the first."""
    work_out(run, [])
    for name in names:
        definition = run.program.definition(name)
        if isinstance(run.failure(name), MissingInput) or run.has_gaps(name):
            continue
        target = Target(run, definition, None)
        work_out(run, [target])
        cells = islice(target.cells(), None if is_listed(run, definition) else 1)
        yield from (Cell(run, definition, cell) for cell in cells)


def one_cell(run: Run, name: str) -> Cell:
    target = find(run, name)
    if target.cell is None:
        definition = target.definition
        work_out(run, [target])
        example = next(
            (Cell(target.run, definition, cell, target.prefix).name for cell in target.cells()),
            None,
        )
        message = f"{name} has a value for each {' and '.join(definition.indexes)}"
        raise fault(message, None, example and f"name one cell, as {example}")
    return next(cells_of(run, [name]))
