"""Keys that are written once for several rows: on a banner row, or on the first row of each run."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from attrs import evolve

from pursuant.data.columns import Column, RowGroup
from pursuant.data.evidence.gather import ends_in_unit
from pursuant.data.keys import looks_like_member
from pursuant.data.messages import data_note, rows_are
from pursuant.data.times.spellings import written_stamp
from pursuant.diagnostics import Diagnostic
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.read_plan import ReadPlan
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted, tidy
from pursuant.values.timeline import Grain
from pursuant.values.types import Label, is_instant


def without_banners(group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> RowGroup:
    """Drop the banners. One gives its key to the rows below that have none, and may give a unit."""
    values = [group.columns[fill.column] for fill in plan.fills if fill.column in group.columns]
    keys = [group.columns[wanted] for wanted in plan.key_columns]
    rows, places = _find_banners(group, keys, values, plan)
    if not len(rows):
        return group
    everywhere = np.arange(len(group))
    # For each row, the banner that it is under, counted from 1.
    section = np.searchsorted(rows, everywhere, "right")
    for place, column in enumerate(keys):
        source = np.append(-1, np.where(places == place, rows, -1))[section]
        if (is_filled := _blank(column) & (source >= 0)).any():
            cells = column.cells.take(np.where(is_filled, source, everywhere))
            group.columns[column.wanted] = evolve(column, cells=cells)
    remarks = [_remarks(keys[place], row) for place, row in zip(places, rows.tolist(), strict=True)]
    for column in values:
        column.add_row_remarks([(), *remarks], section)
    count = len(set(np.asarray(group.rows)[rows].tolist()))
    notes.append(data_note(f"{rows_are(count)} skipped as a banner", group.place(int(rows[0]))))
    return group.take(np.setdiff1d(everywhere, rows))


def fill_outline(group: RowGroup, plan: ReadPlan, notes: list[Diagnostic]) -> RowGroup:
    """Copy a label down to the rows that leave it blank, as a pivot table's or a merged one does.

    A column that ever repeats a label is not written that way, so its blanks are left as errors.
    """
    keys = sorted((group.columns[wanted] for wanted in plan.key_columns), key=_first_column)
    for column in keys[:-1]:
        if all(map(str.strip, column.distinct[0])):
            continue
        is_blank, lines = _blank(column), np.asarray(group.rows)
        written, codes = np.flatnonzero(~is_blank), column.distinct[1]
        is_repeat = (np.diff(codes[written]) == 0) & (np.diff(lines[written]) != 0)
        is_gap = is_blank & ~_blank(keys[-1])
        if is_blank[0] or is_repeat.any() or not is_gap.any():
            continue
        above = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(group))))
        cells = column.cells.take(np.where(is_gap, above, np.arange(len(group))))
        group.columns[column.wanted] = evolve(column, cells=cells)
        message = f"a blank under {quoted(column.heading)} is taken to repeat the cell above"
        notes.append(data_note(message, column.place(int(is_gap.argmax()))))
    return group


def _first_column(column: Column) -> int:
    return int(np.min(column.number, initial=1 << 30))


def _find_banners(
    group: RowGroup, keys: list[Column], values: list[Column], plan: ReadPlan
) -> tuple[Array, Array]:
    """The rows that have no values and just one key, and for each, which key that is."""
    rows = np.flatnonzero(_blank(values[0])) if values else np.zeros(0, np.int64)
    for column in values[1:]:
        rows = rows[_blank(column.take(rows))]
    if len(rows) and plan.across:
        # Here each cell is a row, and a banner has all those of its line empty.
        lines = np.asarray(group.rows)
        rows = rows[~np.isin(lines[rows], np.delete(lines, rows))]
    if not len(rows):
        return rows, rows
    has_text = np.array([~_blank(column.take(rows)) for column in keys])
    is_banner = has_text.sum(axis=0) == 1
    if len(keys) == 1:
        texts, codes = keys[0].take(rows).distinct
        is_banner &= np.array([_is_no_member(tidy(text), keys[0], plan) for text in texts])[codes]
    return rows[is_banner], has_text.argmax(axis=0)[is_banner]


def _remarks(column: Column, row: int) -> tuple[Remark, ...]:
    text = tidy(column.text(row))
    remark = Remark(text, Bearing.NEARBY, f"the banner {quoted(text)}", column.place(row))
    return () if written_stamp(text) else (remark,)


def _blank(column: Column) -> Array:
    if pa.types.is_string(column.cells.type):
        return np.asarray(pc.equal(column.cells, "").fill_null(True).to_numpy(), bool)
    if not pa.types.is_dictionary(column.cells.type):
        return np.asarray(column.cells.is_null().to_numpy(), bool)
    texts, codes = column.distinct
    return np.asarray(np.array([not text.strip() for text in texts], bool)[codes])


def _is_no_member(text: str, column: Column, plan: ReadPlan) -> bool:
    """With one key, a row that has nothing else may be a member whose value is missing."""
    key = next(key for key in plan.keys if key.columns[0].headings)
    if isinstance(key.type, Label):
        unit = next((fill.unit for fill in plan.fills if fill.unit), None)
        # A label that ends in a unit heads a section, unless most labels do.
        labels = [label for label in column.distinct[0][:200] if unit and ends_in_unit(label, unit)]
        is_title = unit and ends_in_unit(text, unit) and 2 * len(labels) <= len(column.distinct[0])
        is_member = key.members is not None and key.members.has(text)
        return bool(is_title or text.endswith(":")) and not is_member
    stamp = written_stamp(text)
    if is_instant(key.type) and len(key.columns) == 1 and stamp:
        # A bare date may be a midnight, but not if it is spelt out.
        return stamp.time.grain is not Grain.INSTANT and any(map(str.isalpha, text))
    return not looks_like_member(key, text) and sum(map(str.isalpha, text)) > 2
