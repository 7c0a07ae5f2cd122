"""Word: pandoc writes it, in the styles of a reference document."""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from html import escape
from pathlib import Path

from pursuant.diagnostics import CallError, RuleError, display_path, wrong_call
from pursuant.documents.formats.body import RunningText
from pursuant.documents.formats.columns import SHORT_TABLE
from pursuant.documents.formats.pandoc import convert, pandoc, scratch_folder
from pursuant.evaluate.run import Run
from pursuant.files.sealed.layout import REFERENCE_DOC

Package = dict[str, bytes]
"""The parts of a Word file, by name."""

_STYLES, _DOCUMENT = "word/styles.xml", "word/document.xml"
_LINKS, _TYPES = "word/_rels/document.xml.rels", "[Content_Types].xml"
_PROPERTIES = "docProps/core.xml"
_LARGEST_REFERENCE = 200_000_000
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_A4 = (
    '<w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1417" w:right="1417" w:bottom="1417" '
    'w:left="1417" w:header="708" w:footer="708" w:gutter="0"/>'
)
_FOOTER = (
    '<?xml version="1.0" encoding="UTF-8"?>'
    '<w:ftr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:p>'
    '<w:pPr><w:pStyle w:val="Footer"/><w:jc w:val="center"/></w:pPr>'
    '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p></w:ftr>'
)


def read_reference_doc(run: Run, path: Path | None) -> bytes | None:
    """The reference document that is given, or else the one in the case's record."""
    if path is None:
        record = run.program.record
        content = record.contents.get(REFERENCE_DOC) if record else None
    else:
        try:
            content = run.files.unsealed.read(path.resolve(), _LARGEST_REFERENCE)
        except RuleError as error:
            raise CallError(*error.diagnostics) from None
    if content is not None:
        # Fail now, and not after the case has been evaluated.
        open_house_style(content, display_path(path) if path else REFERENCE_DOC)
    return content


def open_house_style(content: bytes, name: str = REFERENCE_DOC) -> Package:
    try:
        package = unzip(content)
        if all(package.get(part, b"").decode() for part in (_STYLES, _DOCUMENT, _LINKS, _TYPES)):
            return package
    except (zipfile.BadZipFile, zlib.error, ValueError, RuntimeError, EOFError):
        pass
    help = "save the house style from Word as a .docx file"
    raise wrong_call(f"{name} is not a Word document", help)


def to_word(
    html: str,
    pictures: Mapping[str, bytes],
    styles: str,
    given: bytes | None,
    running: RunningText,
) -> bytes:
    house = None if given is None else open_house_style(given)
    with scratch_folder(pictures) as folder:
        if house is None:
            reference = unzip(pandoc(folder, "--print-default-data-file=reference.docx"))
        else:
            reference = dict(house)
            styles = _add_missing_styles(house[_STYLES].decode(), styles)
        reference[_STYLES] = styles.encode()
        (folder / "style.docx").write_bytes(_zip(reference))
        # A house style numbers its headings in its own way, or not at all.
        numbering = ["--number-sections"] if house is None else []
        convert(folder, html, "--reference-doc=style.docx", *numbering, "-opaper.docx")
        package = unzip((folder / "paper.docx").read_bytes())
    document = re.sub(r"(?s)<w:tbl>.*?</w:tbl>", _restyle_table, package[_DOCUMENT].decode())
    document = _number_footnotes_throughout(_use_own_ids(document, styles))
    package[_DOCUMENT] = _add_page_numbers(document, package).encode()
    _add_running_text(package, running)
    return _zip(package)


def _styles_in(styles: str) -> dict[str, tuple[str, str]]:
    """Each style's id and XML, by its name. Ids differ with the language of Word; names do not."""
    pattern = r'(?s)<w:style [^>]*w:styleId="([^"]*)"[^>]*>\s*<w:name w:val="([^"]*)".*?</w:style>'
    return {style[2].casefold(): (style[1], style[0]) for style in re.finditer(pattern, styles)}


def _add_missing_styles(house: str, own: str) -> str:
    """Add the styles that a house style lacks, such as Formula, in the house's font and colour."""
    theirs, ours = _styles_in(house), _styles_in(own)
    added = "".join(
        xml for name, (id, xml) in ours.items() if name not in theirs and f'Id="{id}"' not in house
    )
    added = re.sub(r' w:default="1"|<w:(rFonts|color) [^>]*>', "", added)
    for name in ours.keys() & theirs.keys():
        for link in ("basedOn", "next"):
            old, new = (f'<w:{link} w:val="{styles[name][0]}"' for styles in (ours, theirs))
            added = added.replace(old, new)
    return house.replace("</w:styles>", f"{added}</w:styles>")


