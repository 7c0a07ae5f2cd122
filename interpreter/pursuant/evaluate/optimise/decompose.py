"""Splits a model into subproblems that share no constraint, such as separate days or samples."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen
from scipy.sparse import coo_array, csgraph

from pursuant.evaluate.linear import CONSTANT
from pursuant.evaluate.optimise.model import AT_LEAST, AT_MOST, UNUSED, Model
from pursuant.evaluate.optimise.solver import Subproblem
from pursuant.values.numbers import Array

_ENTRIES_AT_ONCE = 4_000_000
_BUNDLE_COLUMNS = 2000
"""Small components without binaries go to the solver together, since each call has a cost."""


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
    cost = np.bincount(at, values, count * width)
    at, _, values = entries(is_constant & ~is_cost)
    limit = -np.bincount(at, values, count * height)
    *places, values = entries(~is_cost & ~is_constant)
    matrix = coo_array((values, tuple(places)), shape=(count * height, count * width)).tocsr()
    matrix.eliminate_zeros()
    senses, binary, priced = (np.tile(a, count) for a in (model.senses, model.binary, model.priced))
    row_component, column_component = _components(matrix)
    bundle = _bundles(row_component, column_component, binary)
    used = np.flatnonzero(senses != UNUSED)
    row_order = used[np.argsort(bundle[row_component[used]], kind="stable")]
    column_order = np.argsort(bundle[column_component], kind="stable")
    new_column = np.empty_like(column_order)
    new_column[column_order] = np.arange(len(column_order))
    matrix = matrix[row_order]
    indices = new_column[matrix.indices]
    edges = np.arange(bundle.max(initial=-1) + 2)
    row_edges = np.searchsorted(bundle[row_component[row_order]], edges)
    column_edges = np.searchsorted(bundle[column_component[column_order]], edges)
    low, high = (
        np.where(senses == AT_MOST, -np.inf, limit),
        np.where(senses == AT_LEAST, np.inf, limit),
    )
    for number in edges[:-1]:
        top, bottom = row_edges[number : number + 2]
        left, right = column_edges[number : number + 2]
        own_rows, own_columns = row_order[top:bottom], column_order[left:right]
        starts = matrix.indptr[top : bottom + 1]
        stretch = slice(starts[0], starts[-1])
        part = Subproblem(
            starts - starts[0], indices[stretch] - left, matrix.data[stretch],
            low[own_rows], high[own_rows], cost[own_columns], binary[own_columns],
            priced[own_rows], np.unique(row_component[own_rows], return_inverse=True)[1],
        )  # fmt: skip
        yield PlacedSubproblem(
            part, own_rows + samples.start * height, own_columns + samples.start * width
        )


def _components(matrix: coo_array) -> tuple[Array, Array]:
    """The connected component of each row and of each column."""
    height, width = matrix.shape
    entries = matrix.tocoo()
    links = np.ones(entries.nnz, dtype=bool), (entries.row, entries.col + height)
    graph = coo_array(links, shape=(height + width, height + width))
    components = csgraph.connected_components(graph, directed=False)[1]
    return components[:height], components[height:]


def _bundles(row_component: Array, column_component: Array, binary: Array) -> Array:
    """The subproblem that each component goes in. One with binaries has its own."""
    count = max(row_component.max(initial=-1), column_component.max(initial=-1)) + 1
    sizes = np.bincount(column_component, minlength=count)
    alone = (np.bincount(column_component, binary, count) > 0) | (sizes > _BUNDLE_COLUMNS)
    keys = np.where(
        alone, -1 - np.arange(count), np.cumsum(np.where(alone, 0, sizes)) // _BUNDLE_COLUMNS
    )
    _, firsts, bundles = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(firsts))[bundles])
