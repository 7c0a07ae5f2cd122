"""A figure's waterfall between two cases, and its tornado: each as a chart and as rows of text."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

from attrs import evolve, frozen

from pursuant.comparison.attribution import Change, RoundedDifference, diff
from pursuant.diagnostics import Diagnostic, counted, listing
from pursuant.documents.charts import kinds, waterfall
from pursuant.documents.charts.canvas import Drawing, draw_image, inline_svg
from pursuant.documents.draft import Draft
from pursuant.documents.helpers.charts import with_unit
from pursuant.documents.helpers.tornado import input_label
from pursuant.documents.helpers.wording import select_literal
from pursuant.documents.paper import Paper, figure_text, unit_text
from pursuant.evaluate.run import Run
from pursuant.preview.changed_figures import Snapshot, has_moved
from pursuant.results.display_value import Summary
from pursuant.results.request import LONG_TABLE, evaluate_cell
from pursuant.results.verdicts import judge_all
from pursuant.syntax import nodes
from pursuant.values.display import gap_in_words
from pursuant.workbench.folder import catalogue
from pursuant.workbench.jobs.finder import clause_name
from pursuant.workbench.jobs.second_look import expectations_due
from pursuant.workbench.work.desk import Desk, Version

_MAX_BARS = 12
_MAX_CELLS = 4
_bundled_rulebooks = cache(catalogue.bundled_rulebooks)


@frozen
class Chart:
    title: str
    svg: str
    """Empty if there is nothing to draw."""
    rows: list[tuple[str, ...]]
    notes: list[str]
    problems: list[Diagnostic]


def list_cases(desk: Desk, template: Path | None = None) -> list[Path]:
    """The folder's cases and records, and then the bundled ones with a template of this name."""
    files = desk.files
    own = [each.path for each in catalogue.find_cases(files, files.root)]
    bundled = [each.path for rulebook in _bundled_rulebooks(files) for each in rulebook.cases]
    if template:
        bundled = [path for path in bundled if path.with_name(template.name).exists()]
    return [*own, *catalogue.find_records(files), *bundled]


def chart_waterfall(
    desk: Desk, old: Version, new: Version, name: str, ends: tuple[str, str]
) -> Chart:
    """A row has the step, what differs, the clause, the change and the figure after it."""
    runs = desk.run(old), desk.run(new)
    difference = diff(*runs, name)
    difference = evolve(difference, steps=tuple(_with_label(runs, s) for s in difference.steps))
    printed = RoundedDifference.of(difference)
    amounts = list(map(printed.amount, printed.values))
    rows: list[tuple[str, ...]] = [(ends[0], "", "", "", amounts[0])]
    for step, change, amount in zip(difference.steps, printed.changes, amounts[1:], strict=True):
        clause = clause_name(step.citation) if step.citation else ""
        detail = _values_in_words(runs, step.name, step.detail)
        rows.append((step.label or step.name, detail, clause, printed.signed(change), amount))
    whole = printed.signed(printed.values[-1] - printed.values[0])
    rows.append((ends[1], "", "", whole, amounts[-1]))
    notes = [] if difference.steps else ["Nothing that this figure rests on differs."]
    if difference.steps and not any(printed.changes):
        notes.append("What differs does not move this figure, or too little to show once rounded.")
    elif len(difference.steps) > 1:
        notes.append("The changes are made in turn, so a step’s size can depend on those above it.")
    slack = Fraction(1, 2 * 10**printed.decimals)
    pairs = zip(difference.steps, printed.changes, strict=True)
    if any(abs(step.exact - change) > slack for step, change in pairs):
        notes.append("Each change is between the figures as rounded here, so that they add up.")
    if old.path != new.path and not runs[0].program.record:
        if published := _published(runs[0], name):
            rows[0] = (ends[0], *published, "", amounts[0])
        else:
            notes.append("The first figure is worked out afresh, and may not be the one published.")
    notes += [f"The figure is {words}." for words in waterfall.provisos(difference)]
    for words, names in (
        (f"Figures that only “{ends[1]}” has", difference.added),
        (f"Figures that only “{ends[0]}” has", difference.removed),
        ("Different, but with no bearing on this figure", difference.unrelated),
    ):
        labels = [_label(runs, each) for each in names]
        notes += [f"{words}: {listing(labels, most=4)}."] if names else []
    cited = evolve(difference, steps=tuple(_cite_amendment(s, runs[1]) for s in difference.steps))
    draw = partial(waterfall.draw, difference=cited, ends=ends, decimals=None)
    svg = _svg(draw, waterfall.height_of(difference), "Waterfall") if any(printed.changes) else ""
    return Chart(evaluate_cell(runs[1], name).title, svg, rows, notes, [])


