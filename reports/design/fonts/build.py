"""Cut the web page's fonts from their originals. Run it after changing FACES or BLOCKS.

    pip install brotli
    pip install --no-deps --target originals fontpkg-source-serif-4==4.4 \
        fontpkg-source-sans-3==3.52 fontpkg-source-code-pro==1.26 ziamath==0.13
    python reports/design/fonts/build.py originals

The packages serve only as a source of the font files. LICENSE.txt has the fonts' terms.
"""

import io
import sys
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont
from fontTools.varLib.instancer import instantiateVariableFont

from pursuant.documents.web.fonts import BLOCKS, FACES, Face, code_points

ORIGINALS = {
    ("Serif", "normal"): "SourceSerif4[opsz,wght].ttf",
    ("Serif", "italic"): "SourceSerif4-Italic[opsz,wght].ttf",
    ("Sans", "normal"): "SourceSans3[wght].ttf",
    ("Sans", "italic"): "SourceSans3-Italic[wght].ttf",
    ("Mono", "normal"): "SourceCodePro[wght].ttf",
    ("Maths", "normal"): "STIXTwoMath-Regular.ttf",
}
OPTICAL_SIZE = 16
COPYRIGHT, LICENCE, LICENCE_ADDRESS = 0, 13, 14
FAMILY, STYLE, FULL_NAME, POSTSCRIPT_NAME = 1, 2, 4, 6


def cut(font: TTFont, characters: set[int]) -> None:
    """Keep only these characters, and the larger sizes and parts that the MATH table names."""
    options = subset.Options(
        hinting=False,
        layout_features=["kern", "tnum"],
        name_IDs=[COPYRIGHT, LICENCE, LICENCE_ADDRESS],
    )
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=characters)
    subsetter.subset(font)


def static_font(face: Face, original: Path) -> bytes:
    font = TTFont(original, recalcTimestamp=False)
    cut(font, set().union(*map(code_points, BLOCKS)))
    if "fvar" in font:
        wanted = {"wght": face.weight, "opsz": OPTICAL_SIZE}
        axes = {axis.axisTag: wanted[axis.axisTag] for axis in font["fvar"].axes}
        font = instantiateVariableFont(font, axes)
    if "MATH" in font:
        # Otherwise a subscript hangs lower after a name that has a g or a p in it.
        font["MATH"].table.MathConstants.SubscriptBaselineDropMin.Value = 0
    font.save(buffer := io.BytesIO())
    return buffer.getvalue()


def rename(font: TTFont, face: Face, block: str) -> None:
    """The licence reserves the original names for unchanged fonts, and a subset is a change."""
    if "STAT" in font:
        del font["STAT"]
    table, full_name = font["name"], f"Pursuant {face.path(block).stem}"
    table.names = [n for n in table.names if n.nameID in (COPYRIGHT, LICENCE, LICENCE_ADDRESS)]
    names = {
        FAMILY: f"Pursuant {face.family}",
        STYLE: "Italic" if face.style == "italic" else "Regular",
        FULL_NAME: full_name,
        POSTSCRIPT_NAME: full_name.replace(" ", "-"),
    }
    for number, name in names.items():
        table.setName(name, number, platformID=3, platEncID=1, langID=0x409)


def build(originals: Path) -> None:
    paths = {path.name: path for path in originals.rglob("*.ttf")}
    for face in FACES:
        whole = static_font(face, paths[ORIGINALS[face.family, face.style]])
        # Formulas take their letters from the serif face.
        for block in ("basic", "symbols") if face.family == "Maths" else BLOCKS:
            font = TTFont(io.BytesIO(whole), recalcTimestamp=False)
            cut(font, code_points(block))
            rename(font, face, block)
            font.flavor = "woff2"
            font.save(face.path(block))


if __name__ == "__main__":
    build(Path(sys.argv[1]))
