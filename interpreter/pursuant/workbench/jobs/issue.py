"""Issuing a case: its sealed record, and the documents that are made from that record."""

import re
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from attrs import frozen

from pursuant import api
from pursuant.diagnostics import Diagnostic, RuleError, fault
from pursuant.files.disk import is_bundled
from pursuant.files.sealed.archive import open_record
from pursuant.workbench.folder.confined import Confined
from pursuant.workbench.folder.folder import Edit
from pursuant.workbench.jobs.second_look import list_warnings
from pursuant.workbench.work.desk import Desk, Version

KINDS = {".docx": "Word paper", ".pdf": "PDF", ".xlsx": "Workbook", ".zip": "Sealed record"}


@frozen
class Issue:
    """A folder of files that were issued together."""

    number: int
    folder: Path
    files: list[Path]
    fingerprint: str | None
    """None if its record is gone, or cannot be opened."""


@frozen
class NewIssue:
    number: int
    edits: list[Edit]
    remarks: list[Diagnostic]
    """Warnings that only these documents give, and the reason if there is no workbook."""


def list_issues(desk: Desk, case: Path) -> list[Issue]:
    """The latest first."""
    issues = []
    for number, folder in sorted(_folders(desk.files, case).items(), reverse=True):
        paths = (folder / f"{case.stem}{ending}" for ending in KINDS)
        files = [path for path in paths if desk.files.allows(path) and desk.files.exists(path)]
        fingerprint = None
        with suppress(RuleError):
            record = open_record(folder / f"{case.stem}.zip", desk.files)
            fingerprint = record.manifest["fingerprint"]
        issues += [Issue(number, folder, files, fingerprint)] if files else []
    return issues


def issue_case(
    desk: Desk, version: Version, fingerprint: str, house_style: Path | None = None
) -> NewIssue:
    """The files of the next issue. `fingerprint` is that of the paper that the user has seen.

    The documents are made from the record, so a file that changes meanwhile reaches none of them.
    The record holds the house style too.
    """
    if house_style and not (desk.files.allows(house_style) and desk.files.exists(house_style)):
        message = f"the house style {desk.files.name(house_style)} is no longer in the folder"
        raise fault(message, None, "choose another under “Word house style…”")
    stem = version.path.stem
    # On Windows, a virus scanner that has a new file open keeps it from being removed.
    with TemporaryDirectory(prefix="pursuant-", ignore_cleanup_errors=True) as scratch:
        paths = {ending: Path(scratch, stem + ending) for ending in KINDS}
        desk.progress("Sealing the record (1 of 4)")
        if desk.case(version).seal(paths[".zip"], reference_doc=house_style) != fingerprint:
            help = "look at the paper again, and then issue it"
            raise fault("a file has changed since this paper was shown", None, help)
        known = {each.message for each in list_warnings(desk.run(version))}
        sealed = api.load(paths[".zip"])
        desk.progress("Writing the Word paper (2 of 4)")
        sealed.render(paths[".docx"])
        desk.progress("Writing the PDF (3 of 4)")
        sealed.render(paths[".pdf"])
        remarks = [each for each in sealed.warnings if each.message not in known]
        desk.progress("Writing the workbook (4 of 4)")
        try:
            sealed.render(paths[".xlsx"])
        except RuleError as error:
            # Some cases are beyond a spreadsheet, and can still be issued.
            message = f"there is no workbook: {error.diagnostics[0].message}"
            remarks.append(Diagnostic(message, severity="warning"))
        contents = {path.name: path.read_bytes() for path in paths.values() if path.exists()}
    number = max(_folders(desk.files, version.path), default=0) + 1
    folder = _home(desk.files, version.path) / f"{stem}_issue_{number}"
    edits = [Edit(folder / name, None, content) for name, content in contents.items()]
    return NewIssue(number, edits, remarks)


def _home(files: Confined, case: Path) -> Path:
    return (files.root if is_bundled(case) else case.parent) / "issued"


def _folders(files: Confined, case: Path) -> dict[int, Path]:
    home, pattern = _home(files, case), re.escape(case.stem) + r"_issue_([0-9]{1,9})"
    paths = home.glob("*") if files.allows(home) else ()
    return {int(found[1]): path for path in paths if (found := re.fullmatch(pattern, path.name))}
