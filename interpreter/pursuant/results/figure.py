"""Figures: single cells, each with its unit, its clause and its sampling error."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from attrs import asdict, evolve, field, frozen

from pursuant.check.uncertainty import uncertain_part
from pursuant.diagnostics import Citation, DataLocation
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import CellValue
from pursuant.limits import deep_recursion
from pursuant.program.program import originals_of
from pursuant.program.symbols import Definition, Provision, citation_of
from pursuant.results.display_value import Plain, Shown, Summary, show_cell
from pursuant.results.standard_error import SamplingError, estimate
from pursuant.values.cell_names import cell_name
from pursuant.values.display import gap_in_words
from pursuant.values.numbers import Array
from pursuant.values.types import Quantity


@frozen(slots=False, eq=False)
class Figure:
    """One number, truth, label or time that a case determines."""

    name: str
    """As the command line writes it: limit[gas]."""
    label: str | None
    _shown: Shown = field(repr=False)
    _citation: Citation | None = field(repr=False)
    _error: Callable[[], SamplingError] = field(default=SamplingError, repr=False)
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
        return clause_of(self._citation)

    @property
    def assumption(self) -> str | None:
        """The author's reason, if the figure stands under an assumption and not a clause."""
        return self._citation.heading if self._citation and self._citation.is_assumption else None

    @cached_property
    @deep_recursion()
    def _sampling_error(self) -> SamplingError:
        return self._error()

    @property
    def standard_error(self) -> float | None:
        """For a figure that rests on samples."""
        return self._sampling_error.size

    @property
    def standard_error_unknown(self) -> str | None:
        """Why the error cannot be estimated. Any `standard_error` may then be far too small."""
        return self._sampling_error.unknown

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = asdict(self.summary) if self.summary else {"value": self.value}
        fields |= {"unit": self.unit, **citation_json(self._citation)}
        if self.standard_error is not None:
            fields["standard_error"] = self.standard_error
        if self.standard_error_unknown:
            fields["standard_error_unknown"] = self.standard_error_unknown
        if self.optimality_gap is not None:
            fields["optimality_gap"] = self.optimality_gap
        return fields

    def with_error(self) -> str:
        """As `str` gives it, followed by any standard error and any doubt that it is optimal."""
        text = str(self)
        if self.standard_error_unknown:
            text += f" ± unknown ({self.standard_error_unknown})"
        elif error := self.standard_error:
            text += f" ± {evolve(self._shown, content=float(f'{error:.2g}')).text()}"
        return f"{text}, {gap_in_words(self.optimality_gap)}" if self.optimality_gap else text

    def __str__(self) -> str:
        return self._shown.text()

    def __repr__(self) -> str:
        return f"<Figure {self.name} = {self}>"


@frozen(slots=False)
class Cell:
    """An evaluated cell, with its value and its origin. The public API gives its `figure`."""

    run: Run
    definition: Definition
    position: tuple[int, ...]
    prefix: str = ""
    """Put before the name of a cell of another case: `last_year.`."""
    suffix: str = ""
    """Put after the name of a dated value that is read on another day: ` at 2019-01-01`."""

    @property
    def members(self) -> tuple[str, ...]:
        return self.run.member_texts(self.definition.name, self.position)

    @cached_property
    def name(self) -> str:
        name = self.definition.name
        if amended := self.definition.original_of:
            originals = originals_of(self.run.program, amended)
            name = "original " * (len(originals) - originals.index(self.definition)) + amended
        return self.prefix + cell_name(name, self.members) + self.suffix

    @property
    def title(self) -> str:
        """Its label and members, for a reader."""
        return ", ".join([self.definition.label or self.definition.name, *self.members])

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

    @cached_property
    def shown(self) -> Shown:
        definition, value = self.definition, self.value
        samples, is_none = value.samples, value.is_none
        body = self.provision.body
        # If any cell of a definition is uncertain, the certain ones repeat their value per sample.
        may_repeat = len(samples) > 1 and not definition.role
        if may_repeat and not (body and uncertain_part(self.run.program, body)):
            samples, is_none = samples[:1], None if is_none is None else is_none[:1]
        return show_cell(self.run, definition.type, definition.unit, samples, is_none)

    @cached_property
    def provision(self) -> Provision:
        return self.definition.provisions[self.value.provision]

    @cached_property
    def place(self) -> DataLocation | None:
        """Where the cell was read from, if a data file gives it."""
        if self.provision.read is None:
            return None
        return self.run.inputs.reads.place(self.definition, self.provision, self.position)

    @property
    def as_in_file(self) -> list[str]:
        """If a data file gives the cell: its text there, and each conversion that was made."""
        if self.provision.read is None:
            return []
        return self.run.inputs.reads.describe(self.definition, self.provision, self.position)

    @property
    def citation(self) -> Citation | None:
        return citation_of(self.definition, self.provision)

    @property
    def figure(self) -> Figure:
        label, gap = self.definition.label, self.optimality_gap
        return Figure(self.name, label, self.shown, self.citation, self.sampling_error, gap)

    @property
    def optimality_gap(self) -> float | None:
        return optimality_gap(self.run, self.definition)

    def sampling_error(self) -> SamplingError:
        """In the display unit."""
        definition, type = self.definition, self.definition.type
        if not definition.sampled or not isinstance(type, Quantity):
            return SamplingError()
        if not isinstance(self.shown.content, float | Fraction):
            return SamplingError()
        error = estimate(self.run, definition.name, self.position)
        size = error.size and float(f"{error.size * float(type.unit.display_factor):.3g}")
        return evolve(error, size=size)


def clause_of(citation: Citation | None) -> str | None:
    return str(citation) if citation and not citation.is_assumption else None


def citation_json(citation: Citation | None) -> dict[str, Any]:
    reason = {"assumption": citation.heading} if citation and citation.is_assumption else {}
    return {"clause": clause_of(citation), **reason}


def optimality_gap(run: Run, definition: Definition) -> float | None:
    """The gap to report, if the definition rests on a solution that is not proven optimal."""
    return float(f"{run.gap:.3g}") if definition.optimised and run.gap else None
