"""`run -o`: figures to a file, whose kind is told by its name."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from pursuant.check.program import Program
from pursuant.data import writing
from pursuant.diagnostics import CallError, Diagnostic
from pursuant.evaluate.arrow_tables import one_table, sheets
from pursuant.evaluate.run import Run
from pursuant.files import Files


def export(run: Run, path: Path, names: Sequence[str]) -> None:
    kind = path.suffix.lower()
    if kind not in (".csv", ".parquet", ".xlsx"):
        help = "end its name in .csv, .parquet or .xlsx; `render` writes documents"
        raise CallError(Diagnostic(f"figures cannot be written to {path}", help=help))
    if path.is_file() and any(
        os.path.samefile(path, p) for p in _data_files(run.program, run.files)
    ):
        message = f"this case reads {path}, so its figures are not written over it"
        raise CallError(Diagnostic(message, help="choose another name"))
    if kind == ".xlsx":
        writing.write_xlsx(sheets(run, names), path)
    elif kind == ".csv":
        writing.write_csv(one_table(run, names), path)
    else:
        writing.write_parquet(one_table(run, names), path)


def _data_files(program: Program, files: Files) -> Iterator[Path]:
    for plan in program.reads:
        yield from filter(Path.is_file, files.match(plan.pattern, plan.folder))
    for case in program.cases.values():
        yield from _data_files(case, files)
