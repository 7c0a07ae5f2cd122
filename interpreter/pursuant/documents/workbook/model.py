"""A case as ranges of cells, each with its formulas and with the interpreter's values."""

import math
from collections import deque
from collections.abc import Hashable, Iterable, Sequence
from functools import cache, cached_property
from typing import assert_never

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook import formulas
from pursuant.documents.workbook.cell_range import Bounds, CellRange, Kind, Sheet
from pursuant.documents.workbook.formula_text import NoFormula, Text, concat
from pursuant.documents.workbook.layout import Layout
from pursuant.documents.workbook.lowering import FormulaInfo, analyse, lower
from pursuant.documents.workbook.rows import NO_WORKING, Rows
from pursuant.evaluate import definitions
from pursuant.evaluate.formulas import evaluate
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.program import traverse, tree
from pursuant.program.digest import Digest
from pursuant.program.program import Definition, Index, Origin, Provision, Symbol, parts_of
from pursuant.program.traverse import names_in
from pursuant.trace.steps import one_line
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time

_LARGEST_WORKING = 2_000_000
_WITHOUT_FORMULA = {
    Origin.FIT: "it is fitted by least squares",
    Origin.CONSTRAINT: "it is this constraint's slack in the solver's answer",
}

Variables = Sequence[tree.Variable]
Axes = dict[tree.Variable, tuple[int, Array]]
"""For each subscript: its axis, and a map from positions on that axis to its own index."""
Needed = tuple[tree.Variable, Array]
"""A subscript, and a mask of the members for which a working is needed."""


