"""The form of a case's inputs, and the edits that save changes to it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from attrs import Factory, evolve, frozen

from pursuant.diagnostics import Diagnostic, RuleError, fault
from pursuant.documents.earlier import EarlierCase
from pursuant.evaluate.run import Run
from pursuant.files.disk import is_bundled
from pursuant.program.program import programs_of
from pursuant.program.symbols import Definition, RuleFile
from pursuant.results.guards import apply_guards
from pursuant.results.request import check_requirement
from pursuant.syntax import nodes
from pursuant.values.parse_cells import SpellingError
from pursuant.workbench.folder.catalogue import files_of_other_cases
from pursuant.workbench.folder.copied import copied_values
from pursuant.workbench.folder.folder import Edit, Folder, tidied
from pursuant.workbench.form.changes import Change, Writer
from pursuant.workbench.form.citing import Cite
from pursuant.workbench.form.fields import Field, Fields
from pursuant.workbench.form.given import Givens
from pursuant.workbench.form.layout import Form, is_within, lay_out, requirements_of
from pursuant.workbench.form.splices import NO_CHANGE, NewText
from pursuant.workbench.form.typed import parse_body, parse_value
from pursuant.workbench.hints import hint_for
from pursuant.workbench.work.desk import Desk, Version

TRIAL = Cite(None, heading="A trial.")


@frozen
class Written:
    """The edits to save, or else why each change that is at fault is refused, by its position."""

    edits: list[Edit] = Factory(list)
    refusals: dict[int, str] = Factory(dict)


def make_form(desk: Desk, version: Version, errors: Sequence[Diagnostic] = ()) -> Form:
    """`errors` are those of the headline figures."""
    run = desk.run(version)
    names = [name for name in run.program.guards if run.program.symbols[name].is_input]
    impossible = _guard(run, names)
    found = [*errors, *impossible, *run.notes, *run.program.slips]
    fields = Fields(Givens(run), copied_values(run.program, desk.library(desk.files_of(version))))
    return lay_out(fields, [each for each in found if each.severity != "note"])


def write_changes(
    desk: Desk, version: Version, changes: Sequence[Change], cite: Cite | None
) -> Written:
    """With no `cite`, each value keeps its citation. One refusal stops them all."""
    run = desk.run(version)
    texts, refusals = _rewrite(run, own_files(desk, run), changes, cite)
    if refusals:
        return Written(refusals=refusals)
    edits = edits_of(texts)
    try:
        trial = desk.run(with_edits(version, edits))
    except RuleError:
        return Written(refusals=_blame(desk, version, texts))
    refusals = _impossible(trial, changes)
    return Written([] if refusals else edits, refusals)


def try_changes(desk: Desk, version: Version, changes: Sequence[Change]) -> dict[int, str]:
    """The refusals, before the user is asked for a citation."""
    return write_changes(desk, version, changes, TRIAL).refusals


def preview_change(desk: Desk, version: Version, change: Change) -> Field | str:
    """The field as it would be, or why the change would be refused."""
    written = write_changes(desk, version, [evolve(change, was=None)], TRIAL)
    if written.refusals:
        return written.refusals[0]
    fields = Fields(Givens(desk.run(with_edits(version, written.edits))))
    definition = fields.program.definition(change.name)
    cell = fields.givens.cell(definition, change.members)
    if cell is None:
        return "this row is not in the case"
    field = fields.of_cell(definition, cell, change.day)
    try:
        fields.run.require(change.name, cell)
    except RuleError as error:
        return in_words(error.diagnostics[0])
    return field


def move_distribution(desk: Desk, version: Version, change: Change, amount: str) -> str:
    """The field's formula with an amount added, which is typed as a value of that input is."""
    fields = Fields(Givens(desk.run(version)))
    definition = fields.program.definition(change.name)
    try:
        added = parse_value(definition, amount, fields.unit(definition), fields.program.currency)
        formula = parse_body(change.text)
    except SpellingError as error:
        raise fault(error.message, None, error.help) from None
    if added.unit is None:
        raise fault("the amount must be a number", None)
    old = formula.span.text if isinstance(formula, nodes.Call) else f"({formula.span.text})"
    sign = "-" if added.formula.startswith("-") else "+"
    return f"{change.text[0]} {old} {sign} {added.formula.lstrip('+-')}"


