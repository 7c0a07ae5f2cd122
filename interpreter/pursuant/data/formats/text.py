"""A file of delimited text, whose rows can be split from any line on."""

from __future__ import annotations

import importlib.util
import io
import re
from bisect import bisect_left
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
_BEFORE_BLANK = re.compile(rb'\n(?=[,;\t| "\r]*(?:\n|\Z))')
_BLOCK_BYTES = 1 << 18
_MOST_SUSPECTS = 1000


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
    _last_block: dict[int, Array] = field(factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, content: bytes, name: str, span: Span | None) -> Text:
        content = _as_utf8(content)
        if _NOT_A_TABLE.search(content[:2000]):
            message = f"{name} is not a table of text, a workbook or a Parquet file"
            help = "open it, and save it as CSV or xlsx; of archives, only zip and gzip can be read"
            raise data_fault(message, span, help, Sheet(name).place(None))
        return cls(content, name, span)

    @cached_property
    def _index(self) -> tuple[list[int], list[int]]:
        """How many lines end before each block of the text, and the lines that may be blank."""
        data, is_blank = np.frombuffer(self.content, np.uint8), np.zeros(256, bool)
        is_blank[list(_BLANKS)] = True
        counts, suspects = [0], [1]
        for block in range(-(-len(data) // _BLOCK_BYTES)):
            piece = data[block * _BLOCK_BYTES : (block + 1) * _BLOCK_BYTES + 1]
            is_break, following = piece[:_BLOCK_BYTES] == ord("\n"), piece[1:]
            # In most blocks, every line starts with a letter or a digit.
            is_odd = (following <= ord(",")) | (following == ord(";")) | (following == ord("|"))
            if (is_break[: len(following)] & is_odd).any():
                starts = self._starts_in(block)
                first, second = (data.take(starts + n, mode="clip") for n in (0, 1))
                may_be_blank = is_blank[first] & (is_blank[second] | (first == ord("\n")))
                suspects += (np.flatnonzero(may_be_blank) + counts[-1] + 2).tolist()
            counts.append(counts[-1] + int(np.count_nonzero(is_break)))
        return counts, suspects

    def _starts_in(self, block: int) -> Array:
        """The offsets that follow the line breaks in a block. Only the last block's are kept."""
        if block not in self._last_block:
            start = block * _BLOCK_BYTES
            # NumPy compares many bytes at a time, and a block fits in the processor's cache.
            data = np.frombuffer(self.content, np.uint8)[start : start + _BLOCK_BYTES]
            self._last_block.clear()
            self._last_block[block] = np.flatnonzero(data == ord("\n")) + (start + 1)
        return self._last_block[block]

    @property
    def end(self) -> int:
        """The number that a line after the last would have."""
        return self._index[0][-1] + 1 + (self.content[-1:] not in (b"\n", b""))

    def offset(self, line: int) -> int:
        counts = self._index[0]
        if not 1 < line <= counts[-1] + 1:
            return 0 if line <= 1 else len(self.content)
        block = bisect_left(counts, line - 1) - 1
        return int(self._starts_in(block)[line - 2 - counts[block]])

    def line_at(self, offset: int) -> int:
        """The number of the line that has this offset."""
        if offset >= len(self.content):
            return self.end
        block = offset // _BLOCK_BYTES
        return (
            self._index[0][block]
            + int(np.searchsorted(self._starts_in(block), offset, "right"))
            + 1
        )

    def line(self, number: int) -> bytes:
        return self.content[self.offset(number) : self.offset(number + 1)]

    @cached_property
    def blank_lines(self) -> list[int]:
        """The lines that hold only separators, spaces and quotation marks."""
        suspects, end = self._index[1], self.end
        # In a file that starts every row so, as with an empty first column, look in one pass.
        if len(suspects) > _MOST_SUSPECTS:
            suspects = [
                1,
                *(self.line_at(match.end()) for match in _BEFORE_BLANK.finditer(self.content)),
            ]
        return [
            number for number in suspects if number < end and not self.line(number).strip(_BLANKS)
        ]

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
