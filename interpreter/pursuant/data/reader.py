"""Loading a `read` statement's files. Keys are parsed at once, and values only when needed."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from attrs import frozen

from pursuant import limits
from pursuant.data.coded import Coded
from pursuant.data.columns import RowGroup, Sheet
from pursuant.data.evidence.totals import without_totals
from pursuant.data.evidence.units import describe_conversion, read_quantities
from pursuant.data.filters import apply_filters
from pursuant.data.formats.opening import open_files, open_sheets
from pursuant.data.keys import read_financial_years, read_keys, read_labels
from pursuant.data.layout.choosing import read_sheets
from pursuant.data.layout.non_data_rows import trim
from pursuant.data.messages import data_note, data_warning, rows_are
from pursuant.data.times.clock_changes import read_instants
from pursuant.data.times.stamps import NO_TIME, read_dates
from pursuant.diagnostics import Diagnostic, closest, fault
from pursuant.files.disk import Files
from pursuant.program.read_plan import Fill, ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import is_missing, parse_truth, quoted
from pursuant.values.types import FINANCIAL_YEAR, Boolean, Quantity, Time, is_instant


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
    groups: list[RowGroup] = []
    if plan.table is not None:
        from pursuant.data.formats.arrow import open_given

        groups = read_sheets([[open_given(plan)]], plan, notes)
    for path in _find_files(plan, files) if plan.table is None else ():
        content = files.read(path, limits.DATA_FILE_BYTES, plan.statement.path.span)
        for name, unpacked in open_files(content, files.name(path), plan.inside, plan.span):
            groups += read_sheets(open_sheets(unpacked, name, plan.span, plan.sheet), plan, notes)
        del content, unpacked
    notes.extend(_idle_options(plan, [group.sheet for group in groups]))
    groups = apply_filters([trim(group, plan, notes) for group in groups], plan, notes)
    return [_with_keys(without_totals(group, plan, notes), plan, notes) for group in groups]


def _with_keys(group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> Batch:
    keys = read_keys(group, plan, notes)
    for position, key in enumerate(plan.keys):
        coded = keys[position]
        if is_instant(key.type) and (coded.values == NO_TIME).any():
            kept = np.flatnonzero((coded.values != NO_TIME)[coded.codes])
            if not plan.across:
                count, first = len(group) - len(kept), coded.first_where(coded.values == NO_TIME)
                message = f"{rows_are(count)} skipped, for a time that the day does not have"
                notes.append(data_note(message, group.place(first)))
            group, keys = group.take(kept), [each.take(kept) for each in keys]
    return Batch(group, keys)


def _idle_options(plan: ReadPlan, sheets: list[Sheet]) -> Iterator[Diagnostic]:
    """Warn of each option that cannot apply. It may mean that the wrong file is being read."""
    types = [*(key.type for key in plan.keys), *(fill.type for fill in plan.fills)]
    has_times = any(isinstance(type, Time) for type in types) or bool(plan.filters)
    reasons = {
        "sheet": plan.sheet is not None and not any(s.tab for s in sheets) and "has no sheets",
        "dates": plan.dates and not has_times and "is read for no dates",
        "timezone": plan.file_zone and not any(map(is_instant, types)) and not plan.filters
        and "is read for no times of day",
    }  # fmt: skip
    for name, reason in reasons.items():
        if reason:
            message = (
                f"`{name}` has no effect in `read {plan.name}`, since {sheets[0].file} {reason}"
            )
            help = "take the line out, or check that this is the right file"
            yield data_warning(message, help, sheets[0].place(None))


def _find_files(plan: ReadPlan, files: Files) -> list[Path]:
    if paths := plan.paths(files):
        return paths
    folder, slash, name = plan.pattern.replace("\\", "/").rpartition("/")
    near = [path.name for path in files.match(f"{folder}{slash}*", plan.folder)[:2000]]
    match = closest(name, near)
    help = f"did you mean {folder}{slash}{match}?" if match else None
    if help is None and plan.pattern == plan.statement.path.text:
        option = f"--read {plan.name}=PATH"
        help = f"the path starts at the rule file's folder; or give one with {option}"
    verb = "no file matches" if any(sign in plan.pattern for sign in "*?") else "there is no file"
    raise fault(f"{verb} {plan.pattern}", plan.statement.path.span, help)


def read_values(
    fill: Fill, group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]
) -> tuple[Array | Coded, Array]:
    """The input's value in each row, and a mask of the empty rows. Labels come as `Coded`."""
    column = group.columns[fill.column]
    if fill.type == FINANCIAL_YEAR:
        years = read_financial_years(column)
        return years, np.isnan(years)
    if isinstance(fill.type, Quantity):
        assert fill.unit is not None
        numbers = read_quantities(column, fill.unit, plan, notes)
        return numbers, np.isnan(numbers)
    if isinstance(fill.type, Time):
        if is_instant(fill.type):
            times = read_instants(column, plan, notes).each()
        else:
            times = read_dates(column, fill.type.grain, plan, notes).each()
        return times, times == NO_TIME
    if not isinstance(fill.type, Boolean):
        return read_labels(column), column.empty()
    truths = np.array([bool(truth) for truth in column.parse_distinct(parse_truth)], bool)
    return truths[column.distinct[1]], column.empty()


def describe_cell(fill: Fill, group: RowGroup, position: int, plan: ReadPlan) -> Iterator[str]:
    """For a trace: a cell's text as it stands in the file, and each conversion that was made."""
    column = group.columns[fill.column]
    text = column.text(position).strip()
    side = "beside" if plan.across else "under"
    under = f" {side} {quoted(column.heading)}" if column.heading else ""
    yield f"the file has {quoted(text) if text else 'nothing'}{under}"
    if is_missing(text) and plan.missing:
        yield f"taken as {plan.missing.value}, as `missing` says"
    elif fill.unit:
        yield from describe_conversion(column, position, fill.unit)
    for key in (key for key in plan.keys if is_instant(key.type)):
        texts = (quoted(group.columns[wanted].text(position)) for wanted in key.columns)
        yield "; ".join([f"its time is written {', '.join(texts)}", *group.conversions])
