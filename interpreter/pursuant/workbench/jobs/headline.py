"""A case's headline figures, which are those that its paper leads with."""

import html
import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from attrs import Factory, evolve, frozen

from pursuant.diagnostics import Diagnostic, RuleError
from pursuant.documents.draft import Draft
from pursuant.documents.gather import open_template
from pursuant.documents.helpers import helpers_for
from pursuant.documents.helpers.case import CaseFacts
from pursuant.documents.paper import Paper
from pursuant.documents.templates import run_template
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files, Stamp, is_bundled
from pursuant.files.recording import Recording
from pursuant.preview.changed_figures import Move, Snapshot, find_moves
from pursuant.program.program import programs_of
from pursuant.results.display_value import Shown
from pursuant.results.figure import Cell
from pursuant.results.request import LONG_TABLE, evaluate_cells
from pursuant.syntax import nodes
from pursuant.values.types import Quantity
from pursuant.workbench.folder.origin import drafted_from, started_from
from pursuant.workbench.work.desk import Desk, Version

_MAX_FIGURES = 5
_MAX_COPIED_BYTES = 20_000_000
"""Of all a case's files together."""
NO_COPY = (
    "The case cannot be worked out as it was: a data file has been added or removed, "
    "or one has changed that was too large to keep a copy of."
)
_SECTION = re.compile(r"^## ", re.M)


@frozen
class Headline:
    name: str
    label: str
    shown: Shown
    is_amount: bool
    rests_on_own_file: bool
    """Whether the case's own file gives a value or a formula that it is worked out from."""


@frozen
class Sightings:
    """The files that a case looked for on disk, as they were then."""

    stamps: Mapping[Path, Stamp] = Factory(dict)
    matches: Mapping[tuple[Path, str], list[Path]] = Factory(dict)

    def have_changed(self, files: Files) -> bool:
        return any(files.stamp(path) != stamp for path, stamp in self.stamps.items()) or any(
            files.match(pattern, folder) != found
            for (folder, pattern), found in self.matches.items()
        )


@frozen
class Outcome:
    """What came of evaluating one version of a case."""

    version: Version
    """With a copy of its files, if they fit, so that it can be evaluated after they change."""
    sightings: Sightings
    rule_files: list[Path]
    """The case's own file first. If the case does not check, some may be left out."""
    title: str = ""
    figures: Sequence[Headline] = ()
    errors: Sequence[Diagnostic] = ()
    template: Path | None = None
    last_year: Path | None = None
    """The case that this one was started from, if it is still there."""
    without_draft: Path | None = None
    """The case that this one is a draft change to."""
    input_labels: Mapping[str, str] = Factory(dict)
    """By name. Empty if the rules do not check, since the error is then about their text."""
    has_failed: bool = False
    """The worker itself has failed, so trying again may help."""

    @classmethod
    def of_failure(cls, version: Version, error: RuleError) -> "Outcome":
        return cls(version, Sightings(), [version.path], errors=error.diagnostics, has_failed=True)

    def differs_from(self, later: "Outcome") -> bool:
        """Whether a file that both have read has changed, or the files that a pattern finds."""
        old, new = (
            {**each.sightings.stamps, **each.sightings.matches, **each.version.contents}
            for each in (self, later)
        )
        return any(old[key] != new[key] for key in old.keys() & new.keys())

    def can_be_evaluated(self, files: Files) -> bool:
        """False once a file has changed that was too large to copy."""
        stamps = self.sightings.stamps.items()
        large = {path: stamp for path, stamp in stamps if path not in self.version.contents}
        return not evolve(self.sightings, stamps=large).have_changed(files)


def evaluate_headline(desk: Desk, version: Version, names: Sequence[str] = ()) -> Outcome:
    """`names` are the figures that led last time. Giving them saves running the template."""
    # What a run's own files have noted goes into its record, so other reads are kept apart.
    files, others = desk.files_of(version), desk.files_of(version)
    outcome = Outcome(version, Sightings(), [])
    try:
        files, run = desk.open(files)
        _look_for_data(run, others)
        inputs = (each for each in run.program.definitions if each.is_input)
        outcome = evolve(
            outcome,
            rule_files=_rule_files(run),
            title=CaseFacts(Paper(run, Draft("html"))).title,
            template=_template(run),
            last_year=_origin(desk, run, started_from),
            without_draft=_origin(desk, run, drafted_from),
            input_labels={each.name: each.label for each in inputs if each.label},
        )
        # The figures come last, so that the rest is kept if they cannot be worked out.
        outcome = evolve(outcome, figures=list(map(_headline, _headline_cells(run, names))))
    except RuleError as error:
        outcome = evolve(outcome, errors=error.diagnostics)
    seen = others.stamps | files.stamps
    stamps = {path: stamp for path, stamp in seen.items() if path not in version.contents}
    read = [path for path, stamp in seen.items() if stamp and path.suffix == ".rules"]
    return evolve(
        outcome,
        version=Version(version.path, {**_copies(others, files), **version.contents}),
        sightings=Sightings(stamps, others.matched | files.matched),
        rule_files=list(dict.fromkeys([*outcome.rule_files, *read])),
    )


