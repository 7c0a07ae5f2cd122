"""Converts paths and offsets to and from the protocol's URIs and positions."""

import os
from pathlib import Path
from urllib.parse import quote

from attrs import define, field
from lsprotocol import types as lsp
from pygls.uris import to_fs_path

from pursuant.diagnostics import Source, Span


@define
class Positions:
    encoding: str = "utf-16"
    """The code units in which the editor counts columns."""
    _uris: dict[Path, str] = field(factory=dict)
    """Each file's URI as the editor spells it, which may go through a symbolic link."""

    def path(self, uri: str) -> Path:
        # A file that has never been saved is taken to be in the current folder.
        written = to_fs_path(uri) if uri.startswith("file:") else None
        path = Path(os.path.realpath(written or quote(uri, safe="")))
        self._uris[path] = uri
        return path

    def uri(self, path: Path) -> str:
        return self._uris.get(path) or path.as_uri()

    def offset(self, source: Source, position: lsp.Position) -> int:
        if position.line >= len(source.line_starts):
            return len(source.text)
        offset, left = source.line_starts[position.line], position.character
        for character in source.line_text(position.line + 1):
            left -= self._code_units(character)
            if left < 0:
                break
            offset += 1
        return offset

    def position(self, source: Source, offset: int) -> lsp.Position:
        line, column = source.position(offset)
        return lsp.Position(line - 1, self._code_units(source.text[offset - column + 1 : offset]))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(*(self.position(span.source, end) for end in (span.start, span.end)))

    def location(self, span: Span) -> lsp.Location:
        assert span.source.path is not None
        return lsp.Location(self.uri(span.source.path), self.range(span))

    def _code_units(self, text: str) -> int:
        if text.isascii() or self.encoding == "utf-32":
            return len(text)
        if self.encoding == "utf-8":
            return len(text.encode("utf-8", "replace"))
        return len(text.encode("utf-16-le", "replace")) // 2
