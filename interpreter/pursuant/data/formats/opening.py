"""Telling what kind of file some bytes are, and opening it."""

from collections.abc import Iterator

from pursuant.data.tables import Table
from pursuant.diagnostics import Span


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
        from pursuant.data.formats import aemo, delimited, nem12
        from pursuant.data.formats.text import Text

        text = Text.of(content, name, span)
        del content
        if nem12.is_nem12(text):
            yield [nem12.open_nem12(text)]
        elif aemo.is_aemo(text):
            yield aemo.open_aemo(text)
        else:
            yield from ([table] for table in delimited.open_delimited(text))
