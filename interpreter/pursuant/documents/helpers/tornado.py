"""A chart of how far each input moves a figure. The sweep works out the numbers."""

from attrs import evolve

from pursuant.diagnostics import RuleError, counted, fault
from pursuant.documents.charts import kinds
from pursuant.documents.draft import Markdown
from pursuant.documents.helpers.charts import caption_with_basis, shared_unit, with_unit
from pursuant.documents.paper import Paper, figure_text
from pursuant.documents.selection import Selection
from pursuant.program.program import Program
from pursuant.results.display_value import Summary
from pursuant.values.cell_names import split_cell
from pursuant.values.display import gap_in_words

_MOST_BARS = 24


def tornado_chart(
    paper: Paper,
    cell: str,
    *inputs: str,
    by: str = "10%",
    most: int = 10,
    caption: str | None = None,
) -> Markdown:
    from pursuant.sweep.tornado import tornado_in_document  # Slow to import, and seldom used.

    if type(most) is not int or not 1 <= most <= _MOST_BARS:
        raise fault(f"most takes a whole number from 1 to {_MOST_BARS}", None)
    selection = Selection.of(paper.run, cell)
    unit, found = shared_unit([selection]), selection.cell()
    try:
        tornado = tornado_in_document(paper.run, found.name, list(map(str, inputs)), str(by))
    except RuleError as error:
        # A CallError would blame the command line, but here the mistake is in the template.
        raise RuleError(*error.diagnostics) from None
    for name, (problem, *_) in tornado.failures.items():
        help = "list the inputs that the chart is to show, or give this one values of its own"
        raise RuleError(evolve(problem, message=f'in "{name}": {problem.message}', help=help))
    bars = tornado.bars[:most]
    words = caption or f"{selection.title}, with one input changed at a time"
    if len(tornado.bars) > most:
        words += f": the {most} of {counted(len(tornado.bars), 'input')} that move it most"
    points = [tornado.base, *(point for bar in bars for point in (bar.lowest, bar.highest))]
    if gap := max(point.optimality_gap or 0 for point in points):
        words += f", {gap_in_words(gap)}"
    title = with_unit(selection.title + ", mean" * isinstance(found.shown.content, Summary), unit)
    base = f"This case: {figure_text(found.shown)}{paper.mark(found)}", tornado.base.value
    labels = [input_label(paper.program, bar.input) for bar in bars]
    words, height = caption_with_basis(paper, words, [found]), 1.1 + 0.32 * len(bars)
    return paper.chart(lambda axes: kinds.tornado(axes, bars, labels, base, title), words, height)


def input_label(program: Program, input: str) -> str:
    name, members = split_cell(input)
    symbol = program.symbols.get(name)
    return ((symbol and symbol.label) or name) + (f" ({members})" if members else "")
