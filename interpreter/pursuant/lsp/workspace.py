"""The files open in an editor, over those on disk, and what the checker makes of them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

from attrs import define, field, frozen

from pursuant import limits
from pursuant.check.checker import examine
from pursuant.check.loader import Library
from pursuant.diagnostics import Diagnostic, RuleError, Span
from pursuant.files.disk import Files
from pursuant.files.memory import InMemory
from pursuant.files.recording import Recording
from pursuant.program.program import Program
from pursuant.syntax import nodes

_MOST_FOLDERS = 2000
"""An editor may have been opened on a whole home folder."""


def editor_files(texts: Mapping[Path, str]) -> Files:
    """The disk, with the text of each open file in place of what is saved."""
    contents = {path: text.encode("utf-8", "replace") for path, text in texts.items()}
    return InMemory(contents, fallback=Files())


@define
class KeptLibrary(Library):
    """Parses a file again only if its text has changed."""

    kept: dict[Path, tuple[bytes, nodes.File]] = field(factory=dict)

    def tree(self, path: Path, wanted_at: Span | None = None) -> nodes.File:
        if path not in self._trees:
            content = self.files.read(path, limits.RULE_FILE_BYTES, wanted_at)
            if path not in self.kept or self.kept[path][0] != content:
                self.kept[path] = content, Library.tree(self, path, wanted_at)
            self._trees[path] = self.kept[path][1]
        return self._trees[path]


@frozen
class Analysis:
    """One file, checked as `pursuant check` would check it."""

    program: Program | None
    """None if the file is not even text."""
    problems: list[Diagnostic]
    files: Recording


class Workspace:
    def __init__(self) -> None:
        self.texts: dict[Path, str] = {}
        """Of the open files, with the one last edited at the end."""
        self.folders: list[Path] = []
        self._kept: dict[Path, tuple[bytes, nodes.File]] = {}
        self._analyses: dict[Path, Analysis] = {}

    def edit(self, path: Path, text: str) -> None:
        self.texts.pop(path, None)
        self.texts[path] = text

    def close(self, path: Path) -> None:
        self.texts.pop(path, None)
        self._analyses.pop(path, None)

    def library(self) -> Library:
        return KeptLibrary(editor_files(self.texts), kept=self._kept)

    def analysis(self, path: Path) -> Analysis:
        known, current = self._analyses.get(path), editor_files(self.texts)
        if known is None or known.files.have_changed(current):
            files = Recording(current, keep_bytes=0)
            library = KeptLibrary(files, kept=self._kept)
            cases = known.program.cases.values() if known and known.program else ()
            sound = [case for case in cases if _is_unchanged(case, library)]
            try:
                program, faults = examine(path, None, library, sound)
                known = Analysis(program, [*faults, *program.warnings], files)
            except RuleError as error:
                known = Analysis(None, list(error.diagnostics), files)
            self._analyses[path] = known
        return known

    def cases_for(self, path: Path) -> list[Path]:
        """Where its figures may have values: itself, then the open files that use it."""
        users = (
            other
            for other in reversed(self.texts)
            if other != path
            and (known := self._analyses.get(other))
            and known.program
            and any(file.source.path == path for file in known.program.files)
        )
        return [path, *users]

    def rule_files(self, near: Path) -> Iterator[Path]:
        """Those open, and those in the editor's folders or else beside this one."""
        yield from self.texts
        inside = any(near.is_relative_to(folder) for folder in self.folders)
        for top in self.folders if inside else [near.parent]:
            for folder, folders, names in islice(os.walk(top), _MOST_FOLDERS):
                folders[:] = sorted(name for name in folders if not name.startswith("."))
                found = (Path(folder, name) for name in sorted(names) if name.endswith(".rules"))
                yield from (path.resolve() for path in found)


def _is_unchanged(case: Program, library: Library) -> bool:
    """Last year's case is often the larger part of this year's, and need not be checked again."""
    try:
        same = all(f.source.path and library.tree(f.source.path) is f.tree for f in case.files)
    except RuleError:
        return False
    return same and all(_is_unchanged(inner, library) for inner in case.cases.values())
