"""The browser's editor: the CodeMirror that NiceGUI ships, set up by editor.js."""

import json
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from pathlib import Path

import nicegui.elements.codemirror  # noqa: F401  (Importing it makes NiceGUI serve the library.)
from nicegui import ui

from pursuant.diagnostics import Diagnostic, Span
from pursuant.lsp.completion import Suggestion
from pursuant.workbench.editing.buffer import Buffer
from pursuant.workbench.hints import hint_for
from pursuant.workbench.jobs.lines import LineValue

_MAX_UNDERLINES = 200
_SIGNS = {"holds": "✓ ", "differs": "≠ ", "fails": "× "}


class Editor(ui.element, component="editor.js"):
    """It emits `edit`, `cursor`, `save` and `suggest`."""

    def __init__(self) -> None:
        super().__init__()
        grammar = files("pursuant.lsp").joinpath("vscode/rules.tmLanguage.json").read_text("utf-8")
        self.props["grammar"] = json.loads(grammar)["patterns"]
        self.revision = 0
        """The number of the latest edit that has been heard of."""
        self.edition = 0
        """That of the text that was last sent, or last edited."""

    def load(self, buffer: Buffer, name: str, is_read_only: bool) -> None:
        is_rules = buffer.path.suffix == ".rules"
        options = {"label": f"Text of {name}", "isRules": is_rules, "isReadOnly": is_read_only}
        self.edition = buffer.edition
        self.run_method("load", buffer.key, buffer.text, buffer.edition, options)

    def follow(self, buffer: Buffer) -> None:
        """Show the buffer's text, if it has replaced what the user typed."""
        if self.edition != buffer.edition:
            self.edition = buffer.edition
            self.run_method("replace", self.revision, buffer.text, buffer.edition)

    def underline(self, problems: Sequence[Diagnostic], path: Path) -> None:
        marks = [
            {
                "start": _position(span, span.start),
                "end": _position(span, span.end),
                "severity": problem.severity,
                "title": "\n".join(filter(None, (label, problem.message, hint_for(problem)))),
            }
            for problem in problems[:_MAX_UNDERLINES]
            for span, label in _marks(problem)
            if span.source.path == path
        ]
        self.run_method("underline", self.revision, marks)

    def show_values(self, values: Mapping[int, LineValue]) -> None:
        found = []
        for line, value in values.items():
            title = "\n".join([*(" = ".join(cell) for cell in value.cells), value.note]).strip()
            found.append([line, _SIGNS.get(value.state, "") + value.brief, title, value.state])
        self.run_method("showValues", self.revision, found)

    def offer(self, number: int, typed: str, found: Sequence[Suggestion]) -> None:
        options = [{"label": each.text, "detail": each.detail} for each in found]
        self.run_method("offer", number, typed, options)

    def go_to(self, line: int) -> None:
        self.run_method("goTo", line)


def _marks(problem: Diagnostic) -> Iterator[tuple[Span, str]]:
    yield from ((mark.span, mark.label) for mark in problem.marks)
    if problem.span and not problem.marks:
        yield problem.span, ""


def _position(span: Span, offset: int) -> tuple[int, int]:
    line, column = span.source.position(offset)
    return line, column - 1
