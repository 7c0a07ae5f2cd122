"""A record's files, served as if the record were a folder."""

import posixpath
from collections.abc import Sequence
from pathlib import Path

from pursuant.diagnostics import Span, fault
from pursuant.files.disk import BundledFolder, Files, Stamp
from pursuant.files.memory import InMemory
from pursuant.files.sealed.archive import Record
from pursuant.files.sealed.layout import READ_LINK


class Sealed(Files):
    """Resolves each path written in a record by the record's links, and never on the disk.

    Only a path that the user gives, as with `--read`, starts from a folder outside the record.
    That is passed on to `outside`.
    """

    def __init__(self, record: Record, outside: Files) -> None:
        self.record, self._outside, self.almanac = record, outside, record.almanac
        names = (name for name in record.manifest["files"] if name in record.contents)
        self._inside = InMemory({record.path_of(name): record.contents[name] for name in names})
        links = record.manifest["links"]
        self._links = {(link["folder"], link["path"]): link["files"] for link in links}

    @property
    def unsealed(self) -> Files:
        return self._outside.unsealed

    def bundled(self, folder: BundledFolder) -> Path:
        return self.record.path_of(folder)

    def locate(self, written: str, folder: Path) -> Path:
        if (linked := self._linked(written, folder)) is None:
            return self._outside.locate(written, folder)
        name = linked[0] if linked else join_in_record(self.entry(folder), written)
        return self.record.path_of(name)

    def match(self, pattern: str, folder: Path) -> list[Path]:
        if (linked := self._linked(pattern, folder)) is None:
            return self._outside.match(pattern, folder)
        return list(map(self.record.path_of, linked))

    def exists(self, path: Path) -> bool:
        return self._holder(path).exists(path)

    def stamp(self, path: Path) -> Stamp:
        return self._holder(path).stamp(path)

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        if self._holder(path) is self._inside and not self.exists(path):
            raise fault(f"the record has no file {self.entry(path)}", wanted_at)
        return self._holder(path).read(path, limit, wanted_at)

    def as_read(self, path: Path) -> bytes:
        return self._holder(path).as_read(path)

    def name(self, path: Path) -> str:
        if self._holder(path) is self._outside:
            return self._outside.name(path)
        return f"{self.record.name}/{self.entry(path)}"

    def entry(self, path: Path) -> str:
        """The name in the record of a file or folder that is in it."""
        return path.relative_to(self.record.path).as_posix()

    def _holder(self, path: Path) -> Files:
        return self._inside if path.is_relative_to(self.record.path) else self._outside

    def _linked(self, written: str, folder: Path) -> Sequence[str] | None:
        """The entries that the record links to a path. None if the path is not the record's."""
        if self._holder(folder) is self._inside:
            return list(self._links.get((self.entry(folder), written), ()))
        if written.startswith(READ_LINK):
            return list(self._links.get(("", written.partition("/")[0]), ()))
        return None


def files_within(record: Record | None, files: Files) -> Files:
    """The files of a case that may be a record's, given those of the case that leads to it."""
    if record is None or (isinstance(files, Sealed) and files.record is record):
        return files
    return Sealed(record, files)


def join_in_record(folder: str, written: str) -> str:
    """Join a record's folder and a path as text, without looking at the disk."""
    return posixpath.normpath(posixpath.join(folder, written.replace("\\", "/")))
