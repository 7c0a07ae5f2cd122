"""Rendering a paper again from its record, and reporting how the one in hand differs."""

import re
import zipfile
import zlib
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

from attrs import define, evolve, field

from pursuant import limits
from pursuant.diagnostics import Diagnostic, RuleError, display_path, fault, listing, wrong_call
from pursuant.documents.draft import Format
from pursuant.documents.render import document
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files, decode
from pursuant.files.sealed.layout import REFERENCE_DOC
from pursuant.proof.compare import compare
from pursuant.proof.pictures import look_alike
from pursuant.proof.readers import markup
from pursuant.proof.readers.word import read_word
from pursuant.proof.text import FOOTER, HEADER, PaperText, spell, squash
from pursuant.record.verify import Passage, Verification

_KINDS = {"html": "a web page", "md": "Markdown", "pdf": "a PDF", "docx": "a Word document"}
_DAMAGED = (ValueError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, AssertionError)
_EARLIER_FORMAT = (
    "the record verifies, but it is of format 1, which holds no template\n"
    "none of the paper's figures or wording is compared: check them against the record's own"
)


@define
class _Proof:
    """The texts of the record's paper and of the one in hand, and what else differs."""

    record: PaperText
    paper: PaperText
    passages: list[Passage] = field(factory=list)
    remarks: list[Diagnostic] = field(factory=list)


def read_paper(path: Path) -> tuple[Format, bytes]:
    """Read it before the record is verified, so as to fail early."""
    ending = path.suffix.lower().removeprefix(".")
    ending = {"htm": "html", "markdown": "md"}.get(ending, ending)
    format: Format | None = next((each for each in get_args(Format) if each == ending), None)
    if format is None:
        endings = listing((f".{each}" for each in get_args(Format)), "or")
        raise wrong_call(f"{path} cannot be compared with a record", f"give a {endings} file")
    if not path.is_file():
        raise wrong_call(f"there is no paper called {path}")
    if format == "pdf" and not find_spec("pypdfium2"):
        help = 'in Pursuant\'s folder, run: pip install ".[documents]"'
        raise fault("reading a PDF needs the documents extra, which is not installed", None, help)
    return format, Files().read(path, limits.PAPER_BYTES)


def prove(
    found: Verification, run: Run | None, path: Path, format: Format, content: bytes
) -> Verification:
    """Add to what was found in the record whatever is wrong with the paper."""
    name = display_path(path)
    try:
        if run is None or not found.passed:
            raise fault(f"{name} is not compared, since its record does not verify", None)
        own = document(run, format) if found.record_format > 1 else content
        proof = _read_both(format, own, content, name)
    except RuleError as error:
        return evolve(found, diagnostics=(*found.diagnostics, *error.diagnostics))
    remarks = _check_fingerprint(found, proof, name)
    remarks += proof.remarks
    if run.program.record and REFERENCE_DOC in run.program.record.contents:
        remarks += _quote_margins(proof.record)
    return evolve(found, passages=tuple(proof.passages), diagnostics=(*found.diagnostics, *remarks))


def _read_both(format: Format, own: bytes, content: bytes, name: str) -> _Proof:
    try:
        if format == "pdf":
            return _compare_pdfs(own, content)
        if format == "html":
            return _compare_pages(own, content)
        read = read_word if format == "docx" else markup.read_markdown
        return _compare_texts(read(own), read(content))
    except _DAMAGED:
        help = (
            "if it has a password, give a copy without one" if format in ("pdf", "docx") else None
        )
        raise fault(f"{name} is damaged, or is not {_KINDS[format]}", None, help) from None


def _compare_texts(record: PaperText, paper: PaperText) -> _Proof:
    proof = _Proof(record, paper, compare(record, paper))
    pairs = enumerate(zip(record.pictures, paper.pictures, strict=False), 1)
    unlike = [str(number) for number, pair in pairs if not look_alike(*pair)]
    if unlike and not proof.passages:
        message = f"not every picture is drawn as in the record: see number {listing(unlike)}"
        proof.remarks.append(_look_at_it(message))
    return proof


def _compare_pages(own: bytes, content: bytes) -> _Proof:
    record, paper = markup.Page(decode(own)), markup.Page(decode(content))
    proof = _compare_texts(record.text, paper.text)
    # Where the text differs the tags do too, and they would tell a reader nothing more.
    proof.passages = proof.passages or list(markup.compare_markup(record, paper))
    proof.passages += markup.compare_code(record, paper)
    return proof


def _compare_pdfs(own: bytes, content: bytes) -> _Proof:
    from pursuant.proof.readers.pdf import Pdf, compare_looks

    record = Pdf(own)
    paper = record if content == own else Pdf(content, record)
    proof = _compare_texts(record.text, paper.text)
    looks = {} if proof.passages else dict(compare_looks(record, paper))
    what = "it has the record's text, but something else is drawn on it"
    proof.passages += [Passage(f"Page {n}", what, "", "") for n, alike in looks.items() if alike]
    if others := [str(number) for number, alike in looks.items() if not alike]:
        message = f"only the text is compared where the layout differs: page {listing(others)}"
        proof.remarks.append(_look_at_it(message))
    return proof


def _look_at_it(message: str) -> Diagnostic:
    help = "compare it by eye with a paper that is made afresh from the record"
    return Diagnostic(message, help=help, severity="warning")


def _quote_margins(text: PaperText) -> list[Diagnostic]:
    if not (words := spell([*text.parts.get(HEADER, ()), *text.parts.get(FOOTER, ())])):
        return []
    message = f"the header and footer say: {words}"
    help = "they follow the record's reference document, which the fingerprint does not cover"
    return [Diagnostic(message, help=help, severity="note")]


def _check_fingerprint(found: Verification, proof: _Proof, name: str) -> list[Diagnostic]:
    words = [word for part in proof.paper.parts.values() for word in part if not word.concealment]
    is_carried = found.fingerprint in squash(words)
    other = re.search(r"\b[0-9a-f]{64}\b", spell(words))
    if found.record_format == 1:
        carries = "carries" if is_carried else "does not carry"
        message = f"{name} {carries} the record's fingerprint, and nothing more can be proved of it"
        return [Diagnostic(message, help=_EARLIER_FORMAT)]
    if other and not is_carried and proof.passages:
        message = f"{name} carries the fingerprint of another record, {other[0]}"
        help = "it was made from another template, or from other rules, data or options"
        return [Diagnostic(message, help=help)]
    return []
