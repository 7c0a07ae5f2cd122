"""Inputs moved one at a time, and ranked by how far they move a figure."""

import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import pyarrow as pa
from attrs import asdict, field, frozen

from pursuant.diagnostics import Diagnostic, RuleError, fault, shell_quote, wrong_call
from pursuant.evaluate.run import Run
from pursuant.program.program import Program
from pursuant.program.symbols import Definition
from pursuant.results.export import check_output_path, write_table
from pursuant.results.request import find_target
from pursuant.sweep.job import Job
from pursuant.sweep.results import Results, Sweep
from pursuant.sweep.runner import Report, build_job, run_in_document, run_scenarios
from pursuant.sweep.scenario import Change, Scenario, check_scenario_count, find_input, name_of
from pursuant.sweep.vary import parse_vary
from pursuant.values.cell_names import cell_name, split_cell
from pursuant.values.display import plain_number
from pursuant.values.numbers import as_fraction
from pursuant.values.types import Quantity

_ACCURACY = ("standard_error", "optimality_gap")


@frozen
class Point:
    """The figure, with one input changed. An uncertain figure counts as its mean."""

    at: str
    """The input's value, or how far it was moved."""
    value: float
    standard_error: float | None = None
    optimality_gap: float | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self, filter=lambda _, value: value is not None)


@frozen
class Bar:
    """The lowest and highest values that one input gives the figure."""

    input: str
    lowest: Point
    highest: Point
    is_whole: bool = True
    """False if one of the input's values gave no result."""

    @property
    def swing(self) -> float:
        return float(as_fraction(self.highest.value) - as_fraction(self.lowest.value))


@frozen
class Tornado:
    """A figure's range under each input, the widest first. Made by `Case.tornado`."""

    figure: str
    unit: str
    clause: str | None
    base: Point
    bars: list[Bar]
    failures: dict[str, tuple[Diagnostic, ...]]
    warnings: list[Diagnostic] = field(repr=False)
    resumed: int = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        inputs = [
            {"name": bar.input, "swing": bar.swing, "complete": bar.is_whole}
            | {"lowest": bar.lowest.to_json(), "highest": bar.highest.to_json()}
            for bar in self.bars
        ]
        failures = [
            {"name": name, "errors": [problem.to_json() for problem in errors]}
            for name, errors in self.failures.items()
        ]
        about = {"figure": self.figure, "unit": self.unit, "clause": self.clause}
        return about | {"base": self.base.to_json(), "inputs": inputs, "failures": failures}

    def table(self) -> Any:
        """A pyarrow Table, with a row for each input."""
        columns: dict[str, list[Any]] = {"input": [bar.input for bar in self.bars]}
        columns["swing"] = [bar.swing for bar in self.bars]
        lowest, highest = [bar.lowest for bar in self.bars], [bar.highest for bar in self.bars]
        sides = {"lowest": lowest, "base": [self.base] * len(self.bars), "highest": highest}
        for side, points in sides.items():
            columns[side] = [float(point.value) for point in points]
            if side != "base":
                columns[f"{side} at"] = [point.at for point in points]
            for measure in _ACCURACY:
                if any(amounts := [getattr(point, measure) for point in points]):
                    columns[f"{side} {measure}"] = amounts
        if self.failures:
            columns["complete"] = [bar.is_whole for bar in self.bars]
        table = pa.table(columns)
        about = {"unit": self.unit, "clause": self.clause or "", "label": self.figure}
        in_unit = re.compile(r"swing|(lowest|base|highest)( standard_error)?")
        fields = [f.with_metadata(about) if in_unit.fullmatch(f.name) else f for f in table.schema]
        return pa.Table.from_arrays(table.columns, schema=pa.schema(fields))


def tornado(run: Run, name: str, vary: Sequence[str], by: str, output: Path | None) -> Tornado:
    job = build_job(run, [name])
    scenarios = _build_scenarios(run, job, vary, by)
    if output is not None:
        check_output_path(run, output)
    with run_scenarios(job, scenarios, run.scheduler) as results:
        ranked = _rank(results)
        if output is not None:
            write_table(ranked.table(), "Tornado", output)
        return ranked


def tornado_in_document(
    run: Run, name: str, vary: Sequence[str], by: str, report: Report | None = None
) -> Tornado:
    job = build_job(run, [name], standard_errors=False)
    return _rank(run_in_document(job, _build_scenarios(run, job, vary, by), run.files, report))


