"""The rows of a data file around one place in it, for showing a value where it stands."""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from pursuant import limits
from pursuant.data.columns import RowGroup, Sheet
from pursuant.data.formats.opening import open_files, open_sheets
from pursuant.data.layout.choosing import read_sheets
from pursuant.data.tables import Record, Table
from pursuant.diagnostics import DataLocation
from pursuant.files.disk import Files
from pursuant.program.read_plan import ReadPlan

_NEIGHBOURS = 4
_HEADING_ROWS = 3
_MOST_CHARACTERS = 200


@frozen
class Excerpt:
    place: DataLocation
    tab: str | None
    headings: list[Record]
    """The last rows above the table's data."""
    rows: list[Record]


def find_excerpt(plan: ReadPlan, files: Files, place: DataLocation) -> Excerpt | None:
    """None if the place is in none of the statement's tables."""
    if (line := place.line) is None:
        return None
    found = [
        (group, table)
        for group, tables in _groups_in(plan, files, place.file)
        for table in tables
        if len(group) and _is_on(place, group.sheet) and table.first <= line < table.end
        if (table.sheet.tab, table.sheet.separator) == (group.sheet.tab, group.sheet.separator)
    ]
    if not found:
        return None
    # A sheet may hold several tables, each under its own headings.
    group, table = next((each for each in found if line in each[0].rows), found[0])
    top = min(line, int(np.min(group.rows)))
    headings = _rows(table, max(table.first, top - _HEADING_ROWS), top)
    rows = _rows(table, max(top, line - _NEIGHBOURS), min(table.end, line + _NEIGHBOURS + 1))
    return Excerpt(place, group.sheet.tab, headings, rows)


def _is_on(place: DataLocation, sheet: Sheet) -> bool:
    """A place in a workbook names its sheet only in its excerpt."""
    return sheet.tab is None or place.excerpt.startswith(
        sheet.place(1).excerpt.removesuffix("row 1")
    )


def _groups_in(
    plan: ReadPlan, files: Files, name: str
) -> Iterator[tuple[RowGroup, Sequence[Table]]]:
    """What the statement reads from the file of this name, with all that file's tables."""
    # A file inside an archive is named after the archive.
    for path in (each for each in plan.paths(files) if name.startswith(files.name(each))):
        content = files.read(path, limits.DATA_FILE_BYTES)
        for each, unpacked in open_files(content, files.name(path), plan.inside, plan.span):
            if each == name:
                sheets = list(open_sheets(unpacked, name, plan.span, plan.sheet))
                tables = [table for sheet in sheets for table in sheet]
                yield from ((group, tables) for group in read_sheets(sheets, plan, []))


def _rows(table: Table, first: int, end: int) -> list[Record]:
    rows = table.written_records(first, end)
    return [(row, [cell[:_MOST_CHARACTERS] for cell in cells]) for row, cells in rows if any(cells)]
