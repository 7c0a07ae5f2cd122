"""Writing figures to a .csv, .parquet or .xlsx file, as `run -o` and `sweep -o` do."""

import os
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

import pyarrow as pa

from pursuant.data import writing
from pursuant.diagnostics import wrong_call
from pursuant.evaluate.run import Run
from pursuant.program.program import programs_of
from pursuant.results.arrow import build_sheets, build_table


def check_output_path(run: Run, path: Path, also_read: Iterable[Path] = ()) -> None:
    """Refuse an unknown format, and a file that the case reads."""
    if path.suffix.lower() not in (".csv", ".parquet", ".xlsx"):
        help = "end its name in .csv, .parquet or .xlsx; `render` writes documents"
        raise wrong_call(f"figures cannot be written to {path}", help)
    plans = (plan for program in programs_of(run.program) for plan in program.reads)
    matches = (file for plan in plans for file in plan.paths(run.files))
    read = chain(also_read, filter(Path.is_file, matches))
    if path.is_file() and any(os.path.samefile(path, file) for file in read):
        message = f"this case reads {path}, so its figures are not written over it"
        raise wrong_call(message, "choose another name")


def export(run: Run, path: Path, names: Sequence[str]) -> None:
    check_output_path(run, path)
    if path.suffix.lower() == ".xlsx":
        writing.write_xlsx(build_sheets(run, names), path)
    else:
        write_table(build_table(run, names), "Figures", path)


def write_table(table: pa.Table | writing.Pieces, title: str, path: Path) -> None:
    """Write one table in the format that the path names. In a workbook, `title` names its sheet."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        writing.write_xlsx([(title, pa.concat_tables(table()) if callable(table) else table)], path)
    else:
        (writing.write_csv if suffix == ".csv" else writing.write_parquet)(table, path)
