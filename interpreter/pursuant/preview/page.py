"""Adds a panel to the determination's page, with the errors or else the figures that changed."""

import re
from collections.abc import Iterator, Sequence
from html import escape, unescape
from pathlib import Path

from pursuant.diagnostics import Diagnostic, counted
from pursuant.preview.changed_figures import Move

_MAX_ERRORS = 20
_MAX_MOVES = 300
_BLANK = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>Pursuant</title>
<link rel="icon" href="data:,"></head><body></body></html>
"""


def live_page(
    document: str | None, errors: Sequence[Diagnostic], moved: Sequence[Move] | None, edition: str
) -> bytes:
    """`document` is the last good render. `moved` is None until there have been two to compare."""
    parts = _errors_panel(errors, document) if errors else _changes_panel(moved, document or "")
    style = Path(__file__).with_name("watch.css").read_text(encoding="utf-8")
    script = Path(__file__).with_name("watch.js").read_text(encoding="utf-8")
    panel = (
        f'<style>{style}</style><details id="watch" class="{"failed" if errors else "sound"}" '
        f'data-edition="{edition}" open>{"".join(parts)}</details><script>{script}</script>'
    )
    before, body, after = (document or _BLANK).partition("<body>")
    return (before + body + panel + after).encode()


def _errors_panel(errors: Sequence[Diagnostic], document: str | None) -> Iterator[str]:
    count = counted(sum(each.severity == "error" for each in errors), "error")
    stale = ". The document above is out of date." if document is not None else ""
    yield f"<summary>{count}{stale}</summary><div>"
    yield from (f"<pre>{escape(str(each))}</pre>" for each in errors[:_MAX_ERRORS])
    if len(errors) > _MAX_ERRORS:
        yield f"<p>… and {len(errors) - _MAX_ERRORS:,} more</p>"
    yield "</div>"


def _changes_panel(moved: Sequence[Move] | None, document: str) -> Iterator[str]:
    if not moved:
        waiting = "Save a rule, data or template file, and what moved is listed here."
        yield f"<summary>{waiting if moved is None else 'The last edit moved no figure.'}</summary>"
        return
    yield f"<summary>The last edit moved {counted(len(moved), 'figure')}</summary><div><table>"
    yield "<tr><th>Figure</th><th>Old</th><th>New</th><th>Change</th></tr>"
    for move in _in_reading_order(moved, document)[:_MAX_MOVES]:
        about = " ".join(filter(None, (move.label, "(input)" if move.is_input else "")))
        name = f"<code>{escape(move.name)}</code> {escape(about)}"
        values = (escape(text) for text in (move.old or "no value", move.new or "no value"))
        cells = "".join(f"<td>{cell}</td>" for cell in (name, *values, escape(move.change)))
        yield f"<tr>{cells}</tr>"
    yield "</table>"
    if len(moved) > _MAX_MOVES:
        yield f"<p>… and {len(moved) - _MAX_MOVES:,} more</p>"
    yield "</div>"


def _in_reading_order(moved: Sequence[Move], document: str) -> list[Move]:
    """Sort inputs first, then figures in the document's order, so that its decision leads."""
    shown = re.findall(r'data-cell="([^"]*)"', document.partition("</main>")[0])
    order = {name: at for at, name in enumerate(dict.fromkeys(map(unescape, shown)))}
    return sorted(moved, key=lambda move: (not move.is_input, order.get(move.name, len(order))))
