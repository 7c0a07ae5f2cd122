"""Going through a file's sheets, or an archive's files, for every table that they hold."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from attrs import evolve

from pursuant import limits
from pursuant.data.columns import Sheet
from pursuant.data.formats.archives import unpack
from pursuant.data.formats.delimited import TextTable
from pursuant.data.formats.opening import open_sheets
from pursuant.data.layout.stacked import split_tables, titles_of
from pursuant.data.messages import data_fault
from pursuant.data.tables import Table, filled
from pursuant.diagnostics import RuleError, counted, did_you_mean, wrong_call
from pursuant.files.disk import Files
from pursuant.files.memory import InMemory
from pursuant.inspection.findings import FoundTable, Inspection, Skipped
from pursuant.inspection.kinds import Kind, cell_kind
from pursuant.inspection.names import Names
from pursuant.inspection.outline import Outline, find_outline
from pursuant.inspection.tables import TableSource, inspect_table
from pursuant.program.read_plan import INSIDE_ZIP
from pursuant.values.parse_cells import heading_key

_MOST_INPUTS = 30
_MOST_TABLES = 12


def inspect_file(path: str, files: Files | None = None, everything: bool = False) -> Inspection:
    """What a data file holds. The statements give `path` as it is written here.

    Unless `everything` is asked for, the tables and their inputs are limited in number. Raises
    RuleError if the file cannot be opened, or holds no table.
    """
    files, path = files or Files(), path.replace("\\", "/")
    written, inside = _find(path, files)
    located = files.locate(written, Path.cwd())
    content = files.read(located, limits.DATA_FILE_BYTES)
    files = InMemory({located: content}, files)
    sources, skipped = _find_sources(content, written, inside)
    names = Names()
    tables: list[FoundTable] = []
    for source in sources:
        table = source.outlines[0].table
        reason = "has another table, which --all shows"
        if everything or len(tables) < _MOST_TABLES:
            found = inspect_table(source, names, files, None if everything else _MOST_INPUTS)
            if found.statements or found.diagnostics:
                tables.append(found)
                continue
            reason = "has no column of numbers under a heading"
        skipped.append(Skipped(source.file, table.sheet.tab, table.first, reason))
    if not tables:
        raise _no_table(path)
    return Inspection(tables, skipped)


def _find(path: str, files: Files) -> tuple[str, str | None]:
    """The path of the file, and any pattern for the files inside it."""
    if not path.isprintable():
        raise wrong_call("a `read` cannot name this file", "rename it, with no control characters")
    located = files.locate(path, Path.cwd())
    if files.exists(located):
        return path, None
    parts = INSIDE_ZIP.fullmatch(path)
    if parts and files.exists(files.locate(parts[1], Path.cwd())):
        return parts[1], parts[2]
    near = [each.name for each in files.match("*", located.parent)[:2000]]
    help = did_you_mean(located.name, near) or "name one data file, such as prices.csv"
    raise wrong_call(f"there is no file called {path}", help)


def _find_sources(
    content: bytes, path: str, inside: str | None
) -> tuple[list[TableSource], list[Skipped]]:
    by_file: list[list[TableSource]] = []
    skipped: list[Skipped] = []
    faults: list[RuleError] = []
    for name, unpacked in unpack(content, path, inside, None):
        try:
            by_file.append(list(_sources_in(unpacked, name, skipped)))
        except RuleError as error:
            faults.append(error)
            reason = f"cannot be read: {error.diagnostics[0].message}"
            skipped.append(Skipped(name, None, None, reason))
    if faults and not any(by_file):
        raise faults[0]
    if faults or len({tuple(map(_signature, sources)) for sources in by_file}) > 1:
        return [source for sources in by_file for source in sources], skipped
    # The files are all alike, so one `read` takes them together.
    whole = f"{path}/{inside}" if inside else path
    file = f"{whole} ({counted(len(by_file), 'file')})" if len(by_file) > 1 else None
    return [
        evolve(
            alike[0],
            file=file or alike[0].file,
            path=whole,
            outlines=[s.outlines[0] for s in alike],
        )
        for alike in zip(*by_file, strict=True)
    ], skipped


def _signature(source: TableSource) -> tuple[object, ...]:
    outline = source.outlines[0]
    return (
        outline.table.sheet.tab,
        source.title,
        *outline.headings.items(),
        *outline.members.items(),
    )


def _sources_in(content: bytes, name: str, skipped: list[Skipped]) -> Iterator[TableSource]:
    sheets = [(sheet, _outlines(sheet)) for sheet in open_sheets(content, name, None)]
    if sheets and sheets[0][0][0].sheet.tab is None:
        # These are the ways to split one text.
        sheets = [max(sheets, key=lambda entry: max(map(_merit_of_split, entry[1].values())))]
        if error := _fixed_width(sheets[0][0][0]):
            raise error
    for sheet, outlines in sheets:
        for table, outline in outlines.items():
            if outline is None or _is_mostly_notes(outline):
                row = table.first if len(outlines) > 1 else None
                skipped.append(Skipped(name, table.sheet.tab, row, _why_no_table(table)))
                continue
            title = _title_of(table, list(outlines)) if len(outlines) > 1 else None
            yield TableSource(name, name, sheet, title, len(sheets) > 1, [outline])


def _why_no_table(table: Table) -> str:
    kinds = Counter(cell_kind(cell) for _, cells in table.head[:100] for cell in cells[:100])
    del kinds[Kind.EMPTY]
    if kinds[Kind.NUMBER] > 10:
        return "has numbers, but no row of headings over them"
    return "holds only notes" if kinds else "is empty"


def _outlines(sheet: list[Table]) -> dict[Table, Outline | None]:
    tables = split_tables(sheet[0]) if len(sheet) == 1 else sheet
    return {table: find_outline(table) for table in tables}


def _width(outline: Outline | None) -> int:
    return len(filled(outline.header)) if outline else 0


def _merit_of_split(outline: Outline | None) -> tuple[bool, int]:
    """The right separator leaves no tab inside a heading, and gives the most headings."""
    is_clean = outline is not None and not any("\t" in cell.strip() for cell in outline.header)
    return is_clean, _width(outline)


def _title_of(table: Table, tables: list[Table]) -> str | None:
    """A title that no other table on the sheet has."""
    others = {
        heading_key(title) for each in tables if each is not table for title in titles_of(each)
    }
    titles = (title for title in titles_of(table) if title.isprintable() and len(title) < 200)
    return next((title for title in titles if heading_key(title) not in others), None)


def _is_mostly_notes(outline: Outline) -> bool:
    """As in a workbook's list of contents, where a stray number stands among lines of text."""
    rows = [(row, cells) for row, cells in outline.table.head[:100] if filled(cells)]
    body = (cell for row, cells in rows if row >= outline.first_row for cell in cells)
    numbers = sum(cell_kind(cell) is Kind.NUMBER for cell in body)
    notes = sum(2 * len(filled(cells)) <= _width(outline) for _, cells in rows)
    return numbers < 2 and notes > 3 and 2 * notes > len(rows)


