"""`verify`: checking a record's hashes, and evaluating it again to check its figures."""

from pathlib import Path
from typing import Any

from attrs import frozen

from pursuant.diagnostics import Diagnostic, RuleError, counted, listing
from pursuant.record.archive import Archive, open_record
from pursuant.record.manifest import UNITS, day_text, fingerprint_of, sha256
from pursuant.record.results import Comparison, Results
from pursuant.record.seal import FIGURES, MANIFEST, TABLES, VERSIONS, replay, versions
from pursuant.values.display import gap_in_words
from pursuant.values.unit_registry import unit_rows


@frozen
class Verification:
    """What was found in a record. It is true only if nothing differs."""

    fingerprint: str
    """As the record states it."""
    case: str
    files_checked: int
    figures_checked: int
    files: dict[str, str]
    """Each file that differs, with what is wrong with it."""
    figures: dict[str, str]
    """Each figure that differs, with both values."""
    diagnostics: tuple[Diagnostic, ...]
    """The errors that kept the case from being evaluated, and any notes."""

    @property
    def passed(self) -> bool:
        has_errors = any(each.severity == "error" for each in self.diagnostics)
        return not (self.files or self.figures or has_errors)

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, Any]:
        names = "passed fingerprint case files_checked figures_checked files figures"
        found = {name: getattr(self, name) for name in names.split()}
        return found | {"diagnostics": [each.to_json() for each in self.diagnostics]}


def verify(path: Path, expected: str | None) -> Verification:
    record = open_record(path)
    manifest, diagnostics = record.manifest, []
    fingerprint, case = manifest["fingerprint"], manifest["case"]
    _check_hashes(record)
    if expected is not None and "".join(expected.split()).lower() != fingerprint:
        message = "this is not the record with the fingerprint given"
        diagnostics.append(Diagnostic(message, help=f"its fingerprint is {fingerprint}"))
    figures, tables, units, made_with = map(record.parse, (FIGURES, TABLES, UNITS, VERSIONS))
    notes = _environment_notes(units or [], made_with or {})
    differing, count = {}, 0
    if units is not None:
        try:
            run, fresh = replay(manifest, record.contents)
        except RuleError as error:
            diagnostics += error.diagnostics
        else:
            in_force = day_text(run.program.date), run.program.samples, run.program.seed
            if in_force != (manifest["date"], manifest["samples"], manifest["seed"]):
                record.faults.setdefault(MANIFEST, "its date, samples or seed is not the case's")
            if run.gap:
                notes.append(f"what is chosen is {gap_in_words(run.gap)}")
            if figures is not None and tables is not None:
                comparison = Comparison(Results(figures, **tables), fresh)
                differing, count = comparison.differences, fresh.count
                if comparison.rounded:
                    amount = counted(comparison.rounded, "figure")
                    notes.append(f"the last digits of {amount} are rounded otherwise here")
    diagnostics += [Diagnostic(note, severity="note") for note in notes]
    file_count = len(manifest["files"]) + len(manifest["results"])
    faults = dict(sorted(record.faults.items()))
    return Verification(fingerprint, case, file_count, count, faults, differing, tuple(diagnostics))


def _check_hashes(record: Archive) -> None:
    manifest = record.manifest
    for name, sealed in (*manifest["files"].items(), *manifest["results"].items()):
        if name in record.contents and sha256(record.contents[name]) != sealed:
            record.faults[name] = "has changed since it was sealed"
    if fingerprint_of(manifest) != manifest["fingerprint"]:
        record.faults[MANIFEST] = "has changed: it does not give the fingerprint that it states"


def _environment_notes(units: list[Any], made_with: dict[str, str]) -> list[str]:
    notes, installed, own = [], versions(), {row[0]: row for row in unit_rows()}
    if others := [
        f"{name} {version} (here {installed.get(name, 'none')})"
        for name, version in made_with.items()
        if installed.get(name) != version
    ]:
        notes.append(f"the record was sealed with {listing(others)}")
    if redefined := [row[0] for row in units if own.get(row[0], row) != row]:
        names = listing(redefined)
        notes.append(f"the record's own units are used, and differ from ours in {names}")
    return notes
