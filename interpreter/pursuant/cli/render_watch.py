"""Starts `render --watch`, and prints its progress in the terminal."""

import time
from contextlib import suppress
from typing import Any

import click

from pursuant.api import Case, run_of
from pursuant.cli.output import report
from pursuant.diagnostics import counted
from pursuant.evaluate.run import Run
from pursuant.files.disk import find_case
from pursuant.preview.loop import Watch, keep_watching
from pursuant.preview.server import open_browser


def watch_case(
    file: str,
    output: str | None,
    template: str | None,
    reference_doc: str | None,
    port: int,
    given: Any,
) -> None:
    if reference_doc and output is None:
        raise click.UsageError("--reference-doc applies only with -o FILE.docx")

    def write(run: Run) -> None:
        case = Case(run)
        if output is not None:
            case.render(output, template=template, reference_doc=reference_doc)
        report(case.warnings)

    path = find_case(file)
    watch = Watch(lambda files: run_of(path, files, given), template, write)
    with suppress(KeyboardInterrupt):
        keep_watching(watch, port, _on_started, _on_refreshed)


def _on_started(url: str) -> None:
    click.echo(f"watching at {url} (Ctrl+C stops)", err=True)
    open_browser(url)


def _on_refreshed(watch: Watch) -> None:
    report(watch.errors)
    moved = "" if watch.moved is None else f": {counted(len(watch.moved), 'figure')} moved"
    outcome = "waiting for that to be mended" if watch.errors else f"up to date{moved}"
    click.echo(f"{time.strftime('%H:%M:%S')} {outcome}", err=True)
