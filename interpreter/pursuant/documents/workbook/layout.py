"""The sheets of a workbook, and the choice of a place and a name for each range."""

import re
from fractions import Fraction

from xlsxwriter.utility import xl_col_to_name

from pursuant import limits
from pursuant.documents.workbook.cell_range import CellRange, Sheet
from pursuant.values.members import Members
from pursuant.values.units import Unit

LIST_TOP = 3
"""Rows and columns count from 0. A list's rows start here, under its headings."""
VALUE_COLUMN = 2
ISSUED_COLUMN = 5
TABLE_TOP = 8
MOST_CELLS = 20_000_000
_ROWS = 1_048_576 - TABLE_TOP
_COLUMNS = 16_384
_LISTED = 8
"""A definition with no more cells than this has a row for each, in a list."""
_LONG_INDEX = 400
"""An index this long has a sheet to itself, where any other indexes run across the columns."""
_WIDEST_BY_CHOICE = 100
_INSTEAD = (
    "a spreadsheet cannot hold this case: shorten it, or write figures with `run -o x.parquet`"
)


class Names:
    """A spreadsheet's names ignore case, and must not look like the address of a cell."""

    def __init__(self) -> None:
        self._taken = {"true", "false"}
        self.addresses: dict[str, str] = {}

    def define(self, wanted: str, sheet: str, first: tuple[int, int], last: tuple[int, int]) -> str:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", wanted).strip("_")[:200] or "figure"
        if re.match(r"(?i)[0-9]|[a-z]{1,3}[0-9]+$|(r|c|rc)([0-9]|$)", stem):
            stem = f"_{stem}"
        name, number = stem, 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name.casefold())
        corners = dict.fromkeys(f"${xl_col_to_name(c)}${r + 1}" for r, c in (first, last))
        self.addresses[name] = f"='{sheet}'!{':'.join(corners)}"
        return name


class Layout:
    """Places ranges: a small one in a list, and a large one in the table for its indexes."""

    def __init__(self) -> None:
        titles = "Inputs", "Figures", "Workings", "Other cases"
        self.lists = [Sheet(title) for title in titles]
        self.inputs, self.figures, self.workings, self.others = self.lists
        self.checks = Sheet("Checks")
        self.tables: list[Sheet] = []
        self.names = Names()
        self.conversions: dict[tuple[str, Fraction], tuple[str, str]] = {}
        """The name of each factor and one use of it, by its unit and size."""
        self.indexes: dict[Members, str] = {}
        """The name of each list of members that a formula looks in."""
        self.copies: dict[str, str] = {}
        """The title of each sheet's hidden copy, by its own title."""
        reserved = *titles, "Checks", "About", "Units", "Indexes", "History"
        self._titles = {title.casefold() for title in reserved}
        self._cell_count = 0

    def place(self, cells: CellRange, listed_on: Sheet | None, topic: str = "Samples") -> None:
        """A range with a row for each sample goes on the sheet `topic`, and may be unlisted."""
        self._cell_count += cells.size
        if self._cell_count > MOST_CELLS:
            raise limits.exceeded("cells in a workbook", None, MOST_CELLS, cells.span, _INSTEAD)
        cells.down = tuple(range(len(cells.axes)))
        if cells.sample_axis is not None:
            cells.down = (cells.sample_axis,)
            self._place_in_table(cells, topic)
        elif listed_on is None or cells.size > _LISTED:
            self._choose_rows(cells)
            self._place_in_table(cells, None)
        else:
            cells.sheet, cells.top, cells.left = listed_on, LIST_TOP + listed_on.used, VALUE_COLUMN
        if listed_on is not None:
            listed_on.ranges.append(cells)
            listed_on.used += cells.size if cells.sheet is listed_on else 1
        if cells.size:
            self._define_names(cells)

    def _choose_rows(self, cells: CellRange) -> None:
        longest = max(cells.down, key=lambda axis: len(cells.axes[axis]))
        length = len(cells.axes[longest])
        is_long_and_narrow = length > _LONG_INDEX and cells.size // length <= _WIDEST_BY_CHOICE
        if cells.size > _ROWS or is_long_and_narrow:
            cells.down = (longest,)
        if cells.width >= _COLUMNS:
            # Many short indexes: as many as fit run down the rows.
            cells.down = tuple(range(len(cells.axes)))
            while cells.height > _ROWS and len(cells.down) > 1:
                cells.down = cells.down[:-1]

    def _place_in_table(self, cells: CellRange, topic: str | None) -> None:
        keys = tuple(cells.axes[axis] for axis in cells.down)
        extents = ("rows", cells.height, _ROWS), ("columns", cells.width, _COLUMNS - len(keys))
        for what, count, most in extents:
            if count > most:
                raise limits.exceeded(f"{what} for {cells.name}", count, most, cells.span, _INSTEAD)
        alike = (sheet for sheet in self.tables if (sheet.keys, sheet.topic) == (keys, topic))
        fitting = (sheet for sheet in alike if sheet.used + cells.width <= _COLUMNS)
        sheet = next(fitting, None) or self._add_table(keys, topic)
        cells.sheet, cells.top, cells.left = sheet, TABLE_TOP, sheet.used
        sheet.ranges.append(cells)
        sheet.used += cells.width

    def _add_table(self, keys: tuple[Members, ...], topic: str | None) -> Sheet:
        stem = topic or re.sub(r"[^\w, ]", "", ", ".join(members.name for members in keys))
        self.tables.append(Sheet(self._new_title(stem), keys, used=len(keys), topic=topic))
        return self.tables[-1]

    def _new_title(self, stem: str) -> str:
        title, number = stem[:31].rstrip(", "), 1
        while title.casefold() in self._titles:
            number += 1
            title = f"{stem[:26].rstrip(', ')} {number}"
        self._titles.add(title.casefold())
        return title

    def copy_of(self, title: str) -> str:
        """The title of the hidden copy against which a sheet is checked."""
        if title not in self.copies:
            self.copies[title] = self._new_title(f"Copy of {title}")
        return self.copies[title]

    def _define_names(self, cells: CellRange) -> None:
        title, first = cells.sheet.title, (cells.top, cells.left)
        if cells.axes:
            last = cells.top + cells.height - 1, cells.left + cells.width - 1
            name = (
                f"{cells.name} samples" if cells.definition and cells.is_per_sample else cells.name
            )
            cells.range_name = self.names.define(name, title, first, last)
        if not cells.sheet.keys:
            for row, name in enumerate(cells.display_names(), cells.top):
                corner = row, cells.left
                cells.cell_names.append(self.names.define(name, title, corner, corner))

    def name_factor(self, unit: Unit, factor: Fraction, example: str) -> str:
        """The name of the cell that holds a factor, such as MWh_per_GWh."""
        key = str(unit), factor
        if key not in self.conversions:
            corner = LIST_TOP + len(self.conversions), 1
            words = str(unit).replace("/", " per ") or "factor"
            self.conversions[key] = self.names.define(words, "Units", corner, corner), example
        return self.conversions[key][0]

    def list_members(self, members: Members) -> str:
        """List an index's members on the sheet Indexes, and return the name of that range."""
        if members not in self.indexes:
            column, bottom = len(self.indexes), LIST_TOP + max(len(members), 1) - 1
            corners = (LIST_TOP, column), (bottom, column)
            self.indexes[members] = self.names.define(members.name, "Indexes", *corners)
        return self.indexes[members]
