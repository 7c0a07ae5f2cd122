"""Choosing the fewest columns that, with the time, tell a table's rows apart."""

import math
import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pursuant.data.coded import distinct_pairs
from pursuant.data.evidence.companions import Role
from pursuant.data.evidence.times import words_of
from pursuant.inspection.kinds import Kind
from pursuant.inspection.profiles import Profile
from pursuant.values.members import folded
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import tidy

_MOST_CANDIDATES = 10
_MOST_KEYS = 4
_LONGEST_LABEL = 100
_IDENTIFIER = re.compile(
    r"(?i:\b(?:id|no\.?|number|num|code|pos|version|run|flag|nbr|nmi|mpan|mprn)|#)$"
    r"|(?<!\bB)(?<!GR)(?<!PA)ID$|(?:RUN|BAND|VERSION)NO$|FLAG$"
)
_NUMBERING = re.compile(
    r"\b(?:year|band|tranche|period|hour|hr|step|block|rank|unit|node|bus|zone|month|day|week"
    r"|scenario|segment|tier|interval)$"
)


def choose_keys(
    profiles: Sequence[Profile], times: Array | None, rows: Array
) -> tuple[list[Profile], int]:
    """The key columns, and how many of these rows repeat an earlier one's keys even so.

    `times` has a code for each row's time.
    """
    candidates = [each for each in profiles if _may_be_key(each, profiles)]
    if len(rows) == 1:
        return [each for each in candidates if each.kind is Kind.TEXT][: times is None], 0
    codes = {each: _codes(each)[rows] for each in candidates}
    sizes = {each: _count(codes[each]) for each in candidates}
    candidates = [each for each in candidates if sizes[each] > 1]
    candidates = sorted(candidates, key=lambda each: each.kind is not Kind.TEXT)[:_MOST_CANDIDATES]
    start = np.zeros(len(rows), np.int32) if times is None else times[rows]

    def repeats(keys: Sequence[Profile]) -> int:
        joined = start
        for key in keys:
            joined = distinct_pairs(joined, codes[key])[2]
        return len(rows) - _count(joined)

    def rank(keys: Sequence[Profile]) -> tuple[int, int]:
        """Names come before numbers, and then the keys that leave the fewest cells empty."""
        return sum(key.kind is not Kind.TEXT for key in keys), math.prod(sizes[k] for k in keys)

    fewest, needed = repeats(candidates), 0
    if times is not None or fewest == 0:
        needed = (len(rows) - fewest) // _count(start)
    for size in range(_MOST_KEYS + 1):
        for keys in sorted(combinations(candidates, size), key=rank):
            if rank(keys)[1] >= needed and repeats(keys) == fewest:
                return sorted(keys, key=lambda key: key.offset), fewest
    return candidates[:_MOST_KEYS], repeats(candidates[:_MOST_KEYS])


def is_numbering(profile: Profile) -> bool:
    """Whether a column's numbers name things, as those under Node ID and Band do."""
    is_named = _IDENTIFIER.search(words_of(profile.heading)) or _NUMBERING.search(profile.words)
    return bool(is_named) and " per " not in profile.words and _is_whole(profile)


def _is_whole(profile: Profile) -> bool:
    return all(text.strip().removesuffix(".0").isdecimal() for text in profile.texts[:1000] if text)


def _count(codes: Array) -> int:
    return int(np.count_nonzero(np.bincount(codes)))


def _codes(profile: Profile) -> Array:
    """Labels that differ only in case or spacing are the same."""
    known: dict[str, int] = {}
    codes = [known.setdefault(folded(tidy(text)), len(known)) for text in profile.texts]
    return np.asarray(np.array(codes, np.int32)[profile.column.distinct[1]])


def _may_be_key(profile: Profile, profiles: Sequence[Profile]) -> bool:
    # A column headed Unit may name generating units.
    if profile.path is None or profile.role not in (None, Role.UNIT):
        return False
    if profile.kind is Kind.NUMBER:
        has_other_numbers = sum(each.kind is Kind.NUMBER for each in profiles) > 1
        is_first = profile.offset == 0
        return has_other_numbers and (is_numbering(profile) or (is_first and _is_whole(profile)))
    # A total or a subtotal may leave some of its keys blank.
    blanks = sum(not text.strip() for text in profile.texts) and int(profile.is_empty.sum())
    is_short = np.mean([len(text) for text in profile.texts[:1000]]) < _LONGEST_LABEL
    is_label = profile.kind not in (Kind.EMPTY, Kind.TRUTH, Kind.STAMP)
    return is_label and bool(is_short) and 3 * blanks <= len(profile.column)
