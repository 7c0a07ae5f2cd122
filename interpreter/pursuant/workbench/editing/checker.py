"""Answers the editor's questions with the language server's logic, on a thread of its own.

It only parses and checks. So an evaluation in the worker never delays an error.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from pursuant.diagnostics import Diagnostic, Source
from pursuant.files.disk import Files
from pursuant.limits import deep_recursion
from pursuant.lsp.completion import Suggestion, suggestions_at
from pursuant.lsp.workspace import CheckedFile, Workspace
from pursuant.syntax.parser import parse_file
from pursuant.workbench.editing.statements import StatementView, view_statement

Cursor = tuple[int, int]
"""A line, counted from 1, and the number of characters before the cursor on it."""
_Answer = TypeVar("_Answer")


class Checker:
    """Each question gives the text of one file. The files that it uses come from the disk."""

    def __init__(self, files: Files) -> None:
        self._files, self._workspace = files, Workspace(files)
        self._thread = ThreadPoolExecutor(1)

    async def problems(self, path: Path, text: str) -> list[Diagnostic]:
        return await self._ask(path, text, lambda checked: checked.problems)

    async def statement(self, path: Path, text: str, cursor: Cursor) -> StatementView | None:
        def view(checked: CheckedFile) -> StatementView | None:
            program = checked.program
            tree = program.root.tree if program else parse_file(Source(path.name, text, path))
            return view_statement(tree, _offset(tree.source, cursor), program)

        return await self._ask(path, text, view)

    async def suggest(self, path: Path, text: str, cursor: Cursor) -> tuple[str, list[Suggestion]]:
        """The text before the cursor that a suggestion replaces, and the suggestions."""

        def suggest(checked: CheckedFile) -> tuple[str, list[Suggestion]]:
            if checked.program is None:
                return "", []
            source = checked.program.root.source
            offset = _offset(source, cursor)
            start, found = suggestions_at(checked.program, offset, self._files)
            return source.text[start:offset], found

        return await self._ask(path, text, suggest)

    async def _ask(
        self, path: Path, text: str, question: Callable[[CheckedFile], _Answer]
    ) -> _Answer:
        @deep_recursion()
        def answer() -> _Answer:
            for other in self._workspace.texts.keys() - {path}:
                self._workspace.close(other)
            self._workspace.edit(path, text)
            return question(self._workspace.check(path))

        return await asyncio.get_running_loop().run_in_executor(self._thread, answer)


def _offset(source: Source, cursor: Cursor) -> int:
    line = min(cursor[0], len(source.line_starts))
    return source.line_starts[line - 1] + min(cursor[1], len(source.line_text(line)))
