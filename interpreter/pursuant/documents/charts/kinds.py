"""The kinds of chart, each drawn from plain numbers that the evaluator has already computed."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen

from pursuant.documents.charts.canvas import COLOURS, INK, PALE, wrap_label
from pursuant.documents.text_width import printable
from pursuant.values.display import format_number, may_be_year
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from pursuant.sweep.tornado import Bar

_BINS = 60
_TAIL = 0.1
"""The percentage left off each end of a histogram, so that one far sample cannot flatten it."""
_MOST_MARKERS = 30
_MOST_TICKS = 7
_MOST_UPRIGHT_LETTERS = 78
"""The most letters that fit beneath vertical bars. With more, the bars are horizontal."""
_END_LABEL: dict[str, Any] = {"textcoords": "offset points", "va": "center", "fontsize": 7}


@frozen
class Series:
    label: str
    values: Array
    """NaN where the figure is none."""


def format_number_axis(axis: Axis, title: str) -> None:
    """Call it after plotting. An axis that may be of years has whole ticks, with no commas."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    low, high = axis.get_data_interval()
    comma = "" if may_be_year(low) and may_be_year(high) else ","
    if not comma and high - low >= 1:
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    axis.set_major_formatter(
        FuncFormatter(lambda tick, _: format_number(float(f"{tick:.9g}")).replace(",", comma))
    )
    axis.set_label_text(wrap_label(title, 90 if axis.axis_name == "x" else 44))  # type: ignore[attr-defined]


def add_legend(axes: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Put it above the chart. Labels are passed explicitly, or Matplotlib would skip `_name`."""
    longest = max(map(len, labels))
    columns = max(1, min(len(labels), 96 // (min(longest, 48) + 7)))
    texts = [wrap_label(label, 96 // columns - 7) for label in labels]
    axes.figure.legend(handles, texts, loc="outside upper left", ncols=columns)


def histogram(axes: Axes, samples: Array, title: str, marks: Sequence[tuple[str, float]]) -> None:
    low, high = np.percentile(samples, [_TAIL, 100 - _TAIL])
    ends = [low, high, *(position for _, position in marks)]
    counts, edges = np.histogram(samples, _BINS, (min(ends), max(ends)))
    shares = 100 * counts / len(samples)
    axes.bar(edges[:-1], shares, np.diff(edges) * 0.9, align="edge", color=PALE)
    lines = [
        axes.axvline(position, color=colour, linestyle=dashes)
        for (_, position), colour, dashes in zip(marks, cycle(COLOURS), cycle(("--", "-", ":")))
    ]
    if marks:
        add_legend(axes, lines, [label for label, _ in marks])
    format_number_axis(axes.xaxis, title)
    format_number_axis(axes.yaxis, "Share of samples (%)")
    axes.grid(axis="y")


def lines(
    axes: Axes, xs: list[Array], series: list[Series], titles: tuple[str, str], ticks: Sequence[str]
) -> None:
    """`xs` holds the x of each series' points. `ticks` names them, if they are shared members."""
    handles = []
    for position, (x, each) in enumerate(zip(xs, series, strict=True)):
        colour = COLOURS[position % len(COLOURS)]
        dashes = ("-", "--", ":")[position // len(COLOURS) % 3]
        marker = "osD^v"[position % 5] if len(x) <= _MOST_MARKERS else ""
        width = 1.4 if len(x) < 400 else 0.5
        handles += axes.plot(x, each.values, color=colour, ls=dashes, marker=marker, lw=width)
    if len(series) > 1:
        add_legend(axes, handles, [each.label for each in series])
    format_number_axis(axes.xaxis, titles[0])
    format_number_axis(axes.yaxis, titles[1])
    axes.grid(axis="y")
    if ticks:
        _name_ticks(axes, xs[0], ticks)


def _name_ticks(axes: Axes, positions: Array, names: Sequence[str]) -> None:
    """Label the x axis with evenly spaced members, in place of numbers."""
    most = _MOST_TICKS if len(names[0]) > 4 else 2 * _MOST_TICKS
    least = -(-len(names) // most)
    # Steps that land on the same month, quarter or time of day.
    step = next((each for each in (1, 2, 4, 6, 12, 24) if each >= least), -(-least // 48) * 48)
    axes.set_xticks(positions[::step], [wrap_label(name, 11) for name in names[::step]])


def needs_horizontal_bars(names: Sequence[str]) -> bool:
    return len(names) * (max(map(len, names)) + 1) > _MOST_UPRIGHT_LETTERS


def bars(
    axes: Axes, names: Sequence[str], series: Sequence[Series], title: str, stacked: bool
) -> None:
    horizontal = needs_horizontal_bars(names)
    places = np.arange(len(names), dtype=float)
    thickness = 0.72 if stacked else 0.72 / len(series)
    above, below = np.zeros(len(names)), np.zeros(len(names))
    handles = []
    for position, (each, colour) in enumerate(zip(series, cycle(COLOURS))):
        sizes = np.nan_to_num(each.values)
        start = np.where(sizes < 0, below, above)
        centres = places
        if stacked:
            above, below = above + np.maximum(sizes, 0), below + np.minimum(sizes, 0)
        else:
            centres = places + (position - (len(series) - 1) / 2) * thickness
        draw = axes.barh if horizontal else axes.bar
        handles.append(draw(centres, sizes, thickness, start, color=colour))
    across, along = (axes.yaxis, axes.xaxis) if horizontal else (axes.xaxis, axes.yaxis)
    across.set_ticks(places, list(map(wrap_label if horizontal else printable, names)))
    across.set_tick_params(length=0)
    if horizontal:
        axes.invert_yaxis()
    format_number_axis(along, title)
    along.grid()
    if len(series) > 1:
        add_legend(axes, handles, [each.label for each in series])


def tornado(
    axes: Axes, bars: Sequence[Bar], labels: Sequence[str], base: tuple[str, float], title: str
) -> None:
    """Each bar runs from the case's own figure, and its ends say what the input was."""
    caption, centre = base
    for place, bar in enumerate(bars):
        for point, colour, side in ((bar.lowest, COLOURS[0], -1), (bar.highest, COLOURS[1], 1)):
            if point.value == centre:
                continue
            axes.barh(place, point.value - centre, 0.62, centre, color=colour)
            text, end = wrap_label(point.at, 20), (point.value, place)
            align = "left" if side > 0 else "right"
            axes.annotate(text, end, (3 * side, 0), ha=align, **_END_LABEL)
    add_legend(axes, [axes.axvline(centre, color=INK, linewidth=0.8)], [caption])
    axes.set_yticks(range(len(bars)), [wrap_label(label) for label in labels])
    axes.yaxis.set_tick_params(length=0)
    axes.set_ylim(len(bars) - 0.4, -0.6)
    axes.use_sticky_edges = False
    axes.margins(x=0.42)
    format_number_axis(axes.xaxis, title)
    axes.grid(axis="x")
