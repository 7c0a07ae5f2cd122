"""Evaluating one scenario, here or on a worker. Rule files travel with it; data files do not."""

from __future__ import annotations

import gc
import hashlib
import time
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from attrs import evolve, field, frozen

from pursuant.check.checker import check_case
from pursuant.check.loader import Library
from pursuant.diagnostics import Diagnostic, RuleError, Span, fault
from pursuant.evaluate.reuse.memo import Memo
from pursuant.evaluate.reuse.runs import reusing_run
from pursuant.evaluate.run import Run
from pursuant.files.disk import BundledFolder, Files, bundled
from pursuant.files.memory import InMemory
from pursuant.files.recording import Recording
from pursuant.limits import deep_recursion
from pursuant.program.program import Overrides, Program, programs_of, records_of
from pursuant.sweep.rows import evaluate_rows
from pursuant.sweep.scenario import Change, Scenario
from pursuant.values.timeline import parse_time

_Answer = TypeVar("_Answer")
_WORTH_COLLECTING = 0.25
"""In seconds. A quicker scenario cannot have left much memory behind."""


def digest(content: bytes | str) -> str:
    return hashlib.sha256(content if isinstance(content, bytes) else content.encode()).hexdigest()


@cache
def release() -> str:
    """What a worker must have in common with the caller."""
    units = (bundled("stdlib") / "units.txt").read_text(encoding="utf-8")
    return f"{version('pursuant')} (units {digest(units)[:8]})"


class _RuleSnapshot(InMemory):
    """A case's rule files and records as they were loaded, in a form that can go to a worker.

    It also caches how `origin` resolved each path, since a worker's disk may be laid out otherwise.
    """

    def __init__(self, program: Program, origin: Files) -> None:
        unsealed = (each for each in programs_of(program) if each.record is None)
        sources = (file.source for each in unsealed for file in each.files)
        texts = {source.path: source.text.encode() for source in sources if source.path}
        super().__init__(texts | {record.path: record.packed for record in records_of(program)})
        self.origin: Files | None = origin
        self.almanac = origin.almanac
        self._answers: dict[Hashable, Any] = {}

    def _cached(self, question: Callable[[Files], _Answer], *key: Hashable) -> _Answer:
        if key not in self._answers:
            self._answers[key] = question(self.origin or Files())
        answer: _Answer = self._answers[key]
        return answer

    def bundled(self, folder: BundledFolder) -> Path:
        return self._cached(lambda files: files.bundled(folder), "bundled", folder)

    def locate(self, written: str, folder: Path) -> Path:
        return self._cached(lambda files: files.locate(written, folder), "locate", written, folder)

    def name(self, path: Path) -> str:
        return self._cached(lambda files: files.name(path), "name", path)


class _ScenarioFiles(Recording):
    """Also notes a digest of each data file, so that a stale result can be recognised."""

    def __init__(self, files: Files, folder: Path) -> None:
        super().__init__(files, keep_bytes=0)
        self._folder = folder
        self.digests: dict[str, str] = {}

    def name(self, path: Path) -> str:
        if path.is_relative_to(self._folder):
            return path.relative_to(self._folder).as_posix()
        return super().name(path)

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        content = super().read(path, limit, wanted_at)
        if self.digests.setdefault(str(path), found := digest(content)) != found:
            raise fault(f"{self.name(path)} changed while it was being read", wanted_at)
        return content


@frozen
class Outcome:
    """A scenario's rows or errors, and the data files that it read."""

    rows: bytes = b""
    """From `Rows.to_bytes`."""
    errors: tuple[Diagnostic, ...] = ()
    notes: tuple[Diagnostic, ...] = ()
    matched: Sequence[tuple[str, str, list[str]]] = ()
    """Each pattern and its folder, with the files that it matched."""
    digests: dict[str, str] = field(factory=dict)

    @classmethod
    def failed(cls, error: Exception) -> Outcome:
        if isinstance(error, RuleError):
            return cls(errors=error.diagnostics)
        if isinstance(error, MemoryError) or type(error).__name__ == "KilledWorker":
            message = "this ran out of memory, or each worker that took it stopped"
            help = "use smaller files or fewer samples, or fewer threads on each machine"
        else:
            message = f"this could not be run: {type(error).__name__}: {str(error)[:300]}"
            help = "on a cluster, the scheduler and each worker need Pursuant installed"
        return cls(errors=(Diagnostic(message, help=help),))


