"""Files served from memory, such as an editor's unsaved text."""

from collections.abc import Mapping
from pathlib import Path

from pursuant import limits
from pursuant.diagnostics import Span, fault
from pursuant.files.disk import Files, Stamp


class InMemory(Files):
    """Serves `contents`. Any other file comes from `fallback`, or else does not exist."""

    def __init__(self, contents: Mapping[Path, bytes], fallback: Files | None = None) -> None:
        self.contents, self._fallback = contents, fallback
        if fallback:
            self.almanac = fallback.almanac

    def exists(self, path: Path) -> bool:
        return path in self.contents or bool(self._fallback and self._fallback.exists(path))

    def name(self, path: Path) -> str:
        return self._fallback.name(path) if self._fallback else super().name(path)

    def stamp(self, path: Path) -> Stamp:
        if path in self.contents:
            return (self.contents[path],)
        return self._fallback.stamp(path) if self._fallback else ()

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        if path not in self.contents:
            if self._fallback is None:
                raise fault(f"there is no file called {self.name(path)}", wanted_at)
            return self._fallback.read(path, limit, wanted_at)
        content = self.contents[path]
        if len(content) > limit:
            what = f"bytes in {self.name(path)}"
            raise limits.exceeded(what, len(content), limit, wanted_at, "split it")
        return content
