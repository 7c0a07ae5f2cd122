"""A place in one of a case's data files, with the rows around it."""

from collections.abc import Iterator

from pursuant.data.excerpt import Excerpt, find_excerpt
from pursuant.diagnostics import DataLocation
from pursuant.evaluate.run import Run
from pursuant.workbench.work.desk import Desk, Version


def rows_around(desk: Desk, version: Version, place: DataLocation) -> Excerpt | None:
    cases = _cases(desk.run(version))
    found = (find_excerpt(plan, run.files, place) for run in cases for plan in run.program.reads)
    return next(filter(None, found), None)


def _cases(run: Run) -> Iterator[Run]:
    yield run
    for alias in run.program.cases:
        yield from _cases(run.case([alias]))
