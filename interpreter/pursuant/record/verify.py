"""`verify`: checking a record's hashes, and evaluating it again to check its figures."""

from pathlib import Path
from typing import Any

from attrs import asdict, frozen

from pursuant.diagnostics import Diagnostic, RuleError, counted, listing, shell_quote, wrong_call
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.files.sealed.archive import Record, open_record
from pursuant.files.sealed.layout import SHAPES, UNITS, VERSIONS
from pursuant.record.replay import Replay, replay, run_record
from pursuant.record.seal import versions
from pursuant.values.display import gap_in_words
from pursuant.values.unit_registry import unit_rows


@frozen
class Passage:
    """A place where a paper is not what its record gives."""

    section: str
    what: str
    """How it differs, in words."""
    record: str
    paper: str
    """The text in each, which is empty if it has none."""
    context: str = ""
    """The record's words around it."""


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
    record_format: int = 1
    overrides: tuple[str, ...] = ()
    """The options with which the case was sealed, as the command line would give them."""
    passages: tuple[Passage, ...] = ()
    """Where the paper differs, if one was given."""

    @property
    def passed(self) -> bool:
        has_errors = any(each.severity == "error" for each in self.diagnostics)
        return not (self.files or self.figures or self.passages or has_errors)

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, Any]:
        names = "passed fingerprint case files_checked figures_checked files figures record_format"
        found = {name: getattr(self, name) for name in names.split()}
        return found | {
            "overrides": list(self.overrides),
            "passages": [asdict(each) for each in self.passages],
            "diagnostics": [each.to_json() for each in self.diagnostics],
        }


def verify(path: Path, expected: str | None) -> tuple[Verification, Run | None]:
    """What is found, and the record's case if it could be evaluated."""
    if not path.is_file():
        raise wrong_call(f"there is no record called {path}")
    record = open_record(path.resolve(), Files())
    manifest, errors = record.manifest, []
    if expected is not None and "".join(expected.split()).lower() != manifest["fingerprint"]:
        message = "this is not the record with the fingerprint given"
        errors.append(Diagnostic(message, help=f"its fingerprint is {manifest['fingerprint']}"))
    for name in SHAPES:
        record.parse(name)
    notes = _environment_notes(record.parse(UNITS) or [], record.parse(VERSIONS) or {})
    try:
        found = replay(run := run_record(record))
    except RuleError as error:
        errors += error.diagnostics
        run, found = None, Replay()
    if run and run.gap:
        notes.append(f"what is chosen is {gap_in_words(run.gap)}")
    if found.rounded:
        amount = counted(found.rounded, "figure")
        notes.append(f"the last digits of {amount} are rounded otherwise here")
    remarks = [Diagnostic(note, severity="note") for note in notes]
    verification = Verification(
        manifest["fingerprint"],
        manifest["case"],
        sum(len(manifest.get(key, ())) for key in ("files", "style", "results")),
        found.count,
        dict(sorted(record.faults.items())),
        found.figures,
        (*errors, *remarks, *found.diagnostics),
        record.format,
        _overrides(record),
    )
    return verification, run


def _overrides(record: Record) -> tuple[str, ...]:
    given = record.manifest["overrides"]
    options = [("set", text) for text in given["set"]]
    options += [("read", f"{name}={source}") for name, source in record.reads.items()]
    options += [(key, given[key]) for key in ("date", "samples", "seed") if given[key] is not None]
    return tuple(f"--{option} {shell_quote(str(value))}" for option, value in options)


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
