"""Merges two sets of changes to one text, line by line."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import pairwise, product

_Change = tuple[int, int, tuple[str, ...]]
"""The lines from one position up to another, and those that replace them."""
_HEADING = re.compile(r"(?:clause|assumption)\s")


def merge(base: str, ours: str, theirs: str) -> str | None:
    """The text with both sets of changes. None if they touch the same lines in different ways."""
    lines = base.split("\n")
    own, other = set(_changes(lines, ours)), set(_changes(lines, theirs))
    changes = sorted(own | other)
    if any(_clash(first, second) for first, second in pairwise(changes)):
        return None
    pairs = (sorted(pair) for pair in product(own - other, other - own))
    if any(_alters_citation(lines, first, second) for first, second in pairs):
        return None
    for start, end, new in reversed(changes):
        lines[start:end] = new
    return "\n".join(lines)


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


def _alters_citation(lines: list[str], first: _Change, second: _Change) -> bool:
    """Whether the first adds or removes the heading that the second's lines would fall under."""
    start, end, new = first
    if _count_headings(lines[start:end]) == _count_headings(new):
        return False
    return not _count_headings(lines[end : second[0]]) and not _stands_alone(second[2])


def _count_headings(lines: Iterable[str]) -> int:
    return sum(bool(_HEADING.match(line)) for line in lines)


def _stands_alone(lines: Iterable[str]) -> bool:
    """Whether they are only comments and blank lines, or start with a heading of their own."""
    first = next((line for line in lines if line.partition("#")[0].strip()), None)
    return first is None or bool(_HEADING.match(first))
