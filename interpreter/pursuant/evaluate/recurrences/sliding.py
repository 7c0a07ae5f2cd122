"""An aggregate over a window that moves through a recurrence, in constant time for each step."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from pursuant.evaluate.arithmetic import excess_of
from pursuant.functions.aggregates import ADD, AND, GREATEST, LEAST, MULTIPLY, OR, Fold
from pursuant.functions.moments import Moments
from pursuant.functions.order_statistics import Summary
from pursuant.values import scalars

SKIPPED = object()
"""In place of the term of a row that the `where` rules out."""
_SCALE = 2**1074
"""Any float times this is a whole number, so sums of them are exact."""
_Placed = tuple[int, Any]
"""A term's position in its index, and its value."""


class _Stacks:
    """Folds of the terms from a pivot outwards, each way. A window round it takes one of each."""

    def __init__(
        self, term: Callable[[int], Any], combine: Callable[[Any, Any], Any], empty: Any
    ) -> None:
        self._term, self._combine, self._empty = term, combine, empty
        self._pivot, self._left, self._right = -1, [empty], [empty]

    def fold(self, start: int, end: int) -> Any:
        pivot, left, right, combine = self._pivot, self._left, self._right, self._combine
        if not start <= pivot <= end:
            # The window has left the pivot behind, so the new one goes at its leading edge.
            pivot = self._pivot = end if pivot < start else start
            del left[1:], right[1:]
        while len(left) <= pivot - start:
            left.append(combine(left[-1], self._term(pivot - len(left))))
        while len(right) <= end - pivot:
            right.append(combine(right[-1], self._term(pivot + len(right) - 1)))
        return combine(left[pivot - start], right[end - pivot])


def checked(number: Any) -> Any:
    """Raises where the array evaluator would find a result too large, or too long."""
    if number - number if type(number) is float else excess_of(number):
        raise OverflowError
    return number


_least, _greatest = scalars.promoting(min), scalars.promoting(max)
_COMBINE: dict[Fold, Callable[[Any, Any], Any]] = {
    ADD: lambda a, b: checked(a + b),
    MULTIPLY: lambda a, b: checked(a * b),
    LEAST: lambda a, b: a if b is None else _least(b if a is None else a, b),
    GREATEST: lambda a, b: a if b is None else _greatest(b if a is None else a, b),
    OR: lambda a, b: bool(b) or a,
    AND: lambda a, b: bool(b) and a,
}


class SlidingTerms:
    """The terms from `start` up to `end`, which the caller moves. Each is evaluated about twice.

    `+term` raises for a term that is none, which might otherwise pass through untouched.
    """

    def __init__(
        self, term: Callable[[int], Any], positions: Sequence[int], is_filtered: bool, inexact: bool
    ) -> None:
        """`positions` has each row's position in the aggregate's first index."""
        self._term, self._positions = term, positions
        self._is_filtered, self._inexact = is_filtered, inexact
        self._stacks: dict[Fold | str, _Stacks] = {}
        self._counts = _Stacks(lambda row: term(row) is not SKIPPED, operator.add, 0)
        self._totals = _Stacks(self._as_integer, operator.add, 0)
        self.start = self.end = 0

    def _as_integer(self, row: int) -> int:
        value = self._term(row)
        if value is SKIPPED:
            return 0
        top, bottom = float(value).as_integer_ratio()
        return top << (1075 - bottom.bit_length())

    def count(self) -> Any:
        return (
            self._counts.fold(self.start, self.end) if self._is_filtered else self.end - self.start
        )

    def fold(self, fold: Fold) -> Any:
        if fold is ADD and self._inexact:
            return self._totals.fold(self.start, self.end) / _SCALE
        if fold not in self._stacks:
            empty: Any = None if math.isinf(fold.identity) else fold.identity
            empty = Fraction(empty) if fold in (ADD, MULTIPLY) else empty

            def term(row: int) -> Any:
                return empty if (value := self._term(row)) is SKIPPED else value

            self._stacks[fold] = _Stacks(term, _COMBINE[fold], empty)
        result = self._stacks[fold].fold(self.start, self.end)
        if fold is ADD and type(result) is float:
            self._inexact = True
            return self.fold(ADD)
        return result

    def summarise_sorted(self, summarise: Summary) -> Any:
        terms = [self._term(row) for row in range(self.start, self.end)]
        ranked = np.array(sorted(+term for term in terms if term is not SKIPPED))
        if float in map(type, terms):
            ranked = ranked.astype(float)
        result = summarise(lambda rank: ranked.take(rank, mode="clip"), np.array([len(ranked)]))
        return checked(result.item())

    def moments(self) -> Moments:
        def alone(row: int) -> Moments:
            return Moments() if (term := self._term(row)) is SKIPPED else Moments(1, +term)

        moments: Moments = self._fold_as("moments", alone, Moments.merge, Moments())
        checked(moments.squares)
        return moments

    def locate(self, extreme: Fold) -> Any:
        is_better = operator.lt if extreme is LEAST else operator.gt

        def placed(row: int) -> _Placed | None:
            return None if (term := self._term(row)) is SKIPPED else (self._positions[row], +term)

        def better(one: _Placed | None, other: _Placed | None) -> _Placed | None:
            if one is None or other is None:
                return one or other
            first, second = (one, other) if one[0] < other[0] else (other, one)
            return second if scalars.compare(is_better, second[1], first[1]) else first

        return self._fold_as("locate", placed, better, None)[0]

    def _fold_as(
        self, name: str, term: Callable[[int], Any], combine: Callable[[Any, Any], Any], empty: Any
    ) -> Any:
        if name not in self._stacks:
            self._stacks[name] = _Stacks(term, combine, empty)
        return self._stacks[name].fold(self.start, self.end)
