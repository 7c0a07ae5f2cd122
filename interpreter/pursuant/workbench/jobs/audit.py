"""Checking a record and a paper that someone else has issued, and saying what was found."""

from itertools import count
from pathlib import Path
from typing import Literal

from attrs import frozen

from pursuant.diagnostics import counted
from pursuant.proof.prove import prove, read_paper
from pursuant.record.verify import Verification, verify
from pursuant.workbench.folder.catalogue import files_under, find_records
from pursuant.workbench.folder.folder import Edit, Folder
from pursuant.workbench.work.desk import Desk

PAPERS = (".pdf", ".docx", ".html", ".md")


@frozen
class Audit:
    tone: Literal["good", "caution", "alert"]
    verdict: str
    """One sentence."""
    explanation: str
    found: Verification
    title: str | None
    """The case's. It is None if the record itself does not verify."""

    @property
    def can_explore(self) -> bool:
        return self.title is not None


def list_evidence(desk: Desk) -> tuple[list[Path], list[Path]]:
    """The folder's records, and its files that may be papers."""
    files = files_under(desk.files, desk.files.root)
    papers = [p for p in files if p.suffix.lower() in PAPERS and p.name != "README.md"]
    return find_records(desk.files), papers


def place_received(folder: Folder, name: str, content: bytes, home: str = "received") -> Edit:
    """Where to keep a file that was dropped in. It never replaces another of the same name."""
    own = Path(name.replace("\0", "")[-60:].lstrip("."))
    names = (own.name if n == 1 else f"{own.stem}_{n}{own.suffix}" for n in count(1))
    paths = (folder.root / home / each for each in names)
    path = next(each for each in paths if folder.content(each) in (None, content))
    return Edit(path, folder.content(path), content)


def audit(desk: Desk, record: Path, paper: Path | None) -> Audit:
    for path in record, paper:
        if path and not desk.files.allows(path):
            raise desk.files.refusal(path)
    in_hand = read_paper(paper) if paper else None
    desk.progress("Working out the record’s figures again")
    found, run = verify(record, None)
    if not found.passed:
        return Audit("alert", "The record does not verify.", _record_faults(found), found, None)
    title = (run and run.program.title) or ""
    sound = (
        f"The record is sound: its {counted(found.files_checked, 'file')} are as they were sealed, "
        f"and give the {counted(found.figures_checked, 'figure')} that it states."
    )
    if paper is None or in_hand is None:
        advice = "Anyone can seal a record, so add the paper to see that they belong together."
        return Audit("caution", "No paper has been checked yet.", f"{sound} {advice}", found, title)
    desk.progress("Comparing the paper")
    proved = prove(found, run, paper, *in_hand)
    if proved.passages:
        verdict = f"The paper differs from the record in {counted(len(proved.passages), 'place')}."
        return Audit("alert", verdict, sound, proved, title)
    if not proved.passed:
        return Audit("alert", "The paper could not be proved.", sound, proved, title)
    if any(each.severity == "warning" for each in proved.diagnostics):
        verdict = "The paper’s text is what the record gives, but see the warnings below."
        return Audit("caution", verdict, sound, proved, title)
    return Audit("good", "The paper says what the record gives.", sound, proved, title)


def _record_faults(found: Verification) -> str:
    faults = [
        "Its files are not as they were sealed." * bool(found.files),
        "Its rules and data do not give the figures that it states." * bool(found.figures),
    ]
    reason = " ".join(filter(None, faults)) or "Its case cannot be worked out as it was sealed."
    return f"{reason} It can prove no paper, so ask its issuer for it again."
