from typing import Any

import click

from pursuant.cli import options
from pursuant.cli.output import print_figures


@click.command("run", short_help="Print a case's figures.")
@click.argument("file")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@options.output(help="Write them to a .csv, .parquet or .xlsx file.")
@options.evaluating
@options.as_json
def command(
    file: str, names: tuple[str, ...], output: str | None, as_json: bool, **given: Any
) -> None:
    """Print the figures named, each with its clause. With no name, all but the long tables.

    A figure that rests on samples shows its standard error after ±.

    \b
    Examples:
      pursuant run wem/price_limits/review_2013 max_stem_price
      pursuant run case.rules "limit[gas]" --set "loss_factor=1.03"
      pursuant run case.rules cost price -o results.xlsx
    """
    with options.opened(file, given) as case:
        if output is not None:
            case.export(output, *names)
        if output is None or as_json:
            print_figures(case.figures(*names), as_json)
