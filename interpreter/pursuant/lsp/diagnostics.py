"""Converts the errors and warnings of one open file to the protocol's diagnostics."""

from contextlib import suppress
from pathlib import Path

from lsprotocol import types as lsp

from pursuant.check.loader import Library, Loader
from pursuant.diagnostics import Diagnostic, RuleError, Span, counted
from pursuant.lsp.navigation import used_file
from pursuant.lsp.positions import Positions
from pursuant.lsp.workspace import Workspace
from pursuant.syntax import nodes

_MAX_SHOWN = 200
_SEVERITIES = {
    "error": lsp.DiagnosticSeverity.Error,
    "warning": lsp.DiagnosticSeverity.Warning,
    "note": lsp.DiagnosticSeverity.Information,
}


def problems_of(path: Path, workspace: Workspace, positions: Positions) -> list[lsp.Diagnostic]:
    """An error in a file that this one uses is shown at the `use` line that leads to it."""
    shown: list[lsp.Diagnostic] = []
    elsewhere: dict[Path, list[Diagnostic]] = {}
    for problem in workspace.check(path).problems[:_MAX_SHOWN]:
        spans = [*([problem.span] if problem.span else []), *(m.span for m in problem.marks)]
        here = next((span for span in spans if span.source.path == path), None)
        other = spans[0].source.path if spans else None
        if here or other is None:
            shown.append(_to_protocol(problem, here, positions))
        elif problem.severity == "error":
            elsewhere.setdefault(other, []).append(problem)
    library = workspace.library()
    for other, (first, *more) in elsewhere.items():
        message = f"{other.name}:{first.line}: {first.message}"
        message += f" (and {counted(len(more), 'more error')} there)" if more else ""
        related = [_related(e.span, e.message, positions) for e in (first, *more) if e.span]
        at = _use_that_reaches(other, path, library)
        shown.append(_to_protocol(Diagnostic(message), at, positions))
        shown[-1].related_information = related
    return shown


def _to_protocol(problem: Diagnostic, span: Span | None, positions: Positions) -> lsp.Diagnostic:
    labelled = [mark for mark in problem.marks if mark.label or mark.span != span]
    related = [_related(mark.span, mark.label or problem.message, positions) for mark in labelled]
    return lsp.Diagnostic(
        range=positions.range(span) if span else lsp.Range(lsp.Position(0, 0), lsp.Position(1, 0)),
        message=problem.message + (f"\nhelp: {problem.help}" if problem.help else ""),
        severity=_SEVERITIES[problem.severity],
        source="pursuant",
        related_information=related or None,
    )


def _related(span: Span, text: str, positions: Positions) -> lsp.DiagnosticRelatedInformation:
    return lsp.DiagnosticRelatedInformation(positions.location(span), text)


def _use_that_reaches(wanted: Path, path: Path, library: Library) -> Span | None:
    """The first `use` in the file at `path` that leads to `wanted`, directly or not."""
    seen = {path}
    for use in library.tree(path).statements:
        if not isinstance(use, nodes.Use):
            continue
        pending = [used_file(use, library)]
        while pending:
            if (reached := pending.pop()) is None or reached in seen:
                continue
            seen.add(reached)
            loader = Loader(library)
            with suppress(RuleError):
                loader.load(reached, ())
            if any(file.source.path == wanted for file in loader.files):
                return use.span
            pending += (case for _, case in loader.cases)
    return None
