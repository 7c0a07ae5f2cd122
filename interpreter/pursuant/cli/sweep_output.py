"""A sweep or a tornado as a table in the terminal."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click
import pyarrow as pa

from pursuant.cli.output import print_table
from pursuant.data.writing import field_metadata
from pursuant.diagnostics import printable
from pursuant.sweep.results import Sweep
from pursuant.sweep.rows import applies, is_shown, plain
from pursuant.sweep.tornado import Point, Tornado
from pursuant.values.display import format_amount, gap_in_words

_LONGEST_BAR = 20


def print_result(result: Sweep | Tornado) -> None:
    if isinstance(result, Sweep):
        _print_sweep(pa.concat_tables(result._pieces(with_hidden=True)))
    else:
        _print_tornado(result)


def _number(number: float, unit: str) -> str:
    return format_amount(number, unit).removesuffix(unit.removeprefix("1")).strip()


def _with_doubts(number: float, unit: str, error: float | None, gap: float | None) -> str:
    text = _number(number, unit) + (f" ± {_number(float(f'{error:.2g}'), unit)}" if error else "")
    return f"{text}, {gap_in_words(gap)}" if gap else text


def _print_sweep(table: pa.Table) -> None:
    """A figure's statistics share its column."""
    fields: dict[str, pa.Field] = {}
    for field in filter(is_shown, table.schema):
        fields.setdefault(field_metadata(field, "figure") or field.name, field)
    units = {name: field_metadata(field, "unit") for name, field in fields.items()}
    heading = [f"{name} ({unit})" if unit else name for name, unit in units.items()]
    rows = [[_cell(row, name, unit) for name, unit in units.items()] for row in table.to_pylist()]
    numeric = pa.float64(), pa.int64()
    print_table([heading, *rows], [at for at, f in enumerate(fields.values()) if f.type in numeric])
    clauses = [
        f"{name}: {text}" for name, f in fields.items() if (text := field_metadata(f, "clause"))
    ]
    if clauses:
        click.echo("\n" + printable("\n".join(clauses)))


def _cell(row: Mapping[str, Any], name: str, unit: str) -> str:
    value, gap = plain(row.get(name)), row.get(f"{name} optimality_gap")
    if (mean := row.get(f"{name} mean")) is not None:
        low, high = (_number(row[f"{name} {part}"], unit) for part in ("p10", "p90"))
        return f"mean {_with_doubts(mean, unit, None, gap)} (p10 {low}, p90 {high})"
    if value is None:
        return "N/A" if applies(row, name) else ""
    if isinstance(value, bool | str):
        text = str(value).lower() if isinstance(value, bool) else value
        return f"{text}, {gap_in_words(gap)}" if gap else text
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
