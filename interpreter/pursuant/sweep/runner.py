"""Running one case in many scenarios, on this machine's threads or on a cluster."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from attrs import evolve

from pursuant import parallel
from pursuant.diagnostics import Diagnostic, display_path, wrong_call
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.results.export import check_output_path, write_table
from pursuant.results.request import find_target
from pursuant.sweep.each import scenarios_for_files
from pursuant.sweep.job import Job, Outcome, memo_of
from pursuant.sweep.journal import Journal, digest_of_file
from pursuant.sweep.results import Results, Sweep
from pursuant.sweep.scenario import Scenario, cross, name_of
from pursuant.sweep.scenario_file import read_scenarios
from pursuant.sweep.vary import parse_vary
from pursuant.values.cell_names import split_cell

Report = Callable[[int, int], None]
"""Is told how many scenarios are done, and how many there are."""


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
    job = build_job(run, names)
    lists = [read_scenarios(scenario_file, run.program, run.notes)] if scenario_file else []
    lists += [[(change,) for change in parse_vary(text, run.program, job)] for text in vary]
    files = scenarios_for_files(each, run.program) if each else []
    scenarios = cross([*lists, files] if files else lists)
    if output is not None:
        read = [Path(change.text) for scenario in files for change in scenario]
        check_output_path(run, output, [*read, *filter(None, [scenario_file])])
    with run_scenarios(job, scenarios, run.scheduler) as results:
        if output is not None:
            write_table(results.pieces, "Sweep", output)
        return Sweep(results)


def build_job(run: Run, names: Sequence[str], standard_errors: bool = True) -> Job:
    if not names:
        raise wrong_call("name at least one figure")
    for name in names:
        # Its members may come from a scenario's own files, so only the name can be checked now.
        find_target(run, split_cell(name)[0])
    return Job.of(run, names, standard_errors)


@contextmanager
def run_scenarios(
    job: Job, scenarios: Sequence[Scenario], scheduler: str | None
) -> Iterator[Results]:
    """Run the scenarios that the journal does not have, and yield the results of them all.

    The journal is cleared only if no scenario failed and the caller's block succeeds too.
    """
    results, journal = Results(scenarios), Journal(job)
    # For each data file and each digest of it, the scenarios that read that content.
    readers: dict[str, dict[str, list[int]]] = {}

    def take(number: int, outcome: Outcome) -> None:
        results.add(number, outcome)
        for file, digest in outcome.digests.items():
            readers.setdefault(file, {}).setdefault(digest, []).append(number)

    with _sharing_figures(), parallel.progress("Sweeping", len(scenarios)) as advance:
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
    if not journal.can_resume:
        message = "results could not be kept in the cache folder, so this sweep cannot be resumed"
        results.notes[Diagnostic(message, severity="warning")] = None
    yield results
    if not results.errors:
        journal.forget(scenarios)


def run_in_document(
    job: Job, scenarios: Sequence[Scenario], files: Files, report: Report | None = None
) -> Results:
    """Run on a document's own files, which may be a sealed record. No journal is kept."""
    results, tasks = Results(scenarios), [_Task(job, *each) for each in enumerate(scenarios)]
    with _sharing_figures(), parallel.progress("Sweeping", len(tasks)) as advance:
        for number, outcome in enumerate(parallel.in_parallel(lambda t: t.outcome(files), tasks)):
            results.add(number, outcome)
            advance(1)
            if report:
                report(number + 1, len(tasks))
    return results


@contextmanager
def _sharing_figures() -> Iterator[None]:
    """Free the figures that the scenarios have shared, once they are all done."""
    try:
        yield
    finally:
        memo_of.cache_clear()


class _Task:
    """A plain class, since Dask would look for its own keys inside a tuple."""

    def __init__(self, job: Job, number: int, scenario: Scenario) -> None:
        self.job, self.number, self.scenario = job, number, scenario

    def outcome(self, files: Files | None = None) -> Outcome:
        outcome, prefix = self.job.evaluate(self.scenario, files), f"{name_of(self.scenario)}: "
        # A note that points to no file would otherwise not say which scenario it is about.
        notes = (n if n.places else evolve(n, message=prefix + n.message) for n in outcome.notes)
        return evolve(outcome, notes=tuple(notes))


def _refuse_stale(results: Results, readers: Mapping[str, Mapping[str, Sequence[int]]]) -> None:
    """Fail the scenarios that read a shared file when it had other content than it has now."""
    for file, by_digest in readers.items():
        if sum(map(len, by_digest.values())) == 1:
            continue
        current = digest_of_file(file)
        if current is None and len(by_digest) == 1:
            continue
        name = display_path(Path(file))
        message = f"{name} changed during the sweep, or differs between machines"
        problem = Diagnostic(message, help="run the sweep again, once it is the same everywhere")
        for digest, numbers in by_digest.items():
            for number in numbers if digest != current else ():
                results.add(number, Outcome(errors=(problem,)))
