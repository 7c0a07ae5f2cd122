"""`seal`: writing a record, one archive from which anyone can evaluate a case again."""

import json
import os
import platform
import zipfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from pursuant.check.checker import check_case
from pursuant.check.loader import Library
from pursuant.diagnostics import RuleError, fault, wrong_call
from pursuant.evaluate.run import Run
from pursuant.files.disk import replacing
from pursuant.files.memory import Sealed
from pursuant.program.program import Overrides, strict_faults
from pursuant.record.manifest import UNITS, collect_inputs, fingerprint_of, read_link, sha256
from pursuant.record.results import Results, compute_results
from pursuant.results.request import evaluate_case
from pursuant.values.timeline import parse_time
from pursuant.values.unit_registry import units_in_force

MANIFEST = "manifest.json"
FIGURES = "results/figures.json"
TABLES = "results/tables.json"
VERSIONS = "results/versions.json"

_PACKAGES = ("pursuant", "numpy", "scipy", "highspy", "pyarrow", "python-calamine", "holidays")
_UNIX = 3


def seal(run: Run, output: Path) -> str:
    """Write the record and return its fingerprint. A failure leaves `output` as it was."""
    if output.suffix.lower() != ".zip":
        help = "end its name in .zip; `render` writes documents"
        raise wrong_call(f"a record cannot be written to {output}", help)
    if faults := strict_faults(run.program):
        raise RuleError(*faults)
    inputs = collect_inputs(run)
    if output.is_file() and any(os.path.samefile(output, path) for path in inputs.paths):
        message = f"this case reads {output}, so its record is not written over it"
        raise wrong_call(message, "choose another name")
    try:
        # The results come from the record's own copy, which proves that nothing is left out of it.
        replayed, results = replay(inputs.manifest, inputs.contents, run.scheduler)
    except RuleError:
        # Raise the same fault from the real run, which names the files as the user knows them.
        evaluate_case(run)
        raise
    said = {note.message for note in run.notes}
    run.notes.extend(note for note in replayed.notes if note.message not in said)
    outcome = {
        FIGURES: _json(results.figures, 1),
        TABLES: _json({"indexes": results.indexes, "tables": results.tables}, None),
        VERSIONS: _json(versions(), 1),
    }
    fingerprint = fingerprint_of(inputs.manifest)
    hashes = {name: sha256(content) for name, content in outcome.items()}
    manifest = {**inputs.manifest, "results": hashes, "fingerprint": fingerprint}
    entries = [(MANIFEST, _json(manifest, 1)), *sorted((inputs.contents | outcome).items())]
    with replacing(output) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in entries:
            # Nothing of the day, the user or the system goes in, so the bytes are the same.
            entry = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
            entry.create_system, entry.external_attr = _UNIX, 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, 6)
    return fingerprint


def _json(content: object, indent: int | None) -> bytes:
    separators = (",", ": " if indent else ":")
    return (json.dumps(content, indent=indent, separators=separators) + "\n").encode()


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def replay(
    manifest: dict[str, Any], contents: dict[str, bytes], scheduler: str | None = None
) -> tuple[Run, Results]:
    """Evaluate a case from a record's files alone, with the record's own library and units."""
    links = {(link["folder"], link["path"]): link["files"] for link in manifest["links"]}
    files, given = Sealed(contents, links), manifest["overrides"]
    day = None if given["date"] is None else parse_time(given["date"])
    settings, reads = tuple(given["set"]), {name: read_link(name) for name in given["read"]}
    overrides = Overrides(settings, reads, day[1] if day else None, given["samples"], given["seed"])
    if UNITS not in contents:
        raise fault(f"the record has no file {UNITS}", None)
    with units_in_force(json.loads(contents[UNITS])):
        program = check_case(files.path(manifest["case"]), overrides, Library(files))
        run = Run(program, files, scheduler=scheduler)
        return run, compute_results(run)
