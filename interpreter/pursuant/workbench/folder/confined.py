"""Files that are confined to one folder, and to those that ship with Pursuant."""

import os
from pathlib import Path

from pursuant.diagnostics import RuleError, Span, fault
from pursuant.files.disk import Files, Stamp, bundled, is_bundled


class Confined(Files):
    """Refuses to read any other file, whether `..`, a full path or a symbolic link leads to it."""

    def __init__(self, root: Path) -> None:
        self.root = Path(os.path.realpath(root))

    def allows(self, path: Path) -> bool:
        real = Path(os.path.realpath(path))
        return real.is_relative_to(self.root) or is_bundled(real)

    def exists(self, path: Path) -> bool:
        # A file outside is not looked for. It is taken to exist, so that `read` can say why not.
        return not self.allows(path) or super().exists(path)

    def stamp(self, path: Path) -> Stamp:
        return super().stamp(path) if self.allows(path) else ()

    def name(self, path: Path) -> str:
        for base in self.root, bundled("rules").parent:
            if path.is_relative_to(base):
                return path.relative_to(base).as_posix()
        return path.name

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        if not self.allows(path):
            raise self.refusal(path, wanted_at)
        return super().read(path, limit, wanted_at)

    def refusal(self, path: Path, wanted_at: Span | None = None) -> RuleError:
        help = "copy it into this folder, or start the workbench on a folder that holds both"
        return fault(f"{path.name} is outside the workbench's folder", wanted_at, help)