@frozen
class Job:
    """What all the scenarios of a sweep have in common. Two jobs with one key are the same."""

    key: str
    path: Path = field(eq=False)
    rules: _RuleSnapshot = field(eq=False)
    overrides: Overrides = field(eq=False)
    reads: dict[str, tuple[str, Path, object]] = field(eq=False)
    """For each `read`: its pattern, the folder that this starts from, and any table instead."""
    names: tuple[str, ...] = field(eq=False)
    folder: Path = field(eq=False)
    release: str = field(eq=False)
    standard_errors: bool = field(eq=False)
    is_as_sealed: bool = field(eq=False)

    @classmethod
    def of(cls, run: Run, names: Sequence[str], standard_errors: bool = True) -> Job:
        program = run.program
        path = program.record.path if program.record else program.root.source.path
        assert path is not None
        rules = _RuleSnapshot(program, run.files.unsealed)
        overrides = evolve(program.overrides, reads={})
        # Check the case once more, so that the snapshot caches every path that a worker needs.
        check_case(path, overrides, Library(rules))
        rules.origin = None
        reads = {plan.name: (plan.pattern, plan.folder, plan.table) for plan in program.reads}
        sources = [(name, pattern, folder) for name, (pattern, folder, _) in reads.items()]
        rest = tuple(names), Path.cwd(), release(), standard_errors, program.is_as_sealed
        texts = sorted((file.parts, digest(content)) for file, content in rules.contents.items())
        key = digest(repr((path, texts, overrides, sources, rest)))
        return cls(key, path, rules, overrides, reads, *rest)

    @property
    def reads_only_files(self) -> bool:
        return all(table is None for _, _, table in self.reads.values())

    def check(self, changes: Sequence[Change], source: str = "this scenario") -> Program:
        """Check the case with these changes, which replace any `--set` of the same input."""
        own = {change.target: change.setting for change in changes if change.kind == "set"}
        options: dict[str, Any] = {c.target: _code(c) for c in changes if c.kind == "option"}
        overrides = self.overrides.then(Overrides(tuple(own.values()), **options))
        try:
            program = check_case(self.path, overrides, _library(self))
        except RuleError as error:
            for problem in error.diagnostics:
                if problem.span and problem.span.source.path is None:
                    problem.span.source.name = source
            raise
        program.is_as_sealed &= self.is_as_sealed and not changes
        changed = {c.target: (c.text, self.folder, None) for c in changes if c.kind == "read"}
        for name, plan in {plan.name: plan for plan in program.reads}.items():
            plan.pattern, plan.folder, plan.table = changed.get(name) or self.reads[name]
        return program

    def _program(self, scenario: Scenario) -> Program:
        """A scale changes no rule, so most of a tornado's scenarios share one checked case."""
        scales = {each.target: Fraction(each.text) for each in scenario if each.kind == "scale"}
        others = [each for each in scenario if each.kind != "scale"]
        if not scales:
            return self.check(others)
        # A job's key leaves out any table that is given in place of a file.
        program = _unchanged(self) if self.reads_only_files and not others else self.check(others)
        return evolve(program, scales=scales, is_as_sealed=False)

    def evaluate(self, scenario: Scenario, files: Files | None = None) -> Outcome:
        started = time.monotonic()
        try:
            return self._outcome(scenario, _ScenarioFiles(files or Files(), self.folder))
        except Exception as error:
            return Outcome.failed(error)
        finally:
            # A run refers to itself, so its arrays would wait for the collector, and pile up.
            if time.monotonic() - started > _WORTH_COLLECTING:
                gc.collect()

    @deep_recursion()
    def _outcome(self, scenario: Scenario, files: _ScenarioFiles) -> Outcome:
        if release() != self.release:
            message = f"a worker has Pursuant {release()}, and this sweep needs {self.release}"
            raise fault(message, None, "install the same version on every worker")
        program = self._program(scenario)
        # Scenarios that differ only in their data files have little in common to keep.
        has_own_data = bool(scenario) and all(change.kind == "read" for change in scenario)
        run = Run(program, files) if has_own_data else reusing_run(memo_of(self), program, files)
        rows = evaluate_rows(run, self.names, self.standard_errors).to_bytes()
        notes = tuple(evolve(note, span=None, marks=()) for note in run.notes)
        matched = [
            (pattern, str(folder), list(map(str, paths)))
            for (folder, pattern), paths in files.matched.items()
        ]
        return Outcome(rows, (), notes, matched, files.digests)


def _code(change: Change) -> int:
    day = parse_time(change.text) if change.target == "date" else None
    return day[1] if day else int(change.text)


@lru_cache(maxsize=1)
def memo_of(job: Job) -> Memo:
    """The figures that one process's scenarios share. A worker keeps only its latest job's."""
    return Memo()


@lru_cache(maxsize=1)
def _unchanged(job: Job) -> Program:
    return job.check(())


@lru_cache(maxsize=4)
def _library(job: Job) -> Library:
    """Each process parses a job's rule files once, however often the job is sent to it."""
    return Library(job.rules)
