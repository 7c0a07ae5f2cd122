"""Scanning an OpenDocument workbook for its formats, error cells and merged cells."""

import re
import zipfile
from xml.etree import ElementTree

from pursuant.data.formats.workbooks.styles import PLAIN_STYLE, CellStyle, SheetMarks
from pursuant.values.parse_cells import DecimalMark, written_number

_MOST_REPEATS = 16_384
_DIGITS = re.compile(r"[-+(]?[0-9](?:[0-9.,' \xa0]*[0-9])?(?:E[-+][0-9]+)?\)?")


def _attribute(element: ElementTree.Element, name: str) -> str:
    """An attribute of any namespace. LibreOffice writes its own `value-type` last."""
    return next((v for key, v in list(element.items())[::-1] if key.endswith("}" + name)), "")


def _count(element: ElementTree.Element, name: str) -> int:
    return int(_attribute(element, name) or 1)


class OdsCells:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        root = ElementTree.fromstring(archive.read("content.xml"))
        tables = root.iterfind("{*}body/{*}spreadsheet/{*}table")
        self._tables = {_attribute(table, "name"): table for table in tables}

    def scan(self, tab: str) -> SheetMarks:
        marks, row, width = SheetMarks(), 0, 0
        for element in self._tables[tab].iterfind(".//{*}table-row"):
            column, end = 0, row + _count(element, "number-rows-repeated")
            for cell in element:
                stop = column + _count(cell, "number-columns-repeated")
                if len(cell):
                    width = max(width, stop)
                    marks.area = max(marks.area, end * width)
                    if (end - row) * (stop - column) <= _MOST_REPEATS:
                        places = [(r, c) for r in range(row, end) for c in range(column, stop)]
                        _mark(marks, cell, places)
                column = stop
            row = end
        return marks


def _mark(marks: SheetMarks, cell: ElementTree.Element, places: list[tuple[int, int]]) -> None:
    kind = _attribute(cell, "value-type")
    shown = "".join(text for part in cell.iterfind("{*}p") for text in part.itertext())
    if kind == "error":
        marks.errors.update(dict.fromkeys(places, shown if shown[:1] == "#" else f"#{shown}"))
    elif kind in ("float", "currency", "percentage"):
        # The file has the text that was shown, so the format itself need not be read.
        words = "" if kind == "percentage" else _DIGITS.sub(" ", shown).strip("()- \xa0")
        if (style := CellStyle(kind == "percentage", words, _shown_in(cell, shown))) != PLAIN_STYLE:
            marks.styles.update(dict.fromkeys(places, style))
    (top, left), down = places[0], _count(cell, "number-rows-spanned")
    last = top + down - 1, left + _count(cell, "number-columns-spanned") - 1
    if last != (top, left):
        marks.merges.append(((top, left), last))


def _shown_in(cell: ElementTree.Element, shown: str) -> int:
    """1,000 if the digits that were shown are a thousandth of the value, and so on."""
    value, digits = abs(float(_attribute(cell, "value") or 0)), _DIGITS.search(shown)
    number = digits and written_number(digits[0])
    readings = (
        [abs(float(each)) for each in map(number.digits, DecimalMark) if each] if number else []
    )
    for scale in (1, 10**3, 10**6, 10**9) if "%" not in shown else ():
        if any(abs(value / scale - reading) <= 0.5 for reading in readings):
            return scale
    return 1
