"""Finished scenarios, kept in the user's cache so that an interrupted sweep can resume.

A result's file is named for everything that is known before it is evaluated: the interpreter, the
rules, the options and the scenario. It lists the data that it read, which is compared by content.
"""

import json
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from itertools import starmap
from pathlib import Path

from attrs import astuple

from pursuant import limits
from pursuant.diagnostics import DataLocation, Diagnostic, RuleError
from pursuant.files.cache import cache_path, read_checksummed, write_checksummed
from pursuant.files.disk import Files, sort_paths
from pursuant.sweep.job import Job, Outcome, digest
from pursuant.sweep.scenario import Scenario

_KEPT_SECONDS = 30 * 24 * 3600
_NUMERIC_PACKAGES = ("highspy", "holidays", "numpy", "pyarrow", "python-calamine", "scipy")


@cache
def _interpreter_digest() -> str:
    sources = sort_paths(Path(__file__).parents[1].rglob("*.py"))
    versions = [version(name) for name in _NUMERIC_PACKAGES]
    return digest(repr((versions, [digest(path.read_bytes()) for path in sources])))


class Journal:
    """The stored results of one job. Opening it deletes the expired results of every job."""

    def __init__(self, job: Job) -> None:
        # A table in memory cannot be compared with what it was on an earlier day.
        self._folder = cache_path("sweeps") if job.reads_only_files else None
        self._key = job.key + _interpreter_digest()
        self._digest, self._matched = cache(digest_of_file), cache(_match)
        self.can_resume = True
        """False once a result could not be kept."""
        for path in self._folder.glob("*") if self._folder else ():
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                    path.unlink()

    def _path(self, scenario: Scenario) -> Path | None:
        changes = [(c.kind, c.target, c.text) for c in scenario]
        return self._folder and self._folder / digest(repr((self._key, changes)))

    def keep(self, scenario: Scenario, outcome: Outcome) -> None:
        if (path := self._path(scenario)) is None:
            return
        notes = [(n.message, n.help, n.severity, [*map(astuple, n.places)]) for n in outcome.notes]
        head = json.dumps([outcome.matched, outcome.digests, notes])
        try:
            write_checksummed(path, head.encode() + b"\n" + outcome.rows)
        except RuleError:
            self.can_resume = False

    def find(self, scenario: Scenario) -> Outcome | None:
        """An earlier result, if it is undamaged and its data is still the same."""
        path = self._path(scenario)
        if path is None or (content := read_checksummed(path)) is None:
            return None
        head, _, rows = content.partition(b"\n")
        matched, digests, notes = json.loads(head)
        if any(self._matched(pattern, folder) != paths for pattern, folder, paths in matched):
            return None
        if any(self._digest(file) != then for file, then in digests.items()):
            return None
        diagnostics = tuple(
            Diagnostic(text, help=help, severity=kind, places=tuple(starmap(DataLocation, places)))
            for text, help, kind, places in notes
        )
        return Outcome(rows, (), diagnostics, matched, digests)

    def forget(self, scenarios: Iterable[Scenario]) -> None:
        for path in filter(None, map(self._path, scenarios)):
            with suppress(OSError):
                path.unlink()


def _match(pattern: str, folder: str) -> list[str]:
    return list(map(str, Files().match(pattern, Path(folder))))


def digest_of_file(file: str) -> str | None:
    try:
        return digest(Files().read(Path(file), limits.DATA_FILE_BYTES))
    except RuleError:
        return None
