"""Merges two sets of changes to one text, line by line."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import pairwise

_Change = tuple[int, int, tuple[str, ...]]
"""The lines from one position up to another, and those that replace them."""
_HEADING = re.compile(r"(?:clause|assumption)\s")
_CITATION = re.compile(r'^(clause\s[^"“#\n]*|assumption\s.*(?:\n[ \t]+\S.*)*).*', re.M)
"""A clause is cited without its title, and an assumption by all of its words."""


def merge(base: str, ours: str, theirs: str) -> str | None:
    """The text with both sets of changes.

    None if they touch the same lines in different ways, or if a line would fall under another
    citation, or a row under another table's heading, than its writer saw.
    """
    lines = base.split("\n")
    changes = sorted({*_changes(lines, ours), *_changes(lines, theirs)})
    if any(_clash(first, second) for first, second in pairwise(changes)):
        return None
    for start, end, new in reversed(changes):
        lines[start:end] = new
    merged = "\n".join(lines)
    old, own, other, found = map(_lines_in_context, (base, ours, theirs, merged))
    return merged if found <= (own & other) | ((own | other) - old) else None


def _changes(lines: list[str], text: str) -> list[_Change]:
    new = text.split("\n")
    steps = SequenceMatcher(None, lines, new, autojunk=False).get_opcodes()
    return [(a, b, tuple(new[c:d])) for kind, a, b, c, d in steps if kind != "equal"]


def _clash(first: _Change, second: _Change) -> bool:
    """Lines added next to another change clash with it, unless they follow it and stand alone."""
    if second[0] != first[1]:
        return second[0] < first[1]
    if first[0] < second[0] == second[1] and _stands_alone(second[2]):
        return False
    return any(len(new) > end - start for start, end, new in (first, second))


def _lines_in_context(text: str) -> set[tuple[str, ...]]:
    """Each line that is not a comment, with its citation and any table's heading above it."""
    found: set[tuple[str, ...]] = set()
    parts = ["", *_CITATION.split(text)]
    for citation, section in zip(parts[::2], parts[1::2], strict=True):
        columns = ""
        for line in map(str.strip, section.split("\n")):
            if line and not line.startswith("#"):
                columns = (columns or line) if line.startswith("|") else ""
                found.add(tuple("".join(each.split()) for each in (citation, columns, line)))
    return found


def _stands_alone(lines: Iterable[str]) -> bool:
    """Whether they are only comments and blank lines, or start with a heading of their own."""
    first = next((line for line in lines if line.partition("#")[0].strip()), None)
    return first is None or bool(_HEADING.match(first))
