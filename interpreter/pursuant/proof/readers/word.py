"""The text of a Word file, with its footnotes, headers and footers, comments and changes."""

import posixpath
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, fromstring

from pursuant.documents.formats.word import unzip
from pursuant.proof.readers.word_styles import Styles, is_on, setting
from pursuant.proof.text import (
    BODY,
    FOOTER,
    FOOTNOTES,
    HEADER,
    NOTE_MARK,
    PAGE_NUMBER,
    PICTURE,
    PaperText,
    Word,
    Writer,
    spell,
)
from pursuant.record.verify import Passage

_SIGNS = {"tab": "\t", "ptab": "\t", "br": " ", "cr": " ", "noBreakHyphen": "-"}
_AROUND = {
    "num": ("(", ")/"), "den": ("(", ")"), "sub": (" _ (", ")"), "sup": ("^(", ")"),
    "lim": (" _ (", ")"), "rad": ("√(", ")"), "deg": ("", " "), "tc": (" | ", ""),
}  # fmt: skip
"""What stands for the shape of a formula or table, so that no part can move unnoticed."""
_PAGE_FIELDS = ("PAGE", "NUMPAGES", "SECTIONPAGES")
_PLAIN_FIELDS = ("TOC", "PAGEREF", "HYPERLINK")
_DEEPEST = 200


class _Package:
    """The parts of a Word file, found by their relationships as Word finds them."""

    def __init__(self, content: bytes) -> None:
        self.parts = unzip(content)

    def xml(self, name: str | None) -> Element | None:
        if name not in self.parts:
            return None
        try:
            root = fromstring(self.parts[name])
        except (ParseError, LookupError) as error:
            raise ValueError(f"{name} is not XML") from error
        for element in root.iter():
            element.tag = _local_name(element.tag)
            element.attrib = {_local_name(key): value for key, value in element.attrib.items()}
        return root

    def links(self, name: str) -> dict[str, str]:
        """The parts that one refers to, both by the id and by the kind of each link."""
        folder, file = posixpath.split(name)
        root, found = self.xml(posixpath.join(folder, "_rels", f"{file}.rels")), dict[str, str]()
        for link in () if root is None else root:
            target = posixpath.normpath(posixpath.join("/", folder, link.get("Target", "")))
            for key in (link.get("Id", ""), link.get("Type", "").rpartition("/")[2]):
                found.setdefault(key, target.lstrip("/"))
        return found


class _Reader:
    """Walks one part of a Word file. Tracked changes are noted, and read as if rejected."""

    def __init__(self, text: PaperText, styles: Styles, part: str, media: dict[str, bytes]) -> None:
        self._text, self._styles, self._part, self._media = text, styles, part, media
        self._writer = Writer(part) if part else Writer()
        self._ancestors: list[Element] = []
        self._fields: list[str] = []
        """The instructions of the fields that are open."""
        self.notes: list[tuple[str, str]] = []
        """The kind and id of each footnote or endnote referred to."""

    def read(self, root: Element) -> list[Word]:
        self._visit(root)
        self._writer.end_line()
        return self._writer.words

    def _visit(self, element: Element) -> None:
        tag = element.tag
        if len(self._ancestors) > _DEEPEST:
            raise ValueError("it is nested too deeply")
        if tag in ("ins", "moveTo", "del", "moveFrom") and (changed := _plain_text(element)):
            is_new = tag in ("ins", "moveTo")
            what = f"a tracked change {'adds' if is_new else 'deletes'} text"
            self._find(what, "" if is_new else changed, changed if is_new else "")
            if is_new:
                return
        is_aside = tag in ("AlternateContent", "txbxContent") or tag.startswith("{")
        if is_aside and self._part in (BODY, FOOTNOTES) and (aside := _plain_text(element)):
            self._find("text is in a box, or where Word may not show it", "", aside)
            return
        if tag == "tr" and element.find("trPr/del") is not None:
            self._find("a tracked change deletes a row", _plain_text(element), "")
        # A shape's `Fallback` repeats it for older programs.
        if tag.endswith("Pr") or (tag == "Fallback" and not _plain_text(element)):
            return
        before, after = self._signs_around(element)
        self._add(before)
        self._take(element)
        self._ancestors.append(element)
        for child in element:
            self._visit(child)
        self._ancestors.pop()
        self._add(after)
        self._close(element)

    def _signs_around(self, element: Element) -> tuple[str, str]:
        if element.tag == "d":
            opening, closing = (setting(element, f"dPr/{end}Chr") for end in ("beg", "end"))
            return "(" if opening is None else opening, ")" if closing is None else closing
        if element.tag == "nary":
            return setting(element, "naryPr/chr") or "∫", ""
        if element.tag in ("sub", "sup") and not _plain_text(element):
            return "", ""
        return _AROUND.get(element.tag, ("", ""))

    def _take(self, element: Element) -> None:
        match element.tag:
            case "t" | "delText":
                is_page = any(_name_of(field) in _PAGE_FIELDS for field in self._fields)
                text = element.text or ""
                self._add(
                    "" if is_page and self._part in (HEADER, FOOTER) and text.isalnum() else text
                )
            case tag if tag in _SIGNS:
                self._add(_SIGNS[tag])
            case "sym":
                self._add(f" [symbol {element.get('char')}] ")
            case "footnoteReference" | "endnoteReference":
                self.notes.append((element.tag.removesuffix("Reference"), element.get("id", "")))
                self._add(NOTE_MARK)
            case "drawing" | "pict" | "object" if self._part not in (HEADER, FOOTER):
                self._add("" if _is_rule(element) else f" {PICTURE} ")
            case "blip" if self._part == BODY:
                self._text.pictures.append(self._media.get(element.get("embed", ""), b""))
            case "altChunk" | "subDoc":
                self._find("another file is brought in", "", "")
            case "fldSimple":
                self._fields.append(element.get("instr", ""))
            case "fldChar" if element.get("fldCharType") == "begin":
                self._fields.append("")
            case "instrText" if self._fields:
                self._fields[-1] += element.text or ""

    def _close(self, element: Element) -> None:
        if self._fields and (element.tag == "fldSimple" or element.get("fldCharType") == "end"):
            instruction = self._fields.pop().strip()
            if _name_of(instruction) in _PAGE_FIELDS and self._part in (HEADER, FOOTER):
                self._add(PAGE_NUMBER)
            elif _name_of(instruction) not in _PLAIN_FIELDS:
                what = "a field is added, whose text Word may change"
                self._text.findings.append(Passage(self._writer.section, what, "", instruction))
        if element.tag == "p" and any(each.tag == "tc" for each in self._ancestors):
            self._add(" ")
        elif element.tag in ("p", "tr"):
            # The contents gain page numbers when Word updates them.
            is_entry = any(map(_is_contents, self._ancestors))
            if is_entry and (page := re.search(r"\t\d{1,4}\s*$", self._writer.line)):
                self._writer.cut(page.start())
            self._writer.end_line(element.tag == "p" and self._styles.is_heading(element))

    def _add(self, text: str) -> None:
        if not text:
            return
        ancestors = self._ancestors
        is_run = bool(ancestors) and ancestors[-1].tag == "r"
        concealment = self._styles.concealment(ancestors[-1], ancestors) if is_run else ""
        # Each program raises the number of a footnote in its own way.
        shift = self._styles.shift(ancestors[-1], ancestors) if is_run and text != NOTE_MARK else ""
        self._writer.add(text, concealment, any(each.tag == "oMath" for each in ancestors), shift)

    def _find(self, what: str, record: str, paper: str) -> None:
        context = " ".join(self._writer.line.split()[-12:])
        self._text.findings.append(Passage(self._writer.section, what, record, paper, context))


