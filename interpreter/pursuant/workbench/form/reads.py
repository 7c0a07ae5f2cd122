"""Turns what `inspect` proposes for a data file into a `read` of the case's own inputs."""

import re
from collections.abc import Mapping, Sequence

from attrs import Factory, frozen

from pursuant.diagnostics import Source, listing
from pursuant.inspection.findings import Choice, Decision, FoundTable, Placing
from pursuant.program.column_units import split_heading
from pursuant.program.program import Program
from pursuant.program.symbols import Index, Origin, Symbol
from pursuant.syntax import nodes
from pursuant.syntax.formatter.layout import format_source
from pursuant.syntax.parser import parse_file
from pursuant.values.cell_names import quote_text
from pursuant.values.parse_cells import SpellingError
from pursuant.values.timeline import Grain
from pursuant.values.types import Time
from pursuant.workbench.form.changes import Writer
from pursuant.workbench.form.citing import Cite
from pursuant.workbench.form.given import Givens


def _option(topic: str, question: str, meanings: Mapping[str, str]) -> Decision:
    """Its first choice, which is assumed, adds no line."""
    meanings = {"": "an error: show me the first", **meanings}
    choices = tuple(Choice(*each) for each in meanings.items())
    return Decision(topic, question, choices, Placing.OPTION, is_assumed=True)


_GAPS = _option(
    "gaps",
    "What does an empty cell, or a row that is not in the file, mean?",
    {"missing: none": "it does not apply", "missing: 0": "zero"},
)
MISFITS = (
    _GAPS,
    _option(
        "others",
        "What is a row for something that the case does not list?",
        {'others: "skip"': "not wanted: leave it out"},
    ),
    _option(
        "off_grid",
        "What is a row that falls between the case’s times?",
        {'off_grid: "skip"': "not wanted: leave it out"},
    ),
)
"""The ways in which a file may not fit the case's indexes, which `inspect` cannot know of."""


@frozen
class Offer:
    """A column of the file; or the columns that make a key; or the headings that run across."""

    name: str
    """As `inspect` names it."""
    heading: str
    is_key: bool
    holds: str
    unit: str
    """As the file states it, or empty."""
    guess: str
    """The case's input or index that it seems to be, or empty."""


@frozen
class Target:
    name: str
    label: str
    unit: str
    indexes: tuple[str, ...] | None
    """None for an index."""


@frozen
class Finding:
    """One table of the file."""

    table: FoundTable
    offers: list[Offer]
    decisions: list[Decision]


@frozen
class Answers:
    feeds: Mapping[str, str]
    """The input or index for each offer that is used, by the offer's name."""
    lines: Sequence[str | None] = ()
    """The line that is chosen for each decision."""
    only: Mapping[str, str] = Factory(dict)
    """For a key that feeds no index, the one label whose rows are read."""


def targets_of(program: Program) -> list[Target]:
    inputs = [each for each in program.definitions if each.is_input]
    names = dict.fromkeys(name for each in inputs for name in each.indexes)
    return [
        *(Target(name, program.index(name).label or name, "", None) for name in names),
        *(Target(each.name, each.label or each.name, each.unit, each.indexes) for each in inputs),
    ]


def find(program: Program, table: FoundTable) -> Finding:
    """Match a table with the case. A question that the rulebook settles is not asked."""
    offers = _match_inputs(program, table)
    decisions = [
        each
        for each in table.decisions
        if each.placing is Placing.OPTION
        or each.topic in ("percent", "total")
        or (each.topic == "timezone" and program.zone is None)
    ]
    has_gaps = any(_is_gaps_line(line) for read in _reads(table) for line in read.lines)
    return Finding(table, offers, [*decisions, *[_GAPS] * has_gaps])


def misfit_behind(help: str) -> Decision | None:
    """The question whose answer is the line that an error's help says to add."""
    return next((each for each in MISFITS if f"add the line {each.choices[1].line}" in help), None)


def _match_inputs(program: Program, table: FoundTable) -> list[Offer]:
    columns = (line for read in _reads(table) for line in read.lines)
    named = {line.name.text for line in columns if isinstance(line, nodes.ReadColumn)}
    inputs = [each for each in program.definitions if each.is_input]
    offers = []
    for series in table.series:
        if series.name in named and not any(key.name == series.name for key in table.keys):
            fitting = [each for each in inputs if len(each.indexes) <= len(table.keys)]
            guess = _guess(program, fitting, [series.heading])
            holds = f"{series.kind}, such as {series.example}"
            offers.append(
                Offer(series.name, series.heading, False, holds, series.unit or "", guess)
            )
    wanted = [program.definition(each.guess).indexes for each in offers if each.guess]
    indexes = [program.index(name) for name in dict.fromkeys(sum(wanted, ()))]
    keys = []
    for key in table.keys:
        alike = [each for each in indexes if _is_alike(each, key.step)]
        guess = _guess(program, indexes, [key.name, *key.headings])
        guess = guess or (alike[0].name if len(alike) == 1 else "")
        heading = listing([*key.headings, *["the headings"] * key.is_across])
        holds = f"{key.first} to {key.last}" if key.step else f"{key.count:,}, such as {key.first}"
        if key.step and any(each.topic == "dates" for each in table.decisions):
            holds = "dates, as you answer below"
        keys.append(Offer(key.name, heading, True, holds, "", guess))
    return [*keys, *offers]


