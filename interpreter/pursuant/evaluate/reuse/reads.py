"""Data files that are parsed once, for as long as their bytes and their `read` stay the same.

Each run still reads the bytes, since only they show that a file is unchanged. So whatever records
the files of a run, as a sweep and the preview do, sees them all.
"""

from __future__ import annotations

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import asdict, evolve, frozen

from pursuant import limits
from pursuant.data.reader import Batch, load
from pursuant.diagnostics import Diagnostic, Span
from pursuant.evaluate.inputs.reads import ReadCells, Reads
from pursuant.evaluate.reuse.keys import digest
from pursuant.evaluate.reuse.memo import Memo, size_of
from pursuant.files.disk import Files
from pursuant.files.recording import Recording
from pursuant.program.read_plan import Fill, ReadPlan, Wanted

if TYPE_CHECKING:
    from pursuant.evaluate.run import Run


class _Hashing(Recording):
    """Notes a digest of the very bytes that it hands on."""

    def __init__(self, files: Files) -> None:
        super().__init__(files, keep_bytes=0)
        self.digests: dict[Path, str] = {}

    def read(self, path: Path, limit: int, wanted_at: Span | None = None) -> bytes:
        content = super().read(path, limit, wanted_at)
        self.digests[path] = hashlib.sha256(content).hexdigest()
        return content


@frozen(eq=False)
class _Parsed:
    digests: dict[Path, str]
    columns: list[Wanted]
    """As the plan that they were parsed for has them."""
    batches: list[Batch]
    notes: list[Diagnostic]


class ReusingReads(Reads):
    """Takes parsed rows and cells from a memo. Rows are always matched to members afresh."""

    def __init__(self, run: Run, memo: Memo) -> None:
        super().__init__(run)
        self._memo = memo
        self._keys: dict[ReadPlan, str] = {}
        """For each plan that has been loaded, a digest of the plan and of its files' content."""

    def _load(self, plan: ReadPlan) -> list[Batch]:
        if plan.table is not None:
            return super()._load(plan)
        files, columns = _Hashing(self.run.files), _columns_of(plan)
        paths = plan.paths(files)
        key = digest(_fields_of(plan), [(path, files.name(path)) for path in paths])
        parsed: _Parsed | None = self._memo.get(key)
        for path in parsed.digests if parsed else ():
            files.read(path, limits.DATA_FILE_BYTES, plan.statement.path.span)
        if parsed is None or parsed.digests != files.digests:
            notes: list[Diagnostic] = []
            batches = load(plan, files, notes)
            parsed = _Parsed(files.digests, columns, batches, notes)
            if not any(note.span for note in notes):
                self._memo.put(key, parsed, sum(map(_size_of_batch, batches)))
        self._note(parsed.notes)
        self._keys[plan] = digest(key, parsed.digests)
        own = dict(zip(parsed.columns, columns, strict=True))
        return [_with_columns(batch, own) for batch in parsed.batches]

    def _read_cells(self, plan: ReadPlan, fill: Fill) -> ReadCells:
        run, indexes = self.run, self._placement(plan, fill).indexes
        if plan not in self._keys:
            return super()._read_cells(plan, fill)
        member_of = fill.member_of and run.members(fill.member_of)
        key = digest(self._keys[plan], fill.name, list(indexes), member_of)
        if known := self._memo.get(key):
            cells: ReadCells = known[0]
            run.notes.extend(known[1])
            return cells
        count = len(run.notes)
        cells = super()._read_cells(plan, fill)
        notes = run.notes[count:]
        if not any(note.span for note in notes):
            self._memo.put(
                key, (cells, notes), size_of([cells.data, cells.is_none, cells.is_missing])
            )
        return cells


def _fields_of(plan: ReadPlan) -> list[object]:
    """All that a plan says. Its statement gives only its name and the spans for errors."""
    fields = asdict(plan, recurse=False) | {"statement": plan.name}
    return list(fields.values())


def _columns_of(plan: ReadPlan) -> list[Wanted]:
    keys = [*plan.keys, *([plan.across] if plan.across else [])]
    others = [fill.column for fill in plan.fills] + [only.column for only in plan.filters]
    others += [fill.unit_column for fill in plan.fills if fill.unit_column]
    return [*(column for key in keys for column in key.columns), *others]


def _with_columns(batch: Batch, own: dict[Wanted, Wanted]) -> Batch:
    """The same rows for another plan, so that an error points into the rule files as they are."""
    group = batch.group
    columns = {own[w]: evolve(c, wanted=own[c.wanted]) for w, c in group.columns.items()}
    return evolve(batch, group=evolve(group, columns=columns))


def _size_of_batch(batch: Batch) -> int:
    # Each row may also have a number, and a code for each column that has been parsed.
    columns = batch.group.columns.values()
    cells = sum(column.cells.get_total_buffer_size() + 12 * len(column) for column in columns)
    return int(cells) + size_of(array for key in batch.keys for array in (key.values, key.codes))
