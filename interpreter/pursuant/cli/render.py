import gc
from typing import Any

import click

from pursuant.cli import options


@click.command("render", short_help="Write the determination, or its workbook of live formulas.")
@click.argument("file")
@options.output(help="The file to write: .html, .md, .pdf or .docx; or the workbook, .xlsx.")
@options.template
@options.reference_doc
@click.option(
    "--watch",
    is_flag=True,
    help="Show it in a browser, afresh each time a rule, data or template file is saved.",
)
@click.option(
    "--port", type=click.IntRange(1, 65535), metavar="N", help="For --watch. Else a free one."
)
@options.evaluating
def command(
    file: str,
    output: str | None,
    template: str | None,
    reference_doc: str | None,
    watch: bool,
    port: int | None,
    **given: Any,
) -> None:
    """Write a case's determination, in which every figure cites its clause.

    The web page is one offline file, and each figure in it opens its derivation. PDF and Word
    need the `documents` extra. If anything fails, an existing OUT is left as it was.

    \b
    Examples:
      pursuant render wem/price_limits/review_2013 -o determination.html
      pursuant render case.rules -o determination.docx --reference-doc house_style.docx
      pursuant render case.rules --watch
    """
    if watch:
        from pursuant.cli.render_watch import watch_case

        watch_case(file, output, template, reference_doc, port or 0, given)
        return
    if port is not None:
        raise click.UsageError("--port applies only with --watch")
    if output is None:
        raise click.UsageError("name the file to write, as -o determination.html, or add --watch")
    # A document keeps nearly every object that it makes, so looking for garbage is wasted work.
    gc.set_threshold(1_000_000)
    with options.opened(file, given) as case:
        case.render(output, template=template, reference_doc=reference_doc)
    click.echo(f"wrote {output}", err=True)
