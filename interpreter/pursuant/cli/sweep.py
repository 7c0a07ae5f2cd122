from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click
from attrs import evolve

from pursuant.cli import options
from pursuant.cli.output import print_json, print_table, report
from pursuant.diagnostics import Diagnostic, counted, listing, printable

if TYPE_CHECKING:
    from pursuant.audit.sweep_results import Sweep
    from pursuant.audit.sweep_tornado import Point, Tornado

_LONGEST_BAR = 20


@click.command("sweep", short_help="Run one case over many scenarios or files.")
@click.argument("file")
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="A list, 'x=1, 2, 5 MW', or a range, 'x=0 to 8 every 2 MW'. Several make a grid.",
)
@click.option("--scenarios", metavar="FILE", help="A table: a row a scenario, a column an input.")
@click.option(
    "--each",
    multiple=True,
    metavar="NAME=PATTERN",
    callback=options.pairs,
    help="Point a `read` at each matching file in turn. Several are paired by what * stands for.",
)
@click.option("--tornado", is_flag=True, help="Move inputs one at a time, and rank them.")
@click.option("--by", metavar="PERCENT", help="How far --tornado moves them. The default is 10%.")
@click.option("-o", "--output", metavar="OUT", help="Write a .csv, .parquet or .xlsx file.")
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
      pursuant sweep case.rules price --vary 'carbon_price=0 to 50 every 10 AUD/tCO2e'
      pursuant sweep case.rules price cost --scenarios scenarios.xlsx -o results.xlsx
      pursuant sweep case.rules credit --each 'meters=data/*.parquet' -o credits.parquet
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


def _failures(failures: Mapping[str, Sequence[Diagnostic]]) -> list[Diagnostic]:
    """A fault that many scenarios share is told once."""
    shared: dict[str, tuple[Diagnostic, list[str]]] = {}
    for name, problems in failures.items():
        for problem in problems:
            shared.setdefault(str(problem), (problem, []))[1].append(f'"{name}"')
    return [
        evolve(problem, message=f"in {listing(names, most=3)}: {problem.message}")
        for problem, names in shared.values()
    ]


def _print(result: Sweep | Tornado) -> None:
    from pursuant.audit.sweep_results import Sweep

    if isinstance(result, Sweep):
        _print_sweep(result.table())
    else:
        _print_tornado(result)


def _number(number: float, unit: str) -> str:
    from pursuant.values.display import format_amount

    return format_amount(number, unit).removesuffix(unit.removeprefix("1")).strip()


def _with_doubts(number: float, unit: str, error: float | None, gap: float | None) -> str:
    from pursuant.values.display import gap_in_words

    text = _number(number, unit) + (f" ± {_number(float(f'{error:.2g}'), unit)}" if error else "")
    return f"{text}, {gap_in_words(gap)}" if gap else text


def _print_sweep(table: Any) -> None:
    """A figure's statistics share its column."""
    from pursuant.audit.sweep_rows import about

    fields = {about(field, "figure") or field.name: field for field in reversed(list(table.schema))}
    order = dict.fromkeys(about(field, "figure") or field.name for field in table.schema)
    units = {name: about(fields[name], "unit") for name in order}
    figures = [name for name in order if about(fields[name], "figure")]
    heading = [f"{name} ({unit})" if unit else name for name, unit in units.items()]
    rows = [[_cell(row, name, unit) for name, unit in units.items()] for row in table.to_pylist()]
    right = [at for at, name in enumerate(order) if re.match("double|int", str(fields[name].type))]
    print_table([heading, *rows], right)
    clauses = [f"{name}: {text}" for name in figures if (text := about(fields[name], "clause"))]
    if clauses:
        click.echo("\n" + printable("\n".join(clauses)))


def _cell(row: Mapping[str, Any], name: str, unit: str) -> str:
    from pursuant.audit.sweep_rows import plain

    value, gap = plain(row.get(name)), row.get(f"{name} optimality_gap")
    if row.get(f"{name} mean") is not None:
        low, high = (_number(row[f"{name} {part}"], unit) for part in ("p10", "p90"))
        return f"mean {_with_doubts(row[f'{name} mean'], unit, None, gap)} (p10 {low}, p90 {high})"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "-" if value is None else str(value).lower() if isinstance(value, bool) else value
    return _with_doubts(value, unit, row.get(f"{name} standard_error"), gap)


def _print_tornado(tornado: Tornado) -> None:
    unit, widest = tornado.unit, tornado.bars[0].swing or 1

    def told(point: Point) -> str:
        return _with_doubts(point.value, unit, point.standard_error, point.optimality_gap)

    cited = f", under {tornado.clause}" if tornado.clause else ""
    title = f"{tornado.figure} ({unit})" if unit else tornado.figure
    click.echo(printable(f"{title} is {told(tornado.base)}{cited}\n"))
    rows = [
        (
            *(bar.input, told(bar.lowest), bar.lowest.at, told(bar.highest), bar.highest.at),
            _number(bar.swing, unit),
            "█" * round(_LONGEST_BAR * bar.swing / widest)
            + ("" if bar.is_whole else " (incomplete)"),
        )
        for bar in tornado.bars
    ]
    print_table([("input", "lowest", "at", "highest", "at", "swing", ""), *rows], (1, 3, 5))