def _is_alike(index: Index, step: str | None) -> bool:
    if not isinstance(index.type, Time):
        return step is None
    return bool(step) and (step == f"{index.type.grain.value}s" or (
        index.type.grain is Grain.INSTANT and (step or " ")[0].isdigit()
    ))  # fmt: skip


def _guess(program: Program, symbols: Sequence[Symbol], headings: Sequence[str]) -> str:
    """The one symbol that has this name or label, or that a `read` takes from this heading."""

    def key(text: str) -> str:
        return re.sub(r"[\W_]", "", split_heading(text)[0].casefold())

    read_from: dict[str, list[str]] = {}
    for fill in (fill for plan in program.reads for fill in plan.fills):
        read_from.setdefault(fill.name, []).extend(fill.column.headings)
    found = [
        each.name
        for each in symbols
        if {*map(key, headings)}
        & {*map(key, [each.name, each.label or each.name, *read_from.get(each.name, [])])}
    ]
    return found[0] if len(found) == 1 else ""


def write_read(
    writer: Writer, givens: Givens, finding: Finding, answers: Answers, cite: Cite
) -> list[str]:
    """Add the statements in place of any that the case's file has for those inputs.

    Returns the names of the inputs. Raises SpellingError if the answers are not complete.
    """
    program, feeds = givens.program, {old: new for old, new in answers.feeds.items() if new}
    keys = [offer.name for offer in finding.offers if offer.is_key]
    inputs = [new for old, new in feeds.items() if old not in keys]
    if not inputs:
        raise SpellingError("choose the input that a column feeds")
    open_keys = {*keys} - {*feeds, *answers.only}
    if unmatched := [each.heading for each in finding.offers if each.name in open_keys]:
        raise SpellingError(f"choose the index for {listing(unmatched)}")
    if twice := [name for name in inputs if inputs.count(name) > 1]:
        raise SpellingError(f"two columns feed {twice[0]}")
    chosen = list(zip(finding.decisions, answers.lines, strict=True))
    if open_ := [decision.question for decision, line in chosen if line is None]:
        raise SpellingError(f"answer this first: {open_[0]}")
    edits = writer.edits(program.root)
    taken = {plan.name for plan in program.reads}
    for decision, line in chosen:
        if line and decision.placing is Placing.STATEMENT and line.split()[1] not in answers.only:
            edits.add(cite, _renamed(line, feeds))
    for read in _reads(finding.table):
        if lines := _lines(read, feeds, answers.only, keys, chosen):
            names = (read.name.text + f"_{n}" * (n > 1) for n in range(1, len(taken) + 2))
            taken.add(name := next(each for each in names if each not in taken))
            text = "\n  ".join([f"read {name} from {quote_text(read.path.text)}", *lines])
            # A file that was untidy is not formatted as a whole.
            edits.add(cite, format_source(Source("", text)).rstrip())
    _remove_rivals(writer, givens, inputs)
    return inputs


def _lines(
    read: nodes.Read,
    feeds: Mapping[str, str],
    only: Mapping[str, str],
    keys: Sequence[str],
    chosen: Sequence[tuple[Decision, str | None]],
) -> list[str]:
    """Empty if none of the statement's inputs is used."""
    asked = {c.line for d, _ in chosen if d.placing is Placing.OPTION for c in d.choices}
    replacements = {
        line.split()[0]: line for d, line in chosen if line and d.placing is Placing.REPLACEMENT
    }
    lines, has_input = [], False
    for line in read.lines:
        name, text = line.name.text, line.span.text
        if isinstance(line, nodes.ReadOption):
            lines += [] if text in asked else [_renamed(text, feeds)]
        elif name in feeds:
            lines.append(feeds[name] + replacements.get(name, text).removeprefix(name))
            has_input |= name not in keys
    lines += (
        f"only: {line.span.text.partition('=')[2].strip()} = {quote_text(only[line.name.text])}"
        for line in read.lines
        if line.name.text in only
    )
    lines += (line for d, line in chosen if line and d.placing is Placing.OPTION)
    return lines if has_input else []


def _renamed(line: str, feeds: Mapping[str, str]) -> str:
    """The lines that name an index are `across: Index` and `set Index = …`."""
    return re.sub(r"^(across: |set )(\w+)", lambda m: m[1] + feeds.get(m[2], m[2]), line)


def _remove_rivals(writer: Writer, givens: Givens, inputs: Sequence[str]) -> None:
    """A file cannot give a cell twice."""
    root = givens.program.root
    for plan in givens.program.reads:
        names = {fill.name for fill in plan.fills}
        if plan.span.source is root.source and names & {*inputs}:
            lines = [line for line in plan.statement.lines if line.name.text in inputs]
            for node in [plan.statement] if names <= {*inputs} else lines:
                writer.edits(root).remove(node)
    for definition in map(givens.program.definition, inputs):
        for provision in (each for each in definition.provisions if each.file is root):
            if provision.origin is Origin.TABLE:
                givens.table_of(provision).replace(provision.span, "")
            elif provision.origin is Origin.SET:
                writer.edits(root).remove(givens.statement_of(provision))


def _reads(table: FoundTable) -> list[nodes.Read]:
    statements = parse_file(Source("", table.statements or "")).statements
    return [each for each in statements if isinstance(each, nodes.Read)]


def _is_gaps_line(line: nodes.ReadColumn | nodes.ReadOption) -> bool:
    return isinstance(line, nodes.ReadOption) and line.name.text == "missing"
