"""The change in a figure between two cases, as a waterfall or as a table."""

from collections.abc import Sequence
from functools import partial

from pursuant.comparison.attribution import Difference, RoundedDifference, diff_cells
from pursuant.diagnostics import fault
from pursuant.documents.charts import waterfall as drawing
from pursuant.documents.draft import Markdown, joined
from pursuant.documents.helpers.charts import with_unit
from pursuant.documents.paper import Paper, figure_text, unit_text
from pursuant.documents.selection import Selection
from pursuant.results.figure import Cell

_ENDS = ("Before", "After")


def _compare(
    paper: Paper, old: str, new: str, order: Sequence[str], ends: Sequence[str], places: int | None
) -> tuple[Difference, Cell, Cell]:
    first, second = (Selection.of(paper.run, name).cell() for name in (old, new))
    if (first.definition.name, first.members) != (second.definition.name, second.members):
        help = 'name one figure in two cases, as "last_year.limit[gas]" and "limit[gas]"'
        raise fault(f"{first.name} and {second.name} are different figures", None, help)
    if isinstance(ends, str) or len(ends) != 2:
        raise fault("headings takes two names: one for the old figure, and one for the new", None)
    figure_text(second.shown, places)  # It refuses a wrong number of decimals.
    steps = [order] if isinstance(order, str) else [str(each) for each in order]
    return diff_cells(first, second, steps), first, second


def _caption(paper: Paper, words: str | None, difference: Difference, cells: list[Cell]) -> str:
    return (words or f"The change in {difference.label or difference.name}") + paper.marks_of(cells)


def waterfall(
    paper: Paper,
    old: str,
    new: str,
    *,
    order: Sequence[str] = (),
    headings: Sequence[str] = _ENDS,
    decimals: int | None = None,
    caption: str | None = None,
) -> Markdown:
    difference, *cells = _compare(paper, old, new, order, headings, decimals)
    ends = str(headings[0]), str(headings[1])
    draw = partial(drawing.draw, difference=difference, ends=ends, decimals=decimals)
    words = _caption(paper, caption, difference, cells)
    return paper.chart(draw, words, drawing.height_of(difference))


def change_table(
    paper: Paper,
    old: str,
    new: str,
    *,
    order: Sequence[str] = (),
    headings: Sequence[str] = _ENDS,
    decimals: int | None = None,
    caption: str | None = None,
) -> Markdown:
    difference, first, second = _compare(paper, old, new, order, headings, decimals)
    printed = RoundedDifference.of(difference, decimals)
    unit = unit_text(difference.unit, printed.currency)
    amounts = [printed.amount(value) for value in printed.values]
    rows = [["Step", "What differs", "Clause", with_unit("Change", unit), "Figure"]]
    rows.append([headings[0], "", "", "", paper.figure(first, amounts[0])])
    for step, change, amount in zip(difference.steps, printed.changes, amounts[1:], strict=True):
        clause = paper.cite(step.citation)
        rows.append([step.label or step.name, step.detail, clause, printed.signed(change), amount])
    total = printed.signed(printed.values[-1] - printed.values[0])
    rows.append([headings[1], "", "", total, paper.figure(second, amounts[-1])])
    words = _caption(paper, caption, difference, [first, second])
    if provisos := drawing.provisos(difference):
        words += f" ({'; '.join(provisos)})"
    return joined([paper.table_caption(words), paper.draft.table(rows, right=(3, 4))])
