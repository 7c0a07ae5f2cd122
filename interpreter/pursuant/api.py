"""The Python API: the same jobs as the commands."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from pursuant import limits
from pursuant.check.checker import check_case, examine
from pursuant.check.loader import Library
from pursuant.diagnostics import CallError, Diagnostic, RuleError, Span, in_order, wrong_call
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files, find_case, find_rule_files
from pursuant.files.recording import Recording
from pursuant.limits import deep_recursion
from pursuant.program.program import Overrides, Program, records_of, strict_faults
from pursuant.results.figure import Figure
from pursuant.results.request import evaluate_available, evaluate_cell, evaluate_cells
from pursuant.slips.find import find_slips, static_slips
from pursuant.slips.question import Question
from pursuant.values.timeline import Grain, parse_time

if TYPE_CHECKING:
    from pursuant.comparison.attribution import Difference
    from pursuant.record.verify import Verification
    from pursuant.results.verdicts import Verdict
    from pursuant.sweep.results import Sweep
    from pursuant.sweep.tornado import Tornado
    from pursuant.trace.explanation import Explanation

PathLike = str | os.PathLike[str]
ArrowTable = Any
"""pyarrow has no type annotations, and is imported only when it is needed."""
Settings = Mapping[str, str | int | float | bool] | Iterable[str]


class Options(TypedDict, total=False):
    """What the command line's options of the same names say."""

    set: Settings
    """Inputs with their formulas, as {"carbon_price": "25 AUD/tCO2e"}; or what `--set` takes."""
    read: Mapping[str, PathLike | ArrowTable] | None
    """For `read` statements by name: other files, or an Arrow table or data frame."""
    date: datetime.date | str | None
    samples: int | None
    seed: int | None
    scheduler: str | None
    """The address of a Dask scheduler, for the parts of an optimisation or a sweep."""


