import click

from pursuant.cli import options
from pursuant.cli.output import print_json, print_table, report
from pursuant.diagnostics import Diagnostic, counted, printable


@click.command("verify", short_help="Recompute a sealed record, and say what differs.")
@click.argument("record", metavar="RECORD.zip")
@click.option(
    "--fingerprint", metavar="HEX", help="Fail unless it is the record of this fingerprint."
)
@options.as_json
def command(record: str, fingerprint: str | None, as_json: bool) -> None:
    """Check each file in a record against its hash, and work every figure out again from the
    record alone. Each file and figure that differs is named.

    Anyone can seal a record, so hold its fingerprint against the one in the determination.

    \b
    Example:
      pursuant verify record.zip
    """
    from pursuant.api import verify

    found = verify(record, fingerprint=fingerprint)
    diagnostics = list(found.diagnostics)
    if as_json:
        print_json(found.to_json())
    elif found.passed:
        files = counted(found.files_checked, "file")
        figures = counted(found.figures_checked, "figure")
        click.echo(printable(f"verified {found.case}: {files} and {figures} are as sealed"))
        click.echo(f"fingerprint {found.fingerprint}")
    else:
        print_table([("file", *entry) for entry in found.files.items()])
        print_table([("figure", *entry) for entry in found.figures.items()])
    if found.files or found.figures:
        tally = f"{counted(len(found.files), 'file')} and {counted(len(found.figures), 'figure')}"
        diagnostics.append(Diagnostic(f"{record} does not verify: {tally} differ"))
    report(diagnostics)
    if not found.passed:
        raise SystemExit(1)
