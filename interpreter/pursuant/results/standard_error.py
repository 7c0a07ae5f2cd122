"""How far another seed would move a figure.

A statistic taken straight from the samples comes with its own error. That of any other figure is
its spread over replicates: further runs of the case with fresh draws, and usually fewer of them.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce
from weakref import WeakKeyDictionary

import numpy as np
from attrs import field, frozen

from pursuant.diagnostics import RuleError
from pursuant.evaluate import formulas
from pursuant.evaluate.frame import Frame
from pursuant.evaluate.run import Run
from pursuant.evaluate.sampling.tails import Tail
from pursuant.program import traverse, tree
from pursuant.program.program import programs_of
from pursuant.program.symbols import parts_of
from pursuant.results.events import may_rest_on_event

_REPLICATES = 24
_MOST_FAILURES = 6
_USUAL_SAMPLES = 4000
_MOST_CELLS = 5_000_000
"""In cells times samples, for a replicate that is made larger than usual."""
_WANTED_IN_TAIL, _LEAST_IN_TAIL = 20, 3
"""How many of a replicate's samples a statistic must depend on, for its spread to scale as 1/√n."""
_CLEARLY_MORE = 1.5


@frozen
class SamplingError:
    size: float | None = None
    unknown: str | None = None
    """Why it cannot be estimated. `size` is then only what the samples happen to show."""


@frozen
class _Basis:
    """What a definition's sampling error rests on."""

    sizes: dict[int, int]
    """For each number of samples among the cases that it draws on, the size of a replicate."""
    statistics: int
    tail: Tail
    is_too_rare: bool
    """No replicate that can be afforded has enough samples in the tail."""


@frozen
class _Parts:
    """What one definition's formulas hold."""

    statistics: int
    has_draw: bool
    other_cases: list[tree.Reference]


@frozen
class _Cache:
    parts: dict[str, _Parts] = field(factory=dict)
    bases: dict[str, _Basis] = field(factory=dict)


_caches = WeakKeyDictionary[Run, _Cache]()


def estimate(run: Run, name: str, position: tuple[int, ...]) -> SamplingError:
    """The error of an evaluated cell, in its definition's unit."""
    basis, direct = _basis(run, name), run.cell(name, position).error
    error = SamplingError(direct)
    # A statistic's own error leaves out that of any other statistic on which its samples rest.
    if direct is None or basis.statistics > 1 or basis.tail.is_extreme:
        spread = _replicated(run, name, position, basis)
        if direct is None or (spread.size or 0) > _CLEARLY_MORE * direct:
            error = spread
    # An uncertain figure has one value only if all its samples take the same branch of an `if`.
    is_unseen = basis.tail.is_unseen or run.program.symbols[name].uncertain
    if error.size == 0 and is_unseen and may_rest_on_event(run, name, position):
        return SamplingError(0.0, "it rests on an event that is in no sample")
    return error


def error_of_formula(run: Run, formula: tree.Formula) -> float:
    """The error of a formula for one number, with the fewer of the samples stated and those run."""
    programs = programs_of(run.program)
    fewest = min(count for each in programs for count in (each.samples, each.stated_samples))
    size, values = min(fewest, _USUAL_SAMPLES), []
    for number in range(_REPLICATES):
        replicate = run.replicate({each.samples: (number, size) for each in programs})
        with suppress(RuleError):
            values.append(float(formulas.evaluate_required(formula, Frame(replicate)).item()))
    if len(values) < 2:
        return 0.0
    return math.sqrt(float(np.var(np.array(values) - values[0], ddof=1)) * size / fewest)


def _replicated(run: Run, name: str, position: tuple[int, ...], basis: _Basis) -> SamplingError:
    """Cases with equally many samples share their draws, so they are redrawn together.

    Each such group is redrawn while the others are held, and its variance is scaled to its samples.
    """
    variance, unknown = 0.0, None
    for samples, size in basis.sizes.items():
        values = []
        for number in range(_REPLICATES):
            draws = {n: (number if n == samples else 0, own) for n, own in basis.sizes.items()}
            replicate = run.replicate(draws)
            with suppress(RuleError):
                replicate.require(name, position)
                value = replicate.cell(name, position)
                if value.is_none is None or not value.is_none.any():
                    values.append(float(value.samples[0]))
            if max(basis.sizes.values()) > _USUAL_SAMPLES:
                replicate.drop_samples()
        if _REPLICATES - len(values) > _MOST_FAILURES:
            unknown = "with other draws it often has no value"
        if len(values) < 2:
            return SamplingError(None, unknown)
        variance += float(np.var(np.array(values) - values[0], ddof=1)) * size / samples
    if basis.is_too_rare:
        unknown = "it rests on an event too rare for a case this large"
    return SamplingError(math.sqrt(variance), unknown)


def _basis(run: Run, name: str) -> _Basis:
    bases = _caches.setdefault(run, _Cache()).bases
    if name not in bases:
        behind = traverse.reachable([(run, name)], lambda each: _sampled_needs(*each))
        sizes, is_too_rare = {}, False
        for samples in sorted({case.samples for case, n in behind if _parts(case, n).has_draw}):
            group = [(case, n) for case, n in behind if case.samples == samples]
            share = _tail_of(group).share
            sizes[samples] = size = _replicate_size(samples, share, group)
            is_too_rare |= size < samples and size * share < _LEAST_IN_TAIL
        statistics = sum(_parts(case, n).statistics for case, n in behind)
        bases[name] = _Basis(sizes, statistics, _tail_of(behind), is_too_rare)
    return bases[name]


def _tail_of(definitions: Iterable[tuple[Run, str]]) -> Tail:
    return reduce(Tail.__or__, (run.tails.get(name, Tail()) for run, name in definitions))


def _replicate_size(samples: int, share: float, group: list[tuple[Run, str]]) -> int:
    """The usual size, doubled until enough samples fall in the thinnest tail, or it is too dear."""
    size, cells = _USUAL_SAMPLES, 0
    if size * share < _WANTED_IN_TAIL:
        for case, name in group:
            with suppress(RuleError):
                if case.program.symbols[name].uncertain:
                    cells += math.prod(case.shape_of(name))
    while size < samples and size * share < _WANTED_IN_TAIL:
        if min(2 * size, samples) * cells > _MOST_CELLS:
            break
        size *= 2
    return min(size, samples)


def _sampled_needs(run: Run, name: str) -> Iterator[tuple[Run, str]]:
    needs = [(run, each) for each in run.program.symbols[name].needs]
    needs += ((run.case(each.cases), each.name) for each in _parts(run, name).other_cases)
    return ((case, each) for case, each in needs if case.program.symbols[each].sampled)


def _parts(run: Run, name: str) -> _Parts:
    cache = _caches.setdefault(run, _Cache()).parts
    if name not in cache:
        nodes = list(traverse.walk(*parts_of(run.program.symbols[name])))
        cache[name] = _Parts(
            sum(isinstance(node, tree.Statistic) for node in nodes),
            any(isinstance(node, tree.Draw) for node in nodes),
            [node for node in nodes if isinstance(node, tree.Reference) and node.cases],
        )
    return cache[name]
