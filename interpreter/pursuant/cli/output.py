"""Prints results to standard output and errors to standard error, always as plain text."""

import json
from collections.abc import Container, Mapping, Sequence
from typing import Any

import click

from pursuant.diagnostics import Diagnostic, counted, printable

_MAX_SHOWN = 50
_MAX_COLUMN_WIDTH = 56
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def report(diagnostics: Sequence[Diagnostic]) -> None:
    blocks = []
    for problem in diagnostics[:_MAX_SHOWN]:
        rest = str(problem).removeprefix(problem.severity)
        blocks.append(click.style(problem.severity, _COLOURS[problem.severity], bold=True) + rest)
    if len(diagnostics) > _MAX_SHOWN:
        blocks.append(f"… and {counted(len(diagnostics) - _MAX_SHOWN, 'more message')}")
    if blocks:
        click.echo("\n\n".join(blocks), err=True)


def print_json(content: Mapping[str, Any]) -> None:
    click.echo(json.dumps({"format": 1, **content}, indent=1, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]], right: Container[int] = ()) -> None:
    """Print aligned columns. A very long cell shifts the rest of its row, and is never cut."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [
        max((len(cell) for cell in column if len(cell) <= _MAX_COLUMN_WIDTH), default=0)
        for column in zip(*rows, strict=True)
    ]
    justifiers = [str.rjust if number in right else str.ljust for number in range(len(widths))]
    lines = []
    for row in rows:
        cells = zip(justifiers, row, widths, strict=True)
        lines.append("  ".join(justify(cell, width) for justify, cell, width in cells).rstrip())
    if lines:
        click.echo("\n".join(lines))


def print_figures(figures: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print_json({"figures": {name: figure.to_json() for name, figure in figures.items()}})
        return
    rows = []
    for name, figure in figures.items():
        authority = figure.clause or ("assumption" if figure.assumption else "")
        rows.append((name, figure.with_error(), authority, figure.label or ""))
    print_table(rows)