def own_files(desk: Desk, run: Run) -> list[RuleFile]:
    """The case's file, and those that it uses whose editing can change no other case."""
    program, folder = run.program, Folder(desk.files.root)
    case = program.root.source.path
    assert case is not None
    shared: set[Path | None] = {*files_of_other_cases(desk.files, case)}
    shared.update(file.source.path for other in programs_of(program)[1:] for file in other.files)
    earlier = EarlierCase.of(program).files

    def is_own(file: RuleFile) -> bool:
        path = file.source.path
        is_writable = path and not is_bundled(path) and not folder.why_read_only(path)
        return bool(is_writable) and path not in shared and file not in earlier

    return [file for file in program.files if file is program.root or is_own(file)]


def edits_of(texts: dict[RuleFile, NewText]) -> list[Edit]:
    return [
        Edit(file.source.path, file.source.text, tidied(file.source.text, new.text))
        for file, new in texts.items()
        if file.source.path
    ]


def with_edits(version: Version, edits: Sequence[Edit]) -> Version:
    contents = {e.path: e.new.encode() if isinstance(e.new, str) else e.new for e in edits}
    return Version(version.path, {**version.contents, **contents})


def in_words(problem: Diagnostic | SpellingError) -> str:
    """A message and its help, as the form shows them."""
    help = hint_for(problem).partition("\n")[0]
    return f"{problem.message}; {help}" if help else problem.message


def _rewrite(
    run: Run, own: list[RuleFile], changes: Sequence[Change], cite: Cite | None
) -> tuple[dict[RuleFile, NewText], dict[int, str]]:
    writer, refusals = Writer(Fields(Givens(run)), own, cite), {}
    for number, change in enumerate(changes):
        try:
            writer.take(number, change)
        except SpellingError as error:
            refusals[number] = in_words(error)
    return {} if refusals else writer.finish(), refusals


def _blame(desk: Desk, version: Version, texts: dict[RuleFile, NewText]) -> dict[int, str]:
    """Check the text before it is tidied, where each change's place is known."""
    by_path = {file.source.path: new for file, new in texts.items() if file.source.path}
    refusals: dict[int, str] = {}
    try:
        desk.run(with_edits(version, [Edit(path, None, new.text) for path, new in by_path.items()]))
    except RuleError as error:
        for problem in error.diagnostics:
            spans = [problem.span, *(mark.span for mark in problem.marks)]
            numbers = (
                by_path[span.source.path].change_at(span.start)
                for span in spans
                if span and span.source.path in by_path
            )
            number = next((each for each in numbers if each is not None and each != NO_CHANGE), 0)
            refusals.setdefault(number, in_words(problem))
    return refusals or {0: "this cannot be written as a rule"}


def _guard(run: Run, names: Sequence[str]) -> list[Diagnostic]:
    """The errors of these inputs' guards. Their warnings become the run's notes."""
    errors: list[Diagnostic] = []
    # The form must not wait for a solver. The headline figures apply those guards.
    for name in (each for each in names if not run.program.symbols[each].optimised):
        try:
            apply_guards(run, [name])
        except RuleError as error:
            errors += error.diagnostics
    return errors


def _impossible(run: Run, changes: Sequence[Change]) -> dict[int, str]:
    """The changes whose own value fails a guard, or a `require` that reads nothing else."""
    givens, refusals = Givens(run), {}
    names = list(dict.fromkeys(change.name for change in changes))
    errors, unmet = _guard(run, names), {name: list(_unmet(run, name)) for name in names}
    for number, change in enumerate(changes):
        definition = run.program.symbols[change.name]
        if not isinstance(definition, Definition) or not change.text.strip():
            continue
        cell = givens.cell(definition, change.members)
        given = None if cell is None else givens.of(definition, cell, change.day)
        own = [each for each in errors if given and is_within(each.span, given.provision.span)]
        # The help of a requirement over an index lists the members that fail it.
        own += (e for e in unmet[change.name] if all(m in (e.help or m) for m in change.members))
        if own:
            refusals[number] = own[0].message
    return refusals


def _unmet(run: Run, name: str) -> Iterator[Diagnostic]:
    for requirement in requirements_of(run.program, name):
        try:
            check_requirement(run, requirement)
        except RuleError as error:
            yield from (e for e in error.diagnostics if e.span == requirement.condition.span)