def _use_own_ids(document: str, styles: str) -> str:
    """The contents name Word's own styles by their English ids, which a house style may lack."""
    known = _styles_in(styles)
    for id, name in (("TOCHeading", "toc heading"), ("TOC1", "toc 1"), ("TOC2", "toc 2")):
        if name in known:
            document = document.replace(f'pStyle w:val="{id}"', f'pStyle w:val="{known[name][0]}"')
    return document


def _restyle_table(table: re.Match[str]) -> str:
    """Give cells the TableText style, and keep each row and each short table on one page."""
    whole_rows = re.sub(r"<w:tr>(?!\s*<w:trPr)", "<w:tr><w:trPr><w:cantSplit/></w:trPr>", table[0])
    *rows, last, end = whole_rows.split("</w:tr>")
    style = r'<w:pStyle w:val="[^"]*" ?/>'
    for at, row in enumerate(rows):
        # A long table leaves at least three rows on its first page, and on its last.
        keep = "<w:keepNext/>" * (len(rows) <= SHORT_TABLE or not 3 <= at < len(rows) - 2)
        rows[at] = re.sub(style, f'<w:pStyle w:val="TableText"/>{keep}', row)
    return "</w:tr>".join([*rows, re.sub(style, '<w:pStyle w:val="TableText"/>', last), end])


def _number_footnotes_throughout(document: str) -> str:
    """Pandoc restarts them in each section, which LibreOffice takes to mean at each heading."""
    return re.sub(r'<w:numRestart w:val="eachSect" ?/>', "", document)


def _add_page_numbers(document: str, package: Package) -> str:
    """Set A4 and add a numbered footer, unless the document has its own page size or footer."""
    document = re.sub(r"<w:sectPr ?/>", "<w:sectPr></w:sectPr>", document)
    if "<w:pgSz" not in document and "<w:pgMar" not in document:
        document = document.replace("</w:sectPr>", f"{_A4}</w:sectPr>")
    headers = (part for name, part in package.items() if name.startswith("word/header"))
    if "<w:footerReference" in document or any(b"PAGE" in header for header in headers):
        return document
    package["word/pages.xml"] = _FOOTER.encode()
    link = f'<Relationship Id="pages" Type="{_OFFICE}/footer" Target="pages.xml"/>'
    kind = "application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"
    override = f'<Override PartName="/word/pages.xml" ContentType="{kind}"/>'
    for part, entry, end in ((_LINKS, link, "</Relationships>"), (_TYPES, override, "</Types>")):
        package[part] = package[part].decode().replace(end, entry + end).encode()
    footer = f'<w:footerReference xmlns:r="{_OFFICE}" w:type="default" r:id="pages"/>'
    return re.sub(r"<w:sectPr(?: [^>]*)?>", lambda section: section[0] + footer, document)


def _add_running_text(package: Package, running: RunningText) -> None:
    """Put the draft mark and reference on every page, and the title and issuer in properties."""
    if words := " · ".join(filter(None, (running.draft, running.reference))):
        line = (
            '<w:p><w:pPr><w:pStyle w:val="Footer"/><w:jc w:val="center"/></w:pPr>'
            f'<w:r><w:t xml:space="preserve">{escape(words)}</w:t></w:r></w:p>'
        )
        # A house style may have several footers, or else only headers.
        for end in (b"</w:ftr>", b"</w:hdr>"):
            parts = {n: part for n, part in package.items() if n.endswith(".xml") and end in part}
            package |= {n: part.replace(end, line.encode() + end) for n, part in parts.items()}
            if parts:
                break
    properties = package[_PROPERTIES].decode()
    for tag, text in (("dc:title", running.title), ("dc:creator", running.issuer)):
        properties = re.sub(f"<{tag}(?: ?/>|>[^<]*</{tag}>)", "", properties)
        ending = "</cp:coreProperties>"
        properties = properties.replace(ending, f"<{tag}>{escape(text)}</{tag}>{ending}")
    package[_PROPERTIES] = properties.encode()


def unzip(content: bytes) -> Package:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _LARGEST_REFERENCE:
            raise ValueError("too large")
        if len({name.casefold() for name in archive.namelist()}) < len(archive.namelist()):
            raise ValueError("two parts have one name")
        return {name: archive.read(name) for name in archive.namelist()}


def _zip(package: Package) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in package.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