class Case:
    """A checked case, made by `load`. Figures are worked out when first asked for, and kept."""

    def __init__(self, run: Run) -> None:
        self._run, self._question = run, Question()

    @property
    def warnings(self) -> list[Diagnostic]:
        """The checker's warnings, likely slips given what has been asked, and notes on data."""
        slips = find_slips(self._run, self._question)
        return [*self._run.program.warnings, *slips, *self._run.notes]

    @deep_recursion()
    def figure(self, name: str) -> Figure:
        """One figure, named as on the command line: "limit[gas]"."""
        self._question.ask(name)
        return evaluate_cell(self._run, name).figure

    @deep_recursion()
    def figures(self, *names: str) -> dict[str, Figure]:
        """Every cell of the names given. With no name, all but the long tables."""
        self._question.ask(*names)
        return {cell.name: cell.figure for cell in evaluate_cells(self._run, names)}

    @deep_recursion()
    def table(self, *names: str) -> ArrowTable:
        """The figures as a pyarrow Table, keyed by their indexes if they share them."""
        from pursuant.results.arrow import build_table

        self._question.ask(*names)
        return build_table(self._run, names)

    @deep_recursion()
    def export(self, path: PathLike, *names: str) -> None:
        """Write the figures as .csv, .parquet or .xlsx, as `run -o` does."""
        from pursuant.results.export import export

        self._question.ask(*names)
        export(self._run, Path(path), names)

    @deep_recursion()
    def explain(
        self, name: str, *, depth: int | None = None, terms: Iterable[str] = ()
    ) -> Explanation:
        """A figure's derivation. Each of `terms` goes down into one term of a sum."""
        from pursuant.trace.explanation import Explanation, find_term
        from pursuant.trace.names import evaluate_traced
        from pursuant.trace.steps import CellStep, Step

        is_own_name = " at " not in name and "original " not in name
        self._question.ask(*([name] if is_own_name else []))
        step: Step = CellStep(evaluate_traced(self._run, name))
        for term in terms:
            step = find_term(step, term)
        return Explanation(step, depth)

    @deep_recursion()
    def resting_on(self, clause: str) -> dict[str, Figure]:
        """The figures that rest on a clause, directly or not. A long table gives its first cell."""
        from pursuant.trace.clauses import find_clause, resting_on

        self._question.ask()
        names = resting_on(self._run.program, find_clause(self._run.program, clause))
        return {cell.name: cell.figure for cell in evaluate_available(self._run, names)}

    @deep_recursion()
    def render(
        self,
        output: PathLike,
        *,
        template: PathLike | None = None,
        reference_doc: PathLike | None = None,
    ) -> None:
        """Write the determination, in the format that the output's ending names."""
        from pursuant.documents.render import render

        chosen = self._ask_for_paper(template)
        render(self._run, Path(output), chosen, Path(reference_doc) if reference_doc else None)

    @deep_recursion()
    def sweep(
        self,
        *names: str,
        vary: str | Iterable[str] = (),
        scenarios: PathLike | None = None,
        each: Mapping[str, PathLike] | None = None,
        output: PathLike | None = None,
    ) -> Sweep:
        """The figures in every scenario. One that fails is listed in `failures`, and not raised."""
        from pursuant.sweep.runner import sweep

        self._question.ask(*names)
        self._question.is_varied = True
        patterns = {name: os.fspath(pattern) for name, pattern in (each or {}).items()}
        table, written = (Path(path) if path else None for path in (scenarios, output))
        return sweep(self._run, names, _settings(vary), table, patterns, written)

    @deep_recursion()
    def tornado(
        self,
        name: str,
        *,
        vary: str | Iterable[str] = (),
        by: str = "10%",
        output: PathLike | None = None,
    ) -> Tornado:
        """Inputs ranked by how far each moves a figure. With no `vary`, all that it rests on."""
        from pursuant.sweep.tornado import tornado

        self._question.ask(name)
        self._question.is_varied = True
        return tornado(self._run, name, _settings(vary), by, Path(output) if output else None)

    @property
    @deep_recursion()
    def fingerprint(self) -> str:
        """That of the case's record, which its determination prints."""
        from pursuant.documents.gather import paper_files
        from pursuant.record.manifest import fingerprint

        return fingerprint(self._run, paper_files(self._run))

    @deep_recursion()
    def seal(
        self,
        output: PathLike,
        *,
        template: PathLike | None = None,
        reference_doc: PathLike | None = None,
    ) -> str:
        """Write the case's record as a .zip, and give its fingerprint."""
        from pursuant.documents.formats.word import read_reference_doc
        from pursuant.documents.gather import paper_files
        from pursuant.record.seal import seal

        paper = paper_files(self._run, self._ask_for_paper(template))
        house = read_reference_doc(self._run, Path(reference_doc) if reference_doc else None)
        return seal(self._run, Path(output), paper, house)

    def _ask_for_paper(self, template: PathLike | None) -> str | None:
        chosen = None if template is None else os.fspath(template)
        self._question.ask()
        self._question.templates += [chosen] if chosen else []
        return chosen

    @deep_recursion()
    def test(self) -> list[Verdict]:
        """The verdict on each `expect` that applies to this case."""
        from pursuant.results.verdicts import judge_all

        self._question.is_tested = True
        return judge_all(self._run)


def load(file: PathLike, **options: Unpack[Options]) -> Case:
    """Check a rule file, a record or a bundled case. Raises RuleError with every fault."""
    return Case(run_of(find_case(file), Recording(Files()), options))


@deep_recursion()
def run_of(path: Path, files: Recording, options: Options) -> Run:
    """Not public: `render --watch` reads a case through files of its own."""
    program = check_case(path, _overrides(**options), Library(files))
    return _start(program, files, options)


def _start(program: Program, files: Files, options: Options) -> Run:
    """A run of the case, once each record that it is or uses has been verified."""
    run = Run(program, files, scheduler=options.get("scheduler"))
    if records_of(program):
        from pursuant.record.replay import require_as_sealed

        run.notes.extend(require_as_sealed(run))
    return run


