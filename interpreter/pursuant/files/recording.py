"""A wrapper that notes which files were looked for and read."""

from pathlib import Path

from pursuant import limits
from pursuant.diagnostics import Span, fault
from pursuant.files.almanac import NotedAlmanac
from pursuant.files.disk import BundledFolder, Files, Stamp

_KEEP_BYTES = 20_000_000


class Recording(Files):
    """Passes each request on to `inner`, and notes the answer.

    Sealing uses the notes to list a case's inputs. The preview and the editor use them to notice
    a change. The first `keep_bytes` of content are kept, and other files only have their stamps.
    """

    def __init__(self, inner: Files, keep_bytes: int = _KEEP_BYTES) -> None:
        self._inner = inner
        self.almanac: NotedAlmanac = NotedAlmanac(inner.almanac)
        self._room = keep_bytes
        self.located: dict[tuple[Path, str], Path] = {}
        self.matched: dict[tuple[Path, str], list[Path]] = {}
        self._contents: dict[Path, bytes] = {}
        self.stamps: dict[Path, Stamp] = {}
        """Includes absent files, since creating one may fix an error."""

    @property
    def unrecorded(self) -> Files:
        return self._inner.unrecorded

    def bundled(self, folder: BundledFolder) -> Path:
        return self._inner.bundled(folder)

    def name(self, path: Path) -> str:
        return self._inner.name(path)

    def stamp(self, path: Path) -> Stamp:
        return self._inner.stamp(path)

    def exists(self, path: Path) -> bool:
        self.stamps.setdefault(path, self.stamp(path))
        return self._inner.exists(path)

    def locate(self, written: str, folder: Path) -> Path:
        return self.located.setdefault((folder, written), self._inner.locate(written, folder))

    def match(self, pattern: str, folder: Path) -> list[Path]:
        if not self.matched.get((folder, pattern)):
            self.matched[folder, pattern] = self._inner.match(pattern, folder)
        return self.matched[folder, pattern]

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        # Stamp it first, so that a save in the middle of the read is not missed.
        self.stamps.setdefault(path, self.stamp(path))
        content = self._inner.read(path, limit, wanted_at)
        if len(content) <= self._room:
            self._room -= len(content)
            self._contents.setdefault(path, content)
        return content

    def as_read(self, path: Path) -> bytes:
        """The bytes that the figures come from, even if the file has changed since."""
        if path in self._contents:
            return self._contents[path]
        content = self.read(path, limits.DATA_FILE_BYTES)
        # Compare only size and modification time, so that a change of permissions is no error.
        if self.stamps[path][:2] != self.stamp(path)[:2]:
            message = f"{self.name(path)} has changed since the case read it"
            raise fault(message, None, "run the case again")
        return content

    def have_changed(self, current: Files | None = None) -> bool:
        """Whether `current`, or else the wrapped files, would now answer a request differently."""
        current = current or self._inner
        return any(current.stamp(path) != stamp for path, stamp in self.stamps.items()) or any(
            current.match(pattern, folder) != found
            for (folder, pattern), found in self.matched.items()
        )
