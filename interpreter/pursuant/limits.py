"""Stated limits, set well above real use, so that absurd input is refused before it is costly."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from pursuant.diagnostics import RuleError, Span, fault

RULE_FILE_BYTES = 10_000_000
DATA_FILE_BYTES = 2_000_000_000
PAPER_BYTES = 200_000_000
PICTURE_BYTES = 20_000_000
NESTING = 200
FILE_NESTING = 100
FUNCTION_CALLS = 100_000
SHEET_CELLS = 50_000_000
INDEX_MEMBERS = 10_000_000
SAMPLES = 50_000_000
SEED = 10**18
CELLS = 250_000_000
"""Cells times samples in one array: 2 GB of floats."""
CELLS_TRIED_SINGLY = 500
"""When a table fails as a whole, its cells are tried one at a time if there are no more."""
EXACT_CELLS = 20_000_000
TERMS = 10**11
"""Terms times samples that one aggregate takes one by one. They are never all held."""
EXACT_TERMS = 10**9
EXACT_DIGITS = 50_000
UNIT_POWER = 100
SUBSCRIPTS = 24
SCENARIOS = 100_000
PYTHON_FRAMES = 40_000
"""A level of a formula takes up to 8."""


def exceeded(what: str, size: int | None, limit: int, span: Span | None, help: str) -> RuleError:
    amount = "" if size is None or size > 10**30 else f"{size:,} is "
    error = fault(f"too many {what}: {amount}over the limit of {limit:,}", span, help)
    error.is_over_limit = True
    return error


_deep_callers = 0
_usual_depth = 0
_lock = threading.Lock()


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Raise Python's recursion limit, and restore it when the last caller on any thread leaves.

    Checking and evaluating recurse for each level of a formula, and of the functions that it
    calls. That is safe only through plain calls and comprehensions, which Python keeps off the C
    stack: a walker must not recurse through a generator, `map` or `*args`.
    """
    global _deep_callers, _usual_depth
    with _lock:
        if not _deep_callers:
            _usual_depth = sys.getrecursionlimit()
            sys.setrecursionlimit(max(_usual_depth, PYTHON_FRAMES))
        _deep_callers += 1
    try:
        yield
    except RecursionError:
        help = "give some of the steps names of their own"
        what = "levels of formulas within functions"
        raise exceeded(what, None, PYTHON_FRAMES // 8, None, help) from None
    finally:
        with _lock:
            _deep_callers -= 1
            if not _deep_callers:
                sys.setrecursionlimit(_usual_depth)
