"""Trying proposed statements on the real checker and reader."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from attrs import define, evolve, field

from pursuant import limits
from pursuant.check.checker import examine
from pursuant.check.loader import Library
from pursuant.diagnostics import Diagnostic, RuleError, listing
from pursuant.evaluate.run import Run
from pursuant.files.disk import Files
from pursuant.files.memory import InMemory
from pursuant.inspection.findings import Axis, Gap
from pursuant.inspection.proposal import FINANCIAL_YEARS, Proposal
from pursuant.program.program import Program
from pursuant.values.cell_names import join_members
from pursuant.values.numbers import Array
from pursuant.values.parse_cells import quoted

_SUMMARY = re.compile(r"(?i)total|^(?:sum|all|overall|average|mean|min|max|notes?|sources?)\b")


@define
class Trial:
    diagnostics: list[Diagnostic] = field(factory=list)
    keys: list[Axis] = field(factory=list)
    gaps: list[Gap] = field(factory=list)

    @property
    def has_failed(self) -> bool:
        return any(each.severity == "error" for each in self.diagnostics)


def check(proposal: Proposal, files: Files) -> tuple[Program, list[Diagnostic]]:
    """Check the statements as if they were a rule file in the current folder."""
    path = Path.cwd() / "the statements.rules"
    contents = {path: proposal.text(for_trial=True).encode()}
    program, faults = examine(path, None, Library(InMemory(contents, files)))
    return program, list(faults)


def try_out(proposal: Proposal, files: Files) -> Trial:
    """Read every cell. Gaps are let through as `none`, so that they can be counted."""
    lenient = evolve(proposal, options=[*proposal.options, "missing: none"])
    program, faults = check(lenient, files)
    if faults:
        return Trial(without_spans(faults))
    run, trial = Run(program, files), Trial()
    try:
        trial.keys = list(_axes(proposal, run))
    except RuleError as error:
        return Trial(without_spans([*error.diagnostics, *run.notes]))
    masks: dict[str, Array] = {}
    for given in proposal.inputs:
        try:
            if (mask := _gap_mask(given.name, run)) is not None and mask.any():
                masks[given.name] = mask
        except RuleError as error:
            faults.extend(error.diagnostics)
    trial.gaps = list(_gaps(masks, run))
    lost = _lost_labels(proposal, run) if proposal.has_every_row else ()
    trial.diagnostics = without_spans([*faults, *lost, *run.notes])
    return trial


def _lost_labels(proposal: Proposal, run: Run) -> Iterator[Diagnostic]:
    """Warn of rows that look like data, but which the reader takes for a footer or a banner."""
    for index in (each for each in proposal.indexes if each.labels and each.of is None):
        members = run.members(index.name)
        lost = [x for x in index.labels if x and not _SUMMARY.search(x) and not members.has(x)]
        if lost:
            message = f"the reader skips the rows for {listing(map(quoted, lost), most=2)}"
            help = f"if they are data, list every member, with: set {index.name} = …"
            yield Diagnostic(message, help=help, severity="warning")


def without_spans(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    """The user has not seen the lines that were tried, so point only into the data file."""
    return list(dict.fromkeys(evolve(each, span=None, marks=()) for each in diagnostics))


def _axes(proposal: Proposal, run: Run) -> Iterator[Axis]:
    for index in (each for each in proposal.indexes if each.name in run.program.symbols):
        members = run.members(index.name)
        headings = tuple(" > ".join(path) for path in index.columns)
        ends = members.text(0), members.text(len(members) - 1)
        step = None if index.of in (None, "numbers", FINANCIAL_YEARS) else index.of
        yield Axis(index.name, headings, index.is_across, len(members), *ends, step)


def _gap_mask(name: str, run: Run) -> Array | None:
    cells = int(np.prod(run.shape_of(name), dtype=object))
    if cells > limits.CELLS:
        help = "choose some of the rows with an `only` line"
        raise limits.exceeded(f"cells in {name}", cells, limits.CELLS, None, help)
    definition = run.program.definition(name)
    return run.inputs.read_cells(definition, definition.provisions[0]).is_none


def _gaps(masks: dict[str, Array], run: Run) -> Iterator[Gap]:
    alike: dict[tuple[tuple[int, ...], bytes], list[str]] = {}
    for name, mask in masks.items():
        alike.setdefault((mask.shape, np.packbits(mask).tobytes()), []).append(name)
    for names in alike.values():
        mask = masks[names[0]]
        cell = [int(at) for at in np.unravel_index(int(mask.argmax()), mask.shape)]
        first = join_members(run.member_texts(names[0], cell))
        yield Gap(tuple(names), int(np.count_nonzero(mask)), mask.size, first)
