"""`seal`: writing a record, one archive from which anyone can evaluate a case again."""

import json
import os
import platform
import zipfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from pursuant.diagnostics import Diagnostic, RuleError, wrong_call
from pursuant.evaluate.run import Run
from pursuant.files.disk import is_record, replacing
from pursuant.files.sealed.archive import Record
from pursuant.files.sealed.layout import (
    ALMANAC,
    CHOICES,
    FIGURES,
    MANIFEST,
    REFERENCE_DOC,
    TABLES,
    VERSIONS,
    fingerprint_of,
    sha256,
)
from pursuant.program.program import records_of, strict_faults
from pursuant.record.manifest import PaperFiles, collect_inputs
from pursuant.record.names import name_files
from pursuant.record.replay import run_record
from pursuant.record.results import compute_results
from pursuant.results.request import evaluate_case
from pursuant.values.timeline import day_text

_PACKAGES = (
    "pursuant", "numpy", "scipy", "highspy", "pyarrow", "python-calamine", "holidays", "tzdata",
)  # fmt: skip
_UNIX = 3


def seal(run: Run, output: Path, paper: PaperFiles, reference_doc: bytes | None) -> str:
    """Write the record and return its fingerprint. A failure leaves `output` as it was."""
    if not is_record(output):
        help = "end its name in .zip; `render` writes documents"
        raise wrong_call(f"a record cannot be written to {output}", help)
    if faults := strict_faults(run.program):
        raise RuleError(*faults)
    if paper.template is None:
        message = "the case's template is not found, so no paper can be proved by this record"
        run.notes.append(Diagnostic(message, help="name one with --template", severity="warning"))
    inputs = collect_inputs(run, paper)
    read = filter(Path.is_file, [*inputs.paths, *(each.path for each in records_of(run.program))])
    if output.is_file() and any(os.path.samefile(output, path) for path in read):
        message = f"this case reads {output}, so its record is not written over it"
        raise wrong_call(message, "choose another name")
    draft = dict(inputs.contents)
    if earlier := run.program.record:
        _evaluate_used_cases(run)
        draft[ALMANAC] = _json(earlier.almanac.to_json(), None)
    # What is solved already may be in a paper, so the record starts from the same choices.
    draft[CHOICES] = _choices(run)
    try:
        # The results come from the record's own copy, which proves that nothing is left out of it.
        record = Record(output.resolve(), output.name, b"", inputs.manifest, draft)
        replayed = run_record(record, run.scheduler)
        results = compute_results(replayed)
    except RuleError:
        # Raise the same fault from the real run, which names the files as the user knows them.
        evaluate_case(run)
        raise
    said = {note.message for note in run.notes}
    run.notes.extend(note for note in replayed.notes if note.message not in said)
    _evaluate_used_cases(replayed)
    outcome = {
        FIGURES: _json(results.figures, 1),
        TABLES: _json({"indexes": results.indexes, "tables": results.tables}, None),
        CHOICES: _choices(replayed),
        ALMANAC: _json(record.almanac.to_json(), None),
        VERSIONS: _json(versions(), 1),
    }
    style = {} if reference_doc is None else {REFERENCE_DOC: reference_doc}
    fingerprint = fingerprint_of(inputs.manifest)
    manifest = inputs.manifest | {"style": _hashes(style), "results": _hashes(outcome)}
    manifest["fingerprint"] = fingerprint
    contents = inputs.contents | outcome | style
    entries = [(MANIFEST, _json(manifest, 1)), *sorted(contents.items())]
    with replacing(output) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in entries:
            # Nothing of the day, the user or the system goes in, so the bytes are the same.
            entry = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
            entry.create_system, entry.external_attr = _UNIX, 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, 6)
    return fingerprint


def _evaluate_used_cases(run: Run) -> None:
    """A paper may show any figure of a used case, so its choices and holidays are sealed too."""
    for case in (run.case([alias]) for alias in run.program.cases):
        if case.program.record is run.program.record:
            _evaluate_used_cases(case)
            with suppress(RuleError):
                evaluate_case(case)


def _choices(run: Run) -> bytes:
    """What has been chosen in each case and on each day. A used record holds its own."""
    optima = [each for each in run.optima() if each[0].program.record is run.program.record]
    names = {path: name for name, path in name_files(run).paths.items()} if optima else {}
    entries = {}
    for case, optimum in optima:
        assert case.program.root.source.path is not None
        name, day = names[case.program.root.source.path], day_text(case.date)
        entries[name, day or ""] = {"case": name, "date": day, **optimum.to_json()}
    return _json([entries[key] for key in sorted(entries)], None)


def _hashes(contents: dict[str, bytes]) -> dict[str, str]:
    return {name: sha256(content) for name, content in contents.items()}


def _json(content: object, indent: int | None) -> bytes:
    separators = (",", ": " if indent else ":")
    return (json.dumps(content, indent=indent, separators=separators) + "\n").encode()


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
