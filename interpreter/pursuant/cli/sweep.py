from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click
from attrs import evolve

from pursuant.cli import options
from pursuant.cli.output import print_json, print_table, report
from pursuant.diagnostics import Diagnostic, counted, listing, printable

if TYPE_CHECKING:
    from pursuant.sweep.results import Sweep
    from pursuant.sweep.tornado import Tornado


@click.command("sweep", short_help="Run one case over many scenarios or files.")
@click.argument("file")
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@options.repeated(
    "--vary",
    metavar="NAME=VALUES",
    help='A list, "x=1, 2, 5 MW", or a range, "x=0 to 8 every 2 MW". Several make a grid.',
)
@click.option("--scenarios", metavar="FILE", help="A table: a row a scenario, a column an input.")
@options.named_paths(
    "--each",
    metavar="NAME=PATTERN",
    help="Point a `read` at each matching file in turn. Several are paired by what * stands for.",
)
@click.option("--tornado", is_flag=True, help="Move inputs one at a time, and rank them.")
@click.option("--by", metavar="PERCENT", help="How far --tornado moves them. The default is 10%.")
@options.output(help="Write a .csv, .parquet or .xlsx file.")
@options.evaluating
@options.as_json
def command(
    file: str,
    names: tuple[str, ...],
    vary: tuple[str, ...],
    scenarios: str | None,
    each: dict[str, str],
    tornado: bool,
    by: str | None,
    output: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Work out the figures named in every scenario, on shared random numbers, into one table.

    A scenario that fails is reported, and the others keep their results. If a sweep is
    interrupted, the same command takes it up where it stopped.

    \b
    Examples:
      pursuant sweep case.rules price --vary "carbon_price=0 to 50 every 10 AUD/tCO2e"
      pursuant sweep case.rules price cost --scenarios scenarios.xlsx -o results.xlsx
      pursuant sweep case.rules credit --each "meters=data/*.parquet" -o credits.parquet
      pursuant sweep case.rules price --tornado
    """
    if tornado and (scenarios or each or len(names) > 1):
        raise click.UsageError("--tornado takes one NAME, and neither --scenarios nor --each")
    if by and not tornado:
        raise click.UsageError("--by goes with --tornado")
    result: Sweep | Tornado
    with options.opened(file, given) as case:
        try:
            if tornado:
                result = case.tornado(names[0], vary=vary, by=by or "10%", output=output)
            else:
                result = case.sweep(
                    *names, vary=vary, scenarios=scenarios, each=each, output=output
                )
        except KeyboardInterrupt:
            click.echo("interrupted: the same command will go on from here", err=True)
            raise click.exceptions.Exit(130) from None
    if as_json:
        print_json(result.to_json())
    elif output is None:
        _print(result)
    if result.resumed:
        message = f"{counted(result.resumed, 'result')} came from an earlier, unfinished sweep"
        report([Diagnostic(message, severity="note")])
    report([*_failures(result.failures), *result.warnings])
    if result.failures:
        click.echo(f"\n{counted(len(result.failures), 'scenario')} failed", err=True)
    if output is not None:
        click.echo(f"wrote {output}", err=True)
    raise click.exceptions.Exit(1 if result.failures else 0)


def _print(result: Sweep | Tornado) -> None:
    from pursuant.sweep.layout import lay_out

    layout = lay_out(result)
    if layout.above:
        click.echo(printable(layout.above) + "\n")
    print_table(layout.rows, layout.right_aligned)
    if layout.below:
        click.echo("\n" + printable(layout.below))


def _failures(failures: Mapping[str, Sequence[Diagnostic]]) -> list[Diagnostic]:
    """Report a fault once, however many scenarios have it."""
    shared: dict[str, tuple[Diagnostic, list[str]]] = {}
    for name, problems in failures.items():
        for problem in problems:
            shared.setdefault(str(problem), (problem, []))[1].append(f'"{name}"')
    return [
        evolve(problem, message=f"in {listing(names, most=3)}: {problem.message}")
        for problem, names in shared.values()
    ]
