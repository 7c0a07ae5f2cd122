"""Telling what kind of file some bytes are, and opening it."""

import re
from collections.abc import Iterator

from pursuant.data.tables import Table
from pursuant.diagnostics import Span

_AEMO = re.compile(rb'\s*"?C"?,[^\n]*\n(?:"?C"?,[^\n]*\n)*"?I"?,[^,]*,[^,]*,"?[0-9]+"?,')
_NEM12 = re.compile(rb'(?i)\s*"?100"?,"?NEM12"?,')


def open_files(
    content: bytes, name: str, inside: str | None, span: Span | None
) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file in an archive, or else of the file itself."""
    if not content.startswith((b"\x1f\x8b", b"PK")):
        return iter([(name, content)])
    from pursuant.data.formats.archives import unpack

    return unpack(content, name, inside, span)


def open_sheets(
    content: bytes, name: str, span: Span | None, tab: str | None = None
) -> Iterator[list[Table]]:
    """The tables of each sheet; or, for text, of the file as each separator would split it.

    The kind is told by the first bytes, since a name can mislead: many .xls files are text.
    """
    if content.startswith(b"PAR1") and b"\0" in content:
        from pursuant.data.formats.arrow import open_parquet

        yield [open_parquet(content, name, span)]
    elif content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        from pursuant.data.formats.workbooks.sheets import open_workbook

        yield from ([table] for table in open_workbook(content, name, span, tab))
    else:
        from pursuant.data.formats.delimited import open_delimited
        from pursuant.data.formats.text import Text

        text = Text.of(content, name, span)
        if _NEM12.match(text.content[:100]):
            from pursuant.data.formats.nem12 import open_nem12

            yield [open_nem12(text)]
        elif _AEMO.match(text.content[:20_000]):
            from pursuant.data.formats.aemo import open_aemo

            yield open_aemo(text)
        else:
            yield from ([table] for table in open_delimited(text))
