"""Reading a workbook, changing a cell as a user would, and having LibreOffice work it out."""

import re
import shutil
import subprocess
import zipfile
from datetime import date, datetime
from itertools import product
from xml.sax.saxutils import escape

import pytest
from python_calamine import CalamineWorkbook

from pursuant.values.cell_names import cell_name, split_members

SOFFICE = shutil.which("soffice")
needs_libreoffice = pytest.mark.skipif(
    SOFFICE is None, reason="LibreOffice is not installed (Debian: libreoffice-calc)"
)
LISTS = "Inputs", "Figures"
ERROR = object()
"""To put in a cell, as a paste might: #DIV/0!."""
_CACHED = re.compile(rb"(</f>)<v>[^<]*</v>")
# They bear on no figure, and take LibreOffice half of its time.
_PRINT_TITLES = re.compile(rb'<definedName name="_xlnm.Print_Titles".*?</definedName>')


def sheets(path):
    book = CalamineWorkbook.from_path(str(path))
    shown = (name for name in book.sheet_names if not name.startswith("Copy of "))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in shown}


def red_line(book):
    """Its words, which must be the same on every sheet. Empty if it does not show."""
    [words] = {rows[1][0] for rows in book.values()}
    return words


def failed_checks(book):
    return [row[0] for row in book["Checks"][3:] if row[2] != 1]


def listed(rows):
    """A list's rows by name, each by its headings."""
    return {row[0]: dict(zip(rows[2], row, strict=True)) for row in rows[3:]}


def _part(archive, title):
    titles = re.findall(r'<sheet name="([^"]*)"', archive.read("xl/workbook.xml").decode())
    return f"xl/worksheets/sheet{titles.index(title) + 1}.xml"


def sheet_xml(path, title):
    with zipfile.ZipFile(path) as archive:
        return archive.read(_part(archive, title)).decode()


def formulas(path, title):
    found = re.findall(r'<c r="(\w+)"[^>]*><f[^>]*>([^<]*)</f>', sheet_xml(path, title))
    return {cell: text.replace("&lt;", "<").replace("&gt;", ">") for cell, text in found}


def input_cell(path, name, title="Inputs"):
    rows = sheets(path)[title]
    return title, f"C{[row[0] for row in rows].index(name) + 1}"


def _typed(xml, cell, value):
    if value is None:
        content = ">"
    elif value is ERROR:
        content = ' t="e"><v>#DIV/0!</v>'
    elif isinstance(value, str) and value.startswith("="):
        content = f"><f>{escape(value[1:])}</f>"
    elif isinstance(value, str):
        content = f' t="inlineStr"><is><t>{escape(value)}</t></is>'
    else:
        content = f' t="b"><v>{value:d}</v>' if isinstance(value, bool) else f"><v>{value}</v>"
    pattern = f'(<c r="{cell}" s="[0-9]+")[^>]*>.*?</c>'.encode()
    xml, count = re.subn(pattern, rb"\1" + content.encode() + b"</c>", xml, count=1)
    assert count == 1
    return xml


def recalculated(folder, *versions):
    """Each is a workbook, and values by (sheet, cell). No cached value survives to be trusted.

    None clears a cell, and a text that starts with = is a formula.
    """
    folder = folder / "recalculated"
    (folder / "out").mkdir(parents=True, exist_ok=True)
    names = [f"{number}.xlsx" for number in range(len(versions))]
    for name, (path, changes) in zip(names, versions, strict=True):
        with zipfile.ZipFile(path) as source, zipfile.ZipFile(folder / name, "w") as copy:
            for part in source.namelist():
                xml = _PRINT_TITLES.sub(b"", _CACHED.sub(rb"\1", source.read(part)))
                for (title, cell), value in changes.items():
                    if part == _part(source, title):
                        xml = _typed(xml, cell, value)
                copy.writestr(part, xml)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", *names]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return [sheets(folder / "out" / name) for name in names]


def _days(value):
    if isinstance(value, datetime):
        value = value.replace(tzinfo=None)
        return (value - datetime(1899, 12, 30)).total_seconds() / 86400
    return (value - date(1899, 12, 30)).days if isinstance(value, date) else value


def _as_cell(value, unit):
    """A figure as a spreadsheet should hold it."""
    if value is None:
        return "N/A"
    if unit.startswith(("date", "month", "quarter,")) and isinstance(value, str):
        if found := re.fullmatch(r"(\d{4})-Q(\d)", value):
            value = f"{found[1]}-{3 * int(found[2]) - 2:02}"
        return _days(datetime.fromisoformat(value + "-01" * (len(value) == 7)))
    return value / 100 if unit.startswith("%") else _days(value)


def agree(found, wanted):
    found = _days(found)
    if isinstance(wanted, str) or isinstance(found, str):
        return found == wanted
    return abs(found - wanted) <= 1e-9 * abs(wanted) + 1e-8


def disagreements(book, case):
    """How many cells were compared with the case's own figures, and those that differ."""
    pairs = []
    for title, rows in book.items():
        if title in LISTS:
            for name, row in listed(rows).items():
                is_cell = not str(row["Value"]).endswith(" cells") and row["Kind"] != "not given"
                if is_cell and _is_figure(name):
                    figure = case.figure(name)
                    value = figure.summary.mean if figure.summary else figure.value
                    pairs.append((name, row["Value"], _as_cell(value, row["Unit"])))
        elif rows[0][0].startswith("By "):
            pairs += _table_pairs(rows, case)
    return len(pairs), [pair for pair in pairs if not agree(*pair[1:])]


def _is_figure(name):
    return not re.match(r"working |original |issued |shadow_price\(|\w+\.|\w+ at ", name)


def _table_pairs(rows, case):
    run, down = case._run, rows[0][0].removeprefix("By ").split(", ")
    keys = list(product(*(run.members(index).texts for index in down)))
    tables = {}
    for column in range(len(down), len(rows[2])):
        name, unit, kind, across = (rows[row][column] for row in (2, 4, 6, 7))
        if not _is_figure(name) or "not given" in kind:
            continue
        indexes = run.program.definition(name).indexes
        if name not in tables:
            table = case.table(name).to_pydict()
            columns = [table[each] for each in (f"{name} mean", name) if each in table]
            pairs = zip(columns[0], columns[-1], strict=True)
            values = [value if mean is None else mean for mean, value in pairs]
            cells = product(*(run.members(index).texts for index in indexes))
            tables = {name: dict(zip(cells, values, strict=True))}
        others = split_members(across) if across else []
        at = indexes.index(down[0]) if across else 0
        for key, row in zip(keys, rows[8:], strict=True):
            cell = (*others[:at], *key, *others[at:])
            yield cell_name(name, cell), row[column], _as_cell(tables[name][cell], unit)
