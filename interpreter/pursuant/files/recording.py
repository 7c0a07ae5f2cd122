"""Two stand-ins for the disk: one notes what a case reads, and one serves it from a record."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Mapping, Sequence
from pathlib import Path

from pursuant import limits
from pursuant.diagnostics import Span, fault
from pursuant.files.disk import BundledFolder, Files

Links = Mapping[tuple[str, str], Sequence[str]]
"""For a folder of the record and a path as it is written there, the files that it stands for."""
_MOST_KEPT = 20_000_000
"""In bytes. Beyond this, a file is known only by its size and the time that it was written."""


def joined(folder: str, written: str) -> str:
    """Where a path leads within a record, by its text alone."""
    return posixpath.normpath(posixpath.join(folder, written.replace("\\", "/")))


class Recorder(Files):
    """Other files, with a note of what one case has found and read among them."""

    def __init__(self, origin: Files) -> None:
        self._origin = origin
        self.located: dict[tuple[Path, str], Path] = {}
        self._matched: dict[tuple[Path, str], list[Path]] = {}
        self._kept: dict[Path, bytes] = {}
        self._room = _MOST_KEPT
        self._stamps: dict[Path, tuple[int, int] | None] = {}

    def bundled(self, folder: BundledFolder) -> Path:
        return self._origin.bundled(folder)

    def exists(self, path: Path) -> bool:
        return self._origin.exists(path)

    def name(self, path: Path) -> str:
        return self._origin.name(path)

    def locate(self, written: str, folder: Path) -> Path:
        return self.located.setdefault((folder, written), self._origin.locate(written, folder))

    def match(self, pattern: str, folder: Path) -> list[Path]:
        if not self._matched.get((folder, pattern)):
            self._matched[folder, pattern] = self._origin.match(pattern, folder)
        return self._matched[folder, pattern]

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        stamp = _stamp(path)
        content = self._origin.read(path, limit, wanted_at)
        self._stamps.setdefault(path, stamp)
        if len(content) <= self._room:
            self._room -= len(content)
            self._kept.setdefault(path, content)
        return content

    def as_read(self, path: Path) -> bytes:
        """The bytes that the figures come from, whatever has happened to the file since."""
        if path in self._kept:
            return self._kept[path]
        content = self.read(path, limits.DATA_FILE_BYTES)
        if self._stamps[path] != _stamp(path):
            message = f"{self.name(path)} has changed since the case read it"
            raise fault(message, None, "run the case again")
        return content


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


class Sealed(Files):
    """A record's files. Its paths are only names: none is ever handed to the system."""

    _ROOT = Path("/record")

    def __init__(self, contents: Mapping[str, bytes], links: Links) -> None:
        self._contents, self._links = contents, links
        self._names = {self.path(name): name for name in contents}

    def path(self, name: str) -> Path:
        return self._ROOT / name

    def _within(self, path: Path) -> str:
        return (path.relative_to(self._ROOT) if self._holds(path) else path).as_posix()

    def _holds(self, path: Path) -> bool:
        return path.is_relative_to(self._ROOT)

    def _linked(self, written: str, folder: Path) -> Sequence[str] | None:
        # `--read` names its files from the current folder, which is no part of a record.
        own = self._links.get((self._within(folder), written))
        return self._links.get(("", written)) if own is None else own

    def bundled(self, folder: BundledFolder) -> Path:
        return self.path(folder)

    def locate(self, written: str, folder: Path) -> Path:
        linked = self._linked(written, folder)
        return self.path(linked[0] if linked else joined(self._within(folder), written))

    def match(self, pattern: str, folder: Path) -> list[Path]:
        return [self.path(name) for name in self._linked(pattern, folder) or ()]

    def exists(self, path: Path) -> bool:
        return path in self._names

    def name(self, path: Path) -> str:
        return self._names.get(path) or self._within(path)

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        if path not in self._names:
            raise fault(f"the record has no file {self.name(path)}", wanted_at)
        content = self._contents[self._names[path]]
        if len(content) > limit:
            what, help = f"bytes in {self.name(path)}", "ask for the record again"
            raise limits.exceeded(what, len(content), limit, wanted_at, help)
        return content
