"""The process that value_client.py starts. It evaluates unsaved text, and answers in Markdown."""

import json
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from threading import Event, Thread
from typing import BinaryIO

from pursuant.check.checker import check_case
from pursuant.diagnostics import RuleError
from pursuant.evaluate.reuse.memo import Memo
from pursuant.evaluate.reuse.runs import reusing_run
from pursuant.evaluate.run import Run
from pursuant.files.recording import Recording
from pursuant.limits import deep_recursion
from pursuant.lsp.hover import code_block, escape
from pursuant.lsp.workspace import CachingLibrary, editor_files
from pursuant.program.symbols import Index
from pursuant.results.request import evaluate_targets, find_target
from pursuant.syntax import nodes

_MAX_CELLS = 8
_MAX_RUNS = 3
_HEARTBEAT_SECONDS = 0.5


class Evaluator:
    """Keeps the latest runs for a second hover, and their figures for one after an edit."""

    def __init__(self) -> None:
        self._runs: dict[Path, tuple[Recording, Run]] = {}
        self._parsed: dict[Path, tuple[bytes, nodes.File]] = {}
        self._memo = Memo()

    def answer(self, name: str, cases: Sequence[Path], texts: Mapping[Path, str]) -> str:
        reasons = []
        for case in cases:
            try:
                lines = _value_lines(self._run(case, texts), name)
            except RuleError as error:
                reasons.append(f"No value in {case.name}: {error.diagnostics[0].message}")
            except MemoryError:
                reasons.append(f"No value in {case.name}: it needs more memory than there is")
            else:
                return f"In {escape(case.name)}:\n" + code_block("\n".join(lines))
        return escape(reasons[min(1, len(reasons) - 1)].partition("\n")[0])

    def _run(self, case: Path, texts: Mapping[Path, str]) -> Run:
        known, current = self._runs.pop(case, None), editor_files(texts)
        if known is None or known[0].have_changed(current):
            files = Recording(current, keep_bytes=0)
            program = check_case(case, None, CachingLibrary(files, cache=self._parsed))
            known = files, reusing_run(self._memo, program, files)
        self._runs = dict([*self._runs.items(), (case, known)][-_MAX_RUNS:])
        return known[1]


def _value_lines(run: Run, name: str) -> list[str]:
    *aliases, last = name.partition("[")[0].split(".")
    if isinstance(run.program.case(aliases).symbols.get(last), Index):
        members = run.case(aliases).members(last)
        count = len(members)
        lines = [members.text(position) for position in range(min(count, _MAX_CELLS))]
    else:
        target = find_target(run, name)
        evaluate_targets(run, [target])
        count = 1 if target.cell is not None else math.prod(target.run.shape_of(last))
        cells = islice(target.cells(), _MAX_CELLS)
        lines = [f"{cell.name} = {cell.figure.with_error()}" for cell in cells]
    return lines + ([f"… and {count - len(lines):,} more"] if count > len(lines) else [])


def serve(questions: Iterable[bytes], answers: BinaryIO) -> None:
    """Answer each line of JSON with another. Nothing reads `questions` during an evaluation.

    On Windows, loading SciPy's libraries queries standard input, and that query waits behind any
    thread that is blocked reading it. So a listening thread would hang the first import of SciPy.
    """
    evaluator = Evaluator()
    for line in questions:
        asked = json.loads(line)
        texts = {Path(path): text for path, text in asked["texts"].items()}
        done = Event()
        watchdog = Thread(target=_exit_with_server, args=(answers, done), daemon=True)
        watchdog.start()
        answer = evaluator.answer(asked["name"], [Path(case) for case in asked["cases"]], texts)
        done.set()
        watchdog.join()
        answers.write(json.dumps(answer).encode() + b"\n")
        answers.flush()


def _exit_with_server(answers: BinaryIO, done: Event) -> None:
    """Keep writing spaces, which JSON ignores. If the server has died, the write fails."""
    while not done.wait(_HEARTBEAT_SECONDS):
        try:
            answers.write(b" ")
            answers.flush()
        except OSError:
            os._exit(0)


@deep_recursion()
def main() -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    # A solver that prints must not garble the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    serve(sys.stdin.buffer, answers)


if __name__ == "__main__":
    main()
