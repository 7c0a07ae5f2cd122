"""Charts of figures. These choose the numbers, and `documents.charts.kinds` draws them."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from pursuant.diagnostics import fault, listing
from pursuant.documents.charts import kinds
from pursuant.documents.charts.kinds import Series
from pursuant.documents.draft import Markdown
from pursuant.documents.paper import Paper, figure_text
from pursuant.documents.selection import Grid, Only, Selection
from pursuant.results.display_value import Summary
from pursuant.results.figure import Cell
from pursuant.values import numbers
from pursuant.values.numbers import Array
from pursuant.values.types import Label, Quantity

_MOST_LINES = 16
_MOST_SERIES_OF_BARS = 8
_MOST_BARS = 60


def shared_unit(selections: Sequence[Selection]) -> str:
    definitions = [selection.definition for selection in selections]
    for definition in definitions:
        if not isinstance(definition.type, Quantity):
            raise fault(f"{definition.name} is not a number, so it cannot be charted", None)
    units = dict.fromkeys(definition.unit for definition in definitions)
    if len(units) > 1:
        named = listing(unit or "plain numbers" for unit in units)
        raise fault(f"a chart has one unit, and these are in {named}", None, "draw one for each")
    return selections[0].unit


def with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if title and unit else title or unit


def _plotted_value(cell: Cell) -> float:
    number = cell.shown.number
    return math.nan if number is None else float(number)


def _plotted_values(cells: Iterable[Cell]) -> Array:
    return np.array([_plotted_value(cell) for cell in cells])


def caption_with_basis(
    paper: Paper, words: object, cells: Sequence[Cell], grid: Grid | None = None
) -> str:
    """A chart's caption, followed by its marks, its fixed members and its clauses."""
    basis = paper.draft.fill(paper.cite(*dict.fromkeys(cell.citation for cell in cells)), "text")
    facts = [f"{key}: {member}" for key, member in grid.picked.items()] if grid else []
    if grid and any(selection.definition.uncertain for selection in grid.selections):
        facts.append("means of the samples")
    return f"{words}{paper.marks_of(cells)} ({'; '.join([*facts, basis])})"


def distribution_chart(
    paper: Paper, cell: str, *, marks: Sequence[str] = (), caption: str | None = None
) -> Markdown:
    if isinstance(marks, str):
        marks = [marks]
    whole, *marked = (Selection.of(paper.run, name) for name in (cell, *marks))
    unit, found, type = shared_unit([whole, *marked]), whole.cell(), whole.definition.type
    if not isinstance(found.shown.content, Summary) or not isinstance(type, Quantity):
        help = f'test for that with {{% if uncertain("{whole.definition.name}") %}}'
        raise fault(f"{found.name} is not uncertain, so it has no distribution", None, help)
    samples = numbers.floats(found.samples) * float(type.unit.display_factor)
    lines = [
        (f"{each.title}: {figure_text(at.shown)}{paper.mark(at)}", _plotted_value(at))
        for each in marked
        if (at := each.cell()).shown.content is not None
    ]
    title = with_unit(whole.title, unit)
    words = caption_with_basis(paper, caption or whole.title, [found])
    return paper.chart(lambda axes: kinds.histogram(axes, samples, title, lines), words)


def _series(
    grid: Grid, along: str, titles: list[str], most: int
) -> tuple[list[Series], list[Cell], list[dict[str, str]]]:
    """The lines or sets of bars, all their cells, and each one's members on the other axes."""
    series: list[Series] = []
    cells, keys = [], []
    for selection, title in zip(grid.selections, titles, strict=True):
        for key in grid.combinations(grid.axes_of(selection, other_than=along)):
            if len(series) == most:
                message = f"a chart of this kind shows up to {most} series"
                raise fault(message, None, "pick some with only=")
            name = ", ".join([title] * (len(titles) > 1 or not key) + list(key.values()))
            keys.append(grid.picked | key)
            own = [selection.cell(keys[-1] | {along: member}) for member in grid.axes[along]]
            series.append(Series(name, _plotted_values(own)))
            cells += own
    if not cells:
        raise fault("there is nothing to chart, since an index has no members", None)
    return series, cells, keys


def line_chart(
    paper: Paper,
    *names: str,
    only: Only | None = None,
    headings: Sequence[str] = (),
    caption: str | None = None,
    along: str | None = None,
) -> Markdown:
    grid = Grid.of(paper.run, names, only)
    unit, titles = shared_unit(grid.selections), grid.titles(headings)
    indexes = {key: each for selection in grid.selections for key, each in selection.axes.items()}
    x_figure = None if along is None else Selection.of(paper.run, along)
    ordered = [key for key in grid.axes if not isinstance(indexes[key].type, Label)]
    if x_figure:
        ordered = [key for key in ordered or grid.axes if key in x_figure.axes]
    if not ordered:
        help = f"{along} must share one with them" if x_figure else "use bar_chart() for labels"
        raise fault("a line needs an index of numbers or times to run along", None, help)
    axis = max(reversed(ordered), key=lambda key: len(grid.axes[key]))
    members, index = grid.axes[axis], indexes[axis]
    series, cells, keys = _series(grid, axis, titles, _MOST_LINES)
    places = np.array([index.keys[index.find(member)] for member in members], dtype=float)
    xs: list[Array] = [places] * len(series)
    x_title = grid.axis_title(axis)
    if x_figure:
        missing = [key for key in x_figure.axes if key != axis and any(key not in k for k in keys)]
        if missing:
            message = f"{along} has a value for each {listing(missing)}, and the lines do not"
            raise fault(message, None)
        x_title = with_unit(x_figure.title, shared_unit([x_figure]))
        xs = [_plotted_values(x_figure.cell(key | {axis: m}) for m in members) for key in keys]
    y_title = with_unit(titles[0] * (len(titles) == 1), unit)
    ticks = [] if x_figure else members
    draw = partial(kinds.lines, xs=xs, series=series, titles=(x_title, y_title), ticks=ticks)
    return paper.chart(draw, caption_with_basis(paper, caption or listing(titles), cells, grid))


def bar_chart(
    paper: Paper,
    *names: str,
    only: Only | None = None,
    headings: Sequence[str] = (),
    caption: str | None = None,
    stacked: bool = False,
) -> Markdown:
    grid = Grid.of(paper.run, names, only)
    unit, titles = shared_unit(grid.selections), grid.titles(headings)
    if grid.axes:
        axis = max(grid.axes, key=lambda key: len(grid.axes[key]))
        members = grid.axes[axis]
        if (count := len(members)) > _MOST_BARS:
            message = f"{axis} has {count:,} members, and a chart has up to {_MOST_BARS} bars"
            raise fault(message, None, "pick some with only=, or use line_chart()")
        series, cells, _ = _series(grid, axis, titles, _MOST_SERIES_OF_BARS)
    else:
        members, cells = titles, [selection.cell(grid.picked) for selection in grid.selections]
        series = [Series("", _plotted_values(cells))]
    title = with_unit(titles[0] * (len(titles) == 1), unit)
    height = 2.8
    if kinds.needs_horizontal_bars(members):
        rows = len(members) * (1 if stacked else max(1, len(series) * 0.6))
        height = min(7.5, 0.9 + 0.3 * rows)
    words = caption_with_basis(paper, caption or listing(titles), cells, grid)
    draw = partial(kinds.bars, names=members, series=series, title=title, stacked=stacked)
    return paper.chart(draw, words, height)
