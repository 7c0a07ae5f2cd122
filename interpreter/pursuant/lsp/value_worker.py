"""The process behind valuer.py: it evaluates unsaved text, and answers in Markdown."""

from __future__ import annotations

import json
import math
import os
import sys
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from pursuant.check.checker import check_case
from pursuant.diagnostics import RuleError
from pursuant.evaluate.run import Run
from pursuant.files.recording import Recording
from pursuant.lsp.hover import escaped, fenced
from pursuant.lsp.workspace import KeptLibrary, editor_files
from pursuant.program.program import Index
from pursuant.results.request import evaluate_targets, find_target
from pursuant.syntax import nodes

_MOST_CELLS = 8
_MOST_RUNS = 3


class Values:
    def __init__(self) -> None:
        self._runs: dict[Path, tuple[Recording, Run]] = {}
        self._kept: dict[Path, tuple[bytes, nodes.File]] = {}

    def answer(self, name: str, cases: Sequence[Path], texts: Mapping[Path, str]) -> str:
        reasons = []
        for case in cases:
            try:
                lines = _lines(self._run(case, texts), name)
            except RuleError as error:
                reasons.append(f"No value in {case.name}: {error.diagnostics[0].message}")
            except MemoryError:
                reasons.append(f"No value in {case.name}: it needs more memory than there is")
            else:
                return f"In {escaped(case.name)}:\n" + fenced("\n".join(lines))
        return escaped(reasons[min(1, len(reasons) - 1)].partition("\n")[0])

    def _run(self, case: Path, texts: Mapping[Path, str]) -> Run:
        known, current = self._runs.pop(case, None), editor_files(texts)
        if known is None or known[0].have_changed(current):
            files = Recording(current, keep_bytes=0)
            program = check_case(case, None, KeptLibrary(files, kept=self._kept))
            known = files, Run(program, files)
        self._runs = dict([*self._runs.items(), (case, known)][-_MOST_RUNS:])
        return known[1]


def _lines(run: Run, name: str) -> list[str]:
    *aliases, last = name.partition("[")[0].split(".")
    if isinstance(run.program.case(aliases).symbols.get(last), Index):
        members = run.case(aliases).members(last)
        count = len(members)
        lines = [members.text(position) for position in range(min(count, _MOST_CELLS))]
    else:
        target = find_target(run, name)
        evaluate_targets(run, [target])
        count = 1 if target.cell is not None else math.prod(target.run.shape_of(last))
        cells = islice(target.cells(), _MOST_CELLS)
        lines = [f"{cell.name} = {cell.figure.with_error()}" for cell in cells]
    return lines + ([f"… and {count - len(lines):,} more"] if count > len(lines) else [])


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    # A solver that prints must not garble the answers.
    answers = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    questions: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        """The process ends with its server, even in the middle of an evaluation."""
        for line in sys.stdin.buffer:
            questions.put(line)
        os._exit(0)

    Thread(target=listen, daemon=True).start()
    values = Values()
    while True:
        asked = json.loads(questions.get())
        texts = {Path(path): text for path, text in asked["texts"].items()}
        answer = values.answer(asked["name"], [Path(case) for case in asked["cases"]], texts)
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    main()
