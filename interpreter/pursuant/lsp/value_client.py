"""Gets values for hovers from a worker process, which never blocks the server and can be killed."""

import asyncio
import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

_TIMEOUT = 4.0
"""In seconds. After that the hover is shown without its value, and the work goes on."""
_BUSY = "The value is still being worked out. Point here again in a moment."
_STOPPED = "The value was not worked out."


class _Worker:
    """The worker process. It answers each line of JSON with another, one at a time."""

    def __init__(self) -> None:
        # With -P, a Python file beside the rules cannot stand in for a module.
        command = [sys.executable, "-P", "-m", "pursuant.lsp.value_worker"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._thread = ThreadPoolExecutor(1)
        self._asked: dict[str, Future[str]] = {}

    @property
    def is_busy(self) -> bool:
        return not all(answer.done() for answer in self._asked.values())

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def ask(self, question: str) -> Future[str]:
        self._asked = {text: answer for text, answer in self._asked.items() if not answer.done()}
        if question not in self._asked:
            self._asked[question] = self._thread.submit(self._exchange, question)
        return self._asked[question]

    def _exchange(self, question: str) -> str:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError, ValueError):
            self._process.stdin.write(question.encode() + b"\n")
            self._process.stdin.flush()
            return str(json.loads(self._process.stdout.readline()))
        return _STOPPED

    def stop(self) -> None:
        self._process.kill()
        self._thread.submit(self._close_pipes)
        self._thread.shutdown(wait=False)

    def _close_pipes(self) -> None:
        with suppress(OSError), self._process:
            pass


class ValueClient:
    """Starts a worker when one is needed, and replaces it once it has been stopped."""

    def __init__(self) -> None:
        self._worker: _Worker | None = None

    def start(self) -> _Worker:
        if self._worker is None or self._worker.has_ended:
            self.stop()
            self._worker = _Worker()
        return self._worker

    async def value(self, name: str, cases: Sequence[Path], texts: Mapping[Path, str]) -> str:
        """A figure's value as Markdown, from the first of `cases` that has the inputs for it."""
        unsaved = {str(path): text for path, text in texts.items()}
        question = json.dumps({"name": name, "cases": list(map(str, cases)), "texts": unsaved})
        answer = asyncio.wrap_future(self.start().ask(question))
        try:
            return await asyncio.wait_for(asyncio.shield(answer), _TIMEOUT)
        except TimeoutError:
            return _BUSY

    def cancel(self) -> None:
        """Stop any evaluation in progress, because its text has been edited."""
        if self._worker and self._worker.is_busy:
            self.stop()

    def stop(self) -> None:
        if self._worker:
            self._worker.stop()
        self._worker = None
