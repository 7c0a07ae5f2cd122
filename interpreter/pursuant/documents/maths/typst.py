"""MathML to Typst, for the PDF. pandoc would convert it through TeX, which alters labels."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, fromstring

from pursuant.documents.maths.lines import Line


def to_typst(lines: Sequence[Line]) -> str:
    rows = [f"({line.indent:g}em, $ {_typst(fromstring(line.box.mathml))} $)" for line in lines]
    return f"#paper-formula({', '.join(rows)})"


def typst_string(text: str | None) -> str:
    plain = (text or "").replace("\xa0", " ")
    return '"' + plain.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _typst(element: Element) -> str:
    parts = [_typst(child) for child in element]
    match element.tag:
        case "mi":
            return f"#paper-symbol({typst_string(element.text)});"
        case "mo":
            return _operator(element)
        case "mn" | "mtext":
            return f"#paper-words({typst_string(element.text)});"
        case "mspace":
            return f"#h({element.get('width')});"
        case "mfrac":
            return f"display(frac({parts[0]}, {parts[1]}))"
        case "msqrt":
            return f"sqrt({''.join(parts)})"
        case "msub":
            return f"attach({parts[0]}, br: {parts[1]})"
        case "msup":
            return f"attach({parts[0]}, tr: {parts[1]})"
        case "munder":
            return f"display(attach(limits({parts[0]}), b: {parts[1]}))"
        case "mtable" if element.get("class") == "cases":
            return f"cases({', '.join(parts)})"
        case "mtable":
            return " \\ ".join(parts)
        case "mtr":
            return " & quad ".join(parts)
    if len(element) > 1 and element[1].get("class") == "cases":
        return parts[1]
    is_fenced = len(element) > 1 and element[0].get("stretchy") == "true"
    return f"lr({''.join(parts)})" if is_fenced else "".join(parts)


def _operator(element: Element) -> str:
    sign = element.text or ""
    if size := element.get("minsize"):
        return f"stretch(\\{sign}, size: #{size})"
    if element.get("stretchy") == "false":
        return f"#paper-words({typst_string(sign)});"
    if element.get("form") == "infix":
        return f'class("relation", \\{sign})'
    return f"\\{sign}" + ("#h(0.15em);" if sign == "," else "")
