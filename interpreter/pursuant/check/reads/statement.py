"""Turns a `read` statement into a `ReadPlan`, checking all that needs no data file."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from attrs import evolve

from pursuant.check.declarations import statements_of
from pursuant.check.reads.options import check_options
from pursuant.check.scope import Context, Scope
from pursuant.check.tables.statement import find_input, key_axes, known_units
from pursuant.diagnostics import Mark, Span, listing, wrong_call
from pursuant.program import tree
from pursuant.program.column_units import ColumnUnit
from pursuant.program.evidence.remarks import heading_remark
from pursuant.program.evidence.verdict import weigh
from pursuant.program.program import Program
from pursuant.program.read_plan import Fill, Key, ReadPlan, Wanted
from pursuant.program.symbols import Definition, Index, Origin, Provision, RuleFile
from pursuant.syntax import nodes
from pursuant.values.members import folded
from pursuant.values.parse_cells import SpellingError
from pursuant.values.timeline import Grain
from pursuant.values.types import Faulty, Label, Quantity, Time, describe, is_instant
from pursuant.values.units import NUMBER

_TIME_PARTS: dict[Grain, tuple[tuple[int, ...], str]] = {
    Grain.INSTANT: ((2, 3, 4, 5), "a date, an hour and an interval, at most"),
    Grain.DAY: ((3,), "one column, or from a year, a month and a day"),
    Grain.MONTH: ((2,), "one column, or from a year and a month"),
    Grain.QUARTER: ((2,), "one column, or from a year and a quarter"),
}
"""How many columns a time may be spread over. An instant's date may itself take three."""
_LABEL = re.compile(r'(?:[\[,]|[=!]=|≠)\s*["“]([^"“”\n]{1,60})["”]')
_HEADINGS_HELP = 'for a heading that differs between files, write "A" or "B"'


def is_key_of_a_read(program: Program, index: Index) -> bool:
    lines = (line for read, _ in statements_of(program, nodes.Read) for line in read.lines)
    return any(_named_by(line) == index.name for line in lines)


def _named_by(line: nodes.ReadColumn | nodes.ReadOption) -> str | None:
    if isinstance(line, nodes.ReadColumn):
        return line.name.text
    return nodes.plain_name(line.value) if line.name.text == "across" else None


def check_read(scope: Scope, statement: nodes.Read, file: RuleFile) -> None:
    program, path = scope.program, file.source.path
    plan = ReadPlan(statement, statement.path.text, path.parent if path else Path.cwd())
    for other, other_file in statements_of(program, nodes.Read):
        if other is statement:
            break
        if other.name == statement.name and not file.beats(other_file):
            scope.report_duplicate(statement.name, other.name.span)
    plan.zone = program.zone
    program.reads.append(plan)
    options = check_options(plan, Context(scope, file))
    lines = [line for line in statement.lines if isinstance(line, nodes.ReadColumn)]
    has_unknown_name = any(line.name.text not in program.symbols for line in lines)
    for line in lines:
        if isinstance(index := program.symbols.get(line.name.text), Index):
            plan.keys.append(_check_key(scope, index, line))
            if not _runs_across(options, index):
                _require_parts(scope, index, len(line.columns), line.span)
    if "across" in options and isinstance(name := options["across"].value, nodes.Name):
        if index := scope.find_index(name.name):
            _check_across(scope, plan, index, name)
        has_unknown_name |= index is None
    _check_interval_options(scope, plan, options)
    inputs = [line for line in lines if not isinstance(program.symbols.get(line.name.text), Index)]
    for line in inputs:
        _check_fill(scope, plan, line, file, has_unknown_name)
    if not inputs and (plan.across or not any(key.from_data for key in plan.keys)):
        scope.report("this `read` fills no input", plan.span, 'add a line such as: price = "Price"')


def _runs_across(options: Mapping[str, nodes.ReadOption], index: Index) -> bool:
    return "across" in options and _named_by(options["across"]) == index.name


