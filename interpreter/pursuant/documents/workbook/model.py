"""A case as blocks of cells, each with its formulas and with the interpreter's values."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook import formulas
from pursuant.documents.workbook.blocks import Block, Kind, Sheet, Stretch
from pursuant.documents.workbook.formula_text import NotLive, Text, joined
from pursuant.documents.workbook.layout import Layout
from pursuant.documents.workbook.lowering import Knowledge, simplified
from pursuant.documents.workbook.rows import Rows
from pursuant.evaluate import definitions
from pursuant.evaluate.formulas import evaluate
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program import traverse, tree
from pursuant.program.digest import Digest
from pursuant.program.program import Definition, Index, Origin, Provision, Symbol, parts_of
from pursuant.program.traverse import names_in
from pursuant.results.request import programs_of
from pursuant.trace.steps import one_line
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time

_LARGEST_WORKING = 2_000_000
_NO_WORKING = "its terms cannot be laid out in cells"
_WITHOUT_FORMULA = {
    Origin.FIT: "it is fitted by least squares",
    Origin.CONSTRAINT: "it is this constraint's slack in the solver's answer",
}

Needed = tuple[tree.Variable, Array]
"""A subscript, and the only members of it for which a working is wanted."""


class Model:
    def __init__(self, run: Run) -> None:
        self.run, self.layout, self.knowledge = run, Layout(), Knowledge()
        self.blocks: dict[tuple[Run, str], Block | None] = {}
        self.relied_on: dict[tuple[Run, str], None] = {}
        """The definitions from which a fixed value, or the members of an index, were worked out."""
        self.set_apart: set[tree.Formula] = set()
        self.stretches: dict[Hashable, Stretch | None] = {}
        self._workings: dict[Hashable, Block | None] = {}
        self._prefixes = {run.program: ""}
        self._visited: set[tuple[Run, str]] = set()
        self._unfilled: deque[Block] = deque()
        pending = [run.program]
        for program in pending:
            for alias, case in program.cases.items():
                self._prefixes.setdefault(case, f"{self._prefixes[program]}{alias}.")
                pending.append(case)
        constraints = run.program.problem.constraints if run.program.problem else ()
        for name in (*(definition.name for definition in run.program.definitions), *constraints):
            self.block(run, name)

    def finish(self) -> None:
        while self._unfilled:
            self._fill(self._unfilled.popleft())

    @cached_property
    def needs_exact_match(self) -> bool:
        """Whether a spreadsheet's own way of matching text would confuse any of them."""
        symbols = (s for each in programs_of(self.run.program) for s in each.symbols.values())
        parts = traverse.walk(*(part for symbol in symbols for part in parts_of(symbol)))
        texts = {p.value for p in parts if isinstance(p, tree.Literal) and isinstance(p.value, str)}
        texts.update(self.run.labels.texts)
        has_wildcard = any(sign in text for text in texts for sign in "*?~")
        return has_wildcard or len({text.casefold() for text in texts}) < len(texts)

    def members(self, run: Run, index: str) -> Members:
        try:
            members = run.members(index)
        except RuleError:
            raise NotLive(f"{index} has no members") from None
        self.rely_on(run, [index])
        return members

    def block(self, run: Run, name: str) -> Block | None:
        """None for a definition over an index that the case does not give."""
        run = run.owner_of(name)
        if (run, name) not in self.blocks:
            self.blocks[run, name] = self._placed(run, run.program.definition(name))
        return self.blocks[run, name]

    def _placed(self, run: Run, definition: Definition) -> Block | None:
        if (cells := run.table(definition.name)) is None:
            return None
        name = self._prefixes[run.program] + (definition.original_of or definition.name)
        if definition.original_of:
            name = f"original {name}"
        if run.date is not None and run.date != run.program.date:
            name += f" at {format_time(Grain.DAY, run.date)}"
        axes = tuple(self.members(run, index) for index in definition.indexes)
        label = definition.label or ""
        block = Block(run, name, label, definition.type, axes, cells, definition.span, definition)
        bodies = (provision.body for provision in definition.provisions if provision.body)
        block.may_be_none = bool(cells.is_none.any()) or any(
            isinstance(part, tree.Literal) and part.value is None for part in traverse.walk(*bodies)
        )
        layout = self.layout
        own = layout.inputs if definition.is_input else layout.figures
        layout.place(block, own if run.program is self.run.program else layout.others)
        self._unfilled.append(block)
        return block

    def may_be_none(self, formula: tree.Formula, run: Run) -> bool:
        match formula:
            case tree.Reference():
                block = self.block(run.case(formula.cases), formula.name)
                return block is not None and block.may_be_none
            case tree.If():
                return any(
                    self.may_be_none(side, run) for side in (formula.then, formula.otherwise)
                )
            case tree.Convert(operand=inner) | tree.Member(operand=inner):
                return self.may_be_none(inner, run)
        return isinstance(formula, tree.At) or (
            isinstance(formula, tree.Literal) and formula.value is None
        )

    def rely_on(self, run: Run, names: Iterable[str]) -> None:
        """Note the nearest cells behind these names that an auditor could change."""
        pending = [(run, name) for name in names]
        while pending:
            if (key := pending.pop()) in self._visited:
                continue
            self._visited.add(key)
            symbol = key[0].program.symbols[key[1]]
            if isinstance(symbol, Definition) and not symbol.uncertain:
                self.relied_on[key] = None
            else:
                pending += _behind(key[0], symbol)

    def rely_on_indexes(self, run: Run, names: Iterable[str]) -> None:
        self.rely_on(run, [name for name in names if isinstance(run.program.symbols[name], Index)])

    def _fill(self, block: Block) -> None:
        definition, run = block.definition, block.run
        assert definition is not None
        # Which members there are, and which cell a statement speaks of, are settled here for good.
        chosen = (
            s for p in definition.provisions for s in p.subscripts if isinstance(s, tree.Formula)
        )
        self.rely_on(run, names_in(*chosen))
        self.rely_on_indexes(run, definition.needs)
        givers = block.laid_out(block.cells.provision)
        block.kinds[givers < 0] = Kind.LACKING
        for number in np.unique(givers[givers >= 0]):
            provision, cells = definition.provisions[number], givers == number
            body = provision.body and simplified(provision.body, run)
            try:
                if definition.uncertain:
                    raise NotLive("it is the mean of the samples")
                if provision.read or (body and _is_typed(body, definition)):
                    block.kinds[cells] = Kind.TYPED
                elif body is None:
                    raise NotLive(
                        _WITHOUT_FORMULA.get(provision.origin, "it is found by the solver")
                    )
                else:
                    self._provide(block, provision, body, cells)
            except NotLive as reason:
                block.kinds[cells], block.reasons[str(reason)] = Kind.FIXED, None
                for holder, name in _behind(run, definition):
                    self.rely_on(holder, [name])

    def _provide(
        self, block: Block, provision: Provision, body: tree.Formula, cells: Array
    ) -> None:
        definition = block.definition
        assert definition is not None
        frame = Frame(block.run, owner=definition).over(definition.variables, definition.span)
        try:
            positions = definitions.entered(provision, frame)[0].positions
        except RuleError:
            raise NotLive("the case does not give all that it needs") from None
        subscripts = {
            subscript: (axis, positions[subscript].ravel())
            for axis, subscript in enumerate(provision.subscripts)
            if isinstance(subscript, tree.Variable)
        }
        recurrence = block.run.program.recurrences.get(definition.name)
        self._write(
            block, body, subscripts, cells, frozenset(recurrence.names if recurrence else ())
        )

    def _write(
        self,
        block: Block,
        formula: tree.Formula,
        subscripts: dict[tree.Variable, tuple[int, Array]],
        cells: Array,
        loop: frozenset[str],
    ) -> None:
        """Each subscript has an axis of the block, and its own position for each member of that."""
        found = {}
        for column in np.flatnonzero(cells.any(axis=0)).tolist():
            numbers = np.flatnonzero(cells[:, column])
            places = block.positions(numbers, column)
            positions = {v: own[places[axis]] for v, (axis, own) in subscripts.items()}
            keys = {
                v: joined(f"${xl_col_to_name(block.down.index(axis))}", numbers + block.top + 1)
                for v, (axis, _) in subscripts.items()
                if block.sheet.keys and axis in block.down
            }
            rows = Rows(self, block, formula, len(numbers), positions, keys, (), loop)
            found[column] = numbers, formulas.whole_formula(rows)
        block.kinds[cells] = Kind.FORMULA
        for column, entry in found.items():
            block.formulas.setdefault(column, []).append(entry)

    def apart(self, formula: tree.Formula, rows: Rows, reason: str | None) -> Text:
        """Part of a formula, in cells of its own. With a reason, they are values."""
        try:
            variables = rows.outer(formula)
            block = self.working(formula, variables, rows, reason=reason)
        except NotLive:
            variables = rows.outer(formula, *rows.guards)
            block = self.working(formula, variables, rows, reason=reason)
        return block.cell([rows.positions[variable] for variable in variables], rows.home)

    def working(
        self,
        formula: tree.Formula,
        variables: Sequence[tree.Variable],
        rows: Rows,
        needed: Needed | None = None,
        reason: str | None = None,
    ) -> Block:
        """A formula over whole indexes. If it is at fault somewhere, it keeps the guards it had."""
        attempts = [formula]
        if guards := [g for g in rows.guards if rows.facts(g).variables.issubset(variables)]:
            nothing = tree.Literal(formula.span, formula.type, None)
            attempts.append(
                tree.If(formula.span, formula.type, tree.all_of(guards), formula, nothing)
            )
        only = needed[1].tobytes() if needed and not needed[1].all() else None
        for attempt in attempts:
            key = (
                rows.run,
                Digest(variables).of([attempt, variables]),
                only,
                rows.reads_loop(attempt),
            )
            if key not in self._workings:
                label = f"For {rows.block.name}: {one_line(formula.span.text)}"
                block = self._workings[key] = self.computed(rows.run, attempt, variables, needed)
                if block:
                    block.name, block.label = (
                        f"working {sum(map(bool, self._workings.values()))}",
                        label,
                    )
                    self.complete(
                        block, self.layout.workings, attempt, variables, rows.loop, reason
                    )
            if found := self._workings[key]:
                return found
        raise NotLive(reason or _NO_WORKING)

    def computed(
        self,
        run: Run,
        formula: tree.Formula,
        variables: Sequence[tree.Variable],
        needed: Needed | None = None,
    ) -> Block | None:
        """A block with the interpreter's values. None if it is too large, or a cell is at fault."""
        axes = tuple(self.members(run, variable.index or "") for variable in variables)
        if math.prod(map(len, axes)) > _LARGEST_WORKING:
            return None
        frame = Frame(run).over(tuple(variables), formula.span)
        wanted = needed[1][frame.positions[needed[0]]] if needed else np.ones(1, dtype=bool)
        try:
            value = evaluate(formula, frame.masked(wanted))
        except RuleError:
            return None

        def whole(array: Array | None) -> Array:
            return np.broadcast_to(False if array is None else array, (*frame.shape, 1))[..., 0]

        cells = Table(whole(value.data), whole(value.is_none), whole(~wanted), whole(None))
        return Block(run, "", "", formula.type, axes, cells, formula.span)

    def complete(
        self,
        block: Block,
        sheet: Sheet,
        formula: tree.Formula,
        variables: Sequence[tree.Variable] = (),
        loop: frozenset[str] = frozenset(),
        reason: str | None = None,
    ) -> None:
        """Give a computed block its place, and its formulas if it can have any."""
        self.layout.place(block, sheet)
        wanted = ~block.laid_out(block.cells.is_missing)
        block.kinds[~wanted] = Kind.UNUSED
        subscripts = {
            v: (axis, np.arange(len(block.axes[axis]))) for axis, v in enumerate(variables)
        }
        try:
            if reason:
                raise NotLive(reason)
            self._write(block, formula, subscripts, wanted, loop)
        except NotLive as error:
            block.reasons[str(error)] = None
            for cases, name in sorted(self.knowledge.of(formula, block.run.program).names):
                self.rely_on(block.run.case(cases), [name])


def _behind(run: Run, symbol: Symbol) -> list[tuple[Run, str]]:
    parts = traverse.walk(*parts_of(symbol))
    others = (part for part in parts if isinstance(part, tree.Reference) and part.cases)
    return [*((run, name) for name in symbol.needs), *((run.case(p.cases), p.name) for p in others)]


def _is_typed(body: tree.Formula, definition: Definition) -> bool:
    """Whether it is just a value. An input's is given in the input's own unit."""
    while isinstance(body, tree.Negate | tree.Member) or (
        isinstance(body, tree.Convert) and definition.is_input
    ):
        body = body.operand
    return isinstance(body, tree.Literal)
