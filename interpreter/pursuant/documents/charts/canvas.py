"""Drawing a chart with Matplotlib, in the paper's style, as an SVG or PNG image.

A new kind of chart is a function that draws on the axes, handed to `Paper.chart`.
"""

from __future__ import annotations

import base64
import io
import re
import textwrap
import threading
import warnings
from collections.abc import Callable
from html import escape
from typing import TYPE_CHECKING

from pursuant.documents.charts.fonts import fit_fonts
from pursuant.documents.draft import Draft, Markdown, Piece, markdown_text
from pursuant.documents.text_width import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Drawing = Callable[["Axes"], None]

COLOURS = ("#1f4e79", "#c55a11", "#548235", "#7b5aa6", "#bf9000", "#2e9ca6", "#a33b52", "#6b7280")
PALE = "#b4c7dc"
INK = "#1c2430"
_WIDTH = 6.2
"""In inches: the width of the text on A4."""
_settings_lock = threading.Lock()
"""Matplotlib's settings are global, so two threads would restore each other's."""
_WRAPPED_LABEL = re.compile(rb'<g id="ends-at-([-0-9.]+)">(.*?</g>)', re.S)
_STYLE = {
    "font.size": 8, "text.parse_math": False, "text.color": INK, "svg.fonttype": "none",
    "axes.spines.top": False, "axes.spines.right": False, "axes.edgecolor": "#6b7280",
    "axes.linewidth": 0.6, "axes.axisbelow": True, "axes.labelcolor": INK,
    "axes.formatter.useoffset": False, "grid.color": "#e3e6ea", "grid.linewidth": 0.6,
    "xtick.major.width": 0.6, "ytick.major.width": 0.6, "xtick.color": INK, "ytick.color": INK,
    "legend.frameon": False, "lines.linewidth": 1.4, "lines.markersize": 3.5,
}  # fmt: skip


def wrap_label(label: str, letters: int = 40) -> str:
    """A label for a chart, on up to three lines."""
    return textwrap.fill(printable(label), letters, max_lines=3, placeholder="…")


def add_chart(draft: Draft, drawing: Drawing, caption: str, height: float) -> Markdown:
    """`caption` describes it for a reader who cannot see it, and `height` is in inches."""
    caption = printable(caption)
    kind = "png" if draft.format == "docx" else "svg"
    name = f"chart-{len(draft.attachments) + 1}.{kind}"

    def draw(axes: Axes) -> None:
        drawing(axes)
        if kind == "png":
            draft.undrawable |= fit_fonts(axes.figure)

    image = draft.attachments[name] = draw_image(draw, height, kind, name)
    words = escape(caption)
    if draft.format == "html":
        html = f"<figure>{inline_svg(image.decode(), words)}</figure>"
        return draft.put(Piece(html, "", is_block=True))
    html = f'<div class="chart"><p><img src="{name}" alt="{words}" width="100%"></p></div>'
    address = f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
    return draft.put(Piece(html, f"![{markdown_text(caption)}]({address})", is_block=True))


def draw_image(drawing: Drawing, height: float, kind: str, salt: str) -> bytes:
    import matplotlib.style
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    # Starting from "default" ignores the user's own matplotlib settings.
    style = matplotlib.style.context(["default", {**_STYLE, "svg.hashsalt": salt}])
    with _settings_lock, style, warnings.catch_warnings():
        # A letter that matplotlib's font lacks is still in the SVG, for the reader's fonts.
        warnings.simplefilter("ignore", UserWarning)
        layout = ConstrainedLayoutEngine()
        figure = Figure(figsize=(_WIDTH, height), layout=layout)
        drawing(figure.subplots())
        if kind == "svg":
            # Left to `savefig`, the layout would cost a whole extra drawing of the chart.
            figure.set_dpi(72)
            FigureCanvasSVG(figure)
            layout.execute(figure)
            figure.set_layout_engine(None)
            _mark_wrapped_labels(figure)
        blank = ("Date", "Creator", "Format", "Type") if kind == "svg" else ("Software",)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=220, metadata=dict.fromkeys(blank))
    image = buffer.getvalue()
    return _WRAPPED_LABEL.sub(_align_right, image) if kind == "svg" else image


def _mark_wrapped_labels(figure: Figure) -> None:
    """Note the right edge of each label that has several lines, for `_align_right`."""
    for label in (label for axes in figure.axes for label in axes.get_yticklabels()):
        if "\n" in label.get_text():
            label.set_gid(f"ends-at-{label.get_window_extent().x1:.2f}")


def _align_right(label: re.Match[bytes]) -> bytes:
    """Matplotlib places each line by its left end, which is right only in Matplotlib's font."""
    placed = rb'(<text style="[^"]*)" transform="translate\(\S+'
    anchored = rb'\1; text-anchor: end" transform="translate(' + label[1]
    return b"<g>" + re.sub(placed, anchored, label[2])


def inline_svg(svg: str, description: str) -> str:
    """Remove the styles and ids that would clash with the page, or with another chart on it."""
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], count=1, flags=re.S)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    return svg.replace("<svg", f'<svg role="img" aria-label="{description}"', 1)
