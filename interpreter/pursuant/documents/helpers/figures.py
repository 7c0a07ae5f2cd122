"""Single figures and facts about them: for a sentence, a table's cell or a test."""

from pursuant.diagnostics import Citation, RuleError, did_you_mean, fault
from pursuant.documents.draft import Markdown
from pursuant.documents.earlier import symbols_behind
from pursuant.documents.helpers.template_values import Amount, Printed, as_member
from pursuant.documents.paper import Paper, citations_behind, figure_text
from pursuant.documents.selection import Selection, members_of
from pursuant.program.program import programs_of
from pursuant.program.symbols import Index
from pursuant.results.display_value import Shown, Summary
from pursuant.results.figure import Cell
from pursuant.results.request import Target, evaluate_targets
from pursuant.values.cell_names import split_cell
from pursuant.values.members import folded


def select(paper: Paper, name: object, members: tuple[object, ...] = ()) -> Selection:
    return Selection.of(paper.run, name, [as_member(member) for member in members])


def figure(
    paper: Paper, cell: str, *members: object, decimals: int | None = None, unit: bool = True
) -> Printed:
    found = select(paper, cell, members).cell()
    return Printed(paper.figure(found, figure_text(found.shown, decimals, unit)))


def standard_error_of(cell: Cell) -> Shown:
    """A cell's sampling error, to two digits, since it is itself an estimate."""
    error = cell.sampling_error()
    if error.unknown:
        return Shown(f"unknown ({error.unknown})")
    return Shown(error.size and float(f"{error.size:.2g}"), cell.shown.unit, cell.shown.currency)


def standard_error(
    paper: Paper, cell: str, *members: object, decimals: int | None = None, unit: bool = True
) -> Printed:
    found = select(paper, cell, members).cell()
    return Printed(paper.figure(found, figure_text(standard_error_of(found), decimals, unit)))


def label(paper: Paper, name: str) -> str:
    symbol = paper.program.symbols.get(str(name)) or select(paper, name).definition
    return symbol.label or symbol.name


def unit(paper: Paper, name: str) -> str:
    return select(paper, name).unit


def citations_for(paper: Paper, name: object, members: tuple[object, ...] = ()) -> list[Citation]:
    """The citations of a cell, a definition, an index, a function or a clause's reference."""
    text = str(name)
    if clauses := [c for c in paper.citations if c.key and folded(str(c)) == folded(text)]:
        return clauses
    if " " in split_cell(text)[0]:
        help = did_you_mean(text, (str(c) for c in paper.citations if c.key), '"')
        raise fault(f"this case cites no clause {text}", None, help)
    symbol = paper.program.symbols.get(text)
    if symbol is None and text in paper.functions:
        found = [paper.functions[text].span.citation]
    elif isinstance(symbol, Index):
        found = [symbol.span.citation]
    elif (selection := select(paper, name, members)).axes:
        definition = selection.definition
        found = citations_behind(definition, definition.provisions)
    else:
        found = [paper.source_of(selection.cell())]
    return [citation for citation in dict.fromkeys(found) if citation]


def cite(paper: Paper, name: str, *members: object) -> Markdown:
    return paper.cite(*citations_for(paper, name, members))


def value(paper: Paper, cell: str, *members: object) -> Amount | bool | str | None:
    found = select(paper, cell, members).cell()
    shown = found.shown
    if isinstance(shown.content, Summary):
        help = "define its mean or a percentile in the rules, and test that"
        raise fault(f"{found.name} is uncertain, so it has no one value", None, help)
    plain = shown.plain
    if plain is None or isinstance(plain, bool | str):
        return plain
    return Amount(found.name, plain, shown.unit)


def has(paper: Paper, name: str, *members: object) -> bool:
    """False for an unknown name or a missing input. Any other error is raised."""
    try:
        if isinstance(paper.program.symbols.get(str(name)), Index):
            members_of(paper.run, str(name))
            return True
        selection = select(paper, name, members)
        target = selection.target
        cell = None if selection.axes else tuple(at for at in selection.fixed if at is not None)
        evaluate_targets(paper.run, [Target(target.run, target.definition, cell, target.prefix)])
    except RuleError as error:
        is_unknown = not any(problem.span or problem.places for problem in error.diagnostics)
        if is_unknown or is_missing_input(paper, error):
            return False
        raise
    return True


def is_missing_input(paper: Paper, error: RuleError) -> bool:
    """Whether the error is only about missing inputs. Those are located at the input's name."""
    symbols = (s for each in programs_of(paper.program) for s in each.symbols.values())
    inputs = {symbol.span for symbol in symbols if symbol.is_input}
    return all(problem.span in inputs for problem in error.diagnostics)


def uncertain(paper: Paper, name: str) -> bool:
    selection = select(paper, name)
    if selection.axes or not selection.definition.uncertain:
        return selection.definition.uncertain
    samples = selection.cell().samples
    return bool((samples != samples[0]).any())


def assumed(paper: Paper, cell: str, *members: object) -> bool:
    return paper.assumption_finder.is_assumed(
        paper.tracer.step(select(paper, cell, members).cell())
    )


def rests_on(paper: Paper, name: str, other: str) -> bool:
    """Whether the formulas in force lead from one figure to the other, in any cell."""
    target, wanted = select(paper, name).target, select(paper, other).definition
    behind = symbols_behind(target.run.program, [target.definition.name])
    return any(symbol is wanted for _, symbol in behind)


def members(paper: Paper, index: str) -> list[str]:
    *aliases, name = str(index).split(".")
    run = paper.run
    for alias in aliases:
        if alias not in run.program.cases:
            raise fault(f"there is no case called {alias}", None)
        run = run.case([alias])
    if not isinstance(run.program.symbols.get(name), Index):
        known = (key for key, symbol in run.program.symbols.items() if isinstance(symbol, Index))
        raise fault(f"there is no index called {index}", None, did_you_mean(name, known, '"'))
    return list(members_of(run, name).texts)
