"""The checks that fail when a reader changes something that the workbook cannot follow."""

import numpy as np
from attrs import evolve

from pursuant.documents.workbook.cell_range import CellRange, Kind
from pursuant.documents.workbook.formula_text import fill
from pursuant.documents.workbook.layout import ISSUED_COLUMN
from pursuant.documents.workbook.lowering import lower
from pursuant.documents.workbook.model import Model
from pursuant.evaluate.table import Table
from pursuant.functions.aggregates import ALL
from pursuant.program import tree
from pursuant.program.traverse import names_in
from pursuant.values.types import BOOLEAN

# A spreadsheet's own arithmetic may differ in the last digits. Text is compared as it stands.
_UNCHANGED = (
    "SUM(IF(ISERROR(#2),0,IF(IFERROR(ABS(#1-#2)<=0.000000001*ABS(#2)+0.000000000001,"
    "IFERROR(#1=#2,FALSE)),0,1)))=0"
)


def add_checks(model: Model) -> None:
    """Check each requirement and watched definition. Compiling one may add more to watch."""
    _add_requirements(model)
    checked: set[CellRange] = set()
    while True:
        model.compile_pending()
        for run, name in list(model.watched):
            model.range_of(run, name)
        model.compile_pending()
        watched = {(run.program, name) for run, name in model.watched}
        fresh = [
            cells
            for (run, name), cells in model.ranges.items()
            if cells and cells not in checked and (run.program, name) in watched
        ]
        if not fresh:
            return
        checked.update(fresh)
        for cells in fresh:
            if cells.size:
                _add_unchanged_check(model, cells)


def _add_requirements(model: Model) -> None:
    for requirement in model.run.program.requirements:
        condition, statement = requirement.condition, requirement.statement
        if requirement.over:
            condition = tree.Aggregate(condition.span, BOOLEAN, ALL, condition, requirement.over)
        model.watch_indexes(model.run, names_in(condition))
        condition = lower(condition, model.run)
        if cells := model.evaluate(model.run, condition, []):
            cells.name, cells.label, cells.span = "require", statement.message.text, statement.span
            model.add(cells, model.layout.checks, condition)


def _add_unchanged_check(model: Model, cells: CellRange) -> None:
    layout, home = model.layout, model.layout.checks
    issued = cells.whole_range(home, ISSUED_COLUMN)
    if cells.sheet.keys:
        name, label = f"issued {cells.name}", f"{cells.name} as issued, for the checks"
        copy = CellRange(cells.run, name, label, cells.type, cells.axes, cells.results, cells.span)
        layout.place(copy, layout.workings)
        copy.reasons["it is a copy"] = None
        issued = copy.whole_range(home)
    label = "It is as issued. Fixed values, or the rows of a table, were worked out from it."
    results = Table(np.array(True), np.array(False), np.array(False), np.array(0))
    check = CellRange(cells.run, cells.name, label, BOOLEAN, (), results, cells.span)
    layout.place(check, home)
    check.kinds[:] = Kind.FORMULA
    text = evolve(fill(_UNCHANGED, cells.whole_range(home), issued), is_array=True)
    check.formulas[0] = [(np.zeros(1, dtype=np.int64), text)]
