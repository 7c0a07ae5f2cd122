"""`render -o x.xlsx`: the whole workbook, with the sheet that says how to read it."""

import datetime
import tempfile
from pathlib import Path

import xlsxwriter

from pursuant.diagnostics import RuleError
from pursuant.documents.draft import Draft
from pursuant.documents.gather import paper_files
from pursuant.documents.helpers.case import CaseFacts
from pursuant.documents.paper import Paper
from pursuant.documents.workbook.cell_range import Kind
from pursuant.documents.workbook.checks import Checks, add_checks
from pursuant.documents.workbook.layout import Layout
from pursuant.documents.workbook.model import Model
from pursuant.documents.workbook.notes import describe_amendment
from pursuant.documents.workbook.samples import (
    MOST_SAMPLED_CELLS,
    MOST_SAMPLED_COLUMNS,
    MOST_SAMPLES,
    NoRoomForSamples,
)
from pursuant.documents.workbook.sheets import Sheets
from pursuant.evaluate.run import Run
from pursuant.files.disk import replacing
from pursuant.program.program import strict_faults
from pursuant.record.manifest import fingerprint
from pursuant.results.export import check_output_path
from pursuant.results.request import evaluate_case

_LEGEND = [
    ("Input or constant", "Change it, and the formulas that rest on it follow.", Kind.ENTERED.name),
    (
        "Input, by a formula",
        "The case works it out. You may type a value over it.",
        Kind.DEFAULT.name,
    ),
    ("Formula", "Live. Its rule stands beside it, as the rule file has it.", Kind.FORMULA.name),
    (
        "Fixed value",
        "What a spreadsheet cannot work out, such as an optimisation. The reason stands beside it. "
        "It does not follow a change: run the case again with --set.",
        Kind.FIXED.name,
    ),
    ("As issued", "The figure that Pursuant gave, to hold the spreadsheet's own against.", "text"),
    ("N/A", "The figure does not apply. #N/A marks one that the case gives no value.", "text"),
    (
        "Tables",
        "A figure with many cells has a column in a table, and its row in a list leads there. "
        "The members down the side of a table are not inputs.",
        "text",
    ),
    (
        "The red line",
        "It appears at the top of every sheet if an input is not valid, if anything else is typed "
        "over, or if a fixed value is out of date. Do not rely on any figure while it shows. "
        "Click it to go to the cause.",
        "alarm",
    ),
]
_SHEETS = {
    "Inputs": "What the case supplies.",
    "Figures": "What the rules work out.",
    "Checks": "All must be TRUE. Some compare a sheet with a hidden copy of it.",
    "Workings": "The terms of sums, and other parts of formulas that need cells of their own.",
    "Other cases": "What is read from a case that this one uses under a name of its own.",
    "Samples": "Each uncertain figure, with a row for each sample.",
    "Draws": "The random numbers, from 0 to 1, that the samples are worked out from.",
    "Units": "Each factor by which a formula converts a unit.",
    "Indexes": "The members that formulas look up.",
}


def write_workbook(run: Run, output: Path) -> None:
    check_output_path(run, output)  # It refuses a file that the case reads.
    if faults := strict_faults(run.program):
        raise RuleError(*faults)
    evaluate_case(run)
    model, checks = _build(run)
    with replacing(output) as scratch, tempfile.TemporaryDirectory() as folder:
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        book = xlsxwriter.Workbook(scratch, options)
        # A fixed date makes the same case give the same bytes.
        book.set_properties({"created": datetime.datetime(1980, 1, 1)})
        sheets = Sheets(book, model, checks)
        _write_about(sheets, model)
        _write_sheets(sheets, model.layout, checks)
        _write_sheets(Sheets(book, model, checks, is_copy=True), model.layout, None)
        for name, address in model.layout.names.addresses.items():
            book.define_name(name, address)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _build(run: Run) -> tuple[Model, Checks]:
    try:
        model = Model(run)
        return model, add_checks(model)
    except NoRoomForSamples:
        model = Model(run, has_room_for_samples=False)
        return model, add_checks(model)


def _write_sheets(sheets: Sheets, layout: Layout, checks: Checks | None) -> None:
    for listed in layout.lists:
        if listed.used:
            sheets.write_list(listed)
        if listed is layout.figures and checks and checks.rows:
            sheets.write_checks()
    for table in sorted(layout.tables, key=lambda table: table.topic is None):
        sheets.write_table(table)
    if layout.conversions:
        sheets.write_units()
    if layout.indexes:
        sheets.write_indexes()


def _sampling(model: Model) -> str:
    """Whether the uncertain figures are live, and if not, how to get a workbook where they are."""
    runs = [run for run, name in model.ranges if run.program.symbols[name].uncertain]
    if all(model.samples.are_live(run) for run in runs):
        return "The samples are live, and an uncertain figure shows their mean."
    if not model.samples.has_room:
        return (
            f"The samples would take over {MOST_SAMPLED_CELLS:,} cells or {MOST_SAMPLED_COLUMNS:,} "
            "columns, so uncertain figures are fixed values. For live ones, render the case again "
            "with fewer --samples, or with shorter indexes."
        )
    return (
        f"With over {MOST_SAMPLES:,} samples, uncertain figures are fixed values. For a workbook "
        f"in which every sample is live, render the case again with --samples {MOST_SAMPLES} "
        "or fewer."
    )


def _write_about(sheets: Sheets, model: Model) -> None:
    run, layout = model.run, model.layout
    titles = {"Checks", *layout.copies}
    paper = Paper(run, Draft("md"))
    case = CaseFacts(paper)
    facts = [("Rules in force on", case.date)] if case.date else []
    facts += [*case.sources.items(), *(("Changed when issued", text) for text in case.changes)]
    facts += [("Amended", describe_amendment(each)) for each in paper.amended]
    if any(symbol.sampled for symbol in run.program.symbols.values()):
        drawn = f"{case.samples} samples, from seed {case.seed}"
        facts.append(("Sampling", f"{drawn}. {_sampling(model)}"))
    facts.append(("Fingerprint", fingerprint(run, paper_files(run))))
    sections = {
        "The case": [(*fact, "text") for fact in facts],
        "The cells": _LEGEND,
        "The sheets": [(title, text, "text") for title, text in _SHEETS.items() if title in titles],
    }
    sheets.write_about(case.title, sections)
