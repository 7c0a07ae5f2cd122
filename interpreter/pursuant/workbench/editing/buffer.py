"""One file's text in one editor, and how it stands with the file on disk."""

import json
import secrets
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from attrs import frozen

from pursuant.diagnostics import RuleError
from pursuant.workbench.folder.folder import Edit, Folder, tidied
from pursuant.workbench.folder.history import Private
from pursuant.workbench.folder.merge import merge


@frozen
class Draft:
    """Unsaved text, which is kept on disk in case the tab or the server goes away."""

    key: str
    path: Path
    base: str
    text: str


def find_drafts(folder: Folder) -> Iterator[Draft]:
    store = Private(folder.root, "drafts")
    for key in store.names():
        with suppress(ValueError, TypeError):
            name, base, text = map(str, json.loads(store.read(key) or b""))
            yield Draft(key, folder.root / name, base, text)


def discard_draft(folder: Folder, key: str) -> None:
    Private(folder.root, "drafts").remove(key)


class Buffer:
    """`text` is what the user has made of `base`, which is the file as the user last saw it.

    When the buffer replaces its own text, it starts a new edition. The browser refuses one if the
    user has typed since, and so each edit says which edition it was made from.
    """

    def __init__(self, folder: Folder, path: Path, text: str) -> None:
        self._folder, self.path = folder, path
        self.key = f"{secrets.token_hex(8)}.json"
        self.text, self.edition = text, 0
        self._bases = [text]
        """For each edition."""
        self.theirs: str | None = None
        """The file's text, if it has changed in lines that the user has changed too."""

    @property
    def base(self) -> str:
        return self._bases[self.edition]

    @property
    def is_dirty(self) -> bool:
        return self.text != self.base

    def edit(self, text: str, edition: int) -> None:
        self.text, self.edition = text, edition

    def restore(self, draft: Draft) -> None:
        self._replace(draft.base, draft.text)
        self.keep_draft()
        discard_draft(self._folder, draft.key)

    def follow_disk(self) -> None:
        """Take in any change to the file, unless it clashes with the user's."""
        disk = self._read() if self._folder.files.exists(self.path) else None
        self.theirs = None
        if disk is None or disk == self.base:
            return
        if (merged := merge(self.base, self.text, disk)) is None:
            self.theirs = disk
        else:
            self._replace(disk, merged)

    def save(self) -> None:
        """Raises RuleError, as when the file has a change that clashes with the user's."""
        self.follow_disk()
        self._write(self.base)

    def settle(self, keeps_ours: bool) -> None:
        """End a clash. Whichever text loses has been saved first, so Undo brings it back."""
        if (theirs := self.theirs) is None:
            return
        self._write(theirs)
        if not keeps_ours:
            label = f"take the other version of {self.path.name}"
            self._folder.save(label, Edit(self.path, self.text, theirs))
            self._replace(theirs, theirs)

    def revert(self) -> None:
        self._replace(self.base, self.base)
        self.keep_draft()

    def keep_draft(self) -> None:
        if self.is_dirty:
            content = json.dumps([self._folder.name(self.path), self.base, self.text])
            # This follows each key, and a draft need only outlive the process.
            store = Private(self._folder.root, "drafts")
            store.write(self.key, content.encode(), waits_for_disk=False)
        else:
            discard_draft(self._folder, self.key)

    def _read(self) -> str | None:
        with suppress(RuleError):
            return self._folder.text(self.path)
        return None

    def _write(self, old: str) -> None:
        is_new = not self._folder.files.exists(self.path)
        text = tidied(old, self.text) if self.path.suffix == ".rules" else self.text
        self._folder.save(f"edit {self.path.name}", Edit(self.path, None if is_new else old, text))
        # If the user has typed on meanwhile, that is no clash with the text just saved.
        self._bases[self.edition], self.theirs = text, None
        if text != self.text:
            self._replace(text, text)
        self.keep_draft()

    def _replace(self, base: str, text: str) -> None:
        self._bases.append(base)
        self.text, self.edition = text, len(self._bases) - 1