def _wanted(headings: tuple[nodes.Heading, ...]) -> Wanted:
    paths = [[text.text for text in heading.path] for heading in headings]
    parents = tuple(tuple(path[:-1]) for path in paths)
    span = headings[0].span.to(headings[-1].span)
    return Wanted(tuple(path[-1] for path in paths), span, parents if any(parents) else ())


def _check_across(scope: Scope, plan: ReadPlan, index: Index, name: nodes.Name) -> None:
    """Add the index that runs across. A time may also run down, as days above their periods."""
    members = Wanted((), name.span)
    down = next((key for key in plan.keys if key.index == index.name), None)
    if down and isinstance(index.type, Time):
        plan.keys.remove(down)
        plan.across = evolve(down, columns=(*down.columns, members))
    else:
        line = nodes.ReadColumn(name.span, name.name, (), None, None)
        plan.across = evolve(_check_key(scope, index, line), columns=(members,))
    _require_parts(scope, index, len(plan.across.columns), plan.across.span)
    plan.keys.append(plan.across)


def _require_parts(scope: Scope, index: Index, count: int, span: Span) -> None:
    if isinstance(index.type, Faulty) or count < 2:
        return
    counts: tuple[int, ...] = ()
    parts = "one column"
    if isinstance(index.type, Time):
        counts, parts = _TIME_PARTS[index.type.grain]
    if count not in counts:
        scope.report(f"{index.name} is read from {parts}", span, _HEADINGS_HELP)


def _check_key(scope: Scope, index: Index, line: nodes.ReadColumn) -> Key:
    """Check a line that names an index, whose column says which cell each row belongs to."""
    if unit := line.unit or line.unit_column:
        scope.report(f"{index.name} is an index, and has no unit", unit.span)
    step = index.step
    for provision in index.provisions[:1]:
        if isinstance(provision.members, tree.Range) and is_instant(index.type):
            step = tree.constant(provision.members.step)
    columns = tuple(map(_wanted, line.columns))
    from_data = index.is_input and not index.provisions
    seconds = int(step) if step and step > 0 else None
    named = _named_labels(scope) if from_data and isinstance(index.type, Label) else frozenset()
    return Key(index.name, index.type, line.span, columns, seconds, index.members, from_data, named)


def _named_labels(scope: Scope) -> frozenset[str]:
    """Whatever the rules write in quotation marks after `[`, `,`, `==` or `!=`."""
    texts = (file.source.text for file in scope.program.files)
    return frozenset(folded(label) for text in texts for label in _LABEL.findall(text))


def _check_interval_options(
    scope: Scope, plan: ReadPlan, options: Mapping[str, nodes.ReadOption]
) -> None:
    has_intervals = any(is_instant(key.type) or key.type == Faulty() for key in plan.keys)
    for name in ("stamps", "day_starts", "off_grid"):
        if name in options and not has_intervals:
            message = f"`{name}` applies to intervals, and no key here is an index of intervals"
            scope.report(message, options[name].span, "take this line out")


