"""Files that remember what was asked of them, so that a change to any of it can be noticed."""

from __future__ import annotations

from pathlib import Path

from pursuant.diagnostics import Span
from pursuant.files.disk import Files

_Stamp = tuple[int, ...] | None


class WatchedFiles(Files):
    def __init__(self) -> None:
        self._stamps: dict[Path, _Stamp] = {}
        """Absent files too, since making one may mend an error."""
        self._matches: dict[tuple[str, Path], list[Path]] = {}

    def exists(self, path: Path) -> bool:
        self._stamps.setdefault(path, _stamp(path))
        return super().exists(path)

    def match(self, pattern: str, folder: Path) -> list[Path]:
        found = super().match(pattern, folder)
        self._matches.setdefault((pattern, folder), found)
        return found

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        # Stamped first, so that a save in the middle of the reading is not missed.
        self._stamps.setdefault(path, _stamp(path))
        return super().read(path, limit, wanted_at)

    def have_changed(self) -> bool:
        return any(_stamp(path) != stamp for path, stamp in self._stamps.items()) or any(
            self.match(*asked) != found for asked, found in list(self._matches.items())
        )


def _stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
