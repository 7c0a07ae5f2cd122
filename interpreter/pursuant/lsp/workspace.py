"""The files that are open in an editor, and the result of checking each."""

import os
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

from attrs import define, field, frozen

from pursuant import limits
from pursuant.check.checker import examine
from pursuant.check.loader import Library
from pursuant.diagnostics import Diagnostic, RuleError, Span, in_order
from pursuant.files.disk import Files
from pursuant.files.memory import InMemory
from pursuant.files.recording import Recording
from pursuant.program.program import Program
from pursuant.slips.find import static_slips
from pursuant.syntax import nodes

_MAX_FOLDERS = 2000
"""An editor may have been opened on a whole home folder."""


def editor_files(texts: Mapping[Path, str], disk: Files | None = None) -> Files:
    """The disk, with the text of each open file in place of what is saved."""
    contents = {path: text.encode("utf-8", "replace") for path, text in texts.items()}
    return InMemory(contents, fallback=disk or Files())


@define
class CachingLibrary(Library):
    """A library that shares `cache` with earlier ones, and parses only files that have changed."""

    cache: dict[Path, tuple[bytes, nodes.File]] = field(factory=dict)

    def tree(self, path: Path, wanted_at: Span | None = None) -> nodes.File:
        if path not in self._trees:
            content = self.files.read(path, limits.RULE_FILE_BYTES, wanted_at)
            if path not in self.cache or self.cache[path][0] != content:
                self.cache[path] = content, Library.tree(self, path, wanted_at)
            self._trees[path] = self.cache[path][1]
        return self._trees[path]


@frozen
class CheckedFile:
    """The result of checking one file as `pursuant check` would, and the files that this read."""

    program: Program | None
    """None if the file is not even text."""
    problems: list[Diagnostic]
    files: Recording


class Workspace:
    """The open files. Each is checked again only when it, or a file that it uses, has changed."""

    def __init__(self, disk: Files | None = None) -> None:
        self._disk = disk
        self.texts: dict[Path, str] = {}
        """The text of each open file. The one edited last is at the end."""
        self.folders: list[Path] = []
        self._parsed: dict[Path, tuple[bytes, nodes.File]] = {}
        self._checked: dict[Path, CheckedFile] = {}

    def edit(self, path: Path, text: str) -> None:
        self.texts.pop(path, None)
        self.texts[path] = text

    def close(self, path: Path) -> None:
        self.texts.pop(path, None)
        self._checked.pop(path, None)

    def library(self) -> Library:
        return CachingLibrary(editor_files(self.texts, self._disk), cache=self._parsed)

    def check(self, path: Path) -> CheckedFile:
        known, current = self._checked.get(path), editor_files(self.texts, self._disk)
        if known is None or known.files.have_changed(current):
            files = Recording(current, keep_bytes=0)
            library = CachingLibrary(files, cache=self._parsed)
            cases = known.program.cases.values() if known and known.program else ()
            unchanged = [case for case in cases if _is_unchanged(case, library)]
            try:
                program, faults = examine(path, None, library, unchanged)
                slips = program.slips if faults else static_slips(program)
                known = CheckedFile(program, [*faults, *program.warnings, *in_order(slips)], files)
            except RuleError as error:
                known = CheckedFile(None, list(error.diagnostics), files)
            self._checked[path] = known
        return known

    def cases_for(self, path: Path) -> list[Path]:
        """The cases that may give its figures values: the file, then open files that use it."""
        cases = [path]
        for other in reversed(self.texts):
            program = self._checked[other].program if other in self._checked else None
            if other != path and program and any(f.source.path == path for f in program.files):
                cases.append(other)
        return cases

    def rule_files(self, near: Path) -> Iterator[Path]:
        """The open files, then the rule files in the editor's folders, or else beside `near`."""
        yield from self.texts
        inside = any(near.is_relative_to(folder) for folder in self.folders)
        for top in self.folders if inside else [near.parent]:
            for folder, folders, names in islice(os.walk(top), _MAX_FOLDERS):
                folders[:] = sorted(name for name in folders if not name.startswith("."))
                found = (Path(folder, name) for name in sorted(names) if name.endswith(".rules"))
                yield from (path.resolve() for path in found)


def _is_unchanged(case: Program, library: Library) -> bool:
    """Whether a case brought in by `use … as` can be reused without checking it again."""
    if case.record:
        return False
    try:
        # By source, since the checker may give a file a tree of its own.
        sources = (file.source for file in case.files)
        same = all(each.path and library.tree(each.path).source is each for each in sources)
    except RuleError:
        return False
    return same and all(_is_unchanged(inner, library) for inner in case.cases.values())
