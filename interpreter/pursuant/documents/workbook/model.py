"""A case as ranges of cells, each with its formulas and with the interpreter's values."""

from collections import deque
from collections.abc import Callable, Hashable
from functools import cached_property, partial

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from pursuant.diagnostics import RuleError
from pursuant.documents.workbook import fits, formulas
from pursuant.documents.workbook.cell_range import Bounds, CellRange, Kind
from pursuant.documents.workbook.formula_text import NoFormula, Text, concat
from pursuant.documents.workbook.layout import Layout
from pursuant.documents.workbook.lowering import SAMPLE, FormulaInfo, analyse, lower
from pursuant.documents.workbook.nones import Nones
from pursuant.documents.workbook.rows import Axes, Rows, whole_axes
from pursuant.documents.workbook.samples import Samples, copy_to_samples, mean_of_samples
from pursuant.documents.workbook.watched import Watched
from pursuant.documents.workbook.workings import Workings
from pursuant.evaluate import definitions
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.goals import root_of
from pursuant.program.symbols import Definition, Origin, Provision, parts_of
from pursuant.program.traverse import names_in
from pursuant.values.members import Members
from pursuant.values.numbers import Array
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import Quantity


class Model:
    """All that a workbook will hold, before any of it is written.

    A definition's range is placed when it is first asked for, and its formulas are compiled later,
    by `compile_pending`. Compiling may add workings, and the ranges of other cases and dates.
    """

    def __init__(self, run: Run, has_room_for_samples: bool = True) -> None:
        self.run, self.layout = run, Layout()
        self.samples = Samples(self.layout, has_room_for_samples)
        self.workings, self.watched, self.nones = Workings(self), Watched(), Nones()
        self.analysed: dict[tree.Node, FormulaInfo] = {}
        self.ranges: dict[tuple[Run, str], CellRange | None] = {}
        self.oversized: set[tree.Formula] = set()
        self.bounds_cache: dict[Hashable, Bounds | None] = {}
        self.prefixes = {run.program: ""}
        """For each case that is used, what stands before its names."""
        self._pending: deque[CellRange] = deque()
        pending = [run.program]
        for program in pending:
            for alias, case in program.cases.items():
                self.prefixes.setdefault(case, f"{self.prefixes[program]}{alias}.")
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
        symbols = (s for each in self.prefixes for s in each.symbols.values())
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
        self.watched.add(run, [index])
        return members

    def range_of(self, run: Run, name: str) -> CellRange | None:
        """None for a definition over an index that the case does not give."""
        run = run.owner_of(name)
        if (run, name) not in self.ranges:
            self.ranges[run, name] = self._place(run, run.program.definition(name))
        return self.ranges[run, name]

    def range_read_by(self, reference: tree.Reference, run: Run) -> CellRange | None:
        """The cells that a formula reads. For an uncertain figure, they are its samples."""
        cells = self.range_of(run.case(reference.cases), reference.name)
        return cells and (cells.samples or cells)

    def _place(self, run: Run, definition: Definition) -> CellRange | None:
        if (results := run.table(definition.name)) is None:
            return None
        name = self.prefixes[run.program] + (definition.original_of or definition.name)
        if definition.original_of:
            name = f"original {name}"
        if run.date is not None and run.date != run.program.date:
            name += f" at {format_time(Grain.DAY, run.date)}"
        axes = tuple(self.members(run, index) for index in definition.indexes)
        label, span = definition.label or "", definition.span
        cells = CellRange(run, name, label, definition.type, axes, results, span, definition)
        layout = self.layout
        own = layout.inputs if definition.is_input else layout.figures
        layout.place(cells, own if run.program is self.run.program else layout.others)
        self._pending.append(cells)
        if definition.uncertain and self.samples.are_live(run):
            self._pending.append(self.samples.add(cells))
        return cells

    def _compile_definition(self, cells: CellRange) -> None:
        definition, run = cells.definition, cells.run
        assert definition is not None
        # The workbook cannot follow a change in the members, or in which cells a provision gives.
        subscripts = (each for provision in definition.provisions for each in provision.subscripts)
        self.watched.add(run, names_in(*(s for s in subscripts if isinstance(s, tree.Formula))))
        self.watched.add_indexes(run, [*definition.needs, *filter(None, [definition.member_of])])
        numbers = cells.as_grid(cells.results.provision)
        cells.kinds[numbers < 0] = Kind.MISSING
        for number in np.unique(numbers[numbers >= 0]):
            mask = numbers == number
            try:
                self._compile_provision(cells, definition, definition.provisions[number], mask)
            except NoFormula as reason:
                cells.fix(mask, str(reason))
                if root_of(definition.provisions[number]):
                    self.watched.add_goal(run, run.program.goals[definition.name])
                else:
                    self.watched.add_dependencies(run, definition)

    def _compile_provision(
        self, cells: CellRange, definition: Definition, provision: Provision, mask: Array
    ) -> None:
        if root_of(provision) and (cells.is_per_sample or not cells.samples):
            raise NoFormula("it is the root of its equation")
        body = provision.body and lower(provision.body, cells.run)
        if definition.uncertain and self._compile_through_samples(cells, provision, body, mask):
            return
        if provision.read or (body and _is_entered(body, definition)):
            cells.kinds[mask] = Kind.ENTERED
            return
        loop = cells.run.program.recurrences.get(definition.name)
        names_in_loop = frozenset(loop.names if loop else ())
        if body is not None:
            axes = _axes_of(cells, definition, provision)
            self.compile_cells(cells, mask, axes, formulas.compile_root, body, names_in_loop)
        elif provision.origin is Origin.FIT:
            line = fits.straight_line(definition, cells.run)
            self.compile_cells(cells, mask, whole_axes(line.outer, cells.axes), line.compile)
        elif provision.origin is Origin.CONSTRAINT:
            raise NoFormula("it is this constraint's slack in the solver's answer")
        else:
            raise NoFormula("it is found by the solver")
        if definition.is_input and not cells.is_per_sample:
            cells.kinds[mask] = Kind.DEFAULT

    def _compile_through_samples(
        self, cells: CellRange, provision: Provision, body: tree.Formula | None, mask: Array
    ) -> bool:
        """Join an uncertain figure's two ranges. False if it is this one that holds the rule.

        The samples hold a rule that is uncertain, and the figure is their mean. A number that is
        certain is worked out once, in the figure's own cell, and the samples copy it.
        """
        definition, run = cells.definition, cells.run
        assert definition is not None
        if not self.samples.are_live(run):
            raise NoFormula("it is the mean of the samples")
        varies = (
            analyse(body, run.program, self.analysed).is_uncertain if body else not provision.read
        )
        is_in_samples = varies or not isinstance(cells.type, Quantity)
        if cells.is_per_sample == is_in_samples:
            if is_in_samples and provision.read:
                raise NoFormula("it is read from a file")
            return False
        axes = whole_axes((*definition.variables, SAMPLE), cells.axes)
        if cells.is_per_sample:
            self.compile_cells(cells, mask, axes, partial(copy_to_samples, definition))
        else:
            may_be_none = self.nones.in_definition(run, definition.name)
            self.compile_cells(cells, mask, axes, partial(mean_of_samples, may_be_none))
            cells.kinds[mask] = Kind.MEAN
        return True

    def compile_cells(
        self,
        cells: CellRange,
        mask: Array,
        axes: Axes,
        compile: Callable[[Rows], Text],
        root: tree.Formula | None = None,
        loop: frozenset[str] = frozenset(),
    ) -> None:
        """Give formulas to the masked cells, a column at a time. `loop` names any recurrence."""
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
            rows = Rows(self, cells, root, len(numbers), positions, keys, (), loop)
            found[column] = numbers, compile(rows)
        cells.kinds[mask] = Kind.FORMULA
        for column, entry in found.items():
            cells.formulas.setdefault(column, []).append(entry)


def _axes_of(cells: CellRange, definition: Definition, provision: Provision) -> Axes:
    frame = Frame(cells.run, owner=definition).over(definition.variables, definition.span)
    try:
        positions = definitions.enter_provision(provision, frame)[0].positions
    except RuleError:
        raise NoFormula("the case does not give all that it needs") from None
    axes = {
        subscript: (axis, positions[subscript].ravel())
        for axis, subscript in enumerate(provision.subscripts)
        if isinstance(subscript, tree.Variable)
    }
    # A draw belongs to a cell of the definition, whatever subscripts its provision has.
    own = whole_axes((*definition.variables, SAMPLE), cells.axes) if cells.is_per_sample else {}
    return axes | own


def _is_entered(body: tree.Formula, definition: Definition) -> bool:
    """Whether a formula is only a value. An input's may be converted to the input's unit."""
    while isinstance(body, tree.Negate | tree.Member | tree.Convert):
        if isinstance(body, tree.Convert) and not definition.is_input:
            return False
        body = body.operand
    return isinstance(body, tree.Literal)
