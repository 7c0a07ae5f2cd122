"""Files served from memory: an editor's unsaved text, or the contents of a sealed record."""

import posixpath
from collections.abc import Mapping, Sequence
from pathlib import Path

from pursuant import limits
from pursuant.diagnostics import Span, fault
from pursuant.files.disk import BundledFolder, Files, Stamp

Links = Mapping[tuple[str, str], Sequence[str]]
"""Maps a folder of a record, and a path as written there, to the files that the path names."""


class InMemory(Files):
    """Serves `contents`. Any other file comes from `fallback`, or else does not exist."""

    _too_large_help = "split it"

    def __init__(self, contents: Mapping[Path, bytes], fallback: Files | None = None) -> None:
        self.contents, self._fallback = contents, fallback
        if fallback:
            self.almanac = fallback.almanac

    def exists(self, path: Path) -> bool:
        return path in self.contents or bool(self._fallback and self._fallback.exists(path))

    def stamp(self, path: Path) -> Stamp:
        if path in self.contents:
            return (self.contents[path],)
        return self._fallback.stamp(path) if self._fallback else ()

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        if path not in self.contents:
            if self._fallback is None:
                raise fault(f"the record has no file {self.name(path)}", wanted_at)
            return self._fallback.read(path, limit, wanted_at)
        content = self.contents[path]
        if len(content) > limit:
            what = f"bytes in {self.name(path)}"
            raise limits.exceeded(what, len(content), limit, wanted_at, self._too_large_help)
        return content


class Sealed(InMemory):
    """A record's files. Paths are resolved by the record's links, and never reach the system."""

    _ROOT = Path("/record")
    _too_large_help = "ask for the record again"

    def __init__(self, contents: Mapping[str, bytes], links: Links) -> None:
        super().__init__({self.path(name): content for name, content in contents.items()})
        self._links = links
        self._names = {self.path(name): name for name in contents}

    def path(self, name: str) -> Path:
        return self._ROOT / name

    def bundled(self, folder: BundledFolder) -> Path:
        return self.path(folder)

    def locate(self, written: str, folder: Path) -> Path:
        linked = self._linked(written, folder)
        return self.path(linked[0] if linked else join_in_record(self._relative(folder), written))

    def match(self, pattern: str, folder: Path) -> list[Path]:
        return [self.path(name) for name in self._linked(pattern, folder) or ()]

    def name(self, path: Path) -> str:
        return self._names.get(path) or self._relative(path)

    def _relative(self, path: Path) -> str:
        is_inside = path.is_relative_to(self._ROOT)
        return (path.relative_to(self._ROOT) if is_inside else path).as_posix()

    def _linked(self, written: str, folder: Path) -> Sequence[str] | None:
        # `--read` names its files from the current folder, which is not part of a record.
        own = self._links.get((self._relative(folder), written))
        return self._links.get(("", written)) if own is None else own


def join_in_record(folder: str, written: str) -> str:
    """Join a record's folder and a path as text, without looking at the disk."""
    return posixpath.normpath(posixpath.join(folder, written.replace("\\", "/")))