class Model:
    """All that a workbook will hold, before any of it is written.

    A definition's range is placed when it is first asked for, and its formulas are compiled later,
    by `compile_pending`. Compiling may add workings, and the ranges of other cases and dates.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.layout = run, Layout()
        self.analysed: dict[tree.Node, FormulaInfo] = {}
        self.ranges: dict[tuple[Run, str], CellRange | None] = {}
        self.watched: dict[tuple[Run, str], None] = {}
        """The definitions that feed a fixed value or an index. Each gets a check."""
        self.oversized: set[tree.Formula] = set()
        self.bounds_cache: dict[Hashable, Bounds | None] = {}
        self._workings: dict[Hashable, CellRange | None] = {}
        self._digest_over = cache(Digest)  # Nested workings share most of their nodes.
        self._prefixes = {run.program: ""}  # It comes to hold every case that is used.
        self._visited: set[tuple[Run, str]] = set()
        self._pending: deque[CellRange] = deque()
        pending = [run.program]
        for program in pending:
            for alias, case in program.cases.items():
                self._prefixes.setdefault(case, f"{self._prefixes[program]}{alias}.")
                pending.append(case)
        constraints = run.program.problem.constraints if run.program.problem else ()
        for name in (*(definition.name for definition in run.program.definitions), *constraints):
            self.range_of(run, name)

    def compile_pending(self) -> None:
        while self._pending:
            self._compile_definition(self._pending.popleft())

    @cached_property
    def needs_exact_match(self) -> bool:
        """Whether a spreadsheet would confuse any labels: it ignores case and has wildcards."""
        symbols = (s for each in self._prefixes for s in each.symbols.values())
        parts = traverse.walk(*(part for symbol in symbols for part in parts_of(symbol)))
        texts = {p.value for p in parts if isinstance(p, tree.Literal) and isinstance(p.value, str)}
        texts.update(self.run.labels.texts)
        has_wildcard = any(sign in text for text in texts for sign in "*?~")
        return has_wildcard or len({text.casefold() for text in texts}) < len(texts)

    def members(self, run: Run, index: str) -> Members:
        """An index's members. They are fixed in the workbook, so what gave them is watched."""
        try:
            members = run.members(index)
        except RuleError:
            raise NoFormula(f"{index} has no members") from None
        self.watch(run, [index])
        return members

    def range_of(self, run: Run, name: str) -> CellRange | None:
        """None for a definition over an index that the case does not give."""
        run = run.owner_of(name)
        if (run, name) not in self.ranges:
            self.ranges[run, name] = self._place(run, run.program.definition(name))
        return self.ranges[run, name]

    def range_read_by(self, reference: tree.Reference, run: Run) -> CellRange | None:
        return self.range_of(run.case(reference.cases), reference.name)

    def _place(self, run: Run, definition: Definition) -> CellRange | None:
        if (results := run.table(definition.name)) is None:
            return None
        name = self._prefixes[run.program] + (definition.original_of or definition.name)
        if definition.original_of:
            name = f"original {name}"
        if run.date is not None and run.date != run.program.date:
            name += f" at {format_time(Grain.DAY, run.date)}"
        axes = tuple(self.members(run, index) for index in definition.indexes)
        label, span = definition.label or "", definition.span
        cells = CellRange(run, name, label, definition.type, axes, results, span, definition)
        bodies = (provision.body for provision in definition.provisions if provision.body)
        literals = [part.value for part in traverse.walk(*bodies) if isinstance(part, tree.Literal)]
        cells.may_be_none = bool(results.is_none.any()) or None in literals
        layout = self.layout
        own = layout.inputs if definition.is_input else layout.figures
        layout.place(cells, own if run.program is self.run.program else layout.others)
        self._pending.append(cells)
        return cells

    def may_be_none(self, formula: tree.Formula, run: Run) -> bool:
        match formula:
            case tree.Convert() | tree.Member():
                return self.may_be_none(formula.operand, run)
            case tree.Reference():
                cells = self.range_read_by(formula, run)
                return cells is not None and cells.may_be_none
            case tree.If(then=then, otherwise=otherwise):
                return self.may_be_none(then, run) or self.may_be_none(otherwise, run)
            case tree.Literal():
                return formula.value is None
            case tree.At() | tree.Call():
                return True
            case (
                tree.Operation() | tree.Local() | tree.End() | tree.Logic() | tree.Dated()
                | tree.Aggregate() | tree.Statistic() | tree.Draw()
            ):  # fmt: skip
                return False
        assert_never(formula)

    def watch(self, run: Run, names: Iterable[str]) -> None:
        """Add checks that warn if these figures change. For an uncertain one, its inputs."""
        pending = [(run, name) for name in names]
        while pending:
            if (key := pending.pop()) in self._visited:
                continue
            self._visited.add(key)
            symbol = key[0].program.symbols[key[1]]
            if isinstance(symbol, Definition) and not symbol.uncertain:
                self.watched[key] = None
            else:
                pending += _dependencies(key[0], symbol)

    def watch_indexes(self, run: Run, names: Iterable[str]) -> None:
        self.watch(run, [name for name in names if isinstance(run.program.symbols[name], Index)])

    def _compile_definition(self, cells: CellRange) -> None:
        definition, run = cells.definition, cells.run
        assert definition is not None
        # The workbook cannot follow a change in the members, or in which cells a provision gives.
        subscripts = (each for provision in definition.provisions for each in provision.subscripts)
        self.watch(run, names_in(*(each for each in subscripts if isinstance(each, tree.Formula))))
        self.watch_indexes(run, definition.needs)
        numbers = cells.as_grid(cells.results.provision)
        cells.kinds[numbers < 0] = Kind.MISSING
        for number in np.unique(numbers[numbers >= 0]):
            mask = numbers == number
            try:
                self._compile_provision(cells, definition, definition.provisions[number], mask)
            except NoFormula as reason:
                cells.kinds[mask], cells.reasons[str(reason)] = Kind.FIXED, None
                for owner, name in _dependencies(run, definition):
                    self.watch(owner, [name])

    def _compile_provision(
        self, cells: CellRange, definition: Definition, provision: Provision, mask: Array
    ) -> None:
        if definition.uncertain:
            raise NoFormula("it is the mean of the samples")
        body = provision.body and lower(provision.body, cells.run)
        if provision.read or (body and _is_entered(body, definition)):
            cells.kinds[mask] = Kind.ENTERED
            return
        if body is None:
            raise NoFormula(_WITHOUT_FORMULA.get(provision.origin, "it is found by the solver"))
        frame = Frame(cells.run, owner=definition).over(definition.variables, definition.span)
        try:
            positions = definitions.enter_provision(provision, frame)[0].positions
        except RuleError:
            raise NoFormula("the case does not give all that it needs") from None
        subscripts = {
            subscript: (axis, positions[subscript].ravel())
            for axis, subscript in enumerate(provision.subscripts)
            if isinstance(subscript, tree.Variable)
        }
        loop = cells.run.program.recurrences.get(definition.name)
        self._compile_columns(cells, body, subscripts, mask, frozenset(loop.names if loop else ()))

    def _compile_columns(
        self, cells: CellRange, formula: tree.Formula, axes: Axes, mask: Array, loop: frozenset[str]
    ) -> None:
        """`loop` has the names in the formula's recurrence, if any."""
        found = {}
        for column in np.flatnonzero(mask.any(axis=0)).tolist():
            numbers = np.flatnonzero(mask[:, column])
            on_axes = cells.positions(numbers, column)
            positions = {v: own[on_axes[axis]] for v, (axis, own) in axes.items()}
            keys = {
                v: concat(f"${xl_col_to_name(cells.down.index(axis))}", numbers + cells.top + 1)
                for v, (axis, _) in axes.items()
                if cells.sheet.keys and axis in cells.down
            }
            rows = Rows(self, cells, formula, len(numbers), positions, keys, (), loop)
            found[column] = numbers, formulas.compile_root(rows)
        cells.kinds[mask] = Kind.FORMULA
        for column, entry in found.items():
            cells.formulas.setdefault(column, []).append(entry)

    def extract(self, formula: tree.Formula, rows: Rows, reason: str | None) -> Text:
        """Move part of a formula to a working, and refer to it. A reason makes it fixed values."""
        try:
            variables = rows.variables_in(formula)
            cells = self.working(formula, variables, rows, reason=reason)
        except NoFormula:
            variables = rows.variables_in(formula, *rows.guards)
            cells = self.working(formula, variables, rows, reason=reason)
        return cells.refer_to([rows.positions[variable] for variable in variables], rows.sheet)

    def working(
        self,
        formula: tree.Formula,
        variables: Variables,
        rows: Rows,
        needed: Needed | None = None,
        reason: str | None = None,
    ) -> CellRange:
        """The range for a formula over whole indexes. If a cell fails, it retries under guards."""
        attempts, span, type = [formula], formula.span, formula.type
        if guards := [g for g in rows.guards if rows.info(g).variables.issubset(variables)]:
            nothing = tree.Literal(span, type, None)
            attempts.append(tree.If(span, type, tree.all_of(guards), formula, nothing))
        only = needed[1].tobytes() if needed and not needed[1].all() else None
        for attempt in attempts:
            digest = self._digest_over(tuple(variables)).of([attempt, variables])
            key = rows.run, digest, only, rows.reads_recurrence(attempt)
            if key not in self._workings:
                cells = self._workings[key] = self.evaluate(rows.run, attempt, variables, needed)
                if cells:
                    cells.name = f"working {sum(map(bool, self._workings.values()))}"
                    cells.label = f"For {rows.cells.name}: {one_line(span.text)}"
                    sheet = self.layout.workings
                    self.add(cells, sheet, attempt, variables, rows.recurrence, reason)
            if found := self._workings[key]:
                return found
        raise NoFormula(reason or NO_WORKING)

    def evaluate(
        self, run: Run, formula: tree.Formula, variables: Variables, needed: Needed | None = None
    ) -> CellRange | None:
        """A range, not yet placed, with a formula's values. None if too large, or if it fails."""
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

        results = Table(whole(value.data), whole(value.is_none), whole(~wanted), whole(None))
        return CellRange(run, "", "", formula.type, axes, results, formula.span)

    def add(
        self,
        cells: CellRange,
        sheet: Sheet,
        formula: tree.Formula,
        variables: Variables = (),
        recurrence: frozenset[str] = frozenset(),
        reason: str | None = None,
    ) -> None:
        """Place a range from `evaluate`, and compile its formulas unless `reason` rules it out."""
        self.layout.place(cells, sheet)
        wanted = ~cells.as_grid(cells.results.is_missing)
        cells.kinds[~wanted] = Kind.UNUSED
        subscripts = {v: (n, np.arange(len(cells.axes[n]))) for n, v in enumerate(variables)}
        try:
            if reason:
                raise NoFormula(reason)
            self._compile_columns(cells, formula, subscripts, wanted, recurrence)
        except NoFormula as error:
            cells.reasons[str(error)] = None
            for cases, name in sorted(analyse(formula, cells.run.program, self.analysed).names):
                self.watch(cells.run.case(cases), [name])


def _dependencies(run: Run, symbol: Symbol) -> list[tuple[Run, str]]:
    parts = traverse.walk(*parts_of(symbol))
    others = (part for part in parts if isinstance(part, tree.Reference) and part.cases)
    return [*((run, name) for name in symbol.needs), *((run.case(p.cases), p.name) for p in others)]


def _is_entered(body: tree.Formula, definition: Definition) -> bool:
    """Whether a formula is only a value. An input's may be converted to the input's unit."""
    while isinstance(body, tree.Negate | tree.Member | tree.Convert):
        if isinstance(body, tree.Convert) and not definition.is_input:
            return False
        body = body.operand
    return isinstance(body, tree.Literal)
