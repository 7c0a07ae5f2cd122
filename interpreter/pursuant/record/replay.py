"""Evaluating a record's case again, and comparing what comes out with what was sealed."""

from collections.abc import Iterator

from attrs import define, field

from pursuant.check.checker import examine_record
from pursuant.check.loader import Library
from pursuant.diagnostics import Diagnostic, RuleError
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.files.sealed.archive import Record
from pursuant.files.sealed.layout import FIGURES, MANIFEST, TABLES, VERSIONS
from pursuant.program.program import Overrides
from pursuant.record.results import Comparison, Results, compute_results
from pursuant.values.cell_names import split_cell
from pursuant.values.timeline import day_text


def run_record(record: Record, scheduler: str | None = None) -> Run:
    """A run of the case as it was sealed, which reads only the record."""
    files = Files()
    program, faults = examine_record(record, Overrides(), Library(files))
    if faults:
        raise RuleError(*faults)
    return Run(program, files, scheduler=scheduler)


@define
class Replay:
    """What came of evaluating a record again."""

    count: int = 0
    rounded: int = 0
    """How many figures agree, but not to the last digit."""
    figures: dict[str, str] = field(factory=dict)
    """Each figure that differs, with both values."""
    diagnostics: list[Diagnostic] = field(factory=list)


def replay(run: Run) -> Replay:
    """Evaluate a record's own case, and those of the records that it uses."""
    record, program = run.program.record, run.program
    assert record is not None
    found = Replay(diagnostics=list(_revisions(record)))
    fresh = compute_results(run)
    in_force = day_text(program.date), program.samples, program.seed
    if in_force != tuple(record.manifest[key] for key in ("date", "samples", "seed")):
        record.faults.setdefault(MANIFEST, "its date, samples or seed is not the case's")
    figures, tables = record.parse(FIGURES), record.parse(TABLES)
    if figures is not None and tables is not None:
        comparison = Comparison(Results(figures, **tables), fresh)
        found.figures, found.count = comparison.differences, fresh.count
        found.rounded = comparison.rounded
    for case, optimum in run.optima():
        found.diagnostics += optimum.findings if case.program.record is record else []
    found.diagnostics += _possible_tie(run, record, found.figures)
    for case in _used_records(run):
        found.diagnostics += require_as_sealed(case)
    return found


def _revisions(record: Record) -> Iterator[Diagnostic]:
    help = (
        "the record's own are used, and its fingerprint does not cover them\n"
        "libraries do revise them, so check against the official notice"
    )
    for revised in record.almanac.revisions():
        message = f"{record.name} and the installed library differ in {revised}"
        yield Diagnostic(message, help=help, severity="warning")


def _possible_tie(run: Run, record: Record, differing: dict[str, str]) -> list[Diagnostic]:
    """A note, if a record of format 1 differs only in what depends on the solver's choices."""
    symbols, names = run.program.symbols, {split_cell(cell)[0] for cell in differing}
    is_chosen = all(name in symbols and symbols[name].optimised for name in names)
    if record.format > 1 or not names or not is_chosen:
        return []
    version = (record.parse(VERSIONS) or {}).get("highspy", "as it was")
    message = "only figures that depend on what is chosen differ, which a tie could explain"
    help = (
        "a record of format 1 does not hold the choices, and no best solution was found that "
        f"gives its figures\nto settle it, verify with the solver that sealed it: highspy {version}"
    )
    return [Diagnostic(message, help=help, severity="note")]


def _used_records(run: Run) -> Iterator[Run]:
    """The runs of the records that a case brings in with `use … as`, directly or not."""
    for alias, program in run.program.cases.items():
        case = run.case([alias])
        yield from _used_records(case) if program.record is run.program.record else [case]


def require_as_sealed(run: Run) -> list[Diagnostic]:
    """Refuse a case that is a record, or uses one, whose figures are not those that it gives.

    Returns the warnings and notes that the user of such a case should see.
    """
    record = run.program.record
    if record is None:
        return [each for case in _used_records(run) for each in require_as_sealed(case)]
    found = replay(run if run.program.is_as_sealed else run_record(record, run.scheduler))
    record.require_intact()
    if errors := [each for each in found.diagnostics if each.severity == "error"]:
        raise RuleError(*record.refusal("its choices do not stand").diagnostics, *errors)
    if found.figures:
        name, difference = next(iter(found.figures.items()))
        raise record.refusal(f"its figure {name} differs ({difference})")
    return found.diagnostics
