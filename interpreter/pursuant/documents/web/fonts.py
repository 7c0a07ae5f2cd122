"""The fonts that the web page carries, so that it lays out alike on every machine.

Subsetting a font takes seconds, so each face ships already cut into blocks of characters, by
reports/design/fonts/build.py. A page embeds only the blocks that its text needs.
"""

import re
from base64 import b64encode
from collections.abc import Callable
from pathlib import Path

from attrs import frozen

from pursuant.files.disk import bundled


@frozen
class Face:
    family: str
    style: str = "normal"
    weight: int = 400

    def path(self, block: str) -> Path:
        name = f"{self.family.lower()}-{self.style}-{self.weight}-{block}.woff2"
        return bundled("reports") / "design" / "fonts" / name


FACES = (
    Face("Serif"), Face("Serif", "italic"), Face("Serif", weight=600),
    Face("Sans"), Face("Sans", "italic"), Face("Sans", weight=600),
    Face("Mono"), Face("Maths"),
)  # fmt: skip
BLOCKS = {
    # Western European text, and every sign that Pursuant itself writes.
    "basic": "20-7E A0-FF 2010-203A 20AC 21D2 21D4 2208 220F 2211-2212 221A 223C 2248 2260 "
    "2264-2265 2308-230B FFFD",
    "latin": "100-17F 1A0-1B0 218-21B 2BB-2BC 1E9E-1EF9",
    "greek": "384-3CE",
    "cyrillic": "400-45F 490-491",
    "symbols": "2070-209F 20A0-20BF 2113-2126 2150-215F 2190-2199 2200-222B 25A0-25CF 2713",
}
"""Ranges of code points, in hexadecimal. Any other character is left to the reader's fonts."""


def code_points(block: str) -> set[int]:
    ranges = ([int(end, 16) for end in each.split("-")] for each in BLOCKS[block].split())
    return {code for ends in ranges for code in range(ends[0], ends[-1] + 1)}


def font_rules(text: str) -> str:
    """The @font-face rules for a page that shows `text`, which may hold JSON's \\u escapes."""
    escapes = re.findall(rb"\\u([0-9a-f]{4})", text.encode("ascii", "backslashreplace"))
    beyond_basic = {int(digits, 16) for digits in set(escapes)} - code_points("basic")
    # Where ranges overlap, a browser tries the last rule first.
    blocks = [*(block for block in BLOCKS if beyond_basic & code_points(block)), "basic"]
    return _rules(blocks, lambda path: f"data:font/woff2;base64,{_encoded(path)}")


def linked_font_rules(folder: str) -> str:
    """The @font-face rules for a page whose server has the font files at the address `folder`."""
    return _rules(list(reversed(BLOCKS)), lambda path: f"{folder}/{path.name}")


def _encoded(path: Path) -> str:
    return b64encode(path.read_bytes()).decode()


def _rules(blocks: list[str], address: Callable[[Path], str]) -> str:
    found = ((face, block) for face in FACES for block in blocks if face.path(block).is_file())
    return "".join(_rule(face, block, address(face.path(block))) for face, block in found)


def _rule(face: Face, block: str, address: str) -> str:
    ranges = ", ".join(f"U+{each}" for each in BLOCKS[block].split())
    return (
        f'@font-face {{ font-family: "Pursuant {face.family}"; font-style: {face.style}; '
        f"font-weight: {face.weight}; unicode-range: {ranges}; "
        f"src: url({address}); }}\n"
    )
