"""Choosing, among a file's sheets and their tables, those that a `read` is for."""

from collections.abc import Iterable, Iterator, Sequence

from attrs import frozen

from pursuant.data.columns import RowGroup
from pursuant.data.evidence.gather import read_with_remarks
from pursuant.data.layout.headings import find_header, no_header, several_sheets
from pursuant.data.layout.stacked import split_tables, titles_of
from pursuant.data.messages import NoSuchRow, data_fault, data_note, data_warning
from pursuant.data.tables import Header, Table, filled
from pursuant.diagnostics import Diagnostic, RuleError, did_you_mean, listing
from pursuant.program.column_units import split_heading
from pursuant.program.read_plan import Fill, ReadPlan
from pursuant.values.parse_cells import heading_key, quoted


def read_sheets(
    sheets: Iterable[list[Table]], plan: ReadPlan, notes: list[Diagnostic]
) -> list[RowGroup]:
    """The rows of one file. `sheets` are a workbook's, or the ways to split a text into cells."""
    candidates = _candidates(sheets, plan, notes)
    return _read_wide(candidates, plan) if plan.across else _read_long(candidates, plan, notes)


@frozen
class _Candidate:
    """One sheet."""

    tables: list[Table]
    """All that it has."""
    chosen: list[Table]
    """Those that a `table:` line allows."""
    whole: Table | None
    """The sheet as one table, to fall back on if it was split wrongly."""

    def before(self, table: Table) -> Table | None:
        """The sheet's first table, if that is another. Its title may be for them all."""
        return self.tables[0] if table in self.tables[1:] else None


def _candidates(
    sheets: Iterable[list[Table]], plan: ReadPlan, notes: list[Diagnostic]
) -> Iterator[_Candidate]:
    others: list[_Candidate] = []
    is_named = False
    for parts in sheets:
        tables = split_tables(parts[0]) if len(parts) == 1 else parts
        if plan.table_name is None:
            yield _Candidate(tables, tables, parts[0] if len(tables) > len(parts) else None)
        elif chosen := _named(tables, plan.table_name):
            is_named = True
            yield _Candidate(tables, chosen, None)
        else:
            others.append(_Candidate(tables, tables, None))
    if is_named or plan.table_name is None or not others:
        return
    sheet, tables = others[0].tables[0].sheet, max((each.tables for each in others), key=len)
    message = f"{sheet.file} has no table called {quoted(plan.table_name)}"
    if len(tables) > 1 or tables[0].name:
        names = [titles[0] for titles in map(titles_of, tables) if titles]
        help = did_you_mean(plan.table_name, names, '"') or f"it has {listing(map(quoted, names))}"
        raise data_fault(message, plan.span, help, sheet.place(None))
    help = "it has only one table, so take out the `table` line"
    notes.append(data_warning(message, help, sheet.place(None)))
    yield from others


def _named(tables: Sequence[Table], name: str) -> list[Table]:
    """By a whole title, or else by one without its brackets, or by its start: "Table 2"."""
    wanted = heading_key(name)
    for spell in (str, lambda title: split_heading(title)[0], lambda title: title.split(":")[0]):
        found = [t for t in tables if wanted in (heading_key(spell(each)) for each in titles_of(t))]
        if found:
            return found
    return []


def _read_long(
    candidates: Iterable[_Candidate], plan: ReadPlan, notes: list[Diagnostic]
) -> list[RowGroup]:
    tried: list[Table] = []
    matches: list[tuple[_Candidate, list[tuple[Table, Header]]]] = []
    for candidate in candidates:
        tried += candidate.chosen
        headed = _headed(candidate.chosen, plan)
        if not headed and candidate.whole:
            headed = _headed([candidate.whole], plan)
        if not headed:
            continue
        table, header = headed[0]
        # With one heading, only a separator in the header shows that there are other columns.
        if table.sheet.separator and len(table.head[header.position][1]) > 1:
            matches = [(candidate, headed)]
            break
        if table.sheet.separator in (None, ","):
            matches.append((candidate, headed))
    if not matches:
        raise no_header(tried, plan.headed)
    if len(matches) > 1:
        raise several_sheets([headed[0][0].sheet for _, headed in matches], plan)
    candidate, headed = matches[0]
    notes.extend(_notes_on_tables(candidate, [table for table, _ in headed], plan))
    return [read_with_remarks(t, header, candidate.before(t), plan, notes) for t, header in headed]


