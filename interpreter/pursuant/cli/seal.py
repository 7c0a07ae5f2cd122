from typing import Any

import click

from pursuant.cli import options
from pursuant.cli.output import print_json


@click.command("seal", short_help="Write a record that anyone can recompute.")
@click.argument("file")
@click.option("-o", "--output", required=True, metavar="OUT.zip", help="The record to write.")
@options.template
@options.reference_doc
@options.evaluating
@options.as_json
def command(
    file: str,
    output: str,
    template: str | None,
    reference_doc: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Put a case's rules, library files, data, options, templates and results in one archive.

    It prints the record's fingerprint, which the determination prints too when it is rendered
    from the record, or from the same files with the same options and template. If anything
    fails, an existing OUT is left as it was.

    \b
    Example:
      pursuant seal wem/price_limits/review_2013 -o record.zip
    """
    with options.opened(file, given) as case:
        fingerprint = case.seal(output, template=template, reference_doc=reference_doc)
    click.echo(f"wrote {output}", err=True)
    if as_json:
        print_json({"fingerprint": fingerprint})
    else:
        click.echo(f"fingerprint {fingerprint}")