def _fixed_width(table: Table) -> RuleError | None:
    """The error for numbers that are set out in columns with spaces."""
    if not isinstance(table, TextTable):
        return None
    lines = [table.text.line(row) for row in range(1, min(table.end, 2000))]
    marks = "".join("n" if _is_spaced_numbers(line) else " " for line in lines)
    run = max(re.finditer("n{3,}", marks), key=lambda run: len(run[0]), default=None)
    if run is None or any(re.search(rb"[,;|\t]", line) for line in lines[run.start() :]):
        return None
    message = (
        f"{table.sheet.file} has columns that are set out with spaces, which `read` does not take"
    )
    help = (
        f"import it into a spreadsheet as fixed-width text, from line {run.start() + 1}; "
        "give each column a heading, and save it as CSV or xlsx"
    )
    excerpt = lines[run.start()].decode("utf-8", "replace")
    return data_fault(message, None, help, table.sheet.place(run.start() + 1, None, excerpt))


def _is_spaced_numbers(line: bytes) -> bool:
    cells = line[:400].decode("utf-8", "replace").split()
    return len(cells) > 1 and cell_kind(cells[-1]) is Kind.NUMBER


def _no_table(path: str) -> RuleError:
    message = f"{path} has no table that `read` can take"
    help = "a table has a row of headings, and rows of values under it, in two columns or more"
    return data_fault(message, None, help, Sheet(path).place(None))
