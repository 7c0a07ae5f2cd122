"""One case in many scenarios, on this machine's threads or on a cluster."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from attrs import evolve

from pursuant import parallel
from pursuant.diagnostics import Diagnostic, display_path
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.results.export import check_output_path
from pursuant.results.request import find_target
from pursuant.sweep.each import each_file
from pursuant.sweep.job import Job, Outcome
from pursuant.sweep.journal import Journal, digest_of_file
from pursuant.sweep.results import Sweep
from pursuant.sweep.scenario import Scenario, crossed, name_of, wrong_call
from pursuant.sweep.scenario_file import read_scenarios
from pursuant.sweep.vary import varied
from pursuant.values.cell_names import split_cell

_Result = TypeVar("_Result")


def sweep(
    run: Run,
    names: Sequence[str],
    vary: Sequence[str],
    scenario_file: Path | None,
    each: Mapping[str, str],
    output: Path | None,
) -> Sweep:
    if not (vary or scenario_file or each):
        raise wrong_call("there is nothing to sweep over", "add --vary, --scenarios or --each")
    job = job_for(run, names)
    lists = [read_scenarios(scenario_file, run.program, run.notes)] if scenario_file else []
    lists += [[(change,) for change in varied(text, run.program, job)] for text in vary]
    files = each_file(each, run.program) if each else []
    scenarios = crossed([*lists, files] if files else lists)
    if output is not None:
        read = [Path(change.text) for scenario in files for change in scenario]
        check_output_path(run, output, [*read, *filter(None, [scenario_file])])

    def deliver(results: Sweep) -> Sweep:
        if output is not None:
            results._export(output)
        return results

    return carried_out(job, scenarios, run.scheduler, deliver)


def job_for(run: Run, names: Sequence[str], standard_errors: bool = True) -> Job:
    if not names:
        raise wrong_call("name at least one figure")
    for name in names:
        # Its members may come from a scenario's own files, so only the name can be checked now.
        find_target(run, split_cell(name)[0])
    return Job.of(run, names, standard_errors)


def carried_out(
    job: Job,
    scenarios: Sequence[Scenario],
    scheduler: str | None,
    deliver: Callable[[Sweep], _Result],
) -> _Result:
    """Results are kept for another attempt until all are there, and have been delivered."""
    results, journal = Sweep(scenarios), Journal(job)
    readers: dict[str, dict[str, list[int]]] = {}

    def take(number: int, outcome: Outcome) -> None:
        results._add(number, outcome)
        for file, digest in outcome.digests.items():
            readers.setdefault(file, {}).setdefault(digest, []).append(number)

    with parallel.progress("Sweeping", len(scenarios)) as advance:
        due = []
        for number, scenario in enumerate(scenarios):
            if (earlier := journal.find(scenario)) is None:
                due.append(_Task(job, number, scenario))
            else:
                take(number, earlier)
                results.resumed += 1
                advance(1)
        with closing(parallel.as_finished(_Task.outcome, due, scheduler)) as finished:
            for task, result in finished:
                outcome = Outcome.failed(result) if isinstance(result, Exception) else result
                if not outcome.errors:
                    journal.keep(task.scenario, outcome)
                take(task.number, outcome)
                advance(1)
    _refuse_stale(results, readers)
    if not journal.is_sound:
        message = "results could not be kept in the cache folder, so this sweep cannot be resumed"
        results._notes[Diagnostic(message, severity="warning")] = None
    delivered = deliver(results)
    if not results.failures:
        journal.forget(scenarios)
    return delivered


def in_document(job: Job, scenarios: Sequence[Scenario], files: Files) -> Sweep:
    """Through the document's own files, which may be a sealed record, and with nothing kept."""
    results, tasks = Sweep(scenarios), [_Task(job, *each) for each in enumerate(scenarios)]
    with parallel.progress("Sweeping", len(tasks)) as advance:
        for number, outcome in enumerate(parallel.in_parallel(lambda t: t.outcome(files), tasks)):
            results._add(number, outcome)
            advance(1)
    return results


class _Task:
    """A plain class, since Dask would look for its own keys inside a tuple."""

    def __init__(self, job: Job, number: int, scenario: Scenario) -> None:
        self.job, self.number, self.scenario = job, number, scenario

    def outcome(self, files: Files | None = None) -> Outcome:
        outcome = self.job.work_out(self.scenario, files)
        # A note that points to no file would otherwise not say which scenario it is about.
        notes = (
            note
            if note.places
            else evolve(note, message=f"{name_of(self.scenario)}: {note.message}")
            for note in outcome.notes
        )
        return evolve(outcome, notes=tuple(notes))


def _refuse_stale(results: Sweep, readers: Mapping[str, Mapping[str, Sequence[int]]]) -> None:
    """Scenarios that share a file must all have read what it now holds."""
    for file, by_digest in readers.items():
        if sum(map(len, by_digest.values())) == 1:
            continue
        current = digest_of_file(file)
        if current is None and len(by_digest) == 1:
            continue
        message = (
            f"{display_path(Path(file))} changed during the sweep, or differs between machines"
        )
        problem = Diagnostic(message, help="run the sweep again, once it is the same everywhere")
        for digest, numbers in by_digest.items():
            for number in numbers if digest != current else ():
                results._add(number, Outcome(errors=(problem,)))
