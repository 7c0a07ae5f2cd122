"""The record of saves, kept on disk so that they can be undone even after a crash.

Each step is a small JSON file, written before the files that it changes. Whatever a step replaces
is kept beside it, under the digest of its content, and so is what replaces that.
"""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from attrs import asdict, evolve, frozen

from pursuant.diagnostics import fault
from pursuant.files.disk import replacing

_PRIVATE = ".pursuant"
_MAX_STEPS = 100
_DIGEST = re.compile(r"[0-9a-f]{64}")


def digest(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()


def write_atomically(path: Path, content: bytes, waits_for_disk: bool = True) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(content)
        if waits_for_disk:
            file.flush()
            os.fsync(file.fileno())


class Private:
    """A flat subfolder of the workbench's own hidden folder. It is made on the first write."""

    def __init__(self, root: Path, name: str) -> None:
        self._folder = root / _PRIVATE / name

    def names(self) -> list[str]:
        with suppress(OSError):
            return sorted(filter(self._is_plain, os.listdir(self._folder)))
        return []

    def read(self, name: str) -> bytes | None:
        with suppress(OSError):
            return (self._folder / name).read_bytes() if self._is_plain(name) else None
        return None

    def write(self, name: str, content: bytes, waits_for_disk: bool = True) -> None:
        if not self._is_plain(name):
            raise fault(f"{_PRIVATE} holds a link, so nothing is saved", None, "remove that link")
        if not os.path.lexists(ignore := self._folder.parent / ".gitignore"):
            write_atomically(ignore, b"*\n")
        write_atomically(self._folder / name, content, waits_for_disk)

    def remove(self, name: str) -> None:
        if self._is_plain(name):
            with suppress(OSError):
                (self._folder / name).unlink()

    def _is_plain(self, name: str) -> bool:
        """A folder from someone else could hold a link that leads out of it."""
        return Path(os.path.realpath(self._folder / name)) == self._folder / name


@frozen
class Step:
    """One save. Each file is given by its name in the folder, with a digest, or None if absent."""

    number: int
    label: str
    before: dict[str, str | None]
    after: dict[str, str | None]
    is_undone: bool = False

    @property
    def file_name(self) -> str:
        return f"{self.number:08}.json"


class History:
    """The latest steps. It is read afresh each time, since two servers may share a folder."""

    def __init__(self, root: Path) -> None:
        self._root, self._store = root, Private(root, "history")

    @property
    def to_undo(self) -> Step | None:
        return next((step for step in reversed(self._steps()) if not step.is_undone), None)

    @property
    def to_redo(self) -> Step | None:
        return next((step for step in self._steps() if step.is_undone), None)

    def add(
        self, label: str, before: Mapping[Path, bytes | None], after: Mapping[Path, bytes | None]
    ) -> None:
        def digests(contents: Mapping[Path, bytes | None]) -> dict[str, str | None]:
            return {p.relative_to(self._root).as_posix(): digest(c) for p, c in contents.items()}

        for path, content in before.items():
            # A new file may be large, and is never merged. Undo keeps it before removing it.
            if content is not None:
                self.keep(content)
                self.keep(after[path])
        steps = self._steps()
        step = Step(steps[-1].number + 1 if steps else 1, label, digests(before), digests(after))
        self.mark(step, is_undone=False)
        self._keep_only([*(each for each in steps if not each.is_undone), step][-_MAX_STEPS:])

    def mark(self, step: Step, is_undone: bool) -> None:
        marked = evolve(step, is_undone=is_undone)
        self._store.write(step.file_name, json.dumps(asdict(marked), indent=1).encode())

    def forget(self, step: Step) -> None:
        self._store.remove(step.file_name)

    def keep(self, content: bytes | None) -> str | None:
        """Store a copy, and return its digest."""
        name = digest(content)
        if name and content is not None and self._store.read(name) != content:
            self._store.write(name, content)
        return name

    def has(self, name: str | None) -> bool:
        return name is None or name in self._store.names()

    def content(self, name: str | None) -> bytes | None:
        content = self._store.read(name) if name and _DIGEST.fullmatch(name) else None
        if digest(content) != name:
            raise fault(f"the earlier copy in {_PRIVATE} is missing or damaged", None)
        return content

    def _steps(self) -> list[Step]:
        steps = []
        for name in self._store.names():
            if re.fullmatch(r"\d+\.json", name):
                with suppress(ValueError, TypeError):
                    steps.append(Step(**json.loads(self._store.read(name) or b"")))
        return steps

    def _keep_only(self, steps: list[Step]) -> None:
        wanted = {n for s in steps for n in (s.file_name, *s.before.values(), *s.after.values())}
        for name in set(self._store.names()) - wanted:
            self._store.remove(name)
