"""What a job is given in the worker process: cases, which share what they have evaluated."""

from collections.abc import Callable, Mapping
from pathlib import Path

from attrs import field, frozen

from pursuant.api import Case, run_of
from pursuant.check.checker import check_case
from pursuant.evaluate.reuse.memo import Memo
from pursuant.evaluate.reuse.runs import reusing_run
from pursuant.evaluate.run import Run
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


class Desk:
    """Keeps the latest runs, and the figures of earlier ones that an edit cannot have reached."""

    def __init__(self, root: Path, progress: Callable[[str], None] = lambda text: None) -> None:
        self.files = Confined(root)
        self.progress = progress
        """Call it with a few words on how far the job has got. The page shows them."""
        self._runs: list[tuple[Version, Recording, Run]] = []
        self._parsed: dict[Path, tuple[bytes, nodes.File]] = {}
        self._memo = Memo()

    def files_of(self, version: Version) -> Recording:
        return Recording(_Overlaid(version.contents, self.files))

    def library(self, files: Recording) -> CachingLibrary:
        return CachingLibrary(files, cache=self._parsed)

    def run(self, version: Version) -> Run:
        """Raises RuleError if the case does not check."""
        return self.open(version, self.files_of(version))[1]

    def case(self, version: Version) -> Case:
        return Case(self.run(version))

    def open(self, version: Version, files: Recording) -> tuple[Recording, Run]:
        """A run that is still current, with the files that it reads, or else a new one."""
        self._runs = [entry for entry in self._runs if not entry[1].have_changed()]
        for known, its_files, run in self._runs:
            if known == version:
                return its_files, run
        program = check_case(version.path, None, self.library(files))
        if records_of(program):
            run = run_of(version.path, files, {})
        else:
            run = reusing_run(self._memo, program, files)
        self._runs = [*self._runs, (version, files, run)][-_MAX_RUNS:]
        return files, run

    def forget_runs(self) -> None:
        """A run that was interrupted may be half-filled. The memo has only what was complete."""
        self._runs = []


class _Overlaid(InMemory):
    def __init__(self, contents: Mapping[Path, bytes], disk: Confined) -> None:
        super().__init__(contents, disk)
        self._disk = disk

    def name(self, path: Path) -> str:
        return self._disk.name(path)
