"""Splits a model into subproblems that share no constraint, such as separate days or samples."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from pursuant.evaluate.cancellation import net_entries, net_sums
from pursuant.evaluate.linear import CONSTANT
from pursuant.evaluate.optimise.model import AT_LEAST, AT_MOST, UNUSED, Model
from pursuant.evaluate.optimise.subproblem import Subproblem, components
from pursuant.values.numbers import Array

_ENTRIES_AT_ONCE = 4_000_000
_BUNDLE_COLUMNS = 2000
"""Small components without integers go to the solver together, since each call has a cost."""


@frozen(eq=False)
class PlacedSubproblem:
    """A subproblem, with the numbers of its rows and columns among those of all the samples."""

    part: Subproblem
    rows: Array
    columns: Array


def sample_ranges(model: Model) -> list[range]:
    size = len(model.certain[0]) + len(model.sampled[0]) + len(model.binary) + len(model.senses)
    step = max(1, _ENTRIES_AT_ONCE // max(1, size))
    return [
        range(first, min(first + step, model.samples)) for first in range(0, model.samples, step)
    ]


def subproblems(model: Model, samples: range) -> Iterator[PlacedSubproblem]:
    """The samples form one block-diagonal matrix, which is split into connected components."""
    height, width, count = len(model.senses), len(model.binary), len(samples)
    (rows, columns, weights), (more_rows, more_columns, more) = model.certain, model.sampled
    rows, columns = np.concatenate([rows, more_rows]), np.concatenate([columns, more_columns])
    weights = np.concatenate(
        [np.broadcast_to(weights, (count, len(weights))), more[:, samples.start : samples.stop].T],
        axis=1,
    )
    copy = np.arange(count)[:, None]

    def entries(chosen: Array) -> tuple[Array, Array, Array]:
        places = rows[chosen] + copy * height, columns[chosen] + copy * width
        return places[0].ravel(), places[1].ravel(), weights[:, chosen].ravel()

    is_cost, is_constant = rows == height, columns == CONSTANT
    _, at, values = entries(is_cost & ~is_constant)
    cost = net_sums(at, model.sign * values, count * width)[0]
    at, _, values = entries(is_constant & ~is_cost)
    limits, limit_remainders = net_sums(at, -values, count * height)
    rows, columns, values, remainders = net_entries(*entries(~is_cost & ~is_constant))
    senses, binary, priced = (np.tile(a, count) for a in (model.senses, model.binary, model.priced))
    integer = np.tile(model.integer, count)
    row_component, column_component = components(rows, columns, len(senses), len(binary))
    bundle = _bundles(row_component, column_component, integer)
    row_bundle = np.where(senses == UNUSED, -1, bundle[row_component])
    new_row, new_column = np.empty(len(senses), np.int64), np.empty(len(binary), np.int64)
    bundles = int(bundle.max(initial=-1)) + 1
    members = (
        _members(b, bundles) for b in (row_bundle, bundle[column_component], row_bundle[rows])
    )
    for own_rows, own_columns, own in zip(*members, strict=True):
        new_row[own_rows] = np.arange(len(own_rows))
        new_column[own_columns] = np.arange(len(own_columns))
        part = Subproblem(
            new_row[rows[own]], new_column[columns[own]], values[own], limits[own_rows],
            senses[own_rows] != AT_MOST, senses[own_rows] != AT_LEAST,
            cost[own_columns], binary[own_columns], integer[own_columns], priced[own_rows],
            remainders[own], limit_remainders[own_rows],
        )  # fmt: skip
        yield PlacedSubproblem(
            part, own_rows + samples.start * height, own_columns + samples.start * width
        )


def _members(bundle: Array, count: int) -> list[Array]:
    """The positions that go in each bundle, in order. Those in bundle -1 are left out."""
    order = np.argsort(bundle, kind="stable")
    return np.split(order, np.searchsorted(bundle[order], np.arange(count)))[1:]


def _bundles(row_component: Array, column_component: Array, integer: Array) -> Array:
    """The subproblem that each component goes in. One with integers has its own."""
    count = max(row_component.max(initial=-1), column_component.max(initial=-1)) + 1
    sizes = np.bincount(column_component, minlength=count)
    alone = (np.bincount(column_component, integer, count) > 0) | (sizes > _BUNDLE_COLUMNS)
    keys = np.where(
        alone, -1 - np.arange(count), np.cumsum(np.where(alone, 0, sizes)) // _BUNDLE_COLUMNS
    )
    _, firsts, bundles = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(firsts))[bundles])
