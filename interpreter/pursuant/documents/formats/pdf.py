"""PDF: pandoc writes Typst, and Typst sets it with the fonts that it carries."""

from __future__ import annotations

import re
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import asdict

from pursuant.diagnostics import fault
from pursuant.documents.draft import Draft
from pursuant.documents.formats.body import RunningText
from pursuant.documents.formats.pandoc import EPOCH, convert, scratch_folder
from pursuant.documents.text_width import with_codes

if TYPE_CHECKING:
    from typst import Fonts

_FRAME = b"""#import "paper.typ": *
#show: paper.with(..sys.inputs)
$body$
"""
_NEEDS_SYSTEM_FONT = re.compile(
    r"[^\x00-\u017f\u0391-\u03c9\u0400-\u045f\u2010-\u203a\u20ac\u2190-\u22ff]"
)
"""A character that the fonts of Typst and Matplotlib may lack."""
_IN_NO_FONT = "\U000effff"


def to_pdf(html: str, draft: Draft, design: str, running: RunningText) -> bytes:
    import typst

    charts = {n: image.decode() for n, image in draft.attachments.items() if n.endswith(".svg")}
    unusual = sorted(set(_NEEDS_SYSTEM_FONT.findall("".join([html, *charts.values()]))))
    contents = {"paper.typ": design.encode(), "frame.typ": _FRAME}
    with scratch_folder(contents | draft.attachments | _chart_fonts()) as folder:
        # An installed font replaces Typst's own of the same name, so look there only if necessary.
        fonts = typst.Fonts(include_system_fonts=bool(unusual), font_paths=[folder])
        lacking = _undrawable(unusual, fonts) if unusual else set()
        draft.undrawable |= lacking
        for name, chart in charts.items():
            (folder / name).write_bytes(with_codes(chart, lacking).encode())
        margins = {key: with_codes(text, lacking) for key, text in asdict(running).items()}
        options = "--to=typst", "--template=frame.typ", "--wrap=none", "-omain.typ"
        convert(folder, with_codes(html, lacking), *options)
        try:
            return typst.compile(
                folder / "main.typ",
                root=folder,
                font_paths=fonts,
                sys_inputs=margins,
                timestamp=EPOCH,
            )
        except typst.TypstError as error:
            raise fault(f"the PDF cannot be typeset: {error.message}", None) from None


def _undrawable(characters: list[str], fonts: Fonts) -> set[str]:
    """Typst does not say which it lacks. So set each on a page, and compare that with a box."""
    import typst

    texts = (f'"\\u{{{ord(each):x}}}"' for each in (_IN_NO_FONT, *characters))
    source = "".join(f"#page(width: 3em, height: 3em, margin: 1em, {text})" for text in texts)
    box, *pages = typst.compile(source.encode(), font_paths=fonts, format="svg")
    return {each for each, page in zip(characters, pages, strict=True) if page == box}


def _chart_fonts() -> dict[str, bytes]:
    """Charts are laid out in Matplotlib's fonts, which need not be installed on the machine.

    Its font of last resort is left out, since it has a box for every character.
    """
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    folder = Path(spec.origin).with_name("mpl-data") / "fonts" / "ttf"
    paths = (path for path in folder.glob("*.ttf") if not path.name.startswith("LastResort"))
    return {path.name: path.read_bytes() for path in paths}
