"""Compiling statistics, each of which reduces a column of samples."""

from attrs import evolve

from pursuant.documents.workbook import domains, formulas
from pursuant.documents.workbook.formula_text import NoFormula, Text, fill
from pursuant.documents.workbook.lowering import SAMPLE
from pursuant.documents.workbook.rows import Rows
from pursuant.documents.workbook.samples import samples_of
from pursuant.program import tree

_OF_SAMPLES = {
    "mean": "AVERAGE(#1)",
    "sd": "STDEV(#1)",
    "median": "MEDIAN(#1)",
    "percentile": "PERCENTILE(#1,#2)",
    "probability": "(SUMPRODUCT(--#1)/ROWS(#1))",
}
_OF_A_CERTAIN_VALUE = {"sd": "(0*(#1))", "probability": "IF(#1,1,0)"}


def compile_statistic(formula: tree.Statistic, rows: Rows) -> Text:
    function, operand = formula.function, rows.required(formula.operand)
    if not rows.info(operand).is_uncertain:
        value = formulas.compile_formula(operand, rows)
        form = _OF_A_CERTAIN_VALUE.get(function)
        return fill(form, value) if form else domains.require_level(formula.level, value, rows)
    if not rows.model.samples.are_live(rows.run):
        raise NoFormula("it comes from the samples")
    # A statistic takes in every sample, even inside a branch that only some samples take.
    rows = evolve(rows, guards=tuple(g for g in rows.guards if not rows.info(g).is_uncertain))
    if SAMPLE in rows.positions:
        return rows.model.workings.extract(formula, rows, None)  # Once, and not in each sample.
    level = [formulas.compile_formula(formula.level, rows)] if formula.level else []
    samples = _existing(operand, rows) or _working(operand, rows)
    return fill(_OF_SAMPLES[function], samples, *level)


def _existing(operand: tree.Formula, rows: Rows) -> Text | None:
    """The samples of a definition's own cell, if that is what the operand is."""
    if not isinstance(operand, tree.Reference):
        return None
    cells = rows.model.range_read_by(operand, rows.run)
    if cells is None or not cells.is_per_sample:
        return None
    positions = []
    for subscript, members in zip(operand.subscripts, cells.axes, strict=False):
        position = rows.static_position(subscript, members)
        if position is None or (position < 0).any():
            return None
        positions.append(position)
    return samples_of(cells, positions, rows)


def _working(operand: tree.Formula, rows: Rows) -> Text:
    outer = rows.variables_in(operand)
    cells = rows.model.workings.range_for(operand, [*outer, SAMPLE], rows)
    return samples_of(cells, [rows.positions[variable] for variable in outer], rows)
