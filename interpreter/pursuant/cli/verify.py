from __future__ import annotations

from typing import TYPE_CHECKING

import click

from pursuant.cli import options
from pursuant.cli.output import print_json, print_table, report
from pursuant.diagnostics import Diagnostic, counted, printable

if TYPE_CHECKING:
    from pursuant.record.verify import Passage, Verification

_MOST_PASSAGES = 40
_LONGEST_QUOTE = 300


@click.command("verify", short_help="Recompute a sealed record, and say what differs.")
@click.argument("record", metavar="RECORD.zip")
@click.option(
    "--fingerprint", metavar="HEX", help="Fail unless it is the record of this fingerprint."
)
@click.option(
    "--paper", metavar="FILE", help="Compare this .html, .md, .pdf or .docx with the record's."
)
@options.as_json
def command(record: str, fingerprint: str | None, paper: str | None, as_json: bool) -> None:
    """Check each file in a record against its hash, and work every figure out again from the
    record alone. Each file and figure that differs is named.

    Anyone can seal a record, so give the determination with --paper. It is rendered again from
    the record, and each passage that differs is named.

    \b
    Examples:
      pursuant verify record.zip
      pursuant verify record.zip --paper determination.pdf
    """
    from pursuant.api import verify

    found = verify(record, fingerprint=fingerprint, paper=paper)
    diagnostics = list(found.diagnostics)
    if as_json:
        print_json(found.to_json())
    else:
        _print(found, paper)
    if found.files or found.figures:
        tally = f"{counted(len(found.files), 'file')} and {counted(len(found.figures), 'figure')}"
        diagnostics.append(Diagnostic(f"{record} does not verify: {tally} differ"))
    if found.passages:
        places = counted(len(found.passages), "place")
        diagnostics.append(Diagnostic(f"{paper} differs from what {record} gives, in {places}"))
    report(diagnostics)
    if not found.passed:
        raise SystemExit(1)


def _print(found: Verification, paper: str | None) -> None:
    if found.passed or found.passages:
        files = counted(found.files_checked, "file")
        figures = counted(found.figures_checked, "figure")
        click.echo(printable(f"verified {found.case}: {files} and {figures} are as sealed"))
        click.echo(f"fingerprint {found.fingerprint}")
    if found.overrides or paper:
        click.echo(printable(f"sealed with {' '.join(found.overrides) or 'no overrides'}"))
    if found.passed and paper:
        click.echo(printable(f"{paper} says what the record gives"))
    print_table([("file", *entry) for entry in found.files.items()])
    print_table([("figure", *entry) for entry in found.figures.items()])
    for passage in found.passages[:_MOST_PASSAGES]:
        _print_passage(passage)
    if more := found.passages[_MOST_PASSAGES:]:
        click.echo(f"\n… and {len(more):,} more, which --json lists")


def _print_passage(passage: Passage) -> None:
    click.echo("\n" + printable(f"{passage.section}: {passage.what}"))
    rows = [("at", passage.context)] if passage.context else []
    if passage.record or passage.paper:
        rows += [("the record gives", passage.record), ("the paper says", passage.paper)]
    print_table([(f"  {side}", _shorten(text) or "(nothing)") for side, text in rows])


def _shorten(text: str) -> str:
    if len(text) <= _LONGEST_QUOTE:
        return text
    return f"{text[: _LONGEST_QUOTE // 2]} … {text[-_LONGEST_QUOTE // 2 :]}"
