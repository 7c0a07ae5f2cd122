"""Rank correlation: correlated normal scores decide the order of each cell's own draws."""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from pursuant.diagnostics import Mark, fault
from pursuant.evaluate import formulas, lookup
from pursuant.evaluate.frame import Frame
from pursuant.program import tree
from pursuant.program.program import Correlation
from pursuant.values.cell_names import cell_name
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

Cell = tuple[str, tuple[str, ...]]
Links = dict[Cell, dict[Cell, tuple[float, Correlation]]]


def scores(run: Run, name: str, members: tuple[str, ...]) -> Array | None:
    """A cell's correlated normal scores. None if it is correlated with nothing."""
    if not any(name in (c.first.name, c.second.name) for c in run.program.correlations):
        return None
    from scipy.special import ndtri

    links, own = _links(run, name), (name, members)
    if own not in links:
        return None
    group, pending = {own}, [own]
    while pending:
        fresh = links[pending.pop()].keys() - group
        group |= fresh
        pending.extend(fresh)
    # Sorted by name, so that reordering the statements changes no draw.
    cells = sorted(group)
    weights = _cholesky(cells, links)[cells.index(own)]
    keys = ((run.program.seed, *cell, 0) for cell in cells)
    terms = (w * ndtri(run.draws.uniforms(key)) for w, key in zip(weights, keys, strict=True) if w)
    return np.asarray(sum(terms))


def _cells(run: Run, side: tree.Reference) -> list[Cell]:
    indexes = [run.members(index) for index in run.program.definition(side.name).indexes]
    if not side.subscripts:
        return [(side.name, cell) for cell in product(*(members.texts for members in indexes))]
    positions = lookup.subscript_positions(side, Frame(run))
    return [(side.name, tuple(m.text(p.item()) for m, p in zip(indexes, positions, strict=True)))]


def _links(run: Run, name: str) -> Links:
    if name in run.correlations:
        return run.correlations[name]
    links: Links = {}
    names, waiting = {name}, list(run.program.correlations)
    while joined := [c for c in waiting if names & {c.first.name, c.second.name}]:
        for correlation in joined:
            waiting.remove(correlation)
            names |= {correlation.first.name, correlation.second.name}
            _link(run, correlation, links)
    run.correlations.update(dict.fromkeys(names, links))
    return links


def _link(run: Run, correlation: Correlation, links: Links) -> None:
    span = correlation.statement.span
    rank = float(formulas.evaluate_required(correlation.value, Frame(run)).item())
    if abs(rank) > 1:
        raise fault("a correlation is from -1 to 1", correlation.value.span)
    for first, second in zip(
        _cells(run, correlation.first), _cells(run, correlation.second), strict=True
    ):
        if first == second:
            raise fault(f"{cell_name(*first)} cannot be correlated with itself", span)
        if earlier := links.setdefault(first, {}).get(second):
            message = f"{cell_name(*first)} and {cell_name(*second)} are correlated twice"
            raise fault(message, span, "keep one", Mark(span), Mark(earlier[1].statement.span))
        # The correlation of normal scores that gives this correlation of ranks.
        link = 2 * math.sin(math.pi * rank / 6), correlation
        links[first][second] = links.setdefault(second, {})[first] = link


def _cholesky(cells: list[Cell], links: Links) -> Array:
    """Written out, since LAPACK's refuses a correlation of exactly 1."""
    matrix = np.array([[links[a].get(b, (float(a == b),))[0] for b in cells] for a in cells])
    lower = np.zeros_like(matrix)
    for column in range(len(cells)):
        rest = matrix[column:, column] - lower[column:] @ lower[column]
        if rest[0] > 1e-12:
            lower[column:, column] = rest / math.sqrt(rest[0])
    if not np.allclose(lower @ lower.T, matrix, rtol=0, atol=1e-6):
        spans = dict.fromkeys(
            link[1].statement.span for cell in cells for link in links[cell].values()
        )
        help = "a pair that is not named has a correlation of 0; name it, or weaken the others"
        raise fault(
            "these correlations cannot all hold", next(iter(spans)), help, *map(Mark, spans)
        )
    return lower
