"""Random saves, changes made elsewhere, undos and redos. `SEEDS=0-2000` tries more."""

import os
import random
from collections import Counter
from itertools import count

import pytest

from pursuant.workbench.folder.folder import Conflict, Edit, Folder

SEEDS = range(*map(int, os.environ.get("SEEDS", "0-20").split("-")))


def cited_values(text):
    """Each value's line, with the heading above it."""
    heading = None
    for line in (text or "").splitlines():
        if line.startswith(("clause", "assumption")):
            heading = line
        elif line.startswith("set"):
            yield heading, line


class Trial:
    """Every value is a new one, so each line can be followed from the writer who made it."""

    def __init__(self, root, seed):
        self.folder, self.random, self.numbers = Folder(root), random.Random(seed), count()
        self.paths = [self.folder.root / name for name in ("a.rules", "a.rules", "sub/b.rules")]
        self.seen = set()
        """Each value under each heading that a writer has seen it under."""
        self.theirs = set()
        """Values that were written elsewhere, and that no writer has changed since."""

    def text(self, path):
        return self.folder.text(path) if path.exists() else None

    def lines(self):
        return Counter(line for p in set(self.paths) for _, line in cited_values(self.text(p)))

    def value(self):
        return f"set x{next(self.numbers)} = 1"

    def heading(self):
        return self.random.choice(["clause Act 1", "clause Act 2", 'assumption "Guessed."'])

    def edited(self, text):
        if text is None:
            parts = ([self.heading(), self.value(), self.value(), ""] for _ in range(3))
            return "\n".join(line for part in parts for line in part)
        lines = text.split("\n")
        for _ in range(self.random.choice([1, 1, 2])):
            at = self.random.randrange(len(lines) + 1)
            new = [[], [""], [self.value()], [self.heading()], ["", self.heading(), self.value()]]
            lines[at : at + self.random.choice([0, 0, 1, 1, 3])] = self.random.choice(new)
        return "\n".join(lines)

    def save(self):
        paths = dict.fromkeys(self.random.choices(self.paths, k=2))
        edits = [Edit(path, self.text(path), self.edited(self.text(path))) for path in paths]
        self.folder.save("save", *edits)
        self.note_what_was_written()

    def change_elsewhere(self):
        path, before = self.random.choice(self.paths), self.lines()
        if self.random.random() < 0.15:
            path.unlink(missing_ok=True)
        else:
            text = self.edited(self.text(path)).replace("\n", self.random.choice(["\n", "\r\n"]))
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(text.encode())
        self.theirs |= set(self.lines() - before)
        self.note_what_was_written()

    def note_what_was_written(self):
        self.seen.update(pair for path in self.paths for pair in cited_values(self.text(path)))
        self.theirs &= set(self.lines())

    def contents(self):
        return {path: self.folder.content(path) for path in self.paths}

    def move(self):
        there, back = self.random.sample([self.folder.undo, self.folder.redo], 2)
        before, texts = self.contents(), list(map(self.text, self.paths))
        try:
            step = there()
        except Conflict:
            assert self.contents() == before
            return
        assert self.theirs <= set(self.lines())
        assert max(self.lines().values(), default=1) == 1
        assert {pair for path in self.paths for pair in cited_values(self.text(path))} <= self.seen
        # Whatever the step took away comes back with the opposite one.
        if step and self.contents() != before and self.random.random() < 0.3:
            changed = {path for path, content in self.contents().items() if content != before[path]}
            back()
            for path, text in zip(self.paths, texts, strict=True):
                assert path not in changed or self.text(path) == text


@pytest.mark.parametrize("seed", SEEDS)
def test_no_text_is_lost_and_no_value_changes_its_clause(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    trial = Trial(tmp_path, seed)
    actions = [trial.save, trial.change_elsewhere, trial.move]
    for action in trial.random.choices(actions, [2, 2, 5], k=25):
        action()
