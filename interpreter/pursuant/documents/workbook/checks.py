"""What tells an auditor that a change has gone beyond what the workbook can follow."""

from __future__ import annotations

import numpy as np
from attrs import evolve

from pursuant.documents.workbook.blocks import ISSUED_COLUMN, Block, Kind
from pursuant.documents.workbook.formula_text import filled
from pursuant.documents.workbook.lowering import simplified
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
    _add_requirements(model)
    watched: set[Block] = set()
    while True:
        model.finish()
        for run, name in list(model.relied_on):
            model.block(run, name)
        model.finish()
        relied_on = {(run.program, name) for run, name in model.relied_on}
        fresh = [
            block
            for (run, name), block in model.blocks.items()
            if block and block not in watched and (run.program, name) in relied_on
        ]
        if not fresh:
            return
        watched.update(fresh)
        for block in fresh:
            if block.cells.values.size:
                _watch(model, block)


def _add_requirements(model: Model) -> None:
    for requirement in model.run.program.requirements:
        condition, span = requirement.condition, requirement.statement.span
        if requirement.over:
            condition = tree.Aggregate(condition.span, BOOLEAN, ALL, condition, requirement.over)
        model.rely_on_indexes(model.run, names_in(condition))
        condition = simplified(condition, model.run)
        if block := model.computed(model.run, condition, []):
            block.name, block.label, block.span = (
                "require",
                requirement.statement.message.text,
                span,
            )
            model.complete(block, model.layout.checks, condition)


def _watch(model: Model, block: Block) -> None:
    layout, home = model.layout, model.layout.checks
    issued = block.whole(home, ISSUED_COLUMN)
    if block.sheet.keys:
        label = f"{block.name} as issued, for the checks"
        copy = Block(
            block.run,
            f"issued {block.name}",
            label,
            block.type,
            block.axes,
            block.cells,
            block.span,
        )
        layout.place(copy, layout.workings)
        copy.reasons["it is a copy"] = None
        issued = copy.whole(home)
    label = "It is as issued. Fixed values, or the rows of a table, were worked out from it."
    cells = Table(np.array(True), np.array(False), np.array(False), np.array(0))
    check = Block(block.run, block.name, label, BOOLEAN, (), cells, block.span)
    layout.place(check, home)
    check.kinds[:] = Kind.FORMULA
    text = evolve(filled(_UNCHANGED, block.whole(home), issued), is_array=True)
    check.formulas[0] = [(np.zeros(1, dtype=np.int64), text)]
