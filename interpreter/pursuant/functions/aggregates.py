"""The aggregates: functions of the terms over an index. An entry here is all that one needs."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Literal, Protocol

import numpy as np
from attrs import field, frozen

from pursuant.functions.entry import Builtin, Group
from pursuant.values.numbers import Array


@frozen(eq=False)
class Fold:
    """An associative operation, with its identity."""

    ufunc: np.ufunc
    identity: float
    is_idempotent: bool = False
    """Taking a term twice changes nothing."""


ADD, MULTIPLY = Fold(np.add, 0), Fold(np.multiply, 1)
LEAST, GREATEST = Fold(np.minimum, math.inf, True), Fold(np.maximum, -math.inf, True)
OR, AND = Fold(np.logical_or, False, True), Fold(np.logical_and, True, True)


class Terms(Protocol):
    """The terms of every cell. Each method returns an array with one result for each cell.

    In a compiled recurrence they return single values, so `reduce` should keep to operators.
    """

    def count(self) -> Array:
        """How many terms there are, as integers."""

    def fold(self, fold: Fold) -> Array: ...

    def summarise_sorted(self, summarise: Callable[[Array, Array], Array]) -> Array:
        """`summarise` gets the terms, sorted along the first axis, and their count.

        The terms are floats or fractions. Huge values pad them to one length, and must be ignored.
        """


@frozen
class Leading:
    """Which terms a trace lists of a long aggregate: those with the highest `rank`."""

    word: str
    rank: Callable[[Array], Array]


@frozen(kw_only=True)
class OverRange:
    """In a workbook: a formula in which #* stands for the terms. It must skip cells of text."""

    form: str
    fails_if_empty: bool = False
    """If not, the workbook adds a check that there is a term."""
    identity: Fraction | None = None
    """A term that changes nothing. If given, it fills the rows that are not terms."""


@frozen(kw_only=True)
class Added:
    """In a workbook: the terms added up, with +, SUM or SUMPRODUCT."""


@frozen(kw_only=True)
class Counted:
    """In a workbook: the number of terms that are `equal_to` true or false, compared with 0."""

    equal_to: bool
    comparison: str


def _with_index(expect: str) -> str:
    return f"index N = 1 to 4\n{expect}"


@frozen(eq=False, kw_only=True)
class Aggregate(Builtin):
    """An aggregate's entry. Its result has the type and unit of its terms."""

    group: Group = "aggregate"
    example: str = field(converter=_with_index)
    terms: Literal["numbers", "plain numbers", "numbers or times", "conditions", "none"] = "numbers"
    reduce: Callable[[Terms], Array]
    of_no_terms: Fraction | bool | None = None
    """What `reduce` gives for no terms. None if that is an error."""
    linear: Literal["total", "average"] | None = None
    """If set, its terms may hold the unknowns of a fit or an optimisation."""
    is_additive: bool = False
    """The results for separate sets of terms add up to the result for them all."""
    leading: Leading = Leading("largest", np.abs)
    workbook: OverRange | Added | Counted | None = None
    """None if a spreadsheet cannot follow it, and the workbook must hold a fixed value."""


def _mean(terms: Terms) -> Array:
    counts = terms.count()
    mean: Array = terms.fold(ADD) / (counts + (counts == 0))
    return mean


def _middle(ranked: Array, counts: Array) -> Array:
    low, high = (
        np.take_along_axis(ranked, at[None], axis=0)[0] for at in ((counts - 1) // 2, counts // 2)
    )
    return np.asarray(low / 2 + high / 2)


AGGREGATES = (
    SUM := Aggregate(
        usage="sum(x[i] for i in I where …)", help="The total; 0 if there are no terms.",
        example="expect sum(n for n in N) = 10",
        reduce=lambda terms: terms.fold(ADD), of_no_terms=Fraction(0), linear="total",
        is_additive=True, typeset=r"\sum", workbook=Added(),
    ),
    Aggregate(
        usage="product(x[i] for i in I where …)",
        help="The terms multiplied together; 1 if there are none.",
        example="expect product(n for n in N) = 24",
        terms="plain numbers", reduce=lambda terms: terms.fold(MULTIPLY), of_no_terms=Fraction(1),
        typeset=r"\prod", workbook=OverRange(form="PRODUCT(#*)", identity=Fraction(1)),
    ),
    Aggregate(
        usage="mean(x[i] for i in I where …)", help="The average of the terms.",
        example="expect mean(n for n in N) = 2.5",
        reduce=_mean, linear="average",
        workbook=OverRange(form="AVERAGE(#*)", fails_if_empty=True),
    ),
    Aggregate(
        usage="median(x[i] for i in I where …)",
        help="The middle term, or the average of the middle two.",
        example="expect median(n^2 for n in N) = 6.5",
        reduce=lambda terms: terms.summarise_sorted(_middle),
        workbook=OverRange(form="MEDIAN(#*)", fails_if_empty=True),
    ),
    MIN := Aggregate(
        usage="min(x[i] for i in I where …)", help="The least term.",
        example="expect min(n for n in N where n > 2) = 3",
        terms="numbers or times", reduce=lambda terms: terms.fold(LEAST),
        leading=Leading("least", np.negative), workbook=OverRange(form="MIN(#*)"),
    ),
    MAX := Aggregate(
        usage="max(x[i] for i in I where …)", help="The greatest term.",
        example="expect max(n for n in N) = 4",
        terms="numbers or times", reduce=lambda terms: terms.fold(GREATEST),
        leading=Leading("largest", np.positive), workbook=OverRange(form="MAX(#*)"),
    ),
    Aggregate(
        usage="any(x[i] for i in I where …)", help="Whether a condition holds for some member.",
        example="expect any(n > 3 for n in N) = true",
        terms="conditions", reduce=lambda terms: terms.fold(OR), of_no_terms=False,
        leading=Leading("most telling", np.positive),
        workbook=Counted(equal_to=True, comparison=">"),
    ),
    ALL := Aggregate(
        usage="all(x[i] for i in I where …)", help="Whether a condition holds for every member.",
        example="expect all(n > 3 for n in N) = false",
        terms="conditions", reduce=lambda terms: terms.fold(AND), of_no_terms=True,
        leading=Leading("most telling", np.negative),
        workbook=Counted(equal_to=False, comparison="=="),
    ),
    COUNT := Aggregate(
        usage="count(i in I where …)", help="How many members there are.",
        example="expect count(n in N where n > 1) = 3",
        terms="none", reduce=lambda terms: terms.count(), of_no_terms=Fraction(0),
        is_additive=True, leading=Leading("first", np.zeros_like), workbook=Added(),
    ),
)  # fmt: skip
