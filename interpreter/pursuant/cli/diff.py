from __future__ import annotations

from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pursuant.cli import options
from pursuant.cli.output import print_json, print_table, report
from pursuant.diagnostics import in_order, listing, printable

if TYPE_CHECKING:
    from pursuant.comparison.attribution import Difference

_BAR = 16
_FOR_BOTH = ("samples", "seed", "scheduler")


@click.command("diff", short_help="Share out a change in a figure among inputs and rules.")
@click.argument("old")
@click.argument("new")
@click.argument("name")
@options.repeated(
    "--order",
    metavar="NAMES",
    help='Take these steps first, as "carbon_price, O&M=VHC+SUC". A + joins names in one step.',
)
@options.output(help="Draw the waterfall, as .svg or .png.")
@options.evaluating
@options.as_json
def command(
    old: str,
    new: str,
    name: str,
    order: tuple[str, ...],
    output: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Go from the figure in OLD to the figure in NEW, changing one input, data column or rule at
    a time, on the same random numbers. The steps add up to the whole change.

    --samples and --seed apply to both cases. --set, --read and --date apply only to NEW, so OLD
    and NEW can be the same file.

    \b
    Examples:
      pursuant diff wem/price_limits/no_carbon_2013 wem/price_limits/review_2013 max_stem_price
      pursuant diff case.rules case.rules "limit[gas]" --set loss_factor=1.03 -o waterfall.svg
    """
    from pursuant.api import diff, load

    if output is not None:
        from pursuant.documents.charts import waterfall

        waterfall.picture_kind(Path(output))
    shared: dict[str, Any] = {key: given[key] for key in _FOR_BOTH if key in given}
    cases = load(old, **shared), load(new, **given)
    difference = diff(*cases, name, order=order)
    report(in_order(warning for case in cases for warning in case.warnings))
    stems = Path(old).name.removesuffix(".rules"), Path(new).name.removesuffix(".rules")
    ends = stems if stems[0] != stems[1] else ("old", "new")
    if output is not None:
        waterfall.write_waterfall(difference, ends, Path(output))
        click.echo(f"wrote {output}", err=True)
    if as_json:
        print_json(difference.to_json())
    else:
        _print(difference, ends)


def _print(difference: Difference, ends: tuple[str, str]) -> None:
    from pursuant.comparison.attribution import RoundedDifference
    from pursuant.values.display import gap_in_words

    printed = RoundedDifference.of(difference)
    values, gap = printed.values, difference.optimality_gap
    about = [difference.label, "its mean" * difference.is_mean, gap_in_words(gap) if gap else None]
    click.echo(printable(", ".join([difference.name, *filter(None, about)])))
    rows = [
        ("Step", "Change", "Figure", "", "Clause", "What differs"),
        (ends[0], "", printed.amount(values[0]), "", "", ""),
    ]
    for step, before, after in zip(difference.steps, values, values[1:], strict=False):
        figures = printed.signed(after - before), printed.amount(after), _bar(before, after, values)
        where = f" ({step.at})" if step.kind == "data" else ""
        rows.append((step.name, *figures, str(step.citation or ""), step.detail + where))
    whole = printed.signed(values[-1] - values[0])
    rows.append((ends[1], whole, printed.amount(values[-1]), "", "", ""))
    print_table(rows, right=(1, 2))
    if not difference.steps:
        click.echo("Nothing that it rests on differs.")
    for words, names in (
        ("Only in the new case", difference.added),
        ("Only in the old case", difference.removed),
        ("Different, but with no bearing on this figure", difference.unrelated),
    ):
        if names:
            click.echo(printable(f"{words}: {listing(names, most=12)}"))


def _bar(before: Fraction, after: Fraction, values: list[Fraction]) -> str:
    if before == after:
        return ""
    low, spread = min(values), max(values) - min(values)
    start, end = sorted(round((value - low) / spread * _BAR) for value in (before, after))
    return " " * min(start, _BAR - 1) + "█" * max(end - start, 1)
