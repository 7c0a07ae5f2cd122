"""The `only` lines of a `read`."""

import numpy as np

from pursuant.data.columns import Column, RowGroup
from pursuant.data.messages import data_fault, data_note, rows_are
from pursuant.data.numbers import read_numbers
from pursuant.data.times.clock_changes import read_instants
from pursuant.data.times.stamps import read_dates
from pursuant.diagnostics import Diagnostic, did_you_mean, listing
from pursuant.program.read_plan import Filter, ReadPlan
from pursuant.syntax import nodes
from pursuant.values.members import folded
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import plain, quoted, tidy
from pursuant.values.timeline import Grain


def apply_filters(
    groups: list[RowGroup], plan: ReadPlan, notes: list[Diagnostic]
) -> list[RowGroup]:
    """Keep the rows that each `only` line asks for."""
    before = sum(map(len, groups))
    for only in plan.filters:
        kept = [rows.where(_match_mask(only, rows.columns[only.column], plan)) for rows in groups]
        if any(map(len, groups)) and not any(map(len, kept)):
            column = next(group for group in groups if len(group)).columns[only.column]
            texts = [tidy(text) for text in column.distinct[0][:2000]]
            asked = only.value.span.text
            help = did_you_mean(asked, texts, '"') or f"it has {listing(map(quoted, texts))}"
            message = f"no row has {asked} under {quoted(column.heading)}"
            raise data_fault(message, only.value.span, help, column.place(0))
        groups = kept
    if (skipped := before - sum(map(len, groups))) and not plan.across:
        notes.append(data_note(f"`read {plan.name}`: {rows_are(skipped)} left out by `only`"))
    return groups


def _match_mask(only: Filter, column: Column, plan: ReadPlan) -> Array:
    texts, codes = column.distinct
    value = only.value
    if isinstance(value, nodes.TimeLiteral):
        if value.grain is Grain.INSTANT:
            return np.asarray(read_instants(column, plan, notes=[]).each() == only.instant)
        return np.asarray(read_dates(column, value.grain, plan, notes=[]).each() == value.code)
    if isinstance(value, nodes.Number):
        return np.asarray(read_numbers(column, plan) == float(value.value))
    asked = folded(plain(value.text))
    return np.asarray(np.array([folded(plain(text)) == asked for text in texts], bool)[codes])
