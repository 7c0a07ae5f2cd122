"""Rank correlation: correlated normal scores decide the order of each cell's own draws."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from pursuant.diagnostics import Diagnostic, Mark, RuleError, fault
from pursuant.evaluate import formulas, lookup
from pursuant.evaluate.frame import Frame
from pursuant.program import tree
from pursuant.program.program import Correlation
from pursuant.values import numbers
from pursuant.values.cell_names import cell_name
from pursuant.values.numbers import Array

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run

Cell = tuple[str, tuple[str, ...]]
Links = dict[Cell, dict[Cell, tuple[float, Correlation]]]

_MOST_SAMPLES_MEASURED = 100_000


def scores(run: Run, name: str, members: tuple[str, ...]) -> Array | None:
    """A cell's correlated normal scores. None if it is correlated with nothing."""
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
    correlations = run.program.correlations_of([name])
    for correlation in correlations:
        _link(run, correlation, links)
    run.correlations.update({each: links for c in correlations for each in c.names})
    return links


def _stated(run: Run, correlation: Correlation) -> float:
    return float(formulas.evaluate_required(correlation.value, Frame(run)).item())


def _link(run: Run, correlation: Correlation, links: Links) -> None:
    span = correlation.statement.span
    rank = _stated(run, correlation)
    if abs(numbers.as_fraction(rank)) > 1:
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


def note_shortfalls(run: Run) -> None:
    """Measure each correlation whose figures are both evaluated, and note any that is far off."""
    if not run.has_own_draws:
        return
    stores = run.schedule.stores
    for correlation in run.program.correlations:
        is_ready = all(name in stores and stores[name].is_complete for name in correlation.names)
        if is_ready and correlation not in run.measured:
            run.measured.add(correlation)
            with suppress(RuleError):  # It is reported where a draw needs it.
                if note := _shortfall(run, correlation):
                    run.note(note)


def _shortfall(run: Run, correlation: Correlation) -> Diagnostic | None:
    """A note on the pair of cells whose rank correlation is furthest from the one stated."""
    stated, sides = _stated(run, correlation), (correlation.first, correlation.second)
    first, second = (_samples_by_cell(run, side) for side in sides)
    if min(first.shape[-1], second.shape[-1]) == 1 or len(first) == 0:
        return None
    reached = np.array([_rank_correlation(*pair) for pair in zip(first, second, strict=True)])
    gaps = np.nan_to_num(np.abs(reached - stated))
    worst = int(gaps.argmax())
    # Four standard errors, and more among many cells, where one is more likely to stray.
    by_chance = math.sqrt((16 + 2 * math.log(len(gaps))) / first.shape[-1])
    if gaps[worst] <= by_chance + min(max(abs(stated) / 5, 0.01), 0.05):
        return None
    names = " and ".join(cell_name(*_cells(run, side)[worst]) for side in sides)
    shown = round(reached[worst], 2) + 0.0
    message = f"{names} reach a rank correlation of {shown:.2f}, not the {stated:.3g} stated"
    help = (
        "repeated values, such as 0 and 1, or other uncertainty in a figure, move it; "
        "adjust the number, or make both figures depend on a common cause"
    )
    return Diagnostic(message, correlation.statement.span, help, severity="note")


def _samples_by_cell(run: Run, side: tree.Reference) -> Array:
    """A row for each of `_cells`. A sample that is none is NaN."""
    store = run.schedule.stores[side.name]
    positions = lookup.subscript_positions(side, Frame(run)) if side.subscripts else []
    taken = (*(position.item() for position in positions), ..., slice(_MOST_SAMPLES_MEASURED))
    samples = numbers.floats(store.data[taken])
    if store.is_none is not None:
        samples = np.where(store.is_none[taken], np.nan, samples)
    return samples.reshape(-1, samples.shape[-1])


def _rank_correlation(first: Array, second: Array) -> float:
    """Spearman's, in which equal values share their mean rank. NaN for a constant or a NaN."""
    ranks = []
    for samples in (first, second):
        _, level, counts = np.unique(samples, return_inverse=True, return_counts=True)
        if len(counts) == 1 or np.isnan(samples).any():
            return math.nan
        ranks.append((np.cumsum(counts) - counts / 2)[level])
    return float(np.corrcoef(ranks[0], ranks[1])[0, 1])
