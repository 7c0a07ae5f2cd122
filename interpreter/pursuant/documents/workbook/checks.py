"""The checks that fail when a reader changes something that the workbook cannot follow.

Each compares cell with cell, so changes that offset each other, or a swap, cannot pass.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from attrs import evolve, frozen

from pursuant.documents.workbook import formulas
from pursuant.documents.workbook.cell_range import Block, CellRange, Kind
from pursuant.documents.workbook.formula_text import NoFormula, Text, concat, fill
from pursuant.documents.workbook.layout import ISSUED_COLUMN, LIST_TOP, TABLE_TOP, VALUE_COLUMN
from pursuant.documents.workbook.lowering import lower
from pursuant.documents.workbook.model import Model
from pursuant.documents.workbook.rows import Rows
from pursuant.documents.workbook.validation import Rule, rule_for
from pursuant.evaluate.run import Run
from pursuant.evaluate.table import Table
from pursuant.functions.aggregates import ALL
from pursuant.program import tree
from pursuant.program.program import Requirement
from pursuant.program.traverse import names_in
from pursuant.values.types import BOOLEAN

# Each of these is 0 for a cell of #1 that is sound. #2 is what it is compared with.
_DIFFERS = (
    "IFERROR((#1<>#2)+(ISBLANK(#1)<>ISBLANK(#2))+ISTEXT(#2)*(1-EXACT(#1,#2)),"
    "ISERROR(#1)<>ISERROR(#2))"
)
# A spreadsheet's own arithmetic may differ in the last digits. Text is compared as it stands.
_HAS_MOVED = (
    "(1-ISERROR(#2))*(1-IFERROR(ABS(#1-#2)<=0.000000001*ABS(#2)+0.000000000001,"
    "IFERROR(EXACT(#1,#2),0)))"
)
_IS_NEW_ERROR = "ISERROR(#1)*(1-ISERROR(#2))"
_RUN_AGAIN = "Undo the change, or run the case again with --set."
_NOT_AN_INPUT = f"Only the yellow cells may be typed over. {_RUN_AGAIN}"
_NO_ERROR = "No figure may be an error. An input has a value that the rules cannot work with."


@frozen(eq=False)
class Check:
    """One row of the sheet Checks."""

    name: str
    label: str
    """What must hold. The red line quotes it."""
    formula: Text
    cause: Text | None = None
    """A formula for the address of the first cell that fails. A requirement has none."""
    requirement: Requirement | None = None


@frozen(eq=False)
class Checks:
    rows: list[Check]
    """Causes come before their effects, since the red line leads to the first that fails."""
    rules: dict[CellRange, Rule]
    """What each input may be."""


def add_checks(model: Model) -> Checks:
    """Compile what is left of the model, and check all of it."""
    requirements = _complete(model)
    ranges = [cells for cells in model.ranges.values() if cells and cells.size]
    # One input may be worked out from another, so each is checked after those that it needs.
    ranges.sort(key=lambda cells: _rank(cells, model))
    _fix_dated_inputs(ranges)
    rules = {cells: rule for cells in ranges if (rule := rule_for(cells, model))}
    watched = {(run.program, name) for run, name in model.watched.definitions}
    as_issued = [
        _as_issued(cells, model)
        for (run, name), cells in model.ranges.items()
        if cells and (run.program, name) in watched and not cells.has(Kind.FIXED).all()
    ]
    inputs = [cells for cells in rules if cells.changeable.any()]
    rows = [
        *(check for cells in inputs for check in _valid(cells, rules[cells])),
        *_not_typed_over(model),
        *requirements,
        *as_issued,
        *(check for cells in rules if cells not in inputs for check in _valid(cells, rules[cells])),
        *_no_errors(model),
    ]
    return Checks(rows, rules)


def _rank(cells: CellRange, model: Model) -> tuple[int, int]:
    assert cells.definition is not None
    program = cells.run.program
    return -model.prefixes[program].count("."), program.rank[cells.definition.name]


def _complete(model: Model) -> list[Check]:
    """Add the requirements, and the ranges that are watched. Each may bring in more of both."""
    requirements: dict[Run, list[Check]] = {}
    while True:
        count = len(model.ranges), len(model.watched.definitions)
        model.compile_pending()
        for run in [model.run, *(_case_of(run) for run, _ in model.ranges)]:
            if run not in requirements:
                requirements[run] = [_require(r, run, model) for r in run.program.requirements]
        for run, name in list(model.watched.definitions):
            model.range_of(run, name)
        if count == (len(model.ranges), len(model.watched.definitions)):
            return [check for checks in requirements.values() for check in checks]


def _case_of(run: Run) -> Run:
    """The case's own run, where this one is the case on another day."""
    return _case_of(run.variant.parent) if run.variant else run


