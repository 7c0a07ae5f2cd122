"""Saves files in the folder: atomically, never over a change that was not seen, and undoably."""

import codecs
import os
import stat
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from attrs import evolve, frozen

from pursuant import limits
from pursuant.diagnostics import Diagnostic, RuleError, Source, fault
from pursuant.files.disk import decode, is_bundled
from pursuant.syntax.formatter.layout import format_source
from pursuant.workbench.folder.confined import Confined
from pursuant.workbench.folder.history import History, Step, digest, write_atomically
from pursuant.workbench.folder.merge import merge

_Contents = dict[Path, bytes | None]
"""None stands for no file."""


class Conflict(RuleError):
    """A file is not as the writer last saw it, so nothing was written."""


@frozen
class Edit:
    """A file's new content, and the content that it is meant to replace.

    Text is compared with what `Folder.text` gives, and keeps the file's line endings. An `old` of
    None means that the file must not exist yet.
    """

    path: Path
    old: str | bytes | None
    new: str | bytes


class Folder:
    """The folder that the workbench was opened on. Every write goes through `save` or `deposit`."""

    def __init__(self, root: Path) -> None:
        self.files = Confined(root)
        self.root = self.files.root
        self.history = History(self.root)

    def name(self, path: Path) -> str:
        return self.files.name(path)

    def content(self, path: Path) -> bytes | None:
        """None if there is no such file."""
        return self.files.as_read(path) if self.files.exists(path) else None

    def text(self, path: Path) -> str:
        return decode(self.files.read(path, limits.RULE_FILE_BYTES))

    def why_read_only(self, path: Path) -> RuleError | None:
        real = Path(os.path.realpath(path))
        if is_bundled(real):
            help = "on the Start screen, take a copy of its rulebook"
            return fault(f"{self.name(real)} comes with Pursuant, and is read-only", None, help)
        if not real.is_relative_to(self.root):
            return self.files.refusal(path)
        if any(part.startswith(".") for part in real.relative_to(self.root).parts):
            return fault(f"{self.name(real)} is hidden, and is left alone", None)
        if any(parent.is_file() for parent in real.parents):
            return fault(f"{self.name(real)} is part of another file, and is read-only", None)
        if not os.access(next(filter(os.path.isdir, real.parents)), os.W_OK):
            return fault(f"{self.name(real)} is in a read-only folder", None)
        with suppress(OSError):
            if not real.stat().st_mode & stat.S_IWUSR:
                return fault(f"{self.name(real)} is read-only", None)
        return None

    def save(self, label: str, *edits: Edit) -> None:
        """Write the files as one step that can be undone. `label` says what the step did."""
        before, after = self._changes(edits)
        if after:
            self.history.add(label, before, after)
            try:
                self._write(after)
            except RuleError:
                with suppress(RuleError):
                    self.undo()
                raise

    def deposit(self, *edits: Edit) -> None:
        """Write new files that no Undo removes, such as a sealed record and its papers."""
        before, after = self._changes(edits)
        assert not any(before.values()), "replacing a file must be undoable"
        try:
            self._write(after)
        except RuleError:
            with suppress(RuleError):
                self._write(before)
            raise

    def _changes(self, edits: Sequence[Edit]) -> tuple[_Contents, _Contents]:
        """The old and the new content of each file that would change. Raises if one may not."""
        before: _Contents = {}
        after: _Contents = {}
        for edit in edits:
            if refusal := self.why_read_only(edit.path):
                raise refusal
            path = Path(os.path.realpath(edit.path))
            current = self.content(path)
            seen = decode(current) if current is not None and isinstance(edit.old, str) else current
            if seen != edit.old:
                raise self._conflict(path, is_new=edit.old is None)
            new = self._encoded(path, edit.new, current or b"")
            if new != current:
                before[path], after[path] = current, new
        return before, after

    def undo(self) -> Step | None:
        """Take back the last step's changes, keep any made elsewhere since, and return the step."""
        if step := self.history.to_undo:
            self._move_over(step)
        return step

    def redo(self) -> Step | None:
        if step := self.history.to_redo:
            self._move_over(step)
        return step

    def _move_over(self, step: Step) -> None:
        """Undo a step, or redo it if it is undone. One that clashes is forgotten."""
        before, after = dict(step.before), dict(step.after)
        old, new = (before, after) if step.is_undone else (after, before)
        contents: _Contents = {}
        for name in new:
            path = self.root / name
            if refusal := self.why_read_only(path):
                raise refusal
            current = self.content(path)
            # A step that was cut short has left some of its files as they were.
            if digest(current) == new[name]:
                continue
            # A new file that was removed elsewhere before Undo has no copy, and stays away.
            if current is None and step.is_undone and not self.history.has(new[name]):
                continue
            if digest(current) == old.get(name):
                contents[path] = self.history.content(new[name])
            elif (merged := self._merged(path, current, old.get(name), new[name])) is not None:
                # With the other change on both its sides, the step can always be gone back over.
                contents[path], new[name] = merged, self.history.keep(merged)
            else:
                self.history.forget(step)
                raise self._clash(step, name)
            old[name] = self.history.keep(current)
        self._write(contents)
        self.history.mark(evolve(step, before=before, after=after), not step.is_undone)

    def _merged(
        self, path: Path, current: bytes | None, old: str | None, new: str | None
    ) -> bytes | None:
        """`current`, with the change from the copy `old` to the copy `new`. None if they clash."""
        if current is None or old is None or new is None:
            return None
        base, ours = (decode(self.history.content(each) or b"") for each in (old, new))
        merged = merge(base, ours, decode(current))
        return None if merged is None else self._encoded(path, merged, current)

    def _clash(self, step: Step, name: str) -> Conflict:
        message = f"“{step.label}” clashes with a change made elsewhere to {name}, which is kept"
        onward = self.history.to_redo if step.is_undone else self.history.to_undo
        help = f"that step is passed over, and the next is “{onward.label}”" if onward else None
        return Conflict(Diagnostic(message, help=help))

    def _write(self, contents: _Contents) -> None:
        """Adds files first and removes them last, so that after a crash the rules find theirs."""
        removed = [path for path, content in contents.items() if content is None]
        written = sorted((path for path in contents if path not in removed), key=os.path.exists)
        for path in *written, *removed:
            if (content := contents[path]) is not None:
                write_atomically(path, content)
                continue
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise fault(f"cannot remove {self.name(path)}: {error.strerror}", None) from None
            with suppress(OSError):
                for parent in path.relative_to(self.root).parents[:-1]:
                    (self.root / parent).rmdir()

    def _encoded(self, path: Path, new: str | bytes, current: bytes) -> bytes:
        if isinstance(new, bytes):
            return new
        if "\ufffd" in new and "\ufffd" in decode(current) and "\ufffd".encode() not in current:
            message = f"{self.name(path)} has a character that cannot be read, shown as \ufffd"
            raise fault(message, None, "type it again, since saving would lose it")
        mark = codecs.BOM_UTF8 if current.startswith(codecs.BOM_UTF8) else b""
        ending = "\r\n" if b"\r\n" in current.replace(b"\0", b"") else "\n"
        return mark + new.replace("\n", ending).encode("utf-8", "replace")

    def _conflict(self, path: Path, is_new: bool) -> Conflict:
        state = "already exists" if is_new else "has been changed elsewhere"
        return Conflict(Diagnostic(f"{self.name(path)} {state}, so it is left as it is"))


def tidied(old: str | None, new: str) -> str:
    """Format rule text, unless it does not parse, or the file was not formatted to begin with."""
    with suppress(RuleError):
        if old is None or _is_tidy(old):
            return format_source(Source("", new))
    return new


@lru_cache(maxsize=8)
def _is_tidy(text: str) -> bool:
    """A change is tried before it is saved, so this is asked twice."""
    return format_source(Source("", text)) == text