@deep_recursion()
def diff(old: Case, new: Case, name: str, *, order: Iterable[str] = ()) -> Difference:
    """The change in a figure, step by step. Each of `order` is what `--order` takes."""
    from pursuant.comparison.attribution import diff

    for case in old, new:
        case._question.ask(name)
    return diff(old._run, new._run, name, [order] if isinstance(order, str) else list(order))


@deep_recursion()
def verify(
    record: PathLike, *, fingerprint: str | None = None, paper: PathLike | None = None
) -> Verification:
    """Work a record out again, and compare a paper with it if one is given.

    Raises RuleError only if a file cannot be opened.
    """
    from pursuant.record.verify import verify

    if paper is None:
        return verify(Path(record), fingerprint)[0]
    from pursuant.proof.prove import prove, read_paper

    format, content = read_paper(Path(paper))
    return prove(*verify(Path(record), fingerprint), Path(paper), format, content)


def _overrides(
    set: Settings = (),
    read: Mapping[str, PathLike | ArrowTable] | None = None,
    date: datetime.date | str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
) -> Overrides:
    bounds = ("samples", samples, 2, limits.SAMPLES), ("seed", seed, 0, limits.SEED)
    for name, number, least, most in bounds:
        if number is not None and not least <= number <= most:
            raise wrong_call(f"{name} takes a whole number from {least} to the limit of {most:,}")
    return Overrides(_settings(set), dict(read or {}), _day(date), samples, seed)


def _settings(given: Settings) -> tuple[str, ...]:
    if not isinstance(given, Mapping):
        return (given,) if isinstance(given, str) else tuple(given)
    settings = []
    for name, value in given.items():
        text = str(value).lower() if isinstance(value, bool) else str(value).strip()
        settings.append(name + (text if text.startswith("~") else f"={text}"))
    return tuple(settings)


def _day(date: datetime.date | str | None) -> int | None:
    if date is None:
        return None
    time = parse_time(date if isinstance(date, str) else f"{date:%Y-%m-%d}")
    if time is None or time[0] is not Grain.DAY:
        raise wrong_call(f"{date} is not a date", "write it as 2013-07-01")
    return time[1]


def rule_files(paths: Iterable[PathLike]) -> list[Path]:
    return list(dict.fromkeys(file for path in paths for file in find_rule_files(path)))


@deep_recursion()
def check_rules(*paths: PathLike, strict: bool = False) -> list[Diagnostic]:
    """Every static error and warning in these files and folders. No data file is opened."""
    library = Library()
    found: list[Diagnostic] = []
    for path in rule_files(paths):
        try:
            program, faults = examine(path, None, library)
        except RuleError as error:
            found.extend(error.diagnostics)
        else:
            lesser = (w for w in program.warnings if not strict or w.severity == "note")
            found += [*faults, *lesser, *(strict_faults(program) if strict else ())]
            found += program.slips if faults else static_slips(program)
    return in_order(found)


@deep_recursion()
def reconcile(*paths: PathLike, **options: Unpack[Options]) -> list[Verdict]:
    """The verdict on every `expect` in these files and folders, each once."""
    from pursuant.results.verdicts import applicable, judge_all

    files, library = rule_files(paths), Library()
    found: list[Verdict] = []
    faults: list[Diagnostic] = []
    seen: set[Span] = set()
    for path in files:
        try:
            program = check_case(path, _overrides(**options), library)
            # An expectation is judged with its own file as the case, if that file is among these.
            due = [
                expectation
                for expectation in applicable(program)
                if expectation.statement.span not in seen
                and (expectation.file is program.root or expectation.file.source.path not in files)
            ]
            seen.update(expectation.statement.span for expectation in due)
            found += judge_all(_start(program, library.files, options), due)
        except CallError:
            raise
        except RuleError as error:
            faults.extend(error.diagnostics)
    if faults:
        raise RuleError(*in_order(faults))
    return found
