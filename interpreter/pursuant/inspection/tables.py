"""Inspecting one table: proposing its statements, and trying them on the reader."""

from collections.abc import Sequence

from attrs import evolve, frozen

from pursuant.data.layout.choosing import read_sheets
from pursuant.data.layout.non_data_rows import trim
from pursuant.data.messages import data_note
from pursuant.data.tables import Table
from pursuant.diagnostics import Diagnostic, RuleError, counted
from pursuant.files.disk import Files
from pursuant.inspection.findings import FoundTable, Placing
from pursuant.inspection.layouts.layout import Layout
from pursuant.inspection.layouts.long import LongLayout
from pursuant.inspection.layouts.wide import WideLayout
from pursuant.inspection.names import Names
from pursuant.inspection.outline import Outline
from pursuant.inspection.profiles import profile_columns
from pursuant.inspection.proposal import Proposal
from pursuant.inspection.quantities import Quantities
from pursuant.inspection.trial import Trial, check, try_out, without_spans
from pursuant.values.cell_names import quote_text
from pursuant.values.parse_cells import quoted, tidy

_MOST_LISTED_MEMBERS = 200


@frozen
class TableSource:
    """A table, and how a `read` gets to it."""

    file: str
    path: str
    sheet: list[Table]
    """As the reader opens it."""
    title: str | None
    """For a `table` line, if the sheet has several."""
    is_one_of_sheets: bool
    outlines: list[Outline]
    """One for each file, if an archive's files are read together."""


def inspect_table(
    source: TableSource, names: Names, files: Files, most_inputs: int | None
) -> FoundTable:
    outline = source.outlines[0]
    tab, header_row = outline.table.sheet.tab, outline.table.head[outline.position][0]
    found = FoundTable(source.file, tab, source.title, header_row or None, 0)
    proposal = _start_proposal(source, names)
    layout_class = WideLayout if outline.across else LongLayout
    layout = layout_class(outline, [], names, proposal, most_inputs)
    try:
        layout.profiles = profile_columns(source.outlines)
        if len(layout.profiles[0].column):
            layout.propose()
        if proposal.inputs:
            _settle_units(source, layout, files)
    except RuleError as error:
        found.diagnostics = without_spans(list(error.diagnostics))
    found.rows = len(layout.profiles[0].column) if layout.profiles else 0
    found.series = [layout.series[offset] for offset in sorted(layout.series)]
    if found.diagnostics or not proposal.inputs:
        return found
    trial = try_out(proposal, files)
    if any('add dates: "' in (each.help or "") for each in trial.diagnostics):
        trial = _ask_about_dates(proposal, files)
    if _ask_about_totals(trial, proposal):
        trial = try_out(proposal, files)
    if trial.gaps or proposal.may_have_gaps:
        proposal.options.append("missing: none")
    if layout.unlisted:
        more = counted(layout.unlisted, "more input")
        proposal.notes.append(f"the statements leave out {more}, which --all gives too")
    found.keys, found.gaps, found.repeats = trial.keys, trial.gaps, layout.repeats
    found.diagnostics = [*map(data_note, proposal.notes), *trial.diagnostics]
    found.evidence, found.decisions = proposal.evidence, proposal.decisions
    found.statements = proposal.text()
    found.labels = {
        each.name: [label for label in each.labels if label and label.isprintable()]
        for each in proposal.indexes
        if not each.is_across and len(each.labels) <= _MOST_LISTED_MEMBERS
    }
    return found


def _start_proposal(source: TableSource, names: Names) -> Proposal:
    tab = source.outlines[0].table.sheet.tab if source.is_one_of_sheets else None
    stem = source.path.rpartition("/")[2].partition(".")[0]
    proposal = Proposal(source.path, names.for_read(source.title or tab or stem))
    if tab:
        proposal.options.append(f"sheet: {quote_text(tidy(tab))}")
    if source.title:
        proposal.options.append(f"table: {quote_text(source.title)}")
    return proposal


def _settle_units(source: TableSource, layout: Layout, files: Files) -> None:
    """Have the reader gather what the file says of each input, while they are all plain numbers."""
    proposal = layout.proposal
    quantities = Quantities(proposal, layout.profiles, layout.names)
    numbers = {each.name: each for each in proposal.inputs if each.type == "number"}
    plan = check(proposal, files)[0].reads[0]
    groups = [trim(group, plan, []) for group in read_sheets([source.sheet], plan, [])]
    for fill in (fill for fill in plan.fills if fill.name in numbers):
        group = next(group for group in groups if fill.column in group.columns)
        quantities.settle(numbers[fill.name], group.columns[fill.column], group)
    quantities.ask_the_rest()


def _ask_about_dates(proposal: Proposal, files: Files) -> Trial:
    """For a column of dates that is no key, or one file of several, which the keys do not settle.

    Gives the trial of the first choice. An order that other dates rule out comes second.
    """
    meanings = {'dates: "day first"': "3/4 is 3 April", 'dates: "month first"': "3/4 is 4 March"}
    trials = {
        line: try_out(evolve(proposal, options=[*proposal.options, line]), files)
        for line in meanings
    }
    lines = sorted(meanings, key=lambda line: trials[line].has_failed)
    question = "Some dates do not show whether the day or the month comes first. Which is it?"
    choices = {line: meanings[line] for line in lines}
    proposal.ask("dates", question, Placing.OPTION, choices, is_assumed=False)
    return trials[lines[0]]


def _ask_about_totals(trial: Trial, proposal: Proposal) -> bool:
    """Turn the reader's doubts about totals into decisions. Gives whether there were any."""
    count = len(proposal.decisions)
    doubts = [each for each in trial.diagnostics if "set " in (each.help or "")]
    for index in (each for each in proposal.indexes if len(each.labels) <= _MOST_LISTED_MEMBERS):
        labels = [label for label in index.labels if label]
        totals = [label for label in labels if _is_doubted(label, doubts)]
        if totals and all(map(str.isprintable, labels)):
            parts = ", ".join(quote_text(label) for label in labels if label not in totals)
            whole = ", ".join(map(quote_text, labels))
            choices = {
                f"set {index.name} = {parts}": "leave it out",
                f"set {index.name} = {whole}": "count it as a member",
            }
            question = (
                f"{quoted(totals[0])} may be a total of other members of {index.name}. Is it?"
            )
            proposal.ask("total", question, Placing.STATEMENT, choices, is_assumed=False)
    if len(proposal.decisions) > count and 'others: "skip"' not in proposal.options:
        proposal.options.append('others: "skip"')
    return len(proposal.decisions) > count


def _is_doubted(label: str, doubts: Sequence[Diagnostic]) -> bool:
    return any(doubt.message.startswith(quoted(label)) for doubt in doubts)
