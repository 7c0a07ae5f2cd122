"""Boxes: pieces of a formula, each with its MathML, its LaTeX and an estimate of its width."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from html import escape

from attrs import frozen

from pursuant.documents.text_width import printable, text_width

_SCRIPT_SCALE = 0.75
"""The size of a subscript, as a share of the text's."""

_OPERATORS = {
    "+": ("+", "+"), "-": ("−", "-"), "*": ("×", r"\times"), "/": ("÷", r"\div"),
    "=": ("=", "="), "==": ("=", "="), "!=": ("≠", r"\neq"), "<": ("&lt;", "<"),
    "<=": ("≤", r"\leq"), ">": ("&gt;", ">"), ">=": ("≥", r"\geq"), "~": ("∼", r"\sim"),
    "about": ("≈", r"\approx"),
    "iff": ("⇔", r"\Leftrightarrow"), "so": ("⇒", r"\Rightarrow"), "in": ("∈", r"\in"),
    "^": ("^", r"\text{\textasciicircum{}}"),
}  # fmt: skip
_LATEX_TEXT = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
)


@frozen
class Box:
    mathml: str
    """One element, or none."""
    latex: str
    width: float
    """In ems, erring on the wide side."""
    tall: bool = False
    """Whether brackets round it must stretch."""


EMPTY = Box("", "", 0)
COMMA = Box('<mo lspace="0" rspace="0.3em">,</mo>', r",\,", 0.6)


def _text_box(element: str, command: str, words: str, attributes: str = "") -> Box:
    words = printable(words)
    # MathML drops the spaces at the ends of its text.
    shown = escape(words, quote=False).replace(" ", "\xa0")
    latex = rf"\{command}{{{words.translate(_LATEX_TEXT)}}}"
    return Box(f"<{element}{attributes}>{shown}</{element}>", latex, text_width(words))


def symbol(name: str) -> Box:
    return _text_box("mi", "textit", name, ' mathvariant="normal"' if len(name) == 1 else "")


def text(words: str) -> Box:
    """Upright text. It is an `mn`, since browsers drop the space round an operator by `mtext`."""
    return _text_box("mn", "text", words)


