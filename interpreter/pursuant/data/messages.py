"""Errors, warnings and notes that point into a data file."""

from __future__ import annotations

from pursuant.diagnostics import DataLocation, Diagnostic, RuleError, Span, counted


class NoSuchRow(RuleError):
    """A wide table has no row for an input, though another table may."""


def data_fault(
    message: str, span: Span | None, help: str | None, *places: DataLocation
) -> RuleError:
    return RuleError(Diagnostic(message, span, help, places=places))


def data_note(message: str, *places: DataLocation) -> Diagnostic:
    return Diagnostic(message, places=places, severity="note")


def data_warning(message: str, help: str, *places: DataLocation) -> Diagnostic:
    return Diagnostic(message, help=help, places=places, severity="warning")


def rows_are(count: int, noun: str = "row") -> str:
    return f"{counted(count, noun)} {'is' if count == 1 else 'are'}"