def _build_scenarios(run: Run, job: Job, vary: Sequence[str], by: str) -> list[Scenario]:
    """The unchanged case, and then a scenario for each value of each input."""
    program, (path, inside) = run.program, split_cell(job.names[0])
    target = find_target(run, path)
    definition = target.definition
    if not isinstance(definition.type, Quantity):
        raise wrong_call(f"{path} is not a number, so it has no tornado")
    if definition.indexes and inside is None:
        help = f"name one cell of {cell_name(path, definition.indexes)}"
        raise wrong_call(f"a tornado is of one figure, and {path} has several", help)
    share = _parse_share(by)
    if not vary:
        beneath = [] if target.prefix else program.closure([definition.name])
        vary = [s.name for s in beneath if isinstance(s, Definition) and _can_scale(program, s)]
    if not vary:
        raise wrong_call(f"{path} rests on no input that is a number", "name some with --vary")
    by_input: dict[str, list[Change]] = {}
    for text in vary:
        has_values = re.search("[=~]", text)
        changes = parse_vary(text, program, job) if has_values else _scale(text, program, share)
        if by_input.setdefault(changes[0].target, changes) is not changes:
            raise wrong_call(f"{changes[0].target} is varied twice", "give all its values at once")
    scenarios: list[Scenario] = [(), *((c,) for changes in by_input.values() for c in changes)]
    check_scenario_count(len(scenarios))
    return scenarios


def _parse_share(by: str) -> Fraction:
    match = re.fullmatch(r"\s*±?([0-9]{1,3}(?:\.[0-9]{1,9})?) ?%\s*", by)
    if match is None or not 0 < Fraction(match[1]) <= 100:
        help = "write a percentage above 0% and up to 100%, such as 10%"
        raise wrong_call(f"inputs cannot be moved by {by}", help)
    return Fraction(match[1]) / 100


def _can_scale(program: Program, definition: Definition) -> bool:
    is_amount = isinstance(definition.type, Quantity) and not definition.member_of
    is_chosen = program.problem is not None and definition.name in program.problem.varying
    # One that refers to its own earlier members would be multiplied again at every step.
    is_stepped = definition.name in program.recurrences
    return definition.is_input and is_amount and not is_chosen and not is_stepped


def _scale(name: str, program: Program, share: Fraction) -> list[Change]:
    definition = find_input(program, name)
    if name.strip() != definition.name or not _can_scale(program, definition):
        help = f"give its values, as {shell_quote(f'{name}=…, …')}"
        raise wrong_call(f"{name} cannot be moved by a percentage", help)
    percent = plain_number(share * 100)
    return [
        Change("scale", definition.name, str(1 - share), f"{percent}% lower"),
        Change("scale", definition.name, str(1 + share), f"{percent}% higher"),
    ]


def _rank(results: Results) -> Tornado:
    sweep = Sweep(results)
    failures = sweep.failures
    if errors := failures.get(name_of(())):
        raise RuleError(*errors)
    [(name, figure)] = results.rows(0).cells()
    if (base := _point("as it is", figure)) is None:
        raise fault(f"{name} is N/A in this case, so it has no tornado", None)
    points: dict[str, list[Point | None]] = {}
    for number, (change,) in enumerate(results.scenarios[1:], 1):
        point, at = None, str(change.shown) if isinstance(change.shown, str) else change.text
        if name_of((change,)) not in failures:
            [(_, figure_there)] = results.rows(number).cells()
            if (point := _point(at, figure_there)) is None:
                failures[name_of((change,))] = (Diagnostic(f"{name} is N/A"),)
        points.setdefault(change.target, [base]).append(point)
    bars = []
    for input, found in points.items():
        known = [point for point in found if point]
        lowest, highest = (pick(known, key=lambda point: point.value) for pick in (min, max))
        bars.append(Bar(input, lowest, highest, len(known) == len(found)))
    bars.sort(key=lambda bar: -bar.swing)
    about = name, figure["unit"], figure["clause"]
    return Tornado(*about, base, bars, failures, sweep.warnings, sweep.resumed)


def _point(at: str, figure: dict[str, Any]) -> Point | None:
    value = figure.get("value", figure.get("mean"))
    return None if value is None else Point(at, value, *(figure.get(name) for name in _ACCURACY))
