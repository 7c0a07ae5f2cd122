"""What a data file holds, and the edits that make a case read it."""

import io
import os
import re
import zipfile
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from attrs import frozen

from pursuant.diagnostics import RuleError, fault, listing
from pursuant.evaluate.inputs.missing import MissingInput
from pursuant.files.memory import InMemory
from pursuant.inspection.survey import inspect_file
from pursuant.program.symbols import Origin
from pursuant.results.guards import apply_guards
from pursuant.values.parse_cells import SpellingError
from pursuant.workbench.folder.folder import Edit
from pursuant.workbench.form import reads
from pursuant.workbench.form.changes import Writer
from pursuant.workbench.form.citing import Cite
from pursuant.workbench.form.fields import Fields
from pursuant.workbench.form.given import Givens
from pursuant.workbench.jobs.inputs import edits_of, with_edits
from pursuant.workbench.work.desk import Desk, Version


@frozen
class Survey:
    written: str
    """The path that the file will have, from the case's folder."""
    findings: list[reads.Finding]
    targets: list[reads.Target]


def pack_files(contents: Mapping[str, bytes]) -> tuple[str, bytes]:
    """One file as it is, or several in a zip file that is named for what their names share."""
    if len(contents) == 1:
        return next(iter(contents.items()))
    words = [re.findall(r"[^\W_]+", name.rpartition(".")[0]) for name in sorted(contents)]
    shared = [word for word in words[0] if all(word in each for each in words)]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(contents):
            # A ZipInfo has a fixed date, so the same files always give the same bytes.
            archive.writestr(zipfile.ZipInfo(name), contents[name], zipfile.ZIP_DEFLATED)
    return f"{'_'.join(shared) or 'files'}.zip", packed.getvalue()


def survey_file(desk: Desk, version: Version, name: str, content: bytes, packed: int = 1) -> Survey:
    """`packed` is the number of files that were dropped. Raises RuleError if there is no table."""
    program, written = desk.run(version).program, _free_name(desk, version, name, content)
    # `inspect` takes a path from the current folder.
    files = InMemory({desk.files.locate(written, Path.cwd()): content}, desk.files)
    tables = inspect_file(written, files).tables
    if packed > 1 and any(each.file != f"{written} ({packed:,} files)" for each in tables):
        message = f"these {packed:,} files are not all alike"
        help = "drop only files of one kind that have the same headings"
        raise fault(message, None, help)
    return Survey(
        written, [reads.find(program, each) for each in tables], reads.targets_of(program)
    )


def write_read(
    desk: Desk,
    version: Version,
    file: tuple[str, bytes],
    finding: reads.Finding,
    answers: reads.Answers,
    cite: Cite,
) -> list[Edit]:
    """`file` is a survey's path, and the content. Raises RuleError unless the `read` works."""
    givens = Givens(desk.run(version))
    writer = Writer(Fields(givens), [givens.program.root], cite)
    try:
        names = reads.write_read(writer, givens, finding, answers, cite)
    except SpellingError as error:
        raise fault(error.message, None, error.help) from None
    edits, path = edits_of(writer.finish()), desk.files.locate(file[0], version.path.parent)
    if not _holds(desk, path, file[1]):
        edits.append(Edit(path, None, file[1]))
    _try_reading(desk, with_edits(version, edits), names)
    return edits


def _try_reading(desk: Desk, version: Version, names: Sequence[str]) -> None:
    run = desk.run(version)
    for name in names:
        try:
            run.shape_of(name)
        except MissingInput:
            continue
        definition = run.program.definition(name)
        for each in definition.provisions:
            is_new = each.origin is Origin.READ and each.file is run.program.root
            # With `missing`, another year's file would otherwise give nothing but zeros.
            if is_new and not run.inputs.reads.has_rows(definition, each):
                message = f"no row of the file is for this case’s {listing(definition.indexes)}"
                raise fault(message, None, "check that it is the right file, for the right dates")
        if failure := run.failure(name):
            raise RuleError(*failure.diagnostics)
    apply_guards(run, names)


def _free_name(desk: Desk, version: Version, name: str, content: bytes) -> str:
    """In the subfolder `data`. An earlier file of that name may be another case's, so it stays."""
    plain = re.sub(r"[^\w.() -]", "_", re.split(r"[/\\]", name)[-1]).strip(". ")[-100:] or "data"
    stem, dot, suffixes = plain.partition(".")
    for number in count(1):
        written = f"data/{stem}{f'_{number}' * (number > 1)}{dot}{suffixes}"
        path = version.path.parent / written
        if not os.path.lexists(path) or _holds(desk, path, content):
            break
    return written


def _holds(desk: Desk, path: Path, content: bytes) -> bool:
    return desk.files.allows(path) and path.is_file() and desk.files.as_read(path) == content
