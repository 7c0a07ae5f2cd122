"""Merges two sets of changes to one text, line by line."""

from difflib import SequenceMatcher
from itertools import pairwise

_Change = tuple[int, int, tuple[str, ...]]
"""The lines from one position up to another, and those that replace them."""


def merge(base: str, ours: str, theirs: str) -> str | None:
    """The text with both sets of changes. None if they touch the same lines in different ways."""
    lines = base.split("\n")
    changes = sorted({*_changes(lines, ours), *_changes(lines, theirs)})
    if any(_clash(first, second) for first, second in pairwise(changes)):
        return None
    for start, end, new in reversed(changes):
        lines[start:end] = new
    return "\n".join(lines)


def _changes(lines: list[str], text: str) -> list[_Change]:
    new = text.split("\n")
    steps = SequenceMatcher(None, lines, new, autojunk=False).get_opcodes()
    return [(a, b, tuple(new[c:d])) for kind, a, b, c, d in steps if kind != "equal"]


def _clash(first: _Change, second: _Change) -> bool:
    """Lines added next to another change clash with it, since they might fall under its clause."""
    adds = any(len(new) > end - start for start, end, new in (first, second))
    return second[0] < first[1] or (second[0] == first[1] and adds)
