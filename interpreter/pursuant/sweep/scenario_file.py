"""A scenario file: a row for each scenario, and a column for each input that it changes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import numpy as np
from attrs import evolve, frozen

from pursuant import limits
from pursuant.data import reader
from pursuant.data.coded import Coded
from pursuant.data.columns import Column, RowGroup, Sheet
from pursuant.data.evidence.units import read_quantities
from pursuant.data.formats.opening import open_sheets
from pursuant.data.keys import read_key
from pursuant.data.messages import data_fault, data_note, rows_are
from pursuant.data.tables import HEADER_ROWS, Record
from pursuant.diagnostics import CallError, DataLocation, Diagnostic, RuleError, Source, Span
from pursuant.files.disk import Files
from pursuant.program.column_units import ColumnUnit, split_heading
from pursuant.program.evidence.remarks import Bearing, Remark
from pursuant.program.evidence.verdict import weigh
from pursuant.program.program import Program
from pursuant.program.read_plan import Fill, Key, ReadPlan, Wanted
from pursuant.program.symbols import Definition
from pursuant.sweep import scenario
from pursuant.sweep.scenario import Change, Scenario, find_input, number_change
from pursuant.sweep.vary import option_change
from pursuant.syntax import nodes
from pursuant.values import cell_names
from pursuant.values.cell_names import normalise_target
from pursuant.values.numbers import as_fraction
from pursuant.values.parse_cells import SpellingError, plain, quoted, tidy, written_number
from pursuant.values.timeline import Grain, format_time
from pursuant.values.types import BOOLEAN, PLAIN, Label, Quantity, Time, Type
from pursuant.values.unit_registry import builtin_units
from pursuant.values.units import Unit, unit_of

_NAMES = ("scenario", "scenario_name", "name", "case")
_REMARKS = ("note", "notes", "comment", "comments", "description")
_OPTIONS: dict[str, Type] = {"date": Time(Grain.DAY), "samples": PLAIN, "seed": PLAIN}
_FOOTNOTE = re.compile(r"[#*©]|```|(?:sources?|notes?) ?:|end of\b", re.I)
_NOWHERE = Span(Source("--scenarios", ""), 0, 0)
_OWN_HELP = {
    "`in %`": "head the column with (%), and write 25 for 25%",
    "decimals:": "write it so that it can be read one way only, as 1234 or 1.2340",
    "dates:": "write the dates as 2013-07-01",
    "sheet:": "keep the scenarios on one sheet",
    "set scenario": "take the row out, or give the scenario another name",
    "read it into": "give the column a unit of the input's kind",
    "`in": "give the unit in the heading, in brackets, as a rule file would write it",
}
"""In place of advice on the options of a `read`, which a scenario file does not have."""


@frozen
class _Heading:
    text: str
    target: str
    """An input or a cell, an option, or "scenario" for the column of names."""
    definition: Definition | None = None
    unit: str | None = None


def read_scenarios(path: Path, program: Program, notes: list[Diagnostic]) -> list[Scenario]:
    if not path.is_file():
        raise CallError(Diagnostic(f"there is no scenario file called {path}"))
    try:
        return _read(path, program, notes)
    except RuleError as error:
        raise RuleError(*map(_detach, error.diagnostics)) from None


def _detach(problem: Diagnostic) -> Diagnostic:
    """Remove from a fault what refers to the made-up `read` statement."""
    help = next((own for hint, own in _OWN_HELP.items() if hint in (problem.help or "")), None)
    return evolve(problem, span=None, help=help or problem.help)


def _read(path: Path, program: Program, notes: list[Diagnostic]) -> list[Scenario]:
    """Read the file as a `read` statement would, with a made-up one that has its columns."""
    files, word = Files(), nodes.Word(_NOWHERE, "scenarios")
    statement = nodes.Read(_NOWHERE, word, nodes.Text(_NOWHERE, str(path)), (), None)
    plan, name = ReadPlan(statement, str(path), Path.cwd()), files.name(path.resolve())
    plan.zone = program.zone
    content = files.read(path, limits.DATA_FILE_BYTES)
    headings = _find_header(_first_rows(content, name), program, name)
    for heading in headings:
        type = heading.definition.type if heading.definition else _OPTIONS.get(heading.target)
        column = Wanted((heading.text,), _NOWHERE)
        plan.fills.append(Fill(heading.target, type or Label(), None, column, None, ()))
    group = _drop_footnotes(reader.load(plan, files, notes)[0].group, notes)
    if not len(group):
        help = "give each scenario a row under the headings"
        raise data_fault(f"{name} has no scenarios", None, help, DataLocation(name))
    scenario.check_scenario_count(len(group))
    names, columns = [f"row {row}" for row in group.rows], []
    for heading, fill in zip(headings, plan.fills, strict=True):
        if heading.definition or heading.target in _OPTIONS:
            values = _read_values(heading, fill, group, plan, _known_units(program), notes)
            columns.append(_changes(heading, fill.type, group.columns[fill.column], values))
        else:
            names = _read_names(fill, group, plan, names, notes)
    scenarios = []
    for name, *row in zip(names, *columns, strict=True):
        changes = (evolve(change, column=at) for at, change in enumerate(row, 1) if change)
        scenarios.append((Change("name", "scenario", name, name), *changes))
    return scenarios


def _first_rows(content: bytes, name: str) -> list[tuple[Sheet, Sequence[Record]]]:
    return [(t.sheet, t.head) for tables in open_sheets(content, name, None) for t in tables]


def _parse_heading(text: str, program: Program, inputs: dict[str, Definition]) -> _Heading | None:
    """Parse a heading, or return None. `inputs` is keyed by names and their looser spellings."""
    name = plain(text).lstrip("# ").partition("[")[0]
    definition = inputs.get(name) or inputs.get(_loose(name))
    # The square brackets after an input with subscripts hold members, and not a unit.
    if definition and definition.indexes and plain(text).count("[") == 1 and text.endswith("]"):
        written, unit = plain(text), None
    else:
        written, unit = split_heading(text)
    name, inside = cell_names.split_cell(written.lstrip("# "))
    if definition := inputs.get(name) or inputs.get(_loose(name)):
        target = definition.name + ("" if inside is None else f"[{inside}]")
        return _Heading(text, normalise_target(target), definition, unit)
    if (key := _loose(name)) in (*_OPTIONS, *_NAMES, *_REMARKS) and name not in program.symbols:
        return _Heading(text, "scenario" if key in _NAMES else key)
    return None


def _loose(name: str) -> str:
    return "_".join(name.casefold().split())


def _inputs(program: Program) -> dict[str, Definition]:
    """A name in another case, or with spaces for underscores, serves if it can mean only one."""
    exact = {each.name: each for each in program.definitions if each.is_input}
    alike: dict[str, list[str]] = {}
    for name in program.symbols:
        alike.setdefault(_loose(name), []).append(name)
    return {key: exact[n[0]] for key, n in alike.items() if len(n) == 1 and n[0] in exact} | exact


def _find_header(
    candidates: Sequence[tuple[Sheet, Sequence[Record]]], program: Program, name: str
) -> list[_Heading]:
    """The header is the row with the most headings that parse, and all its headings must."""
    inputs, best = _inputs(program), None
    for sheet, records in candidates:
        for position, (_, texts) in enumerate(records[:HEADER_ROWS]):
            found = [_parse_heading(text.strip()[:1000], program, inputs) for text in texts]
            score = sum(map(bool, found)), -position if any(map(str.strip, texts)) else -HEADER_ROWS
            if best is None or score > best[0]:
                best = score, sheet, records[position : position + HEADER_ROWS], found
    if best is None or not any(map(str.strip, best[2][0][1])):
        raise data_fault(f"{name} is empty", None, "save or export it again", DataLocation(name))
    _, sheet, ((row, texts), *below), found = best
    headings: dict[str, _Heading] = {}
    for at, (text, heading) in enumerate(zip(texts, found, strict=True)):
        place = sheet.place(row, at + 1)
        if heading is None and tidy(text):
            raise _unknown_heading(text, program, place)
        if heading is None and any(tidy("".join(rest[at : at + 1])) for _, rest in below):
            if at > 0:
                raise data_fault("this column has no heading", None, "name an input", place)
            if not any(each and each.target == "scenario" for each in found):
                heading = _Heading("", "scenario")
        if heading is None or (heading.target in _REMARKS and not heading.definition):
            continue
        if headings.setdefault(heading.target, heading) is not heading:
            raise data_fault(f"{heading.target} has two columns", None, "keep one", place)
        _require_cell(heading, place)
    if set(headings) <= {"scenario"}:
        help = "head a column with the name of an input"
        raise data_fault(f"{name} changes nothing", None, help, sheet.place(row))
    return list(headings.values())


def _unknown_heading(text: str, program: Program, place: DataLocation) -> RuleError:
    problem = Diagnostic(f"the heading {quoted(text)} is not understood")
    try:
        find_input(program, split_heading(text[:200])[0])
    except CallError as error:
        problem = error.diagnostics[0]
    help = problem.help or "a column is headed scenario, notes, or the name of an input"
    return data_fault(problem.message, None, help, place)


def _require_cell(heading: _Heading, place: DataLocation) -> None:
    definition, inside = heading.definition, cell_names.split_cell(heading.target)[1]
    count = 0 if inside is None else len(cell_names.split_members(inside))
    if definition and count != len(definition.indexes):
        example = cell_names.cell_name(definition.name, definition.indexes)
        help = f"the input is {example}; give each cell that changes a column of its own"
        raise data_fault(f"{quoted(heading.text)} does not name a cell", None, help, place)


def _drop_footnotes(group: RowGroup, notes: list[Diagnostic]) -> RowGroup:
    """Drop final rows that read as footnotes. Any other lone name is the unchanged case."""
    keep = np.ones(len(group), bool)
    for at in reversed(range(len(group))):
        texts = [text for column in group.columns.values() if (text := tidy(column.text(at)))]
        if len(texts) > 1 or not _FOOTNOTE.match("".join(texts)):
            break
        keep[at] = False
    if count := int((~keep).sum()):
        first = group.place(len(group) - count)
        notes.append(data_note(f"{rows_are(count)} skipped as a footer", first))
    return group.where(keep)


def _read_names(
    fill: Fill, group: RowGroup, plan: ReadPlan, otherwise: Sequence[str], notes: list[Diagnostic]
) -> list[str]:
    column = group.columns[fill.column]
    # As for any key, a row of totals is refused and garbled text is warned of.
    key = Key("scenario", fill.type, _NOWHERE, (fill.column,), None, None, from_data=True)
    is_named = np.array([bool(tidy(column.text(at))) for at in range(len(group))])
    read_key(key, group.where(is_named), plan, notes)
    rows: dict[str, int] = {}
    for at, fallback in enumerate(otherwise):
        name = tidy(column.text(at)) or fallback
        if rows.setdefault(name, at) != at:
            message = f"there are two scenarios called {quoted(name)}"
            raise column.fault(rows[name], message, "give each a name of its own", at)
    return list(rows)


def _known_units(program: Program) -> dict[str, Unit]:
    types = (definition.type for definition in program.definitions)
    own = (named for type in types if isinstance(type, Quantity) for named, _ in type.unit.factors)
    return dict(builtin_units()) | {named.name: unit_of(named) for named in own}


def _read_values(
    heading: _Heading, fill: Fill, group: RowGroup, plan: ReadPlan, units: dict[str, Unit],
    notes: list[Diagnostic],
) -> list[Fraction | str | None]:  # fmt: skip
    """Numbers and times as they are held, the rest as text, and None where there is no value."""
    column = group.columns[fill.column]
    if isinstance(fill.type, Quantity):
        unit = ColumnUnit(fill.name, fill.type.unit, units, in_table=True)
        # A heading here is an input's name, so only its brackets can give a unit.
        source = f"the heading {quoted(heading.text)}"
        bracket = [Remark(heading.unit, Bearing.UNIT, source)] if heading.unit else []
        column.remarks = (*bracket, *(r for r in column.remarks if r.bearing is Bearing.UNIT))
        try:
            stated = weigh(unit, column.remarks).unit.stated
        except SpellingError as error:
            place = DataLocation(group.sheet.file)
            raise data_fault(error.message, None, error.help, place) from None
        if unit.held.display_factor == 100 and not stated:
            _require_percent_signs(column)
        read = read_quantities(column, unit, plan, notes)
        return [None if np.isnan(n) else as_fraction(n) for n in read]
    values, empty = reader.read_values(fill, group, plan, notes)
    held = (values.each() if isinstance(values, Coded) else values).tolist()
    convert = Fraction if isinstance(fill.type, Time) else str
    return [None if is_empty else convert(each) for each, is_empty in zip(held, empty, strict=True)]


def _require_percent_signs(column: Column) -> None:
    """0.8 is 80% in a formula and 0.8% in a table, so nothing says which is meant here."""
    for at in range(len(column)):
        number = written_number(text := column.text(at))
        if number and not number.unit and float(number.with_point or number.with_comma or 0):
            message = f"{quoted(text)} could be a share or a percentage"
            raise column.misspelt(at, message, _OWN_HELP["`in %`"])


def _changes(
    heading: _Heading, type: Type, column: Column, values: Sequence[Fraction | str | None]
) -> list[Change | None]:
    target, changes = heading.target, list[Change | None]()
    for at, value in enumerate(values):
        if not tidy(column.text(at)):
            changes.append(None)
        elif heading.definition is None:
            with suppress(CallError):
                changes.append(option_change(target, Fraction(value if value is not None else -1)))
            if value is None or len(changes) == at:
                raise column.misspelt(at, f"{quoted(column.text(at))} cannot be the {target}")
        elif value is None:
            changes.append(Change("set", target, "none", "N/A"))
        elif isinstance(value, str) and type == BOOLEAN:
            changes.append(Change("set", target, value.lower(), value == "True"))
        elif isinstance(value, str):
            changes.append(Change("set", target, cell_names.quote_text(value), value))
        elif isinstance(type, Time):
            time = format_time(type.grain, int(value), type.zone)
            changes.append(Change("set", target, time, time))
        else:
            changes.append(number_change(target, heading.definition, value))
    return changes
