"""Taking a record's choices in place of the solver's own, where they are as good.

Solutions often tie, and another version of the solver may return another of them.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
from attrs import define, field

from pursuant import parallel
from pursuant.diagnostics import Diagnostic
from pursuant.evaluate.optimise import decompose, ties
from pursuant.evaluate.optimise.decompose import PlacedSubproblem
from pursuant.evaluate.optimise.model import Model, name_cells
from pursuant.evaluate.optimise.sealed import SealedChoices
from pursuant.evaluate.optimise.subproblem import Solution, StopAt
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

_Severity = Literal["error", "warning", "note"]


@define
class _Adoption:
    """Goes through the subproblems in which a record's choices differ from a fresh solution."""

    run: Run
    model: Model
    solution: Solution
    stop_at: StopAt
    sealed: SealedChoices
    findings: list[Diagnostic] = field(factory=list)

    def subproblems_with(self, columns: Array) -> Iterator[PlacedSubproblem]:
        for samples in decompose.sample_ranges(self.model) if columns.any() else ():
            found = decompose.subproblems(self.model, samples)
            yield from (placed for placed in found if columns[placed.columns].any())

    def sealed_values(self) -> Array:
        """A value for each column in each sample, numbered as in the solution."""
        fresh, count = self.solution.chosen, self.model.samples
        if not self.sealed.are_means or count == 1:
            return np.asarray(self.sealed.chosen.T.ravel())
        # Look for values in each sample that have the means that were sealed.
        means, values = self.sealed.chosen[:, 0], fresh.copy()
        differs = ties.differ(means, fresh.reshape(count, -1).mean(axis=0)) & ~np.isnan(means)
        is_sought, place = np.tile(differs, count), np.tile(np.cumsum(differs) - 1, count)
        parts, sought = [], []
        for placed in self.subproblems_with(is_sought):
            own = is_sought[placed.columns]
            sought.append(placed.columns[own])
            held = np.where(own, np.nan, fresh[placed.columns])
            parts.append((placed.part, held, place[sought[-1]]))
        search = partial(ties.with_means, parts, means[differs] * count)
        if parts and (found := parallel.on_new_thread(search)) is not None:
            values[np.concatenate(sought)] = found
        return values

    def adopt(self) -> None:
        solution, values = self.solution, self.sealed_values()
        differs = ties.differ(values, solution.chosen)
        for placed in self.subproblems_with(differs):
            if not self.adopt_part(placed, values[placed.columns]):
                differs[placed.columns] = True
        solution.chosen[~differs] = values[~differs]
        prices = self.model.sign * self.sealed.prices.T.ravel()
        is_taken = solution.any_price & ~np.isnan(prices)
        solution.prices[is_taken] = prices[is_taken]
        if not any(finding.severity == "error" for finding in self.findings):
            if solution.gap > max(self.sealed.gap, self.stop_at.gap):
                self.find("could not be shown here to be as near optimal as it states", "warning")
            solution.gap = self.sealed.gap

    def adopt_part(self, placed: PlacedSubproblem, values: Array) -> bool:
        part, fresh = placed.part, self.solution.chosen[placed.columns]
        is_idle = (np.bincount(part.columns, minlength=len(values)) == 0) & (part.cost == 0)
        is_wrong = np.isnan(values) | (part.binary & (values != 0) & (values != 1))
        is_wrong |= part.integer & (values != np.rint(values))
        if (is_wrong := is_wrong | (is_idle & (values != 0))).any():
            cells = self.cells(placed.columns[is_wrong], of_rows=False)
            return self.find(f"has no value that the solver could give for {cells}")
        answer = parallel.on_new_thread(partial(ties.answer_at, part, values))
        if answer.outcome == "infeasible":
            cells = self.cells(placed.rows[answer.culprits], of_rows=True)
            return self.find(f"does not meet {cells}")
        if answer.outcome != "solved":
            return self.find("cannot be priced again")
        excess = ties.excess_cost(part, values, fresh)
        worse = "costs {} more" if self.model.sign > 0 else "gives {} less"
        worse = worse.format(f"{100 * excess:.2g}%") + " than a solution found here"
        if excess > (self.sealed.gap if part.integer.any() else 0):
            return self.find(worse)
        if excess > self.stop_at.gap:
            self.find(f"{worse}, which is within the gap that it states", "warning")
        help = "it is used for the case as sealed, but a changed case is solved afresh"
        self.find("is not the one that the solver gives here", "note", help)
        self.solution.place(placed.rows, placed.columns, answer)
        return True

    def cells(self, numbers: Array, of_rows: bool) -> str:
        model = self.model
        samples, own = np.divmod(numbers, len(model.senses if of_rows else model.binary))
        numbers_of = model.rows_of if of_rows else model.columns_of
        cells = name_cells(self.run, numbers_of, own[samples == samples[0]])[0]
        return cells + (f", in sample {samples[0] + 1:,}" if model.samples > 1 else "")

    def find(self, words: str, severity: _Severity = "error", help: str | None = None) -> bool:
        """Note a finding, unless one as severe is noted already. Returns False."""
        if all(finding.severity != severity for finding in self.findings):
            span = self.run.program.symbols[self.run.program.objective].span
            message = f"the solution in the record {words}"
            self.findings.append(Diagnostic(message, span, help, severity=severity))
        return False


def adopt(
    run: Run, model: Model, solution: Solution, stop_at: StopAt, sealed: SealedChoices
) -> list[Diagnostic]:
    """Put the sealed choices in `solution`, and return what is wrong with any that are left out."""
    adoption = _Adoption(run, model, solution, stop_at, sealed)
    adoption.adopt()
    # Format 1 has no choices as such. If they cannot be made out, its figures will differ.
    return [f for f in adoption.findings if not (sealed.are_means and f.severity == "error")]
