"""A sweep or a tornado as rows of text, for the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa
from attrs import frozen

from pursuant.data.writing import field_metadata
from pursuant.results.display_value import plain_text
from pursuant.sweep.results import Sweep, table_with_figures
from pursuant.sweep.rows import plain_values
from pursuant.sweep.tornado import Point, Tornado
from pursuant.values.display import format_amount, gap_in_words

_LONGEST_BAR = 20


@frozen
class Layout:
    rows: list[Sequence[str]]
    """The headings come first."""
    right_aligned: Sequence[int]
    above: str = ""
    below: str = ""


def lay_out(result: Sweep | Tornado) -> Layout:
    return _lay_out_sweep(result) if isinstance(result, Sweep) else _lay_out_tornado(result)


def _number_text(number: float, unit: str) -> str:
    return format_amount(number, unit).removesuffix(unit.removeprefix("1")).strip()


def _with_accuracy(number: float, unit: str, error: float | str | None, gap: float | None) -> str:
    if error and not isinstance(error, str):
        error = _number_text(float(f"{error:.2g}"), unit)
    text = _number_text(number, unit) + (f" ± {error}" if error else "")
    return f"{text}, {gap_in_words(gap)}" if gap else text


def _lay_out_sweep(sweep: Sweep) -> Layout:
    """A figure's statistics share its column."""
    table, figures = table_with_figures(sweep)
    fields: dict[str, pa.Field] = {}
    for field in table.schema:
        fields.setdefault(field_metadata(field, "figure") or field.name, field)
    units = {name: field_metadata(field, "unit") for name, field in fields.items()}
    rows: list[Sequence[str]] = [[f"{n} ({unit})" if unit else n for n, unit in units.items()]]
    columns = map(plain_values, table.columns)
    for values, present in zip(zip(*columns, strict=True), figures, strict=True):
        row = dict(zip(table.column_names, values, strict=True))
        rows.append([_cell_text(row, name, unit, name in present) for name, unit in units.items()])
    numeric = [at for at, f in enumerate(fields.values()) if f.type in (pa.float64(), pa.int64())]
    clauses = (f"{n}: {text}" for n, f in fields.items() if (text := field_metadata(f, "clause")))
    return Layout(rows, numeric, below="\n".join(clauses))


def _cell_text(row: Mapping[str, Any], name: str, unit: str, has_cell: bool) -> str:
    value, gap = row.get(name), row.get(f"{name} optimality_gap")
    if (mean := row.get(f"{name} mean")) is not None:
        low, high = (_number_text(row[f"{name} {part}"], unit) for part in ("p10", "p90"))
        return f"mean {_with_accuracy(mean, unit, None, gap)} (p10 {low}, p90 {high})"
    if value is None:
        return "N/A" if has_cell else ""
    if isinstance(value, bool | str):
        return plain_text(value) + (f", {gap_in_words(gap)}" if gap else "")
    is_unknown = row.get(f"{name} standard_error_unknown")
    error = "unknown" if is_unknown else row.get(f"{name} standard_error")
    return _with_accuracy(value, unit, error, gap)


def _lay_out_tornado(tornado: Tornado) -> Layout:
    unit, widest = tornado.unit, tornado.bars[0].swing or 1

    def text(point: Point) -> str:
        return _with_accuracy(point.value, unit, point.standard_error, point.optimality_gap)

    cited = f", under {tornado.clause}" if tornado.clause else ""
    title = f"{tornado.figure} ({unit})" if unit else tornado.figure
    rows: list[Sequence[str]] = [("input", "lowest", "at", "highest", "at", "swing", "")]
    for bar in tornado.bars:
        ends = text(bar.lowest), bar.lowest.at, text(bar.highest), bar.highest.at
        drawn = "█" * round(_LONGEST_BAR * bar.swing / widest)
        drawn += "" if bar.is_whole else " (incomplete)"
        rows.append((bar.input, *ends, _number_text(bar.swing, unit), drawn))
    return Layout(rows, (1, 3, 5), above=f"{title} is {text(tornado.base)}{cited}")
