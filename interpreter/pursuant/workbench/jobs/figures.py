"""Plain lists of a case's figures."""

from pursuant.results.request import evaluate_available
from pursuant.workbench.work.desk import Desk, Version


def list_figures(desk: Desk, version: Version, inputs: bool) -> list[tuple[str, str, str]]:
    """The name, clause and value of each input, or else of each figure that is worked out."""
    run = desk.run(version)
    names = [each.name for each in run.program.definitions if each.is_input == inputs]
    cells = evaluate_available(run, names)
    return [(cell.name, str(cell.citation or ""), cell.shown.text()) for cell in cells]
