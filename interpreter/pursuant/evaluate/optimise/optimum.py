"""Solving a case's subproblems, and putting the answers back in its definitions."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, frozen
from scipy.sparse import coo_array

from pursuant import parallel
from pursuant.check.shadow_prices import no_objective, price_name
from pursuant.diagnostics import Diagnostic, RuleError, fault
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.linear import CONSTANT
from pursuant.evaluate.optimise import decompose, ties
from pursuant.evaluate.optimise.adopt import adopt
from pursuant.evaluate.optimise.model import UNUSED, Model, build, cells_at, name_cells
from pursuant.evaluate.optimise.sealed import sealed_choices
from pursuant.evaluate.optimise.solver import solve
from pursuant.evaluate.optimise.subproblem import Answer, Solution, StopAt
from pursuant.evaluate.store import Store
from pursuant.program.symbols import Definition, Origin, Problem
from pursuant.values.display import gap_in_words
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

_DEFAULT_SECONDS = 600.0
_SAMPLES_SEARCHED, _SECONDS_SEARCHED = 10, 3.0


@frozen(eq=False, slots=False)
class Optimum:
    """Arrays have an entry for each column or row, and then one for each sample."""

    model: Model
    chosen: Array
    slack: Array
    prices: Array
    gap: float
    """The largest of any subproblem; 0 if all are proven optimal."""
    findings: list[Diagnostic]
    """For a record, what was found in checking its choices. After an error they are not used."""
    picks: Array | None = None
    """The samples that a replicate takes. It shares the arrays, of which it reads only a part."""

    def store(self, definition: Definition) -> Store:
        if definition.role is Origin.CHOICE:
            columns = self.model.columns_of[definition.name]
            return Store(columns.shape, self._picked(self.chosen[columns]))
        for name, shape in self.model.omitted.items():
            if definition.name in (name, price_name(name)):
                return Store(shape, np.zeros((*shape, 1)), np.ones((*shape, 1), dtype=bool))
        rows = next(
            r for n, r in self.model.rows_of.items() if definition.name in (n, price_name(n))
        )
        values = self.slack if definition.role is Origin.CONSTRAINT else self.prices
        unused = self.model.senses[rows[..., None]] == UNUSED
        return Store(rows.shape, self._picked(values[rows]), unused if unused.any() else None)

    def _picked(self, values: Array) -> Array:
        return values if self.picks is None else values[..., self.picks]

    def to_json(self) -> dict[str, Any]:
        """The choices, as a record holds them."""
        model = self.model
        priced = {name: rows for name, rows in model.rows_of.items() if model.priced[rows].any()}
        return {
            "optimality_gap": float(self.gap),
            "values": {n: self.chosen[own].ravel().tolist() for n, own in model.columns_of.items()},
            "prices": {n: self.prices[own].ravel().tolist() for n, own in priced.items()},
        }

    def resampled(self, picks: Array) -> Optimum:
        if self.model.samples == 1:
            return self
        return evolve(self, picks=picks if self.picks is None else self.picks[picks])

    @cached_property
    def _pattern(self) -> Any:
        model = self.model
        rows, columns = (np.concatenate([model.certain[n], model.sampled[n]]) for n in (0, 1))
        kept = (columns != CONSTANT) & (rows < len(model.senses))
        links = np.ones(int(kept.sum()), dtype=bool), (rows[kept], columns[kept])
        return coo_array(links, shape=(len(model.senses), len(model.binary))).tocsc()

    def binding(self, name: str, cell: tuple[int, ...]) -> Iterator[tuple[str, tuple[int, ...]]]:
        """The constraints that involve a chosen cell and have no slack in at least one sample."""
        column, pattern = int(self.model.columns_of[name][cell]), self._pattern
        rows = pattern.indices[pattern.indptr[column] : pattern.indptr[column + 1]]
        rows = rows[(self.slack[rows] == 0).any(axis=-1)]
        stated = {n: own for n, own in self.model.rows_of.items() if n not in self.model.columns_of}
        return cells_at(stated, rows)

    def other_value(self, name: str, cell: tuple[int, ...]) -> tuple[float, float, int] | None:
        """A chosen cell's value, another that is as good, and the first sample that has one.

        This solves the cell's subproblem up to twice a sample, so it stops after the first few.
        """
        column, width = int(self.model.columns_of[name][cell]), len(self.model.binary)
        deadline = time.monotonic() + _SECONDS_SEARCHED
        for sample in range(min(self.model.samples, _SAMPLES_SEARCHED)):
            if time.monotonic() > deadline:
                break
            for placed in decompose.subproblems(self.model, range(sample, sample + 1)):
                own = placed.columns - sample * width
                for place in map(int, np.flatnonzero(own == column)):
                    search = partial(ties.other_value, placed.part, self.chosen[own, sample], place)
                    if (other := parallel.on_new_thread(search)) is not None:
                        return float(self.chosen[column, sample]), other, sample
        return None


def optimise(run: Run, problem: Problem) -> Optimum:
    if run.program.objective not in run.program.symbols:
        raise RuleError(no_objective(run.program.symbols[next(iter(problem.choices))].span))
    model, stop_at = build(run, problem), _stop_at(run, problem)
    solution = Solution.blank(model.samples * len(model.senses), model.samples * len(model.binary))
    for placed, answer in _answers(run, model, stop_at):
        if answer.outcome != "solved":
            raise _failure(run, model, placed, answer)
        solution.place(placed.rows, placed.columns, answer)
    sealed = sealed_choices(run, model)
    findings = adopt(run, model, solution, stop_at, sealed) if sealed else []
    arrays = solution.chosen, solution.slack, model.sign * solution.prices + 0.0
    chosen, slack, prices = (array.reshape(model.samples, -1).T for array in arrays)
    optimum = Optimum(model, chosen, slack, prices, solution.gap, findings)
    from_below = np.flatnonzero(solution.from_below) % max(1, len(model.senses))
    run.notes.extend(_notes(run, optimum, from_below))
    return optimum


def _stop_at(run: Run, problem: Problem) -> StopAt:
    given = {"gap": 0.0, "time_limit": _DEFAULT_SECONDS}
    for name, formula in problem.options.items():
        given[name] = float(formulas.evaluate_required(formula, Frame(run)).item())
    if not 0 <= given["gap"] < 1:
        raise fault("the gap is from 0% to below 100%", problem.options["gap"].span)
    if given["time_limit"] <= 0:
        raise fault("the time limit must be more than zero", problem.options["time_limit"].span)
    return StopAt(given["gap"], given["time_limit"])


def _answers(
    run: Run, model: Model, stop_at: StopAt
) -> Iterator[tuple[decompose.PlacedSubproblem, Answer]]:
    # Samples that draw the same outages are the same problem, and are solved once.
    solved: dict[bytes, Answer] = {}
    with parallel.progress("Solving", model.samples) as advance:
        for samples in decompose.sample_ranges(model):
            alike: dict[bytes, list[decompose.PlacedSubproblem]] = {}
            for placed in decompose.subproblems(model, samples):
                alike.setdefault(placed.part.digest(), []).append(placed)
            fresh = [key for key in alike if key not in solved]
            tasks = [(alike[key][0].part, stop_at) for key in fresh]
            answers = zip(fresh, parallel.in_parallel(solve, tasks, run.scheduler), strict=True)
            earlier = [(key, solved[key]) for key in alike if key in solved]
            for key, answer in chain(earlier, answers):
                solved[key] = answer
                yield from ((placed, answer) for placed in alike[key])
                advance(len(samples) / len(alike))


def _failure(
    run: Run, model: Model, placed: decompose.PlacedSubproblem, answer: Answer
) -> RuleError:
    objective = run.program.symbols[run.program.objective].span
    if answer.outcome == "out of time":
        help = f"allow more with an indented line under `{objective.text}`, as time_limit: 30 min"
        return fault("no solution was found within the time limit", objective, help)
    unreliable = "the solver cannot give a reliable answer to this problem"
    help = "its amounts may differ too much in size: use limits no larger than they need be"
    if not len(answer.culprits):
        return fault(unreliable, objective, help)
    of_rows = answer.outcome != "unbounded"
    numbers = (placed.rows if of_rows else placed.columns)[answer.culprits]
    samples, numbers = np.divmod(numbers, len(model.senses if of_rows else model.binary))
    numbers = numbers[samples == samples[0]]
    cells, marks = name_cells(run, model.rows_of if of_rows else model.columns_of, numbers)
    where = f", in sample {samples[0] + 1:,}" if model.samples > 1 else ""
    if answer.outcome == "unreliable":
        message = f"{unreliable}{where}, because of {cells}"
    elif answer.outcome == "infeasible":
        message = f"these constraints cannot all be met{where}: {cells}"
        help = "check their inputs, or let a shortfall be chosen, at a cost"
    else:
        way = "fall" if model.sign > 0 else "rise"
        message = f"the objective can {way} without limit{where}, through {cells}"
        help = (
            "a chosen value has no limits of its own, not even 0: add a constraint such as x >= 0"
        )
    return fault(message, marks[0].span, help, *marks)


def _notes(run: Run, optimum: Optimum, from_below: Array) -> Iterator[Diagnostic]:
    model, objective = optimum.model, run.program.symbols[run.program.objective].span
    if optimum.gap:
        message = f"what is chosen is {gap_in_words(optimum.gap)}"
        yield Diagnostic(message, objective, severity="note")
    if len(from_below):
        cells, marks = name_cells(run, model.rows_of, from_below)
        message = f"one more unit cannot be had for {cells}, so the price is that of the last unit"
        yield Diagnostic(message, marks[0].span, severity="note")
    idle = np.ones(len(model.binary) + 1, dtype=bool)
    idle[model.certain[1]] = idle[model.sampled[1]] = False
    if idle[:-1].any():
        cells, marks = name_cells(run, model.columns_of, np.flatnonzero(idle[:-1]))
        message = f"no constraint or cost bears on {cells}, so 0 is taken"
        yield Diagnostic(message, marks[0].span, severity="note")
