"""Lays out a case's inputs as a form: by clause, with a grid for those that share their indexes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product

from attrs import Factory, define, evolve, frozen

from pursuant.diagnostics import Diagnostic, Span
from pursuant.evaluate.table import UNSET
from pursuant.program.program import Program, Requirement
from pursuant.program.symbols import Definition, Index, Symbol
from pursuant.program.traverse import names_in
from pursuant.values.cell_names import cell_name
from pursuant.values.timeline import Grain
from pursuant.values.types import FINANCIAL_YEAR, Boolean, Label, Quantity, Time, Type
from pursuant.values.unit_registry import currency_of
from pursuant.workbench.form.fields import Field, Fields, Place
from pursuant.workbench.form.labels import with_label
from pursuant.workbench.form.typed import NOT_DOLLARS

MOST_ROWS = 200
"""A grid with more shows its first rows, and the rest a page at a time."""
_PREVIEW_ROWS = 4
_MOST_COLUMNS = 5
_MOST_MEMBERS_ACROSS = 6


@frozen
class Note:
    severity: str
    text: str
    shown: str
    """The text, with the input's label for its name."""
    unusual: str = ""
    """The input's name, if a `reading` could confirm its value."""


@define
class Column:
    """An input; or, where its last index runs across a grid, one member of that."""

    name: str
    label: str
    unit: str
    across: tuple[str, ...] = ()
    is_amount: bool = False
    currency: str | None = None
    choices: Sequence[str] = ()
    has_gaps: bool = False
    is_in_doubt: bool = False
    """One of the block's notes is about it."""
    places: list[Place] = Factory(list)
    """Of all its cells, if only its first rows are shown."""


@define
class Row:
    keys: tuple[str, ...]
    fields: list[Field]


@define
class Block:
    """One input that has no index, or a grid."""

    indexes: tuple[str, ...]
    """Those that run down."""
    columns: list[Column]
    rows: list[Row]
    count: int = 0
    """Of all the rows, shown or not."""
    takes_rows: bool = False
    """One of `indexes` is an `input index`."""
    removable: tuple[str, ...] = ()
    """Those of `indexes` whose members can be removed here."""
    is_preview: bool = False
    is_index: bool = False
    notes: list[Note] = Factory(list)


@frozen
class Section:
    citation: str
    heading: str
    blocks: list[Block]


@frozen
class Form:
    sections: list[Section]
    sources: dict[str, str]
    """The title of each source, by its key."""
    key_types: Mapping[str, Type] = Factory(dict)
    """Of each index of times or numbers, whose members can be spelt in several ways."""


def lay_out(fields: Fields, problems: Sequence[Diagnostic]) -> Form:
    """Each of the `problems` that concerns an input is shown beside it."""
    by_clause: dict[tuple[str, str], list[Symbol]] = {}
    for symbol in fields.program.symbols.values():
        if symbol.is_input and not symbol.file.is_library:
            citation = symbol.span.citation
            key = (str(citation), citation.heading) if citation else ("", "No clause")
            by_clause.setdefault(key, []).append(symbol)
    sections = []
    for (clause, heading), symbols in by_clause.items():
        blocks = [_annotated(block, fields, problems) for block in _blocks(fields, symbols)]
        sections.append(Section(clause, heading, blocks))
    indexes = (each for each in fields.program.symbols.values() if isinstance(each, Index))
    types = {each.name: each.type for each in indexes if not isinstance(each.type, Label)}
    return Form(sections, dict(fields.program.documents), types)


def _blocks(fields: Fields, symbols: list[Symbol]) -> Iterator[Block]:
    grids: dict[tuple[str, ...], list[Definition]] = {}
    for symbol in symbols:
        if isinstance(symbol, Index):
            field = fields.of_index(symbol)
            members = fields.givens.members(symbol.name)
            count = f"{len(members):,} in all" if members else ""
            column = Column(symbol.name, symbol.label or symbol.name, count)
            column.has_gaps = field.state == "missing"
            yield Block((), [column], [Row((), [field])], is_index=True)
        elif isinstance(symbol, Definition) and symbol.indexes:
            grids.setdefault(symbol.indexes, []).append(symbol)
        elif isinstance(symbol, Definition):
            rows = [Row((), [field]) for field in fields.of_versions(symbol)]
            has_gaps = any(row.fields[0].state == "missing" for row in rows)
            yield Block((), [evolve(_column(fields, symbol), has_gaps=has_gaps)], rows)
    for definitions in grids.values():
        yield from _grids(fields, definitions)


def _column(fields: Fields, definition: Definition, across: tuple[str, ...] = ()) -> Column:
    unit, currency, type = fields.unit(definition), fields.program.currency, definition.type
    if currency not in (None, *NOT_DOLLARS) and unit.partition("/")[0] == currency:
        unit = "$" + unit.removeprefix(currency or "")
    column = Column(definition.name, definition.label or definition.name, unit, across)
    column.is_amount = isinstance(type, Quantity) and type != FINANCIAL_YEAR
    column.currency = currency_of(type.unit) if isinstance(type, Quantity) else None
    if isinstance(type, Boolean):
        column.choices = "true", "false"
    elif isinstance(type, Time) and not definition.member_of:
        column.unit = "date" if type.grain is Grain.DAY else type.grain.value
    elif definition.member_of and (members := fields.givens.members(definition.member_of)):
        column.choices = members.texts if len(members) <= MOST_ROWS else ()
    return column