def _local_name(name: str) -> str:
    """A name without its namespace, if that is one of Word's own."""
    return re.sub(
        r"^\{(http://(schemas\.openxmlformats|purl\.oclc)\.org/|urn:schemas-)[^}]*\}", "", name
    )


def _plain_text(element: Element) -> str:
    return "".join(each.text or "" for each in element.iter() if each.tag in ("t", "delText"))


def _name_of(instruction: str) -> str:
    return "".join(instruction.split()[:1]).upper()


def _is_rule(shape: Element) -> bool:
    """Whether a shape is only a horizontal line, which each program saves in its own way."""
    height = setting(shape, "inline/extent", "cy") or ""
    return shape.find("*[@hr]") is not None or (height.isdecimal() and len(height) <= 5)


def _is_contents(element: Element) -> bool:
    return setting(element, "sdtPr/docPartObj/docPartGallery") == "Table of Contents"


def read_word(content: bytes) -> PaperText:
    """Raises ValueError if it is not a Word file."""
    package, text = _Package(content), PaperText()
    main = package.links("").get("officeDocument", "")
    document, links = package.xml(main), package.links(main)
    if document is None or document.find("body") is None:
        raise ValueError("it has no text")
    styles = Styles(package.xml(links.get("styles")))
    media = {id: package.parts.get(name, b"") for id, name in links.items()}
    body = _Reader(text, styles, BODY, media)
    text.parts = {BODY: body.read(document), FOOTNOTES: []}
    notes = {
        kind: package.xml(links.get(f"{kind}s")) for kind in ("footnote", "endnote", "comment")
    }
    for kind, id in body.notes:
        for note in _children(notes[kind]):
            if note.get("id") == id:
                text.parts[FOOTNOTES] += _Reader(text, styles, FOOTNOTES, {}).read(note)
    for comment in _children(notes["comment"]):
        text.findings.append(Passage("Comments", "a comment is added", "", _plain_text(comment)))
    has_even = is_on(setting(package.xml(links.get("settings")), "evenAndOddHeaders"))
    for part, tag in ((HEADER, "headerReference"), (FOOTER, "footerReference")):
        roots = (package.xml(links.get(id)) for id in _ids_in_use(document, tag, has_even))
        read = (_Reader(text, styles, part, {}).read(root) for root in roots if root is not None)
        # Saving again may copy a header to other pages, so each distinct line counts once.
        lines = {
            (spell(line), max(w.concealment for w in line)): line
            for words in read
            for line in _lines(words)
        }
        text.parts[part] = [word for key in sorted(lines) for word in lines[key]]
    return text


def _children(root: Element | None) -> list[Element]:
    return [] if root is None else list(root)


def _ids_in_use(document: Element, tag: str, has_even: bool) -> Iterator[str]:
    """A header for the first page, or for even ones, may be stored and never shown."""
    has_first = any(is_on(setting(each, "titlePg")) for each in document.iter("sectPr"))
    unused = {"first": not has_first, "even": not has_even}
    for reference in document.iter(tag):
        if not unused.get(reference.get("type", "")):
            yield reference.get("id", "")


def _lines(words: list[Word]) -> list[list[Word]]:
    lines: list[list[Word]] = []
    for word in words:
        lines += [[]] * (word.gap == "\n")
        lines[-1].append(word)
    return lines
