"""Finding a cell by the name that a trace gives it, so that any step can be explained."""

import datetime
import re

from attrs import evolve

from pursuant.diagnostics import fault
from pursuant.evaluate.run import Run
from pursuant.program.program import originals_of
from pursuant.results.figure import Cell
from pursuant.results.request import evaluate_only_cell, find_target
from pursuant.values.timeline import day_code

_NAME = re.compile(
    r"(?s)\s*(?P<cases>(?:\w+\.)*)(?P<originals>(?:original )*)(?P<cell>.*?)"
    r"(?: at (?P<day>[0-9]{4}-[0-9]{2}-[0-9]{2}))?\s*"
)


def evaluate_traced(run: Run, text: str) -> Cell:
    """As well as a cell's own name, it takes `fee at 2024-07-01` and `original fee`."""
    parts = _NAME.fullmatch(text)
    assert parts is not None
    name = parts["cases"] + parts["cell"]
    target = find_target(run, name)
    if depth := parts["originals"].count("original"):
        originals = originals_of(target.run.program, target.definition.name)
        if depth > len(originals):
            message = f"no amendment of {name} reads that `original`"
            raise fault(message, None, "leave out the word original")
        target = evolve(target, definition=originals[-depth])
    if not parts["day"]:
        return evaluate_only_cell(run, target, name)
    try:
        day = day_code(datetime.date.fromisoformat(parts["day"]))
    except ValueError:
        raise fault(f"there is no such day as {parts['day']}", None) from None
    cell = evaluate_only_cell(run, evolve(target, run=target.run.on(day)), name)
    return evolve(cell, suffix=f" at {parts['day']}")
