from __future__ import annotations

from typing import Any

import click

from pursuant.cli import options


@click.command("render", short_help="Write the determination, as HTML, Markdown, PDF or Word.")
@click.argument("file")
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="OUT",
    help="The file to write: .html, .md, .pdf or .docx.",
)
@click.option(
    "--template",
    metavar="NAME",
    help="In place of the case's `report`: a bundled template, such as general, or a path.",
)
@click.option(
    "--reference-doc",
    metavar="FILE.docx",
    help="For .docx: take the styles, page layout, headers and footers of this Word file.",
)
@options.evaluating
def command(
    file: str, output: str, template: str | None, reference_doc: str | None, **given: Any
) -> None:
    """Write a case's determination, in which every figure cites its clause.

    The web page is one offline file, and each figure in it opens its derivation. PDF and Word
    need the `documents` extra. If anything fails, an existing OUT is left as it was.

    \b
    Examples:
      pursuant render wem/price_limits/review_2013 -o determination.html
      pursuant render case.rules -o determination.docx --reference-doc house_style.docx
    """
    with options.opened(file, given) as case:
        case.render(output, template=template, reference_doc=reference_doc)
    click.echo(f"wrote {output}", err=True)
