"""`run -o`: figures to a file, whose kind is told by its name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from pursuant.data import writing
from pursuant.diagnostics import CallError, Diagnostic
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.program.program import Program
from pursuant.results.arrow import one_table, sheets


def kind_of_output(run: Run, path: Path, also_read: Iterable[Path] = ()) -> str:
    """The ending of a file that figures may be written to."""
    kind, read = path.suffix.lower(), chain(also_read, _data_files(run.program, run.files))
    if kind not in (".csv", ".parquet", ".xlsx"):
        help = "end its name in .csv, .parquet or .xlsx; `render` writes documents"
        raise CallError(Diagnostic(f"figures cannot be written to {path}", help=help))
    if path.is_file() and any(os.path.samefile(path, p) for p in read):
        message = f"this case reads {path}, so its figures are not written over it"
        raise CallError(Diagnostic(message, help="choose another name"))
    return kind


def export(run: Run, path: Path, names: Sequence[str]) -> None:
    kind = kind_of_output(run, path)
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