def _values_in_words(runs: Sequence[Run], name: str, detail: str) -> str:
    """Where `diff` only counts a few cells, or marks a mean with ~, give the old and new values."""
    is_terse = detail.endswith(" cells differ") or detail.startswith("~")
    if not is_terse or any(name not in run.program.symbols for run in runs):
        return detail
    old, new = (Snapshot(run, {name: run.program.definition(name)}) for run in runs)
    if max(old.size(name), new.size(name)) > LONG_TABLE:
        return detail
    before, after, lines = old.cells(name), new.cells(name), []
    for members in after | before:
        ends = old.shown(name, before.get(members)), new.shown(name, after.get(members))
        if has_moved(*ends):
            values = " → ".join(each.text() if each else "no value" for each in ends)
            lines.append(f"{', '.join(members)}: {values}" if members else values)
    return "\n".join(lines) if 0 < len(lines) <= _MAX_CELLS else detail


def _with_label(runs: Sequence[Run], step: Change) -> Change:
    """`diff` names changes that must be made together by their names, joined with +."""
    if step.label or "+" not in step.name or "[" in step.name:
        return step
    return evolve(step, label=listing(_label(runs, name) for name in step.name.split("+")))


def _published(run: Run, name: str) -> tuple[str, str] | None:
    """Words on the figure's published value, and their clause, if an `expect` gives one."""
    cell, paper = evaluate_cell(run, name), Paper(run, Draft("html"))
    for expectation in expectations_due(paper):
        selection = select_literal(paper, expectation.statement.actual)
        if not selection or selection.axes:
            continue
        # One that compares the figure with a formula is a cross-check, and nothing was published.
        is_published = nodes.is_written_value(expectation.statement.published)
        if is_published and selection.cell().name == cell.name:
            [verdict] = judge_all(run, [expectation])
            amount = verdict.published.partition(" within ")[0]
            return f"Worked out afresh. Published: {amount}", verdict.clause or ""
    return None


def _cite_amendment(step: Change, new: Run) -> Change:
    """The chart may be shown without its table, so an amendment's bar names the clause."""
    symbol = new.program.symbols.get(step.name)
    clauses = [each.span.citation for each in symbol.provisions if each.amends] if symbol else []
    if not step.citation or step.citation.is_assumption or step.citation not in clauses:
        return step
    return evolve(step, label=f"{step.label or step.name}, as amended by {step.citation}")


def _label(runs: Sequence[Run], name: str) -> str:
    symbols = (run.program.symbols.get(name) for run in runs)
    return next((each.label for each in symbols if each and each.label), name)


def chart_tornado(desk: Desk, version: Version, name: str, by: str) -> Chart:
    """A row has the input, the lowest and highest figures that it gives, and their difference."""
    from pursuant.sweep.tornado import tornado_in_document  # Slow to import.

    def report(done: int, total: int) -> None:
        desk.progress(f"Moving each input ({done} of {total})")

    def amount(value: float) -> str:
        return figure_text(
            evolve(cell.shown, content=Fraction(value) if isinstance(value, int) else value)
        )

    run = desk.run(version)
    cell = evaluate_cell(run, name)
    tornado = tornado_in_document(run, cell.name, [], by, report)
    moving = [bar for bar in tornado.bars if bar.swing]
    labels = [input_label(run.program, bar.input) for bar in moving]
    rows: list[tuple[str, ...]] = [
        (label, amount(bar.lowest.value), amount(bar.highest.value), amount(bar.swing))
        for label, bar in zip(labels, moving, strict=True)
    ]
    notes = []
    if len(moving) > _MAX_BARS:
        notes.append(f"The chart has the {_MAX_BARS} inputs that move it most.")
    if idle := [bar.input for bar in tornado.bars if bar.is_whole and not bar.swing]:
        names = listing(input_label(run.program, each) for each in idle)
        notes.append(f"It is not moved by {counted(len(idle), 'input')}: {names}.")
    points = [tornado.base, *(point for bar in moving for point in (bar.lowest, bar.highest))]
    if gap := max(point.optimality_gap or 0 for point in points):
        notes.append(f"The figures are {gap_in_words(gap)}.")
    problems = [
        evolve(first, message=f"{scenario} is left out: {first.message}", severity="warning")
        for scenario, (first, *_) in tornado.failures.items()
    ]
    axis = cell.title + ", mean" * isinstance(cell.shown.content, Summary)
    draw = partial(
        kinds.tornado,
        bars=moving[:_MAX_BARS],
        labels=labels[:_MAX_BARS],
        base=(f"This case: {figure_text(cell.shown)}", tornado.base.value),
        title=with_unit(axis, unit_text(cell.shown.unit, cell.shown.currency)),
    )
    svg = _svg(draw, 1.1 + 0.27 * min(len(moving), _MAX_BARS), "Tornado") if moving else ""
    return Chart(cell.title, svg, rows, notes, problems)


def _svg(drawing: Drawing, height: float, kind: str) -> str:
    image = draw_image(drawing, height, "svg", kind).decode()
    return inline_svg(image, f"{kind} chart. The table with it has the same figures.")
