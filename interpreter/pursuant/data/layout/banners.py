"""Banner rows: a day or a section's name, alone on a row, above the rows that it is for."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from attrs import evolve

from pursuant.data.columns import Column, RowGroup, data_note, rows_are
from pursuant.data.keys import looks_like_member
from pursuant.data.times.spellings import written_stamp
from pursuant.diagnostics import Diagnostic
from pursuant.program.column_units import split_heading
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
    rows = np.flatnonzero(_blank(values[0])) if values else np.zeros(0, np.int64)
    for column in values[1:]:
        rows = rows[_blank(column.take(rows))]
    if not len(rows):
        return group
    has_text = np.array([~_blank(column.take(rows)) for column in keys])
    is_alone = has_text.sum(axis=0) == 1
    rows, places = rows[is_alone], has_text.argmax(axis=0)[is_alone]
    if len(keys) == 1:
        texts, codes = keys[0].take(rows).distinct
        is_banner = np.array([_is_no_member(tidy(text), plan) for text in texts], bool)[codes]
        rows, places = rows[is_banner], places[is_banner]
    if not len(rows):
        return group
    # For each row, the banner that it is under, counted from 1.
    section = np.searchsorted(rows, np.arange(len(group)), "right")
    texts = [tidy(keys[place].text(row)) for place, row in zip(places, rows, strict=True)]
    for place, column in enumerate(keys):
        source = np.where(
            np.append(False, places == place)[section], np.append(0, rows)[section], -1
        )
        if (is_filled := _blank(column) & (source >= 0)).any():
            cells = column.cells.take(np.where(is_filled, source, np.arange(len(group))))
            group.columns[column.wanted] = evolve(column, cells=cells)
    remarks = [
        ()
        if written_stamp(text)
        else (Remark(text, Bearing.NEARBY, f"the banner {quoted(text)}", group.place(row)),)
        for text, row in zip(texts, rows.tolist(), strict=True)
    ]
    for column in values:
        column.add_row_remarks([(), *remarks], section)
    count = len(set(np.asarray(group.rows)[rows].tolist()))
    notes.append(data_note(f"{rows_are(count)} skipped as a banner", group.place(int(rows[0]))))
    keep = np.ones(len(group), bool)
    keep[rows] = False
    return group.where(keep)


def _blank(column: Column) -> Array:
    if pa.types.is_string(column.cells.type):
        return np.asarray(pc.equal(column.cells, "").fill_null(True).to_numpy(), bool)
    if not pa.types.is_dictionary(column.cells.type):
        return np.asarray(column.cells.is_null().to_numpy(), bool)
    texts, codes = column.distinct
    return np.asarray(np.array([not text.strip() for text in texts], bool)[codes])


def _is_no_member(text: str, plan: ReadPlan) -> bool:
    """With one key, a row that has nothing else may be a member whose value is missing."""
    key = next(key for key in plan.keys if key.columns[0].headings)
    if isinstance(key.type, Label):
        unit = split_heading(text)[1]
        units = [fill.unit for fill in plan.fills if fill.unit]
        is_title = text.endswith(":") or bool(
            unit and len(unit) > 1 and units and units[0].read(unit)
        )
        return is_title and not (key.members and key.members.has(text))
    stamp = written_stamp(text)
    if is_instant(key.type) and len(key.columns) == 1 and stamp:
        # A bare date may be a midnight, but not if it is spelt out.
        return stamp.time.grain is not Grain.INSTANT and any(map(str.isalpha, text))
    return not looks_like_member(key, text) and sum(map(str.isalpha, text)) > 2