def _headed(tables: Sequence[Table], plan: ReadPlan) -> list[tuple[Table, Header]]:
    headers = ((table, find_header(table, plan.headed)) for table in tables)
    return [(table, header) for table, header in headers if header]


def _notes_on_tables(
    candidate: _Candidate, read: Sequence[Table], plan: ReadPlan
) -> Iterator[Diagnostic]:
    """Say which tables are left out, and warn if several different ones are read as one."""
    if plan.table_name is not None or read[-1] not in candidate.tables:
        return
    titles = list(dict.fromkeys(title for table in read for title in titles_of(table)[:1]))
    if len(titles) > 1:
        message = f"the tables {listing(map(quoted, titles))} are read as one"
        help = f"to read just one, add a line such as: table: {quoted(titles[0])}"
        yield data_warning(message, help, read[1].sheet.place(read[1].first))
    for table in candidate.tables[candidate.tables.index(read[-1]) + 1 :][:1]:
        if table.name is None:
            message = "the rows from here on are skipped, as another table"
            place, names = table.sheet.place(table.first), titles_of(read[-1])
            if _may_continue(read[-1], table) and names:
                help = f"if it is one, add table: {quoted(names[0])}; if not, mend this row"
                yield data_warning(message, help, place)
            else:
                yield data_note(message, place)


def _may_continue(table: Table, following: Table) -> bool:
    """Whether a supposed header could be a row of data, with a word where a number belongs."""
    cells = following.head[0][1]
    header = next((row for _, row in table.head if len(filled(row)) > 1), ())
    words, own = ({w for cell in row for w in cell.casefold().split()} for row in (header, cells))
    return filled(cells) == filled(header) and not words & own and "(" not in "".join(cells)


def _read_wide(candidates: Iterable[_Candidate], plan: ReadPlan) -> list[RowGroup]:
    found: list[list[RowGroup]] = []
    faults: list[tuple[int, RuleError]] = []
    for candidate in candidates:
        groups: list[RowGroup] = []
        try:
            for fill in plan.fills:
                groups += _rows_of(fill, candidate, plan)
        except RuleError as error:
            # The error to show is that of the sheet which got furthest.
            faults.append((2 * len(groups) + (not isinstance(error, NoSuchRow)), error))
            continue
        if groups[0].sheet.tab is None:
            return groups
        found.append(groups)
    if not found:
        raise max(faults, key=lambda entry: entry[0])[1]
    if len(found) > 1:
        raise several_sheets([groups[0].sheet for groups in found], plan)
    return found[0]


def _rows_of(fill: Fill, candidate: _Candidate, plan: ReadPlan) -> list[RowGroup]:
    """An input's rows, from each table of a sheet that has any."""
    from pursuant.data.layout.wide import read_wide_table

    read: dict[Table, RowGroup] = {}
    errors: list[RuleError] = []
    for table in candidate.chosen:
        try:
            read[table] = read_wide_table(table, candidate.before(table), fill, plan)
        except RuleError as error:
            errors.append(error)
    if not read and candidate.whole:
        return [read_wide_table(candidate.whole, None, fill, plan)]
    if not read:
        raise min(errors, key=lambda error: isinstance(error, NoSuchRow))
    faults = [each for each in errors if not isinstance(each, NoSuchRow)]
    if faults and fill.column.headings != ("",):
        raise faults[0]
    if fill.column.headings == ("",):
        next(iter(read.values())).notes.extend(_notes_on_tables(candidate, list(read), plan))
    return list(read.values())
