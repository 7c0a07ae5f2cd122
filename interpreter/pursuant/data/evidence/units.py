"""Converting a column's numbers to an input's unit, by all that the file says about them."""

from collections.abc import Iterator

import numpy as np

from pursuant.data.columns import Column
from pursuant.data.messages import data_fault, data_note, data_warning
from pursuant.data.numbers import convert, parse_numbers
from pursuant.diagnostics import Diagnostic
from pursuant.program.column_units import ColumnUnit, same_size
from pursuant.program.evidence.remarks import Bearing
from pursuant.program.evidence.verdict import Contradiction, Verdict, weigh
from pursuant.program.read_plan import ReadPlan
from pursuant.values.display import plain_number
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted, written_number


def read_quantities(
    column: Column, unit: ColumnUnit, plan: ReadPlan, notes: list[Diagnostic]
) -> Array:
    """The column's numbers in the input's unit. NaN stands for an empty cell."""
    parsed, said = parse_numbers(column, plan), column.row_remarks
    if said is None or not len(column):
        return convert(parsed, column, _settle(column, 0, unit, notes).unit)
    numbers = np.full(len(column), np.nan)
    has_number, verdicts = ~np.isnan(parsed.numbers), {}
    order = np.flatnonzero(has_number)[np.argsort(said.codes[has_number], kind="stable")]
    for rows in (
        np.split(order, np.flatnonzero(np.diff(said.codes[order])) + 1) if len(order) else ()
    ):
        verdict = _settle(column, int(rows[0]), unit, notes)
        numbers[rows] = convert(parsed.take(rows), column.take(rows), verdict.unit)
        if parsed.take(rows).numbers.any():
            verdicts[int(rows[0])] = verdict
    _require_units_throughout(column, verdicts)
    return numbers


def _settle(column: Column, position: int, unit: ColumnUnit, notes: list[Diagnostic]) -> Verdict:
    remarks = column.remarks_on(position) if len(column) else column.remarks
    try:
        verdict = weigh(unit, remarks)
    except Contradiction as error:
        place = column.place_of(error.remark, position)
        raise data_fault(error.message, column.wanted.span, error.help, place) from None
    for message, remark in verdict.doubts:
        help = f"its numbers are read in {str(verdict.unit.unit) or 'no unit'}; {unit.say_with_in}"
        notes.append(data_warning(message, help, column.place_of(remark, position)))
    basis = verdict.basis
    is_far = basis and basis.bearing in (Bearing.SHARED, Bearing.NEARBY)
    if basis and is_far and not same_size(verdict.unit.unit, unit.unit):
        message = f"{unit.name} is read in {verdict.unit.unit}, as {basis.source} says"
        notes.append(data_note(message, column.place_of(basis, position)))
    return verdict


def _require_units_throughout(column: Column, verdicts: dict[int, Verdict]) -> None:
    """If some rows give a unit that is not the input's, a row that gives none is in doubt."""
    bare = [row for row, verdict in verdicts.items() if not verdict.unit.stated]
    for row, verdict in verdicts.items() if bare else ():
        basis, unit = verdict.basis, verdict.unit
        is_own = basis and basis.bearing in (Bearing.UNIT, Bearing.FORMAT)
        if basis and is_own and not same_size(unit.unit, unit.held):
            message = (
                f"{quoted(column.text(bare[0]))} has no unit, but {basis.source} gives others one"
            )
            help = "give each row its unit"
            raise column.fault(bare[0], f"under {quoted(column.heading)}, {message}", help, row)


def describe_conversion(column: Column, position: int, unit: ColumnUnit) -> Iterator[str]:
    """For a trace: the unit in which a cell was read, who says so, and the factor."""
    text = column.text(position)
    if (number := written_number(text)) is None:
        return
    verdict = weigh(unit, column.remarks_on(position))
    factor = verdict.unit.factor(number.unit, text) * unit.held.display_factor
    if number.unit and not verdict.unit.stated:
        source = "as the cell says"
    elif verdict.basis:
        source = f"in {str(verdict.unit.unit) or 'no unit'}, as {verdict.basis.source} says"
    else:
        source = f"in {str(unit.unit) or 'no unit'}, as the rule says" if unit.written else ""
    if factor != 1:
        result = str(unit.held) or "a plain number"
        yield f"read {source}, and multiplied by {plain_number(factor)} to give {result}"
    elif verdict.basis and verdict.basis.bearing is not Bearing.HEADING:
        yield f"read {source}"
