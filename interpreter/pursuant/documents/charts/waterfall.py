"""The waterfall of a change in a figure, for a document or as a picture of its own."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from pursuant.comparison.attribution import Difference, RoundedDifference
from pursuant.diagnostics import wrong_call
from pursuant.documents.charts.canvas import COLOURS, INK, draw_image, wrap_label
from pursuant.documents.charts.kinds import format_number_axis
from pursuant.documents.paper import unit_text
from pursuant.files.disk import replacing
from pursuant.values.display import format_number, gap_in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RISE, _FALL = COLOURS[1], COLOURS[0]
_MOST_BARS = 24


def height_of(difference: Difference) -> float:
    return 0.75 + 0.27 * (min(len(difference.steps), _MOST_BARS) + 2)


def provisos(difference: Difference) -> list[str]:
    gap = difference.optimality_gap
    return ["mean of the samples"] * difference.is_mean + ([gap_in_words(gap)] if gap else [])


def draw(axes: Axes, difference: Difference, ends: tuple[str, str], decimals: int | None) -> None:
    printed = RoundedDifference.of(difference, decimals)
    names, values = [step.label or step.name for step in difference.steps], printed.values
    if len(names) > _MOST_BARS:
        names[_MOST_BARS - 1 :] = [f"{len(names) - _MOST_BARS + 1} more steps"]
        values = [*values[:_MOST_BARS], values[-1]]
    last = len(names) + 1
    # The old and new figures are markers, not bars, so that the axis need not start at zero.
    for row, value in (0, values[0]), (last, values[-1]):
        axes.plot(float(value), row, marker="D", markersize=6, color=INK)
        number = format_number(value, printed.decimals)
        text = printed.amount(value) if printed.is_financial_year else number
        _label(axes, text, float(value), row, "bold")
    for row, (before, after) in enumerate(pairwise(values), 1):
        colour = _RISE if after > before else _FALL
        axes.barh(row, float(after - before), 0.62, float(before), color=colour)
        _label(axes, printed.signed(after - before), float(max(before, after)), row, "normal")
    for row, value in enumerate(values):
        axes.plot([float(value)] * 2, [row, row + 1], color=COLOURS[-1], linewidth=0.6, zorder=0.9)
    low, high = float(min(values)), float(max(values))
    spread = high - low or abs(high) / 10 or 1.0
    axes.set_xlim(low - 0.06 * spread, high + 0.24 * spread)
    axes.set_ylim(last + 0.6, -0.6)
    axes.set_yticks(range(last + 1), [wrap_label(name, 48) for name in (ends[0], *names, ends[1])])
    axes.tick_params(axis="y", length=0)
    axes.locator_params(axis="x", nbins=5)
    unit = unit_text(difference.unit, printed.currency)
    about = "; ".join(filter(None, [unit, *provisos(difference)]))
    title = difference.label or difference.name
    format_number_axis(axes.xaxis, f"{title} ({about})" if about else title)


def _label(axes: Axes, text: str, x: float, row: int, weight: str) -> None:
    axes.annotate(text, (x, row), (6, 0), textcoords="offset points", va="center", weight=weight)


def picture_kind(output: Path) -> str:
    if output.suffix.lower() not in (".svg", ".png"):
        raise wrong_call(f"a waterfall cannot be drawn to {output}", "end its name in .svg or .png")
    return output.suffix.lower()[1:]


def write_waterfall(difference: Difference, ends: tuple[str, str], output: Path) -> None:
    kind, height = picture_kind(output), height_of(difference)
    content = draw_image(lambda axes: draw(axes, difference, ends, None), height, kind, "waterfall")
    with replacing(output) as scratch:
        scratch.write_bytes(content)
