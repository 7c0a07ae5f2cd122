"""Finding the percentage cells and error cells of an xlsx sheet, which calamine does not report.

Calamine gives #DIV/0! as an empty cell, which `missing: 0` would turn into a number.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree
from xml.parsers import expat

from pursuant import limits

_BUILT_IN_PERCENT = ("9", "10")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


class XlsxCells:
    """An xlsx file opened as a zip of XML parts, whose sheets can be scanned for such cells."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        relations = self._parse_part("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in relations}
        self._parts = {
            tab.get("name"): posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
            for tab in self._parse_part("xl/workbook.xml").iterfind("{*}sheets/{*}sheet")
            for attribute, value in tab.items()
            if attribute.endswith("}id") and value in targets
        }
        self._percent_styles = self._find_percent_styles()

    @classmethod
    def open(cls, content: bytes) -> XlsxCells | None:
        """None for any other kind of workbook."""
        if not content.startswith(b"PK"):
            return None
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > limits.DATA_FILE_BYTES:
            raise ValueError(f"unpacked, it is over the limit of {limits.DATA_FILE_BYTES:,} bytes")
        return cls(archive) if "xl/workbook.xml" in archive.namelist() else None

    def scan(self, tab: str) -> SheetMarks:
        marks = SheetMarks(self._percent_styles)
        with self._archive.open(self._parts[tab]) as part:
            marks.parser.ParseFile(part)
        return marks

    def _parse_part(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(name))

    def _find_percent_styles(self) -> set[str]:
        if "xl/styles.xml" not in self._archive.namelist():
            return set()
        styles = self._parse_part("xl/styles.xml")
        is_percent: dict[str | None, bool] = dict.fromkeys(_BUILT_IN_PERCENT, True)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            code = _LITERAL.sub("", custom.get("formatCode", ""))
            is_percent[custom.get("numFmtId")] = "%" in code
        formats = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(number) for number, format in enumerate(formats) if is_percent.get(format)}


class SheetMarks:
    """Filled by one streaming pass over a sheet. Handlers are set only while needed, for speed."""

    def __init__(self, percent_styles: set[str]) -> None:
        self.percent_styles = percent_styles
        self.cells: dict[tuple[int, int], str] = {}
        """By row and column from 0: "%", or an error such as "#REF!"."""
        self.row = self.column = -1
        self.height = self.width = 0
        """Rows and columns, as far as the last cell that holds anything."""
        self.cell: dict[str, str] = {}
        self.columns: dict[str, int] = {}
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self.cell = attributes
            self.parser.CharacterDataHandler = None
            letters = attributes.get("r", "").rstrip("0123456789")
            self.column = self._column(letters) if letters else self.column + 1
        elif tag in ("v", "is"):
            self.height = max(self.height, self.row + 1)
            self.width = max(self.width, self.column + 1)
            if self.cell.get("t") == "e" or self.cell.get("s") in self.percent_styles:
                self.parser.CharacterDataHandler = self._value
        elif tag == "f" and self.cell.get("t") != "str":
            # A program that writes formulas may leave them for a spreadsheet to work out.
            self.cells[self.row, self.column] = "#UNCALCULATED"
            self.parser.EndElementHandler = self._formula_ends
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1

    def _formula_ends(self, _: str) -> None:
        self.parser.EndElementHandler = None
        self.parser.CharacterDataHandler = self._value

    def _value(self, text: str) -> None:
        if not text.strip():
            return
        self.parser.CharacterDataHandler = None
        if self.cell.get("t") == "e":
            self.cells[self.row, self.column] = text.strip()
        elif self.cell.get("s") in self.percent_styles:
            self.cells[self.row, self.column] = "%"
        else:
            self.cells.pop((self.row, self.column), None)

    def _column(self, letters: str) -> int:
        if letters not in self.columns:
            number = 0
            for letter in letters.upper():
                number = number * 26 + ord(letter) - ord("A") + 1
            self.columns[letters] = number - 1
        return self.columns[letters]
