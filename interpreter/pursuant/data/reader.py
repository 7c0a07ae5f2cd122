"""Loading a `read` statement's files. Keys are parsed at once, and values only when needed."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from attrs import frozen

from pursuant import limits
from pursuant.data.columns import Coded, Column, RowGroup, Sheet, data_fault
from pursuant.data.filters import apply_filters
from pursuant.data.headings import SheetRows
from pursuant.data.keys import read_key, read_labels
from pursuant.data.non_data_rows import trim
from pursuant.data.numbers import read_numbers
from pursuant.data.times import NO_TIME, read_times
from pursuant.diagnostics import Diagnostic, closest, fault
from pursuant.files.disk import Files
from pursuant.program.column_units import ColumnUnit
from pursuant.program.read_plan import Fill, ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import SpellingError, is_missing, parse_truth, quoted
from pursuant.values.types import Boolean, Quantity, Time


@frozen(eq=False)
class Batch:
    """Rows of one sheet, with their keys parsed."""

    group: RowGroup
    keys: list[Coded]
    """One for each of the plan's keys."""

    def where(self, keep: Array) -> Batch:
        keys = [Coded(key.values, key.codes[keep]) for key in self.keys]
        return Batch(self.group.where(keep), keys)


def load(plan: ReadPlan, files: Files, notes: list[Diagnostic]) -> list[Batch]:
    if plan.table is not None:
        from pursuant.data.arrow import read_table

        groups = read_table(plan)
    else:
        groups = []
        for path in _find_files(plan, files):
            content = files.read(path, limits.DATA_FILE_BYTES, plan.statement.path.span)
            groups += _row_groups(content, files.name(path), plan)
            del content
    groups = apply_filters([trim(group, plan, notes) for group in groups], plan, notes)
    return [Batch(rows, [read_key(key, rows, plan, notes) for key in plan.keys]) for rows in groups]


def _find_files(plan: ReadPlan, files: Files) -> list[Path]:
    # Excel keeps a lock file, ~$name.xlsx, beside each workbook that is open.
    paths = [p for p in files.match(plan.pattern, plan.folder) if not p.name.startswith("~$")]
    if paths:
        return list(dict.fromkeys(paths))
    folder, slash, name = plan.pattern.replace("\\", "/").rpartition("/")
    near = [path.name for path in files.match(f"{folder}{slash}*", plan.folder)[:2000]]
    match = closest(name, near)
    help = f"did you mean {folder}{slash}{match}?" if match else None
    if help is None and plan.pattern == plan.statement.path.text:
        option = f"--read {plan.name}=PATH"
        help = f"the path starts at the rule file's folder; or give one with {option}"
    verb = "no file matches" if any(sign in plan.pattern for sign in "*?") else "there is no file"
    raise fault(f"{verb} {plan.pattern}", plan.statement.path.span, help)


def _is_parquet(content: bytes) -> bool:
    """Go by the first bytes, since a name can mislead: many .xls files are really text."""
    return content.startswith(b"PAR1") and b"\0" in content


def _is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0"))


def first_rows(content: bytes, name: str, plan: ReadPlan) -> list[SheetRows]:
    """The first rows of each sheet or under each separator, for a caller to find headings in."""
    from pursuant.data import arrow, delimited, workbooks

    if _is_parquet(content):
        return [(Sheet(name), [(0, arrow.parquet_headings(content, name, plan))])]
    read = workbooks.sheets_of if _is_workbook(content) else delimited.first_rows
    return read(content, name, plan)


def _row_groups(content: bytes, name: str, plan: ReadPlan) -> list[RowGroup]:
    if _is_parquet(content):
        from pursuant.data.arrow import read_parquet

        return read_parquet(content, name, plan)
    if _is_workbook(content):
        from pursuant.data.workbooks import read_workbook

        return read_workbook(content, name, plan)
    from pursuant.data.delimited import read_delimited

    return read_delimited(content, name, plan)


def read_values(
    fill: Fill, group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]
) -> tuple[Array | Coded, Array]:
    """The input's value in each row, and a mask of the empty rows. Labels come as `Coded`."""
    column = group.columns[fill.column]
    if isinstance(fill.type, Quantity):
        numbers = read_numbers(column, _unit(fill, group, column), plan)
        return numbers, np.isnan(numbers)
    if isinstance(fill.type, Time):
        times = read_times(column, fill.type.grain, plan, notes).each()
        return times, times == NO_TIME
    texts, codes = column.distinct
    empty = np.array([is_missing(text) for text in texts], bool)
    if not isinstance(fill.type, Boolean):
        return read_labels(column), empty[codes]
    truths = np.array([bool(truth) for truth in column.parse_distinct(parse_truth)], bool)
    return truths[codes], empty[codes]


def _unit(fill: Fill, group: RowGroup, column: Column) -> ColumnUnit:
    assert fill.unit is not None
    unit = fill.unit.under(column.heading)
    if fill.column not in group.unit_cells:
        return unit
    text, place = group.unit_cells[fill.column]
    if text[0] + text[-1] in ("()", "[]"):
        text = text[1:-1]
    try:
        return unit.labelled(text, f"the unit given for {quoted(column.heading)}")
    except SpellingError as error:
        raise data_fault(error.message, fill.column.span, error.help, place) from None
