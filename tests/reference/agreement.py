"""Comparing the real evaluator with the reference, along each of its paths."""

import random
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from pkgutil import resolve_name
from unittest.mock import patch

import numpy as np

from pursuant import RuleError
from pursuant.evaluate.run import Run
from pursuant.program import traverse, tree
from pursuant.program.symbols import parts_of
from pursuant.values.cell_names import cell_name
from pursuant.values.types import Quantity, is_instant
from reference.evaluator import Fault, Reference

_SEARCH = {"aggregates.blocks.MOST_UNSEARCHED": 0}
_PIECES = {"aggregates.blocks.MOST_AT_ONCE": 9, "aggregates.blocks.BLOCK_TERMS": 4}
_WINDOWS = {"aggregates.fold.LEAST_OVERLAP": 0}
_BATCHES = {
    "sampling.batches.LEAST_SAMPLES": 2,
    "sampling.batches._LEAST_BATCH": 2,
    "sampling.batches._BATCH_CELLS": 1,
}
_COMPILED = {"recurrences.compiled.LEAST_STEPS": 0}
_WIDE = {"solve.equation.LEAST_AT_ONCE": 2}
SWITCHES = {
    "as it is": {},
    "search": _SEARCH,
    "pieces": _PIECES,
    "windows": _SEARCH | _WINDOWS,
    "batches": _BATCHES,
    "compiled": _COMPILED,
    "wide": _WIDE,
    "together": _SEARCH | _PIECES | _WINDOWS | _BATCHES | _COMPILED | _WIDE,
}
"""The module constants that force each fast path on. Windows and alternatives need a search."""
PATHS = {
    "search": "aggregates.search._search",
    "alternatives": "aggregates.fold._by_alternatives",
    "pieces": "aggregates.terms.PiecedTerms.fold",
    "windows": "aggregates.fold._by_windows",
    "batches": "sampling.batches.evaluate",
    "compiled": "recurrences.compiled.fill",
    "wide": "solve.equation.widened",
}
"""For each fast path, a function that returns something only when the path is taken."""
KINDS = {
    "division by zero": "division by zero",
    "a value is needed": "none",
    "is not a member of": "not a member",
    "there are no terms": "no terms",
    "has only": "too few terms",
    "the rank must be": "level or rank",
    "the level of a percentile must be": "level or rank",
    "depends on itself": "cycle",
    "has no value": "missing input",
    "no version of": "no version",
    "is too low": "error",
    "not a whole number": "not whole",
    "there is no root": "no root",
    "has no day": "no such day",
}
"""The reference's name for a fault, by some words of its message."""


@contextmanager
def switched(constants):
    with ExitStack() as stack:
        for name, value in constants.items():
            stack.enter_context(patch(f"pursuant.evaluate.{name}", value))
        yield


@contextmanager
def counting_paths():
    """Gives a Counter of how often each fast path is taken."""
    taken = Counter()

    def spy(path, name):
        function = resolve_name(f"pursuant.evaluate.{name}")

        def counted(*arguments, **options):
            result = function(*arguments, **options)
            taken[path] += bool(result) if isinstance(result, dict) else result is not None
            return result

        return counted

    with switched({name: spy(path, name) for path, name in PATHS.items()}):
        yield taken


def fault_of(error):
    message = error.diagnostics[0].message
    return Fault(next((kind for words, kind in KINDS.items() if words in message), message))


def expected(reference, name, members):
    """A cell's samples, or its Fault."""
    try:
        return reference.cell(name, members, reference.program.date)
    except Fault as fault:
        return fault


def actual(run, name, position):
    type, cell = run.program.definition(name).type, run.cell(name, position)
    samples, is_none = np.broadcast_arrays(cell.samples, cell.is_none is not None and cell.is_none)
    is_plain = isinstance(type, Quantity) or samples.dtype == bool
    return [
        None if absent else held if is_plain else run.member(type, held)
        for held, absent in zip(samples.tolist(), is_none, strict=True)
    ]


def is_close(found, wanted):
    if isinstance(found, float) and isinstance(wanted, Fraction | float):
        return abs(found - wanted) <= 1e-10 * max(1, abs(wanted))
    return found == wanted


def agree(found, wanted, is_exact=False):
    if isinstance(found, Fault) or isinstance(wanted, Fault):
        return type(found) is type(wanted) and found.kinds <= wanted.kinds
    if is_exact:
        return found == wanted and list(map(type, found)) == list(map(type, wanted))
    # A value that is the same in every sample may be held once.
    found, wanted = (side * len(other) if len(side) == 1 else side
                     for side, other in ((found, wanted), (wanted, found)))  # fmt: skip
    return len(found) == len(wanted) and all(map(is_close, found, wanted))


def must_be_exact(program, name):
    symbols = program.closure([name])
    parts = traverse.walk(*(part for symbol in symbols for part in parts_of(symbol)))
    has_root = any(isinstance(p, tree.Aggregate) and p.function.name == "sd" for p in parts)
    has_root |= any(s.name in program.goals for s in symbols)
    return not (has_root or any(s.sampled or is_instant(s.type) for s in symbols))


def found_cells(run, name):
    """The whole definition is asked for first, as `run` does. If that fails, each cell is."""
    positions, found = list(np.ndindex(run.shape_of(name))), []
    with suppress(RuleError):
        run.require(name)
        return [actual(run, name, position) for position in positions]
    for position in positions:
        try:
            run.require(name, position)
            found.append(actual(run, name, position))
        except RuleError as error:
            found.append(fault_of(error))
    assert any(isinstance(cell, Fault) for cell in found), f"{name} fails, but no cell of it does"
    return found


def disagreements(case, names, labels=tuple(SWITCHES), outcomes=None):
    """A line for each figure that some path gets wrong. `outcomes` collects the kinds of fault."""
    program, lines = case._run.program, []
    strict, lenient = Reference(program), Reference(program, lenient=True)
    runs = {label: Run(program, case._run.files) for label in labels}
    for name in names:
        is_exact, found = must_be_exact(program, name), {}
        for label, run in runs.items():
            with switched(SWITCHES[label]):
                found[label] = found_cells(run, name)
        for members, *results in zip(strict.cells(name), *found.values(), strict=True):
            wanted = expected(strict, name, members)
            if outcomes is not None:
                outcomes.update(wanted.kinds if isinstance(wanted, Fault) else ["sound"])
            if not all(
                agree(result, wanted, is_exact)
                or agree(result, expected(lenient, name, members), is_exact)
                for result in results
            ):
                cell = cell_name(name, strict.texts(name, members))
                lines.append(
                    f"{cell} should be {wanted!r}: {dict(zip(found, results, strict=True))}"
                )
                break
    return lines


def some_switches(seed, program):
    """As it is, all together, and in turn one of the switches that can bear on the program."""
    single = ["search", "pieces", "windows"]
    if any(symbol.uncertain for symbol in program.symbols.values()):
        single.append("batches")
    if program.recurrences:
        single.append("compiled")
    return "as it is", random.Random(f"switch {seed}").choice(single), "together"
