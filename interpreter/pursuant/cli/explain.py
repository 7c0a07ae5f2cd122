from typing import Any

import click

from pursuant.cli import options
from pursuant.cli.output import print_figures, print_json


@click.command("explain", short_help="Trace a figure to its clauses and inputs.")
@click.argument("file")
@click.argument("name", required=False)
@click.option("--depth", type=click.IntRange(0), metavar="N", help="Go only this many steps down.")
@click.option("--clause", metavar="REF", help="List the figures that rest on this clause instead.")
@options.repeated(
    "--term",
    "terms",
    metavar="MEMBERS",
    help="Open this term of the figure's sum. Repeat it for a sum within that term.",
)
@options.evaluating
@options.as_json
def command(
    file: str,
    name: str | None,
    depth: int | None,
    clause: str | None,
    terms: tuple[str, ...],
    as_json: bool,
    **given: Any,
) -> None:
    """Show how a figure comes about: its clause, its formula, the formula with its values put
    in, and the same for each of those, down to each input and where it was set.

    An uncertain value stands in a formula as its mean, marked with ~.

    \b
    Examples:
      pursuant explain wem/price_limits/review_2013 max_stem_price --depth 2
      pursuant explain wem/price_limits/review_2013 --clause "6.20.7(b)"
      pursuant explain case.rules "cost[2020-Q1]" --term "2020-01-31 18:00"
    """
    if (name is None) == (clause is None):
        raise click.UsageError("give the NAME of a figure, or else --clause REF")
    with options.opened(file, given) as case:
        if name is None:
            print_figures(case.resting_on(clause or ""), as_json)
        elif as_json:
            print_json(case.explain(name, depth=depth, terms=terms).to_json())
        else:
            click.echo(str(case.explain(name, depth=depth, terms=terms)))