def list_moves(desk: Desk, old: Version, new: Version) -> list[Move]:
    """Every figure that differs between two versions, the inputs first."""
    moves = find_moves(Snapshot.of(desk.run(old)), Snapshot.of(desk.run(new)))
    return sorted(moves, key=lambda move: not move.is_input)


def _rule_files(run: Run) -> list[Path]:
    files = (file for each in programs_of(run.program) for file in (each.root, *each.files))
    return [file.source.path for file in files if file.source.path]


def _template(run: Run) -> Path | None:
    with suppress(RuleError):
        return None if run.program.record else open_template(run, None).path
    return None


def _origin(desk: Desk, run: Run, named_in: Callable[[Path, str], Path | None]) -> Path | None:
    source = run.program.root.source
    path = None if run.program.record or not source.path else named_in(source.path, source.text)
    return path if path and desk.files.allows(path) and desk.files.exists(path) else None


def _headline(cell: Cell) -> Headline:
    program, is_amount = cell.run.program, isinstance(cell.definition.type, Quantity)
    files = {p.file for each in program.closure([cell.definition.name]) for p in each.provisions}
    return Headline(cell.name, cell.title, cell.shown, is_amount, program.root in files)


def _headline_cells(run: Run, names: Sequence[str]) -> list[Cell]:
    # One of them may have been renamed since.
    with suppress(RuleError):
        if names:
            return list(evaluate_cells(run, names))[:_MAX_FIGURES]
    return _leading_cells(run)


def _leading_cells(run: Run) -> list[Cell]:
    """Those of the paper's first section: the bold ones, if it has any. Else the final figures."""
    with suppress(RuleError):
        sources = open_template(run, None)
        paper = Paper(run, Draft("html"), sources)
        helpers, shadowed = helpers_for(paper), run.program.shadowed
        text = run_template(sources, helpers, paper.draft, shadowed, _has_whole_section)
        section = "".join(_SECTION.split(text)[:2])
        for part in "".join(re.findall(r"\*\*(.+?)\*\*", section, re.S)), section:
            names = re.findall(r'data-cell="([^"]*)"', paper.draft.fill(part, "html"))
            steps = filter(None, map(paper.shown.get, dict.fromkeys(map(html.unescape, names))))
            if cells := [step.cell for step in steps]:
                return cells[:_MAX_FIGURES]
    used = run.program.used_names
    final = [d.name for d in run.program.definitions if not d.is_input and d.name not in used]
    short = [name for name in final if _is_short(run, name)]
    return list(evaluate_cells(run, short))[:_MAX_FIGURES] if short else []


def _has_whole_section(markdown: str) -> bool:
    return len(_SECTION.findall(markdown)) > 1


def _is_short(run: Run, name: str) -> bool:
    with suppress(RuleError):
        return math.prod(run.shape_of(name)) <= LONG_TABLE
    # Evaluating it will say what is missing.
    return True


def _look_for_data(run: Run, files: Recording) -> None:
    """Stamp every data file, so that a change is noticed even if no headline figure reads it."""
    unsealed = (program for program in programs_of(run.program) if program.record is None)
    for file in (file for program in unsealed for file in program.files):
        for statement in file.tree.statements:
            if isinstance(statement, nodes.Read) and file.source.path:
                for path in files.match(statement.path.text, file.source.path.parent):
                    files.exists(path)


def _copies(*recordings: Recording) -> dict[Path, bytes]:
    """The smallest files that fit, each as the last of the recordings to have it read it."""
    seen = {
        path: (stamp[0], files)
        for files in recordings
        for path, stamp in files.stamps.items()
        if stamp and isinstance(stamp[0], int) and not is_bundled(path)
    }
    contents, room = {}, _MAX_COPIED_BYTES
    for path, (size, files) in sorted(seen.items(), key=lambda item: item[1][0]):
        if (room := room - size) >= 0:
            with suppress(RuleError):
                contents[path] = files.as_read(path)
    return contents
