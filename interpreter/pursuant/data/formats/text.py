"""A file of delimited text, whose rows can be split from any line on."""

from __future__ import annotations

import importlib.util
import io
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from types import ModuleType

import numpy as np
from attrs import field, frozen

from pursuant import limits
from pursuant.data.columns import Sheet
from pursuant.data.messages import data_fault
from pursuant.data.tables import Record
from pursuant.diagnostics import Span
from pursuant.files.disk import decode
from pursuant.values.numbers import Array

_NOT_A_TABLE = re.compile(rb"(?i)[\x01-\x08]|\A\s*(?:%PDF-|<!doctype|<html|<\?xml|<table)")
_BLANKS = b',;\t| "\r\n'
_SCAN_BYTES = 1 << 18


def _private_csv() -> ModuleType:
    """Our own instance of the C module behind `csv`, with no limit on the size of a cell.

    The limit belongs to the instance, so raising it here leaves the host program's unchanged.
    """
    spec = importlib.util.find_spec("_csv")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(limits.DATA_FILE_BYTES)
    return module


_csv = _private_csv()


@frozen(eq=False, slots=False)
class Text:
    """UTF-8 text, and where its lines start. Lines are numbered from 1."""

    content: bytes = field(repr=False)
    name: str
    span: Span | None
    """What asked for the file, for an error to point at."""

    @classmethod
    def of(cls, content: bytes, name: str, span: Span | None) -> Text:
        content = _as_utf8(content)
        if _NOT_A_TABLE.search(content[:2000]):
            message = f"{name} is not a table of text, a workbook or a Parquet file"
            help = "open it, and save it as CSV or xlsx; of archives, only zip and gzip can be read"
            raise data_fault(message, span, help, Sheet(name).place(None))
        return cls(content, name, span)

    @cached_property
    def line_starts(self) -> Array:
        """Each line's offset, and then the length of the text."""
        # NumPy compares many bytes at a time, and pieces keep its masks in the processor's cache.
        data = np.frombuffer(self.content, np.uint8)
        pieces: list[Array] = [np.zeros(1, np.uint32)]
        for at in range(0, len(data), _SCAN_BYTES):
            breaks = np.flatnonzero(data[at : at + _SCAN_BYTES] == ord("\n"))
            pieces.append(breaks.astype(np.uint32) + (at + 1))
        if self.content[-1:] not in (b"\n", b""):
            pieces.append(np.array([len(data)], np.uint32))
        return np.concatenate(pieces)

    @property
    def end(self) -> int:
        """The number that a line after the last would have."""
        return len(self.line_starts)

    def offset(self, line: int) -> int:
        return int(self.line_starts[min(max(line, 1), self.end) - 1])

    def line(self, number: int) -> bytes:
        return self.content[self.offset(number) : self.offset(number + 1)]

    @cached_property
    def blank_lines(self) -> list[int]:
        """The lines that hold only separators, spaces and quotation marks."""
        data, is_blank = np.frombuffer(self.content, np.uint8), np.zeros(256, bool)
        is_blank[list(_BLANKS)] = True
        # Three bytes of each line rule out nearly all.
        lines = np.flatnonzero(is_blank[data.take(self.line_starts[:-1])])
        starts, lasts = self.line_starts[lines], self.line_starts[lines + 1] - 1
        for place in (np.minimum(starts + 1, lasts), (starts + lasts.astype(np.int64)) // 2):
            lines = np.where(is_blank[data[place]], lines, -1)
        return [n for n in (lines[lines >= 0] + 1).tolist() if not self.line(n).strip(_BLANKS)]

    def records(
        self, sheet: Sheet, first: int, end: int, checked: bool = False
    ) -> Iterator[Record]:
        """The rows on these lines. If `checked`, a quotation mark left open is an error."""
        stream = io.BytesIO(self.content)
        stream.seek(self.offset(first))
        taken: list[str] = []
        separator = sheet.separator or ","

        def recorded_lines() -> Iterator[str]:
            for _, line in zip(range(first, end), stream, strict=False):
                taken.append(line.decode("utf-8", "replace"))
                yield taken[-1]

        row = first
        for cells in _csv.reader(recorded_lines(), delimiter=separator, skipinitialspace=True):
            if checked and len(taken) > 1 and not _is_well_quoted(taken, separator):
                message = (
                    "a quotation mark in this row is never closed, so it swallows the rows below"
                )
                help = 'close it, or take it out; a quotation mark inside a cell is written ""'
                raise data_fault(message, self.span, help, sheet.place(row, None, taken[0]))
            if taken[0].startswith(" ") and cells:
                # An indent says which row this one stands under.
                cells[0] = taken[0][: -len(taken[0].lstrip(" "))] + cells[0]
            yield row, cells
            row += len(taken)
            taken.clear()


def _as_utf8(content: bytes) -> bytes:
    """Convert to UTF-8 in which every line ends in "\\n" or "\\r\\n"."""
    if not content.isascii() or b"\0" in content[:400]:
        return decode(content).encode("utf-8", "replace")
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _is_well_quoted(lines: Sequence[str], separator: str) -> bool:
    try:
        list(_csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except _csv.Error:
        return False
    return True
