"""A sum that is divided by a sum or a count over the same index does not grow with its period.

So it is no slip for such a sum to cover part of a period, unless it is also used as a total.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import product

from attrs import frozen

from pursuant.diagnostics import Span
from pursuant.program import traverse, tree
from pursuant.program.program import Program
from pursuant.program.symbols import parts_of
from pursuant.slips.gaps import PERIODS
from pursuant.values.types import Label

_MOST_NESTED_DEFINITIONS = 4


@frozen
class _Part:
    """An aggregate on one side of a quotient."""

    aggregate: tree.Aggregate
    operand: tree.Formula
    definition: str | None
    """The definition that holds it. None if it is written in the quotient itself."""
    shifts: frozenset[str]
    """The subscripts by which the quotient reads another period than its own, such as `m-1`."""

    def averages_with(self, other: "_Part") -> bool:
        mine, theirs = ({v.index for v in part.aggregate.over.variables} for part in (self, other))
        if mine.isdisjoint(theirs) or self.aggregate is other.aggregate:
            return False
        if self.definition is None and other.definition is None:
            return True
        # A month's share of its year, or its growth on the month before, is not an average.
        same_periods = _periods(self.aggregate) == _periods(other.aggregate)
        return same_periods and self.shifts == other.shifts


class Averages:
    """Learns from a walk which totals are used only in averages.

    The walk comes to a definition after all that read it, so they are known by then.
    """

    def __init__(self, program: Program, followed: Collection[str], asked: Collection[str]) -> None:
        self._program, self._followed, self._asked = program, followed, asked
        self._in_quotients: set[tree.Aggregate] = set()
        self._dividers: defaultdict[tuple[str, Span], set[str | None]] = defaultdict(set)
        """For an aggregate in a definition: the figures that make an average of it."""
        self._readers: defaultdict[str, set[str]] = defaultdict(set)
        self._excused: set[tree.Node] = set()
        """What stands in an average, or in a comparison such as guards its division."""
        self._other_readers: defaultdict[str, set[str]] = defaultdict(set)
        """Those that also read a definition elsewhere in their formulas."""

    def note_read(self, reference: tree.Reference, reader: str) -> None:
        self._readers[reference.name].add(reader)
        if reference not in self._excused:
            self._other_readers[reference.name].add(reader)

    def note_comparison(self, comparison: tree.Compare) -> None:
        self._excused.update(traverse.walk(comparison))

    def note_quotient(self, quotient: tree.Arithmetic, owner: str | None) -> None:
        above: list[_Part] = []
        below: list[_Part] = []
        for operator, operand in zip(("*", *quotient.operators), quotient.operands, strict=True):
            (below if operator == "/" else above).extend(self._parts(operand))
        for pair in product(above, below):
            for part in pair if pair[0].averages_with(pair[1]) else ():
                self._excused.update(traverse.walk(part.operand))
                if part.definition is None:
                    self._in_quotients.add(part.aggregate)
                else:
                    self._dividers[part.definition, part.aggregate.span].add(owner)

    def is_only_averaged(self, total: tree.Aggregate, owner: str | None) -> bool:
        """Whether every way from a total to the figures that use it leads through an average."""
        if total in self._in_quotients:
            return True
        if owner is None or not (dividers := self._dividers.get((owner, total.span))):
            return False
        users = [owner]
        for name in users:
            if name in self._asked or not self._readers[name]:
                return False
            users += ((self._readers[name] - dividers) | self._other_readers[name]) - set(users)
        return True

    def _parts(self, operand: tree.Formula) -> Iterator[_Part]:
        """The aggregates in an operand, and in the definitions that it reads."""
        level: list[tuple[str | None, frozenset[str]]] = [(None, frozenset())]
        for _ in range(_MOST_NESTED_DEFINITIONS + 1):
            following = []
            for name, shifts in level:
                roots = parts_of(self._program.symbols[name], False) if name else [operand]
                own = {variable for root in roots for variable in traverse.free_variables(root)}
                for node in traverse.walk(*roots):
                    if isinstance(node, tree.Aggregate):
                        yield _Part(node, operand, name, shifts)
                    elif isinstance(node, tree.Reference) and not node.cases:
                        following += [(node.name, shifts | _shifts(node, own))]
            level = [each for each in dict.fromkeys(following) if each[0] in self._followed]


def _periods(aggregate: tree.Aggregate) -> set[str]:
    calls = (node for node in traverse.walk(aggregate.over) if isinstance(node, tree.Apply))
    return {call.function.name for call in calls}.intersection(PERIODS)


def _shifts(reference: tree.Reference, own: Collection[tree.Variable]) -> set[str]:
    """The subscripts, other than labels and a formula's `own`, that pick which periods it reads."""
    shifts = set()
    for subscript in map(tree.unwrapped, reference.subscripts):
        if isinstance(subscript.type, Label):
            continue
        if not isinstance(subscript, tree.Local):
            shifts.add("".join(subscript.span.text.split()))
        elif subscript.variable not in own:
            shifts.add(f"each {subscript.variable.index}")
    return shifts
