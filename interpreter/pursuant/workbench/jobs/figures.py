"""Plain lists of a case's figures, and its paper."""

from pursuant.documents.render import document
from pursuant.results.request import evaluate_available
from pursuant.workbench.work.desk import Desk, Version


def list_figures(desk: Desk, version: Version, inputs: bool) -> list[tuple[str, str, str]]:
    """The name, clause and value of each input, or else of each figure that is worked out."""
    run = desk.run(version)
    names = [each.name for each in run.program.definitions if each.is_input == inputs]
    cells = evaluate_available(run, names)
    return [(cell.name, str(cell.citation or ""), cell.shown.text()) for cell in cells]


def render_page(desk: Desk, version: Version) -> str:
    return document(desk.run(version), "html").decode()
