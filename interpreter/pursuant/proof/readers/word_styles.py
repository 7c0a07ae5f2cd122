"""Whether and where Word would show a run of text, given its own formatting and its styles."""

import re
from collections.abc import Callable, Iterator, Sequence
from xml.etree.ElementTree import Element

from pursuant.proof.text import Concealment, Shift

_SMALLEST = 8
"""In half points."""
_NARROWEST = 30
"""As a percentage of a letter's usual width."""
_LEAST_CONTRAST = 40
_HIGHLIGHTS = {"black": "000000", "darkBlue": "000080", "white": "FFFFFF"}


def setting(parent: Element | None, path: str, attribute: str = "val") -> str | None:
    """An element's attribute. One that is there without it gives "", which turns a switch on."""
    found = None if parent is None else parent.find(path)
    return None if found is None else found.get(attribute, "")


def is_on(value: str | None) -> bool:
    return value not in (None, "0", "false", "off")


class Styles:
    """A document's styles. Tags and attributes have had their namespaces taken off."""

    def __init__(self, root: Element | None) -> None:
        styles = [] if root is None else root.findall("style")
        self._by_id = {style.get("styleId"): style for style in styles}
        self._usual = {s.get("type"): s.get("styleId") for s in styles if is_on(s.get("default"))}
        self._defaults = [] if root is None else root.findall("docDefaults/rPrDefault")

    def _chain(self, id: str | None, type: str) -> Iterator[Element]:
        seen, id = set(), id if id in self._by_id else self._usual.get(type)
        while id in self._by_id and id not in seen:
            seen.add(id)
            yield self._by_id[id]
            id = setting(self._by_id[id], "basedOn")

    def is_heading(self, paragraph: Element) -> bool:
        styles = self._chain(setting(paragraph, "pPr/pStyle"), "paragraph")
        name = setting(next(styles, None), "name") or ""
        return bool(re.fullmatch(r"heading [12]", name.casefold()))

    def _formatting(self, run: Element, ancestors: Sequence[Element]) -> Callable[..., str | None]:
        """A function that looks a property up in the run, and then in each style that applies."""
        around = {each.tag: each for each in ancestors}
        sources = [run, *self._chain(setting(run, "rPr/rStyle"), "character")]
        sources += self._chain(setting(around.get("p"), "pPr/pStyle"), "paragraph")
        if (table := around.get("tbl")) is not None:
            sources += self._chain(setting(table, "tblPr/tblStyle"), "table")

        def look(name: str, attribute: str = "val") -> str | None:
            values = (setting(each, f"rPr/{name}", attribute) for each in sources + self._defaults)
            return next((value for value in values if value is not None), None)

        return look

    def shift(self, run: Element, ancestors: Sequence[Element]) -> Shift:
        look = self._formatting(run, ancestors)
        alignment, position = look("vertAlign"), look("position") or ""
        if alignment in ("superscript", "subscript"):
            return "raised" if alignment == "superscript" else "lowered"
        if re.search("[1-9]", position):
            return "lowered" if position.startswith("-") else "raised"
        return ""

    def concealment(self, run: Element, ancestors: Sequence[Element]) -> Concealment:
        look, around = self._formatting(run, ancestors), {each.tag: each for each in ancestors}
        paragraph, cell = around.get("p"), around.get("tc")
        of_paragraph = self._chain(setting(paragraph, "pPr/pStyle"), "paragraph")
        fills = [_HIGHLIGHTS.get(look("highlight") or ""), look("shd", "fill")]
        fills += [setting(each, "pPr/shd", "fill") for each in (paragraph, *of_paragraph)]
        fills += [setting(cell, "tcPr/shd", "fill"), "FFFFFF"]
        ground = next(level for level in map(_brightness, fills) if level is not None)
        # Word turns automatic text white on dark shading, though not on a dark highlight.
        automatic = 255 if ground < 64 and not fills[0] else 0
        ink = automatic if (level := _brightness(look("color"))) is None else level
        is_small = _is_below(look("sz"), _SMALLEST) or _is_below(look("w"), _NARROWEST)
        if is_on(look("vanish")) or is_small or abs(ink - ground) < _LEAST_CONTRAST:
            return "hidden"
        return "struck out" if is_on(look("strike")) or is_on(look("dstrike")) else ""


def _is_below(value: str | None, least: int) -> bool:
    return bool(value and re.fullmatch(r"[0-9]{1,4}", value) and int(value) < least)


def _brightness(colour: str | None) -> float | None:
    if not (colour and re.fullmatch(r"[0-9A-Fa-f]{6}", colour)):
        return None
    red, green, blue = bytes.fromhex(colour)
    return 0.3 * red + 0.59 * green + 0.11 * blue