def _grids(fields: Fields, definitions: list[Definition]) -> Iterator[Block]:
    program, names = fields.program, definitions[0].indexes
    indexes = [fields.givens.members(name) for name in names]
    last, across = indexes[-1], [tuple[str, ...]()]
    is_fixed = isinstance(last and last.type, Label) and not program.index(names[-1]).is_input
    if len(names) > 1 and last and is_fixed and len(last) <= _MOST_MEMBERS_ACROSS:
        names, across = names[:-1], [(text,) for text in last.texts]
    is_known = None not in indexes
    sizes = [len(each) if each and is_known else 0 for each in indexes[: len(names)]]
    count = math.prod(sizes)
    cells = list(islice(product(*map(range, sizes)), _PREVIEW_ROWS if count > MOST_ROWS else None))
    # A curve needs the room of several numbers.
    width = 2 if any(each.uncertain for each in definitions) else _MOST_COLUMNS
    together = 1 if across[0] else width
    for group in (definitions[at : at + together] for at in range(0, len(definitions), together)):
        block = Block(names, [], [], count, is_preview=count > MOST_ROWS)
        block.takes_rows = not block.is_preview and any(program.index(n).is_input for n in names)
        block.removable = tuple(
            n for n in names if block.takes_rows and _is_written(program.index(n))
        )
        for definition, (position, members) in product(group, enumerate(across)):
            column = _column(fields, definition, members)
            block.columns.append(column)
            column.has_gaps = not is_known
            if is_known:
                _fill(block, fields, definition, cells, (position,) * len(members))
        yield block


def _is_written(index: Index) -> bool:
    """Whether the case gives its members in rule text, and not in a data file."""
    return index.is_input and not index.keyed_by


def _fill(
    block: Block,
    fields: Fields,
    definition: Definition,
    cells: list[tuple[int, ...]],
    across: tuple[int, ...],
) -> None:
    """Add the fields of the block's last column."""
    column, numbers = block.columns[-1], fields.givens.numbers(definition)
    numbers = numbers[..., across[0]] if across else numbers
    for number, cell in enumerate(cells):
        field = fields.of_cell(definition, (*cell, *across), fields.program.date)
        if number == len(block.rows):
            block.rows.append(Row(field.members[: len(cell)], []))
        block.rows[number].fields.append(
            evolve(field, is_locked=field.is_locked or block.is_preview)
        )
        column.has_gaps |= field.state == "missing"
    if block.is_preview:
        column.has_gaps |= bool((numbers == UNSET).any())
        places = (fields.place(provision) for provision in definition.provisions)
        column.places = list(
            {(each.file, each.citation, each.data_file): each for each in places}.values()
        )


def _annotated(block: Block, fields: Fields, problems: Sequence[Diagnostic]) -> Block:
    for name in dict.fromkeys(column.name for column in block.columns):
        symbol = fields.program.symbols[name]
        for problem in (each for each in problems if _concerns(each, symbol, fields)):
            text = problem.message + "".join(f" ({place})" for place in problem.places[:1])
            shown = with_label(text, name, symbol.label or name)
            note = Note(problem.severity, text, shown, name if is_unusual(problem) else "")
            if note not in block.notes:
                block.notes.append(note)
            for column in block.columns:
                column.is_in_doubt |= column.name == name
            for row in block.rows:
                row.fields = [_flagged(field, name, problem) for field in row.fields]
    return block


def is_unusual(problem: Diagnostic) -> bool:
    """Whether it is a guard's warning that a `reading` would answer."""
    return problem.severity == "warning" and "add a `reading`" in (problem.help or "")


def _flagged(field: Field, name: str, problem: Diagnostic) -> Field:
    is_named = not field.members or cell_name(name, field.members) in problem.message
    if field.name != name or not is_named or field.state in ("missing", "error") or field.period:
        return field
    return evolve(field, state="error" if problem.severity == "error" else "warning")


def _concerns(problem: Diagnostic, symbol: Symbol, fields: Fields) -> bool:
    """Whether it points at the input, at what gives it a value, or at a `require` of it alone."""
    spans = [symbol.span, *(provision.span for provision in symbol.provisions)]
    spans += (each.statement.span for each in requirements_of(fields.program, symbol.name))
    return any(is_within(problem.span, span) for span in spans)


def requirements_of(program: Program, name: str) -> list[Requirement]:
    """Those that read no other figure."""
    indexes = {each.name for each in program.symbols.values() if isinstance(each, Index)}
    return [each for each in program.requirements if {*names_in(*each.parts)} - indexes == {name}]


def is_within(inner: Span | None, outer: Span) -> bool:
    """Paths are compared, since a span that has been to the page and back has another Source."""
    is_same_file = inner is not None and inner.source.path == outer.source.path
    return inner is not None and is_same_file and outer.start <= inner.start < outer.end