def slot(number: int, example: str) -> Box:
    """A gap for a value like the example. Its width is rounded up, so cells can share a layout."""
    return Box(f'<mn data-slot="{number}"></mn>', "", -(-text_width(example) // 2) * 2)


def space(ems: float) -> Box:
    return Box(f'<mspace width="{ems:g}em"></mspace>', rf"\hspace{{{ems:g}em}}", ems)


def keyword(word: str) -> Box:
    return row(space(0.4), text(word), space(0.4))


def operator(written: str) -> Box:
    if written not in _OPERATORS:
        return keyword(written)
    sign, latex = _OPERATORS[written]
    return Box(f'<mo form="infix">{sign}</mo>', f" {latex} ", 1.4)


def sign(written: str) -> Box:
    mathml, latex = _OPERATORS[written]
    return Box(f'<mo form="prefix">{mathml}</mo>', latex, 0.8)


def bracket(character: str, tall: bool = False) -> Box:
    """A single bracket, whose partner may be on another line."""
    if tall:
        size = 'stretchy="true" minsize="2.2em" maxsize="2.2em" lspace="0" rspace="0"'
        return Box(f"<mrow><mo {size}>{character}</mo></mrow>", rf"\bigg{character}", 0.8)
    return Box(f'<mo stretchy="false" lspace="0" rspace="0">{character}</mo>', character, 0.4)


def row(*boxes: Box) -> Box:
    parts = [box for box in boxes if box.mathml]
    if len(parts) < 2:
        return parts[0] if parts else EMPTY
    mathml = f"<mrow>{''.join(box.mathml for box in parts)}</mrow>"
    latex, width = "".join(box.latex for box in parts), sum(box.width for box in parts)
    return Box(mathml, latex, width, any(box.tall for box in parts))


def listed(boxes: Iterable[Box], separator: Box = COMMA) -> Box:
    return row(*[part for box in boxes for part in (separator, box)][1:])


def bracketed(inner: Box) -> Box:
    if not inner.tall:
        return row(bracket("("), inner, bracket(")"))
    mathml = f'<mrow><mo stretchy="true">(</mo>{inner.mathml}<mo stretchy="true">)</mo></mrow>'
    return Box(mathml, rf"\left({inner.latex}\right)", inner.width + 1.6, True)


def fraction(above: Box, below: Box) -> Box:
    mathml = f"<mfrac>{above.mathml}{below.mathml}</mfrac>"
    latex = rf"\dfrac{{{above.latex}}}{{{below.latex}}}"
    return Box(mathml, latex, max(above.width, below.width) + 0.5, True)


def subscripted(base: Box, below: Box) -> Box:
    mathml = f"<msub>{base.mathml}{below.mathml}</msub>"
    width = base.width + below.width * _SCRIPT_SCALE
    return Box(mathml, f"{{{base.latex}}}_{{{below.latex}}}", width)


def raised(base: Box, above: Box) -> Box:
    mathml = f"<msup>{base.mathml}{above.mathml}</msup>"
    width = base.width + above.width * _SCRIPT_SCALE
    return Box(mathml, f"{{{base.latex}}}^{{{above.latex}}}", width, base.tall)


def ranging(name: str, latex: str | None, limits: Sequence[Box], body: Box) -> Box:
    """An aggregate, such as a sum, with its indexes and condition beneath its sign."""
    sign = {r"\sum": "∑", r"\prod": "∏"}.get(latex or "")
    below = limits[0]
    if len(limits) > 1:
        rows = "".join(f"<mtr><mtd>{limit.mathml}</mtd></mtr>" for limit in limits)
        stack = r" \\ ".join(limit.latex for limit in limits)
        widest = max(limit.width for limit in limits)
        below = Box(f'<mtable class="limits">{rows}</mtable>', rf"\substack{{{stack}}}", widest)
    if sign:
        head = Box(f"<mo>{sign}</mo>", rf"{latex}_{{{below.latex}}}", 1.6)
    else:
        word = text(name)
        head = Box(word.mathml, rf"\underset{{{below.latex}}}{{{word.latex}}}", word.width)
    mathml = f"<mrow><munder>{head.mathml}{below.mathml}</munder>{body.mathml}</mrow>"
    width = max(head.width, below.width * _SCRIPT_SCALE) + 0.4 + body.width
    return Box(mathml, f"{head.latex}{{{body.latex}}}", width, True)


def cases(branches: Sequence[tuple[Box, Box]]) -> Box:
    """A brace round several values, each with the condition under which it applies."""
    rows = "".join(f"<mtr><mtd>{a.mathml}</mtd><mtd>{b.mathml}</mtd></mtr>" for a, b in branches)
    mathml = f'<mrow><mo stretchy="true">{{</mo><mtable class="cases">{rows}</mtable></mrow>'
    lines = r" \\ ".join(f"{value.latex} & {when.latex}" for value, when in branches)
    width = sum(max(box.width for box in column) for column in zip(*branches, strict=True)) + 2.6
    return Box(mathml, rf"\begin{{cases}} {lines} \end{{cases}}", width, True)


def patterned(pattern: str, arguments: Sequence[Box]) -> Box:
    """A call of a built-in, from its LaTeX pattern: #1 is the first argument, and #* is all."""
    parts = {"*": listed(arguments)} | {str(n): box for n, box in enumerate(arguments, 1)}
    mathml = re.sub("<mtext>§(.)</mtext>", lambda mark: parts[mark[1]].mathml, _to_mathml(pattern))
    latex = re.sub("#(.)", lambda mark: parts[mark[1]].latex, pattern)
    return Box(mathml, latex, parts["*"].width + 3.6, parts["*"].tall)


@cache
def _to_mathml(pattern: str) -> str:
    from latex2mathml.converter import convert

    mathml = convert(re.sub("#(.)", r"\\text{§\1}", pattern))
    mathml = re.sub(r"<m[oi]>([a-z]{2,})</m[oi]>", r"<mn>\1</mn>", mathml)
    return re.sub(r"</?math[^>]*>", "", mathml)
