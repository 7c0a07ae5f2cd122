"""The order in which a web page takes the steps behind its figures, and where it stops."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

from attrs import define, field

from pursuant.diagnostics import Span
from pursuant.program.symbols import Definition, Origin
from pursuant.syntax import nodes
from pursuant.trace.steps import CellStep, Step

MOST_STEPS = 4000
"""Formulas traced, beyond those of the figures shown. Inputs are cheap, and are not counted."""
MOST_STEPS_OF_LARGE_CASE = 600
LARGE_CASE_CELLS = 100_000
"""With this many calculated cells, a page can hold only examples, and more of them add little."""
HEADLINES = 10
"""A document starts with its decision, so its first figures matter most."""

_SIBLING_COST = 0.6
"""For each earlier operand that is a cell of the same table, or a term of the same aggregate."""
_LATE_FIGURE_COST = 0.25
"""For each doubling of a figure's place in the document, after the headlines."""
_REPEAT_COST = 0.3
"""For each doubling of the steps with the same formula that are already open under a figure."""
_RECURRENCE_COST = 0.01
"""For each step of a recurrence, in place of the cost of repeats, since each leads further down."""


def is_given(step: Step) -> bool:
    """Whether the value is written in a rule file or read from data, so that it has no working."""
    if not isinstance(step, CellStep) or step.version:
        return False
    return step.origin in (Origin.READ, Origin.TABLE) or nodes.is_written_value(step.syntax)


@define(eq=False)
class _Node:
    """What the queue knows of one step."""

    step: Step
    formula: int
    """The same number for all the steps that share a formula."""
    is_given: bool
    recurs: bool
    is_open: bool = False
    operands: list[tuple[_Node, float]] | None = None
    """Each with what it costs beyond this step."""
    roots: set[int] = field(factory=set)
    """Those under which its operands have been queued."""


class StepQueue:
    """Yields the steps to open: those of the figures shown, and then always the cheapest.

    A step costs more if its formula is already worked out under the same figure. So a path through
    every formula, down to the inputs, comes before more cells of one table. Each headline figure
    is a `root` with a count of its own, and the other figures share the last one.
    """

    def __init__(self, shown: Sequence[Step]) -> None:
        self._nodes: dict[str, _Node] = {}
        self._formulas: dict[tuple[Definition, Span], int] = {}
        self._repeats: defaultdict[tuple[int, int], int] = defaultdict(int)
        """By root and formula."""
        self._heap: list[tuple[float, int, float, int, _Node]] = []
        """Each entry has a cost, a tie-break, the cost without repeats, a root and a node."""
        self._order = count()
        self._sizes: dict[Definition, int] = {}
        self._most = MOST_STEPS
        self._headlines = {step.name for step in shown[:HEADLINES]}
        self._shown = [self._node(step) for step in shown]

    def __iter__(self) -> Iterator[Step]:
        yield from map(self._open, self._shown)
        for place, node in enumerate(self._shown):
            cost = 0 if place < HEADLINES else _LATE_FIGURE_COST * math.log2(place)
            yield from self._follow(node, cost, min(place, HEADLINES))
        traced = 0
        while self._heap and traced < self._most:
            queued_at, _, cost, root, node = heapq.heappop(self._heap)
            if not node.is_open:
                # Its formula may have been repeated while it waited.
                repeats = 0 if node.recurs else self._repeats[root, node.formula]
                now = cost + _REPEAT_COST * math.log2(1 + repeats)
                if now > queued_at:
                    heapq.heappush(self._heap, (now, next(self._order), cost, root, node))
                    continue
                traced += 1
                yield self._open(node)
            yield from self._follow(node, cost, root)

    def _node(self, step: Step) -> _Node:
        if step.name not in self._nodes:
            definition = step.cell.definition
            formula = self._formulas.setdefault((definition, step.span), len(self._formulas))
            recurs = definition.name in step.cell.run.program.recurrences
            self._nodes[step.name] = _Node(step, formula, is_given(step), recurs)
        return self._nodes[step.name]

    def _open(self, node: _Node) -> Step:
        node.is_open, cell = True, node.step.cell
        if not node.is_given and cell.definition not in self._sizes:
            self._sizes[cell.definition] = math.prod(cell.run.shape_of(cell.definition.name))
            if sum(self._sizes.values()) >= LARGE_CASE_CELLS:
                self._most = min(MOST_STEPS, MOST_STEPS_OF_LARGE_CASE)
        return node.step

    def _follow(self, node: _Node, cost: float, root: int) -> Iterator[Step]:
        """Queue the operands of an open step. Those that are given are opened at once."""
        if root in node.roots:
            return
        node.roots.add(root)
        self._repeats[root, node.formula] += 1
        if node.operands is None:
            node.operands = list(self._operands(node.step))
        for used, extra in node.operands:
            if used.is_given:
                if not used.is_open:
                    yield self._open(used)
            elif root not in used.roots:
                # It is free to follow a step that is already open under another figure.
                own = cost + extra
                entry = (0 if used.is_open else own, next(self._order), own, root, used)
                heapq.heappush(self._heap, entry)

    def _operands(self, step: Step) -> Iterator[tuple[_Node, float]]:
        siblings: defaultdict[object, int] = defaultdict(int)
        # Whatever a headline figure reads directly is worth opening.
        each = 0 if step.name in self._headlines else _SIBLING_COST
        for used in step.uses:
            family = used.cell.definition if isinstance(used, CellStep) else used.span
            node = self._node(used)
            yield node, each * siblings[family] + _RECURRENCE_COST * node.recurs
            siblings[family] += 1
