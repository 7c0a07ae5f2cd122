"""Finding fonts for a chart that is drawn as pixels, where no reader's font can help."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from pursuant.documents.text_width import with_codes

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

_OWN = "DejaVu Sans"


def fit_fonts(figure: FigureBase) -> set[str]:
    """Borrow installed fonts for what Matplotlib's lacks. Return what none has, shown as codes."""
    from matplotlib import font_manager
    from matplotlib.axes import Axes
    from matplotlib.text import Text
    from matplotlib.ticker import FuncFormatter

    axes = [axis for each in figure.findobj(Axes) for axis in (each.xaxis, each.yaxis)]
    texts = [*(text for axis in axes for text in axis.get_ticklabels()), *figure.findobj(Text)]
    characters = {each for text in texts for each in text.get_text() if not each.isascii()}
    if not (lacking := _lacking_in(font_manager.findfont(_OWN), characters)):
        return lacking
    families = [_OWN]
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.fname):
        # The last resort has a box for every character.
        is_plain = (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name
        if lacking and is_plain and (rest := _lacking_in(font.fname, lacking)) != lacking:
            families, lacking = [*families, font.name], rest
    for text in texts:
        text.set(fontfamily=families, text=with_codes(text.get_text(), lacking))
    for axis in axes:
        old = axis.get_major_formatter()
        axis.set_tick_params(labelfontfamily=families)
        axis.set_major_formatter(
            FuncFormatter(lambda tick, at, old=old: with_codes(old(tick, at), lacking))
        )
    return lacking


def _lacking_in(font: str, characters: Iterable[str]) -> set[str]:
    from matplotlib.font_manager import get_font

    try:
        face = get_font(font)
    except (OSError, RuntimeError):  # Matplotlib's list of fonts may be out of date.
        return set(characters)
    return {each for each in characters if not face.get_char_index(ord(each))}