def _check_fill(
    scope: Scope, plan: ReadPlan, line: nodes.ReadColumn, file: RuleFile, has_unknown_name: bool
) -> None:
    """Check a line that names an input, and add the read to that input's provisions.

    If the statement has an unknown name, that may be a misspelt key, so wrong keys are not
    reported.
    """
    name, symbols = line.name.text, scope.program.symbols
    if (definition := find_input(scope, line.name)) is None:
        return
    for other in plan.fills:
        if other.name == name:
            marks = Mark(line.span), Mark(other.column.span)
            scope.report(f"{name} is read twice", line.span, "keep one line", *marks)
            return
    if len(line.columns) > 1:
        scope.report(f"{name} is read from one column", line.span, _HEADINGS_HELP)
    keys = [key.index for key in plan.keys]
    axes = key_axes(definition, keys)
    if axes is None:
        if not has_unknown_name and all(index in symbols for index in definition.indexes):
            _report_wrong_keys(scope, definition, keys, line.name.span)
        return
    column = _wanted(line.columns[0])
    unit = _check_column_unit(scope, plan, definition, line, file)
    heading = line.unit_column
    per_row = Wanted((heading.text,), heading.span) if heading else None
    fill = Fill(name, definition.type, definition.member_of, column, unit, axes, per_row)
    plan.fills.append(fill)
    if isinstance(definition.type, Label):
        definition.type = evolve(definition.type, closed=False)
    reading = plan.statement.reading.text if plan.statement.reading else None
    provision = Provision(Origin.READ, file, line.span, definition.variables, None, None, reading)
    provision.read = plan
    definition.provisions.append(provision)


def _report_wrong_keys(scope: Scope, definition: Definition, keys: list[str], span: Span) -> None:
    indexes = definition.indexes
    has = f"a value for each {listing(indexes)}" if indexes else "one value"
    keyed = f"is keyed by {listing(keys)}" if keys else "has no key"
    absent = [index for index in indexes if index not in keys]
    help = f'add a line: {absent[0]} = "Heading"' if absent else "give it a `read` of its own"
    scope.report(f"{definition.name} has {has}, but this `read` {keyed}", span, help)


def _check_column_unit(
    scope: Scope, plan: ReadPlan, definition: Definition, line: nodes.ReadColumn, file: RuleFile
) -> ColumnUnit | None:
    if not isinstance(definition.type, Quantity):
        if (given := line.unit or line.unit_column) and not isinstance(definition.type, Faulty):
            message = f"{definition.name} is {describe(definition.type)}, and has no unit"
            scope.report(message, given.span)
        return None
    unit = ColumnUnit(definition.name, definition.type.unit, known_units(scope, file))
    if line.unit:
        written = NUMBER if line.unit.text == "number" else scope.parse_unit(line.unit, file)
        if written is None:
            return None
        try:
            unit.require_fit(written, f"this column is read in {line.unit.text}")
        except SpellingError as error:
            scope.report(error.message, line.unit.span, error.help)
            return None
        unit = evolve(unit, written=written)
    for heading in () if line.unit_column else line.columns[0]:
        try:
            weigh(unit, [heading_remark(heading.path[-1].text)])
        except SpellingError as error:
            scope.report(f"in {plan.pattern}, {error.message}", heading.span, error.help)
    return unit


def drop_replaced(definition: Definition) -> None:
    """Drop the provisions that a `read` beats, so that a default never fills a gap in a file."""
    given = definition.provisions
    reads = [provision for provision in given if provision.read]
    definition.provisions = [p for p in given if not any(read.beats(p) for read in reads)]


def link_indexes_to_reads(program: Program) -> None:
    """Tell each input index which reads give its members. Replaced provisions must be gone."""
    live = {p.read for symbol in program.symbols.values() for p in symbol.provisions}
    for index in program.symbols.values():
        if isinstance(index, Index) and not index.provisions:
            keyed = [p for p in program.reads if any(key.index == index.name for key in p.keys)]
            # A read that has been replaced, such as last year's, adds no members.
            index.keyed_by = [plan for plan in keyed if plan in live or not plan.fills] or keyed


def redirect(program: Program, reads: Mapping[str, object]) -> None:
    """Apply `--read`: point statements at other files, or at Arrow tables."""
    plans = {plan.name: plan for plan in program.reads}
    for name, source in reads.items():
        if name not in plans:
            help = f"this case reads {listing(plans)}" if plans else "this case reads no files"
            raise wrong_call(f"there is no `read` called {name}", help)
        if isinstance(source, str | os.PathLike):
            plans[name].pattern, plans[name].folder = os.path.expanduser(source), Path.cwd()
        else:
            plans[name].table = source
