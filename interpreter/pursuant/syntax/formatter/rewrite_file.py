"""Formats a rule file on disk."""

import codecs
import stat
from pathlib import Path

from pursuant import limits
from pursuant.diagnostics import Source, Span, fault
from pursuant.files.disk import Files, decode, replacing
from pursuant.syntax.formatter.layout import format_source


def format_file(path: Path, write: bool) -> bool:
    """Return whether formatting changes the file, and rewrite it if `write`. Line endings stay."""
    files = Files()
    content = files.read(path, limits.RULE_FILE_BYTES)
    source = Source(files.name(path), decode(content), path)
    if "\0" in source.text:
        raise fault(f"{source.name} is not a text file", None)
    text = format_source(source)
    if text == source.text:
        return False
    if "\ufffd" in source.text and "\ufffd".encode() not in content:
        at = source.text.index("\ufffd")
        message = "this character cannot be read, so rewriting the file would lose it"
        raise fault(message, Span(source, at, at + 1), "type it again, and save the file as UTF-8")
    if write:
        if not path.stat().st_mode & stat.S_IWUSR:
            raise fault(f"{source.name} is read-only, so it is left as it is", None)
        mark = codecs.BOM_UTF8 if content.startswith(codecs.BOM_UTF8) else b""
        ending = "\r\n" if b"\r\n" in content.replace(b"\0", b"") else "\n"
        with replacing(path) as scratch:
            scratch.write_bytes(mark + text.replace("\n", ending).encode())
    return True
