"""What a job is given in the worker process: cases, which share what they have evaluated."""

from collections.abc import Callable, Mapping
from pathlib import Path

from attrs import field, frozen

from pursuant import limits
from pursuant.api import Case, run_of
from pursuant.check.checker import check_case
from pursuant.diagnostics import RuleError
from pursuant.evaluate.reuse.memo import Memo
from pursuant.evaluate.reuse.runs import reusing_run
from pursuant.evaluate.run import Run
from pursuant.files.disk import Stamp
from pursuant.files.memory import InMemory
from pursuant.files.recording import Recording
from pursuant.lsp.workspace import CachingLibrary
from pursuant.program.program import records_of
from pursuant.syntax import nodes
from pursuant.workbench.folder.confined import Confined

_MAX_RUNS = 4


@frozen
class Version:
    """A case as it is on disk, but for `contents`: unsaved text, or files as they once were."""

    path: Path
    contents: Mapping[Path, bytes] = field(factory=dict)


class VersionFiles(Recording):
    """The files of one version, with a note of each that is read."""

    def __init__(self, version: Version, disk: Confined) -> None:
        self.version, self._disk = version, disk
        self._overlay = InMemory(version.contents, disk)
        super().__init__(self._overlay)

    def follow_save(self) -> bool:
        """If the disk now has the version's own `contents`, stand for the disk from here on."""
        stamps: dict[Path, Stamp] = {}
        for path, content in self.version.contents.items():
            # Stamp it first, so that a save in the middle of the read is not missed.
            stamps[path] = self._disk.stamp(path)
            try:
                if self._disk.read(path, limits.DATA_FILE_BYTES) != content:
                    return False
            except RuleError:
                return False
        self.stamps.update((path, stamp) for path, stamp in stamps.items() if path in self.stamps)
        self.version, self._overlay.contents = Version(self.version.path), {}
        return True


class Desk:
    """Keeps the latest runs, and the figures of earlier ones that an edit cannot have reached."""

    def __init__(self, root: Path, progress: Callable[[str], None] = lambda text: None) -> None:
        self.files = Confined(root)
        self.progress = progress
        """Call it with a few words on how far the job has got. The page shows them."""
        self._runs: list[tuple[VersionFiles, Run]] = []
        self._parsed: dict[Path, tuple[bytes, nodes.File]] = {}
        self._memo = Memo()

    def files_of(self, version: Version) -> VersionFiles:
        return VersionFiles(version, self.files)

    def library(self, files: Recording) -> CachingLibrary:
        return CachingLibrary(files, cache=self._parsed)

    def run(self, version: Version) -> Run:
        """Raises RuleError if the case does not check."""
        return self.open(self.files_of(version))[1]

    def case(self, version: Version) -> Case:
        return Case(self.run(version))

    def open(self, files: VersionFiles) -> tuple[VersionFiles, Run]:
        """A run of that version that is still current, with its own files, or else a new one."""
        version = files.version
        self._runs = [entry for entry in self._runs if not entry[0].have_changed()]
        for known, run in self._runs:
            if known.version == version:
                return known, run
        # An edit is tried before it is saved, so the saved case has usually been checked already.
        for known, run in reversed(self._runs):
            if Version(known.version.path) == version and known.follow_save():
                return known, run
        program = check_case(version.path, None, self.library(files))
        if records_of(program):
            run = run_of(version.path, files, {})
        else:
            run = reusing_run(self._memo, program, files)
        self._runs = [*self._runs, (files, run)][-_MAX_RUNS:]
        return files, run

    def forget_runs(self) -> None:
        """A run that was interrupted may be half-filled. The memo has only what was complete."""
        self._runs = []