def _fix_dated_inputs(ranges: list[CellRange]) -> None:
    """`at` gives a figure cells for other days, which would not follow a change to one of them."""
    alike = defaultdict(list)
    for cells in ranges:
        run, definition = cells.run, cells.definition
        assert definition is not None
        # --set replaces every version of an input. A constant's versions stand alone.
        period = 0 if definition.is_input else bisect(sorted(definition.changes), run.date or 0)
        alike[_case_of(run), definition, period].append(cells)
    for cells in (each for group in alike.values() if group[1:] for each in group):
        cells.close("its value on other days would not follow a change")


def _require(requirement: Requirement, run: Run, model: Model) -> Check:
    condition, statement = requirement.condition, requirement.statement
    if requirement.over:
        condition = tree.Aggregate(condition.span, BOOLEAN, ALL, condition, requirement.over)
    model.watched.add_indexes(run, names_in(condition))
    condition = lower(condition, run)
    name = model.prefixes[run.program] + "require"
    holds = Table(np.array(True), np.array(False), np.array(False), np.array(0))
    cells = CellRange(run, name, "", BOOLEAN, (), holds, statement.span)
    cells.sheet = model.layout.checks
    try:
        formula = formulas.compile_root(Rows(model, cells, condition, 1, {}))
    except NoFormula:
        model.watched.add_formula(run, condition)
        formula = concat("TRUE")
    return Check(name, statement.message.text, formula, None, requirement)


def _none_of(name: str, label: str, block: Block, faults: Text, excused: int = 0) -> Check:
    """Check that `faults`, which has an entry for each cell of the block, is all zeros."""
    cells = block.reference
    row = "MIN(IF(#1,ROW(#2)))"
    column = (
        "MOD(MIN(IF(#1,ROW(#2)*100000+COLUMN(#2))),100000)" if block.width > 1 else block.left + 1
    )
    cause = fill(f"\"'{block.title}'!\"&ADDRESS({row},{column},4)", faults, cells)
    if block.height == block.width == 1:
        cause = concat(f'"{block.first_cell}"')
    formula = fill("SUM(1*#1)" + (f"<={excused}" if excused else "=0"), faults)
    return Check(name, label, evolve(formula, is_array=True), evolve(cause, is_array=True))


def _valid(cells: CellRange, rule: Rule) -> Iterator[Check]:
    whole = cells.block
    columns = [evolve(whole, left=whole.left + n, width=1) for n in range(whole.width)]
    for block in columns if rule.is_by_column else [whole]:
        faults = fill(rule.faults, block.reference)
        yield _none_of(cells.name, f"{cells.name} must be {rule.words}.", block, faults)


