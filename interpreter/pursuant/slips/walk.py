"""Follows formulas back from some figures, to find which cells of others they read."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from attrs import evolve

from pursuant.evaluate.definitions import enter_provision
from pursuant.evaluate.frame import Frame
from pursuant.program import traverse, tree
from pursuant.program.conditions import NEGATED
from pursuant.program.program import Program
from pursuant.program.symbols import Definition, Provision, Symbol, parts_of
from pursuant.slips.probe import MOST_CELLS, Probe, Region, comparable
from pursuant.slips.question import Question
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import Label

_MOST_STEPS = 5_000
_MOST_PROVISIONS = 50
_MOST_PASSES = 8
"""After this many passes through a recurrence, all its cells are taken to be read."""


class TooCostly(Exception):
    """The walk was given up, so nothing can be concluded from it."""


class Walk:
    """Collects in `read` a mask of the cells read, for each of the symbols that it follows.

    A mask has length 1 on an axis whose members are unknown or too many. Where a condition or a
    subscript cannot be evaluated, every cell that it might lead to counts as read. Subclasses look
    at the nodes on the way, by overriding `visit` and `is_sought`.
    """

    follows_guesses = True
    """Whether to follow a reference even if the times or numbers that it reads are unknown."""

    def __init__(self, probe: Probe, followed: Collection[str]) -> None:
        self.probe, self.program, self.followed = probe, probe.program, followed
        self.read: dict[str, Array] = {}
        self.owner: Symbol | None = None
        """The symbol whose formula is being visited."""
        self._pending: list[tuple[int, str]] = []
        self._passes = Counter[str]()
        self._matters: dict[tree.Node, bool] = {}
        self._steps = 0

    def read_whole(self, name: str) -> None:
        if name in self.followed:
            self._add(name, np.ones(self._mask_shape(name), dtype=bool))

    def read_cell(self, name: str, cell: tuple[int, ...]) -> None:
        """With no positions, all its cells are read."""
        mask = np.zeros(self._mask_shape(name), dtype=bool)
        places = zip(cell, mask.shape, strict=False)
        mask[tuple(min(place, size - 1) for place, size in places)] = True
        self._add(name, mask)

    def read_asked(self, question: Question, excused: Collection[str] = ()) -> None:
        """Read the figures and cells that were named, and what the requirements read."""
        for name, cell in question.cells(self.probe.run):
            if name in self.followed and name not in excused:
                self.read_cell(name, cell or ())
        for requirement in self.program.requirements:
            if any(map(self.matters, requirement.parts)):
                region = self.enter(requirement.over, Region()) if requirement.over else Region()
                self.visit(requirement.condition, region)
        used = self.program.used_names
        for name, guards in self.program.guards.items():
            # An input may be there only for a guard to compare another with.
            for other in traverse.names_in(*(test for guard in guards for test in guard.tests)):
                if other != name and other not in used:
                    self.read_whole(other)

    def follow(self) -> None:
        """Visit the formulas of all that has been read, and of all that they read in turn."""
        while self._pending:
            name = heapq.heappop(self._pending)[1]
            self._passes[name] += 1
            if self._passes[name] > _MOST_PASSES:
                self.read[name] = np.ones_like(self.read[name])
            self.visit_symbol(self.program.symbols[name], self.read[name])

    def visit_symbol(self, symbol: Symbol, cells: Array | None = None) -> None:
        self.owner = symbol
        if not isinstance(symbol, Definition) or symbol.fit or symbol.problem:
            self.visit_unordered(parts_of(symbol))
        elif any(self.matters(f) for provision in symbol.provisions for f in provision.formulas):
            region = self._region_of(symbol, cells)
            for provision in symbol.provisions:
                inner, given = self.enter_provision(symbol, provision, region)
                for formula in provision.formulas:
                    self.visit(formula, inner if formula is provision.body else Region())
                if given is not None:
                    region = region.masked(~given)
        self.owner = None

    def visit_unordered(self, parts: Sequence[tree.Node]) -> None:
        """For formulas that are not evaluated cell by cell, as in a fit or an optimisation."""
        for name in traverse.names_in(*parts):
            self.read_whole(name)

    def is_sought(self, node: tree.Node) -> bool:
        return isinstance(node, tree.Reference) and not node.cases and node.name in self.followed

    def matters(self, root: tree.Node) -> bool:
        """Whether a formula holds a node that is sought."""
        if isinstance(root, tree.Literal):
            return False
        for node in traverse.bottom_up(root, self._matters):
            inside = (self._matters[child] for child in traverse.children(node))
            self._matters[node] = self.is_sought(node) or any(inside)
        return self._matters[root]

    def visit(self, node: tree.Node, region: Region) -> None:
        if not self.matters(node) or region.is_empty:
            return
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise TooCostly
        match node:
            case tree.If():
                self.visit(node.condition, region)
                for branch, holds in (node.then, True), (node.otherwise, False):
                    if self.matters(branch):
                        self.visit(branch, self.narrow(region, node.condition, holds))
            case tree.Logic():
                for operand in node.operands:
                    self.visit(operand, region)
                    region = self.narrow(region, operand, node.operator == "and")
            case tree.Aggregate(body=body, over=over) | tree.Empirical(term=body, over=over):
                inner = self.enter(over, region)
                if body is not None:
                    self.visit(body, inner)
                if isinstance(node, tree.Aggregate) and node.parameter:
                    self.visit(node.parameter, region)
            case tree.Call():
                self.visit(traverse.inline(node), region)
            case _:
                if isinstance(node, tree.Reference) and Walk.is_sought(self, node):
                    self.read_reference(node, region)
                for child in traverse.children(node):
                    self.visit(child, region)

    def enter(self, over: tree.Ranging, region: Region) -> Region:
        region = self.probe.over(region, over.variables)
        for condition in tree.conjuncts(over.where):
            self.visit(condition, region)
            region = self.narrow(region, condition, True)
        return region

    def narrow(self, region: Region, condition: tree.Formula, holds: bool) -> Region:
        """The part of a region in which a condition holds, or in which it does not."""
        match condition:
            case tree.Not():
                return self.narrow(region, condition.operand, not holds)
            case tree.Call():
                return self.narrow(region, traverse.inline(condition), holds)
            case tree.Logic() if (condition.operator == "and") == holds:
                for operand in condition.operands:
                    region = self.narrow(region, operand, holds)
                return region
        if (value := self.probe.value(condition, region)) is not None:
            return region.masked(value == holds)
        if isinstance(condition, tree.Compare) and (
            masks := self._semi_join(region, condition, holds)
        ):
            return region.masked(*masks)
        if self._is_scattered(condition):
            return region
        return evolve(region, unsure=region.unsure | traverse.free_variables(condition))

    def _is_scattered(self, condition: tree.Formula) -> bool:
        """Whether a condition rests on chance or on holidays, and so marks off no period."""
        names = traverse.names_in(condition)
        return any(self.program.symbols[name].uncertain for name in names) or any(
            map(tree.is_holiday_test, traverse.walk(condition))
        )

    def _semi_join(self, region: Region, test: tree.Compare, holds: bool) -> list[Array]:
        """For too many pairs to compare: a mask for each side, of the values that find a match."""
        operator = test.operator if holds else NEGATED[test.operator]
        left, right = (self.probe.value(side, region) for side in (test.left, test.right))
        if left is None or right is None or test.order or operator == "!=":
            return []
        left, right = comparable(left), comparable(right)
        if ">" in operator:
            left, right = right, left
        lefts, rights = (side[region.active(side.shape)] for side in (left, right))
        if operator == "==" or not (lefts.size and rights.size):
            return [np.isin(left, rights), np.isin(right, lefts)]
        below = "<=" if "=" in operator else "<"
        least, greatest = lefts.min(keepdims=True), rights.max(keepdims=True)
        return [numbers.compare(below, left, greatest), numbers.compare(below, least, right)]

    def read_reference(self, reference: tree.Reference, region: Region) -> None:
        mask = np.zeros(self._mask_shape(reference.name), dtype=bool)
        indexes = self.program.definition(reference.name).indexes
        known: dict[int, Array] = {}
        for axis, (subscript, index) in enumerate(zip(reference.subscripts, indexes, strict=True)):
            places = self.positions(subscript, index, region)
            is_unsure = places is None or traverse.free_variables(subscript) & region.unsure
            is_label = isinstance(self.program.symbols[index].type, Label)
            if is_unsure and not is_label and not self.follows_guesses:
                return
            if places is not None and mask.shape[axis] > 1:
                known[axis] = places
        shape = np.broadcast_shapes((1,), *(places.shape for places in known.values()))
        if math.prod(shape) > MOST_CELLS:
            known, shape = {}, (1,)
        active = region.active(shape)
        for places in known.values():
            active &= places >= 0
        if active.any():
            picks = {axis: np.broadcast_to(p, shape)[active] for axis, p in known.items()}
            mask[tuple(picks.get(axis, slice(None)) for axis in range(mask.ndim))] = True
            self._add(reference.name, mask)

    def positions(self, subscript: tree.Formula, index: str, region: Region) -> Array | None:
        """Where a subscript points in an index. It is -1 for a value that is not a member."""
        if isinstance(subscript, tree.Local) and subscript.variable.index == index:
            return region.positions.get(subscript.variable)
        members = self.probe.members(index)
        values = None if members is None else self.probe.value(subscript, region)
        return None if members is None or values is None else members.positions(values)

    def enter_provision(
        self, definition: Definition, provision: Provision, region: Region
    ) -> tuple[Region, Array | None]:
        """The region of a provision's formula, and a mask of the cells it gives, if known."""
        # The cells of a long table are not worth taking out of the default beneath them.
        is_long = len(definition.provisions) > _MOST_PROVISIONS
        if provision.read or (is_long and not any(map(self.matters, provision.formulas))):
            return region, None
        ranged = [s for s in provision.subscripts if isinstance(s, tree.Variable)]
        fixed = [s for s in provision.subscripts if not isinstance(s, tree.Variable)]
        if (
            region.positions.keys() >= set(definition.variables)
            and all(self.probe.members(variable.index) for variable in ranged)
            and self.probe.can_evaluate(*fixed)
        ):
            frame = Frame(self.probe.run, positions=region.positions, owner=definition)
            inner, cells = enter_provision(provision, frame)
            own = {variable: inner.positions[variable] for variable in ranged}
            return evolve(region, positions=own).masked(cells), cells
        pairs = zip(definition.variables, provision.subscripts, strict=True)
        own = {
            subscript: region.positions[variable]
            for variable, subscript in pairs
            if subscript in ranged and isinstance(subscript, tree.Variable)
            if subscript.index == variable.index and variable in region.positions
        }
        return evolve(region, positions=own), None

    def _region_of(self, definition: Definition, cells: Array | None) -> Region:
        region = self.probe.over(Region(), reversed(definition.variables))
        if cells is None or cells.all():
            return region
        pairs = zip(definition.variables, cells.shape, strict=True)
        return region.masked(cells.reshape(*(n for v, n in pairs if v in region.positions), 1))

    def _mask_shape(self, name: str) -> tuple[int, ...]:
        symbol = self.program.symbols[name]
        indexes = symbol.indexes if isinstance(symbol, Definition) else ()
        sizes = [max(1, len(self.probe.members(index) or ())) for index in indexes]
        while math.prod(sizes) > MOST_CELLS:
            sizes[sizes.index(min(size for size in sizes if size > 1))] = 1
        return tuple(sizes)

    def _add(self, name: str, cells: Array) -> None:
        before = self.read.get(name)
        if before is None or (cells & ~before).any():
            self.read[name] = np.asarray(cells if before is None else cells | before)
            if (entry := (-self.program.rank[name], name)) not in self._pending:
                heapq.heappush(self._pending, entry)


def parts_of_checks(program: Program, with_expectations: bool = True) -> list[tree.Node]:
    """The formulas of the case's `require` and `expect` statements."""
    parts: list[tree.Node] = [part for each in program.requirements for part in each.parts]
    if with_expectations:
        parts += [part for each in program.expectations for part in each.parts]
    return parts


def dependants(program: Program, names: Iterable[str]) -> set[str]:
    """These symbols, and all that depend on them."""
    found = set(names)
    for name in program.rank:
        if not found.isdisjoint(program.needs_of_group(program.symbols[name])):
            found.add(name)
    return found
