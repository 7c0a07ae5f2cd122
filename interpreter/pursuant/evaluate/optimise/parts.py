"""A model cut into parts that share no constraint: days, cases and samples."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from attrs import frozen
from scipy.sparse import coo_array, csgraph

from pursuant.evaluate.linear import CONSTANT
from pursuant.evaluate.optimise.model import AT_LEAST, AT_MOST, UNUSED, Model
from pursuant.evaluate.optimise.solver import Part
from pursuant.values.numbers import Array

_ENTRIES_AT_ONCE = 4_000_000
_BUNDLE_COLUMNS = 2000
"""Small parts without binaries go to the solver together, since each call has a cost."""


@frozen(eq=False)
class Placed:
    """A part, with where its rows and columns stand, counted through one sample after another."""

    part: Part
    rows: Array
    columns: Array


def sample_ranges(model: Model) -> list[range]:
    size = len(model.certain[0]) + len(model.sampled[0]) + len(model.binary) + len(model.senses)
    step = max(1, _ENTRIES_AT_ONCE // max(1, size))
    return [
        range(first, min(first + step, model.samples)) for first in range(0, model.samples, step)
    ]


def cut(model: Model, samples: range) -> Iterator[Placed]:
    """Samples are laid along the diagonal of one matrix, and fall apart like days or cases."""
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
    row_piece, column_piece = _pieces(matrix)
    bundle = _bundles(row_piece, column_piece, binary)
    used = np.flatnonzero(senses != UNUSED)
    row_order = used[np.argsort(bundle[row_piece[used]], kind="stable")]
    column_order = np.argsort(bundle[column_piece], kind="stable")
    new_column = np.empty_like(column_order)
    new_column[column_order] = np.arange(len(column_order))
    matrix = matrix[row_order]
    indices = new_column[matrix.indices]
    edges = np.arange(bundle.max(initial=-1) + 2)
    row_edges = np.searchsorted(bundle[row_piece[row_order]], edges)
    column_edges = np.searchsorted(bundle[column_piece[column_order]], edges)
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
        part = Part(
            starts - starts[0], indices[stretch] - left, matrix.data[stretch],
            low[own_rows], high[own_rows], cost[own_columns], binary[own_columns],
            priced[own_rows], np.unique(row_piece[own_rows], return_inverse=True)[1],
        )  # fmt: skip
        yield Placed(part, own_rows + samples.start * height, own_columns + samples.start * width)


def _pieces(matrix: coo_array) -> tuple[Array, Array]:
    """The connected piece of each row and of each column."""
    height, width = matrix.shape
    entries = matrix.tocoo()
    links = np.ones(entries.nnz, dtype=bool), (entries.row, entries.col + height)
    graph = coo_array(links, shape=(height + width, height + width))
    pieces = csgraph.connected_components(graph, directed=False)[1]
    return pieces[:height], pieces[height:]


def _bundles(row_piece: Array, column_piece: Array, binary: Array) -> Array:
    """For each piece, the part that it goes in. One with binaries has a part to itself."""
    count = max(row_piece.max(initial=-1), column_piece.max(initial=-1)) + 1
    sizes = np.bincount(column_piece, minlength=count)
    alone = (np.bincount(column_piece, binary, count) > 0) | (sizes > _BUNDLE_COLUMNS)
    keys = np.where(
        alone, -1 - np.arange(count), np.cumsum(np.where(alone, 0, sizes)) // _BUNDLE_COLUMNS
    )
    _, firsts, bundles = np.unique(keys, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(firsts))[bundles])
