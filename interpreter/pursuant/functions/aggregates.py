"""The aggregates: functions of the terms over an index. An entry here is all that one needs."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Literal, Protocol

import numpy as np
from attrs import field, frozen

from pursuant.functions import order_statistics
from pursuant.functions.entry import Builtin, Group
from pursuant.functions.moments import Moments
from pursuant.functions.order_statistics import Summary
from pursuant.values import numbers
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

    def summarise_sorted(self, summarise: Summary) -> Array:
        """`summarise` always works on arrays, even in a compiled recurrence."""

    def moments(self) -> Moments: ...

    def locate(self, extreme: Fold) -> Array:
        """The first position in the index whose term `==` the LEAST or the GREATEST."""


@frozen(kw_only=True)
class Parameter:
    """The plain number that follows the terms, as the 12 in `largest(… for t in T, 12)`."""

    name: str
    allowed: str
    help: str
    is_invalid: Callable[[Array], Array]


LEVEL = Parameter(
    name="the level of a percentile", allowed="from 0% to 100%", help="write 80%, not 80",
    is_invalid=lambda level: numbers.compare("<", level, numbers.ZERO)
    | numbers.compare(">", level, numbers.ZERO + 1),
)  # fmt: skip
RANK = Parameter(
    name="the rank", allowed="a whole number from 1 up",
    help="the first is 1; to make a number whole, use round, floor or ceiling",
    is_invalid=lambda k: numbers.nearest_integers(k)[1] | (k < 0.5),
)  # fmt: skip


@frozen
class Leading:
    """Which terms a trace lists of a long aggregate: those with the highest `rank`."""

    word: str
    rank: Callable[[Array], Array]
    from_result: bool = False
    """If set, `rank` is given each term less the aggregate's result."""


_NEAREST = Leading("nearest", lambda gaps: -np.abs(gaps), from_result=True)
_FURTHEST = Leading("furthest out", lambda terms: np.abs(terms - terms.mean()))


@frozen(kw_only=True)
class OverRange:
    """In a workbook: a formula in which #* stands for the terms, and #2 for the parameter.

    It must skip cells of text.
    """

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


@frozen(kw_only=True)
class Matched:
    """In a workbook: the first member whose term equals the least, or the greatest."""

    extreme: Literal["min", "max"]


def _with_index(expect: str) -> str:
    return f"index N = 1 to 4\n{expect}"


@frozen(eq=False, kw_only=True)
class Aggregate(Builtin):
    """An aggregate's entry. Unless it `gives_member`, its result has the type of its terms."""

    group: Group = "aggregate"
    example: str = field(converter=_with_index)
    terms: Literal["numbers", "plain numbers", "numbers or times", "conditions", "none"] = "numbers"
    parameter: Parameter | None = None
    reduce: Callable[..., Array]
    """Takes the `Terms`, and the value of the parameter if there is one."""
    gives_member: bool = False
    """If set, it ranges over one index, and `reduce` gives a position in that."""
    keeps_percent: bool = False
    """If set, its result is shown in % when its terms are, though no type is declared."""
    fewest_terms: int = 1
    """How many it needs if it has no value `of_no_terms`. With a RANK, it needs that many."""
    of_no_terms: Fraction | bool | None = None
    """What `reduce` gives for no terms. None if that is an error."""
    linear: Literal["total", "average"] | None = None
    """If set, its terms may hold the unknowns of a fit or an optimisation."""
    is_additive: bool = False
    """The results for separate sets of terms add up to the result for them all."""
    leading: Leading = Leading("largest", np.abs)
    workbook: OverRange | Added | Counted | Matched | None = None
    """None if a spreadsheet cannot follow it, and the workbook must hold a fixed value."""


def _mean(terms: Terms) -> Array:
    counts = terms.count()
    mean: Array = terms.fold(ADD) / (counts + (counts == 0))
    return mean


def _from_sorted(statistic: Callable[..., Array]) -> Callable[[Terms, Array], Array]:
    return lambda terms, value: terms.summarise_sorted(partial(statistic, np.atleast_1d(value)))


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
        reduce=lambda terms: terms.summarise_sorted(order_statistics.median),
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
        usage="percentile(x[i] for i in I where …, level)", keeps_percent=True,
        help="The value at that level among the terms, interpolated as PERCENTILE.INC does.",
        example="expect percentile(n^2 for n in N, 90%) = 13.9",
        parameter=LEVEL, reduce=_from_sorted(order_statistics.percentile), leading=_NEAREST,
        workbook=OverRange(form="_xlfn.PERCENTILE.INC(#*,#2)", fails_if_empty=True),
    ),
    Aggregate(
        usage="sd(x[i] for i in I where …)", keeps_percent=True,
        help="The standard deviation of two or more terms, as STDEV.S has it.",
        example="expect sd(n for n in N) = 1.291",
        reduce=lambda terms: terms.moments().sd(), fewest_terms=2, leading=_FURTHEST,
        workbook=OverRange(form="_xlfn.STDEV.S(#*)", fails_if_empty=True),
    ),
    Aggregate(
        usage="largest(x[i] for i in I where …, k)", keeps_percent=True,
        help="The k-th largest term, as LARGE has it. Equal terms count separately.",
        example="expect largest(n^2 for n in N, 2) = 9",
        terms="numbers or times", parameter=RANK, reduce=_from_sorted(order_statistics.largest),
        leading=_NEAREST, workbook=OverRange(form="LARGE(#*,#2)", fails_if_empty=True),
    ),
    Aggregate(
        usage="smallest(x[i] for i in I where …, k)", keeps_percent=True,
        help="The k-th smallest term, as SMALL has it. Equal terms count separately.",
        example="expect smallest(n^2 for n in N, 2) = 4",
        terms="numbers or times", parameter=RANK, reduce=_from_sorted(order_statistics.smallest),
        leading=_NEAREST, workbook=OverRange(form="SMALL(#*,#2)", fails_if_empty=True),
    ),
    Aggregate(
        usage="which_max(x[i] for i in I where …)",
        help="The member whose term is greatest. Of equal ones, the first in the index.",
        example="expect which_max(n * (6 - n) for n in N) = 3",
        terms="numbers or times", reduce=lambda terms: terms.locate(GREATEST), gives_member=True,
        leading=MAX.leading, workbook=Matched(extreme="max"),
    ),
    Aggregate(
        usage="which_min(x[i] for i in I where …)",
        help="The member whose term is least. Of equal ones, the first in the index.",
        example="expect which_min(abs(n - 2.5) for n in N) = 2",
        terms="numbers or times", reduce=lambda terms: terms.locate(LEAST), gives_member=True,
        leading=MIN.leading, workbook=Matched(extreme="min"),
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
