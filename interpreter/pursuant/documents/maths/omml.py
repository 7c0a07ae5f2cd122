"""MathML to OMML, Word's equations. pandoc would convert it through TeX, which alters labels."""

from collections.abc import Sequence
from html import escape
from xml.etree.ElementTree import Element, fromstring

from pursuant.documents.maths.lines import Line

_TWIPS_IN_EM = 210
_LEFT = '<m:oMathParaPr><m:jc m:val="left"/></m:oMathParaPr>'
_TWO_COLUMNS = (
    '<m:mPr><m:mcs><m:mc><m:mcPr><m:count m:val="2"/><m:mcJc m:val="left"/></m:mcPr></m:mc>'
    "</m:mcs></m:mPr>"
)
_SHAPES = {
    "mfrac": ("f", "num", "den"),
    "msub": ("sSub", "e", "sub"),
    "msup": ("sSup", "e", "sup"),
    "munder": ("limLow", "e", "lim"),
}


def to_omml(lines: Sequence[Line]) -> str:
    paragraphs = []
    for number, line in enumerate(lines, 1):
        keep = "<w:keepNext/>" if number < len(lines) else ""
        indent = f'<w:ind w:left="{round((1 + line.indent) * _TWIPS_IN_EM)}"/>'
        # LibreOffice takes a line that starts or ends with an operator for an error.
        maths = _words("") + _omml(fromstring(line.box.mathml)) + _words("")
        paragraphs.append(
            f'<w:p><w:pPr><w:pStyle w:val="Formula"/>{keep}{indent}</w:pPr>'
            f"<m:oMathPara>{_LEFT}<m:oMath>{maths}</m:oMath></m:oMathPara></w:p>"
        )
    return "".join(paragraphs)


def _tag(name: str, *inner: str) -> str:
    return f"<m:{name}>{''.join(inner)}</m:{name}>"


def _words(text: str | None, italic: bool = False) -> str:
    plain = escape((text or "").replace("\xa0", " "), quote=False)
    font = "<w:rPr><w:i/></w:rPr>" if italic else ""
    return _tag("r", "<m:rPr><m:nor/></m:rPr>", font, f'<m:t xml:space="preserve">{plain}</m:t>')


def _omml(element: Element) -> str:
    parts = [_omml(child) for child in element]
    match element.tag:
        case "mo" if element.get("form") == "infix" and element.text != "^":
            return _tag("r", _tag("t", escape(element.text or "")))
        case "mo" if element.text == ",":
            return _words(", ")
        case "mi" | "mn" | "mo" | "mtext":
            return _words(element.text, italic=element.tag == "mi")
        case "mspace":
            return _words(" ")
        case "msqrt":
            no_degree = '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>'
            return _tag("rad", no_degree, _tag("e", *parts))
        case "mtable" if element.get("class") == "cases":
            return _tag("m", _TWO_COLUMNS, *(_tag("mr", part) for part in parts))
        case "mtable":
            return _tag("eqArr", *parts)
        case "mtd":
            return _tag("e", *parts)
        case shape if shape in _SHAPES:
            whole, *slots = _SHAPES[shape]
            return _tag(whole, *map(_tag, slots, parts))
    return _row(element, parts)


def _row(element: Element, parts: list[str]) -> str:
    if len(element) < 2:
        return "".join(parts)
    first, last = element[0], element[-1]
    if first.tag == "munder" and first[0].tag == "mo":
        sign = f'<m:chr m:val="{first[0].text}"/><m:limLoc m:val="undOvr"/><m:supHide m:val="1"/>'
        limits = _tag("sub", _omml(first[1])) + "<m:sup/>"
        return _tag("nary", _tag("naryPr", sign), limits, _tag("e", *parts[1:]))
    if first.get("stretchy") == "true":
        closing = last.text if last.get("stretchy") == "true" else ""
        pair = f'<m:begChr m:val="{first.text}"/><m:endChr m:val="{closing}"/>'
        return _tag("d", _tag("dPr", pair), _tag("e", *parts[1 : -1 if closing else None]))
    return "".join(parts)
