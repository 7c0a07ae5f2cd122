"""Scanning an xlsx workbook for its formats and error cells."""

import posixpath
import zipfile
from xml.etree import ElementTree
from xml.parsers import expat

from pursuant.data.formats.workbooks.styles import PLAIN_STYLE, CellStyle, SheetMarks, parse_format

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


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
        self._styles = self._find_styles()

    def scan(self, tab: str) -> SheetMarks:
        scanner = _Scanner(self._styles)
        with self._archive.open(self._parts[tab]) as part:
            scanner.parser.ParseFile(part)
        scanner.marks.area = scanner.height * scanner.width
        return scanner.marks

    def _parse_part(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(name))

    def _find_styles(self) -> dict[str, CellStyle]:
        """The styles that are not plain, by their numbers."""
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        part, codes, styles = self._parse_part("xl/styles.xml"), dict(_BUILT_IN_FORMATS), {}
        for custom in part.iterfind("{*}numFmts/{*}numFmt"):
            codes[custom.get("numFmtId", "")] = custom.get("formatCode", "")
        for number, each in enumerate(part.iterfind("{*}cellXfs/{*}xf")):
            indent = sum(int(child.get("indent", 0)) for child in each.iterfind("{*}alignment"))
            style = parse_format(codes.get(each.get("numFmtId", ""), ""), indent)
            if style != PLAIN_STYLE:
                styles[str(number)] = style
        return styles


class _Scanner:
    """Makes one streaming pass over a sheet. Handlers are set only while needed, for speed."""

    def __init__(self, styles: dict[str, CellStyle]) -> None:
        self.styles, self.marks = styles, SheetMarks()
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
            if style := self.styles.get(self.cell.get("s", "")):
                self.marks.styles[self.row, self.column] = style
            if self.cell.get("t") == "e":
                self.parser.CharacterDataHandler = self._value
        elif tag == "f" and self.cell.get("t") != "str":
            # A program that writes formulas may leave them for a spreadsheet to work out.
            self.marks.errors[self.row, self.column] = "#UNCALCULATED"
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
            self.marks.errors[self.row, self.column] = text.strip()
        else:
            self.marks.errors.pop((self.row, self.column), None)

    def _column(self, letters: str) -> int:
        if letters not in self.columns:
            number = 0
            for letter in letters.upper():
                number = number * 26 + ord(letter) - ord("A") + 1
            self.columns[letters] = number - 1
        return self.columns[letters]
