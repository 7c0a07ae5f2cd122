"""PDF: pandoc writes Typst, and Typst sets it with the fonts that it carries."""

import re
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from attrs import asdict

from pursuant.diagnostics import fault
from pursuant.documents.formats.body import RunningText
from pursuant.documents.formats.pandoc import EPOCH, convert, scratch_folder

_FRAME = b"""#import "paper.typ": *
#show: paper.with(..sys.inputs)
$body$
"""
_NEEDS_SYSTEM_FONT = re.compile(
    r"[^\x00-\u017f\u0391-\u03c9\u0400-\u045f\u2010-\u203a\u20ac\u2190-\u22ff]"
)
"""A character that the fonts of Typst and Matplotlib may lack."""


def to_pdf(html: str, pictures: Mapping[str, bytes], design: str, running: RunningText) -> bytes:
    import typst

    contents = {**pictures, "paper.typ": design.encode(), "frame.typ": _FRAME}
    # An installed font replaces Typst's own of the same name, so look there only when necessary.
    text = html + "".join(image.decode() for name, image in pictures.items() if ".svg" in name)
    ignore_system_fonts = not _NEEDS_SYSTEM_FONT.search(text)
    with scratch_folder(contents) as folder:
        convert(folder, html, "--to=typst", "--template=frame.typ", "--wrap=none", "-omain.typ")
        try:
            return typst.compile(
                folder / "main.typ",
                root=folder,
                font_paths=_chart_fonts(),
                ignore_system_fonts=ignore_system_fonts,
                sys_inputs=asdict(running),
                timestamp=EPOCH,
            )
        except typst.TypstError as error:
            raise fault(f"the PDF cannot be typeset: {error.message}", None) from None


def _chart_fonts() -> list[Path]:
    """Charts are laid out in matplotlib's fonts, which need not be installed on the machine."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return [Path(spec.origin).with_name("mpl-data") / "fonts" / "ttf"]
