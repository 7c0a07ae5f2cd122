from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from pursuant.cli import options
from pursuant.cli.output import print_json, print_table, report
from pursuant.diagnostics import counted, in_order, printable

if TYPE_CHECKING:
    from pursuant.results.verdicts import Verdict


@click.command("test", short_help="Compare computed figures with published ones.")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@options.evaluating
@options.as_json
def command(paths: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Judge every `expect` in rule files, or in all those in a folder.

    A figure holds, fails, or differs for a reason that the file records. Only one that fails
    makes the command fail. One that differs also fails if it is not what `computed:` says.

    \b
    Example:
      pursuant test wem/price_limits
    """
    from pursuant.api import reconcile

    verdicts = reconcile(*paths, **given)
    report(in_order(problem for verdict in verdicts for problem in verdict.faults + verdict.notes))
    if as_json:
        print_json({"expectations": [verdict.to_json() for verdict in verdicts]})
    else:
        for file, group in groupby(verdicts, lambda verdict: verdict.at.rpartition(":")[0]):
            _print_file(file, list(group))
        _print_count(verdicts)
    if not all(verdict.passed for verdict in verdicts):
        raise SystemExit(1)


def _print_file(file: str, verdicts: Sequence[Verdict]) -> None:
    rows = [("Clause", "Figure", "Published", "Computed", "Verdict")]
    for verdict in verdicts:
        outcome = verdict.outcome if verdict.passed else f"FAILS at {verdict.at}"
        outcome += f" ({verdict.cause})" if verdict.passed and verdict.cause else ""
        outcome += f": {verdict.reason}" if verdict.reason else ""
        clause = verdict.clause or ""
        rows.append((clause, verdict.figure, verdict.published, verdict.computed, outcome))
    click.echo(printable(file))
    print_table(rows, right=(2, 3))
    click.echo()


def _print_count(verdicts: Sequence[Verdict]) -> None:
    from pursuant.program.program import CAUSES

    causes = Counter(verdict.cause for verdict in verdicts if verdict.outcome == "differs")
    if causes:
        parts = (f"{causes[cause]:,} {words}" for cause, words in CAUSES.items() if causes[cause])
        click.echo(f"Differences by cause: {', '.join(parts)}")
    tally = Counter(verdict.outcome for verdict in verdicts)
    typed_in = sum(not verdict.derived for verdict in verdicts)
    aside = f" ({typed_in:,} merely typed in)" if typed_in else ""
    passed = f"{tally['holds']:,} hold, {tally['differs']:,} differ as recorded"
    outcomes = f"{passed}, {tally['fails']:,} fail"
    click.echo(f"{counted(len(verdicts), 'figure')} checked{aside}: {outcomes}")