def _as_issued(cells: CellRange, model: Model) -> Check:
    issued = evolve(cells.block, left=ISSUED_COLUMN)
    if cells.sheet.keys:
        name, label = f"issued {cells.name}", f"{cells.name} as issued, for the checks"
        copy = CellRange(
            cells.run, name, label, cells.type, cells.axes, cells.results, cells.span, is_copy=True
        )
        model.layout.place(copy, model.layout.workings)
        copy.reasons["it is a copy"] = None
        issued = copy.block
    form = _HAS_MOVED if cells.formulas else _DIFFERS
    label = f"{cells.name} must stay as issued, since fixed values or an index rest on it."
    faults = fill(form, cells.block.reference, issued.reference)
    return _none_of(cells.name, f"{label} {_RUN_AGAIN}", cells.block, faults)


def _not_typed_over(model: Model) -> Iterator[Check]:
    """Compare all that is not an input with a hidden copy of its sheet."""
    layout = model.layout

    def matches_copy(name: str, label: str, block: Block) -> Check:
        copy = evolve(block, title=layout.copy_of(block.title))
        return _none_of(name, label, block, fill(_DIFFERS, block.reference, copy.reference))

    members = "The members of an index must not be changed. Change them in the rules."
    for table in layout.tables:
        keys = Block(table.title, TABLE_TOP, 0, table.height, len(table.keys))
        yield matches_copy(table.title, members, keys)
        headings = Block(table.title, LIST_TOP - 1, 0, TABLE_TOP - LIST_TOP + 1, table.used)
        yield matches_copy(table.title, "The headings of a table must not be changed.", headings)
    if layout.indexes:
        height = max(1, *map(len, layout.indexes))
        block = Block("Indexes", LIST_TOP, 0, height, len(layout.indexes))
        yield matches_copy("Indexes", members, block)
    if layout.conversions:
        block = Block("Units", LIST_TOP, 1, len(layout.conversions), 1)
        yield matches_copy("Units", "The factors between units must not be changed.", block)
    for listed in (sheet for sheet in layout.lists if sheet.used):
        name_to_issued = Block(listed.title, LIST_TOP, 0, listed.used, ISSUED_COLUMN + 1)
        yield matches_copy(listed.title, _NOT_AN_INPUT, name_to_issued)
    for cells in (cells for table in layout.tables for cells in table.ranges):
        if cells.is_in_copy and not cells.changeable.all():
            yield matches_copy(cells.name, _NOT_AN_INPUT, cells.block)
        if not cells.sheet.has_formulas_copied and cells.has(Kind.FORMULA, Kind.MEAN).any():
            yield _still_formulas(cells)


def _still_formulas(cells: CellRange) -> Check:
    """For a table that is too large to work out twice. Cells that never had one are excused."""
    is_missing = cells.as_grid(cells.results.is_missing) & ~cells.has(Kind.UNUSED)
    has_formula = cells.has(Kind.FORMULA, Kind.MEAN) | is_missing
    first, last = np.flatnonzero(has_formula.any(axis=1))[[0, -1]].tolist()
    block = evolve(cells.block, top=cells.top + first, height=last - first + 1)
    faults = fill("(1-_xlfn.ISFORMULA(#1))", block.reference)
    excused = int((~has_formula[first : last + 1]).sum())
    return _none_of(cells.name, _NOT_AN_INPUT, block, faults, excused)


def _no_errors(model: Model) -> Iterator[Check]:
    """Workings are left out, since one may fail in a cell that no formula takes."""
    layout = model.layout
    for cells in (cells for table in layout.tables for cells in table.ranges if cells.definition):
        if cells.formulas:
            faults, missing = fill("ISERROR(#1)", cells.block.reference), cells.results.is_missing
            yield _none_of(cells.name, _NO_ERROR, cells.block, faults, int(missing.sum()))
    lists = [layout.inputs, layout.others, layout.figures]
    for listed in (sheet for sheet in lists if sheet.used):
        values = Block(listed.title, LIST_TOP, VALUE_COLUMN, listed.used, 1)
        issued = evolve(values, left=ISSUED_COLUMN)
        faults = fill(_IS_NEW_ERROR, values.reference, issued.reference)
        yield _none_of(listed.title, _NO_ERROR, values, faults)
