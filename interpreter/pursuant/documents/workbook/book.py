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
from pursuant.documents.workbook.checks import add_checks
from pursuant.documents.workbook.model import Model
from pursuant.documents.workbook.sheets import Sheets
from pursuant.evaluate.run import Run
from pursuant.files.disk import replacing
from pursuant.program.program import strict_faults
from pursuant.record.manifest import fingerprint
from pursuant.results.export import check_output_path
from pursuant.results.request import evaluate_case

_LEGEND = [
    ("Input or constant", "Change it, and the formulas that rest on it follow.", Kind.ENTERED.name),
    ("Formula", "Live. Its rule stands beside it, as the rule file has it.", Kind.FORMULA.name),
    (
        "Fixed value",
        "What a spreadsheet cannot work out: samples, fits, optimisation and public holidays. It "
        "does not follow a change. If what it came from is changed, a red line appears at the top "
        "of every sheet: run the case again with --set.",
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
]
_SHEETS = {
    "Inputs": "What the case supplies.",
    "Figures": "What the rules work out.",
    "Other cases": "What is read from a case that this one uses under a name of its own.",
    "Workings": "The terms of sums, and other parts of formulas that need cells of their own.",
    "Checks": "The rules' requirements, and whether the fixed values still hold. All must be TRUE.",
    "Units": "Each factor by which a formula converts a unit.",
    "Indexes": "The members that formulas look up.",
}


def write_workbook(run: Run, output: Path) -> None:
    check_output_path(run, output)  # It refuses a file that the case reads.
    if faults := strict_faults(run.program):
        raise RuleError(*faults)
    evaluate_case(run)
    model = Model(run)
    add_checks(model)
    layout = model.layout
    sheet_order = layout.inputs, layout.figures, layout.checks, layout.workings, layout.others
    lists = [sheet for sheet in sheet_order if sheet.ranges]
    titles = [sheet.title for sheet in lists]
    titles += ["Units"] * bool(layout.conversions) + ["Indexes"] * bool(layout.indexes)
    with replacing(output) as scratch, tempfile.TemporaryDirectory() as folder:
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        book = xlsxwriter.Workbook(scratch, options)
        # A fixed date makes the same case give the same bytes.
        book.set_properties({"created": datetime.datetime(1980, 1, 1)})
        sheets = Sheets(book, model)
        _write_about(sheets, run, titles)
        for sheet in lists:
            sheets.write_list(sheet)
        for table in layout.tables:
            sheets.write_table(table)
        if layout.conversions:
            sheets.write_units()
        if layout.indexes:
            sheets.write_indexes()
        for name, address in layout.names.addresses.items():
            book.define_name(name, address)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _write_about(sheets: Sheets, run: Run, titles: list[str]) -> None:
    case = CaseFacts(Paper(run, Draft("md")))
    facts = [("Rules in force on", case.date)] if case.date else []
    facts += [*case.sources.items(), *(("Changed when issued", text) for text in case.changes)]
    if any(symbol.sampled for symbol in run.program.symbols.values()):
        facts.append(("Sampling", f"{case.samples} samples, from seed {case.seed}"))
    facts.append(("Fingerprint", fingerprint(run, paper_files(run))))
    sections = {
        "The case": [(*fact, "text") for fact in facts],
        "The cells": _LEGEND,
        "The sheets": [(title, _SHEETS[title], "text") for title in titles],
    }
    sheets.write_about(case.title, sections)
